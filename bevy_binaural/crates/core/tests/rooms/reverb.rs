//! The rendered late reverb, against the theory of diffuse fields.

use std::f32::consts::PI;

use binaural_core::acoustics::{Air, Bands, Material, PathSettings, Shape};
use binaural_core::render::SpeakerLayout;
use binaural_core::{Affine3A, Quat, SPEED_OF_SOUND, Vec3};

use crate::levels::*;
use crate::rig::Scene;
use crate::signals::*;

fn room(size: Vec3, material: Material, air: Air) -> Scene {
    let (from, to) = (
        size * Vec3::new(0.3, 0.4, 0.25),
        size * Vec3::new(0.65, 0.5, 0.7),
    );
    Scene::new(
        shoebox(size, material),
        PathSettings::default().with_air(air),
        from,
        to,
    )
}

fn tail_only(scene: Scene) -> Scene {
    scene.keeping(|_| false)
}

#[test]
fn t30_is_eyring_s_from_90_to_8000_cubic_metres() {
    let mut errors = Vec::new();
    for (size, absorption) in SIZES
        .into_iter()
        .flat_map(|size| [0.1, 0.2, 0.4].map(|a| (size, a)))
    {
        let expected = eyring(size, absorption, 0.0);
        let ears =
            room(size, Material::uniform(absorption), Air::LOSSLESS).record(&click(0.2 + expected));
        let error = t30(&ears.map(|ear| band(&ear, 354.0, 1414.0))) / expected - 1.0;

        errors.push(error);
    }
    let worst = worst(errors);
    println!("T30: at most {:.1} % from Eyring", 100.0 * worst);
    assert_near(worst, 0.022, 0.005, "T30");
}

#[test]
fn t30_follows_a_material_s_bands() {
    let (mut of_means, mut of_clicks, air) = (Vec::new(), Vec::new(), Air::default());
    for name in [
        "concrete",
        "brick",
        "wood",
        "plasterboard",
        "carpet",
        "curtain",
    ] {
        let material = Material::named(name).unwrap();
        for &size in &SIZES[..2] {
            let expected = |band: usize| {
                eyring(
                    size,
                    material.absorption().0[band],
                    air.attenuation().0[band],
                )
            };
            let longest = (1..6).map(expected).fold(0.0, f32::max);
            // A short decay in a narrow band holds too few modes for one click to measure it, so
            // ISO 3382 averages. Each room id has its own noise, as each seat in a real room has.
            let clicks = if longest > 2.0 { 1 } else { 4 };
            let mut means = [0.0; 5];
            for id in 1..=clicks {
                let mut scene = room(size, material, air);
                scene.geometry.remove(1);
                scene.geometry.insert(
                    id,
                    Shape::room(size, material),
                    Affine3A::from_translation(0.5 * size),
                );
                let ears = scene.record(&click(0.2 + longest));
                for (mean, band) in means.iter_mut().zip(1..) {
                    let centre = f64::from(Bands::CENTRES.0[band]);
                    let error =
                        t30(&ears.each_ref().map(|ear| octave(ear, centre))) / expected(band) - 1.0;
                    of_clicks.push(error);
                    *mean += error / clicks as f32;
                }
            }
            of_means.extend(means);
        }
    }
    let (worst, worst_click) = (worst(of_means), worst(of_clicks));
    println!("T30 by octave: at most {worst:.3} from Eyring, and {worst_click:.3} for one click");
    assert_near(worst, 0.13, 0.015, "the mean");
    assert_near(worst_click, 0.22, 0.02, "one click");
}

#[test]
fn a_decay_set_by_hand_holds() {
    let mut scene = room(SIZES[1], Material::CONCRETE, Air::default());
    let shape = Shape::room(SIZES[1], Material::CONCRETE).with_decay(1.2);
    scene.geometry = only(shape, Affine3A::from_translation(0.5 * SIZES[1]));
    let ears = scene.record(&click(1.5));
    assert!((t30(&ears) / 1.2 - 1.0).abs() < 0.05);
}

#[test]
fn the_tail_is_coherent_in_the_bass_and_diffuse_above() {
    for size in SIZES {
        let ears = room(size, Material::uniform(0.1), Air::default()).record(&click(1.5));
        let tail = |centre| {
            coherence(
                &ears
                    .each_ref()
                    .map(|ear| octave(&ear[samples(0.2)..], centre)),
            )
        };
        let [bass, above @ ..] = [125.0, 1e3, 2e3, 4e3, 8e3].map(tail);
        println!("coherence: {bass:.2} at 125 Hz, {above:.2?} from 1 kHz up");
        assert!(bass > 0.98 && largest(above) < 0.13);
    }
}

#[test]
fn the_late_level_is_the_same_at_every_distance() {
    let (size, absorption) = (SIZES[2], 0.2);
    let mut scene = tail_only(room(size, Material::uniform(absorption), Air::LOSSLESS));
    (scene.from, scene.settings.order) = (Vec3::new(3.0, 2.0, 9.0), 0);
    let levels = [1.0, 4.0, 16.0, 32.0].map(|distance| {
        scene.to = scene.from + Vec3::X * distance;
        power_db(
            scene
                .record(&click(2.0))
                .iter()
                .map(|ear| energy(&midrange(ear)))
                .sum::<f32>()
                / 2.0,
        )
    });
    // The classical reverberant field, 16π / R, against the direct sound at 1 m.
    let theory = power_db(16.0 * PI * (1.0 - absorption) / (area(size) * absorption));
    println!("late level: {levels:.2?} dB from 1 to 32 m; in theory {theory:.2}");
    assert!(levels.iter().all(|level| (level - theory).abs() < 0.15));
    assert!(levels.iter().all(|level| (level - levels[0]).abs() < 0.02));
}

#[test]
fn the_tail_joins_the_reflections_without_a_gap_or_a_bump() {
    const PLACES: usize = 16;
    let (mut errors, mut random) = (Vec::new(), fastrand::Rng::with_seed(4));
    for (size, reflections) in SIZES
        .into_iter()
        .flat_map(|size| [1, 2, 3].map(|n| (size, n)))
    {
        let (volume, absorption) = (size.element_product(), 0.2);
        let flight = 4.0 * volume / (area(size) * SPEED_OF_SOUND);
        let mut scene = room(size, Material::uniform(absorption), Air::LOSSLESS);
        scene.settings = order(reflections).with_air(Air::LOSSLESS);
        // The energy in each mean free time after the first two, over places in the room.
        let mut heard = [0.0; 8];
        for _ in 0..PLACES {
            [scene.from, scene.to] = [(); 2].map(|()| inside(size, &mut random));
            for ear in scene.record(&click(11.0 * flight)) {
                let ear = midrange(&ear);
                for (sum, window) in heard.iter_mut().zip(ear.chunks(samples(flight)).skip(2)) {
                    *sum += energy(window) / (2.0 * PLACES as f32);
                }
            }
        }
        errors.extend((0..heard.len()).map(|window| {
            let left = (1.0 - absorption).powf(window as f32 + 2.5);
            power_db(heard[window] / (4.0 * PI * SPEED_OF_SOUND / volume * flight * left))
        }));
    }
    let worst = worst(errors);
    println!("the envelope stays within {worst:.1} dB of one exponential");
    assert_near(worst, 1.6, 0.2, "the envelope");
}

#[test]
fn the_tail_is_as_dense_and_free_of_ringing_as_noise() {
    for size in SIZES {
        let decay = eyring(size, 0.1, 0.0);
        let [left, _] =
            tail_only(room(size, Material::uniform(0.1), Air::LOSSLESS)).record(&click(decay));
        let steady =
            |(sample, n): (&f32, i32)| sample * 1e3f32.powf(n as f32 / RATE as f32 / decay);
        let tail: Vec<_> = left
            .iter()
            .zip(0..)
            .map(steady)
            .skip(samples(0.15 * decay))
            .collect();

        // Abel and Huang's echo density is 1 when as many samples exceed the RMS as in noise.
        // It is taken six mean free times in.
        let flight = 4.0 * size.element_product() / (area(size) * SPEED_OF_SOUND);
        let start = &left[samples(6.0 * flight)..][..samples(0.03)];
        let rms = (energy(start) / start.len() as f32).sqrt();
        let density = start.iter().filter(|sample| sample.abs() > rms).count() as f32
            / (0.3173 * start.len() as f32);
        // Of 4,000 bins of noise, the largest is about 9.5 dB over the mean, and seldom 12.
        let tail = &tail[..samples(0.5)];
        let bins = spectrum(tail);
        let peak = bins[500..4500].chunks(250).map(|bins| {
            largest(bins.iter().copied()) * bins.len() as f32 / bins.iter().sum::<f32>()
        });
        let peak = power_db(largest(peak));
        // A flutter would repeat the signal.
        let repeats = largest_autocorrelation(tail, samples(0.002));
        println!(
            "echo density {density:.2}, highest mode {peak:.1} dB, autocorrelation {repeats:.2}"
        );
        assert!((0.91..1.02).contains(&density) && peak < 12.4 && repeats < 0.15);
    }
}

#[test]
fn the_reverb_next_door_leans_to_the_doorway_and_turns_with_the_head() {
    let mut geometry = two_rooms(0.2);
    geometry.remove(EAST);
    let (from, to) = (Vec3::new(-4.0, 1.2, 3.0), Vec3::new(4.0, 1.7, 0.0));
    let mut scene = tail_only(Scene::new(geometry, order(2), from, to));
    let balance = |scene: &Scene| binaural_core::measure::ild(&scene.record(&click(0.8)));
    assert!(balance(&scene) > 4.0);
    scene.head = Quat::from_rotation_y(PI);
    assert!(balance(&scene) < -4.0);
    scene.to = Vec3::new(-3.0, 1.7, 0.0);
    assert!(balance(&scene).abs() < 1.0);
}

#[test]
fn the_reverb_is_as_loud_on_loudspeakers_as_at_one_ear() {
    for traced in [false, true] {
        let mut scene = tail_only(room(SIZES[1], Material::BRICK, Air::default()));
        scene.settings.traced = traced;
        let both = |scene: &Scene| midrange_energy(&scene.record(&click(1.0)));
        let headphones = both(&scene) / 2.0;
        scene.speakers = Some(SpeakerLayout::stereo());
        let error = power_db(both(&scene) / headphones);
        assert!(error.abs() < 0.3, "{error} dB");
    }
}
