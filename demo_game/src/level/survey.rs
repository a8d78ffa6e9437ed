//! Going over a level that has just been spawned, for its triangles, doors, sounds and start.

use std::collections::HashMap;

use anyhow::Context;
use bevy::{math::Affine3A, prelude::*};

use super::{
    Level,
    doors::Door,
    solid::{Solid, Triangle, bounds},
    sounds::{SoundKind, SoundKit},
    start::{self, Start},
    view::Surface,
};
use crate::workbench::Task;

/// `top` and everything below it.
fn family(world: &World, top: Entity) -> Vec<Entity> {
    let (mut found, mut next) = (vec![top], 0);
    while let Some(&entity) = found.get(next) {
        found.extend(world.get::<Children>(entity).into_iter().flatten());
        next += 1;
    }
    found
}

/// The nodes called `wanted`, in any case and with or without a number such as Blender's `.001`.
fn nodes(world: &World, model: Entity, wanted: &str) -> Vec<(Entity, GlobalTransform)> {
    let found = family(world, model).into_iter().filter_map(|entity| {
        let node = world.entity(entity);
        let name = node
            .get::<Name>()?
            .trim_end_matches(|letter: char| letter == '.' || letter.is_ascii_digit());
        let matches = name.eq_ignore_ascii_case(wanted) && !node.contains::<Mesh3d>();
        Some((entity, *node.get::<GlobalTransform>().filter(|_| matches)?))
    });
    found.collect()
}

/// Copies of the meshes on `entities`, each with its place as seen from `frame`.
fn meshes(world: &World, entities: &[Entity], frame: Affine3A) -> Vec<(Mesh, Affine3A)> {
    let copies = entities.iter().filter_map(|&entity| {
        let mesh = world
            .resource::<Assets<Mesh>>()
            .get(world.get::<Mesh3d>(entity)?)?;
        let place = frame.inverse() * world.get::<GlobalTransform>(entity)?.affine();
        Some((mesh.clone(), place))
    });
    copies.collect()
}

fn triangles(meshes: Vec<(Mesh, Affine3A)>) -> Vec<Triangle> {
    let mut all = Vec::new();
    for (mut mesh, place) in meshes {
        if mesh.indices().is_none() {
            let count = mesh.count_vertices() as u32;
            mesh.insert_indices(bevy::mesh::Indices::U32((0..count).collect()));
        }
        let own = mesh.triangles().into_iter().flatten();
        all.extend(own.map(|each| each.vertices.map(|corner| place.transform_point3(corner))));
    }
    all
}

/// Makes doors of the nodes so named, and sorts the other triangles on another thread.
pub fn begin(world: &mut World, model: Entity) -> Task<(Solid, Option<Start>)> {
    let mut fixed = family(world, model);
    for (hinge, place) in nodes(world, model, "door") {
        let parts = family(world, hinge);
        let leaf = triangles(meshes(world, &parts, place.affine()));
        if !leaf.is_empty() && fixed.contains(&hinge) {
            fixed.retain(|entity| !parts.contains(entity));
            let shut = world
                .get::<Transform>(hinge)
                .map_or(Quat::IDENTITY, |own| own.rotation);
            world
                .entity_mut(hinge)
                .insert(Door::new(bounds(&leaf), shut));
        }
    }
    let marked = nodes(world, model, "start")
        .first()
        .map(|(_, place)| Start {
            feet: place.translation(),
            yaw: place.rotation().to_euler(EulerRot::YXZ).0,
        });
    let meshes = meshes(world, &fixed, Affine3A::IDENTITY);
    let mut task = Task::default();
    task.start(move || {
        let solid = Solid::new(triangles(meshes)).context("it has no triangles")?;
        let start = marked.or_else(|| start::find(&solid));
        Ok((solid, start))
    });
    task
}

/// Plays a sound at each node with a name such as `sound_clap`.
pub fn place_sounds(world: &mut World, level: &Level) {
    for kind in SoundKind::ALL {
        for (_, place) in nodes(world, level.model, &format!("sound_{}", kind.name())) {
            let sound = world
                .resource::<SoundKit>()
                .sound(kind, place.translation());
            world.spawn((ChildOf(level.root), sound));
        }
    }
}

/// Swaps glTF's materials, which need lights, for surfaces that do not.
pub fn repaint(world: &mut World, model: Entity) {
    let mut surfaces = HashMap::new();
    for entity in family(world, model) {
        let Some(old) = world
            .entity_mut(entity)
            .take::<MeshMaterial3d<StandardMaterial>>()
        else {
            continue;
        };
        let surface: &Handle<Surface> = surfaces.entry(old.id()).or_insert_with(|| {
            let material = world.resource::<Assets<StandardMaterial>>().get(&old);
            let surface = Surface::like(material.unwrap_or(&default()), world.resource());
            world.add_asset(surface)
        });
        world
            .entity_mut(entity)
            .insert(MeshMaterial3d(surface.clone()));
    }
}
