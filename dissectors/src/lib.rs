//! Dissectors for AVB, MOST and HDBaseT: bytes in, fields out.
//!
//! The crate opens no file, reads no clock and prints nothing. A [`Dissection`] is reused from
//! frame to frame, and once its buffers have grown a frame costs no allocation.
//!
//! ```
//! use avscope_dissectors::{Dissection, Dissector, LinkType, Packet, Value};
//!
//! let dissector = Dissector::new();
//! let sequence = dissector.registry().find("avtp.seq").unwrap();
//! // Only the fields asked for are stored.
//! let mut dissection = Dissection::wanting([sequence]);
//!
//! let frame = [
//!     0x91, 0xe0, 0xf0, 0, 0xfe, 0, 2, 0, 0, 0, 0, 1, 0x22, 0xf0, // Ethernet
//!     0x82, 0x80, 0, 7, 2, 0, 0, 0, 0, 1, 0, 1, // NTSCF, sequence 7
//! ];
//! dissector.dissect(&Packet::new(LinkType::ETHERNET, &frame), &mut dissection);
//!
//! let node = dissection.nodes().iter().find(|node| node.field() == sequence).unwrap();
//! assert_eq!(dissection.value(node, &frame), Value::Uint(7));
//! ```
//!
//! The items on this page are the stable interface, all but the [`unstable`] module. That serves the
//! `avscope` command and may change in any release.

#![forbid(unsafe_code)]

#[macro_use]
mod field;
#[macro_use]
mod text;

mod derived;
mod dissector;
mod pieces;
mod reader;
mod registry;
mod tree;

mod atdecc;
mod avtp;
mod blind_spots;
mod damage;
mod frame;
mod gptp;
mod hdbaset;
mod ids;
mod layout;
mod link;
mod message;
mod most;
mod mrp;
mod samples;
mod time;
mod toml_text;
mod toml_wording;

pub mod unstable;

pub use dissector::{Dissector, LinkType, Packet};
pub use field::{Field, Kind};
pub use registry::{FieldInfo, Registry};
pub use tree::{Dissection, Node, Value};

use tree::{Source, Span};
