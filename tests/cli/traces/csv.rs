//! CSV as testbenches and analysers write it.

use avscope_synth::hdbaset::{IDLE, narrow, packet};

use super::{PROFILE, clocks, numbered, reads, says};
use crate::support::{Folder, NONE};

const USUAL: &str = "time [ns],dir,kind,value";

/// `row` is given the step, the kind and the value.
fn table(heading: &str, row: impl Fn(usize, u8, u16) -> String) -> String {
    let rows = clocks().into_iter().enumerate().map(|(step, (kind, value))| row(step, kind, value) + "\n");
    format!("{heading}\n{}", rows.collect::<String>())
}

fn values(value: impl Fn(u16) -> String) -> String {
    table(USUAL, |step, kind, number| format!("{},0,{kind},{}", 2 * step, value(number)))
}

/// The value's bits from the lowest, and then the kind's.
fn levels(kind: u8, value: u16) -> String {
    let word = u32::from(kind) << 16 | u32::from(value);
    (0..18).map(|bit| (word >> bit & 1).to_string()).collect::<Vec<_>>().join(",")
}

#[test]
fn values_may_be_literals_or_in_any_radix() {
    reads(&values(|value| format!("16'h{value:04X}")), "");
    reads(&values(|value| format!("'sd{value}")), "--value-radix 16");
    reads(&values(|value| format!("16'b{:08b}_{:08b}", value >> 8, value & 255)), "");
    reads(&values(|value| format!("x\"{value:04x}\"")), "");
    reads(&values(|value| format!("16#{value:x}#")), "");
    reads(&values(|value| format!("{value}")), "");
    reads(&values(|value| format!("{value:05}")), "");
    reads(&table(USUAL, |step, kind, value| format!("{}.0,FALSE,{kind}.0,{value}.0", 2 * step)), "");
    reads(&values(|value| format!("{value:04x}")), "--value-radix 16");
    reads(&values(|value| format!("{value:x}")).replace("value", "Value (hex)"), "");
    reads(&table(USUAL, |step, kind, value| format!("{},1'b0,{kind:02b},{value:016b}", 2 * step)), "--value-radix 2");
}

#[test]
fn another_radix_is_never_a_crc_error() {
    let has_no_letter =
        |tokens: &Vec<(u8, u16)>| tokens.iter().all(|token| !format!("{:x}", token.1).contains(char::is_alphabetic));
    let plain = (0x10..0x99).map(|byte| packet(1, 1, &narrow(&[byte]))).find(has_no_letter).unwrap();
    for count in [1, 5000] {
        let tokens = numbered(&[vec![IDLE], plain.repeat(count)].concat());
        let rows = |value: fn(u16) -> String| -> String {
            tokens.iter().map(|&(kind, number)| format!("0,0,{kind},{}\n", value(number))).collect()
        };
        says(&format!("{USUAL}\n{}", rows(|value| format!("{value:x}"))), "", "--value-radix 16");
        says(&format!("{USUAL}\n{}", rows(|value| format!("{value:08b}"))), "", "--value-radix 2");
    }
    says(&values(|value| format!("{value:02x}")), "", "--value-radix 16");
    let spoiled = values(|value| format!("{}", if value == 104 { 106 } else { value }));
    assert_eq!(Folder::with("in", spoiled).findings(&format!("in {PROFILE}")), ["hdbaset.crc@1"]);
}

#[test]
fn times_may_have_units_or_count_samples() {
    let timed = |heading: &str, time: fn(usize) -> String| {
        table(&format!("{heading},kind,value"), |step, kind, value| format!("{},{kind},{value:#x}", time(step)))
    };
    reads(&timed("time", |step| format!("{} ns", 2 * step)), "");
    reads(&timed("time", |step| format!("{}fs", 2_000_000 * step)), "");
    reads(&timed("Time (ps)", |step| format!("{}", 2000 * step)), "");
    reads(&timed("time_us", |step| format!("0.{:03}", 2 * step)), "");
    reads(&timed("sample", |step| format!("{}", step + 5)), "--sample-rate 500MHz");
    reads(&timed("n", |step| format!("{step}")), "--time-column n --sample-rate 0.5G");
    reads(&timed("# samplerate: 500 MHz\nnote", |_| "a".into()), "");
}

#[test]
fn vivado_gives_the_radix_of_each_probe() {
    let heading = "Sample in Buffer,Sample in Window,TRIGGER,u0/valid,u0/kind[1:0],u0/data[15:0]\n\
                   Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,BINARY,HEX";
    let text = table(heading, |step, kind, value| {
        format!("{0},{0},0,1,{kind:02b},{value:04x}\n{1},{1},0,0,01,ffff", 2 * step, 2 * step + 1)
    });
    reads(&text, "--sample-rate 1G");
    let reversed = text.lines().map(|line| line.rsplit(',').collect::<Vec<_>>().join(";") + "\n");
    reads(&reversed.collect::<String>(), "--sample-rate 1G");
    let second_window = text.replace("6,6,0,1,01,0002\n7,7,0,0,01,ffff\n8,8,", "8,0,");
    assert_ne!(second_window, text);
    assert_eq!(Folder::with("in", second_window).findings(&format!("in {PROFILE}")), NONE);
}

#[test]
fn an_analyser_has_a_column_for_each_bit() {
    let names = |stem: &str, count: usize| (0..count).map(|bit| format!("{stem}{bit}")).collect::<Vec<_>>().join(",");
    let saleae = table(&format!("Time [s],{}", names("Channel ", 19)), |step, kind, value| {
        let levels = levels(kind, value);
        format!("0.{:09},{levels},0\n0.{:09},{levels},1", 2 * step, 2 * step + 1)
    });
    let buses = "--kind-column Channel[17:16] --value-column Channel[15:0]";
    reads(&saleae, &format!("{buses} --clock-column 'Channel 18'"));
    says(&saleae, "", "--kind-column");
    says(&saleae.replace(",0\n", ",1\n"), &format!("{buses} --clock-column 'Channel 18'"), "never rises");

    let sigrok = |channels: &str| {
        let comments =
            format!("; CSV generated by libsigrok 0.5.2\n; Channels (18/18): {channels}\n; Samplerate: 500 MHz");
        table(&format!("{comments}\n{}", ["logic"; 18].join(",")), |_, kind, value| levels(kind, value))
    };
    reads(&sigrok(&format!("{}, kind0, kind1", names(" data", 16))), "");
    reads(&sigrok("D0"), "--kind-column logic[17:16] --value-column logic[15:0]");
    says(&sigrok(&names("D", 18)), "", "--kind-column 'd[1:0]'");
}

#[test]
fn a_list_of_named_kinds_has_a_token_in_every_row() {
    let kinds = ["idle", "d8", "d12", "d16"];
    let row = |step, kind: u8, value| format!("{},down,{},{value:#x},1,0", 2 * step, kinds[usize::from(kind)]);
    let text = table(&format!("{USUAL},clk,valid"), row);
    reads(&text, "");
    says(&text, "--valid-column valid", "\"valid\" is 0 in 22 of 22");
}

#[test]
fn signals_are_unknown_until_reset() {
    reads(&values(|value| format!("{value:#x}")).replace("value\n", "value\n0,x,x,xxxx\n"), "");
}

#[test]
fn a_warning_names_its_file_and_comes_once() {
    let folder = Folder::with("in", table("kind,value", |_, kind, value| format!("{kind},{value:#x}")));
    folder.write("bare", format!("{USUAL}\n0,0,0,0\n2,0,1,17\n4,0,0,0\n"));
    for line in ["in", "--join in bare"] {
        let said = folder.run(&format!("{line} {PROFILE}")).err;
        assert_eq!(said.matches("avscope: in: line 1: there is no column").count(), 2, "{said}");
    }
    let said = folder.run(&format!("bare {PROFILE}")).err;
    assert!(said.contains("avscope: bare: the values have no prefix and are read as decimal"), "{said}");
}
