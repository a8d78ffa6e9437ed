//! Traced sound round corners, through walls and in the open.

use std::f32::consts::{FRAC_PI_2, PI};

use binaural_core::acoustics::{Air, Emitter, Geometry, Material, Path, PathFinder, Route, Shape};
use binaural_core::{Affine3A, SPEED_OF_SOUND, Vec2, Vec3};

use crate::levels::*;
use crate::rig::Scene;
use crate::signals::*;

const STONE: Material = Material::BRICK;

fn is_traced(path: &&Path) -> bool {
    matches!(path.route(), Route::Traced { .. })
}

#[test]
fn sound_comes_round_four_corners_from_the_last_one() {
    let map = [
        "###########",
        "#....######",
        "####.######",
        "####....###",
        "#######.###",
        "#######...#",
        "###########",
    ];
    let geometry = storey(&map, Material::WOOD);
    let from = Vec3::new(3.0, 1.5, 3.0);
    // The listener, the way back from there, and the length of the shortest way in metres.
    let stops = [
        ((9.0, 7.0), Vec3::NEG_Z, 8.3),
        ((14.0, 7.0), Vec3::NEG_X, 12.0),
        ((15.0, 11.0), Vec3::NEG_Z, 15.6),
        ((19.0, 11.0), Vec3::NEG_X, 18.4),
    ];
    let mut last = 3.0;
    for ((x, z), back, way) in stops {
        let to = Vec3::new(x, 1.6, z);
        let finder = search(&geometry, traced(), from, to);
        let first = arrival(finder.paths(0).iter().find(is_traced).unwrap(), from, to);
        let level = total_db(&finder, from, to).mid();
        println!(
            "{level:.1} dB, first from {first:.1} after {:.1} m",
            first.length()
        );
        assert!(first.angle_between(back) < 0.6);
        assert!((way - 1.5..1.7 * way).contains(&first.length()));
        assert!((last - 9.0..last).contains(&level));
        last = level;
    }
}

#[test]
fn two_hidden_emitters_are_each_heard_first_from_their_own_opening() {
    let map = [
        "###############",
        "#...#.....#...#",
        "#...#.....#...#",
        "#...#.....#...#",
        "#.............#",
        "#...#.....#...#",
        "#...#.....#...#",
        "###############",
    ];
    let (geometry, to) = (storey(&map, STONE), Vec3::new(15.0, 1.6, 6.0));
    let doors = [Vec3::new(10.0, 1.5, 9.0), Vec3::new(20.0, 1.5, 9.0)];
    let places = [Vec3::new(4.0, 1.5, 3.0), Vec3::new(26.0, 1.5, 3.0)];
    let mut finder = PathFinder::new(traced());
    finder.find(
        &geometry,
        to,
        &[0, 1].map(|at| Emitter::new(at as u64, places[at])),
    );
    for at in 0..2 {
        let first = finder.paths(at).iter().find(is_traced).unwrap();
        let angle = arrival(first, places[at], to).angle_between(doors[at] - to);
        assert!(angle.to_degrees() < 20.0, "{angle}");
    }
    let ears = Scene::new(geometry, traced(), places[0], to).record(&click(0.12));
    assert!(binaural_core::measure::ild(&ears) > 2.0);
}

/// Two rooms of 6 × 3 × 5 m under one floor and ceiling, parted by a sheet of this `transmission`.
fn next_door(transmission: f32) -> f32 {
    let material = Material::uniform(0.1).with_scattering(0.4);
    let mut geometry = mesh_box(Vec3::new(12.0, 3.0, 5.0), material);
    let wall = Shape::panel(
        Vec2::new(5.0, 3.0),
        material.with_transmission(transmission),
    );
    geometry.insert(
        2,
        wall,
        at(6.0, 1.5, 2.5) * Affine3A::from_rotation_y(FRAC_PI_2),
    );
    let (from, to) = (Vec3::new(5.7, 0.3, 2.0), Vec3::new(9.0, 1.6, 3.0));
    total_db(
        &search(&geometry, traced().with_air(Air::LOSSLESS), from, to),
        from,
        to,
    )
    .mid()
}

#[test]
fn a_sealed_room_gets_only_what_its_wall_transmits() {
    assert!(next_door(0.0) < -150.0);
    for transmission in [1e-2, 1e-3, 1e-4] {
        // The level in one room, times the wall's share of what the other absorbs.
        let absorbing = 0.1 * area(Vec3::new(6.0, 3.0, 5.0));
        let theory = power_db(16.0 * PI / absorbing * transmission * 15.0 / absorbing);
        let level = next_door(transmission);
        println!("through a wall of {transmission}: {level:.1} dB; in theory {theory:.1}");
        assert!((level - theory).abs() < 1.8);
    }
}

#[test]
fn a_sealed_cell_of_mesh_is_not_taken_for_the_emitter_s_own_body() {
    let mut geometry = mesh_box(SIZES[1], Material::CONCRETE);
    let (vertices, triangles) = tessellated_box(Vec3::new(3.0, 2.5, 3.0), 1);
    let cell = Shape::mesh(&vertices, &triangles, Material::CONCRETE).unwrap();
    geometry.insert(2, cell, at(3.0, 1.25, 3.0));
    let (inside, outside) = (Vec3::new(4.0, 1.5, 3.0), Vec3::new(6.0, 1.5, 3.0));
    for (from, to) in [(inside, outside), (outside, inside)] {
        let level = total_db(&search(&geometry, traced(), from, to), from, to).mid();
        assert!((-70.0..-40.0).contains(&level), "{level}");
    }
}

#[test]
fn portals_let_as_much_through_as_holes_do() {
    let material = Material::uniform(0.15).with_scattering(0.3);
    let (from, to) = (Vec3::new(-5.0, 1.5, 2.5), Vec3::new(5.0, 1.6, 3.0));
    let size = Vec3::new(8.0, 4.0, 8.0);
    let through = 2.1 / (0.15 * area(size) + 2.1);
    let theory = power_db(16.0 * PI / (0.15 * area(size) + 2.1) * through);
    for wall in [0.0, 0.3] {
        let mut geometry = Geometry::new();
        for (id, side) in [(WEST, -1.0), (EAST, 1.0)] {
            geometry.insert(
                id,
                Shape::room(size, material),
                at(side * (4.0 + 0.5 * wall), 2.0, 0.0),
            );
        }
        add_door(&mut geometry, DOOR, 0.0, 0.0);
        let [open, half, shut] = [1.0, 0.5, 0.0].map(|openness| {
            geometry.set_openness(DOOR, openness);
            total_db(&search(&geometry, traced(), from, to), from, to).mid()
        });
        println!(
            "a door open, half open and shut: {open:.1}, {half:.1}, {shut:.1} dB; in theory {theory:.1}"
        );
        assert!((open - theory).abs() < 2.0 && (open - half - 3.0).abs() < 1.2);
        assert!((24.0..38.0).contains(&(open - shut)));
    }
}

fn ground() -> Geometry {
    let ground = Shape::panel(
        Vec2::splat(600.0),
        Material::uniform(0.2).with_scattering(0.3),
    );
    only(ground, Affine3A::from_rotation_x(FRAC_PI_2))
}

#[test]
fn the_sky_absorbs_and_a_distant_rough_wall_echoes() {
    let (from, to) = (Vec3::new(0.0, 1.5, -2.0), Vec3::new(0.0, 1.6, 0.0));
    let mut scene = Scene::new(ground(), traced(), from, to);
    let open = envelope(&scene.record(&click(0.8)), 0.02);
    assert!(open[10..].iter().sum::<f32>() < 1e-5 * open[0]);

    for distance in [25.0, 80.0] {
        // It gives no image source at all.
        let cliff = Shape::panel(
            Vec2::new(40.0, 20.0),
            Material::uniform(0.1).with_scattering(1.0),
        );
        scene.geometry.insert(
            2,
            cliff,
            at(distance, 10.0, 0.0) * Affine3A::from_rotation_y(FRAC_PI_2),
        );
        let ears = scene.record(&click(0.8));
        let heard = envelope(&ears, 0.02);
        let due = 2.0 * distance / SPEED_OF_SOUND;
        let halfway = (0.6 * due / 0.02) as usize;
        let peak = halfway + peak_index(&heard[halfway..]);
        let rise = power_db(heard[peak] / heard[peak - 3]);
        println!(
            "an echo due at {due:.3} s comes in the 20 ms from {:.2} s, {rise:.0} dB over what is before",
            0.02 * peak as f32
        );
        assert!((due - 0.02..1.2 * due).contains(&(0.02 * peak as f32)) && rise > 10.0);
        let echo = ears.map(|ear| ear[samples(0.02 * peak as f32)..][..samples(0.02)].to_vec());
        assert!(binaural_core::measure::ild(&echo) < -5.0);
    }
}

#[test]
fn a_dead_room_rings_with_the_live_one_next_door() {
    let mut geometry = Geometry::new();
    for (id, side, absorption) in [(WEST, -1.0, 0.03), (EAST, 1.0, 0.4)] {
        let room = Shape::room(
            Vec3::new(8.0, 4.0, 8.0),
            Material::uniform(absorption).with_scattering(0.3),
        );
        geometry.insert(id, room, at(side * 4.0, 2.0, 0.0));
    }
    add_door(&mut geometry, DOOR, 0.0, 0.0);
    let scene = Scene::new(
        geometry,
        traced(),
        Vec3::new(2.0, 1.5, 1.0),
        Vec3::new(3.0, 1.6, -1.5),
    );
    let heard = envelope(&scene.record(&click(2.0)).map(|ear| octave(&ear, 1e3)), 0.1);
    let (first, later) = (
        power_db(heard[0] / heard[1]),
        power_db(heard[8] / heard[18]) / 10.0,
    );
    println!("a double slope: {first:.1} dB in the first 0.1 s, and later {later:.1}");
    assert!(first > 14.0 && (1.2..2.8).contains(&later));
}

#[test]
fn any_heap_of_triangles_gives_finite_sound() {
    let mut random = fastrand::Rng::with_seed(6);
    let odd = [0.0, 1e-9, 1e30, f32::NAN, f32::INFINITY];
    let mut heard = 0;
    for case in 0..12 {
        let mut point = |odd: &[f32]| {
            Vec3::from([(); 3].map(|()| {
                odd.get(random.usize(..40))
                    .map_or(8.0 * random.f32(), |&it| it)
            }))
        };
        let vertices: Vec<_> = (0..60).map(|_| point(&odd)).collect();
        let (from, to) = (
            point(&odd[..3]),
            if case == 0 {
                vertices[0]
            } else {
                point(&odd[..3])
            },
        );
        let triangles: Vec<_> = (0..40)
            .map(|_| [(); 3].map(|()| random.u32(..60)))
            .collect();
        let material = Material::uniform([0.0, 0.1, 1.0][case % 3]).with_transmission(random.f32());
        let mut geometry = mesh_box(Vec3::splat(8.0), material);
        geometry.insert(
            2,
            Shape::mesh(&vertices, &triangles, material).unwrap(),
            Affine3A::IDENTITY,
        );
        let settings = traced().with_air(Air::LOSSLESS).with_trace_quality(0.25);
        let ears = Scene::new(geometry, settings, from, to).record(&click(0.2));
        heard += usize::from(energy(&ears[0]) > 0.0);
        assert!(energy(&ears[0]) < 1e3);
    }
    assert!(heard >= 8);
}

#[test]
fn an_emitter_s_reverb_fades_evenly_as_it_leaves_through_a_doorway() {
    let to = Vec3::new(-5.0, 1.6, 3.0);
    for wall in [0.0, 0.3] {
        let levels = [-2.0, -1.0, -0.5, -0.25, -0.05, 0.05, 0.25, 0.5, 1.0].map(|x| {
            let finder = search(&two_rooms(wall), traced(), Vec3::new(x, 1.0, 0.0), to);
            decibels(finder.reverberation(0).unwrap().level().mid())
        });
        println!("through a doorway in a wall of {wall} m: {levels:.1?} dB");
        // In the doorway, half of its power enters the listener's room.
        assert!((levels[4] - levels[0] + 3.0).abs() < 1.5 && levels[8] < levels[0] - 6.0);
        assert!(largest_step(levels) < 3.0);
    }
}

#[test]
fn an_emitter_in_a_shut_door_has_the_reverb_of_its_side() {
    let (mut geometry, to) = (two_rooms(0.3), Vec3::new(-5.0, 1.6, 3.0));
    geometry.set_openness(DOOR, 0.0);
    let [within, before] = [-0.05, -1.0].map(|x| {
        let finder = search(&geometry, traced(), Vec3::new(x, 1.0, 0.0), to);
        decibels(finder.reverberation(0).unwrap().level().mid())
    });
    assert!((within - before).abs() < 1.0, "{within} and {before} dB");
}

#[test]
fn a_hidden_emitter_is_heard_in_the_wall_that_mirrors_it() {
    let geometry = storey(
        &["#####", "#...#", "###.#", "###.#", "#####"],
        Material::uniform(0.3),
    );
    let finder = search(
        &geometry,
        traced(),
        Vec3::new(3.0, 1.5, 3.0),
        Vec3::new(7.0, 1.5, 6.0),
    );
    let routes = || finder.paths(0).iter().map(Path::route);
    assert!(routes().all(|route| route != Route::Direct));
    assert!(routes().any(|route| matches!(route, Route::Mirrored(_))));
}

#[test]
fn a_box_around_the_listener_does_not_shut_out_the_reverb() {
    let (from, to) = (Vec3::new(2.0, 1.5, 2.0), Vec3::new(8.0, 2.0, 6.0));
    let mut geometry = shoebox(SIZES[1], Material::uniform(0.2));
    let bare = total_db(&search(&geometry, traced(), from, to), from, to).mid();
    geometry.insert(
        2,
        Shape::cuboid(Vec3::splat(2.0), Material::uniform(0.0)),
        Affine3A::from_translation(to),
    );
    let boxed = total_db(&search(&geometry, traced(), from, to), from, to).mid();
    assert!((boxed - bare).abs() < 3.0, "{boxed} and {bare} dB");
}
