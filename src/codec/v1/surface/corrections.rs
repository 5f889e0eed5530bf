//! Codes how far each image of a point is from where its group and placement put it.

use super::Precision;
use super::ask::Ask;
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values, context};
use crate::geometry::{Isometry, Vec3};

/// The model has room for the contexts of one point in this many.
const POINTS_PER_SYMBOL: usize = 16;
const ECHO_SLOTS: usize = 512;
/// Offsets that differ only in these low bits are one echo.
const ECHO_NOISE_BITS: u32 = 16;

/// How quickly the expected error follows the real ones.
const ERROR_RATE: f64 = 0.05;
/// One outlier counts as no more than this many expected errors and this many steps of the grid.
const OUTLIER_ERRORS: f64 = 8.0;
const OUTLIER_STEPS: f64 = 4.0;

/// From this many points on, their mean is a much better estimate than one of them.
const MANY_IMAGES: f64 = 4.0;

/// The log-odds that a rounded point is corrected, before anything is learned.
const CORRECTED_BIAS: f32 = -2.0;

/// How a coordinate was predicted. Each way has errors of its own size.
#[derive(Clone, Copy)]
enum Way {
    /// From another point, by arithmetic that rounds.
    Moved = 0,
    /// From a coordinate that it should repeat digit for digit, up to sign and shift.
    Repeated = 1,
    /// From the mean of a few earlier images, or of many.
    FromFew = 2,
    FromMany = 3,
}

/// What is known of points like a rounded one.
pub struct Likeness {
    pub like_was_corrected: Option<bool>,
    /// Whether it is the first of its orbit.
    pub is_lift: bool,
    pub is_copy: bool,
}

impl Likeness {
    fn context(&self) -> u32 {
        self.like_was_corrected.map_or(2, u32::from) + 3 * u32::from(self.is_lift) + 6 * u32::from(self.is_copy)
    }
}

pub struct Corrections {
    precision: Precision,
    values: Values,
    /// Exact images often differ only in the order and signs of their coordinates. An *echo* is the size that
    /// an offset from the centre really had, by the size that was predicted for it.
    echoes: Memo<f64>,
    /// The expected error of each [`Way`].
    errors: [f64; 4],
    /// Whether the latest images, and the latest orbits, needed a correction, one bit each.
    history: u32,
    orbit_history: u32,
    last_size: Scale,
}

impl Corrections {
    pub fn new(precision: Precision, effort: Effort, points: usize) -> Self {
        Self {
            precision,
            values: Values::new(effort, points / POINTS_PER_SYMBOL),
            echoes: Memo::new(ECHO_SLOTS),
            errors: [0.0; 4],
            history: 0,
            orbit_history: 0,
            last_size: Scale(0),
        }
    }

    fn code_coordinate(&mut self, coder: &mut impl Coder, way: Way, axis: usize, predicted: f64, truth: f64) -> f64 {
        let grid = &self.precision.grids[axis];
        let expected = &mut self.errors[way as usize];
        let density = grid.density(predicted, *expected);
        let scale = Scale::of(*expected * density);
        let hint = Hint {
            class: (axis as u32) << 2 | way as u32,
            predicted: grid.locate(predicted),
            scales: [scale, self.last_size, scale],
            ..Hint::default()
        };
        let index = self.values.code_plain(coder, &hint, grid.index(truth));
        let value = grid.value(index);
        self.last_size = Scale::of(index.abs_diff(hint.predicted.0) as f64);
        let error = (value - predicted).abs().min(OUTLIER_ERRORS * *expected + OUTLIER_STEPS / density);
        *expected += ERROR_RATE * (error - *expected);
        value
    }

    /// Codes whether any point of an orbit needs a correction.
    #[inline]
    pub fn code_any(&mut self, coder: &mut impl Coder, truth: bool) -> bool {
        let last_three_orbits = self.orbit_history & 0b111;
        let any = self.values.model.bit(coder, Ask::HasCorrections as u32, [last_three_orbits, 0], truth);
        self.orbit_history = self.orbit_history << 1 | u32::from(any);
        any
    }

    /// Codes whether a rounded point must move from where it is `predicted`, and if so where to.
    #[inline]
    pub fn code_rounded(
        &mut self,
        coder: &mut impl Coder,
        predicted: Vec3,
        likeness: Likeness,
        truth: Option<Vec3>,
    ) -> Option<Vec3> {
        let last_six_points = self.history & 0b11_1111;
        let contexts = [context([likeness.context(), self.history & 1]), last_six_points, 0];
        let is_corrected =
            self.values.model.biased_bit(coder, Ask::IsCorrected as u32, CORRECTED_BIAS, contexts, truth.is_some());
        self.history = self.history << 1 | u32::from(is_corrected);
        let truth = truth.unwrap_or_default();
        is_corrected.then(|| {
            Vec3(std::array::from_fn(|axis| {
                self.code_coordinate(coder, Way::Moved, axis, predicted[axis], truth[axis])
            }))
        })
    }

    /// Codes an exact point that is a copy of another.
    pub fn code_copy(&mut self, coder: &mut impl Coder, motion: &Isometry, original: Vec3, truth: Vec3) -> Vec3 {
        let predicted = motion.apply(original);
        Vec3(std::array::from_fn(|axis| {
            let comes_from_one_axis = motion.linear.0[axis].largest_component() == 1.0;
            let way = if comes_from_one_axis { Way::Repeated } else { Way::Moved };
            self.code_coordinate(coder, way, axis, predicted[axis], truth[axis])
        }))
    }

    /// Codes the exact images of `lift`, given each one's map and its truth. Each sharpens the estimate of the
    /// point that they were all rounded from.
    pub fn code_orbit<'m>(
        &mut self,
        coder: &mut impl Coder,
        centre: Vec3,
        lift: Vec3,
        images: impl Iterator<Item = (&'m Isometry, Vec3)>,
        out: &mut Vec<Vec3>,
    ) {
        let key = |offset: f64| {
            let rounded = offset.abs().to_bits().wrapping_add(1 << (ECHO_NOISE_BITS - 1)) >> ECHO_NOISE_BITS;
            Memo::<f64>::key([rounded as i64])
        };
        for offset in (lift - centre).0 {
            self.echoes.set(key(offset), offset.abs());
        }
        let mut estimate = lift;
        let mut count = 1.0;
        for (map, truth) in images {
            let offset = map.linear * (lift - centre);
            let predicted = map.apply(estimate);
            let point = Vec3(std::array::from_fn(|axis| {
                let (way, predicted) = match self.echoes.get(key(offset[axis])) {
                    Some(size) => (Way::Repeated, centre[axis] + size.copysign(offset[axis])),
                    None if count < MANY_IMAGES => (Way::FromFew, predicted[axis]),
                    None => (Way::FromMany, predicted[axis]),
                };
                let value = self.code_coordinate(coder, way, axis, predicted, truth[axis]);
                self.echoes.set(key(offset[axis]), (value - centre[axis]).abs());
                value
            }));
            count += 1.0;
            estimate += (map.inverse().apply(point) - estimate) * (1.0 / count);
            out.push(point);
        }
    }
}
