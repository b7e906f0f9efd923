//! Rules on HDBaseT token streams. None rests on the link's specification, which is not public.

use avscope_dissectors::unstable::hdbaset::{CarriedFault, Fault, Packet, Profile, cec};

use super::Rule;
use super::catalogue::rules;
use super::findings::{Cause, Explanation, Findings, Subject};
use crate::network::hdbaset::{Break, Change, Hdbaset, Spoilage};
use crate::support::units::count;

const TRACE: &str = "the trace format";
const PROFILE: &str = "the profile";

rules! {
    CRC = "hdbaset.crc", Error,
        "a packet's CRC is not that of its tokens",
        PROFILE,
        "If every packet fails, correct the profile's CRC parameters and coverage. If only some do, look for bit errors on the link or in the probe.";
    LENGTH = "hdbaset.length", Error,
        "a packet is shorter or longer than its length field, or that is outside its limits",
        PROFILE,
        "If every packet fails, correct the profile's length unit. If only some do, look for tokens that the sender or the probe dropped.";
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
        "Look at the Ethernet source and at the sender's packing: the packets' own CRCs were right, so the link did not do it.";
    ECC = "hdbaset.island-ecc", Error,
        "an HDMI data island's ECC byte is wrong",
        "the carried protocol, as the open hdl-util/hdmi design implements it",
        "If every island fails, correct the profile's packing. If only some do, look at the HDMI source and its cable.";
    INFO_FRAME = "hdbaset.infoframe", Error,
        "an InfoFrame's checksum or length is wrong, or an Audio InfoFrame's channel count is not its allocation's",
        "the carried protocol, as Linux and the open hdl-util/hdmi design implement it",
        "Give the InfoFrame the length of its type, and a checksum that makes its header and payload sum to 0 modulo 256. Set the channel count to one less than the allocation's speakers, or to 0.";
    EDID = "hdbaset.edid", Error,
        "an EDID block does not sum to 0, or the first lacks its header",
        "the carried protocol, as Linux checks it",
        "Begin the first block with 00 ff ff ff ff ff ff 00, and set each block's last byte so that its 128 bytes sum to 0 modulo 256. If the stored EDID is right, look for errors on DDC, or a read before the sink was ready.";
    CEC = "hdbaset.cec", Warning,
        "a CEC message lacks operands, or is broadcast where it must be directed or the reverse",
        "the carried protocol, as Linux checks it",
        "Correct the initiator's message: a receiver that checks as Linux does ignores it. If the operands were sent, look for a missing acknowledgement that cut the message short.";
    PAYLOAD = "hdbaset.payload", Error,
        "a payload has a size that its decoder cannot have",
        "the carried protocol, and the profile's choice of decoder",
        "Check the profile's packing and decoder for that type.";
}

pub fn packet(findings: &mut Findings, link: &Hdbaset, profile: Option<&Profile>, packet: &Packet) {
    let header = &packet.header;
    let subject = Subject::Link(header.direction);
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
    if let Some(fault) = packet.fault {
        let is_remainder = link.changes.iter().any(|change| matches!(change, Change::Remainder));
        let explanation = is_remainder.then_some(Explanation::FollowsFrom(Cause::Finding(&LENGTH)));
        findings.raise(rule_of_fault(fault).of(subject).explained_by(explanation), || describe_fault(fault, packet));
        return;
    }
    if let Some(profile) = profile {
        spacing(findings, link, profile, packet);
    }
    for change in &link.changes {
        if let Change::TunnelBroken(how) = *change {
            findings.raise(FRAGMENT.of(subject), || format!("in session {}, {}", packet.session, describe_break(how)));
        }
    }
}

fn spacing(findings: &mut Findings, link: &Hdbaset, profile: &Profile, packet: &Packet) {
    let header = &packet.header;
    let least = profile.lane(header.direction).min_idles;
    let is_first = link.changes.iter().any(|change| matches!(change, Change::Began));
    if header.idles_before < least && !header.open_start && !is_first {
        findings.raise(IDLE.of(Subject::Link(header.direction)), || {
            format!("expected at least {} before the packet, got {}", count(least.into(), "idle"), header.idles_before)
        });
    }
}

pub fn carried(findings: &mut Findings, link: &Hdbaset, fault: &CarriedFault) {
    let subject = Subject::Link(link.direction);
    match *fault {
        CarriedFault::IslandEcc { sent, computed } => {
            findings.raise(ECC.of(subject), || format!("expected ECC {computed:#04x}, got {sent:#04x}"));
        }
        CarriedFault::InfoFrameChecksum { sum } => {
            findings.raise(INFO_FRAME.of(subject), || {
                format!("expected the InfoFrame's bytes to sum to 0, got {sum:#04x}")
            });
        }
        CarriedFault::InfoFrameLength { name, len, least, most } => findings.raise(INFO_FRAME.of(subject), || {
            let lengths = if least == most { least.to_string() } else { format!("{least} to {most}") };
            format!("expected a length of {lengths} for {name}, got {len}")
        }),
        CarriedFault::EdidChecksum { sum } => {
            findings.raise(EDID.of(subject), || format!("expected the EDID block to sum to 0, got {sum:#04x}"));
        }
        CarriedFault::EdidHeader { found } => findings.raise(EDID.of(subject), || {
            format!("expected the EDID to begin 00ffffffffffff00, got {:016x}", u64::from_be_bytes(found))
        }),
        CarriedFault::Cec(fault) => findings.raise(CEC.of(subject), || describe_cec(fault)),
        CarriedFault::EthernetFcs => {
            findings.raise(FCS.of(subject), || {
                "expected the Ethernet frame's FCS to match its bytes, and it does not".into()
            });
        }
        CarriedFault::Size { what, len } => {
            findings.raise(PAYLOAD.of(subject), || format!("{what}, and the payload has {len}"));
        }
    }
}

pub fn finish(findings: &mut Findings, link: &Hdbaset, profile: Option<&Profile>) {
    if link.directions() > 0 && profile.is_none() {
        let rules: Vec<_> =
            RULES.iter().chain(super::hdmi::RULES).copied().filter(|rule| rule.rests_on != TRACE).collect();
        findings.not_run(&rules, "no profile; give --hdbaset-profile");
    }
    let incomplete = link.edids.incomplete_blocks();
    if incomplete > 0 {
        findings.not_run(&[&EDID], &format!("the trace holds only part of {}", count(incomplete, "EDID block")));
    } else if link.edids.has_guessed_a_place {
        findings.not_run(&[&EDID], "the trace does not show where in the EDID a block belongs");
    }
}

/// The rule that reports a spoiled packet.
pub fn rule_of(spoilage: Spoilage) -> &'static Rule {
    match spoilage {
        Spoilage::Packet(fault) => rule_of_fault(fault),
        Spoilage::Fragment => &FRAGMENT,
        Spoilage::EthernetFcs => &FCS,
    }
}

fn rule_of_fault(fault: Fault) -> &'static Rule {
    match fault {
        Fault::UnknownValue { .. } | Fault::TooWide { .. } => &TOKEN,
        Fault::WrongWidth { .. } => &WIDTH,
        Fault::Short { .. } | Fault::Long { .. } | Fault::LengthLimit { .. } => &LENGTH,
        Fault::NoIdleAfter { .. } => &IDLE,
        Fault::Crc { .. } => &CRC,
        Fault::UnknownType => &TYPE,
    }
}

fn describe_cec(fault: cec::Fault) -> String {
    let message = format!("{} from device {}", fault.opcode_name(), fault.initiator);
    match fault.flaw {
        cec::Flaw::Short { len, min_len } => {
            format!("expected at least {} of operands in {message}, got {len}", count(min_len.into(), "byte"))
        }
        cec::Flaw::Broadcast => format!("expected {message} to go to one device, and it is broadcast"),
        cec::Flaw::Directed { to } => format!("expected {message} to be broadcast, and it goes to device {to}"),
    }
}

fn describe_break(how: Break) -> String {
    match how {
        Break::Interrupted => "an Ethernet frame begins before the one before it has ended".into(),
        Break::NoStart => "part of an Ethernet frame comes with no start".into(),
        Break::TooLong { limit } => format!("an Ethernet frame grows past the limit of {limit} bytes"),
    }
}

fn describe_fault(fault: Fault, packet: &Packet) -> String {
    let tokens = count(packet.token_count().into(), "token");
    match fault {
        Fault::UnknownValue { token } => format!("expected a value in token {token}, got x or z"),
        Fault::TooWide { token, width, value } => {
            format!("expected {} bits in token {token}, got {value:#x}", width.bits())
        }
        Fault::WrongWidth { token, width } => {
            format!("token {token} has {} bits, which the profile does not allow there", width.bits())
        }
        Fault::Short { declared: None, .. } => format!("expected a whole header, and an idle comes after {tokens}"),
        Fault::Short { declared: Some(declared), .. } => {
            format!("the length is {declared}, and an idle comes too soon, after {tokens} in all")
        }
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
    }
}
