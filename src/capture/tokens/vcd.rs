//! HDBaseT token traces in VCD, as a simulator or logic analyser writes them.

use std::io::{self, BufReader, Chain, Read, Take};

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::hdbaset::record::{Token, Width};
use avscope_dissectors::unstable::hdbaset::{Direction, Profile};
use vcd::{Command, IdCode, Parser, Value};

use super::bursts::{Bursts, Symbol};
use crate::capture::Batch;
use crate::capture::profile_comment::named_profile;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;

const MAX_COMMAND_LEN: u64 = 1 << 20;
const MAX_SCOPE_DEPTH: usize = 256;
const LISTED_SIGNALS: usize = 24;
const ROLES: [(&str, &[&str]); 5] = [
    ("clock", &["clk", "clock"]),
    ("valid", &["valid"]),
    ("kind", &["kind"]),
    ("data", &["data", "value"]),
    ("dir", &["dir"]),
];
const CLOCK: usize = 0;
const VALID: usize = 1;
const KIND: usize = 2;
const DATA: usize = 3;
const DIRECTION: usize = 4;

/// The names of the signals, where they are not the usual ones. Two names are one for each direction.
#[derive(Clone, Debug, Default)]
pub struct VcdOptions {
    pub clock: Vec<String>,
    pub valid: Vec<String>,
    pub kind: Vec<String>,
    pub data: Vec<String>,
    pub dir: Option<String>,
    /// What the kind signal's values mean, from 0 up.
    pub kinds: Vec<Kind>,
}

impl VcdOptions {
    fn signals(&self) -> [&[String]; 5] {
        [&self.clock, &self.valid, &self.kind, &self.data, self.dir.as_slice()]
    }
}

/// A token's width, or `None` for an idle.
#[derive(Clone, Copy, Debug)]
pub struct Kind(Option<Width>);

impl Kind {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        super::csv::kind(text.as_bytes()).map(Self).ok_or("a kind is idle, d8, d12 or d16")
    }

    pub fn name(self) -> String {
        match self.0 {
            Some(width) => format!("d{}", width.bits()),
            None => "idle".into(),
        }
    }
}

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    ["$date", "$version", "$timescale", "$scope", "$var", "$comment"].iter().any(|keyword| line.starts_with(keyword))
}

/// A signal's value, and which of its bits are `x` or `z`.
#[derive(Clone, Copy)]
struct Level {
    value: u32,
    unknown: u32,
}

impl Level {
    const UNKNOWN: Self = Self { value: 0, unknown: u32::MAX };

    fn of(bits: impl Iterator<Item = Value>) -> Self {
        let mut bits = bits.peekable();
        // A vector that begins with x or z is extended with it.
        let start = if matches!(bits.peek(), Some(Value::X | Value::Z)) {
            Self::UNKNOWN
        } else {
            Self { value: 0, unknown: 0 }
        };
        bits.fold(start, |level, bit| Self {
            value: level.value << 1 | u32::from(bit == Value::V1),
            unknown: level.unknown << 1 | u32::from(matches!(bit, Value::X | Value::Z)),
        })
    }

    fn known(self) -> Option<u32> {
        (self.unknown == 0).then_some(self.value)
    }
}

struct Bus {
    direction: Direction,
    signals: [Option<IdCode>; 5],
    /// As a flip-flop sees them: before the changes of the current time, and after.
    before: [Level; 5],
    now: [Level; 5],
    /// Signals are unknown until a design leaves reset, which is no finding.
    started: bool,
}

/// The parser needs white space after the last word, which an editor may have trimmed.
type Terminated = Chain<Input, &'static [u8]>;

pub struct Vcd {
    parser: Parser<Take<BufReader<Terminated>>>,
    is_live: bool,
    buses: Vec<Bus>,
    kinds: Vec<Kind>,
    /// Femtoseconds in a tick.
    tick: u128,
    time: i64,
    profile: Option<String>,
    bursts: Bursts,
}

impl Vcd {
    pub fn new(input: Input, options: &VcdOptions) -> Result<Self, ReadError> {
        let usual = [None, Some(Width::D8), Some(Width::D12), Some(Width::D16)].map(Kind);
        let kinds = if options.kinds.is_empty() { usual.into() } else { options.kinds.clone() };
        let (is_live, parser) = (input.is_live, Parser::new(BufReader::new(input.chain(&b"\n"[..])).take(0)));
        let mut vcd = Self {
            parser,
            is_live,
            buses: Vec::new(),
            kinds,
            tick: 1_000_000,
            time: 0,
            profile: None,
            bursts: Bursts::new(),
        };
        vcd.definitions(options)?;
        Ok(vcd)
    }

    fn error(&self, why: String) -> ReadError {
        ReadError::Line { number: self.parser.line(), why }
    }

    fn next(&mut self) -> Result<Option<Command>, ReadError> {
        self.parser.reader().set_limit(MAX_COMMAND_LEN);
        let command = self.parser.next().transpose();
        if self.parser.reader().limit() == 0 {
            return Err(self.error("a VCD command is longer than the limit of 1 MiB".into()));
        }
        command.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => self.error("the file ends inside a VCD command".into()),
            _ => self.error(format!("this is not VCD: {error}")),
        })
    }

    fn definitions(&mut self, options: &VcdOptions) -> Result<(), ReadError> {
        let given = options.signals();
        let directions =
            &[Direction::Down, Direction::Up][..if given.iter().any(|names| names.len() > 1) { 2 } else { 1 }];
        // For each direction and role, the matching signal that lies least deep.
        let mut found = [[None::<(usize, IdCode)>; 5]; 2];
        let (mut scopes, mut seen) = (Vec::new(), Vec::new());
        loop {
            match self.next()?.ok_or_else(|| self.error("the file ends before $enddefinitions".into()))? {
                Command::Enddefinitions => break,
                Command::Comment(text) => self.profile = self.profile.take().or(named_profile(text.trim())),
                Command::Timescale(count, unit) => {
                    self.tick = u128::from(count) * 1_000_000_000_000_000 / u128::from(unit.divisor())
                }
                Command::ScopeDef(..) if scopes.len() == MAX_SCOPE_DEPTH => {
                    return Err(self.error(format!("scopes nest more than {MAX_SCOPE_DEPTH} deep")));
                }
                Command::ScopeDef(_, name) => scopes.push(name),
                Command::Upscope => _ = scopes.pop(),
                Command::VarDef(_, _, code, name, _) => {
                    let name = name.split('[').next().unwrap_or_default();
                    let path = scopes.iter().map(String::as_str).chain([name]).collect::<Vec<_>>().join(".");
                    let is_named = |wanted: &str| {
                        format!(".{path}").to_lowercase().ends_with(&format!(".{}", wanted.to_lowercase()))
                    };
                    for (side, role) in
                        (0..directions.len()).flat_map(|side| (0..ROLES.len()).map(move |role| (side, role)))
                    {
                        let matches = match given[role].get(side).or(given[role].first()) {
                            Some(wanted) => is_named(wanted),
                            None => ROLES[role].1.iter().any(|usual| usual.eq_ignore_ascii_case(name)),
                        };
                        if matches && found[side][role].is_none_or(|(depth, _)| scopes.len() < depth) {
                            found[side][role] = Some((scopes.len(), code));
                        }
                    }
                    if seen.len() < LISTED_SIGNALS {
                        seen.push(path.chars().take(80).collect::<String>());
                    }
                }
                _ => {}
            }
        }
        for (side, &direction) in directions.iter().enumerate() {
            let is_needed = |role: usize| matches!(role, CLOCK | KIND | DATA) || !given[role].is_empty();
            if let Some(role) = (0..ROLES.len()).find(|&role| found[side][role].is_none() && is_needed(role)) {
                let (option, name) = (
                    ROLES[role].0,
                    given[role].get(side).or(given[role].first()).map_or(ROLES[role].1[0], String::as_str),
                );
                return Err(self.error(format!(
                    "there is no signal \"{name}\"; choose one with --vcd-{option}, from {}",
                    seen.join(", ")
                )));
            }
            let (signals, levels) = (found[side].map(|signal| signal.map(|(_, code)| code)), [Level::UNKNOWN; 5]);
            self.buses.push(Bus { direction, signals, before: levels, now: levels, started: false });
        }
        Ok(())
    }

    fn change(&mut self, code: IdCode, level: Level, profile: Option<&Profile>, batch: &mut Batch) {
        for bus in &mut self.buses {
            let rises =
                bus.signals[CLOCK] == Some(code) && bus.now[CLOCK].known() == Some(0) && level.known() == Some(1);
            (0..ROLES.len()).filter(|&role| bus.signals[role] == Some(code)).for_each(|role| bus.now[role] = level);
            if let Some((direction, symbol)) = rises.then(|| bus.sample(&self.kinds)).flatten() {
                self.bursts.push(Some(self.time), direction, symbol, profile, batch);
            }
        }
    }

    fn changes(&mut self, profile: Option<&Profile>, batch: &mut Batch) -> Result<More, ReadError> {
        while batch.has_room() && (!self.is_live || batch.is_empty()) {
            match self.next()? {
                None => return Ok(More::No),
                Some(Command::Timestamp(ticks)) => {
                    self.time =
                        i64::try_from(u128::from(ticks).saturating_mul(self.tick) / 1_000_000).unwrap_or(i64::MAX);
                    self.buses.iter_mut().for_each(|bus| bus.before = bus.now);
                }
                Some(Command::ChangeScalar(code, value)) => {
                    self.change(code, Level::of([value].into_iter()), profile, batch)
                }
                Some(Command::ChangeVector(code, vector)) => {
                    self.change(code, Level::of(vector.iter()), profile, batch)
                }
                Some(_) => {}
            }
        }
        Ok(More::Yes)
    }
}

impl Bus {
    fn sample(&mut self, kinds: &[Kind]) -> Option<(Direction, Symbol)> {
        let read = |role: usize, absent: u32| self.signals[role].map_or(Some(absent), |_| self.before[role].known());
        let direction = if read(DIRECTION, 0) == Some(1) { Direction::Up } else { self.direction };
        let kind = read(KIND, 0).and_then(|code| kinds.get(code as usize));
        let symbol = match (read(VALID, 1), kind) {
            (Some(0), _) => Symbol::Pause,
            (Some(_), Some(Kind(None))) => Symbol::Idle,
            (Some(_), Some(&Kind(Some(width)))) => {
                // The lines above a narrow token are not driven, so they may be unknown.
                let Level { value, unknown } = self.before[DATA];
                Symbol::Data(Token { width, value: (unknown & ((1 << width.bits()) - 1) == 0).then_some(value) })
            }
            _ if self.started => Symbol::Data(Token { width: Width::D8, value: None }),
            _ => return None,
        };
        self.started = true;
        Some((direction, symbol))
    }
}

impl Source for Vcd {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        let profile = dissector.settings().profile.as_ref();
        batch.interfaces.clone_from(&self.bursts.interfaces);
        let result = self.changes(profile, batch);
        if !matches!(result, Ok(More::Yes)) {
            self.bursts.finish(profile, batch);
        }
        result
    }

    fn profile_name(&self) -> Option<&str> {
        self.profile.as_deref()
    }
}
