//! Sorting boxes into a tree by the surface area heuristic (MacDonald and Booth, 1990).

use std::ops::Range;

use glam::{Vec3, Vec3A, Vec4};

use super::{Bounds, Branch, Bvh, Node};
use crate::steps::pause;

/// From this depth on, nodes are split evenly, which bounds the depth of the tree.
pub(super) const UNEVEN_DEPTH: usize = 20;

/// Flat boxes get this thickness, in metres, so that rounding cannot slip a ray past them.
const PADDING: f32 = 1e-4;

/// The cuts that are tried along each axis lie between this many slices.
const SLICES: usize = 8;

/// A subtree of up to this many items is built in one step.
const STEP: usize = 1024;

/// A box with a number.
#[derive(Clone, Copy)]
pub(in crate::acoustics) struct Item {
    min: Vec3,
    max: Vec3,
    pub id: u32,
}

impl From<(Bounds, u32)> for Item {
    fn from((bounds, id): (Bounds, u32)) -> Self {
        let (min, max) = (bounds.min.into(), bounds.max.into());
        Self { min, max, id }
    }
}

impl Item {
    #[inline]
    fn bounds(&self) -> Bounds {
        let (min, max) = (self.min.into(), self.max.into());
        Bounds { min, max }
    }
}

struct Builder<'a, F> {
    nodes: Vec<Node>,
    items: &'a mut [Item],
    leaf_size: usize,
    number: F,
}

type Group = (Range<usize>, Bounds);
type Groups = arrayvec::ArrayVec<Group, 4>;

impl Bvh {
    /// A tree with up to `leaf_size` items in a leaf. It reorders the items so that each leaf's lie
    /// together, and asks for each leaf's `number` with the index of its first item, and its items.
    pub async fn grouping(
        items: &mut [Item],
        leaf_size: usize,
        number: impl FnMut(usize, &[Item]) -> u32,
    ) -> Self {
        let mut builder = Builder {
            nodes: Vec::new(),
            items,
            leaf_size,
            number,
        };
        builder
            .large_node(builder.group(0..builder.items.len()), 0)
            .await;
        builder.nodes.shrink_to_fit();
        Self {
            nodes: builder.nodes,
        }
    }
}

impl<F: FnMut(usize, &[Item]) -> u32> Builder<'_, F> {
    fn group(&self, range: Range<usize>) -> Group {
        let boxes = self.items[range.clone()].iter().map(Item::bounds);
        (range, boxes.fold(Bounds::EMPTY, Bounds::join))
    }

    async fn large_node(&mut self, whole: Group, depth: usize) -> Branch {
        let (index, groups) = self.open(whole, depth);
        for (lane, group) in groups.into_iter().enumerate() {
            pause().await;
            self.nodes[index].children[lane] = match group.0.len() > STEP {
                true => Box::pin(self.large_node(group, depth + 1)).await,
                false => self.subtree(group, depth + 1),
            };
        }
        Branch(index as u32)
    }

    fn subtree(&mut self, (range, bounds): Group, depth: usize) -> Branch {
        if range.len() <= self.leaf_size {
            return Branch(Branch::LEAF | (self.number)(range.start, &self.items[range]));
        }
        let (index, groups) = self.open((range, bounds), depth);
        for (lane, group) in groups.into_iter().enumerate() {
            self.nodes[index].children[lane] = self.subtree(group, depth + 1);
        }
        Branch(index as u32)
    }

    /// Adds a node that has its boxes and no children yet. Returns its index, and what each holds.
    fn open(&mut self, whole: Group, depth: usize) -> (usize, Groups) {
        let by_area = depth < UNEVEN_DEPTH;
        let mut groups = Groups::new();
        groups.extend((!whole.0.is_empty()).then_some(whole));
        while !groups.is_full() {
            let size = |(range, bounds): &Group| match by_area {
                true => bounds.exposure(),
                false => range.len() as f32,
            };
            let large = (0..groups.len()).filter(|&at| groups[at].0.len() > self.leaf_size);
            let Some(at) = large.max_by(|&a, &b| size(&groups[a]).total_cmp(&size(&groups[b])))
            else {
                break;
            };
            let [low, high] = self.split(groups[at].0.clone(), by_area);
            groups[at] = low;
            groups.push(high);
        }
        let index = self.nodes.len();
        self.nodes.push(Node {
            planes: std::array::from_fn(|at| [Vec4::INFINITY, Vec4::NEG_INFINITY][at % 2]),
            children: [Branch(Branch::LEAF); 4],
        });
        for (lane, (_, bounds)) in groups.iter().enumerate() {
            for axis in 0..3 {
                self.nodes[index].planes[2 * axis][lane] = bounds.min[axis] - PADDING;
                self.nodes[index].planes[2 * axis + 1][lane] = bounds.max[axis] + PADDING;
            }
        }
        (index, groups)
    }

    /// Parts the items where the boxes around the parts have the least area for each leaf, or else
    /// in the middle of their widest axis.
    fn split(&mut self, range: Range<usize>, by_area: bool) -> [Group; 2] {
        let items = &mut self.items[range.clone()];
        let centre = |item: &Item| item.bounds().centre();
        let spread = Bounds::around(items.iter().map(centre));
        let scale = SLICES as f32 / (spread.max - spread.min).max(Vec3A::splat(1e-20));
        let slices = |item: &Item| {
            let place =
                ((centre(item) - spread.min) * scale).min(Vec3A::splat(SLICES as f32 - 0.5));
            place.as_ivec3().to_array().map(|at| at as usize % SLICES)
        };
        // A few items are packed into full leaves, which saves more than their order would.
        let cut = (by_area && items.len() > 2 * self.leaf_size)
            .then(|| cheapest_cut(items, self.leaf_size, slices));
        let count = if let Some((axis, cut)) = cut.flatten() {
            let mut count = 0;
            for at in 0..items.len() {
                let is_low = slices(&items[at])[axis] < cut;
                items.swap(count, at);
                count += usize::from(is_low);
            }
            count
        } else {
            let axis = spread.half_size().max_position();
            let count = (items.len() / 2).next_multiple_of(self.leaf_size);
            items.select_nth_unstable_by(count, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
            count
        };
        let middle = range.start + count;
        [range.start..middle, middle..range.end].map(|part| self.group(part))
    }
}

/// The axis and the first slice of the upper part, unless all items are in one slice.
fn cheapest_cut(
    items: &[Item],
    leaf_size: usize,
    slices: impl Fn(&Item) -> [usize; 3],
) -> Option<(usize, usize)> {
    let mut bins = [[(Bounds::EMPTY, 0usize); SLICES]; 3];
    for item in items {
        for (bins, slice) in bins.iter_mut().zip(slices(item)) {
            bins[slice] = (bins[slice].0.join(item.bounds()), bins[slice].1 + 1);
        }
    }
    let mut best = (f32::INFINITY, None);
    for (axis, bins) in bins.iter().enumerate() {
        let mut costs = [0.0; SLICES];
        for upper in [false, true] {
            let (mut bounds, mut count) = (Bounds::EMPTY, 0);
            for step in 1..SLICES {
                let cut = if upper { SLICES - step } else { step };
                let bin = bins[cut - usize::from(!upper)];
                (bounds, count) = (bounds.join(bin.0), count + bin.1);
                costs[cut] += match count {
                    0 => f32::INFINITY,
                    _ => bounds.exposure() * count.div_ceil(leaf_size) as f32,
                };
            }
        }
        for (cut, &cost) in costs.iter().enumerate().skip(1) {
            if cost < best.0 {
                best = (cost, Some((axis, cut)));
            }
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::bvh::Line;

    /// Cubes of 1 m, by their least corners.
    fn tree(corners: &[Vec3A]) -> Bvh {
        Bvh::new(corners.iter().map(|&at| Bounds::around([at, at + 1.0])))
    }

    /// The depth, and the area of all boxes but the leaves', which is what a ray pays for.
    fn cost(tree: &Bvh, branch: Branch) -> (usize, f32) {
        let nodes = tree
            .children(branch)
            .filter(|(_, child)| child.leaf().is_none());
        nodes.fold((1, 0.0), |(depth, area), (bounds, child)| {
            let ([x, y, z], below) = ((bounds.max - bounds.min).to_array(), cost(tree, child));
            (
                depth.max(below.0 + 1),
                area + below.1 + x * y + y * z + z * x,
            )
        })
    }

    #[test]
    fn heaps_of_unequal_size_are_kept_apart() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut corners = Vec::new();
        for heap in 1..=12 {
            let mut point = || Vec3A::new(random.f32(), random.f32(), random.f32());
            let centre = 1e3 + 300.0 * point();
            corners.extend((0..2 * heap * heap).map(|_| centre + 4.0 * point()));
        }
        let (_, area) = cost(&tree(&corners), Branch::ROOT);
        assert!(area < 1.5e5, "{area} m²");
    }

    #[test]
    fn a_line_meets_the_nearest_first() {
        let row: Vec<_> = (0..200).map(|at| Vec3A::X * 2.0 * at as f32).collect();
        for (origin, step, nearest) in [(-9.0, 1.0, 0), (500.0, -1.0, 199)] {
            let line = Line::new(Vec3A::new(origin, 0.5, 0.5), Vec3A::X * step);
            let mut met = Vec::new();
            tree(&row).nearest_first(Branch::ROOT, &line, 1e3, |leaf, _| {
                met.push(leaf);
                -1.0
            });
            assert_eq!(met, [nearest]);
        }
    }
}
