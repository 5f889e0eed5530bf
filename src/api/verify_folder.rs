//! Compares a folder with a folder of `.cog` files, or with an unpacked copy.

use std::collections::{BTreeSet, HashSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::archive::listing_failed;
use super::comparison::{Comparison, DifferenceKind, has_bytes, require};
use super::files::{named_format, read, read_bytes, read_file};
use super::permissions::Permissions;
use super::update::LOG_NAME;
use super::verify::{compare_unaided, verify_with_buffers};
use super::write_to::write_to;
use crate::codec::archive::OWNER_MAY_RUN;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::is_stray;
use crate::mesh::{Bounds, Format, Mesh};
use crate::options::{Options, Stage};
use crate::waves::waves;

/// Checks that `other` holds every file of the folder `original`. A mesh `a/b.obj` is held by `a/b.obj.cog` as
/// [`verify`](crate::verify) judges it, or by an `a/b.obj` with the same values. A buffer file is held if its scene is.
/// Any other file is held by the same bytes. A copy must also have the same run bits, empty folders and links to
/// folders.
///
/// Where `other` is a folder of `.cog` files, what is no mesh need not be there, and is only named as
/// [left behind](DifferenceKind::LeftBehind). The two may be one folder, with each `.cog` beside its mesh.
///
/// # Errors
/// If a folder cannot be listed, a file is past the [`Limits`](crate::Limits), or the work is cancelled. A difference
/// is no error.
pub fn verify_folder(original: impl AsRef<Path>, other: impl AsRef<Path>, options: &Options) -> Result<Comparison> {
    let folders = Folders::list(original.as_ref(), other.as_ref())?;
    let mut findings = Findings::default();
    // Scenes come first, since they vouch for their buffers.
    let (meshes, others) = folders.ours.iter().partition::<Vec<_>, _>(|name| named_format(name).is_some());
    folders.compare_all(&meshes, &mut findings, options)?;
    let (buffers, others) = others.into_iter().partition::<Vec<_>, _>(|name| findings.vouches_for(&folders, name));
    findings.comparison.files += buffers.len();
    folders.compare_all(&others, &mut findings, options)?;

    folders.compare_bare_names(&mut findings.comparison)?;
    for name in folders.theirs.difference(&folders.ours) {
        if !folders.holds_cogs || is_packed_mesh(name) && !folders.ours.contains(&name.with_extension("")) {
            findings.comparison.note(name.clone(), DifferenceKind::Extra);
        }
    }
    Ok(findings.comparison.sorted())
}

/// The two folders, and the names of the files in each.
struct Folders<'a> {
    original: &'a Path,
    other: &'a Path,
    ours: BTreeSet<PathBuf>,
    theirs: BTreeSet<PathBuf>,
    our_bare_names: Vec<PathBuf>,
    /// Whether `other` was made by packing each mesh, and so need hold nothing else.
    holds_cogs: bool,
}

#[derive(Default)]
struct Listing {
    /// With the links that lead to files.
    files: BTreeSet<PathBuf>,
    /// Empty folders, and the other links.
    bare_names: Vec<PathBuf>,
}

#[derive(Default)]
struct Findings {
    comparison: Comparison,
    /// The canonical paths of the buffer files whose scenes are held.
    buffers: HashSet<PathBuf>,
}

/// A file that the other folder holds.
#[derive(Default)]
struct Held {
    largest_error: f64,
    buffers: Vec<PathBuf>,
}

impl Findings {
    fn vouches_for(&self, folders: &Folders, name: &Path) -> bool {
        !self.buffers.is_empty()
            && folders.original.join(name).canonicalize().is_ok_and(|own| self.buffers.contains(&own))
    }
}

impl<'a> Folders<'a> {
    fn list(original: &'a Path, other: &'a Path) -> Result<Self> {
        let Listing { files: mut ours, bare_names: our_bare_names } = listing(original, other)?;
        let mut theirs = listing(other, original)?.files;
        let is_one_folder = original.canonicalize().ok() == other.canonicalize().ok();
        if is_one_folder {
            ours.retain(|name| !is_packed_mesh(name));
            theirs.retain(|name| is_packed_mesh(name));
        }
        let holds_cogs = is_one_folder || theirs.difference(&ours).any(|name| is_packed_mesh(name));
        Ok(Self { original, other, ours, theirs, our_bare_names, holds_cogs })
    }

    fn compare_all(&self, names: &[&PathBuf], findings: &mut Findings, options: &Options) -> Result<()> {
        let size = |name: &&PathBuf| self.original.join(name).metadata().map_or(0, |metadata| metadata.len());
        for (fraction, wave) in waves(names, size) {
            let options = &options.reporting(Stage::Decoding, fraction)?;
            let verdicts: Vec<_> = wave.par_iter().map(|name| self.compare(name, options)).collect();
            for (&name, verdict) in wave.iter().zip(verdicts) {
                let Some(verdict) = verdict else {
                    findings.comparison.note(name.clone(), self.absence(name, options));
                    continue;
                };
                findings.buffers.extend(verdict.iter().flat_map(|held| held.buffers.clone()));
                findings.comparison.add(name.clone(), verdict.map(|held| held.largest_error))?;
            }
        }
        Ok(())
    }

    /// Gives nothing if no file of the other folder stands for this one.
    fn compare(&self, name: &Path, options: &Options) -> Option<Result<Held>> {
        let original = self.original.join(name);
        let packed = with_cog(name);
        if self.holds_cogs && is_packed_mesh(&packed) && self.theirs.contains(&packed) {
            return Some(compare_with_cog(&original, &self.other.join(packed), options));
        }
        self.theirs.contains(name).then(|| compare_with_copy(&original, &self.other.join(name), options))
    }

    fn compare_bare_names(&self, comparison: &mut Comparison) -> Result<()> {
        for name in &self.our_bare_names {
            let link = self.original.join(name).read_link().ok();
            let theirs = self.other.join(name);
            if self.holds_cogs {
                link.iter().for_each(|_| comparison.note(name.clone(), DifferenceKind::LeftBehind));
            } else if theirs.symlink_metadata().is_err() {
                comparison.note(name.clone(), DifferenceKind::Missing);
            } else if theirs.read_link().ok() != link || link.is_none() && !theirs.is_dir() {
                comparison.add(name.clone(), Err(Error::mismatch("it is not the same link or folder")))?;
            }
        }
        Ok(())
    }

    fn absence(&self, name: &Path, options: &Options) -> DifferenceKind {
        let path = self.original.join(name);
        // That is what `pack` would have packed, or have failed on.
        let is_mesh =
            || named_format(name).is_some() && !read(&path, options).is_err_and(|error| is_stray(name, &error));
        if self.holds_cogs && !is_mesh() { DifferenceKind::LeftBehind } else { DifferenceKind::Missing }
    }
}

/// The names in a folder, less those in `apart` if that lies within it.
fn listing(folder: &Path, apart: &Path) -> Result<Listing> {
    let apart = apart.canonicalize().ok();
    let is_apart = |found: &walkdir::DirEntry| found.file_type().is_dir() && found.path().canonicalize().ok() == apart;
    let mut listing = Listing::default();
    for found in walkdir::WalkDir::new(folder).min_depth(1).into_iter().filter_entry(|found| !is_apart(found)) {
        let found = found.map_err(|error| listing_failed(error, folder))?;
        let path = found.path();
        let name = path.strip_prefix(folder).unwrap_or(path).to_owned();
        if path.is_file() {
            listing.files.extend((found.file_name() != LOG_NAME).then_some(name));
        } else if found.path_is_symlink() || path.read_dir().is_ok_and(|mut within| within.next().is_none()) {
            listing.bare_names.push(name);
        }
    }
    Ok(listing)
}

fn with_cog(name: &Path) -> PathBuf {
    let mut name = name.as_os_str().to_owned();
    name.push(".cog");
    name.into()
}

fn is_packed_mesh(name: &Path) -> bool {
    name.extension().is_some_and(|extension| extension == "cog") && named_format(&name.with_extension("")).is_some()
}

fn compare_with_cog(original: &Path, cog: &Path, options: &Options) -> Result<Held> {
    let (verified, buffers) = verify_with_buffers(original, &read_file(cog, options)?, options)?;
    Ok(Held { largest_error: verified.largest_error, buffers })
}

fn compare_with_copy(original: &Path, copy: &Path, options: &Options) -> Result<Held> {
    let may_run = |path: &Path| path.metadata().is_ok_and(|own| Permissions::of(&own).mode & OWNER_MAY_RUN != 0);
    require(may_run(original) == may_run(copy), "it may be run on one side only")?;
    let write_copy = |out: &mut dyn Write| {
        let copied = File::open(copy).and_then(|mut file| io::copy(&mut file, out));
        copied.map(drop).map_err(|error| Error::from(error).in_file(copy))
    };
    let is_same = has_bytes(original, write_copy)?;
    let format = named_format(original);
    // Equal scenes can have buffers whose bytes differ.
    if format.is_none() || is_same && !matches!(format, Some(Format::Gltf | Format::Glb)) {
        return require(is_same, "its bytes differ").map(|()| Held::default());
    }
    let mesh = match read(original, options) {
        Err(error) if is_same && error.kind() == ErrorKind::Malformed => return Ok(Held::default()),
        mesh => mesh?,
    };
    let copy = read(copy, options)?;
    let exact = Bounds { keeps_comments: true, ..Bounds::default() };
    let largest_error = match compare_unaided(&mesh, &copy, &exact, options) {
        Err(error) if error.kind() == ErrorKind::Mismatch && mesh.scene.is_none() => {
            compare_unaided(&rewritten(&mesh, options)?, &copy, &exact, options)?
        }
        result => result?,
    };
    Ok(Held { largest_error, buffers: mesh.buffer_files() })
}

/// A mesh as it reads once meshcog has written it, as it has an unpacked one. Writing turns strips into faces, moves
/// comments, and may print a float in fewer digits.
fn rewritten(mesh: &Mesh, options: &Options) -> Result<Mesh> {
    let mut bytes = Vec::new();
    write_to(mesh, mesh.format(), &mut bytes)?;
    read_bytes(&bytes, options)
}
