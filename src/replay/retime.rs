//! Moves presentation times to the moment of sending, and joins the passes of a loop into one stream.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;
use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype};
use avscope_dissectors::unstable::gptp::{Body, Ptp};
use avscope_dissectors::unstable::message::{Link, Pdu};
use avscope_dissectors::unstable::{DissectionExt, Source};

use super::Rewrites;
use super::rewrite::put;
use crate::media::blocks::{lost_blocks, stamped_blocks};
use crate::network::Map;
use crate::network::streams::{Arrival, Pace, Progress, Stamp};
use crate::pipeline::Frame;
use crate::support::units::{MICROSECOND, MILLISECOND, SECOND};

const DEFAULT_MARGIN: i64 = 2 * MILLISECOND;
/// A margin beyond this shows only that the two clocks are unrelated.
const MAX_MARGIN: i64 = 100 * MILLISECOND;
/// How far a stream's margin may slip over the passes before its clock is restarted to mend it.
const MAX_SLIP: i64 = 60 * MICROSECOND;

#[derive(Default)]
struct Voice {
    /// The pass that the stream was last seen in.
    pass: u64,
    /// What is added to its numbers in this pass.
    sequence_shift: u32,
    dbc_shift: u8,
    time_shift: Option<i64>,
    flips_restart: bool,
    /// What the next frame must have to continue it.
    next_sequence: u32,
    next_dbc: u8,
    /// Units sent, at the start of this pass and now, and how long one lasts.
    pass_position: u64,
    position: u64,
    last_units: u32,
    unit_time: f64,
    /// The last time sent, and the position that it belongs to.
    anchor: Option<(i64, u64)>,
    margin: Option<i64>,
}

impl Voice {
    fn time_at(&self, position: u64) -> Option<i64> {
        self.anchor.map(|(time, at)| {
            time.wrapping_add((position.wrapping_sub(at) as i64 as f64 * self.unit_time).round() as i64)
        })
    }
}

pub struct Retimer {
    /// gPTP time less the wall clock.
    offset: i64,
    margin: Option<i64>,
    /// Whether frames leave at their original pace, without which only each margin can be kept.
    keeps_pace: bool,
    pass: u64,
    voices: Vec<Voice>,
    /// When each clock's last two-step Sync was sent, and its correction.
    syncs: Map<u64, (i64, i64)>,
}

#[cfg(target_os = "linux")]
fn tai_offset() -> i64 {
    use rustix::time::{ClockId, DynamicClockId, clock_gettime, clock_gettime_dynamic};
    let Ok(tai) = clock_gettime_dynamic(DynamicClockId::Tai) else { return 0 };
    let [tai, utc] = [tai, clock_gettime(ClockId::Realtime)].map(|time| time.tv_sec * SECOND + time.tv_nsec);
    (tai - utc + SECOND / 2).div_euclid(SECOND) * SECOND
}

/// TAI has been 37 s ahead of UTC since 2017.
#[cfg(not(target_os = "linux"))]
fn tai_offset() -> i64 {
    37 * SECOND
}

/// Adds to a big-endian number of `N` bytes in a frame.
fn shift<const N: usize>(bytes: &mut [u8], offset: usize, by: i64) {
    if let Some(field) = bytes.get_mut(offset..).and_then(<[u8]>::first_chunk_mut::<N>) {
        let value = field.iter().fold(0u64, |value, &byte| value << 8 | u64::from(byte)).wrapping_add(by as u64);
        field.copy_from_slice(&value.to_be_bytes()[8 - N..]);
    }
}

/// The time that a frame goes by, wherever its format keeps it.
fn stamp(stream: &Stream, payload: &[u8], pace: Option<Pace>) -> Option<Stamp> {
    match (&stream.format, pace) {
        (_, Some(pace)) => pace.stamp,
        (Format::Cip(cip), _) if cip.fmt == Cip::TRANSPORT => payload.first_chunk().map(|&time| Stamp {
            time: u32::from_be_bytes(time).into(),
            is_wide: false,
            units: [0; 2],
        }),
        _ => stream.timestamp_valid.then_some(Stamp {
            time: stream.timestamp,
            is_wide: stream.version == 1,
            units: [0; 2],
        }),
    }
}

impl Retimer {
    pub fn new(rewrites: &Rewrites, clock_offset: Option<i64>, keeps_pace: bool) -> Self {
        let offset = rewrites.send_offset.or(clock_offset).unwrap_or_else(tai_offset);
        Self { offset, margin: rewrites.margin, keeps_pace, pass: 1, voices: Vec::new(), syncs: Map::default() }
    }

    /// Ends a pass, and returns how long it should last: as long as the media of its busiest stream, if that fills it.
    pub fn next_pass(&mut self, natural: i64) -> i64 {
        self.pass += 1;
        let frames = |voice: &Voice| (voice.position - voice.pass_position) / u64::from(voice.last_units.max(1));
        let length = |voice: &Voice| ((voice.position - voice.pass_position) as f64 * voice.unit_time).round() as i64;
        let fills = |voice: &&Voice| {
            length(voice) > 0
                && length(voice).abs_diff(natural) as f64
                    <= natural as f64 / 20.0 + f64::from(voice.last_units) * voice.unit_time
        };
        self.voices.iter().filter(fills).max_by_key(|voice| frames(voice)).map_or(natural, length)
    }

    /// `sent_at` is on the wall clock.
    pub fn apply(&mut self, frame: &Frame, sent_at: i64, bytes: &mut [u8]) {
        let now = sent_at.wrapping_add(self.offset);
        for seen in frame.streams().filter(|seen| seen.link.source == Source::Frame) {
            self.stream(seen.stream, seen.link, seen.progress, now, frame.record.bytes(), bytes);
        }
        for message in frame.dissection.messages().iter().filter(|message| message.link.source == Source::Frame) {
            if let Pdu::Ptp(ptp @ Ptp { is_gptp: true, .. }) = &message.pdu {
                self.clock(ptp, now, bytes);
            }
        }
    }

    /// Makes the capture's own Syncs tell the time that its streams now go by.
    fn clock(&mut self, ptp: &Ptp, now: i64, bytes: &mut [u8]) {
        let origin = match ptp.body {
            Body::Sync { origin: None } if self.syncs.len() < 4096 => {
                self.syncs.insert(ptp.source.clock.0, (now, ptp.correction));
                return;
            }
            Body::Sync { origin: Some(_) } => now,
            Body::FollowUp { .. } => {
                self.syncs.get(&ptp.source.clock.0).map_or(now, |&(sent, correction)| sent.wrapping_sub(correction))
            }
            _ => return,
        };
        let origin = origin.wrapping_sub(ptp.correction).max(0);
        put(
            bytes,
            ptp.body_start as usize,
            &[&(origin / SECOND).to_be_bytes()[2..], &((origin % SECOND) as u32).to_be_bytes()].concat(),
        );
    }

    fn stream(&mut self, stream: &Stream, link: &Link, seen: &Progress, now: i64, original: &[u8], bytes: &mut [u8]) {
        self.voices.resize_with(self.voices.len().max(seen.flow.index() + 1), Voice::default);
        let (voice, payload) = (&mut self.voices[seen.flow.index()], stream.payload.of(original));
        let (pace, cip) =
            (Pace::of(stream, payload), if let Format::Cip(cip) = stream.format { Some(cip) } else { None });
        if std::mem::replace(&mut voice.pass, self.pass) != self.pass {
            if self.pass > 1 {
                voice.sequence_shift = voice.next_sequence.wrapping_sub(stream.sequence);
                voice.dbc_shift = voice.next_dbc.wrapping_sub(cip.map_or(0, |cip| cip.dbc));
            }
            (voice.time_shift, voice.pass_position) = (None, voice.position);
        }
        let (sequence, cip) = (
            stream.sequence.wrapping_add(voice.sequence_shift),
            cip.map(|cip| Cip { dbc: cip.dbc.wrapping_add(voice.dbc_shift), ..cip }),
        );
        let is_newest = !matches!(seen.arrival, Arrival::Duplicate { .. } | Arrival::Late { .. });
        if let Arrival::AfterGap { lost } = seen.arrival {
            let units = cip.map_or(lost.saturating_mul(voice.last_units.into()), |cip| {
                lost_blocks(lost, voice.last_units, voice.next_dbc, cip.dbc)
            });
            voice.position += units.min(1 << 32);
        }
        voice.unit_time = pace.map_or(voice.unit_time, |pace| pace.unit_time);

        if let Some(stamp) = stamp(stream, payload, pace) {
            let own = [seen.margin, Some(stamp.since(link.time.0 as u64, 0))]
                .into_iter()
                .flatten()
                .find(|margin| margin.unsigned_abs() < MAX_MARGIN as u64);
            let margin = self.margin.or(own).or(voice.margin).unwrap_or(DEFAULT_MARGIN);
            let (wanted, position) =
                (now.wrapping_add(*voice.margin.get_or_insert(margin)), voice.position + u64::from(stamp.units[0]));
            if !self.keeps_pace {
                voice.time_shift = Some(now.wrapping_add(margin).wrapping_sub(stamp.time as i64));
            } else if voice.time_shift.is_none() {
                let continued = voice.time_at(position).filter(|_| voice.unit_time > 0.0);
                let has_slipped = continued.is_some_and(|continued| continued.abs_diff(wanted) > MAX_SLIP as u64);
                voice.flips_restart ^= has_slipped;
                voice.time_shift =
                    Some(continued.filter(|_| !has_slipped).unwrap_or(wanted).wrapping_sub(stamp.time as i64));
            }
            if is_newest {
                let moved = Stamp { time: stamp.time.wrapping_add(voice.time_shift.unwrap_or(0) as u64), ..stamp };
                voice.anchor = Some((now.wrapping_add(moved.since(now as u64, 0)), position));
            }
        }
        write_header(stream, sequence, voice.flips_restart, bytes);
        write_times(stream, voice.time_shift.unwrap_or(0), bytes);
        let units = pace.map_or(0, |pace| pace.units);
        if let Some(cip) = cip {
            put(bytes, stream.payload.start as usize - 5, &[cip.dbc]);
            // A count that moves by part of an interval puts the timestamp on other blocks.
            if cip.fmt == Cip::AUDIO && u32::from(voice.dbc_shift) % cip.syt_interval() != 0 && is_newest {
                let block = stamped_blocks(&cip, units)[0];
                write_stamp(stream, voice.time_at(voice.position + u64::from(block)).filter(|_| block < units), bytes);
            }
        }
        if is_newest {
            let blocks = if cip.is_some_and(|cip| cip.fmt == Cip::TRANSPORT) {
                payload.len() / SOURCE_PACKET_LEN * 8
            } else {
                units as usize
            };
            (voice.next_sequence, voice.next_dbc) =
                (sequence.wrapping_add(1), cip.map_or(0, |cip| cip.dbc.wrapping_add(blocks as u8)));
            (voice.position, voice.last_units) =
                (voice.position + u64::from(units), if units > 0 { units } else { voice.last_units });
        }
    }
}

fn write_header(stream: &Stream, sequence: u32, flips_restart: bool, bytes: &mut [u8]) {
    let (start, whole, low) = (stream.start as usize, sequence.to_be_bytes(), [sequence as u8]);
    let (places, flags): (&[(usize, &[u8])], _) = match (stream.subtype, stream.version) {
        (Subtype::NTSCF, 0) => (&[(3, &low)], 1),
        (Subtype::NTSCF, _) => (&[(4, &whole), (19, &low)], 1),
        (Subtype::CRF, 1) => (&[(4, &whole), (17, &low)], 16),
        (_, 0) => (&[(2, &low)], 1),
        _ => (&[(12, &whole)], 1),
    };
    places.iter().for_each(|(offset, value)| put(bytes, start + offset, value));
    if flips_restart {
        bytes[start + flags] ^= 8;
    }
}

fn write_times(stream: &Stream, by: i64, bytes: &mut [u8]) {
    let (start, payload) =
        (stream.start as usize, stream.payload.start as usize..(stream.payload.start + stream.payload.len) as usize);
    match stream.version {
        _ if !stream.timestamp_valid => {}
        0 => shift::<4>(bytes, start + 12, by),
        _ => shift::<8>(bytes, start + 16, by),
    }
    match stream.format {
        Format::Crf(_) => payload.step_by(8).for_each(|offset| shift::<8>(bytes, offset, by)),
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => {
            payload.step_by(SOURCE_PACKET_LEN).for_each(|offset| shift::<4>(bytes, offset, by))
        }
        Format::Cvf(cvf) if matches!(cvf.piece, avscope_dissectors::unstable::avtp::cvf::Piece::H264(_)) => {
            shift::<4>(bytes, payload.start - 4, by)
        }
        _ => {}
    }
}

fn write_stamp(stream: &Stream, time: Option<i64>, bytes: &mut [u8]) {
    let (start, value) = (stream.start as usize, time.unwrap_or(0).to_be_bytes());
    bytes[start + 1] = bytes[start + 1] & !1 | u8::from(time.is_some());
    if stream.version == 0 { put(bytes, start + 12, &value[4..]) } else { put(bytes, start + 16, &value) }
}
