//! Reads the rows of one PLY element into columns.

use rayon::prelude::*;

use super::values::{Values, as_index};
use super::{POSITION_NAMES, find_scalar};
use crate::error::{Error, Result, quoted};
use crate::geometry::Vec3;
use crate::mesh::{Column, Declaration, Lists, Property};

/// What an element means to the mesh.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Vertices,
    /// With the place of the index list.
    Faces(usize),
    Strips,
    /// With the places of the two ends.
    Edges([usize; 2]),
    Other,
}

/// The rows of one element. Positions and face indices, the bulk of most files, skip the columns.
#[derive(Default)]
pub struct Rows {
    pub columns: Vec<Column>,
    pub positions: Vec<Vec3>,
    pub indices: Lists,
}

#[derive(Clone, Copy)]
enum Target {
    Axis(usize),
    Indices,
    /// A column of vertex indices, in which a negative one may be a separator.
    IndexColumn {
        separators: bool,
    },
    Column,
}

pub fn read_rows<V: Values>(
    values: &mut V,
    element: &Declaration,
    count: usize,
    role: Role,
    vertices: usize,
) -> Result<Rows> {
    let properties = &element.properties;
    let mut targets = vec![Target::Column; properties.len()];
    let mut rows = Rows::default();
    match role {
        Role::Vertices => {
            let found = (0..3).filter_map(|axis| Some((axis, find_scalar(properties, POSITION_NAMES[axis])?)));
            found.for_each(|(axis, at)| targets[at] = Target::Axis(axis));
        }
        Role::Faces(at) => targets[at] = Target::Indices,
        Role::Strips => targets[0] = Target::IndexColumn { separators: true },
        Role::Edges(ends) => ends.iter().for_each(|&at| targets[at] = Target::IndexColumn { separators: false }),
        Role::Other => {}
    }
    let column =
        |p: &Property| Column { starts: p.count.map(|_| vec![0]), ..Column::scalars(&p.name, p.scalar, vec![]) };
    rows.columns = properties.iter().map(column).collect();
    let index = |value: f64| match as_index(value) {
        Some(index) if (index as usize) < vertices => Ok(index),
        _ => Err(Error::malformed(format!("vertex index {value} is out of range: there are {vertices} vertices"))),
    };
    if let Some(after) = read_uniform_rows(values, properties, &targets, count, vertices, &mut rows) {
        *values = after;
        return Ok(rows);
    }
    let mut read_row = || -> Result<()> {
        let mut position = Vec3::ZERO;
        for ((property, &target), column) in properties.iter().zip(&targets).zip(&mut rows.columns) {
            let length = property.count.map_or(Ok(1.0), |count| values.next(count))?;
            if f64::from(length as u32) != length {
                return Err(Error::malformed(format!("a list cannot have {length} entries")));
            }
            for _ in 0..length as u32 {
                let value = values.next(property.scalar)?;
                match target {
                    Target::Axis(axis) => position[axis] = value,
                    Target::Indices => rows.indices.items.push(index(value)?),
                    Target::IndexColumn { separators } if !(separators && value < 0.0) => {
                        column.values.push(index(value)?.into())
                    }
                    _ => column.values.push(value),
                }
            }
            match (target, &mut column.starts) {
                (Target::Indices, _) => rows.indices.close(),
                (_, Some(starts)) => starts.push(column.values.len() as u32),
                _ => {}
            }
        }
        rows.positions.extend((role == Role::Vertices).then_some(position));
        Ok(())
    };
    for row in 0..if properties.is_empty() { 0 } else { count } {
        read_row().map_err(|error| {
            Error::malformed(format!("{error}, in {} {} of {count}", quoted(&element.name), row + 1))
        })?;
    }
    Ok(rows)
}

/// Rows that a thread takes at once.
const RUN: usize = 8192;

/// Reads, on all threads, binary rows that are all laid out like the first. Returns what follows them.
/// Gives nothing and leaves `rows` alone if they are not, or if one is faulty.
fn read_uniform_rows<V: Values>(
    values: &V,
    properties: &[Property],
    targets: &[Target],
    count: usize,
    vertices: usize,
    rows: &mut Rows,
) -> Option<V> {
    let (mut offsets, mut row_size, mut degree) = (Vec::new(), 0, 0);
    for (property, target) in properties.iter().zip(targets) {
        offsets.push(row_size);
        row_size += match (property.count, target) {
            (None, Target::Axis(_) | Target::Column) => property.scalar.size(),
            (Some(length), Target::Indices) => {
                degree = usize::from(values.skipping(row_size)?.next(length).ok()? as u8);
                length.size() + degree * property.scalar.size()
            }
            _ => return None,
        };
    }
    let after = values.skipping(count.checked_mul(row_size)?).filter(|_| count > RUN)?;
    let field = |row: usize, k: usize| values.skipping(row * row_size + offsets[k]);
    if let Some(k) = targets.iter().position(|target| matches!(target, Target::Indices)) {
        let (scalar, length) = (properties[k].scalar, properties[k].count?);
        let corners = u32::try_from(count * degree).ok().filter(|_| degree > 0)?;
        let mut items = vec![0; corners as usize];
        let read_run = |(run, items): (usize, &mut [u32])| {
            items.chunks_exact_mut(degree).zip(run * RUN..).try_for_each(|(items, row)| {
                let mut list = field(row, k)?;
                list.next_index(length).filter(|&length| length as usize == degree)?;
                for item in items {
                    *item = list.next_index(scalar).filter(|&index| (index as usize) < vertices)?;
                }
                Some(())
            })
        };
        items.par_chunks_mut(RUN * degree).enumerate().try_for_each(read_run)?;
        rows.indices = Lists { starts: (0..=corners).step_by(degree).collect(), items };
    }
    let all_rows = || (0..count).into_par_iter().with_min_len(RUN);
    let value =
        |row: usize, k: usize| field(row, k).and_then(|mut at| at.next(properties[k].scalar).ok()).unwrap_or(0.0);
    let axes =
        [0, 1, 2].map(|axis| targets.iter().position(|target| matches!(*target, Target::Axis(own) if own == axis)));
    if axes != [None; 3] {
        rows.positions = all_rows().map(|row| Vec3(axes.map(|k| k.map_or(0.0, |k| value(row, k))))).collect();
    }
    for (k, column) in rows.columns.iter_mut().enumerate().filter(|&(k, _)| matches!(targets[k], Target::Column)) {
        column.values = all_rows().map(|row| value(row, k)).collect();
    }
    Some(after)
}
