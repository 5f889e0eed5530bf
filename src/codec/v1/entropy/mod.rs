//! Entropy coding, in three layers: a [`Coder`] turns probabilities into bytes, a [`Model`] learns the probabilities
//! of bits and integers from their contexts, and [`Values`] and [`TextModel`] break numbers and text into such bits.
//!
//! Every `code` function here and in the rest of the codec both writes and reads. It takes the true
//! value, which a decoder ignores, and returns the value that was coded. So the two cannot drift apart.

mod coder;
mod guesses;
mod memo;
mod model;
mod range;
mod seen;
mod text;
mod values;

pub use coder::Coder;
pub use memo::Memo;
pub use model::{Effort, Model, Scale, context};
pub use range::{Decoder, Encoder};
pub use text::TextModel;
pub use values::{Hint, Values};
