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

/// A component that is part of the geometry.
trait Acoustic: Component + Clone + PartialEq {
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
    mut placed: Local<EntityHashMap<(u64, C, Affine3A)>>,
    mut last_space: Local<Option<Space>>,
) {
    let space = settings.space();
    let rescaled = last_space.replace(space) != Some(space);
    let mut count = 0;
    for (entity, shape, global) in &shapes {
        count += 1;
        match placed.get_mut(&entity) {
            Some(&mut (id, ref old, ref mut at)) if !shape.is_changed() || *old == *shape => {
                if rescaled || global.is_changed() {
                    let transform = space.placement(&global);
                    if std::mem::replace(at, transform) != transform {
                        search.edit(move |geometry| _ = geometry.set_transform(id, transform));
                    }
                }
            }
            known => {
                // Counted as in a scene file, since a room's id seeds the fine structure of its reverb.
                search.last_id += u64::from(known.is_none());
                let id = known.map_or(search.last_id, |&mut (id, ..)| id);
                let (shape, transform) = (C::clone(&shape), space.placement(&global));
                placed.insert(entity, (id, shape.clone(), transform));
                search.edit(move |geometry| shape.place(geometry, id, transform));
            }
        }
    }
    // Counting finds the disabled as well as the removed and the despawned.
    if count < placed.len() {
        for (_, (id, ..)) in placed.extract_if(|&entity, _| !shapes.contains(entity)) {
            search.edit(move |geometry| _ = geometry.remove(id));
        }
    }
    search.shapes += count;
}
