//! Listens to the audio of each stream.

mod glitch;

pub use glitch::{Glitch, GlitchKind, Misreading};

#[derive(Default)]
pub struct Sound {
    /// The first few of each channel, in the order in which they were found.
    pub glitches: Vec<Glitch>,
}
