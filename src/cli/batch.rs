//! Runs many files at once, within a budget of memory, and adds up the results.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

use crate::console::Report;
use crate::failure::{Failure, Outcome};
use crate::places::Places;
use crate::tasks::{Direction, Task, Tasks};
use crate::totals::Totals;
use crate::{isolation, memory};

/// Files that are estimated to need more than this together wait for each other. One alone always runs.
const MOST_MEMORY: u64 = 1 << 30;

/// A file that has been packed or unpacked.
pub struct Done {
    pub report: Report,
    pub input_bytes: u64,
    pub output_bytes: u64,
}

impl Done {
    pub fn is_up_to_date(&self) -> bool {
        self.report.json["up_to_date"] == true
    }

    pub fn left_behind(&self) -> impl Iterator<Item = &str> {
        self.report.json["left_behind"].as_array().into_iter().flatten().filter_map(|name| name.as_str())
    }

    /// The other lines name what is left behind, which a batch does once, at its end.
    fn first_line(&self) -> Report {
        Report { text: self.report.text.lines().next().unwrap_or_default().to_owned(), json: Default::default() }
    }
}

pub struct Batch<'a> {
    pub tasks: &'a Tasks,
    pub direction: Direction,
    /// Whether each file that succeeds gets a line.
    pub lists_files: bool,
    pub places: &'a Places<'a>,
    pub pool: &'a rayon::ThreadPool,
}

/// Memory that files take turns with.
struct Budget {
    total: u64,
    in_use: Mutex<u64>,
    freed: Condvar,
}

impl Budget {
    fn with<T>(&self, needed: u64, work: impl FnOnce() -> T) -> T {
        let needed = needed.min(self.total);
        let lock = || self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let must_wait = |in_use: &mut u64| *in_use + needed > self.total;
        *self.freed.wait_while(lock(), must_wait).unwrap_or_else(PoisonError::into_inner) += needed;
        let result = work();
        *lock() -= needed;
        self.freed.notify_all();
        result
    }
}

impl Batch<'_> {
    /// A process that was started for one file of the batch has no totals.
    pub fn run(&self, work: impl Fn(&Task, &Places) -> Outcome<Done> + Sync) -> Option<Totals> {
        let list = &self.tasks.list;
        if let Some(input) = isolation::assigned_input() {
            let task = list.iter().find(|task| task.input == input);
            let task = task.ok_or_else(|| Failure::about(&input, "the file has gone"));
            println!("{}", isolation::answer(task.and_then(|task| self.pool.install(|| work(task, self.places)))));
            return None;
        }
        self.tasks.failures.iter().for_each(|(_, failure)| self.places.console.complain(failure));
        let budget = Budget { total: MOST_MEMORY.min(*memory::ALLOWED / 2), in_use: 0.into(), freed: Condvar::new() };
        let outcomes: Vec<OnceLock<Outcome<Done>>> = list.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let finished = AtomicUsize::new(0);
        let worker = || loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(task) = list.get(at) else { return };
            let mut outcome =
                budget.with(self.estimated_memory(task), || self.pool.install(|| work(task, self.places)));
            if isolation::needs_child(&outcome, self.places) {
                outcome = budget.with(budget.total, || isolation::run_task(&task.input));
            }
            self.announce(task, &outcome, finished.fetch_add(1, Relaxed) + 1);
            _ = outcomes[at].set(outcome);
        };
        // Threads of their own do the waiting, so that the pool's never block.
        std::thread::scope(|scope| {
            for _ in 0..self.pool.current_num_threads().min(list.len()) {
                scope.spawn(worker);
            }
        });
        Some(self.add_up(outcomes.into_iter().filter_map(OnceLock::into_inner)))
    }

    fn estimated_memory(&self, task: &Task) -> u64 {
        let per_byte = if self.direction == Direction::Pack { 16 } else { 2000 };
        task.input.metadata().map_or(0, |metadata| metadata.len().saturating_mul(per_byte))
    }

    fn announce(&self, task: &Task, outcome: &Outcome<Done>, finished: usize) {
        let console = self.places.console;
        match outcome {
            // A closed pipe ends the reports, not the work.
            Ok(done) if self.lists_files && !console.json && !done.is_up_to_date() => {
                _ = console.report(&done.first_line())
            }
            Err(failure) if !failure.is_about_a_stray(&task.input) => console.complain(failure),
            _ => {}
        }
        let count = self.tasks.list.len();
        console.show_progress(finished as f64 / count as f64, format!("{finished} of {count} files"));
    }

    fn add_up(&self, outcomes: impl Iterator<Item = Outcome<Done>>) -> Totals {
        let mut totals = Totals::new(self.direction, self.lists_files);
        totals.left_alone = self.tasks.left_alone;
        for (task, outcome) in self.tasks.list.iter().zip(outcomes) {
            match outcome {
                Ok(done) => totals.add(done),
                Err(failure) if failure.is_about_a_stray(&task.input) => totals.left_alone += 1,
                Err(failure) => totals.add_failure(&task.input, &failure),
            }
        }
        self.tasks.failures.iter().for_each(|(input, failure)| totals.add_failure(input, failure));
        totals
    }
}
