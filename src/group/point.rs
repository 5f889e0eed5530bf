//! The finite groups of isometries of 3-space that fix a point, and their matrices.

use std::fmt;
use std::sync::OnceLock;

use super::{Group, enumerate};
use crate::geometry::{Isometry, Mat3, Vec3, sin_cos};

/// The seven axial families and the seven polyhedral groups, by their Schoenflies symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Cn,
    Cnv,
    Cnh,
    S2n,
    Dn,
    Dnh,
    Dnd,
    T,
    Td,
    Th,
    O,
    Oh,
    I,
    Ih,
}

use Family::*;

impl Family {
    pub const ALL: [Self; 14] = [Cn, Cnv, Cnh, S2n, Dn, Dnh, Dnd, T, Td, Th, O, Oh, I, Ih];

    pub fn is_axial(self) -> bool {
        self < T
    }
}

/// A point group in standard position. The main axis is z. A `Cnv` has a mirror through x, and
/// dihedral and polyhedral groups have a half turn about x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PointGroup {
    pub family: Family,
    /// The order of the rotations about the main axis; 1 for a polyhedral group.
    pub n: u32,
}

const HORIZONTAL_MIRROR: Mat3 = Mat3::diagonal([1.0, 1.0, -1.0]);
const GOLDEN: f64 = 1.618_033_988_749_895;

/// The entries that polyhedral matrices can have, up to sign.
const ENTRIES: [f64; 5] = [0.0, (GOLDEN - 1.0) / 2.0, 0.5, GOLDEN / 2.0, 1.0];

/// The rotation about z by `k / n` of a turn. Entries that should be equal or zero are exactly so.
fn turn(k: u32, n: u32) -> Mat3 {
    let (quadrant, rest) = (4 * k / n, 4 * k % n);
    let angle = f64::from(rest.min(n - rest)) / f64::from(n) * std::f64::consts::FRAC_PI_2;
    let (sin, cos) = sin_cos(angle);
    let sin = if 2 * rest == n { cos } else { sin };
    let (sin, cos) = if 2 * rest > n { (cos, sin) } else { (sin, cos) };
    let (sin, cos) = [(sin, cos), (cos, -sin), (-sin, -cos), (-cos, sin)][quadrant as usize % 4];
    Mat3([Vec3([cos, -sin, 0.0]), Vec3([sin, cos, 0.0]), Vec3::unit_axis(2)])
}

impl PointGroup {
    pub const TRIVIAL: Self = Self { family: Cn, n: 1 };

    /// The highest order that a `.cog` can hold.
    pub const MAX_ORDER: usize = 1 << 16;

    pub fn order(self) -> usize {
        let per_turn = [1, 2, 2, 2, 2, 4, 4, 12, 24, 24, 24, 48, 60, 120];
        per_turn[self.family as usize] * self.n as usize
    }

    /// For an axial group: the order of its main generator, and whether it has a flip and a central mirror.
    fn axial_shape(self) -> (u32, bool, bool) {
        let turns = if matches!(self.family, S2n | Dnd) { 2 * self.n } else { self.n };
        (turns, matches!(self.family, Cnv | Dn | Dnh | Dnd), matches!(self.family, Cnh | Dnh))
    }

    fn axial_matrix(self, k: u32, flipped: bool, mirrored: bool) -> Mat3 {
        let alternates = matches!(self.family, S2n | Dnd) && k % 2 == 1;
        let flip = Mat3::diagonal([1.0, -1.0, if self.family == Cnv { 1.0 } else { -1.0 }]);
        let matrix = turn(k, self.axial_shape().0) * if flipped { flip } else { Mat3::IDENTITY };
        if alternates != mirrored { matrix * HORIZONTAL_MIRROR } else { matrix }
    }

    /// Matrices that generate the group.
    pub fn generators(self) -> Vec<Mat3> {
        let rows = |rows: [[f64; 3]; 3]| Mat3(rows.map(Vec3));
        if self.family.is_axial() {
            let (turns, flips, doubled) = self.axial_shape();
            let all = [(turns > 1, (1, false, false)), (flips, (0, true, false)), (doubled, (0, false, true))];
            return all.iter().filter(|(has, _)| *has).map(|&(_, (k, f, z))| self.axial_matrix(k, f, z)).collect();
        }
        let mut generators = vec![rows([[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]), turn(1, 2)];
        let [_, short, half, long, _] = ENTRIES;
        generators.extend(match self.family {
            Td => Some(rows([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])),
            O | Oh => Some(turn(1, 4)),
            I | Ih => Some(rows([[half, -long, short], [long, short, -half], [short, half, long]])),
            _ => None,
        });
        generators.extend(matches!(self.family, Th | Oh | Ih).then_some(Mat3::diagonal([-1.0; 3])));
        generators
    }

    fn polyhedral(self) -> &'static (Group, Vec<Mat3>) {
        static GROUPS: [OnceLock<(Group, Vec<Mat3>)>; 7] = [const { OnceLock::new() }; 7];
        GROUPS[self.family as usize - T as usize].get_or_init(|| {
            // Naming each entry by its place in `ENTRIES` keeps rounding errors from piling up.
            let name =
                |x: f64| ENTRIES.iter().filter(|&&entry| entry + 0.05 < x.abs()).count() as i8 * x.signum() as i8;
            let key = |matrix: Mat3| matrix.0.map(|row| row.0.map(name));
            let entry = |name: i8| ENTRIES[usize::from(name.unsigned_abs())] * f64::from(name.signum());
            let matrix = |key: &[[i8; 3]; 3]| Mat3(key.map(|row| Vec3(row.map(entry))));
            let generators = self.generators();
            let step = |s: usize, element: &_| key(generators[s] * matrix(element));
            let (keys, steps) =
                enumerate(&key(Mat3::IDENTITY), generators.len(), self.order(), step).unwrap_or_default();
            (Group::from_cayley_graph(&steps), keys.iter().map(matrix).collect())
        })
    }

    pub fn group(self) -> Group {
        let (turns, flips, doubled) = self.axial_shape();
        if self.family.is_axial() { Group::dihedral(turns, flips, doubled) } else { self.polyhedral().0.clone() }
    }

    /// The matrix of each element of [`Self::group`].
    pub fn matrices(self) -> Vec<Mat3> {
        if !self.family.is_axial() {
            return self.polyhedral().1.clone();
        }
        let (turns, flips, doubled) = self.axial_shape();
        let choices = |has: bool| [false, true].into_iter().take(1 + usize::from(has));
        let of_turn = |k| choices(doubled).flat_map(move |z| choices(flips).map(move |f| self.axial_matrix(k, f, z)));
        (0..turns).flat_map(of_turn).collect()
    }

    /// Whether turning the frame about z gives the same group.
    pub fn has_free_phase(self) -> bool {
        matches!(self.family, Cn | Cnh | S2n)
    }
}

impl fmt::Display for PointGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.family, self.n) {
            (Cnh | Cnv, 1) => f.write_str("Cs"),
            (S2n, 1) => f.write_str("Ci"),
            (S2n, n) => write!(f, "S{}", 2 * n),
            (family, n) => f.write_str(&format!("{family:?}").replace('n', &n.to_string())),
        }
    }
}

/// A point group placed in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Symmetry {
    pub group: PointGroup,
    /// A rotation whose columns are the group's x, y and z.
    pub frame: Mat3,
    pub centre: Vec3,
}

impl Symmetry {
    pub const TRIVIAL: Self = Self { group: PointGroup::TRIVIAL, frame: Mat3::IDENTITY, centre: Vec3::ZERO };

    fn place(&self, matrices: Vec<Mat3>) -> Vec<Isometry> {
        let back = self.frame.transposed();
        let placed = |matrix: Mat3| match matrix == Mat3::IDENTITY {
            true => Isometry::IDENTITY,
            false => Isometry::about(self.centre, self.frame * matrix * back),
        };
        matrices.into_iter().map(placed).collect()
    }

    /// What each element does to space.
    pub fn isometries(&self) -> Vec<Isometry> {
        self.place(self.group.matrices())
    }

    pub fn generators(&self) -> Vec<Isometry> {
        self.place(self.group.generators())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_and_inverses_agree_with_the_matrices() {
        for family in Family::ALL {
            for n in if family.is_axial() { &[1, 2, 3, 4, 7, 8][..] } else { &[1] } {
                let point_group = PointGroup { family, n: *n };
                let (group, matrices) = (point_group.group(), point_group.matrices());
                assert_eq!([group.order(), matrices.len()], [point_group.order(); 2], "{point_group}");
                for (g, h) in group.elements().flat_map(|g| group.elements().map(move |h| (g, h))) {
                    let (a, b) = (matrices[g.index()], matrices[h.index()]);
                    assert!((a * b).distance(&matrices[group.prod(g, h).index()]) < 1e-14, "{point_group}");
                    assert!(a.transposed().distance(&matrices[group.inv(g).index()]) < 1e-14, "{point_group}");
                    assert_eq!(a.distance(&b) < 1e-3, g == h, "{point_group}");
                }
            }
        }
    }

    #[test]
    fn names_are_schoenflies_symbols() {
        let name = |family, n| PointGroup { family, n }.to_string();
        let names = [name(Cn, 1), name(Cnh, 1), name(S2n, 1), name(S2n, 2), name(Cnv, 2), name(Dnd, 7), name(Ih, 1)];
        assert_eq!(names, ["C1", "Cs", "Ci", "S4", "C2v", "D7d", "Ih"]);
    }
}
