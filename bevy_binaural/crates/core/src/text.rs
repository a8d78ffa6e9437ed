//! Text files as people save them.

#[doc(inline)]
pub use binaural_files::decode;
