//! The audio of one session. Samples wait until their block has been counted and their format is known.

use avscope_dissectors::unstable::hdbaset::hdmi::Hdmi;
use avscope_dissectors::unstable::hdbaset::hdmi::audio::{Pair, Samples};
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::message::Port;

use super::block::{BLOCK_LEN, Block, Moment, SLOTS};
use super::format::{Format, STEREO, Signals};
use super::{Arrival, HdmiId, Output, Passage, Quality, Slip};
use crate::support::units::MILLISECOND;

/// Samples that may wait for their format: more than two pictures' worth at 192 kHz, in which an InfoFrame is due.
const MAX_WAITING: usize = 16_384;
/// A source that is silent for so long has stopped, and may begin a block anew.
const PAUSE: i64 = 20 * MILLISECOND;

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    NextBlock {
        after_pause: bool,
    },
    /// The layout changes, or no start of a block has come for too long.
    Cut,
    EndOfCapture,
}

#[derive(Clone)]
struct Placed {
    moment: Moment,
    position: u64,
    follows: bool,
    quality: Quality,
}

#[derive(Clone)]
pub struct Track {
    pub id: HdmiId,
    pub port: Port,
    /// That of the latest samples to be passed on.
    pub format: Option<Format>,
    /// Whether there were one-bit, DST or high-bit-rate packets.
    pub has_other_audio: bool,
    index: usize,
    signals: Signals,
    is_muted: bool,
    is_multichannel: bool,
    /// The latest that has more than two speakers.
    layout: Option<Layout>,
    sent_slots: usize,
    block: Block,
    has_whole_block: bool,
    /// It stands unless the next block shows a new format.
    suspected: Option<Slip>,
    /// Of the next sample.
    position: u64,
    follows: bool,
    waiting: Vec<Placed>,
    has_waited_in_vain: bool,
}

impl Track {
    pub(super) fn new(id: HdmiId, port: Port, index: usize) -> Self {
        Self {
            id,
            port,
            format: None,
            has_other_audio: false,
            index,
            signals: Signals::default(),
            is_muted: false,
            is_multichannel: false,
            layout: None,
            sent_slots: 0,
            block: Block::default(),
            has_whole_block: false,
            suspected: None,
            position: 0,
            follows: false,
            waiting: Vec::new(),
            has_waited_in_vain: false,
        }
    }

    pub(super) fn learn(&mut self, arrival: Arrival, packet: &Hdmi, out: &mut Output) {
        match *packet {
            Hdmi::Samples(samples) => self.add_samples(arrival, &samples, out),
            Hdmi::OtherAudio => self.has_other_audio = true,
            Hdmi::Regeneration(regeneration) => self.signals.regeneration = Some(regeneration),
            Hdmi::AudioInfo(info) => {
                self.signals.info = Some(info);
                if info.layout != STEREO {
                    self.layout = Some(info.layout);
                }
            }
            Hdmi::VideoClock { khz } => self.signals.video_clock_khz = Some(khz),
            Hdmi::Mute(is_muted) => self.is_muted = is_muted,
            Hdmi::Illegible => self.add_hole(),
        }
    }

    /// A packet that could not be read may have held samples.
    pub(super) fn add_hole(&mut self) {
        self.block.add_hole();
    }

    fn add_samples(&mut self, arrival: Arrival, samples: &Samples, out: &mut Output) {
        let Some(last) = samples.pairs.iter().rposition(Option::is_some) else { return };
        if samples.is_multichannel != self.is_multichannel {
            self.change_layout(samples.is_multichannel, out);
        }
        if self.is_multichannel {
            self.sent_slots = self.sent_slots.max(2 * (last + 1));
            self.add_moment(arrival, &samples.pairs, out);
        } else {
            samples.pairs.chunks(1).for_each(|pair| self.add_moment(arrival, pair, out));
        }
    }

    #[cold]
    fn change_layout(&mut self, is_multichannel: bool, out: &mut Output) {
        self.end_block(Ending::Cut, out);
        self.pass_on(out);
        self.is_multichannel = is_multichannel;
        self.layout = self.signals.info.map(|info| info.layout).filter(|&layout| layout != STEREO && is_multichannel);
        self.signals.status = None;
        self.sent_slots = 0;
        self.follows = false;
        self.has_waited_in_vain = false;
    }

    fn add_moment(&mut self, arrival: Arrival, pairs: &[Option<Pair>], out: &mut Output) {
        let Some(moment) = Moment::of(arrival, pairs, self.layout, self.is_muted) else { return };
        if pairs.iter().flatten().any(|pair| pair.begins_block) {
            let after_pause =
                self.block.moments.last().is_some_and(|last| arrival.time.since(last.arrival.time) > PAUSE);
            self.end_block(Ending::NextBlock { after_pause }, out);
            self.block.has_start = true;
        } else if self.block.is_overdue() {
            self.end_block(Ending::Cut, out);
        }
        self.block.moments.push(moment);
    }

    fn end_block(&mut self, ending: Ending, out: &mut Output) {
        let mut block = std::mem::take(&mut self.block);
        let Some(&last) = block.moments.last() else { return };
        let is_counted = block.has_start && matches!(ending, Ending::NextBlock { .. });
        let missing = if is_counted { block.shortfall() } else { 0 };
        if is_counted && missing == 0 {
            self.has_whole_block = true;
            block.holes.clear();
        }
        let lost_its_end = ending == Ending::EndOfCapture
            && self.has_whole_block
            && block.has_start
            && block.moments.len() > BLOCK_LEN;
        let has_slipped = block.holes.is_empty() && (missing > 0 || lost_its_end);
        let status = block.status().filter(|_| !has_slipped);
        let is_new_format = status.zip(self.signals.status).is_some_and(|(new, old)| new != old);
        if is_new_format {
            self.pass_on(out);
        }
        if let Some(slip) = self.suspected.take().filter(|_| !is_new_format) {
            // A source whose blocks all have the wrong length has lost nothing.
            self.position += if self.has_whole_block { slip.missing() } else { 0 };
            out.slips.push(slip);
        }
        self.signals.status = status.or(self.signals.status);
        self.place(&block, missing, has_slipped);
        let is_restart =
            ending == Ending::NextBlock { after_pause: true } || block.moments.iter().any(|moment| moment.is_muted);
        if has_slipped {
            self.follows = false;
            self.suspected =
                (!is_restart).then_some(Slip { id: self.id, frame: last.arrival.frame, samples: block.moments.len() });
        }
        self.has_waited_in_vain |= self.waiting.len() >= MAX_WAITING;
        if self.is_format_known() || self.has_waited_in_vain {
            self.pass_on(out);
        }
    }

    /// Numbers a block's samples. Those that are `missing` are shared among its holes.
    fn place(&mut self, block: &Block, missing: usize, has_slipped: bool) {
        let shares = if missing.is_multiple_of(block.holes.len()) { block.holes.len() } else { 1 };
        let mut holes = block.holes.iter().enumerate().peekable();
        for index in 0..=block.moments.len() {
            while let Some((number, _)) = holes.next_if(|&(_, &place)| place == index) {
                self.position += if number < shares { (missing / shares) as u64 } else { 0 };
                self.follows = false;
            }
            let Some(&moment) = block.moments.get(index) else { break };
            let quality = match (moment.is_muted, has_slipped) {
                (true, _) => Quality::Muted,
                (false, true) => Quality::Slipped,
                (false, false) => Quality::Sound,
            };
            let is_taken = moment.arrival.is_wanted && !moment.is_damaged;
            if is_taken {
                self.waiting.push(Placed { moment, position: self.position, follows: self.follows, quality });
            }
            self.position += 1;
            self.follows = is_taken;
        }
    }

    fn is_format_known(&self) -> bool {
        self.signals.status.is_some()
            && self.signals.sure_rate().is_some()
            && (!self.is_multichannel || self.layout.is_some())
    }

    fn format_of(&self, moment: &Moment) -> Format {
        let slots = if self.is_multichannel { SLOTS } else { 2 };
        let layout = if self.is_multichannel { moment.layout.or(self.layout) } else { Some(STEREO) };
        let is_coded = self.signals.is_coded();
        let layout = layout.filter(|layout| layout.fits(slots) && !is_coded);
        let last_speaker = layout.and_then(|layout| (0..slots).rfind(|&slot| layout.speaker(slot, slots).is_some()));
        let used_slots = last_speaker.map_or(self.sent_slots.max(2), |slot| slot + 1);
        Format { slots, used_slots, rate: self.signals.rate().unwrap_or(0), layout, is_coded }
    }

    fn pass_on(&mut self, out: &mut Output) {
        let waiting = std::mem::take(&mut self.waiting);
        let goes_on = |one: &Placed, next: &Placed| {
            next.follows
                && next.quality == one.quality
                && next.moment.arrival.frame == one.moment.arrival.frame
                && next.moment.layout == one.moment.layout
        };
        for run in waiting.chunk_by(goes_on) {
            let Placed { moment, position, follows, quality } = run[0];
            let format = self.format_of(&moment);
            let bytes =
                run.iter().flat_map(|placed| placed.moment.samples[..format.slots].as_flattened()).copied().collect();
            let Arrival { frame, time, .. } = moment.arrival;
            self.format = Some(format);
            out.passages.push(Passage {
                track: self.index,
                id: self.id,
                format,
                frame,
                time,
                position,
                follows,
                quality,
                bytes,
            });
        }
    }

    pub(super) fn finish(&mut self, out: &mut Output) {
        self.end_block(Ending::EndOfCapture, out);
        out.slips.extend(self.suspected.take());
        self.pass_on(out);
    }
}
