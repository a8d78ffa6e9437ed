//! The File tab.

use std::path::Path;

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_binaural::AcousticMaterial;
use bevy_egui::egui;

use crate::{
    level::{
        Level, SCALES,
        materials::{OtherSurfaces, acoustic_level},
        opening::{EXTENSIONS, LevelFile, OpenLevel},
    },
    shell::{FilePicker, Loading, UserFolder, theme},
};

const UNITS: [(&str, f32); 4] = [("m", 1.0), ("1/8 m", 0.125), ("inch", 0.0254), ("cm", 0.01)];

#[derive(SystemParam)]
pub struct FileTab<'w, 's> {
    commands: Commands<'w, 's>,
    level: Res<'w, Level>,
    file: Res<'w, LevelFile>,
    other: ResMut<'w, OtherSurfaces>,
    folder: Res<'w, UserFolder>,
    loading: Res<'w, Loading>,
    requests: MessageWriter<'w, OpenLevel>,
    picker: Local<'s, Option<FilePicker>>,
    /// A scale that is still being dragged or typed.
    draft: Local<'s, Option<f32>>,
}

impl FileTab<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.label(self.file.name());
        let (bounds, count) = (
            self.level.solid.bounds(),
            self.level.solid.triangles().len(),
        );
        let [x, y, z] = (bounds.max - bounds.min).to_array();
        theme::hint(
            ui,
            format!("{count} triangles, {x:.0} × {z:.0} m, {y:.0} m high"),
        );
        ui.horizontal(|ui| {
            if ui.add(theme::primary_button("Open…")).clicked() {
                let folder = self.file.path.as_deref().and_then(Path::parent);
                let folder = folder
                    .filter(|folder| folder.is_dir())
                    .unwrap_or(self.folder.path());
                *self.picker = Some(FilePicker::open("Open a level", folder, EXTENSIONS));
            }
            let built_in = egui::Button::new("Built-in level");
            if ui.add_enabled(self.file.path.is_some(), built_in).clicked() {
                self.requests.write(OpenLevel(LevelFile::BUILT_IN));
            }
            if self.loading.0 {
                ui.spinner();
            }
        });
        theme::section(ui, "One unit of the file");
        ui.horizontal(|ui| self.scale(ui));
        theme::hint(ui, "A change opens the level afresh.");
        theme::section(ui, "Surfaces");
        self.material(ui);
        theme::hint(
            ui,
            "For all but the file's materials that have a name from this list.",
        );

        if let Some(path) = FilePicker::show(&mut self.picker, ui.ctx()) {
            self.requests.write(OpenLevel(LevelFile {
                path: Some(path),
                scale: 1.0,
            }));
        }
    }

    fn scale(&mut self, ui: &mut egui::Ui) {
        let mut scale = self.draft.take().unwrap_or(self.file.scale);
        let speed = 0.01 * scale;
        let field = egui::DragValue::new(&mut scale).range(SCALES).speed(speed);
        let field = ui.add(field.max_decimals(4).suffix(" m"));
        for (name, metres) in UNITS {
            ui.selectable_value(&mut scale, metres, name);
        }
        if field.dragged() || field.has_focus() {
            *self.draft = Some(scale);
        } else if scale != self.file.scale {
            self.requests.write(OpenLevel(LevelFile {
                scale,
                ..self.file.clone()
            }));
        }
    }

    fn material(&mut self, ui: &mut egui::Ui) {
        let mut other = *self.other;
        egui::ComboBox::from_id_salt("surfaces")
            .selected_text(other.0)
            .show_ui(ui, |ui| {
                for &(name, _) in AcousticMaterial::PRESETS {
                    ui.selectable_value(&mut other.0, name, name);
                }
            });
        if self.other.set_if_neq(other) {
            self.commands
                .entity(self.level.model)
                .insert(acoustic_level(other));
        }
    }
}
