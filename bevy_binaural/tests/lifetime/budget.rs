//! Who gets the reflections.

use bevy::prelude::*;
use bevy_binaural::prelude::*;

use crate::rig::*;

/// A quiet sound in a room, with two voices and too few reflections to go round.
fn room(traced: bool) -> Game {
    let mut game = Game::with(offline().with_max_voices(2), ".".as_ref());
    let mut settings = game.resource::<AcousticSettings>();
    (settings.total_paths, settings.traced) = (6, Some(traced));
    let size = Vec3::new(9.0, 4.0, 7.0);
    game.spawn(AcousticRoom::cuboid(size, AcousticMaterial::TILE));
    let hiss = game.hiss().with_volume(0.1).with_priority(1);
    game.play(hiss, Vec3::new(1.0, 0.3, -2.0));
    game
}

#[test]
fn paused_and_virtual_emitters_leave_the_reflections_to_those_that_are_heard() {
    let heard = |change: fn(BinauralEmitter) -> BinauralEmitter, count| {
        let mut game = room(false);
        game.resource::<AcousticSettings>().late_reverb = false;
        let second = game.hiss().with_volume(1e-4).with_priority(1);
        game.play(second, Vec3::NEG_X);
        for _ in 0..count {
            let loud = change(game.hiss());
            game.play(loud, Vec3::Z);
        }
        level(&game.settled())
    };
    let alone = heard(|it| it, 0);
    assert_near(heard(BinauralEmitter::paused, 10), alone, 0.01);
    assert_near(heard(|it| it.with_range(0.5), 10), alone, 0.01);
    assert_near(heard(|it| it.with_priority(-1), 10), alone, 0.01);
}

#[test]
fn a_virtual_emitter_comes_back_with_its_reflections_once_it_is_the_louder() {
    for traced in [false, true] {
        let heard = |first_volume| {
            let mut game = room(traced);
            // Traced sound is shared between arrivals and reverb by an onset that is slow to move,
            // so only their sum is the same.
            game.resource::<AcousticSettings>().late_reverb = traced;
            let rival = game.tone(200.0).with_volume(0.01);
            let hiss = game.hiss().with_volume(first_volume);
            game.play(rival, Vec3::X);
            let hiss = game.play(hiss, Vec3::new(-2.0, 0.5, 1.0));
            game.settled();
            assert_eq!(game.get::<Playback>(hiss).is_virtual(), first_volume < 1.0);
            game.get::<BinauralEmitter>(hiss).volume = 1.0;
            game.capture(0.3);
            level(&game.settled())
        };
        assert_near(heard(1e-4), heard(1.0), if traced { 0.5 } else { 0.1 });
    }
}
