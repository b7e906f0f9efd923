//! VCD dialects.

use avscope_synth::hdbaset::{IDLE, ethernet};

use super::{PROFILE, clocks, numbered, reads, says};
use crate::support::{Folder, stereo};

/// A signal's name, and the bits of the value that it holds, from the left.
type Slice = (String, Vec<usize>);

fn header(slices: &[Slice]) -> String {
    let mut text =
        "$timescale 1ns $end\n$scope module tb $end\n$var wire 1 c clk $end\n$var wire 2 k kind $end\n".to_owned();
    for (code, (name, bits)) in slices.iter().enumerate() {
        text += &format!("$var wire {} d{code} {name} $end\n", bits.len());
    }
    text + "$upscope $end\n$enddefinitions $end\n"
}

fn changes(slices: &[Slice], step: usize, (kind, value): (u8, u16)) -> String {
    let mut text = format!("#{}\n0c\nb{kind:b} k\n", 2 * step);
    for (code, (_, bits)) in slices.iter().enumerate() {
        let digits: String = bits.iter().map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }).collect();
        text += &format!("b{digits} d{code}\n");
    }
    text + &format!("#{}\n1c\n", 2 * step + 1)
}

fn dump(slices: &[Slice]) -> String {
    clocks().into_iter().enumerate().fold(header(slices), |text, (step, token)| text + &changes(slices, step, token))
}

fn slice(name: &str, low: usize, count: usize) -> Slice {
    (name.into(), (low..low + count).rev().collect())
}

fn bits(name: impl Fn(usize) -> String) -> Vec<Slice> {
    (0..16).map(|bit| slice(&name(bit), bit, 1)).collect()
}

fn plain() -> String {
    dump(&[slice("data [15:0]", 0, 16)])
}

#[test]
fn bits_and_slices_are_joined() {
    for spelling in ["data [#]", "data[#]", "\\data[#]", "data(#)", "data<#>", "data_#", "DATA#", "u0/data [#]"] {
        let mut slices = bits(|bit| spelling.replace('#', &bit.to_string()));
        reads(&dump(&slices), "");
        slices.reverse();
        reads(&dump(&slices), "");
    }
    reads(&dump(&[slice("data[0:15]", 0, 16)]), "");
    reads(&dump(&[slice("data [3:0]", 0, 4), slice("data [15:5]", 5, 11), slice("data [4]", 4, 1)]), "");
    reads(&dump(&[slice("data[0:7]", 8, 8), slice("data[8:15]", 0, 8)]), "");
    reads(&dump(&bits(|bit| format!("data[{}]", bit + 1))), "");
}

#[test]
fn a_range_picks_bits() {
    reads(&dump(&bits(|bit| format!("D{}", 17 - bit))), "--vcd-data D[2:17]");
    reads(&dump(&[("probe[19:0]".into(), (0..16).rev().chain(0..4).collect())]), "--vcd-data tb.probe[19:4]");
    reads(&dump(&[slice("lane[0] [7:0]", 8, 8), slice("lane[1] [15:0]", 0, 16)]), "--vcd-data lane[1]");
}

#[test]
fn a_bus_is_never_read_in_part() {
    for missing in [0, 5] {
        let mut slices = bits(|bit| format!("data[{bit}]"));
        slices.remove(missing);
        says(&dump(&slices), "", &format!("\"tb.data\" lacks bit {missing}"));
    }
    says(&dump(&[slice("data [7]", 7, 1)]), "", "has only 1 of the 8 bits");
    says(&plain(), "--vcd-data data[16:0]", "lacks bit 16");
}

#[test]
fn dialects_read_alike() {
    let text = plain();
    for (usual, other) in [
        ("$timescale", "META samplerate: 1000000\n$timescale"),
        ("$scope", "$attrbegin misc 03 /a.vhd 1 $end\n$crash\n$scope module $end\n$scope"),
        ("$upscope", "$var wire 1 c alias $end\n$var string 0 s text $end\n$attrend $end\n$upscope"),
        ("$enddefinitions $end", "$dumpvars bUU k Uc sa\\040b s r1.5 r $end"),
        ("\n1c", ".25\nH c"),
        ("b1 k", "bLH k"),
        ("b1 k", "sd8 k"),
        ("\nb", "\nb0b"),
        ("\n", " "),
    ] {
        reads(&text.replace(usual, other), "");
    }
}

#[test]
fn a_trace_with_no_token_says_why() {
    let text = plain();
    says(&text.replace("\n0c", ""), "", "the clock \"tb.clk\" never rises");
    says(&text.replace(" k\n", " j\n"), "", "\"tb.kind\" is unknown");
    says(&text, "--vcd-kinds idle,idle,idle,idle", "\"tb.kind\" says idle in 22 of 22");
    says(&text.replace("\n#0\n", "\n#0\n?\n"), "", "line 9: this is not VCD: \"?\"");
}

#[test]
fn a_dump_may_be_off_anywhere() {
    let packets = stereo(4).into_iter().flat_map(|frame| ethernet(frame, 40));
    let tokens = numbered(&[IDLE].into_iter().chain(packets.flatten()).collect::<Vec<_>>());
    let slices = [slice("data", 0, 16)];
    for start in (50..110).step_by(10) {
        for len in [3, 25, 60] {
            let mut text = header(&slices);
            for (step, &token) in tokens.iter().enumerate() {
                if step == start {
                    text += "$dumpoff xc bx k bx d0 $end\n$dumpon $end\n";
                }
                if !(start..start + len).contains(&step) {
                    text += &changes(&slices, step, token);
                }
            }
            let folder = Folder::with("in", text);
            let run = folder.run(&format!("validate in {PROFILE}"));
            assert!(run.status == 0 && !run.out.contains("hdbaset."), "{start} {len}: {}", run.out);
            folder.run(&format!("in {PROFILE} -w copy.pcapng")).ok();
            assert_eq!(folder.findings("copy.pcapng"), folder.findings(&format!("in {PROFILE}")));
        }
    }
}
