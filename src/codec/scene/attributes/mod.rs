//! The attributes stream: what a nested mesh has on its vertices besides positions, normals and the first UVs.
//!
//! It is coded on the decoded mesh. Each value is predicted from its twin's in the way that its [`Meaning`] follows a
//! symmetry, and from the attributes before it.

mod kinship;
mod numbers;
mod repeats;
mod rows;
mod tangent_space;
mod tangents;
mod uvs;

use crate::codec::v1::Choices;
use crate::codec::v1::attributes::{Patch, code_patches};
use crate::codec::v1::description::code_bound;
use crate::codec::v1::entropy::{Coder, Effort};
use crate::codec::v1::grid::Grid;
use crate::codec::{Decoded, SURFACE_SHARE, Scaffold};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Bounds, Column, Mesh, Scalar};
use crate::options::{Options, Stage};
use kinship::Kinship;
use rows::{Precedents, RowModel};

/// The most numbers in a row. A matrix is stored as several attributes.
pub const MOST_WIDTH: usize = 4;

/// The value of one vertex. The numbers past its attribute's width are zero.
pub type Row = [f64; MOST_WIDTH];

/// What an attribute is, and so what the image of a vertex has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    /// The same value.
    #[default]
    Other,
    Colours,
    /// The same island, elsewhere in the texture.
    Uvs,
    /// The direction, turned.
    Tangents,
    /// The bones of the other side.
    Joints,
    /// The same weights, on those bones.
    Weights,
    /// How a morph target moves a position: turned, and perhaps in another target.
    Displacements,
    /// How it changes a normal or a tangent, likewise.
    Turns,
}

impl Meaning {
    /// In the order of the format's numbers.
    const ALL: [Self; 8] = [
        Self::Other,
        Self::Colours,
        Self::Uvs,
        Self::Tangents,
        Self::Joints,
        Self::Weights,
        Self::Displacements,
        Self::Turns,
    ];

    /// The only width that its model takes, if it has one.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Other | Self::Colours => None,
            Self::Uvs => Some(2),
            Self::Displacements | Self::Turns => Some(3),
            Self::Tangents | Self::Joints | Self::Weights => Some(4),
        }
    }

    /// The name under which its bytes are reported.
    pub fn name(self) -> &'static str {
        match self {
            Self::Other => "properties",
            Self::Colours => "colours",
            Self::Uvs => "uvs",
            Self::Tangents => "tangents",
            Self::Joints => "joints",
            Self::Weights => "weights",
            Self::Displacements | Self::Turns => "morph targets",
        }
    }
}

/// An attribute, apart from its values.
#[derive(Clone, Copy, Default)]
pub struct Form {
    pub meaning: Meaning,
    pub width: usize,
    pub scalar: Scalar,
    /// What its numbers lie on, or are rounded to. Rounded tangents have no use for it.
    pub grid: Grid,
    /// How far a UV may move, or how many degrees a tangent may turn.
    pub bound: f64,
}

impl Form {
    fn code(coder: &mut impl Coder, truth: Self, widest: &Bounds) -> Result<Self> {
        let meaning = Meaning::ALL[coder.below(Meaning::ALL.len(), truth.meaning as usize)];
        let width = meaning.width().unwrap_or_else(|| 1 + coder.below(MOST_WIDTH, truth.width.saturating_sub(1)));
        let scalar = Scalar::ALL[coder.below(Scalar::ALL.len(), truth.scalar as usize)];
        let usual_bound = match meaning {
            Meaning::Uvs => Some(widest.uv_error),
            Meaning::Tangents => Some(widest.normal_error),
            _ => None,
        };
        let bound = usual_bound.map_or(0.0, |usual| {
            if coder.flag(truth.bound == usual) { usual } else { code_bound(coder, truth.bound).min(usual) }
        });
        let has_grid = meaning != Meaning::Tangents || bound == 0.0;
        let grid = if has_grid { Grid::code(coder, Some(truth.grid))? } else { Grid::default() };
        Ok(Self { meaning, width, scalar, grid, bound })
    }

    /// The number that stands for 1.
    fn full(&self) -> f64 {
        self.scalar.range().map_or(1.0, |(_, greatest)| greatest)
    }

    fn bounds(&self) -> Bounds {
        match self.meaning {
            Meaning::Uvs => Bounds { uv_error: self.bound, ..Bounds::default() },
            _ => Bounds { normal_error: self.bound, ..Bounds::default() },
        }
    }

    /// How many of a row's first numbers may be left as they came out, because the bound covers them.
    fn admitted(&self, original: &Row, copy: &Row, chord: f64) -> usize {
        match self.meaning {
            Meaning::Uvs if self.bounds().admits_uv(vector(original), vector(copy), self.scalar) => 2,
            Meaning::Tangents if Bounds::admits_normal(vector(original), vector(copy), self.scalar, chord) => 3,
            _ => 0,
        }
    }
}

/// What the encoder knows of an attribute.
pub struct AttributeTruth {
    pub form: Form,
    /// For each vertex of the decoded mesh. Zero has no sign.
    pub rows: Vec<Row>,
}

fn vector(row: &Row) -> Vec3 {
    Vec3([row[0], row[1], row[2]])
}

fn row_of(vector: Vec3) -> Row {
    [vector[0], vector[1], vector[2], 0.0]
}

struct AttributeCoder<'a> {
    effort: Effort,
    choices: Option<&'a dyn Choices>,
    mesh: &'a Mesh,
    kinship: Kinship<'a>,
    /// One for each meaning, so that each morph target profits from those before it.
    models: [Option<RowModel>; Meaning::ALL.len()],
    /// The attributes so far, without their patches, in the order of `kinship`.
    coded: Vec<(Meaning, Vec<Row>)>,
}

/// Widens the bounds of a mesh to those of its attributes. They come first, so that `header` can tell them.
pub fn code_widest_bounds(coder: &mut impl Coder, bounds: &mut Bounds, truth: &[AttributeTruth]) {
    let widest = |of: fn(Bounds) -> f64| truth.iter().map(|own| of(own.form.bounds())).fold(0.0, f64::max);
    let for_uvs = widest(|bounds| bounds.uv_error);
    let for_normals = widest(|bounds| bounds.normal_error);
    for (bound, truth) in [(&mut bounds.uv_error, for_uvs), (&mut bounds.normal_error, for_normals)] {
        if coder.rare(truth > *bound) {
            *bound = bound.max(code_bound(coder, truth));
        }
    }
}

/// Adds a vertex column to the decoded mesh for each number of each attribute. A decoder passes no `truth`
/// and no `choices`.
pub fn code_attributes(
    coder: &mut impl Coder,
    effort: Effort,
    decoded: &mut Decoded,
    scaffold: &Scaffold,
    truth: &[AttributeTruth],
    choices: Option<&dyn Choices>,
    options: &Options,
) -> Result<()> {
    let Decoded { mesh, bounds, sizes, .. } = decoded;
    let vertices = mesh.positions.len();
    let kinship = Kinship::new(scaffold, vertices)?;
    let mut this = AttributeCoder { effort, choices, mesh, kinship, models: Default::default(), coded: Vec::new() };
    let mut columns = Vec::new();
    code_widest_bounds(coder, bounds, truth);
    loop {
        let start = coder.position();
        let own = truth.get(this.coded.len());
        // A false list of attributes must run into the limit even if they have no rows.
        let bytes_each = (2 * size_of::<Row>() * vertices + size_of::<[Column; MOST_WIDTH]>()) as u64;
        options.report(Stage::Decoding, SURFACE_SHARE)?;
        options.limits.check_bytes(bytes_each.saturating_mul(this.coded.len() as u64 + 1))?;
        let form = Form::code(coder, own.map(|own| own.form).unwrap_or_default(), bounds)?;
        let true_rows = own.map_or_else(Vec::new, |own| this.kinship.in_own_order(&own.rows));

        let rows = this.code_rows(coder, &form, &true_rows);
        let patched = code_strays(coder, &form, rows.clone(), &true_rows);
        columns.extend(this.kinship.columns(&form, &patched));
        this.coded.push((form.meaning, rows));
        sizes.push((form.meaning.name(), coder.position() - start));
        if !coder.flag(this.coded.len() < truth.len()) {
            break;
        }
    }
    mesh.vertex_columns.extend(columns);
    Ok(())
}

impl AttributeCoder<'_> {
    fn code_rows(&mut self, coder: &mut impl Coder, form: &Form, truth: &[Row]) -> Vec<Row> {
        let Self { effort, choices, mesh, ref kinship, ref coded, .. } = *self;
        let with_meaning = |meaning| coded.iter().filter(move |(own, _)| *own == meaning).map(|(_, rows)| &rows[..]);
        match form.meaning {
            Meaning::Uvs => uvs::code_uv_set(coder, effort, form, mesh, kinship, truth, choices),
            Meaning::Tangents => tangents::code_tangents(coder, effort, form, mesh, kinship, truth),
            meaning => {
                let is_weights = meaning == Meaning::Weights;
                let precedents = Precedents {
                    previous: coded.last().map(|(_, rows)| &rows[..]),
                    alike: with_meaning(meaning).next_back(),
                    joints: is_weights
                        .then(|| with_meaning(Meaning::Joints).nth(with_meaning(meaning).count()))
                        .flatten(),
                };
                let model = self.models[meaning as usize].get_or_insert_with(|| RowModel::new(effort, kinship.len()));
                model.code(coder, form, kinship, precedents, truth)
            }
        }
    }
}

/// Overwrites the numbers that no model can give, such as NaN.
fn code_strays(coder: &mut impl Coder, form: &Form, mut rows: Vec<Row>, truth: &[Row]) -> Vec<Row> {
    let chord = form.bounds().normal_chord();
    let mut strays = Vec::new();
    for (vertex, (original, copy)) in truth.iter().zip(&rows).enumerate() {
        let differs = |&k: &usize| original[k].to_bits() != copy[k].to_bits();
        let wrong = (form.admitted(original, copy, chord)..form.width).filter(differs);
        strays.extend(wrong.map(|k| Patch { place: vertex * form.width + k, value: original[k] }));
    }
    for Patch { place, value } in code_patches(coder, rows.len() * form.width, &strays) {
        rows[place / form.width][place % form.width] = value;
    }
    rows
}
