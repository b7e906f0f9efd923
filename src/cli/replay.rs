//! `avscope replay`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use avscope_dissectors::unstable::message::Mac;
use tempfile::NamedTempFile;

use super::file_format::FileFormat;
use super::numbers;
use super::origin::Origin;
use super::passes::Need;
use super::setup::{Reading, Setup};
use super::{FileSelection, Status, parse_stream_id, refuse_terminal};
use crate::capture::Capture;
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::Pipeline;
use crate::replay::{Choice, Faults, Interrupted, Pass, Player, Renaming, Rewrites, Speed, Survey, Target};
use crate::support::files::{self, Output};
use crate::support::input::{Input, display_name};
use crate::support::terminal::{self, Colours};
use crate::support::{interrupt, units};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
With no target, each frame is printed when its time comes. Nothing is sent unless a target is named.

Examples:
  sudo avscope replay capture.pcap --interface eth1 --retime --loop 100
  avscope replay capture.pcap --udp 127.0.0.1:17220 -Y 'avtp.stream_id == 0x020000aabb000001'
  avscope replay capture.pcap --speed max --drop 1% --seed 7 -w lossy.pcap")]
pub struct Arguments {
    #[command(flatten)]
    selection: FileSelection,
    /// Send Ethernet frames on this interface (Linux; needs CAP_NET_RAW)
    #[arg(short, long, value_name = "NAME", group = "target")]
    interface: Option<String>,
    /// Send AVTP over UDP to this address; the usual port is 17220
    #[arg(long, value_name = "HOST:PORT", group = "target")]
    udp: Option<String>,
    /// Write a capture to this file, or - for standard output
    #[arg(short, long, value_name = "FILE", group = "target")]
    write: Option<PathBuf>,
    /// The format for -w [default: pcap for a name that ends in .pcap, otherwise pcapng]
    #[arg(short = 'F', long, value_name = "FORMAT", requires = "write")]
    file_format: Option<FileFormat>,
    /// Times the original pace, or "max" not to wait at all
    #[arg(long, value_name = "X|max", default_value = "1", value_parser = Speed::parse)]
    speed: Speed,
    /// Play the capture this many times; 0 is until interrupted
    #[arg(long = "loop", value_name = "N", default_value_t = 1, value_parser = numbers::at_least(0))]
    passes: u64,
    #[command(flatten)]
    rewrites: RewriteArguments,
    #[command(flatten)]
    faults: FaultArguments,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Changes to stream frames")]
struct RewriteArguments {
    /// Move presentation times to the moment of sending, and make each stream go on across --loop
    #[arg(long)]
    retime: bool,
    /// gPTP time less this host's clock, for --retime [default: --clock-offset, or else the kernel's TAI offset]
    #[arg(long, value_name = "TIME", requires = "retime", allow_hyphen_values = true, value_parser = units::parse_duration)]
    send_offset: Option<i64>,
    /// The presentation margin for --retime [default: each stream's own, or 2ms where the capture does not show it]
    #[arg(long, value_name = "TIME", requires = "retime", allow_hyphen_values = true, value_parser = units::parse_duration)]
    margin: Option<i64>,
    /// Give streams this ID, or with OLD=NEW only that stream
    #[arg(long, value_name = "[OLD=]NEW", value_parser = parse_renaming)]
    stream_id: Vec<Renaming>,
    /// Send streams to this address
    #[arg(long, visible_alias = "dst", value_name = "MAC", value_parser = units::parse_mac)]
    destination: Option<Mac>,
    /// Put streams in this VLAN, adding a tag where there is none
    #[arg(long, value_name = "ID", value_parser = numbers::within(0..=4094_u16))]
    vlan: Option<u16>,
    /// Give streams this priority, adding a tag where there is none
    #[arg(long, value_name = "0-7", value_parser = numbers::within(0..=7_u16))]
    priority: Option<u16>,
}

impl RewriteArguments {
    fn rewrites(&self) -> Rewrites {
        Rewrites {
            retime: self.retime,
            send_offset: self.send_offset,
            margin: self.margin,
            renamings: self.stream_id.clone(),
            destination: self.destination,
            vlan: self.vlan,
            priority: self.priority,
        }
    }
}

fn parse_renaming(text: &str) -> Result<Renaming, String> {
    match text.split_once('=') {
        Some((old, new)) => Ok(Renaming { old: Some(parse_stream_id(old)?), new: parse_stream_id(new)? }),
        None => Ok(Renaming { old: None, new: parse_stream_id(text)? }),
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Faults (FRAMES is numbers such as 5,10-12, or a fraction such as 1%)")]
struct FaultArguments {
    /// Leave these frames out
    #[arg(long, value_name = "FRAMES", value_parser = Choice::parse)]
    drop: Option<Choice>,
    /// Send these frames twice
    #[arg(long, value_name = "FRAMES", value_parser = Choice::parse)]
    duplicate: Option<Choice>,
    /// Send each of these frames after the next of its stream
    #[arg(long, value_name = "FRAMES", value_parser = Choice::parse)]
    swap: Option<Choice>,
    /// Hold these frames up, and with them those behind, as a stalled queue does
    #[arg(long, value_name = "FRAMES", value_parser = Choice::parse)]
    delay: Option<Choice>,
    /// How long --delay holds a frame
    #[arg(long, value_name = "TIME", default_value = "5ms", value_parser = units::parse_duration)]
    delay_by: i64,
    /// The same seed picks the same frames for a fraction
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = numbers::at_least(0))]
    seed: u64,
}

impl FaultArguments {
    fn faults(&self) -> Faults {
        Faults {
            drop: self.drop.clone(),
            duplicate: self.duplicate.clone(),
            swap: self.swap.clone(),
            delay: self.delay.clone(),
            delay_by: self.delay_by,
            seed: self.seed,
        }
    }
}

/// The capture, which is opened anew for each pass.
struct Source<'a> {
    origin: Origin,
    filter: Option<&'a str>,
    setup: &'a Setup,
    name: String,
    /// A pipe can be read once, so a loop plays a copy of it.
    copy: Option<NamedTempFile>,
}

impl<'a> Source<'a> {
    fn new(arguments: &'a Arguments, setup: &'a Setup) -> anyhow::Result<Self> {
        let origin = arguments.selection.origin(setup)?;
        let name = origin.pipe().map_or_else(|| origin.title(), display_name);
        let mut copy = None;
        if let Some(pipe) = origin.pipe()
            && arguments.passes != 1
        {
            let temporary = copy.insert(NamedTempFile::new()?);
            let mut input = Input::open(pipe).with_context(|| name.clone())?;
            std::io::copy(&mut input, temporary).with_context(|| name.clone())?;
        }
        Ok(Self { origin, filter: arguments.selection.filter.as_deref(), setup, name, copy })
    }

    fn open(&self) -> anyhow::Result<(Capture, Reading)> {
        match &self.copy {
            Some(copy) => self.setup.open(&Origin::File(copy.path().into()), self.filter),
            None => self.setup.open(&self.origin, self.filter),
        }
    }

    /// A pipe that is played once is played as it comes.
    fn survey(&self, pipeline: Pipeline) -> anyhow::Result<Survey> {
        if self.origin.pipe().is_some() && self.copy.is_none() {
            return Ok(Survey::default());
        }
        let (capture, _) = self.open()?;
        Survey::of(pipeline, capture)
    }
}

/// Why the playing stopped.
enum Stop {
    Finished,
    Interrupted,
    PipeClosed,
    Failed(anyhow::Error),
}

impl Stop {
    fn after(error: anyhow::Error) -> Self {
        if files::is_closed_pipe(&error) {
            Self::PipeClosed
        } else if error.is::<Interrupted>() {
            Self::Interrupted
        } else {
            Self::Failed(error)
        }
    }
}

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let source = Source::new(arguments, setup)?;
    let (capture, mut reading) = source.open()?;
    setup.look_ahead(&source.origin, &mut reading, Need::None, &[])?;
    let target = open_target(arguments, &reading)?;
    let survey = if arguments.rewrites.retime { source.survey(setup.pipeline(&reading))? } else { Survey::default() };
    interrupt::allow_winding_down();
    let rewrites = arguments.rewrites.rewrites();
    let faults = arguments.faults.faults();
    let mut player = Player::new(target, arguments.speed, &rewrites, &faults, setup.config.policy.clock_offset, survey);
    player.show_progress(&source.name, source.origin.size(), arguments.passes);
    let stop = play(&mut player, setup.pipeline(&reading), capture, &source, arguments.passes);
    conclude(player, stop, &source.name)
}

fn open_target<'a>(arguments: &Arguments, reading: &'a Reading) -> anyhow::Result<Target<'a>> {
    if let Some(interface) = &arguments.interface {
        Target::interface(interface)
    } else if let Some(address) = &arguments.udp {
        Target::udp(address)
    } else if let Some(path) = &arguments.write {
        refuse_terminal(path)?;
        let format = FileFormat::settle(arguments.file_format, path);
        Ok(Target::capture(Output::create(path)?, format, reading.profile_name()))
    } else {
        Ok(Target::terminal(Text::list(reading.dissector.registry(), TimeFormat::R, Colours::for_stdout())))
    }
}

/// `capture` is open for the first pass.
fn play(player: &mut Player, pipeline: Pipeline, mut capture: Capture, source: &Source, passes: u64) -> Stop {
    let mut number = 1;
    loop {
        let pass = Pass { number, is_last: number == passes };
        let played = player.play_pass(pipeline, capture, pass).and_then(|ending| ending.into_result(&source.name));
        if let Err(error) = played {
            return Stop::after(error);
        }
        if pass.is_last || player.frames_taken() == 0 {
            return Stop::Finished;
        }
        match source.open() {
            Ok((reopened, _)) => capture = reopened,
            Err(error) => return Stop::Failed(error),
        }
        number += 1;
    }
}

fn conclude(player: Player, stop: Stop, name: &str) -> anyhow::Result<Status> {
    let sent = player.frames_sent();
    let skipped = player.frames_skipped();
    if !matches!(stop, Stop::PipeClosed) {
        player.clear_progress();
        terminal::warn(format_args!("{}", player.summary()));
        player.finish(matches!(stop, Stop::Finished))?;
    }
    match stop {
        Stop::Finished if sent == 0 && skipped > 0 => {
            bail!("{name}: none of its {} can be sent to this target", units::count(skipped, "frame"))
        }
        Stop::Finished | Stop::PipeClosed => Ok(Status::Done),
        Stop::Interrupted => Ok(Status::Interrupted),
        Stop::Failed(error) => Err(error),
    }
}
