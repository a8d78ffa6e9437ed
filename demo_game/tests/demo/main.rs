//! The demo as its users run it.

mod desktop;
mod level_window;
mod listening_window;
mod plant_window;
mod walkthrough;
mod workbench_windows;

use std::process::Command;

/// The demo, with no display and with its files in `folder`.
fn demo(folder: &std::path::Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_demo_game"));
    command
        .env_remove("DISPLAY")
        .current_dir(folder)
        .args(["--folder", "files"]);
    command
}

/// How much louder the right ear is than the left, in dB.
fn balance(frames: &[[f32; 2]]) -> f32 {
    let energy = |ear: usize| frames.iter().map(|frame| frame[ear].powi(2)).sum::<f32>();
    10.0 * (energy(1) / energy(0)).log10()
}
