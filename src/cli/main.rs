//! The `meshcog` command: arguments, files, progress and messages. It calls only the public API.

mod archive;
mod arguments;
mod batch;
mod claims;
mod commands;
mod console;
mod failure;
mod files;
mod input;
mod isolation;
mod memory;
mod output;
mod pack;
mod paths;
mod places;
mod reports;
mod streams;
mod tasks;
mod totals;
mod unpack;
mod update;
mod verify;

use std::process::ExitCode;

use clap::Parser;

use arguments::Arguments;
use console::Console;
use failure::Failure;

/// Once glibc has seen a block this large freed, it reuses smaller ones instead of handing each back to
/// the system and faulting it in again. That is 6% of the time to pack small assets. The block is never touched.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 20)));
}

fn main() -> ExitCode {
    keep_freed_memory();
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.common);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(arguments.common.threads.into()).build();
    let result = pool.map_err(|error| Failure::Other(format!("cannot start threads: {error}")));
    match result.and_then(|pool| commands::run(&arguments, &console, &pool)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console.fail(&failure);
            failure.status()
        }
    }
}
