//! Playing the rooms' reverb and the traced reverb to the output's channels.

use glam::{Quat, Vec3};

use super::context::Context;
use super::{Output, Stage};
use crate::reverb::{LayerBank, ReverbBank};
use crate::simd::{Kernel, Lanes};
use crate::smoothing::add_ramped;
use crate::{BLOCK, Block};

struct Process<'a> {
    rooms: &'a mut ReverbBank,
    layers: &'a mut LayerBank,
    to_head: Quat,
    headphones: bool,
    sides: &'a mut [Block; 2],
    /// Where the traced reverb leans to, in the head's frame.
    lean: &'a mut Vec3,
}

impl Kernel for Process<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        (self.rooms).process::<V>(self.to_head, self.headphones, self.sides);
        if self.layers.is_ringing() {
            *self.lean = (self.layers).process::<V>(self.to_head, self.headphones, self.sides);
        }
    }
}

/// Adds a block of reverb to the first `channels` of the output.
pub(super) fn add(context: &mut Context, to_head: Quat, channels: usize) {
    context.probe.enter(Stage::Reverb);
    let output = context.mixers[context.current].output.as_ref();
    let layout = output.and_then(Output::layout);
    let (mut sides, before) = ([[0.0; BLOCK]; 2], context.lean);
    let mut lean = 0.95 * before;
    context.simd.run(Process {
        rooms: &mut context.reverb,
        layers: &mut context.layers,
        to_head,
        headphones: layout.is_none(),
        sides: &mut sides,
        lean: &mut lean,
    });
    context.lean = lean;
    for (index, side) in sides.iter().enumerate() {
        let Some(layout) = layout else {
            add_ramped(&mut context.out[index], side, 1.0, 1.0);
            continue;
        };
        let [from, to] = [before, lean].map(|lean| layout.diffuse_gains(index, lean.into()));
        for (channel, out) in context.out[..channels].iter_mut().enumerate() {
            if to[channel] > 0.0 {
                add_ramped(out, side, from[channel], to[channel]);
            }
        }
    }
}
