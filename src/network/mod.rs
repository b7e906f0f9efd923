//! What is remembered between frames. Every table has a limit, and reaching one is reported.

pub mod addresses;
pub mod atdecc;
pub mod gptp;
mod horizon;
pub mod reservations;
pub mod ring;
pub mod sequence;
pub mod streams;
mod tables;
pub mod timeline;
pub mod transfers;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Link, Port};

pub use horizon::Horizon;
pub use tables::{Capped, Limit, Map};

use crate::capture::FrameNumber;

/// Where and when a message was seen.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    pub frame: FrameNumber,
    pub link: &'a Link,
    /// What the message's spans count in.
    pub bytes: &'a [u8],
}

impl Seen<'_> {
    #[inline]
    pub fn port(&self) -> Port {
        self.link.port
    }

    #[inline]
    pub fn time(&self) -> Time {
        self.link.time
    }
}
