//! Shows an emulated panel to the user: as text, live on a terminal, as a picture, or as waveforms.
//!
//! May use: `machine`, `text`.

pub mod expect;
pub mod export;
pub mod live;
mod picture;
mod screen;
pub mod text_art;
mod waves;

// The module's name in released versions.
#[doc(hidden)]
pub use text_art as sketch;
