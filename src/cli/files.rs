//! `pack` and `unpack`: works out from the command line whether that means one file, a batch or an archive.

use std::path::{Path, PathBuf};

use meshcog::UpdateLog;
use rayon::ThreadPool;

use crate::arguments::{Files, Pack, Unpack};
use crate::batch::{Batch, Done};
use crate::commands::run_once;
use crate::failure::{Failure, Outcome};
use crate::input::is_archive;
use crate::paths::{is_named_cog, is_standard};
use crate::places::Places;
use crate::tasks::{self, Direction, Task, Tasks};
use crate::totals::Totals;
use crate::{archive, isolation, pack, unpack, update};

pub fn pack(arguments: &Pack, places: Places, pool: &ThreadPool) -> Outcome {
    let files = &arguments.files;
    if arguments.archive {
        return pack_archive(files, places, pool);
    }
    if arguments.update && files.inputs.iter().chain(&files.output).any(|path| is_standard(path)) {
        return Err(Failure::Usage("--update needs files, not standard input or output".into()));
    }
    let console = places.console;
    let tasks = tasks::plan(files, Direction::Pack)?;
    let log = arguments.update.then(|| update::open_log(files, &tasks));
    let work = |task: &Task, places: &Places| pack::run(task, log.as_ref(), places);
    let totals = run(&tasks, files, Direction::Pack, places, pool, work)?;
    if let Some(Err(error)) = log.map(UpdateLog::save) {
        console.warn(&files.inputs[0], &format!("the next update will be slower: {error}"));
    }
    let Some(mut totals) = totals else { return Ok(()) };
    totals.orphans = arguments.update.then(|| update::orphans(files, &tasks));
    totals.report(console)
}

fn pack_archive(files: &Files, places: Places, pool: &ThreadPool) -> Outcome {
    let input = &files.inputs[0];
    let (builder, output) = archive::gather(files, &places)?;
    // A lower limit would not fail a mesh here, but change how it is stored.
    if places.safe_bytes.is_some_and(|safe| builder.largest_mesh() > safe) {
        return isolation::run_command(input);
    }
    run_once(input, places, pool, |input, places| archive::pack(builder, input, &output, places))
}

pub fn unpack(arguments: &Unpack, places: Places, pool: &ThreadPool) -> Outcome {
    let Unpack { files, only } = arguments;
    if let [input] = &files.inputs[..]
        && is_archive(input)
    {
        let output = files.output.clone().map_or_else(|| folder_for(input), Ok)?;
        let work = |input: &Path, places: &Places| Ok(archive::unpack(input, &output, only, places)?.report);
        return run_once(input, places, pool, work);
    }
    if !only.is_empty() {
        return Err(Failure::Usage("--only picks files from one archive".into()));
    }
    let console = places.console;
    let tasks = tasks::plan(files, Direction::Unpack)?;
    let work = |task: &Task, places: &Places| unpack::run(task, &tasks.claims, places);
    run(&tasks, files, Direction::Unpack, places, pool, work)?.map_or(Ok(()), |totals| totals.report(console))
}

/// Where an archive goes if the command line does not say.
fn folder_for(input: &Path) -> Outcome<PathBuf> {
    if is_standard(input) {
        return Ok(input.to_owned());
    }
    let named = is_named_cog(input).then(|| input.with_extension(""));
    named.ok_or_else(|| Failure::Usage("name a folder for the archive's files with -o".into()))
}

/// Gives the totals of a batch, which are still to be reported.
fn run(
    tasks: &Tasks,
    files: &Files,
    direction: Direction,
    places: Places,
    pool: &ThreadPool,
    work: impl Fn(&Task, &Places) -> Outcome<Done> + Sync,
) -> Outcome<Option<Totals>> {
    if let ([only], false) = (&tasks.list[..], tasks.is_batch) {
        return run_once(&only.input, places, pool, |_, places| Ok(work(only, places)?.report)).map(|()| None);
    }
    Ok(Batch { tasks, direction, lists_files: !files.totals, places: &places, pool }.run(work))
}
