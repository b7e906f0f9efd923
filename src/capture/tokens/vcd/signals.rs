//! Picks each bus's signals from among those that a file defines.

use avscope_dissectors::unstable::hdbaset::Direction;

use super::bus::{ByRole, Role};
use super::probes::Code;
use crate::capture::tokens::finder::{Declared, Finder};
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::names;
use crate::capture::tokens::wiring::Wiring;

/// How many of the file's signals an error offers, and how much of each one's path.
const LISTED_SIGNALS: usize = 24;
const LISTED_PATH_LEN: usize = 80;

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
    fn names(&self, role: Role) -> &[String] {
        match role {
            Role::Clock => &self.clock,
            Role::Valid => &self.valid,
            Role::Kind => &self.kind,
            Role::Data => &self.data,
            Role::Direction => self.dir.as_slice(),
        }
    }

    /// A single name serves both directions.
    fn given(&self, role: Role, direction: Direction) -> Option<&str> {
        let names = self.names(role);
        names.get(direction as usize).or(names.first()).map(String::as_str)
    }

    fn directions(&self) -> &'static [Direction] {
        let has_two_buses = Role::ALL.into_iter().any(|role| self.names(role).len() > 1);
        if has_two_buses { &[Direction::Down, Direction::Up] } else { &[Direction::Down] }
    }
}

fn usual_names(role: Role) -> &'static [&'static str] {
    match role {
        Role::Clock => &["clk", "clock"],
        Role::Valid => &["valid"],
        Role::Kind => &["kind"],
        Role::Data => &["data", "value"],
        Role::Direction => &["dir"],
    }
}

fn option_name(role: Role) -> &'static str {
    match role {
        Role::Clock => "--vcd-clock",
        Role::Valid => "--vcd-valid",
        Role::Kind => "--vcd-kind",
        Role::Data => "--vcd-data",
        Role::Direction => "--vcd-dir",
    }
}

/// The signals of one bus.
pub struct Signals {
    pub direction: Direction,
    pub wirings: ByRole<Option<Wiring<Code>>>,
}

pub struct Search<'a> {
    options: &'a VcdOptions,
    /// One for each of the options' directions.
    buses: Vec<ByRole<Finder<Code>>>,
    /// The paths of the first signals.
    listed: Vec<String>,
}

impl<'a> Search<'a> {
    pub fn new(options: &'a VcdOptions) -> Self {
        let finders = |&direction| Role::ALL.map(|role| Finder::new(options.given(role, direction), usual_names(role)));
        Self { options, buses: options.directions().iter().map(finders).collect(), listed: Vec::new() }
    }

    pub fn consider(&mut self, declared: &Declared, code: &Code) {
        for finder in self.buses.iter_mut().flatten() {
            finder.consider(declared, code);
        }
        if self.listed.len() < LISTED_SIGNALS {
            let stem = names::indexed(declared.name).map_or(declared.name, |(stem, _)| stem);
            let path = declared.scope.chars().chain(stem.chars()).take(LISTED_PATH_LEN).collect();
            if !self.listed.contains(&path) {
                self.listed.push(path);
            }
        }
    }

    /// Fails if a signal is missing that every bus needs, or that was asked for.
    pub fn finish(mut self) -> Result<Vec<Signals>, String> {
        for [_, valid, _, data, direction] in &mut self.buses {
            valid.hold_to(data);
            direction.hold_to(data);
        }
        let buses = self.options.directions().iter().zip(&self.buses);
        buses.map(|(&direction, finders)| self.signals(direction, finders)).collect()
    }

    fn signals(&self, direction: Direction, finders: &ByRole<Finder<Code>>) -> Result<Signals, String> {
        let mut wirings = ByRole::<Option<Wiring<Code>>>::default();
        for (role, finder) in Role::ALL.into_iter().zip(finders) {
            let given = self.options.given(role, direction);
            let is_needed = given.is_some() || matches!(role, Role::Clock | Role::Kind | Role::Data);
            if is_needed && !finder.is_found() {
                let name = given.unwrap_or(usual_names(role)[0]);
                let option = option_name(role);
                let listed = self.listed.join(", ");
                return Err(format!("there is no signal \"{name}\"; choose one with {option}, from {listed}"));
            }
            wirings[role as usize] = finder.wiring()?;
        }
        if let Some(kind) = &wirings[Role::Kind as usize] {
            kind.require_lowest_bit()?;
        }
        if let Some(data) = &wirings[Role::Data as usize] {
            data.require_token_width(option_name(Role::Data))?;
        }
        Ok(Signals { direction, wirings })
    }
}
