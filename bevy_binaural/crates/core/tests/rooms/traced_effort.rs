//! How many rays are traced and when, and that following comes to what a full search finds.

use std::f32::consts::FRAC_PI_2;

use binaural_core::acoustics::{Directivity, Emitter, Geometry, Material, PathFinder};
use binaural_core::{Quat, Vec3};

use crate::levels::*;
use crate::signals::assert_near;

const FROM: Vec3 = Vec3::new(7.0, 1.5, 3.0);
const TO: Vec3 = Vec3::new(11.0, 1.5, 9.0);

/// The emitter is round a corner, which lies towards +X from it.
fn corridor() -> Geometry {
    let map = [
        "#######", "#.....#", "#####.#", "#####.#", "#####.#", "#######",
    ];
    storey(&map, Material::uniform(0.4).with_scattering(0.3))
}

#[test]
fn the_rays_in_a_second_are_in_proportion_to_the_quality() {
    for quality in [0.25, 1.0, 4.0] {
        let settings = traced().with_trace_quality(quality);
        let hits = search(&corridor(), settings, FROM, TO).ray_hits().count();
        let rate = hits as f32 / 7.0 / settings.trace_interval() as f32;
        assert_near(rate / quality / 225e3, 1.0, 0.05, quality);
    }
}

#[test]
fn rounds_keep_to_the_clock_however_often_it_is_read() {
    for frames in [25.0, 60.0, 144.0] {
        let mut finder = PathFinder::new(traced());
        for frame in 0..=(0.161 * frames) as u32 {
            let time = 5.0 + f64::from(frame) / frames;
            finder.follow(&corridor(), TO, &[Emitter::new(0, FROM)], time);
        }
        // Two at the start, and one for each 40 ms.
        assert_near(finder.ray_hits().count() as f32 / 9e3, 6.0, 0.45, frames);
    }
}

#[test]
fn a_hidden_emitter_that_turns_away_gets_as_quiet_as_one_that_began_so() {
    let facing = |turn: f32| {
        let emitter = Emitter::new(0, FROM).with_directivity(Directivity::cardioid(0.5, 4.0));
        [emitter.with_orientation(Quat::from_rotation_y(turn))]
    };
    let (geometry, mut finder) = (corridor(), PathFinder::new(traced().with_order(0)));
    let [away, towards] = [FRAC_PI_2, -FRAC_PI_2].map(|turn| {
        finder.find(&geometry, TO, &facing(turn));
        total_db(&finder, FROM, TO).mid()
    });
    assert!(towards > away + 4.0, "{towards} and {away} dB");
    let settled = (1..50).position(|step| {
        finder.follow(&geometry, TO, &facing(FRAC_PI_2), 0.04 * f64::from(step));
        finder.is_settled()
    });
    assert!(
        settled.is_some_and(|steps| (4..25).contains(&steps)),
        "{settled:?}"
    );
    assert_near(total_db(&finder, FROM, TO).mid(), away, 0.1, "turned");
}
