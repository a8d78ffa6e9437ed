//! Reading meshes, including those whose data Bevy hands over to the render world.

use std::sync::Arc;

use bevy::asset::RenderAssetUsages;
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::triangles::{Outline, Triangles, Unusable};

type Copied = Result<Arc<Triangles<'static>>, Unusable>;

/// The triangles of meshes that are for the render world only. Bevy takes their data at the end of
/// the frame in which they are added or changed, which may be long before a level wants them.
#[derive(Resource)]
pub(super) struct Copies {
    /// Whether all such meshes are copied, or only those that are geometry in time.
    early: bool,
    pub meshes: HashMap<AssetId<Mesh>, Copied>,
}

impl Copies {
    pub(super) fn new(early: bool) -> Self {
        Self {
            early,
            meshes: HashMap::new(),
        }
    }
}

#[derive(SystemParam)]
pub(super) struct MeshReader<'w> {
    assets: Option<Res<'w, Assets<Mesh>>>,
    copies: ResMut<'w, Copies>,
}

impl MeshReader<'_> {
    /// None if there is no such asset, or not yet.
    pub(super) fn outline(&mut self, id: AssetId<Mesh>) -> Option<Result<Outline, Unusable>> {
        self.keep(id);
        Some(match self.copies.meshes.get(&id) {
            Some(copy) => copy.clone().map(|triangles| triangles.outline()),
            None => Triangles::of(self.mesh(id)?).map(|triangles| triangles.outline()),
        })
    }

    pub(super) fn triangles(&self, id: AssetId<Mesh>) -> Option<Copied> {
        let kept = self.copies.meshes.get(&id).cloned();
        kept.or_else(|| self.mesh(id).map(copy))
    }

    fn mesh(&self, id: AssetId<Mesh>) -> Option<&Mesh> {
        self.assets.as_ref()?.get(id)
    }

    /// Copies a mesh if Bevy is going to take its data.
    fn keep(&mut self, id: AssetId<Mesh>) {
        if !self.copies.meshes.contains_key(&id)
            && let Some(mesh) = self.mesh(id)
            && mesh.asset_usage == RenderAssetUsages::RENDER_WORLD
        {
            let copy = copy(mesh);
            self.copies.meshes.insert(id, copy);
        }
    }
}

fn copy(mesh: &Mesh) -> Copied {
    Triangles::of(mesh).map(|triangles| Arc::new(triangles.into_owned()))
}

pub(super) fn copy_render_meshes(
    mut reader: MeshReader,
    mut events: If<MessageReader<AssetEvent<Mesh>>>,
) {
    for event in events.read() {
        match *event {
            // A mesh whose data is gone can be touched, but still has the triangles it had.
            AssetEvent::Added { id } | AssetEvent::Modified { id }
                if (reader.mesh(id)).is_some_and(|mesh| mesh.try_attributes().is_ok()) =>
            {
                reader.copies.meshes.remove(&id);
                if reader.copies.early {
                    reader.keep(id);
                }
            }
            AssetEvent::Removed { id } if reader.mesh(id).is_none() => {
                reader.copies.meshes.remove(&id);
            }
            _ => {}
        }
    }
}
