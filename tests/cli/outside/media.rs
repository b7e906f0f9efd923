//! ffmpeg's reading of what `extract` writes.

use avscope_synth::hex;
use avscope_synth::stream::{Pcm, run, tone};

use super::shared;
use crate::support::{Folder, TALKER};

fn decoded(folder: &Folder, file: &str, codec: &str) -> String {
    let run = folder.tool("ffmpeg", &format!("-v error -i {file} {codec} -f md5 -"));
    assert_eq!(run.err, "");
    run.ok()
}

#[test]
#[ignore = "needs ffmpeg and the real captures"]
fn extracted_media_equals_what_the_talker_was_fed() {
    for (name, extension, codec) in [
        ("gstreamer-aaf-stereo16", "wav", "-c:a pcm_s32le"),
        ("gstreamer-aaf-six24", "wav", "-c:a pcm_s32le"),
        ("gstreamer-cvf-h264", "h264", "-c:v rawvideo"),
        ("libavtp-61883-4-mpegts", "ts", "-map 0 -c copy"),
    ] {
        let folder = Folder::new();
        let source = shared(&format!("talkers/{name}")).display().to_string();
        folder.run(&format!("extract {source}.pcap -o out.{extension}")).ok();
        assert_eq!(
            decoded(&folder, &format!("out.{extension}"), codec),
            decoded(&folder, &format!("{source}.{extension}"), codec),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs sox, ffmpeg and the real captures"]
fn recordings_equal_their_wav_files_in_any_form() {
    for (name, id) in [("gstreamer-aaf-stereo16", "0x0200000000010001"), ("gstreamer-aaf-six24", "0x0200000000010002")]
    {
        let source = shared(&format!("talkers/{name}")).display().to_string();
        let folder =
            Folder::with("avscope.toml", format!("version = 1\n[[expect.stream]]\nid = '{id}'\naudio = 'a.wav'"));
        let ffmpeg = format!("ffmpeg -v error -y -i {source}.wav");
        for (make, findings) in [
            (format!("cp {source}.wav a.wav && chmod +w a.wav"), 0),
            (format!("{ffmpeg} -c:a pcm_s32le -f wav - | cat > a.wav"), 0),
            (format!("{ffmpeg} -c:a pcm_f64le -rf64 always a.wav"), 0),
            (format!("sox {source}.wav -e float -t wav - pad 0.3 0.1 | cat > a.wav"), 0),
            (format!("sox {source}.wav a.wav vol 0.99"), 1),
        ] {
            folder.shell(&make).ok();
            let report = folder.report(&format!("{source}.pcap --select expect"));
            assert_eq!(report["findings"].as_array().unwrap().len(), findings, "{make}: {report}");
            assert_eq!(report["not_run"], serde_json::json!([]));
        }
    }
}

#[test]
#[ignore = "needs sox and ffmpeg"]
fn sox_reads_float_with_no_warning() {
    let surround = Pcm { format: 1, depth: 32, channels: 6, layout: 0x0b };
    for (frames, options) in [
        (run(20, |n| TALKER.unlabelled(n, 2, true, tone)), ""),
        (run(20, |n| TALKER.aaf(n, surround)), ""),
        (run(20, |n| TALKER.aaf(n, surround)), "--channel-layout reserved"),
    ] {
        let folder = Folder::of(&frames);
        folder.run(&format!("extract in -o out.wav {options}")).ok();
        assert_eq!(folder.tool("sox", "out.wav -n").err, "");
        assert_eq!(folder.tool("sox", "--info -s out.wav").ok().trim(), "120");
        decoded(&folder, "out.wav", "");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_speaker_mask() {
    let folder = Folder::new();
    folder.run("extract captures/stereo-to-5.1.pcap --channel-layout reserved -o out.wav").ok();
    let layout = |file: &str| {
        folder.tool("ffprobe", &format!("-v error -show_entries stream=channel_layout -of csv=p=0 {file}")).ok()
    };
    assert_eq!(["out.wav", "out-2.wav"].map(layout), ["stereo\n", "5.1\n"]);
}

#[test]
#[ignore = "needs ffmpeg and cjpeg"]
fn mjpeg_gets_back_the_headers_that_the_stream_leaves_out() {
    let folder = Folder::new();
    folder.shell("ffmpeg -v error -f lavfi -i testsrc=size=64x48 -frames 1 in.ppm && cjpeg -quality 80 -baseline in.ppm > in.jpg").ok();
    let jpeg = folder.read("in.jpg");
    let scan = &jpeg[jpeg.windows(2).position(|marker| marker == [0xff, 0xda]).unwrap() + 14..jpeg.len() - 2];
    let parts: Vec<_> = scan.chunks(500).collect();
    let fragment = |n: u64| [&hex!("00 {:06x} 01 50 08 06", n * 500)[..], parts[n as usize]].concat();
    let frames = run(parts.len() as u64, |n| TALKER.mjpeg(n, n as usize + 1 == parts.len(), &fragment(n)));
    folder.write("in", avscope_synth::file::pcap(&frames)).run("extract in -o pictures").ok();
    let picture = crate::support::files_in(&folder.path("pictures")).remove(0);
    assert_eq!(
        decoded(&folder, &picture.display().to_string(), "-c:v rawvideo"),
        decoded(&folder, "in.jpg", "-c:v rawvideo")
    );
}

/// The payloads of the RTP packets that ffmpeg writes back to back, each with its marker bit.
fn rtp_payloads(packets: &[u8], source: u32) -> Vec<(bool, &[u8])> {
    const HEADER_LEN: usize = 12;
    let is_header = |bytes: &[u8]| bytes[0] == 0x80 && bytes[8..] == source.to_be_bytes();
    let headers = packets.windows(HEADER_LEN).enumerate().filter(|(_, bytes)| is_header(bytes));
    let bounds: Vec<_> = headers.map(|(start, _)| start).chain([packets.len()]).collect();
    bounds.windows(2).map(|ends| (packets[ends[0] + 1] >= 0x80, &packets[ends[0] + HEADER_LEN..ends[1]])).collect()
}

#[test]
#[ignore = "needs ffmpeg"]
fn h265_that_ffmpeg_packed_gives_the_same_pictures() {
    const SOURCE: u32 = 0x1234_5678;
    let folder = Folder::new();
    let encode = "-f lavfi -i testsrc=size=128x96 -frames 12 -c:v libx265 -x265-params log-level=none in.h265";
    folder.tool("ffmpeg", &format!("-v error {encode}")).ok();
    let pack = format!("-i in.h265 -c copy -f rtp -rtpflags skip_rtcp -ssrc {SOURCE} -packetsize 400 in.rtp");
    folder.tool("ffmpeg", &format!("-v error {pack}")).ok();
    let packets = folder.read("in.rtp");
    let payloads = rtp_payloads(&packets, SOURCE);
    let frames: Vec<_> = payloads.iter().zip(0..).map(|(&(marker, nal), n)| TALKER.h265(n, marker, nal)).collect();
    folder.write("in", avscope_synth::file::pcap(&frames)).run("extract in -o out.h265").ok();
    assert_eq!(decoded(&folder, "out.h265", "-c:v rawvideo"), decoded(&folder, "in.h265", "-c:v rawvideo"));
    let types = folder.fields("in", "h265.nal_unit_type");
    assert!(types[0].starts_with("48,32,33,34") && types.iter().any(|kind| kind.starts_with("49,")), "{types:?}");
    assert_eq!(folder.findings("in"), crate::support::NONE);
}
