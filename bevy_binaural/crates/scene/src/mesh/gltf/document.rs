//! What the JSON of glTF 2.0 says about geometry. All else goes unread, and so cannot refuse a file.

use serde::Deserialize;

use crate::error::{Locate, Result, refuse};

/// An index, a count or a size. JSON may spell it `3.0`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Whole(pub u64);

impl TryFrom<f64> for Whole {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        // Small enough for sums, and products with a stride, not to overflow.
        match (0.0..1e12).contains(&value) && value.fract() == 0.0 {
            true => Ok(Self(value as u64)),
            false => Err(format!("{value:?} is not an index or a size")),
        }
    }
}

impl Whole {
    /// The item of `list` with this index.
    pub fn of<'a, T>(self, list: &'a [T], kind: &str) -> Result<&'a T> {
        match usize::try_from(self.0).ok().and_then(|at| list.get(at)) {
            Some(item) => Ok(item),
            None => refuse(format_args!("there is no {kind} {}", self.0)),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    asset: Version,
    extensions_required: Vec<String>,
    pub scene: Option<Whole>,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<View>,
    pub buffers: Vec<Buffer>,
}

impl Document {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            asset: Version,
        }
        let decoded;
        let text = match str::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => text.trim_start_matches('\u{feff}'),
            _ => {
                decoded = binaural_core::text::decode(bytes);
                // Some exporters pad a GLB's JSON with zeros.
                decoded.trim_end_matches('\0')
            }
        };
        let document = serde_json::from_str::<Self>(text).or_else(|error| {
            // Another version explains any mistake.
            if let Ok(header) = serde_json::from_str::<Header>(text) {
                header.asset.check()?;
            }
            Err(error).at("it is not valid glTF")
        })?;
        document.asset.check()?;
        Ok(document)
    }

    /// Refuses a file whose geometry cannot be understood without an extension that is unknown here.
    pub fn check_extensions(&self) -> Result<()> {
        const READ: [&str; 2] = ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing"];
        const LOOKS: [&str; 6] = ["material", "texture", "light", "image", "technique", "anim"];
        let is_harmless =
            |name: &str| READ.contains(&name) || LOOKS.iter().any(|word| name.contains(word));
        match (self.extensions_required.iter()).find(|name| !is_harmless(name)) {
            Some(name) => refuse(format_args!(
                "it needs the extension {name:.60}, which is not supported; export it without"
            )),
            None => Ok(()),
        }
    }
}

#[derive(Default, Deserialize)]
struct Version {
    version: Option<String>,
}

impl Version {
    fn check(&self) -> Result<()> {
        match self.version.as_deref() {
            Some(version) if version.split('.').next() == Some("2") => Ok(()),
            Some(version) => refuse(format_args!("it is glTF {version:.20}; only 2 is read")),
            None => refuse("it is JSON, but not glTF: it has no `asset.version`"),
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Scene {
    #[serde(default)]
    pub nodes: Vec<Whole>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    pub children: Vec<Whole>,
    pub mesh: Option<Whole>,
    pub skin: Option<Whole>,
    pub matrix: Option<[f32; 16]>,
    pub translation: Option<[f32; 3]>,
    pub rotation: Option<[f32; 4]>,
    pub scale: Option<[f32; 3]>,
    pub extensions: Option<NodeExtensions>,
}

#[derive(Deserialize)]
pub(super) struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Instancing>,
}

#[derive(Deserialize)]
pub(super) struct Instancing {
    pub attributes: Attributes,
}

/// The accessors of a primitive's vertices, or of a node's instances.
#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(super) struct Attributes {
    pub position: Option<Whole>,
    pub translation: Option<Whole>,
    pub rotation: Option<Whole>,
    pub scale: Option<Whole>,
}

#[derive(Deserialize)]
pub(super) struct Mesh {
    #[serde(default)]
    pub primitives: Vec<Primitive>,
}

#[derive(Deserialize)]
pub(super) struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<Whole>,
    pub material: Option<Whole>,
    pub mode: Option<Whole>,
}

#[derive(Deserialize)]
pub(super) struct Material {
    pub name: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Accessor {
    pub buffer_view: Option<Whole>,
    #[serde(default)]
    pub byte_offset: Whole,
    pub component_type: Whole,
    #[serde(default)]
    pub normalized: bool,
    pub count: Whole,
    #[serde(rename = "type")]
    pub kind: String,
    pub sparse: Option<Sparse>,
}

#[derive(Deserialize)]
pub(super) struct Sparse {
    pub count: Whole,
    pub indices: SparseList,
    pub values: SparseList,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SparseList {
    pub buffer_view: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    /// Of indices only.
    #[serde(default)]
    pub component_type: Whole,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct View {
    pub buffer: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    pub byte_length: Whole,
    #[serde(default)]
    pub byte_stride: Whole,
}

#[derive(Deserialize)]
pub(super) struct Buffer {
    pub uri: Option<String>,
}
