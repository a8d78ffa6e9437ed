//! What a point voice holds while it is heard: a delay line and its paths.

use glam::Vec3A;

use super::VoiceParams;
use super::context::Context;
use super::path_group::{Emission, Life};
use super::paths::{PathList, Paths};
use super::sends::Sends;
use super::traced_send::TracedSend;
use super::trails::Trail;
use crate::acoustics::{Path, ReverbSend};
use crate::mix::{DelayLine, Start};
use crate::reverb::Reverberation;
use crate::simd::{greater, lesser};
use crate::smoothing::Smoothed;

/// The most paths that a voice can be given.
pub(super) const MAX_PATHS: usize = 128;

#[derive(Debug)]
pub(super) struct Point {
    pub(super) line: DelayLine,
    pub(super) trail: Trail,
    pub(super) emission: Emission,
    /// The amplitude of the strongest path so far in this block.
    pub(super) strongest: f32,
    pub(super) paths: PathList,
    /// Its place in the pool.
    index: usize,
    sends: Sends,
    traced: TracedSend,
    mixer: usize,
    /// The Doppler amount, the spread and the reverb send; none before the first block.
    controls: Option<Smoothed<Vec3A>>,
}

/// Where a point gets its paths.
pub(super) struct Room<'a> {
    pub(super) paths: &'a mut Paths,
    /// Reflections leave this many slots, for the first path of every point that is still free.
    pub(super) reserved: usize,
}

/// A voice's paths and sends, as the finder last gave them.
#[derive(Debug)]
pub(super) struct Propagation {
    pub(super) paths: Vec<Path>,
    pub(super) sends: Vec<ReverbSend>,
    /// At most one.
    pub(super) reverberation: Vec<Reverberation>,
    /// The strongest path's amplitude, without distance loss.
    pub(super) level: f32,
    pub(super) changed: bool,
}

impl Point {
    /// A point for delays of up to `longest` samples.
    pub(super) fn new(index: usize, longest: usize) -> Self {
        Self {
            line: DelayLine::new(longest),
            trail: Trail::new(index),
            emission: Emission::default(),
            strongest: 0.0,
            paths: PathList::default(),
            index,
            sends: Sends::new(),
            traced: TracedSend::default(),
            mixer: 0,
            controls: None,
        }
    }

    /// Readies it for another voice.
    pub(super) fn restart(&mut self, mixer: usize) {
        self.trail.forget();
        self.sends.restart();
        self.traced.restart();
        (self.mixer, self.controls, self.strongest) = (mixer, None, 0.0);
    }

    /// Whether any of the line's sound has yet to be heard.
    pub(super) fn is_sounding(&self, paths: &Paths) -> bool {
        let mut delays = paths.delays(self.paths);
        delays.any(|delay| !self.line.has_passed(delay))
            || self.sends.is_sounding(&self.line)
            || self.traced.is_sounding(&self.line)
    }

    /// Follows the emitter, and brings the paths in line with cuts, the output and the finder.
    #[inline(always)]
    pub(super) fn steer(
        &mut self,
        position: Vec3A,
        cut: bool,
        propagation: &mut Propagation,
        room: &mut Room,
        context: &mut Context,
    ) {
        let cut = cut || context.listener_cut;
        if cut {
            self.trail.forget();
            self.sends.cut();
            self.traced.cut();
        }
        let moves = cut || context.may_move(self.mixer);
        if moves {
            room.paths.retire(self.paths, Life::Frozen);
            self.mixer = context.current;
        }
        if moves || self.controls.is_none() || propagation.changed && context.is_turn(self.index) {
            self.update(position, propagation, room, context);
        }
        context.trails.record(&mut self.trail, position);
    }

    /// Offers the block that has just been written to the paths, and feeds it to the reverb.
    #[inline(always)]
    pub(super) fn emit(
        &mut self,
        position: Vec3A,
        volume: f32,
        params: &VoiceParams,
        context: &mut Context,
    ) {
        let target = Vec3A::new(params.doppler, params.spread, params.reverb_send);
        let controls = self.controls.get_or_insert(Smoothed::new(target));
        let [doppler, spread, send] = controls.step(target, context.path_rate).to_array();
        let distance = position.distance(context.listener);
        let attenuation = &params.attenuation;
        let strength = attenuation.strength(distance);
        let sounding = self.line.sounding();
        self.emission = Emission {
            volume,
            strength,
            // No true path is this much shorter than the straight line, even from a fast source.
            nearest: greater(distance / 2.0, attenuation.nearest),
            shortcut: (1.0 - doppler) * distance,
            spread,
            strongest: std::mem::take(&mut self.strongest),
            sounding: [sounding.start, sounding.end],
        };
        // The diffuse level does not depend on distance, and no rolloff may make it rise.
        let diffuse = volume * send * lesser(strength, attenuation.reference);
        let delay = lesser(
            doppler * distance * context.samples_per_metre,
            context.longest_delay,
        );
        self.sends.render(&self.line, delay, diffuse, context);
        self.traced.render(&self.line, delay, diffuse, context);
    }

    #[inline(never)]
    fn update(
        &mut self,
        position: Vec3A,
        propagation: &mut Propagation,
        Room { paths, reserved }: &mut Room,
        context: &Context,
    ) {
        let first = self.controls.is_none();
        propagation.changed = false;
        paths.retire(self.paths, Life::Leaving);
        let start = if first {
            Start::AtFullLevel
        } else {
            Start::FromSilence
        };
        for (index, path) in propagation.paths.iter().enumerate() {
            if paths.update(self.paths, path, position, context) {
                continue;
            }
            if paths.free() > if index == 0 { 0 } else { *reserved } {
                let start = (start, self.mixer);
                paths.begin(&mut self.paths, self.index, path, start, context);
            } else {
                // A voice is not left without its first path: it asks again in the next block.
                propagation.changed |= index == 0;
            }
        }
        self.sends.update(&propagation.sends, first);
        (self.traced).update(propagation.reverberation.first(), first, context.path_rate);
    }
}
