//! Linear prediction with weights that are learned while coding.

use crate::geometry::Vec3;

/// Each diagonal entry grows by this factor, so that features which repeat one another still leave a solution.
const DIAGONAL_BOOST: f64 = 1.0 + 1e-10;

/// Weighted least squares over all samples so far, the older ones fading.
#[derive(Clone, Copy)]
pub struct Regression<const N: usize> {
    pub weights: [f64; N],
    /// The normal equations, `products · weights = targets`. They are symmetric, so only the lower triangle is kept.
    products: [[f64; N]; N],
    targets: [f64; N],
    samples: u32,
}

impl<const N: usize> Default for Regression<N> {
    fn default() -> Self {
        Self { weights: [0.0; N], products: [[0.0; N]; N], targets: [0.0; N], samples: 0 }
    }
}

impl<const N: usize> Regression<N> {
    #[inline]
    pub fn predict(&self, features: &[f64; N]) -> f64 {
        self.weights.iter().zip(features).fold(0.0, |sum, (weight, feature)| sum + weight * feature)
    }

    /// Adds a sample. Its `weight` should be about one over the variance of its error.
    #[inline]
    pub fn add(&mut self, features: &[f64; N], target: f64, weight: f64) {
        for row in 0..N {
            let weighted = weight * features[row];
            self.targets[row] += weighted * target;
            (0..=row).for_each(|column| self.products[row][column] += weighted * features[column]);
        }
    }

    /// Adds the three components of some vectors as samples of one weight.
    pub fn add_vectors(&mut self, features: &[Vec3; N], target: Vec3, weight: f64) {
        for row in 0..N {
            let weighted = features[row] * weight;
            self.targets[row] += weighted.dot(target);
            (0..=row).for_each(|column| self.products[row][column] += weighted.dot(features[column]));
        }
    }

    /// Counts a round of samples, and refits now and then: often at first, and then every `period` rounds.
    ///
    /// `ridge` draws the weights towards zero. Each refit leaves the samples so far `memory` times their weight.
    #[inline]
    pub fn advance(&mut self, period: u32, ridge: f64, memory: f64) {
        self.samples += 1;
        if self.samples.is_multiple_of(period) || self.samples < period && self.samples.is_power_of_two() {
            self.solve(ridge, memory);
        }
    }

    /// Solves by LDLᵀ decomposition, which needs no square root.
    fn solve(&mut self, ridge: f64, memory: f64) {
        // `lower` becomes L·D, and `inverses` the diagonal of D⁻¹.
        let mut lower = self.products;
        let mut inverses = [0.0; N];
        let mut solution = self.targets;
        for row in 0..N {
            lower[row][row] = lower[row][row] * DIAGONAL_BOOST + ridge;
            for column in 0..=row {
                lower[row][column] = (0..column)
                    .fold(lower[row][column], |rest, k| rest - lower[row][k] * lower[column][k] * inverses[k]);
            }
            inverses[row] = 1.0 / lower[row][row];
            // A row's forward substitution needs only the rows above it, so it shares this pass.
            solution[row] = (0..row).fold(solution[row], |rest, k| rest - lower[row][k] * inverses[k] * solution[k]);
        }
        // Back substitution.
        for row in (0..N).rev() {
            solution[row] =
                (row + 1..N).fold(solution[row], |rest, k| rest - lower[k][row] * solution[k]) * inverses[row];
        }
        if solution.iter().all(|weight| weight.is_finite()) {
            self.weights = solution;
            self.products.iter_mut().flatten().chain(&mut self.targets).for_each(|sum| *sum *= memory);
        } else {
            // An infinite sum would never fade, so the only way on is to start again.
            *self = Self::default();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn learns_a_linear_rule() {
        let mut regression = Regression::<3>::default();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..32 {
            let features = [random.f64(), random.f64(), random.f64()];
            regression.add(&features, 2.0 * features[0] - features[2], 1.0);
            regression.advance(16, 1e-9, 0.99);
        }
        assert!((regression.predict(&[1.0, 5.0, 3.0]) + 1.0).abs() < 1e-6);
    }
}
