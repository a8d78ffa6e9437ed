//! The level from above, cut at the height of the user's chest.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Shape, Stroke};

use super::colour;
use crate::{
    level::{
        Level,
        explorer::{Doors, Explorer, leaves},
        solid::{Triangle, outline},
        sounds::SoundKind,
    },
    shell::theme,
};

const POINTS_PER_METRE: f32 = 4.0;
/// The walls are cut again once the user has gone this far, in metres, or a tenth of it upwards.
const SLACK: f32 = 4.0;
/// Heights above the feet, in metres: a storey down, drawn faintly, and the chest.
const CUTS: [(f32, egui::Color32); 2] = [(-2.3, theme::LINE), (1.2, theme::MUTED)];

/// The walls at each height of [`CUTS`], around a place.
#[derive(Default)]
pub struct Section {
    /// The root of the level that was cut, and where.
    origin: Option<(Entity, Vec3)>,
    walls: [Vec<[Vec2; 2]>; 2],
}

#[derive(SystemParam)]
pub struct Plan<'w, 's> {
    level: Res<'w, Level>,
    explorers: Query<'w, 's, (&'static Explorer, &'static GlobalTransform)>,
    sounds: Query<'w, 's, (&'static SoundKind, &'static Transform)>,
    doors: Doors<'w, 's>,
    section: Local<'s, Section>,
}

fn cut(triangles: &[Triangle], height: f32) -> Vec<[Vec2; 2]> {
    let edges = |triangle| {
        outline(triangle, height, height)
            .into_iter()
            .find(|[from, to]| from.distance(*to) > 0.05)
    };
    triangles.iter().filter_map(edges).collect()
}

impl Plan<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let Ok((explorer, head)) = self.explorers.single() else {
            return;
        };
        let size = egui::vec2(
            ui.available_width(),
            (0.44 * ui.available_height()).min(300.0),
        );
        let (response, painter) = ui.allocate_painter(size, egui::Sense::hover());
        let (area, feet) = (response.rect, explorer.body.feet);
        let fresh = self.section.origin.is_some_and(|(root, place)| {
            root == self.level.root && ((place - feet) * vec3(1.0, 10.0, 1.0)).length() < SLACK
        });
        if !fresh {
            let reach = 150.0 / POINTS_PER_METRE + SLACK;
            self.section.origin = Some((self.level.root, feet));
            self.section.walls = CUTS.map(|(height, _)| {
                let centre = feet + height * Vec3::Y;
                cut(
                    &self.level.solid.near(centre, vec3(reach, 0.0, reach)),
                    centre.y,
                )
            });
        }

        let point = |place: Vec2| {
            area.center() + POINTS_PER_METRE * egui::Vec2::from((place - feet.xz()).to_array())
        };
        let draw = |walls: &[[Vec2; 2]], stroke: Stroke| {
            painter.extend(
                walls
                    .iter()
                    .map(|wall| Shape::line_segment(wall.map(point), stroke)),
            );
        };
        painter.rect_filled(area, 6, theme::BACKGROUND);
        for (walls, (_, colour)) in self.section.walls.iter().zip(CUTS) {
            draw(walls, Stroke::new(1.2, colour));
        }
        draw(
            &cut(&leaves(&self.doors), feet.y + CUTS[1].0),
            Stroke::new(2.0, theme::ACCENT),
        );
        for (&kind, place) in &self.sounds {
            painter.circle_filled(
                area.shrink(5.0).clamp(point(place.translation.xz())),
                4.0,
                colour(kind),
            );
        }
        let ahead = 7.0 * head.forward().xz().normalize_or(Vec2::NEG_Y);
        let edge = |turn| point(feet.xz() + Vec2::from_angle(turn).rotate(ahead));
        let wedge = vec![area.center(), edge(-0.6), edge(0.0), edge(0.6)];
        painter.add(Shape::convex_polygon(
            wedge,
            theme::TEXT.gamma_multiply(0.2),
            Stroke::NONE,
        ));
        painter.circle_filled(area.center(), 4.0, theme::TEXT);
    }
}
