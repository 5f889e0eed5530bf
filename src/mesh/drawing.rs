//! Cells as a GPU draws them: one index for a position and all its attributes.

use super::{Attribute, Batch, CellId, CellKind, CornerId, Id, Interner, Lists, Mesh, NONE, Rgba, Triangulator};
use super::{UNCOLOURED, VertexId, label, shows_face_colours};
use crate::error::unicode;
use crate::geometry::Vec3;

/// What a mesh is drawn with.
#[derive(Clone, Copy)]
pub struct Shading<'a> {
    pub uvs: Option<&'a Attribute>,
    pub normals: Option<&'a Attribute>,
    pub vertex_colours: Option<&'a [Rgba]>,
    pub face_colours: Option<&'a [Rgba]>,
}

impl Shading<'_> {
    pub fn has_colours(&self) -> bool {
        self.vertex_colours.or(self.face_colours).is_some()
    }
}

/// A vertex with one combination of attributes.
#[derive(Clone, Copy)]
pub struct DrawnVertex {
    pub vertex: VertexId,
    pub uv: [f32; 2],
    pub normal: [f32; 3],
    pub colour: Rgba,
}

/// The cells of one kind, with three indices for a triangle, two for a segment and one for a point.
#[derive(Default)]
pub struct Drawing {
    pub vertices: Vec<DrawnVertex>,
    pub indices: Vec<u32>,
    pub batches: Vec<Batch>,
}

/// The bits of all the numbers of a [`DrawnVertex`].
type Key = (VertexId, [u32; 2], [u32; 3], [u32; 4]);

struct Pen<'a> {
    mesh: &'a Mesh,
    shading: Shading<'a>,
    /// Each cell's place among the faces, if it is their colours that are drawn.
    face_rows: Option<Vec<u32>>,
    triangulator: Triangulator,
    /// The places within the current cell that are drawn, in order.
    places: Vec<u32>,
    numbers: rustc_hash::FxHashMap<Key, u32>,
    drawing: Drawing,
}

impl Mesh {
    pub(crate) fn draw(&self, kind: CellKind, shading: Shading) -> Drawing {
        let mut keys = Interner::default();
        let mut batch_of = vec![NONE; self.cells.len()];
        for cell in self.cells.of_kind(kind) {
            let names = self.label(cell);
            let name = if names[label::OBJECT].is_empty() { &names[label::GROUP] } else { &names[label::OBJECT] };
            batch_of[cell] = keys.number(&[name, &names[label::MATERIAL]]);
        }
        let by_faces = kind == CellKind::Face && shows_face_colours(shading.vertex_colours, shading.face_colours);
        let mut pen = Pen {
            mesh: self,
            shading,
            face_rows: by_faces.then(|| self.cells.rows().to_vec()),
            triangulator: Triangulator::default(),
            places: Vec::new(),
            numbers: Default::default(),
            drawing: Drawing::default(),
        };
        for (cells, names) in Lists::<CellId>::by_class(keys.keys.len(), &batch_of).iter().zip(&keys.keys) {
            let first = pen.drawing.indices.len();
            cells.iter().for_each(|&cell| pen.cell(cell));
            let indices = first..pen.drawing.indices.len();
            if !indices.is_empty() {
                let [name, material] = names.map(|text| (!text.is_empty()).then(|| unicode(text)));
                pen.drawing.batches.push(Batch { name, material, indices });
            }
        }
        pen.drawing
    }
}

impl Pen<'_> {
    fn cell(&mut self, cell: CellId) {
        let mesh = self.mesh;
        let polygon = mesh.cells.get(cell);
        let mut places = std::mem::take(&mut self.places);
        places.clear();
        match mesh.cells.kinds[cell] {
            CellKind::Face => places.extend(self.triangulator.triangles(polygon, &mesh.positions).as_flattened()),
            CellKind::Line => places.extend((1..polygon.len() as u32).flat_map(|end| [end - 1, end])),
            CellKind::Point => places.extend(0..polygon.len() as u32),
        }
        let own_normal = std::cell::LazyCell::new(|| {
            let area = Vec3::polygon_area(polygon.iter().map(|&vertex| mesh.positions[vertex]));
            area.unit().unwrap_or(Vec3::unit_axis(2))
        });
        for &place in &places {
            let corner = mesh.cells.corners(cell).start.plus(place as usize);
            self.add(self.vertex_at(cell, corner, || *own_normal));
        }
        self.places = places;
    }

    fn vertex_at(&self, cell: CellId, corner: CornerId, own_normal: impl Fn() -> Vec3) -> DrawnVertex {
        let vertex = self.mesh.cells.at(corner);
        let uv = self.shading.uvs.and_then(|uvs| uvs.at(corner, vertex)).unwrap_or_default();
        let normal = match self.shading.normals {
            Some(normals) => normals.at(corner, vertex).and_then(Vec3::unit).unwrap_or_else(own_normal),
            None => Vec3::ZERO,
        };
        let colour = match (&self.face_rows, self.shading.face_colours) {
            (Some(rows), Some(colours)) => colours[rows[cell] as usize],
            _ => self.shading.vertex_colours.map_or(UNCOLOURED, |colours| colours[vertex]),
        };
        DrawnVertex { vertex, uv: [uv[0] as f32, uv[1] as f32], normal: normal.0.map(|x| x as f32), colour }
    }

    fn add(&mut self, drawn: DrawnVertex) {
        let DrawnVertex { vertex, uv, normal, colour } = drawn;
        let key = (vertex, uv.map(f32::to_bits), normal.map(f32::to_bits), colour.map(f32::to_bits));
        let next = self.drawing.vertices.len() as u32;
        let index = *self.numbers.entry(key).or_insert(next);
        if index == next {
            self.drawing.vertices.push(drawn);
        }
        self.drawing.indices.push(index);
    }
}
