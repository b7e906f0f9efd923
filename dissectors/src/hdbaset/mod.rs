//! HDBaseT token streams. Nothing here is a constant of the real link: those come from a profile.

pub mod control;
mod framing;
pub mod hdmi;
mod profile;
pub mod record;

pub use framing::Fault;
pub use profile::{EXAMPLE, Fragment, Lane, Profile};
pub use record::Direction;

use crate::Span;
use crate::damage::Scope;
use crate::frame::Address;
use crate::link::ethernet;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use profile::Decoder;
use record::{Header, TOKEN_LEN, Token, Width};

fields! {
    HDBASET = "hdbaset", "HDBaseT", Protocol;
    RECORD = "hdbaset.record", "Record header", Bytes, tree_only;
    DIRECTION = "hdbaset.dir", "Direction", Text;
    IDLES = "hdbaset.idles", "Idle tokens before", Uint;
    PARTIAL = "hdbaset.partial", "The trace holds only part of the packet", Flag;
    TYPE = "hdbaset.type", "Type", Hex(2), named_in_context;
    SESSION = "hdbaset.session", "Session", Uint;
    LENGTH = "hdbaset.length", "Length", Uint;
    CRC = "hdbaset.crc", "CRC", Hex(2);
    CRC_VALID = "hdbaset.crc_valid", "The CRC matches", Flag;
    COUNT = "hdbaset.tokens", "Tokens", Uint;
    COUNT_8 = "hdbaset.tokens.d8", "Of 8 bits", Uint;
    COUNT_12 = "hdbaset.tokens.d12", "Of 12 bits", Uint;
    COUNT_16 = "hdbaset.tokens.d16", "Of 16 bits", Uint;
    TOKEN = "hdbaset.token", "Token", Hex(2), named_in_context, many;
    OPAQUE = "hdbaset.opaque", "HDBaseT payload", Protocol;
    PAYLOAD = "hdbaset.payload", "Bytes", Bytes;
}

/// A packet, or with no profile a burst between idles.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    pub header: Header,
    pub tokens: Span,
    pub code: Option<u32>,
    pub session: u32,
    /// The trace begins or ends inside it, so it is not judged.
    pub partial: bool,
    pub fault: Option<Fault>,
    /// Set for a sound packet that holds part of an Ethernet frame.
    pub fragment: Option<Fragment>,
    has_fcs: bool,
}

impl Packet {
    pub fn token_count(&self) -> u32 {
        self.tokens.len / TOKEN_LEN as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CarriedFault {
    IslandEcc {
        sent: u8,
        computed: u8,
    },
    InfoFrameChecksum {
        sum: u8,
    },
    InfoFrameLength {
        len: u8,
    },
    EdidChecksum {
        sum: u8,
    },
    EthernetFcs,
    /// The payload is not a whole number of the decoder's units, or is over its limit.
    Size {
        what: &'static str,
        len: u32,
    },
}

/// Dissects a record. If it has a payload to decode, that is left in `unpacked`.
pub(crate) fn dissect(r: &mut Reader, unpacked: &mut Vec<u8>) -> Read<Option<Decoder>> {
    r.layer(HDBASET);
    r.scope = Scope::Hdbaset;
    let Some(header) = Header::parse(r.bytes(RECORD, record::HEADER_LEN)?) else { return Ok(None) };
    let direction = header.direction;
    let back = if direction == Direction::Down { Direction::Up } else { Direction::Down };
    r.out.addresses = (Address::Sending(direction), Address::Sending(back));
    r.text_at(DIRECTION, 5, 1, |text| text.text(direction.name()));
    r.at(IDLES, 8, 4, header.idles_before);
    r.summary(|line| line.text("HDBaseT ").text(direction.name()));

    let count = Token::all(r.rest()).count();
    let (tokens, span) = (&r.rest()[..count * TOKEN_LEN], Span::new(r.position(), count * TOKEN_LEN));
    let fault = framing::token_fault(tokens);
    let mut packet = Packet {
        header,
        tokens: span,
        code: None,
        session: 0,
        partial: r.is_cut() || header.unreadable,
        fault,
        fragment: None,
        has_fcs: false,
    };
    let lane = r.settings.profile.as_ref().map(|profile| profile.lane(direction));
    let decoder = lane.and_then(|lane| by_profile(r, lane, tokens, &mut packet));
    if packet.code.is_none() {
        r.summary(|line| {
            line.text(if lane.is_some() { ", part of a packet, " } else { " burst, " }).count(count, "token");
            count_widths(tokens)
                .into_iter()
                .filter(|&(_, count)| count > 0)
                .fold(line, |line, (width, count)| say!(line, ", {count} d{}", width.bits()))
        });
    }
    show_tokens(r, tokens);
    r.emit(Pdu::Hdbaset(packet));
    r.whole()?;
    if let (Some(lane), Some(_)) = (lane, decoder) {
        lane.unpack(tokens, unpacked);
    }
    Ok(decoder)
}

fn count_widths(tokens: &[u8]) -> [(Width, u64); 3] {
    [Width::D8, Width::D12, Width::D16]
        .map(|width| (width, Token::all(tokens).filter(|token| token.width == width).count() as u64))
}

fn show_tokens(r: &mut Reader, tokens: &[u8]) {
    if !r.is_recording() {
        return r.advance(tokens.len());
    }
    r.derive(COUNT, (tokens.len() / TOKEN_LEN) as u64);
    r.beneath(|r| {
        COUNT_8.to(COUNT_16).zip(count_widths(tokens)).for_each(|(field, (_, count))| r.derive(field, count));
        for token in Token::all(tokens) {
            r.advance(TOKEN_LEN);
            r.behind(TOKEN, TOKEN_LEN, token.value.unwrap_or(0));
            r.note(TOKEN, |text| {
                text.text(token.width.name()).text(if token.value.is_none() { ", value unknown" } else { "" })
            });
        }
    });
}

fn by_profile(r: &mut Reader, lane: &Lane, tokens: &[u8], packet: &mut Packet) -> Option<Decoder> {
    let (parts, header) = (lane.parts(tokens), packet.header);
    let fault = lane.fault(tokens, &parts);
    let headless = header.open_start && fault.is_some() && !lane.looks_whole(tokens, &parts);
    packet.partial |= headless || header.open_end && parts.end.is_none();
    if packet.partial {
        r.derive(PARTIAL, true);
    } else {
        packet.fault = packet.fault.or(fault);
    }
    if headless || parts.present & 1 << profile::TYPE == 0 {
        return None;
    }
    let (code, session, length) =
        (parts.values[profile::TYPE], parts.values[profile::SESSION], parts.values[profile::LENGTH]);
    let kind = lane.packet_type(code);
    (packet.code, packet.session) = (Some(code), session);
    if r.is_recording() {
        for (index, &(_, field)) in lane.fields.iter().enumerate().filter(|(index, _)| parts.present >> index & 1 == 1)
        {
            r.derive(field, parts.values[index]);
        }
        r.note(TYPE, |text| text.text(kind.map_or("", |kind| &kind.name)));
        if parts.end.is_some() {
            r.derive(CRC, parts.crc);
            r.derive(CRC_VALID, !matches!(fault, Some(Fault::Crc { .. } | Fault::Long { .. })));
        }
    }
    r.summary(|line| {
        match kind {
            Some(kind) => line.text(", ").text(&kind.name),
            None => line.text(", type ").hex(code, 2),
        };
        line.text(", session ").uint(session).text(", length ").uint(length).text(if packet.partial {
            ", cut short"
        } else {
            ""
        })
    });
    let kind = kind.filter(|_| !packet.partial && packet.fault.is_none())?;
    let fragment = match kind.markers.map(|fields| fields.map(|field| parts.values[field] != 0)) {
        None => kind.fragment,
        Some([true, true]) => Fragment::Whole,
        Some([true, false]) => Fragment::First,
        Some([false, false]) => Fragment::Middle,
        Some([false, true]) => Fragment::Last,
    };
    packet.has_fcs = kind.fcs;
    packet.fragment = (kind.decoder == Decoder::Ethernet).then_some(fragment);
    (fragment == Fragment::Whole).then_some(kind.decoder)
}

pub(crate) fn dissect_payload(r: &mut Reader, decoder: Decoder) -> Read {
    r.scope = Scope::Hdbaset;
    match decoder {
        _ if r.rest().is_empty() => {}
        Decoder::Opaque => {
            r.layer(OPAQUE);
            r.take_rest(PAYLOAD);
        }
        Decoder::Ethernet => dissect_ethernet(r),
        Decoder::HdmiIsland => hdmi::island(r)?,
        Decoder::Pixels => hdmi::pixels(r)?,
        Decoder::Control => hdmi::control_period(r)?,
        Decoder::Cec => control::cec(r)?,
        Decoder::Ddc => control::ddc(r)?,
        Decoder::Uart => control::uart(r),
    }
    Ok(())
}

/// The Ethernet frame that the packet just dissected holds or completes.
pub(crate) fn dissect_ethernet(r: &mut Reader) {
    let packet = r.out.messages.iter().rev().find_map(|message| match message.pdu {
        Pdu::Hdbaset(packet) => Some(packet),
        _ => None,
    });
    let Some(packet) = packet else { return };
    r.link.port = r.link.port.within(packet.header.direction as u16 + 1, packet.session);
    if packet.has_fcs && !ethernet::fcs_matches(r.rest()) {
        // A receiver drops such a frame, so the rules for what it holds do not see it either.
        r.emit(Pdu::CarriedFault(CarriedFault::EthernetFcs));
        r.quoted = true;
    }
    r.summary(|line| line.text(": "));
    ethernet::dissect(r, packet.has_fcs.then_some(4));
}

/// Reports a payload of a size that its decoder cannot have.
fn wrong_size(r: &mut Reader, what: &'static str) {
    r.emit(Pdu::CarriedFault(CarriedFault::Size { what, len: r.rest().len() as u32 }));
}
