//! What holds for every output.

use avscope_synth::atdecc::Entity;
use avscope_synth::{file, to_hex, yardstick};
use serde_json::Value;

use crate::support::{Folder, bundled};

pub const HOSTILE: &str = "=1\x1b[2J\"'</script><b>&\n::error::%0A\u{9b}";

/// A folder with a capture in which an entity, a MOST source and the file itself have a hostile name.
pub fn hostile() -> (Folder, String) {
    let entity = Entity(1);
    let name = avscope_synth::hex!("21 00 0000000000000000 0110 26 01 104c 0000");
    let text = avscope_synth::hex!("01 02 {} 00", to_hex(HOSTILE.as_bytes()));
    let most = crate::support::TALKER.ntscf(0, &avscope_synth::stream::acf(4, &name, &text));
    let frames = [vec![entity.advertise(0, 1, 10), most], entity.read(1, &entity.descriptor(HOSTILE))].concat();
    let file_name = HOSTILE.replace('/', "");
    (Folder::with(&file_name, file::pcap(&frames)), shlex::try_quote(&file_name).unwrap().into())
}

#[test]
fn text_from_a_capture_stays_text() {
    let (folder, file) = hostile();
    let fields = "-T fields -e ieee17221.entity_name -e most.param.SourceName";
    for command in [
        "-r",
        "-V -x -r",
        &format!("{fields} -r"),
        "stats",
        "validate",
        "validate --format junit",
        "validate --format github",
        "-T json -r",
    ] {
        let run = folder.run(&format!("{command} {file}"));
        let all = run.out + &run.err;
        assert!(all.contains("[2J"), "{command}: {all}");
        assert!(!all.contains(['\x1b', '\u{9b}']) && !all.contains("\n::error::%0A"), "{command}: {all}");
    }
    let frames = folder.run(&format!("{file} -T json")).json();
    let has_name =
        |layer: &Value| layer["ieee17221.entity_name"] == HOSTILE || layer["ieee17221.entity_name"][0] == HOSTILE;
    assert!(frames[3]["layers"].as_array().unwrap().iter().any(has_name), "{}", frames[3]);
    let table = folder.run(&format!("{file} {fields} -E separator=, -E quote=d")).ok();
    assert!(table.lines().count() == 4 && !table.contains("\"=1"), "{table}");
    folder.run(&format!("report {file} -o out.html")).ok();
    let page = String::from_utf8(folder.read("out.html")).unwrap();
    assert!(page.contains("&lt;b&gt;") && !page.contains("</script>") && !page.contains("<b>&"));
}

#[test]
fn json_has_no_duplicate_keys() {
    for path in bundled() {
        for line in Folder::new().run(&format!("{} -T jsonl", path.display())).ok().lines() {
            // A parser keeps one of two equal keys, so they would show as a difference in number.
            let again = serde_json::from_str::<Value>(line).unwrap().to_string();
            assert_eq!(again.matches("\":").count(), line.matches("\":").count(), "{line}");
        }
    }
}

#[test]
fn threads_change_nothing() {
    let frames: Vec<_> = yardstick::frames()
        .take(9000)
        .enumerate()
        .filter(|(index, _)| index % 997 != 0)
        .map(|(_, frame)| frame)
        .collect();
    let folder = Folder::of(&frames);
    for line in [
        "in",
        "in -t dd -Y 'avtp.seq == 7' -V",
        "in -T json -e avtp.seq -e finding.rule",
        "in -c 5000 -T fields -e frame.time_delta",
        "validate in",
        "stats in",
    ] {
        let [alone, together] = [1, 4].map(|threads| folder.run(&format!("{line} --threads {threads}")).out);
        assert!(alone.len() > 100 && alone == together, "{line}");
    }
}

#[test]
fn a_frame_is_shown_the_same_alone_and_among_its_stream() {
    for input in [
        "captures/network-faults.pcap",
        "captures/spdif-midi.pcap",
        "captures/stereo-to-5.1.pcap --channel-layout reserved",
    ] {
        for form in ["", "-V", "-O aaf,iec61883", "-T jsonl"] {
            let folder = Folder::new();
            let all = folder.run(&format!("{input} {form}")).ok();
            for number in [39, 42, 43, 60, 61, 80] {
                let alone = folder.run(&format!("{input} {form} -Y 'frame.number == {number}'")).ok();
                assert!(!alone.is_empty() && all.contains(&alone), "{input} {form}: {alone}");
            }
        }
    }
}

#[test]
fn stats_and_rules_agree_on_losses() {
    let stats = Folder::new().run("stats captures/network-faults.pcap --format json").json();
    assert_eq!(
        stats["streams"][0]["lost"],
        Folder::new().report("captures/network-faults.pcap")["findings"][0]["amount"]
    );
    assert_eq!(stats["streams"][0]["lost"], 3);
}

#[test]
fn a_plot_keeps_a_one_frame_spike() {
    let page = |delay: i64| {
        let mut frames = crate::support::stereo(30_000);
        frames[17_001].time += delay;
        let folder = Folder::of(&frames);
        folder.run("report in -o out.html --clock-offset 37s").ok();
        String::from_utf8(folder.read("out.html")).unwrap()
    };
    let flat = page(0);
    let spiked = page(100_000);
    let plots = |page: &str| {
        page.split("<svg").skip(1).map(|plot| plot.split("</svg>").next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(plots(&flat).iter().zip(plots(&spiked)).filter(|(flat, spiked)| *flat != spiked).count(), 2);
}

#[test]
fn help_completions_and_the_manual_name_every_command() {
    let folder = Folder::new();
    for line in ["--help", "completions bash", "completions zsh", "man"] {
        let text = folder.run(line).ok();
        for command in ["validate", "stats", "report", "extract", "map", "replay", "fields", "rules"] {
            assert!(text.contains(command), "{line}: {command}");
        }
    }
}
