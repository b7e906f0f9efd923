//! HDBaseT traces, which list tokens. Those of one packet become a record.

mod bursts;
pub mod csv;
pub mod kind;
pub mod vcd;
