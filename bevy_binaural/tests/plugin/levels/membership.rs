//! Which meshes a level takes in.

use bevy::ecs::entity_disabling::Disabled;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::reflect::enums::DynamicEnum;

use super::*;

/// By reflection, since Bevy names `Visibility` only with a feature that brings a window.
fn hide(range: &mut Range, entity: Entity) {
    let registry = range.app.world().resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let visibility = registry.get_with_short_type_path("Visibility").unwrap();
    let (component, hidden) = (
        visibility.data::<ReflectComponent>(),
        DynamicEnum::new("Hidden", ()),
    );
    (component.unwrap()).insert(&mut range.entity(entity), &hidden, &registry);
}

#[test]
fn a_level_follows_meshes_as_they_spawn_move_and_despawn() {
    let mut range = Range::new();
    let root = range.spawn(concrete());
    let node = range.spawn((Transform::default(), ChildOf(root)));
    range.assert_open();
    let wall = range.wall(ChildOf(node));
    hide(&mut range, wall);
    range.assert_blocked();
    range.get::<Transform>(root).translation.y = 100.0;
    range.assert_open();
    range.get::<Transform>(wall).translation.y = -100.0;
    range.assert_blocked();
    range.despawn(node);
    range.assert_open();
}

#[test]
fn a_level_comes_and_goes_with_its_component_and_takes_its_own_mesh() {
    let mut range = Range::new();
    let wall = range.wall(());
    range.assert_open();
    range.entity(wall).insert(concrete());
    range.assert_blocked();
    range.entity(wall).remove::<AcousticLevel>();
    range.assert_open();
    range.entity(wall).insert(concrete());
    range.assert_blocked();
    range.entity(wall).remove::<Mesh3d>();
    range.assert_open();
}

#[test]
fn a_branch_can_be_moved_into_a_level_and_out_of_it() {
    let mut range = Range::new();
    let (root, outside) = (range.spawn(concrete()), range.spawn(Transform::default()));
    let branch = range.spawn(Transform::default());
    range.wall(ChildOf(branch));
    range.assert_open();
    for leaves_for in [Some(outside), None] {
        range.entity(branch).insert(ChildOf(root));
        range.assert_blocked();
        match leaves_for {
            Some(parent) => range.entity(branch).insert(ChildOf(parent)),
            None => range.entity(branch).remove::<ChildOf>(),
        };
        range.assert_open();
    }
}

#[test]
fn a_disabled_entity_is_left_out_with_all_below_it() {
    #[derive(Component)]
    struct Dormant;

    let mut range = Range::new();
    (range.app.world_mut()).register_disabling_component::<Dormant>();
    let root = range.spawn(concrete());
    let node = range.spawn((Transform::default(), ChildOf(root)));
    let wall = range.wall(ChildOf(node));
    for entity in [root, node, wall] {
        range.assert_blocked();
        range.entity(entity).insert(Disabled);
        range.assert_open();
        range.entity(entity).remove::<Disabled>();
    }
    range.entity(wall).insert(Dormant);
    range.assert_open();
    range.entity(wall).remove::<Dormant>();
    range.assert_blocked();
}

#[test]
fn a_mesh_with_acoustics_of_its_own_is_not_taken_twice() {
    let mut range = Range::new();
    let root = range.spawn(concrete());
    let wall = range.wall(ChildOf(root));
    range.assert_blocked();
    let gauze = AcousticMaterial::uniform(0.1).with_transmission(0.5);
    range.entity(wall).insert(AcousticMesh::new(gauze));
    let once = range.loss();
    assert!((1.0..7.0).contains(&once), "{once}");
    let panel = AcousticPanel::new(Vec2::splat(40.0), gauze);
    range.entity(wall).remove::<AcousticMesh>().insert(panel);
    assert_near(range.loss(), once, 0.05);
    range.entity(wall).remove::<AcousticPanel>();
    range.assert_blocked();
}

#[test]
fn small_props_are_judged_by_their_size_in_metres() {
    let mut range = Range::new();
    let root = range.spawn(concrete());
    let mesh = range.mesh(Rectangle::new(0.4, 0.4));
    let prop = range.spawn((mesh, BETWEEN, ChildOf(root)));
    let is_taken = |range: &mut Range| {
        let loss = range.loss();
        assert!(loss > 0.5 || loss.abs() < 0.01, "{loss}");
        loss > 0.5
    };
    assert!(!is_taken(&mut range));
    range.get::<Transform>(prop).scale = Vec3::splat(2.0);
    assert!(is_taken(&mut range));
    range.get::<AcousticLevel>(root).min_size_metres = 1.0;
    assert!(!is_taken(&mut range));
    range.entity(prop).insert(AcousticSurface::Kept);
    assert!(is_taken(&mut range));

    range.entity(prop).remove::<AcousticSurface>();
    range.resource::<BinauralSettings>().metres_per_unit = 2.0;
    let with_prop = range.loss();
    range.despawn(prop);
    assert!(with_prop > range.loss() + 0.5);
}

#[test]
fn the_nearest_exception_decides_and_skinned_meshes_need_one() {
    let mut range = Range::new();
    let root = range.spawn(concrete());
    let node = range.spawn((Transform::default(), ChildOf(root)));
    let wall = range.wall((ChildOf(node), SkinnedMesh::default()));
    range.assert_open();
    range.entity(node).insert(AcousticSurface::Kept);
    range.assert_blocked();
    *range.get(node) = AcousticSurface::Ignored;
    range.entity(wall).remove::<SkinnedMesh>();
    range.assert_open();
    range.entity(wall).insert(AcousticSurface::Kept);
    range.assert_blocked();
}
