//! Finds the grid that some numbers lie on.

use super::{Base, Finish, Grid, MOST_DECIMALS, decade, decimal, nearest_whole};
use crate::symmetry::sample;

impl Grid {
    /// The coarsest grid that holds nearly all of `count` values. The caller patches the others.
    pub fn fitting(count: usize, value: impl Fn(usize) -> f64) -> Self {
        let usable = |x: &f64| x.is_finite() && *x != 0.0;
        let mut values: Vec<f64> = sample(count, 192).map(&value).filter(usable).collect();
        if values.len() < 96 {
            let all: Vec<f64> = (0..count).map(&value).filter(usable).collect();
            values = sample(all.len(), 192).map(|k| all[k]).collect();
        }
        loop {
            let grid = Self::fitting_sample(&values);
            // Values that the sample missed join it, in their true proportion as far as it can hold them.
            let checked = || sample(count, 8192).map(&value).filter(usable);
            let strays: Vec<f64> = checked().filter(|&x| grid.nearest(x) != x).collect();
            if strays.len() * 100 <= checked().count() || values.len() > 256 {
                return grid.widened(&strays);
            }
            values.extend(sample(strays.len(), 32).map(|k| strays[k]).cycle().take(32));
        }
    }

    /// Extra decimal places cost a significant-digit grid almost nothing, so it takes those of strays.
    fn widened(self, strays: &[f64]) -> Self {
        let Base::Significant { digits, decimals } = self.base else { return self };
        let needed = strays
            .iter()
            .map(|&x| digits as i32 - 1 - decade(x))
            .filter(|&places| places <= 22)
            .fold(decimals as i32, i32::max);
        Self::new(Base::Significant { digits, decimals: needed as u32 }, self.finish)
    }

    fn fitting_sample(values: &[f64]) -> Self {
        // The digits and decimal places of the shortest spelling.
        let spelling = |x: f64| {
            let text = format!("{:e}", x.abs());
            let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
            let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
            (digits as u32, (digits - 1 - exponent.parse().unwrap_or(0)).max(0) as u32)
        };
        let allowed = values.len() / 100;
        let usual = |sizes: &mut dyn Iterator<Item = u32>| {
            let mut sizes: Vec<u32> = sizes.collect();
            sizes.sort_unstable();
            sizes.iter().rev().nth(allowed).copied().unwrap_or(0)
        };
        let spellings: Vec<(u32, u32)> = values.iter().map(|&x| spelling(x)).collect();
        let (digits, decimals) =
            (usual(&mut spellings.iter().map(|s| s.0)).max(1), usual(&mut spellings.iter().map(|s| s.1)));
        let most_decimals = spellings.iter().map(|s| s.1).filter(|&places| places <= MOST_DECIMALS).max().unwrap_or(0);

        let mut options = vec![Self::default()];
        let mut offer = |digits: u32, decimals: u32, finish| {
            if decimals <= MOST_DECIMALS {
                let whole = |&x: &f64| {
                    Some(nearest_whole(decimal(x, decimals as i32)).abs()).filter(|&k| k < 9e15).map(|k| k as u64)
                };
                let stride = values.iter().filter_map(whole).fold(0, greatest_common_divisor).max(1);
                options.push(Self::new(Base::Fixed { decimals, stride }, finish));
            }
            let decimals =
                values.iter().map(|&x| digits as i32 - 1 - decade(x)).fold(0, i32::max).min(most_decimals as i32)
                    as u32;
            options.extend((digits <= 15).then(|| Self::new(Base::Significant { digits, decimals }, finish)));
        };
        offer(digits, decimals, Finish::Nothing);
        let mut singles = Vec::new();
        for finish in [
            Finish::Float,
            Finish::FloatToDecimals(decimals.min(MOST_DECIMALS)),
            Finish::FloatToDigits(digits),
            Finish::FloatToShortest,
        ] {
            let single = Self::new(Base::Single, finish);
            if digits > 6 && single.holds(values, allowed) {
                singles.push(single);
                (0..=8).for_each(|size| offer(size.max(1), size, finish));
            }
        }
        options.extend(singles);
        let cost = |grid: &Self| {
            let bits = sample(values.len(), 32).map(|k| libm::log2(grid.density(values[k], 0.0)));
            bits.sum::<f64>()
                + if matches!(grid.base, Base::Fixed { .. }) { 0.0 } else { 0.1 * values.len().min(32) as f64 }
        };
        let holding = options.into_iter().filter(|grid| grid.holds(values, allowed)).map(|grid| (cost(&grid), grid));
        holding.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Self::default(), |(_, grid)| grid)
    }

    fn holds(&self, values: &[f64], strays: usize) -> bool {
        values.iter().filter(|&&x| self.nearest(x) != x).nth(strays).is_none()
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_grid_that_a_printer_used() {
        let parse = |text: String| text.parse::<f64>().unwrap();
        let fixed = |decimals, stride| Base::Fixed { decimals, stride };
        let printers: [(&dyn Fn(f64) -> f64, _, _); 7] = [
            (&|x| parse(format!("{x:.4}")), fixed(4, 1), Finish::Nothing),
            (&|x| (x * 4.0).round() / 4.0, fixed(2, 25), Finish::Nothing),
            (&|x| f64::from(x as f32), Base::Single, Finish::Float),
            (&|x| parse(format!("{:.8e}", x as f32)), Base::Single, Finish::FloatToDigits(9)),
            (&|x| parse(zmij::Buffer::new().format(x as f32).into()), Base::Single, Finish::FloatToShortest),
            (&|x| parse(format!("{:.6}", parse(format!("{x:.3}")) as f32)), fixed(3, 1), Finish::FloatToDecimals(6)),
            (&|x| x, Base::Double, Finish::Nothing),
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for (print, base, finish) in printers {
            let values: Vec<f64> = (0..2000).map(|_| print(random.f64() * 900.0 - 450.0)).collect();
            let grid = Grid::fitting(values.len(), |k| values[k]);
            assert_eq!((grid.base, grid.finish), (base, finish));
            let strays: Vec<f64> = values.into_iter().filter(|&x| grid.nearest(x) != x).collect();
            assert_eq!(strays, [0.0; 0], "{grid:?}");
        }
    }
}
