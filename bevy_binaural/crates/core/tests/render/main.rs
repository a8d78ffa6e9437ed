//! The renderer, measured on the samples that it puts out.

mod accuracy;
mod budget;
mod crowds;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod denormals;
mod distance;
mod games;
mod groups;
mod layouts;
mod lean;
mod motion;
mod outputs;
mod past;
mod pitch;
mod playback;
mod real_time;
mod rig;
mod streams;
