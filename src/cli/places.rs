//! What every command needs in order to read its input (`input.rs`) and write its output (`output.rs`).

use meshcog::{Limits, Options};

use crate::console::Console;

pub struct Places<'a> {
    pub console: &'a Console,
    pub options: Options,
    pub limits: Limits,
    pub force: bool,
    /// A lower limit on the bytes of an input, past which the work moves to a process of its own.
    pub safe_bytes: Option<u64>,
}
