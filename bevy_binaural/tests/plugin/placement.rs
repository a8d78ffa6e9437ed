//! Sounds are where their transforms say, whatever the transforms are.

use std::f32::consts::{FRAC_PI_2, PI};
use std::time::Duration;

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_binaural::prelude::*;

use crate::rig::*;

const RIGHT: Vec3 = Vec3::new(2.0, 0.0, 0.0);

#[test]
fn a_sound_follows_its_emitter_and_the_listener() {
    let mut game = Game::new();
    let hiss = game.hiss();
    let emitter = game.play(hiss, RIGHT);
    let right = game.settled();
    assert!(balance(&right) > 8.0);
    game.get::<Transform>(emitter).translation = -RIGHT;
    assert!(balance(&game.settled()) < -8.0);
    game.get::<Transform>(game.listener).rotate_y(PI);
    let turned = game.settled();
    assert_near(balance(&turned), balance(&right), 0.1);
    assert_near(level(&turned), level(&right), 0.1);
}

#[test]
fn a_distant_one_shot_is_late_quiet_and_to_its_side_from_its_first_sample() {
    let mut game = Game::new();
    let burst = game.emitter(&sine(RATE, 2000.0, 0.01));
    game.play(burst.clone(), RIGHT);
    let near = game.capture(0.2);
    // Spawned after propagation, it has no global transform in its first frame.
    let spawn_late = move |mut commands: Commands| {
        let parent = commands
            .spawn(Transform::from_translation(RIGHT * 20.0))
            .id();
        commands.entity(parent).play_sound(burst.clone());
    };
    let spawn_late = spawn_late
        .run_if(run_once)
        .after(TransformSystems::Propagate);
    (game.app).add_systems(PostUpdate, spawn_late.before(BinauralSystems::Prepare));
    let far = game.capture(0.2);
    assert_near(
        (onset(&far) - onset(&near)) as f64,
        38.0 / 343.0 * 48e3,
        3.0,
    );
    // 26 dB for distance, and 0.4 dB for the air.
    assert_near(level(&far) - level(&near), -26.4, 1.0);
    assert!(balance(&far[..onset(&far) + 24]) > 6.0);
}

#[test]
fn a_sound_whose_asset_comes_late_starts_where_its_emitter_is_by_then() {
    let mut game = Game::new();
    let handle = game.resource::<Assets<AudioClip>>().reserve_handle();
    let emitter = game.play(BinauralEmitter::from_source(handle.clone()), RIGHT);
    assert_eq!(peak(&game.capture(0.1)), 0.0);
    game.get::<Transform>(emitter).translation = -RIGHT;
    let clip = AudioClip::new(RATE, 1, &noise(0.02)).unwrap();
    (game.resource::<Assets<AudioClip>>().insert(&handle, clip)).unwrap();
    assert!(balance(&game.capture(0.1)) < -8.0);
}

#[test]
fn level_never_rises_with_distance_and_the_ears_never_swap() {
    let mut game = Game::new();
    let hiss = game.hiss();
    let emitter = game.play(hiss, Vec3::ZERO);
    let inside = game.settled();
    assert!(level(&inside).is_finite());
    assert_near(balance(&inside), 0.0, 0.5);
    let mut nearer = f32::INFINITY;
    for distance in [0.02, 0.1, 0.3, 1.0, 5.0, 30.0] {
        game.get::<Transform>(emitter).translation = Vec3::X * distance;
        let frames = game.settled();
        assert!(balance(&frames) > 0.0, "at {distance} m");
        if distance > 0.25 {
            assert!(level(&frames) < nearer, "at {distance} m");
            nearer = level(&frames);
        }
    }
    assert_eq!(game.get::<BinauralEmitter>(emitter).volume, 1.0);
}

#[test]
fn scale_on_the_listener_or_its_parent_changes_nothing() {
    let mut game = Game::new();
    let hiss = game.hiss();
    game.play(hiss, Vec3::new(1.0, 0.5, -2.0));
    let parent = game.spawn(Transform::from_rotation(Quat::from_rotation_y(0.3)));
    let local = Transform::from_rotation(Quat::from_rotation_y(0.6));
    (game.app.world_mut().entity_mut(game.listener)).insert((ChildOf(parent), local));
    let plain = game.settled();
    for scale in [
        Vec3::new(5.0, 1.0, 0.2),
        Vec3::new(-1.0, 1.0, 1.0),
        Vec3::ZERO,
    ] {
        game.get::<Transform>(parent).scale = scale;
        game.get::<Transform>(game.listener).scale = scale.zyx();
        let scaled = game.settled();
        assert_near(balance(&scaled), balance(&plain), 0.01);
        assert_near(level(&scaled), level(&plain), 0.01);
    }
}

#[test]
fn sound_goes_on_with_two_listeners_with_none_and_through_nan() {
    let mut game = Game::new();
    let hiss = game.hiss();
    let emitter = game.play(hiss.clone(), RIGHT);
    let before = game.settled();
    let unchanged = |game: &mut Game| assert_near(level(&game.settled()), level(&before), 0.01);
    let other = game.spawn((
        BinauralListener::default(),
        Transform::from_xyz(10.0, 0.0, 0.0),
    ));
    unchanged(&mut game);
    game.play(hiss, Vec3::NAN);
    game.get::<Transform>(emitter).translation = Vec3::NAN;
    game.get::<Transform>(game.listener).rotation = Quat::NAN;
    unchanged(&mut game);
    game.get::<BinauralListener>(game.listener).active = false;
    let from_other = game.settled();
    assert!(balance(&from_other) < -8.0);
    game.despawn(other);
    assert_near(level(&game.settled()), level(&from_other), 0.01);
}

#[test]
fn a_world_in_pixels_sounds_like_the_same_world_in_metres() {
    let mut game = Game::new();
    let hiss = game.hiss();
    let emitter = game.play(hiss, Vec3::new(1.0, 0.0, -3.0));
    let metres = game.settled();
    let sounds_the_same = |game: &mut Game, perspective, position| {
        let mut settings = game.resource::<BinauralSettings>();
        (settings.metres_per_unit, settings.perspective) = (0.01, perspective);
        game.get::<Transform>(emitter).translation = position;
        let frames = game.settled();
        assert_near(balance(&frames), balance(&metres), 0.05);
        assert_near(level(&frames), level(&metres), 0.05);
    };
    sounds_the_same(
        &mut game,
        Perspective::ThreeD,
        Vec3::new(100.0, 0.0, -300.0),
    );
    game.get::<Transform>(game.listener).translation.z = 999.0;
    let side_on = Perspective::SideOn { distance: 3.0 };
    sounds_the_same(&mut game, side_on, Vec3::new(100.0, 0.0, 7.0));
    sounds_the_same(
        &mut game,
        Perspective::TopDown,
        Vec3::new(100.0, 300.0, 7.0),
    );
    game.get::<Transform>(game.listener).rotate_z(FRAC_PI_2);
    sounds_the_same(
        &mut game,
        Perspective::TopDown,
        Vec3::new(-300.0, 100.0, 7.0),
    );
}

/// The furthest that a 1 kHz tone strays from `expected` in any 20 ms, in cents.
fn worst_detuning(frames: &Frames, expected: f64) -> f64 {
    let cents = |window: &Frames| (1200.0 * (pitch(window) / expected).log2()).abs();
    frames.chunks_exact(960).map(cents).fold(0.0, f64::max)
}

#[test]
fn doppler_shift_is_steady_through_uneven_frames() {
    let mut game = Game::new();
    let tone = game.tone(1000.0);
    game.play(tone, Vec3::NEG_Z * 150.0);
    let approach = |mut at: Single<&mut Transform, With<BinauralEmitter>>, time: Res<Time>| {
        at.translation.z += 30.0 * time.delta_secs();
    };
    let mut random = fastrand::Rng::with_seed(5);
    let jitter = move |mut strategy: ResMut<TimeUpdateStrategy>| {
        let frame = Duration::from_micros(random.u64(8_000..=33_000));
        *strategy = TimeUpdateStrategy::ManualDuration(frame);
    };
    game.app.add_systems(Update, (approach, jitter));
    game.capture(1.0);
    let worst = worst_detuning(&game.capture(3.0), 1000.0 * 343.0 / (343.0 - 30.0));
    println!("worst detuning: {worst:.1} cents");
    assert!(worst < 10.0, "{worst} cents");
}

#[test]
fn teleports_and_camera_cuts_bring_no_doppler_sweep() {
    let mut game = Game::new();
    let tone = game.tone(1000.0);
    let emitter = game.play(tone, Vec3::NEG_Z * 2.0);
    game.settled();
    // Half a metre in a frame is too little to count as a jump by itself. The crossfade's own
    // change of phase is left out by starting after it.
    let detuning = |game: &mut Game| worst_detuning(&game.capture(0.2)[2400..], 1000.0);
    game.get::<Transform>(emitter).translation.z -= 0.5;
    assert!(worst_detuning(&game.capture(0.2), 1000.0) > 25.0);
    game.settled();
    game.get::<Transform>(emitter).translation.z -= 0.5;
    game.get::<BinauralEmitter>(emitter).teleport();
    assert!(detuning(&mut game) < 5.0);
    game.get::<Transform>(game.listener).translation.z -= 0.5;
    game.get::<BinauralListener>(game.listener).teleport();
    assert!(detuning(&mut game) < 5.0);
}

#[test]
fn distance_model_range_spread_and_directivity_are_live() {
    let mut game = Game::new();
    let hiss = game.hiss();
    let entity = game.play(hiss, RIGHT * 2.0);
    let mut after = |change: fn(&mut BinauralEmitter)| {
        change(&mut game.get(entity));
        game.settled()
    };
    let plain = level(&after(|_| ()));
    assert_near(
        level(&after(|e| e.reference_distance = 2.0)) - plain,
        6.02,
        0.1,
    );
    let constant = level(&after(|e| e.distance_model = DistanceModel::Constant));
    assert_near(constant - plain, 12.04, 0.1);
    // The listener is at the emitter's side, where a cardioid has half its amplitude.
    let cardioid = level(&after(|e| e.directivity = Directivity::CARDIOID));
    assert_near(cardioid - constant, -6.02, 0.1);
    assert_near(
        level(&after(|e| e.directivity = Directivity::OMNI)),
        constant,
        0.1,
    );
    assert_near(balance(&after(|e| e.spread = 1.0)), 0.0, 1.0);
    assert_eq!(peak(&after(|e| e.range = 3.0)), 0.0);
}
