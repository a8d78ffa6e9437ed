//! Loudspeaker layouts, and vector base amplitude panning (Pulkki, 1997) over them.

use glam::{Mat3A, Vec3, Vec3A};

/// The most channels that a layout can have.
pub const MAX_SPEAKERS: usize = 32;

type Gains = [f32; MAX_SPEAKERS];

/// Why directions do not make a layout.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// There are too few or too many loudspeakers.
    #[error("a layout needs from 2 to {MAX_SPEAKERS} loudspeakers, not {0}")]
    Count(usize),
    /// The loudspeaker with this index has a zero or non-finite direction.
    #[error("loudspeaker {} has no direction", .0 + 1)]
    Direction(usize),
    /// The loudspeakers with these indices are less than 2° apart.
    #[error("loudspeakers {} and {} are less than 2° apart", .0 + 1, .1 + 1)]
    Coincident(usize, usize),
}

/// Loudspeakers around the listener, at one distance.
///
/// A sound keeps its power in every direction. Where there are no loudspeakers, as overhead in a
/// ring, it spreads over those around the gap.
#[derive(Clone, Debug, PartialEq)]
pub struct SpeakerLayout {
    /// Each channel's direction; zero for a low-frequency channel, which stays silent.
    directions: Vec<Vec3A>,
    /// The channel gains of each corner of the triangles, real or imaginary.
    corners: Vec<Gains>,
    /// Empty for mono and stereo.
    triangles: Vec<([usize; 3], Mat3A)>,
    /// The channels that are only there to keep others in their places.
    gap: usize,
}

impl SpeakerLayout {
    /// Left and right at ±30°, by the tangent law. A sound behind or above is panned by its angle
    /// from the median plane.
    pub fn stereo() -> Self {
        Self {
            directions: vec![horizontal(30.0), horizontal(-30.0)],
            corners: Vec::new(),
            triangles: Vec::new(),
            gap: 0,
        }
    }

    /// One loudspeaker ahead, whose signal is the mean of two channels. They differ only in what is
    /// not placed, such as music, so their mean has none of the notches that the mean of two ears has.
    pub fn mono() -> Self {
        Self {
            directions: vec![Vec3A::NEG_Z; 2],
            ..Self::stereo()
        }
    }

    /// Whether it is [`mono`](Self::mono).
    pub fn is_mono(&self) -> bool {
        self.directions == [Vec3A::NEG_Z; 2]
    }

    /// Front left and right at ±45°, then back left and right at ±135°.
    pub fn quad() -> Self {
        Self::triangulate([45.0, -45.0, 135.0, -135.0].map(horizontal).to_vec())
    }

    /// Left and right at ±30°, centre, a silent LFE, and surrounds at ±110°.
    pub fn surround_5_1() -> Self {
        Self::surround(&[110.0, -110.0])
    }

    /// Left and right at ±30°, centre, a silent LFE, backs at ±150°, and sides at ±90°.
    pub fn surround_7_1() -> Self {
        Self::surround(&[150.0, -150.0, 90.0, -90.0])
    }

    fn surround(rear: &[f32]) -> Self {
        let mut directions = vec![
            horizontal(30.0),
            horizontal(-30.0),
            Vec3A::NEG_Z,
            Vec3A::ZERO,
        ];
        directions.extend(rear.iter().copied().map(horizontal));
        Self::triangulate(directions)
    }

    /// A channel for each direction, given in the listener's frame.
    pub fn custom(directions: &[Vec3]) -> Result<Self, LayoutError> {
        if !(2..=MAX_SPEAKERS).contains(&directions.len()) {
            return Err(LayoutError::Count(directions.len()));
        }
        let mut units: Vec<Vec3A> = Vec::new();
        for (index, &direction) in directions.iter().enumerate() {
            let unit = Vec3A::from(direction)
                .try_normalize()
                .ok_or(LayoutError::Direction(index))?;
            if let Some(twin) = units
                .iter()
                .position(|other| other.angle_between(unit) < 0.0349)
            {
                return Err(LayoutError::Coincident(twin, index));
            }
            units.push(unit);
        }
        Ok(Self::triangulate(units))
    }

    /// The same loudspeakers, with `count` silent channels before the one at `index`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_gap(mut self, index: usize, count: usize) -> Self {
        let (index, room) = (
            index.min(self.channel_count()),
            MAX_SPEAKERS - self.channel_count(),
        );
        let count = if self.triangles.is_empty() {
            0
        } else {
            count.min(room)
        };
        self.gap += count;
        (self.directions).splice(index..index, std::iter::repeat_n(Vec3A::ZERO, count));
        (self.corners.iter_mut()).for_each(|gains| gains[index..].rotate_right(count));
        self
    }

    /// The number of channels.
    pub fn channel_count(&self) -> usize {
        self.directions.len()
    }

    /// The channels' gains for the diffuse signal of the left (0) or the right (1) `side`, which
    /// has the level of one ear and so half of the power. It favours the loudspeakers that lie
    /// towards `lean`, ahead or behind and above or below.
    pub(crate) fn diffuse_gains(&self, side: usize, lean: Vec3A) -> Gains {
        let is_on_side = |direction: &Vec3A| [-1.0, 1.0][side] * direction.x > 0.05;
        let has_any = self.directions.iter().any(is_on_side);
        let mut gains = [0.0; MAX_SPEAKERS];
        for (gain, direction) in gains.iter_mut().zip(&self.directions) {
            if is_on_side(direction) || !has_any && *direction != Vec3A::ZERO {
                *gain = (1.0 + 1.5 * direction.dot(lean.with_x(0.0)))
                    .max(0.1)
                    .sqrt();
            }
        }
        unit_power(gains).map(|gain| gain * std::f32::consts::FRAC_1_SQRT_2)
    }

    fn triangulate(directions: Vec<Vec3A>) -> Self {
        let real = |channel: &usize| directions[*channel] != Vec3A::ZERO;
        let channels: Vec<usize> = (0..directions.len()).filter(real).collect();
        let mut points: Vec<Vec3A> = channels
            .iter()
            .map(|&channel| directions[channel])
            .collect();
        for pole in [Vec3A::Y, Vec3A::NEG_Y] {
            if points.iter().all(|point| point.dot(pole) < 0.5) {
                points.push(pole);
            }
        }
        // Imaginary loudspeakers go into the gaps until the hull holds the listener well inside.
        let faces = loop {
            let faces = hull(&points);
            let gap = faces
                .iter()
                .find(|(face, normal)| points[face[0]].dot(*normal) < 0.1);
            match gap {
                Some(&(_, normal)) => points.push(normal),
                None if faces.is_empty() => points.push(points[0].any_orthonormal_vector()),
                None => break faces,
            }
        };
        let corners = (0..points.len()).map(|corner| {
            let mut gains = [0.0; MAX_SPEAKERS];
            let touches = |other: usize| {
                faces
                    .iter()
                    .any(|(face, _)| face.contains(&corner) && face.contains(&other))
            };
            for (index, &channel) in channels.iter().enumerate() {
                gains[channel] = match corner < channels.len() {
                    true => f32::from(index == corner),
                    // The small share covers a corner with no real neighbour.
                    false => f32::from(touches(index)) + 1e-6,
                };
            }
            unit_power(gains)
        });
        let triangles = faces.iter().map(|&(face, _)| {
            let [a, b, c] = face.map(|corner| points[corner]);
            (face, Mat3A::from_cols(a, b, c).inverse())
        });
        Self {
            corners: corners.collect(),
            triangles: triangles.collect(),
            directions,
            gap: 0,
        }
    }

    /// The channels' gains for a sound at `position`, in metres in the listener's frame.
    pub(super) fn pan(&self, position: Vec3A, spread: f32) -> Gains {
        /// Within this distance, in metres, a sound loses its direction.
        const HEAD: f32 = 0.1;
        let focus = (1.0 - spread) * (position.length() / HEAD).min(1.0);
        let direction = position.normalize_or(Vec3A::NEG_Z);
        let mut gains = [0.0; MAX_SPEAKERS];
        let weighted = self
            .triangles
            .iter()
            .map(|(face, inverse)| (face, *inverse * direction));
        match weighted.max_by(|a, b| a.1.min_element().total_cmp(&b.1.min_element())) {
            Some((face, weights)) => {
                for (&corner, weight) in face.iter().zip(weights.to_array()) {
                    for (gain, share) in gains.iter_mut().zip(&self.corners[corner]) {
                        *gain += weight.max(0.0) * share;
                    }
                }
            }
            None if self.is_mono() => gains[..2].fill(1.0),
            None => {
                let sine = direction.x.clamp(-0.5, 0.5);
                let balance = 3f32.sqrt() * sine / (1.0 - sine * sine).sqrt();
                (gains[0], gains[1]) = (1.0 - balance, 1.0 + balance);
            }
        }
        gains = unit_power(gains);
        let even = (1.0 - focus) / ((self.channel_count() - self.gap) as f32).sqrt();
        for (gain, direction) in gains.iter_mut().zip(&self.directions) {
            *gain = focus * *gain + even * direction.length_squared();
        }
        unit_power(gains)
    }
}

fn horizontal(azimuth: f32) -> Vec3A {
    let (sin, cos) = azimuth.to_radians().sin_cos();
    Vec3A::new(-sin, 0.0, -cos)
}

fn unit_power(gains: Gains) -> Gains {
    let scale = gains
        .iter()
        .map(|gain| gain * gain)
        .sum::<f32>()
        .max(1e-20)
        .sqrt()
        .recip();
    gains.map(|gain| gain * scale)
}

/// The faces of the convex hull, with outward normals. Layouts are small enough to try every triple.
fn hull(points: &[Vec3A]) -> Vec<([usize; 3], Vec3A)> {
    // Slightly different radii split each flat face of a regular layout in just one way.
    let radius = |index: usize| 1.0 + 1e-5 * (index as f64 * 12.9898).sin();
    let points: Vec<_> = (points.iter().enumerate())
        .map(|(i, p)| p.as_dvec3().normalize() * radius(i))
        .collect();
    let mut faces = Vec::new();
    for c in 2..points.len() {
        for b in 1..c {
            for a in 0..b {
                let normal = (points[b] - points[a])
                    .cross(points[c] - points[a])
                    .normalize();
                for normal in [normal, -normal] {
                    if points
                        .iter()
                        .all(|&point| (point - points[a]).dot(normal) < 1e-12)
                    {
                        faces.push(([a, b, c], normal.as_vec3a()));
                    }
                }
            }
        }
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_side_s_diffuse_sound_has_half_the_power_and_leans() {
        let assert_powers = |layout: SpeakerLayout, side, lean, expected: &[f32]| {
            let powers = layout.diffuse_gains(side, lean).map(|gain| gain * gain);
            let is_near = |(power, expected): (&f32, &f32)| (power - expected).abs() < 1e-4;
            assert!(powers.iter().zip(expected).all(is_near), "{powers:?}");
        };
        let surround = SpeakerLayout::surround_5_1();
        assert_powers(surround, 1, Vec3A::X, &[0.0, 0.25, 0.0, 0.0, 0.0, 0.25]);
        // Each loudspeaker of the square is 45° from ahead or behind, so this makes them 1 ± 0.5.
        let ahead = Vec3A::NEG_Z * 2f32.sqrt() / 3.0;
        assert_powers(SpeakerLayout::quad(), 0, ahead, &[0.375, 0.0, 0.125, 0.0]);
        assert_powers(SpeakerLayout::mono(), 0, Vec3A::ZERO, &[0.25, 0.25]);
    }
}
