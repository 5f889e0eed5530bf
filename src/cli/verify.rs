//! `verify`.

use std::path::Path;

use meshcog::{Comparison, DifferenceKind, ErrorKind};
use serde_json::json;

use crate::console::{Report, shown};
use crate::failure::{Failure, Outcome};
use crate::input::is_file;
use crate::paths::{about, input_name, is_standard};
use crate::places::Places;
use crate::reports::{self, counted, distance, with_fields};

pub fn run(original: &Path, packed: &Path, places: &Places) -> Outcome<Report> {
    if is_standard(original) && is_standard(packed) {
        return Err(Failure::Usage("only one of the two files can be standard input".into()));
    }
    if !is_standard(original) && original.is_dir() {
        return folder(original, packed, places);
    }
    let piped = (!is_file(original)).then(|| places.bytes(original)).transpose()?;
    let cog = places.bytes(packed)?;
    let verdict = match &piped {
        Some(bytes) => meshcog::verify_bytes(bytes, &cog, &places.reading()),
        None => meshcog::verify_file(original, &cog, &places.reading()),
    };
    match verdict {
        Ok(verified) => Ok(reports::verified(original, packed, &verified)),
        Err(error) if error.kind() == ErrorKind::Mismatch => {
            let cause = format!("does not hold {}: {error}", shown(input_name(original)));
            Err(Failure::about(input_name(packed), &cause))
        }
        Err(error) if error.kind() == ErrorKind::Malformed => Err(about(original)(error).into()),
        Err(error) => Err(about(packed)(error).into()),
    }
}

fn folder(original: &Path, packed: &Path, places: &Places) -> Outcome<Report> {
    let comparison = if !is_standard(packed) && packed.is_dir() {
        meshcog::verify_folder(original, packed, &places.reading())?
    } else {
        places.archive(packed)?.verify(original, &places.reading()).map_err(about(packed))?
    };
    let report = folder_report(original, packed, &comparison);
    for difference in &comparison.differences {
        let path = original.join(&difference.name);
        match difference.kind {
            DifferenceKind::LeftBehind => places.console.warn(&path, &difference.cause),
            DifferenceKind::Missing => {
                places.console.complain(&Failure::about(&path, &format!("it is missing from {}", shown(packed))));
            }
            _ => places.console.complain(&Failure::about(&path, &difference.cause)),
        }
    }
    if comparison.is_sound() {
        return Ok(report);
    }
    places.console.report(&report)?;
    Err(Failure::Reported)
}

fn folder_report(original: &Path, packed: &Path, comparison: &Comparison) -> Report {
    let mut text = format!(
        "{} holds {} of {}, largest error {}",
        shown(packed),
        counted(comparison.files, "file", "files"),
        shown(original),
        distance(comparison.largest_error)
    );
    for kind in KINDS {
        match comparison.differences.iter().filter(|difference| difference.kind == kind).count() {
            0 => {}
            count => text += &format!("; {count} {}", kind.name().replace('_', " ")),
        }
    }
    let paths = json!({"original": original.to_string_lossy(), "input": packed.to_string_lossy()});
    Report { text, json: with_fields(comparison.to_json(), paths) }
}

const KINDS: [DifferenceKind; 4] =
    [DifferenceKind::Missing, DifferenceKind::Different, DifferenceKind::Extra, DifferenceKind::LeftBehind];
