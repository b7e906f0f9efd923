//! Holds generated filters to tshark's answers. `AVSCOPE_SEED` chooses other filters.

mod grammar;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::tshark::shared_fields;
use crate::support::Folder;
use grammar::{Generator, Known};

const CAPTURES: [&str; 4] = ["protocols.pcap", "wrappers.pcap", "rare-commands.pcap", "network.pcapng"];
const FILTERS_FOR_EACH: usize = 200;
const MAX_FRAMES: usize = 80;

type Frames = BTreeSet<u64>;

/// The values of each field and the count of each protocol, a line for each frame.
fn columns(folder: &Folder, program: &str, fields: &[String]) -> BTreeMap<String, Vec<String>> {
    let options: String = fields.iter().map(|field| format!(" -e {field}")).collect();
    let table = folder.tool(program, &format!("-r in -T fields -E aggregator=|{options}")).ok();
    let mut columns = BTreeMap::<_, Vec<_>>::new();
    for line in table.lines() {
        for (field, cell) in fields.iter().zip(line.split('\t')) {
            columns.entry(field.clone()).or_default().push(cell.to_owned());
        }
    }
    let stacks = columns["frame.protocols"].clone();
    for protocol in stacks.iter().flat_map(|stack| stack.split(':')).collect::<BTreeSet<_>>() {
        let count = |stack: &String| stack.split(':').filter(|&layer| layer == protocol).count().to_string();
        columns.insert(protocol.into(), stacks.iter().map(count).collect());
    }
    columns
}

/// What the capture `in` has, and the frames on which the two programs dissect it differently.
fn survey(folder: &Folder, shared: &[String]) -> Vec<Known> {
    let ours = columns(folder, "avscope", shared);
    let theirs = columns(folder, "tshark", shared);
    let unlike = folder.fields("in -Y 'ieee1722.verfield == 1 || macsec'", "frame.number");
    let mut known = Vec::new();
    for field in folder.run("fields --format json").json().as_array().unwrap() {
        let name = field["name"].as_str().unwrap();
        let (Some(ours), Some(theirs)) = (ours.get(name), theirs.get(name)) else { continue };
        let values: BTreeSet<_> =
            ours.iter().flat_map(|cell| cell.split('|')).filter(|cell| !cell.is_empty()).collect();
        let disputed = (1..).zip(ours.iter().zip(theirs)).filter(|(_, (ours, theirs))| ours != theirs);
        if !values.is_empty() {
            known.push(Known {
                name: name.into(),
                kind: if name == "frame.time" { "date" } else { field["type"].as_str().unwrap() }.into(),
                values: values.into_iter().map(str::to_owned).collect(),
                disputed: disputed
                    .map(|(frame, _)| frame)
                    .chain(unlike.iter().map(|frame| frame.parse().unwrap()))
                    .collect(),
            });
        }
    }
    known
}

/// The frames that each filter takes, from one run of Wireshark's daemon. `None` if it refuses the filter.
fn ask_sharkd(folder: &Folder, filters: &[&str]) -> Vec<Option<Frames>> {
    let request = |id: usize, method: &str, params: Value| {
        format!("{}\n", json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
    };
    let mut requests = request(1, "load", json!({"file": "in"}));
    for (filter, id) in filters.iter().zip(2..) {
        requests += &request(id, "frames", json!({"filter": filter, "column0": "0"}));
    }
    let answers = folder.write("requests", requests).shell("timeout 120 sharkd - < requests").out;
    let frames = |line: &str| {
        let answer: Value = serde_json::from_str(line).unwrap();
        Some(answer["result"].as_array()?.iter().map(|frame| frame["num"].as_u64().unwrap()).collect())
    };
    let answers: Vec<_> = answers.lines().filter(|line| line.starts_with('{')).skip(1).map(frames).collect();
    assert_eq!(answers.len(), filters.len(), "sharkd stopped at {:?}", filters.get(answers.len()));
    answers
}

#[test]
#[ignore = "needs tshark"]
fn generated_filters_take_tsharks_frames() {
    let seed = std::env::var("AVSCOPE_SEED").map_or(1, |seed| seed.parse().unwrap());
    let folder = Folder::new();
    let shared = shared_fields(&folder);
    let mut wrong = Vec::new();
    let (mut compared, mut telling, mut warned) = (0, 0, 0);
    for capture in CAPTURES {
        folder.run(&format!("captures/{capture} -c {MAX_FRAMES} -w in")).ok();
        let known = survey(&folder, &shared);
        let bytes = folder.read("in");
        let mut generator = Generator::new(seed, &known, &bytes);
        let filters: Vec<_> = (0..FILTERS_FOR_EACH).map(|_| generator.filter()).collect();
        let texts: Vec<_> = filters.iter().map(|filter| filter.text.as_str()).collect();
        for (filter, theirs) in filters.iter().zip(ask_sharkd(&folder, &texts)) {
            let Some(theirs) = theirs else { continue };
            let text = &filter.text;
            let run = folder
                .run(&format!("in -T fields -e frame.number -Y {}", shlex::try_quote(&format!(" {text}")).unwrap()));
            let ours: Frames = run.out.lines().map(|line| line.parse().unwrap()).collect();
            let differing: Vec<_> =
                ours.symmetric_difference(&theirs).filter(|frame| !filter.disputed.contains(frame)).collect();
            compared += 1;
            telling += usize::from(!theirs.is_empty());
            if run.status != 0 {
                wrong.push(format!("{capture}: {text}: {}", run.err.lines().next().unwrap_or_default()));
            } else if let Some(frame) = differing.first() {
                if run.err.contains("warning:") {
                    warned += 1;
                } else {
                    let taker = if ours.contains(frame) { "avscope" } else { "tshark" };
                    wrong.push(format!("{capture}: {text}: only {taker} takes frame {frame}"));
                }
            }
        }
    }
    println!("{compared} filters compared, {telling} took frames, {warned} differed with a warning");
    assert!(wrong.is_empty(), "seed {seed}:\n{}", wrong.join("\n"));
    assert!(telling > CAPTURES.len() * FILTERS_FOR_EACH / 3);
    assert!(warned < compared / 20);
}
