//! Rooms joined by portals.

use std::f32::consts::FRAC_PI_2;

use binaural_core::acoustics::{Air, Geometry, Material, Route, Shape};
use binaural_core::{Affine3A, Vec2, Vec3};

use crate::levels::*;
use crate::signals::assert_near;

const MACHINE: Vec3 = Vec3::new(-4.0, 1.2, 3.0);

/// The level at 1 kHz in dB. It must be audible, since silence too is free of steps.
fn heard(geometry: &Geometry, from: Vec3, to: Vec3) -> f32 {
    let level = unreflected_db(geometry, from, to).0[3];
    assert!(level > -40.0, "{level} dB from {from} to {to}");
    level
}

#[test]
fn a_machine_next_door_is_heard_from_the_doorway_and_duller() {
    let to = Vec3::new(3.0, 1.7, 3.0);
    for wall in [0.0, 0.3] {
        let finder = search(&two_rooms(wall), order(0), MACHINE, to);
        let [through_wall, bent] = finder.paths(0) else {
            panic!("{:?}", finder.paths(0));
        };
        let corner = finder.corners(0, 1)[0];
        assert!(
            corner.x.abs() < 1e-3 && (corner.z - 0.5).abs() < 0.01,
            "{corner}"
        );
        assert!(arrival(bent, MACHINE, to).angle_between(corner - to) < 0.03);
        assert!(decibels(bent.gain().0[0] / bent.gain().0[5]) > 12.0);
        // The two rooms' faces are one wall, which counts once.
        let heavier = Material::CARPET.transmission().0[0].sqrt();
        assert_eq!(through_wall.route(), Route::Direct);
        assert!(decibels(through_wall.gain().0[0] / heavier).abs() < 0.1);
    }
}

#[test]
fn in_plain_view_through_an_open_door_nothing_is_lost() {
    let (from, to) = (Vec3::new(-4.0, 1.2, 0.2), Vec3::new(3.0, 1.7, -0.1));
    let loss = unreflected_db(&two_rooms(0.3), from, to);
    assert!(loss.0.iter().all(|db| db.abs() < 0.01), "{loss:?}");
    // Both rooms' floors reach under the door; their shared image counts once.
    let finder = search(&two_rooms(0.0), order(1), from, to);
    let from_below = finder
        .paths(0)
        .iter()
        .filter(|path| arrival(path, from, to).y < -2.0);
    assert_eq!(from_below.count(), 1);
}

#[test]
fn nothing_jumps_on_the_way_through_a_doorway() {
    for (wall, z) in [(0.0, 0.0), (0.3, 0.3), (0.3, -0.4)] {
        let geometry = two_rooms(wall);
        let walk = || stroll(Vec3::new(-1.0, 1.7, z), Vec3::new(1.5, 1.7, z));
        let step = largest_step(walk().map(|to| heard(&geometry, MACHINE, to)));
        assert!(
            step < 0.6,
            "wall {wall}, z {z}: the direct sound steps by {step} dB"
        );
        let step = largest_step(walk().map(|from| heard(&geometry, from, MACHINE)));
        assert!(
            step < 0.6,
            "wall {wall}, z {z}: a moving emitter steps by {step} dB"
        );
        for room in [WEST, EAST] {
            let level = |to| {
                let finder = search(&geometry, order(0), MACHINE, to);
                let reverb = finder.reverbs().iter().find(|reverb| reverb.room() == room);
                decibels(reverb.unwrap().level().mid())
            };
            assert!(largest_step(walk().map(level)) < 0.2);
        }
    }
}

#[test]
fn a_closing_door_fades_to_its_material_s_transmission() {
    let (from, to) = (Vec3::new(-4.0, 1.2, 0.0), Vec3::new(3.0, 1.7, 0.0));
    let mut geometry = two_rooms(0.2);
    let mut level = |openness: f32| {
        assert!(geometry.set_openness(DOOR, openness));
        unreflected_db(&geometry, from, to).0[2]
    };
    let levels: Vec<_> = (0..=20).map(|step| level(step as f32 / 20.0)).collect();
    assert!(levels.is_sorted() && levels[20].abs() < 0.01);
    assert!((levels[0] - 10.0 * Material::DOOR.transmission().0[2].log10()).abs() < 0.1);
}

#[test]
fn sound_finds_its_way_through_two_doors_and_out_of_the_house() {
    let mut geometry = two_rooms(0.2);
    add_door(&mut geometry, 4, 8.1, 3.0);
    let garden = Vec3::new(12.0, 1.7, -2.0);
    let finder = search(&geometry, order(2), MACHINE, garden);
    let last = finder.paths(0).len() - 1;
    let [inner, outer] = finder.corners(0, last) else {
        panic!("{:?}", finder.paths(0));
    };
    assert!(inner.x.abs() < 1e-3 && (outer.x - 8.1).abs() < 1e-3);
    assert_eq!(finder.reverbs().len(), 1);
    assert_eq!(finder.reverbs()[0].room(), EAST);
    assert_eq!(finder.sends(0).len(), 1);
}

#[test]
fn a_portal_cuts_through_a_wall_made_of_a_solid_box() {
    let mut geometry: Geometry = shoebox(Vec3::new(10.0, 3.0, 8.0), Material::uniform(0.1));
    let wall = Shape::cuboid(Vec3::new(0.3, 3.0, 8.0), Material::uniform(0.1));
    geometry.insert(2, wall, at(5.0, 1.5, 4.0));
    let from = Vec3::new(2.0, 1.2, 4.0);
    assert!(unreflected_db(&geometry, from, Vec3::new(8.0, 1.7, 4.0)).mid() < -80.0);
    add_door(&mut geometry, DOOR, 5.0, 4.0);
    assert!(
        unreflected_db(&geometry, from, Vec3::new(8.0, 1.7, 4.0))
            .mid()
            .abs()
            < 0.01
    );
    let walk = stroll(Vec3::new(8.0, 1.7, 4.0), Vec3::new(8.0, 1.7, 7.0));
    assert!(largest_step(walk.map(|to| heard(&geometry, from, to))) < 0.5);
}

/// Each bent path's last bend, and its amplitude at 1 kHz.
fn bent(geometry: &Geometry, from: Vec3, to: Vec3) -> Vec<(Vec3, f32)> {
    let finder = search(geometry, order(0), from, to);
    let bends = finder
        .paths(0)
        .iter()
        .filter_map(|path| match path.route() {
            Route::Bent { last, .. } => Some((last, path.gain().0[3])),
            _ => None,
        });
    bends.collect()
}

#[test]
fn what_stands_on_the_way_to_a_doorway_casts_its_own_shadow() {
    let (from, to) = (Vec3::new(-6.0, 1.0, 0.0), Vec3::new(3.0, 1.0, 3.0));
    let [(doorway, clear)] = bent(&two_rooms(0.0), from, to)[..] else {
        panic!("there is one doorway");
    };
    let across = at(-3.0, 1.0, 0.2) * Affine3A::from_rotation_y(FRAC_PI_2);
    let hard = Material::uniform(0.0);
    for shape in [
        Shape::cuboid(Vec3::new(2.0, 2.0, 0.3), hard),
        Shape::panel(Vec2::new(2.0, 1.9), hard),
    ] {
        let mut geometry = two_rooms(0.0);
        geometry.insert(9, shape.clone(), across);
        let alone = only(shape, across);
        let loss = unreflected_db(&alone, from, doorway).0[3];
        assert!(loss < -8.0);
        assert_near(
            decibels(bent(&geometry, from, to)[0].1 / clear),
            loss,
            0.6,
            "loss",
        );
    }
}

#[test]
fn of_many_doorways_the_three_that_bring_most_are_heard() {
    let mut geometry = two_rooms(0.0);
    for (id, z) in [(4, -3.0), (5, -1.5), (6, 1.5), (7, 3.0)] {
        add_door(&mut geometry, id, 0.0, z);
    }
    geometry.set_openness(6, 0.0);
    let heard = bent(
        &geometry,
        Vec3::new(-3.0, 1.0, 2.2),
        Vec3::new(3.0, 1.0, 2.3),
    );
    let mut doorways: Vec<_> = heard
        .iter()
        .map(|(at, _)| (at.z / 1.5).round() as i32)
        .collect();
    doorways.sort();
    assert_eq!(doorways, [-1, 0, 2]);
}

#[test]
fn a_doorway_in_a_partition_is_a_way_and_its_door_reflects_and_dims() {
    let mut geometry = only(
        Shape::room(Vec3::new(16.0, 4.0, 8.0), Material::uniform(0.0)),
        at(0.0, 2.0, 0.0),
    );
    let partition = Shape::panel(Vec2::new(8.0, 4.0), Material::uniform(0.0));
    geometry.insert(
        2,
        partition,
        at(0.0, 2.0, 0.0) * Affine3A::from_rotation_y(FRAC_PI_2),
    );
    add_door(&mut geometry, DOOR, 0.0, 0.0);
    let (from, beside) = (Vec3::new(-2.0, 1.0, 0.1), Vec3::new(-3.0, 1.0, -0.1));
    assert_near(
        bent(&geometry, from, Vec3::new(3.0, 1.0, 3.0))[0].0.z,
        0.5,
        0.01,
        "the frame",
    );
    assert!(bent(&geometry, from, beside).is_empty());

    // The energy of the image at `x`, which the door or the far wall makes.
    let mut image = |openness: f32, to: Vec3, x: f32| {
        geometry.set_openness(DOOR, openness);
        let finder = search(&geometry, order(1), from, to);
        let images = finder
            .paths(0)
            .iter()
            .filter(|it| (arrival(it, from, to).x + to.x - x).abs() < 0.01);
        images.map(|it| it.gain().0[7].powi(2)).sum::<f32>()
    };
    assert_near(image(0.25, beside, 2.0), 0.75, 0.01, "off the door");
    assert_near(
        image(0.25, Vec3::new(3.0, 1.0, 0.0), 18.0),
        0.25,
        0.01,
        "through it",
    );
}

#[test]
fn an_open_doorway_and_furniture_shorten_the_decay_as_eyring_says() {
    let mut geometry = shoebox(Vec3::new(6.0, 3.0, 5.0), Material::uniform(0.05));
    add_door(&mut geometry, DOOR, 6.0, 2.0);
    let crate_of =
        |absorption| Shape::cuboid(Vec3::new(2.0, 1.0, 1.0), Material::uniform(absorption));
    geometry.insert(4, crate_of(0.5), at(2.0, 1.0, 4.0));
    geometry.insert(5, crate_of(0.9), at(12.0, 1.0, 4.0));
    let lossless = order(0).with_air(Air::LOSSLESS);
    let finder = search(&geometry, lossless, Vec3::ONE, Vec3::splat(2.0));
    // The doorway takes the place of a surface that absorbs as the mean does.
    let (area, absorbing) = (126.0 + 10.0, 0.05 * 126.0 + 0.5 * 10.0);
    let absorption: f32 = (absorbing + 2.1 * (1.0 - absorbing / area)) / area;
    let expected = 0.161 * (90.0 - 2.0) / (-area * (1.0 - absorption).ln());
    assert_near(
        finder.reverbs()[0].decay().mid() / expected,
        1.0,
        0.003,
        "decay",
    );
}
