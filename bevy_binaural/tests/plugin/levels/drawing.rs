//! What the gizmos show of tracing.

use bevy::gizmos::{GizmoAsset, GizmoPlugin};

use super::gltf::{BEYOND, LISTENER, two_halls};
use super::*;

/// The ends of the separate lines that are drawn, with their colours.
fn line_ends(game: &mut Game) -> Vec<(Vec3, LinearRgba)> {
    game.capture(0.2);
    let gizmos = game.resource::<Assets<GizmoAsset>>();
    let buffers = gizmos.iter().map(|(_, gizmo)| gizmo.buffer());
    let ends = buffers.flat_map(|lines| lines.list_positions.iter().zip(&lines.list_colors));
    ends.map(|(&point, &colour)| (point, colour)).collect()
}

#[test]
fn energy_lies_on_the_surfaces_and_a_ring_lies_towards_the_opening() {
    let mut game = two_halls(AcousticLevel::new(AcousticMaterial::uniform(0.2)));
    game.app.add_plugins(GizmoPlugin);
    let hiss = game.hiss();
    game.play(hiss, BEYOND);
    assert!(line_ends(&mut game).is_empty());

    game.resource::<BinauralGizmos>().energy = true;
    let ends = line_ends(&mut game);
    assert!((1000..=3000).contains(&(ends.len() / 6)), "{}", ends.len());
    for (point, _) in &ends {
        let from_shell = (*point - Vec3::Y * 2.0).abs() - Vec3::new(8.0, 2.0, 5.0);
        let is_on_surface = from_shell.max_element().abs() < 0.1 || point.x.abs() < 0.3;
        assert!(is_on_surface || point.distance(LISTENER) < 0.1, "{point}");
    }
    assert!(ends.iter().any(|(_, colour)| colour.red > 0.9));
    assert!(ends.iter().any(|(_, colour)| colour.blue > 0.9));

    let mut show = game.resource::<BinauralGizmos>();
    (show.energy, show.paths) = (false, true);
    let ends = line_ends(&mut game);
    let (ring, emitter) = (ends[0].0, ends[1].0);
    let to_opening = Vec3::new(0.0, LISTENER.y, 3.5) - LISTENER;
    assert!((ring - LISTENER).angle_between(to_opening).to_degrees() < 30.0);
    assert_eq!(emitter, BEYOND);
}
