//! A piece: the cells of a part that a group and its copies account for.

use super::merge::across_unstable_edges;
use super::part::Part;
use super::whole::PointAction;
use crate::complex::{CellIndex, Orbit, Orbits};
use crate::geometry::Isometry;
use crate::group::Symmetry;
use crate::mesh::{Cells, Lists, NONE};

/// A complex of groups within a mesh: a group, its orbits on a prototype, and where that is placed.
#[derive(Debug)]
pub struct Piece {
    pub symmetry: Symmetry,
    /// The orbits of the prototype's points.
    pub points: Orbits,
    /// The prototype's cells, with triangles joined where that makes them symmetric.
    pub polygons: Cells,
    /// The orbits of the polygons that belong to the piece.
    pub polygon_orbits: Orbits,
    pub instances: Vec<Instance>,
    /// The typical distance of a point from where the group and the placement put it.
    pub noise: f64,
    /// Whether the first copy is known to need no correction to its cells: none is cut or turned over.
    pub is_regular: bool,
}

/// One placement of a piece.
#[derive(Debug)]
pub struct Instance {
    pub motion: Isometry,
    /// The mesh's point for each point of the prototype.
    pub points: Vec<u32>,
    /// The mesh's cells for each polygon.
    pub cells: Lists,
}

impl Piece {
    /// The most work, in corners times group elements, that one polygon may cost.
    const LARGEST_CELL_ORBIT: usize = 1 << 26;

    /// Whether a cell may be in a piece with a group of this order. One that repeats a point lines up
    /// with its images in more than one way, and is stored plainly.
    pub fn can_hold<T: Ord + Clone>(corners: &[T], order: usize) -> bool {
        if corners.len() <= 8 {
            return (1..corners.len()).all(|k| !corners[..k].contains(&corners[k]));
        }
        let mut sorted = corners.to_vec();
        sorted.sort_unstable();
        corners.len() <= Self::LARGEST_CELL_ORBIT / order && sorted.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// The largest subcomplex of `part` that `action` keeps in every copy, if there is one.
    pub fn new(part: &Part, action: PointAction, noise: f64) -> Option<Self> {
        let PointAction { symmetry, orbits: points } = action;
        let reverses: Vec<bool> = symmetry.isometries().iter().map(Isometry::reverses_orientation).collect();
        let plain: Vec<&Cells> = (0..part.copies.len()).map(|copy| part.cells_of(copy)).collect();
        let (mut polygon_orbits, mut counterparts, keeps_winding) = common_orbits(part, &plain, &points, &reverses);
        let unplaced = |(cells, counterparts): (&&Cells, &Vec<u32>)| {
            if polygon_orbits.items.len() == cells.len() {
                return Vec::new();
            }
            let mut placed = vec![false; cells.len()];
            polygon_orbits.items.iter().for_each(|&cell| placed[counterpart(counterparts, cell) as usize] = true);
            (0..cells.len() as u32).filter(|&cell| !placed[cell as usize]).collect()
        };
        let unplaced: Vec<Vec<u32>> = plain.iter().zip(&counterparts).map(unplaced).collect();
        let merged = across_unstable_edges(part, &points, &unplaced);
        if let Some(merged) = &merged {
            let polygons: Vec<&Cells> = merged.iter().map(|merged| &merged.polygons).collect();
            (polygon_orbits, counterparts, _) = common_orbits(part, &polygons, &points, &reverses);
        }
        if polygon_orbits.items.is_empty() {
            return None;
        }
        let polygons = merged.as_ref().map_or(&part.shape.cells, |merged| &merged[0].polygons);
        let instance = |(k, copy): (usize, &super::part::Copy)| {
            let mut cells = Lists::default();
            cells.starts.reserve(polygons.len());
            cells.items.reserve(copy.origins.len());
            for polygon in 0..polygons.len() as u32 {
                let own = [counterpart(&counterparts[k], polygon)];
                let members = match (polygon_orbits.address(polygon), &merged) {
                    (None, _) => &[][..],
                    (_, Some(merged)) => merged[k].members.get(own[0] as usize),
                    (_, None) => &own,
                };
                cells.push(members.iter().map(|&cell| copy.origins[cell as usize]));
            }
            Instance { motion: copy.motion, points: copy.points.clone(), cells }
        };
        let (instances, polygons) =
            rayon::join(|| part.copies.iter().enumerate().map(instance).collect(), || polygons.clone());
        Some(Self {
            symmetry,
            points,
            polygons,
            polygon_orbits,
            instances,
            noise,
            is_regular: keeps_winding && merged.is_none(),
        })
    }

    /// The mesh's cells that the piece holds.
    pub fn cells(&self) -> impl Iterator<Item = u32> {
        self.instances.iter().flat_map(|instance| instance.cells.items.iter().copied())
    }

    /// The orbits of the points that the piece's polygons use.
    pub fn used_orbits(&self) -> Vec<Orbit> {
        let orbits = &self.polygon_orbits;
        let corners = orbits.fibers.orbits().flat_map(|orbit| self.polygons.get(orbits.orbit(orbit)[0] as usize));
        let mut used = vec![false; self.points.fibers.orbit_count()];
        corners.filter_map(|&point| self.points.address(point)).for_each(|address| used[address.orbit.index()] = true);
        self.points.fibers.orbits().filter(|orbit| used[orbit.index()]).collect()
    }
}

/// The first copy needs no table: it is its own counterpart.
fn counterpart(counterparts: &[u32], polygon: u32) -> u32 {
    counterparts.get(polygon as usize).copied().unwrap_or(polygon)
}

/// The orbits of the first copy's cells that every copy has, and each copy's cell for each of those.
/// Also says whether the first copy's winding follows the group.
fn common_orbits(part: &Part, copies: &[&Cells], points: &Orbits, reverses: &[bool]) -> (Orbits, Vec<Vec<u32>>, bool) {
    let (prototype, point_count) = (copies[0], part.shape.points.len());
    let index = CellIndex::new(prototype, point_count);
    let mut everywhere = vec![true; prototype.len()];
    let mut counterparts = vec![Vec::new()];
    for (cells, copy) in copies.iter().zip(&part.copies).skip(1) {
        if *cells == prototype {
            counterparts.push(Vec::new());
            continue;
        }
        let (theirs, mut taken) = (CellIndex::new(cells, point_count), vec![false; cells.len()]);
        let find = |cell: usize| {
            let reversed = copy.motion.reverses_orientation();
            let found = index
                .rank(cell)
                .and_then(|rank| theirs.counterpart(prototype.kinds[cell], prototype.get(cell), reversed, rank));
            let found =
                found.map(|(other, _)| other).filter(|&other| !std::mem::replace(&mut taken[other as usize], true));
            everywhere[cell] &= found.is_some();
            found.unwrap_or(NONE)
        };
        counterparts.push((0..prototype.len()).map(find).collect());
    }
    let admit = |cell: usize| everywhere[cell] && Piece::can_hold(prototype.get(cell), reverses.len());
    let (orbits, keeps_winding) = index.orbits(points, reverses, admit);
    (orbits, counterparts, keeps_winding)
}
