//! Makes grids: the one that some numbers lie on, or one of a given step.

use crate::codec::v1::grid::{
    Base, Finish, Grid, LATTICE_DIGITS, MOST_DECIMALS, MOST_DIGITS, decade, decimal, nearest_whole,
};
use crate::symmetry::sample;

/// How many values a grid is fitted to, checked against and priced on.
const FITTED: usize = 192;
const CHECKED: usize = 8192;
const PRICED: usize = 32;
/// Strays join the fitted values so many at a time, until those are more than this many.
const ADDED: usize = 32;
const MOST_FITTED: usize = 256;
/// A grid may miss one value in so many.
const VALUES_PER_STRAY: usize = 100;

/// Decimals are exact up to this many places.
const MOST_EXACT_PLACES: i32 = 22;
/// A double holds every whole number below this, and a stride or a step stays well within that.
const MOST_WHOLE: f64 = 9e15;
const MOST_STEP: f64 = 1e15;
/// A float keeps so many digits, and only numbers with more can show that they went through one.
const FLOAT_DIGITS: u32 = 6;
/// The most digits or places that a number is taken to have had before that.
const MOST_DIGITS_BEFORE_FLOAT: u32 = 8;
/// What an uneven grid is charged for each value, in bits, so that a fixed one wins a tie.
const UNEVEN_PENALTY: f64 = 0.1;

/// The significant digits and the decimal places of a number's shortest spelling.
#[derive(Clone, Copy)]
struct Spelling {
    digits: u32,
    decimals: u32,
}

impl Spelling {
    fn of(x: f64) -> Self {
        let text = format!("{:e}", x.abs());
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
        Self { digits: digits as u32, decimals: (digits - 1 - exponent.parse().unwrap_or(0)).max(0) as u32 }
    }
}

impl Grid {
    /// The coarsest grid, with a step of at most `step`, whose values have two digits more than the step's first.
    pub fn at_most(step: f64) -> Option<Self> {
        let decimals = (1 - decade(step)).max(0) as u32;
        let stride = decimal(step, decimals as i32).min(MOST_STEP) as u64;
        (decimals <= MOST_DECIMALS && stride > 0).then(|| Self::new(Base::Fixed { decimals, stride }, Finish::Nothing))
    }

    /// The values `origin + k · step`, printed like those of this fixed grid.
    pub fn lattice(self, step: f64, origin: f64) -> Option<Self> {
        let Base::Fixed { decimals, .. } = self.base() else { return None };
        let [step, origin] = [step, origin].map(|x| nearest_whole(decimal(x, decimals as i32 + LATTICE_DIGITS)));
        let base = Base::Lattice { decimals, step: step as u64, origin: origin.rem_euclid(step) as u64 };
        (1.0..MOST_STEP).contains(&step).then(|| Self::new(base, Finish::Nothing))
    }

    /// The coarsest grid that holds nearly all of `count` values. The caller patches the others.
    pub fn fitting(count: usize, value: impl Fn(usize) -> f64) -> Self {
        // Zero is on every grid, and NaN and infinity are on none.
        let is_telling = |x: &f64| x.is_finite() && *x != 0.0;
        let mut values: Vec<f64> = sample(count, FITTED).map(&value).filter(is_telling).collect();
        if values.len() < FITTED / 2 {
            let all: Vec<f64> = (0..count).map(&value).filter(is_telling).collect();
            values = sample(all.len(), FITTED).map(|k| all[k]).collect();
        }
        let checked = || sample(count, CHECKED).map(&value).filter(is_telling);
        loop {
            let grid = cheapest_holding(&values);
            let strays: Vec<f64> = checked().filter(|&x| grid.nearest(x) != x).collect();
            if strays.len() * VALUES_PER_STRAY <= checked().count() || values.len() > MOST_FITTED {
                return widened(grid, &strays);
            }
            // The sample missed too many, so enough of them join it to be heard.
            values.extend(sample(strays.len(), ADDED).map(|k| strays[k]).cycle().take(ADDED));
        }
    }
}

/// The decimal places that `x` has when it is printed with `digits` significant digits.
fn places(x: f64, digits: u32) -> i32 {
    digits as i32 - 1 - decade(x)
}

/// Extra decimal places cost a significant-digit grid almost nothing, so it takes those of strays.
fn widened(grid: Grid, strays: &[f64]) -> Grid {
    let Base::Significant { digits, decimals } = grid.base() else { return grid };
    let needed = strays.iter().map(|&x| places(x, digits)).filter(|&places| places <= MOST_EXACT_PLACES);
    Grid::new(Base::Significant { digits, decimals: needed.fold(decimals as i32, i32::max) as u32 }, grid.finish())
}

fn holds(grid: &Grid, values: &[f64]) -> bool {
    let mut strays = values.iter().filter(|&&x| grid.nearest(x) != x);
    strays.nth(values.len() / VALUES_PER_STRAY).is_none()
}

fn cheapest_holding(values: &[f64]) -> Grid {
    let cost = |grid: &Grid| {
        let bits: f64 = sample(values.len(), PRICED).map(|k| libm::log2(grid.density(values[k], 0.0))).sum();
        let is_even = matches!(grid.base(), Base::Fixed { .. });
        bits + if is_even { 0.0 } else { UNEVEN_PENALTY * values.len().min(PRICED) as f64 }
    };
    let holding = candidates(values).into_iter().filter(|grid| holds(grid, values)).map(|grid| (cost(&grid), grid));
    holding.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Grid::default(), |(_, grid)| grid)
}

/// The grids that the spelling of the values suggests. Of equally cheap ones, the first wins.
fn candidates(values: &[f64]) -> Vec<Grid> {
    let spellings: Vec<Spelling> = values.iter().map(|&x| Spelling::of(x)).collect();
    // The largest, but for those that may be strays.
    let usual = |size: fn(&Spelling) -> u32| {
        let mut sizes: Vec<u32> = spellings.iter().map(size).collect();
        sizes.sort_unstable();
        sizes.iter().rev().nth(values.len() / VALUES_PER_STRAY).copied().unwrap_or(0)
    };
    let digits = usual(|spelling| spelling.digits).max(1);
    let decimals = usual(|spelling| spelling.decimals);
    let all_decimals = spellings.iter().map(|spelling| spelling.decimals);
    let most_decimals = all_decimals.filter(|&places| places <= MOST_DECIMALS).max().unwrap_or(0);
    let printed = |digits: u32, decimals: u32, finish: Finish| {
        let bases = [fixed(values, decimals), significant(values, digits, most_decimals)];
        bases.into_iter().flatten().map(move |base| Grid::new(base, finish))
    };

    let mut grids = vec![Grid::default()];
    grids.extend(printed(digits, decimals, Finish::Nothing));
    if digits > FLOAT_DIGITS {
        let finishes = [
            Finish::Float,
            Finish::FloatToDecimals(decimals.min(MOST_DECIMALS)),
            Finish::FloatToDigits(digits),
            Finish::FloatToShortest,
        ];
        let singles = finishes.map(|finish| Grid::new(Base::Single, finish));
        let singles: Vec<Grid> = singles.into_iter().filter(|single| holds(single, values)).collect();
        // If they are floats, they may have been shorter numbers before.
        for single in &singles {
            grids.extend((0..=MOST_DIGITS_BEFORE_FLOAT).flat_map(|size| printed(size.max(1), size, single.finish())));
        }
        grids.extend(singles);
    }
    grids
}

/// The base of so many decimals whose stride divides all the values.
fn fixed(values: &[f64], decimals: u32) -> Option<Base> {
    (decimals <= MOST_DECIMALS).then(|| {
        let wholes = values.iter().map(|&x| nearest_whole(decimal(x, decimals as i32)).abs());
        let stride =
            wholes.filter(|&whole| whole < MOST_WHOLE).map(|whole| whole as u64).fold(0, greatest_common_divisor);
        Base::Fixed { decimals, stride: stride.max(1) }
    })
}

/// The base of so many digits that has places for the smallest of the values.
fn significant(values: &[f64], digits: u32, most_decimals: u32) -> Option<Base> {
    let needed = values.iter().map(|&x| places(x, digits)).fold(0, i32::max) as u32;
    (digits <= MOST_DIGITS).then_some(Base::Significant { digits, decimals: needed.min(most_decimals) })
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
            assert_eq!((grid.base(), grid.finish()), (base, finish));
            let strays: Vec<f64> = values.into_iter().filter(|&x| grid.nearest(x) != x).collect();
            assert_eq!(strays, [0.0; 0], "{grid:?}");
        }
    }
}
