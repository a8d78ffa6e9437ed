//! Works out a velocity from a game's positions, and tells motion from jumps.
//!
//! Speed alone cannot: a craft covers more in each frame than a camera does in a snap. A jump is
//! a position far from the predicted one, and it was the start of motion if the next one follows on.

use glam::Vec3A;

use super::clock::FrameTime;
use crate::simd::lesser;

/// What a new position turned out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    /// More of the same motion.
    Steady,
    /// Proof that the velocity so far was a wrong guess.
    Revised,
    Jump,
}

/// Positions, read against one clock.
#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    position: Vec3A,
    time: f64,
    velocity: Vec3A,
    /// The velocity before the last step, in case that step is declared a cut.
    earlier: Vec3A,
    /// Another velocity that the next step may prove.
    rival: Option<Vec3A>,
    /// The mean error of recent predictions, in metres.
    scatter: f32,
}

impl Reading {
    /// Even motion misses its prediction by less than this, in metres.
    const JUMP: f32 = 0.6;
    /// In m/s.
    const FASTEST: f32 = 1e5;

    /// Also returns how far the best prediction was off, in metres.
    #[inline(always)]
    fn take(&mut self, position: Vec3A, time: f64, cut: bool) -> (Step, f32) {
        let (step, interval) = (position - self.position, (time - self.time) as f32);
        let interval = if interval > 1e-5 {
            lesser(interval, 1e3)
        } else {
            0.0
        };
        let miss_of = |velocity: Vec3A| step.distance(velocity * interval);
        let miss = miss_of(self.velocity);
        let mut limit = Self::JUMP;
        if miss > limit {
            limit += (3.0 * self.scatter).min(self.velocity.length() * interval);
        }
        let jumped = cut || miss > limit;
        self.earlier = self.velocity;
        if interval == 0.0 {
            self.time = self.time.min(time);
            if !jumped {
                return (Step::Steady, miss);
            }
            self.position = position;
            return (Step::Jump, miss);
        }
        (self.position, self.time) = (position, time);
        let velocity = (step / interval).clamp_length_max(Self::FASTEST);
        let rival_miss = self.rival.take().map_or(f32::INFINITY, miss_of);
        if !cut && 4.0 * rival_miss < miss {
            self.velocity = velocity;
            return (Step::Revised, rival_miss);
        }
        self.scatter += 0.1 * (lesser(miss, limit) - self.scatter);
        if jumped {
            self.rival = Some(if cut { Vec3A::ZERO } else { velocity });
            return (Step::Jump, miss);
        }
        self.velocity = velocity;
        (Step::Steady, miss)
    }
}

/// Reads positions against both the frames' times and the fixed steps', and trusts whichever
/// predicts them better.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reckoning {
    /// The last position, and its frame.
    pub(super) position: Vec3A,
    pub(super) frame: FrameTime,
    /// By frames, and by fixed steps.
    readings: [Reading; 2],
    /// Above zero, it speaks for fixed steps.
    evidence: f32,
    in_fixed_steps: bool,
}

impl Reckoning {
    /// The evidence that is kept, in clear cases.
    const MEMORY: f32 = 3.0;

    /// Comes to rest at `position`.
    pub(super) fn rest(&mut self, position: Vec3A, frame: FrameTime) {
        (self.position, self.frame) = (position, frame);
        self.readings = [frame.time, frame.tick].map(|time| Reading {
            position,
            time,
            ..Reading::default()
        });
    }

    /// Whether the last position came with no sign of motion.
    pub(super) fn is_at_rest(&self) -> bool {
        let rests = |it: &Reading| it.velocity == Vec3A::ZERO && it.rival.is_none();
        self.readings.iter().all(rests)
    }

    #[inline]
    pub(super) fn take(&mut self, position: Vec3A, frame: FrameTime, cut: bool) -> Step {
        let (by_frame, frame_miss) = self.readings[0].take(position, frame.time, cut);
        let (by_tick, tick_miss) = self.readings[1].take(position, frame.tick, cut);
        // Misses as small as the rounding of positions say nothing.
        let rounding = 1e-5 + 1e-6 * position.abs().max_element();
        let vote = (frame_miss - tick_miss) / (frame_miss + tick_miss + rounding);
        if vote.abs() > 0.5 {
            self.evidence = (self.evidence + vote).clamp(-Self::MEMORY, Self::MEMORY);
        }
        (self.position, self.frame) = (position, frame);
        let switches = self.evidence.abs() > 0.5 && (self.evidence > 0.0) != self.in_fixed_steps;
        self.in_fixed_steps ^= switches;
        match if self.in_fixed_steps {
            by_tick
        } else {
            by_frame
        } {
            Step::Steady if switches => Step::Revised,
            step => step,
        }
    }

    /// Takes back what the last step said about the velocity.
    pub(super) fn cut(&mut self) {
        for reading in &mut self.readings {
            (reading.velocity, reading.rival) = (reading.earlier, Some(Vec3A::ZERO));
        }
    }

    /// Guesses that this moves as `other` does, and holds rest to be the alternative.
    pub(super) fn copy_motion(&mut self, other: &Self) {
        let offset = self.position - other.position;
        *self = Self {
            position: self.position,
            ..*other
        };
        for reading in &mut self.readings {
            reading.position += offset;
            reading.rival = reading.rival.or(Some(Vec3A::ZERO));
        }
    }

    /// Keeps to its own velocity, and holds that of `other` to be the alternative.
    pub(super) fn suspect_motion(&mut self, other: &Self) {
        self.in_fixed_steps = other.in_fixed_steps;
        for (reading, other) in self.readings.iter_mut().zip(&other.readings) {
            reading.rival = Some(other.velocity);
        }
    }

    /// The position that is to be heard now, and the velocity.
    #[inline]
    pub(super) fn course(&self) -> (Vec3A, Vec3A) {
        let reading = &self.readings[usize::from(self.in_fixed_steps)];
        let age = ((self.frame.time - reading.time) as f32).clamp(0.0, 2.0);
        let ahead = reading.velocity * (age + self.frame.lead);
        (self.position + ahead, reading.velocity)
    }
}
