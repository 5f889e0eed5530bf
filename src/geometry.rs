//! Vectors, matrices and isometries of 3-space.
//!
//! The decoder's results depend on the exact order of these operations, so they are spelled out
//! here, trigonometry too, where no dependency's update can change them.

use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Sub};

/// `f64::powi` may round differently from one platform to another.
#[inline]
pub fn square(x: f64) -> f64 {
    x * x
}

/// The sine and cosine of an angle of at most a quarter turn, by their series.
pub fn sin_cos(angle: f64) -> (f64, f64) {
    let series = |first: u32| {
        (0..12).rev().map(|k| first + 2 * k).fold(1.0, |rest, n| 1.0 - rest * square(angle) / f64::from(n * (n + 1)))
    };
    (angle * series(2), series(1))
}

/// The angle, from 0 to π and to about eight digits, of a vector whose `y` is not negative. The zero vector has NaN.
#[inline]
pub fn polar_angle(x: f64, y: f64) -> f64 {
    use std::f64::consts::{FRAC_PI_2, PI};
    const SERIES: [f64; 9] =
        [1.0 / 17.0, 1.0 / 15.0, 1.0 / 13.0, 1.0 / 11.0, 1.0 / 9.0, 1.0 / 7.0, 0.2, 1.0 / 3.0, 1.0];
    let (is_steep, length) = (y > x.abs(), (x * x + y * y).sqrt());
    // The tangent of half the angle to the nearer axis.
    let tangent = if is_steep { x.abs() / (length + y) } else { y / (length + x.abs()) };
    let small = 2.0 * tangent * SERIES.iter().fold(0.0, |rest, term| term - rest * square(tangent));
    let acute = if is_steep { FRAC_PI_2 - small } else { small };
    if x < 0.0 { PI - acute } else { acute }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Vec3(pub [f64; 3]);

impl Vec3 {
    pub const ZERO: Self = Self([0.0; 3]);

    pub fn unit_axis(axis: usize) -> Self {
        Self(std::array::from_fn(|k| f64::from(k == axis)))
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self([f(self[0]), f(self[1]), f(self[2])])
    }

    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self([f(self[0], other[0]), f(self[1], other[1]), f(self[2], other[2])])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        self[0] * other[0] + self[1] * other[1] + self[2] * other[2]
    }

    #[inline(always)]
    pub fn cross(self, b: Self) -> Self {
        let a = self;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    #[inline(always)]
    pub fn length_squared(self) -> f64 {
        self.dot(self)
    }

    #[inline(always)]
    pub fn length(self) -> f64 {
        self.length_squared().sqrt()
    }

    #[inline(always)]
    pub fn distance(self, other: Self) -> f64 {
        (self - other).length()
    }

    /// The unit vector in this direction, if there is a direction.
    #[inline(always)]
    pub fn unit(self) -> Option<Self> {
        let length = self.length();
        (length > 0.0 && length.is_finite()).then(|| self * (1.0 / length))
    }

    /// The part of this vector at right angles to the unit vector `axis`.
    pub fn across(self, axis: Self) -> Self {
        self - axis * self.dot(axis)
    }

    /// A unit vector at right angles to this unit vector, as near to a coordinate axis as can be.
    pub fn perpendicular(self) -> Self {
        Self::unit_axis(self.axes_by_size()[0]).across(self).unit().unwrap_or(Self::unit_axis(0))
    }

    /// The three axes, from the smallest component to the largest. Ties keep their order.
    #[inline(always)]
    pub fn axes_by_size(self) -> [usize; 3] {
        let [x, y, z] = self.map(f64::abs).0;
        const ORDERS: [[usize; 3]; 8] =
            [[0, 1, 2], [0, 2, 1], [0, 1, 2], [2, 0, 1], [1, 0, 2], [1, 0, 2], [1, 2, 0], [2, 1, 0]];
        ORDERS[4 * usize::from(y < x) + 2 * usize::from(z < x) + usize::from(z < y)]
    }

    pub fn largest_component(self) -> f64 {
        self[0].abs().max(self[1].abs()).max(self[2].abs())
    }

    pub fn is_finite(self) -> bool {
        self.0.iter().all(|x| x.is_finite())
    }

    /// Up to three numbers of any float type, and zeros for the rest.
    pub fn from_row<T: Copy + Into<f64>, const N: usize>(row: [T; N]) -> Self {
        Self(std::array::from_fn(|k| row.get(k).map_or(0.0, |&x| x.into())))
    }

    /// Equal for vectors that hold the same values: the two zeros are one, and so are all NaNs.
    #[inline(always)]
    pub fn key(self) -> [u64; 3] {
        self.0.map(|x| if x.is_nan() { u64::MAX } else { (x + 0.0).to_bits() })
    }

    /// The mean of some vectors, summed relative to the first so that map coordinates keep their digits.
    pub fn mean(vectors: impl IntoIterator<Item = Self>) -> Self {
        let mut vectors = vectors.into_iter();
        let Some(first) = vectors.next() else { return Self::ZERO };
        let (sum, count) = vectors.fold((Self::ZERO, 1.0), |(sum, count), v| (sum + (v - first), count + 1.0));
        first + sum * (1.0 / count)
    }

    /// Twice the area of a polygon, along its normal.
    pub fn polygon_area(corners: impl IntoIterator<Item = Self>) -> Self {
        let mut corners = corners.into_iter();
        let Some(first) = corners.next() else { return Self::ZERO };
        let fan = |(sum, last): (Self, Self), corner: Self| (sum + last.cross(corner - first), corner - first);
        corners.fold((Self::ZERO, Self::ZERO), fan).0
    }
}

impl Index<usize> for Vec3 {
    type Output = f64;
    #[inline(always)]
    fn index(&self, axis: usize) -> &f64 {
        &self.0[axis]
    }
}

impl IndexMut<usize> for Vec3 {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut f64 {
        &mut self.0[axis]
    }
}

impl Add for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl AddAssign for Vec3 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Neg for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|x| -x)
    }
}

impl Mul<f64> for Vec3 {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.map(|x| x * factor)
    }
}

/// A 3×3 matrix, by rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mat3(pub [Vec3; 3]);

impl Mat3 {
    pub const IDENTITY: Self = Self::diagonal([1.0; 3]);

    pub const fn diagonal([x, y, z]: [f64; 3]) -> Self {
        Self([Vec3([x, 0.0, 0.0]), Vec3([0.0, y, 0.0]), Vec3([0.0, 0.0, z])])
    }

    pub fn from_columns(columns: [Vec3; 3]) -> Self {
        Self(columns).transposed()
    }

    /// The right-handed frame with the given unit z axis and its x axis towards `x`.
    pub fn frame(z: Vec3, x: Vec3) -> Self {
        let x = x.across(z).unit().and_then(|x| x.across(z).unit()).unwrap_or_else(|| z.perpendicular());
        Self::from_columns([x, z.cross(x), z])
    }

    /// The matrix `a·bᵀ`.
    pub fn outer(a: Vec3, b: Vec3) -> Self {
        Self(a.0.map(|x| b * x))
    }

    /// The reflection in the plane with this unit normal.
    pub fn reflection(normal: Vec3) -> Self {
        Self::IDENTITY + Self::outer(normal, normal) * -2.0
    }

    pub fn column(&self, k: usize) -> Vec3 {
        Vec3(self.0.map(|row| row[k]))
    }

    pub fn transposed(&self) -> Self {
        Self([self.column(0), self.column(1), self.column(2)])
    }

    pub fn determinant(&self) -> f64 {
        self.0[0].dot(self.0[1].cross(self.0[2]))
    }

    pub fn trace(&self) -> f64 {
        self.0[0][0] + self.0[1][1] + self.0[2][2]
    }

    /// The largest difference between corresponding entries.
    pub fn distance(&self, other: &Self) -> f64 {
        (0..3).map(|k| (self.0[k] - other.0[k]).largest_component()).fold(0.0, f64::max)
    }

    /// A multiple `[w, x, y, z]` of the quaternion of this rotation, with 1 as its largest component.
    pub fn quaternion(&self) -> [f64; 4] {
        let [a, b, c] = self.0;
        let products = [
            [1.0 + a[0] + b[1] + c[2], c[1] - b[2], a[2] - c[0], b[0] - a[1]],
            [c[1] - b[2], 1.0 + a[0] - b[1] - c[2], a[1] + b[0], a[2] + c[0]],
            [a[2] - c[0], a[1] + b[0], 1.0 - a[0] + b[1] - c[2], b[2] + c[1]],
            [b[0] - a[1], a[2] + c[0], b[2] + c[1], 1.0 - a[0] - b[1] + c[2]],
        ];
        let largest = (1..4).fold(0, |best, k| if products[k][k] > products[best][best] { k } else { best });
        products[largest].map(|product| product / products[largest][largest])
    }

    /// The rotation of a quaternion of any length. Quarter turns about the axes come out exact.
    pub fn from_quaternion([w, x, y, z]: [f64; 4]) -> Self {
        let norm = w * w + x * x + y * y + z * z;
        let rows = [
            [w * w + x * x - y * y - z * z, 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)],
            [2.0 * (x * y + w * z), w * w - x * x + y * y - z * z, 2.0 * (y * z - w * x)],
            [2.0 * (x * z - w * y), 2.0 * (y * z + w * x), w * w - x * x - y * y + z * z],
        ];
        Self(rows.map(|row| Vec3(row).map(|entry| entry / norm)))
    }
}

impl Add for Mat3 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Mul<f64> for Mat3 {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|row| row * factor))
    }
}

impl Mul<Vec3> for Mat3 {
    type Output = Vec3;
    #[inline(always)]
    fn mul(self, v: Vec3) -> Vec3 {
        Vec3([self.0[0].dot(v), self.0[1].dot(v), self.0[2].dot(v)])
    }
}

impl Mul for Mat3 {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let columns = other.transposed();
        Self(self.0.map(|row| columns * row))
    }
}

/// The map `x ↦ to + linear·(x − from)`. Keeping `from` near the mesh keeps precision far from the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Isometry {
    pub linear: Mat3,
    pub from: Vec3,
    pub to: Vec3,
}

impl Isometry {
    pub const IDENTITY: Self = Self::about(Vec3::ZERO, Mat3::IDENTITY);

    pub const fn about(centre: Vec3, linear: Mat3) -> Self {
        Self { linear, from: centre, to: centre }
    }

    #[inline(always)]
    pub fn apply(&self, point: Vec3) -> Vec3 {
        self.to + self.linear * (point - self.from)
    }

    pub fn inverse(&self) -> Self {
        Self { linear: self.linear.transposed(), from: self.to, to: self.from }
    }

    /// The map that applies `first` and then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self { linear: self.linear * first.linear, from: first.from, to: self.apply(first.to) }
    }

    pub fn reverses_orientation(&self) -> bool {
        self.linear.determinant() < 0.0
    }
}

/// The smallest axis-aligned box around the finite points among some. Without any, it is the origin.
#[derive(Clone, Copy, Debug)]
pub struct BoundingBox {
    pub low: Vec3,
    pub high: Vec3,
}

impl BoundingBox {
    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let mut finite = points.into_iter().filter(|point| point.is_finite());
        let first = finite.next().unwrap_or_default();
        let (low, high) = finite.fold((first, first), |(low, high), point| {
            (low.zip(point, |a, b| if b < a { b } else { a }), high.zip(point, |a, b| if b > a { b } else { a }))
        });
        Self { low, high }
    }

    pub fn diagonal(&self) -> f64 {
        self.low.distance(self.high)
    }

    pub fn centre(&self) -> Vec3 {
        self.low * 0.5 + self.high * 0.5
    }

    /// The largest absolute coordinate.
    pub fn magnitude(&self) -> f64 {
        self.low.largest_component().max(self.high.largest_component())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quaternions_round_trip_and_quarter_turns_are_exact() {
        for q in [[1.0, 0.2, -0.7, 0.4], [0.1, 1.0, 0.3, -0.9], [0.0, -0.5, 1.0, 0.0], [0.3, 0.3, 0.3, 1.0]] {
            let back = Mat3::from_quaternion(q).quaternion();
            assert!(q.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-14), "{q:?} became {back:?}");
        }
        assert_eq!(Mat3::from_quaternion([1.0, 0.0, 0.0, 1.0]) * Vec3([1.0, 2.0, 3.0]), Vec3([-2.0, 1.0, 3.0]));
    }

    #[test]
    fn the_series_agree_with_the_standard_functions() {
        for angle in (0..=1000).map(|k| f64::from(k) * std::f64::consts::FRAC_PI_2 / 1000.0) {
            let (sin, cos) = sin_cos(angle);
            assert!((sin - angle.sin()).abs() < 5e-16 && (cos - angle.cos()).abs() < 5e-16);
            assert!((polar_angle(3.0 * (2.0 * angle).cos(), 3.0 * (2.0 * angle).sin()) - 2.0 * angle).abs() < 1e-8);
        }
    }

    #[test]
    fn axes_sort_by_size() {
        for code in 0..27 {
            let v = Vec3([code % 3, code / 3 % 3, code / 9].map(|x| -f64::from(x)));
            let mut expected = [0, 1, 2];
            expected.sort_by(|&a, &b| v[a].abs().total_cmp(&v[b].abs()));
            assert_eq!(v.axes_by_size(), expected);
        }
    }
}
