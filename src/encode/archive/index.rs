//! Writes the index stream, which `codec::archive::Index` reads.

use crate::codec::archive::{Index, Storage, tag};
use crate::codec::container::push_number;
use crate::encode::general::compress;
use crate::error::Result;

pub fn encode(index: &Index, group_count: usize) -> Result<Vec<u8>> {
    let mut table = Vec::new();
    push_number(&mut table, index.entries.len() as u64);
    push_number(&mut table, index.root_mode.into());
    for entry in &index.entries {
        push_number(&mut table, entry.depth() as u64);
        push_name(&mut table, entry.parts().next_back().unwrap_or_default());
    }
    index.entries.iter().for_each(|entry| push_number(&mut table, entry.size));
    let mut next_places = vec![0; group_count];
    for (at, entry) in index.entries.iter().enumerate() {
        push_number(&mut table, entry.mode.into());
        push_number(&mut table, tag_of(&entry.storage));
        let (group, place, extent) = match &entry.storage {
            Storage::Folder | Storage::Empty => continue,
            Storage::Link { target } => {
                push_name(&mut table, target);
                continue;
            }
            Storage::Buffer { scene, buffer } => {
                push_number(&mut table, (*scene < at).into());
                push_number(&mut table, scene.abs_diff(at) as u64);
                push_number(&mut table, *buffer as u64);
                continue;
            }
            Storage::Bytes { group, offset } => (*group, *offset as u64, entry.size),
            Storage::Mesh { group, member } => (*group, *member as u64, 1),
        };
        push_number(&mut table, group as u64);
        // Most files follow the last one that was listed in their group.
        push_number(&mut table, if place == next_places[group] { 0 } else { place + 1 });
        next_places[group] = place + extent;
    }

    let mut stream = Vec::new();
    push_number(&mut stream, table.len() as u64);
    stream.extend(compress(&table)?);
    Ok(stream)
}

fn tag_of(storage: &Storage) -> u64 {
    match storage {
        Storage::Folder => tag::FOLDER,
        Storage::Link { .. } => tag::LINK,
        Storage::Empty => tag::EMPTY,
        Storage::Bytes { .. } => tag::BYTES,
        Storage::Mesh { .. } => tag::MESH,
        Storage::Buffer { .. } => tag::BUFFER,
    }
}

fn push_name(table: &mut Vec<u8>, name: &[u8]) {
    table.extend_from_slice(name);
    table.push(0);
}
