//! The forms that a mesh asset takes, and its changes.

use bevy::asset::RenderAssetUsages;
use bevy::mesh::{Indices, PrimitiveTopology};

use super::*;

/// Does to a mesh what Bevy's renderer does at the end of a frame.
fn extract(range: &mut Range, mesh: &Mesh3d) {
    range.app.update();
    let mut assets = range.resource::<Assets<Mesh>>();
    let mesh = assets.get_mut_untracked(mesh.id()).unwrap();
    mesh.take_gpu_data().unwrap();
}

fn for_rendering(mut mesh: Mesh) -> Mesh {
    mesh.asset_usage = RenderAssetUsages::RENDER_WORLD;
    mesh
}

fn aside() -> Mesh {
    wall_mesh().translated_by(Vec3::Y * 100.0)
}

fn replace(range: &mut Range, handle: &Mesh3d, mesh: Mesh) {
    let mut assets = range.resource::<Assets<Mesh>>();
    assets.insert(handle.id(), mesh).unwrap();
}

#[test]
fn a_mesh_is_followed_as_it_arrives_changes_is_swapped_and_goes() {
    let mut range = Range::new();
    let mesh = Mesh3d(range.resource::<Assets<Mesh>>().reserve_handle());
    let wall = range.spawn((concrete(), mesh.clone(), BETWEEN));
    range.assert_open();
    replace(&mut range, &mesh, wall_mesh());
    range.assert_blocked();
    replace(&mut range, &mesh, aside());
    range.assert_open();
    let other = range.mesh(wall_mesh());
    *range.get(wall) = other.clone();
    range.assert_blocked();
    range.resource::<Assets<Mesh>>().remove(other.id());
    range.assert_open();
}

#[test]
fn a_strip_is_unrolled_and_may_restart() {
    let corner = |x: f32, y: f32| [20.0 * x, 20.0 * y, 0.0];
    let columns = [-3.0, -1.0, 1.0, 3.0];
    let positions = columns.map(|x| [corner(x, -1.0), corner(x, 1.0)]).concat();
    let strip = Mesh::new(PrimitiveTopology::TriangleStrip, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions);
    let mut range = Range::new();
    let mesh = range.mesh(strip.clone());
    range.spawn((concrete(), mesh.clone(), BETWEEN));
    range.assert_blocked();
    let without_middle = Indices::U16(vec![0, 1, 2, 3, u16::MAX, 4, 5, 6, 7]);
    let strip = strip.with_inserted_indices(without_middle);
    replace(&mut range, &mesh, strip);
    range.assert_open();
    range.spawn((concrete(), mesh, Transform::from_xyz(40.0, 0.0, -2.0)));
    range.assert_blocked();
}

#[test]
fn a_mesh_for_the_render_world_can_join_a_level_long_after_its_data_is_gone() {
    let mut range = Range::new();
    let mesh = range.mesh(for_rendering(wall_mesh()));
    extract(&mut range, &mesh);
    range.assert_open();
    range.spawn((concrete(), mesh.clone(), BETWEEN));
    range.assert_blocked();
    let mut assets = range.resource::<Assets<Mesh>>();
    assets.get_mut(mesh.id()).unwrap().enable_raytracing = false;
    range.assert_blocked();
    replace(&mut range, &mesh, for_rendering(aside()));
    extract(&mut range, &mesh);
    range.assert_open();
}

#[test]
fn without_early_copies_a_mesh_for_the_render_world_must_be_in_time() {
    let mut range = Range::with(offline().with_render_mesh_copies(false));
    let late = range.mesh(for_rendering(wall_mesh()));
    extract(&mut range, &late);
    range.spawn((concrete(), late, BETWEEN));
    range.assert_open();
    let in_time = range.mesh(for_rendering(wall_mesh()));
    range.spawn((concrete(), in_time.clone(), BETWEEN));
    extract(&mut range, &in_time);
    range.assert_blocked();
}
