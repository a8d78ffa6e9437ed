//! Directions for rays. Only the four operations and roots are used, which every platform rounds
//! alike; a last bit would otherwise grow into another path.

use glam::{Vec2, Vec3A};

/// Point `index` of a sequence of which every stretch, and every few points in a row, fill the
/// unit cube evenly: the multiples of the powers of 1 / 1.22074 (Roberts, 2018).
#[inline]
pub(super) fn evenly(index: u32) -> [f32; 3] {
    [0xd1b5_4a33_u32, 0xabc9_8389, 0x8cb9_2ba7]
        .map(|step| (index.wrapping_mul(step).wrapping_add(1 << 31) >> 8) as f32 / (1 << 24) as f32)
}

/// Maps the unit square onto the sphere, keeping areas.
#[inline]
pub(super) fn on_sphere(height: f32, turn: f32) -> Vec3A {
    let y = 1.0 - 2.0 * height;
    let flat = on_circle(turn) * (1.0 - y * y).max(0.0).sqrt();
    Vec3A::new(flat.x, y, flat.y)
}

/// A direction by Lambert's law, from a surface with this unit `normal`.
#[inline]
pub(super) fn scattered(normal: Vec3A, random: &mut fastrand::Rng) -> Vec3A {
    (normal * 1.001 + on_sphere(random.f32(), random.f32())).normalize()
}

/// The cosine and the sine of a `turn` from 0 to 1: a quarter of the angle by its series, doubled twice.
#[inline]
fn on_circle(turn: f32) -> Vec2 {
    let angle = (turn - 0.5) * std::f32::consts::FRAC_PI_2;
    let square = angle * angle;
    let sine = angle * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0)));
    let quarter = Vec2::new((1.0 - sine * sine).sqrt(), sine);
    let half = quarter.rotate(quarter);
    half.rotate(half)
}
