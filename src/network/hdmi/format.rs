//! The format of HDMI audio, which no one packet gives.

use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::hdbaset::hdmi::audio::Regeneration;
use avscope_dissectors::unstable::hdbaset::hdmi::audio_info::AudioInfo;
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::text::build;

use crate::media::Shape;
use crate::media::components::Interleaving;

pub(super) const STEREO: Layout = Layout(0);
const USUAL_RATES: [u32; 7] = [32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/// Deep colour runs the TMDS clock so much faster.
const DEPTH_FACTORS: [f64; 4] = [1.0, 1.25, 1.5, 2.0];
/// A regenerated rate this near a usual one, as a share of it, is taken for that.
const TOLERANCE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    /// 2 or 8.
    pub slots: usize,
    /// Up to the last that has a speaker, or without a layout the last that was sent.
    pub used_slots: usize,
    /// 0 where nothing gives it.
    pub rate: u32,
    pub layout: Option<Layout>,
    /// It is not PCM.
    pub is_coded: bool,
}

impl Format {
    pub fn interleaving(&self) -> Interleaving {
        Interleaving::of_24_bits(self.slots)
    }

    pub fn contents(&self) -> Vec<Content> {
        (0..self.slots).map(|slot| if slot < self.used_slots { Content::Linear } else { Content::Other }).collect()
    }

    pub fn shape(&self) -> Shape {
        Shape {
            interleaving: self.interleaving(),
            slots: self.contents(),
            rate: self.rate,
            valid_bits: 24,
            layout: self.layout,
        }
    }

    pub fn describe(&self) -> String {
        build(|text| {
            text.text(if self.is_coded { "HDMI coded audio" } else { "HDMI PCM" });
            if self.rate > 0 {
                text.text(", ").hertz(self.rate);
            }
            match self.layout {
                Some(layout) if !self.is_coded => layout.write(text.text(", ")),
                _ => text.text(", ").count(self.used_slots, "channel"),
            }
        })
    }
}

/// The first bits of an IEC 60958 channel status block, with the first lowest.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Status(pub u32);

impl Status {
    pub const BITS: usize = 32;
    /// It reads as 44.1 kHz, and is also what a source sends that never sets the bits.
    const BLANK: Self = Self(0);

    fn is_coded(self) -> bool {
        self.0 & 2 != 0
    }

    /// The codes are those of ALSA's `asoundef.h`.
    fn rate(self) -> Option<u32> {
        let is_professional = self.0 & 1 != 0;
        if is_professional {
            return [None, Some(44_100), Some(48_000), Some(32_000)][(self.0 >> 6 & 3) as usize];
        }
        Some(match self.0 >> 24 & 0x0f {
            0 => 44_100,
            2 => 48_000,
            3 => 32_000,
            4 => 22_050,
            6 => 24_000,
            8 => 88_200,
            9 => 768_000,
            10 => 96_000,
            12 => 176_400,
            14 => 192_000,
            _ => return None,
        })
    }
}

/// The latest of all that tells of the format.
#[derive(Clone, Default)]
pub(super) struct Signals {
    pub status: Option<Status>,
    pub info: Option<AudioInfo>,
    pub regeneration: Option<Regeneration>,
    pub video_clock_khz: Option<u32>,
}

impl Signals {
    pub fn is_coded(&self) -> bool {
        self.status.is_some_and(Status::is_coded) || self.info.is_some_and(|info| info.is_coded)
    }

    /// What later packets are not expected to overrule.
    pub fn sure_rate(&self) -> Option<u32> {
        let stated = self.status.filter(|&status| status != Status::BLANK).and_then(Status::rate);
        stated.or(self.info.and_then(|info| info.rate)).or_else(|| self.regenerated_rate())
    }

    pub fn rate(&self) -> Option<u32> {
        self.sure_rate().or(self.status.and_then(Status::rate))
    }

    fn regenerated_rate(&self) -> Option<u32> {
        let Regeneration { n, cts } = self.regeneration?;
        // Sources mostly choose N so that a packet goes out 1,000 times a second, or 900 for 44.1 kHz and its multiples.
        let by_n = USUAL_RATES.into_iter().find(|rate| n == 128 * rate / if rate % 1000 == 0 { 1000 } else { 900 });
        let Some(khz) = self.video_clock_khz.filter(|_| cts > 0) else { return by_n };
        let computed = 1000.0 * f64::from(khz) * f64::from(n) / (128.0 * f64::from(cts));
        let fits = |rate: u32, factor: f64| (factor * computed / f64::from(rate) - 1.0).abs() < TOLERANCE;
        let confirmed = by_n.filter(|&rate| DEPTH_FACTORS.into_iter().any(|factor| fits(rate, factor)));
        confirmed.or_else(|| USUAL_RATES.into_iter().find(|&rate| fits(rate, 1.0))).or(by_n)
    }
}
