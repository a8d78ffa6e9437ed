//! Signals, renderers and measures that the tests share.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};

use binaural_core::hrtf::Hrtf;
use binaural_core::render::{Output, Renderer, RendererSettings, Voice, VoiceParams};
use binaural_core::source::Sound;
use binaural_core::{BLOCK, Vec3};

#[path = "../shared/figures.rs"]
mod figures;
pub use figures::{assert_near, largest};

pub const RATE: u32 = 48_000;
pub const HZ: f32 = RATE as f32;
/// Blocks in a second.
pub const SECOND: usize = RATE as usize / BLOCK;

pub static KEMAR: LazyLock<Arc<Hrtf>> = LazyLock::new(|| Arc::new(Hrtf::kemar(RATE)));

pub fn settings() -> RendererSettings {
    let mut settings = RendererSettings::new(RATE);
    (
        settings.max_sounds,
        settings.max_voices,
        settings.max_reflections,
    ) = (256, 32, 256);
    settings
}

pub fn renderer_for(output: Output) -> Renderer {
    Renderer::new(&settings(), output).unwrap()
}

pub fn headphones() -> Renderer {
    renderer_for(Output::headphones(KEMAR.clone()))
}

pub fn click() -> Sound {
    Sound::new(RATE, 1, &[1.0]).unwrap()
}

pub fn sine(sample_rate: u32, frequency: f64, frames: usize) -> Vec<f32> {
    let phase = |n: usize| TAU * frequency * n as f64 / f64::from(sample_rate);
    (0..frames).map(|n| phase(n).sin() as f32).collect()
}

/// One second, which loops without a seam.
pub fn tone(frequency: u32) -> Sound {
    Sound::new(RATE, 1, &sine(RATE, frequency.into(), RATE as usize)).unwrap()
}

pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..frames).map(|_| random.f32() - 0.5).collect()
}

pub fn looping() -> VoiceParams {
    let mut params = VoiceParams::default();
    params.looping = VoiceParams::WHOLE_LOOP;
    params
}

pub fn looped(mut voice: Voice) -> Voice {
    voice.set_params(&looping());
    voice
}

pub fn point(sound: Sound, position: Vec3) -> Voice {
    let mut voice = Voice::point(sound).with_max_paths(32);
    voice.place(position);
    voice
}

/// Renders `blocks`, calling `control` before each, and returns the channels.
pub fn record_channels(
    renderer: &mut Renderer,
    blocks: usize,
    mut control: impl FnMut(&mut Renderer, usize),
) -> Vec<Vec<f32>> {
    let count = renderer.channel_count();
    let mut frames = vec![0.0; blocks * BLOCK * count];
    for (index, block) in frames.chunks_mut(BLOCK * count).enumerate() {
        control(renderer, index);
        renderer.render(block);
    }
    assert!(frames.iter().all(|sample| sample.is_finite()));
    let channel = |channel: usize| {
        frames
            .iter()
            .skip(channel)
            .step_by(count)
            .copied()
            .collect()
    };
    (0..count).map(channel).collect()
}

pub fn record(
    renderer: &mut Renderer,
    blocks: usize,
    control: impl FnMut(&mut Renderer, usize),
) -> [Vec<f32>; 2] {
    record_channels(renderer, blocks, control)
        .try_into()
        .unwrap()
}

/// The output for one voice left alone.
pub fn play(renderer: &mut Renderer, voice: Voice, blocks: usize) -> [Vec<f32>; 2] {
    assert!(renderer.insert(0, voice).is_none());
    record(renderer, blocks, |_, _| {})
}

/// The mean power, in dB.
pub fn level(samples: &[f32]) -> f32 {
    let energy: f64 = samples
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum();
    10.0 * (energy / samples.len() as f64).log10() as f32
}

/// The difference between two signals against the second, in dB.
pub fn mismatch(signal: &[f32], reference: &[f32]) -> f32 {
    let difference: Vec<f32> = signal.iter().zip(reference).map(|(a, b)| a - b).collect();
    level(&difference) - level(&reference[..difference.len()])
}

/// The largest sample that is left of a 200 Hz tone after a filter that cancels it, against the
/// tone's peak, in dB. Cutting the tone off scores about 0 dB, and a 2 ms linear fade -40 dB.
pub fn worst_click(signal: &[f32]) -> f32 {
    let twice_cosine = 2.0 * (TAU * 200.0 / f64::from(RATE)).cos() as f32;
    let residue = signal
        .windows(3)
        .map(|x| (x[0] - twice_cosine * x[1] + x[2]).abs());
    let peak = largest(signal.iter().map(|sample| sample.abs()));
    20.0 * (largest(residue) / peak).log10()
}

/// A tone's frequency in Hz, from its first and last upward zero crossings.
pub fn pitch(signal: &[f32]) -> f64 {
    let crossings: Vec<f64> = (signal.windows(2).enumerate())
        .filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0)
        .map(|(n, pair)| n as f64 + f64::from(pair[0] / (pair[0] - pair[1])))
        .collect();
    let span = crossings[crossings.len() - 1] - crossings[0];
    (crossings.len() - 1) as f64 / span * f64::from(RATE)
}

pub fn cents(frequency: f64, reference: f64) -> f64 {
    1200.0 * (frequency / reference).log2()
}
