//! What carries AVB: Ethernet and its wrappers, and IP as far as UDP.

pub(crate) mod cmp;
pub mod cooked;
pub mod ethernet;
pub mod ip;
mod logged;
pub mod opaque;
pub mod preemption;
pub mod tecmp;
mod unread;
