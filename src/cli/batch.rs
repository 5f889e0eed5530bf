//! Runs many files at once, within a budget of memory, and adds up the results.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use serde_json::json;

use crate::console::{Console, Report};
use crate::failure::{Failure, Outcome};
use crate::reports::{counted, size};
use crate::tasks::{Direction, Task, Tasks};

/// Files that are estimated to need more than this together wait for each other. One alone always runs.
const MEMORY_BUDGET: u64 = 1 << 30;

/// A file that has been packed or unpacked.
pub struct Done {
    pub report: Report,
    pub input_bytes: u64,
    pub output_bytes: u64,
}

fn estimated_memory(task: &Task, direction: Direction) -> u64 {
    let per_byte = if direction == Direction::Pack { 16 } else { 2000 };
    task.input.metadata().map_or(0, |metadata| metadata.len().saturating_mul(per_byte).min(MEMORY_BUDGET))
}

pub fn run(
    tasks: Tasks,
    direction: Direction,
    console: &Console,
    pool: &rayon::ThreadPool,
    work: impl Fn(&Task) -> Outcome<Done> + Sync,
) -> Outcome {
    tasks.failures.iter().for_each(|(_, failure)| console.complain(failure));
    let (next, finished, in_use, freed) = (AtomicUsize::new(0), AtomicUsize::new(0), Mutex::new(0), Condvar::new());
    let lock = || in_use.lock().unwrap_or_else(PoisonError::into_inner);
    // Threads of their own do the waiting, so that the pool's never block.
    let worker = || {
        let mut results = Vec::new();
        while let Some((at, task)) = Some(next.fetch_add(1, Relaxed)).and_then(|at| Some((at, tasks.list.get(at)?))) {
            let needed = estimated_memory(task, direction);
            *freed
                .wait_while(lock(), |in_use| *in_use + needed > MEMORY_BUDGET)
                .unwrap_or_else(PoisonError::into_inner) += needed;
            let result = pool.install(|| work(task));
            *lock() -= needed;
            freed.notify_all();
            match &result {
                // A closed pipe ends the reports, not the work.
                Ok(done) if !console.json => _ = console.report(&done.report),
                Ok(_) => {}
                Err(failure) => console.complain(failure),
            }
            let finished = finished.fetch_add(1, Relaxed) + 1;
            console.show_progress(
                finished as f64 / tasks.list.len() as f64,
                format!("{finished} of {} files", tasks.list.len()),
            );
            results.push((at, result));
        }
        results
    };
    let mut results: Vec<(usize, Outcome<Done>)> = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..pool.current_num_threads().min(tasks.list.len())).map(|_| scope.spawn(worker)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|(at, _)| *at);

    let results = results.into_iter().map(|(at, result)| (tasks.list[at].input.clone(), result));
    let (mut files, mut failed, mut input_bytes, mut output_bytes) = (Vec::new(), 0, 0, 0);
    for (input, result) in results.chain(tasks.failures.into_iter().map(|(input, failure)| (input, Err(failure)))) {
        files.push(match result {
            Ok(done) => {
                (input_bytes, output_bytes) = (input_bytes + done.input_bytes, output_bytes + done.output_bytes);
                done.report.json
            }
            Err(failure) => {
                failed += 1;
                json!({"input": input.to_string_lossy(), "error": failure.to_string()})
            }
        });
    }
    let (succeeded, left_alone) = (files.len() - failed, tasks.left_alone);
    let verb = if direction == Direction::Pack { "packed" } else { "unpacked" };
    let text = format!(
        "{} {verb}: {} -> {}; {failed} failed; {} left alone",
        counted(succeeded, "file", "files"),
        size(input_bytes),
        size(output_bytes),
        counted(left_alone, "other file", "other files"),
    );
    let totals = json!({"succeeded": succeeded, "failed": failed, "left_alone": left_alone, "input_bytes": input_bytes, "output_bytes": output_bytes});
    let reported = console.report(&Report { text, json: json!({"files": files, "totals": totals}) });
    if failed > 0 { Err(Failure::Reported) } else { reported }
}
