//! Least-squares fits of isometries.

use nalgebra::Matrix3;

use crate::geometry::{Isometry, Mat3, Vec3};

fn decompose(matrix: Mat3) -> Option<(Mat3, Vec3, Mat3)> {
    let scale = matrix.distance(&Mat3::default());
    if !matrix.0.iter().all(|row| row.is_finite()) || scale < f64::MIN_POSITIVE {
        return None;
    }
    let svd = Matrix3::from_fn(|row, column| matrix.0[row][column] / scale).try_svd(true, true, f64::EPSILON, 200)?;
    let own = |m: Matrix3<f64>| Mat3(std::array::from_fn(|row| Vec3(std::array::from_fn(|column| m[(row, column)]))));
    Some((own(svd.u?), Vec3(svd.singular_values.into()) * scale, own(svd.v_t?)))
}

/// The orthogonal matrix, with the determinant asked for, that is nearest to `correlation`: the sum
/// of `to·fromᵀ` over some pairs of vectors. This is the Kabsch algorithm.
pub fn nearest_orthogonal(correlation: Mat3, reverses: bool) -> Option<Mat3> {
    let (u, _, v_t) = decompose(correlation)?;
    let sign = if ((u * v_t).determinant() < 0.0) == reverses { 1.0 } else { -1.0 };
    Some(u * Mat3::diagonal([1.0, 1.0, sign]) * v_t)
}

/// The isometry that best takes each first point to its second. Where the points leave it free, it stays near `guess`.
pub fn isometry(pairs: impl Iterator<Item = (Vec3, Vec3)> + Clone, guess: Mat3) -> Isometry {
    let (from, to) = (Vec3::mean(pairs.clone().map(|pair| pair.0)), Vec3::mean(pairs.clone().map(|pair| pair.1)));
    let correlation = pairs.fold(Mat3::default(), |sum, (a, b)| sum + Mat3::outer(b - to, a - from));
    let nudge = guess * (1e-13 * correlation.distance(&Mat3::default()));
    Isometry { linear: nearest_orthogonal(correlation + nudge, guess.determinant() < 0.0).unwrap_or(guess), from, to }
}

/// The point nearest to `near` that all `maps` move least, and how far they still move it.
pub fn common_fixed_point(maps: &[Isometry], near: Vec3) -> (Vec3, f64) {
    let (mut normal, mut right) = (Mat3::default(), Vec3::ZERO);
    for map in maps {
        let moved = Mat3::IDENTITY + map.linear * -1.0;
        normal = normal + moved.transposed() * moved;
        right += moved.transposed() * (map.apply(near) - near);
    }
    let point = decompose(normal).map_or(near, |(u, values, v_t)| {
        let inverse = values.map(|value| if value > 1e-5 * values[0] { 1.0 / value } else { 0.0 });
        near + v_t.transposed() * (Mat3::diagonal(inverse.0) * (u.transposed() * right))
    });
    (point, maps.iter().map(|map| map.apply(point).distance(point)).fold(0.0, f64::max))
}

/// The root-mean-square extents of points along their principal axes, largest first.
pub fn principal_extents(points: &[Vec3], centre: Vec3) -> Vec3 {
    let scatter = points.iter().fold(Mat3::default(), |sum, &point| sum + Mat3::outer(point - centre, point - centre));
    decompose(scatter).map_or(Vec3::ZERO, |(_, values, _)| values.map(|value| (value / points.len() as f64).sqrt()))
}
