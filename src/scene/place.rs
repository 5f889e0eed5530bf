//! Builds the one mesh that a scene shows.

use super::Scene;
use super::json::Json;
use super::pose::Posed;
use super::primitive::{Mode, Primitive};
use crate::geometry::{BoundingBox, Vec3};
use crate::mesh::{Attribute, Attributes, CellKind, Column, Interner, Label, Mesh, NONE, Scalar, VertexId, label};

/// Positions are rounded to floats, as glTF has them, if that moves them by less than this share of the diagonal.
const MOST_ROUNDING: f64 = 1e-6;
const COLOUR_NAMES: [&[u8]; 4] = [b"red", b"green", b"blue", b"alpha"];

/// What is the same wherever a primitive stands.
struct Drawing {
    /// The vertices that are drawn, in their order.
    vertices: Vec<u32>,
    kind: CellKind,
    /// The corners of all cells, as places in `vertices`.
    corners: Vec<u32>,
    corners_per_cell: usize,
}

impl Drawing {
    fn new(scene: &Scene, primitive: &Primitive) -> Self {
        let run = primitive.run(&scene.outline.accessors, &scene.document.buffers);
        let mut corners = primitive.mode.corners(&run);
        let mut corners_per_cell = primitive.mode.shape(run.len()).1;
        if primitive.mode == Mode::LineLoop {
            corners.extend(corners.first().copied());
            corners_per_cell += 1;
        }
        let mut vertices = corners.clone();
        vertices.sort_unstable();
        vertices.dedup();
        if vertices.len() < primitive.vertices {
            corners.iter_mut().for_each(|corner| *corner = vertices.partition_point(|other| other < corner) as u32);
        }
        Self { vertices, kind: primitive.mode.kind(), corners, corners_per_cell }
    }
}

/// Values that only some vertices may have.
#[derive(Default)]
struct Partial {
    values: Vec<Vec3>,
    /// For each vertex, its place in `values`, or [`NONE`].
    places: Vec<u32>,
}

impl Partial {
    fn add(&mut self, values: Option<&[Vec3]>, vertices: usize) {
        let first = self.values.len() as u32;
        self.places.extend((0..vertices as u32).map(|vertex| values.map_or(NONE, |_| first + vertex)));
        self.values.extend(values.unwrap_or_default());
    }

    fn into_attribute(self, width: usize, vertex_of_corner: &[VertexId]) -> Option<Attribute> {
        let has_gaps = self.values.len() < self.places.len();
        let corners = has_gaps.then(|| vertex_of_corner.iter().map(|&vertex| self.places[vertex]).collect());
        let values: Vec<Vec3> = self.values.into_iter().map(as_floats).collect();
        (!values.is_empty()).then_some(Attribute { values, width, scalar: Scalar::F32, corners })
    }
}

#[derive(Default)]
struct Builder {
    mesh: Mesh,
    uvs: Partial,
    normals: Partial,
    /// It ends at the last vertex that has a colour.
    colours: Vec<[f64; 4]>,
    labels: Interner<Label>,
}

/// The values of a primitive's vertices that no transform changes.
struct Dressing {
    uvs: Option<Vec<Vec3>>,
    colours: Option<Vec<[f64; 4]>>,
    label: Label,
}

pub fn place(scene: &Scene) -> Mesh {
    let materials = scene.material_names();
    let mut builder = Builder::default();
    for placement in scene.placements() {
        let transforms = placement.transforms(scene);
        for primitive in scene.readable_primitives(placement.mesh) {
            let drawing = Drawing::new(scene, primitive);
            let posed = placement.pose(scene, primitive, &drawing.vertices);
            let mut label = Label::default();
            label[label::OBJECT] = one_line(&placement.name(scene)).into_bytes();
            label[label::MATERIAL] =
                primitive.material.map_or(Vec::new(), |material| materials[material].clone().into());
            let dressing =
                Dressing { uvs: uvs(scene, primitive, &drawing), colours: colours(scene, primitive, &drawing), label };
            for &transform in transforms.iter().filter(|_| !drawing.corners.is_empty()) {
                builder.add(&drawing, posed.transformed(|_| transform), &dressing, transform.is_mirror());
            }
        }
    }
    Mesh { format: scene.format(), ..builder.finish() }
}

impl Builder {
    fn add(&mut self, drawing: &Drawing, posed: Posed, dressing: &Dressing, is_mirrored: bool) {
        let mesh = &mut self.mesh;
        let first = mesh.positions.len();
        for cell in drawing.corners.chunks(drawing.corners_per_cell) {
            let vertices = cell.iter().map(|&vertex| VertexId(first as u32 + vertex));
            // A mirror turns faces inside out, and glTF says that viewers turn them back.
            match is_mirrored && drawing.kind == CellKind::Face {
                true => mesh.cells.push(drawing.kind, vertices.rev()),
                false => mesh.cells.push(drawing.kind, vertices),
            }
        }
        mesh.cell_labels.resize(mesh.cells.len(), self.labels.number(&dressing.label));
        mesh.positions.extend(posed.positions);
        self.normals.add(posed.normals.as_deref(), drawing.vertices.len());
        self.uvs.add(dressing.uvs.as_deref(), drawing.vertices.len());
        if let Some(colours) = &dressing.colours {
            self.colours.resize(first, [1.0; 4]);
            self.colours.extend(colours);
        }
    }

    fn finish(self) -> Mesh {
        let Self { mut mesh, uvs, normals, mut colours, labels } = self;
        let extent = mesh.bounding_box();
        let is_float = |position: &Vec3| as_floats(*position).key() == position.key();
        let rounding = extent.magnitude() * f64::from(f32::EPSILON) / 2.0;
        if rounding <= MOST_ROUNDING * extent.diagonal() || mesh.positions.iter().all(is_float) {
            mesh.positions.iter_mut().for_each(|position| *position = as_floats(*position));
            mesh.position_scalar = Scalar::F32;
        }
        let corners = mesh.cells.items();
        mesh.attributes =
            Attributes::of_uvs_and_normals(uvs.into_attribute(2, corners), normals.into_attribute(3, corners));
        if !colours.is_empty() {
            colours.resize(mesh.positions.len(), [1.0; 4]);
            let channels = if colours.iter().all(|colour| colour[3] == 1.0) { 3 } else { 4 };
            let values = |channel: usize| colours.iter().map(|colour| f64::from(colour[channel] as f32)).collect();
            let column = |channel: usize| Column::scalars(COLOUR_NAMES[channel], Scalar::F32, values(channel));
            mesh.vertex_columns = (0..channels).map(column).collect();
        }
        Mesh { labels: labels.keys, ..mesh }
    }
}

fn as_floats(vector: Vec3) -> Vec3 {
    vector.map(|x| f64::from(x as f32))
}

/// glTF's v axis points down, and a mesh's up.
fn uvs(scene: &Scene, primitive: &Primitive, drawing: &Drawing) -> Option<Vec<Vec3>> {
    let uvs = scene.attribute(primitive, b"TEXCOORD_0", &drawing.vertices)?;
    Some(uvs.into_iter().map(|[u, v]| Vec3([u, 1.0 - v, 0.0])).collect())
}

/// glTF's colours are linear, and a mesh's are sRGB, as in OBJ and PLY.
fn colours(scene: &Scene, primitive: &Primitive, drawing: &Drawing) -> Option<Vec<[f64; 4]>> {
    let opaque =
        |colours: Vec<[f64; 3]>| colours.into_iter().map(|[red, green, blue]| [red, green, blue, 1.0]).collect();
    let with_alpha = scene.attribute::<4>(primitive, b"COLOR_0", &drawing.vertices);
    let linear = with_alpha.or_else(|| scene.attribute(primitive, b"COLOR_0", &drawing.vertices).map(opaque))?;
    Some(linear.into_iter().map(|[red, green, blue, alpha]| [srgb(red), srgb(green), srgb(blue), alpha]).collect())
}

fn srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 }
}

/// A name that a text format can hold as the rest of a line.
fn one_line(name: &str) -> String {
    name.trim().trim_end_matches('\\').replace(char::is_control, " ")
}

impl Scene {
    pub fn readable_primitives(&self, mesh: usize) -> impl Iterator<Item = &Primitive> {
        self.outline.primitives[self.outline.meshes[mesh].clone()].iter().filter(|primitive| primitive.is_readable())
    }

    /// The name that each material has in [`Self::placed`]. Unlike glTF's names, these are all different.
    pub fn material_names(&self) -> Vec<String> {
        let mut names = Interner::default();
        for (number, material) in self.document.json.list("materials").iter().enumerate() {
            let stated = material.get("name").and_then(Json::text).map(|name| one_line(&name));
            let mut name = stated.filter(|name| !name.is_empty()).unwrap_or_else(|| format!("material_{number}"));
            while names.find(&name).is_some() {
                name = format!("{name}_{number}");
            }
            names.number(&name);
        }
        names.keys
    }

    /// The box around [`Self::placed`], which this does not build.
    pub fn bounding_box(&self) -> BoundingBox {
        self.box_and_sample(0).0
    }

    /// That box, and about `count` of the positions in it, evenly spread.
    pub fn box_and_sample(&self, count: usize) -> (BoundingBox, Vec<Vec3>) {
        let stride = self.counts.vertices.checked_div(count).unwrap_or(usize::MAX);
        let mut passed_over = 0;
        let mut sample = Vec::new();
        let mut meet = |position: &Vec3| {
            passed_over += 1;
            if passed_over > stride {
                passed_over = 0;
                sample.push(*position);
            }
        };
        let mut corners = Vec::new();
        for placement in self.placements() {
            let transforms = placement.transforms(self);
            for primitive in self.readable_primitives(placement.mesh) {
                let mut positions = placement.pose(self, primitive, &Drawing::new(self, primitive).vertices).positions;
                positions.retain(|position| position.is_finite());
                let placed = transforms.iter().flat_map(|transform| positions.iter().map(|&x| transform.apply(x)));
                if !positions.is_empty() && !transforms.is_empty() {
                    let BoundingBox { low, high } = BoundingBox::around(placed.inspect(&mut meet));
                    corners.extend([low, high]);
                }
            }
        }
        (BoundingBox::around(corners), sample)
    }

    /// Like [`Mesh::attribute_names`]. Attributes that a mesh has no word for keep glTF's names.
    pub fn attribute_names(&self) -> Vec<String> {
        let mut names = Interner::default();
        for semantic in self.outline.primitives.iter().flat_map(|primitive| &primitive.attributes) {
            names.number(&match &semantic.name[..] {
                _ if semantic.target.is_some() => "morph targets".to_owned(),
                b"POSITION" => "names".to_owned(),
                b"NORMAL" => "normals".to_owned(),
                b"TEXCOORD_0" => "uvs".to_owned(),
                name => crate::error::unicode(name),
            });
        }
        let rank = |name: &String| ["uvs", "normals", "names"].iter().take_while(|first| *first != name).count();
        names.keys.sort_by_key(rank);
        names.keys
    }
}
