//! Finite abstract simplicial complexes, with coordinates if they have any.

use rayon::prelude::*;

use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Vec3;

/// A simplex of a [`SimplicialComplex`], known by its dimension and its place among those of that dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Simplex {
    pub(super) dimension: u32,
    pub(super) index: u32,
}

impl Simplex {
    pub(super) fn new(dimension: usize, index: u32) -> Self {
        Self { dimension: dimension as u32, index }
    }

    /// One less than the number of its vertices.
    pub fn dimension(self) -> usize {
        self.dimension as usize
    }

    /// Its place among the simplices of its dimension. For a vertex, this is the vertex's number.
    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// A finite simplicial complex of any dimension. It need not be pure or connected.
///
/// Its methods take its own simplices, and may panic on those of a larger complex.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SimplicialComplex {
    layers: Vec<Layer>,
    pub(super) coordinates: Option<Vec<Vec3>>,
}

/// The simplices of one dimension, each with ascending vertices, in lexicographic order.
#[derive(Clone, Debug, PartialEq)]
struct Layer {
    vertices: Vec<u32>,
    /// Where the simplices with each first vertex start.
    starts: Vec<u32>,
}

impl Layer {
    fn new(mut rows: Vec<u32>, width: usize, vertex_count: usize) -> Self {
        rows.par_chunks_mut(width).with_min_len(4096).for_each(<[u32]>::sort_unstable);
        let mut sorted: Vec<&[u32]> = rows.chunks(width).collect();
        sorted.par_sort_unstable();
        sorted.dedup();
        let mut starts = vec![0; vertex_count + 1];
        sorted.iter().for_each(|row| starts[row[0] as usize + 1] += 1);
        (0..vertex_count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        Self { vertices: sorted.concat(), starts }
    }
}

impl SimplicialComplex {
    /// The most vertex entries, over all simplices, that a complex may have: a gibibyte of them.
    const MOST_ENTRIES: u64 = 1 << 28;

    pub(super) fn check_size(entries: u64) -> Result<()> {
        if entries > Self::MOST_ENTRIES {
            let cause = format!("the simplices would list more than {} vertices in all", Self::MOST_ENTRIES);
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        Ok(())
    }

    /// The complex made of these simplices and all their faces. Its vertices are the numbers from 0
    /// to the highest that occurs.
    ///
    /// # Errors
    /// If a simplex is empty or repeats a vertex, or the simplices would list more than 2²⁸ vertices in all.
    pub fn from_simplices(simplices: &[impl AsRef<[u32]>]) -> Result<Self> {
        let (mut rows, mut vertex_count) = (Vec::<Vec<u32>>::new(), 0);
        for simplex in simplices.iter().map(AsRef::as_ref) {
            Self::check_size((simplex.len() as u64) << simplex.len().saturating_sub(1).min(32))?;
            if simplex.is_empty() || (1..simplex.len()).any(|k| simplex[..k].contains(&simplex[k])) {
                return Err(Error::invalid(format!("{simplex:?} is not a simplex: it is empty or repeats a vertex")));
            }
            rows.resize(rows.len().max(simplex.len()), Vec::new());
            rows[simplex.len() - 1].extend(simplex);
            vertex_count = simplex.iter().fold(vertex_count, |count, &vertex| count.max(u64::from(vertex) + 1));
        }
        Self::check_size(vertex_count)?;
        Self::closure(rows, vertex_count as usize)
    }

    /// The complex on `vertex_count` vertices with the simplices that `rows` lists by dimension, and their faces.
    pub(super) fn closure(mut rows: Vec<Vec<u32>>, vertex_count: usize) -> Result<Self> {
        let (mut layers, mut entries) = (Vec::new(), 0);
        while rows.len() > 1 {
            let width = rows.len();
            let layer = Layer::new(rows.pop().unwrap_or_default(), width, vertex_count);
            entries += layer.vertices.len() as u64;
            if width > 2 {
                Self::check_size(entries + (layer.vertices.len() * (width - 1)) as u64)?;
                for (simplex, k) in
                    layer.vertices.chunks(width).flat_map(|simplex| (0..width).map(move |k| (simplex, k)))
                {
                    rows[width - 2].extend(simplex[..k].iter().chain(&simplex[k + 1..]));
                }
            }
            layers.extend((!layer.vertices.is_empty()).then_some(layer));
        }
        layers.extend((vertex_count > 0).then(|| Layer::new((0..vertex_count as u32).collect(), 1, vertex_count)));
        layers.reverse();
        Ok(Self { layers, coordinates: None })
    }

    /// The complex with the simplices that `rows` lists by dimension, which already hold all their faces.
    pub(super) fn closed(rows: Vec<Vec<u32>>) -> Self {
        let vertex_count = rows.first().map_or(0, Vec::len);
        let layers = rows.into_iter().zip(1..).map(|(rows, width)| Layer::new(rows, width, vertex_count)).collect();
        Self { layers, coordinates: None }
    }

    /// Gives each vertex a position, which subdivision carries along.
    ///
    /// # Errors
    /// Unless there is one for each vertex.
    pub fn with_coordinates(mut self, coordinates: &[[f64; 3]]) -> Result<Self> {
        if coordinates.len() != self.count(0) {
            return Err(Error::invalid(format!("{} positions for {} vertices", coordinates.len(), self.count(0))));
        }
        self.coordinates = Some(coordinates.iter().copied().map(Vec3).collect());
        Ok(self)
    }

    /// The position of a vertex, if the complex has coordinates.
    pub fn position(&self, vertex: u32) -> Option<[f64; 3]> {
        Some(self.coordinates.as_ref()?.get(vertex as usize)?.0)
    }

    pub(super) fn dimensions(&self) -> std::ops::Range<usize> {
        0..self.layers.len()
    }

    pub(super) fn count(&self, dimension: usize) -> usize {
        self.layers.get(dimension).map_or(0, |layer| layer.vertices.len() / (dimension + 1))
    }

    /// How many simplices there are of each dimension.
    pub fn counts(&self) -> Vec<usize> {
        self.dimensions().map(|dimension| self.count(dimension)).collect()
    }

    /// The alternating sum of the counts.
    pub fn euler_characteristic(&self) -> i64 {
        self.counts().iter().rev().fold(0, |sum, &count| count as i64 - sum)
    }

    /// The simplices of one dimension.
    pub fn simplices(&self, dimension: usize) -> impl ExactSizeIterator<Item = Simplex> + Clone + use<> {
        (0..self.count(dimension) as u32).map(move |index| Simplex::new(dimension, index))
    }

    pub(super) fn par_simplices(&self, dimension: usize) -> impl IndexedParallelIterator<Item = Simplex> + use<> {
        (0..self.count(dimension) as u32)
            .into_par_iter()
            .with_min_len(256)
            .map(move |index| Simplex::new(dimension, index))
    }

    /// The vertices of a simplex, in ascending order.
    pub fn vertices(&self, simplex: Simplex) -> &[u32] {
        let width = simplex.dimension() + 1;
        &self.layers[simplex.dimension()].vertices[simplex.index() * width..][..width]
    }

    /// The simplex on these vertices, given in any order.
    pub fn find(&self, vertices: &[u32]) -> Option<Simplex> {
        self.find_among(vertices.iter().copied())
    }

    pub(super) fn find_among(&self, vertices: impl IntoIterator<Item = u32>) -> Option<Simplex> {
        // The size limit keeps every simplex below this many vertices.
        let (mut buffer, mut width) = ([0; 32], 0);
        for vertex in vertices {
            *buffer.get_mut(width)? = vertex;
            width += 1;
        }
        let wanted = &mut buffer[..width];
        wanted.sort_unstable();
        let layer = self.layers.get(width.checked_sub(1)?)?;
        let (mut low, mut high) = (*layer.starts.get(wanted[0] as usize)?, *layer.starts.get(wanted[0] as usize + 1)?);
        while low < high {
            let middle = Simplex::new(width - 1, low.midpoint(high));
            match self.vertices(middle).cmp(wanted) {
                std::cmp::Ordering::Less => low = middle.index + 1,
                std::cmp::Ordering::Greater => high = middle.index,
                std::cmp::Ordering::Equal => return Some(middle),
            }
        }
        None
    }

    /// The faces of codimension one. Face `k` lacks the simplex's vertex `k`; a vertex has none.
    pub fn facets(&self, simplex: Simplex) -> impl Iterator<Item = Simplex> + Clone {
        let vertices = self.vertices(simplex);
        (0..vertices.len())
            .filter_map(move |k| self.find_among(vertices[..k].iter().chain(&vertices[k + 1..]).copied()))
    }
}
