//! Prints the rows of a file on all threads, and writes them in order.

use std::io::Write;
use std::ops::Range;

use crate::error::Result;

/// `print` appends one row.
pub fn write_rows(out: &mut dyn Write, rows: Range<usize>, print: impl Fn(usize, &mut Vec<u8>) + Sync) -> Result<()> {
    write_runs(out, rows, |run, buffer| run.for_each(|row| print(row, buffer)))
}

/// `print` fills an empty buffer with a run of rows, which is short enough to stay in cache.
pub fn write_runs(
    out: &mut dyn Write,
    rows: Range<usize>,
    print: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
) -> Result<()> {
    const RUN: usize = 8192;
    let fill = |first: usize, buffer: &mut Vec<u8>| {
        // Growing a buffer of one's own avoids sharing a cache line with its neighbours in the list.
        let mut own = std::mem::take(buffer);
        own.clear();
        print(first.min(rows.end)..rows.end.min(first + RUN), &mut own);
        *buffer = own;
    };
    let runs = rows.len().div_ceil(RUN).min(2 * rayon::current_num_threads());
    let (mut ready, mut next) = (vec![Vec::new(); runs], vec![Vec::new(); runs]);
    if let [only] = &mut ready[..] {
        fill(rows.start, only);
        return Ok(out.write_all(only)?);
    }
    // Each round prints one batch while this thread writes the last.
    for first in (rows.start..rows.end + RUN * runs).step_by((RUN * runs).max(1)) {
        rayon::in_place_scope(|scope| {
            for (run, buffer) in next.iter_mut().enumerate() {
                let fill = &fill;
                scope.spawn(move |_| fill(first + run * RUN, buffer));
            }
            ready.iter().try_for_each(|buffer| out.write_all(buffer))
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
