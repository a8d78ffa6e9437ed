//! What obstacles leave of the sound that goes straight from one point to another.

use glam::Vec3A;

use super::budget::INAUDIBLE;
use super::detours::{around_box, over_edge};
use super::level::Level;
use super::obstacles::{Hit, Obstacle, Ray, Solid, crossings};
use crate::acoustics::Bands;
use crate::acoustics::geometry::TOUCHING;

/// Surfaces closer together than this, in metres, are the two faces of one wall.
pub(super) const WALL_DEPTH: f32 = 0.6;

/// Sound does not get around an obstacle through a gap narrower than this, in metres.
const GAP: f32 = 0.1;

/// A detour this long, in metres, stands for none.
const ENCLOSED: f32 = 1e8;

impl Level<'_> {
    /// The energy that reaches a shadow by a way `detour` metres longer than the straight line.
    ///
    /// This is Maekawa's barrier curve, 1 / (3 + 20 N) for the Fresnel number N, with 1 for the 3:
    /// it starts from full level at the shadow's edge, which leaves all in plain view untouched.
    #[inline]
    pub fn shadow(&self, detour: f32) -> Bands {
        if !self.diffraction && detour > 1e-4 {
            return Bands::splat(0.0);
        }
        self.wavenumbers
            .map(|waves| 1.0 / (1.0 + 40.0 * waves * detour))
    }

    /// The energy left after going straight from `from` to `to`, and whether a surface was crossed.
    pub fn transmission(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> (Bands, bool) {
        let mut energy = Bands::splat(1.0);
        let mut walls: Vec<(f32, Bands)> = Vec::new();
        let (mut doors, mut walled) = (Vec::new(), false);
        self.obstacles(ray, from, to, |obstacle| {
            match obstacle {
                Obstacle::Surface(hit) => {
                    let shape = &self.objects[hit.object].shape;
                    let material = shape.material(shape.mesh.faces[hit.face].side());
                    walls.push((hit.distance, material.transmission()));
                    walled = true;
                }
                Obstacle::Solid(solid) => match self.detour(solid, from, to) {
                    // One that is shut in on all sides is a brick of a wall.
                    ENCLOSED.. => walls.push((solid.distance, self.through(solid))),
                    detour => {
                        energy = energy * self.shadow(detour).zip(self.through(solid), f32::max)
                    }
                },
                Obstacle::Doorway(door) => doors.push(door),
            }
            true
        });
        walls.sort_by(|a, b| a.0.total_cmp(&b.0));
        for wall in walls.chunk_by(|a, b| b.0 - a.0 < WALL_DEPTH) {
            let faces = wall.iter().map(|&(_, transmission)| transmission);
            energy = energy * faces.fold(Bands::splat(1.0), |a, b| a.zip(b, f32::min));
        }
        doors.sort_unstable();
        doors.dedup();
        let shut = |energy, &door: &usize| energy * self.doorways[door].transmission;
        (doors.iter().fold(energy, shut), walled)
    }

    /// Like [`Self::transmission`], but quicker, as any surface ends the path.
    #[inline]
    pub fn clearance(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> Option<Bands> {
        self.filtered(ray, from, to, false)
    }

    #[inline]
    fn filtered(&self, ray: &Ray, from: Vec3A, to: Vec3A, past_surfaces: bool) -> Option<Bands> {
        let mut energy = Bands::splat(1.0);
        let (mut open, mut last_door) = (true, None);
        self.obstacles(ray, from, to, |obstacle| {
            match obstacle {
                Obstacle::Surface(_) => open = past_surfaces,
                Obstacle::Solid(solid) => energy = energy * self.past(solid, from, to),
                Obstacle::Doorway(door) if last_door.replace(door) != Some(door) => {
                    energy = energy * self.doorways[door].transmission;
                }
                Obstacle::Doorway(_) => {}
            }
            open &= energy.0[0].max(energy.mid()) > INAUDIBLE;
            open
        });
        open.then_some(energy)
    }

    /// The energy that solids and doors leave, whatever surfaces are in the way.
    pub fn past_solids(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> Bands {
        self.filtered(ray, from, to, true).unwrap_or_default()
    }

    /// Whether a surface is in the way.
    pub fn is_walled(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> bool {
        let mut walled = false;
        self.obstacles(ray, from, to, |obstacle| {
            walled = matches!(obstacle, Obstacle::Surface(_));
            !walled
        });
        walled
    }

    /// The nearest surface in the way.
    pub fn first_surface(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> Option<Hit> {
        let mut first: Option<Hit> = None;
        self.obstacles(ray, from, to, |obstacle| {
            if let Obstacle::Surface(hit) = obstacle
                && first.is_none_or(|first| hit.distance < first.distance)
            {
                first = Some(hit);
            }
            true
        });
        first
    }

    /// The energy that gets around or through something solid.
    fn past(&self, solid: Solid, from: Vec3A, to: Vec3A) -> Bands {
        (self.shadow(self.detour(solid, from, to))).zip(self.through(solid), f32::max)
    }

    fn through(&self, solid: Solid) -> Bands {
        let shape = &self.objects[solid.object].shape;
        shape.material(solid.side).transmission()
    }

    /// In metres.
    fn detour(&self, solid: Solid, from: Vec3A, to: Vec3A) -> f32 {
        match solid.part {
            Some(part) => self.around_part(solid.object, part, from, to),
            None => self.around_solid_box(solid.object, from, to),
        }
    }

    /// The detour around a box that the piece passes through, in metres.
    fn around_solid_box(&self, index: usize, from: Vec3A, to: Vec3A) -> f32 {
        let object = self.objects[index];
        let half = object.shape.mesh.bounds.max * object.scale;
        let [from, to] = [from, to].map(|at| object.to_local.transform_point3a(at) * object.scale);
        let inside = |point: Vec3A| point.abs().cmplt(half + TOUCHING).all();
        if inside(from) || inside(to) {
            return f32::INFINITY;
        }
        let covered = *self.covered_sides[index].get_or_init(|| self.find_covered_sides(index));
        around_box(from, to, half, covered)
    }

    /// The detour past the outline of a rounded part that the piece passes through, in metres.
    fn around_part(&self, index: usize, part: usize, from: Vec3A, to: Vec3A) -> f32 {
        let (object, step) = (self.objects[index], to - from);
        let (rounded, matrix) = (&object.shape.mesh.parts[part], object.to_world.matrix3);
        let centre = object.to_world.transform_point3a(rounded.centre);
        // The outline is taken to run along one of the part's axes or, as a ball's does, across
        // the line to its centre.
        let [u, v, w] = rounded.axes.map(|axis| matrix * axis);
        let mut ways = [(f32::INFINITY, centre, Vec3A::ZERO); 8];
        for (pair, axis) in ways.chunks_mut(2).zip([u, v, w, step.cross(centre - from)]) {
            let Some(aside) = axis.cross(step).try_normalize() else {
                continue;
            };

            let extremes = rounded.extremes(matrix.mul_transpose_vec3a(aside));
            for ((way, corner), sign) in pair.iter_mut().zip(extremes).zip([-1.0, 1.0]) {
                let corner = object.to_world.transform_point3a(corner);
                let reach = axis.normalize() * (corner.distance(from) + step.length());
                let (point, length) = over_edge(from, to, [corner - reach, corner + reach]);
                *way = (length, point, aside * sign);
            }
        }
        ways.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let is_free = |&(_, point, aside): &(f32, Vec3A, Vec3A)| {
            let (inner, outer) = (point - aside * GAP, point + aside * GAP);
            let is_own = |other, face: usize| {
                other == index && object.shape.mesh.faces[face].part() == Some(part)
            };
            !self.meets(inner, outer, is_own)
        };
        let shortest = ways.into_iter().find(is_free);
        shortest.map_or(f32::INFINITY, |(length, ..)| {
            (length - step.length()).max(0.0)
        })
    }

    /// Whether the segment crosses any face but those that are `ignored`, by object and face.
    fn meets(&self, from: Vec3A, to: Vec3A, ignored: impl Fn(usize, usize) -> bool) -> bool {
        let mut met = false;
        self.bvh.along(from, to, |index| {
            crossings(self.objects[index], from, to, |_, face| {
                met = !ignored(index, face);
                !met
            });
            !met
        });
        met
    }

    /// Sound cannot pass between a box and the floor, wall or other box that it stands against.
    fn find_covered_sides(&self, index: usize) -> u8 {
        let object = self.objects[index];
        let bounds = &object.shape.mesh.bounds;
        let is_covered = |side: usize| {
            let axis = Vec3A::AXES[side / 2];
            let reach = axis * (bounds.half_size() + GAP / object.scale) * [-1.0, 1.0][side % 2];
            // Two probes, so that something small that touches a side does not cover it.
            [-0.5, 0.5].into_iter().all(|shift| {
                let start = bounds.centre() + (1.0 - axis) * bounds.half_size() * shift;
                let [from, to] =
                    [start, start + reach].map(|at| object.to_world.transform_point3a(at));
                self.meets(from, to, |other, _| other == index)
            })
        };
        (0..6).map(|side| u8::from(is_covered(side)) << side).sum()
    }
}
