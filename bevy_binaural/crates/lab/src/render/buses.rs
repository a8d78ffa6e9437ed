//! One bus for each shared filter, so that the filters are paid for once for all sources.

use binaural_core::fourier::{Complex32, Fourier};
use binaural_core::{BLOCK, Block};

use super::ramp;
use crate::blocks::{add_product, block_transform, overlap_add};
use crate::methods::{Bank, Weights};

pub(super) struct Buses {
    fourier: Fourier,
    sums: [Vec<Block>; 2],
    /// Each ear's output that is still to come.
    ringing: [Vec<f32>; 2],
    input: Vec<Complex32>,
    output: Vec<Complex32>,
}

impl Buses {
    pub fn new(count: usize, taps: usize) -> Self {
        let fourier = block_transform(taps);
        Self {
            sums: [0, 1].map(|_| vec![[0.0; BLOCK]; count]),
            ringing: [0, 1].map(|_| vec![0.0; fourier.size()]),
            input: fourier.silence(),
            output: fourier.silence(),
            fourier,
        }
    }

    pub fn add(&mut self, ears: &[Block; 2], from: &[Weights; 2], to: &[Weights; 2]) {
        for (ear, signal) in ears.iter().enumerate() {
            let rising: Block = std::array::from_fn(|n| signal[n] * ramp(0.0, 1.0, n));
            for ((bus, from), to) in self.sums[ear].iter_mut().zip(from[ear]).zip(to[ear]) {
                for n in 0..BLOCK {
                    bus[n] += from * signal[n] + (to - from) * rising[n];
                }
            }
        }
    }

    /// Filters and clears the buses, by overlap-add with one inverse transform for each ear.
    pub fn finish(&mut self, bank: &Bank) -> [Block; 2] {
        [0, 1].map(|ear| {
            self.output.fill(Complex32::ZERO);
            for (bus, filter) in self.sums[ear].iter_mut().zip(&bank.spectra[ear]) {
                self.fourier.forward_into(bus, &mut self.input);
                add_product(&mut self.output, &self.input, filter);
                bus.fill(0.0);
            }
            overlap_add(
                self.fourier.inverse_from(&mut self.output),
                &mut self.ringing[ear],
            )
        })
    }
}
