//! Paths without reflections: straight, through walls, around corners and through doorways.

use glam::Vec3A;

use super::budget::{Candidate, Corners, INAUDIBLE, Shortlist};
use super::doorways::Space;
use super::obstacles::Ray;
use super::width::View;
use super::{Emitter, Search};
use crate::acoustics::{Bands, Path, Route};

/// The most ways through doorways for one emitter.
const MAX_PASSAGES: usize = 3;

/// Over this detour, in metres, a bent path takes over from the straight one. The two are then
/// still in phase, so their amplitudes add up to a steady level.
const HANDOVER: f32 = 0.01;

/// The id of the path around the edges of a wall or mesh.
const AROUND: u64 = 1;

/// A bent way, before the emitter's directivity.
struct Detour {
    id: u64,
    corners: Corners,
    energy: Bands,
}

/// The ways from one point to the listener.
pub(super) struct Ways {
    /// The energy that the straight line leaves.
    straight: Bands,
    detours: Vec<Detour>,
}

impl Search<'_> {
    /// Offers the emitter's paths to the `list`. A large one's further `parts` are outside the budget.
    pub(super) fn direct_paths(
        &self,
        emitter: &Emitter,
        space: Space,
        list: &mut Shortlist,
        parts: &mut Vec<Path>,
    ) {
        let (from, to) = (Vec3A::from(emitter.position), self.listener);
        let distance = from.distance(to);
        let mut ways = match emitter.occlusion {
            true => self.ways(from, from, space),
            false => Ways {
                straight: Bands::splat(1.0),
                detours: Vec::new(),
            },
        };
        let mut scale = Bands::splat(1.0);
        if !emitter.extent.is_point() {
            // The ways from the nearest point give the direction, and the whole source the level.
            let view = View::new(self, emitter);
            let mean = match emitter.occlusion && !self.level.objects.is_empty() {
                true => view.mean_energy(space),
                false => ways.straight,
            };
            ways.straight = ways.straight.map(|energy| energy.max(0.01 * INAUDIBLE));
            parts.clear();
            let left = mean * view.add_parts(mean, space, parts);
            scale = left.zip(self.energy_of(&ways, from), |wanted, own| wanted / own);
        }
        let Ways {
            mut straight,
            detours,
        } = ways;
        let blocked = straight.map(|energy| 1.0 - energy);
        for detour in detours {
            let (corners, points) = (detour.corners, detour.corners.points());
            let (first, last) = (points[0], points[points.len() - 1]);
            let length = corners.length(from, to);
            let extra = (length - distance).max(0.0);
            let energy = detour.energy * self.level.shadow(extra);
            let bent = (extra / HANDOVER).min(1.0);
            straight = straight.zip(energy * (1.0 - bent).powi(2), f32::max);
            let candidate = Candidate {
                id: detour.id,
                route: Route::Bent {
                    first,
                    last,
                    between: corners.length(first.into(), last.into()),
                },
                energy: energy * blocked * scale * emitter.radiation(first.into()) * (bent * bent),
                corners,
            };
            list.offer(candidate, length);
        }
        let candidate = Candidate {
            id: 0,
            route: Route::Direct,
            energy: straight * scale * emitter.radiation(to),
            corners: Corners::default(),
        };
        list.offer(candidate, distance);
    }

    /// The straight line from an emitter in `space`.
    pub(super) fn ray(&self, emitter: Vec3A, space: Space) -> Ray<'static> {
        // Between rooms, the passages account for what comes through the doorways.
        Ray {
            ends: [emitter, self.listener],
            through: &[],
            doorways: space == self.space,
        }
    }

    /// The ways from `from`, which is a part of the emitter at `emitter`.
    pub(super) fn ways(&self, from: Vec3A, emitter: Vec3A, space: Space) -> Ways {
        let ray = self.ray(emitter, space);
        let (straight, walled) = self.level.transmission(&ray, from, self.listener);
        let mut detours = Vec::new();
        if space != self.space || straight.mid() < 1.0 {
            self.through_doorways(from, space, &mut detours);
        }
        if walled && self.settings.diffraction && (space == self.space || detours.is_empty()) {
            detours.extend(self.around_edges(&self.ray(from, space)));
        }
        Ways { straight, detours }
    }

    /// The energy that all `ways` from `from` bring, against a free field.
    pub(super) fn energy_of(&self, ways: &Ways, from: Vec3A) -> Bands {
        let distance = from.distance(self.listener);
        let bent = ways.detours.iter().map(|detour| {
            let length = detour.corners.length(from, self.listener).max(1e-6);
            let shadow = self.level.shadow((length - distance).max(0.0));
            detour.energy * shadow * (distance / length).powi(2)
        });
        let bent = bent.fold(Bands::splat(0.0), |sum, energy| sum + energy);
        (ways.straight).zip(bent, |straight, bent| straight + (1.0 - straight) * bent)
    }

    fn through_doorways(&self, from: Vec3A, space: Space, detours: &mut Vec<Detour>) {
        let (level, to) = (self.level, self.listener);
        let mut ways = Vec::new();
        for passage in self
            .passages
            .iter()
            .filter(|passage| passage.space == space)
        {
            let door = &level.doorways[passage.doorways[0]];
            if space == self.space && door.height(from) * door.height(to) > 0.0 {
                continue;
            }
            let corners = passage.corners(level, from, to);
            let length = corners.length(from, to);
            let energy = passage.transmission * level.shadow((length - from.distance(to)).max(0.0));
            ways.push((energy.mid() / (length * length), passage, corners));
        }
        ways.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, passage, corners) in ways.into_iter().take(MAX_PASSAGES) {
            let mut energy = passage.transmission;
            for (leg, (start, end)) in corners.legs(from, to).enumerate() {
                let doors = &passage.doorways;
                let ray = Ray {
                    ends: [from, to],
                    through: &doors[leg.saturating_sub(1)..doors.len().min(leg + 1)],
                    doorways: false,
                };
                energy = energy * self.leg(&ray, start, end);
            }
            detours.push(Detour {
                id: passage.id,
                corners,
                energy,
            });
        }
    }

    /// The energy left after one leg of a passage, which may itself have to turn a corner.
    fn leg(&self, ray: &Ray, from: Vec3A, to: Vec3A) -> Bands {
        let (straight, walled) = self.level.transmission(ray, from, to);
        let ends = [from, to];
        let around = (walled && self.settings.diffraction)
            .then(|| self.around_edges(&Ray { ends, ..*ray }))
            .flatten();
        around.map_or(straight, |detour| {
            let extra = (detour.corners.length(from, to) - from.distance(to)).max(0.0);
            straight.zip(detour.energy * self.level.shadow(extra), f32::max)
        })
    }

    fn around_edges(&self, ray: &Ray) -> Option<Detour> {
        let over = self.level.over_skyline(ray).map(|apex| {
            let mut corners = Corners::default();
            corners.push(apex);
            corners
        });
        let length = |corners: &Corners| corners.length(ray.ends[0], ray.ends[1]);
        let ways = self.level.around_surfaces(ray).into_iter().chain(over);
        let corners = ways.min_by(|a, b| length(a).total_cmp(&length(b)))?;
        let legs = corners.legs(ray.ends[0], ray.ends[1]);
        let past_boxes = legs.map(|(from, to)| self.level.past_solids(ray, from, to));
        Some(Detour {
            id: AROUND,
            corners,
            energy: past_boxes.fold(Bands::splat(1.0), |a, b| a * b),
        })
    }
}
