//! The many ways in which files colour vertices and faces, read as one.

use super::{Column, Format, Mesh, Note, NoteKind, SPARE_BYTES, Scalar, narrow};

/// Red, green and blue as a screen shows them (sRGB), and opacity, each from 0 to 1.
pub type Rgba = [f32; 4];

/// What has no colour of its own. White leaves the colour of a material as it is.
pub const UNCOLOURED: Rgba = [1.0; 4];

/// The names of red, green, blue and opacity, in any letter case.
const SPELLINGS: [[&str; 4]; 3] = [
    ["red", "green", "blue", "alpha"],
    ["diffuse_red", "diffuse_green", "diffuse_blue", "diffuse_alpha"],
    ["r", "g", "b", "a"],
];

/// The vertex property for the numbers after x, y and z, in an OBJ whose vertices differ in how many they have.
pub const EXTRA_NUMBERS: &[u8] = b"extra";

/// A colour for each vertex, or for each face.
pub struct Colours {
    pub values: Vec<Rgba>,
    /// The properties that say nothing besides.
    pub sources: Vec<Vec<u8>>,
}

impl Colours {
    fn from_one(column: &Column, colour: impl Fn(f64) -> Rgba) -> Self {
        Self { values: column.values.iter().map(|&value| colour(value)).collect(), sources: vec![column.name.clone()] }
    }
}

impl Mesh {
    pub(crate) fn vertex_colours(&self) -> Option<Colours> {
        let columns = &self.vertex_columns;
        if let Some(values) = self.polypaint() {
            return Some(Colours { values, sources: Vec::new() });
        }
        let uneven = || uneven_colours(columns).filter(|_| self.format == Format::Obj);
        channel_colours(columns).or_else(|| packed_colours(columns)).or_else(uneven)
    }

    pub(crate) fn face_colours(&self) -> Option<Colours> {
        let columns = &self.cell_columns[0];
        if self.format == Format::Stl { facet_colours(columns, &self.notes) } else { channel_colours(columns) }
    }

    /// ZBrush's colours. Each block of comments is about the vertices just before it.
    fn polypaint(&self) -> Option<Vec<Rgba>> {
        let lines: Vec<&Note> = self.notes.iter().filter(|note| note.polypaint().is_some()).collect();
        let mut colours = Vec::new();
        for block in lines.chunk_by(|a, b| a.anchor == b.anchor) {
            let paint: Vec<[u8; 4]> = block.iter().filter_map(|line| line.polypaint()).flatten().collect();
            let vertices_before = block[0].anchor.map_or(0, |anchor| anchor[0] as usize).min(self.positions.len());
            colours.resize(colours.len().max(vertices_before.saturating_sub(paint.len())), UNCOLOURED);
            colours.extend(paint.iter().map(|&[_mask, red, green, blue]| from_bytes([red, green, blue, u8::MAX])));
        }
        if colours.is_empty() {
            return None;
        }
        colours.resize(self.positions.len(), UNCOLOURED);
        Some(colours)
    }
}

impl Note {
    /// For a `#MRGB` line of an OBJ: the mask, red, green and blue of each vertex that it paints.
    pub fn polypaint(&self) -> Option<impl Iterator<Item = [u8; 4]>> {
        let digits = self.text.trim_ascii().strip_prefix(b"MRGB").filter(|_| self.anchor.is_some())?.trim_ascii();
        let (groups, []) = digits.as_chunks::<8>() else { return None };
        let number = |group: &[u8; 8]| {
            group.iter().fold(0, |sum, &digit| sum << 4 | char::from(digit).to_digit(16).unwrap_or(0))
        };
        let is_paint = self.kind == NoteKind::Comment && digits.iter().all(u8::is_ascii_hexdigit);
        is_paint.then(|| groups.iter().map(move |group| number(group).to_be_bytes()))
    }
}

fn from_bytes(bytes: [u8; 4]) -> Rgba {
    bytes.map(|byte| f32::from(byte) / 255.0)
}

fn find<'a>(columns: &'a [Column], name: &str) -> Option<&'a Column> {
    columns.iter().find(|column| column.starts.is_none() && column.name.eq_ignore_ascii_case(name.as_bytes()))
}

/// The value that means full intensity. Floats run to 1, or a little over, unless they are really bytes.
fn full_intensity<'a>(scalar: Scalar, values: impl IntoIterator<Item = &'a f64>) -> f64 {
    match scalar {
        Scalar::U16 => 65535.0,
        _ if scalar.is_integer() || values.into_iter().any(|&value| value > 2.0) => 255.0,
        _ => 1.0,
    }
}

/// A property for each channel.
fn channel_colours(columns: &[Column]) -> Option<Colours> {
    let (rgb, opacity) = SPELLINGS.iter().find_map(|[red, green, blue, opacity]| {
        let rgb = [find(columns, red)?, find(columns, green)?, find(columns, blue)?];
        Some((rgb, find(columns, opacity).or(find(columns, "alpha"))))
    })?;
    let full = full_intensity(rgb[0].scalar, rgb.iter().flat_map(|column| &column.values));
    let mut values = vec![UNCOLOURED; rgb[0].values.len()];
    let mut fill = |channel: usize, column: &Column, full: f64| {
        for (colour, value) in values.iter_mut().zip(&column.values) {
            colour[channel] = (value / full) as f32;
        }
    };
    for (channel, column) in rgb.iter().enumerate() {
        fill(channel, column, full);
    }
    // Scanners leave an opacity that they do not use at zero.
    if let Some(column) = opacity.filter(|column| column.values.iter().any(|&value| value != 0.0)) {
        fill(3, column, full_intensity(column.scalar, &column.values));
    }
    Some(Colours { values, sources: rgb.into_iter().chain(opacity).map(|column| column.name.clone()).collect() })
}

/// The Point Cloud Library's three bytes in the bits of one float or integer.
fn packed_colours(columns: &[Column]) -> Option<Colours> {
    let column = find(columns, "rgb").or(find(columns, "rgba")).filter(|column| column.scalar.size() == 4)?;
    let mut colours = Colours::from_one(column, |value| {
        let bits = if column.scalar.is_integer() { value as i64 as u32 } else { narrow(value).to_bits() };
        let [opacity, red, green, blue] = bits.to_be_bytes();
        from_bytes([red, green, blue, opacity])
    });
    if column.name.len() == 3 || colours.values.iter().all(|colour| colour[3] == 0.0) {
        colours.values.iter_mut().for_each(|colour| colour[3] = 1.0);
    }
    Some(colours)
}

/// An OBJ in which only some vertices have a colour.
fn uneven_colours(columns: &[Column]) -> Option<Colours> {
    let column = columns.iter().find(|column| column.name == EXTRA_NUMBERS)?;
    let rows = (0..column.starts.as_ref()?.len() - 1).map(|row| column.row(row));
    let is_colour = |numbers: &&[f64]| matches!(numbers.len(), 3 | 4);
    rows.clone().find(is_colour)?;
    let full = full_intensity(Scalar::F64, rows.clone().filter(is_colour).flatten());
    let colour = |numbers: &[f64]| {
        let numbers = if is_colour(&numbers) { numbers } else { &[] };
        std::array::from_fn(|channel| numbers.get(channel).map_or(1.0, |value| (value / full) as f32))
    };
    let has_only_colours = rows.clone().all(|numbers| numbers.is_empty() || is_colour(&numbers));
    let sources = Vec::from_iter(has_only_colours.then(|| column.name.clone()));
    Some(Colours { values: rows.map(colour).collect(), sources })
}

/// A binary STL's five bits for each channel, in one of two conventions. In VisCAM's, blue has the lowest bits and
/// the top bit marks a colour. In Magics's, red has them, and the top bit stands for the `COLOR=` of the header.
fn facet_colours(columns: &[Column], notes: &[Note]) -> Option<Colours> {
    const TOP_BIT: u16 = 0x8000;
    let column = columns.iter().find(|column| column.name == SPARE_BYTES)?;
    let channels = |bits: u16, shifts: [u16; 3]| {
        let [red, green, blue] = shifts.map(|shift| f32::from(bits >> shift & 31) / 31.0);
        [red, green, blue, 1.0]
    };
    let has_top_bit = |value: &f64| *value as u16 & TOP_BIT != 0;
    let header = notes.iter().find(|note| note.kind == NoteKind::StlHeader).map_or(&[][..], |note| &note.text);
    let Some(at) = memchr::memmem::find(header, b"COLOR=") else {
        let colour = |value: f64| if has_top_bit(&value) { channels(value as u16, [10, 5, 0]) } else { UNCOLOURED };
        return column.values.iter().any(has_top_bit).then(|| Colours::from_one(column, colour));
    };
    let stated = &header[at + "COLOR=".len()..];
    let [red, green, blue] = [0, 1, 2].map(|channel| stated.get(channel).copied().unwrap_or(0));
    let common = from_bytes([red, green, blue, u8::MAX]);
    // MeshLab writes such a header, but sets the top bit on every facet, beside its colour.
    let ignores_top_bit =
        column.values.iter().all(has_top_bit) && column.values.iter().any(|&value| value != column.values[0]);
    let colour =
        |value: f64| if has_top_bit(&value) && !ignores_top_bit { common } else { channels(value as u16, [0, 5, 10]) };
    Some(Colours::from_one(column, colour))
}

/// Whether the faces' colours are the ones to show, where only one kind can be.
pub fn shows_face_colours(of_vertices: Option<&[Rgba]>, of_faces: Option<&[Rgba]>) -> bool {
    let varies = |colours: &[Rgba]| colours.iter().any(|colour| *colour != colours[0]);
    let is_blank = |colours: &[Rgba]| colours.iter().all(|colour| *colour == UNCOLOURED);
    match (of_vertices, of_faces) {
        (Some(of_vertices), Some(of_faces)) => is_blank(of_vertices) || !varies(of_vertices) && varies(of_faces),
        (_, of_faces) => of_faces.is_some(),
    }
}

/// From a screen's values to light, which glTF counts in.
pub fn to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { libm::pow((f64::from(value) + 0.055) / 1.055, 2.4) as f32 }
}

pub fn from_linear(light: f32) -> f32 {
    if light <= 0.003_130_8 { light * 12.92 } else { (1.055 * libm::pow(light.into(), 1.0 / 2.4) - 0.055) as f32 }
}
