//! Emitters and listeners that have sunk into the level, and walls made of several boxes.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use binaural_core::acoustics::{Geometry, Material, Shape};
use binaural_core::{Affine3A, Vec2, Vec3};

use crate::levels::*;
use crate::signals::worst;

const WALLS: Material = Material::CONCRETE;
const SIZE: Vec3 = Vec3::new(10.0, 3.0, 8.0);
const EARS: Vec3 = Vec3::new(2.0, 1.6, 3.0);

/// Untraced and traced, in dB.
fn levels(geometry: &Geometry, from: Vec3, to: Vec3) -> [f32; 2] {
    [order(2), traced()].map(|settings| {
        let finder = search(geometry, settings, from, to);
        let paths = 10f32.powf(0.1 * total_db(&finder, from, to).mid());
        let has_room = !finder.sends(0).is_empty();
        let late = finder.reverbs().iter().filter(|_| has_room);
        10.0 * (paths + late.map(|it| it.level().mid().powi(2)).sum::<f32>()).log10()
    })
}

/// The largest change as the `place` goes from 1 cm outside to 10 cm inside.
fn change_by_depth(geometry: &Geometry, place: impl Fn(f32) -> (Vec3, Vec3)) -> f32 {
    let at = |depth| levels(geometry, place(depth).0, place(depth).1);
    let outside = at(-0.01);
    assert!(outside.iter().all(|&level| level > -90.0), "{outside:?}");
    let changes = [-0.001, 0.0, 0.001, 0.01, 0.099].map(at);
    worst(
        changes
            .iter()
            .flat_map(|it| [it[0] - outside[0], it[1] - outside[1]]),
    )
}

fn mesh_cuboid(size: Vec3) -> Shape {
    let (vertices, triangles) = tessellated_box(size, 1);
    Shape::mesh(&vertices, &triangles, WALLS).unwrap()
}

#[test]
fn a_footstep_in_a_floor_is_heard_as_one_on_it() {
    let slab = Vec3::new(40.0, 0.3, 40.0);
    let plane = Shape::panel(Vec2::splat(40.0), WALLS);
    let mut storeys = shoebox(SIZE, WALLS);
    storeys.insert(2, Shape::room(SIZE, WALLS), at(5.0, -1.5, 4.0));
    for (case, geometry) in [
        shoebox(SIZE, WALLS),
        mesh_box(SIZE, WALLS),
        storeys,
        only(plane, Affine3A::from_rotation_x(FRAC_PI_2)),
        only(Shape::cuboid(slab, WALLS), at(0.0, -0.15, 0.0)),
        only(mesh_cuboid(slab), at(0.0, -0.15, 0.0)),
    ]
    .iter()
    .enumerate()
    {
        let change = change_by_depth(geometry, |depth| (Vec3::new(7.0, -depth, 5.0), EARS));
        assert!(change < 1.5, "{change} dB in case {case}");
    }
}

#[test]
fn an_impact_in_a_wall_is_heard_on_its_own_side_only() {
    let size = Vec3::new(0.3, 3.2, 8.2);
    for wall in [Shape::cuboid(size, WALLS), mesh_cuboid(size)] {
        let mut geometry = shoebox(SIZE, WALLS);
        geometry.insert(2, wall, at(5.15, 1.5, 4.0));
        for to in [EARS, Vec3::new(8.0, 1.6, 3.0)] {
            let change = change_by_depth(&geometry, |depth| (Vec3::new(5.0 + depth, 1.0, 5.0), to));
            assert!(change < 1.0, "{change} dB at {to}");
        }
    }
}

#[test]
fn a_footstep_on_a_slab_is_muffled_below_and_a_lamp_on_a_ceiling_is_not() {
    let mut geometry = mesh_box(SIZE + Vec3::Y * 3.2, WALLS);
    let slab = Vec3::new(10.2, 0.2, 8.2);
    for slab in [Shape::cuboid(slab, WALLS), mesh_cuboid(slab)] {
        geometry.insert(2, slab, at(5.0, 3.1, 4.0));
        let upstairs = |depth: f32| (Vec3::new(3.5, 3.2 - depth, 4.0), EARS);
        let change = change_by_depth(&geometry, upstairs);
        assert!(
            change < 3.0 && levels(&geometry, upstairs(0.0).0, EARS)[1] < -40.0,
            "{change}"
        );
    }
    let lamp = |y| levels(&mesh_box(SIZE, WALLS), Vec3::new(7.0, y, 5.0), EARS)[1];
    assert!(worst([2.998, 3.0].map(|y| lamp(y) - lamp(2.99))) < 0.5);
}

#[test]
fn a_source_on_the_far_side_of_a_wall_or_a_slab_stays_muffled() {
    let mut slab = shoebox(SIZE, WALLS);
    slab.insert(2, Shape::room(SIZE, WALLS), at(5.0, -1.7, 4.0));
    let mut partition = mesh_box(SIZE, WALLS);
    let place = at(5.0, 1.5, 4.0) * Affine3A::from_rotation_y(FRAC_PI_2);
    partition.insert(2, Shape::panel(Vec2::new(8.0, 3.0), WALLS), place);
    for (geometry, from) in [
        (shoebox(SIZE, WALLS), Vec3::new(10.02, 1.5, 4.0)),
        (mesh_box(SIZE, WALLS), Vec3::new(10.02, 1.5, 4.0)),
        (partition, Vec3::new(5.02, 1.5, 4.0)),
        (slab, Vec3::new(4.0, -0.22, 4.0)),
    ] {
        let heard = levels(&geometry, from, EARS);
        assert!(
            heard.iter().all(|level| (-100.0..-40.0).contains(level)),
            "{heard:?} from {from}"
        );
    }
}

#[test]
fn a_camera_that_dips_through_a_ceiling_still_hears_the_room() {
    let mut roofed = mesh_box(SIZE + Vec3::Y * 3.0, WALLS);
    roofed.insert(
        2,
        Shape::cuboid(Vec3::new(10.2, 0.3, 8.2), WALLS),
        at(5.0, 3.15, 4.0),
    );
    for geometry in [shoebox(SIZE, WALLS), mesh_box(SIZE, WALLS), roofed] {
        let change = change_by_depth(&geometry, |depth| (EARS, Vec3::new(7.0, 3.0 + depth, 5.0)));
        assert!(change < 0.5, "{change} dB");
    }
}

#[test]
fn the_player_s_own_capsule_does_not_muffle_anything() {
    const STEPS: u32 = 12;
    let vertex = |at: u32| {
        let (up, around) = (
            PI * (at / STEPS) as f32 / STEPS as f32,
            TAU * at as f32 / STEPS as f32,
        );
        let ring = Vec2::from_angle(around) * 0.4 * up.sin();
        Vec3::new(
            ring.x,
            0.4 * up.cos() + 0.5 * (up.cos() + 0.1).signum(),
            ring.y,
        )
    };
    let vertices: Vec<_> = (0..STEPS * (STEPS + 1)).map(vertex).collect();
    let quad = |at: u32| {
        let next = at - at % STEPS + (at + 1) % STEPS;
        [[at, next, at + STEPS], [next, next + STEPS, at + STEPS]]
    };
    let triangles: Vec<_> = (0..STEPS * STEPS).flat_map(quad).collect();
    let (mut geometry, from) = (shoebox(SIZE, WALLS), Vec3::new(7.0, 1.0, 5.0));
    let without = levels(&geometry, from, EARS);
    geometry.insert(
        2,
        Shape::mesh(&vertices, &triangles, WALLS).unwrap(),
        at(2.0, 0.9, 3.0),
    );
    let with = levels(&geometry, from, EARS);
    assert!(worst([with[0] - without[0], with[1] - without[1]]) < 0.1);
}

#[test]
fn a_wall_of_boxes_that_abut_is_as_tight_as_one_box() {
    let wall = |columns: u64, rows: u64| {
        let mut geometry = shoebox(SIZE, Material::uniform(1.0));
        let size = Vec3::new(0.2, 3.0 / rows as f32, 8.0 / columns as f32);
        for at in 0..columns * rows {
            let place = Vec3::new(
                25.0,
                (at / columns) as f32 + 0.5,
                (at % columns) as f32 + 0.5,
            );
            geometry.insert(
                2 + at,
                Shape::cuboid(size, WALLS),
                Affine3A::from_translation(place * size),
            );
        }
        geometry
    };
    let (one, mut random) = (wall(1, 1), fastrand::Rng::with_seed(3));
    for (columns, rows) in [(2, 1), (4, 3), (16, 6)] {
        let many = wall(columns, rows);
        for case in 0..200 {
            let mut place = |x: f32| Vec3::X * x + inside(Vec3::new(4.5, 3.0, 8.0), &mut random);
            let (mut from, mut to) = (place(0.0), place(5.5));
            // Along a joint, and slantwise through one.
            match case % 4 {
                0 => (from.z, to.z) = (4.0, 4.0),
                1 => to = Vec3::new(10.0 - from.x, to.y, 8.0 - from.z),
                _ => {}
            }
            let [one, many] = [&one, &many].map(|it| unreflected_db(it, from, to).mid());
            assert!(
                one < -50.0 && (many - one).abs() < 1.0,
                "{many} for {one} dB, {from} to {to} in {columns}"
            );
        }
    }
}

#[test]
fn a_sound_in_the_middle_of_a_thin_solid_stays_there_and_one_near_its_face_comes_out() {
    let size = Vec3::new(2.0, 2.0, 0.16);
    for shape in [Shape::cuboid(size, WALLS), mesh_cuboid(size)] {
        let geometry = only(shape, at(9.0, 5.0, 9.0));
        let through = |depth: f32| {
            let (from, to) = (Vec3::new(9.0, 5.0, 9.08 - depth), Vec3::new(9.0, 5.0, 6.0));
            unreflected_db(&geometry, from, to).mid()
        };
        assert!(through(0.07).abs() < 0.1 && through(0.05) < -10.0);
    }
}
