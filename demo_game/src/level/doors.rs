//! Doors that swing: the level's own, and those that the user hangs. To sound they are only meshes.

use bevy::{math::bounding::Aabb3d, prelude::*};
use bevy_binaural::{AcousticLevel, AcousticMaterial};

use super::{
    solid::{Solid, Triangle, cuboid},
    view::Surface,
};

const SWING_SECONDS: f32 = 0.8;
/// In radians: short of a right angle, so that the leaf stays out of a passage's wall.
const WIDE_OPEN: f32 = 1.48;
/// The widest and highest opening that takes a door, in metres.
pub const LARGEST: f32 = 8.0;
/// How far a leaf reaches into the walls and the floor, in metres, so that it seals.
const OVERLAP: f32 = 0.15;

/// On the entity whose Y axis is the hinge.
#[derive(Component)]
pub struct Door {
    /// Whether the user hung it.
    pub added: bool,
    /// In the hinge's space.
    leaf: Aabb3d,
    shut: Quat,
    /// In radians from shut, as is the target.
    angle: f32,
    target: f32,
}

impl Door {
    pub fn new(leaf: Aabb3d, shut: Quat) -> Self {
        Self {
            added: false,
            leaf,
            shut,
            angle: 0.0,
            target: 0.0,
        }
    }

    pub fn is_open(&self) -> bool {
        self.target != 0.0
    }

    /// Shuts it, or opens it away from `user`.
    pub fn work(&mut self, hinge: &GlobalTransform, user: Vec3) {
        let user = hinge.affine().inverse().transform_point3a(user.into());
        let side = (self.leaf.min + self.leaf.max).cross(user).y.signum();
        self.target = if self.is_open() {
            0.0
        } else {
            -side * WIDE_OPEN
        };
    }

    /// The box round its leaf, in the world.
    pub fn triangles(&self, hinge: &GlobalTransform) -> Vec<Triangle> {
        let sides = cuboid(self.leaf.min.into(), self.leaf.max.into()).into_iter();
        sides
            .map(|side| side.map(|corner| hinge.transform_point(corner)))
            .collect()
    }

    /// The middle of the opening that it shuts.
    pub fn doorway(&self, hinge: &GlobalTransform) -> Vec3 {
        let middle = Vec3::from(self.leaf.min.midpoint(self.leaf.max));
        hinge.transform_point(Quat::from_rotation_y(-self.angle) * middle)
    }
}

pub fn swing(mut doors: Query<(&mut Door, &mut Transform)>, time: Res<Time>) {
    let most = WIDE_OPEN * time.delta_secs() / SWING_SECONDS;
    for (mut door, mut hinge) in &mut doors {
        if door.angle != door.target {
            door.angle = door.target.clamp(door.angle - most, door.angle + most);
            hinge.rotation = door.shut * Quat::from_rotation_y(door.angle);
        }
    }
}

/// A rectangle that closes a passage, along X from the foot of its hinge.
pub struct Opening {
    hinge: Transform,
    size: Vec2,
}

impl Opening {
    /// The narrowest one in the 4 m ahead of someone at `feet`.
    pub fn ahead(solid: &Solid, feet: Vec3, heading: Quat) -> Option<Self> {
        let (waist, forward) = (feet + Vec3::Y, heading * Vec3::NEG_Z);
        let reach = |from, direction| Some(solid.cast(from, direction, LARGEST)?.distance);
        let clear = reach(waist, forward).unwrap_or(LARGEST);
        let distances = (5..=20_u8).map(|step| 0.2 * f32::from(step));
        let spans = distances
            .filter(|&distance| distance < clear)
            .flat_map(|distance| {
                (-8..=8_i8).filter_map(move |turn| {
                    let rotation = heading * Quat::from_rotation_y(0.1 * f32::from(turn));
                    let (middle, right) = (waist + distance * forward, rotation * Vec3::X);
                    let left = reach(middle, -right)?;
                    let width = left + reach(middle, right)?;
                    // Of equal spans, the nearest.
                    Some((
                        width + 0.01 * distance,
                        middle - left * right,
                        rotation,
                        width,
                    ))
                })
            });
        let (_, jamb, rotation, width) = spans
            .filter(|span| span.3 <= LARGEST)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        let middle = jamb + rotation * Vec3::X * 0.5 * width;
        let (below, above) = (
            reach(middle, Vec3::NEG_Y)?,
            reach(middle, Vec3::Y).unwrap_or(2.0),
        );
        Some(Self {
            hinge: Transform::from_translation(jamb - below * Vec3::Y).with_rotation(rotation),
            size: Vec2::new(width, below + above),
        })
    }

    /// Hangs a shut door in it.
    pub fn hang(self, world: &mut World, parent: Entity) {
        let (middle, size) = (
            0.5 * self.size.extend(0.0),
            (self.size + 2.0 * OVERLAP).extend(0.06),
        );
        let leaf = (
            Mesh3d(world.add_asset(Cuboid::from_size(size))),
            MeshMaterial3d::<Surface>(
                world.add_asset(Surface::plain(Color::srgb(0.66, 0.48, 0.3))),
            ),
            Transform::from_translation(middle),
        );
        let door = Door {
            added: true,
            ..Door::new(Aabb3d::new(middle, 0.5 * size), self.hinge.rotation)
        };
        let wood = AcousticLevel::new(AcousticMaterial::DOOR);
        world.spawn((
            ChildOf(parent),
            door,
            wood,
            self.hinge,
            Visibility::default(),
            children![leaf],
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_door_fits_a_doorway_that_is_seen_at_an_angle() {
        let walls = [
            cuboid(vec3(-20.0, 0.0, -20.0), Vec3::splat(20.0)),
            cuboid(vec3(-20.0, 0.0, -3.0), vec3(0.0, 20.0, -2.5)),
            cuboid(vec3(1.2, 0.0, -3.0), vec3(20.0, 20.0, -2.5)),
            cuboid(vec3(0.0, 2.1, -3.0), vec3(1.2, 20.0, -2.5)),
        ];
        let solid = Solid::new(walls.concat()).unwrap();
        let ahead = |yaw| Opening::ahead(&solid, Vec3::ZERO, Quat::from_rotation_y(yaw));
        let Opening { hinge, size } = ahead(-0.2).unwrap();
        assert!(size.distance(vec2(1.2, 2.1)) < 0.01, "{size}");
        assert!(hinge.translation.distance(vec3(0.0, 0.0, -2.75)) < 0.25);
        assert!(ahead(3.0).is_none());
    }

    #[test]
    fn a_door_opens_away_from_its_user() {
        for side in [-1.0, 1.0] {
            let mut door = Door::new(Aabb3d::new(Vec3::X, Vec3::ONE), Quat::IDENTITY);
            door.work(&GlobalTransform::IDENTITY, vec3(1.0, 0.0, side));
            assert!(side * (Quat::from_rotation_y(door.target) * Vec3::X).z < -0.9);
        }
    }
}
