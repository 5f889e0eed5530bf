//! Cuts a long list of work into short ones, each of which can run in parallel within bounded memory.

/// A wave has at most this many jobs for each thread, and this many bytes unless one job alone has more.
const JOBS_PER_THREAD: usize = 4;
const BYTES_PER_THREAD: u64 = 8 << 20;

/// The waves, each with the share of all bytes that comes before it.
pub fn waves<T>(jobs: &[T], bytes: impl Fn(&T) -> u64) -> Vec<(f64, &[T])> {
    let threads = rayon::current_num_threads();
    let total: f64 = jobs.iter().map(|job| bytes(job) as f64).sum();
    let mut done = 0.0;
    let mut waves = Vec::new();
    for wave in runs_within(jobs, JOBS_PER_THREAD * threads, BYTES_PER_THREAD * threads as u64, &bytes) {
        waves.push((done / total.max(1.0), wave));
        done += wave.iter().map(|job| bytes(job) as f64).sum::<f64>();
    }
    waves
}

/// Cuts a list into runs of at most so many items and so much weight. An item that is heavier makes a run alone.
pub fn runs_within<T>(mut items: &[T], most_items: usize, most_weight: u64, weight: impl Fn(&T) -> u64) -> Vec<&[T]> {
    let mut runs = Vec::new();
    while let Some(first) = items.first() {
        let mut sum = weight(first);
        let mut length = 1;
        while length < items.len().min(most_items) {
            sum = sum.saturating_add(weight(&items[length]));
            if sum > most_weight {
                break;
            }
            length += 1;
        }
        let (run, rest) = items.split_at(length);
        runs.push(run);
        items = rest;
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_end_at_either_limit() {
        let runs = runs_within(&[4, 6, 1, 30, 1, 1, 1, 1], 3, 10, |&weight| weight);
        assert_eq!(runs, [&[4, 6][..], &[1], &[30], &[1, 1, 1], &[1]]);
    }
}
