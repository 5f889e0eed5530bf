//! Primitives: vertices with attributes, and the cells that are drawn on them.

use super::accessor::Accessor;
use super::entry::Entry;
use crate::error::{Result, quoted};
use crate::mesh::CellKind;

pub const POSITION: &[u8] = b"POSITION";
pub const DRACO: &str = "KHR_draco_mesh_compression";

/// How a primitive's run of vertices makes cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

impl Mode {
    /// In the order of glTF's numbers.
    const ALL: [Self; 7] = [
        Self::Points,
        Self::Lines,
        Self::LineLoop,
        Self::LineStrip,
        Self::Triangles,
        Self::TriangleStrip,
        Self::TriangleFan,
    ];

    pub fn from_number(number: Option<usize>) -> Option<Self> {
        number.map_or(Some(Self::Triangles), |number| Self::ALL.get(number).copied())
    }

    pub fn kind(self) -> CellKind {
        match self {
            Self::Points => CellKind::Point,
            Self::Lines | Self::LineLoop | Self::LineStrip => CellKind::Line,
            Self::Triangles | Self::TriangleStrip | Self::TriangleFan => CellKind::Face,
        }
    }

    /// Whether each triangle shares a side with the one before, so that their order cannot change.
    pub fn is_chained(self) -> bool {
        matches!(self, Self::TriangleStrip | Self::TriangleFan)
    }

    /// The number of cells in a run of this length, and of the corners of each. A line strip or loop is one cell.
    pub fn shape(self, length: usize) -> (usize, usize) {
        match self {
            Self::Points => (length, 1),
            Self::Lines => (length / 2, 2),
            Self::LineLoop | Self::LineStrip => (usize::from(length > 1), length.max(1)),
            Self::Triangles => (length / 3, 3),
            Self::TriangleStrip | Self::TriangleFan => (length.saturating_sub(2), 3),
        }
    }

    /// Whether a run of this length makes cells, and has nothing left over.
    pub fn fills(self, length: usize) -> bool {
        let (cells, corners) = self.shape(length);
        cells > 0 && cells * corners >= length
    }

    /// The corners of the cells of a run, one cell after the other. A loop is left open.
    pub fn corners(self, run: &[u32]) -> Vec<u32> {
        let (cells, corners) = self.shape(run.len());
        match self {
            // Every second triangle of a strip is wound the other way.
            Self::TriangleStrip => (0..cells).flat_map(|k| [run[k + k % 2], run[k + 1 - k % 2], run[k + 2]]).collect(),
            Self::TriangleFan => (0..cells).flat_map(|k| [run[0], run[k + 1], run[k + 2]]).collect(),
            _ => run[..cells * corners].to_vec(),
        }
    }

    /// The length of what [`Self::run`] makes of so many corners.
    pub fn run_length(self, corners: usize) -> usize {
        if self.is_chained() { corners / 3 + 2 } else { corners }
    }

    /// Undoes [`Self::corners`].
    pub fn run(self, corners: &[u32]) -> Vec<u32> {
        if !self.is_chained() {
            return corners.to_vec();
        }
        corners.iter().take(2).chain(corners.iter().skip(2).step_by(3)).copied().collect()
    }
}

/// One of a primitive's attributes.
#[derive(Clone, Debug)]
pub struct Semantic {
    pub name: Vec<u8>,
    /// The morph target that it belongs to, if any.
    pub target: Option<usize>,
    pub accessor: usize,
}

#[derive(Clone, Debug)]
pub struct Primitive {
    pub mesh: usize,
    /// Its place in its mesh.
    pub number: usize,
    pub mode: Mode,
    /// Its own attributes and then those of its morph targets, as the JSON lists them.
    pub attributes: Vec<Semantic>,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    pub vertices: usize,
    /// Whether only a decoder of Draco or meshopt can tell its geometry.
    pub is_compressed: bool,
}

impl Primitive {
    pub fn new(entry: &Entry, mesh: usize, number: usize, accessors: &[Accessor], materials: usize) -> Result<Self> {
        let mode = Mode::from_number(entry.whole("mode")?).ok_or_else(|| entry.fault("mode", "must be from 0 to 6"))?;
        let attributes = attributes(entry, accessors.len())?;
        let vertices = attributes.first().map_or(0, |first| accessors[first.accessor].rows);
        if let Some(odd) = attributes.iter().find(|semantic| accessors[semantic.accessor].rows != vertices) {
            let rows = accessors[odd.accessor].rows;
            let cause = format!("{} has {rows} rows, but the first attribute has {vertices}", quoted(&odd.name));
            return Err(entry.fault(if odd.target.is_some() { "targets" } else { "attributes" }, &cause));
        }
        let indices = entry.index("indices", accessors.len())?;
        if indices.is_some_and(|indices| !accessors[indices].element.is_index()) {
            return Err(entry.fault("indices", "must be an accessor of unsigned integers"));
        }
        let material = entry.index("material", materials)?;
        let mut primitive = Self { mesh, number, mode, attributes, indices, material, vertices, is_compressed: false };
        if primitive.attribute(POSITION).is_some_and(|position| accessors[position].element.width != 3) {
            return Err(entry.fault("attributes.POSITION", "must be an accessor of type VEC3"));
        }
        // Draco's accessors have no views, unless they hold a copy for programs without it.
        let has_draco = entry.json.at(&["extensions", DRACO]).is_some();
        let is_unknown = |accessor: &Accessor| accessor.is_absent || has_draco && accessor.views.is_empty();
        let is_compressed = primitive.accessors().any(|accessor| is_unknown(&accessors[accessor]));
        primitive.is_compressed = is_compressed;
        Ok(primitive)
    }

    /// The accessor of an attribute that is not a morph target's.
    pub fn attribute(&self, name: &[u8]) -> Option<usize> {
        let found = self.attributes.iter().rfind(|semantic| semantic.name == name && semantic.target.is_none());
        found.map(|semantic| semantic.accessor)
    }

    pub fn accessors(&self) -> impl Iterator<Item = usize> {
        self.attributes.iter().map(|semantic| semantic.accessor).chain(self.indices)
    }

    /// Whether it has positions that can be read.
    pub fn is_readable(&self) -> bool {
        !self.is_compressed && self.attribute(POSITION).is_some()
    }

    /// Its vertices in the order in which they are drawn.
    pub fn run(&self, accessors: &[Accessor], buffers: &[Vec<u8>]) -> Vec<u32> {
        match self.indices {
            Some(indices) => accessors[indices].read(buffers).into_iter().map(|index| index as u32).collect(),
            None => (0..self.vertices as u32).collect(),
        }
    }

    /// Its JSON path.
    pub fn path(&self) -> String {
        format!("meshes[{}].primitives[{}]", self.mesh, self.number)
    }
}

fn attributes(primitive: &Entry, accessors: usize) -> Result<Vec<Semantic>> {
    let own = (None, primitive.required("attributes", Entry::object)?);
    let targets = primitive.objects("targets")?.into_iter().enumerate().map(|(target, entry)| (Some(target), entry));
    let mut attributes = Vec::new();
    for (target, entry) in std::iter::once(own).chain(targets) {
        let named = entry.named_indices(accessors)?;
        attributes.extend(named.into_iter().map(|(name, accessor)| Semantic { name, target, accessor }));
    }
    Ok(attributes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_fills_its_cells_comes_back_from_them() {
        let run = [4, 7, 1, 1, 9, 3];
        for mode in Mode::ALL {
            assert!(mode.fills(run.len()));
            assert_eq!(mode.run(&mode.corners(&run)), run, "{mode:?}");
        }
        assert_eq!(Mode::TriangleStrip.corners(&[0, 1, 2, 3]), [0, 1, 2, 2, 1, 3]);
        assert!(!Mode::Triangles.fills(4) && !Mode::TriangleFan.fills(2) && !Mode::LineStrip.fills(1));
    }
}
