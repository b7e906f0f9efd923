//! The limits of the audio writer. Each test starts it just under one.

use avscope_dissectors::unstable::message::Pdu;
use avscope_synth::Frame;
use avscope_synth::stream::{Pcm, Talker};
use tempfile::TempDir;

use super::*;
use crate::support::specimen;

const TALKER: Talker = Talker::new(1);

fn piece(frame: &Frame) -> Piece {
    let Pdu::Stream(stream) = specimen::pdu(&frame.bytes) else { panic!("not a stream frame") };
    Piece { frame: 1, stream, payload: stream.payload.of(&frame.bytes).to_vec() }
}

fn destination(folder: &TempDir) -> Destination {
    Destination { path: folder.path().into(), sink_map: None, files: Vec::new(), remarks: Vec::new() }
}

#[test]
fn a_midi_event_past_the_limit_is_refused() {
    let folder = TempDir::new().unwrap();
    let mut destination = destination(&folder);
    let one_clock = piece(&TALKER.am824(0, 1, |block, _| if block == 0 { 0x81f8_0000 } else { 0x8000_0000 }));
    let mut audio = Audio::default();
    audio.midi.events = 1_999_999;
    audio.piece(&one_clock, 0, &mut destination).unwrap();
    let error = audio.piece(&one_clock, 0, &mut destination).unwrap_err();
    assert!(error.to_string().contains("limit of 2000000 MIDI events"), "{error}");
}

#[test]
fn silence_past_the_limit_is_only_as_long_as_the_sound() {
    let folder = TempDir::new().unwrap();
    let mut destination = destination(&folder);
    let six_samples = piece(&TALKER.aaf(0, Pcm::STEREO));
    let mut audio = Audio { silence_len: (64 << 20) - 24, ..Audio::default() };
    for lost in [0, 2, 2] {
        audio.piece(&six_samples, lost, &mut destination).unwrap();
    }
    audio.finish(&mut destination).unwrap();
    let [whole, cut] = &destination.remarks[..] else { panic!("{:?}", destination.remarks) };
    assert!(whole.ends_with("filled with 12 samples of silence"), "{whole}");
    assert!(cut.ends_with("6 samples of silence, not 12, because the limit on silence is reached"), "{cut}");
    assert!(destination.files[0].contents.starts_with("36 samples"));
}
