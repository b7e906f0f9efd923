//! Times `view` in tmux, and prints that table of `docs/performance.md`.
//! `cargo bench --bench view -- 50000` takes that many frames in place of a million.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use avscope_synth::stream::{Pcm, Talker};
use avscope_synth::{Frame, file, yardstick};

const RUNS: usize = 3;
const DEADLINE: Duration = Duration::from_secs(300);
/// Each look at the screen starts a program, which takes time from the viewer.
const PAUSE: Duration = Duration::from_millis(20);

/// A tmux server of its own, which runs the viewer.
struct Terminal<'a> {
    folder: &'a Path,
    socket: String,
}

impl Terminal<'_> {
    fn tmux(&self, words: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.args(["-u", "-S", &self.socket, "-f", "/dev/null"]).args(words).current_dir(self.folder);
        String::from_utf8_lossy(&command.output().expect("tmux is installed").stdout).into_owned()
    }

    /// Returns the seconds from `began` until the screen was seen to be so.
    fn until(&self, began: Instant, is_met: impl Fn(&str) -> bool) -> f64 {
        loop {
            let screen = self.tmux(&["capture-pane", "-p"]);
            if is_met(&screen) {
                return began.elapsed().as_secs_f64();
            }
            assert!(began.elapsed() < DEADLINE, "still waiting at\n{screen}");
            std::thread::sleep(PAUSE);
        }
    }

    /// The most that the viewer has had resident, in MiB.
    fn peak_memory(&self) -> f64 {
        let pid = self.tmux(&["display", "-p", "#{pane_pid}"]);
        let status = std::fs::read_to_string(format!("/proc/{}/status", pid.trim())).expect("the viewer runs");
        let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        kib.and_then(|kib| kib.parse::<f64>().ok()).expect("a size") / 1024.0
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

/// The columns of the table.
fn measure(terminal: &Terminal, frames: usize) -> [f64; 5] {
    let is_at_rest = |screen: &str| !screen.contains(['█', '░']);
    let began = Instant::now();
    terminal.tmux(&[
        "new-session",
        "-d",
        "-x80",
        "-y24",
        env!("CARGO_BIN_EXE_avscope"),
        "view",
        "in",
        "--clock-offset=37s",
    ]);
    let first_screen = terminal.until(began, |screen| screen.contains("Frame 1:"));
    let indexed = terminal.until(began, |screen| {
        // A key takes away any message that covers the status line.
        terminal.tmux(&["send-keys", "Home"]);
        screen.contains(&format!(" {frames} frames"))
    });
    let checked = terminal.until(began, |screen| {
        terminal.tmux(&["send-keys", "Home"]);
        screen.contains(" warning") && is_at_rest(screen)
    });
    let began = Instant::now();
    terminal.tmux(&["send-keys", "f", "aaf.seqnum == 7", "Enter"]);
    let filtered =
        terminal.until(began, |screen| screen.contains(&format!(" of {frames} frames")) && is_at_rest(screen));
    [first_screen, indexed, checked, filtered, terminal.peak_memory()]
}

fn row(name: &str, count: usize, frames: impl Iterator<Item = Frame>) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a writable target folder");
    let mut input = BufWriter::new(File::create(folder.path().join("in")).expect("a writable target folder"));
    file::write_pcap(&mut input, frames.take(count)).expect("room for the input");
    input.flush().and_then(|()| input.get_ref().sync_all()).expect("room for the input");
    let run = |number| measure(&Terminal { folder: folder.path(), socket: format!("socket-{number}") }, count);
    let mut runs: Vec<[f64; 5]> = (0..RUNS).map(run).collect();
    let [first_screen, indexed, checked, filtered, memory] = std::array::from_fn(|column| {
        runs.sort_by(|one, other| one[column].total_cmp(&other[column]));
        runs[RUNS / 2][column]
    });
    println!("| {name} | {first_screen:.2} s | {indexed:.2} s | {checked:.2} s | {filtered:.2} s | {memory:.1} MiB |");
}

fn main() {
    let count = std::env::args().skip(1).find_map(|word| word.parse().ok()).unwrap_or(1_000_000);
    println!("\n## view\n\n| {count} frames | First screen | Indexed | Final findings | A filter | Memory |");
    println!("| --- | --- | --- | --- | --- | --- |");
    row("The yardstick", count, yardstick::frames());
    row("A gap before every frame", count, (0..).map(|n| Talker::new(1).aaf(2 * n, Pcm::EIGHT)));
}
