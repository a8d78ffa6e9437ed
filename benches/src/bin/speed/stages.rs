//! Where the renderer's time goes, found by sampling its stage from a second thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use binaural_core::render::{InstructionSet, Stage};

use crate::ours::{KEMAR, Ours};
use crate::peak::multiply_adds;
use crate::workload::{quantile, round};

const STAGES: [Stage; 8] = [
    Stage::Control,
    Stage::Sources,
    Stage::Directions,
    Stage::Delays,
    Stage::Filters,
    Stage::Mix,
    Stage::Convolution,
    Stage::Reverb,
];

/// Each stage's share of the time, and the multiply-adds that the machine could do in the time of
/// one output sample. The peak is measured after every round, so that both meet the same machine.
fn profile(mut ours: Ours, rounds: usize) -> Result<([f64; STAGES.len()], f64)> {
    let (probe, done) = (ours.renderer.probe(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        let sampler = scope.spawn(|| {
            let mut counts = [0.0; STAGES.len() + 1];
            while !done.load(Ordering::Relaxed) {
                counts[probe.stage()] += 1.0;
                std::thread::sleep(Duration::from_micros(100));
            }
            STAGES.map(|stage| counts[stage as usize])
        });
        let times: Result<Vec<f64>> = (0..rounds)
            .map(|index| {
                let nanoseconds = round(&mut ours, index)?;
                let (count, seconds) = multiply_adds(100_000);
                Ok(1e-9 * nanoseconds * count as f64 / seconds)
            })
            .collect();
        done.store(true, Ordering::Relaxed);
        let counts = sampler.join().expect("the sampler does not panic");
        let total: f64 = counts.iter().sum();
        Ok((
            counts.map(|count| count / total),
            quantile(&mut times?, 0.5),
        ))
    })
}

pub fn report() -> Result<()> {
    const VOICES: usize = 256;
    let (dry, peak) = profile(Ours::dry(VOICES, InstructionSet::detect())?, 400)?;
    let (room, _) = profile(Ours::in_room(64)?, 60)?;
    println!("| stage | {VOICES} dry voices | 64 voices in a room |\n| --- | --- | --- |");
    for ((stage, dry), room) in STAGES.iter().zip(dry).zip(room) {
        println!(
            "| {stage:?} | {:.0} % | {:.0} % |",
            100.0 * dry,
            100.0 * room
        );
    }
    let mix = STAGES
        .iter()
        .zip(dry)
        .find(|(stage, _)| **stage == Stage::Mix)
        .map_or(0.0, |s| s.1);
    let useful = (2 * KEMAR.report().basis_len * VOICES) as f64;
    println!(
        "\nThe mix runs at {:.0} % of the measured multiply-add peak, not counting an addition each \
         for its ramps.",
        100.0 * useful / (mix * peak),
    );
    Ok(())
}
