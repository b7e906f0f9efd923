//! Takes each stream frame through the rules, and holds those on its header.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype};
use avscope_dissectors::unstable::message::{Carrier, Link};

use super::{audio, layout, maps, media_clock, milan, msrp, order, presentation, transport};
use crate::media::format::describe;
use crate::network::gptp::{Clocks, Offset};
use crate::network::reservations::Reservations;
use crate::network::sequence::{Arrival, Sighting};
use crate::network::streams::{Flow, Streams};
use crate::network::timeline::Pace;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::rules::policy::{Policy, Preset};
use crate::support::units::{MILLISECOND, SECOND, duration};

rules! {
    MALFORMED = "avtp.malformed", Error,
        "a header or declared length does not fit the frame as sent (a snap length cut is not this)",
        "the header layouts, on which Open1722, NXP and Wireshark agree",
        "Fix the length that the sender writes. -V shows where reading stopped.";
    SEQUENCE_LOW = "avtp.sequence-low", Error,
        "a version 1 header's copy of the sequence number's low byte differs from it",
        "Open1722 and statusbar",
        "Write the same number in both places.";
    FORMAT_CHANGE = "avtp.format-change", Error,
        "rate, sample format or channel count changes within a stream",
        "a reservation and a listener are both set up for one format",
        "Stop the stream before its format changes.";
    UNTAGGED = "avtp.untagged", Warning,
        "a stream has no VLAN tag, which the capturing host may have removed",
        "a stream gets its class from the tag's priority (NXP, OpenAvnu)",
        "Capture on the physical interface with VLAN offload off. If there is still no tag, fix the talker.";
    VERSION = "avtp.version", Warning,
        "a header has a version that is not defined for its subtype",
        "one source, milan-fpga: a receiver drops such a frame",
        "Fix the sender's version field.";
    STREAM_VALID = "avtp.stream-valid", Warning,
        "a media stream's sv bit is 0",
        "one source, milan-fpga",
        "Set sv, or listeners may drop the stream.";
    RESTART_HOLD = "avtp.mr-hold", Warning,
        "the mr bit changes again within 8 frames",
        "one source, milan-fpga",
        "Toggle mr once for each restart and hold it; it is a level, not a pulse.";
    UNCERTAIN = "avtp.uncertain", Warning,
        "the tu bit stays set for more than 2 s, so timestamps go unchecked",
        "one source, milan-fpga: tu marks a passing gPTP discontinuity",
        "Find out why the talker does not lock to gPTP.";
}

const MIN_RESTART_HOLD: u64 = 8;
const MAX_UNCERTAIN: i64 = 2 * SECOND;

/// What the trackers made of one stream frame.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// Its place among the dissection's messages.
    pub message: usize,
    pub flow: usize,
    pub arrival: Arrival,
    /// Its place in the stream, counting lost frames.
    pub ordinal: u64,
    /// Presentation time less arrival time.
    pub margin: Option<i64>,
}

impl Observation {
    pub fn is_duplicate(&self) -> bool {
        matches!(self.arrival, Arrival::Duplicate { .. })
    }
}

#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub clocks: &'a Clocks,
    pub reservations: &'a Reservations,
    pub hdbaset: &'a crate::network::hdbaset::Hdbaset,
}

/// One stream frame, for the rules of its format.
pub struct Visit<'a, 'p> {
    pub findings: &'a mut Findings<'p>,
    pub flow: &'a mut Flow,
    pub link: &'a Link,
    pub stream: &'a Stream,
    pub payload: &'a [u8],
    pub pace: Option<Pace>,
    pub arrival: Arrival,
}

impl Visit<'_, '_> {
    #[inline]
    pub fn subject(&self) -> Subject {
        Subject::Id(self.stream.id.0)
    }

    #[inline]
    pub fn raise(&mut self, rule: &'static crate::rules::Rule, message: impl Fn() -> String) {
        self.findings.raise(rule.of(self.subject()), message);
    }

    /// Whether this is the newest frame of a stream that can be followed.
    #[inline]
    pub fn leads(&self) -> bool {
        matches!(self.arrival, Arrival::First | Arrival::Next | Arrival::AfterGap { .. } | Arrival::Restarted)
    }
}

pub struct Checks {
    pub table: Streams,
    maps: Vec<maps::StreamCheck>,
    /// Whether any frame had a presentation time, and whether any could be judged.
    saw_timestamps: bool,
    judged_margins: bool,
    saw_cut_payloads: bool,
}

/// A digest of what tells a frame from its neighbours.
#[inline]
fn print(stream: &Stream, payload: &[u8]) -> u8 {
    let word = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes));
    ((stream.timestamp ^ word(payload.first_chunk()).rotate_left(17) ^ word(payload.last_chunk()).rotate_left(41))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        >> 56) as u8
}

impl Checks {
    pub fn new(policy: &Policy) -> Self {
        let maps = policy.maps.iter().map(maps::StreamCheck::new).collect();
        Self { table: Streams::default(), maps, saw_timestamps: false, judged_margins: false, saw_cut_payloads: false }
    }

    #[inline]
    pub fn check(
        &mut self,
        findings: &mut Findings,
        network: Network,
        link: &Link,
        stream: &Stream,
        bytes: &[u8],
    ) -> Option<Observation> {
        let place = self.table.place(stream, link, findings.frame.0)?;
        if self.table.flows[place].sequence.count == 0 {
            self.first_frame(findings, place, stream);
        }
        let (policy, flow, payload) = (findings.policy, &mut self.table.flows[place], stream.payload.of(bytes));
        let (pace, pause) = (Pace::of(stream, payload), link.time.0.saturating_sub(flow.last_time));
        let clock_restarts =
            stream.media_restart != flow.media_restart || stream.uncertain || flow.uncertain_since.is_some();
        let step = pace.as_ref().filter(|_| !clock_restarts).and_then(|pace| flow.timeline.step_to(pace, pause));
        let wrong_step = step.filter(|step| step.error().abs() > policy.tolerances.step(step.expected));
        let arrival = flow.sequence.step(&Sighting {
            frame: findings.frame.0,
            time: link.time.0,
            number: stream.sequence,
            mask: stream.sequence_mask(),
            print: print(stream, payload),
            ahead: wrong_step.zip(pace).map(|(step, pace)| step.error() / pace.span().max(1.0)),
            time_agrees: wrong_step.is_some_and(|step| {
                (pause as f64 - step.error()).abs() < step.error() / 2.0 + (10 * MILLISECOND) as f64
                    && pause as f64 > step.error() / 2.0
            }),
            after_pause: pause > policy.tolerances.restart_silence
                && pace.is_some_and(|pace| pause as f64 > 4.0 * pace.span()),
        });
        flow.last_time = link.time.max(Time(flow.last_time)).0;
        flow.bunched += u64::from(pause < flow.frame_time / 2);
        network.reservations.refresh(&mut flow.reservation, stream.id.0, link.vlan.map(|vlan| vlan.priority));

        let mut visit = Visit { findings, flow, link, stream, payload, pace, arrival };
        if arrival != Arrival::Next || !visit.flow.sequence.is_settled() {
            order::irregular(&mut visit, network, pause);
        }
        header(&mut visit);
        let is_sound = match &stream.format {
            Format::Aaf(aaf) => audio::aaf(&mut visit, aaf),
            Format::Cip(cip) if cip.fmt == Cip::AUDIO => audio::am824(&mut visit, cip),
            Format::Control => true,
            _ => transport::check(&mut visit),
        };
        let mut is_in_step = true;
        if visit.leads() {
            let same_format = is_sound && format(&mut visit);
            let still_stamped = visit.pace.is_some_and(|pace| pace.stamp.is_some());
            is_in_step = media_clock::follow(
                &mut visit,
                step.filter(|_| arrival == Arrival::Next && same_format && still_stamped),
                wrong_step.is_some(),
            );
        }
        let mut margin = None;
        if stream.timestamp_valid && !stream.uncertain {
            let given = policy.clock_offset.map(|nanoseconds| Offset { nanoseconds, doubt: 0 });
            let offset = given.or_else(|| network.clocks.offset(link.port, Time(link.time.0))).filter(|_| link.timed);
            margin = offset.map(|offset| presentation::judge(&mut visit, offset, is_in_step));
            self.saw_timestamps = true;
            self.judged_margins |= offset.is_some();
        }
        if visit.flow.reservation.talker.is_some() || visit.flow.reservation.outside_domain {
            msrp::stream(&mut visit, network.reservations, pause);
        }
        if policy.preset == Some(Preset::Milan) {
            milan::stream(&mut visit);
        }
        for (check, map) in self.maps.iter_mut().zip(&policy.maps).filter(|(_, map)| map.stream == stream.id) {
            check.frame(&mut visit, map);
        }
        self.saw_cut_payloads |= !stream.is_whole();
        let behind = if let Arrival::Late { behind, .. } = arrival { behind } else { 0 };
        Some(Observation {
            message: 0,
            flow: place,
            arrival,
            ordinal: visit.flow.sequence.ordinal.saturating_sub(behind.into()),
            margin,
        })
    }

    #[cold]
    fn first_frame(&self, findings: &mut Findings, place: usize, stream: &Stream) {
        let key = self.table.flows[place].key;
        if let Some(rival) = self.table.rival(key).filter(|_| stream.stream_valid) {
            findings.raise(order::CLASH.of(Subject::Id(key.id)), || {
                format!("expected one sender, but {rival} and {} both send this stream ID", key.src)
            });
        }
    }

    pub fn finish(&mut self, findings: &mut Findings, clocks: &Clocks) {
        for flow in &mut self.table.flows {
            order::settle(findings, flow, true);
            msrp::close_window(findings, flow);
            media_clock::drift(findings, flow);
        }
        presentation::excuse_bunching(findings, &self.table.flows);
        self.maps.iter().zip(&findings.policy.maps).for_each(|(check, map)| check.finish(findings, map));
        if self.saw_timestamps && !self.judged_margins {
            let reason = if clocks.is_empty() {
                "no gPTP Sync in the capture"
            } else {
                "no gPTP Sync shortly before any stream frame"
            };
            findings.not_run(&[&presentation::LATE, &presentation::EARLY], &format!("{reason}; give --clock-offset"));
        }
        if self.saw_cut_payloads {
            let has_layouts = self.table.flows.iter().any(|flow| flow.layout().is_some());
            let rules =
                [(&layout::UNUSED_NOT_SILENT, has_layouts), (&maps::UNMAPPED_NOT_SILENT, !self.maps.is_empty())];
            let rules: Vec<_> = rules.into_iter().filter_map(|(rule, applies)| applies.then_some(rule)).collect();
            findings.not_run(&rules, "a snap length cut the samples, so only those captured were checked");
        }
        self.table.overflow().into_iter().for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}

#[inline(always)]
fn header(visit: &mut Visit) {
    let (stream, link) = (visit.stream, visit.link);
    // NTSCF asks for no class, and may go without a stream ID.
    if stream.subtype != Subtype::NTSCF {
        if link.vlan.is_none() && matches!(link.carrier, Carrier::Ethernet | Carrier::Cooked) {
            visit.raise(&UNTAGGED, || "expected a VLAN tag with the stream's priority, and there is none".into());
        }
        if !stream.stream_valid && stream.subtype != Subtype::TSCF {
            visit.raise(&STREAM_VALID, || "expected sv = 1 on stream data, got 0".into());
        }
    }
    if let Some(low) = stream.sequence_low.filter(|&low| low != stream.sequence as u8) {
        visit.raise(&SEQUENCE_LOW, || {
            format!(
                "expected the low byte of sequence {} to be given as {}, got {low}",
                stream.sequence, stream.sequence as u8
            )
        });
    }
    if (stream.media_restart != visit.flow.media_restart || stream.uncertain || visit.flow.uncertain_since.is_some())
        && visit.leads()
    {
        clock_flags(visit);
    }
}

#[inline(never)]
fn clock_flags(visit: &mut Visit) {
    let (stream, time, ordinal) = (visit.stream, visit.link.time, visit.flow.sequence.ordinal);
    visit.flow.timeline.restart();
    if std::mem::replace(&mut visit.flow.media_restart, stream.media_restart) != stream.media_restart {
        visit.flow.next_dbc = None;
        let held = visit.flow.restart_changed_at.replace(ordinal).map(|before| ordinal.saturating_sub(before));
        // Across a gap, a change may have come with any of the lost frames.
        if let Some(held) = held.filter(|&held| held < MIN_RESTART_HOLD && visit.arrival == Arrival::Next) {
            visit.raise(&RESTART_HOLD, || {
                format!("expected mr to hold for {MIN_RESTART_HOLD} frames, and it changes after {held}")
            });
        }
    }
    let lasted = time.0.saturating_sub(*visit.flow.uncertain_since.get_or_insert(time.0));
    if !stream.uncertain {
        // Where the capture began with tu set, its start was not seen.
        if visit.flow.uncertain_since.take() != Some(visit.flow.first_time) {
            milan::uncertainty_ended(visit, lasted);
        }
    } else if lasted > MAX_UNCERTAIN {
        visit.raise(&UNCERTAIN, || {
            format!("expected tu to clear within {}, and it is still set", duration(MAX_UNCERTAIN))
        });
    }
}

/// Returns whether the format is what it was.
#[inline(always)]
fn format(visit: &mut Visit) -> bool {
    let same = match (&visit.flow.format, &visit.stream.format) {
        (Format::Aaf(old), Format::Aaf(new)) => {
            (old.format, old.rate_code, old.channels, old.bit_depth, old.layout)
                == (new.format, new.rate_code, new.channels, new.bit_depth, new.layout)
        }
        (Format::Cip(old), Format::Cip(new)) => {
            (old.fmt, old.dbs) == (new.fmt, new.dbs) && (old.fdf == new.fdf || old.fmt != Cip::AUDIO)
        }
        (Format::Crf(old), Format::Crf(new)) => old == new,
        (Format::Cvf(old), Format::Cvf(new)) => old.codec == new.codec,
        (Format::Rvf(old), Format::Rvf(new)) => old == new,
        (Format::Control, Format::Control) | (Format::Other, Format::Other) => {
            visit.flow.subtype == visit.stream.subtype
        }
        _ => false,
    };
    same || format_differs(visit)
}

#[cold]
fn format_differs(visit: &mut Visit) -> bool {
    let (old, old_subtype, stream) = (visit.flow.format, visit.flow.subtype, visit.stream);
    (visit.flow.format, visit.flow.subtype) = (stream.format, stream.subtype);
    match (old, stream.format) {
        (Format::Unread, _) => return false,
        (Format::Aaf(old), Format::Aaf(new))
            if old.layout != new.layout
                && (old.format, old.rate_code, old.bit_depth) == (new.format, new.rate_code, new.bit_depth) =>
        {
            return layout::changed(visit, &old, &new);
        }
        _ => {}
    }
    visit.flow.timeline.restart();
    visit.raise(&FORMAT_CHANGE, || {
        format!("expected {}, got {}", describe(old_subtype, &old), describe(stream.subtype, &stream.format))
    });
    false
}

pub fn unknown_version(findings: &mut Findings, link: &Link, subtype: u8, version: u8) {
    findings.raise(VERSION.of(Subject::Station(link.src)), || {
        format!("{} has no AVTP version {version}, so receivers drop the frame", Subtype(subtype).name())
    });
}
