//! `binaural render`, from a scene file to the samples of its WAV file.

mod files;
mod heads;
mod meshes;
mod playback;
mod refusals;
mod released;
mod rig;
mod rooms;
mod speakers;
