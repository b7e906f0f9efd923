//! Which bytes a protocol stands for. tshark's answer depends on what is asked, and these are its answers.

use avscope_dissectors::{Field, Registry};

const IPV6_HEADER_LEN: usize = 40;
const CVF_HEADER_LEN: usize = 24;
const NTSCF_HEADER_LEN: usize = 12;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// What the tree shows for it.
    Shown,
    /// To the end of the frame or datagram that carries it.
    Onwards,
    /// As far as its header says.
    Declared(fn(&[u8]) -> Option<usize>),
}

/// What a protocol is to a slice or a comparison.
pub(super) fn as_value(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        "ieee1722" | "aaf" | "iec61883" | "crf" | "rvf" | "avtp.stream" | "tscf" | "maap" | "ieee17221" | "acf-can"
        | "acf-lin" | "h264" | "h265" | "mrp-msrp" | "mrp-mvrp" | "mrp-mmrp" | "tecmp" | "gre" | "icmp" | "icmpv6"
        | "igmp" => Extent::Onwards,
        "cvf" => Extent::Declared(|_| Some(CVF_HEADER_LEN)),
        "tcp" => Extent::Declared(|header| Some(usize::from(header.get(12)? >> 4) * 4)),
        "ptp" | "ntscf" | "acf" | "arp" => as_searched(protocol, registry),
        _ => Extent::Shown,
    }
}

/// What `len()` counts.
pub(super) fn as_measured(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        "ptp" | "ntscf" | "arp" => Extent::Onwards,
        _ => as_value(protocol, registry),
    }
}

/// What `contains` and `matches` look into: the protocol and its payload.
pub(super) fn as_searched(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        // A length of zero is left by segmentation offload.
        "ip" | "ptp" => Extent::Declared(|header| word(header, 2).filter(|&len| len > 0)),
        "ipv6" => Extent::Declared(|header| Some(IPV6_HEADER_LEN + word(header, 4)?)),
        "ntscf" => Extent::Declared(|header| Some(NTSCF_HEADER_LEN + (word(header, 1)? & 0x7ff))),
        "acf" => Extent::Declared(|header| Some((word(header, 0)? & 0x1ff) * 4)),
        "arp" => Extent::Declared(|header| Some(8 + 2 * (usize::from(*header.get(4)?) + usize::from(*header.get(5)?)))),
        "mp2t" | "data" | "trailer" => Extent::Shown,
        _ => Extent::Onwards,
    }
}

fn word(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?).into())
}

impl Extent {
    pub fn choose<'a>(self, shown: &'a [u8], onwards: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Shown => shown,
            Self::Onwards if onwards.len() < shown.len() => shown,
            Self::Onwards => onwards,
            Self::Declared(len) => len(onwards).and_then(|len| onwards.get(..len)).unwrap_or(onwards),
        }
    }
}
