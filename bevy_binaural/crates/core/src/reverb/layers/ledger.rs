//! Whose sound rings in each layer, so that it can be turned up or down after it was sent.

use crate::acoustics::reverberation::{ANCHORS, FIRST_LATE, LAYERS, TAILS, WINDOW_EDGES, WINDOWS};
use crate::reverb::{RoomReverb, SIXTY_DB};

/// An energy for each layer.
pub(super) type Energies = [f32; LAYERS];

#[derive(Clone, Copy, Default)]
struct Account {
    anchor: Option<u64>,
    /// The anchor's last change, in nepers of energy.
    change: f32,
    stored: Energies,
}

pub(super) struct Ledger {
    /// The last is for all sound without an anchor.
    accounts: [Account; ANCHORS + 1],
    /// The share of each layer's energy that outlasts a block.
    kept: Energies,
}

impl Ledger {
    /// `interval` is a block's length, in seconds.
    pub fn new(interval: f32) -> Self {
        let lifetime = |layer: usize| match layer.checked_sub(WINDOWS) {
            Some(tail) => TAILS[tail].0 + TAILS[tail].1 / (2.0 * SIXTY_DB),
            None => 0.5 * (WINDOW_EDGES[layer] + WINDOW_EDGES[layer + 1]),
        };
        Self {
            accounts: Default::default(),
            kept: std::array::from_fn(|layer| (-interval / lifetime(layer)).exp()),
        }
    }

    /// What the layers hold of an anchor's sound.
    #[inline(always)]
    pub fn stored(&mut self, anchor: Option<u64>) -> &mut Energies {
        let mut held = self.accounts.iter();
        let index = held.position(|it| anchor.is_some() && it.anchor == anchor);
        &mut self.accounts[index.unwrap_or(ANCHORS)].stored
    }

    /// Lets a block pass.
    pub fn fade(&mut self) {
        for account in &mut self.accounts {
            for (stored, kept) in account.stored.iter_mut().zip(self.kept) {
                *stored *= kept;
            }
        }
    }

    /// Follows the anchors among `reverbs`, and returns each layer's change in nepers of amplitude.
    pub fn follow(&mut self, reverbs: &[RoomReverb]) -> [f32; LAYERS] {
        let anchors = || reverbs.iter().filter_map(|it| Some((it.room, it.change?)));
        let total = |layer: usize| self.accounts.iter().map(|it| it.stored[layer]).sum::<f32>();
        let totals: Energies = std::array::from_fn(|layer| total(layer).max(1e-30));
        let mut factors = [1.0; LAYERS];
        let [accounts @ .., rest] = &mut self.accounts;
        for account in accounts.iter_mut().filter(|it| it.anchor.is_some()) {
            let Some((_, change)) = anchors().find(|it| Some(it.0) == account.anchor) else {
                let stored = std::mem::take(account).stored;
                (rest.stored.iter_mut().zip(stored)).for_each(|(all, its)| *all += its);
                continue;
            };
            let ratio = (change - std::mem::replace(&mut account.change, change))
                .min(5.0)
                .exp();
            for layer in FIRST_LATE..LAYERS {
                let share = account.stored[layer] / totals[layer];
                // Turning up a layer that mostly holds other sounds would only swell those.
                let growth = (ratio - 1.0) * if ratio > 1.0 { share } else { 1.0 };
                factors[layer] += share * growth;
                account.stored[layer] *= 1.0 + growth;
            }
        }
        for (id, change) in anchors() {
            if !accounts.iter().any(|it| it.anchor == Some(id))
                && let Some(free) = accounts.iter_mut().find(|it| it.anchor.is_none())
            {
                (free.anchor, free.change) = (Some(id), change);
            }
        }
        factors.map(|factor: f32| 0.5 * factor.max(1e-6).ln())
    }
}
