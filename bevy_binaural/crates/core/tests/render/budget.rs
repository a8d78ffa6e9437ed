//! Virtual voices, and lower quality under load.

use binaural_core::acoustics::{Bands, Path, Route};
use binaural_core::measure::gain_at;
use binaural_core::render::{Output, Renderer, RendererError};
use binaural_core::{Affine3A, BLOCK, Vec3};

use crate::rig::*;

fn with_budget(voices: usize) -> Renderer {
    let mut settings = settings();
    settings.max_voices = voices;
    Renderer::new(&settings, Output::headphones(KEMAR.clone())).unwrap()
}

#[test]
fn priority_and_then_loudness_decide_who_is_heard() {
    let mut renderer = with_budget(2);
    for (key, distance) in [2.0, 4.0, 3.0, 9.0].into_iter().enumerate() {
        let mut params = looping();
        params.priority = i16::from(key == 3);
        renderer.insert(
            key,
            point(tone(300 * (key as u32 + 1)), Vec3::NEG_Z * distance),
        );
        renderer.voice(key).unwrap().set_params(&params);
    }
    let [left, _] = record(&mut renderer, 100, |_, _| {});
    let heard = [300.0, 600.0, 900.0, 1_200.0].map(|tone| gain_at(&left[3_200..], HZ, tone) > 20.0);
    assert_eq!(heard, [true, false, false, true]);
    assert_eq!(
        (
            renderer.statistics().voices,
            renderer.statistics().virtual_voices
        ),
        (2, 2)
    );
}

#[test]
fn a_virtual_voice_keeps_its_place_and_returns_smoothly() {
    let voice = || looped(point(tone(200), Vec3::NEG_Z * 5.0));
    let undisturbed = play(&mut with_budget(1), voice(), 300);
    let mut renderer = with_budget(1);
    renderer.insert(0, voice());
    let [left, _] = record(&mut renderer, 300, |renderer, block| match block {
        // A nearer voice that holds only silence shows what the first one does.
        53 => {
            let silence = binaural_core::source::Sound::new(RATE, 1, &[0.0]).unwrap();
            renderer.insert(1, looped(point(silence, Vec3::NEG_Z)));
        }
        151 => renderer.voice(1).unwrap().stop(0.0),
        _ => {}
    });
    assert!(level(&left[70 * BLOCK..150 * BLOCK]) < -120.0);
    assert!(mismatch(&left[200 * BLOCK..], &undisturbed[0][200 * BLOCK..]) < -80.0);
    assert!(
        worst_click(&left[2_000..]) < -45.0,
        "{}",
        worst_click(&left[2_000..])
    );
}

#[test]
fn a_loud_new_sound_keeps_its_attack_when_the_budget_is_full() {
    let mut renderer = with_budget(1);
    let mut quiet = looping();
    quiet.volume = 1e-5;
    renderer.insert(1, point(tone(200), Vec3::NEG_Z * 5.0));
    renderer.voice(1).unwrap().set_params(&quiet);
    record(&mut renderer, 10, |_, _| {});
    let crowded = play(&mut renderer, point(click(), Vec3::X * 2.0), 5);
    let alone = play(&mut with_budget(1), point(click(), Vec3::X * 2.0), 5);
    assert!(mismatch(&crowded[1], &alone[1]) < -60.0);
}

#[test]
fn lower_quality_sheds_reflections_and_then_voices() {
    let mut renderer = with_budget(10);
    let image = Route::Mirrored(Affine3A::from_translation(Vec3::X * 9.0));
    for key in 0..10 {
        let mut voice = looped(point(tone(200), Vec3::NEG_Z * (2.0 + 0.01 * key as f32)));
        voice.set_paths(&[Path::DIRECT, Path::new(1, image, Bands::splat(0.8))], &[]);
        renderer.insert(key, voice);
    }
    let mut heard = Vec::new();
    for (quality, paths) in [(1.0, 20), (0.85, 20), (0.5, 10), (0.2, 4), (1.0, 20)] {
        renderer.set_quality(quality);
        heard.extend(&record(&mut renderer, 50, |_, _| {})[0]);
        assert_eq!(renderer.statistics().paths, paths, "at {quality}");
    }
    assert!(
        worst_click(&heard[3_000..]) < -45.0,
        "{}",
        worst_click(&heard[3_000..])
    );
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let error = |change: fn(&mut binaural_core::render::RendererSettings)| {
        let mut settings = settings();
        change(&mut settings);
        Renderer::new(&settings, Output::headphones(KEMAR.clone()))
            .err()
            .unwrap()
    };
    assert!(
        error(|s| s.max_distance = f32::NAN)
            .to_string()
            .contains("max_distance")
    );
    assert_eq!(
        error(|s| s.sample_rate = 44_100),
        RendererError::HrtfRate(RATE)
    );
    let huge = error(|s| (s.max_voices, s.max_distance) = (9_000, 9_000.0));
    assert!(matches!(huge, RendererError::Memory(_)));
}

#[test]
fn reflections_leave_room_for_every_voice_s_first_path() {
    let mut settings = settings();
    (settings.max_voices, settings.max_reflections) = (4, 20);
    let mut renderer = Renderer::new(&settings, Output::headphones(KEMAR.clone())).unwrap();
    let path = |id| Path::new(id, Route::Direct, Bands::splat(1.0));
    let paths: Vec<_> = (0..32).map(path).collect();
    let mixed = [0, 1, 2, 3].map(|key| {
        renderer.insert(key, looped(point(tone(500), Vec3::NEG_Z)));
        renderer.voice(key).unwrap().set_paths(&paths, &[]);
        record(&mut renderer, 10, |_, _| {});
        renderer.statistics().paths
    });
    assert!(mixed[0] == 32 && mixed[1] < 64, "{mixed:?}");
    assert_eq!(mixed[2..], [mixed[1] + 1, mixed[1] + 2]);
}
