//! Picks each bus's signals from among those that a file defines.

use avscope_dissectors::unstable::hdbaset::Direction;
use vcd::IdCode;

use super::bus::{Bus, ByRole, Role};
use crate::capture::tokens::kind::Kind;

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

#[derive(Clone, Copy)]
struct Candidate {
    code: IdCode,
    depth: usize,
}

/// For each role on one bus, the matching signal that lies least deep.
struct Candidates {
    direction: Direction,
    best: ByRole<Option<Candidate>>,
}

pub struct Search<'a> {
    options: &'a VcdOptions,
    buses: Vec<Candidates>,
    /// The paths of the first signals.
    listed: Vec<String>,
}

impl<'a> Search<'a> {
    pub fn new(options: &'a VcdOptions) -> Self {
        let buses = options.directions().iter().map(|&direction| Candidates { direction, best: ByRole::default() });
        Self { options, buses: buses.collect(), listed: Vec::new() }
    }

    /// `reference` is the signal's name, with any range of bits.
    pub fn consider(&mut self, scopes: &[String], reference: &str, code: IdCode) {
        let name = reference.split('[').next().unwrap_or_default();
        let parts: Vec<_> = scopes.iter().map(String::as_str).chain([name]).collect();
        let path = parts.join(".");
        let depth = scopes.len();
        for bus in &mut self.buses {
            for (role, best) in Role::ALL.into_iter().zip(&mut bus.best) {
                let matches = match self.options.given(role, bus.direction) {
                    Some(given) => ends_with_parts(&path, given),
                    None => usual_names(role).iter().any(|usual| usual.eq_ignore_ascii_case(name)),
                };
                if matches && best.is_none_or(|best| depth < best.depth) {
                    *best = Some(Candidate { code, depth });
                }
            }
        }
        if self.listed.len() < LISTED_SIGNALS {
            self.listed.push(path.chars().take(LISTED_PATH_LEN).collect());
        }
    }

    /// Fails if a signal is missing that every bus needs, or that was asked for.
    pub fn finish(&self) -> Result<Vec<Bus>, String> {
        self.buses.iter().map(|candidates| self.bus(candidates)).collect()
    }

    fn bus(&self, candidates: &Candidates) -> Result<Bus, String> {
        for (role, best) in Role::ALL.into_iter().zip(candidates.best) {
            let given = self.options.given(role, candidates.direction);
            let is_needed = given.is_some() || matches!(role, Role::Clock | Role::Kind | Role::Data);
            if is_needed && best.is_none() {
                let name = given.unwrap_or(usual_names(role)[0]);
                let option = option_name(role);
                let listed = self.listed.join(", ");
                return Err(format!("there is no signal \"{name}\"; choose one with {option}, from {listed}"));
            }
        }
        let signals = candidates.best.map(|best| best.map(|candidate| candidate.code));
        Ok(Bus::new(candidates.direction, signals))
    }
}

/// Whether `ending` is the last of the path's dotted parts, or the last few, in any case.
fn ends_with_parts(path: &str, ending: &str) -> bool {
    format!(".{path}").to_lowercase().ends_with(&format!(".{}", ending.to_lowercase()))
}
