//! The headings that an OBJ most likely had, given its labels and notes.
//!
//! This is part of the format: a file without a statements stream has just these.

use crate::mesh::label::{GROUP, MATERIAL, OBJECT, SMOOTHING};
use crate::mesh::{Heading, Label, Mesh, Note, NoteKind, Statement};

/// Exporters whose habits differ. Blender signs its files, and states `s` in every object, even where it is off.
#[derive(Clone, Copy, PartialEq)]
enum Exporter {
    Unknown,
    /// Up to version 3.1: `Blender v2.79 (sub 0) OBJ File`.
    OldBlender,
    /// `Blender 4.2.0`, which states `s` before `usemtl`.
    NewBlender,
}

fn signature(note: &Note) -> Option<Exporter> {
    let comment = Some(&note.text).filter(|_| note.kind == NoteKind::Comment)?;
    match comment.strip_prefix(b" Blender")? {
        [b' ', b'0'..=b'9', ..] => Some(Exporter::NewBlender),
        _ => Some(Exporter::OldBlender),
    }
}

/// A heading for each label, or one if there are none, and then the statements after the last cell.
pub fn likeliest(mesh: &Mesh) -> Vec<Heading> {
    let exporter = mesh.notes.iter().find_map(signature).unwrap_or(Exporter::Unknown);
    let unlabelled = [Label::default()];
    let labels = if mesh.labels.is_empty() { &unlabelled } else { &mesh.labels[..] };
    let befores = std::iter::once(None).chain(labels.iter().map(Some));
    let mut headings: Vec<Heading> =
        labels.iter().zip(befores).map(|(label, before)| heading(before, label, exporter)).collect();
    // A name that no cell has goes last, where no cell can take it on.
    headings.push(mesh.notes.iter().filter(|note| note.anchor.is_none()).filter_map(Statement::in_note).collect());
    headings
}

fn heading(before: Option<&Label>, label: &Label, exporter: Exporter) -> Heading {
    let changes = |part: usize| before.map_or(!label[part].is_empty(), |before| before[part] != label[part]);
    // Programs forget the other names at a new object, so exporters state them again.
    let starts_object = before.is_none() || changes(OBJECT);
    let is_stated = |&part: &usize| {
        let has_value = !label[part].is_empty() || part == SMOOTHING && exporter != Exporter::Unknown;
        changes(part) || starts_object && has_value
    };
    let order = match exporter {
        Exporter::NewBlender => [OBJECT, GROUP, SMOOTHING, MATERIAL],
        Exporter::OldBlender | Exporter::Unknown => [OBJECT, GROUP, MATERIAL, SMOOTHING],
    };
    order.into_iter().filter(is_stated).map(|part| Statement::setting(part, &label[part])).collect()
}
