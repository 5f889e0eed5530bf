//! Cuts polygons, concave and twisted ones too, into triangles.

use super::{ById, Id};
use crate::geometry::Vec3;

/// Holds the memory that one polygon after another is cut in.
#[derive(Default)]
pub(crate) struct Triangulator {
    earcut: earcut::Earcut<f64>,
    flat: Vec<[f64; 2]>,
    indices: Vec<u32>,
}

impl Triangulator {
    /// The n − 2 triangles of a polygon of n corners, as positions within it, wound like it. Each side of the
    /// polygon is a side of one of them, so a closed mesh stays closed.
    pub fn triangles<V: Id>(&mut self, polygon: &[V], positions: &ById<V, Vec3>) -> &[[u32; 3]] {
        self.indices.clear();
        match polygon.len() {
            0..3 => {}
            3 => self.indices.extend([0, 1, 2]),
            corners => {
                self.cut_ears(polygon.iter().map(|&vertex| positions[vertex]));
                if corners > 4 || self.indices.len() != 6 {
                    self.complete(corners as u32);
                }
            }
        }
        self.indices.as_chunks().0
    }

    /// Cuts up the polygon as seen along its normal. That leaves gaps where its outline crosses or touches itself.
    fn cut_ears(&mut self, corners: impl Iterator<Item = Vec3> + Clone) {
        let Some(normal) = Vec3::polygon_area(corners.clone()).unit() else { return };
        let origin = corners.clone().next().unwrap_or_default();
        let x = normal.perpendicular();
        let y = normal.cross(x);
        self.flat.clear();
        self.flat.extend(corners.map(|corner| [x.dot(corner - origin), y.dot(corner - origin)]));
        self.earcut.earcut(self.flat.iter().copied(), &[], &mut self.indices);
        // Corners in the polygon's own order give the polygon's own winding.
        self.indices.chunks_mut(3).for_each(<[u32]>::sort_unstable);
    }

    /// Replaces the triangles by a full set that has the same diagonals, as far as those do not cross.
    fn complete(&mut self, corners: u32) {
        let triangles = self.indices.as_chunks::<3>().0;
        let mut chords: Vec<[u32; 2]> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [a, c]]).collect();
        chords.sort_unstable();
        self.indices.clear();
        // Each span stands for the part of the polygon from its first corner to its last. One triangle rests on the
        // chord between those two, and leaves a shorter span on each of its other sides.
        let mut spans = vec![[0, corners - 1]];
        while let Some([first, last]) = spans.pop() {
            if last - first < 2 {
                continue;
            }
            let shorter = &chords[..chords.partition_point(|&chord| chord < [first, last])];
            let apex = match shorter.last() {
                Some(&[from, to]) if from == first => to,
                _ => first + 1,
            };
            self.indices.extend([first, apex, last]);
            spans.extend([[apex, last], [first, apex]]);
        }
    }
}
