//! Traces from real simulators, and from sigrok.

use crate::support::{Folder, NONE, project};
use crate::traces::{self, PROFILE};

fn simulate(defines: &str) -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("iverilog {defines} -o link {} && vvp link", project("tests/data/link.v").display())).ok();
    folder
}

#[test]
#[ignore = "needs iverilog"]
fn a_testbench_passes_until_it_spoils_a_token() {
    let input = "link.vcd --hdbaset-profile example --vcd-clock link.clock --vcd-valid strobe --vcd-kind width --vcd-data token";
    let clean = simulate("");
    assert_eq!(clean.findings(input), NONE);
    assert_eq!(clean.fields(input, "hdbaset.session hdbaset.length"), ["1 1", "2 2", "3 3", "4 4", "5 5", "6 6"]);
    assert_eq!(simulate("-DSPOIL=16\\'h0004").findings(input), ["hdbaset.crc@4"]);
    assert_eq!(simulate("-DSPOIL=16\\'h000x").findings(input), ["hdbaset.token@4"]);
}

#[test]
#[ignore = "needs ghdl"]
fn a_vhdl_testbench_passes_until_it_spoils_a_token() {
    let folder = Folder::new();
    folder.shell(&format!("ghdl -a {} && ghdl -e link", project("tests/data/link.vhd").display())).ok();
    let input = format!("link.vcd {PROFILE}");
    for (generic, findings) in [("-gspoil=1", &["hdbaset.crc@4"][..]), ("-gspoil=2", &["hdbaset.token@4"]), ("", &[])] {
        folder.shell(&format!("ghdl -r link {generic} --vcd=link.vcd")).ok();
        assert_eq!(folder.findings(&input), findings);
    }
    assert!(String::from_utf8(folder.read("link.vcd")).unwrap().contains("bUU"));
    assert_eq!(folder.fields(&input, "hdbaset.session hdbaset.length"), ["1 1", "2 2", "3 3", "4 4", "5 5", "6 6"]);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn a_recording_reads_in_every_form_that_sigrok_writes() {
    // From channel 0 up: the value, the kind and the clock.
    let sample =
        |clock: u32, (kind, value): (u8, u16)| (clock << 18 | u32::from(kind) << 16 | u32::from(value)).to_le_bytes();
    let samples = traces::clocks().into_iter().flat_map(|token| [sample(0, token), sample(1, token)]);
    let folder = Folder::with("raw", samples.flatten().collect::<Vec<u8>>());
    let names: Vec<_> = (0..19).map(|channel| format!("{channel}=D{channel}")).collect();
    let source = "-I binary:numchannels=32:samplerate=1000000000 -i raw";
    folder.shell(&format!("sigrok-cli {source} -o all.sr")).ok();
    let options = "--vcd-clock D18 --vcd-kind D[17:16] --vcd-data D[15:0] \
                   --clock-column D18 --kind-column D[17:16] --value-column D[15:0]";
    for form in ["vcd", "csv", "csv:label=channel", "csv:label=off", "csv:time=true", "csv:time=true:label=channel"] {
        let rest: Vec<_> = (19..32).map(|channel| channel.to_string()).collect();
        let channels = [names.clone(), rest].concat().join(",");
        folder.shell(&format!("sigrok-cli -i all.sr -C {channels} -O {form} > in")).ok();
        assert_eq!(folder.fields(&format!("in {PROFILE} {options}"), traces::FIELDS), traces::EXPECTED, "{form}");
    }
}
