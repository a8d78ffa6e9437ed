//! Mesh files in scenes, with their material names mapped.

use std::fs;

use binaural_scene::Scene;
use serde_json::json;

use super::model::Model;
use crate::rig::*;

const CLICK: &str = "acoustics = { reflection_order = 1, traced = false, trace_quality = 2 }
[[emitter]]\nsound = 'click.wav'\nposition = [0, 0, -1]\n[[mesh]]\n";

/// Each is one triangle, wide enough to reflect as an endless plane does.
const PLANES: [(&str, f32); 3] = [("Brick.001", -2.0), ("Glass", 4.0), ("Wet sand", 20.0)];

fn plane(y: f32) -> [[f32; 3]; 3] {
    [[-90.0, y, -90.0], [200.0, y, -90.0], [-90.0, y, 200.0]]
}

/// It holds the `PLANES` as `level.obj`, `level.glb`, and `level.gltf` with `level.bin`.
fn folder() -> Folder {
    let folder = Folder::new();
    let mut obj = String::from("v nan 0 0\nf 1 1 1\n");
    for (name, y) in PLANES {
        obj.extend(plane(y).map(|[x, y, z]| format!("v {x} {y} {z}\n")));
        obj += &format!("usemtl {name}\nf -3 -2 -1\n");
    }
    folder.write("level.obj", obj);
    let node = |n: usize| json!({ "mesh": n, "translation": [0, PLANES[n].1, 0] });
    let mesh = |n| json!({ "primitives": [{ "attributes": { "POSITION": 0 }, "material": n }] });
    let model = Model::new(&plane(0.0))
        .with("scenes/0/nodes", json!([0, 1, 2]))
        .with("nodes", json!([0, 1, 2].map(node)))
        .with("meshes", json!([0, 1, 2].map(mesh)))
        .with(
            "materials",
            json!(PLANES.map(|(name, _)| json!({ "name": name }))),
        );
    folder.write("level.glb", model.glb());
    folder.write("level.gltf", model.gltf("level.bin"));
    folder.write("level.bin", model.data);
    folder
}

/// The share of energy that a plane at height `y` absorbs, from the click that it reflects.
fn absorption(take: &Take, y: f64) -> f64 {
    let distance = (2.0 * y).hypot(1.0);
    let time = distance / 343.0;
    let level = take.between(time - 0.001, time + 0.001).click_level();
    1.0 - (f64::from(level) * distance).powi(2)
}

/// A reflection's level is within 3 %, and so its energy within 6 %.
#[track_caller]
fn assert_absorbs(take: &Take, y: f64, expected: f64) {
    assert_near(absorption(take, y), expected, 0.06 * (1.0 - expected));
}

#[test]
fn a_name_takes_its_closest_key_or_else_the_material_of_the_table() {
    let folder = folder();
    for (materials, floor, ceiling) in [
        ("", 0.5, 0.5),
        ("Glass = 0.1", 0.5, 0.1),
        ("BRICK = { absorption = 0.8 }, glass = 0.1", 0.8, 0.1),
        (
            "Brick = 0.8, 'Brick.001' = 0.3, GLASS = 0.9, Glass = 0.1",
            0.3,
            0.1,
        ),
    ] {
        for file in ["level.obj", "level.gltf", "level.glb"] {
            let keys = format!("file = '{file}'\nabsorption = 0.5\nmaterials = {{ {materials} }}");
            let take = folder.plain(&format!("{CLICK}{keys}"));
            assert_absorbs(&take, -2.0, floor);
            assert_absorbs(&take, 4.0, ceiling);
        }
    }
}

#[test]
fn names_of_one_material_sound_as_one_mesh() {
    let folder = folder();
    let vertices = PLANES.map(|(_, y)| plane(y)).concat();
    let triangles = "triangles = [[0, 1, 2], [3, 4, 5], [6, 7, 8]]";
    let inline = folder.plain(&format!(
        "{CLICK}absorption = 0.5\nvertices = {vertices:?}\n{triangles}"
    ));
    assert_absorbs(&inline, -2.0, 0.5);
    let keys = "file = 'level.obj'\nabsorption = 0.5\nmaterials.Glass = 0.5";
    assert!(folder.plain(&format!("{CLICK}{keys}")) == inline);
}

#[test]
fn all_parts_follow_the_path() {
    let keys = "file = 'level.glb'\nmaterials = { Brick = 0.8, Glass = 0.1 }
        path = [{ time = 0, position = [0, 0, 0] }, { time = 0.1, position = [0, 1, 0] }]";
    let late = CLICK.replace("[[mesh]]", "start = 0.5\n[[mesh]]");
    let take = folder().plain(&format!("{late}{keys}")).between(0.5, 1.0);
    assert_absorbs(&take, -1.0, 0.8);
    assert_absorbs(&take, 5.0, 0.1);
}

#[test]
fn a_mistake_in_a_mapping_or_in_the_quality_is_named() {
    let folder = folder();
    let file = "file = 'level.glb'";
    for (keys, cause) in [
        (
            format!("{file}\nmaterials.Stone = 'brick'"),
            "level.glb has no material `Stone`, only `Brick.001`, `Glass`, `Wet sand`",
        ),
        (
            format!("{file}\nmaterials.'Brick.002' = 0.1"),
            "no material `Brick.002`",
        ),
        (
            format!("{file}\nmaterials.Glass = 'cheese'"),
            "`materials`: `Glass`: there is no",
        ),
        (format!("{file}\nmaterials = 'brick'"), "expected a table"),
        (format!("{file}\nscale = 1000"), "level.glb: a vertex at"),
        (
            format!("{file}\n[room]\n{file}\nmaterials = {{}}"),
            "does not apply to a room",
        ),
        (
            "vertices = []\ntriangles = []\nmaterials = {}".into(),
            "needs a `file`",
        ),
    ] {
        let message = folder.refusal(format!("{CLICK}{keys}"));
        assert!(message.contains(cause), "no {cause:?} in {message}");
    }
    let message = folder.refusal(format!("{CLICK}{file}").replace("quality = 2", "quality = 5"));
    assert!(message.contains("`trace_quality` is 5"), "{message}");
}

#[test]
fn saving_keeps_the_mapping_and_the_settings_of_tracing() {
    let folder = folder();
    let keys = "file = 'level.gltf'\npath = [{ time = 0, yaw = 0 }]
        materials = { 'Brick.001' = { absorption = 0.8 }, 'Wet sand' = 'carpet', Glass = 0.1 }";
    folder.write("first.toml", format!("{PLAIN}{CLICK}{keys}"));
    let scene = Scene::load(folder.path("first.toml")).unwrap();
    scene.save(folder.path("second.toml")).unwrap();
    let text = fs::read_to_string(folder.path("second.toml")).unwrap();
    for line in [
        "traced = false",
        "trace_quality = 2",
        "\"Wet sand\" = \"carpet\"",
    ] {
        assert!(text.contains(line), "{text}");
    }
    let take = folder.render_file(&folder.path("second.toml"));
    assert_absorbs(&take, -2.0, 0.8);
    assert!(take == folder.render_file(&folder.path("first.toml")));
}

#[test]
fn the_output_cannot_replace_a_mesh_or_its_buffer() {
    let folder = folder();
    folder.write("scene.toml", format!("{CLICK}file = 'level.gltf'"));
    for name in ["level.gltf", "level.bin"] {
        let before = fs::read(folder.path(name)).unwrap();
        let output = folder.run(&folder.path("scene.toml"), name);
        assert!(String::from_utf8_lossy(&output.stderr).contains("an input"));
        assert_eq!(fs::read(folder.path(name)).unwrap(), before);
    }
}
