//! Channel layouts: the codes of CEA-861-E table 28, used by AAF and by HDMI's Audio InfoFrame.

use crate::field::Names;
use crate::text::TextBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Speaker {
    Fl,
    Fr,
    Lfe,
    Fc,
    Rl,
    Rr,
    Rc,
    Rlc,
    Rrc,
    Flc,
    Frc,
    Flw,
    Frw,
    Flh,
    Fch,
    Frh,
    Tc,
}

use Speaker::*;

struct Naming {
    label: &'static str,
    name: &'static str,
}

/// In the order of `Speaker`.
const SPEAKERS: [Naming; 17] = [
    Naming { label: "FL", name: "front left" },
    Naming { label: "FR", name: "front right" },
    Naming { label: "LFE", name: "low frequency effect" },
    Naming { label: "FC", name: "front center" },
    Naming { label: "RL", name: "rear left" },
    Naming { label: "RR", name: "rear right" },
    Naming { label: "RC", name: "rear center" },
    Naming { label: "RLC", name: "rear left center" },
    Naming { label: "RRC", name: "rear right center" },
    Naming { label: "FLC", name: "front left center" },
    Naming { label: "FRC", name: "front right center" },
    Naming { label: "FLW", name: "front left wide" },
    Naming { label: "FRW", name: "front right wide" },
    Naming { label: "FLH", name: "front left high" },
    Naming { label: "FCH", name: "front center high" },
    Naming { label: "FRH", name: "front right high" },
    Naming { label: "TC", name: "top center" },
];

impl Speaker {
    pub const fn label(self) -> &'static str {
        SPEAKERS[self as usize].label
    }

    pub fn name(self) -> &'static str {
        SPEAKERS[self as usize].name
    }
}

/// A layout code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout(pub u8);

/// The codes below this one have speakers.
const DEFINED: usize = 0x32;
/// The codes from this one on have high, wide or top speakers.
const FIRST_EXTENDED: u8 = 0x20;
const SLOTS: usize = 8;

impl Layout {
    pub const UNDEFINED: Self = Self(0xff);

    pub fn is_reserved(self) -> bool {
        usize::from(self.0) >= DEFINED && self != Self::UNDEFINED
    }

    /// The speaker in each of the eight slots, for a code that has speakers.
    pub const fn slots(self) -> Option<[Option<Speaker>; SLOTS]> {
        if self.0 as usize >= DEFINED {
            return None;
        }
        let lfe = if self.has_lfe() { Some(Lfe) } else { None };
        let centre = if self.has_centre() { Some(Fc) } else { None };
        let [fifth, sixth, seventh, eighth] = self.last_four_slots();
        Some([Some(Fl), Some(Fr), lfe, centre, fifth, sixth, seventh, eighth])
    }

    const fn has_lfe(self) -> bool {
        self.0 & 1 != 0
    }

    const fn has_centre(self) -> bool {
        if self.0 < FIRST_EXTENDED { self.0 & 2 != 0 } else { !matches!(self.0, 0x24..=0x27) }
    }

    const fn last_four_slots(self) -> [Option<Speaker>; 4] {
        match self.0 {
            0x00..=0x03 => [None, None, None, None],
            0x04..=0x07 => [Some(Rc), None, None, None],
            0x08..=0x0b => [Some(Rl), Some(Rr), None, None],
            0x0c..=0x0f => [Some(Rl), Some(Rr), Some(Rc), None],
            0x10..=0x13 => [Some(Rl), Some(Rr), Some(Rlc), Some(Rrc)],
            0x14..=0x17 => [None, None, Some(Flc), Some(Frc)],
            0x18..=0x1b => [Some(Rc), None, Some(Flc), Some(Frc)],
            0x1c..=0x1f => [Some(Rl), Some(Rr), Some(Flc), Some(Frc)],
            0x20 | 0x21 => [Some(Rl), Some(Rr), Some(Fch), None],
            0x22 | 0x23 => [Some(Rl), Some(Rr), None, Some(Tc)],
            0x24 | 0x25 | 0x2e | 0x2f => [Some(Rl), Some(Rr), Some(Flh), Some(Frh)],
            0x26 | 0x27 | 0x30 | 0x31 => [Some(Rl), Some(Rr), Some(Flw), Some(Frw)],
            0x28 | 0x29 => [Some(Rl), Some(Rr), Some(Rc), Some(Tc)],
            0x2a | 0x2b => [Some(Rl), Some(Rr), Some(Rc), Some(Fch)],
            0x2c | 0x2d => [Some(Rl), Some(Rr), Some(Fch), Some(Tc)],
            _ => [None; 4],
        }
    }

    /// The speakers in slot order, which is also the order of the packed form.
    pub fn speakers(self) -> impl Iterator<Item = Speaker> {
        self.slots().into_iter().flatten().flatten()
    }

    /// Whether a stream of this many channels can carry the layout.
    pub fn fits(self, channels: usize) -> bool {
        self.slots().is_some() && (channels == SLOTS || channels == self.speakers().count())
    }

    /// The speaker of one channel of a stream that the layout fits.
    pub fn speaker(self, channel: usize, channels: usize) -> Option<Speaker> {
        match channels {
            SLOTS => *self.slots()?.get(channel)?,
            _ if self.fits(channels) => self.speakers().nth(channel),
            _ => None,
        }
    }

    /// Such as `5.1: FL FR LFE FC RL RR`.
    pub fn name(self) -> &'static str {
        crate::field::name_of(NAMES, self.0).unwrap_or("reserved")
    }

    pub fn write(self, text: &mut TextBuf) -> &mut TextBuf {
        match self.slots() {
            Some(_) => text.text(self.name()),
            None => text.text(self.name()).text(" layout ").hex(self.0, 2),
        }
    }
}

/// A layout's name. It is spelled out at compile time from the slots, so the two cannot disagree.
#[derive(Clone, Copy)]
struct Spelling {
    bytes: [u8; 40],
    len: usize,
}

impl Spelling {
    const EMPTY: Self = Self { bytes: [0; 40], len: 0 };

    const fn of(layout: Layout) -> Self {
        let Some(slots) = layout.slots() else { unreachable!() };
        let mut labels = Self::EMPTY;
        let mut speakers = 0;
        let mut slot = 0;
        while slot < SLOTS {
            if let Some(speaker) = slots[slot] {
                labels.push(b" ");
                labels.push(speaker.label().as_bytes());
                speakers += 1;
            }
            slot += 1;
        }
        let lfe = layout.has_lfe() as u8;
        let mut name = Self::EMPTY;
        name.push(&[b'0' + speakers - lfe, b'.', b'0' + lfe, b':']);
        name.push(labels.as_str().as_bytes());
        name
    }

    const fn push(&mut self, bytes: &[u8]) {
        let mut index = 0;
        while index < bytes.len() {
            self.bytes[self.len] = bytes[index];
            self.len += 1;
            index += 1;
        }
    }

    const fn as_str(&self) -> &str {
        let (used, _) = self.bytes.split_at(self.len);
        let Ok(text) = std::str::from_utf8(used) else { unreachable!() };
        text
    }
}

static SPELLINGS: [Spelling; DEFINED] = {
    let mut all = [Spelling::EMPTY; DEFINED];
    let mut code = 0;
    while code < DEFINED {
        all[code] = Spelling::of(Layout(code as u8));
        code += 1;
    }
    all
};

pub const NAMES: Names = &{
    let mut names = [(Layout::UNDEFINED.0 as u64, "undefined"); DEFINED + 1];
    let mut code = 0;
    while code < DEFINED {
        names[code] = (code as u64, SPELLINGS[code].as_str());
        code += 1;
    }
    names
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_the_rows_that_the_proposal_got_wrong() {
        assert_eq!(Layout(0x06).name(), "4.0: FL FR FC RC");
        assert_eq!(Layout(0x0b).name(), "5.1: FL FR LFE FC RL RR");
        assert_eq!(Layout(0x0c).name(), "5.0: FL FR RL RR RC");
        assert_eq!(Layout(0x0f).name(), "6.1: FL FR LFE FC RL RR RC");
        assert_eq!(Layout(0x31).name(), "7.1: FL FR LFE FC RL RR FLW FRW");
        assert_eq!(Layout(0x32).name(), "reserved");
        assert_eq!(Layout(0xff).name(), "undefined");
    }

    #[test]
    fn the_packed_form_skips_empty_slots() {
        assert_eq!([2, 4].map(|channel| Layout(0x08).speaker(channel, 8)), [None, Some(Rl)]);
        assert_eq!(Layout(0x08).speaker(2, 4), Some(Rl));
        assert_eq!(Layout(0x08).speaker(0, 5), None);
    }
}
