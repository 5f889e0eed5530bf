//! Turns the files and folders of a command line into pairs of an input and an output.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use meshcog::Format;
use walkdir::WalkDir;

use crate::arguments::Files;
use crate::failure::{Failure, Outcome};
use crate::places::{is_named_cog, is_standard, named_format};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Pack,
    Unpack,
}

pub struct Task {
    pub input: PathBuf,
    pub output: PathBuf,
    /// Whether the output's name was derived. Its folder is then created, and it gets an extension if it has none.
    pub is_derived: bool,
}

#[derive(Default)]
pub struct Tasks {
    pub list: Vec<Task>,
    /// Inputs that cannot even be tried.
    pub failures: Vec<(PathBuf, Failure)>,
    /// How many files in the folders are of other kinds.
    pub left_alone: usize,
    /// Whether several inputs or a folder were named.
    pub is_batch: bool,
}

/// `path` with one more extension.
pub fn with_suffix(path: &Path, extension: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{extension}"));
    name.into()
}

impl Direction {
    fn takes(self, path: &Path) -> bool {
        match self {
            Self::Pack => named_format(path).is_some_and(|format| format != Format::Glb),
            Self::Unpack => is_named_cog(path),
        }
    }

    fn derive(self, path: &Path) -> PathBuf {
        match self {
            Self::Pack => with_suffix(path, "cog"),
            Self::Unpack if is_named_cog(path) => path.with_extension(""),
            Self::Unpack => path.to_owned(),
        }
    }
}

pub fn plan(files: &Files, direction: Direction) -> Outcome<Tasks> {
    let is_batch = files.inputs.len() > 1 || !is_standard(&files.inputs[0]) && files.inputs[0].is_dir();
    let mut tasks = Tasks { is_batch, ..Tasks::default() };
    let output = files.output.as_deref();
    if is_batch && files.inputs.iter().map(PathBuf::as_path).chain(output).any(is_standard) {
        return Err(Failure::Usage(
            "- stands for one file, so it cannot be used with several inputs or a folder".into(),
        ));
    }
    let ends_in_slash = |path: &Path| path.to_string_lossy().ends_with(std::path::is_separator);
    let folder = output.filter(|output| !is_standard(output) && (is_batch || output.is_dir() || ends_in_slash(output)));
    if folder.is_some_and(|folder| folder.exists() && !folder.is_dir() || is_standard(&files.inputs[0])) {
        return Err(Failure::Usage("-o must name a folder for several inputs, and a file for standard input".into()));
    }
    if let (None, Some(output)) = (folder, output.or(is_standard(&files.inputs[0]).then_some(Path::new("-")))) {
        tasks.list.push(Task { input: files.inputs[0].clone(), output: output.to_owned(), is_derived: false });
        return Ok(tasks);
    }

    let mut inputs: Vec<(PathBuf, PathBuf)> = Vec::new();
    for input in &files.inputs {
        if !input.is_dir() {
            inputs.push((input.clone(), input.file_name().unwrap_or_default().into()));
            continue;
        }
        for entry in WalkDir::new(input).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if direction.takes(entry.path()) && entry.path().is_file() => {
                    inputs.push((
                        entry.path().to_owned(),
                        entry.path().strip_prefix(input).unwrap_or(entry.path()).to_owned(),
                    ));
                }
                Ok(_) => tasks.left_alone += 1,
                Err(error) => {
                    let path = error.path().unwrap_or(input).to_owned();
                    tasks.failures.push((path.clone(), Failure::io(error.into(), &path)));
                }
            }
        }
    }
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut seen = HashSet::new();
    inputs.retain(|(input, relative)| seen.insert((std::path::absolute(input).ok(), folder.map(|_| relative.clone()))));
    let (sources, mut targets): (HashSet<PathBuf>, _) =
        (inputs.iter().map(|(input, _)| real(input)).collect(), HashSet::new());
    for (input, relative) in inputs {
        let output = direction.derive(&folder.map_or(input.clone(), |folder| folder.join(relative)));
        let clash = match () {
            () if output != input && sources.contains(&real(&output)) => {
                Some("its output is an input, which is never replaced")
            }
            () if !targets.insert(real(&output)) => Some("another input has the same output"),
            () => None,
        };
        match clash {
            Some(cause) => tasks.failures.push((input.clone(), Failure::about(&input, cause))),
            None => tasks.list.push(Task { input, output, is_derived: true }),
        }
    }
    Ok(tasks)
}
