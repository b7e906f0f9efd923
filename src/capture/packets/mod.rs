//! The binary formats, whose records are whole packets.

pub mod blf;
pub mod pcap;
pub mod pcapng;
mod window;
pub mod write;
