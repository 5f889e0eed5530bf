//! One file, folder or link of an archive.

use std::cmp::Ordering;

use super::MOST_NAME_BYTES;
use crate::error::unicode;
use crate::mesh::Format;

/// The bit of a mode that makes a file a program.
pub const OWNER_MAY_RUN: u32 = 0o100;

/// A longer chain of symbolic links is taken for a loop, as Linux does.
const MOST_LINKS: usize = 40;

/// What an entry of an archive is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A folder, which may be empty.
    Folder,
    /// A symbolic link.
    Link,
    /// A file that is stored as a mesh or a scene.
    Mesh,
    /// Any other file, such as a texture or a scene's buffer.
    File,
}

/// Where the contents of an entry are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Storage {
    Folder,
    Link {
        target: Vec<u8>,
    },
    Empty,
    /// A long file goes on through the groups that follow.
    Bytes {
        group: usize,
        offset: usize,
    },
    Mesh {
        group: usize,
        member: usize,
    },
    /// A buffer of the scene at this place in the index.
    Buffer {
        scene: usize,
        buffer: usize,
    },
}

/// One file, folder or link of an [`Archive`](crate::Archive).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub(crate) name: Vec<u8>,
    /// Unix's nine bits of permission.
    pub(crate) mode: u32,
    pub(crate) size: u64,
    pub(crate) storage: Storage,
}

impl Entry {
    /// The path within the archive, with `/` between its parts. No part is empty, `.` or `..`. It need not be UTF-8.
    ///
    /// It may hold `\` or `:`, which mean more on Windows: leave it to [`Archive::unpack`](crate::Archive::unpack)
    /// to make files of names.
    pub fn name_bytes(&self) -> &[u8] {
        &self.name
    }

    /// The same, for people. A name that is not UTF-8 is read as Latin-1.
    pub fn name(&self) -> String {
        unicode(&self.name)
    }

    /// Whether it is a folder, a link, a mesh or another file.
    pub fn kind(&self) -> EntryKind {
        match self.storage {
            Storage::Folder => EntryKind::Folder,
            Storage::Link { .. } => EntryKind::Link,
            Storage::Mesh { .. } => EntryKind::Mesh,
            Storage::Empty | Storage::Bytes { .. } | Storage::Buffer { .. } => EntryKind::File,
        }
    }

    /// The size of the file that was packed. A mesh may be printed in more or fewer bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether it is a file that its owner may run.
    pub fn is_executable(&self) -> bool {
        self.is_file() && self.mode & OWNER_MAY_RUN != 0
    }

    /// What a link holds.
    pub fn link_target(&self) -> Option<&[u8]> {
        if let Storage::Link { target } = &self.storage { Some(target) } else { None }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.kind(), EntryKind::Mesh | EntryKind::File)
    }

    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        self.name.split(|&byte| byte == b'/')
    }

    pub(crate) fn extension(&self) -> &[u8] {
        let name = self.parts().next_back().unwrap_or_default();
        memchr::memrchr(b'.', name).map_or(&[], |dot| &name[dot + 1..])
    }

    /// The format that its name promises.
    pub(crate) fn named_format(&self) -> Option<Format> {
        Format::from_extension(str::from_utf8(self.extension()).ok()?)
    }

    /// Whether the index lists it before or after an entry of this name.
    pub(crate) fn order_against(&self, name: &[u8]) -> Ordering {
        self.parts().cmp(name.split(|&byte| byte == b'/'))
    }

    /// How many folders it is in.
    pub(crate) fn depth(&self) -> usize {
        self.parts().count() - 1
    }

    /// Whether it lies in `folder`, at any depth.
    pub(crate) fn is_within(&self, folder: &Self) -> bool {
        self.name.strip_prefix(&folder.name[..]).is_some_and(|rest| rest.starts_with(b"/"))
    }

    /// The name that a path from its folder leads to through any links, unless that is out of the archive. `find`
    /// gives the entry of a name.
    pub(crate) fn resolve<'a>(&self, path: &[u8], find: impl Fn(&[u8]) -> Option<&'a Self>) -> Option<Vec<u8>> {
        let mut place: Vec<&[u8]> = self.parts().take(self.depth()).collect();
        let mut steps: Vec<&[u8]> = path.rsplit(|&byte| byte == b'/').collect();
        let mut links_left = MOST_LINKS;
        while let Some(step) = steps.pop() {
            match step {
                b"" | b"." => continue,
                b".." => _ = place.pop()?,
                _ => place.push(step),
            }
            let name = Some(place.join(&b'/')).filter(|name| name.len() <= MOST_NAME_BYTES)?;
            if let Some(target) = find(&name).and_then(Self::link_target) {
                links_left = links_left.checked_sub(1).filter(|_| !target.starts_with(b"/"))?;
                place.pop();
                steps.extend(target.rsplit(|&byte| byte == b'/'));
            }
        }
        Some(place.join(&b'/'))
    }

    /// Whether it is a link that may lead out of the archive's folder.
    ///
    /// One that climbs first and then only descends cannot: it climbs through real folders, and any link that it
    /// meets on the way down is as harmless as itself.
    pub(crate) fn leads_outside(&self) -> bool {
        let Some(target) = self.link_target() else { return false };
        let steps = target.split(|&byte| byte == b'/').filter(|&step| !matches!(step, b"" | b"."));
        let climbs = steps.clone().take_while(|&step| step == b"..").count();
        target.starts_with(b"/") || climbs > self.depth() || !steps.skip(climbs).all(is_plain_name)
    }
}

/// Whether bytes can be one part of an entry's name.
pub fn is_plain_name(part: &[u8]) -> bool {
    !matches!(part, b"" | b"." | b"..") && !part.contains(&b'/') && !part.contains(&0)
}
