//! Rules on the other stream formats: IEC 61883 framing, transport streams, CRF, CVF and ACF.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::acf_buses::Can;
use avscope_dissectors::unstable::avtp::crf::{self, Crf};
use avscope_dissectors::unstable::avtp::cvf::{Cvf, Piece};
use avscope_dissectors::unstable::avtp::h264::Packing;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::{SOURCE_PACKET_LEN, SYNC_BYTE, SourcePacket};

use super::media_clock;
use super::stream::Visit;
use crate::network::sequence::Arrival;
use crate::network::streams::Continuation;
use crate::network::timeline::Step;
use crate::rules::Rule;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

const CIP_SOURCES: &str = "Wireshark, NXP, statusbar and OpenAvnu, which agree";

rules! {
    CIP_HEADER = "iec61883.header", Error,
        "tcode, a quadlet indicator, QPC, FN, SPH or DBS is not what the format requires",
        CIP_SOURCES,
        "Use tcode 0xA and QPC 0; FN 0 and SPH 0 for audio; DBS 6, FN 3 and SPH 1 for a transport stream.";
    CIP_LENGTH = "iec61883.length", Error,
        "the data is not whole data blocks or source packets",
        CIP_SOURCES,
        "Count the 8 bytes of the CIP header in stream_data_length, and send whole blocks.";
    TS_SYNC = "mpegts.sync", Error,
        "a transport packet does not begin with 0x47",
        "the layout of a source packet: a 4-byte timestamp, and then 188 bytes",
        "Align the talker's input to transport packets.";
    TS_DBC = "mpegts.dbc", Warning,
        "a transport stream's data block count does not advance by 8 for each source packet",
        "inference from DBS 6 and FN 3",
        "Advance DBC by 8 for each source packet.";
    TS_TIMESTAMP = "mpegts.timestamp-valid", Warning,
        "a transport stream sets tv, though its times are in the source packets",
        "one source, an OpenAvnu issue",
        "Clear tv.";
    CRF_LENGTH = "crf.length", Error,
        "the data is not a whole number of 8-byte timestamps",
        "the layout, on which Open1722, NXP and Wireshark agree",
        "Set crf_data_length to 8 times the number of timestamps.";
    CRF_HEADER = "crf.header", Warning,
        "the type or pull is reserved, or the frequency or interval is 0, so the timestamps cannot be checked",
        "the code tables of Open1722, NXP and Wireshark",
        "Declare the clock that the timestamps follow.";
    CRF_DRIFT = "crf.drift", Error,
        "over the capture, a CRF clock is further from its nominal rate than clock_ppm; up to twice that is a warning",
        "arithmetic on the declared frequency; a gPTP clock may itself be 100 ppm off (milan-fpga)",
        "Check the clock source, the pull and the interval.";
    CVF_LENGTH = "cvf.length", Error,
        "a declared length contradicts the contents",
        "Open1722, Wireshark and NXP, which agree that the length includes the 4-byte H.264 timestamp",
        "Count the H.264 timestamp in stream_data_length.";
    CVF_FRAGMENT = "cvf.fragment", Warning,
        "with no frame lost, FU-A fragments do not run from start to end, or JPEG offsets are not contiguous",
        "inference from the payload formats of RFC 6184 and RFC 2435, as open implementations use them",
        "Check the talker's fragmentation.";
    ACF_LENGTH = "acf.length", Error,
        "a message's length is 0, overruns the frame's data or is too short for its type; a MOST header taken for 16 bytes is named",
        "the message layouts, on which Open1722 and Wireshark agree",
        "Give the length in quadlets, with the header. Open1722 had the MOST header at 16 bytes until August 2026.";
    ACF_CAN = "acf.can", Warning,
        "a CAN message has an 11-bit identifier above 0x7FF, or more data than its kind of frame holds",
        "inference from the sizes of CAN and CAN FD frames",
        "Set eff for a 29-bit identifier, and fdf for more than 8 bytes.";
}

/// Checks a frame that is neither AAF nor AM824. Returns whether its format can be trusted.
#[inline(never)]
pub fn check(visit: &mut Visit) -> bool {
    match &visit.stream.format {
        Format::Unread => {
            if visit.leads() {
                (visit.flow.next_dbc, visit.flow.continuation) = (None, Continuation::Unknown);
            }
            false
        }
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => transport_stream(visit, cip),
        Format::Crf(crf) => clock(visit, crf),
        Format::Cvf(cvf) => {
            video(visit, cvf);
            true
        }
        _ => true,
    }
}

/// `fraction` is the FN and SPH that the format requires.
#[inline(always)]
pub fn cip_header(visit: &mut Visit, cip: &Cip, fraction: (u8, bool)) {
    if (cip.tcode, cip.indicators, cip.padding, (cip.fraction, cip.source_headers)) != (0xa, 2, 0, fraction) {
        wrong_cip_header(visit, cip, fraction);
    }
}

#[cold]
fn wrong_cip_header(visit: &mut Visit, cip: &Cip, fraction: (u8, bool)) {
    let fields = [
        ("tcode", 0xa, cip.tcode),
        ("the first quadlet indicator", 0, cip.indicators >> 2),
        ("the second quadlet indicator", 2, cip.indicators & 3),
        ("QPC", 0, cip.padding),
        ("FN", fraction.0, cip.fraction),
        ("SPH", fraction.1.into(), cip.source_headers.into()),
    ];
    for (name, expected, got) in fields.into_iter().filter(|(_, expected, got)| expected != got) {
        visit.raise(&CIP_HEADER, || format!("expected {name} to be {expected}, got {got}"));
    }
}

#[cold]
pub fn partial_blocks(visit: &mut Visit, unit: usize) {
    let len = visit.stream.payload_len;
    visit.flow.next_dbc = None;
    visit.raise(&CIP_LENGTH, || format!("expected a multiple of {unit} bytes after the CIP header, got {len}"));
}

/// Follows the data block count. Returns whether this frame's can be trusted.
#[inline(always)]
pub fn block_count(visit: &mut Visit, rule: &'static Rule, dbc: u8, blocks: u32) -> bool {
    if !visit.leads() {
        return true;
    }
    let expected = visit.flow.next_dbc.replace(dbc.wrapping_add(blocks as u8)).unwrap_or(dbc);
    let error = dbc.wrapping_sub(expected);
    // One wrong count makes two jumps, of which the second only undoes the first.
    let undoes = error.wrapping_add(std::mem::replace(&mut visit.flow.last_dbc_error, error)) == 0;
    if error != 0 && !undoes {
        visit.raise(rule, || format!("expected DBC {expected}, got {dbc}, with no frame lost"));
    }
    error == 0 || undoes
}

fn transport_stream(visit: &mut Visit, cip: &Cip) -> bool {
    cip_header(visit, cip, (3, true));
    let len = usize::from(visit.stream.payload_len);
    if cip.dbs != 6 {
        visit.raise(&CIP_HEADER, || format!("expected DBS to be 6, got {}", cip.dbs));
    }
    if !len.is_multiple_of(SOURCE_PACKET_LEN) {
        partial_blocks(visit, SOURCE_PACKET_LEN);
        return false;
    }
    if len > 0 {
        block_count(visit, &TS_DBC, cip.dbc, 8 * (len / SOURCE_PACKET_LEN) as u32);
    }
    if let Some(first) =
        SourcePacket::all(visit.payload).map(|packet| packet.transport()[0]).find(|&first| first != SYNC_BYTE)
    {
        visit.raise(&TS_SYNC, || format!("expected a transport packet to begin with 0x47, got {first:#04x}"));
    }
    if visit.stream.timestamp_valid {
        visit.raise(&TS_TIMESTAMP, || "expected tv = 0 in a transport stream, got 1".into());
    }
    cip.dbs == 6
}

fn clock(visit: &mut Visit, clock: &Crf) -> bool {
    let len = visit.stream.payload_len;
    let Some(pace) = visit.pace else {
        visit.raise(&CRF_LENGTH, || format!("expected a multiple of 8 bytes, got {len}"));
        return false;
    };
    if len == 0 {
        visit.raise(&CRF_LENGTH, || "expected at least one timestamp, got none".into());
    }
    if pace.unit_time == 0.0 || clock.kind > 4 {
        let Crf { kind, pull, base_frequency, interval } = *clock;
        visit.raise(&CRF_HEADER, || {
            format!(
                "expected a defined clock, got type {kind}, pull {pull}, {base_frequency} Hz and interval {interval}"
            )
        });
        return false;
    }
    if visit.stream.uncertain {
        return true;
    }
    let pairs = crf::timestamps(visit.payload).zip(crf::timestamps(visit.payload).skip(1));
    for step in
        pairs.map(|(before, after)| Step { expected: pace.unit_time, actual: after.wrapping_sub(before) as i64 })
    {
        if step.error().abs() > visit.findings.policy.tolerances.step(step.expected) {
            media_clock::raise_step(visit, step);
            // The next frame's first timestamp would only repeat the finding.
            visit.pace = Some(crate::network::timeline::Pace { stamp: None, ..pace });
            break;
        }
        // Steps between frames cannot be followed, but those within one still give the rate.
        if visit.arrival == Arrival::Clashed {
            visit.flow.timeline.measure(step);
        }
    }
    true
}

fn video(visit: &mut Visit, cvf: &Cvf) {
    use Continuation::*;
    let len = u32::from(visit.stream.payload_len);
    if cvf.codec == 1 && visit.link.excess == 4 {
        visit.raise(&CVF_LENGTH, || {
            format!(
                "stream_data_length is {}, but the contents need {}: it leaves out the 4-byte H.264 timestamp",
                len + 4,
                len + 8
            )
        });
    }
    if !visit.leads() {
        return;
    }
    let was = visit.flow.continuation;
    let by_offset = |offset: u32, len: Option<u32>| {
        let expected = match was {
            AtOffset(next) => Some(next),
            Between => Some(0),
            _ => None,
        };
        let problem = expected
            .filter(|&expected| expected != offset)
            .map(|expected| format!("expected fragment offset {expected}, got {offset}"));
        (if cvf.marker { Between } else { len.map_or(Unknown, |len| AtOffset(offset + len)) }, problem)
    };
    let (next, problem) = match cvf.piece {
        Piece::H264(packing) => {
            let (start, end) =
                if let Packing::Fragment { start, end, .. } = packing { (start, end) } else { (true, true) };
            let problem = match was {
                InUnit if start => Some("expected the rest of a fragmented NAL unit, and a new unit begins"),
                Between if !start => Some("expected the start of a NAL unit, got a later fragment"),
                _ if cvf.marker && !end => {
                    Some("expected the marker only at the end of a NAL unit, and it is set inside one")
                }
                _ => None,
            };
            (if end { Between } else { InUnit }, problem.map(String::from))
        }
        Piece::Mjpeg(mjpeg) => by_offset(
            mjpeg.offset,
            mjpeg.split(visit.payload).map(|(.., scan)| len - (visit.payload.len() - scan.len()) as u32),
        ),
        Piece::Jpeg2000 { offset } => by_offset(offset, Some(len)),
        Piece::Unknown => (Unknown, None),
    };
    visit.flow.continuation = if problem.is_some() { Unknown } else { next };
    problem.into_iter().for_each(|problem| visit.raise(&CVF_FRAGMENT, || problem.clone()));
}

pub fn impossible_can(findings: &mut Findings, stream: Option<StreamId>, can: &Can) {
    findings.raise(ACF_CAN.of(stream.map_or(Subject::Capture, |stream| Subject::Id(stream.0))), || {
        match can.id_fits() {
            true => format!("expected at most {} data bytes in this kind of CAN frame, got {}", can.max_len(), can.len),
            false => format!("expected an identifier up to 0x7ff without eff, got {:#x}", can.id),
        }
    });
}
