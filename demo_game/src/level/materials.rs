//! What a level's surfaces are made of, by the names of their materials.

use bevy::prelude::*;
use bevy_binaural::{AcousticLevel, AcousticMaterial, Bands};

/// The preset of the surfaces whose names are not known.
#[derive(Resource, Clone, Copy, PartialEq)]
pub struct OtherSurfaces(pub &'static str);

impl Default for OtherSurfaces {
    fn default() -> Self {
        Self("brick")
    }
}

/// Knows the presets by their own names, and the built-in level's materials.
pub fn acoustic_level(other: OtherSurfaces) -> AcousticLevel {
    // Estimates, not measurements.
    let stone = AcousticMaterial::CONCRETE
        .with_absorption(Bands([0.05, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.1]))
        .with_scattering(0.3);
    let built_in = [
        ("stone", stone),
        ("dressed_stone", stone),
        ("flagstones", AcousticMaterial::CONCRETE),
        ("timber", AcousticMaterial::WOOD),
        ("banner", AcousticMaterial::CURTAIN),
        ("grass", AcousticMaterial::CARPET.with_scattering(0.5)),
        ("water", AcousticMaterial::TILE),
    ];
    let level = AcousticLevel::new(AcousticMaterial::named(other.0).unwrap_or_default());
    let table = AcousticMaterial::PRESETS.iter().chain(&built_in);
    table.fold(level, |level, &(name, material)| {
        level.with_material(name, material)
    })
}
