//! `unpack`, for one file.

use crate::batch::Done;
use crate::claims::Claims;
use crate::failure::Outcome;
use crate::input::is_archive;
use crate::output::check_mesh_extension;
use crate::paths::with_suffix;
use crate::places::Places;
use crate::tasks::Task;
use crate::{archive, reports};

pub fn run(task: &Task, claims: &Claims, places: &Places) -> Outcome<Done> {
    let input = &task.input;
    let mut output = task.output.clone();
    if is_archive(input) {
        return archive::unpack(input, &output, &[], places);
    }
    if !task.lacks_extension() {
        places.check_output(input, &output)?;
        check_mesh_extension(&output)?;
    }
    let cog = places.bytes(input)?;
    let mesh = places.unpacked(input, &cog)?;
    if task.lacks_extension() {
        output = with_suffix(&output, mesh.format().extension());
        claims.claim(input, &output)?;
        places.check_output(input, &output)?;
    }
    task.create_folder()?;
    let warnings = places.write_mesh(&mesh, input, &output)?;
    Ok(Done {
        report: reports::written(input, &output, &mesh, &warnings),
        input_bytes: cog.len() as u64,
        output_bytes: output.metadata().map_or(0, |metadata| metadata.len()),
    })
}
