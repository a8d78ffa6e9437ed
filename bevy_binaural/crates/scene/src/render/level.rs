//! A scene's geometry over time, and how it is searched.

use std::ops::Range;

use binaural_core::SPEED_OF_SOUND;
use binaural_core::acoustics::{Air, Geometry, PathSettings};
use glam::{Affine3A, Vec3};

use super::materials::Materials;
use super::shapes::{self, Built, Form};
use super::track::{Bounds, Motion, Track};
use crate::error::{Locate, Result, optional, refuse, within};
use crate::format::{self, Body, Scene};

/// The most rooms, boxes, panels, meshes or portals, of each kind.
const MAX_BODIES: usize = 10_000;

#[derive(Default)]
pub(super) struct Level {
    pub geometry: Geometry,
    /// Around all that the geometry ever covers; none in a free field.
    pub bounds: Option<Bounds>,
    /// The time of the last keyframe, in seconds.
    pub last_time: f64,
    /// The number of shapes and portals, whose ids count from 1.
    count: u64,
    movers: Vec<Mover>,
}

struct Mover {
    ids: Range<u64>,
    motion: Motion,
    offset: Vec3,
    open: Track<f32>,
    /// The transform and the openness in the geometry.
    state: (Affine3A, f32),
}

impl Mover {
    fn state_at(&mut self, time: f64) -> (Affine3A, f32) {
        let transform = self.motion.transform(time) * Affine3A::from_translation(self.offset);
        (transform, self.open.at(time))
    }
}

impl Level {
    pub fn new(scene: &Scene) -> Result<Self> {
        type Build = fn(&Body, &Materials) -> Result<Built>;
        let materials = Materials::new(&scene.materials)?;
        let mut level = Self::default();
        for (name, bodies, build) in [
            ("room", &scene.room.0, shapes::room as Build),
            ("box", &scene.cuboid.0, shapes::cuboid),
            ("panel", &scene.panel.0, shapes::panel),
            ("mesh", &scene.mesh.0, shapes::mesh),
            ("portal", &scene.portal.0, shapes::portal),
        ] {
            if bodies.len() > MAX_BODIES {
                return refuse(format_args!("the limit is {MAX_BODIES} [[{name}]] tables"));
            }
            for (index, body) in bodies.iter().enumerate() {
                let added = build(body, &materials).and_then(|built| level.add(body, built));
                added.in_table(name, index)?;
            }
        }
        Ok(level)
    }

    fn add(&mut self, body: &Body, built: Built) -> Result<()> {
        let (extra, count) = match &built.form {
            Form::Portal(_) => ("open", 1),
            Form::Shapes(shapes) => ("", shapes.len() as u64),
        };
        let motion = Motion::new(
            body.position,
            [body.yaw, body.pitch, body.roll],
            &body.path,
            extra,
        )?;
        let bounds = motion.bounds.grown(built.radius);
        self.bounds = Some(self.bounds.unwrap_or(bounds).union(bounds));
        self.last_time = self.last_time.max(motion.last_time);
        let first = self.count + 1;
        self.count += count;
        let open = body.open.unwrap_or(1.0);
        let mut mover = Mover {
            ids: first..first + count,
            motion,
            offset: built.offset,
            open: Track::checked("open", &body.path, |frame| frame.open, open, 0.0..=1.0)?,
            state: Default::default(),
        };
        mover.state = mover.state_at(0.0);
        let (transform, open) = mover.state;
        match built.form {
            Form::Shapes(shapes) => {
                for (id, shape) in (first..).zip(shapes) {
                    self.geometry.insert(id, shape, transform);
                }
            }
            Form::Portal(portal) => {
                (self.geometry).insert_portal(first, portal.with_openness(open), transform);
            }
        }
        if !body.path.is_empty() {
            self.movers.push(mover);
        }
        Ok(())
    }

    /// Moves the geometry on to `time`, and returns whether that changed it.
    pub fn advance(&mut self, time: f64) -> bool {
        let mut changed = false;
        for mover in &mut self.movers {
            let state = mover.state_at(time);
            if std::mem::replace(&mut mover.state, state) != state {
                for id in mover.ids.clone() {
                    self.geometry.set_transform(id, state.0);
                    self.geometry.set_openness(id, state.1);
                }
                changed = true;
            }
        }
        changed
    }
}

/// The air, if it absorbs, and the speed of sound in m/s.
pub(super) fn air(table: &format::Air) -> Result<(Option<Air>, f32)> {
    let usual = Air::default();
    let temperature = optional("temperature", table.temperature, -70.0..=60.0)?;
    let humidity = optional("humidity", table.humidity, 0.0..=100.0)?;
    let air = Air::new(
        temperature.unwrap_or(usual.temperature()),
        humidity.unwrap_or(usual.humidity()),
    );
    let speed = optional("speed_of_sound", table.speed_of_sound, 10.0..=1e5)?;
    Ok((
        table.absorption.unwrap_or(true).then_some(air),
        speed.unwrap_or(SPEED_OF_SOUND),
    ))
}

pub(super) fn path_settings(scene: &Scene) -> Result<PathSettings> {
    let (table, usual) = (&scene.acoustics, PathSettings::default());
    let rooms = || scene.room.0.iter();
    let orders = rooms().map(|room| room.reflection_order);
    let order = agreed("reflection_order", table.reflection_order, orders)?;
    let order = optional(
        "reflection_order",
        order,
        0..=PathSettings::MAX_ORDER.into(),
    )?;
    let order = order.map_or(usual.order, |order| order as u8);
    let reverbs = rooms().map(|room| room.late_reverb);
    let late_reverb = agreed("late_reverb", table.late_reverb, reverbs)?;
    // A box room has 63 paths at order 3.
    let each = if order == 3 {
        63
    } else {
        usual.paths_per_emitter
    };
    let each = within(
        "paths_per_emitter",
        table.paths_per_emitter.unwrap_or(each),
        1..=128,
    )?;
    let total = within(
        "total_paths",
        table.total_paths.unwrap_or(usual.total_paths),
        0..=100_000,
    )?;
    let quality = optional("trace_quality", table.trace_quality, 0.25..=4.0)?;
    Ok(usual
        .with_order(order)
        .with_budget(each, total)
        .with_late_reverb(late_reverb.unwrap_or(usual.late_reverb))
        .with_diffraction(table.diffraction.unwrap_or(usual.diffraction))
        .with_traced(table.traced.unwrap_or(usual.traced))
        .with_trace_quality(quality.unwrap_or(usual.trace_quality)))
}

/// The one value of a key that holds for the whole scene, and that any room may give.
fn agreed<T: PartialEq>(
    key: &str,
    global: Option<T>,
    rooms: impl Iterator<Item = Option<T>>,
) -> Result<Option<T>> {
    let mut given = global.into_iter().chain(rooms.flatten());
    let first = given.next();
    if given.any(|other| Some(other) != first) {
        return refuse(format_args!(
            "`{key}` holds for the whole scene, but has two values; give it once, in [acoustics]"
        ));
    }
    Ok(first)
}
