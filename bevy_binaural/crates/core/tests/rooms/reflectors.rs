//! Which surfaces reflect, when they have holes, are hidden or are too many.

use binaural_core::acoustics::{Geometry, Material, PathFinder, Route, Shape};
use binaural_core::{Affine3A, Vec2, Vec3};

use crate::levels::*;
use crate::signals::assert_near;

const HARD: Material = Material::uniform(0.0);

/// Where each path of one reflection or more last reflects, and its amplitude at 1 kHz.
fn reflections(finder: &PathFinder) -> Vec<(Vec3, f32)> {
    let paths = finder.paths(0).iter().enumerate();
    let mirrored = paths.filter(|(_, path)| matches!(path.route(), Route::Mirrored(_)));
    mirrored
        .map(|(at, path)| (*finder.corners(0, at).last().unwrap(), path.gain().0[3]))
        .collect()
}

#[test]
fn a_wall_does_not_reflect_where_it_has_a_window() {
    let (vertices, triangles) = tessellated_box(Vec3::new(9.0, 9.0, 0.0), 3);
    let wall = triangles[90..]
        .iter()
        .enumerate()
        .filter(|(at, _)| at / 2 != 4);
    let wall: Vec<_> = wall.map(|(_, triangle)| *triangle).collect();
    let geometry = only(
        Shape::mesh(&vertices, &wall, HARD).unwrap(),
        at(20.0, 0.0, 0.0),
    );
    for (x, count) in [(17.0, 1), (19.0, 0), (21.4, 0), (21.6, 1)] {
        let finder = search(
            &geometry,
            order(1),
            Vec3::new(x, 0.5, 2.0),
            Vec3::new(x, 0.0, 3.0),
        );
        assert_eq!(reflections(&finder).len(), count, "at {x} m");
    }
}

#[test]
fn a_reflection_that_passes_a_box_is_shadowed_as_direct_sound_would_be() {
    let (from, to) = (Vec3::new(-4.0, 0.0, 4.0), Vec3::new(4.0, 0.0, 4.0));
    let mut geometry = only(Shape::cuboid(Vec3::ONE, HARD), at(2.0, 0.0, 2.0));
    let shadow = unreflected_db(&geometry, Vec3::ZERO, to).0[3];
    geometry.insert(2, Shape::panel(Vec2::splat(40.0), HARD), Affine3A::IDENTITY);
    let found = reflections(&search(&geometry, order(1), from, to));
    assert!(shadow < -8.0 && found.len() == 1);
    assert_near(decibels(found[0].1), shadow, 0.05, "shadow");
}

#[test]
fn a_surface_smaller_than_the_fresnel_zone_reflects_by_its_area() {
    let geometry = only(Shape::panel(Vec2::splat(0.5), HARD), Affine3A::IDENTITY);
    let finder = search(
        &geometry,
        order(1),
        Vec3::new(-3.0, 0.0, 4.0),
        Vec3::new(6.0, 0.0, 8.0),
    );
    // Rindel: the area as seen, over the wavelength, times the sum of the inverse distances.
    let expected = 0.25 * 0.8 / 0.343 * (1.0 / 5.0 + 1.0 / 10.0);
    assert_near(reflections(&finder)[0].1, expected, 1e-3, "amplitude");
}

#[test]
fn among_hundreds_of_surfaces_those_that_look_largest_still_reflect() {
    let (from, to) = (Vec3::new(41.0, 0.0, 0.0), Vec3::new(40.0, 0.2, 0.5));
    let mut geometry = Geometry::new();
    // Two facing walls, of which the near one is small, among panels that are larger but far away.
    geometry.insert(0, Shape::panel(Vec2::splat(3.0), HARD), at(40.0, 0.0, -2.0));
    geometry.insert(
        1,
        Shape::cuboid(Vec3::new(9.0, 9.0, 1.0), HARD),
        at(40.0, 0.0, 6.5),
    );
    for id in 2..200 {
        let place = at(
            -20.0 + 5.0 * (id % 10) as f32,
            30.0,
            2.0 * (id / 10) as f32 - 20.5,
        );
        geometry.insert(id, Shape::panel(Vec2::splat(4.0), HARD), place);
    }
    let found = reflections(&search(&geometry, order(3), from, to));
    let on_wall = |z: f32| {
        found
            .iter()
            .filter(|(at, _)| (at.z - z).abs() < 1e-3)
            .count()
    };
    assert_eq!([on_wall(-2.0), on_wall(6.0)], [3, 3]);
}

#[test]
fn a_room_keeps_every_image_of_its_own_however_much_stands_in_it() {
    let (size, from, to) = (
        Vec3::new(40.0, 10.0, 30.0),
        Vec3::new(3.0, 2.0, 4.0),
        Vec3::new(5.0, 1.5, 3.0),
    );
    let mut geometry = shoebox(size, Material::uniform(0.9));
    let ids = |geometry: &Geometry| {
        let finder = search(geometry, order(3).with_budget(999, 999), from, to);
        finder
            .paths(0)
            .iter()
            .map(|path| path.id())
            .collect::<Vec<_>>()
    };
    let bare = ids(&geometry);
    for id in 2..42 {
        let place = at(
            18.0 + 2.0 * (id % 8) as f32,
            5.0,
            14.0 + 2.0 * (id / 8) as f32,
        );
        geometry.insert(id, Shape::cuboid(Vec3::splat(1.5), HARD), place);
    }
    let furnished = ids(&geometry);
    assert!(bare.len() == 63 && bare.iter().all(|id| furnished.contains(id)));
}
