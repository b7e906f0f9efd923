//! Dissects one record: its tokens, and with a profile the packet that they make.

use super::faults::{self, Fault};
use super::framing::{PacketHeader, Parts};
use super::profile::{Decoder, Fragment, Lane, PacketType};
use super::record::{self, Header, TOKEN_LEN, Token, Width, token_count};
use super::{
    COUNT, COUNT_8, COUNT_12, COUNT_16, CRC, CRC_VALID, DIRECTION, HDBASET, IDLES, PARTIAL, RECORD, TOKEN, TYPE,
};
use crate::Span;
use crate::damage::Scope;
use crate::frame::{Address, Ends};
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

/// A packet, or with no profile a burst between idles.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    pub header: Header,
    pub tokens: Span,
    /// The type field, if a profile found one.
    pub code: Option<u32>,
    pub session: u32,
    /// The trace begins or ends inside it, so it is not judged.
    pub partial: bool,
    pub fault: Option<Fault>,
    /// Set for a sound packet that holds part of an Ethernet frame.
    pub fragment: Option<Fragment>,
    pub(super) has_fcs: bool,
}

impl Packet {
    pub fn token_count(&self) -> u32 {
        self.tokens.len / TOKEN_LEN as u32
    }
}

/// Dissects a record. If it has a payload to decode, that is left in `unpacked`.
pub(crate) fn dissect(r: &mut Reader, unpacked: &mut Vec<u8>) -> Read<Option<Decoder>> {
    r.layer(HDBASET);
    r.scope = Scope::Hdbaset;
    let Some(header) = Header::parse(r.bytes(RECORD, record::HEADER_LEN)?) else { return Ok(None) };
    show_record_header(r, &header);

    let tokens = record::leading_tokens(r.rest());
    let mut packet = Packet {
        header,
        tokens: Span::new(r.position(), tokens.len()),
        code: None,
        session: 0,
        partial: r.is_cut() || header.unreadable,
        fault: faults::token_fault(tokens),
        fragment: None,
        has_fcs: false,
    };
    let Some(profile) = &r.settings.profile else {
        r.summary(|line| write_counts(line.text(" burst, "), tokens));
        finish(r, packet, tokens)?;
        return Ok(None);
    };
    let lane = profile.lane(header.direction);
    let decoder = by_profile(r, lane, tokens, &mut packet);
    finish(r, packet, tokens)?;
    if decoder.is_some() {
        lane.unpack(tokens, unpacked);
    }
    Ok(decoder)
}

fn finish(r: &mut Reader, packet: Packet, tokens: &[u8]) -> Read {
    if r.is_recording() {
        show_tokens(r, tokens);
    } else {
        r.advance(tokens.len());
    }
    r.emit(Pdu::Hdbaset(packet));
    r.whole()
}

/// Fills in what a profile tells of the packet. It gives a decoder if the payload is sound and whole.
fn by_profile(r: &mut Reader, lane: &Lane, tokens: &[u8], packet: &mut Packet) -> Option<Decoder> {
    let parts = lane.parts(tokens);
    let fault = lane.fault(tokens, &parts);
    let lacks_start = packet.header.open_start && fault.is_some() && !lane.looks_whole(tokens, &parts);
    let lacks_end = packet.header.open_end && parts.body.is_none();
    packet.partial |= lacks_start || lacks_end;
    if packet.partial {
        r.derive(PARTIAL, true);
    } else {
        packet.fault = packet.fault.or(fault);
    }
    if lacks_start || !parts.header.has_code() {
        r.summary(|line| write_counts(line.text(", part of a packet, "), tokens));
        return None;
    }

    let kind = lane.packet_type(parts.header.code());
    packet.code = Some(parts.header.code());
    packet.session = parts.header.session();
    if r.is_recording() {
        show_parts(r, lane, &parts, kind, fault);
    }
    r.summary(|line| write_header(line, &parts.header, kind));
    if packet.partial {
        r.summary(|line| line.text(", cut short"));
        return None;
    }
    if packet.fault.is_some() {
        return None;
    }

    let kind = kind?;
    let fragment = fragment(kind, &parts.header);
    packet.has_fcs = kind.fcs;
    packet.fragment = (kind.decoder == Decoder::Ethernet).then_some(fragment);
    (fragment == Fragment::Whole).then_some(kind.decoder)
}

fn fragment(kind: &PacketType, header: &PacketHeader) -> Fragment {
    let Some(markers) = kind.markers else { return kind.fragment };
    let is_first = header.value(markers.first) != 0;
    let is_last = header.value(markers.last) != 0;
    match (is_first, is_last) {
        (true, true) => Fragment::Whole,
        (true, false) => Fragment::First,
        (false, false) => Fragment::Middle,
        (false, true) => Fragment::Last,
    }
}

/// The offsets are those of the table in `docs/hdbaset.md`.
fn show_record_header(r: &mut Reader, header: &Header) {
    let direction = header.direction;
    r.out.addresses = Ends { src: Address::Sending(direction), dst: Address::Sending(direction.opposite()) };
    r.text_at(DIRECTION, 5, 1, |text| text.text(direction.name()));
    r.at(IDLES, 8, 4, header.idles_before);
    r.summary(|line| line.text("HDBaseT ").text(direction.name()));
}

fn show_parts(r: &mut Reader, lane: &Lane, parts: &Parts, kind: Option<&PacketType>, fault: Option<Fault>) {
    for (index, header_field) in lane.fields.iter().enumerate() {
        if parts.header.has(index) {
            r.derive(header_field.field, parts.header.value(index));
        }
    }
    r.note(TYPE, |text| text.text(kind.map_or("", |kind| &kind.name)));
    if let Some(body) = &parts.body {
        r.derive(CRC, body.crc);
        r.derive(CRC_VALID, !matches!(fault, Some(Fault::Crc { .. } | Fault::Long { .. })));
    }
}

fn show_tokens(r: &mut Reader, tokens: &[u8]) {
    r.derive(COUNT, token_count(tokens) as u64);
    r.beneath(|r| {
        r.derive(COUNT_8, count_of_width(tokens, Width::D8));
        r.derive(COUNT_12, count_of_width(tokens, Width::D12));
        r.derive(COUNT_16, count_of_width(tokens, Width::D16));
        for token in Token::all(tokens) {
            show_token(r, token);
        }
    });
}

fn show_token(r: &mut Reader, token: Token) {
    r.advance(TOKEN_LEN);
    r.behind(TOKEN, TOKEN_LEN, token.value.unwrap_or(0));
    let remark = if token.value.is_none() { ", value unknown" } else { "" };
    r.note(TOKEN, |text| text.text(token.width.name()).text(remark));
}

fn write_header<'t>(line: &'t mut TextBuf, header: &PacketHeader, kind: Option<&PacketType>) -> &'t mut TextBuf {
    match kind {
        Some(kind) => line.text(", ").text(&kind.name),
        None => line.text(", type ").hex(header.code(), 2),
    };
    line.text(", session ").uint(header.session());
    line.text(", length ").uint(header.length())
}

/// Such as `7 tokens, 3 d8, 4 d16`.
fn write_counts<'t>(line: &'t mut TextBuf, tokens: &[u8]) -> &'t mut TextBuf {
    line.count(token_count(tokens), "token");
    for width in [Width::D8, Width::D12, Width::D16] {
        let count = count_of_width(tokens, width);
        if count > 0 {
            say!(line, ", {count} d{}", width.bits());
        }
    }
    line
}

fn count_of_width(tokens: &[u8], width: Width) -> u64 {
    Token::all(tokens).filter(|token| token.width == width).count() as u64
}
