//! The slowest blocks against the median one, through events that could upset them.

use anyhow::Result;
use binaural_core::render::{InstructionSet, Output, Renderer, Voice};
use binaural_core::source::Sound;
use binaural_core::{BLOCK, Vec3};
use cpu_time::ThreadTime;

use crate::ours::{KEMAR, Ours};
use crate::peak::multiply_adds;
use crate::workload::{Engine, RATE, noise, position, quantile};

const VOICES: usize = 256;
const BLOCKS: usize = 4_000;
/// The first blocks are left out, since the sound is still on its way.
const WARM_UP: usize = 200;
/// The same blocks are rendered this often. Each block's quickest time is what the renderer does,
/// without the interruptions that fall on other blocks in each pass.
const PASSES: usize = 3;
/// The blocks between events, and between searches for paths.
const EVENTS: usize = 400;
const SEARCHES: usize = 6;

/// What the game's thread sends before a block.
#[derive(Default)]
struct Event {
    voices: Vec<(usize, Voice)>,
    output: Option<Output>,
}

type Build<'a> = &'a dyn Fn() -> Result<Ours>;
type Events<'a> = &'a dyn Fn() -> Event;

/// Each block's CPU time, in seconds, and that of the same fixed arithmetic after each.
fn pass(build: Build, events: Events) -> Result<[Vec<f64>; 2]> {
    let mut ours = build()?;
    let (mut out, mut retired) = ([[0.0; 2]; BLOCK], Vec::with_capacity(4_096));
    let (mut times, mut controls, mut steps) = (Vec::new(), Vec::new(), 1_000);
    for block in 0..BLOCKS {
        let voices = ours.voices();
        let positions: Vec<Vec3> = (0..voices).map(|v| position(v, voices, block)).collect();
        let mut event = (block % EVENTS == 0).then(events).unwrap_or_default();
        if block % SEARCHES == 0 {
            ours.search(&positions);
        }
        let start = ThreadTime::now();
        if block % SEARCHES == 0 {
            ours.hand_over_paths();
        }
        let renderer: &mut Renderer = &mut ours.renderer;
        let refused = event.output.and_then(|output| renderer.set_output(output));
        let voices = event.voices.drain(..);
        retired.extend(voices.filter_map(|(key, voice)| renderer.insert(key, voice)));
        retired.extend(std::iter::from_fn(|| renderer.take_finished()).map(|(_, voice)| voice));
        let old = renderer.take_old_output();
        ours.block(&positions, &mut out);
        times.push(start.elapsed().as_secs_f64());
        controls.push(multiply_adds(steps).1);
        drop((refused, old));
        retired.clear();
        if block + 1 == WARM_UP {
            let scale = quantile(&mut times, 0.5) / quantile(&mut controls, 0.5);
            steps = (steps as f64 * scale) as usize;
        }
    }
    Ok([times, controls].map(|mut times| times.split_off(WARM_UP)))
}

fn row(name: &str, build: Build, events: Events) -> Result<()> {
    let passes = (0..PASSES).map(|_| pass(build, events));
    let (runs, controls): (Vec<Vec<f64>>, Vec<Vec<f64>>) = passes
        .map(|pass| pass.map(Into::into))
        .collect::<Result<_>>()?;
    let ratio = |times: &mut [f64]| quantile(times, 0.999) / quantile(times, 0.5);
    let quickest = |block: usize| runs.iter().map(|run| run[block]).fold(f64::MAX, f64::min);
    let mut own: Vec<f64> = (0..runs[0].len()).map(quickest).collect();
    println!(
        "| {name} | {:.0} | {:.2} | {:.2} | {:.2} |",
        1e6 * quantile(&mut runs.concat(), 0.5),
        ratio(&mut runs.concat()),
        ratio(&mut controls.concat()),
        ratio(&mut own)
    );
    Ok(())
}

pub fn report() -> Result<()> {
    let dry = || Ok(Ours::dry(VOICES, InstructionSet::detect())?.with_air());
    // A ring that dies away through the denormal range.
    let decay: Vec<f32> = (noise(0).iter().zip(0..))
        .map(|(x, n)| x * 0.9975f32.powi(n))
        .collect();
    let (decay, shot) = (
        Sound::new(RATE, 1, &decay)?,
        Sound::new(RATE, 1, &noise(1)[..9_600])?,
    );
    let burst = |sound: &Sound, count: usize| Event {
        voices: (0..count)
            .map(|index| {
                let mut voice = Voice::point(sound.clone());
                voice.place(position(index, count, 0));
                (VOICES + index, voice)
            })
            .collect(),
        output: None,
    };
    let swap = || Event {
        output: Some(Output::headphones(KEMAR.clone())),
        ..Event::default()
    };
    println!("The 99.9th-percentile block's CPU time over the median's:\n");
    println!("| | median, µs | all blocks | fixed arithmetic | quickest of {PASSES} passes |");
    println!("| --- | --- | --- | --- | --- |");
    row("256 voices, steady", &dry, &Event::default)?;
    row("bursts of 256 more sounds", &dry, &|| burst(&shot, VOICES))?;
    row("HRTF swaps", &dry, &swap)?;
    let fewer = || Ok(Ours::dry(VOICES * 3 / 4, InstructionSet::detect())?.with_air());
    let decays = || burst(&decay, VOICES / 4);
    row("a quarter decaying to silence", &fewer, &decays)?;
    let room = || Ours::in_room(64);
    row("64 voices in a room, steady", &room, &Event::default)?;
    row("bursts of 64 more sounds", &room, &|| burst(&shot, 64))?;
    row("HRTF swaps", &room, &swap)?;
    row("64 more decaying to silence", &room, &decays)
}
