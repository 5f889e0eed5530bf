//! Results as JSON. The command and every binding report these fields, which are part of the stable interface.
//!
//! This file has what a decoder can tell, and `encoder.rs` the rest.

#[cfg(not(decoder_only))]
mod encoder;

use serde_json::{Value, json};

use crate::codec::archive::{Entry, EntryKind, is_archive};
use crate::complex::summary::{Axis, PartSummary, PlacedGroup};
use crate::error::Result;
use crate::mesh::{Bounds, Counts};
use crate::options::Options;
use crate::{Archive, Header, Info, StreamSize, header, info};

/// What `meshcog info --json` prints, for a mesh, a scene or an archive.
///
/// # Errors
/// As for [`info`] or [`Archive::new`].
pub fn info_json(cog: &[u8], options: &Options) -> Result<Value> {
    Ok(if is_archive(cog) { Archive::new(cog, options)?.to_json() } else { info(cog, options)?.to_json() })
}

/// What `meshcog info --header --json` prints, for a mesh, a scene or an archive. No geometry is decoded.
///
/// # Errors
/// As for [`header`] or [`Archive::new`].
pub fn header_json(cog: &[u8], options: &Options) -> Result<Value> {
    Ok(if is_archive(cog) { Archive::new(cog, options)?.to_json() } else { header(cog, options)?.to_json() })
}

/// The members of both objects.
fn joined(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

fn bounds_json(bounds: &Bounds, subdivisions: u32) -> Value {
    json!({
        "bounds": {"max_error": bounds.max_error, "uv_error": bounds.uv_error, "normal_error": bounds.normal_error},
        "grid": bounds.grid,
        "renumbered": !bounds.keeps_order,
        "comments": bounds.keeps_comments,
        "subdivisions": subdivisions,
    })
}

fn symmetry_json(parts: &[PartSummary], stored_vertices: usize, welded_vertices: usize) -> Value {
    let part_json = |part: &PartSummary| {
        json!({
            "group": part.group.to_json(),
            "copies": part.copies,
            "vertices": part.vertices,
            "stored_vertices": part.stored_vertices,
        })
    };
    json!({
        "parts": parts.iter().map(part_json).collect::<Value>(),
        "welded_vertices": welded_vertices,
        "stored_vertices": stored_vertices,
        "stored_share": if welded_vertices == 0 { 1.0 } else { stored_vertices as f64 / welded_vertices as f64 },
    })
}

impl Counts {
    /// The `counts` of the command's reports.
    pub fn to_json(&self) -> Value {
        json!({"vertices": self.vertices, "faces": self.faces, "lines": self.lines, "points": self.points})
    }
}

impl PlacedGroup {
    /// A `group` of the command's reports.
    pub fn to_json(&self) -> Value {
        let axis_json = |axis: &Axis| json!({"direction": axis.direction, "order": axis.order});
        let axes: Value = self.axes.iter().map(axis_json).collect();
        json!({"name": self.name, "order": self.order, "centre": self.centre, "axes": axes, "mirrors": self.mirrors})
    }
}

impl Header {
    /// What `meshcog info --header --json` prints.
    pub fn to_json(&self) -> Value {
        let own = json!({
            "bytes": self.bytes,
            "version": self.version,
            "format": self.is_mesh.then(|| self.format.extension()),
            "identical": self.identical,
            "counts": {"vertices": self.vertices, "cells": self.cells, "corners": self.corners},
        });
        joined(own, bounds_json(&self.bounds, self.subdivisions))
    }
}

impl Info {
    /// What `meshcog info --json` prints.
    pub fn to_json(&self) -> Value {
        let stream_json = |stream: &StreamSize| json!({"name": stream.name, "bytes": stream.bytes});
        let own = json!({
            "bytes": self.bytes,
            "version": self.version,
            "format": self.is_mesh.then(|| self.format.extension()),
            "identical": self.identical,
            "counts": self.counts.to_json(),
            "attributes": self.attributes,
            "streams": self.streams.iter().map(stream_json).collect::<Value>(),
        });
        let symmetry = symmetry_json(&self.parts, self.stored_vertices, self.welded_vertices);
        joined(joined(own, symmetry), bounds_json(&self.bounds, self.subdivisions))
    }
}

impl EntryKind {
    /// The `kind` of an entry in the command's reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Folder => "folder",
            Self::Link => "link",
            Self::Mesh => "mesh",
            Self::File => "file",
        }
    }
}

fn entry_json(entry: &Entry) -> Value {
    json!({
        "name": entry.name(),
        "kind": entry.kind().name(),
        "bytes": entry.size(),
        "executable": entry.is_executable(),
        "target": entry.link_target().map(String::from_utf8_lossy),
    })
}

fn total_size(entries: &[Entry]) -> u64 {
    entries.iter().map(Entry::size).fold(0, u64::saturating_add)
}

fn holds_json(entries: &[Entry]) -> Value {
    let count = |kind| entries.iter().filter(|entry| entry.kind() == kind).count();
    json!({
        "meshes": count(EntryKind::Mesh),
        "other_files": count(EntryKind::File),
        "folders": count(EntryKind::Folder),
        "links": count(EntryKind::Link),
        "bytes": total_size(entries),
    })
}

impl Archive<'_> {
    /// What `meshcog info --json` prints.
    pub fn to_json(&self) -> Value {
        json!({
            "bytes": self.size(),
            "version": self.version(),
            "format": "archive",
            "holds": holds_json(self.entries()),
            "entries": self.entries().iter().map(entry_json).collect::<Value>(),
        })
    }
}
