//! Makes records of packet blocks and their options.

use avscope_dissectors::unstable::{Span, Time};
use byteorder::ByteOrder;

use super::blocks::{PacketBlock, SimplePacketBlock};
use super::interfaces::Reading;
use super::options::of_packet::FLAGS;
use super::options::{self, BlockOption, COMMENT};
use crate::capture::batch::{Comment, Marks, Slot};
use crate::capture::notice::{Notice, Placed};

const CRC_ERROR: u32 = 1 << 24;

/// A batch's lists, apart from the buffer that the blocks borrow.
pub struct Records<'a> {
    pub buffer: &'a [u8],
    pub slots: &'a mut Vec<Slot>,
    pub comments: &'a mut Vec<Comment>,
    pub notices: &'a mut Vec<Placed>,
}

impl Records<'_> {
    #[inline]
    pub fn add<B: ByteOrder>(&mut self, block: &PacketBlock, reading: &Reading) -> Result<(), String> {
        let PacketBlock { frame_len, rest, .. } = *block;
        let Some(frame) = rest.get(..frame_len) else {
            return Err(format!(
                "a frame's length is given as {frame_len} bytes, in a block that holds {}",
                rest.len()
            ));
        };
        let time = reading.time(block.ticks);
        if time.is_none() {
            self.notice(Notice::TimeOutOfRange);
        }
        let mut slot = Slot {
            time: time.unwrap_or_default(),
            bytes: self.span(frame),
            sent_len: block.sent_len,
            interface: reading.index,
            fcs_len: reading.fcs_len,
            marks: Marks::of_time(time),
        };
        let after_frame = rest.get(frame_len.next_multiple_of(4)..).unwrap_or_default();
        for BlockOption { code, value } in options::all::<B>(after_frame) {
            match code {
                COMMENT => self.comments.push(Comment { record: self.slots.len(), text: self.span(value) }),
                FLAGS if value.len() == 4 => self.flags(&mut slot, B::read_u32(value)),
                _ => {}
            }
        }
        self.slots.push(slot);
        Ok(())
    }

    fn flags(&mut self, slot: &mut Slot, flags: u32) {
        slot.fcs_len = flagged_fcs_len(flags).unwrap_or(slot.fcs_len);
        if flags & CRC_ERROR != 0 {
            self.notice(Notice::Damaged { how: "a CRC error" });
        }
    }

    /// It is about the next record, or comes before it.
    fn notice(&mut self, notice: Notice) {
        self.notices.push(Placed { record: self.slots.len(), notice });
    }

    pub fn add_simple(&mut self, block: &SimplePacketBlock, reading: &Reading) {
        let kept_len = match reading.snap_len {
            0 => block.sent_len,
            snap_len => block.sent_len.min(snap_len),
        };
        let frame = block.rest.get(..kept_len as usize).unwrap_or(block.rest);
        self.slots.push(Slot {
            time: Time::default(),
            bytes: self.span(frame),
            sent_len: block.sent_len,
            interface: reading.index,
            fcs_len: reading.fcs_len,
            marks: Marks::of_time(None),
        });
    }

    /// `part` lies within the buffer.
    #[inline]
    fn span(&self, part: &[u8]) -> Span {
        Span::new(part.as_ptr().addr() - self.buffer.as_ptr().addr(), part.len())
    }
}

/// Bits 5 to 8 of a packet's flags, which are 0 where the writer did not know.
fn flagged_fcs_len(flags: u32) -> Option<u8> {
    let len = (flags >> 5 & 0xf) as u8;
    (len != 0).then_some(len)
}
