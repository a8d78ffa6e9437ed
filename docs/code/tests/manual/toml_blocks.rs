//! The manual's TOML, read by the parser that it is meant for.

use binaural_scene::Scene;
use plant_model::Plant;
use toml::{Table, Value};

use crate::pages;

fn at<'a>(table: &'a Table, keys: [&str; 3]) -> Option<&'a Value> {
    table.get(keys[0])?.get(keys[1])?.get(keys[2])
}

/// The features and the crates that a game's Cargo.toml names must exist.
fn check_manifest(manifest: &Table, place: &str) {
    let ours: Table = pages::read("bevy_binaural/Cargo.toml").parse().unwrap();
    let features = at(manifest, ["dependencies", "bevy_binaural", "features"]);
    for feature in features.into_iter().flat_map(|it| it.as_array().unwrap()) {
        let known = ours["features"].get(feature.as_str().unwrap());
        assert!(known.is_some(), "{place}: no feature {feature}");
    }
    // Bevy's audio brings a second cpal, and wasm-bindgen refuses a game that has two.
    if let Some(bevy) = manifest.get("dependencies").and_then(|it| it.get("bevy")) {
        let defaults = bevy.get("default-features").and_then(Value::as_bool);
        let has_audio = defaults != Some(false) || bevy.to_string().contains("audio");
        assert!(!has_audio, "{place}: Bevy's audio is on");
    }
    let lock = pages::read("Cargo.lock");
    let optimised = at(manifest, ["profile", "dev", "package"]);
    for (name, _) in optimised.into_iter().flat_map(|it| it.as_table().unwrap()) {
        let is_known = name == "*" || lock.contains(&format!("name = \"{name}\""));
        assert!(is_known, "{place}: no crate {name}");
    }
}

#[test]
fn every_toml_block_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("block.toml");
    let [mut scenes, mut plants, mut others] = [0; 3];
    for page in pages::all() {
        for (line, block) in page.blocks("toml") {
            let place = format!("{}, line {line}", page.name);
            let table: Table = (block.parse()).unwrap_or_else(|error| panic!("{place}: {error}"));
            let has = |keys: &[&str]| keys.iter().any(|&key| table.contains_key(key));
            std::fs::write(&file, block).unwrap();
            if has(&["machine"]) {
                Plant::load(&file).unwrap_or_else(|error| panic!("{place}: {error}"));
                plants += 1;
            } else if has(&["emitter", "listener", "room", "mesh", "acoustics", "hrtf"]) {
                Scene::load(&file).unwrap_or_else(|error| panic!("{place}: {error}"));
                scenes += 1;
            } else {
                check_manifest(&table, &place);
                others += 1;
            }
        }
    }
    assert!(scenes >= 3 && plants >= 1 && others >= 2);
}
