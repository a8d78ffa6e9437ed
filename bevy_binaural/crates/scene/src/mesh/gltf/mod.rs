//! The triangles of a glTF 2.0 or GLB file, in world space.
//!
//! The `gltf` crate is not used: it panics on damaged accessors, refuses files for the sake of their
//! looks, and needs whole buffers in memory, textures included.

mod accessors;
mod buffers;
mod document;
mod glb;
mod nodes;
mod primitives;

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use glam::Affine3A;

use self::accessors::Accessors;
use self::buffers::Buffers;
use self::document::Document;
use self::primitives::Surface;
use super::soup::{Renumbering, Soup};
use crate::error::{Locate, Result, refuse};

pub(super) struct Asset {
    document: Document,
    buffers: Buffers,
}

impl Asset {
    pub fn from_json(path: &Path, json: &[u8]) -> Result<Self> {
        Self::new(path, json, None)
    }

    pub fn from_glb(path: &Path, file: File) -> Result<Self> {
        let (json, chunk) = glb::split(file)?;
        Self::new(path, &json, chunk)
    }

    fn new(path: &Path, json: &[u8], chunk: Option<Range<u64>>) -> Result<Self> {
        let mut document = Document::parse(json)?;
        let buffers = Buffers::new(std::mem::take(&mut document.buffers), path, chunk);
        Ok(Self { document, buffers })
    }

    pub fn buffer_files(self) -> Vec<PathBuf> {
        self.buffers.files()
    }

    pub fn triangles(self) -> Result<Soup> {
        let document = &self.document;
        document.check_extensions()?;
        let mut accessors = Accessors::new(document, self.buffers);
        let mut surfaces = surfaces(document)?;
        let mut sizes = vec![0_u64; document.meshes.len()];
        for (mesh, surface) in &surfaces {
            sizes[*mesh] = sizes[*mesh].saturating_add(surface.size);
        }
        let placements = nodes::placements(document, &mut accessors, &sizes)?;
        surfaces.retain(|(mesh, _)| !placements[*mesh].is_empty());
        if surfaces.is_empty() {
            return refuse("its scene has no triangles, other than in skinned meshes");
        }

        let mut soup = Soup::default();
        let names = document.materials.iter().map(|it| it.name.as_deref());
        let materials: Vec<_> = names.map(|name| soup.material(name)).collect();
        // Positions that several primitives share are read once.
        surfaces.sort_by_key(|(_, surface)| surface.positions);
        for sharers in surfaces.chunk_by(|(_, a), (_, b)| a.positions == b.positions) {
            let positions = accessors.vectors(sharers[0].1.positions)?;
            let mut renumbering = Renumbering::new(positions.len());
            for (mesh, surface) in sharers {
                let material = match surface.material {
                    Some(index) => *index.of(&materials, "material")?,
                    None => soup.material(None),
                };
                let triangles = surface.triangles(&mut accessors, positions.len());
                let mut triangles = triangles.at(format_args!("mesh {mesh}"))?;
                let used = renumbering.apply(&mut triangles);
                for transform in &placements[*mesh] {
                    let vertices = used.iter().map(|&index| positions[index as usize]);
                    place(&mut soup, vertices, &triangles, material, transform)?;
                }
            }
        }
        Ok(soup)
    }
}

/// Each with the index of its mesh.
fn surfaces(document: &Document) -> Result<Vec<(usize, Surface)>> {
    let mut surfaces = Vec::new();
    for (index, mesh) in document.meshes.iter().enumerate() {
        for primitive in &mesh.primitives {
            let surface = Surface::new(primitive, document).at(format_args!("mesh {index}"))?;
            surfaces.extend(surface.map(|surface| (index, surface)));
        }
    }
    Ok(surfaces)
}

fn place(
    soup: &mut Soup,
    vertices: impl Iterator<Item = [f32; 3]>,
    triangles: &[[u32; 3]],
    material: u32,
    transform: &Affine3A,
) -> Result<()> {
    let first = soup.vertices.len() as u32;
    (soup.vertices).extend(vertices.map(|vertex| transform.transform_point3(vertex.into())));
    // A mirror would turn the triangles inside out.
    let is_mirrored = transform.matrix3.determinant() < 0.0;
    triangles.iter().try_for_each(|&[a, b, c]| {
        let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
        soup.push(corners.map(|corner| first + corner), material)
    })
}
