//! The tree of mix groups, with faders and meters.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, Ui};

use crate::engine::Engine;
use crate::mixing::{Mixes, Sidechains};
use crate::{Ducking, LevelMeter, MixGroup};

/// The quietest level that a meter shows, in dB.
const FLOOR: f32 = -60.0;

/// Every [`MixGroup`] under its [`Name`], with a fader, a pause and a meter. It borrows the groups
/// mutably, so its system cannot also have them.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_binaural::prelude::*;
/// use bevy_binaural::inspector::MixerView;
/// use bevy_egui::{EguiContexts, egui};
///
/// fn faders(mut contexts: EguiContexts, mut mixer: MixerView) -> Result {
///     egui::Window::new("Mixer").show(contexts.ctx_mut()?, |ui| mixer.show(ui));
///     Ok(())
/// }
/// ```
#[derive(SystemParam)]
pub struct MixerView<'w, 's> {
    engine: Res<'w, Engine>,
    mixes: Res<'w, Mixes>,
    sidechains: ResMut<'w, Sidechains>,
    time: Res<'w, Time<Real>>,
    groups: Query<'w, 's, (NameOrEntity, &'static mut MixGroup, Has<Ducking>)>,
}

impl MixerView<'_, '_> {
    /// Shows the groups. They are measured only while it is shown.
    pub fn show(&mut self, ui: &mut Ui) {
        self.sidechains.all_until = self.time.elapsed_secs_f64() + 1.0;
        let with_parent = |entity| (self.mixes.lineage(Some(entity)).nth(1), entity);
        let mut tree: Vec<_> = self
            .groups
            .iter()
            .map(|it| with_parent(it.0.entity))
            .collect();
        tree.sort_by_key(|(_, entity)| entity.index_u32());
        if tree.is_empty() {
            ui.weak("There are no mix groups.");
        }
        self.branches(ui, &tree, None);
    }

    fn branches(&mut self, ui: &mut Ui, tree: &[(Option<Entity>, Entity)], parent: Option<Entity>) {
        /// A group with more than this many below it starts folded.
        const MANY: usize = 6;
        for &(_, entity) in tree.iter().filter(|it| it.0 == parent) {
            self.strip(ui, entity);
            let below = tree.iter().filter(|it| it.0 == Some(entity)).count();
            let branches = |ui: &mut Ui| self.branches(ui, tree, Some(entity));
            if below > MANY {
                let header = egui::CollapsingHeader::new(format!("{below} groups"));
                header.id_salt(entity).show(ui, branches);
            } else if below > 0 {
                ui.indent(entity, branches);
            }
        }
    }

    fn strip(&mut self, ui: &mut Ui, entity: Entity) {
        let Ok((name, mut group, ducks)) = self.groups.get_mut(entity) else {
            return;
        };
        let mut edited = *group;
        ui.horizontal(|ui| {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                ui.toggle_value(&mut edited.paused, "⏸")
                    .on_hover_text("Pause");
                let fader = egui::Slider::new(&mut edited.volume, 0.0..=2.0).show_value(false);
                let fader = ui.add(fader.clamping(egui::SliderClamping::Edits));
                fader.on_hover_text(format!("Volume {:.2}", edited.volume));
                ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    let note = if ducks { " (ducks)" } else { "" };
                    ui.add(egui::Label::new(format!("{name}{note}")).truncate());
                });
            });
        });
        group.set_if_neq(edited);
        meter(
            ui,
            LevelMeter::of_group(entity, &self.engine, &self.sidechains),
        );
    }
}

/// A bar up to the RMS level, and a mark at the peak.
fn meter(ui: &mut Ui, level: LevelMeter) {
    let size = egui::vec2(ui.available_width(), 6.0);
    let (area, response) = ui.allocate_exact_size(size, egui::Sense::hover());
    let [rms, peak] = [level.rms(), level.peak()].map(|it| (20.0 * it.log10()).max(FLOOR));
    let place = |decibels: f32| egui::lerp(area.x_range(), (1.0 - decibels / FLOOR).min(1.0));
    let colour = match peak {
        0.0.. => ui.visuals().error_fg_color,
        -6.0.. => ui.visuals().warn_fg_color,
        _ => Color32::from_rgb(96, 200, 130),
    };
    let painter = ui.painter_at(area);
    painter.rect_filled(area, 2, ui.visuals().extreme_bg_color);
    if peak > FLOOR {
        painter.rect_filled(area.with_max_x(place(rms)), 2, colour);
        painter.vline(place(peak) - 1.0, area.y_range(), (2.0, colour));
    }
    response.on_hover_text(format!("RMS {rms:.0} dB, peak {peak:.0} dB"));
}
