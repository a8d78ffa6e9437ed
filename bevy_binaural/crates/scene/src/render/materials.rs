//! Materials by name and by band.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use binaural_core::acoustics::{Bands, Material};

use crate::error::{Locate, Result, refuse, within};
use crate::format::{Body, Either, List, MaterialTable, Surface};

/// One value for all bands, or octaves from 125 Hz. Published tables stop at 4 or 8 kHz, so the
/// last value is repeated upwards.
pub(super) fn bands(key: &str, values: &List<f32>, range: RangeInclusive<f32>) -> Result<Bands> {
    let values = &values.0;
    if !matches!(values.len(), 1 | 6..=Bands::COUNT) {
        return refuse(format_args!(
            "`{key}` needs one number, or 6 to 8 for the octaves from 125 Hz, not {}",
            values.len()
        ));
    }
    for &value in values {
        within(key, value, range.clone())?;
    }
    let band = |band: usize| values[band.min(values.len() - 1)];
    Ok(Bands(std::array::from_fn(band)))
}

/// The materials of a body: -X, +X, floor, ceiling, -Z, +Z.
pub(super) type Sides = [Material; 6];

/// The scene's own materials, which come before the presets.
#[derive(Default)]
pub(super) struct Materials(BTreeMap<String, Material>);

impl Materials {
    pub fn new(tables: &BTreeMap<String, Surface>) -> Result<Self> {
        let presets = Self::default();
        let define = |(name, surface): (&String, _)| {
            let material = presets.surface(name, surface).at("materials")?;
            Ok((name.clone(), material))
        };
        tables.iter().map(define).collect::<Result<_>>().map(Self)
    }

    pub fn surface(&self, key: &str, surface: &Surface) -> Result<Material> {
        match surface {
            Either::Name(name) => self.named(name).at(format_args!("`{key}`")),
            Either::Values(values) => {
                Ok(Material::uniform(0.0).with_absorption(bands(key, values, 0.0..=1.0)?))
            }
            Either::Table(table) => self
                .table(table, Material::default())
                .at(format_args!("`{key}`")),
        }
    }

    pub fn of(&self, body: &Body, default: Material) -> Result<Material> {
        let table = MaterialTable {
            material: body.material.clone(),
            absorption: body.absorption.clone(),
            scattering: body.scattering.clone(),
            transmission: body.transmission.clone(),
        };
        self.table(&table, default)
    }

    pub fn sides(&self, body: &Body) -> Result<Sides> {
        let mut sides = [self.of(body, Material::default())?; 6];
        if let Some(given) = &body.sides {
            if given.len() != sides.len() {
                return refuse("`sides` needs 6 materials: -X, +X, floor, ceiling, -Z, +Z");
            }
            for (side, surface) in sides.iter_mut().zip(given) {
                *side = self.surface("sides", surface)?;
            }
        }
        if let Some(floor) = &body.floor {
            sides[2] = self.surface("floor", floor)?;
        }
        if let Some(ceiling) = &body.ceiling {
            sides[3] = self.surface("ceiling", ceiling)?;
        }
        Ok(sides)
    }

    fn table(&self, table: &MaterialTable, default: Material) -> Result<Material> {
        let given = |key, surface: &Option<Surface>| {
            surface.as_ref().map(|it| self.surface(key, it)).transpose()
        };
        let absorber = given("absorption", &table.absorption)?;
        let mut material = match (given("material", &table.material)?, absorber) {
            (Some(base), Some(absorber)) => base.with_absorption(absorber.absorption()),
            (base, absorber) => base.or(absorber).unwrap_or(default),
        };
        if let Some(values) = &table.scattering {
            material = material.with_scattering(bands("scattering", values, 0.0..=1.0)?);
        }
        if let Some(values) = &table.transmission {
            material = material.with_transmission(bands("transmission", values, 0.0..=1.0)?);
        }
        Ok(material)
    }

    fn named(&self, name: &str) -> Result<Material> {
        if let Some(material) = self.0.get(name).copied().or_else(|| Material::named(name)) {
            return Ok(material);
        }
        let presets = Material::PRESETS.iter().map(|preset| preset.0);
        let known: Vec<_> = self.0.keys().map(String::as_str).chain(presets).collect();
        refuse(format_args!(
            "there is no material `{name}`, only {}",
            known.join(", ")
        ))
    }
}
