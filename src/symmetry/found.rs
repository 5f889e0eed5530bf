//! Makes a piece of the cells of a part that a group and its copies account for.

use super::merge::{Merged, across_unstable_edges};
use super::part::{Copy, Part};
use super::whole::PointAction;
use crate::complex::{CellAction, CellIndex, Cover, Instance, Orbits, Piece};
use crate::geometry::Isometry;
use crate::group::Symmetry;
use crate::mesh::{CellId, Cells, Id, Lists, PointId};

/// A piece within a mesh.
#[derive(Debug)]
pub struct Found {
    pub piece: Piece,
    pub cover: Cover,
    /// The typical distance of a point from where the group and the placement put it.
    pub noise: f64,
}

impl Found {
    /// The largest subcomplex of `part` that `action` keeps in every copy, if there is one.
    pub fn new(part: &Part, action: PointAction, noise: f64) -> Option<Self> {
        let symmetry = action.symmetry;
        Some(Self::of_cover(part, cover(part, action)?, symmetry, noise))
    }

    pub(super) fn of_cover(part: &Part, cover: Cover, symmetry: Symmetry, noise: f64) -> Self {
        let placements = part.copies.iter().map(|copy| copy.motion).collect();
        Self { piece: Piece::covering(&cover, &part.shape, symmetry, placements), cover, noise }
    }
}

/// What `action` keeps of `part` in every copy, with the first member of each orbit as its lift.
pub(super) fn cover(part: &Part, action: PointAction) -> Option<Cover> {
    let PointAction { symmetry, orbits: points } = action;
    let reverses: Vec<bool> = symmetry.isometries().iter().map(Isometry::reverses_orientation).collect();
    let as_given: Vec<&Cells<PointId>> = (0..part.copies.len()).map(|copy| part.cells_of(copy)).collect();
    let mut common = Common::new(part, &as_given, &points, &reverses);

    let unplaced: Vec<_> = as_given.iter().enumerate().map(|(copy, cells)| common.unplaced(copy, cells)).collect();
    let merged = across_unstable_edges(part, &points, &unplaced);
    if let Some(merged) = &merged {
        let polygons: Vec<&Cells<PointId>> = merged.iter().map(|merged| &merged.polygons).collect();
        common = Common::new(part, &polygons, &points, &reverses);
    }
    if common.orbits.items.is_empty() {
        return None;
    }

    let polygons = merged.as_ref().map_or(&part.shape.cells, |merged| &merged[0].polygons);
    let instance = |(number, copy): (usize, &Copy)| {
        let merged = merged.as_ref().map(|merged| &merged[number]);
        Instance { points: copy.points.clone().into(), cells: common.real_cells(polygons, number, copy, merged) }
    };
    let (instances, polygons) =
        rayon::join(|| part.copies.iter().enumerate().map(instance).collect(), || polygons.clone());
    let is_uncorrected = common.keeps_winding && merged.is_none();
    let action = CellAction { points, polygons, polygon_orbits: common.orbits };
    let lifting = action.lifting(action.polygon_orbits.lifts().collect());
    Some(Cover { action, lifting, keeps_lifts: false, instances, is_uncorrected })
}

/// The orbits of the first copy's polygons that every copy has.
struct Common {
    orbits: Orbits<CellId>,
    /// For each copy, its polygon for each of the first copy's. Empty where they are numbered alike.
    counterparts: Vec<Vec<CellId>>,
    /// Whether the first copy's winding follows the group.
    keeps_winding: bool,
}

impl Common {
    fn new(part: &Part, copies: &[&Cells<PointId>], points: &Orbits<PointId>, reverses: &[bool]) -> Self {
        let prototype = copies[0];
        let point_count = part.shape.points.len();
        let index = CellIndex::new(prototype, point_count);
        let mut everywhere = vec![true; prototype.len()];
        let mut counterparts = vec![Vec::new()];
        for (cells, copy) in copies.iter().zip(&part.copies).skip(1) {
            if *cells == prototype {
                counterparts.push(Vec::new());
                continue;
            }
            let theirs = CellIndex::new(cells, point_count);
            let reversed = copy.motion.reverses_orientation();
            let mut taken = vec![false; cells.len()];
            let find = |cell: CellId| {
                let found = index
                    .rank(cell)
                    .and_then(|rank| theirs.counterpart(prototype.kinds[cell], prototype.get(cell), reversed, rank));
                let found = found.map(|(other, _)| other).filter(|&other| !std::mem::replace(&mut taken[other], true));
                everywhere[cell] &= found.is_some();
                found.unwrap_or(CellId::NONE)
            };
            counterparts.push(prototype.ids().map(find).collect());
        }
        let admit = |cell: CellId| everywhere[cell] && Piece::can_hold(prototype.get(cell), reverses.len());
        let (orbits, keeps_winding) = index.orbits(points, reverses, admit);
        Self { orbits, counterparts, keeps_winding }
    }

    fn counterpart(&self, copy: usize, polygon: CellId) -> CellId {
        self.counterparts[copy].get(polygon.index()).copied().unwrap_or(polygon)
    }

    /// Those of a copy's cells that are in no orbit.
    fn unplaced(&self, copy: usize, cells: &Cells<PointId>) -> Vec<CellId> {
        if self.orbits.items.len() == cells.len() {
            return Vec::new();
        }
        let mut placed = vec![false; cells.len()];
        self.orbits.items.iter().for_each(|&cell| placed[self.counterpart(copy, cell)] = true);
        cells.ids().filter(|&cell| !placed[cell]).collect()
    }

    /// The mesh's cells for each polygon in one copy. A polygon that is in no orbit has none.
    fn real_cells(
        &self,
        polygons: &Cells<PointId>,
        number: usize,
        copy: &Copy,
        merged: Option<&Merged>,
    ) -> Lists<CellId> {
        let mut cells = Lists::default();
        cells.starts.reserve(polygons.len());
        cells.items.reserve(copy.origins.len());
        for polygon in polygons.ids() {
            let own = [self.counterpart(number, polygon)];
            let members = match (self.orbits.address(polygon), merged) {
                (None, _) => &[][..],
                (_, Some(merged)) => merged.members.get(own[0]),
                (_, None) => &own,
            };
            cells.push(members.iter().map(|&cell| copy.origins[cell]));
        }
        cells
    }
}
