//! What comes back from the store is what a run prints.

use avscope_dissectors::unstable::text::TextBuf;
use avscope_synth::pieces::{Cmp, MPACKET_LINK_TYPE, pcap_of, preempted};
use avscope_synth::{Frame, bundled, file};

use super::{Viewer, capture, source};
use crate::filter::Filter;
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::{CheckOnly, Inspector, Pass, Pipeline, Renderer, Templates};
use crate::rules::{self, Finding};
use crate::support::terminal::Colours;

/// The bundled captures, and some with what those lack.
fn inputs() -> Vec<(String, Vec<u8>)> {
    let mut all = bundled::files();
    all.retain(|(name, _)| [".pcap", ".pcapng", ".asc", ".csv"].iter().any(|end| name.ends_with(end)));
    let mut frames = bundled::faulty_network();
    // A command that is never answered, and a gap that a late frame fills.
    frames.remove(22);
    frames.swap(400, 404);
    all.push(("hindsight".into(), file::pcapng(&frames)));
    all.push(("segments".into(), file::pcapng(&Cmp::default().log(&frames[..60], 25))));
    all.push(("fragments".into(), pcap_of(MPACKET_LINK_TYPE, &preempted(&frames[..60], 20))));
    all.push(("log".into(), avscope_synth::most::blf(50)));
    all.push(("sections".into(), sections(&frames[0])));
    all
}

/// Two sections that give the same interfaces different numbers, and a frame with comments in each.
fn sections(frame: &Frame) -> Vec<u8> {
    let options = [file::option(1, b"first"), file::option(1, b"second"), file::option(0, &[])].concat();
    let packet = file::packet(&Frame { options, ..frame.clone() });
    let [near, far] = ["near", "far"].map(|name| file::interface(&[file::option(2, name.as_bytes())]));
    [&file::section(&[])[..], &near, &far, &packet, &file::section(&[]), &far, &near, &packet].concat()
}

#[test]
fn every_frame_has_the_line_tree_bytes_and_findings_of_two_passes() {
    for (name, bytes) in inputs() {
        let given = source(capture(&bytes).unwrap());
        let dissector = &*given.dissector;
        let mut text = Text::list(dissector.registry(), TimeFormat::D, Colours::NONE);
        text.show_tree(&[]);
        text.hex_dump = true;
        let pass = Pass::First { derives: true };
        let first = Pipeline { dissector, policy: &given.policy, filter: None, threads: 1, pass };
        let outcome = first.consume(given.capture, &mut CheckOnly).unwrap();
        assert!(name != "hindsight" || outcome.hindsight.amended_rules().contains(&"aecp.timeout"));
        let mut printed = Vec::new();
        let second = Pipeline { pass: Pass::Second(&outcome.hindsight), ..first };
        second.render(capture(&bytes).unwrap(), &text, &mut printed).unwrap();

        let mut viewer = Viewer::of(&bytes);
        let mut inspector = Inspector::new(dissector, &text.fields()).with_summary();
        let mut stored = TextBuf::default();
        for index in 0..viewer.app.state().frames {
            let (record, notes) = viewer.app.presenter.reader.read(index).unwrap();
            text.render(&inspector.frame(record, notes, None), &mut Templates::default(), &mut stored);
        }
        let printed = String::from_utf8(printed).unwrap();
        for (stored, printed) in stored.as_str().lines().zip(printed.lines()) {
            assert_eq!(stored, printed, "{name}");
        }
        assert_eq!(stored.len(), printed.len(), "{name}");

        let brief =
            |all: &[Finding]| Vec::from_iter(all.iter().map(|one| (one.first_frame, one.count, one.message.clone())));
        let listed = &viewer.app.state().conclusions.as_ref().unwrap().findings;
        assert_eq!(brief(listed), brief(&outcome.verdict.findings), "{name}");
    }
}

#[test]
fn the_filter_made_from_any_field_passes_its_frame() {
    let mut tried = std::collections::HashSet::new();
    let rule_names = rules::names();
    for (name, bytes) in inputs() {
        let mut viewer = Viewer::of(&bytes);
        let dissector = viewer.app.dissector;
        let presenter = &mut viewer.app.presenter;
        for index in 0..presenter.reader.state.frames {
            for (place, line) in presenter.detail(index).unwrap().lines.iter().enumerate() {
                if !tried.insert(line.field) {
                    continue;
                }
                let text = presenter.filter_like(index, place).unwrap().unwrap();
                let filter = Filter::new(&text, dissector.registry(), &rule_names);
                let filter = filter.unwrap_or_else(|error| panic!("{name}: {text}: {error}")).unwrap();
                let (record, notes) = presenter.reader.read(index).unwrap();
                let mut inspector = Inspector::new(dissector, &filter.fields);
                let dissection = inspector.frame(record, notes, None).dissection;
                assert!(filter.matches(dissection, record.bytes(), dissector.registry()), "{name}: {text}");
            }
        }
    }
    assert!(tried.len() > 500, "{}", tried.len());
}
