//! What cannot be seen from outside: the worker's thread beside an offline output, and the edits.

use bevy::asset::RenderAssetUsages;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;

use super::parts::Parts;
use super::reader::Copies;
use crate::geometry::PathSearch;
use crate::job::Pace;
use crate::prelude::*;

fn game() -> App {
    let mut app = App::new();
    let plugin = BinauralPlugin::offline(48_000).with_max_voices(4);
    let bevy = (AssetPlugin::default(), TransformPlugin, MeshPlugin);
    app.add_plugins((MinimalPlugins, bevy, plugin));
    let mut settings = app.world_mut().resource_mut::<AcousticSettings>();
    (settings.traced, settings.diffraction) = (Some(false), false);
    app
}

fn wall(height: f32) -> Mesh {
    Mesh::from(Rectangle::new(40.0, 40.0)).translated_by(Vec3::new(0.0, height, -2.0))
}

/// The mean magnitude of a frame's samples.
fn frame(app: &mut App) -> f32 {
    let frames = app.capture_audio(1.0 / 60.0);
    frames.as_flattened().iter().map(|x| x.abs()).sum::<f32>() / 1600.0
}

#[test]
fn in_real_time_a_mesh_that_changes_every_frame_arrives_and_never_leaves_a_gap() {
    let mut app = game();
    app.insert_resource(Parts::new(Pace::RealTime));
    let world = app.world_mut();
    let buzz = AudioClip::new(48_000, 1, &[[0.2; 20], [-0.2; 20]].concat()).unwrap();
    let buzz = BinauralEmitter::from_source(world.add_asset::<AudioClip>(buzz)).looping();
    world.spawn((buzz, Transform::from_xyz(0.0, 0.0, -4.0)));
    world.spawn(BinauralListener::default());
    app.capture_audio(0.3);
    let open = frame(&mut app);
    assert!(open > 0.005);

    let mesh = app.world_mut().add_asset::<Mesh>(wall(0.0));
    (app.world_mut()).spawn((AcousticLevel::default(), Mesh3d(mesh.clone())));
    let mut frames = 0;
    let mut is_muffled = |height: f32| {
        frames += 1;
        let mut meshes = app.world_mut().resource_mut::<Assets<Mesh>>();
        let wall = wall(height + 1e-4 * frames as f32);
        meshes.insert(&mesh, wall).unwrap();
        frame(&mut app) < 0.05 * open
    };
    assert!((0..20_000).any(|_| is_muffled(0.0)));
    assert!((0..60).all(|_| is_muffled(0.0)));
    assert!((0..20_000).any(|_| !is_muffled(100.0)));
}

#[test]
fn what_is_touched_but_not_changed_sends_no_edit() {
    #[derive(Resource, Default)]
    struct Edits(usize);

    let mut app = game();
    let count = |search: Res<PathSearch>, mut edits: ResMut<Edits>| edits.0 += search.edits.len();
    let count = (count.after(BinauralSystems::Geometry)).before(BinauralSystems::Send);
    app.init_resource::<Edits>().add_systems(PostUpdate, count);
    let world = app.world_mut();
    let mesh = world.add_asset::<Mesh>(wall(0.0));
    let door = AcousticPortal::new(Vec2::ONE);
    let root = world.spawn((AcousticLevel::default(), door.clone())).id();
    let part = (Mesh3d(mesh.clone()), Transform::IDENTITY, ChildOf(root));
    let child = world.spawn(part.clone()).id();
    app.update();
    assert_eq!(app.world().resource::<Edits>().0, 2);

    let world = app.world_mut();
    let unchanged = (AcousticLevel::default(), door, Transform::IDENTITY);
    world.entity_mut(root).insert(unchanged);
    world.entity_mut(child).insert(part);
    let painted = wall(0.0).with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vec![[1.0; 4]; 4]);
    (world.resource_mut::<Assets<Mesh>>().insert(&mesh, painted)).unwrap();
    app.capture_audio(0.1);
    assert_eq!(app.world().resource::<Edits>().0, 2);
}

#[test]
fn only_meshes_for_the_render_world_are_copied_and_only_while_they_exist() {
    let mut app = game();
    let mut drawn = wall(0.0);
    drawn.asset_usage = RenderAssetUsages::RENDER_WORLD;
    let handles = [drawn, wall(0.0)].map(|mesh| app.world_mut().add_asset::<Mesh>(mesh));
    app.update();
    assert_eq!(app.world().resource::<Copies>().meshes.len(), 1);
    drop(handles);
    app.update();
    assert!(app.world().resource::<Copies>().meshes.is_empty());
}
