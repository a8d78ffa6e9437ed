//! Widgets for rooms and emitters.

use bevy_egui::egui::{self, Ui};
use binaural_core::acoustics::PathSettings;

use super::{Inspector, edit, slider};
use crate::AcousticSettings;

/// The most emitters that are listed.
const ROWS: usize = 200;

impl Inspector<'_, '_> {
    /// Reflection order, the budget of paths, reverb, diffraction and tracing.
    pub fn acoustics(&mut self, ui: &mut Ui) {
        edit(&mut self.acoustics, |settings| {
            let (order, paths) = (
                &mut settings.reflection_order,
                &mut settings.paths_per_emitter,
            );
            slider(ui, "Reflection order", order, 0..=PathSettings::MAX_ORDER);
            slider(
                ui,
                "Paths an emitter",
                paths,
                1..=AcousticSettings::MAX_PATHS,
            );
            slider(ui, "Paths in all", &mut settings.total_paths, 0..=2048);
            ui.checkbox(&mut settings.late_reverb, "Late reverb");
            ui.checkbox(&mut settings.diffraction, "Diffraction");
            ui.horizontal(|ui| {
                ui.label("Tracing");
                ui.radio_value(&mut settings.traced, None, "With a level");
                ui.radio_value(&mut settings.traced, Some(true), "On");
                ui.radio_value(&mut settings.traced, Some(false), "Off");
            });
            slider(ui, "Trace quality", &mut settings.trace_quality, 0.25..=4.0);
        });
    }

    /// What is drawn for debugging.
    #[cfg(feature = "gizmos")]
    pub fn gizmos(&mut self, ui: &mut Ui) {
        edit(&mut self.gizmos, |show| {
            ui.horizontal(|ui| {
                ui.checkbox(&mut show.emitters, "Emitters");
                ui.checkbox(&mut show.paths, "Paths");
                ui.checkbox(&mut show.geometry, "Geometry");
                ui.checkbox(&mut show.energy, "Energy");
            });
        });
    }

    /// Each emitter, with its state and main controls.
    pub fn emitters(&mut self, ui: &mut Ui) {
        let count = self.emitters.iter().len();
        for (name, mut emitter, playback) in self.emitters.iter_mut().take(ROWS) {
            let title = (name.name).map_or_else(|| emitter.source.to_string(), ToString::to_string);
            let header = egui::CollapsingHeader::new(title).id_salt(name.entity);
            header.show(ui, |ui| {
                let silent = if playback.is_virtual() {
                    ", virtual"
                } else {
                    ""
                };
                let (state, position) = (playback.state(), playback.position());
                ui.label(format!("{state:?} at {position:.1} s{silent}"));
                let before = (
                    emitter.volume,
                    emitter.speed,
                    emitter.spread,
                    emitter.paused,
                );
                let mut after = before;
                slider(ui, "Volume", &mut after.0, 0.0..=4.0);
                slider(ui, "Speed", &mut after.1, 0.25..=4.0);
                slider(ui, "Spread", &mut after.2, 0.0..=1.0);
                ui.horizontal(|ui| {
                    ui.checkbox(&mut after.3, "Paused");
                    if ui.button("Restart").clicked() {
                        emitter.restart();
                    }
                });
                if after != before {
                    let emitter = &mut *emitter;
                    (
                        emitter.volume,
                        emitter.speed,
                        emitter.spread,
                        emitter.paused,
                    ) = after;
                }
            });
        }
        if count > ROWS {
            ui.label(format!("and {} more", count - ROWS));
        }
    }
}
