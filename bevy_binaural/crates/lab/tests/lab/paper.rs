use std::sync::Arc;

use binaural_core::hrtf::{HrirSet, Hrtf, HrtfSettings, direction};
use binaural_core::{BLOCK, measure};
use binaural_lab::compare::Study;
use binaural_lab::{Interpolator, Method, MethodError, Spatializer};

use crate::rig::{RATE, collect, impulse};

#[test]
fn kemar_gives_the_figures_of_freeland_or_better() {
    let set = HrirSet::kemar();
    let study = Study::new(&set).unwrap();
    for (method, papers, quoted) in [
        (Method::Iptf, 1.2, 0.91),
        (Method::Klt, 0.729, 0.63),
        (Method::Farrow, 6.2, 3.43),
    ] {
        let error = study.against_triangular(Some(method)).unwrap();
        assert_eq!(error.values().len(), 360 * 131 * 10);
        let ours = error.bound(0.98);
        assert!(
            (ours - quoted).abs() < 0.02 && ours < papers,
            "{method}: {ours} dB"
        );
    }
    let energy = study.klt_energy();
    for (filters, quoted) in [(16, 0.9927), (32, 0.9990)] {
        assert!((energy[filters - 1] - quoted).abs() < 1e-4, "{energy:?}");
    }

    // At a measured direction, the surfaces have the measured level, but for the smoothing.
    let mut positions = set.positions().iter();
    let left = positions.position(|at| at.normalize().distance(direction(90.0, 0.0)) < 1e-3);
    let measured = measure::gain_at(set.responses(left.unwrap())[0], 44.1e3, 2400.0);
    assert!((study.triangular().level(3, 90, 0).unwrap() - measured).abs() < 1.0);
}

/// Preparation puts every IPTF through the Schur-Cohn test; this listens to some of them too.
#[test]
#[ignore = "needs BINAURAL_TEST_DATA"]
fn every_public_set_has_stable_iptfs_and_only_the_lebedev_grid_has_no_rings() {
    let data = std::env::var("BINAURAL_TEST_DATA").unwrap();
    let mut sets = 0;
    for file in std::fs::read_dir(format!("{data}/sofa")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if name.contains("BRIR") {
            continue;
        }
        let set = HrirSet::from_sofa(&std::fs::read(&path).unwrap()).unwrap();
        let hrtf = Arc::new(Hrtf::new(&set, RATE, &HrtfSettings::default()).unwrap());
        let rings = Interpolator::new(Method::Bilinear, hrtf.clone());
        assert_eq!(
            matches!(rings, Err(MethodError::Unsuited(..))),
            name.contains("L2702"),
            "{name}"
        );

        let iptf = Arc::new(Interpolator::new(Method::Iptf, hrtf).expect(&name));
        for n in (0..40u8).map(f32::from) {
            let (mut source, at) = (
                Spatializer::new(iptf.clone()),
                direction(37.0 * n, 4.0 * n - 80.0),
            );
            let ears = collect(&impulse(40), |_, block| source.process(block, at));
            assert!(ears.iter().flatten().any(|x| x.abs() > 0.01), "{name}");
            assert!(
                ears.iter()
                    .all(|ear| ear[39 * BLOCK..].iter().all(|x| x.abs() < 1e-5)),
                "{name}"
            );
        }
        sets += 1;
    }
    assert!(sets >= 13);
}
