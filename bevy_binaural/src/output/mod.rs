//! Where the sound goes: an audio device, or a buffer.

mod device;
mod gauges;
mod offline;
mod stream;
mod supervisor;
mod watchdog;

pub use device::{AudioDevice, DeviceSettings, DeviceState, DeviceStatus};
pub(crate) use gauges::Gauges;
#[cfg(feature = "mesh")]
pub(crate) use offline::wait_until_loaded;
pub use offline::{CaptureAudio, OfflineOutput};
pub(crate) use offline::{render_frame, wait_for_assets};
pub(crate) use stream::SAMPLE_RATES;
pub(crate) use supervisor::{Supervisor, follow_device};
#[cfg(feature = "microphone")]
pub(crate) use {
    device::quiet_driver,
    stream::for_format,
    watchdog::{Pulse, Watchdog},
};
