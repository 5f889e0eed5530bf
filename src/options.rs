//! What a caller can choose: error bounds, what to keep, limits and progress.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use crate::accuracy::{Accuracy, Demand};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Mesh, Note};

/// Settings for every operation. The default is exact, and uses symmetry.
///
/// ```
/// let options = meshcog::Options::default().max_error(0.001).normal_error(0.5).keep_order(true);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) accuracy: Accuracy,
    pub(crate) demand: Demand,
    pub(crate) identical: bool,
    pub(crate) keep_order: bool,
    pub(crate) drop_comments: bool,
    pub(crate) ignore_symmetry: bool,
    pub(crate) subdivide: bool,
    pub(crate) overwrite: bool,
    pub(crate) forbid_outside_files: bool,
    pub(crate) permissions_of: Option<PathBuf>,
    pub(crate) limits: Limits,
    progress: Option<Callback>,
}

#[derive(Clone)]
struct Callback(Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl Options {
    /// Keeps the very bytes of each file, mesh or not, for [`original`](crate::original) or an archive to give back.
    /// It needs those bytes, so it does not work on a mesh alone. It excludes every bound, subdividing, and leaving
    /// out comments.
    pub fn identical(mut self, identical: bool) -> Self {
        self.identical = identical;
        self
    }

    /// Keeps the numbering of vertices and cells, and the corner at which each face starts.
    pub fn keep_order(mut self, keep: bool) -> Self {
        self.keep_order = keep;
        self
    }

    /// Whether to store comments. On by default. Comments that carry data are always stored.
    pub fn comments(mut self, keep: bool) -> Self {
        self.drop_comments = !keep;
        self
    }

    /// Whether to look for symmetry when packing. On by default.
    pub fn symmetry(mut self, search: bool) -> Self {
        self.ignore_symmetry = !search;
        self
    }

    /// Packs the barycentric subdivision on which the group acts regularly, instead of the mesh.
    /// Each subdivision turns a triangle into six, and unpacking gives the subdivided surface.
    pub fn subdivide(mut self, subdivide: bool) -> Self {
        self.subdivide = subdivide;
        self
    }

    /// Whether writing may replace an existing file. Off by default.
    pub fn overwrite(mut self, replace: bool) -> Self {
        self.overwrite = replace;
        self
    }

    /// Whether the material files, textures and buffers that a mesh names may lie outside its folder. On by
    /// default, with a warning for each. Turn it off for a stranger's mesh, which could otherwise draw any
    /// image on this machine into the output. A mesh that is read or unpacked with it off stays so confined.
    pub fn outside_files(mut self, allow: bool) -> Self {
        self.forbid_outside_files = !allow;
        self
    }

    /// Gives written files the permissions of the file `input`, and its owner and group where the system allows.
    /// A file that is replaced keeps its own owner and group, and gains no permission that it lacked.
    pub fn permissions_of(mut self, input: impl Into<PathBuf>) -> Self {
        self.permissions_of = Some(input.into());
        self
    }

    /// Sets the sizes past which input is refused.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Calls `callback` as the work advances, possibly from several threads. Returning
    /// [`ControlFlow::Break`] ends the work with [`ErrorKind::Cancelled`].
    pub fn progress(mut self, callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        self.progress = Some(Callback(Arc::new(callback)));
        self
    }

    pub(crate) fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        match &self.progress {
            Some(Callback(callback)) if callback(Progress { stage, fraction }).is_break() => {
                Err(Error::new(ErrorKind::Cancelled, "cancelled"))
            }
            _ => Ok(()),
        }
    }

    /// Reports that a long work has come this far, and gives the options for its next part, under which every report
    /// says the same.
    pub(crate) fn reporting(&self, stage: Stage, fraction: f64) -> Result<Self> {
        self.report(stage, fraction)?;
        let Some(Callback(callback)) = self.progress.clone() else { return Ok(self.clone()) };
        Ok(self.clone().progress(move |_| callback(Progress { stage, fraction })))
    }

    /// These options, less those that cannot change the bytes of a `.cog`. An update tells them apart by their debug text.
    pub(crate) fn for_bytes(&self) -> Self {
        let limits = Limits { group_order: self.limits.group_order, ..Limits::default() };
        Self { overwrite: false, permissions_of: None, limits, progress: None, ..self.clone() }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.identical && (self.accuracy != Accuracy::default() || self.subdivide || self.drop_comments) {
            return Err(Error::invalid("identical bytes exclude any bound, subdividing, and leaving out comments"));
        }
        self.accuracy.validate()
    }

    /// Whether a mesh's own file would do as its packed form. An exact mesh keeps any bound but a grid.
    pub(crate) fn admits_original(&self, mesh: &Mesh) -> bool {
        let loses_comments = self.drop_comments && mesh.notes.iter().any(Note::is_comment);
        self.accuracy.grid().is_none() && !self.subdivide && !loses_comments
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}

/// Sizes past which a mesh file or a `.cog` is refused. A tiny `.cog` can rightly expand to a huge
/// mesh, so lower these for input that you do not trust.
///
/// ```
/// let mut limits = meshcog::Limits::default();
/// limits.vertices = 1_000_000;
/// let options = meshcog::Options::default().limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most vertices. The default is 100 million.
    pub vertices: u64,
    /// The most faces, lines and points. The default is 200 million.
    pub cells: u64,
    /// The highest order of a group. The default, 65,536, is also the most that a `.cog` can hold.
    pub group_order: u64,
    /// The most bytes that a mesh may take, as an input file or in memory, and that the files of an archive may take
    /// together. The default is 8 GiB.
    pub bytes: u64,
    /// The most files, folders and links in an archive. The default is a million.
    pub files: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { vertices: 100_000_000, cells: 200_000_000, group_order: 1 << 16, bytes: 8 << 30, files: 1_000_000 }
    }
}

impl Limits {
    /// Indices are 32-bit, with the top values kept free as markers.
    const MOST_INDICES: u64 = i32::MAX as u64;

    /// For data that is the library's own.
    pub(crate) const NONE: Self =
        Self { vertices: u64::MAX, cells: u64::MAX, group_order: u64::MAX, bytes: u64::MAX, files: u64::MAX };

    fn check(count: u64, limit: u64, what: &str) -> Result<()> {
        if count > limit {
            return Err(Error::new(ErrorKind::Limit, format!("{count} {what}: over the limit of {limit}")));
        }
        Ok(())
    }

    pub(crate) fn check_mesh(&self, vertices: u64, cells: u64, corners: u64) -> Result<()> {
        Self::check(vertices, self.vertices.min(Self::MOST_INDICES), "vertices")?;
        Self::check(cells, self.cells.min(Self::MOST_INDICES), "cells")?;
        Self::check(corners.saturating_add(vertices), Self::MOST_INDICES, "corners and vertices")?;
        self.check_bytes(24 * vertices + 5 * cells + 4 * corners)
    }

    pub(crate) fn check_group(&self, order: u64) -> Result<()> {
        Self::check(order, self.group_order, "group elements")
    }

    pub(crate) fn check_files(&self, count: u64) -> Result<()> {
        Self::check(count, self.files, "files and folders")
    }

    /// Text decodes far more slowly than geometry, so it gets a 64th of the bytes.
    pub(crate) fn check_text(&self, bytes: u64) -> Result<()> {
        Self::check(bytes, (self.bytes / 64).clamp(1 << 16, Self::MOST_INDICES), "bytes of names and comments")
    }

    /// A scene's JSON decodes more slowly than geometry, so it gets an eighth of the bytes.
    pub(crate) fn check_json(&self, bytes: u64) -> Result<()> {
        Self::check(bytes, (self.bytes / 8).max(1 << 20), "bytes of JSON in memory")
    }

    pub(crate) fn check_bytes(&self, bytes: u64) -> Result<()> {
        Self::check(bytes, self.bytes, "bytes")
    }
}

/// How far the work has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// The share of the stage that is done, from 0 to 1. A stage that is tried twice starts again.
    pub fraction: f64,
}

/// A part of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Parsing a mesh file.
    Reading,
    /// Looking for symmetry.
    Detecting,
    /// Writing the compressed streams.
    Encoding,
    /// Reading the compressed streams, to unpack them or to check them.
    Decoding,
}
