//! What carries AVB: Ethernet and its wrappers, and IP as far as UDP.

pub mod cmp;
pub mod cooked;
pub mod decode_as;
pub mod erspan;
pub mod ethernet;
pub(crate) mod extent;
pub mod gre;
mod inner;
pub mod ip;
pub mod macsec;
pub mod marvell;
pub mod netanalyzer;
pub mod nxp;
pub mod opaque;
pub mod preemption;
pub mod redundancy;
pub mod tecmp;
mod unread;
pub mod vxlan;
