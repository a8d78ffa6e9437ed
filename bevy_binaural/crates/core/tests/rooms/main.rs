//! Room acoustics, against geometry, closed forms and pyroomacoustics.

mod brir;
mod budget;
mod degenerate;
mod doors;
mod extents;
mod hills;
mod images;
mod inside;
mod levels;
mod materials;
mod placing;
mod reflections;
mod reflectors;
mod reverb;
mod rig;
mod shadows;
mod signals;
mod steps;
mod surfaces;
mod traced;
mod traced_changes;
mod traced_crowds;
mod traced_effort;
mod traced_places;
mod walks;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
