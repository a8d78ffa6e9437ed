//! Inter-positional transfer functions (Freeland, 2005, chapters 4 and 5): the ratio of two
//! neighbouring HRTFs, as a recursive filter.

use std::array::from_fn;
use std::num::NonZero;
use std::thread;

use binaural_core::fourier::{Complex32, Fourier};

use super::balanced::{ORDER, Recursive};
use crate::nodes::{Blend, Nodes};

/// Each direction needs about twelve reductions.
const MAX_DIRECTIONS: usize = 20_000;

pub(crate) struct Iptfs {
    /// For each outer node and each of its neighbours, both ears' filters from it to there.
    edges: Vec<Vec<[Recursive; 2]>>,
}

/// A triangle as seen from the corner nearest to the source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Corner {
    /// The nearest corner, then the others. On an edge or a node, the nearest stands in for them.
    pub nodes: [usize; 3],
    pub weights: [f32; 3],
}

impl Corner {
    pub fn new(triangle: &Blend) -> Self {
        let origin = triangle.heaviest();
        let mut others = triangle.parts().iter().filter(|part| part.0 != origin);
        let [b, c] = [0, 1].map(|_| others.next().copied().unwrap_or((origin, 0.0)));
        Self {
            nodes: [origin, b.0, c.0],
            weights: [1.0 - b.1 - c.1, b.1, c.1],
        }
    }
}

/// Two IPTFs for each ear, run side by side in transposed direct form.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recursion {
    numerator: [[f64; 4]; ORDER + 1],
    denominator: [[f64; 4]; ORDER + 1],
    state: [[f64; 4]; ORDER + 1],
}

impl Recursion {
    /// One sample of each ear through α + β IPTF₁ + γ IPTF₂.
    #[inline(always)]
    pub fn step(&mut self, input: [f32; 2], [alpha, beta, gamma]: [f32; 3]) -> [f32; 2] {
        let (b, a) = (&self.numerator, &self.denominator);
        let x: [f64; 4] = from_fn(|lane| input[lane % 2].into());
        let y: [f64; 4] = from_fn(|lane| b[0][lane] * x[lane] + self.state[0][lane]);
        for k in 1..=ORDER {
            self.state[k - 1] =
                from_fn(|lane| self.state[k][lane] + b[k][lane] * x[lane] - a[k][lane] * y[lane]);
        }
        from_fn(|ear| alpha * input[ear] + beta * y[ear] as f32 + gamma * y[2 + ear] as f32)
    }

    /// Ends a decay before it reaches subnormal numbers, which are slow.
    pub fn settle(&mut self) {
        if self.state.as_flattened().iter().all(|x| x.abs() < 1e-20) {
            self.state = Default::default();
        }
    }
}

impl Iptfs {
    pub fn new(nodes: &Nodes) -> Result<Self, String> {
        let origins: Vec<usize> = nodes.outer.clone().collect();
        if origins.len() > MAX_DIRECTIONS {
            return Err(format!(
                "it reduces a filter for every pair of neighbours, which takes too long for {} \
                 directions; the limit is {MAX_DIRECTIONS}",
                origins.len()
            ));
        }
        let mut edges = vec![Vec::new(); origins.len()];
        let share =
            (origins.len()).div_ceil(thread::available_parallelism().map_or(1, NonZero::get));
        thread::scope(|scope| {
            for (origins, edges) in origins.chunks(share).zip(edges.chunks_mut(share)) {
                scope.spawn(move || {
                    let mut fourier = Fourier::new((4 * nodes.taps).next_power_of_two());
                    for (&origin, edges) in origins.iter().zip(edges) {
                        *edges = reduce_edges(nodes, origin, &mut fourier);
                    }
                });
            }
        });
        Ok(Self { edges })
    }

    /// The filters that lead away from `corner`, at rest.
    pub fn recursion(&self, nodes: &Nodes, corner: &Corner) -> Recursion {
        let origin = corner.nodes[0];
        let lanes: [Recursive; 4] = from_fn(|lane| {
            let mut neighbours = nodes.neighbours[origin].iter();
            let edge = neighbours.position(|&node| node == corner.nodes[1 + lane / 2]);
            edge.map_or_else(Recursive::default, |edge| {
                self.edges[origin - nodes.outer.start][edge][lane % 2]
            })
        });
        Recursion {
            numerator: from_fn(|k| lanes.each_ref().map(|filter| filter.numerator[k])),
            denominator: from_fn(|k| lanes.each_ref().map(|filter| filter.denominator[k])),
            state: Default::default(),
        }
    }

    /// Both ears' impulse responses in a triangle, to four times the nodes' length.
    pub fn responses(&self, nodes: &Nodes, triangle: &Blend) -> [Vec<f32>; 2] {
        let corner = Corner::new(triangle);
        let mut recursion = self.recursion(nodes, &corner);
        let filters = [0, 1].map(|ear| nodes.filter(corner.nodes[0], ear));
        let input = |n: usize| filters.map(|filter| filter.get(n).copied().unwrap_or(0.0));
        let output = (0..4 * nodes.taps).map(|n| recursion.step(input(n), corner.weights));
        let ears: (Vec<f32>, Vec<f32>) = output.map(|[left, right]| (left, right)).unzip();
        ears.into()
    }
}

fn reduce_edges(nodes: &Nodes, origin: usize, fourier: &mut Fourier) -> Vec<[Recursive; 2]> {
    let divisors = [0, 1].map(|ear| fourier.spectrum(nodes.filter(origin, ear)));
    let mut reduce = |target: usize, ear: usize| {
        let divisor = &divisors[ear];
        // Keeps the ratio finite where cutting a filter short has left it a null.
        let floor =
            1e-6 * divisor.iter().map(Complex32::norm_sqr).sum::<f32>() / divisor.len() as f32;
        let mut ratio = fourier.spectrum(nodes.filter(target, ear));
        for (bin, divisor) in ratio.iter_mut().zip(divisor) {
            *bin = (*bin * divisor.conj() + floor) / (divisor.norm_sqr() + floor).max(1e-35);
        }
        Recursive::reduce(&fourier.inverse_from(&mut ratio)[..nodes.taps])
    };
    let targets = nodes.neighbours[origin].iter();
    targets
        .map(|&target| [0, 1].map(|ear| reduce(target, ear)))
        .collect()
}
