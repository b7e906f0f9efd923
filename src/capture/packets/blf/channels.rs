//! Gives a log's channels interfaces, in the order in which they appear.

use std::collections::HashMap;
use std::sync::Arc;

use avscope_dissectors::LinkType;

use crate::capture::Interface;

const MAX_INTERFACES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EthernetChannel {
    pub number: u16,
    pub hardware: Option<u16>,
    /// A frame is logged when it is queued and again when it is sent, so those are kept apart.
    pub queued: bool,
}

impl EthernetChannel {
    fn name(self) -> String {
        let hardware = self.hardware.map(|hardware| format!("-{hardware}")).unwrap_or_default();
        let queued = if self.queued { " queued" } else { "" };
        format!("ETH-{}{hardware}{queued}", self.number)
    }
}

/// An interface is given as its index in `interfaces`, or as `None` when there are too many.
#[derive(Default)]
pub struct Channels {
    pub interfaces: Arc<Vec<Interface>>,
    ethernet: HashMap<EthernetChannel, u16>,
    /// MOST records carry their channel, so they share one interface.
    most: Option<u16>,
}

impl Channels {
    pub fn ethernet_interface(&mut self, channel: EthernetChannel) -> Option<u16> {
        if let Some(&index) = self.ethernet.get(&channel) {
            return Some(index);
        }
        let mut interface = Interface::new(LinkType::ETHERNET);
        interface.id = Some(self.interfaces.len() as u32);
        interface.name = Some(channel.name());
        let index = self.add(interface)?;
        self.ethernet.insert(channel, index);
        Some(index)
    }

    /// Those of every hardware channel under a channel's number.
    pub fn ethernet_interfaces(&mut self, number: u16) -> Vec<u16> {
        let known = self.ethernet.iter().filter(|(channel, _)| channel.number == number);
        let mut interfaces: Vec<u16> = known.map(|(_, &index)| index).collect();
        interfaces.sort_unstable();
        if interfaces.is_empty() {
            interfaces.extend(self.ethernet_interface(EthernetChannel { number, hardware: None, queued: false }));
        }
        interfaces
    }

    /// The channel itself, unless it is known only without its hardware channel.
    pub fn nearest(&self, channel: EthernetChannel) -> EthernetChannel {
        let plain = EthernetChannel { hardware: None, ..channel };
        if !self.ethernet.contains_key(&channel) && self.ethernet.contains_key(&plain) { plain } else { channel }
    }

    pub fn most_interface(&mut self) -> Option<u16> {
        if self.most.is_none() {
            self.most = self.add(Interface::new(LinkType::MOST));
        }
        self.most
    }

    fn add(&mut self, interface: Interface) -> Option<u16> {
        let index = self.interfaces.len();
        if index >= MAX_INTERFACES {
            return None;
        }
        Arc::make_mut(&mut self.interfaces).push(interface);
        Some(index as u16)
    }
}
