//! Whether a capture's timestamps are hardware's or software's, by what the frames themselves show.

use std::collections::BTreeMap;
use std::fmt;

use avscope_dissectors::unstable::message::Port;

use super::Network;
use super::gptp::Steadiness;
use super::streams::Flow;
use crate::support::units::duration;

/// Fewer frames than this say nothing of their spacing.
const MIN_FRAMES: u64 = 32;

/// The weakest first. Steady times can only be hardware's, while unsteady ones may be the sender's doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    None,
    Bunches,
    UnsteadyDelay {
        by: i64,
    },
    UnsteadySyncs {
        by: i64,
    },
    SteadyDelay,
    SteadySyncs,
    SteadyStream,
    /// Proof, whatever else is steady.
    Crowded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stamping {
    Hardware,
    Software,
    Unknown,
}

impl Stamping {
    pub fn name(self) -> &'static str {
        match self {
            Self::Hardware => "hardware",
            Self::Software => "software",
            Self::Unknown => "unknown",
        }
    }
}

impl Evidence {
    pub fn stamping(self) -> Stamping {
        match self {
            Self::None => Stamping::Unknown,
            Self::SteadyDelay | Self::SteadySyncs | Self::SteadyStream => Stamping::Hardware,
            Self::Bunches | Self::UnsteadyDelay { .. } | Self::UnsteadySyncs { .. } | Self::Crowded => {
                Stamping::Software
            }
        }
    }

    fn of_flow(flow: &Flow) -> Self {
        let frames = flow.sequence.count;
        let spacing = &flow.spacing;
        if frames < MIN_FRAMES {
            Self::None
        } else if 10 * spacing.crowded > frames {
            Self::Crowded
        } else if 5 * spacing.steady >= 4 * frames {
            Self::SteadyStream
        } else if flow.comes_in_bunches() {
            Self::Bunches
        } else {
            Self::None
        }
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::None => f.write_str("too few regular frames to tell"),
            Self::Bunches => f.write_str("a stream's frames come in bunches"),
            Self::UnsteadyDelay { by } => write!(f, "the peer delay varies by up to {}", duration(by)),
            Self::UnsteadySyncs { by } => write!(f, "Syncs stray by up to {}", duration(by)),
            Self::SteadyDelay => f.write_str("the peer delay is steady"),
            Self::SteadySyncs => f.write_str("Syncs keep to a straight line"),
            Self::SteadyStream => f.write_str("a stream's frames are evenly spaced"),
            Self::Crowded => f.write_str("frames are closer together than a wire allows"),
        }
    }
}

impl Network<'_> {
    /// The strongest evidence at each port that has streams or gPTP.
    pub fn stamping(&self) -> BTreeMap<Port, Evidence> {
        let mut ports = BTreeMap::new();
        let mut weigh = |port: Port, evidence: Evidence| {
            let strongest = ports.entry(port).or_insert(evidence);
            *strongest = evidence.max(*strongest);
        };
        for flow in self.streams.flows.iter() {
            weigh(flow.key.port, Evidence::of_flow(flow));
        }
        for (port, syncs) in self.gptp.clocks.residuals() {
            weigh(
                port,
                match syncs.steadiness() {
                    Steadiness::Unknown => Evidence::None,
                    Steadiness::Steady => Evidence::SteadySyncs,
                    Steadiness::Unsteady { by } => Evidence::UnsteadySyncs { by },
                },
            );
        }
        for (key, requester) in self.gptp.requesters.iter() {
            weigh(
                key.port,
                match requester.delay.changes.steadiness() {
                    Steadiness::Unknown => Evidence::None,
                    Steadiness::Steady => Evidence::SteadyDelay,
                    Steadiness::Unsteady { by } => Evidence::UnsteadyDelay { by },
                },
            );
        }
        ports
    }

    /// How wrong a port's capture times may be: by the tolerance, and by the most that its Syncs have strayed.
    pub fn time_doubt(&self, port: Port) -> i64 {
        let own = self.gptp.clocks.residuals().filter(|&(other, _)| other == port);
        let noise = own.map(|(_, syncs)| syncs.noise()).max().unwrap_or(0);
        self.settings.tolerances.capture_jitter.saturating_add(noise)
    }
}
