//! Codes how far each image of a point is from where its group and placement put it.

use super::{Ask, Precision};
use crate::codec::v1::entropy::{Coder, Effort, Hint, Memo, Scale, Values, context};
use crate::geometry::{Isometry, Vec3};

pub struct Corrections {
    precision: Precision,
    values: Values,
    /// Within an orbit, exact images that differ only in the order and signs of their coordinates.
    echoes: Memo<f64>,
    /// Recent errors, by the way that the prediction was made.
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
            values: Values::new(effort, points / 16),
            echoes: Memo::new(512),
            errors: [0.0; 4],
            history: 0,
            orbit_history: 0,
            last_size: Scale(0),
        }
    }

    fn code_coordinate(&mut self, coder: &mut impl Coder, way: usize, axis: usize, predicted: f64, truth: f64) -> f64 {
        let grid = &self.precision.grids[axis];
        let density = grid.density(predicted, self.errors[way]);
        let scale = Scale::of(self.errors[way] * density);
        let class = (axis as u32) << 2 | way as u32;
        let hint = Hint {
            class,
            predicted: grid.locate(predicted),
            scales: [scale, self.last_size, scale],
            ..Hint::default()
        };
        let index = self.values.code_plain(coder, &hint, grid.index(truth));
        let value = grid.value(index);
        self.last_size = Scale::of(index.abs_diff(hint.predicted.0) as f64);
        self.errors[way] +=
            0.05 * ((value - predicted).abs().min(8.0 * self.errors[way] + 4.0 / density) - self.errors[way]);
        value
    }

    /// Codes whether any point of an orbit needs a correction.
    #[inline]
    pub fn code_any(&mut self, coder: &mut impl Coder, truth: bool) -> bool {
        let any = self.values.model.bit(coder, Ask::HasCorrections as u32, [self.orbit_history & 7, 0], truth);
        self.orbit_history = self.orbit_history << 1 | u32::from(any);
        any
    }

    /// Codes whether a rounded point must move from where it is `predicted`, and if so where to.
    /// `likes` tells what happened to points like it.
    #[inline]
    pub fn code_rounded(
        &mut self,
        coder: &mut impl Coder,
        predicted: Vec3,
        likes: u32,
        truth: Option<Vec3>,
    ) -> Option<Vec3> {
        let contexts = [context([likes, self.history & 1]), self.history & 63, 0];
        let corrected = self.values.model.biased_bit(coder, Ask::IsCorrected as u32, -2.0, contexts, truth.is_some());
        self.history = self.history << 1 | u32::from(corrected);
        let truth = truth.unwrap_or_default();
        corrected.then(|| {
            Vec3(std::array::from_fn(|axis| self.code_coordinate(coder, 0, axis, predicted[axis], truth[axis])))
        })
    }

    /// Codes an exact point that is a copy of another.
    pub fn code_copy(&mut self, coder: &mut impl Coder, motion: &Isometry, original: Vec3, truth: Vec3) -> Vec3 {
        let predicted = motion.apply(original);
        let way = |axis: usize| usize::from(motion.linear.0[axis].largest_component() == 1.0);
        Vec3(std::array::from_fn(|axis| self.code_coordinate(coder, way(axis), axis, predicted[axis], truth[axis])))
    }

    /// Codes the exact images of `lift` under `maps`. Each one sharpens the estimate of the point
    /// that they were all rounded from.
    pub fn code_orbit<'m>(
        &mut self,
        coder: &mut impl Coder,
        centre: Vec3,
        lift: Vec3,
        maps: impl Iterator<Item = (&'m Isometry, Vec3)>,
        out: &mut Vec<Vec3>,
    ) {
        let key = |offset: f64| Memo::<f64>::key([(offset.abs().to_bits().wrapping_add(1 << 15) >> 16) as i64]);
        (lift - centre).0.into_iter().for_each(|offset| self.echoes.set(key(offset), offset.abs()));
        let (mut estimate, mut count) = (lift, 1.0);
        for (map, truth) in maps {
            let (plain, predicted) = (map.linear * (lift - centre), map.apply(estimate));
            let point = Vec3(std::array::from_fn(|axis| {
                let echo = self.echoes.get(key(plain[axis])).map(|size| centre[axis] + size.copysign(plain[axis]));
                let way = if echo.is_some() {
                    1
                } else if count < 4.0 {
                    2
                } else {
                    3
                };
                let value = self.code_coordinate(coder, way, axis, echo.unwrap_or(predicted[axis]), truth[axis]);
                self.echoes.set(key(plain[axis]), (value - centre[axis]).abs());
                value
            }));
            count += 1.0;
            estimate += (map.inverse().apply(point) - estimate) * (1.0 / count);
            out.push(point);
        }
    }
}
