//! Hands each command to the code that runs it.

use std::path::Path;

use clap::CommandFactory;
use meshcog::Format;
use rayon::ThreadPool;

use crate::arguments::{Arguments, Command};
use crate::console::{Console, Report, shown};
use crate::failure::{Failure, Outcome};
use crate::input::{Content, is_archive, is_file};
use crate::output::{check_mesh_extension, refuse_terminal};
use crate::paths::about;
use crate::places::Places;
use crate::{archive, files, isolation, reports, verify};

pub fn run(arguments: &Arguments, console: &Console, pool: &ThreadPool) -> Outcome {
    let Arguments { command, common } = arguments;
    let inputs = command.inputs();
    // A child would have to read the input again.
    let can_isolate = inputs.iter().all(|input| is_file(input) || input.is_dir());
    let places = Places {
        console,
        options: command.apply(common.options()),
        limits: common.limits(),
        force: common.force,
        safe_bytes: isolation::safe_bytes(common.limits().bytes).filter(|_| can_isolate),
    };
    match command {
        Command::Pack(pack) => files::pack(pack, places, pool),
        Command::Unpack(unpack) => files::unpack(unpack, places, pool),
        Command::Detect { input, .. } => run_once(&input.path, places, pool, detect),
        Command::Quotient { input, output, .. } => {
            run_once(&input.path, places, pool, |input, places| quotient(input, output.as_deref(), places))
        }
        Command::Info { input, header } => run_once(input, places, pool, |input, places| info(input, *header, places)),
        Command::Verify { original, packed, .. } => {
            run_once(original, places, pool, |original, places| verify::run(original, packed, places))
        }
        Command::Convert { input, output } => {
            run_once(&input.path, places, pool, |input, places| convert(input, output, places))
        }
        Command::Show { input, output, .. } => {
            run_once(&input.path, places, pool, |input, places| show(input, output, places))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "meshcog", &mut script);
            places.write_bytes(&script, Path::new("-"), Path::new("-"))
        }
    }
}

/// Runs work that has one report, with a progress bar that follows its stages.
pub fn run_once(
    input: &Path,
    mut places: Places,
    pool: &ThreadPool,
    work: impl FnOnce(&Path, &Places) -> Outcome<Report> + Send,
) -> Outcome {
    places.options = places.console.following(places.options);
    let outcome = pool.install(|| work(input, &places));
    if isolation::needs_child(&outcome, &places) {
        return isolation::run_command(input);
    }
    places.console.report(&outcome?)
}

fn detect(input: &Path, places: &Places) -> Outcome<Report> {
    let found = meshcog::detect(&places.any_mesh(input)?, &places.options).map_err(about(input))?;
    Ok(reports::detection(&found))
}

fn quotient(input: &Path, output: Option<&Path>, places: &Places) -> Outcome<Report> {
    if let Some(output) = output {
        places.check_output(input, output)?;
        check_mesh_extension(output)?;
    }
    let quotient = meshcog::quotient(&places.any_mesh(input)?, &places.options).map_err(about(input))?;
    if let Some(output) = output {
        places.write_mesh(&quotient.lifts, input, output)?;
    }
    Ok(reports::quotient(&quotient))
}

fn info(input: &Path, header_only: bool, places: &Places) -> Outcome<Report> {
    if is_archive(input) {
        return archive::info(input, places);
    }
    let cog = places.bytes(input)?;
    let report = match header_only {
        true => meshcog::header(&cog, &places.reading()).map(|header| reports::header(&header)),
        false => meshcog::info(&cog, &places.reading()).map(|info| reports::info(&info)),
    };
    Ok(report.map_err(about(input))?)
}

fn convert(input: &Path, output: &Path, places: &Places) -> Outcome<Report> {
    places.check_output(input, output)?;
    check_mesh_extension(output)?;
    let mesh = places.any_mesh(input)?;
    // Such an input is what a failed export leaves. A scene can hold much besides vertices.
    if mesh.counts().vertices == 0 && !matches!(mesh.format(), Format::Gltf | Format::Glb) {
        return Err(Failure::about(input, "the output would be empty, because the mesh has no vertices"));
    }
    let warnings = places.write_mesh(&mesh, input, output)?;
    Ok(reports::written(input, output, &mesh, &warnings))
}

fn show(input: &Path, output: &Path, places: &Places) -> Outcome<Report> {
    if output.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
        return Err(Failure::Usage(format!("{}: the extension must be .png", shown(output))));
    }
    refuse_terminal(output)?;
    places.check_output(input, output)?;
    let png = match places.content(input)? {
        Content::Mesh(mesh) => meshcog::picture(&mesh, &places.options),
        Content::Cog(cog) => meshcog::picture_of_cog(&cog, &places.reading()),
    };
    places.write_bytes(&png.map_err(about(input))?, input, output)?;
    Ok(reports::drawn(input, output))
}
