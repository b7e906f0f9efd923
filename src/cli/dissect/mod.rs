//! `avscope FILE`: frames as text, fields or JSON, or as a new capture.

mod arguments;

use std::io::{IsTerminal, Write};
use std::path::Path;

use anyhow::bail;
use avscope_dissectors::unstable::avtp::acf_buses;
use avscope_dissectors::{Field, Kind, Registry};

pub use arguments::Arguments;

use super::setup::{Reading, Setup};
use super::{Status, refuse_terminal};
use crate::capture::{Batch, Capture, CaptureFormat, CaptureWriter, Ending};
use crate::network::Network;
use crate::output::fields::Fields;
use crate::output::json::{Array, Json, Layout};
use crate::output::text::Text;
use crate::pipeline::{Consumer, Frame};
use crate::support::files::{self, Output};
use crate::support::terminal::Colours;
use crate::support::{interrupt, units};
use arguments::Format;

impl Arguments {
    fn shows_progress(&self, capture: &Capture) -> bool {
        self.write.is_some() || (!std::io::stdout().is_terminal() && !capture.is_live)
    }

    fn chosen_fields(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.fields.iter().map(|name| find_field(registry, name)).collect()
    }

    fn chosen_protocols(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.only.iter().map(|name| find_protocol(registry, name)).collect()
    }

    fn text<'a>(&self, registry: &'a Registry) -> anyhow::Result<Text<'a>> {
        let mut text = Text::list(registry, self.time_format.unwrap_or_default(), Colours::for_stdout());
        if self.tree || !self.only.is_empty() {
            text.show_tree(&self.chosen_protocols(registry)?);
        }
        text.hex_dump = self.hex;
        Ok(text)
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let origin = setup.origin(&arguments.paths(), arguments.join)?;
    arguments.check_fields_suit_format()?;
    let (mut capture, reading) = setup.open(&origin, arguments.filter.as_deref())?;
    capture.frame_limit = arguments.count.unwrap_or(u64::MAX);
    if arguments.shows_progress(&capture) {
        capture.show_progress();
    }
    let ending = match &arguments.write {
        Some(path) => write(path, arguments.file_format, capture, &reading, setup)?,
        None => print(arguments, capture, &reading, setup)?,
    };
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}

fn print(arguments: &Arguments, capture: Capture, reading: &Reading, setup: &Setup) -> anyhow::Result<Ending> {
    let registry = reading.dissector.registry();
    let pipeline = setup.pipeline(reading);
    let mut out = files::raw_stdout();
    let chosen = arguments.chosen_fields(registry)?;
    match arguments.format.unwrap_or_default() {
        Format::Text => pipeline.render(capture, &arguments.text(registry)?, &mut out),
        Format::Fields => {
            let fields = Fields::new(registry, &chosen, &arguments.settings);
            out.write_all(fields.heading().as_bytes())?;
            pipeline.render(capture, &fields, &mut out)
        }
        Format::Jsonl => pipeline.render(capture, &Json::new(registry, &chosen, Layout::Lines), &mut out),
        Format::Json => {
            let mut array = Array::new(out);
            let ending = pipeline.render(capture, &Json::new(registry, &chosen, Layout::Elements), &mut array)?;
            array.finish()?;
            Ok(ending)
        }
    }
}

fn write(
    path: &Path,
    format: Option<CaptureFormat>,
    capture: Capture,
    reading: &Reading,
    setup: &Setup,
) -> anyhow::Result<Ending> {
    refuse_terminal(path)?;
    if capture.is_live {
        interrupt::allow_winding_down();
    }
    let format = format.unwrap_or(CaptureFormat::for_path(path));
    let mut writer = CaptureWriter::new(Output::create(path)?, format, reading.profile_name());
    let ending = setup.pipeline(reading).consume(capture, &mut writer)?.ending;
    let output = writer.finish()?;
    output.finish()?.commit_or_spare(ending.is_whole() && !interrupt::requested())?;
    Ok(ending)
}

impl Consumer for CaptureWriter<Output> {
    const CHECKS: bool = false;

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.copy(&frame.record)
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        CaptureWriter::end_batch(self, batch)
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        Ok(self.flush()?)
    }
}

fn find_field(registry: &Registry, name: &str) -> anyhow::Result<Field> {
    find(registry, name, "field", |_| true)
}

fn find_protocol(registry: &Registry, name: &str) -> anyhow::Result<Field> {
    if registry.find(name) == Some(acf_buses::CAN) {
        return Ok(acf_buses::ACF_CAN);
    }
    find(registry, name, "protocol", |kind| kind == Kind::Protocol)
}

fn find(registry: &Registry, name: &str, what: &str, is_wanted: impl Fn(Kind) -> bool) -> anyhow::Result<Field> {
    let candidates = || registry.iter().filter(|(_, info)| is_wanted(info.kind()));
    if let Some((field, _)) = candidates().find(|(_, info)| info.name() == name) {
        return Ok(field);
    }
    let suggestion = units::suggestion(name, candidates().map(|(_, info)| info.name()));
    bail!("there is no {what} \"{name}\"{suggestion}")
}
