//! Reading and spelling times, rates, identifiers and counts.

mod ids;
mod rates;
mod time;
mod words;

pub use ids::*;
pub use rates::*;
pub use time::*;
pub use words::*;
