//! Portals in world space.

use std::f32::consts::PI;

use glam::{Affine3A, Vec2, Vec3A};

use super::detours::over_edge;
use crate::acoustics::shape::Rectangle;
use crate::acoustics::{Bands, Material, Portal};

/// A room, as an index into the level's objects, or `None` for outdoors.
pub(super) type Space = Option<usize>;

pub(super) struct Doorway {
    pub id: u64,
    pub frame: Rectangle,
    normal: Vec3A,
    /// Unit vectors along the width and the height, and half of each in metres.
    axes: [Vec3A; 2],
    half: Vec2,
    /// Half the thickness, in metres.
    reach: f32,
    /// What lies behind and in front.
    pub spaces: [Space; 2],
    pub openness: f32,
    pub material: Material,
    pub transmission: Bands,
    /// The share of the energy that does not come back from the gap and the door together.
    pub absorption: Bands,
}

impl Doorway {
    pub fn new(
        id: u64,
        portal: &Portal,
        transform: &Affine3A,
        room_at: impl Fn(Vec3A) -> Space,
    ) -> Option<Self> {
        let halves = [Vec3A::X * portal.size.x, Vec3A::Y * portal.size.y].map(|side| 0.5 * side);
        let centre = Vec3A::ZERO;
        let frame = Rectangle { centre, halves }.transformed(transform);
        let normal = frame.halves[0].cross(frame.halves[1]).try_normalize()?;
        let reach = 0.5 * portal.thickness;
        let door = portal.material.absorption();
        frame.centre.is_finite().then(|| Self {
            id,
            frame,
            normal,
            axes: frame.halves.map(Vec3A::normalize),
            half: frame.halves.map(Vec3A::length).into(),
            reach,
            spaces: [-reach, reach].map(|side| room_at(frame.centre + normal * side * 1.01)),
            openness: portal.openness,
            material: portal.material,
            transmission: portal.transmission(),
            absorption: door.map(|share| portal.openness + (1.0 - portal.openness) * share),
        })
    }

    /// The signed distance from the plane, in metres.
    pub fn height(&self, point: Vec3A) -> f32 {
        self.normal.dot(point - self.frame.centre)
    }

    fn flat(&self, point: Vec3A) -> Vec2 {
        self.axes
            .map(|axis| axis.dot(point - self.frame.centre))
            .into()
    }

    /// Whether `point` is within the thickness of the wall that the doorway is in.
    pub fn is_level_with(&self, point: Vec3A) -> bool {
        self.height(point).abs() <= self.reach
    }

    pub fn contains(&self, point: Vec3A) -> bool {
        self.is_level_with(point) && self.flat(point).abs().cmple(self.half).all()
    }

    /// The nearest point that is clear of the wall that the doorway is in.
    pub fn step_out(&self, point: Vec3A) -> Vec3A {
        let height = self.height(point);
        point + self.normal * ((1.05 * self.reach).copysign(height) - height)
    }

    /// Whether a surface with this unit `normal` is the doorway's wall, not its floor or a side wall.
    pub fn is_parallel_to(&self, normal: Vec3A) -> bool {
        self.normal.dot(normal).abs() > 0.5
    }

    /// The space on the other side from `space`, if the doorway touches that.
    pub fn beyond(&self, space: Space) -> Option<Space> {
        let side = self.spaces.iter().position(|&side| side == space)?;
        Some(self.spaces[1 - side])
    }

    /// The share of all directions from `point` that the opening takes up: a half within it.
    pub fn share_of_view(&self, point: Vec3A) -> f32 {
        let (flat, height) = (self.flat(point), self.height(point).abs().max(1e-4));
        let quadrant =
            |x: f32, y: f32| (x * y / (height * Vec3A::new(x, y, height).length())).atan();
        let (low, high) = (-self.half - flat, self.half - flat);
        let solid_angle = quadrant(high.x, high.y) + quadrant(low.x, low.y)
            - quadrant(low.x, high.y)
            - quadrant(high.x, low.y);
        (solid_angle / (4.0 * PI)).max(0.0)
    }

    /// The point of the opening on the shortest way from `from` to `to`.
    pub fn crossing(&self, from: Vec3A, to: Vec3A) -> Vec3A {
        /// Keeps paths clear of the floor and the frame, in metres.
        const CLEARANCE: f32 = 0.005;
        let (before, after) = (self.height(from).abs(), self.height(to).abs());
        let straight = from.lerp(to, before / (before + after).max(1e-9));
        let mut best = self.flat(straight);
        if best.abs().cmpgt(self.half).any() {
            let corners = self.frame.corners();
            let sides = (0..4).map(|at| over_edge(from, to, [corners[at], corners[(at + 1) % 4]]));
            let shortest = sides.min_by(|a, b| a.1.total_cmp(&b.1));
            best = shortest.map_or(best, |(point, _)| self.flat(point));
        }
        let limit = (self.half - CLEARANCE).max(Vec2::ZERO);
        let best = best.min(limit).max(-limit);
        self.frame.centre + self.axes[0] * best.x + self.axes[1] * best.y
    }
}
