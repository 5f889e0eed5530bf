//! Which cells of a surface are lifts and which are images, for whoever draws them.

mod marks;

use rustc_hash::FxHashMap;

pub use marks::Mirror;

use crate::codec::Surface;
use crate::complex::Piece;
use crate::geometry::{Isometry, Mat3, Vec3};
use crate::mesh::{ById, CellId, CellKind, Id, Shape, Triangulator};
use marks::Marks;

/// A welded mesh, in which each cell has the [`Pose`] that makes it from a stored cell.
///
/// ```
/// use meshcog::{Options, Role};
///
/// let gear = meshcog::read("assets/gear.obj", &Options::default())?;
/// let unfolding = meshcog::unfolding(&gear, &Options::default())?;
/// let triangles = unfolding.triangles();
/// let lifts = triangles.iter().filter(|(_, pose)| unfolding.poses()[*pose].role == Role::Lift);
/// assert!(lifts.count() < triangles.len() / 10);
/// # Ok::<(), meshcog::Error>(())
/// ```
#[derive(Debug)]
pub struct Unfolding {
    pub(crate) shape: Shape,
    /// The place of each cell's pose in `poses`.
    pose_numbers: ById<CellId, u32>,
    poses: Vec<Pose>,
    marks: Marks,
}

/// How a file comes by a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is stored, and nothing is made from it.
    Plain,
    /// It is stored, and stands for all its images.
    Lift,
    /// The group of its part makes it from a lift.
    Image,
    /// It is in a further copy of its part.
    Copy,
}

/// The motion from a lift to an image: `x` goes to `placed_pivot + placement * element * (x - pivot)`.
///
/// The matrices are orthogonal and given by rows. For a lift or a plain cell, the motion moves nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// What the cells with this pose are.
    pub role: Role,
    /// Poses of one part have the same number here. Plain cells have none.
    pub part: Option<usize>,
    /// The number of `element` in the part's group, where 0 is the identity.
    pub element_number: usize,
    /// The rotation or reflection that makes the image within the first copy.
    pub element: [[f64; 3]; 3],
    /// The rotation or reflection that then turns the first copy into this one.
    pub placement: [[f64; 3]; 3],
    /// A point in the middle of the first copy, which its whole group fixes.
    pub pivot: [f64; 3],
    /// The same point of this copy.
    pub placed_pivot: [f64; 3],
}

impl Pose {
    const PLAIN: Self = Self {
        role: Role::Plain,
        part: None,
        element_number: 0,
        element: rows(Mat3::IDENTITY),
        placement: rows(Mat3::IDENTITY),
        pivot: [0.0; 3],
        placed_pivot: [0.0; 3],
    };

    /// Whether the image is a mirror image of its lift.
    pub fn is_mirrored(&self) -> bool {
        (Mat3(self.placement.map(Vec3)) * Mat3(self.element.map(Vec3))).determinant() < 0.0
    }
}

const fn rows(Mat3([x, y, z]): Mat3) -> [[f64; 3]; 3] {
    [x.0, y.0, z.0]
}

/// The motions of a piece, numbered as in [`Surface::matrices`]: its elements, and then its placements.
struct Motions<'a> {
    first: usize,
    elements: Vec<Isometry>,
    placements: &'a [Isometry],
    pivot: Vec3,
}

impl<'a> Motions<'a> {
    fn of_all(pieces: &'a [Piece]) -> Vec<Self> {
        let mut next = 0;
        let of_piece = |piece: &'a Piece| {
            let elements = piece.symmetry.isometries();
            let middle = Vec3::mean(piece.positions.iter().copied());
            let pivot = Vec3::mean(elements.iter().map(|element| element.apply(middle)));
            let first = next;
            next += elements.len() + piece.placements.len();
            Self { first, elements, placements: &piece.placements, pivot }
        };
        pieces.iter().map(of_piece).collect()
    }

    fn pose(all: &[Self], element: usize, placement: usize) -> Pose {
        let part = all.partition_point(|motions| motions.first <= element) - 1;
        let Self { first, elements, placements, pivot } = &all[part];
        let element_number = element - first;
        let copy = placement - first - elements.len();
        Pose {
            role: match (copy, element_number) {
                (0, 0) => Role::Lift,
                (0, _) => Role::Image,
                _ => Role::Copy,
            },
            part: Some(part),
            element_number,
            element: rows(elements[element_number].linear),
            placement: rows(placements[copy].linear),
            pivot: pivot.0,
            placed_pivot: placements[copy].apply(*pivot).0,
        }
    }
}

impl Unfolding {
    /// The surface must have been decoded with its poses.
    pub(crate) fn new(surface: Surface) -> Self {
        let motions = Motions::of_all(&surface.pieces);
        let mut poses = Vec::new();
        let mut numbers = FxHashMap::default();
        let number_of = |cell: CellId| {
            let coded = surface.pose(cell);
            *numbers.entry((coded.element, coded.placement)).or_insert_with(|| {
                poses.push(match coded.class == CellId::NONE {
                    true => Pose::PLAIN,
                    false => Motions::pose(&motions, coded.element as usize, coded.placement as usize),
                });
                poses.len() as u32 - 1
            })
        };
        let pose_numbers = surface.shape.cells.ids().map(number_of).collect();
        let marks = Marks::of(&surface.pieces);
        Self { shape: surface.shape, pose_numbers, poses, marks }
    }

    /// The distinct positions, which the other methods cite by number.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.shape.points.iter().map(|point| point.0)
    }

    /// The distinct poses, which the other methods cite by number.
    pub fn poses(&self) -> &[Pose] {
        &self.poses
    }

    /// The faces as triangles, each with its pose.
    pub fn triangles(&self) -> Vec<([u32; 3], usize)> {
        let mut triangulator = Triangulator::default();
        let mut all = Vec::new();
        for face in self.shape.cells.of_kind(CellKind::Face) {
            let points = self.shape.cells.get(face);
            for corners in triangulator.triangles(points, &self.shape.points) {
                all.push((corners.map(|corner| points[corner as usize].0), self.pose_numbers[face] as usize));
            }
        }
        all
    }

    /// The sides of the faces or the segments of the lines, each with its pose.
    pub fn edges(&self, kind: CellKind) -> Vec<([u32; 2], usize)> {
        let edges_of = |cell: CellId| {
            let pose = self.pose_numbers[cell] as usize;
            self.shape.cells.edge_ends(cell).map(move |ends| (ends.map(|end| end.0), pose))
        };
        self.shape.cells.of_kind(kind).flat_map(edges_of).collect()
    }

    /// The points that are cells of their own, each with its pose.
    pub fn points(&self) -> Vec<([u32; 1], usize)> {
        let points_of = |cell: CellId| {
            let pose = self.pose_numbers[cell] as usize;
            self.shape.cells.get(cell).iter().map(move |point| ([point.0], pose))
        };
        self.shape.cells.of_kind(CellKind::Point).flat_map(points_of).collect()
    }

    /// The two ends of each axis that is worth drawing: a few for each of the largest parts.
    pub fn axes(&self) -> &[[[f64; 3]; 2]] {
        &self.marks.axes
    }

    /// The mirrors that are worth drawing. Of many, these are the ones that bound the lifts.
    pub fn mirrors(&self) -> &[Mirror] {
        &self.marks.mirrors
    }

    #[cfg(feature = "picture")]
    pub(crate) fn pose_of(&self, cell: CellId) -> &Pose {
        &self.poses[self.pose_numbers[cell] as usize]
    }
}
