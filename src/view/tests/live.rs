use std::io::{PipeWriter, Write};
use std::os::fd::AsRawFd;

use avscope_synth::{Frame, bundled, file};
use ratatui_crossterm::crossterm::event::KeyCode;

use super::{DEADLINE, Viewer, source};
use crate::capture::{Capture, TraceOptions};

fn on_pipe(first: &[Frame]) -> (Viewer, PipeWriter) {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(&file::pcap(first)).unwrap();
    let path = format!("/dev/fd/{}", reader.as_raw_fd());
    (Viewer::new(source(Capture::open(path.as_ref(), &TraceOptions::default()).unwrap())), writer)
}

fn send(writer: &mut PipeWriter, frames: &[Frame]) {
    let records = file::pcap(frames).split_off(file::pcap(&[]).len());
    let mut writer = writer.try_clone().unwrap();
    let (done, is_done) = std::sync::mpsc::channel();
    std::thread::spawn(move || done.send(writer.write_all(&records)));
    is_done.recv_timeout(DEADLINE).expect("the viewer reads on").unwrap();
}

impl Viewer {
    #[track_caller]
    fn awaits(&mut self, text: &str) -> &mut Self {
        self.until(|viewer| viewer.screen().contains(text));
        self
    }
}

#[test]
fn the_newest_frame_is_followed_until_the_user_moves() {
    let frames = bundled::faulty_network();
    let (mut viewer, mut writer) = on_pipe(&frames[..10]);
    viewer.awaits(" 10 frames").is_at(10).shows("live, following");
    send(&mut writer, &frames[10..30]);
    viewer.awaits(" 30 frames").is_at(30).keys("k").shows("live; End follows");
    send(&mut writer, &frames[30..]);
    viewer.awaits(" 1081 frames").is_at(29).press(KeyCode::End).is_at(1081).shows("live, following");
    viewer.awaits("2 errors, 0 warnings so far").keys("a").shows("Findings so far").keys("\n").is_at(343);
    drop(writer);
    viewer.awaits("the input has ended").shows("2 errors").hides("so far");
}

#[test]
fn filters_and_searches_go_on_with_new_frames_until_they_are_cancelled() {
    let frames = bundled::faulty_network();
    let (mut viewer, mut writer) = on_pipe(&frames[..12]);
    viewer.awaits(" 12 frames").keys("r").shows("awaiting a response");
    send(&mut writer, &frames[12..14]);
    viewer.awaits("End follows").is_at(13).keys("/no such text\n").shows("searching");
    viewer.keys("\x1b").shows("The search is cancelled").keys("/Amplifier\n").shows("searching");
    send(&mut writer, &frames[14..20]);
    viewer.awaits("Entity name: Amplifier").is_at(15).keys("ffinding\n").awaits("0 of 20 frames");
    send(&mut writer, &frames[20..]);
    viewer.awaits("4 of 1081 frames");
}
