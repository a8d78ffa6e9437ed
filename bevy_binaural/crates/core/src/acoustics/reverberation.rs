//! Traced reverb. Every emitter's is a weighted sum of the same few responses, its *layers*: bursts
//! of noise that fill windows of the first 0.32 s, and tails with a ladder of decay times. The
//! weights are by octave. The responses never change, so no emitter bends another's decay.

use glam::Vec3;

use super::Bands;

/// Where the windows begin and end, in seconds after the onset.
pub(crate) const WINDOW_EDGES: [f32; WINDOWS + 1] =
    [0.0, 0.012, 0.028, 0.05, 0.08, 0.125, 0.2, 0.32];
pub(crate) const WINDOWS: usize = 7;

/// Each tail's start and decay time, in seconds. It starts where such a decay is down by 10 dB.
pub(crate) const TAILS: [(f32, f32); LAYERS - WINDOWS] = [
    (0.028, 0.22),
    (0.05, 0.34),
    (0.08, 0.53),
    (0.125, 0.82),
    (0.2, 1.27),
    (0.32, 1.97),
    (0.32, 3.05),
    (0.32, 4.7),
    (0.32, 7.3),
    (0.32, 11.3),
    (0.32, 17.6),
];

/// The windows, then the tails.
pub(crate) const LAYERS: usize = 18;

/// The first layer that lasts long enough to be turned up or down while it rings.
pub(crate) const FIRST_LATE: usize = 4;

/// The most places whose sound is followed while it rings.
pub(crate) const ANCHORS: usize = 8;

/// The bands of two layers, which share a vector.
pub(crate) type Pair = [f32; 2 * Bands::COUNT];
pub(crate) type Weights = [Pair; LAYERS / 2];

/// One emitter's traced reverb, as the listener hears it. A
/// [`PathFinder`](crate::acoustics::PathFinder) works it out for
/// [`Voice::set_reverberation`](crate::render::Voice::set_reverberation).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reverberation {
    /// Amplitudes, against the direct sound at 1 m.
    pub(crate) weights: Weights,
    energy: Bands,
    decay: Bands,
    pub(crate) lag: f32,
    late: f32,
    pub(crate) sender: Sender,
}

/// Where a reverb comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sender {
    pub direction: Vec3,
    /// The id of the place that is traced on while it rings.
    pub anchor: Option<u64>,
}

impl Reverberation {
    /// `energies` are the layers', against the direct sound at 1 m.
    pub(crate) fn new(energies: &[Bands; LAYERS], decay: Bands, lag: f32, direction: Vec3) -> Self {
        let mut weights = Weights::default();
        let layers = weights.as_flattened_mut().as_chunks_mut().0;
        for (weights, energy) in layers.iter_mut().zip(energies) {
            *weights = sharpened(energy.map(f32::sqrt)).0;
        }
        Self {
            weights,
            energy: energies.iter().fold(Bands::default(), |a, &b| a + b),
            decay,
            lag,
            late: (energies[FIRST_LATE..]
                .iter()
                .map(|energy| energy.0[..6].iter().sum::<f32>() / 6.0))
            .sum(),
            sender: Sender {
                direction,
                anchor: None,
            },
        }
    }

    /// The energy after the first 80 ms, as a mean from 125 Hz to 4 kHz.
    pub(crate) fn late_energy(&self) -> f32 {
        self.late
    }

    /// The amplitude for a steady emitter, against its direct sound at 1 m.
    pub fn level(&self) -> Bands {
        self.energy.map(f32::sqrt)
    }

    /// The time in which the sound falls by 60 dB, in seconds.
    pub fn decay(&self) -> Bands {
        self.decay
    }

    /// How much longer than the straight line the way of its first sound is, in metres.
    pub fn lag(&self) -> f32 {
        self.lag
    }

    /// Where it comes from, in world axes: of length 1 from one direction, and 0 from all around.
    pub fn direction(&self) -> Vec3 {
        self.sender.direction
    }
}

/// The weights that give these `amplitudes` at the bands' centres, where the renderer's crossover
/// gives each neighbour a fifth. The second step undoes what the first adds two octaves away.
fn sharpened(amplitudes: Bands) -> Bands {
    let at = |band: usize| amplitudes.0[band.min(Bands::COUNT - 1)];
    Bands(std::array::from_fn(|band| {
        let excess = |step| 2.0 * at(band) - at(band.saturating_sub(step)) - at(band + step);
        at(band) + 0.4 * excess(1) - 0.06 * excess(2)
    }))
}
