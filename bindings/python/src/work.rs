//! Runs the library without the GIL, in such a way that Ctrl-C stops it and `fork` does it no harm.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use meshcog::{Options, Verb};
use pyo3::prelude::*;

use crate::errors::{from_library, internal, invalid};

/// Names and values of options, as [`Options::from_settings`] takes them.
pub type Settings = Vec<(String, String)>;

/// The one option that is not the library's, which runs in whatever pool it is called from.
pub const THREADS: &str = "threads";
const MOST_THREADS: usize = 1024;
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` in threads of its own, while this one waits and lets Python handle signals.
///
/// No pool outlives the call. A forked child would inherit one without its threads, and wait for them for ever.
pub fn run<T: Send>(
    py: Python,
    verb: Verb,
    mut settings: Settings,
    work: impl FnOnce(&Options) -> meshcog::Result<T> + Send,
) -> PyResult<T> {
    let threads = take_threads(&mut settings)?;
    let is_cancelled = Arc::new(AtomicBool::new(false));
    let options = Options::from_settings(verb, settings).map_err(from_library)?.progress({
        let is_cancelled = is_cancelled.clone();
        move |_| if is_cancelled.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| internal(&format!("cannot start threads: {error}")))?;
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&options)))));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(Ok(result)) => return result.map_err(from_library),
                    Err(RecvTimeoutError::Timeout) => {}
                    Ok(Err(_)) | Err(RecvTimeoutError::Disconnected) => return Err(internal("meshcog has a bug")),
                }
                // A daemon thread cannot attach once Python is shutting down.
                let signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                signals.inspect_err(|_| is_cancelled.store(true, Relaxed))?;
            }
        })
    })
}

/// Zero stands for all cores.
fn take_threads(settings: &mut Settings) -> PyResult<usize> {
    let Some((_, value)) = settings.extract_if(.., |(name, _)| name == THREADS).last() else { return Ok(0) };
    let threads = value.parse().ok().filter(|&threads| threads <= MOST_THREADS);
    threads.ok_or_else(|| invalid(&format!("the option `threads` takes a number from 0 to {MOST_THREADS}")))
}
