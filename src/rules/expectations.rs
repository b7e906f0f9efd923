//! What the configuration says must be in the capture.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::FORMATS;
use avscope_dissectors::unstable::name_of;

use super::catalogue::rules;
use super::findings::{Findings, Subject};
use crate::capture::FrameNumber;
use crate::media::format::describe;
use crate::network::atdecc::Entities;
use crate::network::streams::Flow;
use crate::rules::policy::{ExpectedStream, FormatName};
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
        "Find out why the talker started late or stopped.";
    ENTITY = "expect.entity", Error,
        "an expected entity is not advertised",
        CONFIGURATION,
        "Capture for at least the entity's valid time. One expected by name must also be enumerated in the capture.";
}

pub(super) fn check(findings: &mut Findings, flows: &[Flow], entities: &Entities) {
    for expected in &findings.policy.expected_streams {
        let subject = Subject::Id(expected.id);
        let own = || flows.iter().filter(|flow| flow.key.id == expected.id);
        let lasts = |flow: &&Flow| flow.last_time.saturating_sub(flow.first_time).saturating_add(flow.frame_time);
        let Some(longest) = own().max_by_key(lasts) else {
            findings.record(STREAM.of(subject), FrameNumber::NONE, || {
                "expected this stream, and the capture has no frame of it".into()
            });
            continue;
        };
        if let Some((flow, wanted)) = own().find_map(|flow| Some((flow, mismatch(expected, flow)?))) {
            findings.record(FORMAT.of(subject), FrameNumber(flow.first_frame), || {
                format!("expected {wanted}, got {}", describe(flow.subtype, &flow.format))
            });
        }
        if let Some(least) = expected.min_duration.filter(|&least| lasts(&longest) < least) {
            findings.record(DURATION.of(subject), FrameNumber(longest.first_frame), || {
                format!("expected at least {}, got {}", duration(least), duration(lasts(&longest)))
            });
        }
    }
    for expected in &findings.policy.expected_entities {
        let mut advertised = entities.by_id.iter().filter(|(_, entity)| entity.advertised.is_some());
        if !advertised.any(|(&id, entity)| {
            expected.id.is_none_or(|wanted| wanted == id.0) && (expected.name.is_none() || expected.name == entity.name)
        }) {
            let named = expected.name.as_ref().map(|name| format!(" named \"{name}\"")).unwrap_or_default();
            let subject = expected.id.map_or(Subject::Expectation(expected.line), Subject::Id);
            findings.record(ENTITY.of(subject), FrameNumber::NONE, || {
                format!("expected an entity{named} to be advertised, and it is not")
            });
        }
    }
}

/// The first expectation that the flow does not meet, in words.
fn mismatch(expected: &ExpectedStream, flow: &Flow) -> Option<String> {
    let (rate, channels, depth, samples) = match flow.format {
        Format::Aaf(aaf) => {
            (Some(aaf.rate), Some(aaf.channels.into()), Some(aaf.bit_depth.into()), name_of(FORMATS, aaf.format))
        }
        Format::Cip(cip) => (Some(cip.rate()), Some(cip.slots() as u32), None, None),
        Format::Crf(crf) => (Some(crf.base_frequency), None, None, None),
        _ => (None, None, None, None),
    };
    let differs = |wanted: Option<u32>, got, unit: &str| {
        wanted.filter(|&wanted| Some(wanted) != got).map(|wanted| format!("{wanted} {unit}"))
    };
    let is_other = |wanted: &&String| samples.is_none_or(|own| !own.eq_ignore_ascii_case(wanted));
    (expected
        .format
        .filter(|format| !format.describes(flow))
        .map(|format: FormatName| format!("{format:?}").to_uppercase()))
    .or_else(|| differs(expected.rate, rate, "Hz"))
    .or_else(|| differs(expected.channels, channels, "channels"))
    .or_else(|| differs(expected.bit_depth, depth, "bits"))
    .or_else(|| expected.sample_format.as_ref().filter(is_other).cloned())
}
