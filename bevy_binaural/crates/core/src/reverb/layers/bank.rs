//! The layers on the audio thread.

use glam::{Quat, Vec3};

use super::burst::Burst;
use super::crossover::{Crossover, crossover};
use super::{LAYERS, Pair, TAILS, WINDOW_EDGES, WINDOWS, Weights};
use crate::acoustics::Bands;
use crate::reverb::ears::{Ears, add_middle_and_side};
use crate::reverb::feed::Feed;
use crate::reverb::network::{Network, transpose};
use crate::reverb::{LINES, SILENCE, SIXTY_DB};
use crate::simd::{Aligned, Lanes};
use crate::smoothing::{Smoothed, rate};
use crate::{BLOCK, Block};

const LANES: usize = 2 * Bands::COUNT;

/// How long the crossovers ring, how long a sound counts towards the reverb's direction, and the
/// time constant with which that follows, in seconds.
const RINGING: f32 = 0.1;
const MEMORY: f32 = 0.25;
const SMOOTHING: f32 = 0.03;

/// A tail builds up over this share of its start, to either side of it.
const BUILD_UP: f32 = 0.15;

pub(crate) struct LayerBank {
    interval: f32,
    inputs: Vec<Input>,
    layers: Vec<Layer>,
    ears: Ears,
    /// The energy that was sent lately, and its sum with the senders' directions.
    sent: (f32, Vec3),
    direction: Smoothed<Vec3>,
}

/// The bands of two layers.
struct Input {
    frames: Aligned<[Pair; BLOCK]>,
    crossover: Crossover,
    /// Until the crossover has rung out.
    blocks_left: usize,
}

struct Layer {
    response: Response,
    /// Until the layer stops running, unless more is heard.
    blocks_left: usize,
}

enum Response {
    Burst(Burst),
    Tail(Box<(Feed, Network)>),
}

impl LayerBank {
    /// Allocates all that the bank ever needs.
    pub fn new(sample_rate: u32) -> Self {
        let sample_rate = sample_rate.max(1) as f32;
        let (layers, gains): (Vec<_>, Vec<_>) =
            (0..LAYERS).map(|at| Layer::new(sample_rate, at)).unzip();
        let inputs = gains.as_chunks().0.iter().map(|&gains| Input {
            frames: Aligned([[0.0; LANES]; BLOCK]),
            crossover: crossover(sample_rate, gains),
            blocks_left: 0,
        });
        let mut ears = Ears::new(sample_rate);
        ears.set_amplitude(Bands::splat(1.0));
        Self {
            interval: BLOCK as f32 / sample_rate,
            inputs: inputs.collect(),
            layers,
            ears,
            sent: (0.0, Vec3::ZERO),
            direction: Smoothed::new(Vec3::ZERO),
        }
    }

    /// Adds a block of dry sound, with weights that ramp `from` `to`. Its reverb leans to `direction`.
    #[inline(always)]
    pub fn send<V: Lanes>(&mut self, dry: &Block, [from, to]: [&Weights; 2], direction: Vec3) {
        let mut squares = V::splat(0.0);
        for samples in dry.chunks_exact(V::WIDTH) {
            squares = V::load(samples).fma(V::load(samples), squares);
        }
        let power = squares.sum();
        // One bad sample would circulate for good.
        if !(1e-20..1e18).contains(&power) {
            return;
        }
        let mut energy = 0.0;
        for ((input, from), to) in self.inputs.iter_mut().zip(from).zip(to) {
            if *from == [0.0; LANES] && *to == [0.0; LANES] {
                continue;
            }
            energy += power * (to[3] * to[3] + to[LANES / 2 + 3] * to[LANES / 2 + 3]);
            input.blocks_left = (RINGING / self.interval) as usize + 1;
            for lane in (0..LANES).step_by(V::WIDTH) {
                let start = V::load(&from[lane..]);
                let slope = (V::load(&to[lane..]) - start) * V::splat(1.0 / BLOCK as f32);
                for (n, frame) in input.frames.iter_mut().enumerate() {
                    let weight = slope.fma(V::splat(COUNT[n]), start);
                    let sum = weight.fma(V::splat(dry[n]), V::load(&frame[lane..]));
                    sum.store(&mut frame[lane..]);
                }
            }
        }
        self.sent = (self.sent.0 + energy, self.sent.1 + direction * energy);
    }

    /// Adds a block of reverb to `out` and clears the inputs. Returns the direction that it leans
    /// to, in the head's frame.
    #[inline(always)]
    pub fn process<V: Lanes>(
        &mut self,
        to_head: Quat,
        headphones: bool,
        out: &mut [Block; 2],
    ) -> Vec3 {
        if self.sent.0 > 1e-20 {
            let lean = self.sent.1 / self.sent.0;
            if self.layers.iter().all(|layer| layer.blocks_left == 0) {
                self.direction = Smoothed::new(lean);
            }
            self.direction.step(lean, rate(self.interval, SMOOTHING));
        }
        let kept = 1.0 - rate(self.interval, MEMORY);
        self.sent = (self.sent.0 * kept, self.sent.1 * kept);

        let mut sums = [[0.0; BLOCK]; 2];
        for (input, layers) in self.inputs.iter_mut().zip(self.layers.chunks_mut(2)) {
            let mut signals = [[0.0; BLOCK]; 2];
            let is_fed = input.blocks_left > 0;
            if is_fed {
                input.drain::<V>(&mut signals);
            }
            for (layer, signal) in layers.iter_mut().zip(&signals) {
                let is_fed = is_fed && signal.iter().any(|sample| sample.abs() > 0.01 * SILENCE);
                if is_fed || layer.blocks_left > 0 {
                    layer.process::<V>(signal, is_fed, &mut sums);
                }
            }
        }
        let direction = to_head * self.direction.value();
        self.ears.process(sums, direction, headphones, out);
        direction
    }

    /// Whether anything has been sent that has not died away.
    pub fn is_ringing(&self) -> bool {
        self.inputs.iter().any(|input| input.blocks_left > 0)
            || self.layers.iter().any(|layer| layer.blocks_left > 0)
    }
}

const COUNT: Block = {
    let (mut count, mut n) = ([0.0; BLOCK], 0);
    while n < BLOCK {
        count[n] = n as f32;
        n += 1;
    }
    count
};

impl Input {
    /// Joins each layer's bands into its signal.
    #[inline(always)]
    fn drain<V: Lanes>(&mut self, signals: &mut [Block; 2]) {
        self.blocks_left -= 1;
        self.crossover.process::<V>(&mut self.frames);
        let mut bands = Aligned([[0.0; BLOCK]; LANES]);
        transpose::<V, _, _>(&self.frames, &mut bands);
        self.frames.as_flattened_mut().fill(0.0);
        for (signal, bands) in signals.iter_mut().zip(bands.chunks(Bands::COUNT)) {
            for band in bands {
                for n in 0..BLOCK {
                    signal[n] += band[n];
                }
            }
        }
    }
}

impl Layer {
    /// The layer, and the gains that give each of its octaves the energy that the ears expect.
    fn new(sample_rate: f32, index: usize) -> (Self, Bands) {
        let (response, gains) = if index < WINDOWS {
            let (burst, gains) =
                Burst::new(sample_rate, WINDOW_EDGES[index], WINDOW_EDGES[index + 1]);
            (Response::Burst(burst), gains * (LINES as f32).sqrt())
        } else {
            let (start, decay) = TAILS[index - WINDOWS];
            let network = Network::flat(sample_rate, decay);
            let longest = network.lengths()[LINES - 1] as f32 / sample_rate;
            let mut feed = Feed::new(sample_rate, start * (1.0 + BUILD_UP) + longest, BUILD_UP);
            feed.arrange(network.lengths(), start, decay, index as u64);
            let gains = Bands::splat((2.0 * SIXTY_DB / decay).sqrt());
            (Response::Tail(Box::new((feed, network))), gains)
        };
        let blocks_left = 0;
        (
            Self {
                response,
                blocks_left,
            },
            gains,
        )
    }

    /// Adds a block to the middle and the side signal.
    #[inline(always)]
    fn process<V: Lanes>(&mut self, input: &Block, is_fed: bool, sums: &mut [Block; 2]) {
        let (blocks, is_heard) = match &mut self.response {
            Response::Burst(burst) => {
                burst.process::<V>(input, sums);
                (burst.blocks(), false)
            }
            Response::Tail(tail) => {
                let (feed, network) = &mut **tail;
                let mut lines = Aligned([[0.0; BLOCK]; LINES]);
                network.read::<V>(&mut lines);
                feed.process::<V>(*input, [1.0; 2], &mut lines);
                network.write(&lines);
                (feed.blocks(), add_middle_and_side(&lines, sums) > SILENCE)
            }
        };
        self.blocks_left = if is_fed || is_heard {
            blocks
        } else {
            self.blocks_left.saturating_sub(1)
        };
    }
}
