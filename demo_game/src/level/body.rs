//! An upright cylinder that falls, climbs stairs and slides along walls.

use bevy::prelude::*;

use super::solid::{Solid, Triangle, cast, outline};

/// In metres, as are the next two.
pub const HEIGHT: f32 = 1.75;
pub const RADIUS: f32 = 0.25;
/// Anything lower is stepped on.
const STEP: f32 = 0.55;
/// The cosine of the steepest slope that gives a foothold.
const STEEPEST: f32 = 0.6;
/// In m/s².
const GRAVITY: f32 = 9.81;

#[derive(Clone, Copy)]
pub struct Body {
    pub feet: Vec3,
    /// In m/s; 0 on the ground.
    falling: f32,
}

impl Body {
    pub fn at(feet: Vec3) -> Self {
        Self { feet, falling: 0.0 }
    }

    /// Tries to take a level `stride` that lasts `seconds`, among a level and its doors.
    pub fn walk(&mut self, stride: Vec3, seconds: f32, solid: &Solid, doors: &[Triangle]) {
        let drop = (self.falling + GRAVITY * seconds) * seconds;
        let reach = Vec3::new(1.0, HEIGHT + drop, 1.0) + stride.length();
        // Walls come last, so that a door cannot push the body through one.
        let nearby = [doors, &solid.near(self.feet, reach)].concat();
        let parts = (stride.length() / (0.5 * RADIUS)).ceil().max(1.0);
        for _ in 0..parts as u32 {
            self.slide(stride / parts, &nearby);
            self.settle(seconds / parts, &nearby);
        }
    }

    fn slide(&mut self, stride: Vec3, nearby: &[Triangle]) {
        let (low, high) = (self.feet.y + STEP, self.feet.y + HEIGHT);
        let rise = |feet: Vec3| foothold(feet, 0.0, nearby).map_or(0.0, |floor| floor - feet.y);
        let top = high + rise(self.feet + stride);
        let edges: Vec<_> = nearby
            .iter()
            .flat_map(|each| outline(each, low, top))
            .collect();
        let mut place = (self.feet + stride).xz();
        // The second pass settles corners.
        for &[from, to] in edges.iter().chain(&edges) {
            let share = (place - from).dot(to - from) / (to - from).length_squared().max(1e-12);
            let (away, distance) =
                (place - from.lerp(to, share.clamp(0.0, 1.0))).normalize_and_length();
            place += away * (RADIUS - distance).max(0.0);
        }
        let feet = Vec3::new(place.x, self.feet.y, place.y);
        let (direction, distance) = (feet - self.feet).normalize_and_length();
        let crosses = cast(nearby, self.feet.with_y(high), direction, distance).is_some();
        let rise = rise(feet);
        let cramped = rise > 0.01 && cast(nearby, feet.with_y(high), Vec3::Y, rise).is_some();
        if !crosses && !cramped {
            self.feet = feet;
        }
    }

    fn settle(&mut self, seconds: f32, nearby: &[Triangle]) {
        // Feet on the ground follow it down a stair.
        let cling = if self.falling == 0.0 { STEP } else { 0.0 };
        self.falling += GRAVITY * seconds;
        let drop = self.falling * seconds;
        match foothold(self.feet, drop.max(cling), nearby) {
            Some(floor) => *self = Self::at(self.feet.with_y(floor)),
            None => self.feet.y -= drop,
        }
    }
}

/// The highest ground under the soles, from a step above them to `depth` below.
fn foothold(feet: Vec3, depth: f32, nearby: &[Triangle]) -> Option<f32> {
    let top = feet.y + STEP;
    let soles = [Vec3::ZERO, Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z];
    let floors = soles.into_iter().filter_map(|sole| {
        let from = feet.with_y(top) + 0.6 * RADIUS * sole;
        let hit = cast(nearby, from, Vec3::NEG_Y, STEP + depth)?;
        // Right below, even a cliff bears weight, or the body would sink through it.
        let bears = hit.normal.y.abs() > STEEPEST || sole == Vec3::ZERO;
        bears.then_some(top - hit.distance)
    });
    floors.reduce(f32::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::solid::cuboid;

    /// Where a body ends after ten strides of a quarter of a second, in a room 20 m across.
    fn walked(from: Vec3, stride: Vec3, furniture: &[Triangle], doors: &[Triangle]) -> Vec3 {
        let room = cuboid(vec3(-10.0, 0.0, -10.0), Vec3::splat(10.0));
        let solid = Solid::new([&room, furniture].concat()).unwrap();
        let mut body = Body::at(from);
        (0..10).for_each(|_| body.walk(stride, 0.25, &solid, doors));
        body.feet
    }

    #[track_caller]
    fn assert_at(feet: Vec3, expected: Vec3) {
        assert!(feet.distance(expected) < 0.01, "{feet} is not {expected}");
    }

    /// A block across the room, from x = 2 to the far wall.
    fn block(bottom: f32, top: f32) -> Vec<Triangle> {
        cuboid(vec3(2.0, bottom, -10.0), vec3(10.0, top, 10.0))
    }

    #[test]
    fn it_slides_along_a_wall_and_stops_in_a_corner_at_any_speed() {
        let edge = 10.0 - RADIUS;
        assert_at(
            walked(Vec3::ZERO, vec3(2.0, 0.0, 0.5), &[], &[]),
            vec3(edge, 0.0, 5.0),
        );
        assert_at(
            walked(Vec3::ZERO, vec3(9.0, 0.0, 7.0), &[], &[]),
            vec3(edge, 0.0, edge),
        );
    }

    #[test]
    fn a_table_a_low_lintel_and_a_door_stop_it() {
        let stop = Vec3::X * (2.0 - RADIUS);
        assert_at(walked(Vec3::ZERO, Vec3::X, &block(0.0, 0.7), &[]), stop);
        assert_at(walked(Vec3::ZERO, Vec3::X, &block(1.6, 3.0), &[]), stop);
        assert_at(walked(Vec3::ZERO, Vec3::X, &[], &block(0.0, 2.0)), stop);
        assert_at(
            walked(Vec3::ZERO, 0.5 * Vec3::X, &block(1.9, 3.0), &[]),
            5.0 * Vec3::X,
        );
    }

    #[test]
    fn it_does_not_step_up_into_a_ceiling() {
        let crawlway = [block(0.0, 0.4), block(2.0, 3.0)].concat();
        let feet = walked(Vec3::ZERO, Vec3::X, &crawlway, &[]);
        assert!(feet.x < 2.0 && feet.y.abs() < 0.01, "{feet}");
    }

    #[test]
    fn it_climbs_stairs_and_comes_down_them() {
        let tread = |n: u8| {
            let n = f32::from(n);
            cuboid(vec3(0.3 * n, 0.0, -1.0), vec3(10.0, 0.2 * n, 1.0))
        };
        let stairs: Vec<_> = (1..=10).flat_map(tread).collect();
        let top = walked(Vec3::ZERO, 0.5 * Vec3::X, &stairs, &[]);
        assert_at(top, vec3(5.0, 2.0, 0.0));
        assert_at(walked(top, -0.5 * Vec3::X, &stairs, &[]), Vec3::ZERO);
    }

    #[test]
    fn it_falls_off_a_ledge_and_lands_on_a_floor_with_no_thickness() {
        let feet = walked(vec3(3.0, 7.0, 0.0), -0.5 * Vec3::X, &block(0.0, 7.0), &[]);
        assert_at(feet, -2.0 * Vec3::X);
    }

    #[test]
    fn it_can_be_walked_from_the_built_in_hall_through_the_tunnels_to_the_courtyard() {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/level/keep.glb");
        let parts = binaural_scene::read_meshes(file.as_ref()).unwrap();
        let triangles = parts.iter().flat_map(|part| {
            let corner = |index: u32| Vec3::from(part.vertices[index as usize]);
            part.triangles
                .iter()
                .map(move |corners| corners.map(corner))
        });
        let solid = Solid::new(triangles.collect()).unwrap();
        let mut body = Body::at(vec3(5.5, 0.0, 20.0));
        for (x, y, z) in [
            (5.5, -3.5, -12.0),
            (13.0, -3.5, -12.0),
            (13.0, -3.5, -17.0),
            (29.0, -3.5, -17.0),
            (29.0, 0.0, 8.0),
        ] {
            for _ in 0..80 {
                let stride = (vec3(x, y, z) - body.feet)
                    .with_y(0.0)
                    .clamp_length_max(0.5);
                body.walk(stride, 0.25, &solid, &[]);
            }
            assert_at(body.feet, vec3(x, y, z));
        }
    }
}
