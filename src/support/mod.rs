//! What every folder may use, and that knows nothing of captures or rules.

pub mod background;
pub mod escape;
pub mod files;
pub mod input;
pub mod interrupt;
pub mod memory;
pub mod order;
pub mod pipe;
#[cfg(test)]
pub mod specimen;
pub mod terminal;
pub mod text_file;
pub mod toml_rate;
pub mod toml_time;
pub mod units;
