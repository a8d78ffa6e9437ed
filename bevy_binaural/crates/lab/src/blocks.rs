//! The steps of filtering by blocks.

use binaural_core::fourier::{Complex32, Fourier};
use binaural_core::{BLOCK, Block};

/// The smallest transform that filters a block by `taps` without wrapping round.
pub(crate) fn block_transform(taps: usize) -> Fourier {
    Fourier::new((BLOCK + taps.max(2) - 1).next_power_of_two())
}

/// Adds `signal` to what is still `ringing`, and takes the next block of that.
pub(crate) fn overlap_add(signal: &[f32], ringing: &mut [f32]) -> Block {
    for (sum, sample) in ringing.iter_mut().zip(signal) {
        *sum += sample;
    }
    let block = std::array::from_fn(|n| ringing[n]);
    slide(ringing, &[0.0; BLOCK]);
    block
}

/// Adds the product of two spectra to `sum`.
pub(crate) fn add_product(sum: &mut [Complex32], a: &[Complex32], b: &[Complex32]) {
    for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
        *sum += a * b;
    }
}

/// Drops the oldest samples of `history` to append `newest`.
pub(crate) fn slide(history: &mut [f32], newest: &[f32]) {
    history.copy_within(newest.len().., 0);
    let kept = history.len() - newest.len();
    history[kept..].copy_from_slice(newest);
}
