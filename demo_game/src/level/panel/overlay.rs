//! What lies over and under the view: the sounds' names, the sight, prompts and the list of keys.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui;

use super::colour;
use crate::{
    first_person::overlay::{View, caption, door_prompt, sight},
    level::{doors::Door, explorer::Explorer, sounds::SoundKind},
};

pub const KEYS: [(&str, &str); 9] = [
    ("W A S D", "walk"),
    ("Arrows", "look"),
    ("Click / Esc", "mouse look"),
    ("Space", "drop a sound"),
    ("X", "remove"),
    ("E", "door"),
    ("B", "hang a door"),
    ("T", "tracing"),
    ("F", "fly"),
];

#[derive(SystemParam)]
pub struct Overlay<'w, 's> {
    view: View<'w, 's>,
    explorers: Query<
        'w,
        's,
        (
            &'static Explorer,
            &'static GlobalTransform,
            &'static Projection,
        ),
    >,
    sounds: Query<'w, 's, (&'static SoundKind, &'static Transform)>,
    doors: Query<'w, 's, &'static Door>,
}

impl Overlay<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let Ok((explorer, head, lens)) = self.explorers.single() else {
            return;
        };
        let area = ui.available_rect_before_wrap();
        let painter = self.view.show(ui, area);
        // A ring shows where a sound really is, to compare with where it is heard from.
        for (&kind, place) in &self.sounds {
            let seen = head.affine().inverse().transform_point3(place.translation);
            if seen.z < -0.5 {
                let at = lens.get_clip_from_view().project_point3(seen);
                let centre = area.center() + 0.5 * area.size() * egui::vec2(at.x, -at.y);
                painter.circle_stroke(centre, 7.0, (2.0, colour(kind)));
                let label = format!("{} {:.0} m", kind.name(), seen.length());
                caption(
                    &painter,
                    centre - egui::vec2(0.0, 25.0),
                    &label,
                    colour(kind),
                );
            }
        }
        sight(&painter, explorer.facing.map(|_| "X removes it"));
        if let Some(door) = explorer
            .door_in_reach
            .and_then(|door| self.doors.get(door).ok())
        {
            door_prompt(&painter, door.is_open());
        }
    }
}
