//! The inside of a mesh that may be open, overlap itself or be wound both ways.

use std::f32::consts::TAU;

use glam::Vec3A;

use super::mesh::{Mesh, cone, side_areas};

/// The directions in which walls are looked for, and how many must have one.
const LOOKS: usize = 12;
const WALLED: usize = 6;

/// The largest faces are asked which way they face; the rest keep their winding.
const MAX_TURNED: usize = 65_536;

impl Mesh {
    /// Whether `point` is inside. Thick floors and faces that overlap upset a count of crossings,
    /// so a point that has a floor under it and walls around it is inside too.
    pub fn encloses(&self, point: Vec3A) -> bool {
        let floors = self.floors_under(point);
        floors % 2 == 1 || floors > 0 && !self.is_shell && self.surrounds(point)
    }

    /// The ray goes down, so that doorways and a missing roof do no harm, and slightly askew, so
    /// that it does not run along a wall.
    fn floors_under(&self, point: Vec3A) -> usize {
        let depth = 2.0 * (point.y - self.bounds.min.y) + 0.01;
        let below = point + Vec3A::new(1.3e-3, -1.0, 0.7e-3) * depth;
        let mut shares = Vec::new();
        self.crossings(point, below, |share, _| {
            shares.push(share);
            true
        });
        shares.sort_by(f32::total_cmp);
        shares.dedup_by(|a, b| (*a - *b).abs() < 1e-5);
        shares.len()
    }

    fn surrounds(&self, point: Vec3A) -> bool {
        let reach = 2.0 * self.bounds.half_size().length();
        let is_walled = |&look: &usize| {
            let (sin, cos) = (TAU * (look as f32 + 0.3) / LOOKS as f32).sin_cos();
            let mut met = false;
            self.crossings(point, point + Vec3A::new(sin, 0.02, cos) * reach, |_, _| {
                met = true;
                false
            });
            met
        };
        (0..LOOKS).filter(is_walled).nth(WALLED).is_some()
    }

    /// Turns over the faces that look inwards, and works out the volume from the result.
    pub(super) fn facing_outwards(mut self) -> Self {
        let size = self.bounds.half_size();
        let nudge = 6e-3 * size.y + 1e-4 * size.length();
        let mut volume = 0.0;
        for index in 0..self.faces.len() {
            let (members, normal) = (self.faces[index].members(), self.faces[index].normal());
            let mut slots = self.members[members.clone()].iter().map(|at| at.slot());
            let looks_in = |slot| {
                let centre = self.triangles.corners(slot).iter().sum::<Vec3A>() / 3.0;
                let is_inside = |side: f32| self.floors_under(centre + normal * side) % 2 == 1;
                is_inside(nudge) && !is_inside(-nudge)
            };
            if index < MAX_TURNED
                && (slots.clone().step_by(members.len().div_ceil(4))).all(looks_in)
            {
                self.faces[index].turn_over();
            }
            let normal = self.faces[index].normal();
            for slot in &mut slots {
                let sign = self.triangles.area_vector(slot).dot(normal).signum();
                volume += f64::from(sign) * cone(&self.triangles, slot, &self.bounds);
            }
        }
        self.volume = volume.abs() as f32;
        self.areas = side_areas(&self.faces, |_| 1.0);
        self
    }
}
