//! Finds the style in which a file prints its numbers. One number fits many, so those that follow it decide.

use super::script::Script;
use crate::codec::spelling::{Notation, Style, Zeros};

/// How far ahead to look: among so many fields, at so many numbers of the same name.
const MOST_FIELDS: usize = 4096;
const MOST_NUMBERS: usize = 200;

/// The digits that `%g` is usually given, before all others.
const USUAL_PRECISIONS: [u8; 4] = [6, 9, 16, 17];
const MOST_PRECISION: u8 = 20;

/// With fewer decimals, a number shows no digit that a round trip would not.
const SURE_DECIMALS: u8 = 12;

/// Python, JavaScript and Rust write an exponent below these negative powers of ten.
const ROUND_TRIP_LIMITS: [u8; 3] = [4, 6, Style::MOST_DIGITS];

/// Of the styles in which `value` gives the field at `place`, the one that serves the longest.
pub fn choose(script: &Script, place: usize, value: f64) -> Option<Style> {
    let name = (*script.names.get(place)?)?;
    let mut printed = Vec::new();
    let mut gives = |style: &Style, value: f64, text: &[u8]| {
        printed.clear();
        style.print(value, &mut printed);
        printed == text
    };
    let text = script.fields[place];
    let later = (place + 1..script.fields.len()).take(MOST_FIELDS).filter(|&own| script.names[own] == Some(name));
    let later = later.take(MOST_NUMBERS).map(|own| script.fields[own]);
    // Most corrections are of numbers that the mesh does not have, and need no search.
    if read(text)? != value {
        return None;
    }
    let mut styles = candidates(text, std::iter::once(text).chain(later.clone()));
    styles.retain(|style| gives(style, value, text));
    for (text, value) in later.filter_map(|text| Some((text, read(text)?))) {
        let fitting: Vec<Style> = styles.iter().copied().filter(|style| gives(style, value, text)).collect();
        if fitting.is_empty() || styles.len() == 1 {
            break;
        }
        styles = fitting;
    }
    styles.first().copied()
}

fn read(text: &[u8]) -> Option<f64> {
    let with_point: Vec<u8> = text.trim_ascii().iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
    fast_float2::parse(with_point).ok().filter(|value: &f64| value.is_finite())
}

/// The likeliest come first. `samples` show what one number may not: the separator, and how exponents look.
fn candidates<'a>(text: &[u8], mut samples: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<Style> {
    let mut base = Style { has_comma: samples.clone().any(|sample| sample.contains(&b',')), ..Style::fixed(0) };
    let exponent = samples.find_map(|sample| Some(&sample[memchr::memchr2(b'e', b'E', sample)?..]));
    let mut bases = vec![base];
    if let Some(exponent) = exponent {
        base.has_capital = exponent[0] == b'E';
        base.exponent_digits = exponent.iter().filter(|byte| byte.is_ascii_digit()).count().clamp(1, 3) as u8;
        bases = vec![base, Style { has_plus: false, ..base }];
    }
    let width = text.len().min(Style::MOST_WIDTH.into()) as u8;
    bases.extend(bases.clone().into_iter().map(|base| Style { width, ..base }));

    let fraction = text.iter().skip_while(|byte| !b".,".contains(byte)).skip(1);
    let decimals = fraction.take_while(|byte| byte.is_ascii_digit()).count().min(Style::MOST_DIGITS.into()) as u8;
    let mut ways = vec![(Notation::Fixed, decimals, Zeros::Kept), (Notation::Scientific, decimals, Zeros::Kept)];
    for zeros in [Zeros::Dropped, Zeros::AllButOne] {
        // With digits to spare, these serve wherever a program has merely dropped zeros.
        ways.extend(ROUND_TRIP_LIMITS.map(|digits| (Notation::RoundTrip, digits, zeros)));
        ways.extend(USUAL_PRECISIONS.map(|digits| (Notation::General, digits, zeros)));
        ways.extend((decimals.max(SURE_DECIMALS)..=MOST_PRECISION).map(|digits| (Notation::Fixed, digits, zeros)));
    }
    ways.extend((1..=MOST_PRECISION).map(|digits| (Notation::General, digits, Zeros::Kept)));
    ways.extend((SURE_DECIMALS..=MOST_PRECISION).map(|digits| (Notation::General, digits, Zeros::Dropped)));
    let in_each_way =
        |base| ways.iter().map(move |&(notation, digits, zeros)| Style { notation, digits, zeros, ..base });
    bases.into_iter().flat_map(in_each_way).collect()
}
