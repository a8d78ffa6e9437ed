//! What a level's meshes are made of.

use super::*;

/// A material, and what a panel of it takes from the hiss, in dB.
fn sample(range: &mut Range, transmission: f32) -> (AcousticMaterial, f32) {
    let material = AcousticMaterial::uniform(0.1).with_transmission(transmission);
    let panel = range.spawn((AcousticPanel::new(Vec2::splat(40.0), material), BETWEEN));
    let loss = range.loss();
    range.despawn(panel);
    assert!(loss > 1.0 && loss.is_finite());
    (material, loss)
}

#[test]
fn a_surface_overrules_a_name_and_a_name_the_level() {
    let mut range = Range::new();
    let [plain, named, own] = [0.5, 0.2, 0.05].map(|share| sample(&mut range, share));
    let root = range.spawn(AcousticLevel::new(plain.0).with_material("glass", named.0));
    let node = range.spawn((Transform::default(), ChildOf(root)));
    let wall = range.wall((ChildOf(node), Name::new("Stone")));
    assert_near(range.loss(), plain.1, 0.05);
    range.get::<Name>(wall).set("Glass.003");
    assert_near(range.loss(), named.1, 0.05);
    range.entity(node).insert(AcousticSurface::Material(own.0));
    assert_near(range.loss(), own.1, 0.05);
    range.entity(node).remove::<AcousticSurface>();
    range.get::<AcousticLevel>(root).materials.clear();
    assert_near(range.loss(), plain.1, 0.05);
}

#[test]
fn the_nearest_level_rules() {
    let mut range = Range::new();
    let [outer, inner] = [0.5, 0.2].map(|share| sample(&mut range, share));
    let root = range.spawn((AcousticLevel::new(outer.0), AcousticSurface::Ignored));
    let node = range.spawn((AcousticLevel::new(inner.0), ChildOf(root)));
    range.wall(ChildOf(node));
    assert_near(range.loss(), inner.1, 0.05);
    range.entity(node).remove::<AcousticLevel>();
    range.entity(root).remove::<AcousticSurface>();
    assert_near(range.loss(), outer.1, 0.05);
}

#[test]
fn instances_of_one_mesh_keep_their_own_materials() {
    let mut range = Range::new();
    let samples = [0.5, 0.2].map(|share| sample(&mut range, share));
    let (root, mesh) = (range.spawn(concrete()), range.mesh(wall_mesh()));
    let walls = [0, 1].map(|index| {
        let at = Transform::from_xyz(0.0, 0.0, -1.0 - index as f32);
        let surface = AcousticSurface::Material(samples[index].0);
        range.spawn((mesh.clone(), at, surface, ChildOf(root)))
    });
    assert_near(range.loss(), samples[0].1 + samples[1].1, 0.1);
    range.despawn(walls[0]);
    assert_near(range.loss(), samples[1].1, 0.05);
}
