//! Codes which `vt` or `vn` line of an OBJ each corner cites. The mesh has the corner's value, but not its place.
//!
//! Exporters list a value once, or once for each vertex or corner that has it, and either in the order of first use or
//! in that of the vertices. Each habit has its guess.

use rustc_hash::FxHashMap;

use super::damaged;
use crate::codec::v1::entropy::{Coder, Model, Scale, context};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mesh::{Attribute, Format, Id, Mesh, NONE, VertexId, label};
use crate::options::Limits;

const IS_GUESS: u32 = 20;
const IS_OLD: u32 = 21;
const AGE: u32 = 22;

const GUESSES: usize = 6;
const BYTES_PER_ENTRY: u64 = 8;

/// The entries of a file's list, and the one at each corner.
#[derive(Default)]
pub struct Table {
    /// The mesh's value for each entry, or [`NONE`] if no corner cites it.
    pub entries: Vec<u32>,
    /// Empty where entries belong to vertices.
    pub corners: Vec<u32>,
}

/// What one corner is known by.
#[derive(Clone, Copy)]
struct Corner {
    vertex: VertexId,
    /// The first of the mesh's values that equals its own.
    value: u32,
    place_in_cell: u32,
}

struct Numbering<'a> {
    model: &'a mut Model,
    pool: u32,
    entries: Vec<u32>,
    /// The entries of each value, in the order of their first use.
    of_value: Vec<Vec<u32>>,
    of_vertex_and_value: FxHashMap<(VertexId, u32), u32>,
    /// One more than the highest entry so far, and what that was when the present object began.
    end: u32,
    object_start: u32,
    lowest_free: u32,
    last_new: u32,
    /// From its vertex to the last new entry.
    offset: u32,
    /// The guesses that won lately, three bits for each.
    history: u32,
    last_miss: f64,
}

/// `pool` is 0 for UVs and 1 for normals.
pub fn code_table(
    coder: &mut impl Coder,
    model: &mut Model,
    mesh: &Mesh,
    pool: usize,
    truth: Option<&Attribute>,
    limits: &Limits,
) -> Result<Table> {
    let Some(attribute) = [mesh.uvs(), mesh.normals()][pool] else { return Ok(Table::default()) };
    let Some(values_at) = attribute.corners.as_ref().filter(|_| mesh.format == Format::Obj) else {
        return Ok(Table { entries: (0..attribute.values.len() as u32).collect(), corners: Vec::new() });
    };
    let size = coder.count(truth.map_or(0, |truth| truth.values.len() as u64)).min(i32::MAX as u64);
    limits.check_bytes(BYTES_PER_ENTRY * size)?;
    let true_entries = truth.and_then(|truth| truth.corners.as_deref()).unwrap_or_default();
    let mut numbering = Numbering {
        model,
        pool: pool as u32,
        entries: vec![NONE; size as usize],
        of_value: vec![Vec::new(); attribute.values.len()],
        of_vertex_and_value: FxHashMap::default(),
        end: 0,
        object_start: 0,
        lowest_free: 0,
        last_new: NONE,
        offset: 0,
        history: 0,
        last_miss: 0.0,
    };
    let firsts = first_equals(&attribute.values);
    let mut corners = Vec::new();
    let mut object: &[u8] = &[];
    for cell in mesh.cells.ids() {
        if std::mem::replace(&mut object, &mesh.label(cell)[label::OBJECT]) != object {
            numbering.object_start = numbering.end;
        }
        for (corner, place_in_cell) in mesh.cells.corners(cell).zip(0..) {
            let Some(&value) = firsts.get(values_at[corner] as usize) else {
                corners.push(NONE);
                continue;
            };
            let truth = true_entries.get(corner.index()).copied().unwrap_or(0);
            corners.push(numbering.code(
                coder,
                Corner { vertex: mesh.cells.at(corner), value, place_in_cell },
                truth,
            )?);
        }
    }
    Ok(Table { entries: numbering.entries, corners })
}

fn first_equals(values: &[Vec3]) -> Vec<u32> {
    let mut firsts = FxHashMap::default();
    values.iter().zip(0..).map(|(value, own)| *firsts.entry(value.key()).or_insert(own)).collect()
}

impl Numbering<'_> {
    fn code(&mut self, coder: &mut impl Coder, corner: Corner, truth: u32) -> Result<u32> {
        let (winner, entry) = match self.guess(coder, corner, truth) {
            Some(guessed) => guessed,
            None => (GUESSES, self.code_unguessed(coder, corner, truth)),
        };
        self.history = self.history << 3 | winner as u32;
        let held = self.entries.get_mut(entry as usize).ok_or_else(damaged)?;
        if *held == NONE {
            *held = corner.value;
            self.of_value[corner.value as usize].push(entry);
            self.end = self.end.max(entry + 1);
            self.last_new = entry;
            self.offset = entry.wrapping_sub(corner.vertex.0);
            while self.entries.get(self.lowest_free as usize).is_some_and(|&held| held != NONE) {
                self.lowest_free += 1;
            }
        }
        self.of_vertex_and_value.insert((corner.vertex, corner.value), entry);
        Ok(entry)
    }

    /// Which guess is right, and its entry.
    fn guess(&mut self, coder: &mut impl Coder, corner: Corner, truth: u32) -> Option<(usize, u32)> {
        let is_possible = |entry: &u32| [Some(&NONE), Some(&corner.value)].contains(&self.entries.get(*entry as usize));
        let guesses: [Option<u32>; GUESSES] = [
            self.of_vertex_and_value.get(&(corner.vertex, corner.value)).copied(),
            self.of_value[corner.value as usize].last().copied(),
            Some(self.end),
            Some(corner.vertex.0.wrapping_add(self.offset)),
            Some(self.last_new.wrapping_add(1)),
            Some(self.lowest_free),
        ]
        .map(|guess| guess.filter(is_possible));
        for (rank, guess) in guesses.iter().enumerate() {
            let Some(entry) = guess.filter(|_| !guesses[..rank].contains(guess)) else { continue };
            let agreement = guesses.iter().fold(0, |bits, other| bits << 1 | u32::from(other == guess));
            let own = context([self.pool, rank as u32, (entry < self.object_start).into()]);
            let contexts = [
                own,
                context([own, agreement]),
                context([own, self.history & 0o7, corner.place_in_cell.min(4)]),
                context([own, self.history & 0o7777]),
            ];
            if self.model.bit(coder, IS_GUESS, contexts, entry == truth) {
                return Some((rank, entry));
            }
        }
        None
    }

    fn code_unguessed<C: Coder>(&mut self, coder: &mut C, corner: Corner, truth: u32) -> u32 {
        // A value may have very many entries, and only the encoder would search them.
        const MOST_AGE: usize = 256;
        let own = &self.of_value[corner.value as usize];
        let age = own.iter().rev().take(if C::ENCODING { MOST_AGE } else { 0 }).position(|&entry| entry == truth);
        if !own.is_empty() && self.model.bit(coder, IS_OLD, [self.pool], age.is_some()) {
            let age = self.model.number(coder, AGE, [self.pool], age.unwrap_or(0) as u64);
            return own.iter().rev().nth(age.min(NONE.into()) as usize).copied().unwrap_or(NONE);
        }
        let from = self.last_new.wrapping_add(1);
        let scales = [self.last_miss, self.entries.len() as f64, self.last_miss].map(Scale::of);
        let miss = self.model.residual(coder, self.pool, scales, 0, i64::from(truth) - i64::from(from));
        self.last_miss = (self.last_miss + miss.unsigned_abs() as f64) / 2.0;
        from.wrapping_add(miss as u32)
    }
}
