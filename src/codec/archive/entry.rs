//! One file, folder or link of an archive.

use std::cmp::Ordering;

use crate::error::unicode;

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
        self.is_file() && self.mode & 0o100 != 0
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
