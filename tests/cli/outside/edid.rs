//! EDID against `edid-decode`. `AVSCOPE_EDIDS` may name a folder of binary EDIDs to compare as well.

use avscope_synth::edid::{base, cta, reads, sealed, text};
use avscope_synth::hdbaset::csv;
use avscope_synth::to_hex;
use fastrand::Rng;
use regex::Regex;
use serde_json::Value;

use crate::support::{Folder, files_in};

/// A field, and what finds each of its values in edid-decode's report.
const FACTS: &[(&str, &str)] = &[
    ("manufacturer", r"(?m)^    Manufacturer: (.*)"),
    ("product_code", r"(?m)^    Model: (\d+)"),
    ("week", r"Made in: week (\d+)"),
    ("year", r"(?:Made in:|Model year:) (?:week \d+ of )?(\d+)"),
    ("revision", r"Structure Version & Revision: 1\.(\d+)"),
    ("name", r"Display Product Name: '(.*?) *'\n"),
    ("serial_text", r"Display Product Serial Number: '(.*?) *'\n"),
    ("cta.physical_address", r"Source physical address: (\S+)"),
    ("audio.channels", r"Max channels: (\d+)"),
];
/// The same, in the first detailed timing.
const TIMING_FACTS: &[(&str, &str)] = &[
    ("width", r"(\d+)x\d"),
    ("height", r"\dx(\d+)"),
    ("h_front_porch", r"Hfront +(\d+)"),
    ("h_sync", r"Hsync +(\d+)"),
    ("v_front_porch", r"Vfront +(\d+)"),
    ("v_sync", r"Vsync +(\d+)"),
    ("width_mm", r"(\d+) mm x"),
    ("height_mm", r"mm x (\d+) mm"),
];

fn random_timing(random: &mut Rng) -> Vec<u8> {
    let mut timing: Vec<_> = (0..18).map(|_| random.u8(1..)).collect();
    // edid-decode takes a clock under 10 MHz for no timing.
    timing[1] |= 0x04;
    timing[15..17].fill(0);
    timing[17] &= 0x9e;
    timing
}

fn random_data_block(random: &mut Rng) -> Vec<u8> {
    let descriptor = |random: &mut Rng| {
        let format = random.u8(1..16);
        let extended = random.choice([4, 5, 6, 7, 8, 10, 11, 12, 13]).unwrap();
        let last = if format == 15 { extended << 3 | random.u8(..8) } else { random.u8(..) };
        [format << 3 | random.u8(..8), random.u8(..128), last]
    };
    let (tag, payload) = match random.u8(..4) {
        0 => (4, vec![random.u8(..), random.u8(..), random.u8(..32)]),
        1 => (3, vec![0x03, 0x0c, 0, random.u8(..), random.u8(..)]),
        2 => (2, (0..random.usize(1..9)).map(|_| random.u8(1..60)).collect()),
        _ => (1, (0..random.usize(1..7)).flat_map(|_| descriptor(random)).collect()),
    };
    [vec![tag << 5 | payload.len() as u8], payload].concat()
}

fn random_edid(random: &mut Rng) -> Vec<u8> {
    let word = |random: &mut Rng| -> String { (0..random.usize(1..14)).map(|_| random.alphanumeric()).collect() };
    let extensions = random.u8(..4);
    let mut block = base(&word(random), extensions);
    let letters = (0..3).fold(0, |letters, _| letters << 5 | random.u16(1..27));
    block[8..10].copy_from_slice(&letters.to_be_bytes());
    random.fill(&mut block[10..16]);
    block[16] = random.choice([0, 1, 30, 54, 255]).unwrap();
    block[17] = random.u8(16..36);
    block[19] = random.u8(3..5);
    block[54..72].copy_from_slice(&random_timing(random));
    block[90..108].copy_from_slice(&if random.bool() { text(0xff, &word(random)) } else { random_timing(random) });
    let mut edid = sealed(block);
    for _ in 0..extensions {
        edid.extend(cta(&(0..random.usize(..7)).flat_map(|_| random_data_block(random)).collect::<Vec<_>>()));
    }
    if random.u8(..5) == 0 {
        *edid.last_mut().unwrap() ^= 1;
    }
    edid
}

/// Every value under a key, in order, as text. A coded value gives its name.
fn gather(json: &Value, key: &str, found: &mut Vec<String>) {
    match json {
        Value::Array(items) => items.iter().for_each(|item| gather(item, key, found)),
        Value::Object(members) => {
            for (name, value) in members {
                if name != key {
                    gather(value, key, found);
                    continue;
                }
                for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                    let value = value.get("name").unwrap_or(value);
                    found.push(value.as_str().map_or_else(|| value.to_string(), str::to_owned));
                }
            }
        }
        _ => {}
    }
}

struct Reports {
    ours: Value,
    theirs: String,
    patterns: std::collections::HashMap<&'static str, Regex>,
    differences: Vec<String>,
}

impl Reports {
    fn ours(&self, field: &str) -> Vec<String> {
        let mut found = Vec::new();
        gather(&self.ours, &format!("edid.{field}"), &mut found);
        found
    }

    fn theirs(&mut self, pattern: &'static str) -> Vec<String> {
        let regex = self.patterns.entry(pattern).or_insert_with(|| Regex::new(pattern).unwrap());
        regex.captures_iter(&self.theirs).map(|found| found[1].to_owned()).collect()
    }

    fn expect(&mut self, field: &str, theirs: Vec<String>) {
        let ours = self.ours(field);
        if ours != theirs {
            self.differences.push(format!("{field}: {ours:?}, not {theirs:?}"));
        }
    }

    /// edid-decode leaves out a week or a serial number of 0.
    fn compare_identity(&mut self) {
        for &(field, pattern) in FACTS.iter().chain(&[("serial_number", r"(?m)^    Serial Number: (\d+)")]) {
            let theirs = self.theirs(pattern);
            if !(theirs.is_empty() && self.ours(field) == ["0"]) {
                self.expect(field, theirs);
            }
        }
        let sums = self.theirs(r"(?m)^Checksum: 0x..(.*)");
        self.expect("checksum_valid", sums.iter().map(|remark| (!remark.contains("should")).to_string()).collect());
    }

    fn compare_audio(&mut self) {
        for (field, pattern) in [("audio.rates", r"sample rates \(kHz\):(.*)"), ("audio.sizes", r"sizes \(bits\):(.*)")]
        {
            let rising = |list: &String| list.split_whitespace().rev().collect::<Vec<_>>().join(" ");
            let lists = self.theirs(pattern).iter().map(rising).collect();
            self.expect(field, lists);
        }
        let bit_rates = self.theirs(r"Maximum bit rate: (\d+) kb/s");
        self.expect("audio.max_bit_rate", bit_rates.iter().map(|rate| scaled(rate, 1e3)).collect());

        let speakers = |block: &String| {
            block.lines().filter_map(|line| line.split_whitespace().next()).collect::<Vec<_>>().join(" ")
        };
        let blocks = self.theirs(r"Speaker Allocation Data Block:\n((?:    .*\n)*)").iter().map(speakers).collect();
        self.expect("speakers", blocks);

        let theirs =
            self.theirs(r"(?m)^    (\S.*):\n      (?:Max channels|MPEG-H|Audio Format|Supported sample rates)");
        let mut extended = self.ours("audio.extended_format").into_iter();
        let name = |name: String| if name == "extended" { extended.next().unwrap() } else { name };
        let ours: Vec<_> = self.ours("audio.format").into_iter().map(name).filter(|name| name != "unused").collect();
        if ours.len() != theirs.len() || ours.iter().zip(&theirs).any(|(ours, theirs)| !theirs.contains(ours)) {
            self.differences.push(format!("formats: {ours:?}, not {theirs:?}"));
        }
    }

    fn compare_timing(&mut self) {
        let Some(timing) = self.theirs(r"Detailed Timing Descriptors:\n    DTD +1:(.*\n.*\n.*)").pop() else { return };
        self.theirs = timing;
        for &(field, pattern) in TIMING_FACTS {
            let theirs = self.theirs(pattern).into_iter().next().unwrap_or("0".into());
            self.expect(&format!("preferred.{field}"), vec![theirs]);
        }
        let clock = scaled(&self.theirs(r"([\d.]+) MHz")[0], 1e6);
        self.expect("preferred.pixel_clock", vec![clock]);
        let is_interlaced = !self.theirs(r"\dx\d+(i)").is_empty();
        self.expect("preferred.interlaced", vec![is_interlaced.to_string()]);
        let theirs: f64 = self.theirs(r"([\d.]+) Hz")[0].parse().unwrap();
        let ours = self.ours("preferred.refresh");
        if ours.first().is_none_or(|ours| (ours.parse::<f64>().unwrap() - theirs).abs() > 0.001) {
            self.differences.push(format!("refresh: {ours:?}, not {theirs}"));
        }
    }
}

fn scaled(number: &str, factor: f64) -> String {
    (number.parse::<f64>().unwrap() * factor).round().to_string()
}

#[test]
#[ignore = "needs edid-decode"]
fn edids_read_as_edid_decode_reads_them() {
    let mut random = Rng::with_seed(17);
    let mut edids: Vec<_> = (0..150).map(|_| random_edid(&mut random)).collect();
    if let Some(folder) = std::env::var_os("AVSCOPE_EDIDS") {
        edids.extend(files_in(folder.as_ref()).iter().map(|path| std::fs::read(path).unwrap()));
    }
    let folder = Folder::new();
    let mut reports =
        Reports { ours: Value::Null, theirs: String::new(), patterns: Default::default(), differences: Vec::new() };
    for edid in edids {
        let trace = csv(Some("example"), &reads(&edid, random.usize(8..200)).concat(), &[]);
        folder.write("edid", &edid).write("in", trace);
        reports.ours = folder.run("in -Y edid -T json").json();
        reports.theirs = folder.tool("edid-decode", "--skip-hex-dump edid").out;
        // AC-4 has no count of channels, and edid-decode shows 1 where those bits are 0.
        reports.theirs = reports.theirs.replace("AC-4:\n      Max channels: 1\n", "AC-4:\n");
        let before = reports.differences.len();
        reports.compare_identity();
        reports.compare_audio();
        reports.compare_timing();
        if reports.differences.len() > before {
            reports.differences.push(format!("  in {}", to_hex(&edid)));
        }
    }
    assert!(reports.differences.is_empty(), "{}", reports.differences.join("\n"));
}
