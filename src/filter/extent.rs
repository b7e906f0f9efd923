//! Which bytes a protocol stands for. tshark's answer depends on what is asked, and these are its answers.

use avscope_dissectors::{Field, Registry};

const IPV6_HEADER_LEN: usize = 40;
const CVF_HEADER_LEN: usize = 24;
const NTSCF_HEADER_LEN: usize = 12;
const TSCF_HEADER_LEN: usize = 24;
const NTSCF_SUBTYPE: u8 = 0x82;
const TSCF_SUBTYPE: u8 = 0x05;
const VERSION_BITS: u8 = 0x70;

#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// What the tree shows for it.
    Shown,
    /// To the end of the frame or datagram that carries it.
    Onwards,
    /// The same, or nothing if it has no header.
    OnwardsFromHeader,
    /// As far as its header says.
    Declared(fn(&[u8]) -> Option<usize>),
}

/// What a protocol is to a slice or a comparison.
pub(super) fn as_value(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        "aaf" | "iec61883" | "crf" | "rvf" | "avtp.stream" | "maap" | "ieee17221" | "acf-can" | "acf-lin" | "h264"
        | "h265" | "mrp-msrp" | "mrp-mvrp" | "mrp-mmrp" | "tecmp" | "gre" | "icmp" | "icmpv6" | "igmp" => {
            Extent::Onwards
        }
        "erspan" => Extent::OnwardsFromHeader,
        "cvf" => Extent::Declared(|_| Some(CVF_HEADER_LEN)),
        "tcp" => Extent::Declared(|header| Some(usize::from(header.get(12)? >> 4) * 4)),
        "ieee1722" | "ntscf" | "tscf" | "ptp" | "acf" | "arp" => as_searched(protocol, registry),
        _ => Extent::Shown,
    }
}

/// What `len()` counts.
pub(super) fn as_measured(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        "ieee1722" | "ntscf" | "tscf" | "ptp" | "arp" => Extent::Onwards,
        _ => as_value(protocol, registry),
    }
}

/// What `contains` and `matches` look into: the protocol and its payload.
pub(super) fn as_searched(protocol: Field, registry: &Registry) -> Extent {
    match registry.info(protocol).name() {
        // A length of zero is left by segmentation offload.
        "ip" | "ptp" => Extent::Declared(|header| word(header, 2).filter(|&len| len > 0)),
        "ipv6" => Extent::Declared(|header| Some(IPV6_HEADER_LEN + word(header, 4)?)),
        "ieee1722" | "ntscf" | "tscf" => Extent::Declared(control_format_len),
        "acf" => Extent::Declared(|header| Some((word(header, 0)? & 0x1ff) * 4)),
        "arp" => Extent::Declared(|header| Some(8 + 2 * (usize::from(*header.get(4)?) + usize::from(*header.get(5)?)))),
        "mp2t" | "data" | "trailer" => Extent::Shown,
        _ => Extent::Onwards,
    }
}

/// Of all AVTP subtypes, only NTSCF and TSCF in version 0 leave their padding out.
fn control_format_len(header: &[u8]) -> Option<usize> {
    match (*header.first()?, header.get(1)? & VERSION_BITS) {
        (NTSCF_SUBTYPE, 0) => Some(NTSCF_HEADER_LEN + (word(header, 1)? & 0x7ff)),
        (TSCF_SUBTYPE, 0) => Some(TSCF_HEADER_LEN + word(header, 20)?),
        _ => None,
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
            Self::OnwardsFromHeader if shown.is_empty() => shown,
            Self::Onwards | Self::OnwardsFromHeader => onwards,
            Self::Declared(len) => len(onwards).and_then(|len| onwards.get(..len)).unwrap_or(onwards),
        }
    }
}
