//! `pack`, for one file.

use std::path::Path;

use crate::batch::Done;
use crate::failure::Outcome;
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

pub fn run(task: &Task, places: &Places) -> Outcome<Done> {
    let Task { input, output, .. } = task;
    check_output(input, output, places)?;
    let (mesh, input_bytes) = places.mesh(input)?;
    let packed = meshcog::pack(&mesh, &places.options).map_err(about(input))?;
    task.create_folder()?;
    places.write_bytes(packed.bytes(), input, output)?;
    warn_of_extension(output, places);
    places.warn_of(input, packed.warnings());
    Ok(Done {
        report: reports::packed(input, output, input_bytes, &packed),
        input_bytes,
        output_bytes: packed.bytes().len() as u64,
    })
}

pub fn check_output(input: &Path, output: &Path, places: &Places) -> Outcome {
    refuse_terminal(output)?;
    places.check_output(input, output)
}

pub fn warn_of_extension(output: &Path, places: &Places) {
    let extension = output.extension().unwrap_or_default();
    if let Some(extension) = MISLEADING_EXTENSIONS.iter().find(|known| extension.eq_ignore_ascii_case(known)) {
        let warning = format!("this is a .cog, whatever its name, and no .{extension} file; see `meshcog convert`");
        places.console.warn(output, &warning);
    }
}
