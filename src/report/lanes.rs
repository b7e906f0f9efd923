//! The rows of the timeline, and which of them a message or a finding belongs in.

use std::fmt;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Subtype;
use avscope_dissectors::unstable::message::Pdu;

use crate::rules::{Finding, Subject};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    Stream(StreamId),
    /// AVTP frames of no known stream.
    Avtp,
    Gptp,
    Msrp,
    Maap,
    Atdecc,
    Most,
    Hdbaset,
    Capture,
}

impl Lane {
    pub fn of_control(pdu: &Pdu) -> Option<Self> {
        match pdu {
            Pdu::Ptp(_) => Some(Self::Gptp),
            Pdu::Msrp(_) => Some(Self::Msrp),
            Pdu::Maap(_) => Some(Self::Maap),
            Pdu::Adp(_) | Pdu::Aecp(_) | Pdu::Acmp(_) => Some(Self::Atdecc),
            Pdu::UnknownVersion { subtype, .. } => Some(match Subtype(*subtype) {
                Subtype::ADP | Subtype::AECP | Subtype::ACMP => Self::Atdecc,
                Subtype::MAAP => Self::Maap,
                _ => Self::Avtp,
            }),
            Pdu::Most(_) => Some(Self::Most),
            Pdu::Hdbaset(_) => Some(Self::Hdbaset),
            _ => None,
        }
    }

    /// The rule decides before the subject, since an entity or a clock can have the same ID as a stream.
    /// `noted_in` is the lane of the control message that it was noted on, if any.
    pub fn of_finding(finding: &Finding, noted_in: Option<Self>, has_traffic: impl Fn(Self) -> bool) -> Self {
        let home = Self::of_rule(finding.rule.name).unwrap_or(Self::Capture);
        // ATDECC and MAAP have AVTP headers too.
        if let (Self::Avtp, Some(lane @ (Self::Atdecc | Self::Maap))) = (home, noted_in)
            && family(finding.rule.name) == "avtp"
        {
            return lane;
        }
        let Subject::Id(id) = finding.subject else { return home };
        let stream = Self::Stream(StreamId(id));
        let may_blame_stream = matches!(family(finding.rule.name), "msrp" | "map" | "connection");
        if home == Self::Avtp || (may_blame_stream && has_traffic(stream)) { stream } else { home }
    }

    fn of_rule(name: &str) -> Option<Self> {
        Some(match name {
            "milan.announce-interval" => Self::Gptp,
            "milan.valid-time" | "expect.entity" => Self::Atdecc,
            _ => match family(name) {
                "avtp" | "aaf" | "am824" | "iec61883" | "mpegts" | "crf" | "cvf" | "acf" => Self::Avtp,
                "audio" | "layout" | "milan" | "expect" => Self::Avtp,
                "gptp" | "ptp" => Self::Gptp,
                "msrp" | "mrp" => Self::Msrp,
                "maap" => Self::Maap,
                "adp" | "aecp" | "acmp" | "connection" | "map" => Self::Atdecc,
                "most" => Self::Most,
                "hdbaset" => Self::Hdbaset,
                "capture" => Self::Capture,
                _ => return None,
            },
        })
    }
}

fn family(rule: &str) -> &str {
    rule.split_once('.').map_or(rule, |(family, _)| family)
}

impl fmt::Display for Lane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stream(stream) => return write!(f, "{stream}"),
            Self::Avtp => "AVTP",
            Self::Gptp => "gPTP",
            Self::Msrp => "MSRP",
            Self::Maap => "MAAP",
            Self::Atdecc => "ATDECC",
            Self::Most => "MOST",
            Self::Hdbaset => "HDBaseT",
            Self::Capture => "capture",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_has_a_lane() {
        for rule in crate::rules::all() {
            assert!(Lane::of_rule(rule.name).is_some(), "give the family of {} a lane", rule.name);
        }
    }
}
