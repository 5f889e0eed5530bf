//! The numbers and colours that an MTL definition states.

use super::library::{Definition, Line};
use crate::error::quoted;
use crate::formats::Warnings;
use crate::formats::numbers::NumberReader;
use crate::formats::text::Words;

/// From CIE XYZ to the primaries of sRGB.
const FROM_XYZ: [[f64; 3]; 3] = [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]];

/// Well within the floats that programs read materials into.
const LARGEST_NUMBER: f64 = 1e30;

/// Why a line has no effect.
enum Skipped {
    Unreadable,
    Unsupported,
}

/// What a definition states besides its maps. The last statement of each kind counts.
#[derive(Default)]
pub struct Stated {
    pub diffuse: Option<[f64; 3]>,
    pub specular: Option<[f64; 3]>,
    pub emission: Option<[f64; 3]>,
    pub opacity: Option<f64>,
    pub transparency: Option<f64>,
    /// Of the highlight.
    pub exponent: Option<f64>,
    pub refractive_index: Option<f64>,
    pub roughness: Option<f64>,
    pub metallic: Option<f64>,
}

impl Stated {
    /// An odd line is named, and costs only itself.
    pub fn of(definition: &Definition, warnings: &mut Warnings) -> Self {
        let mut stated = Self::default();
        for line in definition.lines.iter().filter(|line| !line.is_map()) {
            let why = match stated.add(line) {
                Ok(()) => continue,
                Err(Skipped::Unreadable) => "cannot be read",
                Err(Skipped::Unsupported) => "is not converted",
            };
            warnings.add(format!("{} in the material {} {why}", quoted(&line.text), quoted(&definition.name)));
        }
        stated
    }

    fn add(&mut self, line: &Line) -> Result<(), Skipped> {
        let text = line.arguments();
        let unsupported_unless = |is_neutral: bool| if is_neutral { Ok(()) } else { Err(Skipped::Unsupported) };
        match &line.keyword[..] {
            b"kd" => self.diffuse = Some(reflectance(text)?),
            b"ks" => self.specular = Some(reflectance(text)?),
            b"ke" => self.emission = Some(colour(text)?),
            b"d" => {
                let halo = after_word(text, "-halo");
                self.opacity = Some(number(halo.unwrap_or(text))?);
                unsupported_unless(halo.is_none())?;
            }
            b"tr" => self.transparency = Some(number(text)?),
            b"ns" => self.exponent = Some(number(text)?),
            b"ni" => self.refractive_index = Some(number(text)?),
            b"pr" => self.roughness = Some(number(text)?),
            b"pm" => self.metallic = Some(number(text)?),
            // These choose among a renderer's lighting models, or only matter beside a statement below.
            b"ka" | b"illum" | b"sharpness" | b"pcr" | b"anisor" => {}
            // Exporters write all of these whether they use them or not.
            b"tf" | b"kt" => unsupported_unless([[0.0; 3], [1.0; 3]].contains(&colour(text)?))?,
            b"ps" | b"pc" | b"aniso" => unsupported_unless(number(text)? == 0.0)?,
            _ => return Err(Skipped::Unsupported),
        }
        Ok(())
    }
}

fn numbers(text: &[u8]) -> Result<Vec<f64>, Skipped> {
    let mut words = Words(text);
    let mut reader = NumberReader::default();
    let mut numbers = Vec::new();
    while let Some(number) = reader.next(&mut words).map_err(|_| Skipped::Unreadable)? {
        numbers.push(number);
    }
    if numbers.iter().all(|number| number.abs() <= LARGEST_NUMBER) { Ok(numbers) } else { Err(Skipped::Unreadable) }
}

fn number(text: &[u8]) -> Result<f64, Skipped> {
    numbers(text)?.first().copied().ok_or(Skipped::Unreadable)
}

/// What follows `word`, if the text starts with it.
fn after_word<'a>(text: &'a [u8], word: &str) -> Option<&'a [u8]> {
    let mut words = Words(text);
    words.next()?.eq_ignore_ascii_case(word.as_bytes()).then_some(words.0)
}

fn colour(text: &[u8]) -> Result<[f64; 3], Skipped> {
    if after_word(text, "spectral").is_some() {
        return Err(Skipped::Unsupported);
    }
    let xyz = after_word(text, "xyz");
    let values = match numbers(xyz.unwrap_or(text))?[..] {
        [grey] => [grey; 3],
        [red, green, blue, ..] => [red, green, blue],
        _ => return Err(Skipped::Unreadable),
    };
    let in_primaries = |row: [f64; 3]| row.iter().zip(values).map(|(weight, value)| weight * value).sum();
    Ok(if xyz.is_some() { FROM_XYZ.map(in_primaries) } else { values })
}

/// A colour that cannot pass 1, unless it is counted in bytes.
fn reflectance(text: &[u8]) -> Result<[f64; 3], Skipped> {
    let colour = colour(text)?;
    let is_in_bytes = colour.iter().any(|&value| value > 2.0) && colour.iter().all(|value| value.fract() == 0.0);
    Ok(colour.map(|value| (if is_in_bytes { value / 255.0 } else { value }).clamp(0.0, 1.0)))
}
