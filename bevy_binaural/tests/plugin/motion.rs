//! What games do to positions, and the pitch and balance that must survive it.

use std::time::Duration;

use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_binaural::prelude::*;

use crate::rig::*;

const TONE: f64 = 1000.0;
const SOUND: f64 = 343.0;

/// In m/s, applied in `Update`.
#[derive(Component)]
struct Velocity(Vec3);

/// In m/s, applied in `FixedUpdate`.
#[derive(Component)]
struct FixedVelocity(Vec3);

fn game_at(frames_per_second: f64) -> Game {
    let mut game = Game::new();
    let each_frame = |mut movers: Query<(&mut Transform, &Velocity)>, time: Res<Time>| {
        for (mut at, velocity) in &mut movers {
            at.translation += velocity.0 * time.delta_secs();
        }
    };
    let each_step = |mut movers: Query<(&mut Transform, &FixedVelocity)>, time: Res<Time>| {
        for (mut at, velocity) in &mut movers {
            at.translation += velocity.0 * time.delta_secs();
        }
    };
    (game.app.add_systems(Update, each_frame)).add_systems(FixedUpdate, each_step);
    set_frame(&mut game, 1.0 / frames_per_second);
    game
}

fn set_frame(game: &mut Game, seconds: f64) {
    let frame = TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(seconds));
    game.app.insert_resource(frame);
}

fn add(game: &mut Game, entity: Entity, bundle: impl Bundle) {
    game.app.world_mut().entity_mut(entity).insert(bundle);
}

fn tone_at(game: &mut Game, position: Vec3) -> Entity {
    let tone = game.tone(TONE);
    game.play(tone, position)
}

/// The listener flies at `velocity`, with an engine at `offset` from it.
fn craft(game: &mut Game, velocity: Vec3, offset: Vec3) {
    let (pilot, engine) = (game.listener, tone_at(game, offset));
    add(game, pilot, Velocity(velocity));
    add(game, engine, ChildOf(pilot));
}

/// The furthest that the tone strays from `ratio` times its pitch in any 20 ms, in cents.
fn detuning(frames: &Frames, ratio: f64) -> f64 {
    assert!(frames.len() >= 960 && level(frames).is_finite());
    let cents = |window: &Frames| (1200.0 * (pitch(window) / TONE / ratio).log2()).abs();
    let windows = frames.windows(960).step_by(240);
    windows.map(cents).max_by(f64::total_cmp).unwrap()
}

/// The loudest 10 ms against the quietest, in dB.
fn flutter(frames: &Frames) -> f32 {
    let levels = || frames.chunks_exact(480).map(level);
    levels().max_by(f32::total_cmp).unwrap() - levels().min_by(f32::total_cmp).unwrap()
}

#[track_caller]
fn assert_below(value: impl Into<f64>, limit: f64, case: impl std::fmt::Display) {
    let value = value.into();
    println!("{case}: {value:.2}");
    assert!(value < limit, "{case}: {value} is not below {limit}");
}

#[test]
fn a_sound_that_starts_on_a_strafing_player_is_heard_as_if_they_stood_still() {
    let start = |speed: f32, offset: Vec3, rate: f64, fixed: bool| {
        let mut game = game_at(rate);
        let (player, velocity) = (game.listener, Vec3::X * speed);
        match fixed {
            true => add(&mut game, player, FixedVelocity(velocity)),
            false => add(&mut game, player, Velocity(velocity)),
        }
        let hiss = game.hiss();
        game.capture(0.5);
        game.spawn((hiss, Transform::from_translation(offset), ChildOf(player)));
        game.capture(0.3)
    };
    for (rate, fixed) in [(30.0, false), (60.0, true), (144.0, false)] {
        for offset in [Vec3::ZERO, Vec3::NEG_Z * 0.1, Vec3::new(0.2, -0.3, -0.5)] {
            let [still, moving] = [0.0, 6.0].map(|speed| start(speed, offset, rate, fixed));
            let first = onset(&still);
            let blocks = (still[first..].chunks_exact(128)).zip(moving[first..].chunks_exact(128));
            let errors = blocks.flat_map(|(a, b)| [balance(a) - balance(b), level(a) - level(b)]);
            let worst = errors.map(f32::abs).max_by(f32::total_cmp).unwrap();
            assert_below(
                worst,
                0.1,
                format!("dB at {offset}, {rate} fps, fixed: {fixed}"),
            );
        }
    }
}

#[test]
fn a_sound_that_is_dropped_beside_a_runner_stays_behind() {
    let mut game = game_at(60.0);
    let player = game.listener;
    add(&mut game, player, Velocity(Vec3::NEG_Z * 6.0));
    game.capture(1.0);
    let behind = game.get::<Transform>(player).translation + Vec3::Z;
    tone_at(&mut game, behind);
    let frames = &game.capture(0.5)[1440..];
    assert_below(detuning(frames, 1.0 - 6.0 / SOUND), 5.0, "cents");
}

#[test]
fn pitch_is_steady_when_things_move_in_fixed_steps() {
    // With a mover on each clock, each must be told apart from the other.
    let mut speeds = [(30.0, 0.0), (0.0, 30.0), (20.0, 10.0)].into_iter().cycle();
    for rate in [30.0, 60.0, 144.0, 240.0] {
        for (steps, (source, listener)) in
            [10.0, 30.0, 59.0, 64.0, 200.0].into_iter().zip(&mut speeds)
        {
            let mut game = game_at(rate);
            game.app.insert_resource(Time::<Fixed>::from_hz(steps));
            let (emitter, ears) = (tone_at(&mut game, Vec3::NEG_Z * 90.0), game.listener);
            let approach = Vec3::NEG_Z * listener as f32;
            add(&mut game, emitter, FixedVelocity(Vec3::Z * source as f32));
            match source > 0.0 {
                true => add(&mut game, ears, Velocity(approach)),
                false => add(&mut game, ears, FixedVelocity(approach)),
            }
            game.capture(0.8);
            let worst = detuning(&game.capture(1.2), (SOUND + listener) / (SOUND - source));
            let case = format!("cents at {rate} fps, {steps} Hz, {source} and {listener} m/s");
            assert_below(worst, 5.0, case);
        }
    }
}

#[test]
fn fixed_steps_are_steady_through_uneven_frames_and_slow_motion_and_stop_with_the_game() {
    let mut game = game_at(60.0);
    let mut random = fastrand::Rng::with_seed(3);
    let jitter = move |mut strategy: ResMut<TimeUpdateStrategy>| {
        let frame = Duration::from_micros(random.u64(4_200..=33_000));
        *strategy = TimeUpdateStrategy::ManualDuration(frame);
    };
    game.app.add_systems(Update, jitter);
    let emitter = tone_at(&mut game, Vec3::NEG_Z * 100.0);
    add(&mut game, emitter, FixedVelocity(Vec3::Z * 30.0));
    for speed in [1.0, 0.25, 0.0] {
        game.resource::<Time<Virtual>>()
            .set_relative_speed_f64(speed);
        game.capture(0.8);
        let worst = detuning(&game.capture(1.0), SOUND / (SOUND - 30.0 * speed));
        assert_below(worst, 5.0, format!("cents at a speed of {speed}"));
    }
}

/// Runs one frame that takes `seconds`. A device plays on while it `waits` for the frame.
fn stall(game: &mut Game, seconds: f64, waits: bool) -> Vec<[f32; 2]> {
    let mut frames = game.resource::<OfflineOutput>().take();
    if waits {
        let mut meanwhile = vec![[0.0; 2]; ((seconds - 1.0 / 60.0) * f64::from(RATE)) as usize];
        game.resource::<OfflineOutput>().render(&mut meanwhile);
        frames.extend(meanwhile);
    }
    set_frame(game, seconds);
    game.app.update();
    set_frame(game, 1.0 / 60.0);
    frames.extend(game.capture(seconds + 0.6));
    frames
}

#[test]
fn a_stall_bends_neither_a_cars_own_engine_nor_what_it_drives_towards() {
    for waits in [true, false] {
        // Past 250 ms, Bevy's game time falls behind and the car really does slow down.
        for seconds in [0.1, 0.2, 0.4, 1.0] {
            let mut game = game_at(60.0);
            craft(&mut game, Vec3::NEG_Z * 30.0, Vec3::new(0.0, -1.0, -5.0));
            game.capture(1.0);
            let worst = detuning(&stall(&mut game, seconds, waits), 1.0);
            assert_below(worst, 5.0, format!("cents on board, {seconds} s, {waits}"));
        }
        let mut game = game_at(60.0);
        let car = game.listener;
        add(&mut game, car, Velocity(Vec3::NEG_Z * 30.0));
        tone_at(&mut game, Vec3::NEG_Z * 100.0);
        game.capture(1.0);
        let worst = detuning(&stall(&mut game, 0.2, waits), 1.0 + 30.0 / SOUND);
        assert_below(worst, 5.0, format!("cents ahead, {waits}"));
    }
}

#[test]
fn a_snap_of_the_camera_or_of_an_emitter_brings_no_sweep() {
    for (rate, speed) in [(30.0, 0.0), (60.0, 0.0), (240.0, 0.0), (60.0, 10.0)] {
        for moves_camera in [true, false] {
            let mut game = game_at(rate);
            let (emitter, camera) = (tone_at(&mut game, Vec3::NEG_Z * 60.0), game.listener);
            add(&mut game, emitter, Velocity(Vec3::Z * speed));
            game.capture(0.8);
            let mut frames = Vec::new();
            for metres in [1.0, -2.0, 3.3, -5.0, 5.0] {
                let entity = if moves_camera { camera } else { emitter };
                game.get::<Transform>(entity).translation.z += metres;
                frames.extend(game.capture(0.4));
            }
            let worst = detuning(&frames, SOUND / (SOUND - f64::from(speed)));
            let case = format!("cents at {rate} fps, {speed} m/s, camera: {moves_camera}");
            assert_below(worst, 5.0, case);
        }
    }
}

#[test]
fn a_shift_of_the_origin_in_flight_changes_nothing() {
    let fly = |shift: Vec3, speed: f32, has_ground: bool| {
        let mut game = game_at(60.0);
        craft(&mut game, Vec3::NEG_Z * speed, Vec3::new(1.0, 0.0, 3.0));
        tone_at(&mut game, Vec3::new(-20.0, 0.0, -90.0));
        let other = tone_at(&mut game, Vec3::new(30.0, 5.0, -70.0));
        add(&mut game, other, Velocity(Vec3::NEG_X * 25.0));
        if has_ground {
            let ground = AcousticBox::new(Vec3::new(900.0, 1.0, 900.0), AcousticMaterial::CONCRETE);
            game.spawn((ground, Transform::from_xyz(0.0, -4.0, 0.0)));
        }
        game.capture(0.6);
        let world = game.app.world_mut();
        let mut roots = world.query_filtered::<&mut Transform, Without<ChildOf>>();
        for mut root in roots.iter_mut(world) {
            root.translation += shift;
        }
        game.capture(0.5)
    };
    for (speed, has_ground) in [(40.0, false), (40.0, true), (300.0, false)] {
        let plain = fly(Vec3::ZERO, speed, has_ground);
        for shift in [Vec3::Z * 24.0, Vec3::new(-500.0, 100.0, 300.0)] {
            let case = format!("dB for {shift} at {speed} m/s, ground: {has_ground}");
            // What is left is the rounding of larger coordinates.
            assert_below(
                mismatch(&fly(shift, speed, has_ground), &plain),
                -55.0,
                case,
            );
        }
    }
}

#[test]
fn an_engine_on_a_fast_craft_sounds_as_it_does_at_rest() {
    for offset in [Vec3::Z * 5.0, Vec3::new(2.0, 0.0, -3.0)] {
        let fly = |speed: f32| {
            let mut game = game_at(60.0);
            craft(&mut game, Vec3::NEG_Z * speed, offset);
            game.capture(0.1);
            game.capture(2.0)
        };
        let parked = level(&fly(0.0));
        for speed in [260.0, 340.0, 700.0, 2000.0] {
            let (frames, case) = (fly(speed), format!("{speed} m/s, at {offset}"));
            assert_below(detuning(&frames, 1.0), 5.0, format!("cents, {case}"));
            assert_below(flutter(&frames), 0.5, format!("dB, {case}"));
            assert_near(level(&frames), parked, 0.2);
        }
    }
}

#[test]
fn a_fast_craft_that_leaves_is_heard_without_a_break_and_low() {
    let mut game = game_at(60.0);
    let jet = tone_at(&mut game, Vec3::NEG_Z * 20.0);
    add(&mut game, jet, Velocity(Vec3::NEG_Z * 255.0));
    game.capture(0.3);
    let worst = detuning(&game.capture(0.5), SOUND / (SOUND + 255.0));
    assert_below(worst, 5.0, "cents");
}

/// A camera that circles the origin at 5 m and 16 m/s, with a tone 20 m away.
fn orbit(listener: impl FnOnce(&mut Game) -> BinauralListener) -> Vec<[f32; 2]> {
    let mut game = game_at(60.0);
    let (camera, listener) = (game.listener, listener(&mut game));
    add(&mut game, camera, listener);
    let circle = |mut camera: Single<&mut Transform, With<BinauralListener>>, time: Res<Time>| {
        camera.rotation = Quat::from_rotation_y(3.2 * time.elapsed_secs());
        camera.translation = camera.rotation * Vec3::Z * 5.0;
    };
    game.app.add_systems(Update, circle);
    tone_at(&mut game, Vec3::NEG_Z * 20.0);
    game.capture(0.5);
    game.capture(2.0)
}

#[test]
fn the_doppler_shift_of_an_orbiting_camera_can_be_scaled() {
    let with = |own: f32, world: f32| {
        let frames = orbit(|game| {
            game.resource::<BinauralSettings>().doppler = world;
            BinauralListener::default().with_doppler(own)
        });
        detuning(&frames, 1.0)
    };
    // The ears' own turning is left: 9 cm at 3.2 rad/s, and the changing phase of the HRTF.
    for (own, world, cents) in [
        (1.0, 1.0, 82.0),
        (0.5, 1.0, 41.0),
        (1.0, 0.5, 41.0),
        (0.0, 1.0, 0.0),
        (1.0, 0.0, 0.0),
    ] {
        let worst = with(own, world);
        println!("listener {own}, world {world}: {worst:.1} cents");
        assert_near(worst, cents, 6.0);
    }
}

#[test]
fn a_listener_without_doppler_shift_still_hears_that_of_others() {
    let mut game = game_at(60.0);
    let (emitter, camera) = (tone_at(&mut game, Vec3::NEG_Z * 100.0), game.listener);
    let listener = BinauralListener::default().with_doppler(0.0);
    add(&mut game, camera, (listener, Velocity(Vec3::NEG_Z * 10.0)));
    add(&mut game, emitter, Velocity(Vec3::Z * 20.0));
    game.capture(0.8);
    let worst = detuning(&game.capture(1.0), SOUND / (SOUND - 20.0));
    assert_below(worst, 5.0, "cents");
}

#[test]
fn distance_and_occlusion_are_the_focuss_and_direction_is_the_cameras() {
    let circling =
        orbit(|game| BinauralListener::default().with_focus(game.spawn(Transform::IDENTITY)));
    assert_below(detuning(&circling, 1.0), 5.0, "cents");

    let mut game = game_at(60.0);
    let (hiss, camera) = (game.hiss(), game.listener);
    game.play(hiss, Vec3::NEG_Z * 2.0);
    let near = game.settled();
    game.get::<Transform>(camera).translation.z = 18.0;
    let wall = AcousticBox::new(Vec3::new(60.0, 60.0, 0.3), AcousticMaterial::CONCRETE);
    game.spawn((wall, Transform::from_xyz(0.0, 0.0, 9.0)));
    game.resource::<AcousticSettings>().reflection_order = 0;
    let hidden = level(&game.settled());
    assert!(hidden < level(&near) - 40.0);

    let character = game.spawn(Transform::IDENTITY);
    game.get::<BinauralListener>(camera).focus = Some(character);
    assert_near(level(&game.settled()), level(&near), 0.5);
    // The sound is still straight ahead of the character.
    game.get::<Transform>(camera).translation = Vec3::new(-6.0, 0.0, -2.0);
    assert!(balance(&game.settled()) > 8.0);
    game.get::<Transform>(camera).translation = Vec3::Z * 18.0;
    game.despawn(character);
    assert_near(level(&game.settled()), hidden, 0.5);
}
