//! Fades belong to the emitter's time, and travel with the sound.

use bevy::prelude::*;

use crate::rig::*;

/// A quarter of a second away.
const FAR: Vec3 = Vec3::new(0.0, 0.0, -85.75);

/// The amplitude around `seconds` against that of `full`.
fn share(frames: &Frames, seconds: f64, full: &Frames) -> f32 {
    let middle = (seconds * f64::from(RATE)) as usize;
    10f32.powf((level(&frames[middle - 120..middle + 120]) - level(full)) / 20.0)
}

#[test]
fn a_distant_sound_arrives_with_its_fade_in() {
    let mut game = Game::new();
    let tone = game.tone(200.0).with_fade_in(0.2);
    game.play(tone, FAR);
    let (start, full) = (game.capture(0.6), game.capture(0.1));
    // A raised cosine. The limiter and the HRTF delay it by 2 ms, which is 0.016 at its steepest.
    for (seconds, expected) in [(0.24, 0.0), (0.3, 0.146), (0.35, 0.5), (0.46, 1.0)] {
        assert_near(share(&start, seconds, &full), expected, 0.025);
    }
    println!("click: {:.1} dB", worst_click(&start));
    assert!(worst_click(&start) < -60.0);
}

#[test]
fn what_a_stopped_sound_has_sent_still_arrives_and_then_its_fade_out() {
    let mut game = Game::new();
    let tone = game.tone(200.0).with_fade_out(0.2);
    let entity = game.play(tone, FAR);
    let full = game.settled();
    game.despawn(entity);
    let end = game.capture(0.6);
    for (seconds, expected) in [(0.24, 1.0), (0.35, 0.5), (0.47, 0.0)] {
        assert_near(share(&end, seconds, &full), expected, 0.04);
    }
    assert!(worst_click(&end) < -60.0);
}
