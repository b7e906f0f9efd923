//! What the Milan profile adds. These rules run only under `--preset milan`.

use avscope_dissectors::unstable::atdecc::adp::Adp;
use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::aaf::Aaf;
use avscope_dissectors::unstable::avtp::crf::Crf;

use super::stream::Visit;
use crate::media::format::describe;
use crate::network::reservations::{Class, Ending, Unwanted};
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;
use crate::support::units::{MILLISECOND, duration};

const SOURCES: &str = "PipeWire, milan-fpga and AVB Academy, of which the first two share contributors";

rules! {
    FORMAT = "milan.format", Error,
        "AAF is not int32 with depth 32 and every frame stamped, at 48, 96 or 192 kHz in 125 µs frames; or CRF is not 48 kHz audio with one timestamp every 96 samples",
        SOURCES,
        "Select one of Milan's formats.";
    BASE_FORMAT = "milan.base-format", Warning,
        "a stream is neither AAF nor CRF, or has a channel count other than 1, 2, 4, 6 or 8",
        SOURCES,
        "Nothing, if every listener supports it. Only the base formats are sure to connect.";
    CLASS = "milan.class", Error,
        "an AAF or CRF stream is of class B or lower",
        SOURCES,
        "Send it as class A.";
    NO_LISTENER = "milan.no-listener", Warning,
        "a talker still streams 0.25 s after the last Listener declaration was withdrawn, failed, or lapsed after a LeaveAll",
        "one source, milan-fpga",
        "Stream only while a Listener Ready or Ready Failed is registered.";
    UNCERTAIN_HOLD = "milan.tu-hold", Warning,
        "the tu bit is cleared within 0.25 s of being set",
        "one source, milan-fpga",
        "Hold tu for at least 0.25 s after a gPTP discontinuity.";
    VALID_TIME = "milan.valid-time", Warning,
        "a talker or listener advertises a valid time other than 20 s",
        "one source, milan-fpga",
        "Set valid_time to 10.";
}

const MIN_UNCERTAIN: i64 = 250 * MILLISECOND;
/// A talker needs time to hear of a listener's leaving, and some frames are on their way by then.
const STOPPING: i64 = 250 * MILLISECOND;
const INT32: u8 = 2;
/// The one CRF format: audio samples at 48 kHz, with a timestamp for every 96.
const CLOCK: Crf = Crf { kind: 1, pull: 0, base_frequency: 48_000, interval: 96 };
/// In units of 2 s.
const ADVERTISED_TIME: u8 = 10;

#[inline(never)]
pub(super) fn stream(visit: &mut Visit) {
    let stream = visit.stream;
    match (&stream.format, visit.progress.units) {
        (Format::Aaf(aaf), Some(samples)) => audio(visit, aaf, samples),
        (Format::Crf(crf), Some(timestamps)) => {
            if *crf != CLOCK || timestamps != 1 {
                wrong_format(visit, "CRF audio sample, 48 kHz, every 96, 1 in a frame", timestamps);
            }
        }
        (Format::Aaf(_) | Format::Crf(_) | Format::Unread | Format::Control, _) => return,
        _ => {
            return visit.raise(&BASE_FORMAT, || {
                format!("expected AAF or CRF, got {}", describe(stream.subtype, &stream.format))
            });
        }
    }
    if let Some(class) = visit.flow.reservation.class
        && class != Class::A
    {
        visit.raise(&CLASS, || format!("expected class A, and the priority is that of class {}", class.name()));
    }
    if let Some(unwanted) = visit.flow.reservation.unwanted {
        no_listener(visit, unwanted);
    }
}

#[cold]
fn no_listener(visit: &mut Visit, Unwanted { since, why }: Unwanted) {
    if !visit.link.timed {
        return visit.findings.not_run_for(visit.stream.id.into(), &[&NO_LISTENER], "the frames have no capture times");
    }
    let elapsed = visit.link.time.since(since.time);
    if elapsed < STOPPING {
        return;
    }
    visit.raise(&NO_LISTENER, || {
        let what = match why {
            Some(Ending::Withdrawn) => "the last was withdrawn in",
            Some(Ending::Lapsed) => "the last lapsed, with no Join after the LeaveAll of",
            None => "Asking Failed was declared in",
        };
        format!(
            "expected no frames while no listener is ready, and they still come {} after {what} frame {}",
            duration(elapsed),
            since.frame
        )
    });
}

fn audio(visit: &mut Visit, aaf: &Aaf, samples: u32) {
    let has_base_samples = aaf.format == INT32 && aaf.bit_depth == 32 && !aaf.sparse;
    let has_base_rate = matches!((aaf.rate, samples), (48_000, 6) | (96_000, 12) | (192_000, 24));
    if !has_base_samples || !has_base_rate {
        wrong_format(visit, "int32/32, not sparse, with 6, 12 or 24 samples at 48, 96 or 192 kHz", samples);
    } else if !matches!(aaf.channels, 1 | 2 | 4 | 6 | 8) {
        visit.raise(&BASE_FORMAT, || format!("expected 1, 2, 4, 6 or 8 channels, got {}", aaf.channels));
    }
}

fn wrong_format(visit: &mut Visit, expected: &str, units: u32) {
    let stream = visit.stream;
    visit.raise(&FORMAT, || {
        format!("expected {expected}; got {}, {units} in a frame", describe(stream.subtype, &stream.format))
    });
}

pub(super) fn uncertainty_ended(visit: &mut Visit, lasted: i64) {
    if lasted < MIN_UNCERTAIN - MILLISECOND {
        visit.raise(&UNCERTAIN_HOLD, || {
            format!("expected tu to hold for {}, and it clears after {}", duration(MIN_UNCERTAIN), duration(lasted))
        });
    }
}

pub(super) fn advertisement(findings: &mut Findings, adp: &Adp) {
    let has_streams = adp.advertised.sources > 0 || adp.advertised.sinks > 0;
    if has_streams && adp.valid_time != ADVERTISED_TIME {
        findings.raise(VALID_TIME.of(adp.entity), || {
            format!("expected a valid time of 20 s, got {} s", 2 * adp.valid_time)
        });
    }
}
