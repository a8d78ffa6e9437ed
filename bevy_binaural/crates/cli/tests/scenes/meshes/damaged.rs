//! A damaged glTF file gets one line with its name and the cause.

use binaural_scene::read_meshes;
use serde_json::{Value, json};

use super::model::*;
use super::{TRIANGLE, assert_refused};
use crate::rig::Folder;

fn indexed() -> Model {
    Model::triangle().with_indices(U16, &[0, 1, 2])
}

#[test]
fn a_bad_value_is_named() {
    let folder = Folder::new();
    let (draco, meshopt) = ("KHR_draco_mesh_compression", "EXT_meshopt_compression");
    for (path, value, cause) in [
        ("asset/version", json!("1.0"), "glTF 1.0"),
        ("extensionsRequired", json!([draco]), draco),
        ("extensionsRequired", json!([meshopt]), meshopt),
        ("scene", json!(3), "no scene 3"),
        ("scenes/0/nodes", json!([]), "no triangles"),
        ("nodes/0/children", json!([7]), "no node 7"),
        ("nodes/0/children", json!([0]), "cycle"),
        ("nodes/0/mesh", json!(1), "no mesh 1"),
        ("nodes/0/mesh", json!(-1), "not an index"),
        ("meshes/0/primitives/0/material", json!(0), "no material 0"),
        ("meshes/0/primitives/0/indices", json!(2), "no accessor 2"),
        ("accessors/0/count", json!(2), "uses vertex 2"),
        ("accessors/0/count", json!(4), "accessor 0: it runs past"),
        ("accessors/0/type", json!("VEC2"), "not VEC3"),
        ("accessors/0/bufferView", Value::Null, "no data"),
        ("accessors/1/componentType", json!(F32), "not unsigned"),
        ("bufferViews/0/byteStride", json!(4), "stride of 4"),
        ("bufferViews/0/byteOffset", json!(40), "cut short"),
        ("bufferViews/0/buffer", json!(1), "no buffer 1"),
    ] {
        assert_refused(&folder, indexed().with(path, value).glb(), cause);
    }
    let rootless = json!([{ "mesh": 0 }, { "children": [2] }, { "children": [1] }]);
    let model = indexed().with("scenes", json!([])).with("nodes", rootless);
    assert_refused(&folder, model.glb(), "cycle");
}

#[test]
fn missing_or_short_data_is_named() {
    let (folder, model) = (Folder::new(), indexed());
    folder.write("cut.bin", &model.data[..20]);
    for (uri, cause) in [
        ("gone.bin", "gone.bin"),
        ("cut.bin", "cut.bin: it is cut short"),
        ("data:;base64,AA!A", "data URI"),
        ("data:;base64,AAAA", "cut short"),
    ] {
        assert_refused(&folder, model.gltf(uri), cause);
    }
    let glb = model.glb();
    for length in 4..glb.len() {
        assert_refused(&folder, &glb[..length], "cut short");
    }
    assert_refused(&folder, &model.gltf("cut.bin")[..100], "not valid glTF");
}

#[test]
fn instances_cannot_multiply_past_the_limit() {
    let folder = Folder::new();
    let doublings = (1..60).map(|next| json!({ "children": [next, next] }));
    for (leaf, cause) in [
        (json!({ "mesh": 0 }), "limit of 2000000 triangles"),
        (json!({}), "multiply past the limit"),
    ] {
        let nodes: Value = doublings.clone().chain([leaf]).collect();
        let model = Model::new([TRIANGLE; 10].as_flattened()).with("nodes", nodes);
        assert_refused(&folder, model.glb(), cause);
    }
}

#[test]
fn mutated_files_are_refused_or_give_sound_triangles() {
    let (folder, clean) = (Folder::new(), indexed().glb());
    let digits: Vec<_> = (0..clean.len())
        .filter(|&at| clean[at].is_ascii_digit() || !clean[at].is_ascii_graphic())
        .collect();
    let (mut random, mut refused) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..2000 {
        let mut bytes = clean.clone();
        for _ in 0..random.usize(1..3) {
            let at = digits[random.usize(..digits.len())];
            bytes[at] = match bytes[at].is_ascii_digit() {
                true => random.u8(b'0'..=b'9'),
                false => random.u8(..),
            };
        }
        folder.write("mutant", bytes);
        let parts = read_meshes(&folder.path("mutant"));
        refused += usize::from(parts.is_err());
        for part in parts.unwrap_or_default() {
            assert!(part.vertices.as_flattened().iter().all(|x| x.is_finite()));
            let mut corners = part.triangles.as_flattened().iter();
            assert!(corners.all(|&corner| (corner as usize) < part.vertices.len()));
        }
    }
    assert!((500..1900).contains(&refused), "{refused}");
}
