//! Cuts a binary STL into records: its header, and then each facet.

use super::script::Script;
use crate::mesh::{Mesh, Scalar};

const HEADER_BYTES: usize = 80;
const COUNT_BYTES: usize = 4;

pub fn script<'a>(file: &'a [u8], mesh: &Mesh) -> Script<'a> {
    let mut script = Script::new(file);
    script.note(&mut &mesh.notes[..], HEADER_BYTES.min(file.len()));
    script.fix((HEADER_BYTES + COUNT_BYTES).min(file.len()));
    script.end_record();
    for _ in mesh.cells.ids() {
        for letter in *b"NPPP" {
            for axis in 0..3 {
                script.binary((letter, axis), Scalar::F32, false);
            }
        }
        if mesh.cell_columns[0].is_empty() {
            script.fix((script.at + Scalar::U16.size()).min(file.len()));
        } else {
            script.binary((b'c', 0), Scalar::U16, false);
        }
        script.end_record();
    }
    script.finish()
}
