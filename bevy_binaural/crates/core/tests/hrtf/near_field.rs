//! Sources near the head, and inside it.

use binaural_core::Vec3;
use binaural_core::hrtf::{HrirSet, Hrtf, direction};
use binaural_core::measure::{Comparison, gain_at, ild};

use crate::rig::*;

/// The largest change between the responses of neighbouring points on a line, against their size.
fn largest_step(hrtf: &Hrtf, from: Vec3, to: Vec3, steps: usize) -> f32 {
    let response = |step: usize| {
        hrtf.basis_response(from.lerp(to, step as f32 / steps as f32))
            .concat()
    };
    let responses: Vec<Vec<f32>> = (0..=steps).map(response).collect();
    let change = |pair: &[Vec<f32>]| {
        let difference: f32 = pair[0]
            .iter()
            .zip(&pair[1])
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        (difference / pair[0].iter().map(|x| x * x).sum::<f32>()).sqrt()
    };
    largest(responses.windows(2).map(change))
}

#[test]
fn a_source_passes_through_the_head_without_a_jump() {
    // Through both ears and the centre, through the nose, and across the edge of the near field.
    for (from, to) in [
        (Vec3::X * 0.15, Vec3::X * -0.15),
        (Vec3::new(0.01, 0.02, -0.15), Vec3::new(0.0, 0.0, 0.15)),
        (Vec3::splat(0.7), Vec3::splat(0.9)),
    ] {
        // Without a jump, a quarter of the step gives a quarter of the change.
        let [coarse, fine] = [200, 800].map(|steps| largest_step(&KEMAR, from, to, steps));
        assert!(
            fine < 0.35 * coarse && fine < 0.1,
            "from {from}: {coarse} and {fine}"
        );
    }
}

#[test]
fn positions_that_are_no_positions_give_finite_responses() {
    for position in [
        Vec3::ZERO,
        Vec3::splat(1e-30),
        Vec3::MAX,
        Vec3::NAN,
        Vec3::NEG_INFINITY,
    ] {
        let responses = [KEMAR.response(position), KEMAR.basis_response(position)]
            .concat()
            .concat();
        assert!(
            responses.iter().all(|x| x.is_finite()) && responses.iter().any(|x| x.abs() > 0.1),
            "{position}"
        );
    }
}

#[test]
fn the_bass_at_the_near_ear_rises_as_on_a_rigid_sphere() {
    // Rayleigh's series sums to this at low frequencies, for a source in line with the ear.
    let radius = KEMAR.report().head_radius;
    let sphere = |distance: f32| {
        let ratio = radius / distance;
        20.0 * (2.0 / (1.0 - ratio) + (1.0 - ratio).ln() / ratio).log10()
    };
    let bass = |distance: f32| gain_at(&KEMAR.response(Vec3::NEG_X * distance)[0], HZ, 100.0);
    for distance in [0.12, 0.2, 0.5] {
        assert_near(
            bass(distance) - bass(1.4),
            sphere(distance) - sphere(1.4),
            0.3,
            distance,
        );
    }
    assert_eq!(
        KEMAR.response(Vec3::NEG_X * 2.0),
        KEMAR.response(Vec3::NEG_X * 64.0)
    );
}

#[test]
fn a_whisper_at_the_ear_is_far_louder_in_that_ear() {
    let bass_ild = |distance: f32| {
        let [left, right] =
            render_click(&KEMAR, Vec3::NEG_X * distance).map(|ear| gain_at(&ear, HZ, 250.0));
        left - right
    };
    assert!(
        bass_ild(3.0) < 6.0 && bass_ild(0.12) > 20.0,
        "{} and {} dB",
        bass_ild(3.0),
        bass_ild(0.12)
    );
}

#[test]
fn shells_on_one_grid_blend_over_tetrahedra() {
    let far = rings([-45, 0, 45], 30);
    let near = HrirSet::new(HZ, far.iter().map(|&p| (p / 4.0, model_pair(p, 80e-6)))).unwrap();
    let hrtf = prepare(
        &HrirSet::merge([&near, &model_set(&far)]).unwrap(),
        &as_measured(),
    );
    assert_eq!(hrtf.surrounding_nodes(direction(10.0, 10.0)).count(), 4);
    let [coarse, fine] = [200, 800].map(|steps| {
        largest_step(
            &hrtf,
            Vec3::new(-0.2, 0.1, -0.3),
            Vec3::new(2.0, -0.9, -0.5),
            steps,
        )
    });
    assert!(fine < 0.35 * coarse, "{coarse} and {fine}");
}

#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn a_left_out_shell_is_predicted_better_than_by_either_neighbour() {
    let [inner, middle, outer] =
        ["050", "075", "100"].map(|name| public_set(&format!("HRIR_L2702_NF{name}")));
    let indices = || (0..2702).step_by(17);
    let hrtf = prepare(&HrirSet::merge([&inner, &outer]).unwrap(), &as_measured());
    let rendered = compare(&hrtf, &middle, indices()).spectral_error();
    let error = |response: &dyn Fn(usize) -> [Vec<f32>; 2]| {
        let mut comparison = Comparison::new(&middle, RATE);
        indices().for_each(|index| comparison.add(index, &response(index)));
        comparison.spectral_error()
    };
    let exact = error(&|index| hrtf.response(middle.positions()[index]));
    let measured =
        [&inner, &outer].map(|shell| error(&|index| shell.responses(index).map(<[f32]>::to_vec)));
    let played = [0.5, 1.0].map(|distance| {
        error(&|index| render_click(&hrtf, middle.positions()[index].normalize() * distance))
    });
    println!(
        "0.75 m: exact {exact:.2} dB, neighbours as measured {measured:.2?}; rendered {rendered:.2} dB, neighbours {played:.2?}"
    );
    assert!(measured.iter().all(|&neighbour| exact < neighbour));
    for (error, quoted) in [(rendered, 0.72), (played[0], 1.18), (played[1], 0.95)] {
        assert_near(error, quoted, 0.02, "spectral error");
    }
}

#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn the_sphere_model_predicts_the_ild_at_half_a_metre() {
    let near = public_set("HRIR_L2702_NF050");
    for name in ["HRIR_L2702", "HRIR_L2702_NF150"] {
        let hrtf = prepare(&public_set(name), &as_measured());
        for (azimuth, quoted) in [(90.0, [16.8, 16.2, 12.7]), (270.0, [-17.4, -16.1, -12.6])] {
            let side = 0.5 * direction(azimuth, 0.0);
            let index = near
                .positions()
                .iter()
                .position(|position| position.distance(side) < 1e-3)
                .unwrap();
            let [measured, modelled, far] = [
                ild(&near.responses(index)),
                ild(&render_click(&hrtf, side)),
                ild(&render_click(&hrtf, 8.0 * side)),
            ];
            println!(
                "{name} at {azimuth}°: measured {measured:.1} dB, modelled {modelled:.1} dB, far {far:.1} dB"
            );
            assert_near(modelled, measured, 2.0, name);
            if name == "HRIR_L2702" {
                for (ild, quoted) in [measured, modelled, far].into_iter().zip(quoted) {
                    assert_near(ild, quoted, 0.15, azimuth);
                }
            }
        }
    }
}
