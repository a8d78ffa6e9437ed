//! Walking, looking and pointing.

use bevy::{
    math::bounding::{Aabb3d, RayCast3d},
    prelude::*,
};
use plant_model::Kind;

use super::{InPlant, Site, doors::Door, forklift};
use crate::first_person::{Controls, Gaze};

const EYE_HEIGHT: f32 = 1.7;
/// How near a door must be to be worked, in metres.
const REACH: f32 = 3.0;

/// The body that carries the listener.
#[derive(Component, Clone)]
pub struct Visitor {
    pub position: Vec2,
    pub gaze: Gaze,
    /// The machine in the middle of the view.
    pub facing: Option<usize>,
    pub door_in_reach: Option<Entity>,
}

impl Visitor {
    pub fn new(position: Vec2, yaw: f32) -> Self {
        Self {
            position,
            gaze: Gaze::level(yaw),
            facing: None,
            door_in_reach: None,
        }
    }

    pub fn eyes(&self) -> Transform {
        Transform::from_xyz(self.position.x, EYE_HEIGHT, self.position.y)
            .with_rotation(self.gaze.rotation())
    }
}

pub fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        (walk, look_around, use_hands).chain().in_set(InPlant),
    );
}

fn walk(
    visitor: Single<(&mut Visitor, &mut Transform)>,
    controls: Controls,
    site: Res<Site>,
    doors: Query<&Door>,
    forklifts: Query<&Transform, (With<forklift::Forklift>, Without<Visitor>)>,
) {
    let (mut visitor, mut eyes) = visitor.into_inner();
    controls.turn(&mut visitor.gaze);
    let step = (visitor.gaze.heading() * controls.stride()).xz();
    // Walls come last, so that nothing that moves can push the visitor through one.
    let vehicles = forklifts
        .iter()
        .map(|place| forklift::footprint(Kind::Forklift, place));
    let moving = vehicles.chain(doors.iter().map(Door::footprint));
    let obstacles: Vec<_> = moving
        .chain(site.fixed_footprints.iter().copied())
        .collect();
    visitor.position = site.plant.walk(visitor.position, step, &obstacles);
    eyes.set_if_neq(visitor.eyes());
}

fn look_around(
    visitor: Single<(&mut Visitor, &GlobalTransform)>,
    site: Res<Site>,
    places: Query<&Transform>,
    doors: Query<(Entity, &Door)>,
) {
    let (mut visitor, head) = visitor.into_inner();
    let hit = |place: &Transform, low: Vec3, high: Vec3| {
        let local = place.compute_affine().inverse();
        let direction = Dir3::new(local.transform_vector3(*head.forward())).ok()?;
        let ray = RayCast3d::new(
            local.transform_point3(head.translation()),
            direction,
            f32::MAX,
        );
        ray.aabb_intersection_at(&Aabb3d {
            min: low.into(),
            max: high.into(),
        })
    };
    let hits = site
        .plant
        .machines
        .iter()
        .zip(places.iter_many(&site.machines))
        .enumerate();
    let hits = hits.filter_map(|(index, (machine, place))| {
        // At least head high, so that a level look finds a low machine.
        let size = machine.kind.size().max(Vec3::Y * (EYE_HEIGHT + 0.2));
        Some((
            index,
            hit(
                place,
                size * Vec3::new(-0.5, 0.0, -0.5),
                size * Vec3::new(0.5, 1.0, 0.5),
            )?,
        ))
    });
    visitor.facing = hits
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(index, _)| index);

    let behind = head.translation().xz() - 0.8 * head.forward().xz();
    let distances = doors
        .iter()
        .filter(|(_, door)| (door.doorway.centre - behind).dot(head.forward().xz()) > 0.0)
        .map(|(entity, door)| (entity, door.doorway.centre.distance(visitor.position)));
    let nearest = distances
        .filter(|door| door.1 < REACH)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    visitor.door_in_reach = nearest.map(|(entity, _)| entity);
}

fn use_hands(
    visitor: Single<&Visitor>,
    controls: Controls,
    mut site: ResMut<Site>,
    mut doors: Query<&mut Door>,
) {
    if let Some(mut door) = visitor
        .door_in_reach
        .and_then(|door| doors.get_mut(door).ok())
    {
        door.open ^= controls.tapped(KeyCode::KeyE);
    }
    if let Some(machine) = visitor.facing.filter(|_| controls.pointed()) {
        site.selected = machine;
    }
    site.solo ^= controls.tapped(KeyCode::KeyO);
}
