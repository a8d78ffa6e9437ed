//! The plugin in headless apps, judged by the samples that it renders.

mod conventions;
#[cfg(target_os = "linux")]
mod device;
mod files;
mod hrtf;
#[cfg(feature = "mesh")]
mod levels;
mod mixing;
mod placement;
mod playback;
mod real_time;
mod rig;
mod rooms;
mod saving;
mod sources;
#[cfg(all(unix, feature = "serial"))]
mod tracker;
