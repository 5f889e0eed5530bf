//! `pack --update`: skips what is up to date, and finds outputs whose source has gone.

use std::path::{Path, PathBuf};

use meshcog::UpdateLog;
use walkdir::WalkDir;

use crate::arguments::Files;
use crate::paths::{is_named_cog, named_format};
use crate::tasks::Tasks;

/// The log is kept among the outputs: in the folder that is named for them, or else in the first that is packed.
pub fn open_log(files: &Files, tasks: &Tasks) -> UpdateLog {
    let first_output = tasks.list.first().and_then(|task| task.output.parent());
    UpdateLog::open(output_folders(files).first().copied().or(first_output).unwrap_or(Path::new("")))
}

/// The packed meshes in the folders of outputs that no input would make.
pub fn orphans(files: &Files, tasks: &Tasks) -> Vec<PathBuf> {
    let found = output_folders(files).into_iter().flat_map(|folder| WalkDir::new(folder).sort_by_file_name());
    let is_packed_mesh = |path: &PathBuf| is_named_cog(path) && named_format(&path.with_extension("")).is_some();
    let packed = found.flatten().map(walkdir::DirEntry::into_path).filter(is_packed_mesh);
    packed.filter(|path| !tasks.claims.is_claimed(path)).collect()
}

/// None where only files are named, since a folder may then hold what other runs have made.
fn output_folders(files: &Files) -> Vec<&Path> {
    let folders: Vec<&Path> = files.inputs.iter().map(PathBuf::as_path).filter(|input| input.is_dir()).collect();
    match &files.output {
        Some(output) if !folders.is_empty() => vec![output],
        _ => folders,
    }
}
