//! Moves the columns of a point cloud or a splat file into a tables stream, where that is smaller.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::proof::Checked;
use crate::codec::container::{Stream, borrowed};
use crate::codec::decode_mesh;
use crate::codec::methods::{Kind, Method};
use crate::codec::tables::{MOST_TERMS, Recipe, TABLES, TableCoder, Term, Way, finite, tables_of};
use crate::codec::v1::entropy::{Coder, Encoder};
use crate::codec::v1::grid::Grid;
use crate::error::Result;
use crate::mesh::{CellKind, Column, Mesh, compare};
use crate::options::{Options, Stage};

/// Fewer values than this do not pay for their recipes.
const LEAST_VALUES: usize = 1024;
/// The tables must save this part of the file, for the mesh to be encoded again without them.
const LEAST_SAVING_PART: usize = 100;

/// Weights are fitted on this many rows, and ways are tried on this many.
const FITTED_ROWS: usize = 1024;
const TRIED_ROWS: usize = 4096;
/// How far back to look for a column that is alike.
const MOST_COLUMNS_BACK: usize = 48;
/// What a term costs in the stream, and the share of the error that it must remove to be more than chance.
const TERM_BITS: f64 = 48.0;
const LEAST_GAIN: f64 = 0.01;

/// A bucket is about 2 to the minus this of the usual error, so that values lie evenly within it.
const BUCKET_BITS: i32 = 4;

/// `encode` gives the streams of any mesh without tables, and gave `plain` for this one.
pub fn smaller_with_tables(
    mesh: &Mesh,
    plain: Checked,
    encode: impl Fn(&Mesh) -> Result<Checked>,
    options: &Options,
) -> Result<Checked> {
    let others = mesh.declarations.iter().flat_map(|element| &element.table).flat_map(|table| &table.columns);
    // On a surface, version 1 has better neighbours to go by.
    let has_faces = mesh.cells.count(CellKind::Face) > 0;
    let columns = others.chain(mesh.vertex_columns.iter().filter(|_| !has_faces));
    if options.subdivide || columns.map(|column| column.values.len()).sum::<usize>() < LEAST_VALUES {
        return Ok(plain);
    }
    let mut bytes = encode_tables(mesh, &plain, has_faces, options)?;
    let replaced =
        plain.stream_size(Kind::Description) + if has_faces { 0 } else { plain.stream_size(Kind::Properties) };
    if bytes.len() + plain.size() / LEAST_SAVING_PART > replaced {
        return Ok(plain);
    }

    let mut blanked = mesh.clone();
    let moved = tables_of(&mut blanked).into_iter().skip(has_faces.into()).flatten();
    moved.filter(|column| varies(column)).for_each(|column| column.values.fill(0.0));
    let mut checked = encode(&blanked)?;
    if checked.map.vertices != plain.map.vertices {
        bytes = encode_tables(mesh, &checked, has_faces, options)?;
    }
    checked.streams.push(Stream { method: Method::find(Kind::Attributes, TABLES)?, bytes });
    checked.streams.sort_by_key(|stream| stream.method.kind);
    if checked.size() >= plain.size() {
        return Ok(plain);
    }
    checked.decoded = decode_mesh(&borrowed(&checked.streams), options)?;
    compare(mesh, &checked.decoded.mesh, &checked.map, &checked.decoded.bounds, true)?;
    Ok(checked)
}

/// Version 1 stores a constant in a few bits.
fn varies(column: &Column) -> bool {
    column.values.iter().any(|value| value.to_bits() != column.values[0].to_bits())
}

/// The stream for the vertices in the order of `checked`.
fn encode_tables(mesh: &Mesh, checked: &Checked, skips_vertices: bool, options: &Options) -> Result<Vec<u8>> {
    let vertex_columns = mesh.vertex_columns.iter().map(|column| column.select(&checked.map.vertices)).collect();
    let mut ordered = Mesh { vertex_columns, declarations: mesh.declarations.clone(), ..Mesh::default() };
    let mut encoder = Encoder::default();
    for (number, table) in tables_of(&mut ordered).into_iter().enumerate() {
        let values: Vec<&[f64]> = table.iter().map(|column| &column.values[..]).collect();
        let is_moved = |column: &Column| (number > 0 || !skips_vertices) && varies(column);
        let recipe = |own: usize| is_moved(table[own]).then(|| best_recipe(&values[..own], table[own]));
        let recipes: Vec<Option<Recipe>> = (0..table.len()).into_par_iter().map(recipe).collect();
        let mut coder = TableCoder::default();
        for (own, recipe) in recipes.iter().enumerate() {
            options.report(Stage::Encoding, own as f64 / table.len() as f64)?;
            encoder.flag(recipe.is_some());
            if let Some(recipe) = recipe {
                coder.code(&mut encoder, recipe, &values[..own], table[own])?;
            }
        }
    }
    Ok(encoder.finish())
}

fn best_recipe(earlier: &[&[f64]], column: &Column) -> Recipe {
    let values = &column.values;
    let rows: Vec<usize> = (0..values.len()).step_by(values.len().div_ceil(FITTED_ROWS)).collect();
    let grid = Grid::fitting(values.len(), |row| values[row]);
    let fitted = Recipe { grid, ..fit(earlier, values, &rows) };

    let mut errors: Vec<f64> =
        rows.iter().map(|&row| finite(values[row] - fitted.predict(earlier, values, row)).abs()).collect();
    errors.sort_by(f64::total_cmp);
    let power = libm::ilogb(errors[errors.len() / 2].max(f64::MIN_POSITIVE)) - BUCKET_BITS;
    let last = Term { columns_back: 0, rows_back: 1, weight: 1.0 };
    let recipes = [
        Recipe { grid, terms: vec![last], ..Recipe::default() },
        Recipe { way: Way::Buckets { power }, ..fitted.clone() },
        Recipe { way: Way::Bits, ..Recipe::default() },
    ];
    let sample = Column::scalars(b"", column.scalar, values[..values.len().min(TRIED_ROWS)].to_vec());
    let size = |recipe: &Recipe| {
        let mut encoder = Encoder::default();
        let size = TableCoder::default()
            .code(&mut encoder, recipe, earlier, &sample)
            .map_or(usize::MAX, |_| encoder.position());
        // It takes several times as long to decode, and must earn that.
        if recipe.way == Way::Bits { size.saturating_add(size / LEAST_SAVING_PART) } else { size }
    };
    std::iter::once(fitted).chain(recipes).min_by_key(size).unwrap_or_default()
}

/// Adds terms one at a time: each the one that best explains what the others leave, after which all are fitted again.
fn fit(earlier: &[&[f64]], values: &[f64], rows: &[usize]) -> Recipe {
    let column = |value: &dyn Fn(usize) -> f64| DVector::from_iterator(rows.len(), rows.iter().map(|&row| value(row)));
    let places = (0..=earlier.len().min(MOST_COLUMNS_BACK))
        .flat_map(|back| [(back, usize::from(back == 0)), (back, 1 + usize::from(back == 0))]);
    let terms: Vec<Term> =
        places.map(|(columns_back, rows_back)| Term { columns_back, rows_back, weight: 0.0 }).collect();
    let sources: Vec<DVector<f64>> =
        terms.iter().map(|term| column(&|row| term.source(earlier, values, row))).collect();
    let target = column(&|row| finite(values[row]));

    // Gram-Schmidt keeps of each source, and of the target, only what the chosen sources do not explain.
    let mut unexplained: Vec<DVector<f64>> = sources.iter().map(|source| source.add_scalar(-source.mean())).collect();
    let mut left = target.add_scalar(-target.mean());
    let least_gain = LEAST_GAIN.max(TERM_BITS / values.len() as f64);
    let mut chosen = Vec::new();
    while chosen.len() < MOST_TERMS {
        let gain =
            |own: &DVector<f64>| finite(own.dot(&left) * own.dot(&left) / (own.norm_squared() * left.norm_squared()));
        let gains = unexplained.iter().map(gain).enumerate().filter(|(own, _)| !chosen.contains(own));
        let Some((best, _)) = gains.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, gain)| gain > least_gain) else {
            break;
        };
        let direction = unexplained[best].normalize();
        for vector in unexplained.iter_mut().chain([&mut left]) {
            vector.axpy(-vector.dot(&direction), &direction, 1.0);
        }
        chosen.push(best);
    }

    let centred: Vec<DVector<f64>> = chosen.iter().map(|&own| sources[own].add_scalar(-sources[own].mean())).collect();
    let products = DMatrix::from_fn(chosen.len(), chosen.len(), |a, b| centred[a].dot(&centred[b]));
    let wanted = DVector::from_iterator(chosen.len(), centred.iter().map(|source| source.dot(&target)));
    let weights = products.cholesky().map(|factors| factors.solve(&wanted));
    let weighted = chosen.iter().zip(weights.iter().flatten());
    let terms = weighted.map(|(&own, &weight)| Term { weight: finite(weight) as f32, ..terms[own] }).collect();
    let recipe = Recipe { terms, ..Recipe::default() };
    let constant = column(&|row| finite(values[row]) - recipe.predict(earlier, values, row)).mean();
    Recipe { constant: finite(constant) as f32, ..recipe }
}
