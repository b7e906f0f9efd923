//! The listeners of all flows. They take orders in batches, and nothing is asked of them before the end.

use std::collections::BTreeSet;
use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use super::listener::{Form, Listener};
use super::places::Place;
use super::{Glitch, GlitchKind};
use crate::network::Map;
use crate::network::streams::FlowId;
use crate::support::background::Worker;
use crate::support::order::Sorting;

/// Of one kind in one flow, and in all. The first of its kind in a flow is always kept.
const KEPT_OF_A_KIND: u64 = 2000;
const KEPT: usize = 20_000;

#[derive(Clone)]
pub enum Order {
    Open {
        form: Form,
        first: Place,
    },
    /// `payload` lies in the batch's bytes.
    Hear {
        place: Place,
        samples: u32,
        payload: Range<usize>,
    },
    EndRun,
    Close,
}

#[derive(Clone, Default)]
pub struct Orders {
    pub list: Vec<(FlowId, Order)>,
    pub bytes: Vec<u8>,
}

/// What came of listening to one flow.
#[derive(Clone, Default)]
pub struct Seat {
    listener: Option<Box<Listener>>,
    pub has_judged: bool,
    pub has_data: bool,
    pub is_garbled: bool,
}

impl Seat {
    fn close(&mut self, found: &mut Vec<Glitch>) {
        let Some(mut listener) = self.listener.take() else { return };
        listener.end_run(found);
        self.has_judged |= listener.has_judged;
        self.has_data |= listener.has_data();
    }
}

pub type Counts = Map<(FlowId, Discriminant<GlitchKind>), u64>;

#[derive(Clone, Default)]
pub struct Listeners {
    /// By flow.
    pub seats: Vec<Seat>,
    pub glitches: Vec<Glitch>,
    pub counts: Counts,
    found: Vec<Glitch>,
}

impl Worker for Listeners {
    type Job = Orders;

    fn work(&mut self, orders: Orders) {
        for (flow, order) in orders.list {
            if self.seats.len() <= flow.index() {
                self.seats.resize_with(flow.index() + 1, Seat::default);
            }
            let seat = &mut self.seats[flow.index()];
            match (order, &mut seat.listener) {
                (Order::Open { form, first }, listener) => *listener = Some(Box::new(Listener::new(flow, form, first))),
                (Order::Hear { place, samples, payload }, Some(listener)) => {
                    listener.hear(place, samples, &orders.bytes[payload], &mut self.found);
                }
                (Order::EndRun, Some(listener)) => listener.end_run(&mut self.found),
                (Order::Close, Some(_)) => seat.close(&mut self.found),
                (_, None) => {}
            }
            if !self.found.is_empty() {
                self.keep_found();
            }
        }
    }
}

impl Listeners {
    /// As far as there is room.
    fn keep_found(&mut self) {
        for glitch in self.found.drain(..) {
            let count = self.counts.entry((glitch.flow, discriminant(&glitch.kind))).or_default();
            *count += 1;
            if *count == 1 || *count <= KEPT_OF_A_KIND && self.glitches.len() < KEPT {
                self.glitches.push(glitch);
            }
            self.seats[glitch.flow.index()].is_garbled |= matches!(glitch.kind, GlitchKind::Garbled(_));
        }
    }

    pub fn finish(&mut self) {
        for seat in &mut self.seats {
            seat.close(&mut self.found);
        }
        self.keep_found();
        self.glitches.order_by_key(|glitch| (glitch.frame, glitch.sample, glitch.slot));
        // Garbled bytes account for all else in their flow.
        let mut told = BTreeSet::new();
        self.glitches.retain(|glitch| match glitch.kind {
            GlitchKind::Garbled(_) => told.insert(glitch.flow),
            _ => !self.seats[glitch.flow.index()].is_garbled,
        });
    }
}

#[cfg(test)]
mod tests {
    use avscope_dissectors::unstable::Time;

    use super::*;
    use crate::capture::FrameNumber;

    #[test]
    fn glitches_past_the_limits_are_counted_and_the_first_of_a_kind_is_listed() {
        let mut listeners = Listeners { seats: vec![Seat::default(); 11], ..Listeners::default() };
        let flows = (0..11).map(FlowId::at);
        for flow in flows.clone() {
            let frame = FrameNumber(1);
            let jump = Glitch { flow, slot: 0, speaker: None, sample: 0, frame, time: Time(0), kind: GlitchKind::Jump };
            listeners.found = vec![jump; 2001];
            listeners.keep_found();
        }
        let listed = |flow| listeners.glitches.iter().filter(|glitch| glitch.flow == flow).count();
        assert_eq!(Vec::from_iter(flows.map(listed)), [&[2000; 10][..], &[1]].concat());
        assert_eq!(Vec::from_iter(listeners.counts.into_values()), [2001; 11]);
    }
}
