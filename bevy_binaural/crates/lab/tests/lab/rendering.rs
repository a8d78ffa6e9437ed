use std::f32::consts::{FRAC_PI_2, TAU};

use binaural_core::acoustics::Bands;
use binaural_core::hrtf::direction;
use binaural_core::measure::{band_levels, gain_at, itd, sidebands};
use binaural_core::render::{Output, Renderer, RendererSettings, Voice};
use binaural_core::source::Sound;
use binaural_core::{BLOCK, Vec3};
use binaural_lab::{Arrival, DelayLine, Method, MethodMixer, Spatializer};

use crate::rig::{KEMAR, RATE, collect, difference, impulse, play, prepared, white};

fn fast_click(position: Vec3, blocks: usize) -> [Vec<f32>; 2] {
    let output = Output::headphones(KEMAR.clone());
    let mut renderer = Renderer::new(&RendererSettings::new(RATE), output).unwrap();
    let mut voice = Voice::point(Sound::new(RATE, 1, &[1.0]).unwrap());
    voice.place(position);
    renderer.insert(0, voice);
    let mut frames = vec![[0.0; 2]; blocks * BLOCK];
    renderer.render(frames.as_flattened_mut());
    [0, 1].map(|ear| frames.iter().map(|frame| frame[ear]).collect())
}

#[test]
fn every_method_has_the_level_and_timing_of_the_fast_renderer() {
    for position in [2.0 * direction(31.0, 1.0), 7.3 * direction(229.0, 21.0)] {
        let fast = fast_click(position, 14);
        for &method in Method::ALL {
            let ears = play(method, &impulse(14), |_| position);
            for (ear, fast) in ears.iter().zip(&fast) {
                let [ours, theirs] = [ear, fast].map(|click| band_levels(click, RATE as f32));
                let gap =
                    ours.iter().zip(&theirs).map(|(a, b)| a - b).sum::<f32>() / ours.len() as f32;
                assert!(gap.abs() < 0.7, "{method}: {gap} dB");
                let lag = itd(&[fast, ear], RATE as f32) * RATE as f32;
                assert!(lag.abs() < 1.0, "{method}: {lag} samples");
            }
        }
    }
}

/// At 180°/s, from a start in degrees.
fn orbit(start: f32, elevation: f32) -> impl Fn(usize) -> Vec3 {
    move |block| {
        2.0 * direction(
            start + 180.0 * (block * BLOCK) as f32 / RATE as f32,
            elevation,
        )
    }
}

#[test]
fn what_plays_is_the_methods_stated_response() {
    // 200 samples away.
    let position = direction(77.0, 13.0) * 343.0 / 240.0;
    for &method in Method::ALL {
        let played = play(method, &impulse(6), |_| position);
        for (played, stated) in played.iter().zip(prepared(method).response(position)) {
            let played = &played[200 - KEMAR.response_latency()..];
            for frequency in [500.0, 3e3, 11e3] {
                let [a, b] = [played, &stated].map(|click| gain_at(click, RATE as f32, frequency));
                let loss = 20.0 * position.length().log10();
                assert!((a + loss - b).abs() < 0.3, "{method}, {frequency} Hz");
            }
            assert!(
                itd(&[played, &stated], RATE as f32).abs() < 2e-6,
                "{method}"
            );
        }
    }
}

#[test]
fn an_orbit_through_the_seam_is_clean_and_fading_makes_it_so() {
    let tone: Vec<f32> = (0..200 * BLOCK)
        .map(|n| (TAU * (n % 8) as f32 / 8.0).sin())
        .collect();
    let noise = |name: &str| {
        let [left, _] = play(name.parse().unwrap(), &tone, orbit(130.0, 3.0));
        sidebands(&left[8 * BLOCK..], RATE as f32, 6e3)
    };
    for name in [
        "bilinear",
        "triangular",
        "iptf",
        "klt",
        "farrow",
        "hann",
        "linear-fade",
    ] {
        assert!(noise(name) < -38.0, "{name}: {} dB", noise(name));
    }
    for name in ["overlap-add", "overlap-save", "nearest"] {
        assert!(noise(name) > noise("linear-fade") + 5.0, "{name}");
    }
}

#[test]
fn iptfs_are_in_their_steady_state_from_the_moment_a_triangle_is_entered() {
    let input = white(3, 12);
    // Either side of an edge on the horizontal ring, and of the midpoint between two nodes.
    let edges = (0..12).map(|n| 30.0 * n as f32).flat_map(|at| {
        [
            [(at + 2.0, -0.002), (at + 2.0, 0.002)],
            [(at + 2.499, 1.0), (at + 2.501, 1.0)],
        ]
    });
    let mut worst = f32::MIN;
    for sides in edges {
        let sides = sides.map(|(azimuth, elevation)| 2.0 * direction(azimuth, elevation));
        let [before, after] = sides.map(|side| play(Method::Iptf, &input, |_| side));
        let crossing = play(Method::Iptf, &input, |block| {
            sides[usize::from(block >= 10)]
        });
        for ear in 0..2 {
            let faded = |n: usize| {
                let way = (n as f32 / BLOCK as f32 - 10.0).min(1.0);
                before[ear][n] + (FRAC_PI_2 * way).sin().powi(2) * (after[ear][n] - before[ear][n])
            };
            let steady: Vec<f32> = (10 * BLOCK..12 * BLOCK).map(faded).collect();
            let transient = difference(&crossing[ear][10 * BLOCK..], &steady);
            assert!(!transient.is_nan(), "{sides:?}");
            worst = worst.max(transient);
        }
    }
    println!("the worst transient is at {worst:.0} dB");
    assert!((worst + 70.0).abs() < 2.0);
}

#[test]
fn incremental_klt_weights_do_not_drift() {
    let (input, path) = (white(4, 900), orbit(0.0, 14.0));
    let moved = play(Method::Klt, &input, |block| path(block.min(890)));
    let still = play(Method::Klt, &input, |_| path(890));
    assert!(difference(&moved[0][896 * BLOCK..], &still[0][896 * BLOCK..]) < -90.0);
}

#[test]
fn a_paths_colour_gives_each_band_its_level() {
    let colour = Bands([-1.0, -2.0, -4.0, -3.0, -5.0, -8.0, -12.0, -18.0]);
    let click = |colour| {
        let mut mixer = MethodMixer::new(prepared(Method::Triangular));
        let (mut line, mut path) = (DelayLine::new(100), mixer.path());
        collect(&impulse(30), |_, block| {
            line.push(block);
            mixer.add(
                &line,
                &mut path,
                &Arrival::new(Vec3::X, 100.0, 0.5).with_colour(colour),
            );
            mixer.finish()
        })
    };
    let (plain, coloured) = (click(Bands::splat(0.0)), click(colour));
    for (centre, wanted) in Bands::CENTRES.0.into_iter().zip(colour.0) {
        let [with, without] =
            [&coloured, &plain].map(|ears| gain_at(&ears[1], RATE as f32, centre));
        assert!(
            (with - without - wanted).abs() < 0.7,
            "{centre} Hz: {}",
            with - without
        );
    }
}

#[test]
fn nonsense_plays_as_finite_sound_without_allocating() {
    let odd = [
        f32::NAN,
        f32::INFINITY,
        f32::MIN,
        1e-40,
        0.0,
        1.0,
        -3.0,
        1e12,
    ];
    for &method in Method::ALL {
        let (mut spatializer, mut random) = (
            Spatializer::new(prepared(method)),
            fastrand::Rng::with_seed(1),
        );
        for _ in 0..200 {
            let mut any = || odd[random.usize(..odd.len())];
            let (block, position) = (
                std::array::from_fn(|_| any()),
                Vec3::new(any(), any(), any()),
            );
            let ears = assert_no_alloc::assert_no_alloc(|| spatializer.process(&block, position));
            assert!(
                ears.as_flattened().iter().all(|x| x.is_finite()),
                "{method}"
            );
        }
        assert_eq!(assert_no_alloc::violation_count(), 0, "{method}");
    }
}
