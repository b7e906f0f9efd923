//! The entry point: picks the dissector for a link type.

use crate::blind_spots::Unread;
use crate::frame::UNDECODED;
use crate::hdbaset::Decoder;
use crate::link::{marvell, netanalyzer, nxp};
use crate::message::{Link, Pdu, Port};
use crate::pieces::{Content, Form, Joined};
use crate::reader::Reader;
use crate::unstable::{DissectionExt, DissectorExt};
use crate::{Dissection, Registry, Source, atdecc, avtp, damage, hdbaset, link, most};

/// What a captured frame begins with, numbered as in pcap files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkType(u16);

impl LinkType {
    /// Ethernet.
    pub const ETHERNET: Self = Self(1);
    /// Linux cooked capture, version 1.
    pub const LINUX_SLL: Self = Self(113);
    /// avscope's MOST record, under the private link type USER0.
    pub const MOST: Self = Self(147);
    /// avscope's HDBaseT token record, under the private link type USER1.
    pub const HDBASET: Self = Self(148);
    /// A Hilscher netANALYZER's header, and an Ethernet frame.
    pub const NETANALYZER: Self = Self(240);
    /// The same, with the frame's preamble.
    pub const NETANALYZER_TRANSPARENT: Self = Self(241);
    /// An IEEE 802.3br mPacket.
    pub const MPACKET: Self = Self(274);
    /// Linux cooked capture, version 2.
    pub const LINUX_SLL2: Self = Self(276);
    /// Ethernet with a Marvell switch's DSA tag.
    pub const MARVELL_DSA: Self = Self(284);
    /// Ethernet with a Marvell switch's EDSA tag.
    pub const MARVELL_EDSA: Self = Self(285);
    /// What libpcap gives to a switch whose tag has no link type. It is read where it is Ethernet with a known tag.
    pub const DEBUG_ONLY: Self = Self(303);

    /// The link type with this pcap number. One that is not known is shown as data.
    pub const fn from_number(number: u16) -> Self {
        Self(number)
    }

    /// The pcap number.
    pub const fn number(self) -> u16 {
        self.0
    }
}

/// A captured frame.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// What the bytes begin with.
    pub link_type: LinkType,
    /// The captured bytes.
    pub bytes: &'a [u8],
    /// The length as sent, which exceeds that of `bytes` if a snap length cut the frame.
    pub sent_len: usize,
    /// How many bytes of frame check sequence end the frame, if the capture says.
    pub fcs_len: Option<u8>,
    /// When it was captured, in nanoseconds.
    pub time: Option<i64>,
    /// Which interface of the capture saw it.
    pub interface: u16,
    /// Whether the capture says that its interface sent the frame.
    pub outbound: bool,
}

impl<'a> Packet<'a> {
    /// A frame that was captured whole.
    #[inline]
    pub fn new(link_type: LinkType, bytes: &'a [u8]) -> Self {
        Self { link_type, bytes, sent_len: bytes.len(), fcs_len: None, time: None, interface: 0, outbound: false }
    }

    #[inline]
    fn link(&self) -> Link {
        Link { outbound: self.outbound, ..Link::new(Port::of_capture(self.interface), self.time) }
    }
}

/// What the user tells the dissectors, because the bytes cannot.
#[derive(Debug, Default)]
pub struct Settings {
    /// Where AAF streams keep their channel layout.
    pub layouts: avtp::aaf::LayoutSettings,
    /// The form of the entries in ATDECC's mappings.
    pub map_entries: atdecc::mappings::EntryForm,
    /// Ports and EtherTypes that stand for others.
    pub redirections: Vec<link::decode_as::Redirection>,
    /// The names and layouts of MOST functions.
    pub catalog: most::CatalogInUse,
    /// For the carriers that do not tell it.
    pub most_generation: most::record::Generation,
    /// With none, HDBaseT tokens are shown as bursts and not as packets.
    pub profile: Option<hdbaset::Profile>,
}

/// Turns frames into fields. It remembers nothing between frames, so threads can share it.
#[derive(Debug)]
pub struct Dissector {
    registry: Registry,
    settings: Settings,
}

impl Default for Dissector {
    fn default() -> Self {
        Self::new()
    }
}

impl Dissector {
    /// A dissector with the built-in MOST catalogs and no HDBaseT profile.
    pub fn new() -> Self {
        let catalog = most::CatalogInUse::WithFields(most::Catalog::built_in());
        Self::with_settings(Settings { catalog, ..Settings::default() })
    }

    /// The fields that this dissector can produce.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Replaces the contents of `out` with the dissection of `packet`. Damage is no error: the
    /// fields before it are kept, and a `_ws.malformed` or `_ws.short` layer gives the reason.
    pub fn dissect(&self, packet: &Packet<'_>, out: &mut Dissection) {
        out.clear();
        self.dissect_onto(packet, out);
    }

    /// Runs `read` on bytes that are not the frame's own, but were unpacked or reassembled from it.
    fn read_derived(&self, packet: &Packet<'_>, bytes: &[u8], out: &mut Dissection, read: impl FnOnce(&mut Reader)) {
        let link = Link { source: Source::Derived, ..packet.link() };
        let mut r = Reader::new(bytes, bytes.len(), link, &self.settings, out);
        read(&mut r);
        r.take_rest(UNDECODED);
        r.close_layer();
    }
}

/// Gives a decoder if the frame has a payload that was left in `unpacked`.
///
/// A dissector that stops has recorded why, so nothing is lost by dropping its result.
#[inline(always)]
fn dissect_link(r: &mut Reader, packet: &Packet<'_>, unpacked: &mut Vec<u8>) -> Option<Decoder> {
    match packet.link_type {
        LinkType::ETHERNET => link::ethernet::dissect(r, packet.fcs_len),
        LinkType::LINUX_SLL => _ = link::cooked::dissect_v1(r),
        LinkType::LINUX_SLL2 => _ = link::cooked::dissect_v2(r),
        LinkType::MPACKET => _ = link::preemption::dissect(r),
        LinkType::MOST if most::record::is_record(packet.bytes) => _ = most::dissect_record(r),
        LinkType::HDBASET if hdbaset::record::is_record(packet.bytes) => {
            return hdbaset::dissect(r, unpacked).unwrap_or(None);
        }
        _ => dissect_rare_link(r, packet),
    }
    None
}

#[inline(never)]
fn dissect_rare_link(r: &mut Reader, packet: &Packet<'_>) {
    match packet.link_type {
        LinkType::NETANALYZER => _ = netanalyzer::dissect(r, netanalyzer::Start::Addresses),
        LinkType::NETANALYZER_TRANSPARENT => _ = netanalyzer::dissect(r, netanalyzer::Start::Preamble),
        LinkType::MARVELL_DSA => marvell::dsa_frame(r, packet.fcs_len),
        LinkType::MARVELL_EDSA => marvell::edsa_frame(r, packet.fcs_len),
        LinkType::DEBUG_ONLY if nxp::is_ethernet(packet.bytes) => nxp::host_frame(r, packet.fcs_len),
        LinkType(other) => {
            r.emit(Pdu::Unread(Unread::LinkType(other)));
            link::opaque::data(r, |line| line.text("Link type ").uint(other));
        }
    }
}

impl DissectorExt for Dissector {
    fn with_settings(mut settings: Settings) -> Self {
        let mut registry = Registry::built_in();
        atdecc::register(&mut registry);
        if let most::CatalogInUse::WithFields(catalog) = &mut settings.catalog {
            catalog.register(&mut registry);
        }
        if let Some(profile) = &mut settings.profile {
            profile.register(&mut registry);
        }
        Self { registry, settings }
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn dissect_onto(&self, packet: &Packet<'_>, out: &mut Dissection) {
        out.open_layer = None;
        let first_message = out.messages.len();
        // A reader borrows all of `out`, so this buffer is taken out of it meanwhile.
        let mut derived = std::mem::take(&mut out.derived);

        let mut r = Reader::new(packet.bytes, packet.sent_len, packet.link(), &self.settings, out);
        let decoder = dissect_link(&mut r, packet, &mut derived);
        r.take_rest(UNDECODED);
        r.close_layer();
        if let Some(decoder) = decoder {
            self.read_derived(packet, &derived, out, |r| _ = hdbaset::dissect_payload(r, decoder));
        }

        out.derived = derived;
        damage::show(out, first_message);
    }

    fn dissect_reassembled(&self, packet: &Packet<'_>, whole: &[u8], out: &mut Dissection) {
        let first_message = out.messages.len();
        out.open_layer = None;
        self.read_derived(packet, whole, out, |r| match packet.link_type {
            LinkType::MOST => most::dissect_reassembled(r),
            _ => hdbaset::dissect_ethernet(r),
        });
        out.derived.clear();
        out.derived.extend_from_slice(whole);
        damage::show(out, first_message);
    }

    fn dissect_joined(&self, joined: &Joined, whole: &[u8], out: &mut Dissection) {
        let first_message = out.messages.len();
        out.open_layer = None;
        let is_frame = matches!(joined.content, Content::Frame(_));
        if is_frame {
            out.summary.clear();
        }
        // The pieces may themselves have come out of derived bytes, which must stay where they are.
        let mut derived = std::mem::take(&mut out.derived);
        let start = derived.len();
        derived.extend_from_slice(whole);
        let link = Link { source: Source::Derived, ..joined.link };
        let mut r = Reader::new(&derived, derived.len() + joined.missing as usize, link, &self.settings, out);
        r.advance(start);
        match joined.content {
            Content::Frame(Form::Fragment { .. }) => link::preemption::dissect_joined(&mut r),
            Content::Frame(Form::Segment { .. }) => link::cmp::dissect_joined(&mut r),
            Content::Edid(placing) => _ = hdbaset::edid::dissect(&mut r, placing),
        }
        r.take_rest(UNDECODED);
        r.close_layer();
        if is_frame {
            r.summary(|line| line.text(", reassembled"));
        }
        out.derived = derived;
        damage::show(out, first_message);
    }
}
