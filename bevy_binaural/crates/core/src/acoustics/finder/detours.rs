//! The shortest ways over an edge and around a box.

use glam::{Vec3A, Vec4};

/// The point of an edge on the shortest way over it, and that way's length.
pub(super) fn over_edge(from: Vec3A, to: Vec3A, [start, end]: [Vec3A; 2]) -> (Vec3A, f32) {
    let edge = end - start;
    let [(along_from, off_from), (along_to, off_to)] = [from, to].map(|point| {
        let along = (point - start).dot(edge) / edge.length_squared().max(1e-12);
        (along, point.distance(start + edge * along))
    });
    // Unfolded about the edge, the way is straight.
    let along = along_from + (along_to - along_from) * off_from / (off_from + off_to).max(1e-9);
    let point = start + edge * along.clamp(0.0, 1.0);
    (point, from.distance(point) + point.distance(to))
}

/// How much longer, in metres, the shortest way around a box is than the line through it. The box
/// is centred on the origin; no way leads over a side whose bit is set in `covered`.
pub(super) fn around_box(from: Vec3A, to: Vec3A, half: Vec3A, covered: u8) -> f32 {
    let (from, to, half, step) = (from.to_array(), to.to_array(), half.to_array(), to - from);
    let mut shortest = f32::INFINITY;
    for (axis, u, v) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        // Seen along the axis, the box is a rectangle with a corner in each lane.
        let x = Vec4::new(-1.0, 1.0, -1.0, 1.0) * half[u];
        let y = Vec4::new(-1.0, -1.0, 1.0, 1.0) * half[v];
        let distance = |point: [f32; 3]| {
            let (x, y) = (x - point[u], y - point[v]);
            (x * x + y * y).sqrt()
        };
        let flag = |side: usize| if covered >> side & 1 == 0 { 0.0 } else { 1e9 };
        let penalty = Vec4::new(flag(2 * u), flag(2 * u + 1), flag(2 * u), flag(2 * u + 1))
            + Vec4::new(flag(2 * v), flag(2 * v), flag(2 * v + 1), flag(2 * v + 1));
        let way = distance(from) + distance(to) + penalty;
        // On each side of the line, the way has to clear every corner.
        let left = ((x - from[u]) * step[v]).cmplt((y - from[v]) * step[u]);
        if left.any() && !left.all() {
            let over_left = Vec4::select(left, way, Vec4::ZERO).max_element();
            let over_right = Vec4::select(left, Vec4::ZERO, way).max_element();
            shortest = shortest.min(over_left.min(over_right).powi(2) + step[axis].powi(2));
        }
    }
    (shortest.sqrt() - step.length()).max(0.0)
}
