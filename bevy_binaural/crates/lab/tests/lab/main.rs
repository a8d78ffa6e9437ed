//! The lab's methods, comparisons and listening tests, through its public API.

mod convolution;
mod listening;
mod methods;
mod paper;
mod released;
mod rendering;
#[path = "../../examples/scripted_responder/responder.rs"]
mod responder;
mod result_files;
mod rig;
mod statistics;

#[global_allocator]
static ALLOCATOR: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
