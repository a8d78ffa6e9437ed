//! The Sound tab.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_binaural::{
    AcousticSettings, AudioDevice, BinauralDiagnostics, BinauralSettings, DeviceSettings,
    DeviceStatus, OutputMode,
};
use bevy_egui::egui;

use super::Controls;
use crate::shell::{Notices, theme};

fn output_mode(hrtf: bool) -> OutputMode {
    if hrtf {
        OutputMode::Headphones
    } else {
        OutputMode::Speakers
    }
}

pub fn read_keys(
    controls: Controls,
    mut settings: ResMut<BinauralSettings>,
    mut notices: ResMut<Notices>,
) {
    if controls.tapped(KeyCode::KeyH) {
        let hrtf = settings.output != OutputMode::Headphones;
        settings.output = output_mode(hrtf);
        notices.info(if hrtf {
            "HRTF on"
        } else {
            "HRTF off: plain stereo panning"
        });
    }
}

#[derive(SystemParam)]
pub struct SoundTab<'w, 's> {
    settings: ResMut<'w, BinauralSettings>,
    acoustics: ResMut<'w, AcousticSettings>,
    device: ResMut<'w, DeviceSettings>,
    status: Res<'w, DeviceStatus>,
    diagnostics: Res<'w, BinauralDiagnostics>,
    outputs: Local<'s, Vec<AudioDevice>>,
}

impl SoundTab<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let (mut settings, mut acoustics) = (self.settings.clone(), self.acoustics.clone());
        let mut hrtf = settings.output == OutputMode::Headphones;
        ui.checkbox(&mut hrtf, "HRTF")
            .on_hover_text("Off: plain stereo panning");
        settings.output = output_mode(hrtf);
        ui.horizontal(|ui| {
            ui.label("Reflection order");
            for order in 0..=3 {
                ui.selectable_value(&mut acoustics.reflection_order, order, order.to_string());
            }
        });
        ui.checkbox(&mut acoustics.late_reverb, "Late reverb");
        ui.checkbox(&mut acoustics.diffraction, "Bend round edges");
        ui.add(egui::Slider::new(&mut settings.volume, 0.0..=2.0).text("Volume"));
        self.settings.set_if_neq(settings);
        self.acoustics.set_if_neq(acoustics);

        theme::section(ui, "Output");
        self.device_choice(ui);
        if let Some(problem) = &self.status.problem {
            ui.colored_label(theme::BAD, problem);
        }
        let BinauralDiagnostics {
            voices,
            paths,
            load,
            dropouts,
            ..
        } = *self.diagnostics;
        theme::hint(
            ui,
            format!(
                "{voices} sounds on {paths} paths at {} Hz",
                self.status.sample_rate
            ),
        );
        theme::hint(
            ui,
            format!(
                "Audio thread {:.0} % busy, {dropouts} dropouts",
                100.0 * load
            ),
        );
    }

    fn device_choice(&mut self, ui: &mut egui::Ui) {
        let mut chosen = self.device.device.clone();
        let current = self
            .status
            .device
            .as_ref()
            .map_or("No device", |device| &device.name);
        let menu = egui::ComboBox::from_id_salt("output").selected_text(current);
        let menu = menu
            .width(ui.available_width())
            .truncate()
            .show_ui(ui, |ui| {
                ui.selectable_value(&mut chosen, None, "The system's default");
                for output in self.outputs.iter() {
                    ui.selectable_value(&mut chosen, Some(output.id.clone()), &output.name);
                }
            });
        if menu.response.clicked() {
            *self.outputs = AudioDevice::outputs();
        }
        if chosen != self.device.device {
            self.device.device = chosen;
        }
    }
}
