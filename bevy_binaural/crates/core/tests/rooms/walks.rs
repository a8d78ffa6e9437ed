//! A steady tone while things move.

use binaural_core::Vec3;
use binaural_core::acoustics::{Geometry, Material, PathSettings, Shape};

use crate::degenerate::empty_levels;
use crate::levels::*;
use crate::rig::Scene;
use crate::signals::*;

/// Less than a step of 2 % in the tone's level, which the first test shows.
const CLICK_DB: f32 = -60.0;

const SECONDS: f32 = 3.0;

/// Returns the worst click, with or without reverb, in dB.
#[track_caller]
fn assert_smooth(name: &str, scene: &Scene, change: impl Fn(&mut Scene, f32)) -> f32 {
    let clicks = [false, true].map(|late_reverb| {
        let mut scene = scene.clone();
        scene.settings.late_reverb = late_reverb;
        let ears = scene.record_changing(&tone(500.0, SECONDS), |scene, time| {
            change(scene, time / SECONDS)
        });
        let worst = worst_click_db(&ears, 500.0);
        println!("{name}, reverb {late_reverb}: {worst:.0} dB");
        worst
    });
    assert!(largest(clicks) < CLICK_DB, "{name}");
    largest(clicks)
}

fn next_door(to: Vec3) -> Scene {
    Scene::new(
        two_rooms(0.2),
        PathSettings::default(),
        Vec3::new(-4.0, 1.2, 1.5),
        to,
    )
}

#[test]
fn the_measure_finds_a_small_click_and_does_not_pass_silence() {
    assert!(worst_click_db(&[tone(500.0, 1.0), vec![0.0; samples(1.0)]], 500.0).is_nan());
    let mut signal = tone(500.0, 1.0);
    assert!(worst_click_db(&[signal.clone(), signal.clone()], 500.0) < -100.0);
    signal[24_024..]
        .iter_mut()
        .for_each(|sample| *sample *= 0.98);
    assert!(worst_click_db(&[signal.clone(), signal], 500.0) > CLICK_DB);
}

#[test]
fn walking_past_a_pillar_does_not_click() {
    let mut geometry = shoebox(Vec3::new(12.0, 5.0, 10.0), Material::BRICK);
    geometry.insert(
        2,
        Shape::cuboid(Vec3::new(0.8, 5.0, 0.8), Material::CONCRETE),
        at(6.0, 2.5, 5.0),
    );
    let scene = Scene::new(
        geometry,
        PathSettings::default(),
        Vec3::new(6.0, 1.2, 2.0),
        Vec3::ZERO,
    );
    let worst = assert_smooth("pillar", &scene, |scene, done| {
        scene.to = Vec3::new(3.0 + 6.0 * done, 1.7, 7.0)
    });
    assert_near(worst, -83.0, 2.0, "clicks");
}

#[test]
fn walking_through_a_door_does_not_click() {
    let ends = [Vec3::new(-2.5, 1.7, -1.0), Vec3::new(2.5, 1.7, 1.2)];
    let scene = next_door(ends[0]);
    let out = assert_smooth("out", &scene, |scene, done| {
        scene.to = ends[0].lerp(ends[1], done)
    });
    let back = assert_smooth("in", &scene, |scene, done| {
        scene.to = ends[1].lerp(ends[0], done)
    });
    let emitter = assert_smooth("emitter", &scene, |scene, done| {
        scene.from = ends[0].lerp(ends[1], done) - Vec3::Y;
    });
    assert_near(largest([out, back, emitter]), -71.0, 2.0, "clicks");
}

#[test]
fn a_door_closes_without_a_click_and_muffles_the_room() {
    let scene = next_door(Vec3::new(3.0, 1.7, -1.0));
    let close = |scene: &mut Scene, done: f32| {
        scene.geometry.set_openness(DOOR, 2.0 - 4.0 * done);
    };
    assert_near(
        assert_smooth("closing", &scene, close),
        -67.0,
        2.0,
        "closing",
    );
    let slammed =
        scene.record_changing(&tone(500.0, 1.0), |scene, time| close(scene, time.round()));
    println!(
        "shut in an instant: {:.0} dB",
        worst_click_db(&slammed, 500.0)
    );
    assert_near(worst_click_db(&slammed, 500.0), -54.0, 2.0, "slammed");
    let level = |done| {
        let ears = scene.record_changing(&click(1.0), |scene, _| close(scene, done));
        power_db(ears.iter().map(|ear| octave_energy(ear, 1e3)).sum())
    };
    let loss = level(0.0) - level(1.0);
    let door = -power_db(Material::DOOR.transmission().0[3]);
    assert!((loss - door).abs() < 4.0, "{loss} dB for {door}");
}

#[test]
fn changing_the_settings_or_the_room_does_not_click() {
    let scene = next_door(Vec3::new(-2.0, 1.7, -2.0));
    assert_smooth("order", &scene, |scene, done| {
        scene.settings.order = (6.0 * done) as u8 % 4
    });
    assert_smooth("reverb", &scene, |scene, done| {
        scene.settings.late_reverb = (5.0 * done) as u8 % 2 == 1;
    });
    assert_smooth("material", &scene, |scene, done| {
        let material = [Material::TILE, Material::CURTAIN][(4.0 * done) as usize % 2];
        let room = Shape::room(Vec3::new(8.0, 4.0, 8.0), material);
        scene.geometry.insert(WEST, room, at(-4.1, 2.0, 0.0));
    });
}

#[test]
fn running_through_more_rooms_than_there_are_reverbs_does_not_click() {
    let mut geometry = Geometry::new();
    for room in 0..10 {
        let x = 2.0 * room as f32;
        geometry.insert(
            room,
            Shape::room(Vec3::new(2.0, 3.0, 6.0), Material::WOOD),
            at(x, 1.5, 0.0),
        );
        add_door(&mut geometry, 100 + room, x + 1.0, 0.0);
    }
    let scene = Scene::new(geometry, PathSettings::default(), Vec3::ZERO, Vec3::ZERO);
    assert_smooth("corridor", &scene, |scene, done| {
        scene.to = Vec3::new(18.0 * done, 1.7, 0.1);
        scene.from = scene.to + Vec3::new(0.7, -0.5, -0.2);
    });
}

#[test]
fn degenerate_places_sound_sensible() {
    let (from, to) = (Vec3::new(0.0, 1.0, 1.0), Vec3::new(2.0, 1.5, 2.5));
    let level = |geometry: Geometry, from, to| {
        let ears = Scene::new(geometry, PathSettings::default(), from, to).record(&click(0.3));
        power_db(ears.iter().map(|ear| energy(ear)).sum())
    };
    let free = level(Geometry::new(), from, to);
    for geometry in empty_levels() {
        assert!((level(geometry, from, to) - free).abs() < 0.01);
    }
    let room = |size: f32| shoebox(Vec3::splat(size), Material::WOOD);
    let on_wall = level(room(4.0), from, to) - level(room(4.0), from + 0.1 * Vec3::X, to);
    assert!(on_wall.abs() < 3.0, "on a wall: {on_wall} dB");
    let outside = level(room(2.0), Vec3::ONE, to) - free;
    assert!((-60.0..-15.0).contains(&outside), "outside: {outside} dB");
    // In a cupboard or a matchbox, a click gains no more than a small bare room would give it.
    for size in [0.02, 0.15, 1.0] {
        let gain = level(room(size), Vec3::splat(0.3 * size), Vec3::splat(0.6 * size));
        assert!((0.0..30.0).contains(&gain), "{size} m: {gain} dB");
    }
}
