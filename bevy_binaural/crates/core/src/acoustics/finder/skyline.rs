//! Sound over hills and roofs, which have no one edge for it to bend at.

use glam::Vec3A;

use super::level::Level;
use super::obstacles::Ray;

/// The steepest slope that is tried, and the halvings that find the lowest clear one.
const STEEPEST: f32 = 8.0;
const HALVINGS: usize = 10;

impl Level<'_> {
    /// The one edge that stands for all that lies between two points under the sky: where their
    /// lines of sight over it meet (Bullington, 1947).
    pub fn over_skyline(&self, ray: &Ray) -> Option<Vec3A> {
        let [from, to] = ray.ends;
        let rise = Vec3A::Y * from.distance(to);
        let clears = |eye, far: Vec3A, slope: f32| !self.is_walled(ray, eye, far + rise * slope);
        if !clears(from, to, STEEPEST) || !clears(to, from, STEEPEST) {
            return None;
        }
        let [ahead, back] = [(from, to), (to, from)].map(|(eye, far)| {
            // Cubes, since the level changes fastest where the line only grazes.
            let slope = |share: f32| STEEPEST * share.powi(3);
            let (mut low, mut high) = (0.0, 1.0);
            for _ in 0..HALVINGS {
                let middle = 0.5 * (low + high);
                *(if clears(eye, far, slope(middle)) {
                    &mut high
                } else {
                    &mut low
                }) = middle;
            }
            slope(high)
        });
        Some(from.lerp(to + rise * ahead, back / (ahead + back)))
    }
}
