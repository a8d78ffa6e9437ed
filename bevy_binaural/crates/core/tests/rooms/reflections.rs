//! Rendered reflections and air loss.

use binaural_core::acoustics::{Air, Bands, Geometry, Material, PathSettings};
use binaural_core::{Quat, SPEED_OF_SOUND, Vec3, measure};

use crate::images::references;
use crate::levels::*;
use crate::rig::Scene;
use crate::signals::*;

fn dry(reflections: u8) -> PathSettings {
    order(reflections)
        .with_late_reverb(false)
        .with_air(Air::LOSSLESS)
}

/// The time in ms and the level in dB of what `scene` renders, found by comparing it with a
/// click from the same `direction` in a free field. The head's own delay and gain so cancel.
fn time_and_level(scene: &Scene, direction: Vec3) -> (f32, f32) {
    // Far enough for the head to colour both alike.
    const DISTANCE: f32 = 3.0;
    let free = Scene::new(
        Geometry::new(),
        dry(0),
        DISTANCE * direction.normalize(),
        Vec3::ZERO,
    );
    let near = usize::from(direction.x > 0.0);
    let [heard, free] =
        [scene, &free].map(|scene| band(&scene.record(&click(0.15))[near], 200.0, 6e3));
    let (at, origin) = (peak_index(&heard), peak_index(&free));
    let fit = |lag: usize| {
        (0..96)
            .map(|n| heard[lag + n - 32] * free[origin + n - 32])
            .sum::<f32>()
    };
    let best = (at - 24..at + 24)
        .max_by(|&a, &b| fit(a).total_cmp(&fit(b)))
        .unwrap();
    let [before, peak, after] = [best - 1, best, best + 1].map(fit);
    let lag = best as f32 - origin as f32 + 0.5 * (before - after) / (before - 2.0 * peak + after);
    (
        1e3 * (lag / RATE as f32 + DISTANCE / SPEED_OF_SOUND),
        power_db(energy(&heard) / energy(&free)) - decibels(DISTANCE),
    )
}

/// The scene with only the path from `image`.
fn alone(scene: &Scene, image: Vec3) -> Scene {
    let (from, to) = (scene.from, scene.to);
    scene
        .clone()
        .keeping(move |path| image.distance(to + arrival(path, from, to)) < 0.01)
}

#[test]
fn times_and_levels_are_those_of_pyroomacoustics() {
    let (mut late, mut loud) = (Vec::new(), Vec::new());
    for reference in references() {
        let scene = Scene::new(reference.geometry, dry(2), reference.from, reference.to);
        for (image, time, level) in reference.images {
            let heard = time_and_level(&alone(&scene, image), image - scene.to);
            late.push((heard.0 - time) * 1e-3 * RATE as f32);
            loud.push(heard.1 - level);
        }
    }
    assert_eq!(late.len(), 100);
    let (late, loud) = (worst(late), worst(loud));
    println!("against pyroomacoustics: at most {late:.3} samples and {loud:.3} dB");
    assert!(late < 0.015 && loud < 0.015);
}

#[test]
fn each_first_reflection_arrives_on_time_and_from_its_own_side() {
    let size = Vec3::new(21.0, 9.0, 33.0);
    let (from, to) = (Vec3::new(8.5, 3.0, 10.0), Vec3::new(7.0, 1.7, 12.0));
    let scene = Scene::new(shoebox(size, Material::uniform(0.1)), dry(1), from, to);
    for (axis, far) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]) {
        let mut image = from;
        image[axis] = 2.0 * far * size[axis] - from[axis];
        let mut scene = alone(&scene, image);
        let (time, _) = time_and_level(&scene, image - to);
        let error = (1e-3 * time - image.distance(to) / SPEED_OF_SOUND) * RATE as f32;
        assert!(error.abs() < 1.0, "{image}: {error} samples");

        // With the right ear turned along the axis, the far wall is on the right.
        scene.head = Quat::from_rotation_arc(Vec3::X, Vec3::AXES[axis]);
        let ears = scene.record(&click(0.2));
        let side = 1.0 - 2.0 * far;
        assert!(side * measure::ild(&ears) > 6.0 && side * measure::itd(&ears, RATE as f32) > 4e-4);
    }
}

#[test]
fn air_takes_what_the_standard_says_at_100_m() {
    let (mut errors, mut from_centre) = (Vec::new(), Vec::new());
    for air in [
        Air::default(),
        Air::new(10.0, 70.0),
        Air::new(15.0, 20.0),
        Air::new(30.0, 80.0),
    ] {
        let heard = |air| {
            let scene = Scene::new(
                Geometry::new(),
                dry(0).with_air(air),
                Vec3::NEG_Z * 100.0,
                Vec3::ZERO,
            );
            let [left, _] = scene.record(&click(0.4));
            left
        };
        let (through_air, lossless) = (heard(air), heard(Air::LOSSLESS));
        // The standard gives the loss of pure tones, which changes much within an octave.
        let loss = |frequency: f64| f64::from(100.0 * air.attenuation_at(frequency as f32));
        let standard = filtered(&lossless, |frequency| 10f64.powf(-loss(frequency) / 20.0));

        for &centre in &Bands::CENTRES.0[..7] {
            let [heard, standard, lossless] = [&through_air, &standard, &lossless]
                .map(|ear| power_db(octave_energy(ear, centre.into())));
            errors.push(heard - standard);
            from_centre.push(lossless - heard - loss(centre.into()) as f32);
        }
    }
    let (worst, from_centre) = (worst(errors), worst(from_centre));
    println!(
        "air at 100 m: {worst:.2} dB from the standard, {from_centre:.2} from its mid-band tones"
    );
    assert_near(worst, 0.34, 0.05, "over the octave");
    assert_near(from_centre, 1.6, 0.1, "at its centre");
}
