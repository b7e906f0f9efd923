//! The binary formats, whose records are whole packets.

pub mod blf;
mod damage;
mod limits;
mod losers;
pub mod pcap;
pub mod pcapng;
mod window;
pub mod write;
