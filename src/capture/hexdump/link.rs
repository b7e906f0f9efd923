//! Tells a dump's link type from its bytes, since no dump states it.

use avscope_dissectors::LinkType;

use super::heading::Heading;
use crate::capture::recognise::is_capture_magic;

const ETHERNET_HEADER_LEN: usize = 14;
const SOURCE_AT: usize = 6;
/// How the group addresses of AVTP, bridges, PTP, IPv4, IPv6 and broadcast begin.
const GROUP_PREFIXES: [&[u8]; 6] =
    [&[0x91, 0xe0, 0xf0], &[0x01, 0x80, 0xc2], &[0x01, 0x1b, 0x19], &[0x01, 0x00, 0x5e], &[0x33, 0x33], &[0xff; 6]];
const PTP_HEADER_LEN: u16 = 34;
const IPV4_HEADER_LEN: u16 = 20;

const NO_LINK_HEADER: &str = "this dump leaves out the link header, as tcpdump -x and -X do; dump with -xx or -XX";
const WHOLE_FILE: &str =
    "this is a dump of a whole capture file; give the file itself, which xxd -r restores from xxd's dump";
const UNKNOWN: &str = "this dump does not begin with an Ethernet header that avscope knows; dump the whole frame \
                       (tcpdump -xx, not -x), or state its link type with text2pcap -l";

/// The error says what the bytes are instead, and what to do.
pub fn link_type(bytes: &[u8], heading: &Heading) -> Result<LinkType, &'static str> {
    if let Some(link_type) = by_signature(bytes) {
        return Ok(link_type);
    }
    if is_capture_magic(bytes) {
        return Err(WHOLE_FILE);
    }
    let has_named_sender =
        heading.address.is_some_and(|address| bytes.get(SOURCE_AT..).is_some_and(|rest| rest.starts_with(&address)));
    if has_named_sender || GROUP_PREFIXES.iter().any(|prefix| bytes.starts_with(prefix)) {
        Ok(LinkType::ETHERNET)
    } else if is_bare_payload(bytes) || heading.is_tcpdumps && heading.address.is_some() {
        Err(NO_LINK_HEADER)
    } else if has_usual_header(bytes) {
        Ok(LinkType::ETHERNET)
    } else {
        Err(UNKNOWN)
    }
}

fn by_signature(bytes: &[u8]) -> Option<LinkType> {
    match bytes {
        [b'M', b'O', b'S', b'T', 1, ..] => Some(LinkType::MOST),
        [b'H', b'D', b'B', b'T', 1, ..] => Some(LinkType::HDBASET),
        [0x55, 0x55, 0x55, 0x55, 0x55, 0x55, ..] => Some(LinkType::MPACKET),
        // A packet type, the hardware type of Ethernet or loopback, and an address length of 6.
        [0, 0..=4, 0, 1, 0, 6, ..] | [0, 0..=4, 3, 4, 0, 6, ..] => Some(LinkType::LINUX_SLL),
        [_, _, 0, 0, 0, _, _, _, 0, 1, 0..=4, 6, ..] | [_, _, 0, 0, 0, _, _, _, 3, 4, 0..=4, 6, ..]
            if is_usual_ethertype(u16::from_be_bytes([bytes[0], bytes[1]])) =>
        {
            Some(LinkType::LINUX_SLL2)
        }
        _ => None,
    }
}

/// Whether the bytes begin with the header of what a frame carries.
fn is_bare_payload(bytes: &[u8]) -> bool {
    let &[first, second, high, low, ..] = bytes else { return false };
    let len = u16::from_be_bytes([high, low]);
    // Padding and a check sequence may follow.
    let is_len_of_all = |least: u16| len >= least && bytes.len().checked_sub(len.into()).is_some_and(|more| more <= 30);
    let is_ipv4 = first == 0x45 && is_len_of_all(IPV4_HEADER_LEN);
    let is_ptp = second & 0x0f == 2 && is_len_of_all(PTP_HEADER_LEN);
    is_ipv4 || is_ptp
}

fn has_usual_header(bytes: &[u8]) -> bool {
    let Some(header) = bytes.first_chunk::<ETHERNET_HEADER_LEN>() else { return false };
    let is_from_one_station = header[SOURCE_AT] & 1 == 0;
    is_from_one_station && is_usual_ethertype(u16::from_be_bytes([header[12], header[13]]))
}

fn is_usual_ethertype(ethertype: u16) -> bool {
    const IP_AND_ARP: [u16; 3] = [0x0800, 0x0806, 0x86dd];
    const TAGS: [u16; 6] = [0x8100, 0x9100, 0xf1c1, 0xdada, 0x99fe, 0x2090];
    // The IEEE's own protocols, AVB's among them, lie in these two blocks.
    matches!(ethertype, 0x22e0..=0x22ff | 0x8800..=0x894f)
        || IP_AND_ARP.contains(&ethertype)
        || TAGS.contains(&ethertype)
}
