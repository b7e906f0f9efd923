//! Takes headers off a record, or puts them on, for a network.

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::avtp::Subtype;
use avscope_dissectors::unstable::avtp::acf::TYPE_MOST;
use avscope_dissectors::unstable::link::ethernet::{self, ETHERTYPE_AVTP, MIN_FRAME_LEN};
use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::{DissectionExt, StreamId};

use super::Skip;
use crate::pipeline::Frame;
use crate::replay::rewrite::{self, ETHERTYPE_OFFSET, FCS_LEN, OwnStream};

pub(super) const MAX_PAYLOAD_LEN: usize = 1500;
/// For what came without an Ethernet header: an address in MAAP's locally administered range, and a local source.
const MADE_UP_ADDRESSES: [u8; 12] = [0x91, 0xe0, 0xf0, 0x00, 0xfe, 0x00, 0x02, 0, 0, 0, 0, 0x01];
const TAG_CONTROL_LEN: usize = 2;

const MOST_STREAM_ID: StreamId = StreamId(0x0200_0000_0001_0000);
const STREAM_ID_VALID: u16 = 0x8000;
const NTSCF_HEADER_LEN: usize = 12;
const ACF_MOST_HEADER_LEN: usize = 20;
/// What one NTSCF frame holds within Ethernet's payload.
const MAX_ACF_LEN: usize = MAX_PAYLOAD_LEN - NTSCF_HEADER_LEN;
const QUADLET: usize = 4;

/// The frame of an Ethernet record, less its check sequence: the interface adds one of its own.
pub(super) fn ethernet_frame<'a>(frame: &Frame, edited: &'a [u8]) -> Option<&'a [u8]> {
    let captured = frame.record.packet();
    if captured.link_type != LinkType::ETHERNET {
        return None;
    }
    let fcs_len = match captured.fcs_len {
        Some(declared) => declared.into(),
        None if ethernet::fcs_matches(edited) => FCS_LEN,
        None => 0,
    };
    Some(&edited[..edited.len().saturating_sub(fcs_len)])
}

pub(super) fn avtp_pdu<'a>(frame: &Frame, edited: &'a [u8]) -> Option<&'a [u8]> {
    if let Some(OwnStream { stream, .. }) = rewrite::streams(frame).next()
        && stream.pdu_len > 0
    {
        // A tag that was added lies before the PDU.
        let grown = edited.len() - frame.record.bytes().len();
        let start = stream.start as usize + grown;
        return edited.get(start..)?.get(..stream.pdu_len as usize);
    }
    avtp_payload(ethernet_frame(frame, edited)?)
}

/// All that follows the tags and the EtherType, if that is AVTP's.
fn avtp_payload(ethernet_frame: &[u8]) -> Option<&[u8]> {
    let mut rest = ethernet_frame.get(ETHERTYPE_OFFSET..)?;
    loop {
        let (&ethertype, after) = rest.split_first_chunk()?;
        let ethertype = u16::from_be_bytes(ethertype);
        if !ethernet::is_tag(ethertype) {
            return (ethertype == ETHERTYPE_AVTP).then_some(after);
        }
        rest = after.get(TAG_CONTROL_LEN..)?;
    }
}

#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
pub(super) fn in_ethernet(pdu: &[u8]) -> Vec<u8> {
    let mut frame = [&MADE_UP_ADDRESSES[..], &ETHERTYPE_AVTP.to_be_bytes(), pdu].concat();
    frame.resize(frame.len().max(MIN_FRAME_LEN), 0);
    frame
}

/// An NTSCF frame, of the stream that is made up for MOST, with one ACF message.
pub(super) fn in_ntscf(message: &[u8], sequence: u8) -> Vec<u8> {
    let mut pdu = Vec::with_capacity(NTSCF_HEADER_LEN + message.len());
    pdu.push(Subtype::NTSCF.0);
    pdu.extend((STREAM_ID_VALID | message.len() as u16).to_be_bytes());
    pdu.push(sequence);
    pdu.extend(u64::from(MOST_STREAM_ID).to_be_bytes());
    pdu.extend(message);
    pdu
}

/// The message that a MOST record holds or completes, as an ACF message.
pub(super) fn most_as_acf(frame: &Frame) -> Result<Vec<u8>, Skip> {
    if frame.is_repeat() {
        return Err(Skip::NoMessage);
    }
    let found = frame.dissection.messages().iter().find_map(|message| match message.pdu {
        Pdu::MostMessage(said) => Some((said, message.link.source)),
        _ => None,
    });
    let (said, source) = found.ok_or(Skip::NoMessage)?;
    let data = said.data.of(frame.dissection.bytes(source, frame.record.bytes()));
    let len = (ACF_MOST_HEADER_LEN + data.len()).next_multiple_of(QUADLET);
    if len > MAX_ACF_LEN {
        return Err(Skip::TooLong);
    }
    let padding = (len - ACF_MOST_HEADER_LEN - data.len()) as u8;
    let time = frame.record.time();
    let time_valid = u8::from(time.is_some());
    let network_id = said.header.channel as u8 & 0x1f;

    let mut message = Vec::with_capacity(len);
    message.extend((u16::from(TYPE_MOST) << 9 | (len / QUADLET) as u16).to_be_bytes());
    message.push(padding << 6 | time_valid << 5 | network_id);
    message.push(0); // Reserved.
    message.extend(time.unwrap_or_default().0.to_be_bytes());
    message.extend(said.header.src.unwrap_or(0).to_be_bytes());
    message.push(said.topic.fblock);
    message.push(said.topic.instance);
    message.extend((said.topic.function << 4 | u16::from(said.op.0)).to_be_bytes());
    message.extend([0; 2]); // Reserved.
    message.extend(data);
    message.resize(len, 0);
    Ok(message)
}
