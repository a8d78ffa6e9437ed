//! Rooms, boxes, panels, meshes and portals, and their materials.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Either, Keyframe, List, Numbers, is_default};

/// A material: its name, its absorption, or a table.
pub(crate) type Surface = Either<List<f32>, Box<MaterialTable>>;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MaterialTable {
    pub material: Option<Surface>,
    pub absorption: Option<Surface>,
    pub scattering: Option<List<f32>>,
    pub transmission: Option<List<f32>>,
}

/// Declares the keys that only some kinds of body take, and a way to list those that are given.
macro_rules! body {
    ($($key:ident: $type:ty,)*) => {
        /// Any piece of geometry.
        #[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
        #[serde(deny_unknown_fields, expecting = "a table")]
        pub(crate) struct Body {
            $(pub $key: Option<$type>,)*
            pub material: Option<Surface>,
            pub absorption: Option<Surface>,
            pub scattering: Option<List<f32>>,
            pub transmission: Option<List<f32>>,
            pub position: Option<Numbers<3>>,
            pub yaw: Option<f32>,
            pub pitch: Option<f32>,
            pub roll: Option<f32>,
            #[serde(default, skip_serializing_if = "is_default")]
            pub path: Vec<Keyframe>,
        }

        impl Body {
            pub fn special_keys(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$key.as_ref().map(|_| stringify!($key))),*].into_iter().flatten()
            }
        }
    };
}

body! {
    size: Vec<f32>,
    corners: Vec<Numbers<2>>,
    height: f32,
    file: PathBuf,
    vertices: Vec<Numbers<3>>,
    triangles: Vec<Numbers<3, u32>>,
    scale: f32,
    materials: BTreeMap<String, Surface>,
    floor: Surface,
    ceiling: Surface,
    sides: Vec<Surface>,
    decay: List<f32>,
    reflection_order: u32,
    late_reverb: bool,
    open: f32,
    thickness: f32,
}
