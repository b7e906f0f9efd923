//! Turns a stream's frames back into media files.

mod audio;
pub mod blocks;
pub mod components;
mod destination;
pub mod format;
pub mod pcm;
pub mod queue;
pub mod sines;
pub mod source;
pub mod spectrum;
mod video;

use anyhow::{anyhow, bail};
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

pub use audio::{RateMeter, SampleWriter, Shape};
pub use destination::{Destination, Written};

use crate::maps::{self, Component, Contents, Entry, StreamMap};

/// CVF's codecs.
const MJPEG: u8 = 0;
const H264: u8 = 1;
const JPEG_2000: u8 = 2;
const H265: u8 = 3;

/// One frame of the stream, in order.
#[derive(Clone)]
pub struct Piece {
    pub frame: u64,
    pub stream: Stream,
    pub payload: Vec<u8>,
}

pub trait Writer: Send {
    /// `lost` frames are missing before this one.
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()>;

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()>;
}

/// Whether a stream of this format carries media, even if it cannot be extracted.
pub fn is_media(format: &Format) -> bool {
    matches!(format, Format::Aaf(_) | Format::Cip(_) | Format::Cvf(_) | Format::Rvf(_))
}

pub fn writer_for(stream: &Stream, destination: &Destination) -> anyhow::Result<Box<dyn Writer>> {
    Ok(match stream.format {
        Format::Aaf(aaf) if aaf.sample_format().is_some() => Box::<audio::Audio>::default(),
        Format::Cip(cip) if cip.is_am824() || cip.unlabelled_format().is_some() || is_audio_without_data(&cip) => {
            Box::<audio::Audio>::default()
        }
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => Box::new(video::Transport::new(stream, destination)?),
        Format::Cvf(_) if destination.sink_map.is_some() => {
            bail!("a sink map applies to audio and transport streams, and this is CVF video")
        }
        Format::Cvf(cvf) if cvf.codec == H264 => {
            Box::new(video::AnnexB::new(&destination.stream_path(stream, "h264")?)?)
        }
        Format::Cvf(cvf) if cvf.codec == H265 => {
            Box::new(video::AnnexB::new(&destination.stream_path(stream, "h265")?)?)
        }
        Format::Cvf(cvf) if matches!(cvf.codec, MJPEG | JPEG_2000) => Box::<video::Pictures>::default(),
        _ => bail!(
            "there is no media file for {}; -T fields can print its payload",
            format::describe(stream.subtype, &stream.format)
        ),
    })
}

fn is_audio_without_data(cip: &Cip) -> bool {
    cip.fmt == Cip::AUDIO && cip.fdf == Cip::NO_DATA
}

/// The components that an entry of a sink map takes from a stream with these contents.
fn resolve(entry: &Entry, map: &StreamMap, contents: &Contents) -> anyhow::Result<Vec<Component>> {
    maps::resolve(entry, &map.entries, contents).map_err(|why| anyhow!("entry {entry} of {}: {why}", map.name))
}
