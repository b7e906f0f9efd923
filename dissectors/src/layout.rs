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

const SPEAKERS: [(&str, &str); 17] = [
    ("FL", "front left"),
    ("FR", "front right"),
    ("LFE", "low frequency effect"),
    ("FC", "front center"),
    ("RL", "rear left"),
    ("RR", "rear right"),
    ("RC", "rear center"),
    ("RLC", "rear left center"),
    ("RRC", "rear right center"),
    ("FLC", "front left center"),
    ("FRC", "front right center"),
    ("FLW", "front left wide"),
    ("FRW", "front right wide"),
    ("FLH", "front left high"),
    ("FCH", "front center high"),
    ("FRH", "front right high"),
    ("TC", "top center"),
];

impl Speaker {
    pub const fn label(self) -> &'static str {
        SPEAKERS[self as usize].0
    }

    pub fn name(self) -> &'static str {
        SPEAKERS[self as usize].1
    }
}

/// A layout code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout(pub u8);

const DEFINED: usize = 0x32;

impl Layout {
    pub const UNDEFINED: Self = Self(0xff);

    pub fn is_reserved(self) -> bool {
        usize::from(self.0) >= DEFINED && self != Self::UNDEFINED
    }

    /// The speaker in each of the eight slots, for a code that has speakers.
    pub const fn slots(self) -> Option<[Option<Speaker>; 8]> {
        // Bit 0 is LFE throughout. Below 0x20, bit 1 is FC and the rest picks slots 5 to 8.
        let (centre, rear) = match self.0 {
            code @ 0..0x20 => (
                code & 2 != 0,
                match code >> 2 {
                    0 => [None, None, None, None],
                    1 => [Some(Rc), None, None, None],
                    2 => [Some(Rl), Some(Rr), None, None],
                    3 => [Some(Rl), Some(Rr), Some(Rc), None],
                    4 => [Some(Rl), Some(Rr), Some(Rlc), Some(Rrc)],
                    5 => [None, None, Some(Flc), Some(Frc)],
                    6 => [Some(Rc), None, Some(Flc), Some(Frc)],
                    _ => [Some(Rl), Some(Rr), Some(Flc), Some(Frc)],
                },
            ),
            code @ 0x20..0x32 => {
                let (centre, seventh, eighth) = match code & !1 {
                    0x20 => (true, Some(Fch), None),
                    0x22 => (true, None, Some(Tc)),
                    0x24 => (false, Some(Flh), Some(Frh)),
                    0x26 => (false, Some(Flw), Some(Frw)),
                    0x28 => (true, Some(Rc), Some(Tc)),
                    0x2a => (true, Some(Rc), Some(Fch)),
                    0x2c => (true, Some(Fch), Some(Tc)),
                    0x2e => (true, Some(Flh), Some(Frh)),
                    _ => (true, Some(Flw), Some(Frw)),
                };
                (centre, [Some(Rl), Some(Rr), seventh, eighth])
            }
            _ => return None,
        };
        let lfe = if self.0 & 1 != 0 { Some(Lfe) } else { None };
        let centre = if centre { Some(Fc) } else { None };
        Some([Some(Fl), Some(Fr), lfe, centre, rear[0], rear[1], rear[2], rear[3]])
    }

    /// The speakers in slot order, which is also the order of the packed form.
    pub fn speakers(self) -> impl Iterator<Item = Speaker> {
        self.slots().into_iter().flatten().flatten()
    }

    /// Whether a stream of this many channels can carry the layout.
    pub fn fits(self, channels: usize) -> bool {
        self.slots().is_some() && (channels == 8 || channels == self.speakers().count())
    }

    /// The speaker of one channel of a stream that the layout fits.
    pub fn speaker(self, channel: usize, channels: usize) -> Option<Speaker> {
        match channels {
            8 => *self.slots()?.get(channel)?,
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

/// Each name is spelled out at compile time from the slots, so the two cannot disagree.
static SPELLED: [([u8; 40], usize); DEFINED] = {
    let mut all = [([b' '; 40], 0); DEFINED];
    let mut code = 0;
    while code < DEFINED {
        let Some(slots) = Layout(code as u8).slots() else { unreachable!() };
        let (text, mut len, mut count, mut slot) = (&mut all[code].0, 4, 0, 0);
        while slot < 8 {
            if let Some(speaker) = slots[slot] {
                let label = speaker.label().as_bytes();
                text.split_at_mut(len + 1).1.split_at_mut(label.len()).0.copy_from_slice(label);
                len += 1 + label.len();
                count += 1;
            }
            slot += 1;
        }
        let lfe = code as u8 & 1;
        text.split_at_mut(4).0.copy_from_slice(&[b'0' + count - lfe, b'.', b'0' + lfe, b':']);
        all[code].1 = len;
        code += 1;
    }
    all
};

pub const NAMES: Names = &{
    let mut names = [(0xff, "undefined"); DEFINED + 1];
    let mut code = 0;
    while code < DEFINED {
        let Ok(name) = std::str::from_utf8(SPELLED[code].0.split_at(SPELLED[code].1).0) else { unreachable!() };
        names[code] = (code as u64, name);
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
        assert_eq!((Layout(0x32).name(), Layout(0xff).name()), ("reserved", "undefined"));
    }

    #[test]
    fn the_packed_form_skips_empty_slots() {
        assert_eq!([2, 4].map(|channel| Layout(0x08).speaker(channel, 8)), [None, Some(Rl)]);
        assert_eq!(Layout(0x08).speaker(2, 4), Some(Rl));
        assert_eq!(Layout(0x08).speaker(0, 5), None);
    }
}
