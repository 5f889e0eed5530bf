//! `pack`, for one file.

use std::path::{Path, PathBuf};

use meshcog::{Mesh, Source, UpdateLog};
use serde_json::json;

use crate::batch::Done;
use crate::console::{Report, shown};
use crate::failure::Outcome;
use crate::input::{is_file, starts_as_cog};
use crate::output::refuse_terminal;
use crate::paths::about;
use crate::places::Places;
use crate::reports;
use crate::tasks::Task;

/// Extensions that would make other programs take a `.cog` for something else.
const MISLEADING_EXTENSIONS: [&str; 18] = [
    "obj", "mtl", "ply", "stl", "glb", "gltf", "fbx", "drc", "dae", "3mf", "usd", "usdz", "blend", "png", "zip", "gz",
    "xz", "zst",
];

/// With a log, this is an update.
pub fn run(task: &Task, log: Option<&UpdateLog>, places: &Places) -> Outcome<Done> {
    let Some(log) = log else { return pack(task, places, false) };
    let Some(stale) = log.check(&task.input, &task.output, &places.options) else { return Ok(up_to_date(task)) };
    // An update replaces a `.cog` unasked, but nothing else.
    let force = places.force || starts_as_cog(&task.output);
    let done = pack(task, &Places { force, options: places.options.clone().overwrite(force), ..*places }, true)?;
    log.record(stale);
    Ok(done)
}

fn pack(task: &Task, places: &Places, is_update: bool) -> Outcome<Done> {
    let Task { input, output, .. } = task;
    refuse_terminal(output)?;
    places.check_output(input, output)?;
    let piped = (!is_file(input)).then(|| places.bytes(input)).transpose()?;
    let source = match &piped {
        Some(bytes) => Source::new(bytes, &places.reading()).map_err(about(input))?,
        None => Source::open(input, &places.reading())?,
    };
    let input_bytes = source.size();
    let packed = source.pack(&places.options).map_err(about(input))?;
    let mut done = if is_update && holds(output, packed.bytes()) {
        up_to_date(task)
    } else {
        task.create_folder()?;
        places.write_bytes(packed.bytes(), input, output)?;
        warn_of_extension(output, places);
        places.warn_of(input, packed.warnings());
        let report = reports::packed(input, output, input_bytes, &packed);
        Done { report, input_bytes, output_bytes: packed.bytes().len() as u64 }
    };
    name_left_behind(&mut done.report, &source.mesh().map(Mesh::material_files).unwrap_or_default());
    Ok(done)
}

fn holds(file: &Path, bytes: &[u8]) -> bool {
    let has_length = file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == bytes.len() as u64);
    has_length && std::fs::read(file).is_ok_and(|own| own == bytes)
}

fn up_to_date(Task { input, output, .. }: &Task) -> Done {
    let text = format!("{}: {} is up to date", shown(input), shown(output));
    let json = json!({"input": input.to_string_lossy(), "output": output.to_string_lossy(), "up_to_date": true});
    Done { report: Report { text, json }, input_bytes: 0, output_bytes: 0 }
}

/// Adds the files that a mesh needs, and that its `.cog` only refers to.
fn name_left_behind(report: &mut Report, files: &[PathBuf]) {
    let here = std::env::current_dir().and_then(|here| here.canonicalize()).unwrap_or_default();
    let files: Vec<&Path> = files.iter().map(|file| file.strip_prefix(&here).unwrap_or(file)).collect();
    for file in &files {
        report.text += &format!("\nneeded but left behind: {}", shown(file));
    }
    report.json["left_behind"] = files.iter().map(|file| file.to_string_lossy()).collect();
}

pub fn warn_of_extension(output: &Path, places: &Places) {
    let extension = output.extension().unwrap_or_default();
    if let Some(extension) = MISLEADING_EXTENSIONS.iter().find(|known| extension.eq_ignore_ascii_case(known)) {
        let warning = format!("this is a .cog, whatever its name, and no .{extension} file; see `meshcog convert`");
        places.console.warn(output, &warning);
    }
}
