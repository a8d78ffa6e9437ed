//! The renderer, measured on the samples that it puts out.

mod accuracy;
mod budget;
mod crowds;
mod distance;
mod motion;
mod outputs;
mod playback;
mod real_time;
mod rig;
mod streams;
