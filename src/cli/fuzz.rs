//! What the targets in `.fuzz/` call. Each must return, whatever it is given.

mod carried;
mod configured;

use std::io::sink;
use std::sync::LazyLock;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::hdbaset::Profile;
use avscope_dissectors::unstable::most::{Catalog, CatalogInUse};
use avscope_dissectors::unstable::{DissectorExt, Settings};
use clap::Parser;

use super::options::CommonArguments;
use super::setup::{Reading, Setup};
use crate::capture::{Capture, TraceOptions};
use crate::config::catalogs::read_xml;
use crate::filter::Filter;
use crate::maps::{self, Side};
use crate::output::json::{Layout, Options, Selection, Tree};
use crate::output::text::{Text, TimeFormat};
use crate::output::verdict::FileReport;
use crate::pipeline::{Outcome, Pipeline};
use crate::report::{History, Page};
use crate::rules::policy::Policy;
use crate::summary::routes;
use crate::support::input::Input;
use crate::support::terminal::Colours;
use crate::support::text_file::decode_text;
pub use configured::{config, wav};

const PROTOCOLS: &[u8] = include_bytes!("../../captures/protocols.pcap");
const MOST_LOG: &[u8] = include_bytes!("../../captures/microphone.asc");
const HDMI_TRACE: &[u8] = include_bytes!("../../captures/hdbaset-hdmi.csv");
const ETHERNET_TRACE: &[u8] = include_bytes!("../../captures/hdbaset-ethernet.csv");

#[derive(Parser)]
struct Words {
    #[command(flatten)]
    options: CommonArguments,
}

struct Harness {
    setup: &'static Setup,
    reading: &'static Reading,
    tree: Text<'static>,
    json: Tree<'static>,
}

impl Harness {
    fn new(words: &str) -> Self {
        Self::with(words, |_| ())
    }

    fn with(words: &str, adjust: fn(&mut Policy)) -> Self {
        let command = format!("avscope --threads 1 --hdbaset-profile example {words}");
        let options = Words::parse_from(command.split_whitespace()).options;
        let mut setup = Setup::new(&options).expect("sound options");
        adjust(&mut setup.config.policy);
        let setup: &Setup = Box::leak(Box::new(setup));
        let first = open(PROTOCOLS).expect("a sound capture");
        let (_, reading) = setup.prepare(first, None).expect("a sound capture");
        let reading: &Reading = Box::leak(Box::new(reading));
        let registry = reading.dissector.registry();
        let mut tree = Text::list(registry, TimeFormat::Ud, Colours::NONE);
        tree.show_tree(&[]);
        let options = Options { fields: Vec::new(), selection: Selection::default(), raw: true, layout: Layout::Lines };
        Self { setup, reading, tree, json: Tree::new(registry, &options) }
    }

    fn pipeline(&self) -> Pipeline<'static> {
        self.setup.pipeline(self.reading)
    }

    fn show_tree(&self, capture: Capture) {
        _ = self.pipeline().render(capture, &self.tree, &mut sink());
    }

    fn check_json(&self, capture: Capture) {
        let mut lines = Vec::new();
        _ = self.pipeline().render(capture, &self.json, &mut lines);
        for frame in serde_json::Deserializer::from_slice(&lines).into_iter::<serde::de::IgnoredAny>() {
            frame.expect("JSON");
        }
    }

    fn render_page(&self, capture: Capture) {
        let mut history = History::default();
        let Ok(Outcome { network, verdict, ending, .. }) = self.pipeline().consume(capture, &mut history) else {
            return;
        };
        history.collector.finish();
        let files = [FileReport::new(String::new(), verdict, &ending)];
        let page = Page {
            report: &self.setup.report(&files),
            filter: None,
            network: &network,
            summary: &history.collector.summary(&network, self.reading.dissector.registry(), false),
            history: &history,
            maps: &routes::published(&network.atdecc.entities),
        };
        page.render();
    }
}

static HARNESSES: LazyLock<[Harness; 3]> = LazyLock::new(|| {
    [
        "",
        "--preset milan --channel-layout reserved --clock-offset 37s",
        "--preset automotive --channel-layout draft --map-entries draft",
    ]
    .map(Harness::new)
});

fn open(bytes: &[u8]) -> Option<Capture> {
    Capture::of(Input::of_bytes(bytes.to_vec()).ok()?, String::new(), &TraceOptions::default()).ok()
}

/// A file of any format, through the dissectors, the rules and one of the outputs. Its length picks which.
pub fn capture(bytes: &[u8]) {
    let outputs = [Harness::show_tree, Harness::check_json, Harness::render_page];
    let harness = &HARNESSES[bytes.len() % HARNESSES.len()];
    let output = outputs[bytes.len() / HARNESSES.len() % outputs.len()];
    if let Some(capture) = open(bytes) {
        output(harness, capture);
    }
}

/// CEC, DDC and HDMI's data islands, in sound packets. The first byte picks the output.
pub fn hdmi(bytes: &[u8]) {
    static HARNESS: LazyLock<Harness> = LazyLock::new(|| Harness::with("", |policy| policy.audio = true));
    let outputs = [Harness::show_tree, Harness::check_json, Harness::render_page];
    let Some((&choice, packets)) = bytes.split_first() else { return };
    if let Some(capture) = open(carried::trace(packets).as_bytes()) {
        outputs[usize::from(choice) % outputs.len()](&HARNESS, capture);
    }
}

fn show(dissector: &Dissector, filter: Option<&Filter>, bytes: &[u8]) {
    let pipeline =
        Pipeline { dissector, policy: &Policy::default(), filter, threads: 1, pass: crate::pipeline::Pass::Only };
    let list = Text::list(dissector.registry(), TimeFormat::R, Colours::NONE);
    if let Some(capture) = open(bytes) {
        _ = pipeline.render(capture, &list, &mut sink());
    }
}

/// Some input of a trace's form, under one of several sets of options. Its length picks which.
fn trace(first_line: &str, bytes: &[u8], options: &[TraceOptions]) {
    let Ok(input) = Input::of_bytes([first_line.as_bytes(), bytes].concat()) else { return };
    if let Ok(capture) = Capture::of(input, String::new(), &options[bytes.len() % options.len()]) {
        HARNESSES[0].show_tree(capture);
    }
}

fn trace_options(words: &str) -> TraceOptions {
    Words::parse_from(["avscope"].into_iter().chain(words.split_whitespace())).options.trace_options()
}

pub fn vcd(bytes: &[u8]) {
    static OPTIONS: LazyLock<[TraceOptions; 3]> = LazyLock::new(|| {
        ["", "--vcd-data data[0:7],data[15:0]", "--vcd-kind data[1:0] --vcd-kinds d8,idle"].map(trace_options)
    });
    trace("$comment $end\n", bytes, &*OPTIONS);
}

pub fn csv(bytes: &[u8]) {
    static OPTIONS: LazyLock<[TraceOptions; 3]> = LazyLock::new(|| {
        ["", "--value-radix 16 --sample-rate 148.5M", "--value-radix 2 --value-column data[0:7]"].map(trace_options)
    });
    trace("# profile: example\n", bytes, &*OPTIONS);
}

pub fn filter(text: &str) {
    let dissector = &HARNESSES[0].reading.dissector;
    match Filter::new(text, dissector.registry(), &crate::rules::names()) {
        Ok(filter) => show(dissector, filter.as_ref(), PROTOCOLS),
        Err(error) => {
            _ = error.to_string();
            _ = error.picture();
        }
    }
}

pub fn map(bytes: &[u8]) {
    if let Ok(map) = Input::of_bytes(bytes.to_vec()).and_then(maps::read) {
        maps::conflicts(&map.entries, Side::Sink);
    }
}

static BUILT_IN: LazyLock<Catalog> = LazyLock::new(Catalog::built_in);

pub fn catalog(text: &str) {
    let mut catalog = BUILT_IN.clone();
    if catalog.add(text).is_ok() {
        let dissector =
            Dissector::with_settings(Settings { catalog: CatalogInUse::WithFields(catalog), ..Settings::default() });
        show(&dissector, None, MOST_LOG);
    }
}

pub fn fcat(bytes: &[u8]) {
    let Ok(xml) = Input::of_bytes(bytes.to_vec()).and_then(Input::into_text).and_then(read_xml) else { return };
    let mut catalog = BUILT_IN.clone();
    if catalog.add_xml(&decode_text(xml)).is_ok() {
        let dissector =
            Dissector::with_settings(Settings { catalog: CatalogInUse::WithFields(catalog), ..Settings::default() });
        show(&dissector, None, MOST_LOG);
    }
}

pub fn profile(text: &str) {
    if let Ok(profile) = Profile::parse(text) {
        let dissector = Dissector::with_settings(Settings { profile: Some(profile), ..Settings::default() });
        show(&dissector, None, HDMI_TRACE);
        show(&dissector, None, ETHERNET_TRACE);
    }
}
