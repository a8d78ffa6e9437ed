//! What a traced level sounds like.

use std::path::Path;

use binaural_scene::{Rendering, Scene};

use super::gltf::{BEYOND, LISTENER, two_halls};
use super::*;
use crate::real_time::callback;

/// In sight of the listener.
const NEAR: Vec3 = Vec3::new(-6.5, 1.2, 2.0);

fn walls() -> AcousticMaterial {
    AcousticMaterial::uniform(0.2).with_scattering(0.3)
}

fn halls() -> Game {
    two_halls(AcousticLevel::new(walls()))
}

/// A leaf that is half a metre wider than the gap in the partition, standing outside the building.
fn add_door(game: &mut Game) -> Entity {
    let leaf = game.mesh(Cuboid::new(0.1, 4.4, 2.5));
    let at = Transform::from_xyz(0.0, 2.0, 7.0);
    let own = AcousticLevel::new(walls().with_transmission(0.01));
    game.spawn((own, leaf, at))
}

fn seconds(frames: &Frames, from: f32, to: f32) -> &Frames {
    &frames[(from * RATE as f32) as usize..(to * RATE as f32) as usize]
}

fn shot(game: &mut Game, at: Vec3) -> Vec<[f32; 2]> {
    let shot = game.emitter(&noise(0.02)).despawn_on_finish();
    game.play(shot, at);
    game.capture(1.0)
}

/// The same shot in the same file, rendered from a scene file.
fn shot_in_scene(at: Vec3) -> Vec<[f32; 2]> {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("shot.wav"), RATE, &noise(0.02));
    let glb = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/two_halls.glb");
    let text = format!(
        "duration = 1
        acoustics.traced = true
        listener.position = {LISTENER}
        emitter = [{{ sound = 'shot.wav', position = {at} }}]
        mesh = [{{ file = {glb:?}, absorption = 0.2, scattering = 0.3 }}]"
    );
    let file = folder.path().join("halls.toml");
    std::fs::write(&file, text).unwrap();
    let mut rendering = Rendering::new(&Scene::load(file).unwrap()).unwrap();
    let mut frames = Vec::new();
    while let Some(samples) = rendering.next_samples() {
        frames.extend(samples.as_chunks::<2>().0);
    }
    frames
}

#[test]
fn a_level_sounds_like_its_scene_file() {
    for at in [NEAR, BEYOND] {
        let (game, scene) = (shot(&mut halls(), at), shot_in_scene(at));
        for (from, to) in [(0.0, 1.0), (0.15, 0.5)] {
            let [game, scene] = [&game, &scene].map(|frames| level(seconds(frames, from, to)));
            println!("{at}, from {from} s: {game:.2} dB against {scene:.2} dB");
            assert_near(game, scene, 0.5);
        }
    }
}

#[test]
fn a_box_of_meshes_sounds_like_the_same_room() {
    let size = Vec3::new(12.0, 5.0, 9.0);
    let centre = Transform::from_xyz(1.0, 0.8, -0.5);
    let at = Vec3::new(4.0, 0.3, -2.5);
    let mut game = Game::new();
    game.app.add_plugins(MeshPlugin);
    let room = game.spawn((AcousticRoom::cuboid(size, walls()), centre));
    let authored = shot(&mut game, at);
    game.despawn(room);
    let root = game.spawn((AcousticLevel::new(walls()), centre));
    let cube = game.mesh(Cuboid::from_length(1.0));
    for side in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let extent = Vec3::select(side.cmpeq(Vec3::ZERO), size + 0.6, Vec3::splat(0.3));
        let wall = Transform::from_translation(0.5 * side * (size + 0.3)).with_scale(extent);
        game.spawn((cube.clone(), wall, ChildOf(root)));
    }
    let traced = shot(&mut game, at);
    let fall = |frames| level(seconds(frames, 0.1, 0.2)) - level(seconds(frames, 0.4, 0.5));
    println!(
        "{:.2} dB against {:.2} dB",
        level(&traced),
        level(&authored)
    );
    println!(
        "a fall of {:.1} dB against {:.1} dB",
        fall(&traced),
        fall(&authored)
    );
    assert_near(level(&traced), level(&authored), 1.5);
    assert_near(fall(&traced) / fall(&authored), 1.0, 0.1);
}

#[test]
fn the_first_shot_has_the_reverb_of_the_later_ones() {
    for (at, lead) in [(NEAR, 0.0), (BEYOND, 0.0), (BEYOND, 0.5)] {
        let mut game = halls();
        game.capture(lead);
        let [first, second] = [(); 2].map(|()| shot(&mut game, at));
        let tail = |frames| level(seconds(frames, 0.15, 0.3));
        println!("{:.2} dB, then {:.2} dB", tail(&first), tail(&second));
        assert!(tail(&first) > level(&first) - 15.0);
        assert_near(tail(&first), tail(&second), 0.5);
    }
}

#[test]
fn a_steady_sound_round_a_corner_holds_its_level_and_comes_from_the_opening() {
    let mut game = halls();
    // The gap in the partition is to the right, and the emitter straight ahead.
    game.get::<Transform>(game.listener)
        .look_at(BEYOND.with_y(LISTENER.y), Vec3::Y);
    let first = shot(&mut game, BEYOND);
    let early = &first[onset(&first)..][..240];
    assert!(balance(early) > 3.0, "{}", balance(early));

    let hiss = game.hiss();
    game.play(hiss, BEYOND);
    game.capture(0.7);
    let levels: Vec<f32> = game.capture(2.0).chunks(4800).map(level).collect();
    println!("{levels:.2?}");
    assert!(levels[0] > -60.0);
    for &later in &levels {
        assert_near(later, levels[0], 0.25);
    }
}

#[test]
fn a_door_is_heard_to_open_and_shut_within_four_tenths_of_a_second() {
    // Dry enough that the rooms' own decay does not hide the delay.
    let mut game = two_halls(AcousticLevel::new(walls().with_absorption(0.5)));
    let door = add_door(&mut game);
    let hiss = game.hiss();
    game.play(hiss, BEYOND);
    game.capture(1.0);
    let power = |frames: &Frames| 10f32.powf(0.1 * level(frames));
    for z in [4.0, 7.0] {
        let before = power(&game.capture(0.1));
        game.get::<Transform>(door).translation.z = z;
        let frames = game.capture(1.5);
        let [soon, after] = [0.35, 1.4].map(|from| power(seconds(&frames, from, from + 0.1)));
        let share = (soon - before) / (after - before);
        println!("{share:.3} of {:.1} dB", 10.0 * (after / before).log10());
        assert!((after / before).log10().abs() > 1.0);
        assert_near(share, 1.0, 0.1);
    }
}

#[test]
fn neither_a_sliding_door_nor_the_switch_for_tracing_clicks() {
    let mut game = halls();
    let door = add_door(&mut game);
    let tone = game.tone(200.0);
    game.play(tone, BEYOND);
    game.capture(1.0);
    let mut frames = Vec::new();
    for step in (0..=30).chain([30; 20]).chain([0; 30]) {
        game.get::<Transform>(door).translation.z = 7.0 - 0.1 * step as f32;
        frames.extend(game.capture(1.0 / 60.0));
    }
    for traced in [Some(false), None] {
        game.resource::<AcousticSettings>().traced = traced;
        frames.extend(game.capture(0.5));
    }
    println!("{:.1} dB", worst_click(&frames));
    assert!(level(&frames) > -60.0 && worst_click(&frames) < -65.0);
}

/// A walk past a sliding door, with shots on both sides of it.
fn action(game: &mut Game, mut each_frame: impl FnMut(&mut Game, usize)) {
    game.capture(0.0);
    let (door, hiss) = (add_door(game), game.hiss());
    game.play(hiss, BEYOND);
    for frame in 0..60 {
        game.get::<Transform>(door).translation.z -= 0.04;
        game.get::<Transform>(game.listener).translation.z += 0.03;
        if frame % 10 == 0 {
            let shot = game.emitter(&noise(0.02)).despawn_on_finish();
            game.play(shot, [NEAR, BEYOND][frame / 10 % 2]);
        }
        each_frame(game, frame);
    }
}

#[test]
fn a_capture_repeats_bit_for_bit() {
    let capture = || {
        let mut frames = Vec::new();
        action(&mut halls(), |game, _| {
            frames.extend(game.capture(1.0 / 60.0))
        });
        frames
    };
    let first = capture();
    assert!(level(&first) > -60.0);
    assert!(first == capture());
}

#[test]
fn the_callback_neither_allocates_nor_frees_while_tracing() {
    let mut loudest = 0f32;
    let mut game = halls();
    action(&mut game, |game, frame| {
        let mut settings = game.resource::<AcousticSettings>();
        settings.traced = (25..30).contains(&frame).then_some(false);
        settings.trace_quality = if frame < 45 { 1.0 } else { 0.25 };
        if frame == 35 {
            game.resource::<BinauralSettings>().output = OutputMode::Speakers;
        }
        game.app.update();
        loudest = loudest.max(callback(game));
    });
    assert!(game.resource::<OfflineOutput>().take().is_empty());
    assert!(loudest > 0.01);
}

#[test]
fn tracing_follows_the_levels_unless_it_is_set() {
    let capture = |as_level: bool, traced: Option<bool>| {
        let mut game = Game::new();
        game.app.add_plugins(MeshPlugin);
        game.resource::<AcousticSettings>().traced = traced;
        let shell = game.mesh(Cuboid::new(12.0, 5.0, 9.0));
        let shell = game.spawn((shell, Transform::from_xyz(1.0, 0.8, -0.5)));
        if as_level {
            game.entity(shell).insert(AcousticLevel::new(walls()));
        } else {
            game.entity(shell).insert(AcousticMesh::new(walls()));
        }
        shot(&mut game, Vec3::new(4.0, 0.3, -2.5))
    };
    let (plain, traced) = (capture(false, None), capture(true, None));
    let tail = |frames| level(seconds(frames, 0.2, 0.4));
    assert!(level(&plain) > -70.0 && tail(&traced) > tail(&plain) + 40.0);
    assert!(capture(true, Some(false)) == plain);
    assert!(capture(false, Some(true)) == traced);
}
