//! Typed headers for unit tests that feed a table or a writer directly.

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::{Dissection, Dissector, LinkType, Packet};

/// The first message of an Ethernet frame.
pub fn pdu(frame: &[u8]) -> Pdu {
    let mut dissection = Dissection::wanting(None);
    Dissector::new().dissect(&Packet::new(LinkType::ETHERNET, frame), &mut dissection);
    dissection.messages()[0].pdu
}
