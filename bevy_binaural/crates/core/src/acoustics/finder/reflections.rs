//! One emitter's image sources: which are valid, which are loudest, and which are visible.

use glam::Vec3A;

use super::budget::{Candidate, Corners, Shortlist, audible};
use super::doorways::Space;
use super::obstacles::Ray;
use super::{Emitter, Search, keep_best};
use crate::acoustics::{Bands, Route};

/// Visibility is tested for at most this many images for each place in the emitter's budget.
const TESTS_PER_PATH: usize = 3;

/// Images closer together than this, in metres, come from surfaces that coincide.
const SAME_IMAGE: f32 = 0.02;

/// A valid image source whose visibility is not known yet.
pub(super) struct Image {
    beam: usize,
    score: f32,
    length: f32,
    energy: Bands,
    corners: Corners,
}

impl Search<'_> {
    /// `images` is working memory.
    pub(super) fn reflections(
        &self,
        emitter: &Emitter,
        space: Space,
        images: &mut Vec<Image>,
        list: &mut Shortlist,
    ) {
        if !self.level.are_open(space, self.space) {
            return;
        }
        let from = Vec3A::from(emitter.position);
        images.clear();
        for (index, beam) in self.beams.beams.iter().enumerate() {
            if !(beam.foreign && space == self.space)
                && self.beams.reflectors[beam.reflector]
                    .meet(from, beam.apex)
                    .is_some()
            {
                images.extend(self.image(emitter, index, list));
            }
        }
        keep_best(
            images,
            list.capacity().saturating_mul(TESTS_PER_PATH),
            |image| image.score,
        );

        let ray = Ray {
            ends: [from, self.listener],
            through: &[],
            doorways: true,
        };
        let mut heard: Vec<Vec3A> = Vec::with_capacity(images.len());
        for image in images.iter() {
            if !list.admits(image.score) {
                break;
            }
            let beam = &self.beams.beams[image.beam];
            let position = beam.transform.transform_point3a(from);
            let is_heard =
                |other: &Vec3A| other.distance_squared(position) < SAME_IMAGE * SAME_IMAGE;
            if !heard.iter().any(is_heard)
                && let Some(energy) = self.visible(&ray, image, list)
            {
                heard.push(position);
                let candidate = Candidate {
                    id: beam.id,
                    route: Route::Mirrored(beam.transform),
                    energy,
                    corners: image.corners,
                };
                list.offer(candidate, image.length);
            }
        }
    }

    /// The emitter's image in a beam, if the path meets every reflector's frame.
    fn image(&self, emitter: &Emitter, index: usize, list: &Shortlist) -> Option<Image> {
        let beam = &self.beams.beams[index];
        let mut at = Vec3A::from(emitter.position);
        let length = at.distance(beam.apex);
        let (mut energy, mut corners) = (beam.energy, Corners::default());
        for (beam, reflector) in self.beams.lineage(Some(index)) {
            at = reflector.meet(at, beam.apex)?;
            corners.push(at);
            if let Some(area) = reflector.area {
                // A surface smaller than the first Fresnel zone reflects in proportion to its area
                // (Rindel, 1986).
                let after = at.distance(beam.apex).max(1e-3);
                let cosine = (reflector.height(beam.apex).abs() / after).max(0.05);
                let size = area * cosine * (1.0 / after + 1.0 / (length - after).max(1e-3));
                energy = energy
                    * self
                        .level
                        .wavenumbers
                        .map(|waves| (size * waves).min(1.0).powi(2));
            }
        }
        energy = energy * emitter.radiation(corners.points()[0].into());
        let score = list.score(beam.id, energy, length);
        list.admits(score).then_some(Image {
            beam: index,
            score,
            length,
            energy,
            corners,
        })
    }

    /// The energy that arrives, unless the path is blocked, too faint, or falls into a hole in a
    /// reflector.
    fn visible(&self, ray: &Ray, image: &Image, list: &Shortlist) -> Option<Bands> {
        let mut energy = image.energy;
        let reflectors = self.beams.lineage(Some(image.beam));
        for ((_, reflector), &point) in reflectors.zip(image.corners.points()) {
            if !reflector.covers(point.into()) || self.level.is_body(reflector.object, ray.ends[0])
            {
                return None;
            }
            for door in &self.level.doorways {
                if door.contains(point.into()) && door.is_parallel_to(reflector.normal) {
                    energy = energy * (1.0 - door.openness);
                }
            }
        }
        for (from, to) in image.corners.legs(ray.ends[0], ray.ends[1]) {
            energy = energy * self.level.clearance(ray, from, to)?;
            if !list.admits(image.score * audible(energy) / audible(image.energy)) {
                return None;
            }
        }
        Some(energy)
    }
}
