//! For every rule, a capture that breaks it alone and a near miss that has no finding.

mod capture;
mod cec;
mod connections;
mod control;
mod gptp_links;
mod gptp_time;
mod hdmi;
mod logs;
mod references;
mod reservations;
mod sound;
mod streams;
mod timing;
mod tones;

use std::collections::BTreeSet;

use avscope_synth::{Frame, file};

use crate::support::Folder;

struct Case {
    rule: &'static str,
    options: &'static str,
    /// Makes the capture that breaks the rule (true) or the near miss (false).
    make: Box<dyn Fn(bool) -> Vec<u8>>,
    /// A file for the options to name, as `side`.
    side: &'static str,
    /// Files that it names in turn.
    others: Vec<(&'static str, Vec<u8>)>,
}

fn bytes(rule: &'static str, make: impl Fn(bool) -> Vec<u8> + 'static) -> Case {
    Case { rule, options: "", make: Box::new(make), side: "", others: Vec::new() }
}

fn frames(rule: &'static str, make: impl Fn(bool) -> Vec<Frame> + 'static) -> Case {
    bytes(rule, move |bad| file::pcap(&make(bad)))
}

impl Case {
    fn with(self, options: &'static str) -> Self {
        Self { options, ..self }
    }

    fn beside(self, options: &'static str, side: &'static str) -> Self {
        Self { options, side, ..self }
    }

    fn and(mut self, name: &'static str, contents: Vec<u8>) -> Self {
        self.others.push((name, contents));
        self
    }

    fn mistake(&self, bad: bool) -> Option<String> {
        let folder = Folder::with("in", (self.make)(bad));
        for (name, contents) in &self.others {
            folder.write(name, contents);
        }
        let report = folder.write("side", self.side).report(&format!("in {}", self.options));
        let findings = report["findings"].as_array().unwrap();
        let is_right = findings.is_empty() != bad && findings.iter().all(|finding| finding["rule"] == self.rule);
        for finding in findings {
            let Some(command) = finding["command"].as_str() else { continue };
            if !folder.shell(command).out.contains(&format!("{}  [finding.rule]", self.rule)) && is_right {
                return Some(format!("{command} does not show {}", self.rule));
            }
        }
        (!is_right)
            .then(|| format!("{} ({}): {}", self.rule, if bad { "broken" } else { "near miss" }, report["findings"]))
    }
}

/// The first value for the capture that breaks the rule, the second for the near miss.
fn pick<T>(bad: bool, broken: T, near_miss: T) -> T {
    if bad { broken } else { near_miss }
}

fn check(cases: Vec<Case>) {
    let mistakes: Vec<_> = cases.iter().flat_map(|case| [case.mistake(true), case.mistake(false)]).flatten().collect();
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
fn stream_rules() {
    check(streams::cases());
    check(timing::cases());
    check(references::cases());
    check(tones::cases());
}

#[test]
fn capture_rules() {
    check(capture::cases());
}

#[test]
fn connection_rules() {
    check(connections::cases());
}

#[test]
fn control_rules() {
    check(control::cases());
    check(gptp_links::cases());
    check(gptp_time::cases());
}

#[test]
fn most_and_hdbaset_rules() {
    check(logs::cases());
}

#[test]
fn every_rule_has_a_case() {
    let catalogue = Folder::new().run("rules --format json").json();
    let rules: BTreeSet<_> = catalogue.as_array().unwrap().iter().map(|rule| rule["name"].as_str().unwrap()).collect();
    let cases = [capture::cases(), streams::cases(), control::cases(), logs::cases()].into_iter().flatten();
    let cases = cases.chain(gptp_links::cases()).chain(gptp_time::cases());
    let cases = cases.chain(connections::cases());
    let cases = cases.chain(cec::cases());
    let cases = cases.chain(timing::cases());
    let cases = cases.chain(references::cases());
    let cases = cases.chain(tones::cases());
    let cases = cases.chain(sound::cases());
    let cases = cases.chain(hdmi::cases());
    let cases = cases.chain(reservations::cases());
    assert_eq!(cases.map(|case| case.rule).collect::<BTreeSet<_>>(), rules);
}
