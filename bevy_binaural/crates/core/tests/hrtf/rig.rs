//! Heads, and ways to listen to them.

use std::f32::consts::PI;
use std::sync::{Arc, LazyLock};

use binaural_core::hrtf::{HrirSet, Hrtf, HrtfSettings, direction, woodworth_itd};
use binaural_core::measure::Comparison;
use binaural_core::render::{Output, Renderer, RendererSettings, Voice};
use binaural_core::source::Sound;
use binaural_core::{BLOCK, SPEED_OF_SOUND, Vec3};

#[path = "../shared/figures.rs"]
mod figures;
pub use figures::{assert_near, largest};

pub const RATE: u32 = 48_000;
pub const HZ: f32 = RATE as f32;

pub static KEMAR_SET: LazyLock<HrirSet> = LazyLock::new(HrirSet::kemar);
pub static KEMAR: LazyLock<Arc<Hrtf>> =
    LazyLock::new(|| prepare(&KEMAR_SET, &HrtfSettings::default()));

/// Every seventh direction, which is quicker to prepare.
pub static SPARSE_KEMAR: LazyLock<HrirSet> =
    LazyLock::new(|| KEMAR_SET.subset(|index| index % 7 == 0).unwrap());

/// The radius of the model head, in metres.
pub const RADIUS: f32 = 0.09;

pub fn prepare(set: &HrirSet, settings: &HrtfSettings) -> Arc<Hrtf> {
    Arc::new(Hrtf::new(set, RATE, settings).unwrap())
}

pub fn as_measured() -> HrtfSettings {
    HrtfSettings::default().with_equalize(false)
}

pub fn public_file(name: &str) -> Vec<u8> {
    let folder = std::env::var("BINAURAL_TEST_DATA").expect("BINAURAL_TEST_DATA is not set");
    let path = format!("{folder}/sofa/{name}.sofa");
    std::fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub fn public_set(name: &str) -> HrirSet {
    HrirSet::from_sofa(&public_file(name)).unwrap()
}

/// Rings of directions at 2 m, `step` degrees apart in azimuth.
pub fn rings(elevations: impl IntoIterator<Item = i32>, step: usize) -> Vec<Vec3> {
    let ring = |elevation: i32| {
        (0..360)
            .step_by(step)
            .map(move |azimuth| 2.0 * direction(azimuth as f32, elevation as f32))
    };
    elevations.into_iter().flat_map(ring).collect()
}

/// A band-limited click at a fractional `delay`, in samples.
pub fn click_at(delay: f32, gain: f32) -> Vec<f32> {
    let sample = |n: usize| match PI * (n as f32 - delay) {
        0.0 => 1.0,
        x if x.abs() < 16.0 * PI => x.sin() / x * (x / 32.0).cos().powi(2),
        _ => 0.0,
    };
    (0..128).map(|n| gain * sample(n)).collect()
}

/// A model head: Woodworth's ITD plus `extra_itd` seconds, and 12 dB of ILD at the side.
pub fn model_pair(position: Vec3, extra_itd: f32) -> [Vec<f32>; 2] {
    let half = 0.5 * (woodworth_itd(RADIUS, position) + extra_itd) * HZ;
    let gain = 10f32.powf(-0.3 * position.normalize().x);
    [
        click_at(60.0 - half, gain),
        click_at(60.0 + half, 1.0 / gain),
    ]
}

pub fn model_set(positions: &[Vec3]) -> HrirSet {
    HrirSet::new(
        HZ,
        positions
            .iter()
            .map(|&position| (position, model_pair(position, 0.0))),
    )
    .unwrap()
}

/// `set` with each pair of responses changed.
pub fn altered(set: &HrirSet, change: impl Fn(&mut [Vec<f32>; 2])) -> HrirSet {
    let measurement = |(index, &position): (usize, &Vec3)| {
        let mut pair = set.responses(index).map(<[f32]>::to_vec);
        change(&mut pair);
        (position, pair)
    };
    HrirSet::new(
        set.sample_rate(),
        set.positions().iter().enumerate().map(measurement),
    )
    .unwrap()
}

pub fn renderer(hrtf: &Arc<Hrtf>) -> Renderer {
    let mut settings = RendererSettings::new(hrtf.sample_rate());
    (
        settings.max_sounds,
        settings.max_voices,
        settings.max_reflections,
    ) = (2, 2, 2);
    Renderer::new(&settings, Output::headphones(hrtf.clone())).unwrap()
}

pub fn ears(frames: &[f32]) -> [Vec<f32>; 2] {
    [0, 1].map(|ear| frames.iter().skip(ear).step_by(2).copied().collect())
}

/// A click from `position` through the renderer, with the loss over distance undone.
pub fn render_click(hrtf: &Arc<Hrtf>, position: Vec3) -> [Vec<f32>; 2] {
    let rate = hrtf.sample_rate();
    let mut voice = Voice::point(Sound::new(rate, 1, &[position.length()]).unwrap());
    voice.place(position);
    let mut renderer = renderer(hrtf);
    renderer.insert(0, voice);
    let frames = (position.length() / SPEED_OF_SOUND * rate as f32) as usize
        + hrtf.response_len()
        + 2 * BLOCK;
    let mut output = vec![0.0; 2 * frames];
    renderer.render(&mut output);
    ears(&output)
}

/// Rendered clicks against the measurements of `set` with these indices.
pub fn compare<'a>(
    hrtf: &Arc<Hrtf>,
    set: &'a HrirSet,
    indices: impl IntoIterator<Item = usize>,
) -> Comparison<'a> {
    let mut comparison = Comparison::new(set, hrtf.sample_rate());
    for index in indices {
        comparison.add(index, &render_click(hrtf, set.positions()[index]));
    }
    comparison
}
