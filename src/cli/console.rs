//! What the user sees: reports, warnings, errors and the progress bar.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use meshcog::{Options, Stage};
use serde_json::{Value, json};

use crate::arguments::Common;
use crate::failure::{Failure, Outcome};
use crate::streams;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// Text with its control characters escaped, so that a name stays on its line and cannot drive a terminal.
pub fn escaped(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

pub fn shown(path: &Path) -> String {
    escaped(&path.to_string_lossy())
}

/// One result, for people and for programs.
pub struct Report {
    pub text: String,
    pub json: Value,
}

pub struct Console {
    quiet: bool,
    pub json: bool,
    /// Reports go to standard error once standard output carries a file, and nowhere if both do.
    stdout_is_taken: AtomicBool,
    stderr_is_taken: AtomicBool,
    bar: Option<ProgressBar>,
}

impl Console {
    pub fn new(common: &Common) -> Self {
        let bar = (!common.quiet && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::with_draw_target(Some(1000), ProgressDrawTarget::hidden()).with_style(style)
        });
        Self {
            quiet: common.quiet,
            json: common.json,
            stdout_is_taken: AtomicBool::new(false),
            stderr_is_taken: AtomicBool::new(false),
            bar,
        }
    }

    /// Keeps reports and warnings out of any standard stream that `output` is.
    pub fn keep_out_of(&self, output: &Path) {
        self.stdout_is_taken.fetch_or(streams::is_stdout(output), Relaxed);
        self.stderr_is_taken.fetch_or(streams::is_stderr(output), Relaxed);
    }

    fn advance(bar: &ProgressBar, fraction: f64, message: String) {
        if bar.is_hidden() && bar.elapsed() > PATIENCE {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_position((1000.0 * fraction) as u64);
        bar.set_message(message);
    }

    pub fn show_progress(&self, fraction: f64, message: String) {
        self.bar.iter().for_each(|bar| Self::advance(bar, fraction, message.clone()));
    }

    /// Makes the bar follow the stages of the work on one file.
    pub fn following(&self, options: Options) -> Options {
        let Some(bar) = self.bar.clone() else { return options };
        options.progress(move |progress| {
            let doing = match progress.stage {
                Stage::Reading => "reading",
                Stage::Detecting => "finding symmetry",
                Stage::Encoding => "encoding",
                _ => "decoding",
            };
            Self::advance(&bar, progress.fraction, doing.into());
            ControlFlow::Continue(())
        })
    }

    fn print(&self, to_stdout: bool, text: &str) -> io::Result<()> {
        let print = || if to_stdout { writeln!(io::stdout(), "{text}") } else { writeln!(io::stderr(), "{text}") };
        self.bar.as_ref().map_or_else(print, |bar| bar.suspend(print))
    }

    /// `--quiet` silences text, but not the JSON that was asked for.
    pub fn report(&self, report: &Report) -> Outcome {
        let to_stdout = !self.stdout_is_taken.load(Relaxed);
        if !to_stdout && self.stderr_is_taken.load(Relaxed) {
            return Ok(());
        }
        let printed = match (self.json, self.quiet) {
            (true, _) => self.print(to_stdout, &report.json.to_string()),
            (_, false) => self.print(to_stdout, &report.text),
            _ => Ok(()),
        };
        printed.map_err(|error| Failure::io(error, Path::new("standard output")))
    }

    pub fn warn(&self, path: &Path, warning: &str) {
        if !self.quiet && !self.stderr_is_taken.load(Relaxed) {
            _ = self.print(false, &format!("meshcog: warning: {}: {warning}", shown(path)));
        }
    }

    pub fn complain(&self, failure: &Failure) {
        _ = self.print(false, &format!("meshcog: {failure}"));
    }

    /// Says why the whole command failed.
    pub fn fail(&self, failure: &Failure) {
        if !failure.is_silent() {
            self.complain(failure);
            if self.json && !self.stdout_is_taken.load(Relaxed) {
                _ = self.print(true, &json!({"error": failure.to_string()}).to_string());
            }
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
