//! Lists of numbers from buffers: packed or interleaved, dense or sparse, floats or quantised.

use binaural_core::acoustics::Shape;

use super::buffers::Buffers;
use super::document::{Accessor, Document, Whole};
use crate::error::{Locate, Result, refuse};

/// The most elements in one accessor: the corners of the most triangles.
const MAX_COUNT: u64 = 3 * Shape::MAX_TRIANGLES as u64;

/// The most in all. Accessors may overlap, so the size of a file does not bound the work.
const MAX_TOTAL: u64 = 8 * MAX_COUNT;

/// Elements that are fetched at once.
const BATCH: u64 = 8192;

pub(super) struct Accessors<'a> {
    document: &'a Document,
    buffers: Buffers,
    total: u64,
}

impl<'a> Accessors<'a> {
    pub fn new(document: &'a Document, buffers: Buffers) -> Self {
        Self {
            document,
            buffers,
            total: 0,
        }
    }

    pub fn vectors<const N: usize>(&mut self, index: Whole) -> Result<Vec<[f32; N]>> {
        let accessor = index.of(&self.document.accessors, "accessor")?;
        let vectors = Component::new(accessor.component_type).and_then(|component| {
            let convert = |bytes: &[u8]| component.float(bytes, accessor.normalized);
            self.read(accessor, component, convert)
        });
        vectors.at(format_args!("accessor {}", index.0))
    }

    pub fn indices(&mut self, index: Whole) -> Result<Vec<u32>> {
        let accessor = index.of(&self.document.accessors, "accessor")?;
        let indices = Component::of_indices(accessor.component_type)
            .and_then(|component| self.read::<_, 1>(accessor, component, unsigned));
        (indices.map(Vec::into_flattened)).at(format_args!("accessor {}", index.0))
    }

    fn read<T: Copy + Default, const N: usize>(
        &mut self,
        accessor: &Accessor,
        component: Component,
        convert: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<[T; N]>> {
        let (kind, count) = (["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1], accessor.count.0);
        if accessor.kind != kind {
            return refuse(format_args!("it holds {:.20}, not {kind}", accessor.kind));
        }
        let mut elements = match (accessor.buffer_view, &accessor.sparse) {
            (Some(view), _) => self.list(view, accessor.byte_offset, count, component, &convert)?,
            (None, Some(_)) => vec![[T::default(); N]; self.allow(count)?],
            (None, None) => return refuse("it has no data, as with Draco compression"),
        };
        if let Some(sparse) = &accessor.sparse {
            let (list, count) = (&sparse.indices, sparse.count.0);
            let kind = Component::of_indices(list.component_type)?;
            let places = self.list(list.buffer_view, list.byte_offset, count, kind, unsigned)?;
            let (view, offset) = (sparse.values.buffer_view, sparse.values.byte_offset);
            let values = self.list(view, offset, count, component, &convert)?;
            for ([place], value) in places.into_iter().zip(values) {
                match elements.get_mut(place as usize) {
                    Some(element) => *element = value,
                    None => return refuse(format_args!("sparse index {place} is past its end")),
                }
            }
        }
        Ok(elements)
    }

    fn list<T, const N: usize>(
        &mut self,
        index: Whole,
        Whole(offset): Whole,
        count: u64,
        component: Component,
        convert: impl Fn(&[u8]) -> T,
    ) -> Result<Vec<[T; N]>> {
        let view = index.of(&self.document.buffer_views, "buffer view")?;
        let width = component.bytes();
        let size = (N * width) as u64;
        let stride = match view.byte_stride.0 {
            0 => size,
            stride if (size..=252).contains(&stride) => stride,
            stride => return refuse(format_args!("a stride of {stride} bytes does not suit it")),
        };
        let span = |count: u64| (count * stride + size).saturating_sub(stride);
        if offset + span(count) > view.byte_length.0 {
            return refuse(format_args!("it runs past its buffer view, {}", index.0));
        }
        let (mut elements, mut bytes) = (Vec::with_capacity(self.allow(count)?), Vec::new());
        for first in (0..count).step_by(BATCH as usize) {
            bytes.resize(span(BATCH.min(count - first)) as usize, 0);
            let start = view.byte_offset.0 + offset + first * stride;
            self.buffers.read(view.buffer, start, &mut bytes)?;
            elements.extend(bytes.chunks(stride as usize).map(|element| {
                std::array::from_fn(|axis| convert(&element[axis * width..][..width]))
            }));
        }
        Ok(elements)
    }

    fn allow(&mut self, count: u64) -> Result<usize> {
        self.total += count;
        if count > MAX_COUNT || self.total > MAX_TOTAL {
            return refuse(format_args!(
                "it is over the limit of {MAX_COUNT} elements, or {MAX_TOTAL} for all accessors"
            ));
        }
        Ok(count as usize)
    }
}

/// A kind of number, and its size in bytes.
#[derive(Clone, Copy)]
enum Component {
    Signed(usize),
    Unsigned(usize),
    Float,
}

impl Component {
    fn new(Whole(code): Whole) -> Result<Self> {
        Ok(match code {
            5120 => Self::Signed(1),
            5121 => Self::Unsigned(1),
            5122 => Self::Signed(2),
            5123 => Self::Unsigned(2),
            5125 => Self::Unsigned(4),
            5126 => Self::Float,
            _ => return refuse(format_args!("there is no component type {code}")),
        })
    }

    fn of_indices(code: Whole) -> Result<Self> {
        match Self::new(code)? {
            component @ Self::Unsigned(_) => Ok(component),
            _ => refuse("its indices are not unsigned integers"),
        }
    }

    fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Float => 4,
        }
    }

    /// A `normalized` integer is a share of its type's largest value.
    fn float(self, bytes: &[u8], normalized: bool) -> f32 {
        let (bits, spare) = (unsigned(bytes), 32 - 8 * bytes.len());
        let (value, largest) = match self {
            Self::Float => return f32::from_bits(bits),
            Self::Unsigned(_) => (bits as f32, (u32::MAX >> spare) as f32),
            Self::Signed(_) => (
                ((bits << spare) as i32 >> spare) as f32,
                (i32::MAX >> spare) as f32,
            ),
        };
        match normalized {
            true => (value / largest).max(-1.0),
            false => value,
        }
    }
}

/// Little-endian.
fn unsigned(bytes: &[u8]) -> u32 {
    (bytes.iter().rev()).fold(0, |value, &byte| value << 8 | u32::from(byte))
}
