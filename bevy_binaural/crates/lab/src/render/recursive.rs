//! One path through IPTFs. A recursive filter that starts from rest rings, so at each change of
//! corner the new filters first run over the path's past, and are then crossfaded in.

use std::array::from_fn;

use binaural_core::{BLOCK, Block};

use super::ramp;
use crate::blocks::slide;
use crate::convolution::RISE;
use crate::methods::iptf::{Corner, Iptfs, Recursion};
use crate::nodes::{Blend, Nodes, add_scaled};

/// The past that new filters run over, in lengths of a node's filter.
const RUN_UP: usize = 4;

pub(super) struct RecursivePath {
    corner: Option<Corner>,
    recursion: Recursion,
    /// Each ear's past input.
    past: [Vec<f32>; 2],
    /// Each ear's latest output of the IPTFs, which the corner's own filter takes.
    shaped: [Vec<f32>; 2],
}

impl RecursivePath {
    pub fn new(taps: usize) -> Self {
        std::sync::LazyLock::force(&RISE);
        Self {
            corner: None,
            recursion: Recursion::default(),
            past: [0, 1].map(|_| vec![0.0; (RUN_UP * taps).max(taps + BLOCK)]),
            shaped: [0, 1].map(|_| vec![0.0; taps + BLOCK]),
        }
    }

    pub fn process(
        &mut self,
        iptfs: &Iptfs,
        nodes: &Nodes,
        triangle: &Blend,
        input: &[Block; 2],
    ) -> [Block; 2] {
        let corner = Corner::new(triangle);
        let output = match self.corner.replace(corner) {
            Some(last) if last.nodes == corner.nodes => self.filter(nodes, &last, &corner, input),
            last => {
                let old = last.map(|last| self.filter(nodes, &last, &last, input));
                self.run_up(iptfs.recursion(nodes, &corner), &corner);
                let (new, rise) = (self.filter(nodes, &corner, &corner, input), &*RISE);
                old.map_or(new, |old| {
                    from_fn(|ear| from_fn(|n| old[ear][n] + rise[n] * (new[ear][n] - old[ear][n])))
                })
            }
        };
        for (past, input) in self.past.iter_mut().zip(input) {
            slide(past, input);
        }
        output
    }

    fn run_up(&mut self, recursion: Recursion, corner: &Corner) {
        self.recursion = recursion;
        let unheard = self.past[0].len() - self.shaped[0].len();
        for (n, (&left, &right)) in self.past[0].iter().zip(&self.past[1]).enumerate() {
            let at = n.saturating_sub(unheard);
            [self.shaped[0][at], self.shaped[1][at]] =
                self.recursion.step([left, right], corner.weights);
        }
    }

    fn filter(
        &mut self,
        nodes: &Nodes,
        from: &Corner,
        to: &Corner,
        input: &[Block; 2],
    ) -> [Block; 2] {
        let mut shaped = [[0.0; BLOCK]; 2];
        for n in 0..BLOCK {
            let weights = from_fn(|k| ramp(from.weights[k], to.weights[k], n));
            [shaped[0][n], shaped[1][n]] = self.recursion.step([input[0][n], input[1][n]], weights);
        }
        self.recursion.settle();
        from_fn(|ear| {
            slide(&mut self.shaped[ear], &shaped[ear]);
            let mut output = [0.0; BLOCK];
            for (lag, &tap) in nodes.filter(to.nodes[0], ear).iter().enumerate() {
                add_scaled(
                    &mut output,
                    tap,
                    &self.shaped[ear][nodes.taps - lag..][..BLOCK],
                );
            }
            output
        })
    }
}
