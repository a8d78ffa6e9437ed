//! The ears.

use bevy::prelude::*;

use crate::engine::Engine;
use crate::settings::Poses;
use crate::{BinauralSettings, HeadTracker};

/// Makes its entity the player's head, usually the camera. It faces -Z, and scale has no effect.
///
/// Of several active listeners, the one in use stays in use. With none, sound is heard from where
/// the last one was, or from the origin.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Default)]
#[type_path = "bevy_binaural"]
#[require(Transform)]
pub struct BinauralListener {
    /// Whether it can be the one that hears. A change of listener is a camera cut. Default true.
    pub active: bool,
    #[reflect(ignore)]
    cut: bool,
}

impl Default for BinauralListener {
    fn default() -> Self {
        Self {
            active: true,
            cut: false,
        }
    }
}

impl BinauralListener {
    /// Marks this frame's move as a camera cut: sounds crossfade, with no Doppler sweep. A step of
    /// over 1 m at more than 250 m/s counts as one by itself.
    pub fn teleport(&mut self) {
        self.cut = true;
    }
}

pub(crate) fn follow_listener(
    mut engine: ResMut<Engine>,
    settings: Res<BinauralSettings>,
    mut listeners: Query<(Entity, &mut BinauralListener, &GlobalTransform)>,
    trackers: Query<&HeadTracker>,
    poses: Poses,
    mut in_use: Local<Option<Entity>>,
) {
    let active = listeners.iter().filter(|(_, listener, _)| listener.active);
    let chosen = (active.map(|(entity, ..)| entity))
        .min_by_key(|&entity| (Some(entity) != *in_use, entity.index_u32()));
    let changed = std::mem::replace(&mut *in_use, chosen) != chosen;
    let scene = &mut engine.scene;
    let Some((entity, mut listener, global)) = chosen.and_then(|e| listeners.get_mut(e).ok())
    else {
        scene.head = None;
        return;
    };
    let cut = std::mem::take(&mut listener.bypass_change_detection().cut);
    scene.cuts = scene.cuts.wrapping_add(u32::from(cut || changed));
    let space = settings.space();
    let position = space.listener(poses.position(entity, global));
    let rotation = space.rotation(poses.rotation(entity));
    if position.is_finite() && rotation.is_finite() {
        (scene.position, scene.rotation) = (position, rotation);
    }
    let tracker = (poses.lineage(entity)).find_map(|(entity, _)| trackers.get(entity).ok());
    scene.head = tracker.map(|tracker| tracker.reader());
}
