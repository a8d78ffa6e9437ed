//! The shapes of a body that is made of triangles.

use std::collections::BTreeMap;
use std::path::Path;

use binaural_core::acoustics::{Material, Shape};
use glam::Vec3;

use super::materials::{Materials, Sides};
use super::track::{EXTENT, point};
use crate::error::{Locate, Result, SceneError, refuse, within};
use crate::format::{Body, Numbers, Surface};
use crate::mesh;

/// The most material names that a message lists.
const MAX_LISTED: usize = 100;

/// One shape for each acoustic material, and the distance in metres of the farthest vertex.
pub(super) fn shapes(
    body: &Body,
    materials: &Materials,
    is_room: bool,
) -> Result<(Vec<Shape>, f32)> {
    let scale = within("scale", body.scale.unwrap_or(1.0), 1e-6..=1e6)?;
    let own = materials.sides(body)?;
    let pieces = match (&body.file, &body.vertices, &body.triangles) {
        (Some(file), None, None) => from_file(file, scale, body, own, materials)?,
        (None, Some(_), Some(_)) if body.materials.is_some() => {
            return refuse("`materials` needs a `file`, whose material names it maps");
        }
        (None, Some(vertices), Some(triangles)) => {
            let scaled =
                |vertex: &Numbers<3>| point("vertices", Numbers(vertex.0.map(|x| x * scale)));
            vec![Piece {
                sides: own,
                vertices: vertices.iter().map(scaled).collect::<Result<_>>()?,
                triangles: triangles.iter().map(|triangle| triangle.0).collect(),
            }]
        }
        _ => return refuse("it needs either a `file`, or `vertices` and `triangles`"),
    };
    let vertices = pieces.iter().flat_map(|piece| &piece.vertices);
    let radius = vertices.map(|vertex| vertex.length()).fold(0.0, f32::max);
    let build = if is_room {
        Shape::room_mesh
    } else {
        Shape::mesh
    };
    let shapes = pieces.into_iter().map(|piece| {
        let shape = build(&piece.vertices, &piece.triangles, Material::default());
        Ok(shape.map_err(SceneError::new)?.with_sides(piece.sides))
    });
    Ok((shapes.collect::<Result<_>>()?, radius))
}

struct Piece {
    sides: Sides,
    vertices: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

fn from_file(
    file: &Path,
    scale: f32,
    body: &Body,
    own: Sides,
    materials: &Materials,
) -> Result<Vec<Piece>> {
    let soup = mesh::read(file).at("`file`")?;
    let table = body.materials.as_ref();
    let mapped = table.map(|table| mapping(table, soup.names(), materials, file));
    let mapped = mapped.transpose().at("`materials`")?.unwrap_or_default();
    let mut distinct = Vec::new();
    let group = |name: &Option<String>| {
        let material = name.as_deref().and_then(|name| look_up(&mapped, name));
        let sides = material.map_or(own, |material| [material; 6]);
        (distinct.iter().position(|known| *known == sides)).unwrap_or_else(|| {
            distinct.push(sides);
            distinct.len() - 1
        })
    };
    let groups: Vec<_> = soup.names().iter().map(group).collect();
    let piece = |(group, mut vertices, triangles): (usize, Vec<Vec3>, _)| {
        vertices.iter_mut().for_each(|vertex| *vertex *= scale);
        if let Some(far) = (vertices.iter()).find(|vertex| vertex.abs().max_element() > EXTENT) {
            return refuse(format_args!(
                "a vertex at {:?} is past the limit of ±{EXTENT} m; `scale` sets the file's unit",
                far.to_array()
            ));
        }
        Ok(Piece {
            sides: distinct[group],
            vertices,
            triangles,
        })
    };
    let pieces: Result<_> = soup.split(&groups).map(piece).collect();
    pieces.in_file(file).at("`file`")
}

/// The material of each key, which must match one of the file's `names`.
fn mapping<'a>(
    table: &'a BTreeMap<String, Surface>,
    names: &[Option<String>],
    materials: &Materials,
    file: &Path,
) -> Result<Vec<(&'a str, Material)>> {
    let mut names: Vec<_> = names.iter().flatten().map(String::as_str).collect();
    names.sort_unstable();
    let entry = |(key, surface): (&'a String, _)| {
        if names.iter().any(|name| mismatch(key, name).is_some()) {
            return Ok((key.as_str(), materials.surface(key, surface)?));
        }
        let known = match names.len() {
            0 => "nor any other".into(),
            1..=MAX_LISTED => format!("only `{}`", names.join("`, `")),
            all => format!("only `{}`, … ({all})", names[..MAX_LISTED].join("`, `")),
        };
        refuse(format_args!(
            "{} has no material `{key}`, {known}",
            file.display()
        ))
    };
    table.iter().map(entry).collect()
}

fn look_up(mapped: &[(&str, Material)], name: &str) -> Option<Material> {
    let matches = (mapped.iter()).filter_map(|(key, it)| Some((mismatch(key, name)?, *it)));
    matches.min_by_key(|found| found.0).map(|found| found.1)
}

/// How far a key is from a name that it matches: not at all, by case, or also by the number that
/// Blender gives a copy, as in `Brick.001`.
fn mismatch(key: &str, name: &str) -> Option<usize> {
    let is_number = |text: &str| text.len() >= 3 && text.bytes().all(|byte| byte.is_ascii_digit());
    let stem = name.rsplit_once('.').filter(|split| is_number(split.1));
    let stem = stem.map_or(name, |split| split.0);
    let steps = [
        key == name,
        key.eq_ignore_ascii_case(name),
        key == stem,
        key.eq_ignore_ascii_case(stem),
    ];
    steps.into_iter().position(|matches| matches)
}
