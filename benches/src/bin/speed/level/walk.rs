//! A listener and emitters that all walk through the level.

use anyhow::{Result, ensure};
use binaural_core::acoustics::{Emitter, Geometry, PathFinder, PathSettings};
use binaural_core::render::InstructionSet;
use binaural_core::{BLOCK, Quat, Vec3};
use cpu_time::ThreadTime;

use super::{Level, Walker};
use crate::openal::OpenAl;
use crate::ours::Ours;
use crate::workload::{Engine, Frames, RATE, race};

/// In m/s, and in seconds.
const PACE: f32 = 1.5;
const DURATION: f64 = 6.0;

struct Crowd<'a> {
    level: &'a Level,
    geometry: Geometry,
    finder: PathFinder,
    /// The listener, then the emitters.
    walkers: Vec<Walker>,
    time: f64,
}

impl<'a> Crowd<'a> {
    fn new(level: &'a Level, meshes: usize, emitters: u64, quality: f32) -> Result<Self> {
        let settings = PathSettings::default().with_traced(true);
        let walker = |seed| Walker::new(level, seed, if seed == 0 { 0 } else { 150 });
        let mut crowd = Self {
            level,
            geometry: level.geometry(meshes)?,
            finder: PathFinder::new(settings.with_trace_quality(quality)),
            walkers: (0..=emitters).map(walker).collect(),
            time: 0.0,
        };
        (0..16).for_each(|_| _ = crowd.search());
        ensure!(
            crowd.walkers[0].position != level.start,
            "there is no room to walk at --start"
        );
        Ok(crowd)
    }

    fn walk(&mut self, seconds: f64) {
        self.time += seconds;
        for walker in &mut self.walkers {
            walker.step(self.level, PACE * seconds as f32);
        }
    }

    /// Walks on to the next search, and returns the CPU time of that in seconds.
    fn search(&mut self) -> f64 {
        self.walk(self.finder.settings().trace_interval());
        let emitter = |(walker, id): (&Walker, u64)| Emitter::new(id, walker.position);
        let emitters: Vec<_> = self.walkers[1..].iter().zip(0..).map(emitter).collect();
        let start = ThreadTime::now();
        (self.finder).follow(
            &self.geometry,
            self.walkers[0].position,
            &emitters,
            self.time,
        );
        start.elapsed().as_secs_f64()
    }

    fn heard(&self) -> usize {
        let emitters = 0..self.walkers.len() - 1;
        emitters
            .filter_map(|at| self.finder.reverberation(at))
            .count()
    }
}

/// The audio thread's part. Up to three searches fall in each round of the race.
struct Playing<'a> {
    crowd: Crowd<'a>,
    ours: Ours,
    /// For each search: where everyone was, and what was found.
    searches: Vec<(Vec<Vec3>, Vec<Found>)>,
    blocks: usize,
}

type Found = (
    Vec<binaural_core::acoustics::Path>,
    Option<binaural_core::reverb::Reverberation>,
);

impl Engine for Playing<'_> {
    fn voices(&self) -> usize {
        self.ours.voices()
    }

    fn prepare(&mut self, _: &[Vec3]) -> Result<()> {
        let crowd = &mut self.crowd;
        let last = self.searches.pop();
        self.searches = last.into_iter().collect();
        while self.searches.len() < 4 {
            crowd.search();
            let found = |at| {
                (
                    crowd.finder.paths(at).to_vec(),
                    crowd.finder.reverberation(at).copied(),
                )
            };
            let places = crowd.walkers.iter().map(|it| it.position).collect();
            self.searches
                .push((places, (0..self.ours.voices()).map(found).collect()));
        }
        self.blocks = 0;
        Ok(())
    }

    fn block(&mut self, _: &[Vec3], out: &mut Frames) {
        /// A little under the time between searches.
        const BLOCKS: usize = 4 * RATE as usize / (100 * BLOCK) - 1;
        let (search, block) = (self.blocks / BLOCKS, self.blocks % BLOCKS);
        self.blocks += 1;
        let ((from, found), (to, _)) = (&self.searches[search], &self.searches[search + 1]);
        let place = |at: usize| from[at].lerp(to[at], block as f32 / BLOCKS as f32);
        let renderer = &mut self.ours.renderer;
        renderer.listener().place(place(0), Quat::IDENTITY);
        for (key, (paths, reverberation)) in found.iter().enumerate() {
            let Some(voice) = renderer.voice(key) else {
                continue;
            };
            voice.place(place(key + 1));
            if block == 0 {
                voice.set_paths(paths, &[]);
                voice.set_reverberation(reverberation.as_ref());
            }
        }
        renderer.render(out.as_flattened_mut());
    }
}

pub fn report(level: &Level) -> Result<()> {
    const CASES: [(usize, u64, f32); 6] = [
        (1, 64, 1.0),
        (1, 640, 1.0),
        (1, 64, 0.25),
        (1, 64, 4.0),
        (1, 1, 1.0),
        (24, 64, 1.0),
    ];
    let crowds =
        CASES.map(|(meshes, emitters, quality)| Crowd::new(level, meshes, emitters, quality));
    let mut crowds = crowds.into_iter().collect::<Result<Vec<_>>>()?;
    let (start, mut loads) = (
        crowds.iter().map(|it| it.time).collect::<Vec<_>>(),
        [0.0; 6],
    );
    // In turns, so that all meet the same machine.
    for turn in 1..=12 {
        for ((crowd, load), start) in crowds.iter_mut().zip(&mut loads).zip(&start) {
            while crowd.time - start < DURATION * f64::from(turn) / 12.0 {
                *load += crowd.search() / DURATION;
            }
        }
    }
    println!(
        "Tracing and path search in {} triangles, while everyone walks:\n",
        level.triangles.len()
    );
    println!(
        "| meshes | emitters | of them heard | quality | share of a core | against the first |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    for (((meshes, emitters, quality), crowd), load) in CASES.into_iter().zip(&crowds).zip(loads) {
        ensure!(crowd.heard() > 0, "no emitter has reverb");
        println!(
            "| {meshes} | {emitters} | {} | {quality} | {:.0} % | {:.2} |",
            crowd.heard(),
            100.0 * load,
            load / loads[0]
        );
    }

    let playing = Playing {
        crowd: crowds.swap_remove(0),
        ours: Ours::dry(64, InstructionSet::detect())?.with_air(),
        searches: Vec::new(),
        blocks: 0,
    };
    let times = race(&mut [Box::new(playing), Box::new(OpenAl::new(256)?)])?;
    println!(
        "\nThe audio thread, for those 64 emitters: {:.0} ns a sample, {:.2} of the time of \
         OpenAL Soft's 256 dry voices.",
        times[0],
        times[0] / times[1],
    );
    Ok(())
}
