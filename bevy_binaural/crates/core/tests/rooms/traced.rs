//! Traced sound in a box, against the theory of diffuse fields and the same box as a room.

use std::f32::consts::PI;

use binaural_core::acoustics::{
    Air, Bands, Directivity, Emitter, Geometry, Material, PathFinder, Route, Shape,
};
use binaural_core::{Affine3A, Quat, SPEED_OF_SOUND, Vec3};

use crate::levels::*;
use crate::rig::Scene;
use crate::signals::*;

fn places(size: Vec3) -> (Vec3, Vec3) {
    (
        size * Vec3::new(0.3, 0.4, 0.25),
        size * Vec3::new(0.65, 0.5, 0.7),
    )
}

fn traced_in(geometry: Geometry, size: Vec3) -> Scene {
    let (from, to) = places(size);
    Scene::new(geometry, traced(), from, to)
}

fn mid_t30(ears: &Ears) -> f32 {
    t30(&ears.each_ref().map(|ear| band(ear, 354.0, 1414.0)))
}

#[test]
fn a_traced_mesh_sounds_like_the_same_box_as_a_room() {
    let rough = |absorption| Material::uniform(absorption).with_scattering(0.3);
    let (mut levels, mut decays) = (Vec::new(), Vec::new());
    for (size, material) in [
        (SIZES[0], Material::CONCRETE),
        (SIZES[0], Material::WOOD),
        (SIZES[0], rough(0.2)),
        (SIZES[1], Material::BRICK),
        (SIZES[1], Material::uniform(0.1)),
        (SIZES[1], rough(0.3)),
        (SIZES[2], rough(0.1)),
    ] {
        let sound = click(0.3 + eyring(size, material.absorption().mid(), 0.0));
        let mut scene = traced_in(mesh_box(size, material), size);
        let mesh = scene.record(&sound);
        (scene.geometry, scene.settings.traced) = (shoebox(size, material), false);
        let room = scene.record(&sound);
        levels.push(power_db(midrange_energy(&mesh) / midrange_energy(&room)));
        decays.push(mid_t30(&mesh) / mid_t30(&room) - 1.0);
    }
    println!("a traced box against a room: {levels:.2?} dB, T30 {decays:.3?}");
    assert!(worst(levels) < 0.5 && worst(decays) < 0.08);
}

#[test]
fn level_and_decay_follow_the_material_in_each_octave() {
    let (mut levels, mut decays) = (Vec::new(), Vec::new());
    let falling = Material::uniform(0.0)
        .with_absorption(Bands([0.3, 0.2, 0.13, 0.09, 0.07, 0.06, 0.06, 0.06]));
    for (size, material) in [
        (SIZES[1], Material::BRICK),
        (SIZES[1], Material::WOOD),
        (SIZES[2], Material::BRICK),
        (SIZES[2], falling),
    ] {
        let scene = traced_in(mesh_box(size, material.with_scattering(0.6)), size);
        let absorption = material.absorption().0;
        let air = Air::default().attenuation().0;
        let expected = |band: usize| eyring(size, absorption[band], air[band]);
        let sound = click(0.3 + (0..6).map(expected).fold(0.0, f32::max));
        let found = total_db(
            &search(&scene.geometry, traced(), scene.from, scene.to),
            scene.from,
            scene.to,
        );
        let ears = scene.record(&sound);
        for band in 0..6 {
            let centre = f64::from(Bands::CENTRES.0[band]);
            let octaves = ears.each_ref().map(|ear| octave(ear, centre));
            let heard = 0.5 * (energy(&octaves[0]) + energy(&octaves[1]));
            levels.push(power_db(heard / octave_energy(&sound, centre)) - found.0[band]);
            decays.push(t30(&octaves) / expected(band) - 1.0);
        }
    }
    println!(
        "from 125 Hz to 4 kHz: {levels:.1?} dB from what was traced, T30 {decays:.2?} from Eyring"
    );
    assert!(worst(levels) < 1.3 && worst(decays) < 0.115);
}

#[test]
fn no_energy_is_counted_twice_whatever_the_image_sources_carry() {
    let (size, material) = (SIZES[1], Material::uniform(0.4).with_scattering(0.1));
    let ((from, to), geometry) = (places(size), mesh_box(size, material));
    let levels = [(0, 25), (1, 25), (2, 25), (2, 4), (3, 63)].map(|(order, paths)| {
        let settings = traced().with_order(order).with_budget(paths, 512);
        let finder = search(&geometry, settings.with_air(Air::LOSSLESS), from, to);
        assert!(finder.paths(0).len() >= paths.min([1, 7, 25, 40][usize::from(order)]));
        total_db(&finder, from, to).mid()
    });
    let absorbing = area(size) * 0.4 / 0.6;
    let theory = power_db(from.distance(to).powi(-2) + 16.0 * PI / absorbing);
    println!("at orders 0 to 3: {levels:.2?} dB; in theory {theory:.2}");
    assert!(worst(levels.map(|level| level - levels[0])) < 0.4 && (levels[0] - theory).abs() < 1.0);
}

#[test]
fn the_direct_sound_is_the_same_with_tracing_as_without() {
    let mut scene = traced_in(mesh_box(SIZES[1], Material::MINERAL_WOOL), SIZES[1]);
    scene.geometry.insert(
        2,
        Shape::cuboid(
            Vec3::splat(2.0),
            Material::uniform(0.0).with_scattering(1.0),
        ),
        at(9.5, 1.0, 7.0),
    );
    let paths = search(&scene.geometry, traced(), scene.from, scene.to);
    assert!(
        paths
            .paths(0)
            .iter()
            .any(|path| matches!(path.route(), Route::Traced { .. }))
    );
    let until = (scene.from.distance(scene.to) + 0.9) / SPEED_OF_SOUND;
    let with = midrange_energy(&scene.record(&click(until)));
    scene.settings.traced = false;
    assert!(power_db(with / midrange_energy(&scene.record(&click(until)))).abs() < 0.1);
}

#[test]
fn a_decay_set_by_hand_is_kept() {
    for seconds in [0.5, 2.5] {
        let room = Shape::room(SIZES[1], Material::BRICK).with_decay(seconds);
        let mut geometry = only(room, Affine3A::from_translation(0.5 * SIZES[1]));
        geometry.insert(
            2,
            Shape::cuboid(Vec3::splat(2.0), Material::MINERAL_WOOL),
            at(9.0, 1.0, 2.0),
        );
        add_door(&mut geometry, DOOR, 0.0, 5.0);
        let error = mid_t30(&traced_in(geometry, SIZES[1]).record(&click(0.3 + seconds))) / seconds;
        assert!((error - 1.0).abs() < 0.07, "{error} of {seconds} s");
    }
}

#[test]
fn the_reverb_is_the_same_wherever_in_the_room_the_emitter_stands() {
    let (size, material) = (SIZES[1], Material::WOOD);
    let mut geometry = mesh_box(size, material);
    geometry.insert(
        2,
        Shape::cuboid(Vec3::splat(2.0), material),
        at(3.0, 1.0, 3.0),
    );
    let (vertices, triangles) = tessellated_box(Vec3::new(4.0, 1.5, 2.0), 1);
    geometry.insert(
        3,
        Shape::mesh(&vertices, &triangles, material).unwrap(),
        at(8.0, 0.75, 2.0),
    );
    let (_, to) = places(size);
    // In the open, in a corner, on the floor, in a machine, and in a car.
    let places = [
        (6.0, 2.0, 5.0),
        (0.05, 0.05, 9.95),
        (4.0, 0.0, 7.0),
        (3.0, 1.0, 3.0),
        (8.0, 0.7, 2.0),
    ];
    let levels = places.map(|from| {
        let finder = search(&geometry, traced().with_order(0), from.into(), to);
        decibels(finder.reverberation(0).unwrap().level().mid())
    });
    println!("reverb by the emitter's place: {levels:.2?} dB");
    assert!(worst(levels.map(|level| level - levels[0])) < 1.5);
}

#[test]
fn a_directional_emitter_excites_the_room_by_its_power() {
    let ((from, to), geometry) = (places(SIZES[1]), mesh_box(SIZES[1], Material::CONCRETE));
    let cardioid = Emitter::new(1, from).with_directivity(Directivity::CARDIOID);
    let emitters = [
        Emitter::new(0, from),
        cardioid.with_orientation(Quat::from_rotation_y(1.0)),
    ];
    let mut finder = PathFinder::new(traced());
    finder.find(&geometry, to, &emitters);
    let [omni, cardioid] = [0, 1].map(|at| finder.reverberation(at).unwrap().level().mid());
    assert!((decibels(cardioid / omni) - power_db(1.0 / 3.0)).abs() < 0.5);
}

#[test]
fn the_traced_tail_is_dense_and_diffuse() {
    let ears = traced_in(mesh_box(SIZES[1], Material::WOOD), SIZES[1]).record(&click(1.5));
    for start in [0.1, 0.2, 0.3, 0.5] {
        let part = &ears[0][samples(start)..][..samples(0.03)];
        let rms = (energy(part) / part.len() as f32).sqrt();
        let over = part.iter().filter(|sample| sample.abs() > rms).count() as f32;
        let density = over / (0.3173 * part.len() as f32);
        println!("echo density at {start} s: {density:.2}");
        assert!(density > 0.7);
    }
    let tail = |centre| {
        coherence(
            &ears
                .each_ref()
                .map(|ear| octave(&ear[samples(0.1)..], centre)),
        )
    };
    let [bass, above @ ..] = [125.0, 1e3, 2e3, 4e3].map(tail);
    assert!(bass > 0.8 && worst(above) < 0.3, "{bass} {above:?}");
}

#[test]
fn a_decay_set_by_hand_is_kept_with_a_doorway_open() {
    let room = Shape::room(SIZES[0], Material::uniform(0.1)).with_decay(1.5);
    let mut geometry = only(room, Affine3A::from_translation(0.5 * SIZES[0]));
    add_door(&mut geometry, DOOR, 6.0, 2.0);
    let finder = search(&geometry, traced(), Vec3::ONE, Vec3::new(3.0, 1.7, 4.0));
    let decay = finder.reverberation(0).unwrap().decay().mid();
    assert!((decay / 1.5 - 1.0).abs() < 0.07, "{decay} s");
}
