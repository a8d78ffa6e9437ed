//! A scene as release 0.1.0 saved it, which must always open.

use std::fs;

use binaural_scene::Scene;
use glam::Vec3;

use crate::rig::*;

fn folder_with_scene() -> Folder {
    let folder = Folder::new();
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/scenes/released/scene.toml"
    );
    fs::copy(path, folder.path("scene.toml")).unwrap();
    folder.write("eq.txt", "Preamp: -3 dB");
    folder
}

#[test]
fn it_opens_and_is_saved_again_with_every_key() {
    let folder = folder_with_scene();
    let scene = Scene::load(folder.path("scene.toml")).unwrap();
    assert_eq!(
        (scene.sample_rate, scene.duration),
        (Some(48_000), Some(0.6))
    );
    let [click, tone] = &scene.emitters[..] else {
        panic!("{:?}", scene.emitters);
    };
    assert!(click.sound.ends_with("click.wav") && click.volume == Some(0.75));
    assert_eq!(click.position(), Some(Vec3::new(0.5, 1.5, 2.0)));
    assert_eq!((tone.looping, tone.doppler), (Some(true), Some(0.5)));
    assert_eq!(tone.path[1].position(), Some(Vec3::new(3.25, 1.5, 2.0)));

    scene.save(folder.path("again.toml")).unwrap();
    let text = |name| fs::read_to_string(folder.path(name)).unwrap();
    assert_eq!(text("again.toml"), text("scene.toml"));
}

#[test]
fn it_sounds_as_it_did() {
    let folder = folder_with_scene();
    let take = folder.render_file(&folder.path("scene.toml"));
    assert_eq!(take.seconds(), 0.6);
    // Each ear's energy in dB as the release rendered it: the click, its echoes, and the tone.
    for (from, to, released) in [
        (0.02, 0.028, [-11.0, -25.2]),
        (0.028, 0.3, [-24.5, -25.2]),
        (0.35, 0.5, [14.6, 13.0]),
    ] {
        for (energy, released) in take.between(from, to).energies().into_iter().zip(released) {
            assert_near(10.0 * energy.log10(), released, 1.0);
        }
    }
    assert_near(take.between(0.35, 0.5).frequency(), 1498.0, 3.0);
}
