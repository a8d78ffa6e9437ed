//! Small levels, and searches of them.

use std::f32::consts::FRAC_PI_2;

use binaural_core::acoustics::{
    Bands, Emitter, Geometry, Material, Path, PathFinder, PathSettings, Portal, Shape,
};
use binaural_core::{Affine3A, Vec2, Vec3};

pub const WEST: u64 = 1;
pub const EAST: u64 = 2;
pub const DOOR: u64 = 3;

pub fn at(x: f32, y: f32, z: f32) -> Affine3A {
    Affine3A::from_translation(Vec3::new(x, y, z))
}

pub fn only(shape: Shape, transform: Affine3A) -> Geometry {
    let mut geometry = Geometry::new();
    geometry.insert(1, shape, transform);
    geometry
}

/// A room from the origin to `size`.
pub fn shoebox(size: Vec3, material: Material) -> Geometry {
    only(
        Shape::room(size, material),
        Affine3A::from_translation(0.5 * size),
    )
}

/// 10 by 9 m, without the corner beyond x = 5 and z = 4.
pub fn l_shape(material: Material) -> Shape {
    let corners = [(0, 0), (10, 0), (10, 4), (5, 4), (5, 9), (0, 9)];
    let corners = corners.map(|(x, z)| Vec2::new(x as f32, z as f32));
    Shape::floor_plan(&corners, 3.5, material).unwrap()
}

/// A doorway of 1 by 2.1 m that stands on the floor, across the x axis.
pub fn add_door(geometry: &mut Geometry, id: u64, x: f32, z: f32) {
    let place = at(x, 1.05, z) * Affine3A::from_rotation_y(FRAC_PI_2);
    geometry.insert_portal(id, Portal::new(Vec2::new(1.0, 2.1)), place);
}

/// Two rooms of 8 × 4 × 8 m on either side of a `wall` this thick at x = 0, with a door at z = 0.
pub fn two_rooms(wall: f32) -> Geometry {
    let mut geometry = Geometry::new();
    for (id, side, material) in [(WEST, -1.0, Material::BRICK), (EAST, 1.0, Material::CARPET)] {
        let room = Shape::room(Vec3::new(8.0, 4.0, 8.0), material);
        geometry.insert(id, room, at(side * (4.0 + 0.5 * wall), 2.0, 0.0));
    }
    add_door(&mut geometry, DOOR, 0.0, 0.0);
    geometry
}

pub fn order(order: u8) -> PathSettings {
    PathSettings::default()
        .with_order(order)
        .with_budget(200, 200)
}

pub fn search(geometry: &Geometry, settings: PathSettings, from: Vec3, to: Vec3) -> PathFinder {
    let mut finder = PathFinder::new(settings);
    finder.find(geometry, to, &[Emitter::new(0, from)]);
    finder
}

/// From the listener to where the path seems to start.
pub fn arrival(path: &Path, from: Vec3, to: Vec3) -> Vec3 {
    path.route().arrival(from.into(), to.into()).into()
}

/// The summed amplitudes of the paths without reflections, in dB against a free field.
pub fn unreflected_db(geometry: &Geometry, from: Vec3, to: Vec3) -> Bands {
    let finder = search(geometry, order(0), from, to);
    let amplitude =
        |path: &Path| path.gain() * (from.distance(to) / arrival(path, from, to).length());
    let sum = finder
        .paths(0)
        .iter()
        .map(amplitude)
        .fold(Bands::splat(1e-9), |a, b| a + b);
    sum.map(decibels)
}

pub fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.log10()
}

/// The largest change from one value to the next.
pub fn largest_step(values: impl IntoIterator<Item = f32>) -> f32 {
    let values: Vec<_> = values.into_iter().collect();
    crate::signals::worst(values.windows(2).map(|pair| pair[1] - pair[0]))
}

/// Points 2 mm apart.
pub fn stroll(from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
    let steps = (from.distance(to) / 0.002) as usize;
    (0..=steps).map(move |step| from.lerp(to, step as f32 / steps as f32))
}

/// A closed box as triangles with their own vertices, each side cut into `cells` × `cells`.
pub fn tessellated_box(size: Vec3, cells: u32) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let mut vertices = Vec::new();
    for (axis, sign) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let [normal, u, v] = [0, 1, 2].map(|turn| Vec3::AXES[(axis + turn) % 3]);
        for cell in 0..cells * cells {
            for (du, dv) in [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)] {
                let along = |index: u32| (2 * index as i32 - cells as i32) as f32 / cells as f32;
                let flat = u * sign * along(cell % cells + du) + v * along(cell / cells + dv);
                vertices.push(0.5 * size * (normal * sign + flat));
            }
        }
    }
    let triangles = (0..vertices.len() as u32 / 3).map(|at| [0, 1, 2].map(|k| 3 * at + k));
    let triangles = triangles.collect();
    (vertices, triangles)
}

/// A random point in a room from the origin to `size`.
pub fn inside(size: Vec3, random: &mut fastrand::Rng) -> Vec3 {
    size * (0.02 + 0.96 * Vec3::new(random.f32(), random.f32(), random.f32()))
}

/// 90, 720 and 8,000 m³.
pub const SIZES: [Vec3; 3] = [
    Vec3::new(6.0, 3.0, 5.0),
    Vec3::new(12.0, 6.0, 10.0),
    Vec3::new(40.0, 10.0, 20.0),
];

pub fn area(size: Vec3) -> f32 {
    2.0 * (size.x * size.y + size.y * size.z + size.z * size.x)
}

/// In seconds; `air` is in dB/m.
pub fn eyring(size: Vec3, absorption: f32, air: f32) -> f32 {
    let volume = size.element_product();
    0.161 * volume / (-area(size) * (1.0 - absorption).ln() + 4.0 * volume * air / 4.343)
}

pub fn traced() -> PathSettings {
    PathSettings::default().with_traced(true)
}

/// The shell of a box from the origin to `size`, as a plain mesh.
pub fn mesh_box(size: Vec3, material: Material) -> Geometry {
    let (vertices, triangles) = tessellated_box(size, 2);
    let shape = Shape::mesh(&vertices, &triangles, material).unwrap();
    only(shape, Affine3A::from_translation(0.5 * size))
}

/// A storey 3 m high as one mesh, from a map of cells 2 m across in which `#` is wall. Its corner
/// is at the origin, and its rows follow each other along z.
pub fn storey(map: &[&str], material: Material) -> Geometry {
    let is_open = |x: usize, z: usize| map[z].as_bytes()[x] != b'#';
    let mut vertices = Vec::new();
    for (x, z) in (0..map.len()).flat_map(|z| (0..map[z].len()).map(move |x| (x, z))) {
        if !is_open(x, z) {
            continue;
        }
        let (corners, _) = tessellated_box(Vec3::new(2.0, 3.0, 2.0), 1);
        let middle = Vec3::new(2.0 * x as f32 + 1.0, 1.5, 2.0 * z as f32 + 1.0);
        let open = [
            (x - 1, z),
            (x + 1, z),
            (0, 0),
            (0, 0),
            (x, z - 1),
            (x, z + 1),
        ];
        for (side, _) in corners
            .chunks(6)
            .zip(open)
            .filter(|(_, (x, z))| !is_open(*x, *z))
        {
            vertices.extend(side.iter().map(|&corner| corner + middle));
        }
    }
    let triangles = (0..vertices.len() as u32 / 3).map(|at| [0, 1, 2].map(|k| 3 * at + k));
    let shape = Shape::mesh(&vertices, &triangles.collect::<Vec<_>>(), material);
    only(shape.unwrap(), Affine3A::IDENTITY)
}

/// All the energy that the first emitter's paths and traced reverb bring, in dB against 1 m.
pub fn total_db(finder: &PathFinder, from: Vec3, to: Vec3) -> Bands {
    let of_path = |path: &Path| path.gain() * arrival(path, from, to).length().recip();
    let reverb = finder.reverberation(0).map(|reverb| reverb.level());
    let amplitudes = finder.paths(0).iter().map(of_path).chain(reverb);
    let energy = amplitudes.fold(Bands::splat(1e-18), |sum, it| sum + it * it);
    energy.map(|energy| 10.0 * energy.log10())
}
