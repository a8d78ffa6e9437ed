use binaural_core::Vec3;
use binaural_core::hrtf::{HrirSet, HrtfSettings, azimuth_elevation, direction};
use binaural_core::measure::gain_at;
use binaural_lab::{Interpolator, Method};
use nalgebra::{Matrix3, Vector3};

use crate::rig::{KEMAR, RATE, difference, prepared};

/// The worse ear's difference, in dB, between a method and these nodes of KEMAR blended.
fn from_blend(method: Method, position: Vec3, parts: &[(usize, f32)]) -> f32 {
    let response = prepared(method).response(position);
    let error = |ear: usize| {
        let sum = |value: &dyn Fn(usize) -> f32| parts.iter().map(|&(n, w)| w * value(n)).sum();
        let taps = 0..KEMAR.node(0).filters[ear].len();
        let filter: Vec<f32> = taps
            .map(|tap| sum(&|n| KEMAR.node(n).filters[ear][tap]))
            .collect();
        let delay = sum(&|n| KEMAR.node(n).delays[ear]);
        difference(&response[ear], &KEMAR.delayed(&filter, delay))
    };
    let errors = [error(0), error(1)];
    assert!(!errors.iter().any(|error| error.is_nan()), "{method}");
    errors[0].max(errors[1])
}

fn nearest_node(to: Vec3) -> usize {
    let gap = |node: &usize| KEMAR.node(*node).position.normalize().distance(to);
    (0..KEMAR.node_count())
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .unwrap()
}

fn anywhere(random: &mut fastrand::Rng) -> Vec3 {
    direction(360.0 * random.f32(), 180.0 * random.f32() - 90.0)
}

#[test]
fn nearest_takes_the_node_that_a_full_search_finds() {
    let mut random = fastrand::Rng::with_seed(1);
    for at in (0..300).map(|_| anywhere(&mut random)) {
        assert!(from_blend(Method::Nearest, at, &[(nearest_node(at), 1.0)]) < -100.0);
    }
}

#[test]
fn bilinear_weights_are_products_of_the_angular_shares() {
    for (azimuth, elevation) in [(40.0, 0.0), (355.0, -20.0), (175.0, 10.0), (180.0, -10.0)] {
        let node = |right: f32, up: f32| nearest_node(direction(azimuth + right, elevation + up));
        let (c, d) = (0.3, 0.8);
        let corners = [
            (node(0.0, 0.0), (1.0 - c) * (1.0 - d)),
            (node(5.0, 0.0), c * (1.0 - d)),
            (node(5.0, 10.0), c * d),
            (node(0.0, 10.0), (1.0 - c) * d),
        ];
        let at = direction(azimuth + 5.0 * c, elevation + 10.0 * d);
        assert!(from_blend(Method::Bilinear, at, &corners) < -80.0);
    }
}

#[test]
fn triangular_weights_are_vbap_gains_and_on_small_triangles_the_papers_angular_shares() {
    let mut small = 0;
    for corners in KEMAR.triangles().step_by(3) {
        let speakers = corners.map(|node| KEMAR.node(node).position.normalize());
        let at = (0.5 * speakers[0] + 0.4 * speakers[1] + 0.2 * speakers[2]).normalize();
        let weights = |coordinates: &dyn Fn(Vec3) -> Vector3<f32>| {
            let base = Matrix3::from_columns(&speakers.map(coordinates));
            let gains = base.lu().solve(&coordinates(at)).unwrap();
            [0, 1, 2].map(|k| (corners[k], gains[k] / gains.sum()))
        };
        // Pulkki (1997): g = p L⁻¹, with the anechoic normalisation.
        let vbap = weights(&|point| point.to_array().into());
        assert!(from_blend(Method::Triangular, at, &vbap) < -70.0);
        let (azimuth, elevation) = azimuth_elevation(at);
        if elevation.abs() < 20.0 && (10.0..350.0).contains(&azimuth) {
            let angular = weights(&|point| {
                let (azimuth, elevation) = azimuth_elevation(point);
                Vector3::new(azimuth, elevation, 1.0)
            });
            assert!(
                vbap.iter()
                    .zip(angular)
                    .all(|(a, b)| (a.1 - b.1).abs() < 0.01)
            );
            small += 1;
        }
    }
    assert!(small > 100);
}

#[test]
fn farrow_has_no_seam_behind_or_at_the_poles() {
    let farrow = prepared(Method::Farrow);
    for [a, b] in [
        [(179.999, 20.0), (180.001, 20.0)],
        [(359.999, 0.0), (0.001, 0.0)],
        [(30.0, 89.999), (210.0, 89.999)],
        [(90.0, -89.999), (270.0, -89.999)],
    ] {
        let [a, b] = [a, b].map(|(az, el)| farrow.response(direction(az, el)).concat());
        assert!(difference(&a, &b) < -55.0);
    }
}

/// `count` directions on a spiral at each distance, whose responses fall more steeply further out.
fn spiral(count: usize, distances: &[f32]) -> HrirSet {
    let shell = |&distance: &f32| {
        (0..count).map(move |n| {
            let height = 1.0 - (2 * n + 1) as f32 / count as f32;
            let at = direction(137.508 * n as f32, height.asin().to_degrees());
            (distance * at, [[1.0, 0.4 * distance]; 2])
        })
    };
    HrirSet::new(RATE as f32, distances.iter().flat_map(shell)).unwrap()
}

#[test]
fn only_tetrahedral_follows_the_distance() {
    let (set, settings) = (
        spiral(60, &[0.5, 2.0]),
        HrtfSettings::default().with_equalize(false),
    );
    let tilts = |method| {
        let interpolator = Interpolator::from_set(method, &set, RATE, &settings).unwrap();
        assert_eq!(interpolator.remark(), None);
        [0.5, 0.8, 2.0].map(|distance| {
            let [left, _] = interpolator.response(distance * direction(20.0, 10.0));
            gain_at(&left, RATE as f32, 16e3) - gain_at(&left, RATE as f32, 1e3)
        })
    };
    let [near, between, far] = tilts(Method::Tetrahedral);
    assert!(near > between + 1.0 && between > far + 1.0);
    assert!(
        tilts(Method::Triangular)
            .iter()
            .all(|tilt| (tilt - far).abs() < 0.01)
    );
    assert!(prepared(Method::Tetrahedral).remark().is_some());
}

#[test]
fn a_method_that_does_not_suit_a_grid_says_why() {
    let set = spiral(60, &[1.0]);
    let prepare = |method| Interpolator::from_set(method, &set, RATE, &HrtfSettings::default());
    for (method, reason) in [
        (Method::Bilinear, "needs rings"),
        (Method::Farrow, "there are 60"),
    ] {
        let error = prepare(method).unwrap_err().to_string();
        assert!(
            error.starts_with(method.name()) && error.contains(reason),
            "{error}"
        );
    }
    // With one response everywhere, every ratio is 1 and the KLT has no variance to work with.
    let gain = |method| gain_at(&prepare(method).unwrap().response(Vec3::Y)[0], 48e3, 1e3);
    for method in [Method::Iptf, Method::Klt] {
        assert!((gain(method) - gain(Method::Nearest)).abs() < 0.01);
    }
    let unknown = "cubic".parse::<Method>().unwrap_err().to_string();
    assert!(unknown.contains("cubic") && unknown.contains("farrow"));
}
