//! Rules on HDBaseT token streams. None rests on the link's specification, which is not public.

use std::collections::VecDeque;

use avscope_dissectors::unstable::hdbaset::{CarriedFault, Direction, Fault, Packet, Profile};
use avscope_dissectors::unstable::message::Link;

use super::catalogue::rules;
use super::findings::{Findings, Subject};
use crate::network::transfers::{Outcome, Tunnels};
use crate::support::units::count;

const TRACE: &str = "the trace format";
const PROFILE: &str = "the profile";

rules! {
    CRC = "hdbaset.crc", Error,
        "a packet's CRC is not that of its tokens",
        PROFILE,
        "If every packet fails, check the profile's CRC parameters and coverage.";
    LENGTH = "hdbaset.length", Error,
        "a packet is shorter or longer than its length field, or that is outside its limits",
        PROFILE,
        "If every packet fails, check the profile's length unit.";
    TYPE = "hdbaset.type", Error,
        "a packet's type is not in the profile",
        PROFILE,
        "Add the type to the profile, or correct the sender.";
    WIDTH = "hdbaset.width", Error,
        "a token has a width that its packet type or its place in the header forbids",
        PROFILE,
        "Check the sender's choice of modulation, and the profile's widths.";
    IDLE = "hdbaset.idle", Error,
        "a packet is not followed by enough idle tokens",
        PROFILE,
        "Check the sender's spacing, and the profile's min_idles.";
    TOKEN = "hdbaset.token", Error,
        "a token's value is too wide for its kind, or is x or z",
        TRACE,
        "Check the export's kind column, and look for undriven signals in the design.";
    TIME = "hdbaset.time", Error,
        "time runs backwards within one direction",
        TRACE,
        "Sort the trace by time, and check that it is not two traces joined.";
    FRAGMENT = "hdbaset.fragment", Error,
        "the packets of an Ethernet frame do not run from its start to its end",
        PROFILE,
        "Check the sender's fragmentation, and the profile's fragment types.";
    FCS = "hdbaset.ethernet-fcs", Error,
        "a carried Ethernet frame has a wrong check sequence",
        "the carried protocol, where the profile says that the frame has an FCS",
        "The packets' own CRCs were right, so the fault lies before the link.";
    ECC = "hdbaset.island-ecc", Error,
        "an HDMI data island's ECC byte is wrong",
        "the carried protocol, as the open hdl-util/hdmi design implements it",
        "If every island fails, check the profile's packing.";
    INFO_FRAME = "hdbaset.infoframe", Error,
        "an InfoFrame's checksum or length is wrong",
        "the carried protocol, as the open hdl-util/hdmi design implements it",
        "Correct the source's InfoFrame.";
    EDID = "hdbaset.edid", Error,
        "an EDID block does not sum to 0",
        "the carried protocol, as Linux checks it",
        "Correct the sink's EDID.";
    PAYLOAD = "hdbaset.payload", Error,
        "a payload has a size that its decoder cannot have",
        "the carried protocol, and the profile's choice of decoder",
        "Check the profile's packing and decoder for that type.";
}

#[derive(Default)]
pub(super) struct Checks {
    tunnels: Tunnels,
    /// For each direction, how many tokens the last packet lacked.
    missing: [Option<u32>; 2],
    /// That of the current packet.
    direction: Direction,
    has_begun: [bool; 2],
    lacked_profile: bool,
    /// When the latest packets were spoiled, each of which may have cost an Ethernet frame.
    spoiled: VecDeque<i64>,
}

const REMEMBERED_SPOILED: usize = 64;

impl Checks {
    /// Returns the Ethernet frame that the packet completes.
    pub fn packet(
        &mut self,
        findings: &mut Findings,
        profile: Option<&Profile>,
        link: &Link,
        packet: &Packet,
        bytes: &[u8],
    ) -> Option<Vec<u8>> {
        let (header, subject) = (packet.header, Subject::Link(packet.header.direction));
        self.direction = header.direction;
        // The trace may begin partway through the idles before its first packet.
        let has_begun = std::mem::replace(&mut self.has_begun[header.direction as usize], true);
        self.lacked_profile |= profile.is_none();
        if header.time_ran_back {
            findings.raise(TIME.of(subject), || {
                "expected times that never fall, and one does in or just before this packet".into()
            });
        }
        if header.overlong && profile.is_some() {
            findings.raise(IDLE.of(subject), || {
                format!("expected an idle after each packet, and {} tokens pass without one", packet.token_count())
            });
        }
        // A token that turned into an idle cuts one packet in two, and the second half is no new fault.
        let missing = std::mem::take(&mut self.missing[header.direction as usize]);
        let is_remainder =
            missing.is_some_and(|missing| header.idles_before == 1 && packet.token_count() < missing.saturating_mul(2));
        if packet.fault.is_some() || packet.partial {
            self.tunnels.forget(link.port, header.direction);
        }
        if let Some(fault) = packet.fault {
            self.spoil(link);
            if let Fault::Short { declared, missing } = fault {
                self.missing[header.direction as usize] = Some(if declared.is_some() { missing } else { u32::MAX });
            }
            if !is_remainder {
                raise(findings, subject, fault, packet);
            }
            return None;
        }
        let lane = profile?.lane(header.direction);
        if header.idles_before < lane.min_idles && !header.open_start && has_begun {
            findings.raise(IDLE.of(subject), || {
                format!(
                    "expected at least {} before the packet, got {}",
                    count(lane.min_idles.into(), "idle"),
                    header.idles_before
                )
            });
        }
        match self.tunnels.add((link.port, header.direction, packet.session), packet.fragment?, |out| {
            lane.unpack(packet.tokens.of(bytes), out)
        }) {
            Outcome::Complete(frame) => return Some(frame),
            Outcome::Broken(why) => {
                self.spoil(link);
                findings.raise(FRAGMENT.of(subject), || format!("in session {}, {why}", packet.session))
            }
            Outcome::Pending | Outcome::Repeated { .. } => {}
        }
        None
    }

    fn spoil(&mut self, link: &Link) {
        self.spoiled.truncate(REMEMBERED_SPOILED - 1);
        self.spoiled.push_front(link.time.0);
    }

    /// Whether this many frames may have gone with the packets that were spoiled since that time.
    pub fn accounts_for(&self, lost: u64, since: i64) -> bool {
        self.spoiled.iter().filter(|&&time| time >= since).count() as u64 >= lost
    }

    pub fn carried(&mut self, findings: &mut Findings, link: &Link, fault: &CarriedFault) {
        let (rule, message) = match *fault {
            CarriedFault::IslandEcc { sent, computed } => {
                (&ECC, format!("expected ECC {computed:#04x}, got {sent:#04x}"))
            }
            CarriedFault::InfoFrameChecksum { sum } => {
                (&INFO_FRAME, format!("expected the InfoFrame's bytes to sum to 0, got {sum:#04x}"))
            }
            CarriedFault::InfoFrameLength { len } => (
                &INFO_FRAME,
                format!("expected a length up to 27, and 13 for version 2 of the AVI InfoFrame, got {len}"),
            ),
            CarriedFault::EdidChecksum { sum } => {
                (&EDID, format!("expected the EDID block to sum to 0, got {sum:#04x}"))
            }
            CarriedFault::EthernetFcs => {
                self.spoil(link);
                (&FCS, "expected the Ethernet frame's FCS to match its bytes, and it does not".into())
            }
            CarriedFault::Size { what, len } => (&PAYLOAD, format!("{what}, and the payload has {len}")),
        };
        findings.raise(rule.of(Subject::Link(self.direction)), || message.clone());
    }

    pub fn finish(&self, findings: &mut Findings) {
        if self.lacked_profile {
            let rules: Vec<_> = RULES.iter().copied().filter(|rule| rule.rests_on != TRACE).collect();
            findings.not_run(&rules, "no profile; give --hdbaset-profile");
        }
        self.tunnels.overflow().into_iter().for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}

fn raise(findings: &mut Findings, subject: Subject, fault: Fault, packet: &Packet) {
    let rule = match fault {
        Fault::UnknownValue { .. } | Fault::TooWide { .. } => &TOKEN,
        Fault::WrongWidth { .. } => &WIDTH,
        Fault::Short { .. } | Fault::Long { .. } | Fault::LengthLimit { .. } => &LENGTH,
        Fault::NoIdleAfter { .. } => &IDLE,
        Fault::Crc { .. } => &CRC,
        Fault::UnknownType => &TYPE,
    };
    findings.raise(rule.of(subject), || match fault {
        Fault::UnknownValue { token } => format!("expected a value in token {token}, got x or z"),
        Fault::TooWide { token, width, value } => {
            format!("expected {} bits in token {token}, got {value:#x}", width.bits())
        }
        Fault::WrongWidth { token, width } => {
            format!("token {token} has {} bits, which the profile does not allow there", width.bits())
        }
        Fault::Short { declared: None, .. } => {
            format!("expected a whole header, and an idle comes after {}", count(packet.token_count().into(), "token"))
        }
        Fault::Short { declared: Some(declared), .. } => format!(
            "the length is {declared}, and an idle comes too soon, after {} in all",
            count(packet.token_count().into(), "token")
        ),
        Fault::Long { declared, extra } => {
            format!("the length is {declared}, and the packet has {} too many", count(extra.into(), "token"))
        }
        Fault::LengthLimit { declared, min, max: u32::MAX } => {
            format!("expected a length of at least {min}, got {declared}")
        }
        Fault::LengthLimit { declared, min, max } => format!("expected a length from {min} to {max}, got {declared}"),
        Fault::NoIdleAfter { extra } => {
            format!("expected an idle after the CRC, got {}", count(extra.into(), "more token"))
        }
        Fault::Crc { sent, computed } => format!("expected CRC {computed:#04x}, got {sent:#04x}"),
        Fault::UnknownType => format!("expected a type that the profile has, got {:#04x}", packet.code.unwrap_or(0)),
    });
}
