//! Head tracking.

use std::ops::Deref;
use std::path::PathBuf;
use std::sync::OnceLock;

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use binaural_tracking::{Tracker, TrackerSettings, TrackerSource, TrackerState};

use crate::BinauralSettings;
use crate::settings::Poses;

/// Turns the listener with the player's head. Put it on the [`BinauralListener`]'s entity.
///
/// The audio thread reads the pose for every block. The camera gets it once a frame, in its
/// [`GlobalTransform`] and its descendants'; its [`Transform`] stays the game's own.
///
/// It connects when it is made, reconnects by itself, and frees the port when it is dropped. It
/// dereferences to a [`Tracker`], for [`recenter`](Tracker::recenter), [`status`](Tracker::status),
/// [`calibrate`](Tracker::calibrate) and [`set_settings`](Tracker::set_settings).
///
/// A saved scene holds its source, and not its settings, which belong to the player's device.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// fn connect(mut commands: Commands, listener: Single<Entity, Added<BinauralListener>>) {
///     commands.entity(*listener).insert(HeadTracker::opentrack().sound_only());
/// }
///
/// fn recentre(tracker: Single<&HeadTracker>) {
///     tracker.recenter();
/// }
/// ```
///
/// [`BinauralListener`]: crate::BinauralListener
#[derive(Component, Debug, Reflect)]
#[reflect(Component)]
#[type_path = "bevy_binaural"]
#[require(Transform)]
#[component(on_remove = face_forward)]
pub struct HeadTracker {
    /// Whether the view turns and leans too. Default true.
    pub turns_camera: bool,
    /// The [`TrackerSource`] as text.
    source: String,
    /// Copies made through reflection connect only when they are used.
    #[reflect(ignore)]
    tracker: OnceLock<Tracker>,
    #[reflect(ignore)]
    logged: Option<TrackerState>,
    /// How far the lean has moved the global transforms in this frame, in the world's units.
    #[reflect(ignore)]
    pub(crate) shift: Vec3,
}

impl HeadTracker {
    /// Reads any source. [`TrackerSource`] also parses from text, such as `"COM3@57600"` or
    /// the name of a [preset](binaural_tracking::TrackerPreset), such as `"headitude"`.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// fn connect(mut commands: Commands, listener: Single<Entity, Added<BinauralListener>>) -> Result {
    ///     commands.entity(*listener).insert(HeadTracker::new("headitude".parse()?));
    ///     Ok(())
    /// }
    /// ```
    pub fn new(source: TrackerSource) -> Self {
        Self {
            turns_camera: true,
            source: source.to_string(),
            tracker: Tracker::open(source, TrackerSettings::default()).into(),
            logged: None,
            shift: Vec3::ZERO,
        }
    }

    /// Reads a serial port, such as `/dev/ttyUSB0` or `COM3`, and detects its baud rate and format.
    #[cfg(feature = "serial")]
    pub fn serial(port: impl Into<String>) -> Self {
        Self::new(TrackerSource::serial(port))
    }

    /// Reads opentrack or OSC datagrams at this UDP port, on loopback.
    pub fn udp(port: u16) -> Self {
        Self::new(TrackerSource::udp(port))
    }

    /// Reads opentrack's UDP output at its usual port, 4242.
    pub fn opentrack() -> Self {
        Self::new(TrackerSource::opentrack())
    }

    /// Reads OSC at its usual port, 9000.
    pub fn osc() -> Self {
        Self::new(TrackerSource::osc())
    }

    /// In a browser, reads the orientation sensor of the phone or tablet that shows the page.
    pub fn device_orientation() -> Self {
        Self::new(TrackerSource::DeviceOrientation)
    }

    /// Replays the file of a recording, in a loop.
    pub fn replay(path: impl Into<PathBuf>) -> Self {
        Self::new(TrackerSource::replay(path))
    }

    /// Leaves the view alone, for a player at a fixed monitor.
    #[must_use]
    pub fn sound_only(mut self) -> Self {
        self.turns_camera = false;
        self
    }

    /// Ignores the head's roll.
    #[must_use]
    pub fn yaw_and_pitch_only(self) -> Self {
        let settings = self.settings().with_yaw_and_pitch_only(true);
        self.with_settings(settings)
    }

    /// Follows the head's position too, if the tracker sends one, so that the player can lean.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_binaural::prelude::*;
    /// fn allow_leaning(mut commands: Commands, listener: Single<Entity, Added<BinauralListener>>) {
    ///     commands.entity(*listener).insert(HeadTracker::opentrack().with_position());
    /// }
    /// ```
    #[must_use]
    pub fn with_position(self) -> Self {
        let settings = self.settings().with_position(Vec3::ONE);
        self.with_settings(settings)
    }

    /// Swings the head about a neck while no position is followed, which gives near sounds parallax.
    #[must_use]
    pub fn with_neck(self) -> Self {
        let settings = self.settings().with_neck(TrackerSettings::NECK);
        self.with_settings(settings)
    }

    /// Replaces the axes, calibration, prediction and other settings.
    #[must_use]
    pub fn with_settings(self, settings: TrackerSettings) -> Self {
        self.set_settings(settings);
        self
    }

    /// Text that names no source is tried as a port, whose status then says what is wrong.
    fn named_source(&self) -> TrackerSource {
        self.source.parse().unwrap_or_else(|error| {
            error!("{error}");
            TrackerSource::serial(&self.source)
        })
    }
}

impl Deref for HeadTracker {
    type Target = Tracker;

    fn deref(&self) -> &Tracker {
        (self.tracker).get_or_init(|| Tracker::open(self.named_source(), default()))
    }
}

/// Has Bevy work out the global transforms afresh, without the head.
fn face_forward(mut world: DeferredWorld, context: HookContext) {
    if let Some(mut transform) = world.get_mut::<Transform>(context.entity) {
        transform.set_changed();
    }
}

/// Rebuilds the global transforms from the local ones each frame, so that nothing accumulates.
pub(crate) fn turn_cameras(
    mut trackers: Query<(Entity, &mut HeadTracker, &Transform, Option<&ChildOf>)>,
    settings: Res<BinauralSettings>,
    poses: Poses,
    nodes: Query<(&Transform, Option<&Children>)>,
    mut globals: Query<&mut GlobalTransform>,
    mut stack: Local<Vec<(Entity, GlobalTransform)>>,
) {
    for (entity, mut tracker, transform, parent) in &mut trackers {
        let (mut turned, mut shift) = (*transform, Vec3::ZERO);
        if tracker.turns_camera {
            turned.rotation *= tracker.orientation();
            shift = poses.rotation(entity) * settings.space().in_units(tracker.position());
        }
        tracker.bypass_change_detection().shift = shift;
        let above = parent.and_then(|parent| globals.get(parent.parent()).ok());
        let head = above.copied().unwrap_or_default() * turned;
        stack.push((entity, GlobalTransform::from_translation(shift) * head));
        while let Some((entity, global)) = stack.pop() {
            if let Ok(mut stored) = globals.get_mut(entity) {
                stored.set_if_neq(global);
            }
            let children = nodes.get(entity).ok().and_then(|(_, children)| children);
            for &child in children.into_iter().flatten() {
                stack.extend(nodes.get(child).map(|(local, _)| (child, global * *local)));
            }
        }
    }
}

/// Connects to a source that was changed through reflection, and logs changes of state.
pub(crate) fn follow_trackers(mut trackers: Query<&mut HeadTracker>) {
    for mut tracker in &mut trackers {
        if tracker.is_changed() && tracker.source != tracker.source().to_string() {
            let source = tracker.named_source();
            tracker.source = source.to_string();
            if source != *tracker.source() {
                let settings = tracker.settings();
                // The old connection must let go of its port first.
                tracker.tracker.take();
                tracker.tracker = Tracker::open(source, settings).into();
            }
        }
        let status = tracker.status();
        let logged = &mut tracker.bypass_change_detection().logged;
        if logged
            .replace(status.state)
            .unwrap_or(TrackerState::Connecting)
            != status.state
        {
            match status.state {
                TrackerState::Lost | TrackerState::Unavailable => warn!("{}", status.message),
                _ => info!("{}", status.message),
            }
        }
    }
}
