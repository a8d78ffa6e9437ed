//! Where a glTF file's nodes put its meshes.

use binaural_core::acoustics::Shape;
use glam::{Affine3A, Mat4, Quat, Vec4};

use super::accessors::Accessors;
use super::document::{Attributes, Document, Node, Whole};
use crate::error::{Locate, Result, refuse};
use crate::mesh::soup::check_count;

/// A node with several parents is visited for each, which can double the work at every level.
const MAX_VISITS: usize = 4 * Shape::MAX_TRIANGLES;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    Within,
    Done,
}

/// The transforms to world space of each mesh, given the number of triangles in each.
pub(super) fn placements(
    document: &Document,
    accessors: &mut Accessors,
    sizes: &[u64],
) -> Result<Vec<Vec<Affine3A>>> {
    let (mut placements, mut triangles) = (vec![Vec::new(); sizes.len()], 0);
    walk(document, |node, world| {
        let Some(mesh) = node.mesh.filter(|_| node.skin.is_none()) else {
            return Ok(());
        };
        let size = *mesh.of(sizes, "mesh")?;
        if size == 0 {
            return Ok(());
        }
        let mut place = |transform| {
            triangles = size.saturating_add(triangles);
            placements[mesh.0 as usize].push(transform);
            check_count(triangles).at("with every instance of its meshes")
        };
        match (node.extensions.as_ref()).and_then(|all| all.instancing.as_ref()) {
            Some(instancing) => instances(&instancing.attributes, accessors)?
                .try_for_each(|instance| place(world * instance)),
            None => place(world),
        }
    })?;
    Ok(placements)
}

/// Calls `visit` with each node of the scene and its transform to world space.
fn walk(document: &Document, mut visit: impl FnMut(&Node, Affine3A) -> Result<()>) -> Result<()> {
    let roots = roots(document)?;
    let mut visits = vec![Visit::NotYet; document.nodes.len()];
    // The way down from the scene: each node, its transform and the children that are left.
    let mut ancestors = vec![(None, Affine3A::IDENTITY, roots.iter())];
    let mut count = 0;
    while let Some((parent, transform, children)) = ancestors.last_mut() {
        let Some(&child) = children.next() else {
            if let Some(parent) = *parent {
                visits[parent] = Visit::Done;
            }
            ancestors.pop();
            continue;
        };
        let (node, index) = (child.of(&document.nodes, "node")?, child.0 as usize);
        if std::mem::replace(&mut visits[index], Visit::Within) == Visit::Within {
            return refuse(format_args!("its nodes form a cycle, at node {index}"));
        }
        count += 1;
        if count > MAX_VISITS {
            return refuse(format_args!(
                "its shared nodes multiply past the limit of {MAX_VISITS}"
            ));
        }
        let world = *transform * local(node);
        visit(node, world)?;
        ancestors.push((Some(index), world, node.children.iter()));
    }
    if document.scenes.is_empty() && visits.contains(&Visit::NotYet) {
        return refuse("its nodes form a cycle, which has no root");
    }
    Ok(())
}

/// Those of the default scene, or else of the first, or else all nodes without a parent.
fn roots(document: &Document) -> Result<Vec<Whole>> {
    if !document.scenes.is_empty() {
        let scene = document.scene.unwrap_or_default();
        return Ok(scene.of(&document.scenes, "scene")?.nodes.clone());
    }
    let mut is_root = vec![true; document.nodes.len()];
    for child in document.nodes.iter().flat_map(|node| &node.children) {
        child.of(&document.nodes, "node")?;
        is_root[child.0 as usize] = false;
    }
    let roots = (0..).zip(is_root).filter(|&(_, is_root)| is_root);
    Ok(roots.map(|(index, _)| Whole(index)).collect())
}

fn local(node: &Node) -> Affine3A {
    match &node.matrix {
        Some(matrix) => Affine3A::from_mat4(Mat4::from_cols_array(matrix)),
        None => compose(node.translation, node.rotation, node.scale),
    }
}

fn compose(
    translation: Option<[f32; 3]>,
    rotation: Option<[f32; 4]>,
    scale: Option<[f32; 3]>,
) -> Affine3A {
    let rotation = Vec4::from(rotation.unwrap_or_default()).normalize_or(Vec4::W);
    Affine3A::from_scale_rotation_translation(
        scale.unwrap_or([1.0; 3]).into(),
        Quat::from_vec4(rotation),
        translation.unwrap_or_default().into(),
    )
}

/// The transforms of `EXT_mesh_gpu_instancing`, within their node.
fn instances(
    attributes: &Attributes,
    accessors: &mut Accessors,
) -> Result<impl Iterator<Item = Affine3A> + use<>> {
    fn read<const N: usize>(from: &mut Accessors, index: Option<Whole>) -> Result<Vec<[f32; N]>> {
        index.map_or(Ok(Vec::new()), |index| from.vectors(index))
    }
    let translations = read(accessors, attributes.translation)?;
    let rotations = read(accessors, attributes.rotation)?;
    let scales = read(accessors, attributes.scale)?;
    let count = translations.len().max(rotations.len()).max(scales.len());
    Ok((0..count).map(move |n| {
        compose(
            translations.get(n).copied(),
            rotations.get(n).copied(),
            scales.get(n).copied(),
        )
    }))
}
