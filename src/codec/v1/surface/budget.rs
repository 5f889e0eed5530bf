//! Keeps a surface stream within the size that the description states, and its work and memory in proportion.

use crate::error::{Error, ErrorKind, Result};
use crate::options::Limits;

/// The cells and corners of one surface stream, with a point cell for each loose vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BlockSize {
    pub cells: usize,
    pub corners: usize,
}

/// Is told the share of cells done and the bytes so far, and may end the work.
type Watch<'a> = &'a (dyn Fn(f64, usize) -> Result<()> + Sync);

pub struct Budget<'a> {
    pub(super) size: BlockSize,
    pub(super) used: BlockSize,
    /// Work is counted in steps of about one distance or one group product. Each corner earns more.
    work_left: u64,
    /// The bytes of the tables of groups, cosets and placements.
    held: u64,
    limits: &'a Limits,
    watch: Watch<'a>,
}

impl<'a> Budget<'a> {
    const FIRST_WORK: u64 = 1 << 29;
    const WORK_PER_CORNER: u64 = 1 << 12;
    const CELLS_BETWEEN_REPORTS: usize = 256;
    const BYTES_PER_COSET_ENTRY: usize = 8;

    pub fn new(size: BlockSize, limits: &'a Limits, watch: Watch<'a>) -> Self {
        Self { size, used: BlockSize::default(), work_left: Self::FIRST_WORK, held: 0, limits, watch }
    }

    #[cold]
    fn exceeded() -> Error {
        Error::damaged("a surface is larger than the file says")
    }

    #[inline]
    pub(super) fn spend(&mut self, work: usize) -> Result<()> {
        let refusal = || Error::new(ErrorKind::Limit, "a surface takes more work than its size explains");
        self.work_left = self.work_left.checked_sub(work as u64).ok_or_else(refusal)?;
        Ok(())
    }

    /// Allows for a table with this many entries of about this many bytes, and for filling it.
    pub(super) fn hold(&mut self, entries: usize, entry_bytes: usize) -> Result<()> {
        self.held += entries as u64 * entry_bytes as u64;
        self.limits.check_bytes(self.held).and(self.spend(entries))
    }

    /// Allows for the table of the cosets of one more stabilizer, in a group of this order.
    pub(super) fn hold_cosets(&mut self, order: usize) -> Result<()> {
        self.hold(order, Self::BYTES_PER_COSET_ENTRY)
    }

    /// Refuses a count of more corners than the stream has left.
    pub(super) fn admit_corners(&self, count: u64) -> Result<usize> {
        if count > (self.size.corners - self.used.corners) as u64 { Err(Self::exceeded()) } else { Ok(count as usize) }
    }

    #[inline]
    pub(super) fn add(&mut self, cells: usize, corners: usize) -> Result<()> {
        self.used = BlockSize {
            cells: self.used.cells.saturating_add(cells),
            corners: self.used.corners.saturating_add(corners),
        };
        self.work_left += Self::WORK_PER_CORNER * corners as u64;
        if self.used.cells > self.size.cells || self.used.corners > self.size.corners {
            Err(Self::exceeded())
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(super) fn add_cell(&mut self, corners: usize, bytes: usize) -> Result<()> {
        self.add(1, corners)?;
        if self.used.cells.is_multiple_of(Self::CELLS_BETWEEN_REPORTS) { self.look_in(bytes) } else { Ok(()) }
    }

    /// Reports how far the stream has come, which gives the caller a chance to end the work.
    pub(super) fn look_in(&self, bytes: usize) -> Result<()> {
        (self.watch)(self.used.cells as f64 / self.size.cells.max(1) as f64, bytes)
    }
}
