//! Headphone output: HRTFs, their settings and the lab's methods.

use std::path::PathBuf;

use binaural_core::measure::{band_levels, gain_at, ild, itd};

use crate::rig::*;

#[path = "../../../core/tests/shared/head_files.rs"]
mod head_files;

const LEFT: &str = "[[emitter]]\nsound = 'click.wav'\nposition = [-2, 0, 0]\n";

#[test]
fn the_smallest_scene_is_heard_from_its_side() {
    let take = Folder::new().render(LEFT);
    assert_near(itd(&take.ears(), 48e3), 700e-6, 80e-6);
    assert!(ild(&take.ears()) > 8.0);
}

#[test]
fn the_listener_turns_left_looks_up_and_tilts_left() {
    let take = Folder::new().render(
        "[listener]
        path = [
            { time = 0.1, yaw = 90, pitch = 0, roll = 0 },
            { time = 0.2, yaw = 0, roll = 90, pitch = 0 },
            { time = 0.3, yaw = 0, roll = 90, pitch = 0 },
            { time = 0.4, roll = 90, pitch = 90 },
        ]
        [[emitter]]\nsound = 'click.wav'\nposition = [0, 0, -2]
        [[emitter]]\nsound = 'click.wav'\nposition = [0, 2, 0]\nstart = 0.25
        [[emitter]]\nsound = 'click.wav'\nposition = [0, 0, 2]\nstart = 0.5",
    );
    for time in [0.0, 0.25, 0.5] {
        assert!(itd(&take.between(time, time + 0.04).ears(), 48e3) < -600e-6);
    }
}

#[test]
fn the_head_size_scales_the_itd_and_the_equaliser_the_spectrum() {
    let folder = Folder::new();
    folder.write("eq.txt", "Filter 1: ON PK Fc 2000 Hz Gain 6 dB Q 1");
    folder.sound("eq.wav", 1, &[0.5]);
    let small = folder.render(format!(
        "[hrtf]\nhead_radius = 0.07\nheadphone_eq = 'eq.wav'\n{LEFT}"
    ));
    let large = folder.render(format!(
        "[hrtf]\nhead_circumference = 0.66\nheadphone_eq = 'eq.txt'\n{LEFT}"
    ));
    assert_near(
        itd(&large.ears(), 48e3) / itd(&small.ears(), 48e3),
        1.5,
        0.1,
    );
    let gain = |take: &Take| gain_at(&take.0[0], 48e3, 2000.0);
    assert_near(gain(&large) - gain(&small), 12.0, 1.0);
}

#[test]
fn openal_and_hesuvi_files_serve_in_scenes_and_commands_whatever_their_names() {
    let folder = Folder::new();
    folder.write("openal", head_files::mhr());
    folder.sound("hesuvi", 14, &head_files::hesuvi());
    for (name, format) in [("openal", "OpenAL Soft"), ("hesuvi", "HeSuVi")] {
        let take = folder.render(format!("hrtf.file = '{name}'\n{LEFT}"));
        assert_near(ild(&take.ears()), 12.0, 0.7);
        for (arguments, words) in [
            (&["inspect"][..], format),
            (&["compare", "--methods", "nearest"], "nearest"),
        ] {
            let mut command = crate::command::binaural();
            let output = command
                .args(arguments)
                .arg(folder.path(name))
                .output()
                .unwrap();
            assert!(
                String::from_utf8_lossy(&output.stdout).contains(words),
                "{output:?}"
            );
        }
        let bytes = std::fs::read(folder.path(name)).unwrap();
        folder.write("half", &bytes[..bytes.len() / 2]);
        let message = folder.refusal(format!("hrtf.file = 'half'\n{LEFT}"));
        let is_cut = message.contains("truncated") || message.contains("cut short");
        assert!(message.contains("half: ") && is_cut, "{message}");
    }
    let room = folder.render(format!("{LEFT}measured_room = 'hesuvi'"));
    let echo = room.between(0.04, 0.06);
    assert_near(echo.energy() / room.energy(), 0.2, 0.01);
    assert_near(ild(&echo.ears()), 12.0, 0.1);
    assert!(
        folder
            .refusal(format!("hrtf.file = 'tone.wav'\n{LEFT}"))
            .contains("14 channels")
    );
}

#[test]
fn measured_headphones_are_inverted_in_a_scene_and_shown_by_inspect() {
    let folder = Folder::new();
    let mut file = hdf5_pure::FileBuilder::new();
    file.set_attr(
        "SOFAConventions",
        hdf5_pure::AttrValue::String("SimpleHeadphoneIR".into()),
    );
    (file.create_dataset("Data.IR").with_f32_data(&[1.0, 0.5])).with_shape(&[1, 2, 1]);
    file.create_dataset("Data.SamplingRate")
        .with_f32_data(&[48e3]);
    folder.write("phones.sofa", file.finish().unwrap());
    let corrected = folder.render(format!("hrtf.headphone_response = 'phones.sofa'\n{LEFT}"));
    assert_near(
        ild(&folder.render(LEFT).ears()) - ild(&corrected.ears()),
        6.02,
        0.05,
    );
    for (key, words) in [
        ("file", "headphones"),
        ("headphone_eq", "`headphone_response`"),
    ] {
        assert!(
            folder
                .refusal(format!("hrtf.{key} = 'phones.sofa'\n{LEFT}"))
                .contains(words)
        );
    }
    let mut command = crate::command::binaural();
    let output = command
        .arg("inspect")
        .arg(folder.path("phones.sofa"))
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("-3.0 dB   +3.0 dB"),
        "{output:?}"
    );
}

#[test]
fn a_method_plays_a_room_with_the_fast_renderers_times_and_levels() {
    let folder = Folder::new();
    let scene = "[listener]\nposition = [7, 1.7, 12]\nyaw = 30
        [room]\nsize = [21, 9, 33]\nmaterial = 'brick'\nreflection_order = 1\ndecay = 0.5
        [[emitter]]\nsound = 'click.wav'\nposition = [8.5, 3, 10]\nstart = 0.001\nvolume = 0.5";
    let fast = folder.render(scene);
    for method in ["triangular", "klt"] {
        let take = folder.render(format!("hrtf.method = '{method}'\n{scene}"));
        assert!(take != fast);
        // The direct sound, the floor, and the reverb alone.
        for (from, to) in [(0.0, 0.015), (0.015, 0.025), (0.2, 0.4)] {
            let [found, expected] = [&take, &fast].map(|take| take.between(from, to));
            assert_near(found.peak_time(), expected.peak_time(), 1.5 / RATE);
            assert_near(decibels(found.energy() / expected.energy()) / 2.0, 0.0, 1.0);
        }
    }
}

#[test]
fn a_method_follows_motion_with_its_doppler_shift() {
    let take = Folder::new().render(
        "hrtf.method = 'nearest'\n[[emitter]]\nsound = 'tone.wav'\nloop = true\nspeed = 0.5
        path = [{ time = 0, position = [50, 0, 0] }, { time = 1, position = [20, 0, 0] }]",
    );
    assert_near(
        take.between(0.4, 0.9).frequency(),
        500.0 * 343.0 / 313.0,
        0.3,
    );
    assert_eq!(take.loudest(), 1);
}

#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn files_for_several_distances_each_rule_at_their_own() {
    let data = PathBuf::from(std::env::var_os("BINAURAL_TEST_DATA").unwrap());
    let files = ["050", "150"].map(|name| data.join(format!("sofa/HRIR_L2702_NF{name}.sofa")));
    let take = Folder::new().render(format!(
        "[hrtf]\nfile = {files:?}\nequalize = false
        [[emitter]]\nsound = 'click.wav'\nposition = [-0.5, 0, 0]
        [[emitter]]\nsound = 'click.wav'\nposition = [-1.5, 0, 0]\nstart = 0.1"
    ));
    let mean_ild = |ears: [&[f32]; 2]| {
        let [left, right] = ears.map(|ear| band_levels(ear, 48e3));
        (left.iter().sum::<f32>() - right.iter().sum::<f32>()) / left.len() as f32
    };
    for (file, time) in files.iter().zip([0.0, 0.1]) {
        let set = binaural_core::hrtf::HrirSet::from_sofa(&std::fs::read(file).unwrap()).unwrap();
        let x = |index: &usize| set.positions()[*index].x;
        let leftmost = (0..set.positions().len()).min_by(|a, b| x(a).total_cmp(&x(b)));
        let measured = mean_ild(set.responses(leftmost.unwrap()));
        assert_near(
            mean_ild(take.between(time, time + 0.05).ears()),
            measured.into(),
            0.7,
        );
    }
}

#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn a_measured_room_rings_and_follows_the_head() {
    let data = PathBuf::from(std::env::var_os("BINAURAL_TEST_DATA").unwrap());
    let room = data.join("sofa/3DTI_BRIR_small_44100Hz.sofa");
    let folder = Folder::new();
    for (yaw, side) in [(0, 1.0), (180, -1.0)] {
        let take = folder.render(format!(
            "listener.yaw = {yaw}\n{LEFT}measured_room = {room:?}"
        ));
        assert!(side * ild(&take.between(0.0, 0.005).ears()) > 5.0);
        assert!(take.between(0.05, 9.0).energy() > 1e-4 * take.energy());
    }
}

#[test]
fn an_unknown_method_is_refused_with_the_names_of_all() {
    let message = Folder::new().refusal("duration = 0.1\nhrtf.method = 'quick'");
    let names = ["quick", "nearest", "fast"];
    assert!(names.iter().all(|name| message.contains(name)), "{message}");
}
