//! The triangles of a glTF primitive: a list, a strip or a fan.

use super::accessors::Accessors;
use super::document::{Document, Primitive, Whole};
use crate::error::{Result, refuse};

/// A primitive that has triangles.
pub(super) struct Surface {
    pub positions: Whole,
    pub material: Option<Whole>,
    /// The number of triangles.
    pub size: u64,
    indices: Option<Whole>,
    mode: Mode,
}

#[derive(Clone, Copy)]
enum Mode {
    List,
    Strip,
    Fan,
}

impl Surface {
    pub fn new(primitive: &Primitive, document: &Document) -> Result<Option<Self>> {
        let mode = match primitive.mode.map_or(4, |mode| mode.0) {
            // Points and lines.
            0..=3 => return Ok(None),
            4 => Mode::List,
            5 => Mode::Strip,
            6 => Mode::Fan,
            mode => return refuse(format_args!("there is no primitive mode {mode}")),
        };
        let Some(positions) = primitive.attributes.position else {
            return Ok(None);
        };
        let corners = primitive.indices.unwrap_or(positions);
        let corners = corners.of(&document.accessors, "accessor")?.count.0;
        let size = match mode {
            Mode::List => corners / 3,
            Mode::Strip | Mode::Fan => corners.saturating_sub(2),
        };
        Ok((size > 0).then_some(Self {
            positions,
            material: primitive.material,
            size,
            indices: primitive.indices,
            mode,
        }))
    }

    /// `vertices` is the number of positions.
    pub fn triangles(&self, accessors: &mut Accessors, vertices: usize) -> Result<Vec<[u32; 3]>> {
        let indices = (self.indices.map(|index| accessors.indices(index))).transpose()?;
        if let Some(index) = (indices.iter().flatten()).find(|&&index| index as usize >= vertices) {
            return refuse(format_args!(
                "a triangle uses vertex {index}, but there are {vertices}"
            ));
        }
        let corner = |n: usize| indices.as_ref().map_or(n as u32, |indices| indices[n]);
        let triangle = |n: usize| match self.mode {
            Mode::List => [3 * n, 3 * n + 1, 3 * n + 2],
            Mode::Strip => [n, n + 1 + n % 2, n + 2 - n % 2],
            Mode::Fan => [n + 1, n + 2, 0],
        };
        let triangles = (0..self.size as usize).map(|n| triangle(n).map(corner));
        Ok(triangles.collect())
    }
}
