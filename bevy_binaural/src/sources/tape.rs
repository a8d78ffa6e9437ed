//! What a stream's thread reads from.

use super::decoder::Decoder;
use super::frames::{Frames, interleave};

pub(super) struct Format {
    /// In Hz.
    pub sample_rate: u32,
    pub channels: usize,
    /// The length, where it is known ahead.
    pub frames: Option<u64>,
}

/// Samples that are read in order, from any frame on.
pub(super) trait Tape {
    fn format(&self) -> Format;

    /// The frame that the next read begins with.
    fn position(&self) -> u64;

    /// Replaces `samples` with the next interleaved frames, of which no more than `wanted` will be
    /// used. Returns false at the end.
    fn read(&mut self, samples: &mut Vec<f32>, wanted: u64) -> Result<bool, String>;

    fn seek(&mut self, frame: u64) -> Result<(), String>;
}

impl Tape for Decoder<'_> {
    fn format(&self) -> Format {
        Format {
            sample_rate: self.sample_rate,
            channels: self.channels,
            frames: self.frames,
        }
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn read(&mut self, samples: &mut Vec<f32>, _: u64) -> Result<bool, String> {
        Decoder::read(self, samples)
    }

    fn seek(&mut self, frame: u64) -> Result<(), String> {
        Decoder::seek(self, frame)
    }
}

/// A loaded asset, read where it lies.
pub(super) struct Loaded {
    pub frames: Frames,
    pub mono: bool,
    pub position: usize,
}

impl Tape for Loaded {
    fn format(&self) -> Format {
        Format {
            sample_rate: self.frames.sample_rate,
            channels: if self.mono { 1 } else { 2 },
            frames: Some(self.frames.as_slice().len() as u64),
        }
    }

    fn position(&self) -> u64 {
        self.position as u64
    }

    fn read(&mut self, samples: &mut Vec<f32>, wanted: u64) -> Result<bool, String> {
        const PACKET: u64 = 2048;
        let count = wanted.clamp(1, PACKET) as usize;
        let rest = self.frames.as_slice().get(self.position..);
        let Some(packet) = rest.and_then(|rest| rest.chunks(count).next()) else {
            return Ok(false);
        };
        interleave(packet, self.mono, samples);
        self.position += packet.len();
        Ok(true)
    }

    fn seek(&mut self, frame: u64) -> Result<(), String> {
        self.position = usize::try_from(frame).unwrap_or(usize::MAX);
        Ok(())
    }
}
