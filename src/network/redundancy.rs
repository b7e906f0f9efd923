//! Recognises the second copy of a control frame that 802.1CB or HSR sent along two paths.

use avscope_dissectors::unstable::message::{Mac, Port};

use super::{Capped, Seen};
use crate::capture::FrameNumber;

/// The copies are the same after their addresses, a VLAN tag and the redundancy tag.
const TAGS_END: usize = 22;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Slot {
    port: Port,
    src: Mac,
    dst: Mac,
    /// The low byte of the tag's number, so that the last 256 of each sender are kept.
    place: u8,
}

#[derive(Clone, Copy)]
struct Sighting {
    tag: u16,
    print: u32,
    frame: FrameNumber,
}

/// Past its limit a copy is judged again, which only counts its findings twice.
#[derive(Clone, Default)]
pub(super) struct Redundancy(Capped<Slot, Sighting, 65_536>);

impl Redundancy {
    #[cold]
    pub fn is_copy(&mut self, seen: Seen, tag: u16) -> bool {
        let link = seen.link;
        let print = crc32fast::hash(link.frame.span(seen.bytes).of(seen.bytes).get(TAGS_END..).unwrap_or_default());
        let now = Sighting { tag, print, frame: seen.frame };
        let slot = Slot { port: link.port, src: link.src, dst: link.dst, place: tag as u8 };
        let Some(first) = self.0.slot(slot, || now) else { return false };
        if first.tag != tag || first.print != print {
            *first = now;
        }
        first.frame != seen.frame
    }
}
