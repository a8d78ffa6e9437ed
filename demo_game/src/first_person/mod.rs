//! What the plant and the level share: keys and mouse, the view's overlay, and the Sound tab.

mod controls;
pub mod overlay;
mod sound_tab;

use bevy::{core_pipeline::tonemapping::Tonemapping, light::cluster::ClusterConfig, prelude::*};
use bevy_binaural::{AcousticSettings, BinauralSettings};

use crate::shell::Mode;
pub use controls::{Controls, Gaze};
pub use sound_tab::SoundTab;

pub fn plugin(app: &mut App) {
    let keys = (
        controls::mind_mouse,
        controls::recentre_tracker,
        sound_tab::read_keys,
    );
    app.add_systems(
        Update,
        keys.run_if(|mode: Res<State<Mode>>| mode.is_first_person()),
    );
    for mode in [Mode::Plant, Mode::Level] {
        app.add_systems(OnExit(mode), (controls::release_mouse, restore_settings));
    }
}

/// Puts back what the panel can change, but for the volume, which is the user's.
fn restore_settings(mut settings: ResMut<BinauralSettings>, mut commands: Commands) {
    commands.insert_resource(AcousticSettings::default());
    settings.output = default();
}

/// For shaders that map their own tones and use none of Bevy's lights.
pub fn camera() -> impl Bundle {
    let lens = PerspectiveProjection {
        fov: 60f32.to_radians(),
        ..default()
    };
    (
        Camera3d::default(),
        Projection::Perspective(lens),
        Tonemapping::None,
        ClusterConfig::Single,
    )
}
