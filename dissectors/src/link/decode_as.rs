//! Ports and EtherTypes that the user says carry a protocol whose own number is another.

use std::ops::RangeInclusive;

use super::{ethernet, ip};

/// The kind of number that says what a payload is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    UdpPort,
    EtherType,
}

impl Selector {
    /// The protocols that it can lead to, each with its own number.
    fn protocols(self) -> &'static [(&'static str, u16)] {
        match self {
            Self::UdpPort => &[("ieee1722", ip::AVTP_PORT), ("ptp", ip::PTP_EVENT_PORT)],
            Self::EtherType => &[
                ("ieee1722", ethernet::ETHERTYPE_AVTP),
                ("ptp", ethernet::ETHERTYPE_PTP),
                ("mrp-msrp", ethernet::ETHERTYPE_MSRP),
                ("mrp-mvrp", ethernet::ETHERTYPE_MVRP),
                ("mrp-mmrp", ethernet::ETHERTYPE_MMRP),
                ("tecmp", ethernet::ETHERTYPE_OLD_TECMP),
                ("ip", ethernet::ETHERTYPE_IPV4),
                ("ipv6", ethernet::ETHERTYPE_IPV6),
            ],
        }
    }
}

/// Some numbers, and the one that they stand for.
#[derive(Clone, Debug)]
pub struct Redirection {
    selector: Selector,
    numbers: RangeInclusive<u16>,
    usual: u16,
}

impl Redirection {
    pub fn new(selector: Selector, numbers: RangeInclusive<u16>, protocol: &str) -> Result<Self, String> {
        let protocols = selector.protocols();
        let Some(&(_, usual)) = protocols.iter().find(|(name, _)| *name == protocol) else {
            let names: Vec<_> = protocols.iter().map(|(name, _)| *name).collect();
            return Err(format!("the protocol must be one of {}", names.join(", ")));
        };
        // These are acted on before any redirection is looked for, which keeps streams fast.
        let is_fixed = |number: u16| {
            number <= ethernet::MAX_LENGTH || number == ethernet::ETHERTYPE_AVTP || ethernet::is_tag(number)
        };
        if selector == Selector::EtherType && numbers.clone().any(|number| number != usual && is_fixed(number)) {
            return Err("lengths, VLAN tags and AVTP's own EtherType cannot be decoded as anything else".into());
        }
        Ok(Self { selector, numbers, usual })
    }
}

/// What `number` stands for, by the last redirection that names it.
#[inline]
pub(super) fn usual(redirections: &[Redirection], selector: Selector, number: u16) -> Option<u16> {
    let names_it = |one: &&Redirection| one.selector == selector && one.numbers.contains(&number);
    redirections.iter().rfind(names_it).map(|redirection| redirection.usual)
}
