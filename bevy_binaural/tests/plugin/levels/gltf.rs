//! A GLB file, through Bevy's own loader.

use std::path::Path;

use bevy::gltf::GltfPlugin;
use bevy::world_serialization::WorldSerializationPlugin;

use super::*;

/// The listener and [`BEYOND`] are on the two sides of the partition.
pub const LISTENER: Vec3 = Vec3::new(-3.0, 1.7, -2.0);
pub const BEYOND: Vec3 = Vec3::new(4.0, 1.2, -3.0);

pub fn two_halls(level: AcousticLevel) -> Game {
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    let mut game = Game::with(offline(), &assets);
    let loaders = (MeshPlugin, WorldSerializationPlugin, GltfPlugin::default());
    game.app.add_plugins(loaders);
    let scene = game.load("two_halls.glb#Scene0");
    game.spawn((WorldAssetRoot(scene), level));
    game.get::<Transform>(game.listener).translation = LISTENER;
    game
}

#[test]
fn a_file_is_geometry_from_the_first_frame_with_materials_by_name() {
    let click = |partition: f32| {
        let material = AcousticMaterial::uniform(0.1).with_transmission(partition);
        let mut game = two_halls(concrete().with_material("partition", material));
        let mut settings = game.resource::<AcousticSettings>();
        (settings.traced, settings.diffraction) = (Some(false), false);
        settings.reflection_order = 0;
        let click = game.emitter(&[0.5]);
        game.play(click, BEYOND);
        game.capture(0.1)
    };
    let (thin, thick) = (click(0.5), click(0.05));
    assert!(level(&thick).is_finite() && level(&thin) > level(&thick) + 9.0);
    assert!(thick == click(0.05));
}

#[test]
fn a_missing_file_leaves_a_free_field() {
    let mut range = Range::new();
    let mesh = Mesh3d(range.load("gone.glb#Mesh0/Primitive0"));
    range.spawn((concrete(), mesh, BETWEEN));
    range.assert_open();
}
