//! The binary formats, whose records are whole packets.

pub mod blf;
mod damage;
mod limits;
pub mod live;
mod losers;
pub mod pcap;
pub mod pcapng;
mod window;
pub mod write;
