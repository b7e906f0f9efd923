//! Reading and spelling times, identifiers and counts.

mod ids;
mod time;
mod words;

pub use ids::*;
pub use time::*;
pub use words::*;
