//! What games do: slow motion, shifts of the origin, snaps, split screens and large sources.

use binaural_core::acoustics::{Bands, Path, Route};
use binaural_core::render::{Output, Renderer, SpeakerLayout};
use binaural_core::source::Sound;
use binaural_core::{Affine3A, BLOCK, Quat, Vec3};

use crate::rig::*;

fn stereo() -> Renderer {
    let mut settings = settings();
    settings.max_listeners = 2;
    Renderer::new(&settings, Output::speakers(SpeakerLayout::stereo())).unwrap()
}

/// Gives the listener's and the voice's positions in every sixth block.
fn follow(renderer: &mut Renderer, block: usize, listener: Vec3, voice: Vec3) {
    if block.is_multiple_of(6) {
        let frame = renderer.begin_frame(block as f64 / SECOND as f64);
        renderer.listener().follow(listener, Quat::IDENTITY, frame);
        renderer.voice(0).unwrap().follow(voice, frame);
    }
}

#[test]
fn a_change_of_game_speed_is_heard_at_once_from_afar() {
    for speed in [0.25, 2.0] {
        let (mut renderer, mut params) = (stereo(), looping());
        params.follows_game_time = true;
        renderer.insert(0, point(tone(1_000), Vec3::NEG_Z * 40.0));
        renderer.voice(0).unwrap().set_params(&params);
        let [left, _] = record(&mut renderer, SECOND, |renderer, block| {
            renderer.set_game_speed(if block < 100 { 1.0 } else { speed });
        });
        for part in left[180 * BLOCK..].chunks_exact(2_400) {
            let error = cents(pitch(part), 1_000.0 * f64::from(speed));
            assert!(error.abs() < 45.0, "at {speed}: {error} cents");
        }
    }
}

#[test]
fn a_shift_of_the_origin_carries_reflections_and_bends_along() {
    let mirror =
        Affine3A::from_translation(Vec3::X * 8.0) * Affine3A::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    let (first, last) = (Vec3::new(-2.0, 0.0, -3.0), Vec3::new(-2.0, 0.0, -1.0));
    let routes = [
        Route::Mirrored(mirror),
        Route::Bent {
            first,
            last,
            between: 2.0,
        },
    ];
    let path = |id: usize| Path::new(id as u64, routes[id % 2], Bands::splat(1.0));
    let paths: Vec<_> = (0..20).map(path).collect();
    let [shifted, still] = [Vec3::new(32.0, 8.0, -16.0), Vec3::ZERO].map(|shift| {
        let mut renderer = stereo();
        renderer.insert(0, looped(point(tone(200), Vec3::NEG_Z * 4.0)));
        renderer.voice(0).unwrap().set_paths(&paths, &[]);
        let ears = record(&mut renderer, 120, |renderer, block| {
            let origin = shift * f32::from(block >= 60);
            follow(renderer, block, origin, origin + Vec3::NEG_Z * 4.0);
        });
        ears.concat()
    });
    assert!(mismatch(&shifted, &still) < -55.0);
}

#[test]
fn a_fleeing_source_keeps_its_pitch_through_a_snap() {
    let mut renderer = stereo();
    renderer.insert(0, looped(point(tone(1_000), Vec3::NEG_Z * 5.0)));
    let [left, _] = record(&mut renderer, 300, |renderer, block| {
        let flight = Vec3::NEG_Z * (5.0 + 30.0 * block as f32 / SECOND as f32);
        follow(
            renderer,
            block,
            Vec3::Y * 2.0 * f32::from(block >= 240),
            flight,
        );
    });
    for part in left[220 * BLOCK..].chunks_exact(480) {
        let error = cents(pitch(part), 343e3 / 373.0);
        assert!(error.abs() < 5.0, "{error} cents");
    }
}

#[test]
fn a_voice_passes_to_another_listener_with_a_steady_power() {
    let mut renderer = stereo();
    renderer.listener_at(0).place(Vec3::X * 2.0, Quat::IDENTITY);
    // The second head is on the other side of the sound from its body.
    renderer.listener_at(1).place(Vec3::X * 2.0, Quat::IDENTITY);
    renderer.listener_at(1).set_head_offset(Vec3::NEG_X * 5.0);
    for key in 0..2 {
        let sound = [tone(1_500), Sound::new(RATE, 1, &[0.0; 99]).unwrap()][key].clone();
        renderer.insert(key, looped(point(sound, Vec3::ZERO)));
    }
    let [left, right] = record(&mut renderer, 120, |renderer, block| {
        renderer
            .voice(0)
            .unwrap()
            .set_listener(usize::from(block >= 20));
    });
    for (left, right) in left.chunks(BLOCK).zip(right.chunks(BLOCK)).skip(5) {
        assert_near(level(&[left, right].concat()), -12.04, 0.5, "level");
    }
    let (before, halfway, after) = (..20 * BLOCK, 48 * BLOCK..49 * BLOCK, 80 * BLOCK..);
    assert!(level(&right[before]) < -100.0 && level(&left[after]) < -100.0);
    assert_near(
        level(&left[halfway.clone()]),
        level(&right[halfway]),
        1.0,
        "halfway",
    );
}

#[test]
fn a_part_of_a_large_source_comes_later_but_no_quieter_and_turns_smoothly() {
    let render = |route: &dyn Fn(usize) -> Route| {
        let mut renderer = stereo();
        renderer.insert(0, looped(point(tone(200), Vec3::X * 3.0)));
        let [_, right] = record(&mut renderer, 200, |renderer, block| {
            let path = Path::new(2, route(block), Bands::splat(1.0));
            renderer.voice(0).unwrap().set_paths(&[path], &[]);
        });
        right
    };
    let direct = render(&|_| Route::Direct);
    let wide = render(&|block| Route::Wide {
        direction: if block < 50 {
            Vec3::X
        } else {
            Vec3::new(0.8, 0.0, -0.6)
        },
        lag: 6.86,
    });
    assert!(level(&wide[..960]) < -100.0 && mismatch(&wide[960..], &direct) < -70.0);
}

#[test]
fn a_reflection_glides_to_a_new_place_without_a_step_in_its_delay() {
    let mut renderer = stereo();
    renderer.insert(0, looped(point(tone(1_000), Vec3::NEG_Z * 3.0)));
    let [left, _] = record(&mut renderer, 100, |renderer, block| {
        let image = Affine3A::from_translation(Vec3::NEG_Z * if block < 30 { 2.0 } else { 2.1 });
        let path = Path::new(1, Route::Mirrored(image), Bands::splat(1.0));
        renderer.voice(0).unwrap().set_paths(&[path], &[]);
    });
    let bends = left[10 * BLOCK..]
        .chunks_exact(BLOCK)
        .map(|part| -cents(pitch(part), 1_000.0) as f32);
    // 0.1 m is 14 samples, and each sample that a block loses is 13.5 cents.
    assert_near(bends.clone().sum(), 14.0 * 13.5, 10.0, "in all");
    assert!(largest(bends.clone()) < 30.0, "{}", largest(bends));
}

#[test]
fn a_lower_quality_comes_without_a_click_and_changes_the_bass_little() {
    let [lowered, full] = [0.85, 1.0].map(|quality| {
        let mut renderer = headphones();
        renderer.insert(0, looped(point(tone(200), Vec3::new(2.0, 1.0, 1.0))));
        let [left, _] = record(&mut renderer, 90, |renderer, block| {
            renderer.set_quality(if (20..60).contains(&block) {
                quality
            } else {
                1.0
            });
        });
        left
    });
    let error = |blocks: std::ops::Range<usize>| {
        let range = blocks.start * BLOCK..blocks.end * BLOCK;
        mismatch(&lowered[range.clone()], &full[range])
    };
    assert!(
        (-50.0..-15.0).contains(&error(40..60)),
        "{} dB",
        error(40..60)
    );
    assert!(error(20..21) < error(40..60) - 10.0 && error(80..90) < -100.0);
    assert!(worst_click(&lowered[10 * BLOCK..]) < -70.0);
}

#[test]
fn a_camera_gives_the_direction_and_its_focus_the_level() {
    let mut renderer = stereo();
    renderer.listener().set_head_offset(Vec3::X * 9.0);
    let [left, right] = play(&mut renderer, looped(point(tone(1_500), Vec3::X * 2.0)), 20);
    assert_near(level(&left[10 * BLOCK..]), -9.03, 0.1, "at 2 m");
    assert!(level(&right) < -100.0);
}
