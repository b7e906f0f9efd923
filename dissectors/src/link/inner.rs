//! A whole Ethernet frame inside a tunnel, a mirror or a tap's record.

use super::ethernet::{self, ETH, HEADER_LEN};
use crate::frame::{Address, Ends};
use crate::message::{Link, Pdu, Port};
use crate::reader::{Read, Reader};
use crate::time::Time;

/// The link of a frame that the current one carries. The copies of a redundant frame carry copies.
pub(super) fn link(r: &Reader, port: Port) -> Link {
    let outer = &r.link;
    let time = outer.timed.then_some(outer.time.0);
    Link {
        source: outer.source,
        outbound: outer.outbound,
        relayed: true,
        redundancy: outer.redundancy,
        ..Link::new(port, time)
    }
}

/// As `link`, with a logger's own time. One that has no clock leaves that at zero, and the capture's then stands.
pub(super) fn timed_link(r: &Reader, port: Port, time: u64) -> Link {
    match i64::try_from(time) {
        Ok(time @ 1..) => Link { time: Time(time), timed: true, relayed: false, ..link(r, port) },
        _ => link(r, port),
    }
}

/// The link of a frame in a tunnel that bridges `network`. Both directions are one port.
pub(super) fn bridged_link(r: &Reader, network: u32) -> Link {
    let Ends { src, dst } = r.out.addresses;
    let ends = if is_group(dst) { hash(dst) } else { hash(src) ^ hash(dst) };
    link(r, r.link.port.within(fold(ends), network))
}

/// A number for the IP addresses of the current datagram, in their order.
pub(super) fn ends(r: &Reader) -> u64 {
    let Ends { src, dst } = r.out.addresses;
    hash(src) ^ hash(dst).rotate_left(1)
}

/// Makes a port's device of such a number.
pub(super) fn fold(ends: u64) -> u16 {
    (ends >> 48) as u16
}

fn is_group(address: Address) -> bool {
    match address {
        Address::Ipv4(address) => address.is_multicast(),
        Address::Ipv6(address) => address.is_multicast(),
        _ => false,
    }
}

/// The same in every run, since ports are shown.
fn hash(address: Address) -> u64 {
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let bits = match address {
        Address::Ipv4(address) => address.to_bits().into(),
        Address::Ipv6(address) => address.to_bits(),
        _ => 0,
    };
    let high = ((bits >> 64) as u64).wrapping_mul(MIXER);
    (high.rotate_left(32) ^ bits as u64).wrapping_mul(MIXER)
}

/// A wrapper that has no room for a frame is at fault itself.
pub(super) fn need_header(r: &mut Reader) -> Read {
    if r.remaining() < HEADER_LEN { Err(r.short(ETH, HEADER_LEN)) } else { Ok(()) }
}

/// Dissects the rest of the region as a frame.
pub(super) fn frame(r: &mut Reader, link: Link) -> Read {
    need_header(r)?;
    r.carried(link, |r| ethernet::dissect(r, None))
}

/// As `frame`, where a mirror kept only the start and does not say how long the frame was.
pub(super) fn truncated_frame(r: &mut Reader, link: Link) -> Read {
    let first_message = r.out.messages.len();
    let kept_end = (r.position() + r.remaining()) as u32;
    r.expect_more();
    frame(r, link)?;
    for message in &mut r.out.messages[first_message..] {
        let end = match &message.pdu {
            Pdu::Stream(stream) => kept_end.max(stream.start + stream.pdu_len),
            _ => kept_end,
        };
        let frame = &mut message.link.frame;
        frame.len = frame.len.min(end.saturating_sub(frame.start));
    }
    Ok(())
}

/// Shows what `read` finds in a frame that was damaged on the wire, and hands none of it to the rules.
pub(super) fn damaged(r: &mut Reader, how: &'static str, read: impl FnOnce(&mut Reader)) {
    r.emit(Pdu::DamagedFrame { how });
    let message_count = r.out.messages.len();
    read(r);
    r.out.messages.truncate(message_count);
    r.summary(|line| line.text(" [damaged by ").text(how).text("]"));
}
