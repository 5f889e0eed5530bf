//! Keeps the outputs of a batch off its inputs and off each other.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::console::shown;
use crate::failure::{Failure, Outcome};

/// More symbolic links than this in one path are taken for a loop, which writing will report.
const MOST_LINKS: usize = 40;

#[derive(Default)]
pub struct Claims {
    inputs: HashSet<PathBuf>,
    /// The input that each output is made from.
    outputs: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Claims {
    pub fn around<'a>(inputs: impl Iterator<Item = &'a Path>) -> Self {
        Self { inputs: inputs.map(real).collect(), outputs: Mutex::default() }
    }

    /// Reserves an output for one input. The first to ask has it.
    pub fn claim(&self, input: &Path, output: &Path) -> Outcome {
        let place = real(output);
        if output != input && self.inputs.contains(&place) {
            return Err(Failure::about(input, "its output is an input, which is never replaced"));
        }
        let mut outputs = self.outputs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(other) = outputs.get(&place) {
            return Err(Failure::about(input, &format!("another input has the same output: {}", shown(other))));
        }
        outputs.insert(place, input.to_owned());
        Ok(())
    }

    pub fn is_claimed(&self, output: &Path) -> bool {
        self.outputs.lock().unwrap_or_else(PoisonError::into_inner).contains_key(&real(output))
    }
}

/// One name for all the paths that lead to a place, whether or not a file is there yet.
fn real(path: &Path) -> PathBuf {
    let mut links_left = MOST_LINKS;
    let place = resolved(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()), &mut links_left);
    // The usual file systems of these ignore letter case.
    if cfg!(any(windows, target_os = "macos")) { place.to_string_lossy().to_lowercase().into() } else { place }
}

fn resolved(path: &Path, links_left: &mut usize) -> PathBuf {
    if let Ok(existing) = path.canonicalize() {
        return existing;
    }
    let Some((folder, name)) = path.parent().zip(path.file_name()) else { return path.to_owned() };
    match path.read_link() {
        Ok(target) if *links_left > 0 => {
            *links_left -= 1;
            resolved(&folder.join(target), links_left)
        }
        _ => resolved(folder, links_left).join(name),
    }
}
