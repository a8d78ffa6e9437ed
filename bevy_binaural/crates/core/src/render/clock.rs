//! Places a game's frames on the audio clock.
//!
//! Doppler shift is the derivative of position, so a late frame must not bend the course. Each
//! position carries the game's time, and velocity comes from those times alone. Only the offset
//! between the two clocks is taken from arrivals, and it is averaged over a second.

/// A game frame's place on the audio clock, from [`Renderer::begin_frame`](super::Renderer::begin_frame).
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameTime {
    /// On the game's clock, in seconds.
    pub(super) time: f64,
    /// The time of the last fixed step, on the same clock.
    pub(super) tick: f64,
    /// How far the sound is ahead of this frame, in seconds; mostly negative.
    pub(super) lead: f32,
    /// How long motion goes on without another frame, in seconds.
    pub(super) horizon: f32,
}

impl FrameTime {
    /// Adds the moment that the game's fixed time step has reached, in seconds on the frame's
    /// clock. Whatever moves in those steps is then found out, and moves evenly between them.
    #[must_use]
    pub fn with_fixed_step(mut self, time: f64) -> Self {
        if time.is_finite() {
            self.tick = time;
        }
        self
    }
}

#[derive(Debug, Default)]
pub(super) struct GameClock {
    last: Option<f64>,
    /// Game time minus audio time.
    offset: f64,
    mean_interval: f64,
    /// How many frames in a row have been far from their time.
    strays: u8,
}

impl GameClock {
    /// In seconds, as are the next three.
    const AVERAGING: f64 = 1.0;
    /// No frame counts as earlier or later than this, so that a stall does not move the average.
    const JITTER: f64 = 0.02;
    /// A lasting disagreement of more than this is a new clock.
    const LOST: f64 = 0.15;
    /// Motion carries on through a stall of this length.
    const STALL: f64 = 0.25;

    pub(super) fn frame(&mut self, time: f64, audio_time: f64) -> FrameTime {
        let time = if time.is_finite() { time } else { audio_time };
        let error = time - audio_time - self.offset;
        self.strays = if error.abs() < Self::LOST {
            0
        } else {
            self.strays + 1
        };
        match self.last.replace(time) {
            Some(last) if self.strays < 3 && error.abs() < 2.0 * Self::STALL => {
                let interval =
                    (time - last).clamp(0.0, (3.0 * self.mean_interval).clamp(0.02, 0.1));
                let weight = interval / Self::AVERAGING;
                self.offset += error.clamp(-Self::JITTER, Self::JITTER) * weight;
                self.mean_interval += (interval - self.mean_interval).min(Self::JITTER) * weight;
            }
            _ => {
                (self.offset, self.mean_interval, self.strays) = (time - audio_time, 1.0 / 60.0, 0)
            }
        }
        // Running a frame behind, the sound mostly moves between known positions and seldom overshoots.
        FrameTime {
            time,
            tick: time,
            lead: (audio_time + self.offset - time - self.mean_interval.min(0.05)) as f32,
            horizon: (Self::STALL + 2.0 * self.mean_interval) as f32,
        }
    }
}
