//! Listing and choosing audio devices.

use bevy::prelude::*;
use cpal::traits::{DeviceTrait, HostTrait};

/// An audio device of the system.
#[derive(Clone, Debug, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub struct AudioDevice {
    /// What [`DeviceSettings::device`] takes. It can be saved for the next run.
    pub id: String,
    /// For the player.
    pub name: String,
}

impl AudioDevice {
    /// The devices that can play. Listing can take tens of milliseconds: not for every frame.
    pub fn outputs() -> Vec<Self> {
        Self::list(cpal::Device::supports_output)
    }

    /// The devices that can record. Listing can take tens of milliseconds: not for every frame.
    pub fn inputs() -> Vec<Self> {
        Self::list(cpal::Device::supports_input)
    }

    fn list(keep: impl Fn(&cpal::Device) -> bool) -> Vec<Self> {
        let _quiet = quiet_driver();
        let devices = cpal::default_host().devices().into_iter().flatten();
        (devices.filter(keep).map(|device| Self::of(&device))).collect()
    }

    pub(crate) fn of(device: &cpal::Device) -> Self {
        let id = device.id().map(|id| id.to_string()).unwrap_or_default();
        let name = device.description().map(|about| about.name().to_owned());
        Self {
            name: name.unwrap_or_else(|_| id.clone()),
            id,
        }
    }

    /// The device with this id or name.
    pub(crate) fn find(host: &cpal::Host, wanted: &str) -> Result<cpal::Device, String> {
        let mut devices = host.devices().map_err(|error| error.to_string())?;
        let is_wanted = |device: &cpal::Device| {
            let Self { id, name } = Self::of(device);
            id == wanted || name == wanted
        };
        (devices.find(is_wanted)).ok_or_else(|| format!("there is no device {wanted:?}"))
    }
}

/// Keeps ALSA from printing a screenful for each failed attempt on this thread.
pub(crate) fn quiet_driver() -> impl Sized {
    #[cfg(target_os = "linux")]
    alsa::Output::local_error_handler().ok()
}

/// Which device plays. A change reopens it, and sounds carry on where they were.
#[derive(Resource, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[type_path = "bevy_binaural"]
#[non_exhaustive]
pub struct DeviceSettings {
    /// The id or name of one of [`AudioDevice::outputs`]. While it is missing, the system's default
    /// plays. Default: none, which follows the system's default.
    pub device: Option<String>,
    /// Frames in each callback. Default: none, which starts at 256 and doubles, up to 2,048, while
    /// there are dropouts.
    pub buffer_size: Option<u32>,
    /// In Hz, if the device supports it. Default: none, the device's own.
    pub sample_rate: Option<u32>,
}

/// Whether a device plays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[non_exhaustive]
pub enum DeviceState {
    /// The first attempt is under way.
    #[default]
    Opening,
    /// The device is running.
    Running,
    /// No device can be opened. Sounds keep time in silence, and attempts go on.
    Unavailable,
    /// The app renders to an [`OfflineOutput`](crate::OfflineOutput).
    Offline,
}

/// The state of the output, kept up to date by the plugin.
#[derive(Resource, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Default)]
#[type_path = "bevy_binaural"]
#[non_exhaustive]
pub struct DeviceStatus {
    /// Whether a device is running.
    pub state: DeviceState,
    /// The device that is running.
    pub device: Option<AudioDevice>,
    /// In Hz; 0 until it is known.
    pub sample_rate: u32,
    /// Frames in each callback, where the device tells.
    pub buffer_size: Option<u32>,
    /// Why there is no device, or why it is not the one that was asked for.
    pub problem: Option<String>,
}
