//! Remembers what each `.cog` in a folder was packed from, so that a later run can skip it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use twox_hash::XxHash3_128;

use super::files::{named_format, read_file, write_file};
use crate::error::Result;
use crate::folder::Folder;
use crate::formats::gltf;
use crate::mesh::Format;
use crate::options::Options;

pub const LOG_NAME: &str = ".meshcog-update.json";

/// For each output, by its path below the log's folder: a digest of its input and options, and one of itself.
type Records = BTreeMap<String, Vec<String>>;

/// The file `.meshcog-update.json` in a folder of outputs. It goes by contents, not by times, so it stays true when
/// folders are copied or checked out. Losing it costs only time.
///
/// ```no_run
/// # let options = meshcog::Options::default().overwrite(true);
/// let log = meshcog::UpdateLog::open("packed");
/// if let Some(stale) = log.check("assets/wheel.obj", "packed/wheel.obj.cog", &options) {
///     let mesh = meshcog::read("assets/wheel.obj", &options)?;
///     meshcog::write_file(meshcog::pack(&mesh, &options)?.bytes(), "packed/wheel.obj.cog", &options)?;
///     log.record(stale);
/// }
/// log.save()?;
/// # Ok::<(), meshcog::Error>(())
/// ```
#[derive(Debug)]
pub struct UpdateLog {
    folder: PathBuf,
    known: Records,
    added: Mutex<Records>,
}

/// An output that must be packed again, and the state of its input before that.
#[derive(Debug)]
#[must_use]
pub struct Stale {
    output: PathBuf,
    source: Option<String>,
}

impl UpdateLog {
    /// Reads the log of a folder. One that is absent or damaged knows nothing.
    pub fn open(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self { known: read_records(&folder), folder, added: Mutex::default() }
    }

    /// Gives nothing if `output` is known to be what this release makes of `input`, and of its buffer files if it is a
    /// scene, with these options.
    pub fn check(&self, input: impl AsRef<Path>, output: impl AsRef<Path>, options: &Options) -> Option<Stale> {
        let output = output.as_ref();
        let settings = format!("{} {:?}", env!("CARGO_PKG_VERSION"), options.for_bytes());
        let source = source_digest(settings, input.as_ref(), options);
        let is_current = match self.known.get(&self.key(output)).map(Vec::as_slice) {
            Some([known_source, known_output]) => {
                source.as_ref() == Some(known_source) && digest(&[], output).is_ok_and(|own| own == *known_output)
            }
            _ => false,
        };
        (!is_current).then(|| Stale { output: output.to_owned(), source })
    }

    /// Notes that an output has been brought up to date.
    pub fn record(&self, stale: Stale) {
        if let Some((source, output)) = stale.source.zip(digest(&[], &stale.output).ok()) {
            let mut added = self.added.lock().unwrap_or_else(PoisonError::into_inner);
            added.insert(self.key(&stale.output), vec![source, output]);
        }
    }

    /// Adds what has been recorded to the log as it is on disk now, and forgets outputs that have gone.
    ///
    /// # Errors
    /// If the log cannot be written.
    pub fn save(self) -> Result<()> {
        let added = self.added.into_inner().unwrap_or_else(PoisonError::into_inner);
        if added.is_empty() {
            return Ok(());
        }
        let mut records = read_records(&self.folder);
        records.retain(|output, _| self.folder.join(output).exists());
        records.extend(added);
        let text = serde_json::to_vec_pretty(&records).map_err(io::Error::from)?;
        write_file(&text, self.folder.join(LOG_NAME), &Options::default().overwrite(true))
    }

    fn key(&self, output: &Path) -> String {
        output.strip_prefix(&self.folder).unwrap_or(output).to_string_lossy().into_owned()
    }
}

fn read_records(folder: &Path) -> Records {
    fs::read(folder.join(LOG_NAME)).ok().and_then(|text| serde_json::from_slice(&text).ok()).unwrap_or_default()
}

/// A digest of the settings, an input and its buffer files, if all can be read.
fn source_digest(settings: String, input: &Path, options: &Options) -> Option<String> {
    let own = digest(settings.as_bytes(), input).ok()?;
    if !matches!(named_format(input), Some(Format::Gltf | Format::Glb)) {
        return Some(own);
    }
    let folder = Folder::of_mesh_file(input, options);
    let buffers = gltf::buffer_paths(&read_file(input, options).ok()?, &options.limits).ok()?;
    buffers.iter().try_fold(own, |so_far, name| digest(so_far.as_bytes(), &folder.find(name.as_ref()).ok()?.path).ok())
}

/// A digest of some bytes and then a file's. It guards against accidents, not against forgery.
fn digest(start: &[u8], path: &Path) -> io::Result<String> {
    let mut hasher = XxHash3_128::new();
    hasher.write(start);
    // Reading a pipe would use it up.
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    loop {
        let stretch = file.fill_buf()?;
        if stretch.is_empty() {
            return Ok(format!("{:032x}", hasher.finish_128()));
        }
        hasher.write(stretch);
        let length = stretch.len();
        file.consume(length);
    }
}
