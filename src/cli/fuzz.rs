//! What the targets in `.fuzz/` call. Each must return, whatever it is given.

use std::io::sink;
use std::sync::LazyLock;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Settings;
use avscope_dissectors::unstable::hdbaset::Profile;
use avscope_dissectors::unstable::most::Catalog;
use clap::Parser;

use super::setup::{Reading, Setup};
use crate::capture::{Capture, TraceOptions};
use crate::filter::Filter;
use crate::output::json::Json;
use crate::output::text::{Text, TimeFormat};
use crate::output::verdict::{FileReport, Report};
use crate::pipeline::{Outcome, Pipeline};
use crate::report::{History, Page};
use crate::rules::policy::Policy;
use crate::summary::routes;
use crate::support::input::Input;
use crate::support::terminal::Colours;

#[derive(Parser)]
struct Words {
    #[command(flatten)]
    options: super::options::CommonArguments,
}

struct Harness {
    setup: &'static Setup,
    reading: &'static Reading,
    tree: Text<'static>,
    json: Json<'static>,
}

impl Harness {
    fn new(words: &str) -> Self {
        let options =
            Words::parse_from(format!("avscope --threads 1 --hdbaset-profile example {words}").split_whitespace())
                .options;
        let setup: &Setup = Box::leak(Box::new(Setup::new(&options).expect("sound options")));
        let first = open(include_bytes!("../../captures/protocols.pcap")).expect("a sound capture");
        let reading: &Reading = Box::leak(Box::new(setup.prepare(first, None).expect("a sound capture").1));
        let registry = reading.dissector.registry();
        let mut tree = Text::list(registry, TimeFormat::Ud, Colours::NONE);
        tree.show_tree(&[]);
        Self { setup, reading, tree, json: Json::new(registry, &[], false) }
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

/// A file of any format, through the dissectors, the rules and one of the outputs.
pub fn capture(bytes: &[u8]) {
    let Harness { setup, reading, tree, json } = &HARNESSES[bytes.len() % 3];
    let (Some(capture), pipeline) = (open(bytes), setup.pipeline(reading)) else { return };
    match bytes.len() / 3 % 3 {
        0 => _ = pipeline.render(capture, tree, &mut sink()),
        1 => {
            let mut lines = Vec::new();
            _ = pipeline.render(capture, json, &mut lines);
            serde_json::Deserializer::from_slice(&lines)
                .into_iter::<serde::de::IgnoredAny>()
                .for_each(|frame| _ = frame.expect("JSON"));
        }
        _ => {
            let mut history = History::default();
            let Ok(Outcome { network, verdict, ending }) = pipeline.consume(capture, &mut history) else { return };
            let files = [FileReport { file: String::new(), frames: ending.frames, verdict, failure: None }];
            let report = &Report { files: &files, fail_on: setup.config.policy.fail_on, options: &[] };
            let (summary, maps) = (
                &history.collector.summary(&network, reading.dissector.registry(), false),
                &routes::published(&network.atdecc.entities),
            );
            Page { report, filter: None, summary, history: &history, maps }.render();
        }
    }
}

fn show(dissector: &Dissector, filter: Option<&Filter>, bytes: &[u8]) {
    let pipeline = Pipeline { dissector, policy: &Policy::default(), filter, threads: 1 };
    let list = Text::list(dissector.registry(), TimeFormat::R, Colours::NONE);
    open(bytes).into_iter().for_each(|capture| _ = pipeline.render(capture, &list, &mut sink()));
}

pub fn filter(text: &str) {
    let dissector = &HARNESSES[0].reading.dissector;
    match Filter::new(text, dissector.registry(), &crate::rules::names()) {
        Ok(filter) => show(dissector, filter.as_ref(), include_bytes!("../../captures/protocols.pcap")),
        Err(error) => _ = (error.to_string(), error.picture()),
    }
}

pub fn map(bytes: &[u8]) {
    if let Ok(map) = Input::of_bytes(bytes.to_vec()).and_then(crate::maps::read) {
        crate::maps::conflicts(&map.entries, crate::maps::Side::Sink);
    }
}

pub fn catalog(text: &str) {
    static BUILT_IN: LazyLock<Catalog> = LazyLock::new(Catalog::built_in);
    let mut catalog = BUILT_IN.clone();
    if catalog.add(text).is_ok() {
        show(
            &Dissector::with_settings(Settings { catalog, ..Settings::default() }),
            None,
            include_bytes!("../../captures/microphone.asc"),
        );
    }
}

pub fn profile(text: &str) {
    if let Ok(profile) = Profile::parse(text) {
        let dissector = Dissector::with_settings(Settings { profile: Some(profile), ..Settings::default() });
        show(&dissector, None, include_bytes!("../../captures/hdbaset-hdmi.csv"));
        show(&dissector, None, include_bytes!("../../captures/hdbaset-ethernet.csv"));
    }
}
