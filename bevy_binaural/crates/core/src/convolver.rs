//! Exact convolution of one signal: uniformly partitioned overlap-save.

use crate::fourier::{Complex32, Fourier};
use crate::{BLOCK, Block};

const SIZE: usize = 2 * BLOCK;
const BINS: usize = BLOCK + 1;

type Spectrum = [Complex32; BINS];
const SILENCE: Spectrum = [Complex32::ZERO; BINS];

/// Convolves a mono signal with a pair of responses, a block at a time and with no latency. A
/// change of responses is crossfaded over one block with a squared cosine.
///
/// It costs a whole convolution for each source, and serves as the reference for
/// [`Renderer`](crate::render::Renderer). Only [`new`](Self::new) allocates.
pub struct Convolver {
    fourier: Fourier,
    /// The spectra of the latest input blocks, the newest first.
    inputs: Vec<Spectrum>,
    last_input: Block,
    /// Each ear's partitions.
    responses: [Vec<Spectrum>; 2],
    /// The responses being faded out.
    previous: [Vec<Spectrum>; 2],
    changed: bool,
    started: bool,
}

fn filter(inputs: &[Spectrum], partitions: &[Spectrum]) -> Spectrum {
    let mut sum = SILENCE;
    for (input, partition) in inputs.iter().zip(partitions) {
        for ((sum, input), partition) in sum.iter_mut().zip(input).zip(partition) {
            *sum += input * partition;
        }
    }
    sum
}

/// Over the kept half, a squared-cosine rise is ½ + ½ cos(2πn / SIZE), which in frequency is three
/// taps (Wefers and Vorländer, 2014). That is cheaper than a second inverse transform.
fn crossfade(old: &Spectrum, new: &mut Spectrum) {
    // Past either end, a real signal's spectrum is its own mirror image.
    let mut change = [Complex32::ZERO; BINS + 2];
    for bin in 0..BINS {
        change[bin + 1] = 0.25 * (new[bin] - old[bin]);
    }
    (change[0], change[BINS + 1]) = (change[2].conj(), change[BINS - 1].conj());
    for bin in 0..BINS {
        new[bin] = old[bin] + 2.0 * change[bin + 1] + change[bin] + change[bin + 2];
    }
}

impl Convolver {
    /// A silent convolver for responses of up to `max_taps` samples.
    pub fn new(max_taps: usize) -> Self {
        let partitions = vec![SILENCE; max_taps.div_ceil(BLOCK).max(1)];
        Self {
            fourier: Fourier::new(SIZE),
            responses: [partitions.clone(), partitions.clone()],
            previous: [partitions.clone(), partitions.clone()],
            inputs: partitions,
            last_input: [0.0; BLOCK],
            changed: false,
            started: false,
        }
    }

    /// Sets the left and right responses. Taps past the convolver's length are left out.
    pub fn set_responses(&mut self, responses: [&[f32]; 2]) {
        if self.started && !self.changed {
            std::mem::swap(&mut self.responses, &mut self.previous);
            self.changed = true;
        }
        for (partitions, response) in self.responses.iter_mut().zip(responses) {
            partitions.fill(SILENCE);
            for (partition, taps) in partitions.iter_mut().zip(response.chunks(BLOCK)) {
                self.fourier.forward_into(taps, partition);
            }
        }
    }

    /// Returns the left and right output for the next block of input.
    pub fn process(&mut self, input: &Block) -> [Block; 2] {
        let mut signal = [0.0; SIZE];
        signal[..BLOCK].copy_from_slice(&self.last_input);
        signal[BLOCK..].copy_from_slice(input);
        self.last_input = *input;
        let older = self.inputs.len() - 1;
        self.inputs.copy_within(..older, 1);
        self.fourier.forward_into(&signal, &mut self.inputs[0]);
        self.started = true;
        let changed = std::mem::take(&mut self.changed);
        [0, 1].map(|ear| {
            let mut output = filter(&self.inputs, &self.responses[ear]);
            if changed {
                crossfade(&filter(&self.inputs, &self.previous[ear]), &mut output);
            }
            // The first half has wrapped round.
            let signal = self.fourier.inverse_from(&mut output);
            std::array::from_fn(|n| signal[BLOCK + n])
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::FRAC_PI_2;

    use super::*;

    fn noise(seed: u64, length: usize) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..length).map(|_| random.f32() - 0.5).collect()
    }

    fn direct(signal: &[f32], response: &[f32], n: usize) -> f32 {
        let past = signal[..=n].iter().rev();
        past.zip(response).map(|(x, h)| x * h).sum()
    }

    #[test]
    fn it_equals_direct_convolution_and_crossfades_a_change() {
        for taps in [1, 128, 129, 700] {
            let signal = noise(1, 12 * BLOCK);
            let pairs = [2, 4].map(|seed| [noise(seed, taps), noise(seed + 1, taps)]);
            let mut convolver = Convolver::new(taps);
            for (index, block) in signal.as_chunks().0.iter().enumerate() {
                if index % 8 == 0 {
                    let [left, right] = &pairs[index / 8];
                    convolver.set_responses([left, right]);
                }
                for (ear, output) in convolver.process(block).into_iter().enumerate() {
                    for (offset, sample) in output.into_iter().enumerate() {
                        let n = index * BLOCK + offset;
                        let progress = (n as f32 / BLOCK as f32 - 8.0).clamp(0.0, 1.0);
                        let kept = (FRAC_PI_2 * progress).cos().powi(2);
                        let expected = kept * direct(&signal, &pairs[0][ear], n)
                            + (1.0 - kept) * direct(&signal, &pairs[1][ear], n);
                        // Rounding in sums of 700 products of about 0.1.
                        assert!((sample - expected).abs() < 2e-5, "{taps} taps, sample {n}");
                    }
                }
            }
        }
    }
}
