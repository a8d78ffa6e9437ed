//! Input that makes no geometric sense.

use binaural_core::acoustics::{Geometry, Material, Path, Portal, Shape, ShapeError};
use binaural_core::{Affine3A, Quat, Vec2, Vec3};

use crate::levels::*;

/// Levels that should sound like a free field.
pub fn empty_levels() -> Vec<Geometry> {
    let material = Material::CONCRETE;
    let vertices = [
        Vec3::ZERO,
        Vec3::X,
        Vec3::X * 2.0,
        Vec3::NAN,
        Vec3::INFINITY,
    ];
    let slivers = [[0, 0, 0], [0, 1, 2], [0, 1, 3], [0, 1, 4]];
    let room = Shape::room(Vec3::splat(10.0), material);
    let mut lone_portal = Geometry::new();
    lone_portal.insert_portal(1, Portal::new(Vec2::ZERO), Affine3A::IDENTITY);
    let shapes = [
        Shape::room(Vec3::ZERO, material),
        Shape::room(Vec3::new(5.0, 0.0, 5.0), material),
        Shape::room(Vec3::NAN, material),
        Shape::cuboid(Vec3::INFINITY, material),
        Shape::panel(Vec2::new(0.0, 3.0), material),
        Shape::mesh(&vertices, &slivers, material).unwrap(),
        Shape::room_mesh(&[], &[], material).unwrap(),
    ];
    let placed = shapes
        .into_iter()
        .map(|shape| only(shape, Affine3A::IDENTITY));
    let misplaced = [Affine3A::ZERO, Affine3A::NAN].map(|place| only(room.clone(), place));
    placed.chain(misplaced).chain([lone_portal]).collect()
}

#[test]
fn shapes_without_area_or_place_leave_a_free_field() {
    for geometry in empty_levels() {
        let finder = search(&geometry, order(3), Vec3::new(0.5, 1.0, 0.0), Vec3::ZERO);
        assert_eq!(finder.paths(0), [Path::DIRECT], "{geometry:?}");
        assert!(finder.reverbs().is_empty());
    }
}

#[test]
fn an_emitter_or_listener_on_a_wall_is_in_the_room_and_doubled_by_the_wall() {
    let material = Material::uniform(0.0);
    let levels = [
        shoebox(Vec3::new(5.0, 3.5, 4.0), material),
        only(l_shape(material), Affine3A::IDENTITY),
    ];
    let middle = Vec3::new(2.0, 1.5, 2.5);
    for geometry in levels {
        for on_wall in [
            Vec3::new(0.0, 1.0, 1.0),
            Vec3::new(1.0, 0.0, 1.0),
            Vec3::new(1.0, 3.5, 1.0),
        ] {
            for (from, to) in [(on_wall, middle), (middle, on_wall)] {
                let finder = search(&geometry, order(1), from, to);
                let at_once =
                    |path: &&Path| arrival(path, from, to).length() < from.distance(to) + 1e-3;
                assert_eq!(
                    finder.paths(0).iter().filter(at_once).count(),
                    2,
                    "{from} to {to}"
                );
                assert_eq!(finder.paths(0)[0], Path::DIRECT);
                assert_eq!(finder.sends(0).len(), 1);
            }
        }
    }
}

#[test]
fn outside_every_room_its_sound_comes_through_the_wall() {
    let geometry = shoebox(Vec3::splat(4.0), Material::GLASS);
    let loss = unreflected_db(&geometry, Vec3::splat(2.0), Vec3::new(9.0, 2.0, 2.0));
    assert!((loss.0[2] - 10.0 * Material::GLASS.transmission().0[2].log10()).abs() < 0.1);
}

#[test]
fn bad_meshes_and_floor_plans_are_refused_with_the_cause() {
    let error = Shape::mesh(&[Vec3::ZERO], &[[0, 0, 7]], Material::WOOD).unwrap_err();
    assert_eq!(
        error.to_string(),
        "triangle 0 uses vertex 7, but the mesh has 1 vertices"
    );
    let plan = |corners: &[Vec2]| Shape::floor_plan(corners, 3.0, Material::WOOD).unwrap_err();
    assert_eq!(
        plan(&[Vec2::ZERO, Vec2::X, Vec2::X]),
        ShapeError::CornerCount(2)
    );
    assert_eq!(
        plan(&[Vec2::ZERO, Vec2::NAN, Vec2::Y]),
        ShapeError::CornerNotFinite(1)
    );
    assert_eq!(
        plan(&[Vec2::ZERO, Vec2::ONE, Vec2::X, Vec2::Y]),
        ShapeError::CrossedWalls
    );
    assert_eq!(
        plan(&[Vec2::ZERO, Vec2::X, Vec2::X * 2.0]),
        ShapeError::CrossedWalls
    );
}

#[test]
fn jumbled_levels_give_finite_paths_that_never_amplify() {
    // On a coarse grid, things often coincide, touch or have no size.
    let mut random = fastrand::Rng::with_seed(5);
    let mut point = || Vec3::from_array([(); 3].map(|()| random.i32(-3..=3) as f32));
    let (mut paths, mut reverbs) = (0, 0);
    for _ in 0..300 {
        let mut geometry = Geometry::new();
        for id in 0..12 {
            let turn = Quat::from_rotation_y(point().x * std::f32::consts::FRAC_PI_4);
            let (size, place) = (point(), Affine3A::from_rotation_translation(turn, point()));
            let corners = [point(), point(), point(), point()];
            let shape = match id % 6 {
                0 => Shape::room(4.0 * size, Material::uniform(point().x)),
                1 => Shape::cuboid(size, Material::METAL),
                2 => Shape::panel(size.truncate(), Material::CURTAIN),
                3 => Shape::mesh(&corners, &[[0, 1, 2], [0, 2, 3]], Material::WOOD).unwrap(),
                4 => Shape::room_mesh(&corners, &[[0, 1, 2], [3, 1, 0]], Material::TILE).unwrap(),
                _ => {
                    geometry.insert_portal(id, Portal::new(size.truncate()), place);
                    continue;
                }
            };
            geometry.insert(id, shape, place);
        }
        let (from, to) = (point(), point());
        let finder = search(&geometry, order(3), from, to);
        paths += finder.paths(0).len();
        reverbs += finder.reverbs().len();
        for path in finder.paths(0) {
            assert!(arrival(path, from, to).is_finite());
            assert!(path.gain().0.iter().all(|&gain| gain <= 1.001));
        }
        for reverb in finder.reverbs() {
            assert!(
                (reverb.level() + reverb.decay())
                    .0
                    .iter()
                    .all(|value| value.is_finite())
            );
        }
    }
    assert!(paths > 300 && reverbs > 30, "{paths} and {reverbs}");
}

#[test]
fn a_floor_plan_may_run_either_way_and_repeat_its_first_corner() {
    let mut corners = [(0.0, 0.0), (6.0, 0.0), (6.0, 5.0), (0.0, 5.0), (0.0, 0.0)].map(Vec2::from);
    let decay = |geometry| {
        let finder = search(&geometry, order(1), Vec3::ONE, Vec3::splat(2.0));
        assert_eq!(finder.paths(0).len(), 7);
        finder.reverbs()[0].decay().mid()
    };
    let expected = decay(shoebox(SIZES[0], Material::BRICK));
    for _ in 0..2 {
        corners.reverse();
        let room = Shape::floor_plan(&corners, 3.0, Material::BRICK).unwrap();
        assert!((decay(only(room, Affine3A::IDENTITY)) / expected - 1.0).abs() < 1e-3);
    }
}
