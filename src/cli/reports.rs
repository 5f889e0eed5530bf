//! Each command's result, as text and as JSON. The library supplies the JSON, and this adds the paths.

use std::collections::BTreeMap;
use std::path::Path;

use meshcog::{Bounds, Counts, Detection, Format, Header, Info, Mesh, Packed, PartSummary, Quotient, Verified};
use serde_json::{Value, json};

use crate::console::{Report, escaped, shown};

/// The most lines of axes or parts in a text report. JSON lists them all.
const MOST_LINES: usize = 12;

const IDENTICAL: &str = "identical bytes";

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub fn size(bytes: u64) -> String {
    match bytes {
        ..10_000 => format!("{bytes} B"),
        10_000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.2} MB", bytes as f64 / 1e6),
    }
}

pub fn distance(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.2e}") }
}

fn vector(components: [f64; 3]) -> String {
    let largest = components.iter().fold(1e-30, |largest: f64, x| largest.max(x.abs()));
    let decimals = (5.0 - largest.log10().floor()).clamp(3.0, 12.0) as usize;
    let text = |x: f64| format!("{x:.decimals$}").parse().map_or(x, |rounded: f64| rounded + 0.0).to_string();
    format!("({})", components.map(text).join(", "))
}

fn share(stored: usize, all: usize) -> f64 {
    if all == 0 { 1.0 } else { stored as f64 / all as f64 }
}

pub fn lines(rows: &[(&str, String)]) -> String {
    rows.iter()
        .map(|(name, value)| format!("{name:14}{}", value.replace('\n', &format!("\n{:14}", ""))))
        .collect::<Vec<_>>()
        .join("\n")
}

fn at_most(mut items: Vec<String>) -> String {
    if items.len() > MOST_LINES {
        let more = format!("and {} more", items.len() - MOST_LINES + 1);
        items.splice(MOST_LINES - 1.., [more]);
    }
    if items.is_empty() { "none".into() } else { items.join("\n") }
}

fn parts_text(parts: &[PartSummary]) -> String {
    let part = |part: &PartSummary| {
        let copies = counted(part.copies, "copy", "copies");
        format!(
            "{} (order {}), {copies}: {} of {} vertices stored",
            part.group.name, part.group.order, part.stored_vertices, part.vertices
        )
    };
    at_most(parts.iter().map(part).collect())
}

fn stored_text(stored: usize, all: usize) -> String {
    format!("{stored} of {all} welded vertices ({:.1}%)", 100.0 * share(stored, all))
}

fn counts_text(counts: Counts) -> String {
    let others =
        [(counts.lines, "line", "lines"), (counts.points, "point", "points")].into_iter().filter(|other| other.0 > 0);
    let all = [(counts.vertices, "vertex", "vertices"), (counts.faces, "face", "faces")].into_iter().chain(others);
    all.map(|(count, one, many)| counted(count, one, many)).collect::<Vec<_>>().join(", ")
}

fn bounds_text(bounds: &Bounds) -> String {
    let named = [
        ("positions", bounds.max_error, ""),
        ("UVs", bounds.uv_error, ""),
        ("normals", bounds.normal_error, " degrees"),
    ];
    let inexact: Vec<String> = named
        .iter()
        .filter(|bound| bound.1 > 0.0)
        .map(|(name, bound, unit)| format!("{name} within {bound}{unit}"))
        .collect();
    let grid = if bounds.grid > 0.0 { format!("on a grid of {}, ", bounds.grid) } else { String::new() };
    if inexact.is_empty() { "exact".into() } else { grid + &inexact.join(", ") }
}

fn numbering_text(bounds: &Bounds) -> &'static str {
    if bounds.keeps_order { "order kept" } else { "renumbered" }
}

fn file_text(bytes: usize, version: u32, format: Option<Format>, is_identical: bool) -> String {
    let source = format.map_or("a file that is no mesh".into(), |format| format.extension().to_uppercase());
    let promise = if is_identical { format!(", {IDENTICAL}") } else { String::new() };
    format!("{}, format version {version}, packed from {source}{promise}", size(bytes as u64))
}

fn promises_text(bounds: &Bounds) -> String {
    let comments = if bounds.keeps_comments { "kept" } else { "left out" };
    format!("{}; {}; comments {comments}", bounds_text(bounds), numbering_text(bounds))
}

pub fn header(header: &Header) -> Report {
    let counts = [
        counted(header.vertices as usize, "vertex", "vertices"),
        counted(header.cells as usize, "cell", "cells"),
        counted(header.corners as usize, "corner", "corners"),
    ];
    let mut rows = vec![
        ("file", file_text(header.bytes, header.version, header.is_mesh.then_some(header.format), header.identical)),
        ("mesh", counts.join(", ")),
        ("bounds", promises_text(&header.bounds)),
    ];
    rows.extend((header.subdivisions > 0).then(|| ("subdivisions", header.subdivisions.to_string())));
    rows.retain(|(name, _)| header.is_mesh || *name == "file");
    Report { text: lines(&rows), json: header.to_json() }
}

pub fn info(info: &Info) -> Report {
    let stream = |stream: &meshcog::StreamSize| {
        format!("{:13}{:>9} B {:5.1}%", stream.name, stream.bytes, 100.0 * share(stream.bytes, info.bytes))
    };
    let mut rows = vec![
        ("file", file_text(info.bytes, info.version, info.is_mesh.then_some(info.format), info.identical)),
        ("mesh", counts_text(info.counts)),
        ("attributes", if info.attributes.is_empty() { "none".into() } else { escaped(&info.attributes.join(", ")) }),
        ("bounds", promises_text(&info.bounds)),
        ("parts", parts_text(&info.parts)),
        ("stored", stored_text(info.stored_vertices, info.welded_vertices)),
        ("streams", info.streams.iter().map(stream).collect::<Vec<_>>().join("\n")),
    ];
    rows.extend((info.subdivisions > 0).then(|| ("subdivisions", info.subdivisions.to_string())));
    rows.retain(|(name, _)| info.is_mesh || ["file", "streams"].contains(name));
    Report { text: lines(&rows), json: info.to_json() }
}

pub fn with_fields(mut object: Value, fields: Value) -> Value {
    if let (Value::Object(object), Value::Object(fields)) = (&mut object, fields) {
        object.extend(fields);
    }
    object
}

pub fn with_paths(object: Value, input: &Path, output: &Path) -> Value {
    with_fields(object, json!({"input": input.to_string_lossy(), "output": output.to_string_lossy()}))
}

/// The end of the line that reports on packing.
pub fn harm(has_grid: bool, merged: usize, turned: usize) -> String {
    match (has_grid, turned) {
        (true, _) => {
            format!(", {} merged, {} turned", counted(merged, "vertex", "vertices"), counted(turned, "face", "faces"))
        }
        (false, 0) => String::new(),
        (false, _) => format!(", {} turned", counted(turned, "sliver", "slivers")),
    }
}

pub fn packed(input: &Path, output: &Path, input_bytes: u64, packed: &Packed) -> Report {
    let (summary, ratio) = (packed.info(), input_bytes as f64 / packed.bytes().len() as f64);
    let part = |part: &PartSummary| {
        if part.copies > 1 { format!("{} x{}", part.group.name, part.copies) } else { part.group.name.clone() }
    };
    let groups = match &summary.parts[..] {
        [] => "group C1".to_owned(),
        [only] => format!("group {}", part(only)),
        parts => {
            let first: Vec<String> =
                parts.iter().take(3).map(part).chain((parts.len() > 3).then(|| "...".into())).collect();
            format!("{} parts ({})", parts.len(), first.join(", "))
        }
    };
    let mut text = format!("{}: {} -> {} ({ratio:.1}x), ", shown(input), size(input_bytes), size(summary.bytes as u64));
    if summary.is_mesh {
        let stored = 100.0 * share(summary.stored_vertices, summary.welded_vertices);
        text += &format!("{groups}, {stored:.1}% of vertices stored, ");
    }
    if summary.identical {
        text += IDENTICAL;
    } else {
        text += &format!("largest error {}, {}", distance(packed.largest_error()), numbering_text(&summary.bounds));
        text += ["", ", subdivided once", ", subdivided twice"][summary.subdivisions.min(2) as usize];
    }
    text += &harm(summary.bounds.grid > 0.0, packed.merged_vertices(), packed.turned_faces());
    let json = with_fields(packed.to_json(), json!({"input_bytes": input_bytes, "ratio": ratio}));
    Report { text, json: with_paths(json, input, output) }
}

pub fn written(input: &Path, output: &Path, mesh: &Mesh, warnings: &[String]) -> Report {
    let counts = mesh.counts();
    let json = with_paths(json!({"counts": counts.to_json(), "warnings": warnings}), input, output);
    Report { text: format!("{} -> {}: {}", shown(input), shown(output), counts_text(counts)), json }
}

pub fn restored(input: &Path, output: &Path, bytes: u64, counts: Option<Counts>, warnings: &[String]) -> Report {
    let counts = counts.map(|counts| counts.to_json());
    let json = json!({"identical": true, "counts": counts, "output_bytes": bytes, "warnings": warnings});
    let json = with_paths(json, input, output);
    Report { text: format!("{} -> {}: {}, {IDENTICAL}", shown(input), shown(output), size(bytes)), json }
}

pub fn drawn(input: &Path, output: &Path) -> Report {
    Report { text: format!("{} -> {}", shown(input), shown(output)), json: with_paths(json!({}), input, output) }
}

pub fn verified(original: &Path, packed: &Path, verified: &Verified) -> Report {
    let (bounds, error) = (&verified.info.bounds, verified.largest_error);
    let what = if verified.info.subdivisions > 0 { "the subdivision of " } else { "" };
    let how = match verified.info.identical {
        true => IDENTICAL.to_owned(),
        false => format!("{}, largest error {}, {}", bounds_text(bounds), distance(error), numbering_text(bounds)),
    };
    let text = format!("{} holds {what}{}: {how}", shown(packed), shown(original));
    let fields = json!({"original": original.to_string_lossy(), "input": packed.to_string_lossy()});
    Report { text, json: with_fields(verified.to_json(), fields) }
}

pub fn detection(found: &Detection) -> Report {
    let group = &found.group;
    let text = lines(&[
        ("group", format!("{} (order {})", group.name, group.order)),
        ("centre", vector(group.centre)),
        (
            "axes",
            at_most(group.axes.iter().map(|axis| format!("{}-fold {}", axis.order, vector(axis.direction))).collect()),
        ),
        ("mirrors", at_most(group.mirrors.iter().map(|&normal| format!("normal {}", vector(normal))).collect())),
        ("orbits", found.orbits.to_string()),
        ("deviation", format!("{} (tolerance {})", distance(found.deviation), distance(found.tolerance))),
        ("parts", parts_text(&found.parts)),
        ("to store", stored_text(found.stored_vertices, found.welded_vertices)),
    ]);
    Report { text, json: found.to_json() }
}

pub fn quotient(quotient: &Quotient) -> Report {
    let triple = quotient.compression.complex_of_groups();
    let orders = |dimension| triple.quotient().simplices(dimension).map(|y| triple.stabilizer(y).order()).collect();
    let orders: [Vec<usize>; 3] = std::array::from_fn(orders);
    let [whole, own] = [quotient.action.complex(), triple.quotient()]
        .map(|complex| [0, 1, 2].map(|dimension| complex.simplices(dimension).len()));
    let counts = |[vertices, edges, triangles]: [usize; 3]| {
        [
            counted(vertices, "vertex", "vertices"),
            counted(edges, "edge", "edges"),
            counted(triangles, "triangle", "triangles"),
        ]
        .join(", ")
    };
    let tally = |(orders, name): (&Vec<usize>, &str)| {
        let mut counts = BTreeMap::<usize, usize>::new();
        orders.iter().for_each(|&order| *counts.entry(order).or_default() += 1);
        format!(
            "{name}: {}",
            counts.iter().map(|(order, count)| format!("{count} of order {order}")).collect::<Vec<_>>().join(", ")
        )
    };
    let text = lines(&[
        ("group", format!("{} (order {})", quotient.group.name, quotient.group.order)),
        ("subdivisions", quotient.subdivisions.to_string()),
        ("complex", counts(whole)),
        ("quotient", counts(own)),
        (
            "stabilizers",
            at_most(
                orders
                    .iter()
                    .zip(["vertices", "edges", "triangles"])
                    .filter(|(orders, _)| !orders.is_empty())
                    .map(tally)
                    .collect(),
            ),
        ),
    ]);
    let json = json!({
        "group": quotient.group.to_json(),
        "subdivisions": quotient.subdivisions,
        "complex_counts": whole,
        "quotient_counts": own,
        "stabilizer_orders": orders,
    });
    Report { text, json }
}
