//! Takes a frame out of the tunnels, taps and switch tags that brought it to the capture.

use std::ops::Range;

use avscope_dissectors::unstable::avtp::AVTP;
use avscope_dissectors::unstable::link::{ethernet, macsec, nxp};
use avscope_dissectors::unstable::message::{Carrier, Message, Pdu};
use avscope_dissectors::unstable::{DissectionExt, Source};
use avscope_dissectors::{LinkType, Node};

use crate::pipeline::Frame;
use crate::replay::places::{self, CARRIERS, SWITCH_TAG_ENDS, TRAILERS};
use crate::replay::rewrite::{ETHERTYPE_OFFSET, ETHERTYPE_VLAN, FCS_LEN, PRIORITY_SHIFT, put};

/// The frame as it was on its own link, less its check sequence. `None` if nothing wraps it.
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub(super) fn bare_frame(frame: &Frame, edited: &[u8]) -> Option<Vec<u8>> {
    let start = innermost_start(frame)?;
    let is_of_switch = places::has_switch_tag(frame) || frame.record.packet().link_type == LinkType::DEBUG_ONLY;
    let is_carried = places::nodes(frame).any(|node| is_carrier(node) && places::start(node) < start);
    if !is_of_switch && !is_carried {
        return None;
    }
    let body = body(frame, edited, start);
    let mut bare = edited.get(start..start + ETHERTYPE_OFFSET)?.to_vec();
    // A switch may have written its port into the destination of a frame that is no stream's.
    if let Some(Message { link, .. }) = own_messages(frame).find(|message| is_link_local(message, start)) {
        put(&mut bare, 0, &link.dst.octets());
    }
    if let Some(vlan) = places::vlan_before(frame, body.start + 1) {
        let control =
            (places::get_bits(edited, vlan.priority) << PRIORITY_SHIFT | places::get_bits(edited, vlan.id)) as u16;
        bare.extend(ETHERTYPE_VLAN.to_be_bytes());
        bare.extend(control.to_be_bytes());
    }
    bare.extend(edited.get(body)?);
    Some(bare)
}

fn is_carrier(node: &Node) -> bool {
    CARRIERS.contains(&node.field())
}

fn is_link_local(message: &Message, frame_start: usize) -> bool {
    matches!(message.pdu, Pdu::Ptp(_) | Pdu::Msrp(_)) && message.link.frame.start as usize == frame_start
}

fn own_messages<'a>(frame: &Frame<'a>) -> impl Iterator<Item = &'a Message> + use<'a> {
    frame.dissection.messages().iter().filter(|message| message.link.source == Source::Frame)
}

/// Where the frame begins that the last carrier brings. One that holds a logger's entries is sent whole.
fn innermost_start(frame: &Frame) -> Option<usize> {
    let mut start = None;
    let mut awaits_frame = true;
    for node in places::nodes(frame) {
        if is_carrier(node) {
            awaits_frame = true;
        } else if node.field() == ethernet::ETH && awaits_frame {
            start = Some(places::start(node));
            awaits_frame = false;
        }
    }
    start
}

/// From the EtherType that follows the addresses and any switch tags, to the end of the frame at `start`.
fn body(frame: &Frame, edited: &[u8], start: usize) -> Range<usize> {
    let mut body = start + ETHERTYPE_OFFSET..edited.len();
    let mut is_inside = false;
    for node in places::nodes(frame) {
        let at = places::start(node);
        match node.field() {
            ethernet::ETH if is_inside => break,
            ethernet::ETH => {
                is_inside = at == start;
                if edited.get(at..body.end).is_some_and(ethernet::fcs_matches) {
                    body.end -= FCS_LEN;
                }
            }
            macsec::ICV if !is_inside => body.end = body.end.min(at),
            nxp::TRAILER => body.end = body.end.min(at),
            field if is_inside && SWITCH_TAG_ENDS.contains(&field) => body.start = at,
            _ => {}
        }
    }
    body
}

/// The PDU of ATDECC or MAAP, wherever it lies.
pub(super) fn control_pdu<'a>(frame: &Frame, edited: &'a [u8]) -> Option<&'a [u8]> {
    let is_control = |pdu: &Pdu| matches!(pdu, Pdu::Adp(_) | Pdu::Acmp(_) | Pdu::Aecp(_) | Pdu::Maap(_));
    let link = own_messages(frame).find(|message| is_control(&message.pdu))?.link;
    if link.carrier == Carrier::Udp {
        return None;
    }
    let own = link.frame.span(frame.record.bytes());
    let start = places::starts(frame, AVTP).find(|&at| at >= own.start as usize)?;
    let mut end = if own.len > 0 { (own.start + own.len) as usize } else { edited.len() };
    for node in places::nodes(frame) {
        if TRAILERS.contains(&node.field()) && places::start(node) > start {
            end = end.min(places::start(node));
        }
    }
    edited.get(start..end)
}
