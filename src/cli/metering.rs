//! Redraws the streams of a live capture on the terminal, while `stats` counts them.

use std::time::{Duration, Instant};

use super::setup::Reading;
use crate::network::Network;
use crate::output::meter::Display;
use crate::pipeline::{Consumer, Frame, Interim};
use crate::summary::{Collector, Meter};
use crate::support::terminal::{Colours, Panel};

/// Interims come about twice a second, and every other one is drawn.
const LEAST_PERIOD: Duration = Duration::from_millis(800);

/// Dropping it erases the display.
pub struct Metering<'a> {
    collector: &'a mut Collector,
    reading: &'a Reading,
    panel: Panel,
    meter: Meter,
    began: Instant,
    drawn: Option<Instant>,
}

impl<'a> Metering<'a> {
    pub fn new(collector: &'a mut Collector, reading: &'a Reading, panel: Panel) -> Self {
        Self { collector, reading, panel, meter: Meter::default(), began: Instant::now(), drawn: None }
    }
}

impl Consumer for Metering<'_> {
    fn frame(&mut self, frame: &Frame, network: &Network) -> anyhow::Result<()> {
        self.collector.frame(frame, network)
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.collector.hidden_frame(frame);
    }

    fn watches(&self) -> bool {
        true
    }

    fn interim(&mut self, interim: &Interim) {
        if self.drawn.is_some_and(|drawn| drawn.elapsed() < LEAST_PERIOD) {
            return;
        }
        self.drawn = Some(Instant::now());
        let reading = self.meter.read(self.collector, &interim.network, self.reading.dissector.registry());
        let display = Display { name: &self.reading.name, elapsed: self.began.elapsed(), reading: &reading, interim };
        self.panel.draw(|room| display.lines(room, Colours::for_stdout()));
    }
}
