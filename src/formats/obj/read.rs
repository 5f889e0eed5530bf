//! Splits an OBJ into runs of lines, and joins what they say into a mesh.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::names::attach_names;
use super::statements::{Event, Statements, is_continued};
use crate::error::{Error, Location, Result, quoted};
use crate::formats::text::{Lines, Words, line_at, refuse_impostors, without_padding};
use crate::mesh::{
    Anchor, Attribute, Attributes, CellKind, Column, EXTRA_NUMBERS, Mesh, NONE, Note, NoteKind, Scalar, Statement,
    label,
};
use crate::options::Limits;

/// Statements that only name other files, so that their place does not matter.
const LIBRARIES: [&[u8]; 4] = [b"mtllib", b"maplib", b"shadow_obj", b"trace_obj"];

pub fn read(file: &[u8], limits: &Limits) -> Result<Mesh> {
    refuse_impostors(file)?;
    let text = without_padding(file);
    if let Some(at) = memchr::memchr(0, text).or((text.is_empty() && file.contains(&0)).then_some(0)) {
        return Err(Error::malformed("not an OBJ file: it holds binary data").at(Location::Byte(at as u64)));
    }
    let runs: Result<Vec<_>, _> = split(text).into_par_iter().map(|run| Statements::default().parse(run)).collect();
    // Only one pass from the top knows which error comes first, and on which line.
    let locate = |totals| match (Statements { totals, ..Statements::default() }).parse(text) {
        Err((offset, error)) => error.at(line_at(text, offset)),
        Ok(_) => Error::malformed("an index is out of range"),
    };
    let runs = runs.map_err(|_| locate(None))?;
    let total = |size: fn(&Statements) -> usize| runs.iter().map(|run| size(run) as u64).sum();
    limits.check_mesh(
        total(|run| run.pools[0].len()),
        total(|run| run.cells.len()),
        total(|run| run.cells.corner_count()),
    )?;
    limits.check_bytes(24 * total(|run| run.pools.iter().map(Vec::len).sum()))?;

    let (mut all, in_range) = join(runs).map_err(|_| locate(None))?;
    let totals = all.pools.each_ref().map(Vec::len);
    let cited =
        |pool: usize, corners: &[u32]| corners.iter().all(|&at| (at as usize) < totals[pool] || pool > 0 && at == NONE);
    if !(in_range
        && cited(0, all.cells.items())
        && (1..3).all(|pool| totals[pool] == 0 || cited(pool, &all.citations[pool - 1])))
    {
        return Err(locate(Some(totals)));
    }
    if !file[text.len()..].iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
        check_last_line(text, &all).map_err(|error| error.at(line_at(text, text.len())))?;
    }
    let events = std::mem::take(&mut all.events);
    let mut mesh = assemble(all);
    let statements = events.iter().filter_map(|(anchor, event)| match event {
        Event::Name(statement) => Some((anchor[3] as usize, statement.clone())),
        Event::Note(_) => None,
    });
    attach_names(&mut mesh, statements);
    attach_notes(&mut mesh, events);
    check_is_obj(&mesh)?;
    Ok(mesh)
}

/// Cuts the text after whole statements.
fn split(mut text: &[u8]) -> Vec<&[u8]> {
    const RUN_BYTES: usize = 256 << 10;
    let mut runs = Vec::new();
    while !text.is_empty() {
        let mut lines = Lines(&text[RUN_BYTES.min(text.len())..]);
        lines.next();
        lines.find(|line| !is_continued(line));
        let run;
        (run, text) = text.split_at(text.len() - lines.0.len());
        runs.push(run);
    }
    runs
}

/// Joins runs, and says whether their negative indices stay within the file.
fn join(runs: Vec<Statements>) -> Result<(Statements, bool)> {
    let mut all = Statements::default();
    (0..3).for_each(|pool| all.pools[pool].reserve(runs.iter().map(|run| run.pools[pool].len()).sum()));
    all.cells
        .reserve(runs.iter().map(|run| run.cells.len()).sum(), runs.iter().map(|run| run.cells.corner_count()).sum());
    let mut too_low = [false; 3];
    for mut run in runs {
        all.numbers.merge(run.numbers)?;
        let before: Anchor =
            [all.pools[0].len(), all.pools[1].len(), all.pools[2].len(), all.cells.len()].map(|n| n as u32);
        for pool in 0..3 {
            let corners = if pool == 0 { &mut run.cells.lists.items } else { &mut run.citations[pool - 1] };
            for &corner in &run.relative[pool] {
                let index = before[pool].checked_add_signed(corners[corner as usize] as i32);
                too_low[pool] |= index.is_none();
                corners[corner as usize] = index.unwrap_or(0);
            }
            all.pools[pool].append(&mut run.pools[pool]);
        }
        for (all_citations, citations) in all.citations.iter_mut().zip(run.citations).filter(|(_, new)| !new.is_empty())
        {
            all_citations.resize(all.cells.corner_count(), NONE);
            all_citations.extend(citations);
        }
        all.cells.append(&run.cells, |vertex| vertex);
        all.extra_ends
            .extend(run.extra_ends.iter().map(|(vertex, end)| (vertex + before[0], end + all.extras.len() as u32)));
        all.extras.append(&mut run.extras);
        all.uv_width = all.uv_width.max(run.uv_width);
        all.events
            .extend(run.events.into_iter().map(|(at, event)| (std::array::from_fn(|k| at[k] + before[k]), event)));
    }
    let in_range = (0..3).all(|pool| !too_low[pool] || pool > 0 && all.pools[pool].is_empty());
    Ok((all, in_range))
}

/// OBJ has no counts, so a cut shows only in a last line that lacks both its end and some of its parts.
fn check_last_line(text: &[u8], all: &Statements) -> Result<()> {
    let line = text.rsplit(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
    let mut words = Words(line.split(|&byte| byte == b'#').next().unwrap_or_default());
    if words.next() != Some(b"f") {
        return Ok(());
    }
    let parts: Vec<usize> =
        words.map(|corner| corner.split(|&byte| byte == b'/').filter(|p| !p.is_empty()).count()).collect();
    let last_is_short = parts.split_last().is_some_and(|(last, others)| others.iter().all(|other| other > last));
    let others_are_polygons =
        all.cells.of_kind(CellKind::Face).filter(|&cell| all.cells.get(cell).len() < 3).count() <= 1;
    if if parts.len() < 3 { others_are_polygons } else { last_is_short } {
        return Err(Error::malformed(format!("the file is cut in the middle of the face {}", quoted(line))));
    }
    Ok(())
}

fn assemble(all: Statements) -> Mesh {
    let [positions, uvs, normals] = all.pools;
    let [uv_corners, normal_corners] = all.citations;
    let attribute = |values: Vec<_>, mut corners: Vec<u32>, width| {
        // Point clouds and some exporters pair `vn` and `vt` with `v` by their order in the file.
        let by_vertex = corners.is_empty() && values.len() == positions.len();
        corners.resize(if by_vertex { 0 } else { all.cells.corner_count() }, NONE);
        let corners = (!by_vertex).then_some(corners);
        (!values.is_empty()).then_some(Attribute { values, width, scalar: Scalar::F64, corners })
    };
    Mesh {
        attributes: Attributes::of_uvs_and_normals(
            attribute(uvs, uv_corners, all.uv_width),
            attribute(normals, normal_corners, 3),
        ),
        vertex_columns: extra_columns(all.extras, &all.extra_ends, positions.len()),
        positions: positions.into(),
        cells: all.cells.into_mapped(crate::mesh::VertexId),
        ..Mesh::default()
    }
}

/// The numbers after x, y and z: a weight, a colour, or a list where vertices differ in how many they have.
fn extra_columns(values: Vec<f64>, ends: &[(u32, u32)], vertices: usize) -> Vec<Column> {
    let Some(&(_, width)) = ends.first() else { return Vec::new() };
    let uniform =
        ends.len() == vertices && ends.iter().all(|&(vertex, end)| Some(end) == (vertex + 1).checked_mul(width));
    let names: &[&[u8]] = match width {
        1 if uniform => &[b"w"],
        3 | 4 if uniform => &[&b"red"[..], b"green", b"blue", b"alpha"][..width as usize],
        _ => {
            let mut starts = vec![0; vertices + 1];
            ends.iter().for_each(|&(vertex, end)| starts[vertex as usize + 1] = end);
            (0..vertices).for_each(|vertex| starts[vertex + 1] = starts[vertex + 1].max(starts[vertex]));
            return vec![Column { starts: Some(starts), ..Column::scalars(EXTRA_NUMBERS, Scalar::F64, values) }];
        }
    };
    let column =
        |(k, name)| Column::scalars(name, Scalar::F64, values[k..].iter().step_by(names.len()).copied().collect());
    names.iter().copied().enumerate().map(column).collect()
}

/// Keeps what is neither geometry nor the name of a cell.
fn attach_notes(mesh: &mut Mesh, events: Vec<(Anchor, Event)>) {
    let names = mesh.labels.iter().flat_map(|names| names.iter().cloned().enumerate());
    let mut kept: FxHashSet<(usize, Vec<u8>)> = names.chain([(label::GROUP, b"default".to_vec())]).collect();
    // An object without cells owns the vertices that follow it, so among several, places matter.
    let objects = events.iter().filter_map(|(at, event)| match event {
        Event::Name(Statement { part: label::OBJECT, text: name }) => Some((at[0] as usize, name)),
        _ => None,
    });
    let objects: Vec<_> = objects.collect();
    let ends = objects.iter().skip(1).map(|&(first, _)| first).chain([mesh.positions.len()]);
    let owns_only_vertices = |(&(first, name), end): (&(usize, &Vec<u8>), usize)| {
        end > first && !name.is_empty() && !kept.contains(&(label::OBJECT, name.clone()))
    };
    let anchor_objects = objects.len() > 1 && objects.iter().zip(ends).any(owns_only_vertices);

    for (at, event) in events {
        match event {
            Event::Name(Statement { part, text: name }) => {
                let anchor = (part == label::OBJECT && anchor_objects).then_some(at);
                if anchor.is_some() || part != label::SMOOTHING && !name.is_empty() && kept.insert((part, name.clone()))
                {
                    let text = [Statement::KEYWORDS[part], &name].join(&b' ');
                    mesh.notes.push(Note { anchor, ..Note::new(NoteKind::Statement, text.trim_ascii_end()) });
                }
            }
            Event::Note(note) => {
                let place_matters = match note.kind {
                    NoteKind::Statement => !LIBRARIES.contains(&note.keyword()),
                    kind => kind == NoteKind::Spelling || note.keyword().starts_with(b"MRGB"),
                };
                mesh.notes.push(Note { anchor: place_matters.then_some(at), ..note });
            }
        }
    }
}

/// Any text is a list of unknown statements, so text without one vertex must be refused here.
fn check_is_obj(mesh: &Mesh) -> Result<()> {
    let starts_another_format = |note: &&Note| {
        note.kind == NoteKind::Statement
            && [&b"ply"[..], b"solid"].iter().any(|word| note.keyword().eq_ignore_ascii_case(word))
    };
    if let Some(note) = mesh.notes.iter().find(starts_another_format) {
        return Err(Error::malformed(format!(
            "not an OBJ file: other lines come before {}, which starts a PLY or an STL",
            quoted(&note.text)
        )));
    }
    let is_unknown = |note: &&Note| {
        note.kind == NoteKind::Statement && note.anchor.is_some() && !matches!(note.keyword(), b"o" | b"vp" | b"call")
    };
    match mesh.notes.iter().find(is_unknown).filter(|_| mesh.positions.is_empty()) {
        Some(note) => {
            Err(Error::malformed(format!("not an OBJ file: no vertices, and lines such as {}", quoted(&note.text))))
        }
        None => Ok(()),
    }
}
