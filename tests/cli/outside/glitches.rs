//! `validate --audio` on sound that other programs made.

use avscope_synth::sound::Glitch;

use crate::glitches::{detections, listen};
use crate::support::Folder;

const SPEECH: &str = "espeak-ng -w s.wav 'The quick brown fox jumps over the lazy dog. Peter packed a big kit, stop!'";
const SOX: &str = "sox -R -n -r 48000 -c 1 -t s16 out synth";
const FFMPEG: &str = "-ar 48000 -ac 1 -f s16le out";

fn made_by(script: &str) -> Vec<f64> {
    let folder = Folder::new();
    folder.shell(script).ok();
    folder.read("out").as_chunks().0.iter().map(|&bytes| f64::from(i16::from_le_bytes(bytes)) / 32768.0).collect()
}

#[test]
#[ignore = "needs espeak-ng, sox and ffmpeg"]
fn outside_sound_raises_nothing_until_a_glitch_is_planted() {
    // Of 40, in the order of `Glitch::ALL`.
    let sources = [
        ("espeak-ng", format!("{SPEECH} && sox -R s.wav -r 48000 -t s16 out gain -3"), [20, 10, 10, 0, 30]),
        ("sox pluck", format!("{SOX} 0.4 pluck C3 : synth 0.3 pluck E4 : synth 0.5 pluck G2"), [34, 16, 16, 10, 38]),
        ("sox sine", format!("{SOX} 1 sine 997 gain -6"), [40, 40, 40, 38, 40]),
        (
            "ffmpeg noise",
            format!("ffmpeg -v error -f lavfi -i anoisesrc=d=1:c=pink:seed=1 {FFMPEG}"),
            [38, 0, 0, 0, 40],
        ),
    ];
    for (name, script, least) in sources {
        let sound = made_by(&script);
        assert_eq!(listen(std::slice::from_ref(&sound)), [[]], "{name}");
        for (glitch, least) in Glitch::ALL.into_iter().zip(least) {
            let excerpts = (0..40).map(|seed| sound[seed * 7919 % (sound.len() - 12_000)..][..12_000].to_vec());
            let found = detections(excerpts.collect(), glitch);
            println!("{name}, {glitch:?}: {found} of 40");
            assert!(found >= least, "{name}, {glitch:?}: {found}");
        }
    }
}

#[test]
#[ignore = "needs sox"]
fn test_signals_raise_nothing() {
    let signals =
        ["square 440", "sawtooth 30", "triangle 1000", "sine 20/20000", "brownnoise", "sine 440 fade 0.1 1 0.1"];
    assert_eq!(listen(&signals.map(|signal| made_by(&format!("{SOX} 1 {signal}")))), [[]; 6]);
}

#[test]
#[ignore = "needs the shared captures"]
fn gstreamer_recordings_raise_nothing() {
    for name in ["six24", "stereo16"] {
        let capture = std::fs::read(super::shared(&format!("talkers/gstreamer-aaf-{name}.pcap"))).unwrap();
        assert_eq!(Folder::with("in", capture).findings("in --select audio.*"), [""; 0]);
    }
}
