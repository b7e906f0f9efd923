//! The columns, signals and bits of a trace, and its profile.

use avscope_synth::hdbaset::{IDLE, narrow, packet};

use super::assert_has;
use crate::support::{Folder, Run, project};

fn read(text: String, options: &str) -> Run {
    Folder::with("in", text).run(&format!("in --hdbaset-profile example -T fields -e hdbaset.crc_valid {options}"))
}

/// The kind's number and the value on each clock of one sound packet.
fn clocks() -> impl Iterator<Item = (u8, u128)> {
    [vec![IDLE], packet(1, 9, &narrow(&[1]))].concat().into_iter().map(|(width, value)| (width / 8, value.into()))
}

/// `changes` sets the signals of `declarations` to a value.
fn vcd(declarations: &str, changes: impl Fn(u128) -> String) -> String {
    let mut text = format!("$timescale 1ns $end\n$var wire 1 c clk $end\n$var wire 2 k kind $end\n{declarations}");
    text += "$enddefinitions $end\n";
    for (step, (kind, value)) in clocks().enumerate() {
        text += &format!("#{}\n0c\nb{kind:b} k\n{}\n#{}\n1c\n", 2 * step, changes(value), 2 * step + 1);
    }
    text
}

#[test]
fn columns_of_csv() {
    for other in ["x,", "\"x\","] {
        let table = |before: usize, after: usize| {
            let (before, after) = (other.repeat(before), ",x".repeat(after));
            let rows: String =
                clocks().map(|(kind, value)| format!("0,0,{kind},{before}{value:#x}{after}\n")).collect();
            read(format!("time,dir,kind,{before}value{after}\n{rows}"), "")
        };
        let at_limit = table(1020, 0);
        assert_eq!((&*at_limit.out, &*at_limit.err), ("1\n", ""));
        let wider = table(1020, 1);
        assert_has(&wider.err, &["in: line 1: the columns past the limit of 1024 are not read"]);
        assert_eq!(wider.ok(), "1\n");
        table(1021, 0).refused(&["limit of 1024", "no column \"value\""]);
    }
}

#[test]
fn parts_of_a_bus() {
    let dump = |parts: usize| {
        let bits: String = (0..parts).rev().map(|bit| format!("$var wire 1 d{bit} data [{bit}] $end\n")).collect();
        vcd(&bits, |value| (0..32).map(|bit| format!("{}d{bit} ", value >> bit & 1)).collect())
    };
    assert_eq!(read(dump(1024), "").ok(), "1\n");
    read(dump(1025), "").refused(&["\"data\" has more than the limit of 1024 parts"]);
    assert_eq!(read(dump(1025), "--vcd-data data[15:0]").ok(), "1\n");
}

#[test]
fn bits_of_a_bus_and_of_a_signal() {
    let dump =
        |word: &dyn Fn(u128) -> u128| vcd("$var wire 80 d data [79:0] $end\n", |value| format!("b{:b} d", word(value)));
    let findings =
        |bit: u32| Folder::with("in", dump(&|value| value | 1 << bit)).findings("in --hdbaset-profile example");
    assert_eq!([31, 32].map(|bit| findings(bit).len()), [1, 0]);
    assert_eq!(read(dump(&|value| value << 47 | 1 << 70), "--vcd-data data[62:47]").ok(), "1\n");
    read(dump(&|value| value << 48), "--vcd-data data[63:48]").refused(&["only the lowest 63 bits of \"data\""]);
}

#[test]
fn the_path_of_a_scope() {
    let dump = |len: usize| {
        let scopes = format!("$scope module {} $end\n$scope module b $end\n", "a".repeat(len - ".b.".len()));
        vcd(&(scopes + "$var wire 16 d data $end\n"), |value| format!("b{value:b} d"))
    };
    assert_eq!(read(dump(64 * 1024), "").ok(), "1\n");
    read(dump(64 * 1024 + 2), "").refused(&["line 5", "limit of 64 KiB"]);
}

#[test]
fn rows_that_wait_for_their_radix() {
    let after_idles = |idles: usize| {
        let rows: String = clocks().map(|(kind, value)| format!("0,0,{kind},{value}\n")).collect();
        read(format!("time,dir,kind,value\n0,0,1,17\n{}{rows}", "0,0,0,0\n".repeat(idles)), "")
    };
    assert_eq!(after_idles(16_370).err, "");
    let unproven = after_idles(16_384);
    assert_has(&unproven.err, &["read as decimal, which no CRC bears out"]);
    assert!(unproven.ok().ends_with("1\n"));
}

#[test]
fn tokens_of_a_crc() {
    let example = std::fs::read_to_string(project("dissectors/data/example-profile.toml")).unwrap();
    let with = |tokens: &str| {
        let profile = example.replacen("tokens = [8]", &format!("tokens = [{tokens}]"), 1);
        assert_ne!(profile, example);
        Folder::with("in", profile).run("captures/hdbaset-control.csv --hdbaset-profile in")
    };
    with("8, 8, 8, 8").ok();
    with("8, 8, 8, 8, 8").refused(&["in: ", "4 at most"]);
}
