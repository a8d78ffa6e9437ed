//! Entities and groups that go before their sounds do.

use bevy::prelude::*;
use bevy_binaural::PlaybackState;
use bevy_binaural::kira::effect::filter::FilterBuilder;
use bevy_binaural::prelude::*;

use crate::rig::*;

/// The level of the rig's tone, in dB.
const TONE: f32 = -15.051;

fn play_on(game: &mut Game, parent: Entity, emitter: BinauralEmitter) -> Entity {
    let world = game.app.world_mut();
    let child = world.commands().entity(parent).play_sound(emitter);
    world.commands().entity(child).insert(Name::new("sound"));
    world.flush();
    child
}

#[test]
fn a_sound_on_an_entity_that_is_gone_plays_only_if_it_needs_no_place() {
    let mut game = Game::new();
    game.listen::<SoundFinished>();
    let (gone, shot) = (game.spawn(()), game.emitter(&sine(RATE, 200.0, 0.1)));
    game.app.world_mut().commands().entity(gone).despawn();
    let child = play_on(&mut game, gone, shot.clone());
    play_on(&mut game, gone, shot.clone().non_spatial().looping());
    assert!(game.capture(0.1).iter().all(|frame| *frame == [0.0; 2]));
    assert!(
        game.heard::<SoundFinished>()
            .iter()
            .any(|it| it.entity == child)
    );

    play_on(&mut game, gone, shot.non_spatial());
    assert_near(level(&game.capture(0.2)), TONE - 3.01, 0.01);
    assert_eq!(game.emitters(), 0);
}

#[test]
fn a_one_shot_plays_out_from_the_last_place_of_an_entity_that_goes_in_the_same_frame() {
    let mut game = Game::new();
    let shot = game.emitter(&noise(0.2));
    game.play(shot.clone().despawn_on_finish(), Vec3::new(3.0, 0.0, -1.0));
    let expected = game.capture(0.4);
    for despawns_root in [false, true] {
        let root = game.spawn(Transform::from_xyz(0.0, 0.0, -1.0));
        let x = if despawns_root { 3.0 } else { -9.0 };
        let parent = game.spawn((Transform::from_xyz(x, 0.0, 0.0), ChildOf(root)));
        let child = play_on(&mut game, parent, shot.clone());
        let hum = play_on(&mut game, parent, shot.clone().looping());
        game.get::<Transform>(parent).translation.x = 3.0;
        game.despawn(if despawns_root { root } else { parent });
        assert!(game.exists(child) && !game.exists(hum));
        let frames = game.capture(0.4);
        assert_near(level(&frames), level(&expected), 0.01);
        assert_near(balance(&frames), balance(&expected), 0.01);
        assert_eq!(game.emitters(), 0);
    }
}

#[test]
fn the_sounds_of_a_despawned_group_keep_its_volume_and_obey_the_groups_above() {
    let mut game = Game::new();
    let master = game.spawn(MixGroup::new(1.0));
    let quiet = game.spawn((MixGroup::new(0.1), ChildOf(master)));
    let inner = game.spawn((MixGroup::new(1.0), ChildOf(quiet)));
    let muted = game.spawn(MixGroup::new(0.0));
    for group in [inner, muted] {
        let tone = game.tone(200.0).non_spatial().in_group(group);
        game.spawn(tone);
    }
    game.settled();
    game.despawn(quiet);
    game.despawn(muted);
    assert_near(level(&game.capture(0.2)), TONE - 20.0, 0.01);

    // Enough for those that are not in use to be forgotten.
    let others: Vec<_> = (0..600).map(|_| game.spawn(MixGroup::new(1.0))).collect();
    game.capture(0.05);
    others.into_iter().for_each(|group| game.despawn(group));
    game.get::<MixGroup>(master).volume = 0.1;
    assert_near(level(&game.settled()), TONE - 40.0, 0.01);
}

#[test]
fn the_sounds_of_a_group_that_is_despawned_while_paused_finish_unheard() {
    let mut game = Game::new();
    let group = game.spawn(MixGroup::new(1.0));
    let tone = game.tone(200.0).non_spatial().in_group(group);
    let entity = game.spawn(tone);
    assert_near(level(&game.settled()), TONE, 0.01);
    game.get::<MixGroup>(group).paused = true;
    game.settled();
    game.despawn(group);
    assert!(game.capture(0.2).iter().all(|frame| *frame == [0.0; 2]));
    assert_eq!(game.state(entity), PlaybackState::Finished);
}

#[test]
fn despawned_music_follows_its_group_as_it_fades_out() {
    let fade = |volume| {
        let mut game = Game::new();
        let group = game.spawn(MixGroup::new(1.0));
        let music = game.loaded(RATE, &sine(RATE, 200.0, 0.1), 100, [1.0; 2]);
        let music = game.spawn(music.non_spatial().with_fade_out(4.0).in_group(group));
        game.settled();
        game.despawn(music);
        game.capture(0.1);
        game.get::<MixGroup>(group).volume = volume;
        game.capture(1.5);
        level(&game.capture(0.1))
    };
    let full = fade(1.0);
    assert!(full < TONE - 1.0 && full > TONE - 12.0, "{full} dB");
    assert_near(fade(0.1), full - 20.0, 0.01);
}

#[test]
fn music_with_a_long_fade_is_not_doubled_when_its_group_with_effects_goes() {
    let mut game = Game::new();
    let group = game.spawn(GroupEffects::default().with(FilterBuilder::new().cutoff(2e4)));
    let music = game.tone(200.0).non_spatial().with_fade_out(5.0);
    game.spawn(music.in_group(group));
    game.settled();
    game.despawn(group);
    assert_near(level(&game.settled()), TONE, 0.01);
}
