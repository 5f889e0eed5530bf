//! `unpack`, for one file.

use meshcog::{Format, Original};

use crate::batch::Done;
use crate::claims::Claims;
use crate::console::Report;
use crate::failure::{Failure, Outcome};
use crate::input::is_archive;
use crate::output::{check_mesh_extension, refuse_terminal};
use crate::paths::{about, named_format, with_suffix};
use crate::places::Places;
use crate::streams::is_stdout;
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
    }
    let cog = places.bytes(input)?;
    let original = meshcog::original(&cog, &places.reading()).map_err(about(input))?;
    let is_wanted = |original: &Original| {
        task.is_derived
            || named_format(&output).is_none_or(|format| original.format().is_none() || original.serves_as(format))
    };
    if let Some(original) = original.filter(is_wanted) {
        let report = restore(&original, task, claims, places)?;
        return Ok(Done { report, input_bytes: cog.len() as u64, output_bytes: original.size() });
    }
    if !task.lacks_extension() {
        check_mesh_extension(&output)?;
    }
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

/// Writes the very bytes that were packed.
fn restore(original: &Original, task: &Task, claims: &Claims, places: &Places) -> Outcome<Report> {
    let input = &task.input;
    let mut output = task.output.clone();
    if task.lacks_extension() {
        output = original.extension().into_iter().fold(output, |name, extension| with_suffix(&name, extension));
        claims.claim(input, &output)?;
        places.check_output(input, &output)?;
    }
    // Only the report needs them, so a reader that objects does not keep the bytes from their owner.
    let counts = original.counts(&places.reading()).unwrap_or_default();
    task.create_folder()?;
    let warnings = if is_stdout(&output) {
        if original.buffers().len() > 0 {
            return Err(Failure::about(input, "the scene has buffer files, so -o must name a file for it"));
        }
        if !original.format().is_some_and(Format::is_text) {
            refuse_terminal(&output)?;
        }
        places.write_bytes(original.bytes(), input, &output)?;
        Vec::new()
    } else {
        original.write(&output, &places.writing(input))?
    };
    Ok(reports::restored(input, &output, original.size(), counts, &places.warn_of(&output, &warnings)))
}
