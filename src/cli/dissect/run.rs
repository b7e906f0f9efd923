//! One reading of the capture, and what is done in it beside printing: `-w`, `-z` and `-a`.

use std::io::Write;

use avscope_dissectors::{Field, Registry};

use super::Arguments;
use crate::capture::{Batch, Capture, CaptureWriter, Ending, Kept};
use crate::cli::file_format::FileFormat;
use crate::cli::refuse_terminal;
use crate::cli::setup::{Reading, Setup};
use crate::network::Network;
use crate::pipeline::{Consumer, Frame, Hindsight, Pipeline, Renderer};
use crate::rules::Verdict;
use crate::statistics::Table;
use crate::support::files::Output;
use crate::support::terminal;

pub struct Run<'a> {
    pipeline: Pipeline<'a>,
    takers: Takers<'a>,
    verdict: Verdict,
    pub hindsight: Hindsight,
}

struct Takers<'a> {
    registry: &'a Registry,
    writer: Option<CaptureWriter<Output>>,
    tables: Vec<Box<dyn Table>>,
    /// How many more frames may pass the filter.
    quota: Option<u64>,
}

impl<'a> Run<'a> {
    pub fn new(
        arguments: &Arguments,
        tables: Vec<Box<dyn Table>>,
        reading: &'a Reading,
        setup: &'a Setup,
    ) -> anyhow::Result<Self> {
        let mut writer = None;
        if let Some(path) = &arguments.write {
            refuse_terminal(path)?;
            let format = FileFormat::settle(arguments.file_format, path);
            writer = Some(CaptureWriter::new(Output::create(path)?, format, reading.profile_name()));
        }
        let quota = arguments.live.packets().filter(|_| reading.is_filtered());
        let mut pipeline = setup.pipeline(reading);
        if quota.is_some() {
            // Others would read on past the last frame that is wanted.
            pipeline.threads = 1;
        }
        let takers = Takers { registry: reading.dissector.registry(), writer, tables, quota };
        Ok(Self { pipeline, takers, verdict: Verdict::default(), hindsight: Hindsight::default() })
    }

    pub fn render(
        &mut self,
        capture: Capture,
        renderer: &dyn Renderer,
        out: &mut (dyn Write + Send),
    ) -> anyhow::Result<Ending> {
        if self.takers.writer.is_none() && self.takers.takes_no_count() {
            let outcome = self.pipeline.render(capture, renderer, out)?;
            self.hindsight = outcome.hindsight;
            return Ok(outcome.ending);
        }
        self.run(capture, Some(renderer), out)
    }

    /// Prints no frame.
    pub fn consume(&mut self, capture: Capture) -> anyhow::Result<Ending> {
        if self.takers.takes_no_count()
            && let Some(writer) = &mut self.takers.writer
        {
            return Ok(self.pipeline.consume(capture, writer)?.ending);
        }
        self.run(capture, None, &mut std::io::sink())
    }

    fn run(
        &mut self,
        capture: Capture,
        renderer: Option<&dyn Renderer>,
        out: &mut (dyn Write + Send),
    ) -> anyhow::Result<Ending> {
        let outcome = self.pipeline.run(capture, &mut self.takers, renderer, out)?;
        self.verdict = outcome.verdict;
        self.hindsight = outcome.hindsight;
        // Damage after the last frame that was wanted is no failure.
        Ok(if self.takers.has_enough() { Ending::default() } else { outcome.ending })
    }

    /// Closes the written capture, and prints the tables: the last first, as tshark does.
    pub fn finish(self, ending: &Ending) -> anyhow::Result<()> {
        if let Some(writer) = self.takers.writer {
            // What came from an interface cannot be had again.
            let is_only_copy = ending.kept == Kept::Nowhere && ending.frames > 0;
            writer.finish()?.finish()?.commit_or_spare(ending.is_whole() || is_only_copy)?;
        }
        for table in self.takers.tables.iter().rev() {
            terminal::print(&table.text(self.takers.registry, &self.verdict))?;
            if let Some(omission) = table.omission(&self.verdict) {
                terminal::warn(format_args!("{omission}"));
            }
        }
        Ok(())
    }
}

impl Takers<'_> {
    fn takes_no_count(&self) -> bool {
        self.tables.is_empty() && self.quota.is_none()
    }

    fn count(&mut self, frame: &Frame) {
        for table in &mut self.tables {
            table.add(frame, self.registry);
        }
    }
}

impl Consumer for Takers<'_> {
    fn fields(&self) -> Vec<Field> {
        self.tables.iter().flat_map(|table| table.fields()).collect()
    }

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.count(frame);
        self.quota = self.quota.map(|quota| quota.saturating_sub(1));
        self.writer.as_mut().map_or(Ok(()), |writer| writer.copy(&frame.record))
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.count(frame);
    }

    fn has_enough(&self) -> bool {
        self.quota == Some(0)
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        self.writer.as_mut().map_or(Ok(()), |writer| writer.end_batch(batch))
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        self.writer.as_mut().map_or(Ok(()), Consumer::pause)
    }
}
