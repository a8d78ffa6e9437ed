//! A group of paths on its way from the finder's updates to the mixer.

use std::borrow::{Borrow, BorrowMut};

use glam::{Affine3A, Vec3, Vec3A, Vec4};

use super::context::Context;
use super::origin::{Emission, Origin};
use crate::BLOCK;
use crate::acoustics::{Path, Route};
use crate::hrtf::MAX_BASIS;
use crate::mix::{Aims, Start, Starts, Taps};
use crate::simd::{GROUP, Lane, Set, Wide, greater, lesser};
use crate::smoothing::{Smoothed, s_curve};

/// How a path that is no longer wanted fades out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Life {
    /// It may be wanted again.
    Leaving,
    /// It stays where it last was, after a cut.
    Frozen,
    /// It is frozen but for its delay, which keeps its pace and so its pitch.
    Coasting,
}

/// Methods take a path's slot in the pool or its lane alike.
#[repr(C)]
pub(super) struct PathGroup {
    used: Set,
    wanted: Set,
    frozen: Set,
    coasting: Set,
    /// Those that have no delay yet.
    new: Set,
    /// Those that play to the second mixer.
    second: Set,
    /// Those that are a straight line, with no detour left.
    straight: Set,
    starts: Starts,
    /// Blocks until every glide has reached its target.
    settling: u32,
    points: [u32; GROUP],
    /// From 0 to 1, before the S-curve.
    fade: Wide,
    /// The last block's squared length in m², delay in samples, and amplitude after distance loss.
    squared_length: Wide,
    delay: Wide,
    amplitude: Wide,
    /// How much the delay grew in the last block.
    delay_step: Wide,
    level: Wide,
    shelves: [Vec4; GROUP],
    /// Where each last came from, in world axes.
    arrivals: [Vec3A; GROUP],
    /// For each mixer.
    taps: [Taps; 2],
    routes: [Route; GROUP],
    detours: [Vec3A; GROUP],
    glides: [Glide; GROUP],
}

/// Takes a path smoothly to its last update.
#[derive(Clone, Copy)]
struct Glide {
    target_level: f32,
    level: Smoothed<f32>,
    /// The path's colour, as the shelves' gains in dB.
    target_shelves: Vec4,
    shelves: Smoothed<Vec4>,
    /// What is left of the steps in the route, in metres.
    detour: Smoothed<Vec3A>,
}

impl Glide {
    fn at_rest(level: f32, shelves: Vec4) -> Self {
        Self {
            target_level: level,
            level: Smoothed::new(level),
            target_shelves: shelves,
            shelves: Smoothed::new(shelves),
            detour: Smoothed::new(Vec3A::ZERO),
        }
    }
}

impl PathGroup {
    /// A route that moves further than this in one update, in metres, is crossfaded.
    const LONGEST_GLIDE: f32 = 1.5;

    pub(super) fn new(first_slot: usize) -> Self {
        Self {
            used: Set::NONE,
            wanted: Set::NONE,
            frozen: Set::NONE,
            coasting: Set::NONE,
            new: Set::NONE,
            second: Set::NONE,
            straight: Set::NONE,
            starts: Starts::default(),
            settling: 0,
            points: [0; GROUP],
            fade: Wide::ZERO,
            squared_length: Wide::ZERO,
            delay: Wide::ZERO,
            amplitude: Wide::ZERO,
            delay_step: Wide::ZERO,
            level: Wide::ZERO,
            shelves: [Vec4::ZERO; GROUP],
            arrivals: [Vec3A::ZERO; GROUP],
            taps: [(); 2].map(|()| Taps::new(Some(first_slot))),
            routes: [Route::Direct; GROUP],
            detours: [Vec3A::ZERO; GROUP],
            glides: [Glide::at_rest(0.0, Vec4::ZERO); GROUP],
        }
    }

    pub(super) fn used(&self) -> Set {
        self.used
    }

    /// The index of the path's point.
    #[inline(always)]
    pub(super) fn point(&self, slot: usize) -> usize {
        self.points[slot % GROUP] as usize
    }

    pub(super) fn delay(&self, slot: usize) -> f32 {
        self.delay.at(slot)
    }

    pub(super) fn is_frozen(&self, slot: usize) -> bool {
        self.frozen.has(slot)
    }

    pub(super) fn begin(
        &mut self,
        slot: usize,
        point: usize,
        path: &Path,
        (start, mixer): (Start, usize),
        context: &Context,
    ) {
        let lane = slot % GROUP;
        let (level, shelves) = targets(path, context);
        self.used.put(lane, true);
        self.wanted.put(lane, true);
        self.frozen.put(lane, false);
        self.coasting.put(lane, false);
        self.new.put(lane, true);
        self.second.put(lane, mixer == 1);
        self.straight.put(lane, path.route == Route::Direct);
        self.starts.put(lane, start);
        self.points[lane] = point as u32;
        self.fade.put(lane, f32::from(start == Start::AtFullLevel));
        // A route that is not finite never gets a length, and stays silent at this one.
        self.squared_length.put(lane, f32::MAX);
        self.delay.put(lane, 0.0);
        self.amplitude.put(lane, 0.0);
        self.level.put(lane, level);
        (self.shelves[lane], self.routes[lane]) = (shelves, path.route);
        (self.detours[lane], self.glides[lane]) = (Vec3A::ZERO, Glide::at_rest(level, shelves));
    }

    pub(super) fn retire(&mut self, slot: usize, life: Life) {
        self.wanted.put(slot, false);
        if life != Life::Leaving && !self.frozen.has(slot) {
            self.frozen.put(slot, true);
            self.coasting.put(slot, life == Life::Coasting);
        }
    }

    pub(super) fn shift(&mut self, slot: usize, shift: Vec3A) {
        shift_route(&mut self.routes[slot % GROUP], shift);
    }

    pub(super) fn end(&mut self, slot: usize) {
        self.used.put(slot, false);
        self.wanted.put(slot, false);
    }

    /// Takes a new version of the path, unless it has moved too far to glide there.
    pub(super) fn update(
        &mut self,
        slot: usize,
        path: &Path,
        emitter: Vec3A,
        context: &Context,
    ) -> bool {
        let (route, glide) = (
            &mut self.routes[slot % GROUP],
            &mut self.glides[slot % GROUP],
        );
        if path.route != *route {
            let step = route.arrival(emitter, context.listener)
                - path.route.arrival(emitter, context.listener);
            if !(0.0..Self::LONGEST_GLIDE).contains(&step.length()) {
                self.retire(slot, Life::Frozen);
                return false;
            }
            glide.detour.shift(step);
            *route = path.route;
            self.straight.put(slot, false);
        }
        (glide.target_level, glide.target_shelves) = targets(path, context);
        self.wanted.put(slot, true);
        // Twenty time constants leave less than a rounding error.
        self.settling = (20.0 / context.path_rate) as u32;
        true
    }

    /// Mixes a block of each path, and returns those that have faded out for good.
    #[inline(always)]
    pub(super) fn render(
        &mut self,
        points: &mut [impl BorrowMut<Origin>],
        context: &mut Context,
    ) -> Set {
        if self.settling > 0 {
            self.settling -= 1;
            self.glide(context.path_rate);
        }
        let mut emission = Emission::<Wide>::default();
        for lane in self.used {
            emission.put(lane, &points[self.point(lane)].borrow().emission);
        }
        let (new, moving) = (std::mem::take(&mut self.new), self.used & !self.frozen);
        let (mut length, earlier) = (Wide::ZERO, self.delay);
        for round in if new.is_empty() { 3..4 } else { 0..4 } {
            let lanes = if round < 3 { new & moving } else { moving };
            length = self.locate(lanes, points, emission.shortcut, context);
        }
        let coasted = (earlier + self.delay_step).fast_max(Wide::ZERO);
        let coasted = coasted.fast_min(context.longest_delay.into());
        self.delay = self.coasting.pick(coasted, self.delay);
        self.delay_step = new.pick(Wide::ZERO, self.delay - earlier);
        let amplitude = self.level * emission.strength / length.fast_max(emission.nearest);
        self.amplitude = moving.pick(amplitude, self.amplitude);
        for lane in self.wanted {
            let strongest = &mut points[self.point(lane)].borrow_mut().strongest;
            *strongest = greater(self.amplitude.at(lane), *strongest);
        }

        let weaker = |share: f32| Set::below(self.amplitude, emission.strongest * share);
        let kept = self.wanted & !weaker(lesser(0.8 - context.quality, 0.7));
        let mut detail = Wide::splat(if context.quality < 0.9 { 8 } else { MAX_BASIS } as f32);
        if context.crowded {
            detail = weaker(0.125).pick(4.0, weaker(0.5).pick(8.0, detail));
        }
        let awake = self.used & (kept | Set::above(self.fade, 0.0));
        let step = kept.pick(context.fade_step, -context.fade_step);
        self.fade = (self.fade + step).fast_max(Wide::ZERO).fast_min(Wide::ONE);
        let [newest, oldest] = emission.sounding;
        let heard = awake & !Set::below(self.delay, newest) & Set::below(self.delay, oldest);
        self.starts.restart(!awake, Start::FromSilence);
        self.starts.restart(awake & !heard, Start::AtFullLevel);

        let air = context.air.at(length);
        let mut aims = Aims {
            lines: [&points[0].borrow().line; GROUP],
            positions: [Vec3A::ZERO; GROUP],
            shelves: self.shelves,
            delay: self.delay,
            gain: self.amplitude * emission.volume * s_curve(self.fade),
            dulling: Wide::ZERO,
            spread: emission.spread,
            detail,
        };
        for lane in heard {
            aims.lines[lane] = &points[self.point(lane)].borrow().line;
            aims.positions[lane] = context.to_head * (self.arrivals[lane] + context.parallax);
            let (dulling, shelves) = air.filters(lane);
            aims.dulling.put(lane, dulling);
            aims.shelves[lane] += shelves;
        }
        for (mixer, lanes) in [!self.second, self.second].into_iter().enumerate() {
            context.old_in_use |= mixer != context.current && !(self.used & lanes).is_empty();
            context.mixers[mixer].add(heard & lanes, &aims, self.starts, &mut self.taps[mixer]);
        }
        self.starts.restart(heard, Start::Continue);
        self.used & !self.wanted & !Set::above(self.fade, 0.0)
    }

    #[inline(always)]
    fn glide(&mut self, rate: f32) {
        for lane in self.used {
            let glide = &mut self.glides[lane];
            self.level
                .put(lane, glide.level.step(glide.target_level, rate));
            self.shelves[lane] = glide.shelves.step(glide.target_shelves, rate);
            self.detours[lane] = glide.detour.step(Vec3A::ZERO, rate);
        }
    }

    /// One step towards the delay that equals the distance from where the emitter was that long
    /// ago. A step a block keeps up with anything slower than sound. Returns the lengths in metres.
    #[inline(always)]
    fn locate(
        &mut self,
        lanes: Set,
        points: &[impl Borrow<Origin>],
        shortcut: Wide,
        context: &Context,
    ) -> Wide {
        let ago = self.delay * (1.0 / BLOCK as f32);
        let blocks = ago.fast_trunc_int();
        let share = ago - blocks.round_float();
        for lane in lanes {
            let trail = &points[self.point(lane)].borrow().trail;
            let emitter = (context.trails).at(trail, blocks.at(lane) as usize, share.at(lane));
            let arrival = if self.straight.has(lane) {
                emitter - context.listener
            } else {
                self.routes[lane].arrival(emitter, context.listener) + self.detours[lane]
            };
            let squared = arrival.length_squared();
            if squared < f32::MAX {
                self.arrivals[lane] = arrival;
                self.squared_length.put(lane, squared);
            }
        }
        let length = self.squared_length.sqrt();
        let delay = ((length - shortcut) * context.samples_per_metre).fast_max(Wide::ZERO);
        self.delay = lanes.pick(delay.fast_min(context.longest_delay.into()), self.delay);
        length
    }
}

/// Moves a route along with the whole world, by `shift` metres.
pub(super) fn shift_route(route: &mut Route, shift: Vec3A) {
    match route {
        Route::Mirrored(Affine3A {
            matrix3,
            translation,
        }) => *translation += shift - *matrix3 * shift,
        Route::Bent { first, last, .. } => {
            *first += Vec3::from(shift);
            *last += Vec3::from(shift);
        }
        Route::Direct | Route::Traced { .. } => {}
    }
}

/// The path's level, and its colour as the shelves' gains in dB.
fn targets(path: &Path, context: &Context) -> (f32, Vec4) {
    let (level, shelves) = context.fit.fit(path.colour);
    (path.level.min(1e3) * level, shelves)
}
