//! Block convolution with a filter that changes (Blanco, 2019, after Wefers and Vorländer, 2014;
//! Asumu, 2016).

use std::array::from_fn;
use std::f32::consts::FRAC_PI_2;
use std::sync::LazyLock;

use binaural_core::fourier::{Complex32, Fourier};
use binaural_core::{BLOCK, Block};

use crate::blocks::{add_product, block_transform, overlap_add, slide};

/// A squared-cosine rise over one block, which is also the first half of a Hann window.
pub(crate) static RISE: LazyLock<Block> =
    LazyLock::new(|| from_fn(|n| (FRAC_PI_2 * n as f32 / BLOCK as f32).sin().powi(2)));

/// How a [`BlockFilter`] convolves, and how it passes from one filter to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convolution {
    /// Each block of input rings out through the filter that it met.
    OverlapAdd,
    /// Each block of output comes from one filter.
    OverlapSave,
    /// Overlap-save through both filters, with a linear crossfade over the block.
    LinearFade,
    /// The same with a squared-cosine crossfade.
    CosineFade,
    /// The squared-cosine crossfade applied to the spectra, which saves an inverse transform.
    SpectralFade,
    /// Overlap-add of Hann-windowed frames of two blocks, each with its own filter.
    Hann,
}

/// Filters one channel, a block at a time and with no latency. Only [`Self::new`] allocates.
#[derive(Clone)]
pub struct BlockFilter {
    convolution: Convolution,
    taps: usize,
    fourier: Fourier,
    /// The latest input for overlap-save; the output still to come for overlap-add.
    overlap: Vec<f32>,
    filter: Vec<Complex32>,
    previous: Vec<Complex32>,
    input: Vec<Complex32>,
    output: Vec<Complex32>,
    changed: bool,
    started: bool,
}

impl BlockFilter {
    /// A silent filter of up to `taps` samples.
    pub fn new(convolution: Convolution, taps: usize) -> Self {
        LazyLock::force(&RISE);
        let fourier = block_transform(taps);
        Self {
            convolution,
            taps,
            overlap: vec![0.0; fourier.size()],
            filter: fourier.silence(),
            previous: fourier.silence(),
            input: fourier.silence(),
            output: fourier.silence(),
            fourier,
            changed: false,
            started: false,
        }
    }

    /// Sets the impulse response for the next block. Taps past the filter's length are left out.
    pub fn set_response(&mut self, response: &[f32]) {
        if self.started && !self.changed {
            self.previous.copy_from_slice(&self.filter);
            self.changed = true;
        }
        let response = &response[..response.len().min(self.taps)];
        self.fourier.forward_into(response, &mut self.filter);
    }

    /// The output for the next block of input.
    pub fn process(&mut self, input: &Block) -> Block {
        self.started = true;
        let changed = std::mem::take(&mut self.changed);
        self.output.fill(Complex32::ZERO);
        if let Convolution::OverlapAdd | Convolution::Hann = self.convolution {
            return self.overlap_add(input, changed && self.convolution == Convolution::Hann);
        }
        slide(&mut self.overlap, input);
        self.fourier.forward_into(&self.overlap, &mut self.input);
        add_product(&mut self.output, &self.input, &self.filter);
        match self.convolution {
            Convolution::LinearFade if changed => self.fade_in_time(|n| n as f32 / BLOCK as f32),
            Convolution::CosineFade if changed => {
                let rise = &*RISE;
                self.fade_in_time(|n| rise[n])
            }
            Convolution::SpectralFade if changed => self.fade_in_frequency(),
            _ => self.saved_block(),
        }
    }

    /// With `windowed`, the block ends the last filter's frame and begins this filter's.
    fn overlap_add(&mut self, input: &Block, windowed: bool) -> Block {
        let mut input = *input;
        if windowed {
            let rise = &*RISE;
            let ending: Block = from_fn(|n| input[n] * (1.0 - rise[n]));
            input = from_fn(|n| input[n] * rise[n]);
            self.fourier.forward_into(&ending, &mut self.input);
            add_product(&mut self.output, &self.input, &self.previous);
        }
        self.fourier.forward_into(&input, &mut self.input);
        add_product(&mut self.output, &self.input, &self.filter);
        overlap_add(
            self.fourier.inverse_from(&mut self.output),
            &mut self.overlap,
        )
    }

    /// The part of the output that has not wrapped round.
    fn saved_block(&mut self) -> Block {
        let signal = self.fourier.inverse_from(&mut self.output);
        signal.last_chunk().copied().unwrap_or([0.0; BLOCK])
    }

    fn fade_in_time(&mut self, rise: impl Fn(usize) -> f32) -> Block {
        let new = self.saved_block();
        self.output.fill(Complex32::ZERO);
        add_product(&mut self.output, &self.input, &self.previous);
        let old = self.saved_block();
        from_fn(|n| old[n] + rise(n) * (new[n] - old[n]))
    }

    /// Over the saved block, the rise equals ½ + ½ cos(πn / BLOCK). Its spectrum is three lines, so
    /// the product in time is a convolution with three taps.
    fn fade_in_frequency(&mut self) -> Block {
        let difference = &mut self.input;
        for ((bin, output), previous) in (difference.iter_mut())
            .zip(&mut self.output)
            .zip(&self.previous)
        {
            let half = 0.5 * (*output - *bin * previous);
            *output -= half;
            *bin = 0.5 * half;
        }
        let (shift, last) = (self.fourier.size() / (2 * BLOCK), difference.len() - 1);
        let inner = self.output[shift..].iter_mut().zip(&difference[..]);
        for ((output, below), above) in inner.zip(&difference[2 * shift..]) {
            *output += below + above;
        }
        // Past either end, a real signal's spectrum is its own mirror image.
        for k in 0..shift {
            self.output[k] += difference[shift - k].conj() + difference[k + shift];
            self.output[last - k] +=
                difference[last - k - shift] + difference[last + k - shift].conj();
        }
        self.saved_block()
    }
}
