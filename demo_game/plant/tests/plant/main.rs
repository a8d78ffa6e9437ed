//! The plant's file, layout, sounds and scenery.

mod file;
mod layout;
mod released;
mod scenery;
mod sound;
