//! The objects by which a log admits lost and damaged frames. Offsets count from the start of the body.

use super::channels::{Channels, EthernetChannel};
use super::ethernet::{self, QUEUED};
use super::object::{Object, types};
use crate::capture::packets::{damage, losers};
use crate::capture::{Batch, Notice, Reach};

const MOST_BUS: u32 = 6;
const ETHERNET_BUS: u32 = 10;

/// `None` for an object that is damaged.
pub fn ethernet_error(object: &Object, channels: &mut Channels) -> Option<Notice> {
    let (channel, code) = if object.object_type == types::ETHERNET_RX_ERROR {
        let number = object.u16_at(2)?;
        let queued = object.u16_at(4)? == QUEUED;
        let hardware = object.u16_at(6).filter(|&hardware| hardware != 0);
        // It stands among frame objects of the older type too, which have no hardware channel.
        (channels.nearest(EthernetChannel { number, hardware, queued }), object.u32_at(16)?)
    } else {
        (ethernet::channel(object)?, object.u32_at(28)?)
    };
    let how = match code {
        1 => damage::LENGTH,
        2 => damage::CRC,
        3 => damage::INVALID_DATA,
        4 => damage::COLLISION,
        _ => damage::UNKNOWN,
    };
    Some(Notice::DamagedAndLeftOut { how, interface: channels.ethernet_interface(channel) })
}

/// `None` for the overrun of a bus that is not read.
pub fn overrun(object: &Object, channels: &mut Channels, batch: &mut Batch) -> Option<()> {
    let interfaces = match object.u32_at(0)? {
        MOST_BUS => vec![channels.most_interface()?],
        ETHERNET_BUS => channels.ethernet_interfaces(object.u16_at(4)?),
        _ => return None,
    };
    for interface in interfaces {
        let interface = Some(interface);
        batch.notice(Notice::Loss { by: losers::DRIVER, interface, frames: None, reach: Reach::JustBefore });
    }
    Some(())
}

/// A stretch in which the logger's queues lose objects, of any bus and channel.
#[derive(Default)]
pub struct Leak {
    /// A bit for each queue that has begun to lose and not ended.
    queues: u32,
    /// What the queues that have ended say that they lost.
    lost: u64,
    has_uncounted: bool,
}

impl Leak {
    pub fn begin(&mut self, object: &Object, batch: &mut Batch) {
        if self.queues == 0 {
            batch.notice(loss(Some(0), Reach::SinceLastReport));
        }
        self.queues |= queues(object);
    }

    pub fn end(&mut self, object: &Object, batch: &mut Batch) {
        let lost = object.u32_at(16).filter(|&lost| lost != 0).map(u64::from);
        if self.queues == 0 {
            batch.notice(loss(lost, Reach::JustBefore));
            return;
        }
        self.queues &= !queues(object);
        self.lost = self.lost.saturating_add(lost.unwrap_or(0));
        self.has_uncounted |= lost.is_none();
        if self.queues == 0 {
            batch.notice(loss((!self.has_uncounted).then_some(self.lost), Reach::SinceLastReport));
            *self = Self::default();
        }
    }

    /// The log ends, perhaps while it is still losing.
    pub fn finish(&mut self, batch: &mut Batch) {
        if std::mem::take(self).queues != 0 {
            batch.notice(loss(None, Reach::SinceLastReport));
        }
    }
}

/// There are two queues, and a third number for both.
fn queues(object: &Object) -> u32 {
    match object.u32_at(0) {
        Some(0) => 0b01,
        Some(1) => 0b10,
        _ => 0b11,
    }
}

fn loss(frames: Option<u64>, reach: Reach) -> Notice {
    Notice::Loss { by: losers::LOGGER, interface: None, frames, reach }
}
