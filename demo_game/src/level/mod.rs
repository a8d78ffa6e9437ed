//! The level mode: walk through any glTF or OBJ level, drop sounds in it and hear them traced.

mod body;
mod doors;
mod explorer;
mod materials;
mod opening;
mod panel;
mod solid;
mod sounds;
mod start;
mod survey;
mod view;

use std::ops::RangeInclusive;

use bevy::prelude::*;

use crate::shell::Mode;
use solid::Solid;
use start::Start;

/// The metres that one unit of a file can be.
pub const SCALES: RangeInclusive<f32> = 0.001..=1000.0;

/// The level in a window.
pub struct LevelPlugin {
    /// The metres in one unit of the first level.
    pub scale: f32,
}

impl Plugin for LevelPlugin {
    fn build(&self, app: &mut App) {
        let standing = InLevel
            .run_if(in_state(Mode::Level))
            .run_if(resource_exists::<Level>);
        app.configure_sets(Update, standing)
            .insert_resource(opening::LevelFile {
                path: None,
                scale: self.scale,
            })
            .add_plugins((
                opening::plugin,
                view::plugin,
                explorer::plugin,
                panel::plugin,
            ))
            .add_systems(Update, doors::swing.in_set(InLevel));
    }
}

/// The systems in `Update` that need a level to be standing.
#[derive(SystemSet, Debug, Clone, PartialEq, Eq, Hash)]
struct InLevel;

/// The level that is standing.
#[derive(Resource)]
struct Level {
    /// The parent of all its entities, in metres.
    root: Entity,
    /// The child of the root that holds the file's meshes, in the file's units.
    model: Entity,
    /// Every triangle but the doors'.
    solid: Solid,
    /// None if there is no floor.
    start: Option<Start>,
}
