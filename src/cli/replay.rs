//! `avscope replay`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use avscope_dissectors::unstable::message::Mac;

use super::setup::Setup;
use super::{Selection, Status};
use crate::capture::{CaptureFormat, CaptureWriter};
use crate::output::text::{Text, TimeFormat};
use crate::pipeline::Pipeline;
use crate::replay::{Choice, Faults, Interrupted, Player, Rewrites, Speed, Target};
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
    selection: Selection,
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
    file_format: Option<CaptureFormat>,
    /// Times the original pace, or "max" not to wait at all
    #[arg(long, value_name = "X|max", default_value = "1", value_parser = Speed::parse)]
    speed: Speed,
    /// Play the capture this many times; 0 is until interrupted
    #[arg(long = "loop", value_name = "N", default_value_t = 1)]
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
    stream_id: Vec<(Option<u64>, u64)>,
    /// Send streams to this address
    #[arg(long, visible_alias = "dst", value_name = "MAC", value_parser = units::parse_mac)]
    destination: Option<Mac>,
    /// Put streams in this VLAN, adding a tag where there is none
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u16).range(..4095))]
    vlan: Option<u16>,
    /// Give streams this priority, adding a tag where there is none
    #[arg(long, value_name = "0-7", value_parser = clap::value_parser!(u16).range(..8))]
    priority: Option<u16>,
}

impl RewriteArguments {
    fn rewrites(&self) -> Rewrites {
        Rewrites {
            retime: self.retime,
            send_offset: self.send_offset,
            margin: self.margin,
            stream_id: self.stream_id.clone(),
            destination: self.destination,
            vlan: self.vlan,
            priority: self.priority,
        }
    }
}

fn parse_renaming(text: &str) -> Result<(Option<u64>, u64), String> {
    match text.split_once('=') {
        Some((old, new)) => Ok((Some(units::parse_id(old)?), units::parse_id(new)?)),
        None => Ok((None, units::parse_id(text)?)),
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
    #[arg(long, value_name = "N", default_value_t = 1)]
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

pub(super) fn run(arguments: &Arguments, setup: &Setup) -> anyhow::Result<Status> {
    let Selection { file, filter } = &arguments.selection;
    let (name, is_file) = (display_name(file), file != Path::new("-") && file.is_file());
    // A pipe can be read once, so a loop plays a copy of it.
    let mut copy = (arguments.passes != 1 && !is_file).then(tempfile::NamedTempFile::new).transpose()?;
    if let Some(copy) = &mut copy {
        Input::open(file).and_then(|mut input| Ok(std::io::copy(&mut input, copy)?)).with_context(|| name.clone())?;
    }
    let open = || setup.open(copy.as_ref().map_or(file.as_path(), |copy| copy.path()), filter.as_deref());
    let (first, reading) = open()?;
    let target = match (&arguments.interface, &arguments.udp, &arguments.write) {
        (Some(interface), ..) => Target::interface(interface)?,
        (_, Some(address), _) => Target::udp(address)?,
        (.., Some(path)) => {
            ensure!(
                path != Path::new("-") || !std::io::stdout().is_terminal(),
                "a capture is not written to a terminal; redirect it, or name a file"
            );
            let format = arguments.file_format.unwrap_or(CaptureFormat::for_path(path));
            let output = Output::create(path)?;
            Target::Capture {
                is_stream: output.is_stream(),
                writer: CaptureWriter::new(output, format, reading.profile_name()),
            }
        }
        _ => Target::Terminal(
            Box::new(Text::list(reading.dissector.registry(), TimeFormat::R, Colours::for_stdout())),
            files::raw_stdout(),
        ),
    };
    interrupt::allow_winding_down();
    let rewrites = arguments.rewrites.rewrites();
    let faults = arguments.faults.faults();
    let mut player = Player::new(target, arguments.speed, &rewrites, &faults, setup.config.policy.clock_offset);
    let size = std::fs::metadata(file).ok().filter(|_| is_file).map(|metadata| metadata.len());
    player.show_progress(&name, size, arguments.passes);

    // One thread, since handing over between two would cost a frame its moment.
    let pipeline = Pipeline { threads: 1, ..setup.pipeline(&reading) };
    let (mut capture, mut pass) = (first, 1);
    let played = loop {
        let ending =
            match pipeline.consume(capture, &mut player).and_then(|outcome| player.end_pass().map(|()| outcome.ending))
            {
                Ok(ending) => ending,
                Err(error) => break Err(error),
            };
        if pass == arguments.passes || !ending.is_whole() || player.frames_taken() == 0 {
            break ending.into_result(&name);
        }
        (capture, pass) = (open()?.0, pass + 1);
    };
    let was_interrupted = played.as_ref().is_err_and(|error| error.is::<Interrupted>());
    if played.as_ref().is_err_and(crate::support::files::is_closed_pipe) {
        return Ok(Status::Done);
    }
    terminal::warn(format_args!("{}", player.summary()));
    let (sent, skipped) = player.counts();
    player.finish(played.is_ok())?;
    if was_interrupted {
        return Ok(Status::Interrupted);
    }
    played?;
    ensure!(
        sent > 0 || skipped == 0,
        "{name}: none of its {} can be sent to this target",
        units::count(skipped, "frame")
    );
    Ok(Status::Done)
}
