//! The plugin in headless apps, judged by the samples that it renders.

mod conventions;
#[cfg(target_os = "linux")]
mod device;
mod fades;
mod files;
mod hrtf;
#[cfg(feature = "mesh")]
mod levels;
mod mixing;
mod motion;
mod placement;
mod playback;
mod real_time;
mod rig;
mod rooms;
mod saving;
mod scenes;
mod sources;
#[cfg(all(unix, feature = "serial"))]
mod tracker;
