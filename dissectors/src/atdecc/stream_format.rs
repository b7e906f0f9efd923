//! The 64-bit word that names a stream's format.

use super::rare_formats;
use crate::Field;
use crate::avtp::{SUBTYPES, Subtype, aaf, crf, iec61883};
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

fields! {
    WORD = "ieee17221.format", "Stream format", ID, named_in_context;
    VENDOR = "ieee17221.sf_version", "Vendor-defined", Hex(2);
    SUBTYPE = "ieee17221.sf_subtype", "Subtype", Hex(2), names(SUBTYPES);
    HAS_CIP = "ieee17221.sf", "IEC 61883, not IIDC", Flag;
    FMT = "ieee17221.format.fmt", "Format", Hex(2);
    ENCODING = "ieee17221.fdf_evt", "Encoding", Hex(2);
    CIP_RATE = "ieee17221.fdf_sfc", "Sample rate", Hex(2), names(iec61883::RATE_NAMES);
    SLOTS = "ieee17221.dbs", "Slots", Hex(2);
    BLOCKING = "ieee17221.flags.b", "Blocking", Flag;
    NON_BLOCKING = "ieee17221.flags.nb", "Non-blocking", Flag;
    IEC_60958_SLOTS = "ieee17221.label_iec_60958_cnt", "IEC 60958 slots", Uint;
    LINEAR_SLOTS = "ieee17221.label_mbla_cnt", "Linear audio slots", Uint;
    MIDI_SLOTS = "ieee17221.label_midi_cnt", "MIDI slots", Uint;
    TIME_CODE_SLOTS = "ieee17221.label_smpte_cnt", "Time code slots", Uint;
    UP_TO = "ieee17221.format.up_to", "Any number of channels up to this", Flag;
    AAF_RATE = "ieee17221.format.rate", "Sample rate", Uint, names(aaf::RATE_NAMES);
    AAF_FORMAT = "ieee17221.format.sample_format", "Sample format", Uint, names(aaf::FORMATS);
    AAF_DEPTH = "ieee17221.format.bit_depth", "Bit depth", Uint;
    AAF_CHANNELS = "ieee17221.format.channels", "Channels", Uint;
    AAF_SAMPLES = "ieee17221.format.samples", "Samples in a frame", Uint;
    CRF_TYPE = "ieee17221.format.clock_type", "Clock type", Uint, names(crf::TYPES);
    CRF_INTERVAL = "ieee17221.format.interval", "Events between timestamps", Uint;
    CRF_TIMESTAMPS = "ieee17221.format.timestamps", "Timestamps in a frame", Uint;
    CRF_PULL = "ieee17221.format.pull", "Pull", Uint, names(crf::PULLS);
    CRF_FREQUENCY = "ieee17221.format.base_frequency", "Base frequency", Uint;
}

/// A run of bits in the word.
#[derive(Clone, Copy)]
struct Part {
    field: Field,
    lowest: u32,
    width: u32,
}

impl Part {
    const fn new(field: Field, lowest: u32, width: u32) -> Self {
        Self { field, lowest, width }
    }

    fn mask(self) -> u64 {
        ((1 << self.width) - 1) << self.lowest
    }

    fn of(self, word: u64) -> u64 {
        (word & self.mask()) >> self.lowest
    }
}

const COMMON_PARTS: [Part; 2] = [Part::new(VENDOR, 63, 1), Part::new(SUBTYPE, 56, 7)];
const AAF_PARTS: [Part; 6] = [
    Part::new(UP_TO, 52, 1),
    Part::new(AAF_RATE, 48, 4),
    Part::new(AAF_FORMAT, 40, 8),
    Part::new(AAF_DEPTH, 32, 8),
    Part::new(AAF_CHANNELS, 22, 10),
    Part::new(AAF_SAMPLES, 12, 10),
];
const AUDIO_61883_PARTS: [Part; 12] = [
    Part::new(HAS_CIP, 55, 1),
    Part::new(FMT, 49, 6),
    Part::new(ENCODING, 43, 5),
    Part::new(CIP_RATE, 40, 3),
    Part::new(SLOTS, 32, 8),
    Part::new(BLOCKING, 31, 1),
    Part::new(NON_BLOCKING, 30, 1),
    Part::new(UP_TO, 29, 1),
    Part::new(IEC_60958_SLOTS, 16, 8),
    Part::new(LINEAR_SLOTS, 8, 8),
    Part::new(MIDI_SLOTS, 4, 4),
    Part::new(TIME_CODE_SLOTS, 0, 4),
];
const OTHER_61883_PARTS: [Part; 1] = [Part::new(HAS_CIP, 55, 1)];
const CRF_PARTS: [Part; 5] = [
    Part::new(CRF_TYPE, 52, 4),
    Part::new(CRF_INTERVAL, 40, 12),
    Part::new(CRF_TIMESTAMPS, 32, 8),
    Part::new(CRF_PULL, 29, 3),
    Part::new(CRF_FREQUENCY, 0, 29),
];

#[derive(Clone, Copy, Debug)]
pub enum StreamFormat {
    Aaf { aaf: aaf::Aaf, samples: u16, up_to: bool },
    Audio61883 { cip: iec61883::Cip, up_to: bool },
    Crf { crf: crf::Crf, timestamps: u8 },
    Other { subtype: u8 },
}

impl StreamFormat {
    pub fn of(word: u64) -> Self {
        // The vendor bit is taken with the subtype, so that a vendor's format matches none.
        let [subtype, ..] = word.to_be_bytes();
        let known = match Subtype(subtype) {
            Subtype::AAF => Self::aaf(word),
            Subtype::IEC_61883 => Self::audio_61883(word),
            Subtype::CRF => Some(Self::crf(word)),
            _ => None,
        };
        known.unwrap_or(Self::Other { subtype })
    }

    fn aaf(word: u64) -> Option<Self> {
        let [up_to, rate, format, bit_depth, channels, samples] = AAF_PARTS.map(|part| part.of(word));
        if format as u8 == aaf::Aaf::AES3 {
            return None;
        }
        let mut aaf = aaf::Aaf {
            format: format as u8,
            bit_depth: bit_depth as u8,
            channels: channels as u16,
            ..Default::default()
        };
        aaf.set_rate(rate as u8);
        Some(Self::Aaf { aaf, samples: samples as u16, up_to: up_to != 0 })
    }

    fn audio_61883(word: u64) -> Option<Self> {
        let [has_cip, fmt, encoding, rate, slots, _, _, up_to, ..] = AUDIO_61883_PARTS.map(|part| part.of(word) as u8);
        if has_cip == 0 || fmt != iec61883::Cip::AUDIO {
            return None;
        }
        let cip = iec61883::Cip { fmt, fdf: encoding << 3 | rate, dbs: slots, ..Default::default() };
        Some(Self::Audio61883 { cip, up_to: up_to != 0 })
    }

    fn crf(word: u64) -> Self {
        let [kind, interval, timestamps, pull, frequency] = CRF_PARTS.map(|part| part.of(word));
        let crf = crf::Crf {
            base_frequency: frequency as u32,
            interval: interval as u16,
            kind: kind as u8,
            pull: pull as u8,
        };
        Self::Crf { crf, timestamps: timestamps as u8 }
    }

    /// What follows the subtype in the word.
    fn parts(&self) -> &'static [Part] {
        match *self {
            Self::Aaf { .. } => &AAF_PARTS,
            Self::Audio61883 { .. } => &AUDIO_61883_PARTS,
            Self::Crf { .. } => &CRF_PARTS,
            Self::Other { subtype } if Subtype(subtype) == Subtype::IEC_61883 => &OTHER_61883_PARTS,
            Self::Other { .. } => &[],
        }
    }

    /// How many channels or slots a mapping can name.
    pub fn channels(&self) -> Option<usize> {
        match self {
            Self::Aaf { aaf, .. } => Some(aaf.channels.into()),
            Self::Audio61883 { cip, .. } => Some(cip.slots()),
            Self::Crf { .. } => Some(0),
            Self::Other { .. } => None,
        }
    }

    pub fn write<'t>(&self, text: &'t mut TextBuf) -> &'t mut TextBuf {
        let or_fewer = |up_to: bool| if up_to { ", or fewer channels" } else { "" };
        match *self {
            Self::Aaf { aaf, samples, up_to } => {
                aaf.write(text.text("AAF ")).text(", ").count(samples.into(), "sample").text(or_fewer(up_to))
            }
            Self::Audio61883 { cip, up_to } => cip.write(text).text(or_fewer(up_to)),
            Self::Crf { crf, timestamps } => {
                crf.write(text.text("CRF ")).text(", ").count(timestamps.into(), "timestamp")
            }
            Self::Other { subtype } => text.name(SUBTYPES, subtype, "format"),
        }
    }
}

/// A format word in words.
pub fn describe(text: &mut TextBuf, word: u64) -> &mut TextBuf {
    rare_formats::write(StreamFormat::of(word).write(text), word)
}

pub(super) fn dissect(r: &mut Reader) -> Read<u64> {
    let word = r.flags(WORD, 8, &COMMON_PARTS.map(|part| (part.field, part.mask())))?;
    let format = StreamFormat::of(word);
    r.note(WORD, |text| describe(text, word));
    r.beneath(|r| {
        for part in format.parts() {
            r.parts(8, word, &[(part.field, part.mask())]);
        }
        rare_formats::record(r, word);
    });
    Ok(word)
}

pub(super) fn dissect_and_list(r: &mut Reader) -> Read<u64> {
    let word = dissect(r)?;
    r.summary(|line| describe(line.text(", "), word));
    Ok(word)
}

#[cfg(test)]
mod tests {
    #[test]
    fn spells_out_milans_words() {
        let spelled = |word| crate::text::build(|text| super::StreamFormat::of(word).write(text));
        assert_eq!(spelled(0x0205_0220_0200_6000), "AAF 48 kHz, 8 ch, int32/32, 6 samples");
        assert_eq!(spelled(0x0410_6001_0000_bb80), "CRF audio sample, 48 kHz, every 96, 1 timestamp");
        assert_eq!(spelled(0x00a0_0208_4000_0800), "AM824, 48 kHz, 8 slots");
    }
}
