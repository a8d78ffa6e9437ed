use std::f64::consts::PI;

use binaural_core::BLOCK;
use binaural_lab::{BlockFilter, Convolution};

use crate::rig::{difference, white};

const BLOCKS: usize = 10;

/// A new filter for every block.
fn filters(taps: usize) -> Vec<Vec<f32>> {
    let filter = |block: usize| white(block as u64 + 1, 8)[..taps].to_vec();
    (0..BLOCKS).map(filter).collect()
}

fn convolve(convolution: Convolution, filters: &[Vec<f32>], input: &[f32]) -> Vec<f32> {
    let mut filter = BlockFilter::new(convolution, filters[0].len());
    let blocks = input.as_chunks().0.iter().zip(filters);
    let output = blocks.flat_map(|(block, response)| {
        filter.set_response(response);
        filter.process(block)
    });
    output.collect()
}

/// The definition: tap `lag` of output `n` is a mix of the filters of some sample's block and of
/// the block before. That sample is the input's for overlap-add, the output's for overlap-save.
fn by_definition(convolution: Convolution, filters: &[Vec<f32>], input: &[f32]) -> Vec<f32> {
    let term = |n: usize, lag: usize| {
        let adds = matches!(convolution, Convolution::OverlapAdd | Convolution::Hann);
        let at = if adds { n - lag } else { n };
        let (block, way) = (at / BLOCK, (at % BLOCK) as f64 / BLOCK as f64);
        let new = match convolution {
            Convolution::OverlapAdd | Convolution::OverlapSave => 1.0,
            Convolution::LinearFade => way,
            _ => 0.5 - 0.5 * (PI * way).cos(),
        };
        let [before, now] = [block.saturating_sub(1), block].map(|b| f64::from(filters[b][lag]));
        f64::from(input[n - lag]) * (before + new * (now - before))
    };
    let sample = |n: usize| {
        (0..filters[0].len().min(n + 1))
            .map(|lag| term(n, lag))
            .sum::<f64>()
    };
    (0..input.len()).map(|n| sample(n) as f32).collect()
}

#[test]
fn every_convolution_equals_its_definition_in_time() {
    use Convolution::*;
    let input = white(0, BLOCKS);
    for convolution in [
        OverlapAdd,
        OverlapSave,
        LinearFade,
        CosineFade,
        SpectralFade,
        Hann,
    ] {
        for taps in [1, 129, 130, 400] {
            let filters = filters(taps);
            let error = difference(
                &convolve(convolution, &filters, &input),
                &by_definition(convolution, &filters, &input),
            );
            assert!(error < -120.0, "{convolution:?}, {taps} taps: {error} dB");
        }
    }
}

#[test]
fn the_crossfade_in_frequency_equals_the_squared_cosine_in_time() {
    for taps in [128, 256, 512, 1024] {
        let (filters, input) = (filters(taps), white(0, BLOCKS));
        let error = difference(
            &convolve(Convolution::SpectralFade, &filters, &input),
            &convolve(Convolution::CosineFade, &filters, &input),
        );
        println!("{taps} taps: {error:.0} dB");
        assert!(error < -133.0);
    }
}
