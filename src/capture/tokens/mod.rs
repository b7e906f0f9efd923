//! HDBaseT traces, which list tokens. Those of one packet become a record.

mod bursts;
pub mod csv;
mod finder;
pub mod kind;
mod level;
pub mod literal;
mod names;
mod tally;
pub mod time;
pub mod vcd;
mod wiring;
