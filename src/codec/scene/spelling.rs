//! How exporters spell numbers in JSON. Most are floats, printed with up to twice the digits that they hold.

use crate::codec::v1::entropy::{Coder, Model};

/// A number without its sign: `digits · 10^exponent`, where `digits` does not end in 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub digits: u64,
    pub exponent: i32,
}

/// Exponents past this are left to the text model.
pub const MOST_EXPONENT: i32 = 400;

impl Decimal {
    /// The size of the number that `text` spells, unless it has too many digits.
    pub fn of_text(text: &str) -> Option<Self> {
        let text = text.trim_start_matches('-');
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let all_digits = [whole, fraction].concat();
        let significant = all_digits.trim_end_matches('0');
        if significant.is_empty() {
            return Some(Self::default());
        }
        let shift = whole.len() as i64 - significant.len() as i64;
        let exponent = i64::from(exponent.parse::<i32>().ok()?) + shift;
        let digits = significant.parse().ok().filter(|_| exponent.abs() <= MOST_EXPONENT.into())?;
        Some(Self { digits, exponent: exponent as i32 })
    }

    /// The fewest digits that tell a finite float from its neighbours.
    pub fn of_float(value: f32) -> Self {
        let shortest = value.is_finite().then(|| Self::of_text(zmij::Buffer::new().format_finite(value)));
        shortest.flatten().unwrap_or_default()
    }

    /// The nearest finite float.
    pub fn float(self) -> f32 {
        let value: f32 = fast_float2::parse(format!("{}e{}", self.digits, self.exponent)).unwrap_or(0.0);
        value.min(f32::MAX)
    }

    fn rounded(value: f64, digits: usize) -> Self {
        Self::of_text(&format!("{value:.0$e}", digits - 1)).unwrap_or_default()
    }

    fn double(self) -> f64 {
        fast_float2::parse(format!("{}e{}", self.digits, self.exponent)).unwrap_or(0.0)
    }
}

/// Which digits are printed. All but `Own` start from the nearest float.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Digits {
    /// The fewest that give the same double, as in Python and JavaScript.
    OfDouble,
    Own,
    /// 15 if those give the same double, or else 17, as in .NET.
    FifteenOrSeventeen,
    /// 7 if those give the same float, or else 9, as in .NET.
    SevenOrNine,
    Seventeen,
    Nine,
}

/// When and how an exponent is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    /// `1e-05`
    C,
    /// `1E-05`
    DotNet,
    /// `0.00001` and `1e-7`
    JavaScript,
}

const DIGITS: [Digits; 6] =
    [Digits::OfDouble, Digits::Own, Digits::FifteenOrSeventeen, Digits::SevenOrNine, Digits::Seventeen, Digits::Nine];
const NOTATIONS: [Notation; 3] = [Notation::C, Notation::DotNet, Notation::JavaScript];

/// A way to spell numbers: `6 · digits + 2 · notation`, and 1 more if whole numbers end in `.0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style(pub u8);

impl Style {
    pub const COUNT: usize = DIGITS.len() * NOTATIONS.len() * 2;

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    fn digits(self) -> Digits {
        DIGITS[usize::from(self.0 / 6) % DIGITS.len()]
    }

    fn notation(self) -> Notation {
        NOTATIONS[usize::from(self.0 / 2) % NOTATIONS.len()]
    }

    fn has_point(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same style, for a number that is no float.
    pub fn with_own_digits(self) -> Self {
        Self(6 + self.0 % 6)
    }

    pub fn spell(self, is_negative: bool, size: Decimal) -> Vec<u8> {
        let Decimal { digits, exponent } = self.printed_digits(size);
        let digits = digits.to_string();
        // How many digits stand before the point.
        let whole = digits.len() as i32 + exponent;
        let zeros = |count: i32| "0".repeat(count as usize);
        let plain = if self.notation() == Notation::JavaScript { -5..=21 } else { -3..=15 };
        let unsigned = if !plain.contains(&whole) {
            self.scientific(&digits, whole - 1)
        } else if exponent >= 0 {
            format!("{digits}{}{}", zeros(exponent), if self.has_point() { ".0" } else { "" })
        } else if whole > 0 {
            format!("{}.{}", &digits[..whole as usize], &digits[whole as usize..])
        } else {
            format!("0.{}{digits}", zeros(-whole))
        };
        [if is_negative { "-" } else { "" }, &unsigned].concat().into_bytes()
    }

    fn printed_digits(self, size: Decimal) -> Decimal {
        let float = size.float();
        let double = f64::from(float);
        let rounded = |digits| Decimal::rounded(double, digits);
        match self.digits() {
            Digits::Own => size,
            Digits::OfDouble => Decimal::of_text(zmij::Buffer::new().format_finite(double)).unwrap_or_default(),
            Digits::FifteenOrSeventeen if rounded(15).double() == double => rounded(15),
            Digits::SevenOrNine if rounded(7).float() == float => rounded(7),
            Digits::FifteenOrSeventeen | Digits::Seventeen => rounded(17),
            Digits::SevenOrNine | Digits::Nine => rounded(9),
        }
    }

    fn scientific(self, digits: &str, exponent: i32) -> String {
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        match self.notation() {
            Notation::C => format!("{first}{point}{rest}e{exponent:+03}"),
            Notation::DotNet => format!("{first}{point}{rest}E{exponent:+03}"),
            Notation::JavaScript => format!("{first}{point}{rest}e{exponent:+}"),
        }
    }
}

/// A number, and how to spell it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Real {
    pub is_negative: bool,
    pub size: Decimal,
    pub style: Style,
}

/// The questions that [`RealModel`] asks.
#[derive(Clone, Copy)]
enum Ask {
    SameStyle,
    Negative,
    Length,
    Decade,
    BelowOne,
}

/// Codes numbers by their style, their number of digits and their decade. The digits themselves are noise.
#[derive(Clone)]
pub struct RealModel {
    model: Model,
    /// The last two styles that differ, the latest first.
    styles: [Style; 2],
    last_length: u32,
    last_decade: i32,
}

impl RealModel {
    pub fn new(model: Model) -> Self {
        Self { model, styles: [Style::default(); 2], last_length: 0, last_decade: 0 }
    }

    /// The cheapest way to get a spelling, if there is any.
    pub fn analyse(&self, spelling: &[u8]) -> Option<Real> {
        let own = Decimal::of_text(str::from_utf8(spelling).ok()?)?;
        let is_negative = spelling.starts_with(b"-");
        let styles = self.styles.into_iter().chain(Style::all());
        let as_float = Decimal::of_float(own.float());
        let floats = styles.clone().map(|style| Real { is_negative, size: as_float, style });
        let others = styles.map(|style| Real { is_negative, size: own, style: style.with_own_digits() });
        // No style prints a float as a number that is so far from it.
        let may_be_float =
            (own.double() - f64::from(own.float())).abs() <= 1e-14 * own.double() || own.digits < 1 << 30;
        floats.filter(|_| may_be_float).chain(others).find(|real| real.style.spell(is_negative, real.size) == spelling)
    }

    /// `place` stands for where in the document the number is.
    pub fn code(&mut self, coder: &mut impl Coder, place: u32, truth: Real) -> Vec<u8> {
        let style = self.code_style(coder, truth.style);
        let is_negative = self.model.bit(coder, Ask::Negative as u32, [0, place], truth.is_negative);
        let length = truth.size.digits.checked_ilog10().map_or(0, |below| below + 1);
        let contexts = [u32::from(style.digits() == Digits::Own), self.last_length, place];
        let length = self.model.number(coder, Ask::Length as u32, contexts, length.into()).min(20) as u32;
        self.last_length = length;
        if length == 0 {
            return style.spell(is_negative, Decimal::default());
        }
        let decade = self.code_decade(coder, place, truth.size.exponent + length as i32);
        let least = 10u64.pow(length - 1);
        let digits =
            least.saturating_add(code_below(coder, least.saturating_mul(9), truth.size.digits.wrapping_sub(least)));
        style.spell(is_negative, Decimal { digits, exponent: decade - length as i32 })
    }

    fn code_style(&mut self, coder: &mut impl Coder, truth: Style) -> Style {
        let [latest, earlier] = self.styles;
        if self.model.bit(coder, Ask::SameStyle as u32, [0], truth == latest) {
            return latest;
        }
        let is_earlier = self.model.bit(coder, Ask::SameStyle as u32, [1], truth == earlier);
        let style = if is_earlier { earlier } else { Style(coder.below(Style::COUNT, truth.0.into()) as u8) };
        self.styles = [style, latest];
        style
    }

    /// Codes how many digits stand before the point.
    fn code_decade(&mut self, coder: &mut impl Coder, place: u32, truth: i32) -> i32 {
        let contexts = [0, self.last_decade as u32, place];
        let is_below_one = self.model.bit(coder, Ask::BelowOne as u32, contexts, truth <= 0);
        let contexts = contexts.map(|context| context.wrapping_mul(2) + u32::from(is_below_one));
        let distance = if is_below_one { -truth } else { truth - 1 };
        let distance = self.model.number(coder, Ask::Decade as u32, contexts, distance as u64);
        let distance = distance.min(2 * MOST_EXPONENT as u64) as i32;
        self.last_decade = if is_below_one { -distance } else { distance + 1 };
        self.last_decade
    }
}

/// Like [`Coder::below`], for counts that need not fit an address.
fn code_below(coder: &mut impl Coder, count: u64, value: u64) -> u64 {
    let low_bits = (u64::BITS - count.leading_zeros()).saturating_sub(15);
    let high = coder.small(((count - 1) >> low_bits) as u32 + 1, (value >> low_bits) as u32);
    u64::from(high) << low_bits | coder.bits(low_bits, value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::v1::entropy::{Decoder, Effort, Encoder};

    fn model() -> RealModel {
        RealModel::new(Model::new(Effort::Thorough, 0))
    }

    #[test]
    fn a_float_is_found_behind_each_exporters_digits() {
        let spellings =
            ["0.30000001192092896", "0.60000002384185791", "0.300000012", "-3.0000001061125658e-07", "3E-07"];
        let digits = spellings.map(|text| model().analyse(text.as_bytes()).unwrap().size.digits);
        assert_eq!(digits, [3, 6, 3, 3, 3]);
    }

    #[test]
    fn spellings_come_back() {
        let spellings =
            ["0.0", "-0", "1.0", "-12", "0.1", "3.141592653589793", "1e+300", "5e-324", "18446744073709551615"];
        let mut encoder = Encoder::default();
        let mut writer = model();
        for text in spellings {
            let real = writer.analyse(text.as_bytes()).unwrap();
            writer.code(&mut encoder, 0, real);
        }
        let bytes = encoder.finish();
        let mut decoder = Decoder::new(&bytes);
        let mut reader = model();
        for text in spellings {
            assert_eq!(reader.code(&mut decoder, 0, Real::default()), text.as_bytes());
        }
    }
}
