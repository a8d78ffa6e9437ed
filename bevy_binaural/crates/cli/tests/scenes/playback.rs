//! Time, level and pitch.

use crate::rig::*;

const CLICK: &str = "[[emitter]]\nsound = 'click.wav'\n";
const TONE: &str = "[[emitter]]\nsound = 'tone.wav'\n";
const SAMPLE: f64 = 1.0 / RATE;

#[test]
fn a_click_arrives_on_the_sample_of_its_start_and_travel_and_falls_with_distance() {
    let folder = Folder::new();
    for (start, distance) in [(0.0, 2.0), (0.1234, 10.0), (0.5011, 900.0)] {
        let take = folder.plain(&format!(
            "{CLICK}start = {start}\nposition = [0, 0, {distance}]"
        ));
        assert_near(take.peak_time(), start + distance / 343.0, SAMPLE);
        assert_near(take.click_level(), 1.0 / distance, 0.01 / distance);
        assert_near(take.seconds(), take.peak_time(), 0.04);
    }
    let take = folder.plain(&format!(
        "air.speed_of_sound = 1480\n{CLICK}position = [148, 0, 0]"
    ));
    assert_near(take.peak_time(), 0.1, SAMPLE);
}

#[test]
fn motion_shifts_pitch_as_doppler_found() {
    let folder = Folder::new();
    let path =
        "path = [{ time = 0, position = [0, 0, -50] }, { time = 1, position = [0, 0, -20] }]";
    let pitch = |scene: String| folder.plain(&scene).between(0.4, 0.9).frequency();
    assert_near(pitch(format!("{TONE}{path}")), 1000.0 * 343.0 / 313.0, 0.3);
    assert_near(
        pitch(format!("[listener]\n{path}\n{TONE}position = [0, 0, 0]")),
        1000.0 * 373.0 / 343.0,
        0.3,
    );
    assert_near(pitch(format!("{TONE}doppler = 0\n{path}")), 1000.0, 0.3);
    assert_near(
        pitch(format!("{TONE}speed = 0.75\nposition = [0, 0, 1]")),
        750.0,
        0.1,
    );
}

#[test]
fn two_keyframes_at_one_time_jump_without_a_sweep() {
    let path =
        "path = [{ time = 0.5, position = [-2, 0, -2] }, { time = 0.5, position = [20, 0, 20] }]";
    let take = Folder::new().plain(&format!("{TONE}{path}"));
    assert_eq!(take.between(0.4, 0.49).loudest(), 0);
    assert_eq!(take.between(0.55, 0.6).loudest(), 3);
    let fading_in = Take(vec![take.between(0.505, 0.55).0.remove(3)]);
    assert_near(fading_in.frequency(), 1000.0, 1.0);
}

#[test]
fn each_distance_model_gives_its_level() {
    let folder = Folder::new();
    for (keys, level) in [
        ("volume = 0.5", 0.125),
        ("reference_distance = 2", 0.5),
        ("min_distance = 8", 0.125),
        ("rolloff = 2", 0.0625),
        ("rolloff = 'constant'", 1.0),
        ("rolloff = 'linear'\nrange = 13", 0.75),
        ("range = 3", 0.0),
        ("directivity = 'cardioid'", 0.125),
        ("directivity = 'cardioid'\nyaw = 90", 0.25),
        (
            "directivity = { inner = 30, outer = 90, outer_gain = 0.1 }",
            0.025,
        ),
    ] {
        let take = folder.plain(&format!("{CLICK}position = [4, 0, 0]\n{keys}"));
        assert_near(take.click_level(), level, 0.01 * level);
    }
}

#[test]
fn fades_and_the_end_are_timed_at_the_emitter() {
    // A quarter of a second away, and at full level.
    let place = "position = [0, 0, -85.75]\nrolloff = 'constant'";
    let folder = Folder::new();
    let take = folder.plain(&format!(
        "{TONE}{place}\nloop = true\nstart = 0.5\nend = 3\nfade_in = 1\nfade_out = 1"
    ));
    let level = |take: &Take, time: f64| take.between(time + 0.24, time + 0.26).amplitude();
    for (time, expected) in [
        (0.45, 0.0),
        (1.0, 0.5),
        (1.75, 1.0),
        (2.5, 0.5),
        (3.03, 0.0),
    ] {
        assert_near(level(&take, time), expected, 0.025);
    }
    let take = folder.plain(&format!("duration = 1\n{TONE}{place}\nend = 0.5"));
    assert_near(level(&take, 0.48), 1.0, 0.01);
    assert_near(level(&take, 0.53), 0.0, 1e-6);
    let take = folder.plain(&format!(
        "{TONE}{place}\npath = [{{ time = 0, volume = 0 }}, {{ time = 1, volume = 2 }}]"
    ));
    assert_near(level(&take, 0.75), 1.5, 0.03);
}

#[test]
fn a_loop_repeats_its_region_sample_for_sample_after_its_introduction() {
    let folder = Folder::new();
    let ramp: Vec<f32> = (0..960).map(|n| n as f32 / 1000.0).collect();
    folder.sound("ramp.wav", 1, &ramp);
    let emitter = "[[emitter]]\nsound = 'ramp.wav'\nkind = 'stereo'";
    let take = folder.plain(&format!(
        "duration = 0.1\n{emitter}\nstart = 0.001\nloop_region = [0.005, 0.015]"
    ));
    let played = ramp[..240].iter().chain(ramp[240..720].iter().cycle());
    let expected: Vec<f32> = [0.0; 48].iter().chain(played).take(4800).copied().collect();
    assert!(take.0[0] == expected);
    let take = folder.plain(&format!("duration = 0.01\n{emitter}\noffset = 0.01"));
    assert!(take.0[1] == ramp[480..]);
}

#[test]
fn a_loop_with_no_duration_plays_until_its_path_ends() {
    let path = "path = [{ time = 0, position = [1, 0, 0] }, { time = 2.5, position = [0, 0, 1] }]";
    let take = Folder::new().plain(&format!("{TONE}loop = true\n{path}"));
    assert_near(take.between(2.47, 2.49).amplitude(), 1.0, 0.03);
    assert_near(take.seconds(), 2.55, 0.06);
}

#[test]
fn every_one_of_a_crowd_is_heard() {
    let crowd = format!("{CLICK}position = [10, 0, 0]\n").repeat(600);
    assert_near(Folder::new().plain(&crowd).click_level(), 60.0, 0.5);
}

#[test]
fn air_absorbs_as_the_standard_says_for_its_temperature_and_humidity() {
    let folder = Folder::new();
    folder.sound("high.wav", 1, &sine(4000.0, 9600));
    // ISO 9613-1, table 1, in dB/km.
    for (air, loss) in [
        ("", 29.7),
        ("air = { temperature = 10, humidity = 20 }", 91.5),
    ] {
        let emitter = "[[emitter]]\nsound = 'high.wav'\nposition = [100, 0, 0]";
        let take = folder.render(format!("output.speakers = 'quad'\n{air}\n{emitter}"));
        assert_near(
            decibels(take.between(0.35, 0.45).amplitude()),
            -40.0 - 0.1 * loss,
            1.5,
        );
    }
}

#[test]
fn the_limiter_is_off_unless_asked_for_and_then_only_touches_what_is_too_loud() {
    let folder = Folder::new();
    let render = |keys: &str| folder.plain(&format!("{keys}\n{TONE}kind = 'stereo'"));
    let peak = |take: Take| take.0[0].iter().copied().fold(0.0, f32::max);
    assert_eq!(peak(render("output.volume = 4")), 4.0);
    assert_near(
        peak(render("output.volume = 4\noutput.limiter = true")),
        0.96,
        0.041,
    );
    for duration in ["", "duration = 0.7"] {
        let untouched = render(&format!("{duration}\noutput.volume = 0.5"));
        assert_near(
            untouched.between(0.1, 0.6).amplitude(),
            0.5 * 2f64.sqrt(),
            1e-3,
        );
        assert!(
            untouched
                == render(&format!(
                    "{duration}\noutput.volume = 0.5\noutput.limiter = true"
                ))
        );
    }
}
