//! Keeps an offline app in step with the files that its geometry comes from.

use bevy::app::MainScheduleOrder;
use bevy::asset::UntypedAssetId;
use bevy::ecs::schedule::ScheduleLabel;
use bevy::prelude::*;

use super::reflected::Wrapper;
use super::{AcousticMesh, ever_used};
use crate::output;

/// Comes just before scenes are spawned, so that a level is heard in the frame that asks for it.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct AwaitGeometry;

pub(super) fn register(app: &mut App) {
    app.add_systems(AwaitGeometry, wait_for_files.run_if(ever_used));
    let mut order = app.world_mut().resource_mut::<MainScheduleOrder>();
    order.insert_before(SpawnScene, AwaitGeometry);
}

/// It waits for every scene and mesh, since any of them may be put under a level later.
fn wait_for_files(
    world: &mut World,
    drawn: &mut QueryState<&Mesh3d, Changed<Mesh3d>>,
    heard: &mut QueryState<&AcousticMesh, Changed<AcousticMesh>>,
) {
    let drawn = drawn.iter(world).map(|mesh| &mesh.0);
    let heard = heard.iter(world).filter_map(|mesh| mesh.mesh.as_ref());
    let mut wanted: Vec<UntypedAssetId> = drawn.chain(heard).map(Into::into).collect();
    {
        let registry = world.resource::<AppTypeRegistry>().read();
        for name in ["WorldAssetRoot", "DynamicWorldRoot"] {
            if let Some(root) = Wrapper::named(&registry, name) {
                wanted.extend(root.assets(world, &registry));
            }
        }
    }
    output::wait_until_loaded(world, wanted);
}
