//! A glTF file is the level. A pump in its far hall is heard round the end of the partition.

use bevy::prelude::*;
use bevy_binaural::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, BinauralPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((
        WorldAssetRoot(assets.load("two_halls.glb#Scene0")),
        AcousticLevel::new(AcousticMaterial::BRICK).with_material("Floor", AcousticMaterial::WOOD),
    ));
    commands.spawn((
        BinauralEmitter::new(assets.load("pump.ogg")).looping(),
        Transform::from_xyz(5.0, 1.0, -3.0),
    ));
    commands.spawn((
        BinauralListener::default(),
        Transform::from_xyz(-3.0, 1.7, 0.0),
    ));
}
