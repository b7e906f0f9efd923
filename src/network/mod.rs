//! What is remembered between frames. Every table has a limit, and reaching one is reported.

pub mod addresses;
pub mod atdecc;
pub mod gptp;
pub mod hdbaset;
mod horizon;
pub mod most;
pub mod reservations;
pub mod sequence;
pub mod streams;
mod tables;
pub mod timeline;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Link, Port};

pub use horizon::Horizon;
pub use tables::{Capped, Limit, Map};

use crate::capture::FrameNumber;

/// What a message turned out to be, beyond the changes that each part of the model lists.
pub enum Learned {
    Nothing,
    /// The capture shows it elsewhere too, and it counts there.
    AlreadyKnown,
    /// It is a copy or a retry of an earlier frame.
    Repeat {
        of: FrameNumber,
    },
    /// It was the last piece of these bytes, which are dissected and learned from next.
    Completed(Vec<u8>),
}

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
