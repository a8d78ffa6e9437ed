//! The Level tab: tracing, what is drawn of it, and the sounds.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_binaural::{AcousticSettings, BinauralEmitter, BinauralGizmos};
use bevy_egui::egui::{self, RichText};

use super::colour;
use crate::{
    first_person::Controls,
    level::{explorer::Explorer, sounds::SoundKind},
    shell::{Notices, theme},
};

/// Left to itself, the plugin traces wherever there is an `AcousticLevel`.
fn is_traced(acoustics: &AcousticSettings) -> bool {
    acoustics.traced != Some(false)
}

pub fn read_keys(
    controls: Controls,
    mut acoustics: ResMut<AcousticSettings>,
    mut gizmos: ResMut<BinauralGizmos>,
    mut notices: ResMut<Notices>,
) {
    if controls.tapped(KeyCode::KeyT) {
        let traced = !is_traced(&acoustics);
        acoustics.traced = Some(traced);
        notices.info(if traced { "Tracing on" } else { "Tracing off" });
    }
    gizmos.energy ^= controls.tapped(KeyCode::KeyG);
    gizmos.paths ^= controls.tapped(KeyCode::KeyP);
}

#[derive(SystemParam)]
pub struct LevelTab<'w, 's> {
    commands: Commands<'w, 's>,
    acoustics: ResMut<'w, AcousticSettings>,
    gizmos: ResMut<'w, BinauralGizmos>,
    explorers: Query<'w, 's, &'static mut Explorer>,
    sounds: Query<
        'w,
        's,
        (
            Entity,
            &'static SoundKind,
            &'static Transform,
            &'static mut BinauralEmitter,
        ),
    >,
}

impl LevelTab<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let Ok(mut explorer) = self.explorers.single_mut() else {
            return;
        };
        let mut acoustics = self.acoustics.clone();
        let mut traced = is_traced(&acoustics);
        ui.horizontal(|ui| {
            if ui.checkbox(&mut traced, "Trace sound (T)").changed() {
                acoustics.traced = Some(traced);
            }
            ui.checkbox(&mut explorer.flying, "Fly (F)");
        });
        let quality = egui::Slider::new(&mut acoustics.trace_quality, 0.25..=4.0);
        ui.add_enabled(traced, quality.logarithmic(true).text("Quality"));
        self.acoustics.set_if_neq(acoustics);
        ui.checkbox(&mut self.gizmos.energy, "Show where energy goes (G)")
            .on_hover_text("Where rays from you land: red at full energy, blue at 30 dB less");
        ui.checkbox(&mut self.gizmos.paths, "Show where sounds arrive from (P)")
            .on_hover_text("Green: direct. Blue: reflected or bent. Red rings: traced");

        theme::section(ui, "Space drops (1 to 4)");
        ui.horizontal(|ui| {
            for kind in SoundKind::ALL {
                ui.selectable_value(&mut explorer.holding, kind, kind.name());
            }
        });
        theme::section(ui, "In the level");
        if self.sounds.is_empty() {
            theme::hint(ui, "No sounds. Look at a place and press Space.");
        }
        for (sound, &kind, place, mut emitter) in self.sounds.iter_mut().sort::<Entity>() {
            ui.horizontal(|ui| {
                let mut playing = !emitter.paused;
                if ui
                    .checkbox(&mut playing, RichText::new(kind.name()).color(colour(kind)))
                    .changed()
                {
                    emitter.paused = !playing;
                }
                theme::hint(
                    ui,
                    format!(
                        "{:.0} m away",
                        place.translation.distance(explorer.body.feet)
                    ),
                );
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    if ui.small_button("Remove").clicked() {
                        self.commands.entity(sound).despawn();
                    }
                });
            });
        }
    }
}
