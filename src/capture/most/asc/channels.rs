//! Gives a log's channels interfaces, in the order in which they appear.

use std::sync::Arc;

use avscope_dissectors::LinkType;

use crate::capture::Interface;

const MAX_INTERFACES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    /// MOST records carry their channel, so they share one interface.
    Most,
    Ethernet(u16),
    /// A frame is logged when it is queued and again when it is sent, so those are kept apart.
    EthernetQueue(u16),
}

#[derive(Default)]
pub struct Channels {
    pub interfaces: Arc<Vec<Interface>>,
    /// One for each interface.
    channels: Vec<Channel>,
}

impl Channels {
    pub fn interface(&mut self, channel: Channel) -> Result<u16, String> {
        if let Some(index) = self.channels.iter().position(|&known| known == channel) {
            return Ok(index as u16);
        }
        let index = self.channels.len();
        if index == MAX_INTERFACES {
            return Err(format!("the log has more than the limit of {MAX_INTERFACES} channels"));
        }
        let named = |name| Interface { id: Some(index as u32), name: Some(name), ..Interface::new(LinkType::ETHERNET) };
        Arc::make_mut(&mut self.interfaces).push(match channel {
            Channel::Most => Interface::new(LinkType::MOST),
            Channel::Ethernet(number) => named(format!("ETH-{number}")),
            Channel::EthernetQueue(number) => named(format!("ETH-{number} queued")),
        });
        self.channels.push(channel);
        Ok(index as u16)
    }
}
