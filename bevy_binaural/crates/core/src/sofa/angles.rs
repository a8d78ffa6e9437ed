//! Between SOFA's angles and Bevy's axes.

use glam::Vec3;

/// The unit vector for SOFA's angles, in degrees: azimuth 90° is left, elevation 90° is up.
pub fn direction(azimuth: f32, elevation: f32) -> Vec3 {
    let (left, forward) = f64::from(azimuth).to_radians().sin_cos();
    let (up, level) = f64::from(elevation).to_radians().sin_cos();
    Vec3::new((-left * level) as f32, up as f32, (-forward * level) as f32)
}

/// SOFA's azimuth, from 0 up to 360°, and elevation of a position, in degrees.
pub fn azimuth_elevation(position: Vec3) -> (f32, f32) {
    let position = position.as_dvec3();
    let azimuth = (-position.x)
        .atan2(-position.z)
        .to_degrees()
        .rem_euclid(360.0) as f32;
    (
        azimuth.abs() % 360.0,
        position.y.atan2(position.x.hypot(position.z)).to_degrees() as f32,
    )
}
