//! The user in the level: walking, flying, and working on what they face.

use bevy::{math::bounding::BoundingVolume, prelude::*};
use bevy_binaural::BinauralListener;

use super::{
    InLevel, Level,
    body::Body,
    doors::{self, Door, Opening},
    solid::{self, Triangle},
    sounds::{SoundKind, SoundKit},
    start::Start,
    view::SKY,
};
use crate::{
    first_person::{self, Controls, Gaze},
    shell::{Notices, Tracked},
};

const EYE_HEIGHT: f32 = 1.62;
/// How fast the eyes follow the feet up and down a stair, per second.
const EYE_RATE: f32 = 12.0;
/// Against walking.
const FLYING_SPEED: f32 = 3.0;
/// How near a door must be to be worked, in metres.
const REACH: f32 = 6.0;
/// How far a sound can be dropped, in metres.
const THROW: f32 = 60.0;
/// The cosine of the angle within which a sound is in the sight.
const IN_SIGHT: f32 = 0.995;

/// On the camera, which is the listener.
#[derive(Component)]
pub struct Explorer {
    pub body: Body,
    gaze: Gaze,
    /// Free of gravity and of walls.
    pub flying: bool,
    /// What the next drop is.
    pub holding: SoundKind,
    /// The sound in the middle of the view, even behind a wall.
    pub facing: Option<Entity>,
    pub door_in_reach: Option<Entity>,
}

impl Explorer {
    /// With no floor to start on, they hover in the middle.
    fn new(level: &Level) -> Self {
        let feet = level.solid.bounds().center().into();
        let start = level.start.unwrap_or(Start { feet, yaw: 0.0 });
        Self {
            body: Body::at(start.feet),
            gaze: Gaze::level(start.yaw),
            flying: level.start.is_none(),
            holding: default(),
            facing: None,
            door_in_reach: None,
        }
    }

    fn eyes(&self) -> Transform {
        Transform::from_translation(self.body.feet + EYE_HEIGHT * Vec3::Y)
            .with_rotation(self.gaze.rotation())
    }
}

pub type Doors<'w, 's> = Query<'w, 's, (Entity, &'static Door, &'static GlobalTransform)>;

/// The boxes round all the doors.
pub fn leaves(doors: &Doors) -> Vec<Triangle> {
    doors
        .iter()
        .flat_map(|(_, door, hinge)| door.triangles(hinge))
        .collect()
}

pub fn plugin(app: &mut App) {
    let systems = (walk, look_around, use_sounds, use_doors).chain();
    app.add_systems(Update, systems.in_set(InLevel));
}

pub fn spawn(world: &mut World, level: &Level) {
    if level.start.is_none() {
        let text = "This level has no floor to stand on, so you are flying. Is its scale right?";
        world.resource_mut::<Notices>().error(text);
    }
    let explorer = Explorer::new(level);
    let sky = Camera {
        clear_color: SKY.into(),
        ..default()
    };
    let senses = (
        first_person::camera(),
        sky,
        BinauralListener::default(),
        Tracked,
    );
    world.spawn((ChildOf(level.root), explorer.eyes(), explorer, senses));
}

fn walk(
    explorer: Single<(&mut Explorer, &mut Transform, &mut BinauralListener)>,
    (controls, time): (Controls, Res<Time>),
    level: Res<Level>,
    doors: Doors,
) {
    let (mut explorer, mut eyes, mut listener) = explorer.into_inner();
    let fallen = explorer.body.feet.y < level.solid.bounds().min.y - 20.0 && !explorer.flying;
    if fallen || controls.tapped(KeyCode::Home) {
        *explorer = Explorer {
            holding: explorer.holding,
            ..Explorer::new(&level)
        };
        *eyes = explorer.eyes();
        listener.teleport();
    }
    explorer.flying ^= controls.tapped(KeyCode::KeyF);
    controls.turn(&mut explorer.gaze);
    if explorer.flying {
        let stride = FLYING_SPEED * (explorer.gaze.rotation() * controls.stride());
        explorer.body = Body::at(explorer.body.feet + stride);
    } else {
        let stride = explorer.gaze.heading() * controls.stride();
        explorer
            .body
            .walk(stride, time.delta_secs(), &level.solid, &leaves(&doors));
    }
    let mut next = explorer.eyes();
    let lag = (eyes.translation.y - next.translation.y) * (-EYE_RATE * time.delta_secs()).exp();
    if !explorer.flying && lag.abs() > 1e-3 {
        next.translation.y += lag.clamp(-0.5, 0.3);
    }
    eyes.set_if_neq(next);
}

fn look_around(
    explorer: Single<(&mut Explorer, &GlobalTransform)>,
    sounds: Query<(Entity, &Transform), With<SoundKind>>,
    doors: Doors,
) {
    let (mut explorer, head) = explorer.into_inner();
    let bearing = |place: Vec3| {
        (place - head.translation())
            .normalize_or_zero()
            .dot(*head.forward())
    };
    let sounds = sounds
        .iter()
        .map(|(sound, place)| (sound, bearing(place.translation)));
    let sighted = sounds
        .filter(|sound| sound.1 > IN_SIGHT)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    explorer.facing = sighted.map(|(sound, _)| sound);

    let doors = doors
        .iter()
        .map(|(entity, door, hinge)| (entity, door.doorway(hinge)));
    let ahead = doors.filter(|&(_, doorway)| bearing(doorway) > 0.0);
    let distances = ahead.map(|(door, doorway)| (door, doorway.distance(head.translation())));
    let nearest = distances
        .filter(|door| door.1 < REACH)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    explorer.door_in_reach = nearest.map(|(door, _)| door);
}

fn use_sounds(
    mut commands: Commands,
    explorer: Single<(&mut Explorer, &GlobalTransform)>,
    (controls, level, kit): (Controls, Res<Level>, Res<SoundKit>),
    sounds: Query<Entity, With<SoundKind>>,
    doors: Doors,
) {
    use KeyCode::*;
    let (mut explorer, head) = explorer.into_inner();
    for (key, kind) in [Digit1, Digit2, Digit3, Digit4]
        .into_iter()
        .zip(SoundKind::ALL)
    {
        if controls.tapped(key) {
            explorer.holding = kind;
        }
    }
    if controls.pointed() {
        let place = landing(&level, &leaves(&doors), head.translation(), *head.forward());
        commands.spawn((ChildOf(level.root), kit.sound(explorer.holding, place)));
    }
    for sound in &sounds {
        if controls.tapped(Delete) || (controls.tapped(KeyX) && explorer.facing == Some(sound)) {
            commands.entity(sound).despawn();
        }
    }
}

/// Where a sound goes that is thrown from the eyes: just clear of what they see, or a little ahead.
fn landing(level: &Level, doors: &[Triangle], eyes: Vec3, forward: Vec3) -> Vec3 {
    let wall = level.solid.cast(eyes, forward, THROW);
    let range = wall.map_or(THROW, |hit| hit.distance);
    let Some(hit) = solid::cast(doors, eyes, forward, range).or(wall) else {
        return eyes + 4.0 * forward;
    };
    let place = eyes + (hit.distance - 0.2).max(0.0) * forward;
    let outwards = -hit.normal * hit.normal.dot(forward).signum();
    let room = level
        .solid
        .cast(place, outwards, 1.4)
        .map_or(1.4, |hit| hit.distance);
    place + 0.5 * room * outwards
}

fn use_doors(
    mut commands: Commands,
    explorer: Single<&Explorer>,
    (controls, level, mut notices): (Controls, Res<Level>, ResMut<Notices>),
    mut doors: Query<(Entity, &mut Door, &GlobalTransform)>,
) {
    let (feet, root) = (explorer.body.feet, level.root);
    if let Some((entity, mut door, hinge)) = explorer
        .door_in_reach
        .and_then(|door| doors.get_mut(door).ok())
    {
        if controls.tapped(KeyCode::KeyE) {
            door.work(hinge, feet);
        }
        if controls.tapped(KeyCode::KeyX) && door.added && explorer.facing.is_none() {
            commands.entity(entity).despawn();
        }
    }
    if controls.tapped(KeyCode::KeyB) {
        match Opening::ahead(&level.solid, feet, explorer.gaze.heading()) {
            Some(opening) => commands.queue(move |world: &mut World| opening.hang(world, root)),
            None => notices.error(format!(
                "To hang a door, face a doorway or a passage up to {} m wide.",
                doors::LARGEST
            )),
        }
    }
}
