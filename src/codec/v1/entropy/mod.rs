//! Entropy coding: a range coder, adaptive models of bits and integers, and a coder of recurring values.
//!
//! Every `code` function here and in the rest of the codec both writes and reads. It takes the true
//! value, which a decoder ignores, and returns the value that was coded. So the two cannot drift apart.

mod model;
mod range;
mod text;
mod values;

pub use model::{Effort, Model, Scale, context};
pub use range::{Coder, Decoder, Encoder};
pub use text::TextModel;
pub use values::{Hint, Memo, Values};
