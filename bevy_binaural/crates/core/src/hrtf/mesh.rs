//! The Delaunay triangulation of directions, and the search for the triangle round a direction.

use std::collections::HashMap;

use glam::{DVec3, Mat3A, Vec3, Vec3A};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::simd::prefetch;

/// One cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Triangle {
    /// Row `i` is the normal of the edge that faces corner `i`, so the product with a direction
    /// gives barycentric weights up to a factor. Neighbours have exactly opposite normals.
    normals: Mat3A,
    corners: [u32; 3],
}

pub(super) struct Mesh {
    triangles: Vec<Triangle>,
    /// The triangle across the edge that faces each corner.
    neighbours: Vec<[u32; 3]>,
    /// A triangle to start from, for each cell of a cube map.
    starts: Vec<u32>,
    cells_per_edge: usize,
}

struct Projected(Point2<f64>, u32);

impl HasPosition for Projected {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.0
    }
}

impl Mesh {
    /// Triangulates distinct unit vectors that leave no hemisphere empty.
    pub fn new(directions: &[Vec3]) -> Option<Self> {
        let points: Vec<DVec3> = directions
            .iter()
            .map(|d| d.as_dvec3().normalize())
            .collect();
        let faces = faces(&points)?;
        let edges = |[a, b, c]: [u32; 3]| [(b, c), (c, a), (a, b)];
        let owners: HashMap<(u32, u32), u32> = faces
            .iter()
            .zip(0..)
            .flat_map(|(&face, index)| edges(face).map(|edge| (edge, index)))
            .collect();
        let across = |&face: &[u32; 3]| {
            let [a, b, c] = edges(face).map(|(from, to)| owners.get(&(to, from)).copied());
            Some([a?, b?, c?])
        };
        let triangle = |&corners: &[u32; 3]| {
            let [a, b, c] = edges(corners)
                .map(|(from, to)| points[from as usize].cross(points[to as usize]).as_vec3a());
            Triangle {
                normals: Mat3A::from_cols(a, b, c).transpose(),
                corners,
            }
        };
        let mut mesh = Self {
            triangles: faces.iter().map(triangle).collect(),
            neighbours: faces.iter().map(across).collect::<Option<_>>()?,
            starts: Vec::new(),
            cells_per_edge: (faces.len() / 3).isqrt().max(2),
        };
        let mut last = 0;
        for cell in 0..6 * mesh.cells_per_edge.pow(2) {
            last = mesh.walk(mesh.cell_centre(cell), last, faces.len()).0;
            mesh.starts.push(last);
        }
        Some(mesh)
    }

    pub fn faces(&self) -> impl Iterator<Item = [u32; 3]> {
        self.triangles.iter().map(|triangle| triangle.corners)
    }

    /// The vertices that share an edge with each of the `count` vertices.
    pub fn adjacency(&self, count: usize) -> Vec<Vec<u32>> {
        let mut adjacent = vec![Vec::new(); count];
        for [a, b, c] in self.faces() {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                adjacent[from as usize].push(to);
            }
        }
        adjacent
    }

    /// The corners round a finite, non-zero `direction` and their weights, which add up to 1.
    /// `hint` is the last result's triangle; any value is safe.
    #[inline(always)]
    pub fn locate(&self, direction: Vec3A, hint: &mut u32) -> ([u32; 3], Vec3A) {
        if let Some(triangle) = self.triangles.get(*hint as usize) {
            let weights = triangle.normals * direction;
            if weights.cmpge(Vec3A::ZERO).all() {
                return (triangle.corners, weights / weights.element_sum());
            }
            // A moving source has mostly just crossed one edge.
            let next = self.neighbours[*hint as usize][weights.min_position()];
            let triangle = &self.triangles[next as usize];
            let weights = triangle.normals * direction;
            if weights.cmpge(Vec3A::ZERO).all() {
                *hint = next;
                return (triangle.corners, weights / weights.element_sum());
            }
        }
        self.search(direction, hint)
    }

    /// The corners of the `hint`'s triangle and their weights up to a factor, which are all
    /// positive or zero if `direction` lies within it.
    #[inline(always)]
    pub fn guess(&self, direction: Vec3A, hint: u32) -> ([u32; 3], Vec3A) {
        let index = (hint as usize).min(self.triangles.len() - 1);
        let triangle = &self.triangles[index];
        prefetch(self.neighbours.get(index).map_or(&[], |across| across));
        (triangle.corners, triangle.normals * direction)
    }

    #[inline(never)]
    fn search(&self, direction: Vec3A, hint: &mut u32) -> ([u32; 3], Vec3A) {
        // Only the slivers round a pole of a very fine grid take more than a few steps.
        const MAX_STEPS: usize = 2048;
        let (index, weights) = self.walk(direction, self.starts[self.cell(direction)], MAX_STEPS);
        *hint = index;
        let weights = weights.max(Vec3A::splat(1e-30));
        (
            self.triangles[index as usize].corners,
            weights / weights.element_sum(),
        )
    }

    /// Crosses the edge that `direction` lies furthest beyond, until there is none.
    fn walk(&self, direction: Vec3A, mut index: u32, max_steps: usize) -> (u32, Vec3A) {
        let mut weights = self.triangles[index as usize].normals * direction;
        // Rounding can put a vertex's own direction just outside every triangle that meets there.
        let tolerance = -2e-7
            * self.triangles[index as usize]
                .normals
                .x_axis
                .abs()
                .max_element()
            * direction.abs().element_sum();
        for _ in 0..max_steps {
            if weights.min_element() >= tolerance {
                break;
            }
            index = self.neighbours[index as usize][weights.min_position()];
            weights = self.triangles[index as usize].normals * direction;
        }
        (index, weights)
    }

    fn cell(&self, direction: Vec3A) -> usize {
        let axis = direction.abs().max_position();
        let side = 2 * axis + usize::from(direction[axis] < 0.0);
        let cells = self.cells_per_edge;
        let scale = 0.5 / direction[axis].abs();
        let along = |offset: usize| {
            (((direction[(axis + offset) % 3] * scale + 0.5) * cells as f32) as usize)
                .min(cells - 1)
        };
        (side * cells + along(1)) * cells + along(2)
    }

    fn cell_centre(&self, cell: usize) -> Vec3A {
        let cells = self.cells_per_edge;
        let side = cell / (cells * cells);
        let along = |index: usize| (2 * (index % cells) + 1) as f32 / cells as f32 - 1.0;
        let mut centre = Vec3A::ZERO;
        centre[side / 2] = if side.is_multiple_of(2) { 1.0 } else { -1.0 };
        centre[(side / 2 + 1) % 3] = along(cell / cells);
        centre[(side / 2 + 2) % 3] = along(cell);
        centre
    }
}

/// Stereographic projection from the first point keeps circles, and so the Delaunay property.
/// That point then closes the surface over the plane's convex hull. Faces wind anticlockwise.
fn faces(points: &[DVec3]) -> Option<Vec<[u32; 3]>> {
    let pole = *points.first()?;
    let (u, v) = pole.any_orthonormal_pair();
    let project = |(point, index): (&DVec3, u32)| {
        let scale = 2.0 / point.distance_squared(pole);
        let plane = Point2::new(point.dot(u) * scale, point.dot(v) * scale);
        Projected(spade::mitigate_underflow(plane), index)
    };
    let plane = DelaunayTriangulation::<Projected>::bulk_load(
        points.iter().zip(0..).skip(1).map(project).collect(),
    )
    .ok()?;
    let inner = plane
        .inner_faces()
        .map(|face| face.vertices().map(|vertex| vertex.data().1));
    let cap = plane
        .convex_hull()
        .map(|edge| [edge.from().data().1, edge.to().data().1, 0]);
    let outward = |[a, b, c]: [u32; 3]| {
        let volume = points[a as usize]
            .cross(points[b as usize])
            .dot(points[c as usize]);
        if volume > 0.0 { [a, b, c] } else { [a, c, b] }
    };
    Some(inner.chain(cap).map(outward).collect())
}
