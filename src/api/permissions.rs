//! Who owns a written file, and who may read it. Other systems than Unix leave that to the folder.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(unix), allow(dead_code))]
pub struct Permissions {
    /// Read, write and run, for the owner, the group and others.
    pub mode: u32,
    owner: u32,
    group: u32,
}

impl Permissions {
    /// For a file that takes the place of `old`. It is open to no one to whom either `old` or the input is closed.
    pub fn replacing(old: &Metadata, input: Option<Self>) -> Self {
        let old = Self::of(old);
        let Some(input) = input else { return old };
        let allowed = if input.group == old.group { input.mode } else { for_another_group(input.mode) };
        Self { mode: old.mode & allowed, ..old }
    }

    /// For a file of an archive that takes the place of `old`. Whoever could read that may run this, if its mode says so.
    pub fn restoring(old: &Metadata, mode: u32) -> Self {
        let old = Self::of(old);
        Self { mode: mode & (old.mode | (old.mode & 0o444) >> 2), ..old }
    }

    #[cfg(unix)]
    pub fn of(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { mode: metadata.mode() & 0o777, owner: metadata.uid(), group: metadata.gid() }
    }

    /// Creates a file that is never more open than it should be, not even while it is empty.
    #[cfg(unix)]
    pub fn create(self, path: &Path) -> io::Result<File> {
        use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, fchown};
        let file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
        let has_group = fchown(&file, None, Some(self.group)).is_ok();
        let mode = if has_group { self.mode } else { for_another_group(self.mode) };
        // Some file systems have no permissions, and only root may give a file away. Neither is a failure.
        _ = file.set_permissions(PermissionsExt::from_mode(mode));
        _ = fchown(&file, Some(self.owner), None);
        Ok(file)
    }

    #[cfg(not(unix))]
    pub fn of(metadata: &Metadata) -> Self {
        Self { mode: if metadata.is_dir() { 0o755 } else { 0o644 }, owner: 0, group: 0 }
    }

    #[cfg(not(unix))]
    pub fn create(self, path: &Path) -> io::Result<File> {
        File::create_new(path)
    }
}

/// Creates a file with those of these permissions that the user's umask allows.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn create_file(path: &Path, mode: u32) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options.write(true).create_new(true).open(path)
}

/// Likewise a folder, which its owner can always fill.
#[cfg_attr(not(unix), allow(unused_variables, unused_mut))]
pub fn create_folder(path: &Path, mode: u32) -> io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, mode | 0o700);
    builder.create(path)
}

/// Anyone may be in or out of another group, so both it and others get only what both had.
fn for_another_group(mode: u32) -> u32 {
    let common = mode >> 3 & mode & 0o7;
    mode & 0o700 | common << 3 | common
}
