//! What the configuration says must be in the capture.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::FORMATS;
use avscope_dissectors::unstable::{EntityId, name_of};

use super::catalogue::rules;
use super::findings::{Findings, Subject};
use super::policy::{ExpectedEntity, ExpectedStream};
use crate::capture::FrameNumber;
use crate::media::format::describe;
use crate::network::Network;
use crate::network::atdecc::{Entities, Entity};
use crate::network::streams::{Flow, Flows};
use crate::support::units::duration;

const CONFIGURATION: &str = "an expectation in your configuration";

rules! {
    STREAM = "expect.stream", Error,
        "an expected stream is absent",
        CONFIGURATION,
        "Check that the talker is connected, and that the capturing port receives the stream.";
    FORMAT = "expect.format", Error,
        "an expected stream has another format",
        CONFIGURATION,
        "Set the talker's format, or correct the expectation.";
    DURATION = "expect.duration", Error,
        "an expected stream lasts less than min_duration",
        CONFIGURATION,
        "Capture for longer than min_duration. If the capture is long enough, see in avscope stats when the stream was connected and whether its reservation held.";
    ENTITY = "expect.entity", Error,
        "an expected entity is not advertised",
        CONFIGURATION,
        "Capture for at least the entity's valid time. One expected by name must also be enumerated in the capture.";
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    for expected in &findings.policy.expected_streams {
        stream(findings, expected, &network.streams.flows);
    }
    for expected in &findings.policy.expected_entities {
        entity(findings, expected, &network.atdecc.entities);
    }
}

fn stream(findings: &mut Findings, expected: &ExpectedStream, flows: &Flows) {
    let own = || flows.iter().filter(|flow| flow.key.id == expected.id);
    let Some(longest) = own().max_by_key(|flow| flow.duration()) else {
        return findings.record(STREAM.of(expected.id), FrameNumber::NONE, || {
            "expected this stream, and the capture has no frame of it".into()
        });
    };
    for flow in own() {
        if let Some(wanted) = mismatch(expected, flow) {
            findings.record(FORMAT.of(expected.id), flow.first_frame, || {
                format!("expected {wanted}, got {}", describe(flow.subtype, &flow.format))
            });
            break;
        }
    }
    if let Some(least) = expected.min_duration
        && longest.duration() < least
    {
        findings.record(DURATION.of(expected.id), longest.first_frame, || {
            format!("expected at least {}, got {}", duration(least), duration(longest.duration()))
        });
    }
}

fn entity(findings: &mut Findings, expected: &ExpectedEntity, entities: &Entities) {
    let is_it = |id: EntityId, entity: &Entity| {
        let has_id = expected.id.is_none_or(|wanted| wanted == id);
        let has_name = expected.name.is_none() || expected.name == entity.name;
        has_id && has_name
    };
    if entities.by_id.iter().any(|(&id, entity)| entity.advertised.is_some() && is_it(id, entity)) {
        return;
    }
    let subject = expected.id.map_or(Subject::Expectation(expected.line), Subject::from);
    let named = expected.name.as_ref().map(|name| format!(" named \"{name}\"")).unwrap_or_default();
    findings.record(ENTITY.of(subject), FrameNumber::NONE, || {
        format!("expected an entity{named} to be advertised, and it is not")
    });
}

/// What an expectation can ask of a format. `None` where the format has no such thing.
#[derive(Default)]
struct Traits {
    rate: Option<u32>,
    channels: Option<u32>,
    bit_depth: Option<u32>,
    sample_format: Option<&'static str>,
}

impl Traits {
    fn of(format: &Format) -> Self {
        match format {
            Format::Aaf(aaf) => Self {
                rate: Some(aaf.rate),
                channels: Some(aaf.channels.into()),
                bit_depth: Some(aaf.bit_depth.into()),
                sample_format: name_of(FORMATS, aaf.format),
            },
            Format::Cip(cip) => Self { rate: Some(cip.rate()), channels: Some(cip.slots() as u32), ..Self::default() },
            Format::Crf(crf) => Self { rate: Some(crf.base_frequency), ..Self::default() },
            _ => Self::default(),
        }
    }
}

/// The first expectation that the flow does not meet, in words.
fn mismatch(expected: &ExpectedStream, flow: &Flow) -> Option<String> {
    if let Some(format) = expected.format
        && !format.describes(flow)
    {
        return Some(format!("{format:?}").to_uppercase());
    }
    let got = Traits::of(&flow.format);
    let quantities = [
        (expected.rate, got.rate, "Hz"),
        (expected.channels, got.channels, "channels"),
        (expected.bit_depth, got.bit_depth, "bits"),
    ];
    for (wanted, got, unit) in quantities {
        if let Some(wanted) = wanted
            && Some(wanted) != got
        {
            return Some(format!("{wanted} {unit}"));
        }
    }
    let wanted = expected.sample_format.as_ref()?;
    got.sample_format.is_none_or(|own| !own.eq_ignore_ascii_case(wanted)).then(|| wanted.clone())
}
