//! The decoder alone gives the stored files the same bits as meshcog does.

#![allow(clippy::disallowed_methods, reason = "the test reads the files, and hands the decoder their bytes")]

extern crate meshcog_decoder as meshcog;

#[path = "../tests/stored.rs"]
mod stored;
