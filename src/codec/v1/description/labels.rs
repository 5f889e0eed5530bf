//! Codes the table of labels. From one label to the next, usually one name changes, and often only its number.

use super::outline::{Ask, Describer};
use crate::codec::v1::entropy::Coder;
use crate::error::Result;
use crate::mesh::Interner;

/// The names in a label of version 1.
const NAMES: usize = 4;
type Label = [Vec<u8>; NAMES];

/// A name that is copied from label to label is charged one entry for so many bytes.
const COPIED_BYTES_PER_ENTRY: u64 = 64;

impl<C: Coder> Describer<'_, C> {
    pub fn labels(&mut self, truth: &[Label]) -> Result<Vec<Label>> {
        let mut known: [Interner<Vec<u8>>; NAMES] = Default::default();
        self.list(Ask::MoreLabels, truth, |this, truth, earlier: &[Label]| {
            let mut label = earlier.last().cloned().unwrap_or_default();
            for (part, (name, known)) in label.iter_mut().zip(&mut known).enumerate() {
                let truth = truth.map(|label| &label[part]);
                if !this.ask(Ask::SameName, part, truth == Some(name)) {
                    *name = this.changed_name(part, name, known, truth)?;
                    known.number(name);
                }
                this.entries += name.len() as u64 / COPIED_BYTES_PER_ENTRY;
            }
            Ok(label)
        })
    }

    /// Codes a name as the `last` one with its number raised, or one that is `known`, or new text.
    fn changed_name(
        &mut self,
        part: usize,
        last: &[u8],
        known: &Interner<Vec<u8>>,
        truth: Option<&Vec<u8>>,
    ) -> Result<Vec<u8>> {
        if let Some(next) = successor(last).filter(|next| self.ask(Ask::NextName, part, truth == Some(next))) {
            return Ok(next);
        }
        let found = truth.and_then(|name| known.find(name));
        // If only one is known, it is the last, which has been refused.
        if known.keys.len() > 1 && self.ask(Ask::KnownName, part, found.is_some()) {
            return Ok(known.keys[self.coder.below(known.keys.len(), found.unwrap_or(0) as usize)].clone());
        }
        self.text(truth)
    }
}

/// `name` with the number at its end raised by one. An empty name goes on to 1.
fn successor(name: &[u8]) -> Option<Vec<u8>> {
    let nines = name.iter().rev().take_while(|&&byte| byte == b'9').count();
    let first_nine = name.len() - nines;
    let mut next = name.to_vec();
    next[first_nine..].fill(b'0');
    // The carry goes into the digit before the nines, or makes a new one.
    match next[..first_nine].last_mut() {
        Some(digit) if digit.is_ascii_digit() => *digit += 1,
        _ if nines > 0 || name.is_empty() => next.insert(first_nine, b'1'),
        _ => return None,
    }
    Some(next)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbered_names_have_successors() {
        let next = |name: &str| successor(name.as_bytes()).map(|next| String::from_utf8(next).unwrap());
        assert_eq!(["", "9", "Cube.009", "a99"].map(|name| next(name).unwrap()), ["1", "10", "Cube.010", "a100"]);
        assert_eq!(next("Cube"), None);
    }
}
