//! A level sounds the same wherever it stands, and however its shapes got their size.

use binaural_core::acoustics::{Geometry, Material, PathFinder, Portal, Shape};
use binaural_core::{Affine3A, Quat, Vec2, Vec3};

use crate::levels::*;

/// Two furnished rooms with a doorway. Shapes are made `shrink` times too small, and scaled up.
fn house(world: Affine3A, shrink: Vec3) -> Geometry {
    let mut geometry = Geometry::new();
    let mut add = |id, make: &dyn Fn(Vec3) -> Shape, size: [f32; 3], place: Affine3A| {
        let transform = world * place * Affine3A::from_scale(shrink);
        geometry.insert(id, make(Vec3::from(size) / shrink), transform);
    };
    let sides =
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6].map(|it| Material::uniform(it).with_transmission(it / 99.0));
    let room = |size| Shape::room(size, Material::BRICK).with_sides(sides);
    let solid = |size| Shape::cuboid(size, Material::WOOD);
    let panel = |size: Vec3| Shape::panel(size.truncate(), Material::GLASS);
    let mesh = |size| {
        let (vertices, triangles) = tessellated_box(size, 2);
        Shape::mesh(&vertices, &triangles, Material::METAL).unwrap()
    };
    add(1, &room, [8.0, 4.0, 8.0], at(4.0, 2.0, 4.0));
    add(2, &room, [8.0, 4.0, 8.0], at(4.0, 2.0, 12.0));
    add(3, &solid, [1.5, 2.5, 1.0], at(3.0, 1.25, 5.0));
    add(4, &solid, [1.6, 2.0, 2.0], at(7.2, 1.0, 11.0));
    add(5, &panel, [2.5, 2.0, 1.0], at(3.0, 1.5, 12.0));
    add(6, &mesh, [2.0, 1.0, 1.7], at(6.0, 1.2, 2.0));
    let door = Portal::new(Vec2::new(1.2, 2.1)).with_openness(0.7);
    geometry.insert_portal(7, door, world * at(4.5, 1.05, 8.0));
    geometry
}

/// The paths' gains and the rooms' decays and levels at 1 kHz, from the least to the greatest.
fn figures(finder: &PathFinder) -> Vec<f32> {
    let paths = finder.paths(0).iter().map(|it| it.gain().0[3]);
    let rooms = finder.reverbs().iter();
    let rooms = rooms.flat_map(|it| [it.decay(), it.level()].map(|bands| bands.0[3]));
    let mut figures: Vec<_> = paths.chain(rooms).collect();
    figures.sort_by(f32::total_cmp);
    figures
}

#[test]
fn moving_turning_and_scaling_change_no_path_and_no_reverb() {
    let mut random = fastrand::Rng::with_seed(3);
    let world = Affine3A::from_rotation_translation(
        Quat::from_rotation_y(0.7),
        Vec3::new(-31.0, 12.0, 23.0),
    );
    let (plain, placed) = (
        house(Affine3A::IDENTITY, Vec3::ONE),
        house(world, Vec3::new(4.0, 0.5, 2.0)),
    );
    for _ in 0..300 {
        let [from, to] = [(); 2].map(|()| inside(Vec3::new(8.0, 3.0, 16.0), &mut random));
        let expected = figures(&search(&plain, order(2), from, to));
        let [from, to] = [from, to].map(|point| world.transform_point3(point));
        let found = figures(&search(&placed, order(2), from, to));
        let is_near = |(a, b): (&f32, &f32)| (a / b - 1.0).abs() < 0.03;
        assert!(expected.len() > 2 && found.len() == expected.len());
        assert!(
            found.iter().zip(&expected).all(is_near),
            "{found:?} for {expected:?}"
        );
    }
}

#[test]
fn a_shape_or_a_portal_can_be_removed() {
    let mut geometry = house(Affine3A::IDENTITY, Vec3::ONE);
    for id in 1..=7 {
        assert!(!geometry.is_empty() && geometry.remove(id) && !geometry.remove(id));
    }
    assert!(geometry.is_empty());
}
