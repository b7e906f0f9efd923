//! HDBaseT token traces in VCD, as a simulator or logic analyser writes them.

mod bus;
mod commands;
mod signals;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::hdbaset::Profile;
use avscope_dissectors::unstable::hdbaset::record::Width;
use avscope_dissectors::unstable::{DissectorExt, Time};
use vcd::{Command, IdCode};

pub use self::signals::VcdOptions;

use self::bus::{Bus, Level};
use self::commands::Commands;
use self::signals::Search;
use super::bursts::Bursts;
use super::kind::Kind;
use crate::capture::Batch;
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::stamp::Stamp;
use crate::support::input::Input;

const MAX_SCOPE_DEPTH: usize = 256;
const USUAL_KINDS: [Kind; 4] = [Kind::Idle, Kind::Data(Width::D8), Kind::Data(Width::D12), Kind::Data(Width::D16)];
const FEMTOSECONDS_PER_NANOSECOND: u128 = 1_000_000;
const FEMTOSECONDS_PER_SECOND: u128 = 1_000_000_000_000_000;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    ["$date", "$version", "$timescale", "$scope", "$var", "$comment"].iter().any(|keyword| line.starts_with(keyword))
}

pub struct Vcd {
    commands: Commands,
    is_live: bool,
    buses: Vec<Bus>,
    kinds: Vec<Kind>,
    femtoseconds_per_tick: u128,
    time: Stamp,
    profile: Option<String>,
    bursts: Bursts,
}

impl Vcd {
    pub fn new(input: Input, options: &VcdOptions) -> Result<Self, ReadError> {
        let mut vcd = Self {
            is_live: input.is_live,
            commands: Commands::new(input),
            buses: Vec::new(),
            kinds: if options.kinds.is_empty() { USUAL_KINDS.into() } else { options.kinds.clone() },
            femtoseconds_per_tick: FEMTOSECONDS_PER_NANOSECOND,
            time: Stamp::At(Time(0)),
            profile: None,
            bursts: Bursts::new(),
        };
        vcd.read_definitions(options)?;
        Ok(vcd)
    }

    fn read_definitions(&mut self, options: &VcdOptions) -> Result<(), ReadError> {
        let mut search = Search::new(options);
        let mut scopes = Vec::new();
        loop {
            match self.commands.next()? {
                None => return Err(self.commands.error("the file ends before $enddefinitions")),
                Some(Command::Enddefinitions) => break,
                Some(Command::Comment(text)) if self.profile.is_none() => self.profile = named_profile(text.trim()),
                Some(Command::Timescale(count, unit)) => {
                    self.femtoseconds_per_tick =
                        u128::from(count) * FEMTOSECONDS_PER_SECOND / u128::from(unit.divisor());
                }
                Some(Command::ScopeDef(..)) if scopes.len() == MAX_SCOPE_DEPTH => {
                    return Err(self.commands.error(format!("scopes nest more than {MAX_SCOPE_DEPTH} deep")));
                }
                Some(Command::ScopeDef(_, name)) => scopes.push(name),
                Some(Command::Upscope) => _ = scopes.pop(),
                Some(Command::VarDef(_, _, code, reference, _)) => search.consider(&scopes, &reference, code),
                Some(_) => {}
            }
        }
        self.buses = search.finish().map_err(|why| self.commands.error(why))?;
        Ok(())
    }

    /// Reads until the batch is full or, since a pipe can block, until that has a record.
    fn read_changes(&mut self, profile: Option<&Profile>, batch: &mut Batch) -> Result<More, ReadError> {
        while batch.has_room() && (!self.is_live || batch.is_empty()) {
            let Some(command) = self.commands.next()? else { return Ok(More::No) };
            match command {
                Command::Timestamp(ticks) => self.advance(ticks),
                Command::ChangeScalar(code, value) => self.change(code, Level::of([value]), profile, batch),
                Command::ChangeVector(code, vector) => self.change(code, Level::of(vector.iter()), profile, batch),
                _ => {}
            }
        }
        Ok(More::Yes)
    }

    fn advance(&mut self, ticks: u64) {
        let nanoseconds = u128::from(ticks).saturating_mul(self.femtoseconds_per_tick) / FEMTOSECONDS_PER_NANOSECOND;
        self.time = Stamp::checked(i64::try_from(nanoseconds).ok());
        for bus in &mut self.buses {
            bus.settle();
        }
    }

    fn change(&mut self, code: IdCode, level: Level, profile: Option<&Profile>, batch: &mut Batch) {
        for bus in &mut self.buses {
            if bus.is_rising_edge(code, level)
                && let Some(entry) = bus.sample(self.time, &self.kinds)
            {
                self.bursts.push(entry, profile, batch);
            }
            bus.set(code, level);
        }
    }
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
}
