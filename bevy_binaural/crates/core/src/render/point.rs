//! What a point voice holds while it is heard: a delay line and its paths.

use std::borrow::{Borrow, BorrowMut};

use glam::Vec3A;

use super::VoiceParams;
use super::context::Context;
use super::motion::{CREEP, Movement};
use super::origin::{Emission, Origin, PathList};
use super::path_group::{Life, shift_route};
use super::paths::Paths;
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
    pub(super) origin: Origin,
    /// How much shorter than the straight line the way that sets the delay is, in metres. It takes
    /// up the moves that are not to bend the pitch.
    slack: f32,
    /// Its place in the pool.
    index: usize,
    sends: Sends,
    traced: TracedSend,
    mixer: usize,
    /// The Doppler amount, the spread and the reverb send; none before the first block.
    controls: Option<Smoothed<Vec3A>>,
}

impl Borrow<Origin> for Point {
    #[inline(always)]
    fn borrow(&self) -> &Origin {
        &self.origin
    }
}

impl BorrowMut<Origin> for Point {
    #[inline(always)]
    fn borrow_mut(&mut self) -> &mut Origin {
        &mut self.origin
    }
}

/// Where a point gets its paths.
pub(super) struct PathSupply<'a> {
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
    /// Jumps of the emitter and the listener that differ by less than this, in metres, are one
    /// shift of the world.
    const SAME_JUMP: f32 = 0.25;
    /// A jump keeps the old delay if that is within this many metres of the true one.
    const MOST_SLACK: f32 = 8.0;
    /// The fastest that an emitter moves through its air, against the speed of sound. Near 1, a
    /// delay has no single value.
    const MACH: f32 = 0.75;

    /// A point for delays of up to `longest` samples.
    pub(super) fn new(index: usize, longest: usize) -> Self {
        Self {
            origin: Origin {
                line: DelayLine::new(longest),
                trail: Trail::new(index),
                emission: Emission::default(),
                strongest: 0.0,
                paths: PathList::default(),
            },
            slack: 0.0,
            index,
            sends: Sends::new(),
            traced: TracedSend::default(),
            mixer: 0,
            controls: None,
        }
    }

    /// Readies it for another voice.
    pub(super) fn restart(&mut self, mixer: usize) {
        self.origin.trail.forget();
        self.sends.restart();
        self.traced.restart();
        (self.mixer, self.controls, self.slack) = (mixer, None, 0.0);
        self.origin.strongest = 0.0;
    }

    /// Whether any of the line's sound has yet to be heard.
    pub(super) fn is_sounding(&self, paths: &Paths) -> bool {
        let mut delays = paths.delays(self.origin.paths);
        delays.any(|delay| !self.origin.line.has_passed(delay))
            || self.sends.is_sounding(&self.origin.line)
            || self.traced.is_sounding(&self.origin.line)
    }

    /// Follows the emitter, and brings the paths in line with cuts, the output and the finder.
    #[inline(always)]
    pub(super) fn steer(
        &mut self,
        movement: &Movement,
        propagation: &mut Propagation,
        supply: &mut PathSupply,
        context: &mut Context,
    ) {
        let (position, listener) = (movement.position, &context.listener_movement);
        let jumped = movement.cut | movement.snapped | listener.cut | listener.snapped;
        let mut parting = None;
        if jumped && self.controls.is_some() {
            parting = self.jump(movement, propagation, supply.paths, context);
        }
        if parting.is_some() {
            self.sends.cut();
            self.traced.cut();
        } else if context.may_move(self.mixer) {
            parting = Some(Life::Frozen);
        }
        if let Some(life) = parting {
            supply.paths.retire(self.origin.paths, life);
            self.mixer = context.current;
        }
        if parting.is_some()
            || self.controls.is_none()
            || propagation.changed && context.is_turn(self.index)
        {
            self.update(position, propagation, supply, context);
        }
        let mut wind = Vec3A::ZERO;
        if movement.step != Vec3A::ZERO {
            wind = Self::wind(movement.step, context);
            context.trails.carry(&mut self.origin.trail, wind);
        }
        if self.slack != 0.0 || context.steadying > 0.0 {
            self.slacken(position, wind, context);
        }
        context.trails.record(&mut self.origin.trail, position);
    }

    /// How far the air that carries this sound moves in a block. It shares the motion that the
    /// emitter and the listener have in common, as the air in a vehicle does, so that nothing that
    /// they do together is heard.
    #[inline(always)]
    fn wind(step: Vec3A, context: &Context) -> Vec3A {
        let listener = context.listener_movement.step;
        let share = step.dot(context.listener_heading);
        let common = listener * lesser(greater(share, 0.0), 1.0);
        let fastest = Self::MACH * context.metres_per_block;
        step - (step - common).clamp_length_max(fastest)
    }

    /// Takes the listener's own motion out of the delay, and lets the delay creep back.
    fn slacken(&mut self, position: Vec3A, wind: Vec3A, context: &Context) {
        let (offset, step) = (
            position - context.listener,
            context.listener_movement.step - wind,
        );
        let distance = offset.length();
        self.slack += context.steadying * (distance - (offset + step).length());
        let creep = CREEP * context.interval;
        self.slack = lesser(self.slack - self.slack.clamp(-creep, creep), distance);
        if self.origin.line.has_passed(context.longest_delay) {
            self.slack = 0.0;
        }
    }

    /// Follows a jump of either end, and returns how the paths make way for new ones, if they must.
    #[cold]
    fn jump(
        &mut self,
        emitter: &Movement,
        propagation: &mut Propagation,
        paths: &mut Paths,
        context: &mut Context,
    ) -> Option<Life> {
        let listener = context.listener_movement;
        if emitter.cut {
            self.origin.trail.forget();
        } else {
            context.trails.carry(&mut self.origin.trail, emitter.snap);
        }
        if emitter.cut || listener.cut {
            self.slack = 0.0;
            return Some(Life::Frozen);
        }
        // A crossfade between two delays turns the phase, which is itself a bend in pitch.
        let (offset, apart) = (
            emitter.position - listener.position,
            emitter.snap - listener.snap,
        );
        self.slack += offset.length() - (offset - apart).length();
        if apart.length() > Self::SAME_JUMP {
            if self.slack.abs() > Self::MOST_SLACK || emitter.stranded || listener.stranded {
                self.slack = 0.0;
            }
            return Some(Life::Coasting);
        }
        paths.shift(self.origin.paths, listener.snap);
        // Paths that have just come were found after the shift.
        if !propagation.changed {
            for path in &mut propagation.paths {
                shift_route(&mut path.route, listener.snap);
            }
        }
        None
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
        let doppler = lesser(params.doppler * context.doppler, 4.0);
        let target = Vec3A::new(doppler, params.spread, params.reverb_send);
        let controls = self.controls.get_or_insert(Smoothed::new(target));
        let [doppler, spread, send] = controls.step(target, context.path_rate).to_array();
        let distance = position.distance(context.listener);
        let attenuation = &params.attenuation;
        let strength = attenuation.strength(distance);
        let sounding = self.origin.line.sounding();
        self.origin.emission = Emission {
            volume,
            strength,
            // No true path is this much shorter than the straight line, even from a fast source.
            nearest: greater(distance / 2.0, attenuation.nearest),
            shortcut: (1.0 - doppler) * distance + doppler * self.slack,
            spread,
            strongest: std::mem::take(&mut self.origin.strongest),
            sounding: [sounding.start, sounding.end],
        };
        // The diffuse level does not depend on distance, and no rolloff may make it rise.
        let diffuse = volume * send * lesser(strength, attenuation.reference);
        let delay = lesser(
            doppler * (distance - self.slack) * context.samples_per_metre,
            context.longest_delay,
        );
        self.sends
            .render(&self.origin.line, delay, diffuse, context);
        self.traced
            .render(&self.origin.line, delay, diffuse, context);
    }

    #[inline(never)]
    fn update(
        &mut self,
        position: Vec3A,
        propagation: &mut Propagation,
        PathSupply { paths, reserved }: &mut PathSupply,
        context: &Context,
    ) {
        let first = self.controls.is_none();
        propagation.changed = false;
        paths.retire(self.origin.paths, Life::Leaving);
        let start = if first {
            Start::AtFullLevel
        } else {
            Start::FromSilence
        };
        for (index, path) in propagation.paths.iter().enumerate() {
            if paths.update(self.origin.paths, path, position, context) {
                continue;
            }
            if paths.free() > if index == 0 { 0 } else { *reserved } {
                let start = (start, self.mixer);
                paths.begin(&mut self.origin.paths, self.index, path, start, context);
            } else {
                // A voice is not left without its first path: it asks again in the next block.
                propagation.changed |= index == 0;
            }
        }
        self.sends.update(&propagation.sends, first);
        (self.traced).update(propagation.reverberation.first(), first, context.path_rate);
    }
}
