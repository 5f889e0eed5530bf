//! How groups and pieces are described to users.

use super::piece::Piece;
use crate::geometry::{Mat3, Vec3};
use crate::group::Symmetry;

/// A point group and where it lies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlacedGroup {
    /// The Schoenflies symbol in ASCII, such as `C1`, `Cs`, `S4`, `D6h` or `Ih`.
    pub name: String,
    /// The number of elements.
    pub order: usize,
    /// A point that every element fixes.
    pub centre: [f64; 3],
    /// The axes of rotation through the centre, highest order first.
    pub axes: Vec<Axis>,
    /// The unit normals of the mirror planes through the centre.
    pub mirrors: Vec<[f64; 3]>,
}

/// An axis of rotation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// A unit vector along it.
    pub direction: [f64; 3],
    /// How many rotations about it the group has, the identity included.
    pub order: usize,
}

/// One piece of a mesh: a part that is stored once, and rebuilt by its group and its placements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartSummary {
    /// The group of the first copy.
    pub group: PlacedGroup,
    /// How many times the mesh has the part.
    pub copies: usize,
    /// The welded vertices of all the copies.
    pub vertices: usize,
    /// How many of those are stored: one for each orbit.
    pub stored_vertices: usize,
}

impl PartSummary {
    fn new(piece: &Piece) -> Self {
        let copies = piece.placements.len();
        Self {
            group: PlacedGroup::new(&piece.symmetry),
            copies,
            vertices: copies * piece.point_count(),
            stored_vertices: piece.positions.len(),
        }
    }

    /// A summary of each piece, those with the most vertices first.
    pub(crate) fn of_all<'a>(pieces: impl IntoIterator<Item = &'a Piece>) -> Vec<Self> {
        let mut parts: Vec<Self> = pieces.into_iter().map(Self::new).collect();
        parts.sort_by_key(|part| std::cmp::Reverse(part.vertices));
        parts
    }
}

impl PlacedGroup {
    pub(crate) fn new(symmetry: &Symmetry) -> Self {
        let (mut axes, mut mirrors) = (Vec::<Axis>::new(), Vec::new());
        // Axes are compared in standard position, where rounding is far below this grid.
        let mut place_of = rustc_hash::FxHashMap::default();
        let placed = |v: Vec3| {
            let direction = symmetry.frame * v;
            (direction * direction[direction.axes_by_size()[2]].signum()).0
        };
        for matrix in symmetry.group.matrices() {
            let [w, x, y, z] = (matrix * matrix.determinant().signum()).quaternion();
            let Some(axis) = Vec3([x, y, z]).unit() else { continue };
            if matrix.determinant() < 0.0 {
                mirrors.extend((w.abs() < 1e-9).then(|| placed(axis)));
                continue;
            }
            let key = Mat3::outer(axis, axis).0.map(|row| row.0.map(|x| (x * 1e7).round() as i64));
            let at = *place_of.entry(key).or_insert(axes.len());
            axes.extend((at == axes.len()).then(|| Axis { direction: placed(axis), order: 1 }));
            axes[at].order += 1;
        }
        axes.sort_by_key(|axis| std::cmp::Reverse(axis.order));
        Self {
            name: symmetry.group.to_string(),
            order: symmetry.group.order(),
            centre: symmetry.centre.0,
            axes,
            mirrors,
        }
    }
}
