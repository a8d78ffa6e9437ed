//! The listener's images in the reflectors. A path is the same both ways, so this tree is built
//! once for all emitters, and beams (Funkhouser and others, 1998) keep it small.

use glam::{Affine3A, Vec3A};

use super::reflectors::Reflector;
use super::{keep_best, mix};
use crate::acoustics::Bands;
use crate::acoustics::geometry::TOUCHING;

/// The most beams of each order. A box room needs 6, 30 and up to 150.
const MAX_BEAMS: [usize; 3] = [64, 160, 256];

/// A convex polygon. Each clip adds at most one corner; any beyond the capacity are dropped.
#[derive(Clone, Copy)]
struct Window {
    corners: [Vec3A; 12],
    count: usize,
}

impl Window {
    fn new(frame: [Vec3A; 4]) -> Self {
        let mut corners = [Vec3A::ZERO; 12];
        corners[..4].copy_from_slice(&frame);
        Self { corners, count: 4 }
    }

    fn sides(&self) -> impl Iterator<Item = (Vec3A, Vec3A)> {
        let next = |at: usize| if at + 1 == self.count { 0 } else { at + 1 };
        (0..self.count).map(move |at| (self.corners[at], self.corners[next(at)]))
    }

    /// Keeps the part where `height` is positive. Returns whether there is any.
    #[inline]
    fn clip(&mut self, height: impl Fn(Vec3A) -> f32) -> bool {
        let above = self.corners[..self.count]
            .iter()
            .filter(|&&at| height(at) > 0.0)
            .count();
        if above == 0 || above == self.count {
            return above > 0;
        }
        let whole = *self;
        self.count = 0;
        for (a, b) in whole.sides() {
            let (over_a, over_b) = (height(a), height(b));
            let crosses = (over_a > 0.0) != (over_b > 0.0);
            let crossing = crosses.then(|| a.lerp(b, over_a / (over_a - over_b)));
            for corner in [(over_a > 0.0).then_some(a), crossing]
                .into_iter()
                .flatten()
            {
                if let Some(slot) = self.corners.get_mut(self.count) {
                    *slot = corner;
                    self.count += 1;
                }
            }
        }
        true
    }

    /// The centre, and the normal times the area.
    fn extent(&self) -> (Vec3A, Vec3A) {
        let centre = self.corners[..self.count].iter().sum::<Vec3A>() / self.count as f32;
        let fan = self.sides().map(|(a, b)| (a - centre).cross(b - centre));
        (centre, 0.5 * fan.sum::<Vec3A>())
    }
}

/// A sequence of reflections, counted from the listener.
pub(super) struct Beam {
    pub id: u64,
    /// The reflector nearest to the emitter, and the beam of the rest.
    pub reflector: usize,
    pub parent: Option<usize>,
    /// The listener's image.
    pub apex: Vec3A,
    /// Takes an emitter to its image.
    pub transform: Affine3A,
    pub energy: Bands,
    /// Whether any of the reflectors is a wall of another room.
    pub foreign: bool,
}

/// A beam that may yet be kept.
struct Sprout {
    importance: f32,
    reflector: usize,
    parent: Option<usize>,
    /// The part of the reflector that the beam passes.
    window: Window,
}

pub(super) struct Beams<'a> {
    pub reflectors: Vec<Reflector<'a>>,
    pub beams: Vec<Beam>,
}

impl<'a> Beams<'a> {
    pub fn new(reflectors: Vec<Reflector<'a>>, listener: Vec3A, order: usize) -> Self {
        let mut tree = Self {
            reflectors,
            beams: Vec::new(),
        };
        let mut sprouts = Vec::new();
        tree.branch(None, listener, &[], &mut sprouts);
        for (depth, &limit) in MAX_BEAMS.iter().enumerate().take(order) {
            let mut best: Vec<_> = sprouts.iter().collect();
            keep_best(&mut best, limit, |sprout| sprout.importance);
            let mut next = Vec::new();
            for sprout in best {
                let beam = tree.grow(sprout, listener);
                let apex = beam.apex;
                tree.beams.push(beam);
                if depth + 1 < order {
                    let sides = side_planes(apex, &sprout.window);
                    tree.branch(Some(tree.beams.len() - 1), apex, &sides, &mut next);
                }
            }
            sprouts = next;
        }
        tree
    }

    /// The beam at `index`, then its parent and so on: the reflections in order from the emitter.
    #[inline]
    pub fn lineage(&self, index: Option<usize>) -> impl Iterator<Item = (&Beam, &Reflector<'a>)> {
        let beam = |index: Option<usize>| index.map(|index| &self.beams[index]);
        let beams = std::iter::successors(beam(index), move |child| beam(child.parent));
        beams.map(|beam| (beam, &self.reflectors[beam.reflector]))
    }

    /// Adds a sprout for each reflector within the beam from `apex` with these `sides`.
    fn branch(&self, parent: Option<usize>, apex: Vec3A, sides: &[Vec3A], out: &mut Vec<Sprout>) {
        let last = self.lineage(parent).next();
        for (index, reflector) in self.reflectors.iter().enumerate() {
            // A listener on a wall hears its reflection, but a wall does not reflect its own.
            let least = if last.is_some() { 0.0 } else { -TOUCHING };
            let [u, v] = reflector.frame.halves;
            let offset = reflector.frame.centre - apex;
            let misses =
                |side: &Vec3A| side.dot(offset) + side.dot(u).abs() + side.dot(v).abs() < 0.0;
            if reflector.height(apex) <= least || sides.iter().any(misses) {
                continue;
            }
            let mut window = Window::new(reflector.frame.corners());
            let visible = last.is_none_or(|(_, last)| window.clip(|at| last.height(at) - TOUCHING))
                && sides
                    .iter()
                    .all(|side| window.clip(|at| side.dot(at - apex) + TOUCHING));
            if !visible {
                continue;
            }
            let (centre, area) = window.extent();
            let (area, distance) = (area.length(), centre.distance_squared(apex));
            let energy = last.map_or(1.0, |(beam, _)| beam.energy.mid()) * reflector.energy.mid();
            // The room's own reflections all count, through however narrow a window.
            let own = |reflector: &Reflector| reflector.area.is_none() && !reflector.foreign;
            let all_own = own(reflector) && self.lineage(parent).all(|(_, earlier)| own(earlier));
            out.push(Sprout {
                importance: energy * area / (area + distance + 1e-9) + f32::from(u8::from(all_own)),
                reflector: index,
                parent,
                window,
            });
        }
    }

    fn grow(&self, sprout: &Sprout, listener: Vec3A) -> Beam {
        let reflector = &self.reflectors[sprout.reflector];
        let mirror = reflector.mirror();
        let parent = sprout.parent.map(|parent| &self.beams[parent]);
        // Mirrors at right angles give one image in either order, so they get one id.
        let earlier = self.lineage(sprout.parent);
        let oblique = earlier.filter(|(_, other)| other.normal.dot(reflector.normal).abs() > 1e-4);
        let id = mix(reflector.id, oblique.count() as u64);
        Beam {
            id: parent.map_or(id, |parent| parent.id.wrapping_add(id)),
            reflector: sprout.reflector,
            parent: sprout.parent,
            apex: mirror.transform_point3a(parent.map_or(listener, |parent| parent.apex)),
            transform: parent.map_or(mirror, |parent| parent.transform * mirror),
            energy: parent.map_or(reflector.energy, |parent| parent.energy * reflector.energy),
            foreign: reflector.foreign || parent.is_some_and(|parent| parent.foreign),
        }
    }
}

/// The inward normals of the planes from `apex` through the window's sides. There are none if the
/// apex is in the window's plane, where the beam fills half of space.
fn side_planes(apex: Vec3A, window: &Window) -> Vec<Vec3A> {
    let (centre, area) = window.extent();
    let facing = area.normalize_or_zero().dot(centre - apex);
    if facing.abs() < 2.0 * TOUCHING {
        return Vec::new();
    }
    let sides = window
        .sides()
        .filter(|(a, b)| a.distance_squared(*b) > 1e-4);
    let normals = sides.map(|(a, b)| (a - apex).cross(b - a) * facing.signum());
    normals.filter_map(Vec3A::try_normalize).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square() -> Window {
        let corners = [(2.0, 1.0), (4.0, 1.0), (4.0, 3.0), (2.0, 3.0)];
        Window::new(corners.map(|(x, y)| Vec3A::new(x, y, 5.0)))
    }

    #[test]
    fn a_clip_leaves_the_part_above() {
        let mut window = square();
        assert!(window.clip(|at| at.x));
        assert_eq!(window.extent(), (Vec3A::new(3.0, 2.0, 5.0), Vec3A::Z * 4.0));
        assert!(window.clip(|at| at.x + at.y - 3.5));
        assert!(window.count == 5 && window.extent().1.abs_diff_eq(Vec3A::Z * 3.875, 1e-5));
        assert!(!window.clip(|at| -at.x));
    }

    #[test]
    fn a_beam_holds_just_what_its_apex_sees_through_the_window() {
        for apex in [Vec3A::new(1.0, -2.0, 0.0), Vec3A::new(3.0, 2.0, 5.1)] {
            let sides = side_planes(apex, &square());
            for (x, y) in (0..16).map(|at| (1.5 + (at % 4) as f32, 0.5 + (at / 4) as f32)) {
                let is_inside = |side: &Vec3A| side.dot(Vec3A::new(x, y, 5.0) - apex) > 0.0;
                let expected = (2.0..4.0).contains(&x) && (1.0..3.0).contains(&y);
                assert_eq!(sides.iter().all(is_inside), expected);
            }
        }
        assert!(side_planes(Vec3A::new(0.0, 0.0, 5.001), &square()).is_empty());
    }
}
