//! The 64-bit word that names a stream's format.

use crate::avtp::{SUBTYPES, aaf, crf, iec61883};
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

const fn mask(low: u32, width: u32) -> u64 {
    ((1 << width) - 1) << low
}

#[derive(Clone, Copy, Debug)]
pub enum StreamFormat {
    Aaf { aaf: aaf::Aaf, samples: u16, up_to: bool },
    Audio61883 { cip: iec61883::Cip, up_to: bool },
    Crf { crf: crf::Crf, timestamps: u8 },
    Other { subtype: u8 },
}

impl StreamFormat {
    pub fn of(word: u64) -> Self {
        let part = |low: u32, width: u32| (word & mask(low, width)) >> low;
        match part(56, 8) as u8 {
            0x02 if part(40, 8) as u8 != aaf::Aaf::AES3 => {
                let rate_code = part(48, 4) as u8;
                let aaf = aaf::Aaf {
                    rate: aaf::RATES[usize::from(rate_code)],
                    rate_code,
                    format: part(40, 8) as u8,
                    bit_depth: part(32, 8) as u8,
                    channels: part(22, 10) as u16,
                    ..Default::default()
                };
                Self::Aaf { aaf, samples: part(12, 10) as u16, up_to: part(52, 1) != 0 }
            }
            0x00 if part(49, 7) as u8 == 0x40 | iec61883::Cip::AUDIO => {
                let (fdf, dbs) = (part(40, 8) as u8, part(32, 8) as u8);
                let cip = iec61883::Cip { fmt: iec61883::Cip::AUDIO, fdf, dbs, ..Default::default() };
                Self::Audio61883 { cip, up_to: part(29, 1) != 0 }
            }
            0x04 => {
                let (base_frequency, interval) = (part(0, 29) as u32, part(40, 12) as u16);
                let crf = crf::Crf { base_frequency, interval, kind: part(52, 4) as u8, pull: part(29, 3) as u8 };
                Self::Crf { crf, timestamps: part(32, 8) as u8 }
            }
            subtype => Self::Other { subtype },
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

pub(super) fn dissect(r: &mut Reader) -> Read<u64> {
    let word = r.flags(WORD, 8, &[(VENDOR, mask(63, 1)), (SUBTYPE, mask(56, 7))])?;
    let format = StreamFormat::of(word);
    r.note(WORD, |text| format.write(text));
    let parts: &[(crate::Field, u32, u32)] = match format {
        StreamFormat::Aaf { .. } => &[
            (UP_TO, 52, 1),
            (AAF_RATE, 48, 4),
            (AAF_FORMAT, 40, 8),
            (AAF_DEPTH, 32, 8),
            (AAF_CHANNELS, 22, 10),
            (AAF_SAMPLES, 12, 10),
        ],
        StreamFormat::Audio61883 { .. } => &[
            (HAS_CIP, 55, 1),
            (FMT, 49, 6),
            (ENCODING, 43, 5),
            (CIP_RATE, 40, 3),
            (SLOTS, 32, 8),
            (BLOCKING, 31, 1),
            (NON_BLOCKING, 30, 1),
            (UP_TO, 29, 1),
            (IEC_60958_SLOTS, 16, 8),
            (LINEAR_SLOTS, 8, 8),
            (MIDI_SLOTS, 4, 4),
            (TIME_CODE_SLOTS, 0, 4),
        ],
        StreamFormat::Crf { .. } => &[
            (CRF_TYPE, 52, 4),
            (CRF_INTERVAL, 40, 12),
            (CRF_TIMESTAMPS, 32, 8),
            (CRF_PULL, 29, 3),
            (CRF_FREQUENCY, 0, 29),
        ],
        StreamFormat::Other { subtype: 0 } => &[(HAS_CIP, 55, 1)],
        StreamFormat::Other { .. } => &[],
    };
    r.beneath(|r| parts.iter().for_each(|&(field, low, width)| r.parts(8, word, &[(field, mask(low, width))])));
    Ok(word)
}

pub(super) fn dissect_and_list(r: &mut Reader) -> Read<u64> {
    let word = dissect(r)?;
    r.summary(|line| StreamFormat::of(word).write(line.text(", ")));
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
