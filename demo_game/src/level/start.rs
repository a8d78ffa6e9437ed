//! Finding somewhere to stand in a level that does not say where.

use std::f32::consts::TAU;

use bevy::prelude::*;

use super::{
    body::{HEIGHT, RADIUS},
    solid::{Solid, doubled_area},
};

const CANDIDATES: usize = 256;
const DIRECTIONS: u8 = 16;
/// In metres. A wall further off does not enclose a place.
const HORIZON: f32 = 150.0;
/// In metres. More room than this makes a place no better.
const AMPLE: f32 = 12.0;

#[derive(Clone, Copy)]
pub struct Start {
    pub feet: Vec3,
    /// In radians.
    pub yaw: f32,
}

/// The best of many points on level surfaces, facing its longest view. None if none has headroom.
pub fn find(solid: &Solid) -> Option<Start> {
    let mut total = 0.0;
    let floors = solid.triangles().iter().filter_map(|triangle| {
        let (normal, area) = doubled_area(triangle).normalize_and_length();
        (normal.y.abs() > 0.9).then(|| {
            // The root keeps a vast ground plane from taking every candidate.
            total += f64::from(area.sqrt());
            (total, triangle)
        })
    });
    let floors: Vec<_> = floors.collect();
    let mut random = fastrand::Rng::with_seed(1);
    let candidates = (0..CANDIDATES).filter_map(|_| {
        let share = total * random.f64();
        let &(_, &[a, b, c]) = floors.get(floors.partition_point(|floor| floor.0 < share))?;
        judge(solid, a.lerp(b.lerp(c, random.f32()), random.f32().sqrt()))
    });
    candidates
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, start)| start)
}

/// A good place is roomy and enclosed. It sees the fronts of faces, unlike the inside of a wall.
fn judge(solid: &Solid, feet: Vec3) -> Option<(f32, Start)> {
    let roof = solid.cast(feet + 0.01 * Vec3::Y, Vec3::Y, HORIZON);
    if roof.is_some_and(|roof| roof.distance < HEIGHT + 0.1) {
        return None;
    }
    let (mut walls, mut fronts, mut room) = (0.0_f32, 0.0_f32, 0.0);
    let (mut longest, mut yaw) = (0.0, 0.0);
    for index in 0..DIRECTIONS {
        let turn = TAU * f32::from(index) / f32::from(DIRECTIONS);
        let direction = Quat::from_rotation_y(turn) * Vec3::NEG_Z;
        let Some(hit) = solid.cast(feet + 0.8 * HEIGHT * Vec3::Y, direction, HORIZON) else {
            continue;
        };
        if hit.distance < RADIUS {
            return None;
        }
        walls += 1.0;
        fronts += f32::from(hit.normal.dot(direction) < 0.0);
        room += hit.distance.min(AMPLE).sqrt();
        if hit.distance > longest {
            (longest, yaw) = (hit.distance, turn);
        }
    }
    // A railing or a ledge has no floor around it.
    let footing = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z].map(|side| {
        let floor = solid.cast(feet + side + 0.2 * Vec3::Y, Vec3::NEG_Y, 0.4);
        if floor.is_some() { 1.0 } else { 0.6 }
    });
    let footing: f32 = footing.into_iter().product();
    let shelter = if roof.is_some() { 1.0 } else { 0.7 };
    let score = footing * shelter * room * (walls * (walls + 2.0 * fronts)).powi(2);
    Some((score, Start { feet, yaw }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::solid::{Triangle, cuboid};

    fn inside_out(triangles: Vec<Triangle>) -> Vec<Triangle> {
        triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
    }

    fn start_in(parts: &[Vec<Triangle>]) -> Option<Start> {
        find(&Solid::new(parts.concat()).unwrap())
    }

    #[test]
    fn it_is_on_the_floor_inside_and_looks_down_the_corridor_however_that_is_wound() {
        let ground = cuboid(vec3(-200.0, -1.0, -200.0), vec3(200.0, 0.0, 200.0));
        let corridor = cuboid(vec3(0.0, 5.0, 0.0), vec3(40.0, 8.0, 3.0));
        for shell in [inside_out(corridor.clone()), corridor] {
            let Start { feet, yaw } = start_in(&[ground.clone(), shell]).unwrap();
            assert!((feet.y - 5.0).abs() < 1e-3, "{feet}");
            assert!(
                yaw.sin() * (feet.x - 20.0).signum() > 0.9,
                "{yaw} at {feet}"
            );
        }
    }

    #[test]
    fn a_small_open_yard_beats_the_inside_of_a_large_block() {
        let mut yard = inside_out(cuboid(Vec3::ZERO, vec3(6.0, 4.0, 6.0)));
        yard.retain(|triangle| triangle.iter().any(|corner| corner.y < 4.0));
        let block = cuboid(vec3(10.0, 0.0, 0.0), vec3(30.0, 10.0, 20.0));
        let feet = start_in(&[yard, block]).unwrap().feet;
        assert!(feet.x < 6.0 && feet.y == 0.0, "{feet}");
    }

    #[test]
    fn walls_alone_give_no_start() {
        assert!(start_in(&[vec![[Vec3::ZERO, Vec3::X, Vec3::Y]]]).is_none());
    }
}
