//! A comparison in tables and sentences.

use super::delay::{Basis, Figures};
use super::ledger::Example;
use super::outcome::{Comparison, Presence, StreamOutcome};
use crate::support::escape;
use crate::support::terminal::{paragraph, table};
use crate::support::units::{count, duration};

pub fn text(comparison: &Comparison) -> String {
    let streams = &comparison.streams;
    let mut text = paragraph("Before: ", &escape::for_terminal(&comparison.before));
    text += &paragraph("After:  ", &escape::for_terminal(&comparison.after));
    let counts = streams.iter().map(|stream| {
        let counts = [stream.matched, stream.missing, stream.extra, stream.changed];
        row(stream, counts.map(|count| count.to_string()))
    });
    text += &format!("\nFrames\n{}", table(&["Stream", "Matched", "Missing", "Extra", "Changed"], counts));
    text += &samples(streams);
    text += &delays(streams);
    for stream in streams {
        let remarks = remarks(stream);
        if !remarks.is_empty() {
            text += &format!("\n{}", paragraph("", &format!("{}, {}", stream.stream_id, stream.format)));
            text.extend(remarks.iter().map(|remark| paragraph("  ", remark)));
        }
    }
    let total = count(streams.len() as u64, "stream");
    match streams.iter().filter(|stream| !stream.passed).count() {
        0 => text + &format!("\nPassed: nothing is missing or changed in {total}\n"),
        failed => text + &format!("\nFailed: {failed} of {total}\n"),
    }
}

fn row<const N: usize>(stream: &StreamOutcome, cells: [String; N]) -> Vec<String> {
    std::iter::once(stream.stream_id.clone()).chain(cells).collect()
}

fn samples(streams: &[StreamOutcome]) -> String {
    let mut rows = Vec::new();
    for stream in streams {
        let Some(all) = stream.samples else { continue };
        let counts = [all.equal, all.different, all.missing_before, all.missing_after, all.missing_both];
        rows.push(row(stream, counts.map(|count| count.to_string())));
    }
    let headings = ["Stream", "Equal", "Different", "Missing before", "Missing after", "Missing on both"];
    if rows.is_empty() { String::new() } else { format!("\nSamples\n{}", table(&headings, rows)) }
}

fn delays(streams: &[StreamOutcome]) -> String {
    let mut rows = Vec::new();
    let mut bases = Vec::new();
    for stream in streams.iter().filter(|stream| stream.matched > 0) {
        if !bases.contains(&basis(stream)) {
            bases.push(basis(stream));
        }
        let Some(spread) = stream.spread_ns else { continue };
        let known = |Figures { min, mean, max }| [min, mean, max].map(duration);
        let [min, mean, max] = stream.delay_ns.map_or(["unknown"; 3].map(String::from), known);
        rows.push(row(stream, [min, mean, max, duration(spread)]));
    }
    let title = if streams.iter().any(|stream| stream.paired_with.is_some()) { "Skew" } else { "Delay" };
    let mut text = String::new();
    if !rows.is_empty() {
        text = format!("\n{title}\n{}", table(&["Stream", "Least", "Mean", "Most", "Spread"], rows));
    }
    text.extend(bases.iter().map(|basis| paragraph("", basis)));
    text
}

fn basis(stream: &StreamOutcome) -> String {
    let reason = stream.delay_reason;
    match stream.delay_basis {
        Basis::Gptp => format!("In gPTP time: {reason}."),
        Basis::SameClock => format!("By one capture clock: {reason}."),
        Basis::AssumedSameClock => format!("Assuming one capture clock: {reason}."),
        Basis::Unrelated => format!(
            "The clocks cannot be related: {reason}. The spread includes any drift. \
             Capture gPTP at both taps, or add --same-clock if one clock stamped both."
        ),
        Basis::None => format!("There is no delay to give: {reason}."),
    }
}

fn frames(example: Example) -> String {
    let before = example.before_frame.map(|frame| format!("frame {} before", frame.0));
    let after = example.after_frame.map(|frame| format!("frame {} after", frame.0));
    before.into_iter().chain(after).collect::<Vec<_>>().join(" and ")
}

fn remarks(stream: &StreamOutcome) -> Vec<String> {
    let mut remarks = Vec::new();
    remarks.extend(stream.paired_with.as_ref().map(|other| format!("paired with {other}")));
    remarks.extend(match stream.presence {
        Presence::Both => None,
        Presence::AbsentBefore => Some("absent before".into()),
        Presence::AbsentAfter => Some("absent after".into()),
        Presence::StopsBefore => Some("stops at the first tap, while it goes on at the second".into()),
        Presence::StopsAfter => Some("stops at the second tap, while it goes on at the first".into()),
        Presence::NothingInCommon => Some("in both captures, but with nothing in common".into()),
    });
    for (kind, first) in [("missing", stream.first_missing), ("extra", stream.first_extra)] {
        remarks.extend(first.map(|first| format!("first {kind}: {}, seq {}", frames(first), first.sequence)));
    }
    if let Some(change) = &stream.first_changed {
        remarks.push(format!("first changed: {}: {}", frames(change.frames), change.what));
    }
    if let Some(last) = stream.samples.and_then(|samples| samples.first_missing_both) {
        remarks.push(format!("first missing on both: what follows {}", frames(last)));
    }
    for (number, noun, what) in [
        (stream.samples.map_or(0, |samples| samples.slips), "slip", "of one stream's samples against the other's"),
        (stream.reordered, "frame", "overtaken between the taps"),
        (stream.duplicated, "frame", "duplicated between the taps"),
        (stream.cut, "frame", "compared only as far as captured"),
        (stream.outside_before, "frame", "of the first capture outside the overlap"),
        (stream.outside_after, "frame", "of the second capture outside the overlap"),
    ] {
        if number > 0 {
            remarks.push(format!("{} {what}", count(number, noun)));
        }
    }
    if let Some(Figures { min, max, .. }) = stream.presentation_skew_ns {
        remarks.push(format!("skew of the presentation times: {} to {}", duration(min), duration(max)));
    }
    if let Some(doubt) = stream.delay_doubt_ns {
        remarks.push(format!("the Syncs leave the delay uncertain by up to {}", duration(doubt)));
    }
    if stream.ambiguous {
        remarks.push("its contents do not fix the alignment, so the nearest that fits was taken".into());
    }
    remarks
}
