//! What a format cannot hold of a mesh. Whatever concerns one material or texture is named where that is converted.

use super::Warnings;
use super::convert::{Model, needs_doubles, texture_file};
use crate::error::{Error, Result, quoted};
use crate::geometry::Vec3;
use crate::mesh::{Attribute, CellKind, Column, Format, Mesh, NONE, Note, NoteKind, SPARE_BYTES, Scalar, UNCOLOURED};
use crate::mesh::{label, shows_face_colours};

/// The formats, whatever their encoding.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Obj,
    Ply,
    Stl,
    Gltf,
}

use Family::{Gltf, Obj, Ply, Stl};

fn family(format: Format) -> Family {
    match format.extension() {
        "obj" => Obj,
        "ply" => Ply,
        "stl" => Stl,
        _ => Gltf,
    }
}

/// Refuses a conversion that would leave nothing of a mesh.
pub fn check_not_empty(mesh: &Mesh, format: Format) -> Result<()> {
    let is_kept = |cell| match mesh.cells.kinds[cell] {
        CellKind::Face => mesh.cells.get(cell).len() >= 3,
        CellKind::Line => family(format) == Gltf && mesh.cells.get(cell).len() >= 2,
        CellKind::Point => family(format) == Gltf,
    };
    let keeps_something = match family(format) {
        Obj | Ply => true,
        Gltf if mesh.cells.len() == 0 => true,
        Stl | Gltf => mesh.cells.ids().any(is_kept),
    };
    if keeps_something || mesh.positions.is_empty() {
        return Ok(());
    }
    let target = format.extension().to_ascii_uppercase();
    Err(Error::invalid(format!(
        "the {target} would be empty, because the mesh has no faces; PLY and OBJ hold points and lines"
    )))
}

pub fn name_losses(model: &Model, format: Format, warnings: &mut Warnings) {
    let mesh = &*model.mesh;
    let mut losses = Losses { mesh, format, source: family(mesh.format), target: family(format), warnings };
    losses.cells();
    losses.digits();
    losses.attributes();
    losses.colours(model);
    losses.names();
    losses.notes();
    losses.properties();
}

struct Losses<'a> {
    mesh: &'a Mesh,
    format: Format,
    source: Family,
    target: Family,
    warnings: &'a mut Warnings,
}

impl Losses<'_> {
    fn lose(&mut self, what: &str) {
        self.warnings.add(format!("{} cannot hold {what}", self.format.extension().to_ascii_uppercase()));
    }

    /// Names a loss if the target is one of `targets`. Only then is the mesh searched for it.
    fn lose_in(&mut self, targets: &[Family], what: &str, is_present: impl FnOnce() -> bool) {
        if targets.contains(&self.target) && is_present() {
            self.lose(what);
        }
    }

    fn cells(&mut self) {
        let cells = &self.mesh.cells;
        let sizes = |kind| cells.of_kind(kind).map(|cell| cells.get(cell).len());
        let has_unused = || cells.used(self.mesh.positions.len()).contains(&false);
        // A cloud has a point on each vertex in glTF.
        let drops_unused = self.target == Stl || self.target == Gltf && cells.len() > 0;
        if drops_unused && has_unused() {
            self.lose("unused vertices");
        }
        self.lose_in(&[Stl, Gltf], "polygons (they are triangulated)", || sizes(CellKind::Face).any(|size| size > 3));
        self.lose_in(&[Stl, Gltf], "faces of fewer than three corners", || sizes(CellKind::Face).any(|size| size < 3));
        self.lose_in(&[Stl], "lines", || cells.kinds.contains(&CellKind::Line));
        self.lose_in(&[Ply, Gltf], "polylines (they are split into segments)", || {
            sizes(CellKind::Line).any(|size| size > 2)
        });
        self.lose_in(&[Ply, Gltf], "lines of one vertex", || sizes(CellKind::Line).any(|size| size < 2));
        self.lose_in(&[Stl, Ply], "point elements", || cells.kinds.contains(&CellKind::Point));
    }

    fn digits(&mut self) {
        let mesh = self.mesh;
        let is_foreign_ply = self.target == Ply && self.source != Ply;
        // Text may have more digits than the float that it is declared as.
        let leaves_text = self.target == Ply && mesh.format == Format::PlyAscii && self.format != mesh.format;
        let takes_floats =
            self.format == Format::Stl || self.target == Gltf || is_foreign_ply && !self.format.is_text();
        let is_rounded = |scalar: Scalar, values: &[Vec3]| {
            let narrows = if scalar == Scalar::F32 { leaves_text } else { takes_floats };
            narrows && values.iter().flat_map(|vector| vector.0).any(|x| x.is_finite() && !survives_as_float(x))
        };
        if is_foreign_ply && needs_doubles(mesh) {
            self.warnings
                .add("the positions are written as doubles, which Draco does not read: floats would distort the mesh");
        } else if is_rounded(mesh.position_scalar, &mesh.positions) {
            self.lose("positions beyond 32-bit floats (they are rounded)");
        }
        if self.target != Stl || self.source == Stl {
            for (role, _) in
                mesh.attributes.iter().filter(|(_, attribute)| is_rounded(attribute.scalar, &attribute.values))
            {
                self.lose(&format!("{}s beyond 32-bit floats (they are rounded)", role.noun()));
            }
        }
        let values = mesh.positions.iter().chain(mesh.uvs().iter().flat_map(|uvs| &uvs.values).collect::<Vec<_>>());
        self.lose_in(&[Gltf], "NaN or infinity (they become 0)", || {
            values.flat_map(|vector| vector.0).any(|x| !(x as f32).is_finite())
        });
    }

    fn attributes(&mut self) {
        let mesh = self.mesh;
        let is_converted = self.source != self.target;
        if let Some(uvs) = mesh.uvs() {
            self.lose_in(&[Stl], "UVs", || true);
            self.lose_in(&[Ply, Gltf], "the third component of UVs", || uvs.values.iter().any(|uv| uv[2] != 0.0));
            self.lose_in(&[Ply], "several UVs on one vertex (such vertices are split)", || {
                is_converted && has_seams(mesh, uvs)
            });
        }
        if let Some(normals) = mesh.normals() {
            let is_of_facets = self.source == Stl;
            self.lose_in(&[Stl], "vertex normals", || !is_of_facets);
            self.lose_in(&[Ply], "facet normals", || is_of_facets);
            self.lose_in(&[Ply], "several normals on one vertex (such vertices are split)", || {
                !is_of_facets && has_seams(mesh, normals)
            });
            self.lose_in(&[Gltf], "the lengths of normals (they become 1)", || {
                normals.values.iter().any(|normal| !(0.99..1.01).contains(&normal.length()))
            });
        }
        for (role, attribute) in mesh.attributes.iter() {
            let is_uncited =
                || attribute.corners.as_ref().is_some_and(|corners| corners.iter().all(|&index| index == NONE));
            self.lose_in(&[Ply, Gltf], &format!("{}s that no cell cites", role.noun()), || {
                is_converted && is_uncited()
            });
        }
    }

    fn colours(&mut self, model: &Model) {
        let of_vertices = model.vertex_colours.as_deref();
        let of_faces = model.face_colours.as_deref();
        self.lose_in(&[Stl], "vertex colours", || of_vertices.is_some());
        self.lose_in(&[Stl], "face colours", || of_faces.is_some());
        let (hidden, what) = if shows_face_colours(of_vertices, of_faces) {
            (of_vertices, "vertex colours beside face colours")
        } else {
            (of_faces, "face colours beside vertex colours")
        };
        self.lose_in(&[Gltf], what, || {
            hidden.is_some_and(|colours| colours.iter().any(|&colour| colour != UNCOLOURED))
        });
        let mut channels = of_vertices.into_iter().chain(of_faces).flatten().flatten();
        self.lose_in(&[Gltf], "colours below 0 or above 1 (they are clamped)", || {
            channels.any(|value| !(0.0..=1.0).contains(value))
        });
    }

    fn names(&mut self) {
        let labels = &self.mesh.labels;
        let has = |part: usize| labels.iter().any(|names| !names[part].is_empty());
        if (self.target == Ply || self.format == Format::Stl) && has(label::OBJECT) {
            self.lose("object names");
        }
        self.lose_in(&[Ply, Stl], "group names", || has(label::GROUP));
        self.lose_in(&[Gltf], "group names within objects", || {
            labels.iter().any(|names| !names[label::OBJECT].is_empty() && !names[label::GROUP].is_empty())
        });
        self.lose_in(&[Stl], "materials", || has(label::MATERIAL));
        self.lose_in(&[Ply], "materials (faces get their colours and colour maps)", || has(label::MATERIAL));
        self.lose_in(&[Ply, Stl], "smoothing groups", || has(label::SMOOTHING));
        self.lose_in(&[Gltf], "smoothing groups (normals stand for them)", || has(label::SMOOTHING));
    }

    fn notes(&mut self) {
        let notes = &self.mesh.notes;
        let format = self.format;
        let is_comment =
            |note: &Note| note.kind.is_prose() && !(note.kind == NoteKind::StlHeader && format == Format::Stl);
        self.lose_in(&[Stl, Gltf], "comments", || notes.iter().any(is_comment));
        for texture in notes.iter().filter_map(texture_file) {
            self.lose_in(&[Stl], &format!("the texture {}", quoted(texture)), || true);
        }
        if format != self.mesh.format && notes.iter().any(|note| note.kind == NoteKind::Surplus) {
            self.lose("the data after the last declared row");
        }
        for keyword in notes.iter().filter(|note| note.kind == NoteKind::Statement).map(Note::keyword) {
            let is_used = self.target == Gltf && keyword == b"mtllib" || format == Format::StlAscii && keyword == b"o";
            self.lose_in(&[Ply, Stl, Gltf], &format!("{} statements", quoted(keyword)), || !is_used);
        }
    }

    fn properties(&mut self) {
        let mesh = self.mesh;
        let is_kept = |column: &Column| match self.target {
            Obj => self.source == Obj,
            Ply => self.source == Ply || column.starts.is_none(),
            Stl => self.format == Format::Stl && column.name == SPARE_BYTES,
            Gltf => false,
        };
        for column in mesh.columns().filter(|column| !is_kept(column)).collect::<Vec<_>>() {
            self.lose(&format!("the property {}", quoted(&column.name)));
        }
        for declaration in &mesh.declarations {
            let has_rows = || declaration.table.as_ref().is_some_and(|table| table.rows > 0);
            self.lose_in(&[Obj, Stl, Gltf], &format!("the element {}", quoted(&declaration.name)), has_rows);
        }
    }
}

/// Whether the nearest float is `value`, or prints as it.
fn survives_as_float(value: f64) -> bool {
    f64::from(value as f32) == value || fast_float2::parse(zmij::Buffer::new().format(value as f32)) == Ok(value)
}

/// Whether the corners on some vertex differ in an attribute.
fn has_seams(mesh: &Mesh, attribute: &Attribute) -> bool {
    let Some(corners) = &attribute.corners else { return false };
    let mut first = vec![NONE; mesh.positions.len()];
    for (&vertex, &index) in mesh.cells.items().iter().zip(corners).filter(|(_, index)| **index != NONE) {
        if first[vertex] == NONE {
            first[vertex] = index;
        } else if attribute.values[first[vertex] as usize].key() != attribute.values[index as usize].key() {
            return true;
        }
    }
    false
}
