//! The ways to the listener through doorways.

use glam::Vec3A;

use super::budget::{Corners, INAUDIBLE};
use super::doorways::Space;
use super::level::Level;
use crate::acoustics::{Bands, mix};

/// The most doorways on one path, and the most sequences of them that are followed.
const MAX_DEPTH: usize = 3;
const MAX_PASSAGES: usize = 128;

/// A sequence of doorways that leads to the listener.
#[derive(Clone)]
pub(super) struct Passage {
    pub id: u64,
    /// Where it starts.
    pub space: Space,
    /// In order from there.
    pub doorways: Vec<usize>,
    pub transmission: Bands,
}

impl Passage {
    /// The corners of the shortest way through, found by pulling each tight in turn.
    pub fn corners(&self, level: &Level, from: Vec3A, to: Vec3A) -> Corners {
        let count = self.doorways.len();
        let mut stops = [to; MAX_DEPTH + 2];
        stops[0] = from;
        for (stop, &door) in stops[1..].iter_mut().zip(&self.doorways) {
            *stop = level.doorways[door].frame.centre;
        }
        for _ in 0..1 + 5 * (count - 1) {
            for (at, &door) in self.doorways.iter().enumerate() {
                stops[at + 1] = level.doorways[door].crossing(stops[at], stops[at + 2]);
            }
        }
        let mut corners = Corners::default();
        stops[1..=count].iter().for_each(|&stop| corners.push(stop));
        corners
    }
}

/// The passages into `home`, those with fewest doorways first. None visits a space twice, except
/// that a doorway with `home` on both sides is a passage by itself.
pub(super) fn passages(level: &Level, home: Space) -> Vec<Passage> {
    let mut found = vec![Passage {
        id: 0,
        space: home,
        doorways: Vec::new(),
        transmission: Bands::splat(1.0),
    }];
    let mut next = 0;
    while let Some(rest) = found.get(next).cloned()
        && rest.doorways.len() < MAX_DEPTH
    {
        next += 1;
        for (index, door) in level.doorways.iter().enumerate() {
            let Some(space) = door.beyond(rest.space) else {
                continue;
            };
            let touches = |&other: &usize| level.doorways[other].spaces.contains(&space);
            let returns = rest.doorways.iter().any(touches) || (next > 1 && rest.space == home);
            let transmission = rest.transmission * door.transmission;
            if !returns && transmission.max() > INAUDIBLE && found.len() <= MAX_PASSAGES {
                found.push(Passage {
                    id: mix(rest.id, door.id),
                    space,
                    doorways: [&[index], &rest.doorways[..]].concat(),
                    transmission,
                });
            }
        }
    }
    found.split_off(1)
}
