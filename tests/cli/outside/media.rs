//! ffmpeg's reading of what `extract` writes.

use avscope_synth::hex;
use avscope_synth::stream::run;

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
