//! Compares a folder with an archive.

use std::collections::HashSet;
use std::path::Path;

use super::builder::ArchiveBuilder;
use super::names::path_from;
use super::reader::{Archive, Content};
use crate::api::comparison::{Comparison, DifferenceKind, has_bytes, require};
use crate::api::files::read;
use crate::api::verify::compare_unaided;
use crate::codec::archive::{Entry, Member};
use crate::error::Result;
use crate::options::Options;

impl Archive<'_> {
    /// Compares all that a folder holds with the archive: meshes as [`verify`](crate::verify) does, other files byte
    /// for byte, and run bits, links and empty folders.
    ///
    /// # Errors
    /// If the folder cannot be listed, or as for [`unpack`](crate::unpack). A difference is no error.
    pub fn verify(&self, folder: impl AsRef<Path>, options: &Options) -> Result<Comparison> {
        let folder = folder.as_ref();
        let mut listing = ArchiveBuilder::of_folder(folder)?;
        self.path.iter().for_each(|own| listing.leave_out(own));
        let mut comparison = Comparison::default();
        let mut is_paired = vec![false; self.entries().len()];
        let mut files = Vec::new();
        for original in listing.into_items().into_iter().map(|item| item.entry) {
            let name = path_from(&original.name);
            let Some(at) = self.index.find(&original.name) else {
                comparison.note(name, DifferenceKind::Missing);
                continue;
            };
            is_paired[at] = true;
            let entry = &self.entries()[at];
            match compare_outlines(&original, entry) {
                Ok(()) if entry.is_file() => files.push(entry),
                Ok(()) => {}
                Err(error) => comparison.add(name, Err(error))?,
            }
        }
        for (entry, _) in self.entries().iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            comparison.note(path_from(&entry.name), DifferenceKind::Extra);
        }
        let verdicts = self.for_each_file(files.into_iter(), options, |entry, content, options| {
            let verdict = self.compare_file(&folder.join(path_from(&entry.name)), content, options);
            Ok((entry, verdict.is_ok() && reprinted(content).is_some(), verdict))
        })?;
        let held: HashSet<&[u8]> = verdicts
            .iter()
            .filter(|(_, is_same_mesh, _)| *is_same_mesh)
            .map(|&(entry, ..)| entry.name_bytes())
            .collect();
        for (entry, _, verdict) in verdicts {
            // A buffer may have other bytes than before. Comparing its scene has then compared what they mean.
            let is_vouched_for = self.index.scene_of(entry).is_some_and(|scene| held.contains(scene.name_bytes()));
            comparison.add(path_from(&entry.name), if is_vouched_for { Ok(0.0) } else { verdict })?;
        }
        Ok(comparison.sorted())
    }

    fn compare_file(&self, path: &Path, content: Content, options: &Options) -> Result<f64> {
        if let Some(member) = reprinted(content) {
            options.demand.check(&member.bounds, 0)?;
            return compare_unaided(&read(path, options)?, &member.mesh, &member.bounds, options);
        }
        require(has_bytes(path, |out| self.print(content, out, options))?, "its bytes differ").map(|()| 0.0)
    }
}

/// A mesh whose bytes were not kept.
fn reprinted(content: Content<'_>) -> Option<&Member> {
    match content {
        Content::Mesh(member) if member.bytes.is_none() => Some(member),
        _ => None,
    }
}

fn compare_outlines(original: &Entry, entry: &Entry) -> Result<()> {
    let same_kind = original.is_file() && entry.is_file() || original.kind() == entry.kind();
    require(same_kind, "it is a file, a folder or a link on one side only")?;
    require(original.link_target() == entry.link_target(), "the link leads elsewhere")?;
    require(!cfg!(unix) || original.is_executable() == entry.is_executable(), "it may be run on one side only")
}
