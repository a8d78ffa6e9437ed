//! Turns positions that arrive once a frame into smooth motion on the audio clock.

use glam::{Vec3, Vec3A};

use super::clock::FrameTime;
use super::context::Context;
use super::reckoning::{Reckoning, Step};
use super::view::Seat;
use crate::simd::prefetch;

/// The speed at which a stale position or delay is put right, in m/s. It bends pitch by 1.3 cents.
pub(super) const CREEP: f32 = 0.25;

/// How something moved in one block.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Movement {
    /// At the end of the block.
    pub(super) position: Vec3A,
    /// The smooth part of the move, if it follows a game's frames.
    pub(super) step: Vec3A,
    /// A jump that nobody announced.
    pub(super) snap: Vec3A,
    pub(super) snapped: bool,
    /// Whether the frames have stopped coming, so that it is back where the last one left it.
    pub(super) stranded: bool,
    /// Whether a jump was announced.
    pub(super) cut: bool,
    /// Of a large source: how far its nearest part has slid along it, which is no motion of
    /// anything that sounds, and its radius.
    pub(super) slide: Vec3A,
    pub(super) radius: f32,
    /// Who hears it, and whether that was another in the last block.
    pub(super) seat: Seat,
    pub(super) passed: bool,
}

impl Movement {
    /// The movement of the listener who hears it.
    #[inline(always)]
    pub(super) fn listener<'a>(&self, context: &'a Context) -> &'a Self {
        &context.views[self.seat].movement
    }

    /// From the listener, in metres.
    #[inline(always)]
    pub(super) fn offset(&self, context: &Context) -> Vec3A {
        self.position - self.listener(context).position
    }
}

#[derive(Debug, Default)]
pub(super) struct Motion {
    /// The course that the frames give.
    course: Vec3A,
    /// Whether anything in the `pursuit` may be other than zero.
    moving: bool,
    /// Whether the last position came with a frame.
    followed: bool,
    cut: bool,
    /// Boxed, so that placed and resting voices do not carry it through the cache.
    pursuit: Box<Pursuit>,
}

/// What every block needs comes first.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
struct Pursuit {
    velocity: Vec3A,
    /// What is left of the steps in the course and in its velocity.
    error: Vec3A,
    error_velocity: Vec3A,
    /// What is left of wrong guesses, which a spring would turn into a chirp.
    slip: Vec3A,
    snap: Vec3A,
    horizon: f32,
    reckoning: Reckoning,
}

impl Motion {
    /// Of the critically damped spring that takes up errors, in rad/s.
    const STIFFNESS: f32 = 45.0;
    /// A step in the course of more than this, in metres, is not smoothed over.
    const WIDEST_GAP: f32 = 1.5;
    /// A new sound is taken to travel with the listener within this many metres of it, plus the
    /// way that the listener makes in this many seconds.
    const COMPANY: (f32, f32) = (3.0, 0.3);

    #[inline]
    fn checked(position: Vec3) -> Option<Vec3A> {
        let limit = Vec3A::splat(1e9);
        position
            .is_finite()
            .then(|| Vec3A::from(position).clamp(-limit, limit))
    }

    #[inline(always)]
    pub(super) fn position(&self) -> Vec3A {
        match self.moving {
            true => self.course + (self.pursuit.error + self.pursuit.slip),
            false => self.course,
        }
    }

    #[inline]
    pub(super) fn place(&mut self, position: Vec3) {
        if let Some(position) = Self::checked(position) {
            (self.course, self.followed) = (position, false);
            if self.moving {
                self.halt();
            }
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self) {
        if self.moving {
            prefetch(std::slice::from_ref(&self.pursuit.velocity));
            prefetch(std::slice::from_ref(&self.pursuit.horizon));
        }
    }

    fn halt(&mut self) {
        self.moving = false;
        *self.pursuit = Pursuit {
            reckoning: self.pursuit.reckoning,
            ..Pursuit::default()
        };
    }

    /// Makes the position that is given before the next block a teleport.
    pub(super) fn cut(&mut self) {
        self.cut = true;
        if self.followed {
            self.pursuit.reckoning.cut();
            self.halt();
            self.steer(Step::Jump);
        }
    }

    /// Whether a jump is waiting for the next block.
    pub(super) fn has_jumped(&self) -> bool {
        self.cut || self.pursuit.snap != Vec3A::ZERO
    }

    pub(super) fn follow(&mut self, position: Vec3, frame: FrameTime) {
        let Some(position) = Self::checked(position) else {
            return;
        };
        let reckoning = &mut self.pursuit.reckoning;
        if !std::mem::replace(&mut self.followed, true) {
            reckoning.rest(position, frame);
            self.steer(if self.cut { Step::Jump } else { Step::Steady });
        } else if !self.moving && position == reckoning.position && reckoning.is_at_rest() {
            reckoning.rest(position, frame);
        } else {
            let step = reckoning.take(position, frame, self.cut);
            self.steer(step);
        }
    }

    /// Gives a sound that is about to start the benefit of what is known about the `listener`.
    /// One position has no velocity, and a sound on a moving player must not fall behind.
    pub(super) fn join(&mut self, listener: &Self) {
        let (own, other) = (&mut *self.pursuit, &*listener.pursuit);
        let same_frame = own.reckoning.frame.time == other.reckoning.frame.time;
        if !(self.followed && listener.followed && listener.moving && same_frame) {
            return;
        }
        let offset = own.reckoning.position - other.reckoning.position;
        if offset.length() > Self::COMPANY.0 + Self::COMPANY.1 * other.velocity.length() {
            return own.reckoning.suspect_motion(&other.reckoning);
        }
        own.reckoning.copy_motion(&other.reckoning);
        *own = Pursuit {
            reckoning: own.reckoning,
            ..*other
        };
        (self.course, self.moving) = (listener.course + offset, true);
    }

    #[inline]
    fn steer(&mut self, step: Step) {
        let (course, velocity) = self.pursuit.reckoning.course();
        self.pursuit.horizon = self.pursuit.reckoning.frame.horizon;
        self.turn_to(course, velocity, step);
    }

    #[inline]
    fn turn_to(&mut self, course: Vec3A, velocity: Vec3A, step: Step) {
        let (pursuit, gap) = (&mut *self.pursuit, course - self.course);
        if step == Step::Jump || gap.length_squared() > Self::WIDEST_GAP.powi(2) {
            pursuit.snap += gap;
        } else if step == Step::Revised {
            pursuit.slip -= gap;
        } else {
            pursuit.error -= gap;
            pursuit.error_velocity += pursuit.velocity - velocity;
        }
        (self.course, pursuit.velocity, self.moving) = (course, velocity, true);
    }

    /// Moves on by `interval` seconds.
    #[inline(always)]
    pub(super) fn advance(&mut self, interval: f32) -> Movement {
        let (mut step, mut snap, mut stranded) = (Vec3A::ZERO, Vec3A::ZERO, false);
        if self.moving {
            self.pursuit.horizon -= interval;
            stranded = self.pursuit.horizon < 0.0;
            if stranded {
                self.turn_to(self.pursuit.reckoning.position, Vec3A::ZERO, Step::Steady);
                self.pursuit.horizon = f32::INFINITY;
            }
            (step, snap) = self.pursue(interval);
        }
        Movement {
            position: self.position(),
            step,
            snap,
            snapped: snap != Vec3A::ZERO,
            stranded,
            cut: std::mem::take(&mut self.cut),
            ..Movement::default()
        }
    }

    #[inline(always)]
    fn pursue(&mut self, interval: f32) -> (Vec3A, Vec3A) {
        let it = &mut *self.pursuit;
        self.course += it.velocity * interval;
        // Implicit Euler, which is stable at any block length.
        let turn = Self::STIFFNESS * interval;
        it.error_velocity = (it.error_velocity - it.error * (Self::STIFFNESS * turn))
            * (1.0 / ((1.0 + turn) * (1.0 + turn)));
        it.error += it.error_velocity * interval;
        if it.slip != Vec3A::ZERO {
            it.slip -= it.slip.clamp_length_max(CREEP * interval);
        }
        let moved = (
            (it.velocity + it.error_velocity) * interval,
            std::mem::take(&mut it.snap),
        );
        if it.velocity == Vec3A::ZERO
            && it.slip == Vec3A::ZERO
            && it.error.length_squared() + it.error_velocity.length_squared() < 1e-12
        {
            self.halt();
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A block in seconds, and the blocks in a frame.
    const INTERVAL: f32 = 1.0 / 375.0;
    const FRAME: usize = 6;

    fn frame(block: usize) -> FrameTime {
        let time = block as f64 * f64::from(INTERVAL);
        FrameTime {
            time,
            tick: time,
            lead: 0.0,
            horizon: 0.3,
        }
    }

    /// Gives the position along `course`, by seconds, if a frame is due.
    fn follow(motion: &mut Motion, block: usize, course: impl Fn(f32) -> Vec3) {
        if block.is_multiple_of(FRAME) {
            motion.follow(course(block as f32 * INTERVAL), frame(block));
        }
    }

    #[test]
    fn a_sudden_start_and_stop_are_rounded_off_and_leave_no_error() {
        let course = |time: f32| Vec3::X * 10.0 * (time - 0.2).clamp(0.0, 0.8);
        let (mut motion, mut last) = (Motion::default(), Movement::default());
        for block in 0..750 {
            follow(&mut motion, block, course);
            let now = motion.advance(INTERVAL);
            assert!(!now.snapped && now.step.abs_diff_eq(now.position - last.position, 1e-5));
            let acceleration = now.step.distance(last.step) / INTERVAL.powi(2);
            assert!(acceleration < 1_000.0, "block {block}: {acceleration} m/s²");
            let error = (now.position.x - course((block + 1) as f32 * INTERVAL).x).abs();
            let limit = if (190..375).contains(&block) {
                1e-3
            } else {
                0.2
            };
            assert!(error < limit, "block {block}: {error} m");
            last = now;
        }
        assert!(!motion.moving && last.position == Vec3A::X * 8.0);
    }

    #[test]
    fn a_jump_is_reported_once_and_is_no_motion() {
        let mut motion = Motion::default();
        for block in 0..100 {
            let place = |time: f32| Vec3::Y * f32::from(time > 0.15);
            follow(&mut motion, block, place);
            assert_eq!(motion.has_jumped(), block == 60);
            let now = motion.advance(INTERVAL);
            assert_eq!((now.snapped, now.step), (block == 60, Vec3A::ZERO));
            assert_eq!(now.position, Vec3A::Y * f32::from(block >= 60));
        }
    }

    /// The positions of a listener who strafes at 6 m/s, and of a sound that starts after a second.
    fn joined(sound: impl Fn(f32) -> Vec3) -> Vec<[Vec3A; 2]> {
        let (mut listener, mut motion) = (Motion::default(), Motion::default());
        let positions = (0..800).filter_map(|block| {
            follow(&mut listener, block, |time| Vec3::X * 6.0 * time);
            if block >= 378 {
                follow(&mut motion, block, &sound);
            }
            if block == 378 {
                motion.join(&listener);
            }
            let both = [&mut listener, &mut motion].map(|it| it.advance(INTERVAL).position);
            (block >= 378).then_some(both)
        });
        positions.collect()
    }

    #[test]
    fn a_new_sound_near_a_moving_listener_keeps_up_or_else_creeps_back() {
        for [listener, carried] in joined(|time| Vec3::new(6.0 * time, 4.6, 0.0)) {
            assert!((carried - listener).abs_diff_eq(Vec3A::Y * 4.6, 1e-4));
        }
        let far = Vec3::new(6.0, 5.0, 0.0);
        assert!(
            joined(|_| far)
                .iter()
                .all(|[_, sound]| *sound == far.into())
        );

        let left_behind = joined(|_| Vec3::X * 6.0);
        let error = |block: usize| left_behind[block][1].x - 6.0;
        let wrong = 6.0 * FRAME as f32 * INTERVAL;
        for block in [FRAME, 50, 100, 400] {
            let expected = (wrong - CREEP * (block + 1 - FRAME) as f32 * INTERVAL).max(0.0);
            assert!((error(block) - expected).abs() < 1e-4, "{} m", error(block));
        }
    }
}
