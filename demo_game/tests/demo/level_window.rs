//! A glTF level from disk, walked by keys and heard at the sound card.

use std::{fs, path::Path};

use crate::{
    balance, demo,
    desktop::{Desktop, Running, until},
};

/// A room 6 m across, in centimetres, with a buzz ahead and to the right of the start.
const ROOM: &str = r#"{
  "asset": {"version": "2.0"},
  "scenes": [{"nodes": [0, 1, 2]}],
  "nodes": [
    {"mesh": 0, "scale": [600, 400, 600]},
    {"name": "Start", "translation": [70, 0, 450]},
    {"name": "sound_buzz.001", "translation": [300, 160, 300]}
  ],
  "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
  "materials": [{"name": "mineral_wool"}],
  "accessors": [
    {"bufferView": 0, "componentType": 5126, "count": 36, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1]}
  ],
  "bufferViews": [{"buffer": 0, "byteLength": 432}],
  "buffers": [{"uri": "cube.bin", "byteLength": 432}]
}"#;

fn write_room(folder: &Path) {
    // A corner of the cube is three bits: x, y and z.
    let sides = [
        [0, 4, 6, 2],
        [1, 3, 7, 5],
        [0, 1, 5, 4],
        [2, 6, 7, 3],
        [0, 2, 3, 1],
        [4, 5, 7, 6],
    ];
    let corners = sides
        .into_iter()
        .flat_map(|[a, b, c, d]| [a, c, b, a, d, c]);
    let numbers = corners.flat_map(|bits: u8| [1, 2, 4].map(|bit| f32::from(bits & bit > 0)));
    let bytes: Vec<u8> = numbers.flat_map(f32::to_le_bytes).collect();
    fs::write(folder.join("cube.bin"), bytes).unwrap();
    fs::write(folder.join("room.gltf"), ROOM).unwrap();
}

#[test]
#[ignore = "needs Xvfb, xdotool and PulseAudio"]
fn a_level_is_walked_and_its_sounds_are_removed_and_dropped() {
    let folder = tempfile::tempdir().unwrap();
    write_room(folder.path());
    let desktop = Desktop::start(folder.path());
    let arguments = ["--mode", "level", "room.gltf", "--scale", "0.01"];
    let _demo = Running::start(desktop.host(demo(folder.path()).args(arguments)));
    until("the window has the keyboard", || {
        desktop.input("search --name bevy_binaural windowfocus")
    });
    let hear = |what: &str, input: &str, wanted: fn(f32) -> bool| {
        assert!(desktop.input(input));
        until(what, || wanted(balance(&desktop.listen(0.3))));
    };
    let (left, right) = (|decibels| decibels < -4.0, |decibels| decibels > 4.0);
    hear("the buzz is on the right", "key Shift_L", right);
    hear("walking right puts it on the left", "keydown d", left);
    hear(
        "Delete leaves silence",
        "keyup d key Home sleep 2 key Delete",
        f32::is_nan,
    );
    hear("another is dropped ahead", "key 2 space", f32::is_finite);
    hear("walking right puts that on the left", "keydown d", left);
}

#[test]
fn a_scale_that_is_not_a_size_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for scale in ["--scale=0", "--scale=-1", "--scale=nan"] {
        let output = demo(folder.path())
            .args(["--mode", "level", scale])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("from 0.001 to 1000"));
    }
}
