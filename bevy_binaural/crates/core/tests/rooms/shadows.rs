//! Obstacles between the emitter and the listener.

use binaural_core::acoustics::{Geometry, Material, Route, Shape};
use binaural_core::{Affine3A, Vec2, Vec3};

use crate::levels::*;
use crate::signals::assert_near;

const SOUNDPROOF: Material = Material::uniform(0.1);

/// The largest step at 1 kHz, in dB, on a walk across the shadow of something at the origin.
fn roughness(geometry: &Geometry) -> f32 {
    let walk = stroll(Vec3::new(-2.5, 0.1, 3.0), Vec3::new(2.5, 0.1, 3.0));
    largest_step(walk.map(|to| unreflected_db(geometry, Vec3::NEG_Z * 3.0, to).0[3]))
}

#[test]
fn the_shadow_of_a_pillar_is_soft_and_dull_whatever_it_is_made_from() {
    let size = Vec3::new(0.8, 20.0, 0.8);
    let (vertices, triangles) = tessellated_box(size, 3);
    let ring =
        (0..24).map(|step| 0.4 * Vec2::from_angle(step as f32 * std::f32::consts::TAU / 24.0));
    let round = Shape::floor_plan(&ring.collect::<Vec<_>>(), 20.0, SOUNDPROOF).unwrap();
    let pillars = [
        only(
            Shape::cuboid(size, SOUNDPROOF),
            Affine3A::from_rotation_y(0.4),
        ),
        only(
            Shape::panel(size.truncate(), SOUNDPROOF),
            Affine3A::IDENTITY,
        ),
        only(
            Shape::mesh(&vertices, &triangles, SOUNDPROOF).unwrap(),
            Affine3A::IDENTITY,
        ),
        only(round, at(0.0, -10.0, 0.0)),
    ];
    for (index, geometry) in pillars.iter().enumerate() {
        let behind = unreflected_db(geometry, Vec3::NEG_Z * 3.0, Vec3::Z * 3.0).0;
        assert!(
            behind[0] > -6.0 && behind[5] < -12.0,
            "pillar {index}: {behind:?}"
        );
        let step = roughness(geometry);
        assert!(step < 0.5, "pillar {index}: a step of {step} dB");
    }
}

#[test]
fn deep_behind_a_barrier_the_loss_is_maekawa_s() {
    let wall = only(
        Shape::cuboid(Vec3::new(100.0, 40.0, 0.01), SOUNDPROOF),
        at(0.0, -18.0, 0.0),
    );
    let loss = unreflected_db(&wall, Vec3::NEG_Z * 4.0, Vec3::Z * 4.0);
    let detour = 2.0 * 4f32.hypot(2.0) - 8.0;
    for (band, frequency) in [(2, 500.0), (4, 2000.0)] {
        let fresnel = 2.0 * detour * frequency / 343.0;
        assert!((loss.0[band] + 10.0 * (3.0 + 20.0 * fresnel).log10()).abs() < 0.3);
    }
}

#[test]
fn a_partition_that_closes_off_a_room_lets_through_what_its_material_does() {
    let wall = Material::uniform(0.1).with_transmission(1e-3);
    let (vertices, triangles) = tessellated_box(Vec3::new(6.0, 3.0, 0.2), 1);
    for partition in [
        Shape::cuboid(Vec3::new(6.0, 3.0, 0.2), wall),
        Shape::panel(Vec2::new(6.0, 3.0), wall),
        Shape::mesh(&vertices, &triangles, wall).unwrap(),
    ] {
        let mut geometry = shoebox(Vec3::new(6.0, 3.0, 10.0), SOUNDPROOF);
        geometry.insert(2, partition, at(3.0, 1.5, 5.0));
        let loss = unreflected_db(
            &geometry,
            Vec3::new(1.0, 0.3, 2.0),
            Vec3::new(2.0, 0.4, 8.0),
        );
        assert!(loss.0.iter().all(|db| (db + 30.0).abs() < 0.1), "{loss:?}");
    }
}

#[test]
fn a_machine_s_box_or_mesh_does_not_muffle_its_own_sound() {
    let (vertices, triangles) = tessellated_box(Vec3::splat(1.6), 2);
    let mesh = Shape::mesh(&vertices, &triangles, Material::METAL).unwrap();
    for body in [Shape::cuboid(Vec3::splat(1.6), Material::METAL), mesh] {
        let mut geometry = shoebox(Vec3::new(9.0, 4.0, 7.0), SOUNDPROOF);
        geometry.insert(2, body, at(3.0, 0.8, 3.0));
        let (from, to) = (Vec3::new(3.0, 0.8, 3.0), Vec3::new(7.0, 1.7, 5.0));
        assert!(unreflected_db(&geometry, from, to).mid().abs() < 1e-3);
        assert_eq!(search(&geometry, order(1), from, to).paths(0).len(), 7);
    }
}

#[test]
fn sound_does_not_slip_under_a_tank_that_stands_on_the_floor() {
    let ring =
        (0..24).map(|step| 2.0 * Vec2::from_angle(step as f32 * std::f32::consts::TAU / 24.0));
    let tank = Shape::floor_plan(&ring.collect::<Vec<_>>(), 3.0, SOUNDPROOF).unwrap();
    let loss = |lift: f32| {
        let mut geometry = shoebox(Vec3::new(20.0, 8.0, 20.0), SOUNDPROOF);
        geometry.insert(2, tank.clone(), at(10.0, lift, 10.0));
        unreflected_db(
            &geometry,
            Vec3::new(10.0, 0.4, 5.0),
            Vec3::new(10.0, 0.4, 15.0),
        )
        .0[3]
    };
    // Around its side, the detour is 2 √29 - 10 = 0.77 m, for which Maekawa gives 19.7 dB.
    assert!((loss(0.0) + 19.7).abs() < 0.5, "{}", loss(0.0));
    assert!(loss(0.3) > -3.0);
}

#[test]
fn around_a_corner_sound_comes_from_the_corner() {
    let geometry = only(l_shape(SOUNDPROOF), Affine3A::IDENTITY);
    let (from, to) = (Vec3::new(9.0, 1.7, 3.0), Vec3::new(3.0, 1.7, 8.0));
    let finder = search(&geometry, order(0), from, to);
    let [path] = finder.paths(0) else {
        panic!("{:?}", finder.paths(0));
    };
    assert!(matches!(path.route(), Route::Bent { .. }));
    assert!(arrival(path, from, to).angle_between(Vec3::new(5.0, 1.7, 4.0) - to) < 0.03);
    let walk = stroll(Vec3::new(3.0, 1.7, 3.0), to);
    assert!(largest_step(walk.map(|to| unreflected_db(&geometry, from, to).0[3])) < 0.3);
}

#[test]
fn a_pipe_with_a_flange_casts_the_shadow_of_a_pipe() {
    let loss = |flange: f32| {
        let rings = [(-5.0, flange), (-4.95, flange), (-4.95, 0.4), (5.0, 0.4)];
        let corner = |at: usize| {
            let ((y, radius), turn) = (
                rings[at / 16],
                (at % 16) as f32 * std::f32::consts::TAU / 16.0,
            );
            Vec3::new(9.0 + radius * turn.cos(), y, radius * turn.sin())
        };
        let next = |at: u32| at / 16 * 16 + (at + 1) % 16;
        let triangles: Vec<_> = (0..48)
            .flat_map(|at| [[at, at + 16, next(at)], [next(at), at + 16, next(at) + 16]])
            .collect();
        let pipe = Shape::mesh(
            &(0..64).map(corner).collect::<Vec<_>>(),
            &triangles,
            Material::uniform(0.0),
        );
        let (from, to) = (Vec3::new(9.0, 0.0, -2.0), Vec3::new(9.05, 0.0, 2.0));
        let finder = search(&only(pipe.unwrap(), Affine3A::IDENTITY), order(0), from, to);
        assert_eq!(finder.paths(0)[0].route(), Route::Direct);
        decibels(finder.paths(0)[0].gain().0[3])
    };
    let (plain, flanged) = (loss(0.41), loss(0.55));
    assert!(
        plain < -6.0 && (plain - 3.5..plain).contains(&flanged),
        "{plain} and {flanged} dB"
    );
}

#[test]
fn sound_takes_the_long_way_round_a_box_whose_near_side_is_covered() {
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        for turn in [1, 2] {
            let [aside, along, long] = [0, turn, 3 - turn].map(|it| Vec3::AXES[(axis + it) % 3]);
            let place = |offset: Vec3| Affine3A::from_translation(7.0 + offset);
            let screen = Shape::cuboid(2.0 * aside + 0.02 * along + 30.0 * long, SOUNDPROOF);
            let mut geometry = only(screen, place(Vec3::ZERO));
            let [from, to] = [-3.0, 3.0].map(|end| 7.0 + 0.6 * sign * aside + end * along);
            let detour = |geometry: &Geometry| {
                let energy = 10f32.powf(0.1 * unreflected_db(geometry, from, to).0[3]);
                (1.0 / energy - 1.0) * 0.343 / 40.0
            };
            let over = |height: f32| 2.0 * (height.hypot(3.0) - 3.0);
            assert_near(detour(&geometry), over(0.4), 0.01, "the near side");
            let wall = Shape::cuboid(40.0 - 39.0 * aside, SOUNDPROOF);
            geometry.insert(2, wall, place(1.55 * sign * aside));
            assert_near(detour(&geometry), over(1.6), 0.01, "the far side");
        }
    }
}

#[test]
fn each_side_of_a_room_transmits_by_its_own_material() {
    let shares = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06];
    let sides = shares.map(|share| SOUNDPROOF.with_transmission(share));
    let room = Shape::room(Vec3::splat(4.0), SOUNDPROOF).with_sides(sides);
    let geometry = only(room, Affine3A::IDENTITY);
    for (side, share) in shares.into_iter().enumerate() {
        let outside = Vec3::AXES[side / 2] * [-5.0, 5.0][side % 2];
        for (from, to) in [(Vec3::ZERO, outside), (outside, Vec3::ZERO)] {
            let finder = search(&geometry, order(0), from, to);
            assert_near(finder.paths(0)[0].gain().mid().powi(2), share, 1e-4, side);
        }
    }
}

#[test]
fn a_finely_divided_sheet_has_the_edges_of_a_plain_one() {
    let (vertices, triangles) = tessellated_box(Vec3::new(8.0, 3.0, 0.0), 40);
    let divided = Shape::mesh(&vertices, &triangles[5 * 3_200..], SOUNDPROOF).unwrap();
    let shapes = [divided, Shape::panel(Vec2::new(8.0, 3.0), SOUNDPROOF)];
    let [divided, plain] = shapes.map(|shape| only(shape, Affine3A::IDENTITY));
    for (x, y) in [(-3.5, 0.1), (3.5, 0.2), (0.3, 1.0), (2.0, -1.0)] {
        let (from, to) = (Vec3::new(x, y, -2.0), Vec3::new(x, y, 2.0));
        let [found, expected] = [&divided, &plain].map(|it| unreflected_db(it, from, to).mid());
        assert!(expected > -15.0);
        assert_near(found, expected, 0.01, x);
    }
}
