//! The shape of each kind of body.

use binaural_core::acoustics::{Material, Portal, Shape};
use glam::{Vec2, Vec3};

use super::materials::{Materials, bands};
use super::meshes;
use super::track::{EXTENT, point};
use crate::error::{Locate, Result, optional, refuse, within};
use crate::format::{Body, Numbers};

const MESH_KEYS: [&str; 4] = ["file", "vertices", "triangles", "scale"];
const SIDE_KEYS: [&str; 3] = ["floor", "ceiling", "sides"];
const ROOM_KEYS: [&str; 3] = ["decay", "reflection_order", "late_reverb"];

pub(super) enum Form {
    /// They move as one.
    Shapes(Vec<Shape>),
    Portal(Portal),
}

/// A form in its own coordinates.
pub(super) struct Built {
    pub form: Form,
    /// The form's origin, from the body's position.
    pub offset: Vec3,
    /// No part is farther from the body's position, in metres.
    pub radius: f32,
}

pub(super) fn room(body: &Body, materials: &Materials) -> Result<Built> {
    let mut offset = Vec3::ZERO;
    let (shape, radius) = if body.size.is_some() {
        only(
            body,
            "a room with a `size`",
            &[&["size"], &SIDE_KEYS, &ROOM_KEYS],
        )?;
        let size = Vec3::from(size(body)?);
        offset = 0.5 * size;
        (Shape::room(size, Material::default()), size.length())
    } else if let Some(corners) = &body.corners {
        only(
            body,
            "a floor plan",
            &[&["corners", "height"], &SIDE_KEYS, &ROOM_KEYS],
        )?;
        floor_plan(corners, body.height)?
    } else if body.file.is_some() || body.vertices.is_some() {
        only(body, "a room's mesh", &[&MESH_KEYS, &SIDE_KEYS, &ROOM_KEYS])?;
        let (shapes, radius) = meshes::shapes(body, materials, true)?;
        return finish(shapes, radius, body);
    } else {
        return refuse("it needs a `size`, `corners`, a mesh `file` or `vertices`");
    };
    let built = dress(shape, radius, body, materials)?;
    Ok(Built { offset, ..built })
}

pub(super) fn cuboid(body: &Body, materials: &Materials) -> Result<Built> {
    only(body, "a box", &[&["size"], &SIDE_KEYS])?;
    let size = Vec3::from(size(body)?);
    let shape = Shape::cuboid(size, Material::default());
    dress(shape, 0.5 * size.length(), body, materials)
}

pub(super) fn panel(body: &Body, materials: &Materials) -> Result<Built> {
    only(body, "a panel", &[&["size"]])?;
    let size = Vec2::from(size(body)?);
    let shape = Shape::panel(size, Material::default());
    dress(shape, 0.5 * size.length(), body, materials)
}

pub(super) fn mesh(body: &Body, materials: &Materials) -> Result<Built> {
    only(body, "a mesh", &[&MESH_KEYS, &["materials"], &SIDE_KEYS])?;
    let (shapes, radius) = meshes::shapes(body, materials, false)?;
    finish(shapes, radius, body)
}

pub(super) fn portal(body: &Body, materials: &Materials) -> Result<Built> {
    only(body, "a portal", &[&["size", "open", "thickness"]])?;
    let size = Vec2::from(size(body)?);
    let mut portal = Portal::new(size).with_material(materials.of(body, Material::DOOR)?);
    if let Some(thickness) = optional("thickness", body.thickness, 0.02..=100.0)? {
        portal = portal.with_thickness(thickness);
    }
    Ok(Built {
        form: Form::Portal(portal),
        offset: Vec3::ZERO,
        radius: 0.5 * size.length(),
    })
}

fn only(body: &Body, kind: &str, allowed: &[&[&str]]) -> Result<()> {
    match body
        .special_keys()
        .find(|key| !allowed.iter().any(|keys| keys.contains(key)))
    {
        Some(key) => refuse(format_args!("`{key}` does not apply to {kind}")),
        None => Ok(()),
    }
}

fn size<const N: usize>(body: &Body) -> Result<[f32; N]> {
    let Ok(size) = <[f32; N]>::try_from(body.size.as_deref().unwrap_or_default()) else {
        return refuse(format_args!("`size` needs {N} numbers"));
    };
    for length in size {
        within("size", length, 0.0..=EXTENT)?;
    }
    Ok(size)
}

fn dress(shape: Shape, radius: f32, body: &Body, materials: &Materials) -> Result<Built> {
    finish(vec![shape.with_sides(materials.sides(body)?)], radius, body)
}

fn finish(mut shapes: Vec<Shape>, radius: f32, body: &Body) -> Result<Built> {
    if let Some(decay) = &body.decay {
        let decay = bands("decay", decay, 0.05..=30.0)?;
        shapes = shapes.into_iter().map(|it| it.with_decay(decay)).collect();
    }
    Ok(Built {
        form: Form::Shapes(shapes),
        offset: Vec3::ZERO,
        radius,
    })
}

fn floor_plan(corners: &[Numbers<2>], height: Option<f32>) -> Result<(Shape, f32)> {
    let height = within("height", height.unwrap_or(3.0), 0.0..=EXTENT)?;
    let corners: Vec<_> = corners.iter().map(|corner| Vec2::from(corner.0)).collect();
    let mut radius = 0.0_f32;
    for corner in &corners {
        radius = radius.max(point("corners", Numbers([corner.x, height, corner.y]))?.length());
    }
    let shape = Shape::floor_plan(&corners, height, Material::default()).at("`corners`")?;
    Ok((shape, radius))
}
