//! The one place that knows whether there are threads.
//!
//! Callers cut their work into parts by its size alone and get the results in order, so the
//! number of threads never changes a result.

#[cfg(feature = "rayon")]
use rayon::prelude::*;

/// `work(0)`, `work(1)` and so on, up to `parts`.
pub(crate) fn map<R: Send>(parts: usize, work: impl Fn(usize) -> R + Send + Sync) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if parts > 1 {
        return (0..parts).into_par_iter().map(work).collect();
    }
    (0..parts).map(work).collect()
}

/// Sets each item to `value` of its index, in parts of at least `least`.
pub(crate) fn fill<T: Send>(items: &mut [T], least: usize, value: impl Fn(usize) -> T + Sync) {
    if items.len() >= 2 * least {
        #[cfg(feature = "rayon")]
        return items
            .par_iter_mut()
            .with_min_len(least)
            .enumerate()
            .for_each(|(at, item)| *item = value(at));
    }
    items.iter_mut().enumerate().for_each(|(at, item)| *item = value(at));
}

/// Part `index` of `0..count`, cut into `parts` nearly equal ones.
pub(crate) fn part(count: usize, parts: usize, index: usize) -> std::ops::Range<usize> {
    let size = count.div_ceil(parts);
    (index * size).min(count)..((index + 1) * size).min(count)
}
