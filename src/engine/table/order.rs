//! Sorts the tasks by size.

use std::cmp::Reverse;
use std::mem;

const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// The indices of `sizes`, by falling size and then by index.
pub(super) fn longest_first(sizes: &[u64]) -> impl ExactSizeIterator<Item = u32> {
    // A float's bits sort as it does, and leave half of a word for the index.
    let entry = |(&size, index): (&u64, u64)| u64::from(!(size as f32).to_bits()) << 32 | index;
    let mut entries: Vec<u64> = sizes.iter().zip(0..).map(entry).collect();
    if entries.len() < DIGITS / 2 {
        entries.sort_unstable();
    } else {
        radix_sort(&mut entries);
    }
    let size = |entry: &u64| sizes[*entry as u32 as usize];
    let rounded = entries.partition_point(|entry| size(entry) >> f32::MANTISSA_DIGITS > 0);
    for ties in entries[..rounded].chunk_by_mut(|a, b| a >> 32 == b >> 32) {
        ties.sort_by_key(|entry| Reverse(size(entry)));
    }
    entries.into_iter().map(|entry| entry as u32)
}

/// A stable sort by the bits of the upper half that vary.
fn radix_sort(entries: &mut Vec<u64>) {
    let varying = entries.iter().fold(0, |bits, entry| bits | (entry ^ entries[0])) >> 32 << 32;
    let mut sorted = vec![0; entries.len()];
    let bits = varying.trailing_zeros()..u64::BITS - varying.leading_zeros();
    for shift in bits.step_by(DIGIT_BITS as usize) {
        let digit = |entry: u64| (entry >> shift) as usize % DIGITS;
        let mut next = [0_u32; DIGITS];
        entries.iter().for_each(|&entry| next[digit(entry)] += 1);
        next.iter_mut().fold(0, |start, count| start + mem::replace(count, start));
        for &entry in &*entries {
            sorted[next[digit(entry)] as usize] = entry;
            next[digit(entry)] += 1;
        }
        mem::swap(entries, &mut sorted);
    }
}
