//! Small glTF files.

use serde_json::{Value, json};

use super::TRIANGLE;

pub const U8: u32 = 5121;
pub const I16: u32 = 5122;
pub const U16: u32 = 5123;
pub const U32: u32 = 5125;
pub const F32: u32 = 5126;

#[derive(Clone)]
pub struct Model {
    pub json: Value,
    pub data: Vec<u8>,
}

impl Model {
    /// One node with one primitive, whose positions are accessor 0.
    pub fn new(positions: &[[f32; 3]]) -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
            "accessors": [],
            "bufferViews": [],
        });
        let data = Vec::new();
        let mut model = Self { json, data };
        model.accessor(F32, "VEC3", positions.len(), &floats(positions));
        model
    }

    pub fn triangle() -> Self {
        Self::new(&TRIANGLE)
    }

    /// Sets the value at a path such as `nodes/0/mesh`.
    pub fn with(mut self, path: &str, value: impl Into<Value>) -> Self {
        let place = (path.split('/')).fold(&mut self.json, |at, key| match key.parse::<usize>() {
            Ok(index) => &mut at[index],
            Err(_) => &mut at[key],
        });
        *place = value.into();
        self
    }

    pub fn with_indices(mut self, component: u32, indices: &[u32]) -> Self {
        let width = match component {
            U8 => 1,
            U16 => 2,
            _ => 4,
        };
        let bytes = (indices.iter()).flat_map(|index| index.to_le_bytes().into_iter().take(width));
        let accessor = self.accessor(component, "SCALAR", indices.len(), &Vec::from_iter(bytes));
        self.with("meshes/0/primitives/0/indices", accessor)
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.data.len(), "byteLength": bytes.len() });
        self.data.extend(bytes);
        self.data.resize(self.data.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor(&mut self, component: u32, kind: &str, count: usize, bytes: &[u8]) -> usize {
        let view = self.view(bytes);
        let accessor =
            json!({ "bufferView": view, "componentType": component, "type": kind, "count": count });
        self.push("accessors", accessor)
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    /// The JSON, with the data at `uri`.
    pub fn gltf(&self, uri: impl Into<Value>) -> String {
        let buffers = json!([{ "uri": uri.into(), "byteLength": self.data.len() }]);
        self.clone().with("buffers", buffers).json.to_string()
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.gltf(Value::Null).into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let length = 28 + json.len() + self.data.len();
        let header = [*b"glTF", word(2), word(length), word(json.len()), *b"JSON"];
        let chunk = [word(self.data.len()), *b"BIN\0"];
        [
            header.as_flattened(),
            &json,
            chunk.as_flattened(),
            &self.data,
        ]
        .concat()
    }
}

pub fn floats<const N: usize>(vectors: &[[f32; N]]) -> Vec<u8> {
    let numbers = vectors.as_flattened().iter();
    numbers.flat_map(|number| number.to_le_bytes()).collect()
}
