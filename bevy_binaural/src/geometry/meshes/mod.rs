//! Bevy's meshes as geometry.
//!
//! `watch` finds the entities that have changed, `survey` says what each should be, and `parts`
//! edits the geometry to match. The shapes come from `store`, which has `worker` prepare them.

mod level;
mod loading;
mod mesh;
mod parts;
mod quota;
mod reader;
mod reflected;
mod store;
mod survey;
#[cfg(test)]
mod tests;
mod triangles;
mod watch;
mod worker;

use bevy::prelude::*;

pub use level::{AcousticLevel, AcousticSurface};
pub use mesh::AcousticMesh;

use crate::BinauralSystems;
use crate::job::Pace;

/// Entities that make meshes geometry.
type Users = Or<(With<AcousticLevel>, With<AcousticMesh>)>;

pub(crate) fn register(app: &mut App, pace: Pace, copies_early: bool) {
    let follow = (watch::touched.pipe(survey::survey)).pipe(parts::follow_meshes);
    let systems = (reader::copy_render_meshes, follow.run_if(ever_used));
    app.register_type::<(AcousticMesh, AcousticLevel, AcousticSurface)>()
        .insert_resource(reader::Copies::new(copies_early))
        .insert_resource(parts::Parts::new(pace))
        .init_resource::<watch::Touched>()
        .add_systems(
            PostUpdate,
            systems.chain().in_set(BinauralSystems::Geometry),
        );
    if pace == Pace::InStep {
        loading::register(app);
    }
}

fn ever_used(users: Query<(), Users>, mut used: Local<bool>) -> bool {
    *used |= !users.is_empty();
    *used
}
