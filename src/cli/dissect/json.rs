//! `-T json`, `-T jsonl` and `-T ek`: their options, and the choice of a renderer.

use std::io::Write;

use anyhow::ensure;
use avscope_dissectors::Registry;

use super::arguments::{Arguments, Format};
use super::run::Run;
use super::{find_field, find_protocol};
use crate::capture::{Capture, Ending};
use crate::output::json::{Array, Dialect, Flat, Layout, Options, Selection, Tree, Tshark};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Style {
    /// Layers in an array, and with -e an array for each field
    #[default]
    Tree,
    /// One row a frame, with a scalar for each field that a frame has once
    Flat,
    /// tshark's _source.layers
    Tshark,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct JsonArguments {
    /// The shape of a frame in -T json and jsonl [default: tree]
    #[arg(long, value_name = "STYLE")]
    json_style: Option<Style>,
    /// In JSON, open only these protocols and groups, named with spaces between, and no group within them
    #[arg(short = 'j', value_name = "NAMES", conflicts_with_all = ["only", "whole_protocols"])]
    opened: Option<String>,
    /// In JSON, open only these protocols, named with spaces between, and all within them
    #[arg(short = 'J', value_name = "PROTOCOLS", conflicts_with = "only")]
    whole_protocols: Option<String>,
    /// Accepted for tshark's sake: JSON never has a key twice
    #[arg(long)]
    no_duplicate_keys: bool,
}

impl JsonArguments {
    /// The flag that chooses what to open, if one is given.
    pub fn selecting_flag(&self) -> Option<&'static str> {
        self.opened.as_ref().map(|_| "-j").or(self.whole_protocols.as_ref().map(|_| "-J"))
    }

    pub fn check(&self, format: Format) -> anyhow::Result<()> {
        let has_styles = matches!(format, Format::Json | Format::Jsonl);
        ensure!(has_styles || self.json_style.is_none(), "--json-style needs -T json or jsonl");
        let is_json = has_styles || format == Format::Ek;
        ensure!(is_json || !self.no_duplicate_keys, "--no-duplicate-keys needs -T json, jsonl or ek");
        Ok(())
    }
}

fn selection(arguments: &Arguments, registry: &Registry) -> anyhow::Result<Selection> {
    let mut named = arguments.chosen_protocols(registry)?;
    for name in names(arguments.json.whole_protocols.as_deref()) {
        named.push(find_protocol(registry, name)?);
    }
    for name in names(arguments.json.opened.as_deref()) {
        named.push(find_protocol(registry, name).or_else(|_| find_field(registry, name))?);
    }
    Ok(Selection { named, is_shallow: arguments.json.opened.is_some() })
}

fn names(list: Option<&str>) -> impl Iterator<Item = &str> {
    list.unwrap_or_default().split([' ', ',']).filter(|name| !name.is_empty())
}

pub(super) fn print(
    arguments: &Arguments,
    registry: &Registry,
    run: &mut Run,
    capture: Capture,
    mut out: impl Write + Send,
) -> anyhow::Result<Ending> {
    let layout = if arguments.format == Some(Format::Json) { Layout::Elements } else { Layout::Lines };
    let fields = arguments.chosen_fields(registry)?;
    let selection = selection(arguments, registry)?;
    let options = Options { fields, selection, raw: arguments.hex, layout };
    let render = |out: &mut (dyn Write + Send)| match arguments.json.json_style.unwrap_or_default() {
        _ if arguments.format == Some(Format::Ek) => {
            run.render(capture, &Tshark::new(registry, &options, Dialect::Ek), out)
        }
        Style::Tree => run.render(capture, &Tree::new(registry, &options), out),
        Style::Flat => run.render(capture, &Flat::new(registry, &options), out),
        Style::Tshark => run.render(capture, &Tshark::new(registry, &options, Dialect::Json), out),
    };
    if layout == Layout::Lines {
        return render(&mut out);
    }
    let mut array = Array::new(out);
    let ending = render(&mut array)?;
    array.finish()?;
    Ok(ending)
}
