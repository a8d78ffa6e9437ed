//! Opening a level in the background. The one that is standing stays until the next has been read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use bevy::{
    asset::{
        AssetPath, LoadState, RecursiveDependencyLoadState, io::embedded::EmbeddedAssetRegistry,
    },
    gltf::GltfLoaderSettings,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use bevy_binaural::BinauralGizmos;
use binaural_scene::MeshPart;

use super::{
    InLevel, Level, explorer,
    materials::{OtherSurfaces, acoustic_level},
    solid::Solid,
    sounds::SoundKit,
    start::Start,
    survey,
    view::Surface,
};
use crate::{
    shell::{FileToOpen, Loading, Mode, Notices},
    workbench::{Task, dropped, has_extension},
};

pub const EXTENSIONS: &[&str] = &["glb", "gltf", "obj"];
const BUILT_IN: &[u8] = include_bytes!("../../../assets/level/keep.glb");
/// Bevy spawns a loaded scene in one frame, and anew in the next if its file was open already.
const SPAWNING_FRAMES: u8 = 2;

/// The level that is standing, or that last stood.
#[derive(Resource, Clone)]
pub struct LevelFile {
    /// None for the built-in level.
    pub path: Option<PathBuf>,
    /// The metres in one of its units.
    pub scale: f32,
}

impl LevelFile {
    pub const BUILT_IN: Self = Self {
        path: None,
        scale: 1.0,
    };

    pub fn name(&self) -> String {
        (self.path.as_ref()).map_or("The built-in level".into(), |path| {
            path.display().to_string()
        })
    }
}

/// Asks for a level.
#[derive(Message)]
pub struct OpenLevel(pub LevelFile);

#[derive(Resource)]
struct Opening(LevelFile, Step);

enum Step {
    ReadingObj(Task<Vec<MeshPart>>),
    LoadingGltf(Handle<Gltf>),
    /// With the entity that holds the meshes, as has the next, and the frames still to wait.
    Spawning(Entity, u8),
    Surveying(Entity, Task<(Solid, Option<Start>)>),
}

/// The parent of everything in the mode.
#[derive(Component)]
struct Root;

pub fn plugin(app: &mut App) {
    let embedded = app.world().resource::<EmbeddedAssetRegistry>();
    embedded.insert_asset(PathBuf::new(), Path::new("keep.glb"), BUILT_IN);
    app.init_resource::<OtherSurfaces>()
        .add_message::<OpenLevel>()
        .add_systems(OnEnter(Mode::Level), enter)
        .add_systems(OnExit(Mode::Level), leave)
        .add_systems(
            Update,
            (open_dropped, proceed)
                .chain()
                .before(InLevel)
                .run_if(in_state(Mode::Level)),
        );
}

fn enter(world: &mut World) {
    let mut file = world.resource::<LevelFile>().clone();
    file.path = world.resource_mut::<FileToOpen>().0.take().or(file.path);
    world.write_message(OpenLevel(file));
    world.init_resource::<SoundKit>();
    let mut gizmos = world.resource_mut::<BinauralGizmos>();
    (gizmos.paths, gizmos.energy) = (true, true);
}

fn leave(world: &mut World) {
    clear(world);
    world.remove_resource::<Opening>();
    world.insert_resource(Loading(false));
    world.insert_resource(BinauralGizmos::default());
}

fn clear(world: &mut World) {
    world.remove_resource::<Level>();
    if let Ok(root) = world.query_filtered::<Entity, With<Root>>().single(world) {
        world.despawn(root);
    }
}

fn open_dropped(mut drops: MessageReader<FileDragAndDrop>, mut requests: MessageWriter<OpenLevel>) {
    if let Some(path) = dropped(&mut drops).pop() {
        requests.write(OpenLevel(LevelFile {
            path: Some(path),
            scale: 1.0,
        }));
    }
}

fn proceed(world: &mut World) {
    let request = world.resource_mut::<Messages<OpenLevel>>().drain().last();
    let (file, next) = match (request, world.remove_resource::<Opening>()) {
        (Some(OpenLevel(file)), _) => (file.clone(), read(world.resource(), &file).map(Some)),
        (None, Some(Opening(file, step))) => (file.clone(), advance(world, &file, step)),
        (None, None) => return,
    };
    match next {
        Ok(Some(step)) => world.insert_resource(Opening(file, step)),
        Ok(None) => world.insert_resource(file),
        Err(error) => {
            // Bevy may add a backtrace to an error.
            let mut text = format!("{error:#}");
            text.truncate(text.find('\n').unwrap_or(text.len()));
            if !text.contains(&file.name()) {
                text = format!("{}: {text}", file.name());
            }
            world.resource_mut::<Notices>().error(text);
            if file.path.is_some() && !world.contains_resource::<Level>() {
                world.write_message(OpenLevel(LevelFile::BUILT_IN));
                return;
            }
        }
    }
    world.insert_resource(Loading(world.contains_resource::<Opening>()));
}

fn read(assets: &AssetServer, file: &LevelFile) -> Result<Step> {
    let path = match file.path.clone() {
        None => AssetPath::from("embedded://keep.glb"),
        Some(path) if has_extension(&path, "obj") => {
            let mut task = Task::default();
            task.start(move || Ok(binaural_scene::read_meshes(&path)?));
            return Ok(Step::ReadingObj(task));
        }
        Some(path) => {
            ensure!(path.metadata()?.is_file(), "it is not a file");
            let known = EXTENSIONS.iter().any(|known| has_extension(&path, known));
            ensure!(known, "a level is a glTF, GLB or OBJ file");
            AssetPath::from_path_buf(std::path::absolute(path)?)
        }
    };
    let meshes_only = |settings: &mut GltfLoaderSettings| {
        (settings.load_cameras, settings.load_lights) = (false, false);
    };
    Ok(Step::LoadingGltf(
        assets.load_builder().with_settings(meshes_only).load(path),
    ))
}

/// The step to take next frame, or none once the level stands.
fn advance(world: &mut World, file: &LevelFile, mut step: Step) -> Result<Option<Step>> {
    match &mut step {
        Step::ReadingObj(task) => {
            if let Some(parts) = task.poll().transpose()? {
                let model = replace_model(world, file);
                spawn_parts(world, model, parts);
                step = Step::Spawning(model, SPAWNING_FRAMES);
            }
        }
        Step::LoadingGltf(gltf) => {
            if let Some(scene) = loaded_scene(world, file, gltf)? {
                let model = replace_model(world, file);
                world.entity_mut(model).insert(WorldAssetRoot(scene));
                step = Step::Spawning(model, SPAWNING_FRAMES);
            }
        }
        &mut Step::Spawning(model, 0) => {
            survey::repaint(world, model);
            step = Step::Surveying(model, survey::begin(world, model));
        }
        Step::Spawning(_, frames) => *frames -= 1,
        Step::Surveying(model, task) => {
            if let Some((solid, start)) = task.poll().transpose()? {
                let root = world.query_filtered::<Entity, With<Root>>().single(world)?;
                let level = Level {
                    root,
                    model: *model,
                    solid,
                    start,
                };
                survey::place_sounds(world, &level);
                explorer::spawn(world, &level);
                world.insert_resource(level);
                return Ok(None);
            }
        }
    }
    Ok(Some(step))
}

/// The file's scene, once its textures have loaded or one has failed.
fn loaded_scene(
    world: &mut World,
    file: &LevelFile,
    gltf: &Handle<Gltf>,
) -> Result<Option<Handle<WorldAsset>>> {
    match world.resource::<AssetServer>().get_load_states(gltf) {
        Some((LoadState::Failed(error), ..)) => return Err(anyhow!("{error}")),
        Some((LoadState::Loaded, _, RecursiveDependencyLoadState::Failed(error))) => {
            let text = format!("{} lacks a texture. {error}", file.name());
            world
                .resource_mut::<Notices>()
                .error(text.lines().next().unwrap_or_default());
        }
        Some((_, _, RecursiveDependencyLoadState::Loaded)) => {}
        _ => return Ok(None),
    }
    let gltf = world.resource::<Assets<Gltf>>().get(gltf);
    let scene = gltf.and_then(|gltf| gltf.default_scene.as_ref().or(gltf.scenes.first()));
    Ok(Some(scene.context("it has no scene")?.clone()))
}

/// Clears the stage for an entity whose meshes, present or to come, are all heard.
fn replace_model(world: &mut World, file: &LevelFile) -> Entity {
    clear(world);
    let root = world
        .spawn((Root, Transform::default(), Visibility::default()))
        .id();
    let model = (
        acoustic_level(*world.resource()),
        Transform::from_scale(Vec3::splat(file.scale)),
        Visibility::default(),
    );
    world.spawn((ChildOf(root), model)).id()
}

/// OBJ materials have only names here, so each takes a tint of its own.
fn spawn_parts(world: &mut World, model: Entity, parts: Vec<MeshPart>) {
    for (index, part) in parts.into_iter().enumerate() {
        let mesh = Mesh::new(PrimitiveTopology::TriangleList, default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, part.vertices)
            .with_inserted_indices(Indices::U32(part.triangles.into_flattened()));
        let tint = Color::oklch(0.76, 0.012, (70.0 + 137.5 * index as f32) % 360.0);
        let part = (
            Mesh3d(world.add_asset(mesh)),
            MeshMaterial3d::<Surface>(world.add_asset(Surface::masonry(tint))),
            Name::new(part.material.unwrap_or_default()),
        );
        world.spawn((ChildOf(model), part));
    }
}
