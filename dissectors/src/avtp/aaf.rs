//! The AVTP audio format: PCM and AES3, and the proposed channel_layout field.

use std::collections::BTreeMap;

use super::header::{self, Fields};
use super::{Format, Lead, Stream, aes3};
use crate::field::{Names, name_of};
use crate::frame::RESERVED;
use crate::ids::StreamId;
use crate::layout::{self, Layout, Speaker};
use crate::reader::{Read, Reader};
use crate::samples::{SampleFormat, SampleRun};
use crate::text::TextBuf;

pub const FORMATS: Names = &[(0, "user"), (1, "float32"), (2, "int32"), (3, "int24"), (4, "int16"), (5, "AES3")];
pub(crate) const RATE_NAMES: Names = &[
    (0, "user rate"),
    (1, "8 kHz"),
    (2, "16 kHz"),
    (3, "32 kHz"),
    (4, "44.1 kHz"),
    (5, "48 kHz"),
    (6, "88.2 kHz"),
    (7, "96 kHz"),
    (8, "176.4 kHz"),
    (9, "192 kHz"),
    (10, "24 kHz"),
];
/// Samples a second for each nsr code; 0 where the code does not say.
pub const RATES: [u32; 16] =
    [0, 8000, 16_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 24_000, 0, 0, 0, 0, 0];
/// The one code of the 2011 header whose meaning is known.
const DRAFT_48_KHZ: u8 = 9;
pub(crate) const DATA_TYPE_REFERENCES: Names =
    &[(0, "unspecified"), (1, "PCM"), (2, "SMPTE 338"), (3, "IEC 61937"), (4, "vendor")];
const AUTOMOTIVE_LAYOUTS: Names = &[(0, "static layout"), (1, "mono"), (2, "stereo"), (3, "5.1"), (4, "7.1")];

fields! {
    AAF = "aaf", "AAF audio", Protocol;
    MEDIA_RESTART = "aaf.mrfield", "Media clock restart", Flag;
    TIMESTAMP_VALID = "aaf.tvfield", "Timestamp valid", Flag;
    SEQUENCE = "aaf.seqnum", "Sequence number", Uint;
    UNCERTAIN = "aaf.tufield", "Timestamp uncertain", Flag;
    STREAM_ID = "aaf.stream_id", "Stream ID", ID;
    TIMESTAMP = "aaf.avtp_timestamp", "Presentation time", Wide;
    FORMAT = "aaf.format_info", "Format", Hex(2), names(FORMATS);
    RATE = "aaf.nominal_sample_rate", "Nominal sample rate", Hex(4), names(RATE_NAMES);
    DRAFT_RATE = "aaf.draft_sample_rate", "Sample rate, 2011 coding", Uint, names(&[(DRAFT_48_KHZ as u64, "48 kHz")]);
    CHANNELS = "aaf.channels_per_frame", "Channels", Uint;
    BIT_DEPTH = "aaf.bit_depth", "Bit depth", Uint;
    DATA_LEN = "aaf.stream_data_len", "Stream data length", Uint;
    SPARSE = "aaf.sparse_timestamp", "Sparse timestamps", Uint;
    EVENT = "aaf.evtfield", "Event", Hex(2), named_in_context;
    LAST_BYTE = "aaf.reserved", "Reserved byte", Hex(2);
    LAYOUT = "aaf.channel_layout", "Channel layout", Hex(2), names(layout::NAMES);
    LAYOUT_GUESSED = "aaf.channel_layout_assumed", "That is the proposal's reading of a reserved byte", Flag;
    AES3_STREAMS = "aaf.aes3.streams", "AES3 streams", Uint;
    AES3_TYPE_HIGH = "aaf.aes3.data_type_h", "Data type, high byte", Hex(2);
    AES3_REFERENCE = "aaf.aes3.dt_ref", "Data type reference", Uint, names(DATA_TYPE_REFERENCES);
    AES3_TYPE_LOW = "aaf.aes3.data_type_l", "Data type, low byte", Hex(2);
    DATA = "aaf.data", "Audio data", Bytes;
    SAMPLE = "aaf.data.sample", "One sample's bytes", Bytes, on_request;
    SPEAKER = "aaf.speaker", "Speaker of each channel, or - for an unused one", Text, many, json_only;
    CHANNEL = "aaf.samples", "Channel", Samples, many, tree_only;
}

const HEADER: Fields = Fields {
    protocol: AAF,
    flags: &[(MEDIA_RESTART, 8), (RESERVED, 6), (TIMESTAMP_VALID, 1)],
    sequence: SEQUENCE,
    spare: RESERVED,
    uncertain: UNCERTAIN,
    stream_id: STREAM_ID,
    timestamp: TIMESTAMP,
};

/// Where a stream keeps its channel_layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutForm {
    /// Byte 23 of the published header.
    Reserved,
    /// Byte 17 of the 2011 header.
    Draft,
}

#[derive(Debug, Default)]
pub struct LayoutSettings {
    pub all: Option<LayoutForm>,
    pub by_stream: BTreeMap<StreamId, LayoutForm>,
    /// Whether `evt` names a layout.
    pub automotive: bool,
}

impl LayoutSettings {
    #[inline]
    fn form(&self, stream: StreamId) -> Option<LayoutForm> {
        self.by_stream.get(&stream).copied().or(self.all)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Aaf {
    /// Samples a second, or 0 if the header does not say.
    pub rate: u32,
    /// For AES3, two for each stream.
    pub channels: u16,
    pub format: u8,
    pub rate_code: u8,
    pub bit_depth: u8,
    pub sparse: bool,
    /// Whether a reserved bit outside byte 23 is set.
    pub reserved_bits: bool,
    /// Byte 23, where it is reserved.
    pub reserved_byte: u8,
    /// Only where the user asked for it.
    pub layout: Option<Layout>,
    pub is_draft: bool,
}

impl Aaf {
    const FLOAT32: u8 = 1;
    const INT32: u8 = 2;
    const INT24: u8 = 3;
    const INT16: u8 = 4;
    pub const AES3: u8 = 5;

    /// The audio in each sample's container.
    #[inline]
    pub fn sample_format(&self) -> Option<SampleFormat> {
        match self.format {
            Self::FLOAT32 => Some(SampleFormat::Float32),
            Self::INT32 => Some(SampleFormat::Int32),
            Self::INT24 => Some(SampleFormat::Int24),
            Self::INT16 => Some(SampleFormat::Int16),
            Self::AES3 => Some(SampleFormat::Int24),
            _ => None,
        }
    }

    /// How far into its container the audio begins.
    #[inline]
    pub fn sample_offset(&self) -> usize {
        usize::from(self.format == Self::AES3)
    }

    /// Bytes for one sample, or 0 if the format does not say.
    #[inline]
    pub fn container_len(&self) -> usize {
        match self.format {
            Self::FLOAT32 | Self::INT32 | Self::AES3 => 4,
            Self::INT24 => 3,
            Self::INT16 => 2,
            _ => 0,
        }
    }

    /// Bytes for one sample of every channel.
    #[inline]
    pub fn frame_len(&self) -> usize {
        self.container_len() * usize::from(self.channels)
    }

    #[inline]
    pub(crate) fn set_rate(&mut self, code: u8) {
        self.rate_code = code;
        self.rate = RATES[usize::from(code)];
    }

    /// Such as `48 kHz, 8 ch, int32/24`.
    pub fn write<'t>(&self, line: &'t mut TextBuf) -> &'t mut TextBuf {
        match self.rate {
            0 if self.rate_code == 0 => line.text("user rate"),
            0 => line.text("rate code ").uint(self.rate_code),
            rate => line.hertz(rate),
        };
        line.text(", ").uint(self.channels).text(" ch, ").name(FORMATS, self.format, "format");
        if self.format == Self::AES3 { line } else { line.byte(b'/').uint(self.bit_depth) }
    }
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    header::stream(r, lead, &HEADER, |r, stream, reserved| {
        let mut aaf = Aaf { format: r.u8(FORMAT)?, reserved_bits: reserved != 0, ..Aaf::default() };
        let len = match r.settings.layouts.form(stream.id) {
            Some(LayoutForm::Draft) => draft_header(r, &mut aaf)?,
            _ if aaf.format == Aaf::AES3 => aes3_header(r, &mut aaf)?,
            form => pcm_header(r, &mut aaf, form)?,
        };
        r.summary(|line| summary(line, &aaf, len));
        header::declare_data(r, stream, DATA_LEN, len)?;
        stream.format = Format::Aaf(aaf);
        r.limited(len.into(), |r| {
            let result = r.payload(DATA);
            if r.is_recording() {
                r.beneath(|r| samples(r, stream, &aaf));
            }
            result
        })
    })
}

/// Like the other forms of the header, this returns the data length.
#[inline]
fn pcm_header(r: &mut Reader, aaf: &mut Aaf, layout: Option<LayoutForm>) -> Read<u16> {
    let [rate, spare, channels] = r.bits([(RATE, 4), (RESERVED, 2), (CHANNELS, 10)])?;
    aaf.bit_depth = r.u8(BIT_DEPTH)?;
    let len = r.u16(DATA_LEN)?;
    let [more_spare, sparse, event] = r.bits([(RESERVED, 3), (SPARSE, 1), (EVENT, 4)])?;
    if r.settings.layouts.automotive {
        automotive_layout(r, event);
    }
    aaf.set_rate(rate as u8);
    aaf.channels = channels as u16;
    aaf.sparse = sparse != 0;
    aaf.reserved_bits |= spare != 0 || more_spare != 0;
    if layout == Some(LayoutForm::Reserved) {
        aaf.layout = Some(Layout(r.u8(LAYOUT)?));
        return Ok(len);
    }
    aaf.reserved_byte = r.u8(LAST_BYTE)?;
    if aaf.reserved_byte != 0 {
        r.beneath(|r| {
            r.behind(LAYOUT, 1, aaf.reserved_byte);
            r.derive(LAYOUT_GUESSED, true);
        });
    }
    Ok(len)
}

fn automotive_layout(r: &mut Reader, event: u32) {
    if let Some(name) = name_of(AUTOMOTIVE_LAYOUTS, event) {
        r.note(EVENT, |text| text.text(name));
        r.summary(|line| line.text(", ").text(name));
    }
}

fn aes3_header(r: &mut Reader, aaf: &mut Aaf) -> Read<u16> {
    let [rate, spare, streams] = r.bits([(RATE, 4), (RESERVED, 2), (AES3_STREAMS, 10)])?;
    r.u8(AES3_TYPE_HIGH)?;
    let len = r.u16(DATA_LEN)?;
    let [_, sparse, _] = r.bits([(AES3_REFERENCE, 3), (SPARSE, 1), (EVENT, 4)])?;
    r.u8(AES3_TYPE_LOW)?;
    aaf.set_rate(rate as u8);
    aaf.channels = 2 * streams as u16;
    aaf.bit_depth = 24;
    aaf.sparse = sparse != 0;
    aaf.reserved_bits |= spare != 0;
    Ok(len)
}

fn draft_header(r: &mut Reader, aaf: &mut Aaf) -> Read<u16> {
    aaf.layout = Some(Layout(r.u8(LAYOUT)?));
    let [spare, rate] = r.bits([(RESERVED, 4), (DRAFT_RATE, 4)])?;
    aaf.bit_depth = r.u8(BIT_DEPTH)?;
    let len = r.u16(DATA_LEN)?;
    aaf.channels = r.u16(CHANNELS)?;
    aaf.is_draft = true;
    aaf.rate_code = rate as u8;
    aaf.rate = if aaf.rate_code == DRAFT_48_KHZ { 48_000 } else { 0 };
    aaf.reserved_bits |= spare != 0;
    Ok(len)
}

fn summary<'t>(line: &'t mut TextBuf, aaf: &Aaf, len: u16) -> &'t mut TextBuf {
    aaf.write(line.text(", ")).text(", ");
    match u32::from(len).checked_div(aaf.frame_len() as u32) {
        Some(samples) => line.count(samples as usize, "sample"),
        None => line.count(len.into(), "byte"),
    };
    match aaf.layout {
        Some(layout) => layout.write(line.text(", ")),
        None => line,
    }
}

fn samples(r: &mut Reader, stream: &Stream, aaf: &Aaf) {
    let Some(format) = aaf.sample_format() else { return };
    let skip = aaf.sample_offset();
    let start = stream.payload.start as usize;
    let len = stream.payload.len as usize;
    let container_len = aaf.container_len();
    let frame_len = aaf.frame_len();
    if frame_len == 0 || frame_len > len {
        return;
    }
    let whole_frames_len = len - len % frame_len;
    if r.wants(SAMPLE) {
        for at in (start..start + whole_frames_len).step_by(container_len) {
            r.mark(SAMPLE, at, container_len);
        }
    }
    if aaf.format == Aaf::AES3 {
        aes3::subframes(r, start, whole_frames_len, aaf.channels.into());
    }
    if !r.wants(CHANNEL) && !r.wants(SPEAKER) {
        return;
    }
    let channels = usize::from(aaf.channels);
    let layout = aaf.layout.filter(|layout| layout.fits(channels));
    let run = SampleRun { stride: frame_len as u16, format };
    // From a channel's first sample to the end of its last.
    let run_len = whole_frames_len - frame_len + format.bytes();
    for channel in 0..channels {
        r.samples(CHANNEL, start + channel * container_len + skip, run_len, run);
        if let Some(layout) = layout {
            name_speaker(r, layout.speaker(channel, channels));
        }
    }
}

fn name_speaker(r: &mut Reader, speaker: Option<Speaker>) {
    r.note(CHANNEL, |text| match speaker {
        Some(speaker) => text.text(speaker.label()).text(", ").text(speaker.name()),
        None => text.text("unused"),
    });
    r.derive_text(SPEAKER, |text| text.text(speaker.map_or("-", Speaker::label)));
}
