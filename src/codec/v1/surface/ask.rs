//! The numbers that a surface stream gives to its questions and to the kinds of cell.

use crate::mesh::CellKind;

/// The questions that the models of a surface stream are asked. Each number is hashed with the contexts.
#[derive(Clone, Copy)]
pub enum Ask {
    HasPiece = 0,
    Copies = 1,
    HasSeed = 2,
    IsLikeLastSeed = 3,
    Kind = 4,
    Degree = 5,
    HasFace = 6,
    HasMoreCorners = 7,
    FollowsLeft = 8,
    FollowsRight = 9,
    IsNew = 10,
    IsNear = 11,
    IsOpenPoint = 12,
    IsRecentPoint = 13,
    PointRank = 14,
    PointAge = 15,
    ImageRank = 16,
    IsFixed = 17,
    IsNearestLocus = 18,
    IsKnownLocus = 19,
    Fineness = 20,
    HasCorrections = 21,
    IsCorrected = 22,
    HasFlips = 23,
    HasCuts = 24,
    IsFlipped = 25,
    IsCut = 26,
    IsApex = 27,
    BorderGap = 28,
}

/// A question that comes in variants gets this much added for each, which keeps it clear of the others.
pub const VARIANT_STRIDE: u32 = 100;

pub fn number_of_kind(kind: CellKind) -> u32 {
    match kind {
        CellKind::Face => 0,
        CellKind::Line => 1,
        CellKind::Point => 2,
    }
}

pub fn kind_of_number(number: u64) -> CellKind {
    match number {
        0 => CellKind::Face,
        1 => CellKind::Line,
        _ => CellKind::Point,
    }
}
