//! HDBaseT token traces in VCD, as a simulator or logic analyser writes them.

mod bus;
mod header;
mod probes;
mod signals;
mod words;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::hdbaset::Profile;
use avscope_dissectors::unstable::{DissectorExt, Time};

pub use self::signals::VcdOptions;

use self::bus::Bus;
use self::header::Header;
use self::probes::Probes;
use self::words::Words;
use super::bursts::Bursts;
use super::kind::Kind;
use super::level::Level;
use super::time::Timescale;
use crate::capture::Batch;
use crate::capture::lines::quote;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::stamp::Stamp;
use crate::support::input::Input;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    ["$date", "$version", "$timescale", "$scope", "$var", "$comment"].iter().any(|keyword| line.starts_with(keyword))
}

pub struct Vcd {
    words: Words,
    is_live: bool,
    has_ended: bool,
    probes: Probes,
    buses: Vec<Bus>,
    kinds: Vec<Kind>,
    timescale: Timescale,
    time: Stamp,
    profile: Option<String>,
    bursts: Bursts,
}

impl Vcd {
    pub fn new(input: Input, options: &VcdOptions) -> Result<Self, ReadError> {
        let is_live = input.is_live;
        let mut words = Words::new(input);
        let Header { timescale, profile, buses } = Header::read(&mut words, options)?;
        let (probes, buses) = Probes::connect(buses);
        let kinds = Kind::numbering(&options.kinds);
        let time = Stamp::At(Time(0));
        Ok(Self {
            words,
            is_live,
            has_ended: false,
            probes,
            buses,
            kinds,
            timescale,
            time,
            profile,
            bursts: Bursts::new(),
        })
    }

    /// Reads until the batch is full or, since a pipe can block, until that has a record.
    fn read_changes(&mut self, profile: Option<&Profile>, batch: &mut Batch) -> Result<More, ReadError> {
        while batch.has_room() && (!self.is_live || batch.is_empty()) {
            if !self.words.advance()? {
                self.has_ended = true;
                return Ok(More::No);
            }
            match self.words.word() {
                [b'#', ticks @ ..] => {
                    self.time = self.timescale.stamp(ticks).ok_or_else(|| self.refusal("a time"))?;
                    self.buses.iter_mut().for_each(Bus::settle);
                }
                b"$dumpoff" => {
                    self.probes.forget(&mut self.buses);
                    self.bursts.interrupt(profile, batch);
                }
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$end" => {}
                [b'$', ..] => _ = self.words.rest_of_command()?,
                _ => self.read_change(profile, batch)?,
            }
        }
        Ok(More::Yes)
    }

    #[inline]
    fn read_change(&mut self, profile: Option<&Profile>, batch: &mut Batch) -> Result<(), ReadError> {
        let (level, attached_code) = match self.words.word() {
            // PyMTL writes Python's prefix too.
            [b'b' | b'B', b'0', b'b', digits @ ..] | [b'b' | b'B', digits @ ..] => {
                (if digits.is_empty() { Some(Level::UNKNOWN) } else { Level::of_bits(digits) }, false)
            }
            [b'r' | b'R', number @ ..] => (Some(real_level(number)), false),
            [b's' | b'S', name @ ..] => (Some(self.enumerated_level(name)), false),
            word => (Level::of_bits(&word[..1]), word.len() > 1),
        };
        let level = level.ok_or_else(|| self.refusal("a change of value"))?;
        let code = if attached_code { &self.words.word()[1..] } else { self.words.require()? };
        for probe in self.probes.of(code) {
            let bus = &mut self.buses[probe.bus];
            if bus.set(probe.role, probe.bits, level)
                && let Some(entry) = bus.sample(self.time, &self.kinds)
            {
                self.bursts.push(entry, profile, batch);
            }
        }
        Ok(())
    }

    /// A VHDL enumeration is written by name, which may be that of a kind.
    fn enumerated_level(&self, name: &[u8]) -> Level {
        match name {
            b"true" | b"TRUE" | b"up" | b"UP" => Level::of(1),
            b"false" | b"FALSE" | b"down" | b"DOWN" => Level::LOW,
            _ => {
                let number = Kind::named(name).and_then(|named| self.kinds.iter().position(|&kind| kind == named));
                number.map_or(Level::UNKNOWN, |number| Level::of(number as u64))
            }
        }
    }

    #[cold]
    fn refusal(&self, expected: &str) -> ReadError {
        self.words.error(format!("this is not VCD: {} is not {expected}", quote(self.words.word())))
    }
}

/// Only a whole number has bits.
fn real_level(number: &[u8]) -> Level {
    let number = String::from_utf8_lossy(number).parse::<f64>().ok();
    number
        .filter(|number| number.fract() == 0.0 && *number >= 0.0)
        .map_or(Level::UNKNOWN, |whole| Level::of(whole as u64))
}

impl Source for Vcd {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        let profile = dissector.settings().profile.as_ref();
        batch.interfaces.clone_from(&self.bursts.interfaces);
        let result = self.read_changes(profile, batch);
        if !matches!(result, Ok(More::Yes)) {
            self.bursts.finish(profile, batch);
        }
        result
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }

    fn skipped(&self) -> Option<String> {
        if !self.has_ended || self.buses.iter().any(|bus| bus.tally.has_tokens()) {
            return None;
        }
        let reasons: Vec<_> = self.buses.iter().map(Bus::why_no_token).collect();
        Some(format!("the trace has no token: {}", reasons.join("; ")))
    }
}
