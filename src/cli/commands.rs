//! What each command does.

use std::path::Path;

use clap::CommandFactory;

use crate::arguments::{Arguments, Command, Files};
use crate::batch::{self, Done};
use crate::console::{Console, shown};
use crate::failure::{Failure, Outcome};
use crate::places::{Content, Places, check_mesh_extension, input_name, is_standard, named_format};
use crate::reports;
use crate::tasks::{self, Direction, Task, with_suffix};

pub fn run(arguments: &Arguments, console: &Console, pool: &rayon::ThreadPool) -> Outcome {
    let common = &arguments.common;
    let options = match &arguments.command {
        Command::Pack(pack) => pack.apply(common.options()),
        Command::Detect { tolerance, .. } | Command::Quotient { tolerance, .. } | Command::Show { tolerance, .. } => {
            tolerance.apply(common.options())
        }
        _ => common.options(),
    };
    let mut places = Places { console, options, force: common.force, max_bytes: common.max_bytes };
    let (files, direction): (&Files, _) = match &arguments.command {
        Command::Pack(pack) => (&pack.files, Direction::Pack),
        Command::Unpack(files) => (files, Direction::Unpack),
        command => {
            places.options = console.following(places.options);
            return pool.install(|| run_on_one_file(command, &places));
        }
    };
    let tasks = tasks::plan(files, direction)?;
    let work = if direction == Direction::Pack { pack } else { unpack };
    match &tasks.list[..] {
        [only] if !tasks.is_batch => {
            places.options = console.following(places.options);
            console.report(&pool.install(|| work(only, &places))?.report)
        }
        _ => batch::run(tasks, direction, console, pool, |task| work(task, &places)),
    }
}

fn create_folder(task: &Task) -> Outcome {
    let folder = task.output.parent().filter(|_| task.is_derived);
    folder.map_or(Ok(()), |folder| std::fs::create_dir_all(folder).map_err(|error| Failure::io(error, folder)))
}

fn pack(task: &Task, places: &Places) -> Outcome<Done> {
    let Task { input, output, .. } = task;
    Places::refuse_terminal(output)?;
    places.check_output(input, output)?;
    let (mesh, input_bytes) = places.mesh(input)?;
    let packed = meshcog::pack(&mesh, &places.options).map_err(|error| error.in_file(input_name(input)))?;
    create_folder(task)?;
    places.write_bytes(packed.bytes(), output)?;
    Ok(Done {
        report: reports::packed(input, output, input_bytes, &packed),
        input_bytes,
        output_bytes: packed.bytes().len() as u64,
    })
}

fn unpack(task: &Task, places: &Places) -> Outcome<Done> {
    let (input, mut output) = (&task.input, task.output.clone());
    let lacks_extension = task.is_derived && named_format(&output).is_none();
    if !lacks_extension {
        places.check_output(input, &output).and(check_mesh_extension(&output))?;
    }
    let cog = places.bytes(input)?;
    let mesh = places.unpacked(input, &cog)?;
    if lacks_extension {
        output = with_suffix(&output, mesh.format().extension());
        places.check_output(input, &output)?;
    }
    create_folder(task)?;
    let warnings = places.write_mesh(&mesh, &output)?;
    let output_bytes = output.metadata().map_or(0, |metadata| metadata.len());
    Ok(Done { report: reports::written(input, &output, &mesh, &warnings), input_bytes: cog.len() as u64, output_bytes })
}

fn run_on_one_file(command: &Command, places: &Places) -> Outcome {
    let options = &places.options;
    let about = |path: &Path| {
        let name = input_name(path).to_owned();
        move |error: meshcog::Error| error.in_file(name)
    };
    let check_mesh_output =
        |input: &Path, output: &Path| places.check_output(input, output).and(check_mesh_extension(output));
    let report = match command {
        Command::Detect { input, .. } => {
            reports::detection(&meshcog::detect(&places.any_mesh(&input.path)?, options).map_err(about(&input.path))?)
        }
        Command::Quotient { input, output, .. } => {
            output.iter().try_for_each(|output| check_mesh_output(&input.path, output))?;
            let quotient = meshcog::quotient(&places.any_mesh(&input.path)?, options).map_err(about(&input.path))?;
            output.iter().try_for_each(|output| places.write_mesh(&quotient.lifts, output).map(drop))?;
            reports::quotient(&quotient)
        }
        Command::Info { input } => reports::info(&meshcog::info(&places.bytes(input)?, options).map_err(about(input))?),
        Command::Verify { original, packed } => {
            if is_standard(original) && is_standard(packed) {
                return Err(Failure::Usage("only one of the two files can be standard input".into()));
            }
            let verified = meshcog::verify(&places.mesh(original)?.0, &places.bytes(packed)?, options).map_err(
                |error| match error.kind() {
                    meshcog::ErrorKind::Mismatch => Failure::about(
                        input_name(packed),
                        &format!("does not hold {}: {error}", shown(input_name(original))),
                    ),
                    _ => about(packed)(error).into(),
                },
            )?;
            reports::verified(original, packed, &verified)
        }
        Command::Convert { input, output } => {
            check_mesh_output(&input.path, output)?;
            let mesh = places.any_mesh(&input.path)?;
            reports::written(&input.path, output, &mesh, &places.write_mesh(&mesh, output)?)
        }
        Command::Show { input, output, .. } => {
            if output.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("png")) {
                return Err(Failure::Usage(format!("{}: the extension must be .png", shown(output))));
            }
            Places::refuse_terminal(output).and(places.check_output(&input.path, output))?;
            let png = match places.content(&input.path)? {
                Content::Mesh(mesh) => meshcog::picture(&mesh, options),
                Content::Cog(cog) => meshcog::picture_of_cog(&cog, options),
            };
            places.write_bytes(&png.map_err(about(&input.path))?, output)?;
            reports::drawn(&input.path, output)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "meshcog", &mut script);
            return places.write_bytes(&script, Path::new("-"));
        }
        Command::Pack(_) | Command::Unpack(_) => {
            return Err(Failure::Usage("this command takes a list of files".into()));
        }
    };
    places.console.report(&report)
}
