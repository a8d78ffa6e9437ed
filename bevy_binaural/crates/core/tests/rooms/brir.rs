//! Measured rooms.

use std::f32::consts::TAU;
use std::sync::Arc;

use binaural_core::brir::{Brir, BrirPlayer};
use binaural_core::hrtf::direction;
use binaural_core::{BLOCK, Vec3};

use crate::signals::*;

/// Eight directions on a ring: a click that is louder in the nearer ear, then decaying noise.
fn ring(taps: usize) -> Vec<(Vec3, [Vec<f32>; 2])> {
    let mut random = fastrand::Rng::with_seed(1);
    let measurement = |step| {
        let towards = direction(45.0 * step as f32, 0.0);
        let pair = [-1.0, 1.0].map(|side: f32| {
            let tap = |n: usize| match n {
                0 => 1.0 + 0.5 * side * towards.x,
                1..200 => 0.0,
                _ => 0.03 * (random.f32() - 0.5) * (-2.0 * n as f32 / taps as f32).exp(),
            };
            (0..taps).map(tap).collect()
        });
        (towards, pair)
    };
    (0..8).map(measurement).collect()
}

fn play(brir: &Arc<Brir>, input: &[f32], mut direction: impl FnMut(f32) -> Vec3) -> Ears {
    let mut player = BrirPlayer::new(brir.clone());
    let mut ears = Ears::default();
    for (index, block) in input.as_chunks::<BLOCK>().0.iter().enumerate() {
        let mut out = [[0.0; BLOCK]; 2];
        let direction = direction((index * BLOCK) as f32 / RATE as f32);
        assert_no_alloc::assert_no_alloc(|| player.process(block, direction, &mut out));
        ears.iter_mut()
            .zip(out)
            .for_each(|(ear, block)| ear.extend(block));
    }
    assert_eq!(assert_no_alloc::violation_count(), 0);
    ears
}

#[test]
fn a_measured_direction_is_convolved_exactly_and_without_latency() {
    for taps in [1, 300, 4096, 4097, 40_000] {
        let responses = ring(taps);
        let brir = Arc::new(Brir::new(&responses, RATE, RATE).unwrap());
        assert!(brir.gain() > 0.1);
        let clicks = [(5, 1.0), (2047, -0.5), (2500, 0.25), (9000, 0.7)];
        let mut input = vec![0.0; taps + 12_000];
        clicks.iter().for_each(|&(at, size)| input[at] = size);
        let (towards, pair) = &responses[3];
        for (ear, response) in play(&brir, &input, |_| *towards).iter().zip(pair) {
            for (n, sample) in ear.iter().enumerate() {
                let echo =
                    |&(at, size): &(usize, f32)| Some(size * response.get(n.checked_sub(at)?)?);
                let expected = brir.gain() * clicks.iter().filter_map(echo).sum::<f32>();
                assert!((sample - expected).abs() < 1e-4, "{taps} taps, sample {n}");
            }
        }
    }
}

#[test]
fn another_output_rate_keeps_the_times_and_the_level() {
    let mut response = vec![0.0; 5000];
    (response[300], response[300 + 4410]) = (0.1, 0.05);
    let brir = Brir::new(&[(Vec3::NEG_Z, [&response, &response])], 44_100, RATE).unwrap();
    let [left, _] = play(&Arc::new(brir), &click(0.2), |_| Vec3::X);
    let first = peak_index(&left);
    assert!(first < 40, "the silence before the direct sound is cut off");
    assert_eq!(peak_index(&left[first + 100..]) + 100, 4800);
    let gain = octave_energy(&left[..2400], 1e3) / octave_energy(&click(0.05), 1e3);
    assert!((gain - 1.0).abs() < 0.02, "{gain}");
}

#[test]
fn turning_the_head_moves_the_sound_without_clicks() {
    let brir = Arc::new(Brir::new(&ring(6000), RATE, RATE).unwrap());
    let input = tone(1e3, 2.4);
    let turned = play(&brir, &input, |time| {
        direction(90.0 - 180.0 * (time - 0.4).clamp(0.0, 1.0), 0.0)
    });
    assert!(worst_click_db(&turned, 1e3) < -60.0);
    // Even a jump to the opposite side is only a quick turn.
    let jumped = play(&brir, &input, |time| {
        if time < 1.0 { Vec3::X } else { Vec3::NEG_X }
    });
    assert!(worst_click_db(&jumped, 1e3) < -45.0);

    let mut clicks = click(1.0);
    clicks[24_064] = 1.0;
    let [left, right] = play(&brir, &clicks, |time| {
        if time < 0.05 { Vec3::X } else { Vec3::NEG_X }
    });
    assert!((right[0] / left[0] - 3.0).abs() < 0.01);
    assert!((left[24_064] / right[24_064] - 3.0).abs() < 0.01);
}

#[test]
fn bad_responses_are_refused_with_the_cause() {
    let refusal = |towards, sample: f32, rate| {
        Brir::new(&[(towards, [[sample]; 2])], RATE, rate)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(Vec3::X, f32::NAN, RATE).contains("NaN"));
    assert!(refusal(Vec3::X, 0.0, RATE).contains("silent"));
    assert!(refusal(Vec3::ZERO, 1.0, RATE).contains("no direction"));
    assert!(refusal(Vec3::X, 1.0, 0).contains("output rate"));
    assert!(
        Brir::from_sofa(b"RIFF", RATE)
            .unwrap_err()
            .to_string()
            .contains("not a SOFA file")
    );
}

#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn a_real_room_has_its_sides_and_a_steady_level_all_round() {
    let folder = std::env::var("BINAURAL_TEST_DATA").unwrap();
    let bytes = std::fs::read(format!("{folder}/sofa/3DTI_BRIR_small_44100Hz.sofa")).unwrap();
    let brir = Arc::new(Brir::from_sofa(&bytes, RATE).unwrap());
    assert_eq!(brir.directions().len(), 4);
    let energies = |azimuth: f32| {
        play(&brir, &click(0.7), |_| direction(azimuth, 0.0)).map(|ear| energy(&ear))
    };
    let ([left, right], [far, near]) = (energies(90.0), energies(-90.0));
    assert!(left > 1.5 * right && near > 1.1 * far);
    let levels =
        (0..=36).map(|step| 10.0 * energies(10.0 * step as f32).iter().sum::<f32>().log10());
    let levels: Vec<_> = levels.collect();
    assert!(
        crate::levels::largest_step(levels.clone()) < 1.0,
        "{levels:?}"
    );

    let orbit = play(&brir, &tone(1e3, 2.4), |time| {
        direction(time * TAU.to_degrees() / 2.0, 0.0)
    });
    let worst = worst_click_db(&orbit, 1e3);
    println!("turning in a measured room: {worst:.0} dB");
    assert_near(worst, -111.0, 2.0, "clicks");
}
