//! The interface around the view.

mod file;
mod overlay;
mod plan;
mod tracing;

use bevy::prelude::*;
use bevy_egui::{EguiPrimaryContextPass, egui};

use super::{InLevel, Level, sounds::SoundKind};
use crate::{
    first_person::{
        SoundTab,
        overlay::{Tab, key_list, progress, side_panel},
    },
    shell::{Mode, ModeUi, Screen, TrackerPanel},
};

/// The parts of the interface. Several use the same resources, so they take turns.
type Parts<'w, 's> = (
    plan::Plan<'w, 's>,
    tracing::LevelTab<'w, 's>,
    SoundTab<'w, 's>,
    TrackerPanel<'w, 's>,
    file::FileTab<'w, 's>,
    overlay::Overlay<'w, 's>,
);

pub fn plugin(app: &mut App) {
    let standing = resource_exists::<Level>;
    let screens = (show.run_if(standing), show_progress.run_if(not(standing)));
    app.add_systems(Update, tracing::read_keys.in_set(InLevel))
        .add_systems(
            EguiPrimaryContextPass,
            screens.in_set(ModeUi).run_if(in_state(Mode::Level)),
        );
}

fn colour(kind: SoundKind) -> egui::Color32 {
    let [red, green, blue] = kind.colour();
    egui::Color32::from_rgb(red, green, blue)
}

fn show_progress(mut screen: Screen) -> Result {
    progress(&screen.ui()?, "Opening the level…");
    Ok(())
}

fn show(mut screen: Screen, mut parts: ParamSet<Parts>, mut tab: Local<Tab>) -> Result {
    let mut ui = screen.ui()?;
    side_panel().show(&mut ui, |ui| {
        parts.p0().show(ui);
        tab.choose(ui, "Level");
        egui::ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| match *tab {
                Tab::Own => parts.p1().show(ui),
                Tab::Sound => parts.p2().show(ui),
                Tab::Tracker => parts.p3().show(ui),
                Tab::File => parts.p4().show(ui),
            });
    });
    key_list(&mut ui, &overlay::KEYS);
    parts.p5().show(&mut ui);
    Ok(())
}
