//! The level as sound meets it, and the search for paths through it.

#[cfg(feature = "mesh")]
pub(crate) mod meshes;
mod search;
mod settings;
mod shapes;
mod sketch;
mod solver;

use bevy::ecs::entity::EntityHashMap;
use bevy::math::Affine3A;
use bevy::prelude::*;
use binaural_core::acoustics::Geometry;

pub(crate) use search::{PathSearch, send_frame};
pub use settings::AcousticSettings;
pub use shapes::{AcousticBox, AcousticPanel, AcousticPortal, AcousticRoom};

use crate::settings::Space;
use crate::{BinauralSettings, BinauralSystems};

/// Tells apart the shapes of one entity.
enum Kind {
    Room,
    Box,
    Panel,
    Portal,
    #[cfg(feature = "mesh")]
    Mesh,
}

impl Kind {
    fn id(self, entity: Entity) -> u64 {
        entity.to_bits() << 3 | self as u64
    }
}

/// A component that is part of the geometry.
trait Acoustic: Component + Clone + PartialEq {
    const KIND: Kind;

    /// Runs on the path finder's thread.
    fn place(self, geometry: &mut Geometry, id: u64, transform: Affine3A);
}

pub(crate) fn register(app: &mut App) {
    let systems = (
        follow::<AcousticRoom>,
        follow::<AcousticBox>,
        follow::<AcousticPanel>,
        follow::<AcousticPortal>,
    );
    app.init_resource::<AcousticSettings>()
        .register_type::<(AcousticRoom, AcousticBox, AcousticPanel, AcousticPortal)>()
        .register_type::<AcousticSettings>()
        .add_systems(
            PostUpdate,
            systems.chain().in_set(BinauralSystems::Geometry),
        );
}

/// Edits only what really differs, since every edit restarts tracing.
fn follow<C: Acoustic>(
    mut search: ResMut<PathSearch>,
    settings: Res<BinauralSettings>,
    shapes: Query<(Entity, Ref<C>, Ref<GlobalTransform>)>,
    mut placed: Local<EntityHashMap<(C, Affine3A)>>,
    mut last_space: Local<Option<Space>>,
) {
    let space = settings.space();
    let rescaled = last_space.replace(space) != Some(space);
    let mut count = 0;
    for (entity, shape, global) in &shapes {
        count += 1;
        let id = C::KIND.id(entity);
        match placed.get_mut(&entity) {
            Some((old, at)) if !shape.is_changed() || *old == *shape => {
                if rescaled || global.is_changed() {
                    let transform = space.placement(&global);
                    if std::mem::replace(at, transform) != transform {
                        search.edit(move |geometry| _ = geometry.set_transform(id, transform));
                    }
                }
            }
            _ => {
                let (shape, transform) = (C::clone(&shape), space.placement(&global));
                placed.insert(entity, (shape.clone(), transform));
                search.edit(move |geometry| shape.place(geometry, id, transform));
            }
        }
    }
    // Counting finds the disabled as well as the removed and the despawned.
    if count < placed.len() {
        for (entity, _) in placed.extract_if(|&entity, _| !shapes.contains(entity)) {
            search.edit(move |geometry| _ = geometry.remove(C::KIND.id(entity)));
        }
    }
    search.shapes += count;
}
