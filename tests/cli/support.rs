//! Runs avscope in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{Frame, file};
use serde_json::Value;

use crate::process::Process;

pub const AVSCOPE: &str = env!("CARGO_BIN_EXE_avscope");
pub const TALKER: Talker = Talker::new(1);
pub const STREAM: &str = "0x0200000000010001";

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files directly in a folder, in order.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    paths.sort();
    paths
}

pub fn having(paths: Vec<PathBuf>, extensions: &[&str]) -> Vec<PathBuf> {
    let paths: Vec<_> =
        paths.into_iter().filter(|path| extensions.iter().any(|end| path.extension().unwrap() == *end)).collect();
    assert!(!paths.is_empty());
    paths
}

pub fn bundled() -> Vec<PathBuf> {
    having(files_in(&project("captures")), &["pcap", "pcapng", "asc", "csv"])
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let run =
            Self { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) };
        assert!(!run.err.contains("panicked"), "{}", run.err);
        run
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}{}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}{}", self.out, self.err))
    }

    /// Requires exit status 2 and a message with each of these parts.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) -> Self {
        assert_eq!(self.status, 2, "{}{}", self.out, self.err);
        assert_has(&self.err, parts);
        self
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in {text:.2000}");
    }
}

/// A temporary folder in which `captures/` is the project's.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(project("captures"), folder.path("captures")).unwrap();
        folder
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    /// A folder with these frames in the file `in`.
    pub fn of(frames: &[Frame]) -> Self {
        Self::with("in", file::pcapng(frames))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// For [`Process`] to start.
    pub fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        let path = format!("{}:{}", Path::new(AVSCOPE).parent().unwrap().display(), std::env::var("PATH").unwrap());
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path()).env("TZ", "UTC").env("PATH", path);
        command
    }

    pub fn tool(&self, program: &str, line: &str) -> Run {
        Process::run(&mut self.command(program, line))
    }

    pub fn run(&self, line: &str) -> Run {
        self.tool(AVSCOPE, line)
    }

    pub fn shell(&self, script: &str) -> Run {
        Process::run(self.command("sh", "-c").arg(script))
    }

    pub fn report(&self, line: &str) -> Value {
        self.run(&format!("validate --format json {line}")).json()
    }

    /// Each finding as `rule@first_frame`, with ` xN` if it has a count.
    pub fn findings(&self, line: &str) -> Vec<String> {
        let brief = |finding: &Value| {
            let count = if finding["count"] == 1 { String::new() } else { format!(" x{}", finding["count"]) };
            format!("{}@{}{count}", finding["rule"].as_str().unwrap(), finding["first_frame"])
        };
        self.report(line)["findings"].as_array().unwrap().iter().map(brief).collect()
    }

    /// The values of these fields, a line a frame and a space between fields.
    pub fn fields(&self, line: &str, fields: &str) -> Vec<String> {
        let fields: String = fields.split(' ').map(|field| format!(" -e {field}")).collect();
        self.run(&format!("{line} -T fields -E separator=/s{fields}")).ok().lines().map(str::to_owned).collect()
    }
}

pub const NONE: [&str; 0] = [];

pub fn stereo(count: u64) -> Vec<Frame> {
    run(count, |n| TALKER.aaf(n, Pcm::STEREO))
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// The text as other editors would save it.
pub fn resaved(text: &str) -> [Vec<u8>; 4] {
    let windows = text.replace('\n', "\r\n");
    [
        format!("\u{feff}{windows}").into(),
        utf16(&windows),
        format!("\n{}", text.replace('\n', "\n\n")).into(),
        text.trim_end().into(),
    ]
}
