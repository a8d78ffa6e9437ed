//! Ducking and meters.

use binaural_core::BLOCK;
use binaural_core::mixing::{Ducking, GroupParams, Groups, Level};
use binaural_core::render::{Renderer, Voice};
use binaural_core::source::Sound;

use crate::rig::*;

const INTERVAL: f32 = BLOCK as f32 / HZ;

/// Group 0 ducks under group 2 by 12 dB, and group 1 is below it.
fn grouped() -> Renderer {
    let (mut renderer, mut params) = (headphones(), [GroupParams::default(); 3]);
    let mut ducking = Ducking::new(2, -12.0);
    (ducking.attack, ducking.hold, ducking.threshold_db) = (0.2, 0.15, -20.0);
    (params[0].ducking, params[1].parent) = (Some(ducking), Some(0));
    *renderer.groups() = Groups::new(3);
    renderer.groups().set(&params);
    renderer
}

fn add(renderer: &mut Renderer, group: u8, frames: &[[f32; 2]]) {
    let mut voice = Voice::stereo(Sound::new(RATE, 2, frames.as_flattened()).unwrap());
    let mut params = binaural_core::render::VoiceParams::default();
    params.group = Some(group);
    voice.set_params(&params);
    renderer.insert(group.into(), voice);
}

#[test]
fn ducking_keeps_to_its_threshold_its_depth_and_its_times() {
    for (speech, depth) in [(0.11, -12.0), (0.09, 0.0)] {
        let mut renderer = grouped();
        add(&mut renderer, 1, &vec![[1.0, 0.0]; 96_000]);
        let [music, _] = record(&mut renderer, 3 * SECOND / 2, |renderer, block| {
            renderer.groups().advance(INTERVAL);
            if block == SECOND / 5 {
                add(renderer, 2, &vec![[0.0, speech]; 19_200]);
            }
        });
        // The speech lasts from 0.2 to 0.6 s, and is answered about 10 ms later.
        let shares = [
            (0.18, 0.0),
            (0.3, 0.5),
            (0.41, 1.0),
            (0.73, 1.0),
            (0.95, 0.5),
            (1.2, 0.0),
        ];
        for (time, share) in shares {
            let heard = level(&music[(time * HZ) as usize + 4 * BLOCK..][..2]);
            assert_near(heard, share * depth, 0.25, time);
        }
    }
}

#[test]
fn a_meter_hears_the_groups_below_it_and_falls_at_its_stated_rates() {
    let mut renderer = grouped();
    let tone = sine(RATE, 1_500.0, 75 * BLOCK).into_iter();
    add(
        &mut renderer,
        1,
        &tone.map(|x| [0.8 * x, 0.6 * x]).collect::<Vec<_>>(),
    );
    let mut levels = Vec::new();
    record(&mut renderer, 130, |renderer, _| {
        renderer.groups().advance(INTERVAL);
        levels.push(renderer.groups().level(0));
        assert_eq!(renderer.groups().level(2), Level::default());
    });
    let after = |seconds: f32| levels[75 + (seconds / INTERVAL) as usize];
    assert_near(after(0.0).rms, 0.5, 0.002, "steady");
    assert_near(
        after(0.051).rms.ln(),
        0.5f32.ln() - 1.0,
        0.08,
        "two time constants",
    );
    assert_eq!(
        [0.0, 0.048, 0.105].map(|time| after(time).peak),
        [0.8, 0.8, 0.0]
    );
    assert!(renderer.groups().level(1).rms > 0.0);
    renderer.groups().reset(1);
    assert_eq!(renderer.groups().level(1), Level::default());
}
