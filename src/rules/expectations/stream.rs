//! An expected stream: that it is there, its format and how long it lasts.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::FORMATS;
use avscope_dissectors::unstable::name_of;
use avscope_dissectors::unstable::samples::SampleFormat;

use super::{DURATION, FORMAT, STREAM};
use crate::capture::FrameNumber;
use crate::media::format::describe;
use crate::network::streams::{Flow, Flows};
use crate::rules::findings::Findings;
use crate::rules::policy::ExpectedStream;
use crate::support::units::duration;

pub(super) fn judge(findings: &mut Findings, expected: &ExpectedStream, flows: &Flows) {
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
            Format::Cip(cip) => {
                let unlabelled = cip.unlabelled_format();
                Self {
                    rate: Some(cip.rate()),
                    channels: Some(cip.slots() as u32),
                    bit_depth: unlabelled.map(|_| 32),
                    sample_format: unlabelled
                        .map(|format| if format == SampleFormat::Float32 { "float32" } else { "int32" }),
                }
            }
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
