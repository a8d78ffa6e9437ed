//! Sounds that are played on another entity.

use bevy::prelude::*;

use super::{BinauralEmitter, Playback};

/// Plays any number of sounds on one entity.
pub trait PlaySound {
    /// Plays `emitter` on a new child, which follows this entity and is despawned when its sound
    /// finishes. Returns the child, through which the sound can be controlled.
    ///
    /// If this entity is despawned before the sound has begun, a one-shot plays out from its last
    /// place. If it is gone already, only a one-shot that needs no place plays.
    fn play_sound(&mut self, emitter: BinauralEmitter) -> Entity;
}

impl PlaySound for EntityCommands<'_> {
    fn play_sound(&mut self, emitter: BinauralEmitter) -> Entity {
        let (parent, mut commands) = (self.id(), self.commands());
        let child = commands.spawn_empty().id();
        commands.queue(move |world: &mut World| {
            attach(world, parent, child, emitter.despawn_on_finish());
        });
        child
    }
}

/// Where the parent was when the sound was played on it.
#[derive(Component)]
pub(crate) struct PlayedAt(GlobalTransform);

fn attach(world: &mut World, parent: Entity, child: Entity, mut emitter: BinauralEmitter) {
    let place = (world.get_entity_mut(parent))
        .map(|mut parent| _ = parent.insert_if_new(Transform::IDENTITY))
        .map(|()| pose(world, parent).unwrap_or_default());
    let Ok(mut child) = world.get_entity_mut(child) else {
        return;
    };
    if let Ok(place) = place {
        child.insert((emitter, ChildOf(parent), PlayedAt(place)));
    } else {
        // The child lasts until the end of the frame, since the caller may have commands for it.
        if emitter.placement.is_point() || !emitter.is_one_shot() {
            emitter.stop();
        }
        child.insert(emitter);
    }
}

/// The entity's place as of now, ahead of propagation. None if an ancestor has been despawned.
fn pose(world: &World, entity: Entity) -> Option<GlobalTransform> {
    let (mut pose, mut next) = (GlobalTransform::IDENTITY, Some(entity));
    while let Some(entity) = next {
        let entity = world.get_entity(entity).ok()?;
        let Some(transform) = entity.get::<Transform>() else {
            break;
        };
        pose = *transform * pose;
        next = entity.get().map(ChildOf::parent);
    }
    Some(pose)
}

/// Takes the one-shots that have yet to begin off an entity, before Bevy despawns its children.
pub(crate) fn release_one_shots(
    event: On<Despawn, Children>,
    mut world: bevy::ecs::world::DeferredWorld,
) {
    let parent = event.entity;
    let release = |child: Entity| {
        let entity = world.get_entity(child).ok()?;
        let played_at = entity.get::<PlayedAt>()?.0;
        let local = *entity.get::<Transform>()?;
        (entity.get::<BinauralEmitter>()?.is_one_shot() && !entity.get::<Playback>()?.take.begun)
            .then(|| (child, pose(&world, parent).unwrap_or(played_at) * local))
    };
    let children = world.get::<Children>(parent).into_iter().flatten();
    let released: Vec<_> = children.copied().filter_map(release).collect();
    for (child, place) in released {
        // Removing `ChildOf` alone would come too late: commands wait until the hooks have run.
        if let Some(mut children) = world.get_mut::<Children>(parent) {
            (children.collection_mut_risky()).retain(|&other| other != child);
        }
        (world.commands().entity(child))
            .try_remove::<(ChildOf, PlayedAt)>()
            .try_insert((place.compute_transform(), place));
    }
}
