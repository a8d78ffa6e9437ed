//! Doppler shift, game frames, teleports and head turns.

use std::f32::consts::FRAC_PI_2;

use binaural_core::acoustics::{Bands, Path, Route};
use binaural_core::measure::sidebands;
use binaural_core::{Affine3A, BLOCK, Quat, Vec3};

use crate::rig::*;

fn time(block: usize) -> f32 {
    block as f32 / SECOND as f32
}

#[test]
fn doppler_shift_tells_a_moving_source_from_a_moving_listener() {
    for (source, listener, amount, expected) in [
        (30.0, 0.0, 1.0, 343.0 / 313.0),
        (-30.0, 0.0, 1.0, 343.0 / 373.0),
        (0.0, -30.0, 1.0, 373.0 / 343.0),
        (90.0, 0.0, 1.0, 343.0 / 253.0),
        (30.0, 0.0, 0.0, 1.0),
    ] {
        let mut renderer = headphones();
        let mut params = looping();
        params.doppler = amount;
        renderer.insert(0, point(tone(1_000), Vec3::ZERO));
        renderer.voice(0).unwrap().set_params(&params);
        let [left, _] = record(&mut renderer, SECOND, |renderer, block| {
            renderer
                .voice(0)
                .unwrap()
                .place(Vec3::Z * (source * time(block) - 100.0));
            renderer
                .listener()
                .place(Vec3::Z * listener * time(block), Quat::IDENTITY);
        });
        let error = cents(pitch(&left[24_000..]), 1_000.0 * expected);
        assert!(
            error.abs() < 0.5,
            "{source} and {listener} m/s: {error} cents"
        );
    }
}

#[test]
fn a_receding_tone_stays_clean_at_any_speed() {
    for speed in [1.0, 4.2, 4.5, 20.0, 40.0, 120.0] {
        let mut renderer = headphones();
        renderer.insert(0, looped(point(tone(6_000), Vec3::ZERO)));
        let [left, _] = record(&mut renderer, SECOND / 2, |renderer, block| {
            renderer
                .voice(0)
                .unwrap()
                .place(Vec3::NEG_Z * (10.0 + speed * time(block)));
        });
        let sidebands = sidebands(&left[8_000..], HZ, 6_000.0 * 343.0 / (343.0 + speed));
        println!("{speed} m/s: {sidebands:.1} dB");
        // At a third of the speed of sound, the steps of the emitter's trail begin to show.
        let limit = if speed < 100.0 { -63.5 } else { -57.5 };
        assert!(sidebands < limit, "{speed} m/s: {sidebands} dB");
    }
}

#[test]
fn uneven_frames_do_not_make_the_pitch_warble() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut renderer = headphones();
    let position = |time: f32| Vec3::Z * (30.0 * time - 150.0);
    renderer.insert(0, looped(point(tone(1_000), position(0.0))));
    let (mut frame, mut next) = (0.0, 0.02);
    let [left, _] = record(&mut renderer, 4 * SECOND, |renderer, block| {
        // A frame arrives when its work is done, and the device takes four blocks at a time.
        let mut latest = None;
        while block % 4 == 0 && next <= time(block) {
            latest = Some(frame);
            (frame, next) = (next, next + 0.008 + 0.025 * random.f32());
        }
        if let Some(time) = latest {
            let frame = renderer.begin_frame(1_000.0 + f64::from(time));
            renderer.voice(0).unwrap().follow(position(time), frame);
        }
    });
    let errors = left[48_000..]
        .chunks(960)
        .map(|part| cents(pitch(part), 343_000.0 / 313.0));
    let worst = largest(errors.map(|error| error.abs() as f32));
    println!("worst pitch error in 20 ms: {worst:.1} cents");
    assert!(worst < 10.0, "{worst} cents");
}

#[test]
fn a_source_comes_to_rest_where_the_last_frame_left_it() {
    let mut renderer = headphones();
    renderer.insert(0, looped(point(tone(200), Vec3::NEG_Z * 2.0)));
    let [moved, _] = record(&mut renderer, 2 * SECOND, |renderer, block| {
        if block % 6 == 0 && block <= 150 {
            let frame = renderer.begin_frame(time(block).into());
            renderer
                .voice(0)
                .unwrap()
                .follow(Vec3::NEG_Z * (2.0 + 10.0 * time(block)), frame);
        }
    });
    let still = play(
        &mut headphones(),
        looped(point(tone(200), Vec3::NEG_Z * 6.0)),
        2 * SECOND,
    );
    assert!(mismatch(&moved[72_000..], &still[0][72_000..]) < -60.0);
    assert!(worst_click(&moved[2_000..]) < -50.0);
}

#[test]
fn a_teleport_crossfades_without_a_sweep() {
    for moves_listener in [false, true] {
        let mut renderer = headphones();
        renderer.insert(0, looped(point(tone(200), Vec3::X * 60.0)));
        let [left, right] = record(&mut renderer, SECOND, |renderer, block| {
            if block % 6 == 0 {
                let frame = renderer.begin_frame(time(block).into());
                let jump = if block < 180 {
                    Vec3::ZERO
                } else {
                    Vec3::X * 100.0
                };
                let (listener, source) = if moves_listener {
                    (jump, Vec3::ZERO)
                } else {
                    (Vec3::ZERO, -jump)
                };
                renderer.listener().follow(listener, Quat::IDENTITY, frame);
                renderer
                    .voice(0)
                    .unwrap()
                    .follow(Vec3::X * 60.0 + source, frame);
            }
        });
        assert!(
            worst_click(&left[12_000..]) < -50.0,
            "{}",
            worst_click(&left[12_000..])
        );
        let after = 192 * BLOCK..210 * BLOCK;
        assert!(cents(pitch(&left[after.clone()]), 200.0).abs() < 1.0);
        assert!(level(&left[after.clone()]) > level(&right[after]));
    }
}

#[test]
fn a_head_turn_is_heard_in_the_next_block() {
    let render = |turn: bool| {
        let mut renderer = headphones();
        renderer.insert(0, looped(point(tone(3_000), Vec3::NEG_Z * 2.0)));
        record(&mut renderer, 22, |renderer, block| {
            if turn && block == 20 {
                renderer
                    .listener()
                    .set_head(Quat::from_rotation_y(FRAC_PI_2));
            }
        })
    };
    let ([left, right], [still, _]) = (render(true), render(false));
    assert_eq!(left[..20 * BLOCK], still[..20 * BLOCK]);
    assert!(mismatch(&left[20 * BLOCK..21 * BLOCK], &still[20 * BLOCK..]) > -10.0);
    assert!(level(&right[21 * BLOCK..]) > level(&left[21 * BLOCK..]) + 5.0);
}

#[test]
fn paths_come_change_and_go_without_a_click() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut renderer = headphones();
    renderer.insert(0, looped(point(tone(200), Vec3::NEG_Z * 2.0)));
    let [left, _] = record(&mut renderer, 2 * SECOND, |renderer, block| {
        if block % 15 == 0 {
            let paths: Vec<Path> = (0..6)
                .filter_map(|id| {
                    let image = Vec3::X * (id as f32 * 2.0 + [0.0, 0.05, 3.0][random.usize(..3)]);
                    let dullness = random.f32() / 500.0;
                    let gain = Bands::CENTRES.map(|centre| 1.0 / (1.0 + centre * dullness));
                    let route = Route::Mirrored(Affine3A::from_translation(image));
                    random.bool().then(|| Path::new(id, route, gain))
                })
                .collect();
            renderer.voice(0).unwrap().set_paths(&paths, &[]);
        }
    });
    assert!(
        worst_click(&left[4_000..]) < -50.0,
        "{}",
        worst_click(&left[4_000..])
    );
}
