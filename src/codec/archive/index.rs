//! The index stream: the tree of an archive's entries, and where their contents are.

use super::entry::{Entry, Storage, is_plain_name};
use super::groups::PLAIN_GROUP_BYTES;
use super::numbers::Numbers;
use crate::codec::general::expand;
use crate::error::{Error, Result, quoted};
use crate::options::Limits;

/// The method of the index stream.
pub const ONLY_INDEX: u8 = 0;

/// The longest name of an entry, its folders included.
pub const MOST_NAME_BYTES: usize = 4096;

const MODES: usize = 0o1000;

/// How an entry is stored. The numbers are the format's.
pub mod tag {
    pub const FOLDER: u64 = 0;
    pub const LINK: u64 = 1;
    pub const EMPTY: u64 = 2;
    pub const BYTES: u64 = 3;
    pub const MESH: u64 = 4;
    pub const BUFFER: u64 = 5;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Index {
    /// The permissions of the folder that holds it all.
    pub root_mode: u32,
    /// Each folder comes just before what it holds, and the entries of a folder in the order of their names.
    pub entries: Vec<Entry>,
}

impl Index {
    pub fn decode(stream: &[u8], group_count: usize, limits: &Limits) -> Result<Self> {
        let mut stream = Numbers(stream);
        let length = stream.next()?;
        limits.check_text(length)?;
        let table = expand(stream.0, length)?;
        let mut table = Numbers(&table);

        let count = table.next()?;
        limits.check_files(count)?;
        let root_mode = table.below(MODES)? as u32;
        let mut entries = read_names(&mut table, count, limits)?;
        // Columns of like values compress better than rows.
        for entry in &mut entries {
            entry.size = table.next()?;
        }
        let mut next_places = vec![0; group_count];
        for (at, entry) in entries.iter_mut().enumerate() {
            entry.mode = table.below(MODES)? as u32;
            entry.storage = read_storage(&mut table, at, entry.size, &mut next_places)?;
        }
        if !table.0.is_empty() {
            return Err(Error::damaged("the index does not end where it should"));
        }
        check_tree(&entries)?;
        check_buffers(&entries)?;
        Ok(Self { root_mode, entries })
    }

    /// The place in `entries` of the entry with this name.
    pub fn find(&self, name: &[u8]) -> Option<usize> {
        self.entries.binary_search_by(|entry| entry.order_against(name)).ok()
    }

    /// The scene that an entry is a buffer file of.
    pub fn scene_of(&self, entry: &Entry) -> Option<&Entry> {
        if let Storage::Buffer { scene, .. } = entry.storage { self.entries.get(scene) } else { None }
    }
}

/// Each name is some of the parts of the name before it, and one more.
fn read_names(table: &mut Numbers, count: u64, limits: &Limits) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut parts: Vec<&[u8]> = Vec::new();
    let mut name_bytes = 0;
    for _ in 0..count {
        parts.truncate(table.below(parts.len() + 1)?);
        let part = table.name()?;
        parts.push(part);
        let name = parts.join(&b'/');
        if !is_plain_name(part) || name.len() > MOST_NAME_BYTES {
            return Err(Error::damaged(&format!("the name {} is not allowed", quoted(part))));
        }
        name_bytes += name.len() as u64;
        limits.check_bytes(name_bytes)?;
        entries.push(Entry { name, mode: 0, size: 0, storage: Storage::Empty });
    }
    Ok(entries)
}

/// `next_places` has, for each group, the place after the last entry that was listed in it.
fn read_storage(table: &mut Numbers, at: usize, size: u64, next_places: &mut [u64]) -> Result<Storage> {
    match table.next()? {
        tag::FOLDER if size == 0 => Ok(Storage::Folder),
        tag::LINK if size == 0 => Ok(Storage::Link { target: table.name()?.to_vec() }),
        tag::EMPTY if size == 0 => Ok(Storage::Empty),
        tag @ (tag::BYTES | tag::MESH) => {
            let group = table.below(next_places.len())?;
            let place = table.next()?.checked_sub(1).unwrap_or(next_places[group]);
            next_places[group] = place.saturating_add(if tag == tag::BYTES { size } else { 1 });
            stored_at(tag, group, place, size, next_places.len())
        }
        tag::BUFFER => {
            let is_before = table.below(2)? == 1;
            let distance = table.below(i32::MAX as usize)?;
            // One that wraps is out of range, which `check_buffers` refuses.
            let scene = if is_before { at.wrapping_sub(distance) } else { at + distance };
            Ok(Storage::Buffer { scene, buffer: table.below(i32::MAX as usize)? })
        }
        _ => Err(Error::damaged("an entry is of no known kind")),
    }
}

fn stored_at(tag: u64, group: usize, place: u64, size: u64, group_count: usize) -> Result<Storage> {
    let room = PLAIN_GROUP_BYTES as u64;
    let is_sound = match tag {
        tag::BYTES if size > room => place == 0 && size.div_ceil(room) <= (group_count - group) as u64,
        tag::BYTES => size > 0 && place <= room - size,
        _ => place < u32::MAX.into(),
    };
    if !is_sound {
        return Err(Error::damaged("a file lies outside its group"));
    }
    let place = place as usize;
    Ok(if tag == tag::BYTES { Storage::Bytes { group, offset: place } } else { Storage::Mesh { group, member: place } })
}

fn check_buffers(entries: &[Entry]) -> Result<()> {
    let is_mesh = |at: usize| entries.get(at).is_some_and(|entry| matches!(entry.storage, Storage::Mesh { .. }));
    let lacks_scene = |entry: &&Entry| matches!(entry.storage, Storage::Buffer { scene, .. } if !is_mesh(scene));
    match entries.iter().find(lacks_scene) {
        Some(entry) => Err(Error::damaged(&format!("the buffer {} is of no scene", quoted(&entry.name)))),
        None => Ok(()),
    }
}

/// No name comes twice, and only folders hold anything. So no name leads through a link.
fn check_tree(entries: &[Entry]) -> Result<()> {
    for (before, entry) in entries.iter().zip(entries.iter().skip(1)) {
        if before.parts().ge(entry.parts()) {
            return Err(Error::damaged(&format!("the name {} is repeated or out of order", quoted(&entry.name))));
        }
        if entry.is_within(before) && before.storage != Storage::Folder {
            return Err(Error::damaged(&format!("the name {} leads through a file or a link", quoted(&entry.name))));
        }
    }
    Ok(())
}
