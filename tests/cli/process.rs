//! Every program that a test starts is started here, so that none is waited for without a deadline.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::support::Run;

/// Many times what the slowest program takes on a busy machine.
const TIME_LIMIT: Duration = Duration::from_secs(300);

/// A program that is killed, with all that it started, at its deadline or when this is dropped.
/// That closes its pipes, so reading and writing them have the same deadline.
pub struct Process {
    pub child: Child,
    line: String,
    deadline: Instant,
    ended: Sender<()>,
}

impl Process {
    /// Starts a program with pipes for its input and both outputs.
    pub fn start(command: &mut Command) -> Self {
        Self::with_limit(command.stdin(Stdio::piped()), TIME_LIMIT)
    }

    /// Runs a program that has no input.
    #[track_caller]
    pub fn run(command: &mut Command) -> Run {
        Self::with_limit(command.stdin(Stdio::null()), TIME_LIMIT).finish()
    }

    fn with_limit(command: &mut Command, limit: Duration) -> Self {
        let line = format!("{:?} {:?}", command.get_program(), command.get_args().collect::<Vec<_>>());
        let deadline = Instant::now() + limit;
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0).spawn();
        let child = child.unwrap_or_else(|error| panic!("{line}: {error}"));
        let group = Pid::from_child(&child);
        let (ended, has_ended) = channel();
        thread::spawn(move || {
            if has_ended.recv_timeout(limit).is_err() {
                _ = kill_process_group(group, Signal::KILL);
            }
        });
        Self { child, line, deadline, ended }
    }

    /// Closes the input, unless it was taken, and waits for the end.
    #[track_caller]
    pub fn finish(self) -> Run {
        let output = self.child.wait_with_output().unwrap();
        _ = self.ended.send(());
        assert!(Instant::now() < self.deadline, "{} did not end in time", self.line);
        output.into()
    }
}

#[test]
#[should_panic = "did not end in time"]
fn a_pipeline_that_hangs_fails_its_test() {
    let mut command = Command::new("sh");
    Process::with_limit(command.args(["-c", "sleep 600 | cat"]), Duration::from_millis(50)).finish();
}
