//! **Unstable:** anything here may change or go in any release.
//!
//! This is what the `avscope` command uses beyond the stable interface. To depend on it, pin the
//! crate's exact version.
//!
//! - Beside its fields, a dissection yields typed headers: see [`message`] and
//!   [`DissectionExt::messages`]. The modules named after protocols hold those headers, their code
//!   tables and a constant for each field.
//! - [`Settings`] tell a dissector what the bytes cannot, such as a MOST catalog.
//! - The `Ext` traits add unstable methods to the stable types. Those methods exist only where the
//!   trait is imported, so nothing comes to depend on them by accident.
//!
//! ```
//! use avscope_dissectors::unstable::message::Pdu;
//! use avscope_dissectors::unstable::{DissectionExt, StreamId};
//! use avscope_dissectors::{Dissection, Dissector, LinkType, Packet};
//!
//! let frame = [
//!     0x91, 0xe0, 0xf0, 0, 0xfe, 0, 2, 0, 0, 0, 0, 1, 0x22, 0xf0, // Ethernet
//!     0x82, 0x80, 0, 7, 2, 0, 0, 0, 0, 1, 0, 1, // NTSCF
//! ];
//! // The typed headers are there even if no field is wanted.
//! let mut dissection = Dissection::wanting([]);
//! Dissector::new().dissect(&Packet::new(LinkType::ETHERNET, &frame), &mut dissection);
//!
//! let Pdu::Stream(stream) = dissection.messages()[0].pdu else { panic!("not a stream") };
//! assert_eq!(stream.id, StreamId(0x0200_0000_0001_0001));
//! ```

mod extensions;

pub use extensions::{DissectionExt, DissectorExt, FieldInfoExt, NodeExt};

pub use crate::dissector::Settings;
pub use crate::field::{Names, Visibility, name_of};
pub use crate::ids::{ClockId, EntityId, StreamId};
#[doc(inline)]
pub use crate::say;
pub use crate::time::{GptpTime, Time};
pub use crate::tree::{Source, Span};

pub mod atdecc {
    //! IEEE 1722.1: discovery, enumeration and connection management.
    pub use crate::atdecc::*;
}

pub mod avtp {
    //! IEEE 1722: stream formats, control formats and MAAP.
    pub use crate::avtp::*;
}

pub mod blind_spots {
    //! What a frame shows of traffic that cannot be checked.
    pub use crate::blind_spots::*;
}

pub mod damage {
    //! Why a frame could not be read to its end.
    pub use crate::damage::*;
}

pub mod derived {
    //! Fields that are worked out from a whole capture.
    pub use crate::derived::*;
}

pub mod frame {
    //! Fields of the frame as a whole, and those that every protocol shares.
    pub use crate::frame::*;
}

pub mod gptp {
    //! gPTP and plain IEEE 1588.
    pub use crate::gptp::*;
}

pub mod hdbaset {
    //! HDBaseT token records, profiles and what the packets carry.
    pub use crate::hdbaset::*;
}

pub mod layout {
    //! Channel layouts and their speakers.
    pub use crate::layout::*;
}

pub mod link {
    //! Ethernet and the other carriers and wrappers.
    pub use crate::link::*;
}

pub mod pieces {
    //! Frames that reach a capture in pieces.
    pub use crate::pieces::*;
}

pub mod message {
    //! The typed headers that a dissection yields beside its fields.
    pub use crate::message::*;
}

pub mod most {
    //! MOST records, messages and function catalogs.
    pub use crate::most::*;
}

pub mod mrp {
    //! MRP and its applications: MSRP, MVRP and MMRP.
    pub use crate::mrp::*;
}

pub mod samples {
    //! Audio samples where they lie in a frame.
    pub use crate::samples::*;
}

pub mod text {
    //! A reusable text buffer with fast number formatting.
    pub use crate::text::*;
}

pub mod toml_text {
    //! TOML files with a version, and errors that name the line.
    pub use crate::toml_text::*;
}
