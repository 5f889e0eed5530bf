//! The buffer files beside a glTF scene: reading them, and finding each a safe place when it is written.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::files::{named_format, read_file, write_file};
use super::output::{already_exists, folder_of, write_atomically};
use crate::codec::spelling::Original;
use crate::error::{Error, Result, quoted};
use crate::folder::Folder;
use crate::formats::Warning;
use crate::formats::gltf::{self, BufferFile, Draft};
use crate::mesh::{Format, Mesh};
use crate::options::Options;
use crate::scene::Scene;

/// The extensions that glTF gives buffer files. A scene chooses its buffers' names, so it replaces no other files.
const BUFFER_EXTENSIONS: [&str; 3] = ["bin", "glbin", "glbuf"];

/// Held while a scene and its buffers are written, so that two scenes of a batch do not take one name.
static WRITING: Mutex<()> = Mutex::new(());

/// Reads a scene, and its buffer files from `folder`.
pub fn read(bytes: &[u8], folder: &Folder, options: &Options) -> Result<Mesh> {
    let mut files = Vec::new();
    let mut fetch = |name: &str| {
        let unavailable = |reason: &str| Error::malformed(format!("the buffer {} {reason}", quoted(name.as_bytes())));
        let found = folder.find(Path::new(name)).map_err(|why| unavailable(why.reason()))?;
        let bytes = match folder.on_disk() {
            Some(_) => read_file(&found.path, options),
            // The reader adds up the sizes of the buffers, and checks them.
            None => found.read(u64::MAX).map_err(|why| unavailable(why.reason())),
        };
        files.push(found);
        bytes
    };
    let mut scene = gltf::read(bytes, &mut fetch, options)?;
    scene.files = files;
    Ok(scene.into_mesh())
}

/// Writes a mesh as glTF at `path`, and its buffer files beside it. If that fails, no new file is left.
pub fn write(mesh: &Mesh, format: Format, path: &Path, options: &Options) -> Result<Vec<Warning>> {
    if let Some(scene) = &mesh.scene {
        return Ok([gltf::outside_files(scene), write_scene(scene, format, path, options)?].concat());
    }
    let (scene, warnings) = gltf::from_mesh(mesh, &mesh.folder.under(options)).map_err(|error| error.in_file(path))?;
    Ok([warnings, write_scene(&scene, format, path, options)?].concat())
}

fn write_scene(scene: &Scene, format: Format, path: &Path, options: &Options) -> Result<Vec<Warning>> {
    // Nothing can go beside a pipe or a device.
    let is_stream = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let mut draft = if is_stream { Draft::self_contained(scene, format) } else { Draft::new(scene, format) };
    let files = draft.buffer_files();
    if files.is_empty() {
        return write_atomically(path, options, |out| draft.write(out));
    }
    let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
    if !options.overwrite && path.symlink_metadata().is_ok() {
        return Err(already_exists().in_file(path));
    }
    let mut site = Site { scene: path, folder: folder_of(path), taken: Vec::new(), options };
    let mut warnings = Vec::new();
    let mut targets = Vec::new();
    for file in &files {
        let place = site.place(file, draft.bytes(file.buffer))?;
        if Some(&place.name) != file.path.as_ref() {
            draft.set_uri(file.buffer, &gltf::escaped(&place.name));
            warnings.extend(place.warning(file, "its URI is changed"));
        }
        if !place.is_there {
            targets.push((site.folder.join(place.name), file.buffer));
        }
    }
    let mut created = Created::default();
    for (target, buffer) in &targets {
        created.write(target, draft.bytes(*buffer), options)?;
    }
    warnings.extend(write_atomically(path, options, |out| draft.write(out))?);
    created.0.clear();
    Ok(warnings)
}

impl Original {
    /// Writes the file at `path` as [`write_file`] does, and a scene's buffer files beside it. A buffer whose path would
    /// lead out of that folder or harm another file gets another name, with a warning, since the scene goes on naming
    /// the old one. If writing fails, no new file is left.
    ///
    /// # Errors
    /// If a file cannot be written, or it exists and [`Options::overwrite`] is off, or there are buffer files and `path`
    /// is a pipe or a device.
    pub fn write(&self, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        if self.buffers.is_empty() {
            return write_file(&self.bytes, path, options).map(|()| Vec::new());
        }
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Error::invalid("the scene has buffer files, which need a folder to go into").in_file(path));
        }
        let _writing = WRITING.lock().unwrap_or_else(PoisonError::into_inner);
        if !options.overwrite && path.symlink_metadata().is_ok() {
            return Err(already_exists().in_file(path));
        }
        let mut site = Site { scene: path, folder: folder_of(path), taken: Vec::new(), options };
        let mut warnings = Vec::new();
        let mut targets = Vec::new();
        for (buffer, (name, bytes)) in self.buffers.iter().enumerate() {
            let file = BufferFile { buffer, path: Some(name.clone()) };
            let place = site.place(&file, bytes)?;
            warnings.extend(place.warning(&file, "must be moved for the scene to find it"));
            targets.extend((!place.is_there).then(|| (site.folder.join(place.name), bytes)));
        }
        let mut created = Created::default();
        for (target, bytes) in targets {
            created.write(&target, bytes, options)?;
        }
        write_file(&self.bytes, path, options)?;
        created.0.clear();
        Ok(warnings)
    }
}

/// Files and folders that did not exist before, which are removed again unless they are forgotten first.
#[derive(Default)]
struct Created(Vec<PathBuf>);

impl Created {
    fn write(&mut self, file: &Path, bytes: &[u8], options: &Options) -> Result<()> {
        let is_new = |path: &&Path| !path.as_os_str().is_empty() && path.symlink_metadata().is_err();
        let new: Vec<&Path> = file.ancestors().take_while(is_new).collect();
        self.0.extend(new.into_iter().rev().map(Path::to_owned));
        fs::create_dir_all(folder_of(file)).map_err(|error| Error::from(error).in_file(file))?;
        write_file(bytes, file, options)
    }
}

impl Drop for Created {
    fn drop(&mut self) {
        for path in self.0.iter().rev() {
            _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
    }
}

/// Where a buffer goes.
struct Place {
    /// Its path from the scene's folder.
    name: String,
    /// Whether that file has the buffer's bytes already.
    is_there: bool,
    /// Why the buffer's own name would not do.
    obstacle: Option<&'static str>,
}

impl Place {
    fn warning(&self, file: &BufferFile, consequence: &str) -> Option<Warning> {
        let [old, new] = [file.path.as_ref()?, &self.name].map(|name| quoted(name.as_bytes()));
        Some(Warning::new(format!("the buffer {old} {}, so it is written as {new} and {consequence}", self.obstacle?)))
    }
}

/// The folder that a scene is being written into.
struct Site<'a> {
    scene: &'a Path,
    folder: &'a Path,
    /// The files of the scene's earlier buffers, in lower case, since some systems tell no others apart.
    taken: Vec<String>,
    options: &'a Options,
}

impl Site<'_> {
    /// The buffer's own name if that harms nothing, or else its last part, or else one made from the scene's.
    fn place(&mut self, file: &BufferFile, bytes: &[u8]) -> Result<Place> {
        let stem = self.scene.file_stem().unwrap_or_default().to_string_lossy().replace(['\\', ':'], "_");
        let made = (0..).map(|number| if number == 0 { format!("{stem}.bin") } else { format!("{stem}.{number}.bin") });
        let own = file.path.iter().flat_map(|path| [path, path.rsplit('/').next().unwrap_or_default()]);
        let mut obstacle = None;
        for name in own.map(str::to_owned).chain(made).take(MOST_NAMES) {
            let target = self.folder.join(&name);
            let key = plain(Path::new(&name)).to_string_lossy().to_lowercase();
            let is_there = self.is_inside(&name) && holds(&target, bytes);
            let objection = if self.taken.contains(&key) {
                Some("has the name of another")
            } else {
                self.objection(&name, is_there)
            };
            if objection.is_none() {
                if !is_there && !self.options.overwrite && target.exists() {
                    return Err(already_exists().in_file(target));
                }
                self.taken.push(key);
                return Ok(Place { name, is_there, obstacle });
            }
            obstacle = obstacle.or(objection);
        }
        Err(Error::invalid("no name is free for a buffer file").in_file(self.scene))
    }

    fn objection(&self, name: &str, is_there: bool) -> Option<&'static str> {
        let target = self.folder.join(name);
        let is_the_scene = |own: &std::ffi::OsStr| plain(Path::new(name)).as_os_str().eq_ignore_ascii_case(own);
        if !self.is_inside(name) {
            Some("would be outside the output's folder")
        } else if self.scene.file_name().is_some_and(is_the_scene) {
            Some("has the name of the scene")
        } else if is_there || target.symlink_metadata().is_err() {
            None
        } else if !target.is_file() || !has_buffer_extension(&target) && !self.uses(self.scene, &target) {
            Some("would replace a file that is no buffer")
        } else {
            self.is_used_by_another(&target).then_some("is shared with another scene, which needs other bytes in it")
        }
    }

    /// Whether a name stays in the folder, on every system, without passing a link or a file.
    fn is_inside(&self, name: &str) -> bool {
        let path = Path::new(name);
        let is_plain = path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        let is_link = |path: &Path| self.folder.join(path).is_symlink();
        let within = || path.ancestors().filter(|part| part.file_name().is_some());
        is_plain
            && !name.contains([':', '\0'])
            && !matches!(name.rsplit('/').next(), Some("" | "."))
            && !within().any(is_link)
            && !within().skip(1).any(|folder| self.folder.join(folder).is_file())
    }

    /// Whether a scene in the output's folder or in the buffer's, other than the output, names a buffer file.
    fn is_used_by_another(&self, buffer: &Path) -> bool {
        let mut folders = vec![self.folder, folder_of(buffer)];
        folders.dedup();
        let entries = folders.into_iter().flat_map(fs::read_dir).flatten().flatten();
        let own = fs::canonicalize(self.scene).ok();
        let is_another = |path: &PathBuf| {
            matches!(named_format(path), Some(Format::Gltf | Format::Glb)) && fs::canonicalize(path).ok() != own
        };
        entries.map(|entry| entry.path()).filter(is_another).any(|scene| self.uses(&scene, buffer))
    }

    fn uses(&self, scene: &Path, buffer: &Path) -> bool {
        let names = || gltf::buffer_paths(&read_file(scene, self.options)?, &self.options.limits);
        let folder = Folder::of_mesh_file(scene, &Options::default());
        let buffer = fs::canonicalize(buffer).ok();
        let is_it = |name: &String| folder.find(Path::new(name)).is_ok_and(|found| Some(found.path) == buffer);
        scene.is_file() && names().is_ok_and(|names| names.iter().any(is_it))
    }
}

/// How many names are tried for one buffer.
const MOST_NAMES: usize = 10_000;

/// A path without its `.` parts.
fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

fn has_buffer_extension(path: &Path) -> bool {
    path.extension().is_some_and(|own| BUFFER_EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

fn holds(file: &Path, bytes: &[u8]) -> bool {
    let may_hold = fs::metadata(file).is_ok_and(|metadata| metadata.is_file() && metadata.len() == bytes.len() as u64);
    may_hold && fs::read(file).is_ok_and(|own| own == bytes)
}

impl Mesh {
    /// The buffer files that a glTF scene was read with, as absolute paths. Other meshes have none.
    pub fn buffer_files(&self) -> Vec<PathBuf> {
        self.scene.iter().flat_map(|scene| &scene.files).map(|found| found.path.clone()).collect()
    }
}
