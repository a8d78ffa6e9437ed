//! The page that introduces the modes.

use std::f32::consts::TAU;

use bevy::prelude::{NextState, Res, ResMut, Result};
use bevy_egui::egui::{self, Pos2, Rect, RichText, Shape, Stroke, Vec2, vec2};

use super::{Mode, Screen, UserFolder, theme};

type Emblem = fn(&egui::Painter, Pos2);

const CARDS: [(Mode, Emblem, &str); 5] = [
    (
        Mode::Plant,
        draw_plant,
        "Walk among running machines, open doors, and find the faulty one by ear. \
         After Marqués, 2019.",
    ),
    (
        Mode::Studio,
        draw_trajectory,
        "Record or open a sound, draw its path around your head, and export it. \
         After Asumu, 2016.",
    ),
    (
        Mode::Lab,
        draw_responses,
        "Open a SOFA file and watch its responses and delays as you move a source. \
         After Rodriguez, 2022.",
    ),
    (
        Mode::Listening,
        draw_choices,
        "Measure how well you place sounds, and find the HRTF that suits you. \
         After Blanco, 2019.",
    ),
    (
        Mode::Level,
        draw_bends,
        "Walk through any glTF or OBJ level, drop sounds in it, and hear them come round corners.",
    ),
];

pub fn show(
    mut screen: Screen,
    mut next: ResMut<NextState<Mode>>,
    folder: Res<UserFolder>,
) -> Result {
    let mut ui = screen.ui()?;
    let width = (ui.max_rect().width() - 24.0).min(1150.0);
    let page = Rect::from_center_size(ui.max_rect().center(), vec2(width, 490.0));
    ui.scope_builder(egui::UiBuilder::new().max_rect(page), |ui| {
        ui.label(RichText::new("Hear where things are").size(34.0));
        theme::hint(
            ui,
            "Put on headphones, left on left, and switch off any surround effect of theirs.",
        );
        ui.add_space(20.0);
        ui.columns(CARDS.len(), |columns| {
            for (ui, (mode, emblem, text)) in columns.iter_mut().zip(CARDS) {
                if ui.vertical(|ui| card(ui, mode, emblem, text)).inner {
                    next.set(mode);
                }
            }
        });
        ui.add_space(14.0);
        theme::hint(ui, format!("Your files go to {}", folder.path().display()));
    });
    Ok(())
}

fn card(ui: &mut egui::Ui, mode: Mode, emblem: Emblem, text: &str) -> bool {
    let card = theme::card().show(ui, |ui| {
        let (picture, painter) =
            ui.allocate_painter(vec2(ui.available_width(), 150.0), egui::Sense::click());
        painter.rect_filled(picture.rect, 6, theme::BACKGROUND);
        emblem(&painter, picture.rect.center());
        ui.heading(mode.title());
        ui.allocate_ui(vec2(ui.available_width(), 100.0), |ui| {
            ui.set_min_height(100.0);
            ui.label(RichText::new(text).color(theme::MUTED));
        });
        ui.add(theme::primary_button("Open")).clicked() || picture.clicked()
    });
    card.inner
}

fn curve(painter: &egui::Painter, colour: egui::Color32, point: impl Fn(f32) -> Pos2) {
    let points = (0..=160).map(|step| point(step as f32 / 160.0)).collect();
    painter.add(Shape::line(points, Stroke::new(2.0, colour)));
}

fn draw_head(painter: &egui::Painter, at: Pos2) {
    painter.circle_filled(at + vec2(-13.0, 0.0), 4.5, theme::LEFT_EAR);
    painter.circle_filled(at + vec2(13.0, 0.0), 4.5, theme::RIGHT_EAR);
    painter.circle_filled(at + vec2(0.0, -13.0), 3.5, theme::TEXT);
    painter.circle_filled(at, 13.0, theme::TEXT);
}

fn draw_plant(painter: &egui::Painter, at: Pos2) {
    let outline = [
        (-70, 45),
        (-70, -5),
        (-35, -25),
        (-35, -5),
        (0, -25),
        (0, -5),
        (35, -25),
        (35, -5),
        (48, -5),
        (51, -50),
        (63, -50),
        (66, -5),
        (70, -5),
        (70, 45),
    ];
    let points = outline.map(|(x, y)| at + vec2(x as f32, y as f32));
    painter.add(Shape::closed_line(
        points.into(),
        Stroke::new(2.0, theme::TEXT),
    ));
    for x in [-48.0, -16.0, 16.0, 48.0] {
        let window = Rect::from_center_size(at + vec2(x, 20.0), vec2(18.0, 14.0));
        painter.rect_filled(window, 2, theme::ACCENT);
    }
}

fn draw_trajectory(painter: &egui::Painter, at: Pos2) {
    let spiral = |t: f32| at + Vec2::angled(1.4 * TAU * t) * vec2(1.3, 0.9) * (28.0 + 36.0 * t);
    curve(painter, theme::ACCENT, spiral);
    painter.circle_filled(spiral(1.0), 6.0, theme::ACCENT);
    draw_head(painter, at);
}

fn draw_responses(painter: &egui::Painter, at: Pos2) {
    for (colour, onset, height, y) in [
        (theme::LEFT_EAR, 0.12, 48.0, -22.0),
        (theme::RIGHT_EAR, 0.32, 24.0, 34.0),
    ] {
        curve(painter, colour, |t| {
            let age = (t - onset).max(0.0);
            at + vec2(
                160.0 * t - 80.0,
                y - height * (60.0 * age).sin() * (-9.0 * age).exp(),
            )
        });
    }
}

fn draw_bends(painter: &egui::Painter, at: Pos2) {
    let line = |colour, corners: &[(i8, i8)]| {
        let points = corners.iter().map(|&(x, y)| at + vec2(x.into(), y.into()));
        painter.add(Shape::line(points.collect(), Stroke::new(2.0, colour)));
    };
    line(theme::TEXT, &[(-70, -52), (18, -52), (18, 8), (70, 8)]);
    line(theme::TEXT, &[(-70, -16), (-18, -16), (-18, 54), (70, 54)]);
    line(
        theme::ACCENT,
        &[
            (-56, -30),
            (-24, -50),
            (16, -22),
            (-16, 14),
            (10, 52),
            (30, 40),
        ],
    );
    painter.circle_filled(at + vec2(-56.0, -30.0), 6.0, theme::ACCENT);
    draw_head(painter, at + vec2(48.0, 32.0));
}

fn draw_choices(painter: &egui::Painter, at: Pos2) {
    for choice in 0..8 {
        let colour = if choice == 7 {
            theme::ACCENT
        } else {
            theme::LINE
        };
        painter.circle_filled(
            at + 52.0 * Vec2::angled(choice as f32 * TAU / 8.0),
            8.0,
            colour,
        );
    }
    draw_head(painter, at);
}
