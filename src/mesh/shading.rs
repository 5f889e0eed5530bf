//! The UVs and normals that a viewer would use, where those are not simply the mesh's own.

use rustc_hash::FxHashMap;

use super::{Attribute, CellKind, Column, Id, Interner, Mesh, NONE, label};
use crate::geometry::Vec3;

/// The face property in which a PLY lists a pair of texture coordinates for each corner.
pub const CORNER_UV_NAME: &[u8] = b"texcoord";

impl Mesh {
    /// Lists of pairs as UVs, if each is empty or has a pair for every corner of its face.
    pub(crate) fn uvs_from_lists(&self, lists: &Column) -> Option<Attribute> {
        let mut values = Vec::new();
        let mut corners = vec![NONE; self.cells.corner_count()];
        for (row, face) in self.cells.of_kind(CellKind::Face).enumerate() {
            let pairs = lists.row(row);
            if !pairs.is_empty() && pairs.len() != 2 * self.cells.get(face).len() {
                return None;
            }
            for (corner, pair) in self.cells.corners(face).zip(pairs.chunks(2)) {
                corners[corner] = values.len() as u32;
                values.push(Vec3([pair[0], pair[1], 0.0]));
            }
        }
        Some(Attribute { values, width: 2, scalar: lists.scalar, corners: Some(corners) })
    }

    /// For a PLY with UVs on both vertices and corners: those of the corners, where a face has them. Only they can
    /// show a seam. The mesh itself holds them as a property.
    pub(crate) fn overriding_uvs(&self) -> Option<Attribute> {
        let of_vertices = self.uvs().filter(|uvs| uvs.corners.is_none())?;
        let lists =
            self.cell_columns[0].iter().find(|column| column.name == CORNER_UV_NAME && column.starts.is_some())?;
        let mut uvs = self.uvs_from_lists(lists)?;
        for (index, &vertex) in uvs.corners.iter_mut().flatten().zip(self.cells.items()) {
            if *index == NONE {
                *index = uvs.values.len() as u32;
                uvs.values.push(of_vertices.values[vertex]);
            }
        }
        Some(uvs)
    }

    /// The normals, with one added for each corner in a smoothing group that lacks it. Nothing if none does.
    pub(crate) fn smoothed_normals(&self) -> Option<Attribute> {
        let own = self.normals();
        let is_smooth = |label: &super::Label| !label[label::SMOOTHING].is_empty();
        if !self.labels.iter().any(is_smooth) || own.is_some_and(|normals| normals.corners.is_none()) {
            return None;
        }
        let mut corners =
            own.and_then(|own| own.corners.clone()).unwrap_or_else(|| vec![NONE; self.cells.corner_count()]);
        let mut values = own.map(|own| own.values.clone()).unwrap_or_default();
        let given = values.len();
        let mut groups = Interner::default();
        let mut shared = FxHashMap::default();
        for face in self.cells.of_kind(CellKind::Face).filter(|&face| is_smooth(self.label(face))) {
            let group = groups.number(&&self.label(face)[label::SMOOTHING]);
            let span = self.cells.corners(face);
            let position = |corner| self.positions[self.cells.at(corner)];
            let normal = Vec3::polygon_area(span.map(position)).unit().unwrap_or_default();
            for corner in span.filter(|&corner| own.and_then(|own| own.at(corner, Id::NONE)).is_none()) {
                let index = *shared.entry((self.cells.at(corner), group)).or_insert(values.len());
                values.resize(values.len().max(index + 1), Vec3::ZERO);
                // Weighting by angle gives the same normal however the faces round a vertex are cut up.
                let sides = [span.before(corner), span.after(corner)].map(|other| position(other) - position(corner));
                values[index] += normal * angle_between(sides);
                corners[corner] = index as u32;
            }
        }
        (values.len() > given).then_some(Attribute {
            values,
            width: 3,
            scalar: Default::default(),
            corners: Some(corners),
        })
    }
}

fn angle_between([a, b]: [Vec3; 2]) -> f64 {
    Some(libm::atan2(a.cross(b).length(), a.dot(b))).filter(|angle| angle.is_finite()).unwrap_or(0.0)
}
