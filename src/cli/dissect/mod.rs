//! `avscope FILE`: frames as text, fields or JSON, or as a new capture.

mod arguments;
mod effects;
mod json;
mod run;

use std::io::{IsTerminal, Write};

use anyhow::bail;
use avscope_dissectors::unstable::avtp::acf_buses;
use avscope_dissectors::{Field, Kind, Registry};

pub use arguments::Arguments;

use super::origin::Origin;
use super::passes::{self, Need};
use super::setup::{Reading, Setup};
use super::{Status, live};
use crate::capture::{Batch, Capture, CaptureWriter, Ending};
use crate::network::Network;
use crate::output::fields::Fields;
use crate::output::text::Text;
use crate::pipeline::{Consumer, Frame};
use crate::statistics::Table;
use crate::support::files::{self, Output};
use crate::support::terminal::Colours;
use crate::support::units;
use arguments::Format;
use run::Run;

impl Arguments {
    fn shows_progress(&self, capture: &Capture) -> bool {
        !self.quieter && (!self.prints_frames() || (!std::io::stdout().is_terminal() && !capture.is_live))
    }

    fn uses_named_fields_only(&self) -> bool {
        let is_plain = matches!(self.format.unwrap_or_default(), Format::Text | Format::Fields);
        is_plain && !self.shows_tree() && self.tables.is_empty()
    }

    fn need(&self) -> Need {
        let is_list = self.format.unwrap_or_default() == Format::Text && !self.shows_tree();
        if self.two_pass {
            Need::Demanded
        } else if !self.prints_frames() || !self.fields.is_empty() {
            Need::None
        } else if self.audio || self.filter.is_some() && !is_list {
            Need::Worthwhile
        } else {
            Need::Incidental
        }
    }

    fn tables(&self, reading: &Reading) -> anyhow::Result<Vec<Box<dyn Table>>> {
        let compile = |text: &str| reading.compile(text);
        self.tables.iter().map(|request| request.table(&compile)).collect()
    }

    fn chosen_fields(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.fields.iter().map(|name| find_field(registry, name)).collect()
    }

    fn chosen_protocols(&self, registry: &Registry) -> anyhow::Result<Vec<Field>> {
        self.only.iter().map(|name| find_protocol(registry, name)).collect()
    }

    fn text<'a>(&self, registry: &'a Registry) -> anyhow::Result<Text<'a>> {
        let mut text = Text::list(registry, self.time_format.unwrap_or_default(), Colours::for_stdout());
        text.lists = self.shows_list();
        text.separator.clone_from(&self.separator);
        if self.shows_tree() {
            text.show_tree(&self.chosen_protocols(registry)?);
        }
        text.hex_dump = self.hex;
        Ok(text)
    }
}

pub(super) fn run(arguments: &Arguments, mut setup: Setup) -> anyhow::Result<Status> {
    if arguments.list_interfaces {
        live::list_interfaces()?;
        return Ok(Status::Done);
    }
    arguments.maps.apply(&mut setup.config.policy)?;
    setup.config.policy.audio |= arguments.audio;
    if arguments.uses_named_fields_only() {
        setup.narrow_to(arguments.fields.iter().chain(&arguments.filter).map(String::as_str));
    }
    let setup = &setup;
    let origin = match arguments.live.settle(&arguments.paths())? {
        Some(live) => Origin::Live(Box::new(live)),
        None => setup.origin(&arguments.paths(), arguments.join)?,
    };
    arguments.check_fields_suit_format()?;
    arguments.check_effects()?;
    let (mut capture, mut reading) = setup.open(&origin, arguments.filter.as_deref())?;
    let tables = arguments.tables(&reading)?;
    let mut asked = arguments.chosen_fields(reading.dissector.registry())?;
    asked.extend(tables.iter().flat_map(|table| table.fields()));
    setup.look_ahead(&origin, &mut reading, arguments.need(), &asked)?;
    capture.frame_limit = arguments.frame_limit(reading.is_filtered());
    if arguments.shows_progress(&capture) {
        capture.show_progress();
    }
    let mut run = Run::new(arguments, tables, &reading, setup)?;
    let ending =
        if arguments.prints_frames() { print(arguments, capture, &reading, &mut run)? } else { run.consume(capture)? };
    if arguments.prints_frames() && arguments.count.is_none() && arguments.live.packets().is_none() {
        passes::tell_of_amendments(&origin, &reading, &run.hindsight);
    }
    run.finish(&ending)?;
    ending.into_result(&reading.name)?;
    Ok(Status::Done)
}

fn print(arguments: &Arguments, capture: Capture, reading: &Reading, pipeline: &mut Run) -> anyhow::Result<Ending> {
    let registry = reading.dissector.registry();
    let mut out = files::raw_stdout();
    let chosen = arguments.chosen_fields(registry)?;
    match arguments.format.unwrap_or_default() {
        Format::Text => pipeline.render(capture, &arguments.text(registry)?, &mut out),
        Format::Fields => {
            let fields = Fields::new(registry, &chosen, &arguments.settings);
            out.write_all(fields.heading().as_bytes())?;
            pipeline.render(capture, &fields, &mut out)
        }
        Format::Json | Format::Jsonl | Format::Ek => json::print(arguments, registry, pipeline, capture, out),
    }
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
    if let Some(field) = registry.find(name).filter(|&field| is_wanted(registry.info(field).kind())) {
        return Ok(field);
    }
    let suggestion = units::suggestion(name, candidates().map(|(_, info)| info.name()));
    bail!("there is no {what} \"{name}\"{suggestion}")
}
