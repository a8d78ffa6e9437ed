//! Embree 3, through its C interface.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_uint, c_void};

use anyhow::{Context, Result, ensure};
use binaural_core::Vec3;
use libloading::Library;

type Handle = *mut c_void;

const BUFFER_INDEX: c_uint = 0;
const BUFFER_VERTEX: c_uint = 1;
const FORMAT_UINT3: c_uint = 0x5003;
const FORMAT_FLOAT3: c_uint = 0x9003;
const GEOMETRY_TRIANGLE: c_uint = 0;

#[repr(C)]
struct IntersectContext {
    flags: c_uint,
    filter: Handle,
    instance: c_uint,
}

#[repr(C, align(16))]
struct RayHit {
    origin: [f32; 3],
    near: f32,
    direction: [f32; 3],
    time: f32,
    far: f32,
    mask_id_flags: [c_uint; 3],
    normal_u_v: [f32; 5],
    primitive_geometry_instance: [c_uint; 3],
}

/// A scene that lasts as long as the program.
pub struct Embree {
    scene: Handle,
    intersect: unsafe extern "C" fn(Handle, *mut IntersectContext, *mut RayHit),
}

impl Embree {
    pub fn new(vertices: &[Vec3], triangles: &[[u32; 3]]) -> Result<Self> {
        type NewBuffer =
            unsafe extern "C" fn(Handle, c_uint, c_uint, c_uint, usize, usize) -> Handle;
        // SAFETY: the signatures are those of Embree 3's headers, the library is never unloaded, and
        // each buffer is filled with as many items of 12 bytes as it was made for.
        unsafe {
            let library = Library::new("libembree3.so.3").context("install libembree3-3")?;
            let library = Box::leak(Box::new(library));
            macro_rules! call {
                ($name:literal($($value:expr => $type:ty),*) -> $result:ty) => {
                    library.get::<unsafe extern "C" fn($($type),*) -> $result>($name)?($($value),*)
                };
            }
            let device = call!(b"rtcNewDevice"(c"threads=1".as_ptr() => *const c_char) -> Handle);
            ensure!(!device.is_null(), "Embree has no device");
            let scene = call!(b"rtcNewScene"(device => Handle) -> Handle);
            let mesh =
                call!(b"rtcNewGeometry"(device => Handle, GEOMETRY_TRIANGLE => c_uint) -> Handle);
            let buffer = library.get::<NewBuffer>(b"rtcSetNewGeometryBuffer")?;
            let corners = buffer(mesh, BUFFER_VERTEX, 0, FORMAT_FLOAT3, 12, vertices.len());
            let indices = buffer(mesh, BUFFER_INDEX, 0, FORMAT_UINT3, 12, triangles.len());
            ensure!(
                !corners.is_null() && !indices.is_null(),
                "Embree has no buffers"
            );
            (corners.cast::<Vec3>()).copy_from(vertices.as_ptr(), vertices.len());
            (indices.cast::<[u32; 3]>()).copy_from(triangles.as_ptr(), triangles.len());
            call!(b"rtcCommitGeometry"(mesh => Handle) -> ());
            call!(b"rtcAttachGeometry"(scene => Handle, mesh => Handle) -> c_uint);
            call!(b"rtcCommitScene"(scene => Handle) -> ());
            let intersect = *library.get(b"rtcIntersect1")?;
            Ok(Self { scene, intersect })
        }
    }

    pub fn cast(&self, origin: Vec3, direction: Vec3) -> Option<f32> {
        let mut context = IntersectContext {
            flags: 0,
            filter: std::ptr::null_mut(),
            instance: c_uint::MAX,
        };
        let mut ray = RayHit {
            origin: origin.into(),
            near: 0.0,
            direction: direction.into(),
            time: 0.0,
            far: f32::INFINITY,
            mask_id_flags: [c_uint::MAX, 0, 0],
            normal_u_v: [0.0; 5],
            primitive_geometry_instance: [c_uint::MAX; 3],
        };
        // SAFETY: the scene is committed, and both structures are laid out as Embree's.
        unsafe { (self.intersect)(self.scene, &mut context, &mut ray) };
        ray.far.is_finite().then_some(ray.far)
    }
}
