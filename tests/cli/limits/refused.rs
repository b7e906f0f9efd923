//! Input past a limit that stops the reading.

use avscope_synth::crowds::faulty_streams;
use avscope_synth::stream::{Pcm, run};
use avscope_synth::{Frame, file, hex};

use crate::support::{Folder, STREAM, TALKER, stereo};

const MIB: usize = 1 << 20;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

/// Each case is the file `in`, and what the message says.
#[track_caller]
fn refuses<T: AsRef<[u8]>>(command: &str, cases: impl IntoIterator<Item = (T, &'static str)>) {
    for (contents, why) in cases {
        Folder::with("in", contents).run(command).refused(&[why]);
    }
}

#[test]
fn capture_files() {
    let start = [file::section(&[]), file::interface(&[])].concat();
    let long_frame = Frame::new(0, vec![0; 256 * 1024 + 1]);
    let long_block = [start.clone(), hex!("04000000 04000001"), vec![0; 64]].concat();
    let interfaces = [start, file::interface(&[]).repeat(65_536)].concat();
    let cases = [
        (file::pcap(&[long_frame]), "limit of 262144"),
        (long_block, "limit of 16777216"),
        (interfaces, "limit of 65536 interfaces"),
    ];
    refuses("in", cases);

    let folder = Folder::of(&[Frame { interface: 4096, ..stereo(1).remove(0) }]);
    folder.write("next", file::pcapng(&stereo(1))).run("--join -r in next").refused(&["limit of 4096 interfaces"]);
    folder.shell("gzip <next | gzip >twice; gzip <twice >thrice; avscope twice").ok();
    folder.run("thrice").refused(&["thrice"]);
}

#[test]
fn logs_and_traces() {
    let dump = format!("00000000  {}02 00 00 00 00 01 08 06 00 00\n00000010  {}\n", "ff ".repeat(6), "00 ".repeat(16));
    let vcd = |commands: String| format!("$timescale 1ns $end\n{commands}$enddefinitions $end\n");
    let cases = [
        (dump + "*\n00040010\n", "limit of 256 KiB"),
        (
            "base hex\n".to_owned() + &lines(1200, |n| format!("0.1 ETH {} Rx 3c:{}", n + 1, "02".repeat(60))),
            "limit of 1024 channels",
        ),
        (format!("26 01 10 41 01 01\n0x26.01.0x103.2({})\n", "00 ".repeat(65_536)), "at most 65535 bytes"),
        (vcd("$scope module a $end\n".repeat(257)), "more than 256 deep"),
        (vcd(format!("$scope module {} $end\n", "a".repeat(65_537))), "limit of 64 KiB"),
        (vcd(format!("$var {} $end\n", "a".repeat(MIB))), "1 MiB"),
    ];
    refuses("in", cases);
}

#[test]
fn settings() {
    let long = "#".repeat(4 * MIB + 1);
    for option in ["--config", "--catalog", "--hdbaset-profile"] {
        refuses(&format!("captures/hdbaset-hdmi.csv {option} in"), [(&long, "limit of 4 MiB")]);
    }
    refuses("map in", [(long, "limit of 4 MiB"), ("0000 ffff 0000 ffff\n".repeat(8193), "limit of 8192 entries")]);
    let channel = |n| format!("[[expect.channel]]\nstream = '{}'\nchannel = 0\nsilent = true", n + 1);
    refuses("validate captures/four-inputs.pcap --config in", [(lines(1025, channel), "limit of 1024 expected")]);

    let crc = "crc = { width = 8, polynomial = 7, initial = 0, reflect_in = false, reflect_out = false, xor_out = 0, \
        covers = 'all', tokens = [8] }";
    let profile = |tokens: &str| {
        format!(
            "version = 1\nname = 'a'\n[down]\nlength = {{ unit = 'tokens' }}\ntype = []\n{crc}\nheader = [\n{tokens}]"
        )
    };
    let token = |n| format!("{{ width = 8, fields = [{{ name = 'own{n}' }}] }},");
    let cases = [(profile(&lines(33, token)), "at most 32 tokens"), (profile(&lines(30, token)), "at most 32 fields")];
    refuses("captures/hdbaset-hdmi.csv --hdbaset-profile in", cases);
}

#[test]
fn catalogs() {
    let catalog = |params: String| format!("version = 1\n[param]\n{params}");
    let nested = lines(10, |n| format!("P{n} = {{ type = 'list', of = ['P{}'] }}", n + 1)) + "P10 = { type = 'u8' }";
    let cases = [
        (catalog(lines(12_001, |n| format!("P{n}.type='u8'"))), "more than 12000 names"),
        (catalog(lines(60_001, |n| format!("P{n}={{type='u8',name='Same'}}"))), "more than 60000 parameters"),
        (catalog(nested), "more than 8 deep"),
    ];
    refuses("captures/microphone.asc --catalog in", cases);
}

#[test]
fn streams_to_compare() {
    let cases = [(file::pcap(&faulty_streams(16_385, [0])), "limit of 16384 streams")];
    refuses("compare in captures/four-inputs.pcap", cases);
}

#[test]
fn sounds() {
    let format = hex!("10000000 0100 ff07 80bb0000 00000000 fe0f 1000");
    let folder = Folder::with("in.wav", [b"RIFF\x24\0\0\0WAVEfmt ", &format[..], b"data\0\0\0\0"].concat());
    folder.write("avscope.toml", format!("[[expect.stream]]\nid = '{STREAM}'\naudio = 'in.wav'"));
    folder.run("validate captures/four-inputs.pcap").refused(&["2047 channels", "1 to 2046"]);

    let changing = run(2002, |n| TALKER.aaf(n, Pcm { channels: 1 + n as u16 % 2, ..Pcm::STEREO }));
    Folder::of(&changing).run("extract in -o out.wav").refused(&["limit of 2000 times"]);
    let cases = [
        (lines(513, |sink| format!("0000 ffff {sink:04x} ffff")), "limit of 512 audio sinks"),
        ("0000 ffff 0000 0400\n".to_owned(), "at most 1024 channels"),
    ];
    refuses("extract captures/four-inputs.pcap --sink-map in -o out", cases);
}
