//! An egui inspector: a ready window, and its parts for a game's own panels.
//! Add the systems that draw them to `EguiPrimaryContextPass`.

mod mixer;
mod output;
mod scene;
mod tracker;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy_egui::egui::{self, Ui};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};

pub use mixer::MixerView;

use crate::{
    AcousticSettings, ActiveHrtf, AudioDevice, BinauralDiagnostics, BinauralEmitter,
    BinauralListener, BinauralSettings, DeviceSettings, DeviceStatus, HeadTracker, HrtfChoice,
    Playback,
};

/// Shows the whole [`Inspector`] and the [`MixerView`] in a window. The app needs bevy_egui's `EguiPlugin` too.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// use bevy_binaural::inspector::InspectorPlugin;
///
/// App::new()
///     .add_plugins((DefaultPlugins, BinauralPlugin::default()))
///     .add_plugins((bevy_egui::EguiPlugin::default(), InspectorPlugin::default()))
///     .run();
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InspectorPlugin {}

impl Plugin for InspectorPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(EguiPrimaryContextPass, show_window);
    }
}

fn show_window(mut contexts: EguiContexts, mut inspector: Inspector, mut mixer: MixerView) {
    if let Ok(context) = contexts.ctx_mut() {
        let window = egui::Window::new("Binaural audio").vscroll(true);
        window.show(context, |ui| {
            inspector.all(ui);
            ui.collapsing("Mixer", |ui| mixer.show(ui));
        });
    }
}

type EmitterRow = (
    NameOrEntity,
    &'static mut BinauralEmitter,
    &'static Playback,
);
type ListenerRow = (
    Entity,
    &'static BinauralListener,
    Option<&'static mut HeadTracker>,
);

/// Widgets for the plugin's settings and state. It borrows the settings, the emitters and the
/// listener's tracker mutably, so its system cannot also have those.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// use bevy_binaural::inspector::Inspector;
/// use bevy_egui::{EguiContexts, egui};
///
/// fn options(mut contexts: EguiContexts, mut inspector: Inspector) -> Result {
///     egui::Window::new("Sound").show(contexts.ctx_mut()?, |ui| {
///         inspector.output(ui);
///         inspector.hrtf(ui);
///         inspector.tracker(ui);
///     });
///     Ok(())
/// }
/// ```
#[derive(SystemParam)]
pub struct Inspector<'w, 's> {
    commands: Commands<'w, 's>,
    settings: ResMut<'w, BinauralSettings>,
    acoustics: ResMut<'w, AcousticSettings>,
    device: ResMut<'w, DeviceSettings>,
    status: Res<'w, DeviceStatus>,
    choice: ResMut<'w, HrtfChoice>,
    active: Res<'w, ActiveHrtf>,
    server: Res<'w, AssetServer>,
    diagnostics: Res<'w, BinauralDiagnostics>,
    #[cfg(feature = "gizmos")]
    gizmos: ResMut<'w, crate::BinauralGizmos>,
    emitters: Query<'w, 's, EmitterRow>,
    listeners: Query<'w, 's, ListenerRow>,
    drafts: Local<'s, Drafts>,
}

/// What has been typed or listed, and not yet used.
#[derive(Default)]
struct Drafts {
    devices: Vec<AudioDevice>,
    sofa: String,
    tracker: String,
    tracker_problem: Option<String>,
    disconnected: Option<tracker::Disconnected>,
    /// Each port's name and description.
    ports: Vec<(String, String)>,
}

impl Inspector<'_, '_> {
    /// Every part, each under a heading that folds.
    pub fn all(&mut self, ui: &mut Ui) {
        self.output(ui);
        self.diagnostics(ui);
        ui.collapsing("Device", |ui| self.device(ui));
        ui.collapsing("HRTF", |ui| self.hrtf(ui));
        ui.collapsing("Rooms", |ui| self.acoustics(ui));
        ui.collapsing("Head tracker", |ui| self.tracker(ui));
        ui.collapsing("Emitters", |ui| self.emitters(ui));
        #[cfg(feature = "gizmos")]
        ui.collapsing("Draw", |ui| self.gizmos(ui));
    }
}

/// Lets widgets change a copy, so that change detection fires only for a real change.
fn edit<T: Clone + PartialEq>(
    value: &mut impl DetectChangesMut<Inner = T>,
    widgets: impl FnOnce(&mut T),
) {
    let mut copy = value.bypass_change_detection().clone();
    widgets(&mut copy);
    value.set_if_neq(copy);
}

/// A slider that leaves a value outside its range alone.
fn slider<N: egui::emath::Numeric>(
    ui: &mut Ui,
    label: &str,
    value: &mut N,
    range: std::ops::RangeInclusive<N>,
) {
    let slider = egui::Slider::new(value, range).clamping(egui::SliderClamping::Edits);
    ui.add(slider.text(label));
}

fn problem(ui: &mut Ui, text: Option<impl ToString>) {
    if let Some(text) = text {
        ui.colored_label(ui.visuals().warn_fg_color, text.to_string());
    }
}
