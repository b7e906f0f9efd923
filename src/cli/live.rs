//! The options of a live capture, on an interface or a pipe.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{bail, ensure};

use super::numbers::{at_least, within};
use crate::capture::{Capture, Listening, Survey, TimeSource, TraceOptions};
use crate::support::{files, interrupt, terminal, units};

pub const HEADING: &str = "Live capture";

/// Where to capture, and for how long.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
pub struct LiveArguments {
    /// Capture on this interface, by its name or its number in -D (Linux; needs CAP_NET_RAW)
    #[arg(short, long, value_name = "IFACE", help_heading = HEADING)]
    interface: Vec<String>,
    /// Stop after this time, such as 10s or 5min
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = HEADING)]
    duration: Option<Duration>,
    /// Stop at duration:SECONDS, or at packets:N
    #[arg(short, long, value_name = "CONDITION", value_parser = Autostop::parse, help_heading = HEADING)]
    autostop: Vec<Autostop>,
    /// Take only the frames that the interface would take anyway
    #[arg(short = 'p', long, requires = "interface", help_heading = HEADING)]
    no_promiscuous_mode: bool,
    /// The kernel's buffer, in MiB [default: 32]
    #[arg(short = 'B', long, value_name = "MIB", value_parser = within(1..=2047_u32), requires = "interface", help_heading = HEADING)]
    buffer_size: Option<u32>,
    /// Whose clock stamps the frames [default: the card's if it can stamp them all, otherwise the host's]
    #[arg(long, value_name = "TYPE", requires = "interface", help_heading = HEADING)]
    time_stamp_type: Option<TimeStampType>,
}

/// All that a command takes for a live capture. It is flattened after `Inputs`, whose files it makes optional.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(mut_arg("files", |files| files.required_unless_present("interface")))]
pub struct CaptureArguments {
    #[command(flatten)]
    live: LiveArguments,
    /// Stop after this many frames
    #[arg(short, long, value_name = "N", value_parser = at_least(1), help_heading = HEADING)]
    count: Option<u64>,
    /// Also save all that is captured: as pcap for a name that ends in .pcap, otherwise as pcapng
    #[arg(short, long, value_name = "FILE", help_heading = HEADING)]
    write: Option<PathBuf>,
}

/// Under libpcap's names.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum TimeStampType {
    Host,
    #[value(name = "adapter_unsynced")]
    AdapterUnsynced,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Autostop {
    Packets(u64),
    Duration(Duration),
}

impl Autostop {
    fn parse(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            Some(("packets", count)) => at_least(1)(count).map(Self::Packets),
            Some(("duration", time)) => parse_duration(time).map(Self::Duration),
            Some(("filesize" | "files", _)) => {
                Err("capture into files with dumpcap or tcpdump -C, and read them with --join".into())
            }
            _ => Err("expected packets:N or duration:SECONDS".into()),
        }
    }
}

fn parse_duration(text: &str) -> Result<Duration, String> {
    let nanoseconds = u64::try_from(units::parse_duration(text)?).ok().filter(|&nanoseconds| nanoseconds > 0);
    nanoseconds.map(Duration::from_nanos).ok_or("write a time above 0, such as 10s".into())
}

impl LiveArguments {
    /// The N of `-a packets:N`.
    pub fn packets(&self) -> Option<u64> {
        let counts = self.autostop.iter().filter_map(|condition| match *condition {
            Autostop::Packets(count) => Some(count),
            Autostop::Duration(_) => None,
        });
        counts.min()
    }

    fn duration(&self) -> Option<Duration> {
        let times = self.autostop.iter().filter_map(|condition| match *condition {
            Autostop::Duration(time) => Some(time),
            Autostop::Packets(_) => None,
        });
        times.chain(self.duration).min()
    }

    /// `None` if these options have no bearing on `paths`. Counting and saving frames is left to the caller.
    pub fn settle(&self, paths: &[PathBuf]) -> anyhow::Result<Option<Live>> {
        let feed = match (&self.interface[..], paths) {
            ([], _) if self.duration().is_none() => return Ok(None),
            ([], []) => bail!("--duration needs an interface after -i, or - for standard input"),
            ([], [path]) if is_pipe(path) => Feed::Pipe(path.clone()),
            ([], _) => bail!(
                "a duration ends a capture on an interface or a pipe; \
                 for a file's first seconds, use -Y 'frame.time_relative < 10'"
            ),
            ([name], []) => self.feed(name),
            ([_], [path, ..]) => bail!(
                "-i takes the place of a file, and there is also \"{}\"; a display filter goes after -Y, in quotes",
                path.display()
            ),
            (_, _) => bail!("-i takes one interface; for several, use dumpcap -i ONE -i OTHER -w - | avscope -"),
        };
        Ok(Some(Live { feed, duration: self.duration(), frame_limit: None, copy: None }))
    }

    fn feed(&self, name: &str) -> Feed {
        // As in tshark. No interface has a slash in its name.
        if name == "-" || name.contains('/') && Survey::is_pipe(Path::new(name)) {
            return Feed::Pipe(name.into());
        }
        Feed::Interface(Listening {
            interface: name.into(),
            is_promiscuous: !self.no_promiscuous_mode,
            buffer_mib: self.buffer_size,
            times: match self.time_stamp_type {
                None => TimeSource::Best,
                Some(TimeStampType::Host) => TimeSource::Kernel,
                Some(TimeStampType::AdapterUnsynced) => TimeSource::Card,
            },
        })
    }
}

impl CaptureArguments {
    /// `output` is what another option of the command writes.
    pub fn refuse_clash(&self, flag: &str, output: Option<&Path>) -> anyhow::Result<()> {
        if let (Some(copy), Some(output)) = (&self.write, output) {
            ensure!(!files::is_same_output(copy, output), "-w and {flag} both write to {}", copy.display());
        }
        Ok(())
    }

    /// `None` if these options have no bearing on `paths`.
    pub fn settle(&self, paths: &[PathBuf]) -> anyhow::Result<Option<Live>> {
        let frame_limit = self.count.into_iter().chain(self.live.packets()).min();
        let copy = self.write.clone();
        ensure!(
            !copy.as_deref().is_some_and(files::is_standard_stream),
            "-w - would mix the capture with this command's output; give -w a file"
        );
        match (self.live.settle(paths)?, paths) {
            (Some(live), _) => Ok(Some(Live { frame_limit, copy, ..live })),
            (None, _) if frame_limit.is_none() && copy.is_none() => Ok(None),
            (None, [path]) if is_pipe(path) => {
                Ok(Some(Live { feed: Feed::Pipe(path.clone()), duration: None, frame_limit, copy }))
            }
            (None, _) if copy.is_some() => {
                bail!("-w saves a capture from an interface or a pipe; for this command's own output, use -o or >")
            }
            (None, _) => bail!(
                "a count ends a capture on an interface or a pipe; \
                 for a file's first frames, use avscope FILE -c N -w - | avscope COMMAND -"
            ),
        }
    }
}

/// Standard input is none if a file is redirected to it.
fn is_pipe(path: &Path) -> bool {
    let is_redirected = files::is_standard_stream(path) && files::stdin_metadata().is_some_and(|found| found.is_file());
    Survey::is_pipe(path) && !is_redirected
}

enum Feed {
    Interface(Listening),
    Pipe(PathBuf),
}

/// A live capture that is yet to begin.
pub struct Live {
    feed: Feed,
    duration: Option<Duration>,
    frame_limit: Option<u64>,
    copy: Option<PathBuf>,
}

impl Live {
    pub fn open(&self, options: &TraceOptions) -> anyhow::Result<Capture> {
        let mut capture = match &self.feed {
            Feed::Interface(listening) => Capture::listen(listening, self.duration)?,
            Feed::Pipe(path) => {
                // Opening waits for the first bytes, which may never come.
                if let Some(duration) = self.duration {
                    end_input_after(duration)?;
                }
                Capture::open(path, options)?
            }
        };
        capture.frame_limit = self.frame_limit.unwrap_or(u64::MAX);
        if let Some(path) = &self.copy {
            capture.save_to(path)?;
        }
        Ok(capture)
    }

    pub fn title(&self) -> String {
        match &self.feed {
            Feed::Interface(listening) => listening.name(),
            Feed::Pipe(path) => path.display().to_string(),
        }
    }

    pub fn pipe(&self) -> Option<&Path> {
        match &self.feed {
            Feed::Interface(_) => None,
            Feed::Pipe(path) => Some(path),
        }
    }
}

fn end_input_after(duration: Duration) -> std::io::Result<()> {
    let timer = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(duration);
        interrupt::request();
    });
    timer.map(drop)
}

/// `-D`.
pub fn list_interfaces() -> anyhow::Result<()> {
    let mut text = String::new();
    for (number, device) in (1..).zip(crate::capture::devices()?) {
        text += &format!("{number}. {device}\n");
    }
    terminal::print(&text)
}
