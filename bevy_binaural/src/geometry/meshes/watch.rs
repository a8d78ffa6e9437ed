//! Which entities may have joined the geometry, left it, or changed their part in it.

use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::prelude::*;

use super::{AcousticLevel, AcousticMesh, AcousticSurface};
use crate::{AcousticBox, AcousticPanel, AcousticRoom};

/// The entities that have gained or lost a component that matters, since the last frame.
#[derive(Resource, Default)]
pub(super) struct Touched(Vec<Entity>);

type Watched = (
    (AcousticLevel, AcousticSurface, AcousticMesh),
    (AcousticBox, AcousticPanel, AcousticRoom),
    (Mesh3d, SkinnedMesh, ChildOf, Name),
);

type Edited = Or<(
    Changed<AcousticLevel>,
    Changed<AcousticSurface>,
    Changed<AcousticMesh>,
    Changed<Mesh3d>,
    (With<Mesh3d>, Changed<Name>),
)>;

/// In its first run everything counts as edited, so the observers need not exist before.
pub(super) fn touched(
    mut commands: Commands,
    mut touched: ResMut<Touched>,
    edited: Query<Entity, Edited>,
    mut is_observing: Local<bool>,
) -> Vec<Entity> {
    if !std::mem::replace(&mut *is_observing, true) {
        commands.queue(observe);
    }
    touched.0.extend(&edited);
    std::mem::take(&mut touched.0)
}

fn observe(world: &mut World) {
    let mut components = (world.register_bundle::<Watched>().explicit_components()).to_vec();
    components.extend(world.resource::<DefaultQueryFilters>().disabling_ids());
    let inserted = |on: On<Insert>, mut touched: If<ResMut<Touched>>| touched.add(on.entity);
    let removed = |on: On<Remove>, mut touched: If<ResMut<Touched>>| touched.add(on.entity);
    for observer in [Observer::new(inserted), Observer::new(removed)] {
        world.spawn(observer.with_components(components.iter().copied()));
    }
}

impl Touched {
    fn add(&mut self, entity: Entity) {
        self.0.push(entity);
    }
}
