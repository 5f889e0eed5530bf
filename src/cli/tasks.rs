//! Turns the files and folders of a command line into pairs of an input and an output.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::arguments::Files;
use crate::claims::Claims;
use crate::failure::{Failure, Outcome};
use crate::paths::{ends_in_slash, is_named_cog, is_standard, named_format, with_suffix};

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

impl Task {
    /// Whether the name of an unpacked file must wait for its format.
    pub fn lacks_extension(&self) -> bool {
        self.is_derived && named_format(&self.output).is_none()
    }

    pub fn create_folder(&self) -> Outcome {
        let Some(folder) = self.output.parent().filter(|_| self.is_derived) else { return Ok(()) };
        std::fs::create_dir_all(folder).map_err(|error| Failure::io(error, folder))
    }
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
    pub claims: Claims,
}

impl Direction {
    fn takes(self, path: &Path) -> bool {
        match self {
            Self::Pack => named_format(path).is_some(),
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
    let folder = output.filter(|output| !is_standard(output) && (is_batch || output.is_dir() || ends_in_slash(output)));
    if folder.is_some_and(|folder| folder.exists() && !folder.is_dir() || is_standard(&files.inputs[0])) {
        return Err(Failure::Usage("-o must name a folder for several inputs, and a file for standard input".into()));
    }
    if let (None, Some(output)) = (folder, output.or(is_standard(&files.inputs[0]).then_some(Path::new("-")))) {
        tasks.list.push(Task { input: files.inputs[0].clone(), output: output.to_owned(), is_derived: false });
        return Ok(tasks);
    }

    let mut inputs = Vec::new();
    for input in &files.inputs {
        tasks.find_inputs(input, direction, &mut inputs);
    }
    let mut seen = HashSet::new();
    inputs.retain(|input| seen.insert((std::path::absolute(&input.path).ok(), folder.map(|_| input.relative.clone()))));
    tasks.claims = Claims::around(inputs.iter().map(|input| input.path.as_path()));
    for Input { path, relative } in inputs {
        let output = direction.derive(&folder.map_or(path.clone(), |folder| folder.join(relative)));
        let task = Task { input: path, output, is_derived: true };
        let is_final = direction == Direction::Pack || !task.lacks_extension();
        let claimed = if is_final { tasks.claims.claim(&task.input, &task.output) } else { Ok(()) };
        match claimed {
            Ok(()) => tasks.list.push(task),
            Err(failure) => tasks.failures.push((task.input, failure)),
        }
    }
    Ok(tasks)
}

struct Input {
    path: PathBuf,
    /// Its place in the tree that is mirrored.
    relative: PathBuf,
}

impl Tasks {
    fn find_inputs(&mut self, named: &Path, direction: Direction, inputs: &mut Vec<Input>) {
        if !named.is_dir() {
            return inputs
                .push(Input { path: named.to_owned(), relative: named.file_name().unwrap_or_default().into() });
        }
        for entry in WalkDir::new(named).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) if direction.takes(entry.path()) && entry.path().is_file() => {
                    let relative = entry.path().strip_prefix(named).unwrap_or(entry.path()).to_owned();
                    inputs.push(Input { path: entry.into_path(), relative });
                }
                Ok(_) => self.left_alone += 1,
                Err(error) => {
                    let path = error.path().unwrap_or(named).to_owned();
                    self.failures.push((path.clone(), Failure::io(error.into(), &path)));
                }
            }
        }
    }
}
