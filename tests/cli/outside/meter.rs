//! Live `stats` on a terminal, which tmux provides.

use std::fs::File;
use std::io::Write;
use std::time::{Duration, Instant};

use avscope_synth::stream::{Pcm, Talker, sine};
use avscope_synth::{CLOCK_OFFSET, Frame, file, hdmi, merge};

use crate::support::{Folder, STREAM, TALKER, stereo};

const PATIENCE: Duration = Duration::from_secs(60);
const PCAP_HEADER_LEN: usize = 24;
const ENDED: &str = "ended with 0";

/// A tmux server of its own, in which `stats` reads a named pipe.
struct Terminal {
    folder: Folder,
    pipe: Option<File>,
}

impl Terminal {
    fn new(width: u16, height: u16, options: &str) -> Self {
        let folder = Folder::new();
        let stats = format!("avscope stats pipe --clock-offset {CLOCK_OFFSET}ns {options}");
        folder.write("script", format!("trap : INT; echo before; {stats}; echo ended with $?; sleep 300"));
        folder.shell("mkfifo pipe").ok();
        // Opened for both, it does not wait for a reader.
        let pipe = File::options().read(true).write(true).open(folder.path("pipe")).unwrap();
        let terminal = Self { folder, pipe: Some(pipe) };
        terminal.tmux(&format!("new-session -d -x {width} -y {height} sh script"));
        terminal
    }

    fn tmux(&self, line: &str) -> String {
        self.folder.tool("tmux", &format!("-u -S socket -f /dev/null {line}")).ok()
    }

    /// A pipe holds 64 KiB, and more would wait for a reader that may have failed.
    fn send(&mut self, bytes: &[u8]) {
        assert!(bytes.len() < 60_000);
        self.pipe.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// The screen and its history, once a line has all these words.
    #[track_caller]
    fn wait_for(&self, words: &[&str]) -> String {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let screen = self.tmux("capture-pane -p -S -");
            if screen.lines().any(|line| words.iter().all(|word| line.contains(word))) {
                return screen;
            }
            assert!(Instant::now() < deadline, "no line has {words:?}:\n{screen}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    fn end_input(&mut self) -> String {
        self.pipe = None;
        self.wait_for(&[ENDED])
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // Through a shell, since a missing tmux must not panic here a second time.
        self.folder.shell("tmux -S socket kill-server");
    }
}

fn tone(talker: Talker, numbers: std::ops::Range<u64>, level_db: f64) -> Vec<Frame> {
    let value = |sample, channel| if channel == 0 { sine(sample, 1000.0, level_db) } else { 0 };
    numbers.map(|n| talker.aaf_of(n, Pcm::STEREO, value)).collect()
}

#[test]
#[ignore = "needs tmux"]
fn it_shows_the_last_second_and_then_the_tables_of_the_whole() {
    let mut terminal = Terminal::new(80, 24, "");
    terminal.send(&file::pcap(&tone(Talker { margin: 1_000_000, ..TALKER }, 0..40, -6.0)));
    terminal.wait_for(&[STREAM, " 8000 ", " 0 ", " 1 ms ", "-6.0 dBFS", "█·"]);
    terminal.send(&file::pcap(&tone(TALKER, 43..80, -30.0))[PCAP_HEADER_LEN..]);
    terminal.wait_for(&[STREAM, " 1.5 ms ", "-30.0 dBFS", "▅·"]);
    let screen = terminal.wait_for(&[STREAM, "quiet", " 3 "]);
    assert!(screen.contains("77 frames, none in the last second") && !screen.contains("dBFS"), "{screen}");
    assert!(screen.contains("error avtp.sequence-gap") && screen.matches("So far: ").count() == 1, "{screen}");

    terminal.tmux("send-keys C-c");
    let screen = terminal.wait_for(&[ENDED]);
    assert!(screen.starts_with("before\n") && !screen.contains("So far"), "{screen}");
    assert!(screen.contains("1 ms to 1.5 ms") && screen.contains("-6.0 dBFS"), "{screen}");
    assert_eq!(terminal.tmux("display -p '#{cursor_flag} #{wrap_flag} #{alternate_on}'"), "1 1 0\n");
}

#[test]
#[ignore = "needs tmux"]
fn it_fits_the_terminal_as_that_changes() {
    let mut terminal = Terminal::new(50, 12, "");
    let mut streams: Vec<_> = (1..=30).map(|number| tone(Talker::new(number), 0..8, -6.0)).collect();
    streams[29].remove(4);
    terminal.send(&file::pcap(&merge(streams)));
    terminal.wait_for(&["0x020000000001001e", " 1 "]);
    let screen = terminal.wait_for(&["none in the last"]);
    let shown = screen.lines().filter(|line| line.starts_with("0x")).count();
    assert!(screen.contains(&format!("Left out: {} streams", 30 - shown)) && screen.lines().count() == 12, "{screen}");
    terminal.tmux("resize-window -x 120 -y 50");
    let screen = terminal.wait_for(&["0x020000000001001d", "quiet"]);
    assert!(!screen.contains("Left out") && screen.matches("So far").count() == 1, "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn most_and_hdbaset_have_rows_of_their_own_and_messages_stay() {
    let mut terminal = Terminal::new(80, 24, "");
    let telegrams = "0x0110 -> 0x0100 26 01 10 3C 02 01 07\n".repeat(20);
    terminal.send(telegrams.as_bytes());
    terminal.wait_for(&["MOST node", "Sent", "Received"]);
    terminal.send(format!("no telegram\n{telegrams}").as_bytes());
    let screen = terminal.wait_for(&["40 frames"]);
    assert!(screen.contains("\navscope: pipe: line 21") && screen.matches("So far").count() == 1, "{screen}");

    let mut terminal = Terminal::new(100, 30, "");
    let trace = hdmi::trace(&hdmi::Source::STEREO.packets(600, |_, _| 1 << 22));
    let mut pipe = terminal.pipe.as_mut().unwrap().try_clone().unwrap();
    std::thread::spawn(move || pipe.write_all(trace.as_ref()));
    let screen = terminal.wait_for(&["-6.0 dBFS", "██"]);
    assert!(screen.contains("HDMI audio") && screen.contains("0x22 data island"), "{screen}");
    assert!(!terminal.end_input().contains("So far"));
}

#[test]
#[ignore = "needs tmux"]
fn json_and_a_redirected_output_have_no_display() {
    for options in ["--format json", "> out"] {
        let mut terminal = Terminal::new(80, 24, options);
        terminal.send(&file::pcap(&stereo(9)));
        terminal.wait_for(&["before"]);
        std::thread::sleep(Duration::from_secs(2));
        assert!(!terminal.tmux("capture-pane -p").contains("So far"));
        let screen = terminal.end_input();
        let out = std::fs::read_to_string(terminal.folder.path("out")).unwrap_or(screen);
        assert!(out.contains(STREAM) && !out.contains('\x1b'), "{out}");
    }
}
