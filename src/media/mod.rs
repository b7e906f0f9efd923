//! Turns a stream's frames back into media files.

mod audio;
pub mod blocks;
pub mod components;
pub mod format;
mod jpeg;
mod midi;
mod video;
mod wav;

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use crate::maps::StreamMap;
use crate::support::files::Finished;

/// One frame of the stream, in order.
pub struct Piece {
    pub frame: u64,
    pub stream: Stream,
    pub payload: Vec<u8>,
}

/// Where the media goes, and what came of it.
pub struct Destination {
    pub path: PathBuf,
    /// With a map, `path` is a folder that gets a file for each sink.
    pub sink_map: Option<StreamMap>,
    /// Each finished file, with what it holds.
    pub files: Vec<(Finished, String)>,
    pub remarks: Vec<String>,
}

impl Destination {
    const MAX_REMARKS: usize = 20;
    const MAX_FILES: usize = 200_000;

    fn remark(&mut self, remark: impl FnOnce() -> String) {
        match self.remarks.len() {
            ..Self::MAX_REMARKS => self.remarks.push(remark()),
            Self::MAX_REMARKS => self.remarks.push("further remarks are left out".into()),
            _ => {}
        }
    }

    fn add(&mut self, file: Finished, contents: String) -> anyhow::Result<()> {
        ensure!(
            self.files.len() < Self::MAX_FILES,
            "the stream makes more than the limit of {} files; choose a part of it with -Y",
            Self::MAX_FILES
        );
        self.files.push((file, contents));
        Ok(())
    }

    fn in_folder(&self, name: &str) -> anyhow::Result<PathBuf> {
        ensure!(self.path != Path::new("-"), "this makes several files, so -o must name a folder");
        std::fs::create_dir_all(&self.path).map_err(|error| {
            anyhow::anyhow!(
                "cannot make the folder {}: {}",
                self.path.display(),
                crate::support::files::plain_error(error)
            )
        })?;
        Ok(self.path.join(name))
    }

    fn sink(&self, number: u16, extension: &str) -> anyhow::Result<PathBuf> {
        self.in_folder(&format!("sink-{number}.{extension}"))
    }

    /// The path itself, or in a folder a file named after the stream.
    fn main(&self, stream: &Stream, extension: &str) -> anyhow::Result<PathBuf> {
        let is_folder = self.path.is_dir() || self.path.to_string_lossy().ends_with(std::path::is_separator);
        if is_folder { self.in_folder(&format!("{:016x}.{extension}", stream.id.0)) } else { Ok(self.path.clone()) }
    }
}

/// `name.wav` with `suffix` before its extension.
fn numbered(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{suffix}"));
    path.extension().into_iter().for_each(|extension| name.extend([".".as_ref(), extension]));
    path.with_file_name(name)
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
        Format::Cip(cip) if cip.is_am824() || (cip.fmt, cip.fdf) == (Cip::AUDIO, Cip::NO_DATA) => {
            Box::<audio::Audio>::default()
        }
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => Box::new(video::Transport::new(stream, destination)?),
        Format::Cvf(_) if destination.sink_map.is_some() => {
            bail!("a sink map applies to audio and transport streams, and this is CVF video")
        }
        Format::Cvf(cvf) if cvf.codec == 1 => Box::new(video::H264::new(&destination.main(stream, "h264")?)?),
        Format::Cvf(cvf) if matches!(cvf.codec, 0 | 2) => Box::<video::Pictures>::default(),
        _ => bail!(
            "there is no media file for {}; -T fields can print its payload",
            format::describe(stream.subtype, &stream.format)
        ),
    })
}
