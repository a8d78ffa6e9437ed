//! The straight pieces of one batch of rays, stored so that many can be searched at once.

use glam::{Vec3, Vec3A};

use crate::acoustics::Bands;
use crate::acoustics::finder::reflectors::FaceSide;
use crate::simd::{GROUP, Kernel, Lane, Lanes, Set, Simd, Wide, greater, lesser};

#[derive(Debug, Default)]
pub(super) struct Round {
    /// Differs from that of every other round.
    pub serial: u64,
    /// Counts the changes of the listener, the geometry and the settings up to when it was traced.
    pub epoch: u64,
    pub listener: Vec3A,
    pub rays: u32,
    /// The sum over the legs that end on a surface of their length in metres times their energy.
    pub lifetimes: f32,
    /// Faces that gave mirror reflections, and what each is worth.
    pub faces: Vec<(FaceSide, f32)>,
    groups: Vec<Courses>,
    pub legs: Vec<Leg>,
}

/// What a ray carries from one surface to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    /// At its start, against the ray's at the listener.
    pub energy: Bands,
    /// The direction in which the ray left the listener.
    pub heading: Vec3,
    /// Whether an image source could stand for it.
    pub is_mirrored: bool,
    /// Whether the air's loss along it is still to be taken off.
    pub in_air: bool,
}

/// Where a leg runs. Lengths are in metres.
pub(super) struct Course {
    pub start: Vec3A,
    pub direction: Vec3A,
    pub length: f32,
    /// From the listener to the start.
    pub travelled: f32,
    /// The leg's energy in the middle bands, which spares a search from fetching the leg.
    pub strength: f32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Courses {
    start: [Wide; 3],
    direction: [Wide; 3],
    length: Wide,
    travelled: Wide,
    strength: Wide,
}

impl Round {
    pub fn restart(&mut self, serial: u64, epoch: u64, listener: Vec3A) {
        (self.serial, self.epoch, self.listener, self.rays) = (serial, epoch, listener, 0);
        self.lifetimes = 0.0;
        self.faces.clear();
        self.groups.clear();
        self.legs.clear();
    }

    #[inline]
    pub fn push(&mut self, start: Vec3A, direction: Vec3A, length: f32, travelled: f32, leg: Leg) {
        let index = self.legs.len();
        self.legs.push(leg);
        if index.is_multiple_of(GROUP) {
            self.groups.push(Courses::default());
        }
        let group = &mut self.groups[index / GROUP];
        for axis in 0..3 {
            group.start[axis].put(index, start[axis]);
            group.direction[axis].put(index, direction[axis]);
        }
        group.length.put(index, length);
        group.travelled.put(index, travelled);
        group.strength.put(index, leg.energy.mid());
    }

    #[inline]
    pub fn course(&self, index: usize) -> Course {
        let group = &self.groups[index / GROUP];
        let lane = |[x, y, z]: &[Wide; 3]| Vec3A::new(x.at(index), y.at(index), z.at(index));
        Course {
            start: lane(&group.start),
            direction: lane(&group.direction),
            length: group.length.at(index),
            travelled: group.travelled.at(index),
            strength: group.strength.at(index),
        }
    }

    /// Fills `found` with the legs that come near to `point`: within a `share` of their way from
    /// the listener, held within the `least` and the `most` metres.
    pub fn near(
        &self,
        simd: Simd,
        point: Vec3A,
        radii: (f32, f32),
        share: f32,
        found: &mut Vec<u32>,
    ) {
        found.clear();
        simd.run(Near {
            groups: &self.groups,
            point: point.to_array(),
            radii,
            share,
            found,
        });
        found.truncate(found.partition_point(|&leg| (leg as usize) < self.legs.len()));
    }
}

struct Near<'a> {
    groups: &'a [Courses],
    point: [f32; 3],
    radii: (f32, f32),
    share: f32,
    found: &'a mut Vec<u32>,
}

impl Kernel for Near<'_> {
    /// A plain loop, which the compiler widens without fusing, so that every processor finds the same.
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let ([x, y, z], (least, most)) = (self.point, self.radii);
        for (group, first) in self.groups.iter().zip((0..).step_by(GROUP)) {
            let ([a, b, c], [u, v, w]) = (&group.start, &group.direction);
            let mut margins = [0.0; GROUP];
            for (lane, margin) in margins.iter_mut().enumerate() {
                let (a, b, c) = (x - a.at(lane), y - b.at(lane), z - c.at(lane));
                let (u, v, w) = (u.at(lane), v.at(lane), w.at(lane));
                let along = a * u + b * v + c * w;
                let radius = (group.travelled.at(lane) + along) * self.share;
                let radius = lesser(greater(radius, least), most);
                let nearest = lesser(greater(along, 0.0), group.length.at(lane));
                let (a, b, c) = (a - nearest * u, b - nearest * v, c - nearest * w);
                *margin = radius * radius - (a * a + b * b + c * c);
            }
            for lane in Set::above(margins.into(), 0.0) {
                self.found.push(first + lane as u32);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::InstructionSet;

    #[test]
    fn the_legs_near_a_point_are_those_that_a_plain_search_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vec3A::new(random.f32(), random.f32(), random.f32()) * 2.0 - 1.0;
        let (mut round, mut expected, centre) =
            (Round::default(), Vec::new(), Vec3A::new(0.3, -0.4, 0.5));
        for index in 0..2_005 {
            let (start, direction) = (6.0 * point(), point().normalize());
            let [length, travelled, _] = (10.0 * point().abs()).to_array();
            let leg = Leg {
                energy: Bands::default(),
                heading: Vec3::X,
                is_mirrored: false,
                in_air: true,
            };
            round.push(start, direction, length, travelled, leg);
            let along = (centre - start).dot(direction);
            let gap = centre.distance(start + direction * along.clamp(0.0, length));
            if gap < (0.2 * (travelled + along)).clamp(1.0, 2.5) {
                expected.push(index);
            }
        }
        let mut found = Vec::new();
        round.near(
            Simd::new(InstructionSet::detect()),
            centre,
            (1.0, 2.5),
            0.2,
            &mut found,
        );
        assert!(expected.len() > 30);
        assert_eq!(found, expected);
    }
}
