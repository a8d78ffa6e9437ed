//! glTF and GLB.

use serde_json::{Value, json};

use super::model::*;
use super::{Corners, TRIANGLE, parts, triangles};
use crate::rig::Folder;

const SQUARE: [[f32; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [1., 1., 0.]];

fn raised(z: f32) -> Corners {
    TRIANGLE.map(|[x, y, _]| [x, y, z])
}

#[test]
fn data_may_be_in_a_chunk_a_file_or_a_uri() {
    let (folder, model) = (Folder::new(), Model::triangle());
    folder.write("größe 1.bin", &model.data);
    let encoded = "AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA";
    for contents in [
        model.glb(),
        model.gltf("gr%C3%B6%C3%9Fe%201.bin").into(),
        format!("\u{feff}\r\n{}", model.gltf("größe 1.bin")).into(),
        (model.gltf(format!("data:application/gltf-buffer;base64,{encoded}"))).into(),
    ] {
        assert_eq!(triangles(&folder, contents), [TRIANGLE]);
    }
}

#[test]
fn lists_strips_and_fans_keep_their_winding_with_indices_of_any_size() {
    let folder = Folder::new();
    let [a, b, c, d] = SQUARE;
    for component in [U8, U16, U32] {
        for (mode, indices, expected) in [
            (4, &[0, 1, 2, 3, 2, 1][..], [[a, b, c], [d, c, b]]),
            (5, &[0, 1, 2, 3], [[a, b, c], [b, d, c]]),
            (6, &[0, 1, 3, 2], [[b, d, a], [d, c, a]]),
        ] {
            let model = Model::new(&SQUARE).with_indices(component, indices);
            let model = model.with("meshes/0/primitives/0/mode", mode);
            assert_eq!(triangles(&folder, model.glb()), expected);
        }
    }
}

#[test]
fn interleaved_positions_are_read_to_the_end_of_a_long_list() {
    let expected: Vec<_> = (0..6000).map(|z| raised(z as f32)).collect();
    let with_normals = (expected.as_flattened().iter()).flat_map(|&corner| [[9.0; 3], corner]);
    let model = Model::new(&Vec::from_iter(with_normals))
        .with("bufferViews/0/byteStride", 24)
        .with("accessors/0/byteOffset", 12)
        .with("accessors/0/count", 18_000.0);
    assert!(triangles(&Folder::new(), model.glb()) == expected);
}

#[test]
fn sparse_positions_replace_those_of_a_view_or_zeros() {
    let folder = Folder::new();
    let mut model = Model::new(&[[5.0; 3]; 3]);
    let sparse = json!({
        "count": 2,
        "indices": { "bufferView": model.view(&[1, 2]), "componentType": U8 },
        "values": { "bufferView": model.view(&floats(&TRIANGLE)), "byteOffset": 12 },
    });
    let model = model.with("accessors/0/sparse", sparse);
    let [_, b, c] = TRIANGLE;
    assert_eq!(triangles(&folder, model.glb()), [[[5.0; 3], b, c]]);
    let model = model.with("accessors/0/bufferView", Value::Null);
    assert_eq!(triangles(&folder, model.glb()), [TRIANGLE]);
}

#[test]
fn quantised_positions_are_whole_numbers_or_shares_of_the_largest() {
    let folder = Folder::new();
    let mut model = Model::triangle().with("extensionsRequired", json!(["KHR_mesh_quantization"]));
    let numbers = [0, 0, 0, 0, i16::MAX, 0, 0, 0, 0, i16::MIN, 0, 0].map(i16::to_le_bytes);
    let accessor = model.accessor(I16, "VEC3", 3, numbers.as_flattened());
    let model = model
        .with("meshes/0/primitives/0/attributes/POSITION", accessor)
        .with("bufferViews/1/byteStride", 8);
    for (normalized, x, y) in [(false, 32767.0, -32768.0), (true, 1.0, -1.0)] {
        let model = model.clone().with("accessors/1/normalized", normalized);
        let expected = [[0.0; 3], [x, 0.0, 0.0], [0.0, y, 0.0]];
        assert_eq!(triangles(&folder, model.glb()), [expected]);
    }
}

#[test]
fn nodes_place_a_shared_mesh_and_a_mirror_keeps_its_front() {
    // The rotation takes X to Y, Y to Z and Z to X.
    let nodes = json!([
        { "children": [1, 2], "matrix": [2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, 10, 20, 30, 1] },
        { "mesh": 0, "translation": [1, 0, 0], "rotation": [0.5, 0.5, 0.5, 0.5], "scale": [3, 1, 1] },
        { "mesh": 0, "scale": [-1, 1, 1] },
    ]);
    assert_eq!(
        triangles(&Folder::new(), Model::triangle().with("nodes", nodes).glb()),
        [
            [[12., 20., 30.], [12., 26., 30.], [12., 20., 32.]],
            [[10., 20., 30.], [10., 22., 30.], [8., 20., 30.]],
        ]
    );
}

#[test]
fn gpu_instances_lie_within_their_node() {
    let mut model = Model::triangle().with("nodes/0/scale", json!([1, 1, 2]));
    let accessor = model.accessor(F32, "VEC3", 2, &floats(&[[0., 0., 1.], [0., 0., 3.]]));
    let key = "nodes/0/extensions/EXT_mesh_gpu_instancing/attributes/TRANSLATION";
    let found = triangles(&Folder::new(), model.with(key, accessor).glb());
    assert_eq!(found, [raised(2.0), raised(6.0)]);
}

#[test]
fn the_default_scene_is_read_or_else_the_first_or_else_every_root() {
    let folder = Folder::new();
    let node = |z: u8, children: &[u8]| json!({ "mesh": 0, "translation": [0, 0, z], "children": children });
    let model = Model::triangle()
        .with("nodes", json!([node(1, &[]), node(2, &[2]), node(3, &[])]))
        .with("scenes", json!([{ "nodes": [0] }, { "nodes": [1] }, {}]));
    for (model, heights) in [
        (model.clone().with("scene", 1), &[2.0, 5.0][..]),
        (model.clone(), &[1.0]),
        (model.with("scenes", json!([])), &[1.0, 2.0, 5.0]),
    ] {
        let expected: Vec<_> = heights.iter().copied().map(raised).collect();
        assert_eq!(triangles(&folder, model.glb()), expected);
    }
}

#[test]
fn looks_lines_skins_and_bad_triangles_are_left_out() {
    let looks = [
        "KHR_materials_unlit",
        "KHR_texture_basisu",
        "KHR_lights_punctual",
    ];
    let primitive = |mode: u8| json!({ "attributes": { "POSITION": 0 }, "mode": mode });
    let model = Model::new([TRIANGLE, raised(f32::NAN), [[1.0; 3]; 3]].as_flattened())
        .with("meshes/0/primitives", json!([0, 1, 2, 3, 4].map(primitive)))
        .with(
            "nodes",
            json!([{ "mesh": 0, "children": [1] }, { "mesh": 0, "skin": 0 }]),
        )
        .with("images", json!([{ "uri": "gone.ktx2" }]))
        .with("textures", json!([{}]))
        .with("extensionsRequired", json!(looks));
    assert_eq!(triangles(&Folder::new(), model.glb()), [TRIANGLE]);
}

#[test]
fn materials_of_one_name_make_one_part() {
    let primitive =
        |material: Option<u8>| json!({ "attributes": { "POSITION": 0 }, "material": material });
    let primitives = [Some(0), Some(1), Some(2), None].map(primitive);
    let model = Model::triangle()
        .with("meshes/0/primitives", json!(primitives))
        .with(
            "materials",
            json!([{ "name": "Brick" }, {}, { "name": "Brick" }]),
        );
    assert_eq!(
        parts(&Folder::new(), model.glb()),
        [
            (Some("Brick".into()), vec![TRIANGLE; 2]),
            (None, vec![TRIANGLE; 2])
        ]
    );
}
