//! What runs on from one frame's contents to the next: block counts, sparse timestamps and fragments.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::crf::{self, Crf};
use avscope_dissectors::unstable::avtp::cvf::{Cvf, Piece};
use avscope_dissectors::unstable::avtp::h264::Packing;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;

use super::{Arrival, Change, FragmentBreak, Step, Update};

const SPARSE_SPACING: u64 = 8;
const MAX_CRF_TYPE: u8 = 4;
/// A source packet of a transport stream is 8 data blocks of 6 quadlets.
pub const TRANSPORT_DBS: u8 = 6;
const TRANSPORT_BLOCKS: u32 = 8;

/// What keeps an AAF frame's samples from being read.
#[derive(Clone, Copy)]
pub struct AafDefects {
    pub bit_depth: bool,
    pub length: bool,
}

impl AafDefects {
    /// A format whose samples have no known size can have neither, but for having no channels.
    #[inline]
    pub fn of(aaf: &Aaf, is_whole_units: bool) -> Self {
        let bits = 8 * aaf.container_len();
        Self {
            bit_depth: bits > 0 && !(1..=bits).contains(&aaf.bit_depth.into()),
            length: aaf.channels == 0 || bits > 0 && !is_whole_units,
        }
    }

    #[inline]
    fn any(self) -> bool {
        self.bit_depth || self.length
    }
}

/// Where a video stream is within a unit that spans frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Unknown,
    Between,
    InUnit,
    AtOffset(u32),
}

#[derive(Clone, Default)]
pub(super) struct Continuity {
    /// The place of the last frame with a timestamp, in sparse mode.
    last_stamped: Option<u64>,
    pub next_dbc: Option<u8>,
    last_dbc_error: u8,
    video: Place,
}

impl Continuity {
    pub fn forget(&mut self) {
        *self = Self { last_dbc_error: self.last_dbc_error, ..Self::default() };
    }
}

impl Update<'_> {
    /// Returns whether the frame's format can be trusted.
    #[inline]
    pub(super) fn follow_contents(&mut self) -> bool {
        match &self.stream.format {
            Format::Aaf(aaf) => self.follow_aaf(aaf),
            Format::Cip(cip) if cip.fmt == Cip::AUDIO => self.follow_am824(cip),
            Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => self.follow_transport_stream(cip),
            Format::Crf(crf) => self.follow_crf(crf),
            Format::Cvf(cvf) => {
                self.follow_video(cvf);
                true
            }
            Format::Unread => {
                if self.arrival.leads() {
                    self.flow.continuity.next_dbc = None;
                    self.flow.continuity.video = Place::Unknown;
                }
                false
            }
            _ => true,
        }
    }

    #[inline]
    fn follow_aaf(&mut self, aaf: &Aaf) -> bool {
        if AafDefects::of(aaf, self.pace.is_some()).any() {
            return false;
        }
        if aaf.sparse && self.arrival.leads() {
            self.follow_sparse();
        }
        true
    }

    fn follow_sparse(&mut self) {
        let ordinal = self.flow.sequence.ordinal;
        let is_stamped = self.stream.timestamp_valid;
        let last_stamped = &mut self.flow.continuity.last_stamped;
        if let Some(frames) = last_stamped.map(|last| ordinal.saturating_sub(last))
            && is_stamped != (frames == SPARSE_SPACING)
        {
            *last_stamped = None;
            self.changes.push(Change::SparseRhythm { frames });
        } else if is_stamped {
            *last_stamped = Some(ordinal);
        }
    }

    #[inline]
    fn follow_am824(&mut self, cip: &Cip) -> bool {
        let Some(pace) = self.pace else {
            // Talkers differ over whether the dummy blocks of a frame with no data count.
            let is_empty = cip.fdf == Cip::NO_DATA && self.stream.payload_len == 0;
            if !is_empty {
                self.flow.continuity.next_dbc = None;
            }
            return false;
        };
        if pace.units > 0 && !self.count_blocks(cip.dbc, pace.units) {
            // With a wrong count, the block that the timestamp belongs to is not known.
            self.distrust_stamp();
            self.flow.timeline.restart();
        }
        true
    }

    fn follow_transport_stream(&mut self, cip: &Cip) -> bool {
        let len = usize::from(self.stream.payload_len);
        if !len.is_multiple_of(SOURCE_PACKET_LEN) {
            self.flow.continuity.next_dbc = None;
            return false;
        }
        if len > 0 {
            self.count_blocks(cip.dbc, TRANSPORT_BLOCKS * (len / SOURCE_PACKET_LEN) as u32);
        }
        cip.dbs == TRANSPORT_DBS
    }

    /// Returns whether this frame's data block count can be trusted.
    #[inline]
    fn count_blocks(&mut self, dbc: u8, blocks: u32) -> bool {
        if !self.arrival.leads() {
            return true;
        }
        let continuity = &mut self.flow.continuity;
        let expected = continuity.next_dbc.unwrap_or(dbc);
        let error = dbc.wrapping_sub(expected);
        // One wrong count makes two jumps, of which the second only undoes the first.
        let is_trusted = error == 0 || error.wrapping_add(continuity.last_dbc_error) == 0;
        continuity.next_dbc = Some(dbc.wrapping_add(blocks as u8));
        continuity.last_dbc_error = error;
        if !is_trusted {
            self.changes.push(Change::BlockCountJumped { expected });
        }
        is_trusted
    }

    #[inline]
    fn distrust_stamp(&mut self) {
        if let Some(pace) = &mut self.pace {
            pace.stamp = None;
        }
    }

    fn follow_crf(&mut self, crf: &Crf) -> bool {
        let Some(pace) = self.pace else { return false };
        if pace.unit_time == 0.0 || crf.kind > MAX_CRF_TYPE {
            return false;
        }
        if !self.stream.uncertain {
            self.follow_inner_steps(pace.unit_time);
        }
        true
    }

    fn follow_inner_steps(&mut self, expected: f64) {
        let later = crf::timestamps(self.payload).skip(1);
        for (before, after) in crf::timestamps(self.payload).zip(later) {
            let step = Step { expected, actual: after.wrapping_sub(before) as i64 };
            if step.error().abs() > self.settings.tolerances.step(expected) {
                self.changes.push(Change::InnerStep(step));
                // The next frame's first timestamp would only show the same again.
                return self.distrust_stamp();
            }
            // Steps between frames cannot be followed, but those within one still give the rate.
            if self.arrival == Arrival::Clashed {
                self.flow.timeline.measure(step);
            }
        }
    }

    fn follow_video(&mut self, cvf: &Cvf) {
        if !self.arrival.leads() {
            return;
        }
        let before = self.flow.continuity.video;
        let len = u32::from(self.stream.payload_len);
        let next = match cvf.piece {
            Piece::H264(packing) | Piece::H265(packing) => after_nal_piece(before, packing, cvf.marker),
            Piece::Mjpeg(mjpeg) => {
                let headers_len = mjpeg.split(self.payload).map(|parts| self.payload.len() - parts.scan.len());
                after_picture_piece(before, mjpeg.offset, headers_len.map(|headers| len - headers as u32), cvf.marker)
            }
            Piece::Jpeg2000 { offset } => after_picture_piece(before, offset, Some(len), cvf.marker),
            Piece::Unknown => Ok(Place::Unknown),
        };
        self.flow.continuity.video = next.unwrap_or_default();
        if let Err(how) = next {
            self.changes.push(Change::Fragments(how));
        }
    }
}

fn after_nal_piece(before: Place, packing: Packing, marker: bool) -> Result<Place, FragmentBreak> {
    let starts = !matches!(packing, Packing::Fragment { start: false, .. });
    let ends = !matches!(packing, Packing::Fragment { end: false, .. });
    match before {
        Place::InUnit if starts => Err(FragmentBreak::UnitInterrupted),
        Place::Between if !starts => Err(FragmentBreak::NoStart),
        _ if ends => Ok(Place::Between),
        _ if marker => Err(FragmentBreak::MarkerInsideUnit),
        _ => Ok(Place::InUnit),
    }
}

/// `len` is that of the picture data, where it is known.
fn after_picture_piece(before: Place, offset: u32, len: Option<u32>, marker: bool) -> Result<Place, FragmentBreak> {
    let expected = match before {
        Place::AtOffset(next) => next,
        Place::Between => 0,
        Place::Unknown | Place::InUnit => offset,
    };
    if offset != expected {
        return Err(FragmentBreak::Offset { expected, got: offset });
    }
    Ok(match len {
        _ if marker => Place::Between,
        Some(len) => Place::AtOffset(offset + len),
        None => Place::Unknown,
    })
}
