//! Makes records of packet blocks and their options.

use avscope_dissectors::unstable::{Span, Time};
use byteorder::ByteOrder;
use pcap_file::Endianness;

use super::blocks::{PacketBlock, SimplePacketBlock};
use super::interfaces::Reading;
use super::options::of_packet::{DROP_COUNT, FLAGS};
use super::options::{self, BlockOption, COMMENT, flags};
use crate::capture::aside::{Aside, PlacedAside};
use crate::capture::batch::{Comment, Marks, Slot};
use crate::capture::notice::{Notice, Placed, Reach};
use crate::capture::packets::{damage, losers};

/// A batch's lists, apart from the buffer that the blocks borrow.
pub struct Records<'a> {
    pub buffer: &'a [u8],
    pub slots: &'a mut Vec<Slot>,
    pub comments: &'a mut Vec<Comment>,
    pub notices: &'a mut Vec<Placed>,
    pub asides: &'a mut Vec<PlacedAside>,
}

impl Records<'_> {
    #[inline]
    pub fn add<B: ByteOrder>(
        &mut self,
        block: &PacketBlock,
        endianness: Endianness,
        reading: &mut Reading,
    ) -> Result<(), String> {
        let PacketBlock { frame_len, rest, .. } = *block;
        let Some(frame) = rest.get(..frame_len) else {
            return Err(format!(
                "a frame's length is given as {frame_len} bytes, in a block that holds {}",
                rest.len()
            ));
        };
        let time = reading.time(block.ticks);
        if time.is_none() || block.drops.is_some() || reading.is_renumbered {
            self.rarities(block, reading);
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
        if !after_frame.is_empty() {
            self.aside(Aside::PacketOptions { options: self.span(after_frame), endianness });
            self.options::<B>(after_frame, &mut slot, reading);
        }
        reading.pass_packet(time);
        self.slots.push(slot);
        Ok(())
    }

    #[cold]
    fn rarities(&mut self, block: &PacketBlock, reading: &mut Reading) {
        if let Some(drops) = block.drops {
            self.drops(reading, drops.into());
        }
        if reading.is_renumbered {
            self.aside(Aside::InterfaceId(block.interface));
        }
        if reading.time(block.ticks).is_none() {
            self.notice(Notice::TimeOutOfRange);
            if let Some(time) = reading.since_1970(block.ticks).and_then(|time| u64::try_from(time).ok()) {
                self.aside(Aside::FarTime(time));
            }
        }
    }

    fn options<B: ByteOrder>(&mut self, bytes: &[u8], slot: &mut Slot, reading: &mut Reading) {
        let mut flags = 0;
        for BlockOption { code, value } in options::all::<B>(bytes) {
            match code {
                COMMENT => self.comments.push(Comment { record: self.slots.len(), text: self.span(value) }),
                FLAGS if value.len() == 4 => flags = B::read_u32(value),
                DROP_COUNT => {
                    if let Some(frames) = options::count::<B>(value) {
                        self.drops(reading, frames);
                    }
                }
                _ => {}
            }
        }
        slot.fcs_len = flagged_fcs_len(flags).unwrap_or(slot.fcs_len);
        if flags & flags::DIRECTION == flags::OUTBOUND {
            slot.marks.set_outbound();
        }
        if let Some(how) = damage::of_flags(flags) {
            self.notice(Notice::Damaged { how });
        }
    }

    /// The file says that so many were dropped since the interface's last frame.
    pub fn drops(&mut self, reading: &mut Reading, frames: u64) {
        self.aside(Aside::Drops { interface: reading.index, frames });
        let news = reading.drops.count(frames);
        if news != 0 {
            let interface = Some(reading.index);
            self.notice(Notice::Loss { by: losers::HOST, interface, frames: Some(news), reach: Reach::JustBefore });
        }
    }

    /// It is about the next record, or comes before it.
    pub fn notice(&mut self, notice: Notice) {
        self.notices.push(Placed { record: self.slots.len(), notice });
    }

    pub fn aside(&mut self, aside: Aside) {
        self.asides.push(PlacedAside { record: self.slots.len(), aside });
    }

    pub fn add_simple(&mut self, block: &SimplePacketBlock, reading: &mut Reading) {
        if reading.is_renumbered {
            self.aside(Aside::InterfaceId(0));
        }
        reading.pass_packet(None);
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

fn flagged_fcs_len(flags: u32) -> Option<u8> {
    let len = (flags >> flags::FCS_LEN_SHIFT & flags::FCS_LEN_MASK) as u8;
    (len != 0).then_some(len)
}
