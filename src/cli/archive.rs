//! `pack --archive`, and `unpack` and `info` of an archive.

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use meshcog::{Archive, ArchiveBuilder, Entry, EntryKind};
use serde_json::json;

use crate::arguments::Files;
use crate::batch::Done;
use crate::console::{Report, escaped, shown};
use crate::failure::{Failure, Outcome};
use crate::output::{STDOUT_NAME, refuse_terminal};
use crate::pack::warn_of_extension;
use crate::paths::{about, ends_in_slash, is_standard, with_suffix};
use crate::places::Places;
use crate::reports::{counted, harm, lines, size, with_paths};
use crate::streams::is_stdout;

/// The files that a command line names, and where their archive goes.
pub fn gather(files: &Files, places: &Places) -> Outcome<(ArchiveBuilder, PathBuf)> {
    if files.inputs.iter().any(|input| is_standard(input)) {
        return Err(Failure::Usage("--archive takes folders and files, not standard input".into()));
    }
    let folder = match &files.inputs[..] {
        [only] if only.is_dir() => Some(with_own_name(only)?),
        _ => None,
    };
    let is_folder = |output: &Path| !is_standard(output) && (output.is_dir() || ends_in_slash(output));
    let output = match (&files.output, &folder) {
        (Some(output), _) if !is_folder(output) => output.clone(),
        (Some(output), Some(folder)) => with_suffix(&output.join(folder.file_name().unwrap_or_default()), "cog"),
        (None, Some(folder)) => with_suffix(folder, "cog"),
        (_, None) => {
            files.inputs[0].metadata().map_err(|error| Failure::io(error, &files.inputs[0]))?;
            return Err(Failure::Usage("an archive of anything but one folder needs a file name after -o".into()));
        }
    };
    refuse_terminal(&output)?;
    let mut builder = ArchiveBuilder::new();
    for input in &files.inputs {
        places.check_output(input, &output)?;
        let name = if folder.is_some() { PathBuf::new() } else { with_own_name(input)? };
        builder.add_path(name.file_name().unwrap_or_default(), input)?;
    }
    Ok((builder, output))
}

/// A path that ends in the name of what it leads to, as `kit/` and `.` do not.
fn with_own_name(path: &Path) -> Outcome<PathBuf> {
    if let Some(name) = path.file_name() {
        return Ok(path.with_file_name(name));
    }
    path.canonicalize().map_err(|error| Failure::io(error, path))
}

pub fn pack(builder: ArchiveBuilder, input: &Path, output: &Path, places: &Places) -> Outcome<Report> {
    let packed = if is_stdout(output) {
        let out = BufWriter::with_capacity(1 << 16, io::stdout());
        builder.write_to(out, &places.options).map_err(|error| error.in_file(STDOUT_NAME))?
    } else {
        builder.write(output, &places.options)?
    };
    places.warn_of(input, &packed.warnings);
    warn_of_extension(output, places);
    if let (Ok(folder), Ok(file)) = (input.canonicalize(), output.canonicalize())
        && file.starts_with(folder)
    {
        places.console.warn(output, "the archive is within its own folder; move it before you delete that");
    }
    let census = Census::of(&packed.entries);
    let ratio = census.bytes as f64 / packed.bytes as f64;
    let text = format!(
        "{} -> {}: {}, {} -> {} ({ratio:.1}x){}",
        shown(input),
        shown(output),
        census.text(),
        size(census.bytes),
        size(packed.bytes),
        harm(places.options.grid_step().is_some(), packed.merged_vertices, packed.turned_faces)
    );
    Ok(Report { text, json: with_paths(packed.to_json(), input, output) })
}

/// Restores what matches any of the patterns, or everything if there are none.
pub fn unpack(input: &Path, output: &Path, patterns: &[String], places: &Places) -> Outcome<Done> {
    let archive = places.archive(input)?;
    let patterns: Vec<Wanted> = patterns.iter().map(|text| Wanted::new(text)).collect();
    if let Some(unused) = patterns.iter().find(|wanted| !archive.entries().iter().any(|entry| wanted.takes(entry))) {
        return Err(Failure::about(input, &format!("nothing in it matches `{}`", escaped(unused.text))));
    }
    let is_wanted = |entry: &Entry| patterns.is_empty() || patterns.iter().any(|wanted| wanted.takes(entry));
    places.console.keep_out_of(output);
    let (files, bytes, json) = if is_stdout(output) {
        let bytes = write_one_file(&archive, is_wanted, places)?;
        (1, bytes, json!({"files_written": 1, "output_bytes": bytes, "warnings": []}))
    } else {
        let unpacked = archive.unpack_only(output, is_wanted, &places.reading()).map_err(about(input))?;
        places.warn_of(input, &unpacked.warnings);
        (unpacked.files, unpacked.bytes, unpacked.to_json())
    };
    let text = format!("{} -> {}: {}, {}", shown(input), shown(output), counted(files, "file", "files"), size(bytes));
    let json = with_paths(json, input, output);
    Ok(Done { report: Report { text, json }, input_bytes: archive.size(), output_bytes: bytes })
}

fn write_one_file(archive: &Archive, is_wanted: impl Fn(&Entry) -> bool, places: &Places) -> Outcome<u64> {
    let is_file = |entry: &&Entry| matches!(entry.kind(), EntryKind::Mesh | EntryKind::File);
    let wanted: Vec<&Entry> = archive.entries().iter().filter(is_file).filter(|entry| is_wanted(entry)).collect();
    let [only] = wanted[..] else {
        return Err(Failure::Usage("name a folder with -o, or pick one file for standard output with --only".into()));
    };
    refuse_terminal(Path::new("-"))?;
    let out = BufWriter::with_capacity(1 << 16, io::stdout());
    archive.write_file_to(only.name_bytes(), out, &places.reading()).map_err(|error| error.in_file(STDOUT_NAME))?;
    Ok(only.size())
}

/// A pattern of `--only`.
struct Wanted<'a> {
    text: &'a str,
    /// A text that is no valid pattern can still be a name.
    pattern: Option<Pattern>,
    /// Whether it is a path from the top, rather than a name at any depth.
    is_anchored: bool,
}

impl<'a> Wanted<'a> {
    fn new(text: &'a str) -> Self {
        let whole = text.trim_end_matches('/');
        let text = whole.strip_prefix("./").or(whole.strip_prefix('/')).unwrap_or(whole);
        Self { text, pattern: Pattern::new(text).ok(), is_anchored: whole.contains('/') }
    }

    /// Whether it matches the entry or a folder that this is in.
    fn takes(&self, entry: &Entry) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matches =
            |name: &str| name == self.text || self.pattern.as_ref().is_some_and(|own| own.matches_with(name, options));
        let name = entry.name();
        if !self.is_anchored {
            return name.split('/').any(matches);
        }
        matches(&name) || name.match_indices('/').any(|(end, _)| matches(&name[..end]))
    }
}

pub fn info(input: &Path, places: &Places) -> Outcome<Report> {
    let archive = places.archive(input)?;
    let census = Census::of(archive.entries());
    let summary = lines(&[
        ("archive", format!("{}, format version {}", size(archive.size()), archive.version())),
        ("holds", format!("{}, {}", census.text(), size(census.bytes))),
    ]);
    let listing: Vec<String> = std::iter::once(summary).chain(archive.entries().iter().map(entry_text)).collect();
    Ok(Report { text: listing.join("\n"), json: archive.to_json() })
}

fn entry_text(entry: &Entry) -> String {
    let (length, ending) = match (entry.kind(), entry.link_target()) {
        (EntryKind::Folder, _) => (String::new(), "/".to_owned()),
        (_, Some(target)) => (String::new(), format!(" -> {}", String::from_utf8_lossy(target))),
        _ => (size(entry.size()), String::new()),
    };
    format!("{:7}{length:>10}  {}", entry.kind().name(), escaped(&(entry.name() + &ending)))
}

/// How much an archive holds.
struct Census {
    meshes: usize,
    other_files: usize,
    bytes: u64,
}

impl Census {
    fn of(entries: &[Entry]) -> Self {
        let count = |kind| entries.iter().filter(|entry| entry.kind() == kind).count();
        Self {
            meshes: count(EntryKind::Mesh),
            other_files: count(EntryKind::File),
            bytes: entries.iter().map(Entry::size).fold(0, u64::saturating_add),
        }
    }

    fn text(&self) -> String {
        let others = counted(self.other_files, "other file", "other files");
        format!("{} and {others}", counted(self.meshes, "mesh", "meshes"))
    }
}
