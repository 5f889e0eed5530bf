//! Gives work that may run out of memory a process of its own, since a Rust program cannot survive that.
//!
//! Inputs are first read under a limit that is safe. One that passes it is not refused: the same command line is run
//! again in a child, with the user's limits. If the child dies, this process names the file and goes on.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use meshcog::ErrorKind;
use serde_json::{Value, json};

use crate::batch::Done;
use crate::console::Report;
use crate::failure::{Failure, Outcome};
use crate::memory;
use crate::places::Places;

/// Set in a child. For one file of a batch it holds the input's path, and otherwise nothing.
const CHILD_VARIABLE: &str = "MESHCOG_ISOLATED";

/// The most memory that any work takes for each byte of a mesh, with room to spare.
const MEMORY_PER_BYTE: u64 = 48;

/// The limit on bytes under which an input needs no child, if that is lower than the user's.
pub fn safe_bytes(limit: u64) -> Option<u64> {
    if env::var_os(CHILD_VARIABLE).is_some() {
        // A child must not outlive a parent that is killed.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
        return None;
    }
    Some(*memory::ALLOWED / MEMORY_PER_BYTE).filter(|&safe| safe < limit)
}

/// The one file of a batch that this process was started for, if it was.
pub fn assigned_input() -> Option<PathBuf> {
    env::var_os(CHILD_VARIABLE).filter(|input| !input.is_empty()).map(PathBuf::from)
}

/// Whether work may have failed only because of the safe limit.
pub fn needs_child<T>(outcome: &Outcome<T>, places: &Places) -> bool {
    places.safe_bytes.is_some() && outcome.as_ref().is_err_and(|failure| failure.is_of_kind(ErrorKind::Limit))
}

/// Runs the whole command again in a child, which prints its own report.
pub fn run_command(input: &Path) -> Outcome {
    let output = run_child(input, Path::new(""), Stdio::inherit())?;
    if output.status.success() { Ok(()) } else { Err(Failure::Reported) }
}

/// Has a child work on one file of a batch.
pub fn run_task(input: &Path) -> Outcome<Done> {
    let output = run_child(input, input, Stdio::piped())?;
    let mut answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    if let Some(error) = answer["error"].as_str() {
        return Err(Failure::Other(error.to_owned()));
    }
    let text = answer["text"].as_str().ok_or_else(|| Failure::about(input, "the work on it ended without a result"))?;
    Ok(Done {
        report: Report { text: text.to_owned(), json: answer["json"].take() },
        input_bytes: answer["input_bytes"].as_u64().unwrap_or(0),
        output_bytes: answer["output_bytes"].as_u64().unwrap_or(0),
    })
}

/// What a child prints for [`run_task`] to read.
pub fn answer(outcome: Outcome<Done>) -> Value {
    match outcome {
        Ok(Done { report, input_bytes, output_bytes }) => {
            json!({"text": report.text, "json": report.json, "input_bytes": input_bytes, "output_bytes": output_bytes})
        }
        Err(failure) => json!({"error": failure.to_string()}),
    }
}

fn run_child(input: &Path, assigned: &Path, stdout: Stdio) -> Outcome<Output> {
    let run = |program| {
        let mut command = Command::new(program);
        command.args(env::args_os().skip(1)).env(CHILD_VARIABLE, assigned);
        command.stdin(Stdio::inherit()).stdout(stdout).stderr(Stdio::inherit()).output()
    };
    let output = env::current_exe().and_then(run).map_err(|error| Failure::io(error, input))?;
    if matches!(output.status.code(), Some(0 | 1)) {
        return Ok(output);
    }
    let cause = format!("the work on it was stopped ({}), most likely for lack of memory", output.status);
    Err(Failure::about(input, &cause))
}
