//! Turns levels by octave band into the gains of four second-order high shelves.

use std::f32::consts::PI;

use glam::{Mat4, Vec4};

use crate::acoustics::Bands;

/// The most that one shelf boosts or cuts, in dB.
pub(super) const DEEPEST: f32 = 48.0;

/// The shelves at one sample rate, and their least-squares fit.
#[derive(Clone, Debug)]
pub(crate) struct ShelfFit {
    /// `tan(pi f / rate)` of the middle of each shelf's slope.
    pub(super) corners: Vec4,
    /// Each band's frequency over each corner's, warped and to the fourth power.
    ratios: [Vec4; Bands::COUNT],
    pub(super) weights: Bands,
    /// What 1 dB in each band adds to each shelf, and to the level.
    shelves: [Vec4; Bands::COUNT],
    level: Bands,
}

impl ShelfFit {
    const CORNERS: Vec4 = Vec4::new(300.0, 1_250.0, 4_400.0, 10_500.0);
    const WEIGHTS: Bands = Bands([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.1]);

    pub(crate) fn new(sample_rate: u32) -> Self {
        let rate = sample_rate as f32;
        let warp = |frequency: f32| (PI * (frequency / rate).min(0.49)).tan();
        let corners = Self::CORNERS
            .min(rate * Vec4::new(0.02, 0.06, 0.16, 0.36))
            .map(warp);
        let audible = Bands::CENTRES.map(|centre| f32::from(centre < 0.45 * rate));
        let mut fit = Self {
            corners,
            ratios: Bands::CENTRES
                .0
                .map(|centre| (warp(centre) / corners).powf(4.0)),
            weights: Self::WEIGHTS * audible,
            shelves: [Vec4::ZERO; Bands::COUNT],
            level: Bands::default(),
        };
        // A shelf's response in dB is nearly proportional to its gain; -8 dB is a typical one.
        let shapes = fit
            .ratios
            .map(|ratio| response(ratio, Vec4::splat(-8.0)) / -8.0);
        let total: f32 = fit.weights.0.iter().sum();
        let mean = fit.weighted_sum(shapes) / total;
        let centred = shapes.map(|shape| shape - mean);
        let inverse = fit.normal_matrix(centred).inverse();
        for (band, weight) in fit.weights.0.into_iter().enumerate() {
            fit.shelves[band] = inverse * centred[band] * weight;
            fit.level.0[band] = weight / total - mean.dot(fit.shelves[band]);
        }
        fit
    }

    /// The amplitude and the shelves' gains in dB that come closest to `levels`, in dB.
    pub(crate) fn fit(&self, levels: Bands) -> (f32, Vec4) {
        let level: f32 = (self.level * levels).0.iter().sum();
        let shelves = self
            .shelves
            .iter()
            .zip(levels.0)
            .map(|(&shelves, db)| shelves * db);
        ((level * (10f32.ln() / 20.0)).exp(), shelves.sum())
    }

    fn weighted_sum(&self, rows: [Vec4; Bands::COUNT]) -> Vec4 {
        rows.into_iter()
            .zip(self.weights.0)
            .map(|(row, weight)| row * weight)
            .sum()
    }

    fn normal_matrix(&self, rows: [Vec4; Bands::COUNT]) -> Mat4 {
        let column = |index: usize| self.weighted_sum(rows.map(|row| row * row[index]));
        Mat4::from_cols(column(0), column(1), column(2), column(3)) + Mat4::IDENTITY * 1e-3
    }

    fn shortfall(&self, levels: Bands, gains: Vec4) -> Bands {
        Bands(std::array::from_fn(|band| {
            levels.0[band] - response(self.ratios[band], gains).element_sum()
        }))
    }

    /// Gauss-Newton steps towards `levels` at unit bass gain.
    pub(super) fn refine(&self, levels: Bands, mut gains: Vec4) -> Vec4 {
        for _ in 0..3 {
            let power = (gains * (10f32.ln() / 20.0)).exp();
            let slopes = self.ratios.map(|ratio| {
                let (zero, pole) = (ratio * power, ratio / power);
                0.5 * (zero / (1.0 + zero) + pole / (1.0 + pole))
            });
            let shortfall = self.shortfall(levels, gains).0;
            let gradient = self.weighted_sum(std::array::from_fn(|i| slopes[i] * shortfall[i]));
            gains += self.normal_matrix(slopes).inverse() * gradient;
            gains = gains.clamp(Vec4::splat(-DEEPEST), Vec4::ZERO);
        }
        gains
    }
}

/// Nearly the same response from the first and the third shelf alone.
#[inline(always)]
pub(super) fn halved(gains: Vec4) -> Vec4 {
    Vec4::new(
        gains.x + 0.5 * gains.y,
        0.0,
        0.5 * gains.y + gains.z + 0.4 * gains.w,
        0.0,
    )
}

/// Each shelf's level in dB at the frequency that `ratio` stands for.
fn response(ratio: Vec4, gains: Vec4) -> Vec4 {
    let power = (gains * (10f32.ln() / 20.0)).exp();
    ((1.0 + ratio * power) / (1.0 + ratio / power)).map(|power| 10.0 * power.log10())
}

#[cfg(test)]
mod tests {
    use super::*;

    const DULL: Vec4 = Vec4::new(-2.0, -3.0, -5.0, -4.0);

    fn levels(fit: &ShelfFit, gains: Vec4) -> Bands {
        Bands(fit.ratios.map(|ratio| response(ratio, gains).element_sum()))
    }

    #[test]
    fn refining_finds_the_gains_that_made_the_levels() {
        let fit = ShelfFit::new(48_000);
        let found = fit.refine(levels(&fit, 4.0 * DULL), 2.0 * DULL);
        assert!(found.abs_diff_eq(4.0 * DULL, 0.002), "{found}");
    }

    #[test]
    fn two_shelves_stand_for_four_within_1_5_db_up_to_8_khz() {
        let fit = ShelfFit::new(48_000);
        let errors = levels(&fit, halved(DULL)) - levels(&fit, DULL);
        assert!(
            errors.0[..7].iter().all(|error| error.abs() < 1.5),
            "{errors:?}"
        );
        assert!(errors.0[3].abs() > 0.01);
    }
}
