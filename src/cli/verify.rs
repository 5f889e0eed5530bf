//! `verify`.

use std::path::Path;

use meshcog::ErrorKind;

use crate::console::{Report, shown};
use crate::failure::{Failure, Outcome};
use crate::paths::{about, input_name, is_standard};
use crate::places::Places;
use crate::reports;

pub fn run(original: &Path, packed: &Path, places: &Places) -> Outcome<Report> {
    if is_standard(original) && is_standard(packed) {
        return Err(Failure::Usage("only one of the two files can be standard input".into()));
    }
    let (mesh, _) = places.mesh(original)?;
    match meshcog::verify(&mesh, &places.bytes(packed)?, &places.reading()) {
        Ok(verified) => Ok(reports::verified(original, packed, &verified)),
        Err(error) if error.kind() == ErrorKind::Mismatch => {
            let cause = format!("does not hold {}: {error}", shown(input_name(original)));
            Err(Failure::about(input_name(packed), &cause))
        }
        Err(error) => Err(about(packed)(error).into()),
    }
}
