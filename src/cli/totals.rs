//! The report that ends a batch.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::batch::Done;
use crate::console::{Console, Report, escaped, shown};
use crate::failure::{Failure, Outcome};
use crate::reports::{counted, size};
use crate::tasks::Direction;

pub struct Totals {
    direction: Direction,
    /// Whether the report has more than totals and failures.
    lists_files: bool,
    files: Vec<Value>,
    succeeded: usize,
    up_to_date: usize,
    failed: usize,
    pub left_alone: usize,
    input_bytes: u64,
    output_bytes: u64,
    /// The material files and textures that packed meshes need.
    left_behind: BTreeSet<String>,
    /// For an update: the outputs whose source has gone.
    pub orphans: Option<Vec<PathBuf>>,
}

impl Totals {
    pub fn new(direction: Direction, lists_files: bool) -> Self {
        Self {
            direction,
            lists_files,
            files: Vec::new(),
            succeeded: 0,
            up_to_date: 0,
            failed: 0,
            left_alone: 0,
            input_bytes: 0,
            output_bytes: 0,
            left_behind: BTreeSet::new(),
            orphans: None,
        }
    }

    pub fn add(&mut self, done: Done) {
        if done.is_up_to_date() {
            self.up_to_date += 1;
        } else {
            self.succeeded += 1;
            self.input_bytes += done.input_bytes;
            self.output_bytes += done.output_bytes;
        }
        self.left_behind.extend(done.left_behind().map(str::to_owned));
        if self.lists_files {
            self.files.push(done.report.json);
        }
    }

    pub fn add_failure(&mut self, input: &Path, failure: &Failure) {
        self.failed += 1;
        self.files.push(json!({"input": input.to_string_lossy(), "error": failure.to_string()}));
    }

    pub fn report(self, console: &Console) -> Outcome {
        let reported = console.report(&Report { text: self.text(), json: self.json() });
        if self.failed > 0 { Err(Failure::Reported) } else { reported }
    }

    fn text(&self) -> String {
        let mut lines = Vec::new();
        if self.lists_files {
            lines.extend(self.left_behind.iter().map(|name| format!("needed but left behind: {}", escaped(name))));
            lines.extend(self.orphans.iter().flatten().map(|path| format!("its source has gone: {}", shown(path))));
        }
        let verb = if self.direction == Direction::Pack { "packed" } else { "unpacked" };
        let files = counted(self.succeeded, "file", "files");
        let mut totals = vec![format!("{files} {verb}: {} -> {}", size(self.input_bytes), size(self.output_bytes))];
        if let Some(orphans) = &self.orphans {
            totals.push(format!("{} up to date; {} without a source", self.up_to_date, orphans.len()));
        }
        totals.push(format!("{} failed", self.failed));
        totals.push(format!("{} left alone", counted(self.left_alone, "other file", "other files")));
        if !self.left_behind.is_empty() {
            let needed = counted(self.left_behind.len(), "material or texture file", "material and texture files");
            totals.push(format!("the meshes need {needed} (--archive packs everything)"));
        }
        lines.push(totals.join("; "));
        lines.join("\n")
    }

    fn json(&self) -> Value {
        let totals = json!({
            "succeeded": self.succeeded,
            "up_to_date": self.up_to_date,
            "failed": self.failed,
            "left_alone": self.left_alone,
            "input_bytes": self.input_bytes,
            "output_bytes": self.output_bytes,
        });
        let orphans: Vec<_> = self.orphans.iter().flatten().map(|path| path.to_string_lossy()).collect();
        json!({"files": self.files, "totals": totals, "left_behind": self.left_behind, "without_source": orphans})
    }
}
