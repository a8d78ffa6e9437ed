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
    /// The share of Doppler shift that its own motion causes, from 0 to 1. Default 1.
    pub doppler: f32,
    /// The entity that distance, occlusion and Doppler shift are taken from, such as the character
    /// that a third-person camera follows. Directions are still heard from the listener. A change
    /// is a camera cut. Default: none, which is the listener itself.
    #[entities]
    pub focus: Option<Entity>,
    #[reflect(ignore)]
    cut: bool,
}

impl Default for BinauralListener {
    fn default() -> Self {
        Self {
            active: true,
            doppler: 1.0,
            focus: None,
            cut: false,
        }
    }
}

impl BinauralListener {
    /// Sets [`doppler`](Self::doppler).
    #[must_use]
    pub fn with_doppler(self, doppler: f32) -> Self {
        Self { doppler, ..self }
    }

    /// Sets [`focus`](Self::focus).
    #[must_use]
    pub fn with_focus(self, focus: Entity) -> Self {
        Self {
            focus: Some(focus),
            ..self
        }
    }

    /// Marks this frame's move as a camera cut: sounds crossfade, with no Doppler sweep. A move
    /// that is over 0.6 m off its course counts as one by itself.
    pub fn teleport(&mut self) {
        self.cut = true;
    }
}

pub(crate) fn follow_listener(
    mut engine: ResMut<Engine>,
    settings: Res<BinauralSettings>,
    mut listeners: Query<(Entity, &mut BinauralListener, &GlobalTransform)>,
    trackers: Query<&HeadTracker>,
    places: Query<&GlobalTransform>,
    poses: Poses,
    mut last: Local<[Option<Entity>; 2]>,
) {
    let [in_use, focused] = &mut *last;
    let active = listeners.iter().filter(|(_, listener, _)| listener.active);
    let chosen = (active.map(|(entity, ..)| entity))
        .min_by_key(|&entity| (Some(entity) != *in_use, entity.index_u32()));
    let changed = std::mem::replace(in_use, chosen) != chosen;
    let scene = &mut engine.scene;
    let Some((entity, mut listener, global)) = chosen.and_then(|e| listeners.get_mut(e).ok())
    else {
        scene.head = None;
        return;
    };
    let cut = std::mem::take(&mut listener.bypass_change_detection().cut);
    let focus = (listener.focus).and_then(|focus| Some((focus, places.get(focus).ok()?)));
    let refocused = std::mem::replace(focused, focus.map(|(focus, _)| focus)) != *focused;
    scene.cuts = scene
        .cuts
        .wrapping_add(u32::from(cut || changed || refocused));
    let space = settings.space();
    let head = space.listener(poses.position(entity, global));
    let position = focus.map_or(head, |(focus, at)| space.point(poses.position(focus, at)));
    let rotation = space.rotation(poses.rotation(entity));
    if head.is_finite() && position.is_finite() && rotation.is_finite() {
        (scene.position, scene.rotation) = (position, rotation);
        scene.head_offset = head - position;
    }
    scene.listener_doppler = listener.doppler;
    let tracker = (poses.lineage(entity)).find_map(|(entity, _)| trackers.get(entity).ok());
    scene.head = tracker.map(|tracker| tracker.reader());
}
