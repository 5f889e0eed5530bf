//! Names the point groups that some approximate symmetries suggest.
//!
//! Tolerances do not compose, so the maps that pass a test need not form a group. Instead of closing
//! them up, this proposes exact groups with frames, for the caller to check from the largest down.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::geometry::{Mat3, Vec3};
use crate::group::{Family, PointGroup, Symmetry};

/// How far apart two directions or angles may be and still count as one, in radians.
const SAME_ANGLE: f64 = 0.03;

/// The axis and angle of a map's rotation, after any inversion is taken out. The identity has no axis.
fn axis_and_angle(map: &Mat3) -> Option<(Vec3, f64)> {
    let [w, x, y, z] = (*map * map.determinant().signum()).quaternion();
    let axis = Vec3([x, y, z]);
    let angle = 2.0 * libm::atan2(axis.length(), w.abs());
    // A fixed sign keeps frames of axis-aligned meshes simple.
    axis.unit().filter(|_| angle > SAME_ANGLE).map(|axis| (axis * axis[axis.axes_by_size()[2]].signum(), angle))
}

/// The distinct axes of the maps that `wanted` picks by angle.
fn axes(maps: &[Mat3], wanted: impl Fn(f64) -> bool) -> Vec<Vec3> {
    let mut turns: Vec<(Vec3, f64)> =
        maps.iter().filter_map(axis_and_angle).filter(|&(_, angle)| wanted(angle)).collect();
    turns.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut axes: Vec<Vec3> = Vec::new();
    for (axis, _) in turns {
        if axes.len() < 64 && axes.iter().all(|other| other.cross(axis).length() > SAME_ANGLE) {
            axes.push(axis);
        }
    }
    axes
}

/// The smallest `n` up to 1,024 for which `angle` is nearly a whole number of `n`ths of a turn.
fn denominator(angle: f64, precision: f64) -> Option<u32> {
    (1..=1024).find(|&n| {
        let steps = angle / TAU * f64::from(n);
        (steps - steps.round()).abs() * TAU <= precision * f64::from(n)
    })
}

/// Proposals for the maps about `centre`, largest first. `precision` is the maps' error, in radians.
pub fn proposals(maps: &[Mat3], centre: Vec3, precision: f64) -> Vec<Symmetry> {
    let mut found = Vec::new();
    let mut propose = |family, n, frame| found.push(Symmetry { group: PointGroup { family, n }, frame, centre });
    if maps.iter().any(|map| map.trace() < SAME_ANGLE - 3.0) {
        propose(Family::S2n, 1, Mat3::IDENTITY);
    }
    // Past the polyhedral orders, a group has a main axis, and all its large subgroups share it.
    let main_axes = axes(maps, |angle| maps.len() <= 128 || (1.0..2.5).contains(&angle));
    main_axes.iter().for_each(|&axis| axial(maps, axis, precision, &mut propose));
    if axes(maps, |angle| (angle - TAU / 3.0).abs() < SAME_ANGLE).len() > 1 {
        let half_turns = axes(maps, |angle| angle > PI - SAME_ANGLE);
        for (&z, &x) in half_turns.iter().flat_map(|z| half_turns.iter().map(move |x| (z, x))) {
            let polyhedral = Family::ALL.into_iter().filter(|family| !family.is_axial() && z.dot(x).abs() < SAME_ANGLE);
            polyhedral.for_each(|family| propose(family, 1, Mat3::frame(z, x)));
        }
    }
    found.retain(|symmetry| (2..=PointGroup::MAX_ORDER).contains(&symmetry.group.order()));
    // Among equals, mirrors keep the winding of a flat mesh, and frames along the axes are cheap to store.
    let tilt = |frame: &Mat3| (1e3 * frame.0.iter().map(|row| 1.0 - row.largest_component()).sum::<f64>()) as u32;
    let lacks_mirror = |group: PointGroup| matches!(group.family, Family::Cn | Family::S2n | Family::Dn);
    found.sort_by_key(|s| (std::cmp::Reverse(s.group.order()), lacks_mirror(s.group), s.group.family, tilt(&s.frame)));
    found
}

/// Proposes the axial groups about `z`.
fn axial(maps: &[Mat3], z: Vec3, precision: f64, propose: &mut impl FnMut(Family, u32, Mat3)) {
    let frame = Mat3::frame(z, z.perpendicular());
    // By what they do to the plane and to z: rotations, rotary reflections, mirrors and half turns.
    let mut angles: [Vec<f64>; 4] = Default::default();
    for local in maps
        .iter()
        .map(|&map| frame.transposed() * map * frame)
        .filter(|local| local.0[2][2].abs() > 1.0 - SAME_ANGLE * SAME_ANGLE)
    {
        let [a, b, c] = local.0;
        let reflects = a[0] * b[1] < a[1] * b[0];
        angles[2 * usize::from(reflects) + usize::from(c[2] < 0.0)].push(libm::atan2(b[0], a[0]));
    }
    let [rotations, rotary, mirrors, half_turns] = &angles;

    // Two reflections make a rotation, which a partial search may not have seen itself.
    let between = |angles: &[f64]| angles.iter().take(12).map(|angle| angle - angles[0]).collect::<Vec<_>>();
    let implied =
        [between(mirrors), between(half_turns), rotary.iter().take(12).map(|angle| 2.0 * angle).collect()].concat();
    let mut orders: Vec<u32> =
        rotations.iter().take(24).chain(&implied).filter_map(|&angle| denominator(angle, 2.0 * precision)).collect();
    orders.push(rotations.len() as u32);
    let mut orders: Vec<u32> = orders.iter().flat_map(|&n| (1..=n).filter(move |d| n.is_multiple_of(*d))).collect();
    orders.sort_unstable();
    orders.dedup();

    let flips_z = !rotary.is_empty() || !mirrors.is_empty() && !half_turns.is_empty();
    for n in orders {
        propose(Family::Cn, n, frame);
        if flips_z {
            propose(Family::Cnh, n, frame);
            propose(Family::S2n, n, frame);
        }
        if n > 1 {
            phases(mirrors, n, precision).for_each(|phase| propose(Family::Cnv, n, turned(frame, phase)));
            let dihedral = &[Family::Dn, Family::Dnh, Family::Dnd][..if flips_z { 3 } else { 1 }];
            phases(half_turns, n, precision)
                .for_each(|phase| dihedral.iter().for_each(|&f| propose(f, n, turned(frame, phase))));
        }
    }
}

fn turned(frame: Mat3, phase: f64) -> Mat3 {
    Mat3::frame(frame.column(2), frame.column(0) * libm::cos(phase) + frame.column(1) * libm::sin(phase))
}

/// The directions of the lines that these reflections of the plane fix, one for each set that `n`
/// rotations permute, and each as near to x or y as its set allows.
fn phases(reflections: &[f64], n: u32, precision: f64) -> impl Iterator<Item = f64> {
    let period = PI / f64::from(n);
    let reduce = move |phase: f64| phase - (phase / period).round() * period;
    let mut phases: Vec<f64> = reflections.iter().map(|angle| reduce(angle / 2.0)).collect();
    phases.sort_by(f64::total_cmp);
    phases.dedup_by(|a, b| *a - *b < precision.min(period / 8.0));
    let nearest = move |phase: f64| {
        let from_y = reduce(phase - FRAC_PI_2);
        if from_y.abs() < phase.abs() / 2.0 { FRAC_PI_2 + from_y } else { phase }
    };
    phases.into_iter().take(64).map(nearest)
}
