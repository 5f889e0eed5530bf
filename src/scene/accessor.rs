//! Buffer views and accessors: where a glTF's numbers are.

use std::ops::Range;

use super::array::Array;
use super::entry::Entry;
use super::json::Json;
use crate::error::Result;
use crate::mesh::Scalar;

/// A stretch of a buffer.
#[derive(Clone, Debug)]
pub struct View {
    pub buffer: usize,
    pub bytes: Range<usize>,
    stride: Option<usize>,
    /// Whether an extension may say something of its bytes.
    pub is_extended: bool,
    /// Whether its bytes exist only once an extension such as meshopt's has decoded them.
    pub is_absent: bool,
}

/// The stated length of a buffer, and whether the scene has its bytes.
#[derive(Clone, Copy)]
pub struct BufferSize {
    pub stated: usize,
    pub is_absent: bool,
}

impl BufferSize {
    pub fn new(entry: &Entry, held: usize) -> Result<Self> {
        let stated = entry.required("byteLength", Entry::whole)?;
        let is_absent = held == 0 && stated > 0 && entry.text("uri")?.is_none();
        if held < stated && !is_absent {
            return Err(entry.fault("byteLength", &format!("is {stated}, but the buffer has only {held} bytes")));
        }
        Ok(Self { stated, is_absent })
    }
}

impl View {
    pub fn new(entry: &Entry, buffers: &[BufferSize]) -> Result<Self> {
        let buffer = entry.required("buffer", |entry, name| entry.index(name, buffers.len()))?;
        let BufferSize { stated, is_absent } = buffers[buffer];
        let start = entry.whole("byteOffset")?.unwrap_or(0);
        let end = start as u64 + entry.required("byteLength", Entry::whole)? as u64;
        if end > stated as u64 {
            let cause = format!("the view ends at byte {end}, past the {stated} bytes of buffers[{buffer}]");
            return Err(entry.fault("byteLength", &cause));
        }
        let is_extended = entry.has_extensions_but(&[]);
        if is_absent && !is_extended {
            return Err(entry.fault("buffer", &format!("buffers[{buffer}] is missing: it has no `uri` and no chunk")));
        }
        let stride = entry.whole("byteStride")?.filter(|&stride| stride > 0);
        Ok(Self { buffer, bytes: start..end as usize, stride, is_extended, is_absent })
    }
}

/// The type of an accessor's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub scalar: Scalar,
    /// The numbers in a row. The padding in a matrix of small integers counts as numbers.
    pub width: usize,
}

impl Element {
    /// The type that an accessor states, if it is one of glTF's.
    pub fn of(accessor: &Json) -> Option<Self> {
        let scalar = component_type(accessor)?;
        let (columns, rows): (usize, usize) = match accessor.get("type")?.text()?.as_str() {
            "SCALAR" => (1, 1),
            "VEC2" => (1, 2),
            "VEC3" => (1, 3),
            "VEC4" => (1, 4),
            "MAT2" => (2, 2),
            "MAT3" => (3, 3),
            "MAT4" => (4, 4),
            _ => return None,
        };
        // Each column of a matrix starts on a multiple of four bytes.
        let padded = if columns > 1 { rows.next_multiple_of(4 / scalar.size()) } else { rows };
        Some(Self { scalar, width: columns * padded })
    }

    /// The type of a sparse accessor's indices.
    pub fn of_indices(indices: &Json) -> Option<Self> {
        Some(Self { scalar: component_type(indices)?, width: 1 }).filter(|element| element.is_index())
    }

    pub fn size(self) -> usize {
        self.width * self.scalar.size()
    }

    pub fn is_index(self) -> bool {
        self.width == 1 && matches!(self.scalar, Scalar::U8 | Scalar::U16 | Scalar::U32)
    }
}

fn component_type(json: &Json) -> Option<Scalar> {
    match json.index_of("componentType")? {
        5120 => Some(Scalar::I8),
        5121 => Some(Scalar::U8),
        5122 => Some(Scalar::I16),
        5123 => Some(Scalar::U16),
        5124 => Some(Scalar::I32),
        5125 => Some(Scalar::U32),
        5126 => Some(Scalar::F32),
        _ => None,
    }
}

/// Rows that replace some of an accessor's.
#[derive(Clone, Copy, Debug)]
pub struct Sparse {
    pub indices: Array,
    pub values: Array,
}

#[derive(Clone, Debug)]
pub struct Accessor {
    pub element: Element,
    pub rows: usize,
    pub is_normalised: bool,
    /// Without this, the rows are zeros.
    pub dense: Option<Array>,
    pub sparse: Option<Sparse>,
    /// The views that it cites.
    pub views: Vec<usize>,
    /// Whether any of those is absent, so that the values are unknown.
    pub is_absent: bool,
}

impl Accessor {
    pub fn new(entry: &Entry, views: &[View]) -> Result<Self> {
        let unknown = if component_type(entry.json).is_none() { "componentType" } else { "type" };
        let element = Element::of(entry.json).ok_or_else(|| entry.fault(unknown, "is missing or not one of glTF's"))?;
        let rows = entry.required("count", Entry::whole)?;
        let is_normalised = entry.json.get("normalized").is_some_and(Json::is_true);
        let mut accessor =
            Self { element, rows, is_normalised, dense: None, sparse: None, views: Vec::new(), is_absent: false };
        if entry.index("bufferView", views.len())?.is_some() {
            accessor.dense = Some(accessor.locate(entry, element, rows, views)?);
        }
        if let Some(sparse) = entry.object("sparse")? {
            accessor.sparse = Some(accessor.locate_sparse(&sparse, views)?);
        }
        if accessor.is_absent {
            accessor.dense = None;
            accessor.sparse = None;
        }
        Ok(accessor)
    }

    fn locate_sparse(&mut self, sparse: &Entry, views: &[View]) -> Result<Sparse> {
        let rows = sparse.required("count", Entry::whole)?;
        let indices = sparse.required("indices", Entry::object)?;
        let element = Element::of_indices(indices.json);
        let element = element.ok_or_else(|| indices.fault("componentType", "must be an unsigned integer type"))?;
        Ok(Sparse {
            indices: self.locate(&indices, element, rows, views)?,
            values: self.locate(&sparse.required("values", Entry::object)?, self.element, rows, views)?,
        })
    }

    /// The array that an entry's `bufferView` and `byteOffset` point to.
    fn locate(&mut self, entry: &Entry, element: Element, rows: usize, views: &[View]) -> Result<Array> {
        let number = entry.required("bufferView", |entry, name| entry.index(name, views.len()))?;
        let view = &views[number];
        let offset = entry.whole("byteOffset")?.unwrap_or(0);
        let stride = view.stride.unwrap_or(element.size());
        if stride < element.size() {
            let cause = format!("bufferViews[{number}] has a stride of {stride}, but rows of {} bytes", element.size());
            return Err(entry.fault("bufferView", &cause));
        }
        let end = (offset as u64).saturating_add(extent(element, rows, stride));
        if end > view.bytes.len() as u64 {
            let cause = format!("the rows end at byte {end}, past the {} of bufferViews[{number}]", view.bytes.len());
            return Err(entry.fault("bufferView", &cause));
        }
        self.views.push(number);
        self.is_absent |= view.is_absent;
        let Element { scalar, width } = element;
        Ok(Array { buffer: view.buffer, start: view.bytes.start + offset, stride, rows, width, scalar })
    }

    /// Every array that holds some of its numbers.
    pub fn arrays(&self) -> impl Iterator<Item = Array> {
        self.dense.into_iter().chain(self.sparse.into_iter().flat_map(|sparse| [sparse.indices, sparse.values]))
    }

    /// The array that holds all of its numbers, if one does.
    pub fn plain(&self) -> Option<Array> {
        self.dense.filter(|_| self.sparse.is_none())
    }

    /// The numbers of all rows, as they are stored: integers are not normalised.
    pub fn read(&self, buffers: &[Vec<u8>]) -> Vec<f64> {
        let width = self.element.width;
        let mut values = self.dense.map_or_else(|| vec![0.0; self.rows * width], |array| array.read(buffers));
        if let Some(sparse) = self.sparse {
            let replacements = sparse.values.read(buffers);
            for (row, replacement) in sparse.indices.read(buffers).into_iter().zip(replacements.chunks(width)) {
                if let Some(old) = values.chunks_mut(width).nth(row as usize) {
                    old.copy_from_slice(replacement);
                }
            }
        }
        values
    }

    /// The numbers of some rows as a shader sees them, with normalised integers from -1 or 0 to 1.
    pub fn sample(&self, buffers: &[Vec<u8>], rows: &[u32]) -> Vec<f64> {
        let width = self.element.width;
        let mut values: Vec<f64> = match self.plain() {
            Some(array) => rows.iter().flat_map(|&row| array.row(buffers, row as usize)).collect(),
            None => {
                let all = self.read(buffers);
                rows.iter().flat_map(|&row| &all[row as usize * width..][..width]).copied().collect()
            }
        };
        if let Some((_, greatest)) = self.element.scalar.range().filter(|_| self.is_normalised) {
            values.iter_mut().for_each(|value| *value = (*value / greatest).max(-1.0));
        }
        values
    }

    /// Like [`Self::sample`], for all rows.
    pub fn sample_all(&self, buffers: &[Vec<u8>]) -> Vec<f64> {
        self.sample(buffers, &Vec::from_iter(0..self.rows as u32))
    }

    /// The least and the greatest number in each column, which `min` and `max` state. Zero has no sign.
    pub fn extremes(&self, buffers: &[Vec<u8>]) -> [Vec<f64>; 2] {
        let width = self.element.width;
        let mut least = vec![f64::INFINITY; width];
        let mut greatest = vec![f64::NEG_INFINITY; width];
        for row in self.read(buffers).chunks(width) {
            for (column, value) in row.iter().map(|value| value + 0.0).enumerate() {
                least[column] = if value < least[column] { value } else { least[column] };
                greatest[column] = if value > greatest[column] { value } else { greatest[column] };
            }
        }
        [least, greatest]
    }
}

/// The bytes from the start of the first row to the end of the last.
pub fn extent(element: Element, rows: usize, stride: usize) -> u64 {
    let before_last = |rows: usize| (rows as u64).saturating_mul(stride as u64);
    rows.checked_sub(1).map_or(0, |rows| before_last(rows).saturating_add(element.size() as u64))
}
