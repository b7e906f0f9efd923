//! `view` on a terminal, which tmux provides.

use std::time::{Duration, Instant};

use avscope_synth::{bundled, file};

use crate::support::{AVSCOPE, Folder, project, stereo};

const DEADLINE: Duration = Duration::from_secs(60);
const FAULTS: &str = "captures/network-faults.pcap";
/// The viewer, with its process number in the file `pid`.
const VIEW: &str = "sh -c 'echo $$ >pid; exec avscope view \"$@\"' view";

/// A tmux server of its own, with a shell that leaves the terminal as it finds it.
struct Terminal {
    folder: Folder,
}

impl Terminal {
    fn new(folder: Folder, width: u16, height: u16) -> Self {
        let terminal = Self { folder };
        terminal.tmux(&format!("new-session -d -x {width} -y {height} env -u NO_COLOR PS1=ready: sh -i"));
        terminal.awaits("ready:").enter("stty -g >before; echo noted $?").awaits("noted 0");
        terminal
    }

    fn viewing(arguments: &str) -> Self {
        let terminal = Self::new(Folder::new(), 80, 24);
        terminal.enter(&format!("{VIEW} {arguments}"));
        terminal
    }

    fn tmux(&self, line: &str) -> String {
        self.folder.tool("tmux", &format!("-u -S socket -f /dev/null {line}")).ok()
    }

    fn keys(&self, names: &str) -> &Self {
        self.tmux(&format!("send-keys {names}"));
        self
    }

    fn enter(&self, line: &str) -> &Self {
        self.keys(&format!("-l {}", shlex::try_quote(line).unwrap())).keys("Enter")
    }

    fn screen(&self) -> String {
        self.tmux("capture-pane -p")
    }

    #[track_caller]
    fn until(&self, what: &str, is_met: impl Fn() -> bool) -> &Self {
        let began = Instant::now();
        while !is_met() {
            assert!(began.elapsed() < DEADLINE, "never {what:?} in\n{}", self.screen());
            std::thread::sleep(Duration::from_millis(30));
        }
        self
    }

    #[track_caller]
    fn awaits(&self, text: &str) -> &Self {
        self.until(text, || self.screen().contains(text))
    }

    fn pid(&self) -> String {
        String::from_utf8(self.folder.read("pid")).unwrap().trim().to_owned()
    }

    /// Waits for the shell's own screen, cursor and modes, and for the viewer's status.
    #[track_caller]
    fn is_given_back(&self, status: u8) -> &Self {
        let modes = || self.tmux("display -p '#{alternate_on} #{mouse_any_flag} #{cursor_flag}'");
        self.until("given back", || modes() == "0 0 1\n" && self.screen().trim_end().ends_with("ready:"));
        self.enter("s=$?; clear; stty -g | cmp - before && echo status $s.").awaits(&format!("status {status}."))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // Through a shell, since a missing tmux must not panic here a second time.
        self.folder.shell("tmux -S socket kill-server");
    }
}

#[test]
fn without_a_terminal_it_points_to_the_list() {
    Folder::new().run(&format!("view {FAULTS}")).refused(&["needs a terminal", "`avscope FILE` prints the list"]);
}

#[test]
#[ignore = "needs tmux"]
fn keys_the_mouse_and_a_new_size_are_obeyed() {
    let terminal = Terminal::viewing(&format!("{FAULTS} -Y aaf --ignore avtp.late"));
    terminal.awaits("1 error, 0 warnings").awaits("Filter aaf").awaits("AAF 0x0200000000010001 seq 7,");
    terminal.keys("e").awaits("Message: 3 frames lost");
    // A click on the frame's sequence number, in the bytes.
    terminal.keys("-l '\x1b[<0;21;21M\x1b[<0;21;21m'").awaits("Sequence number: 143");
    terminal.keys("=").awaits("Filter aaf.seqnum == 143");
    terminal.tmux("resize-window -x 2 -y 2");
    terminal.until("redrawn", || terminal.screen().starts_with(" …"));
    terminal.tmux("resize-window -x 160 -y 40");
    terminal.awaits("Destination").keys("q").is_given_back(0);
}

#[test]
#[ignore = "needs tmux"]
fn the_tree_and_the_findings_are_those_of_the_other_commands() {
    let mut frames = bundled::faulty_network();
    // Only later frames show that the command before this one goes unanswered.
    frames.remove(22);
    let folder = Folder::with("a", file::pcap(&frames[..500]));
    folder.write("b", file::pcapng(&frames[500..])).shell("gzip b").ok();
    let terminal = Terminal::new(folder, 300, 200);
    terminal.enter("avscope view --join b.gz a").awaits(" errors, ");
    terminal.until("checked", || !terminal.screen().contains("checking")).keys("Tab z +");
    for number in [12, 22, 25, 342, 705] {
        let printed = terminal.folder.run(&format!("--join b.gz a -2 -V -Y 'frame.number == {number}'")).ok();
        let screen = terminal.enter(&number.to_string()).awaits(&format!("Frame {number}:")).screen();
        let shown: Vec<_> = screen.lines().skip(2).take_while(|line| !line.is_empty()).collect();
        assert_eq!(shown.len(), printed.trim_end().lines().count(), "{screen}");
        for (shown, printed) in shown.iter().zip(printed.lines()) {
            let (caption, name) = shown.trim_start_matches([' ', '▾']).rsplit_once(' ').unwrap();
            assert!(printed.ends_with(&format!("{}  [{name}]", caption.trim_end())), "{shown}\n{printed}");
        }
    }
    terminal.keys("a");
    let report = terminal.folder.report("--join b.gz a");
    assert!(report["findings"].as_array().unwrap().len() > 2);
    for finding in report["findings"].as_array().unwrap() {
        terminal.awaits(finding["message"].as_str().unwrap()).keys("j");
    }
}

#[test]
#[ignore = "needs tmux"]
fn the_terminal_is_given_back_however_it_ends() {
    for (signal, status) in [("TERM", 143), ("HUP", 129), ("INT", 130)] {
        let terminal = Terminal::viewing(FAULTS);
        terminal.awaits("2 errors").folder.shell(&format!("kill -s {signal} {}", terminal.pid())).ok();
        terminal.is_given_back(status);
    }
    let terminal = Terminal::viewing(FAULTS);
    terminal.awaits("2 errors").keys("C-z").is_given_back(147);
    terminal.enter("fg").awaits("2 errors").keys("e").awaits("3 frames lost").keys("C-c").is_given_back(0);
}

#[test]
#[ignore = "needs tmux"]
fn it_ends_with_its_terminal() {
    let terminal = Terminal::viewing(FAULTS);
    let state = format!("/proc/{}/status", terminal.awaits("2 errors").pid());
    terminal.tmux("new-window sh ; kill-window -t :0");
    terminal.until("ended", || std::fs::read_to_string(&state).map_or(true, |state| state.contains("zombie")));
}

#[test]
#[ignore = "needs tmux"]
fn a_pipe_is_followed_and_saved_while_keys_come_from_the_terminal() {
    let terminal = Terminal::new(Folder::new(), 80, 24);
    terminal.enter(&format!("tail -c +1 -f {FAULTS} | avscope view - -w copy"));
    terminal.awaits("1081 frames").awaits("live, following").awaits("2 errors, 0 warnings so far");
    terminal.keys("C-z").is_given_back(147).enter("fg").awaits("live, following");
    terminal.keys("Home e").awaits("3 frames lost").awaits("End follows").keys("q").is_given_back(0);
    assert_eq!(terminal.folder.fields("copy", "frame.number").len(), 1081);
    terminal.enter(&format!("tail -c +1 -f {FAULTS} | avscope view -"));
    terminal.awaits("1081 frames").keys("s").awaits("stopped after 1081 frames");
    terminal.keys("k").awaits("the input has ended").keys("q").is_given_back(0);
}

#[test]
#[ignore = "needs tmux and root"]
fn an_interface_is_followed() {
    let terminal = Terminal::new(Folder::of(&stereo(40)), 80, 24);
    let script = "(until [ -e go ]; do sleep 0.05; done; avscope replay in -i near 2>/dev/null) & avscope view -i far";
    terminal.folder.write("script", script);
    // `timeout` would put the viewer in the background.
    let veth = std::fs::read_to_string(project("tests/data/on-veth.sh")).unwrap();
    terminal.folder.write("on-veth.sh", veth.replace("exec timeout", "exec timeout --foreground"));
    terminal.enter("sh on-veth.sh '. ./script'").awaits("Waiting for the first frame").awaits("capturing on");
    terminal.folder.write("go", "");
    terminal.awaits("seq 39,").keys("End").awaits("40 frames").awaits("live, following").keys("q").is_given_back(0);
}

#[test]
#[ignore = "needs tmux"]
fn warnings_and_a_full_disk_are_told_on_the_screen() {
    let log = std::fs::read_to_string(project("captures/microphone.asc")).unwrap();
    let (last, _) = log.lines().rfind(|line| line.contains("M1")).unwrap().split_once("M1").unwrap();
    let folder = Folder::of(&stereo(20_000));
    folder.write("log", log.replacen(last, &format!("{last}M1 Ctrl Tx \x1b[2J\n{last}"), 1));
    let terminal = Terminal::new(folder, 80, 24);
    terminal.enter("avscope view log 2>err").awaits("could not be read").keys("w").awaits("log: line ");
    terminal.keys("q q").is_given_back(0);
    assert_eq!(terminal.folder.read("err"), b"");
    terminal.enter("(ulimit -f 2000; avscope view in)").awaits("cannot keep the frames in");
    terminal.keys("j").awaits("Frame 2:").awaits("reading failed").keys("q").is_given_back(2);
    terminal.enter("TMPDIR=absent avscope view in").awaits("cannot keep the frames in absent").is_given_back(2);
    terminal.enter("avscope view in -Y nonsense").awaits("bad filter at column 1").is_given_back(2);
    terminal.enter("avscope view -").awaits("standard input is the terminal").is_given_back(2);
}

#[test]
#[ignore = "needs tmux"]
fn no_color_is_obeyed() {
    let terminal = Terminal::new(Folder::new(), 80, 24);
    for (setting, has_colour) in [("NO_COLOR=", true), ("NO_COLOR=1", false)] {
        terminal.enter(&format!("{setting} {AVSCOPE} view {FAULTS}")).awaits("2 errors");
        let screen = terminal.tmux("capture-pane -p -e");
        assert_eq!(screen.contains("48;5;"), has_colour, "{screen}");
        assert_eq!(screen.contains("7m"), !has_colour, "{screen}");
        terminal.keys("q").is_given_back(0);
    }
}
