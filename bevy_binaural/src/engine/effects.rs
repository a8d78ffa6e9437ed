//! The two kira effects: one hosts a renderer, and one ends the main track.

use std::sync::Arc;

use binaural_core::{BLOCK, Limiter};
use kira::Frame;
use kira::effect::Effect;
use kira::info::Info;
use rtrb::{Consumer, Producer, RingBuffer};

use super::driver::Driver;
use crate::output::Gauges;

/// Adds a renderer's sound to its track. It is silent until it has one for the present rate.
pub(super) struct Host {
    driver: Option<Box<Driver>>,
    arrivals: Consumer<Box<Driver>>,
    departures: Producer<Box<Driver>>,
    gauges: Arc<Gauges>,
}

/// The game's way to replace a [`Host`]'s renderer.
pub(super) struct HostHandle {
    pub arrivals: Producer<Box<Driver>>,
    pub departures: Consumer<Box<Driver>>,
}

impl Host {
    pub(super) fn build(gauges: Arc<Gauges>) -> (Box<dyn Effect>, HostHandle) {
        let (arrivals, departures) = (RingBuffer::new(1), RingBuffer::new(1));
        let host = Self {
            driver: None,
            arrivals: arrivals.1,
            departures: departures.0,
            gauges,
        };
        let handle = HostHandle {
            arrivals: arrivals.0,
            departures: departures.1,
        };
        (Box::new(host), handle)
    }
}

impl Effect for Host {
    fn on_start_processing(&mut self) {
        if !self.departures.is_full()
            && let Ok(new) = self.arrivals.pop()
            && let Some(old) = self.driver.replace(new)
        {
            let _ = self.departures.push(old);
        }
        if let Some(driver) = &mut self.driver {
            driver.report();
        }
    }

    fn process(&mut self, frames: &mut [Frame], dt: f64, _: &Info) {
        let Some(driver) = &mut self.driver else {
            return;
        };
        if driver.sample_rate != dt.recip().round() as u32 {
            return;
        }
        let mut block = [[0.0; 2]; BLOCK];
        for frames in frames.chunks_mut(BLOCK) {
            let block = &mut block[..frames.len()];
            driver.render(self.gauges.quality.get(), block.as_flattened_mut());
            for (frame, [left, right]) in frames.iter_mut().zip(block) {
                frame.left += *left;
                frame.right += *right;
            }
        }
    }
}

/// The overall volume and the limiter.
pub(super) struct Master {
    limiter: Limiter,
    /// None before the first block.
    volume: Option<f32>,
    gauges: Arc<Gauges>,
}

impl Master {
    /// The time constant of a change in volume, in seconds.
    const GLIDE: f32 = 0.01;

    pub(super) fn new(sample_rate: u32, gauges: Arc<Gauges>) -> Self {
        Self {
            limiter: Limiter::new(sample_rate, 2),
            volume: None,
            gauges,
        }
    }
}

impl Effect for Master {
    /// Called between streams, and not on the audio thread.
    fn on_change_sample_rate(&mut self, sample_rate: u32) {
        self.limiter = Limiter::new(sample_rate, 2);
    }

    fn process(&mut self, frames: &mut [Frame], dt: f64, _: &Info) {
        let (target, step) = (self.gauges.volume.get(), dt as f32 / Self::GLIDE);
        let mut gap = self.volume.map_or(0.0, |volume| volume - target);
        if gap.abs() < 1e-6 {
            gap = 0.0;
        }
        let mut block = [[0.0; 2]; BLOCK];
        for frames in frames.chunks_mut(BLOCK) {
            let block = &mut block[..frames.len()];
            for (samples, frame) in block.iter_mut().zip(&*frames) {
                gap -= gap * step;
                *samples = [frame.left * (target + gap), frame.right * (target + gap)];
            }
            self.limiter.process(block.as_flattened_mut());
            for (frame, &mut [left, right]) in frames.iter_mut().zip(block) {
                *frame = Frame { left, right };
            }
        }
        self.volume = Some(target + gap);
        self.gauges.limiting.set(self.limiter.gain());
    }
}
