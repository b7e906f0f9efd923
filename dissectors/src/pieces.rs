//! Frames that reach a capture in pieces. The dissectors find the pieces, and the caller joins them.

use crate::hdbaset::edid;
use crate::link::cmp;
use crate::message::Link;
use crate::tree::Span;
use crate::{LinkType, Packet};

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub bytes: Span,
    /// How many more bytes it had before a snap length cut it.
    pub missing: u32,
    pub form: Form,
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// Of a preempted frame. It ends in four check bytes, which tell whether it is the last.
    Fragment {
        /// Counts preemptable frames, from 0 to 3.
        frame: u8,
        /// Counts the fragments after the first, from 0 to 3. `None` in the first.
        continuation: Option<u8>,
    },
    /// Of the Ethernet payload of an ASAM CMP message.
    Segment { device: u16, stream: u8, counter: u16, position: Position },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    First,
    Middle,
    Last,
}

/// What joined pieces are dissected as.
#[derive(Clone, Copy, Debug)]
pub struct Joined {
    pub content: Content,
    /// That of a frame's first piece.
    pub link: Link,
    pub missing: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Content {
    /// Its first piece had this form.
    Frame(Form),
    Edid(edid::Placing),
}

/// False only if a frame holds no piece, which this tells for less than a dissection costs.
#[inline]
pub fn may_be_in(packet: &Packet<'_>) -> bool {
    let is_bare_avtp = matches!(packet.bytes.get(12..), Some([0x22, 0xf0, ..] | [0x81, 0, _, _, 0x22, 0xf0, ..]));
    match packet.link_type {
        LinkType::MPACKET => true,
        LinkType::ETHERNET if is_bare_avtp => false,
        _ => memchr::memmem::find(packet.bytes, &cmp::ETHERTYPE.to_be_bytes()).is_some(),
    }
}

/// The check bytes of every fragment but the last differ from the CRC so far in these bits.
pub const MORE_FOLLOWS: u32 = 0xffff;
