//! Rooms whose shells are untidy meshes.

use binaural_core::acoustics::{Material, PathFinder, Shape};
use binaural_core::{Affine3A, Vec3};

use crate::levels::*;

const SIZE: Vec3 = Vec3::new(8.0, 3.0, 6.0);

fn search_in(vertices: &[Vec3], triangles: &[[u32; 3]], to: Vec3) -> PathFinder {
    let room = Shape::room_mesh(vertices, triangles, Material::BRICK).unwrap();
    search(
        &only(room, Affine3A::IDENTITY),
        order(1),
        Vec3::new(-2.0, 0.0, 1.0),
        to,
    )
}

#[test]
fn winding_changes_neither_the_volume_nor_the_reflections() {
    let (vertices, mut triangles) = tessellated_box(SIZE, 2);
    let tidy = search_in(&vertices, &triangles, Vec3::X);
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..8 {
        // Whole sides, and single triangles.
        for run in triangles
            .chunks_mut([8, 1][case % 2])
            .filter(|_| random.bool())
        {
            run.iter_mut().for_each(|corners| corners.swap(0, 1));
        }
        let mixed = search_in(&vertices, &triangles, Vec3::X);
        let ratio = mixed.reverbs()[0].decay().mid() / tidy.reverbs()[0].decay().mid();
        assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");
        assert_eq!(mixed.paths(0).len(), 7);
    }
}

#[test]
fn the_reverb_carries_on_over_a_platform_and_ends_on_the_roof() {
    let (mut vertices, mut triangles) = tessellated_box(SIZE, 1);
    // A single sheet above the floor makes the count of crossings even.
    let first = vertices.len() as u32;
    vertices.extend(
        [(0.0, -2.0), (3.0, -2.0), (3.0, 2.0), (0.0, 2.0)].map(|(x, z)| Vec3::new(x, -1.0, z)),
    );
    triangles.extend([[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|at| first + at)));
    let reverbs = |to: Vec3| search_in(&vertices, &triangles, to).reverbs().len();
    assert_eq!(
        [Vec3::NEG_X, Vec3::X, Vec3::new(1.0, 1.7, 0.0)].map(reverbs),
        [1, 1, 0]
    );
}

#[test]
fn a_floor_with_no_walls_around_it_is_outdoors() {
    // A yard of two sheets, one over the other, that reaches 30 m beyond one wall.
    let (mut vertices, mut triangles) = tessellated_box(SIZE, 1);
    for y in [-1.6, -1.7] {
        let first = vertices.len() as u32;
        let corners = [(4.0, -9.0), (34.0, -9.0), (34.0, 9.0), (4.0, 9.0)];
        vertices.extend(corners.map(|(x, z)| Vec3::new(x, y, z)));
        triangles.extend([[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(|at| first + at)));
    }
    let reverbs = |x: f32| {
        search_in(&vertices, &triangles, Vec3::X * x)
            .reverbs()
            .len()
    };
    assert_eq!([3.0, 4.5, 20.0].map(reverbs), [1, 0, 0]);
}
