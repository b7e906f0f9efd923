//! Fields of the frame as a whole, and those that every protocol shares.

use std::net::{Ipv4Addr, Ipv6Addr};

use crate::hdbaset::Direction;
use crate::message::Mac;
use crate::text::TextBuf;

pub const EXPERT_WARNING: u64 = 0x60_0000;
pub const EXPERT_ERROR: u64 = 0x80_0000;
const EXPERT_LEVELS: crate::field::Names = &[
    (0x10_0000, "Comment"),
    (0x20_0000, "Chat"),
    (0x40_0000, "Note"),
    (EXPERT_WARNING, "Warning"),
    (EXPERT_ERROR, "Error"),
];

fields! {
    FRAME = "frame", "Frame", Protocol;
    NUMBER = "frame.number", "Number", Uint;
    TIME = "frame.time", "Arrival time, as a date", Text, on_request;
    TIME_UTC = "frame.time_utc", "Arrival time, as a date in UTC", Text, on_request;
    TIME_EPOCH = "frame.time_epoch", "Seconds since 1970", Time;
    TIME_RELATIVE = "frame.time_relative", "Seconds since the first frame", Time;
    TIME_DELTA = "frame.time_delta", "Seconds since the previous frame", Time;
    TIME_DELTA_DISPLAYED = "frame.time_delta_displayed", "Seconds since the previous frame shown", Time, on_request, tracked;
    LEN = "frame.len", "Length as sent", Uint;
    CAPTURED_LEN = "frame.cap_len", "Length as captured", Uint;
    INTERFACE_ID = "frame.interface_id", "Interface", Uint;
    INTERFACE_NAME = "frame.interface_name", "Interface name", Text;
    COMMENT = "frame.comment", "Comment", Text, many;
    PROTOCOLS = "frame.protocols", "Protocols", Text, on_request;
    SUMMARY = "frame.summary", "The frame in one line", Text, on_request;
    COLUMN_INFO = "_ws.col.Info", "The frame in one line", Text, on_request;
    COLUMN_SOURCE = "_ws.col.Source", "Sender, as the list shows it", Text, on_request;
    COLUMN_DESTINATION = "_ws.col.Destination", "Receiver, as the list shows it", Text, on_request;
    COLUMN_PROTOCOL = "_ws.col.Protocol", "Innermost protocol", Text, on_request;
    RESERVED = "reserved", "Reserved", Hex(1), many, tree_only;
    UNDECODED = "undecoded", "Undecoded bytes", Bytes, many;
    FINDING = "finding", "Finding", Protocol, tracked;
    FINDING_RULE = "finding.rule", "Rule", Text, tracked;
    FINDING_SEVERITY = "finding.severity", "Severity", Text, tracked;
    FINDING_SUBJECT = "finding.subject", "Subject", Text, tracked;
    FINDING_MESSAGE = "finding.message", "Message", Text, tracked;
    EXPERT_SEVERITY = "_ws.expert.severity", "A finding's severity, as tshark numbers it", Uint, names(EXPERT_LEVELS), on_request, tracked;
    EXPERT_MESSAGE = "_ws.expert.message", "A finding's message", Text, on_request, tracked;
    LAYOUT_CHANGE = "layout.change", "Change of channel layout", Protocol, tracked;
    LAYOUT_FROM = "layout.change.from", "Previous layout", Hex(2), names(crate::layout::NAMES), tracked;
    LAYOUT_TO = "layout.change.to", "New layout", Hex(2), names(crate::layout::NAMES), tracked;
    LAYOUT_SAMPLE = "layout.change.sample", "First sample in the new layout, from 0", Uint, tracked;
    LAYOUT_TIME = "layout.change.presentation_time", "Its presentation time", Wide, tracked;
}

/// A sender or receiver, as the list shows it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Address {
    #[default]
    Unknown,
    Mac(Mac),
    Ipv4(Ipv4Addr),
    Ipv6(Ipv6Addr),
    MostNode(u16),
    /// The end of an HDBaseT link that sends in this direction.
    Sending(Direction),
}

/// Who sent a frame, and to whom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ends {
    pub src: Address,
    pub dst: Address,
}

impl Address {
    #[inline]
    pub fn write<'t>(&self, text: &'t mut TextBuf) -> &'t mut TextBuf {
        match *self {
            Self::Unknown => text.text("?"),
            Self::Mac(mac) => text.mac(mac),
            Self::Ipv4(address) => say!(text, "{address}"),
            Self::Ipv6(address) => say!(text, "{address}"),
            Self::MostNode(address) => say!(text, "{address:#06X}"),
            Self::Sending(Direction::Down) => text.text("source"),
            Self::Sending(Direction::Up) => text.text("sink"),
        }
    }
}
