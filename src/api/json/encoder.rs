//! The reports of the verbs that need the encoder or the disk. The command adds the paths that it was given.

use serde_json::{Value, json};

use super::{holds_json, joined, symmetry_json, total_size};
use crate::{Comparison, Detection, Difference, DifferenceKind, Packed, PackedArchive};
use crate::{UnpackedArchive, Verified, Warning};

fn warnings_json(warnings: &[Warning]) -> Value {
    warnings.iter().map(ToString::to_string).collect()
}

impl Packed {
    /// What `meshcog pack --json` prints, less what concerns the input file.
    pub fn to_json(&self) -> Value {
        let own = json!({
            "output_bytes": self.bytes().len(),
            "largest_error": self.largest_error(),
            "merged_vertices": self.merged_vertices(),
            "turned_faces": self.turned_faces(),
            "warnings": warnings_json(self.warnings()),
        });
        joined(self.info().to_json(), own)
    }
}

impl Verified {
    /// What `meshcog verify --json` prints, less the paths.
    pub fn to_json(&self) -> Value {
        joined(self.info.to_json(), json!({"verified": true, "largest_error": self.largest_error}))
    }
}

impl Detection {
    /// What `meshcog detect --json` prints.
    pub fn to_json(&self) -> Value {
        let own = json!({
            "group": self.group.to_json(),
            "orbits": self.orbits,
            "deviation": self.deviation,
            "tolerance": self.tolerance,
        });
        joined(own, symmetry_json(&self.parts, self.stored_vertices, self.welded_vertices))
    }
}

impl PackedArchive {
    /// What `meshcog pack --archive --json` prints, less the paths.
    pub fn to_json(&self) -> Value {
        let input_bytes = total_size(&self.entries);
        json!({
            "input_bytes": input_bytes,
            "output_bytes": self.bytes,
            "ratio": input_bytes as f64 / self.bytes as f64,
            "merged_vertices": self.merged_vertices,
            "turned_faces": self.turned_faces,
            "holds": holds_json(&self.entries),
            "warnings": warnings_json(&self.warnings),
        })
    }
}

impl UnpackedArchive {
    /// What `meshcog unpack --json` prints for an archive, less the paths.
    pub fn to_json(&self) -> Value {
        json!({"files_written": self.files, "output_bytes": self.bytes, "warnings": warnings_json(&self.warnings)})
    }
}

impl DifferenceKind {
    /// The `kind` of a difference in the command's reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Extra => "extra",
            Self::Different => "different",
            Self::LeftBehind => "left_behind",
        }
    }
}

impl Comparison {
    /// What `meshcog verify --json` prints for a folder, less the paths.
    pub fn to_json(&self) -> Value {
        let difference_json = |Difference { name, kind, cause }: &Difference| json!({"name": name.to_string_lossy(), "kind": kind.name(), "cause": cause});
        json!({
            "verified": self.is_sound(),
            "files_held": self.files,
            "largest_error": self.largest_error,
            "differences": self.differences.iter().map(difference_json).collect::<Value>(),
        })
    }
}
