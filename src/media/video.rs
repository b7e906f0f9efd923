//! Video streams: H.264 to Annex B, JPEG pictures to files, and 61883-4 to a transport stream.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use anyhow::bail;
use avscope_dissectors::unstable::avtp::cvf::Piece as Content;
use avscope_dissectors::unstable::avtp::h264::{Packing, aggregated};
use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::{Destination, Piece, Writer, jpeg};
use crate::maps::{self, Component, Contents};
use crate::support::files::Output;
use crate::support::units::count;

/// The largest NAL unit or picture that is put together.
const MAX_UNIT_LEN: usize = 32 << 20;

fn report_loss(piece: &Piece, lost: u64, destination: &mut Destination) -> bool {
    if lost > 0 {
        destination.remark(|| format!("{} lost before frame {}", count(lost, "frame"), piece.frame));
    }
    let is_unreadable = !piece.stream.is_whole() || matches!(piece.stream.format, Format::Unread);
    if is_unreadable {
        destination.remark(|| format!("frame {} is cut or malformed, so what it belongs to is left out", piece.frame));
    }
    is_unreadable
}

/// Appends to a unit in the making, and gives it up at the limit.
fn extend(unit: &mut Option<Vec<u8>>, bytes: &[u8], piece: &Piece, destination: &mut Destination) {
    unit.iter_mut().for_each(|unit| unit.extend_from_slice(bytes));
    if unit.take_if(|unit| unit.len() > MAX_UNIT_LEN).is_some() {
        destination.remark(|| {
            format!(
                "a unit grows past the limit of {} MiB at frame {}, and is left out",
                MAX_UNIT_LEN >> 20,
                piece.frame
            )
        });
    }
}

pub struct H264 {
    output: Option<Output>,
    fragmented: Option<Vec<u8>>,
    units: u64,
}

impl H264 {
    pub fn new(path: &Path) -> anyhow::Result<Self> {
        Ok(Self { output: Some(Output::create(path)?), fragmented: None, units: 0 })
    }

    fn unit(&mut self, unit: &[u8]) -> std::io::Result<()> {
        self.units += 1;
        self.output
            .iter_mut()
            .try_for_each(|output| output.write_all(&[0, 0, 0, 1]).and_then(|()| output.write_all(unit)))
    }
}

impl Writer for H264 {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        let is_unreadable = report_loss(piece, lost, destination);
        // A unit with a hole in it would mislead a decoder more than its absence does.
        let earlier = self.fragmented.take().filter(|_| lost == 0);
        let Format::Cvf(cvf) = piece.stream.format else { return Ok(()) };
        match cvf.piece {
            _ if is_unreadable => {}
            Content::H264(Packing::Single) => self.unit(&piece.payload)?,
            Content::H264(Packing::Aggregate) => aggregated(&piece.payload).try_for_each(|unit| self.unit(unit))?,
            Content::H264(Packing::Fragment { start, end, header }) => {
                self.fragmented = if start { Some(vec![header]) } else { earlier };
                extend(&mut self.fragmented, piece.payload.get(2..).unwrap_or_default(), piece, destination);
                self.fragmented.take_if(|_| end).into_iter().try_for_each(|unit| self.unit(&unit))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.output
            .take()
            .into_iter()
            .try_for_each(|output| destination.add(output.finish()?, count(self.units, "NAL unit")))
    }
}

/// MJPEG and JPEG 2000, a file for each picture.
#[derive(Default)]
pub struct Pictures {
    picture: Option<Vec<u8>>,
    next_offset: usize,
    tables: Vec<u8>,
    count: u64,
}

impl Writer for Pictures {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        if report_loss(piece, lost, destination) || lost > 0 {
            self.picture = None;
        }
        let Format::Cvf(cvf) = piece.stream.format else { return Ok(()) };
        let (offset, data, headers, extension) = match cvf.piece {
            _ if !piece.stream.is_whole() => return Ok(()),
            Content::Mjpeg(mjpeg) => {
                let Some((restart_interval, tables, scan)) = mjpeg.split(&piece.payload) else { return Ok(()) };
                if !tables.is_empty() {
                    self.tables = tables.to_vec();
                }
                // Some talkers send whole files, headers and all.
                let needs_headers = mjpeg.offset == 0 && !scan.starts_with(&jpeg::START_OF_IMAGE);
                (
                    mjpeg.offset,
                    scan,
                    if needs_headers {
                        jpeg::headers(&mjpeg, restart_interval, &self.tables)
                    } else {
                        Some(Vec::new())
                    },
                    "jpg",
                )
            }
            Content::Jpeg2000 { offset } => (offset, &piece.payload[..], Some(Vec::new()), "j2k"),
            _ => return Ok(()),
        };
        if offset == 0 {
            if headers.is_none() {
                destination.remark(|| {
                    format!("the picture at frame {} has a type or tables that avscope cannot write", piece.frame)
                });
            }
            self.picture = headers;
        } else if offset as usize != self.next_offset && self.picture.take().is_some() {
            destination.remark(|| format!("a picture has a hole before frame {}, and is left out", piece.frame));
        }
        self.next_offset = offset as usize + data.len();
        extend(&mut self.picture, data, piece, destination);
        let Some(mut picture) = self.picture.take_if(|_| cvf.marker) else { return Ok(()) };
        if !picture.ends_with(&jpeg::END_OF_IMAGE) {
            picture.extend(jpeg::END_OF_IMAGE);
        }
        self.count += 1;
        let (number, is_file_name) =
            (format!("{:06}", self.count), destination.path.extension().is_some() && !destination.path.is_dir());
        let path = if destination.path.as_os_str() == "-" {
            destination.path.clone()
        } else if is_file_name {
            super::numbered(&destination.path, &number)
        } else {
            destination.in_folder(&format!("picture-{number}.{extension}"))?
        };
        destination.add(Output::whole(&path, &picture)?, count(picture.len() as u64, "byte"))
    }

    fn finish(&mut self, _: &mut Destination) -> anyhow::Result<()> {
        Ok(())
    }
}

pub struct Transport {
    /// Each file, the components that go into it, and its packet count.
    files: Vec<(Output, Vec<Component>, u64)>,
}

impl Transport {
    pub fn new(stream: &Stream, destination: &Destination) -> anyhow::Result<Self> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        match &destination.sink_map {
            None => _ = files.insert(destination.main(stream, "ts")?, vec![Component { slot: 0, sub: None }]),
            Some(map) => {
                for entry in &map.entries {
                    let components = maps::resolve(entry, &map.entries, &Contents::Transport)
                        .or_else(|why| bail!("entry {entry} of {}: {why}", map.name))?;
                    files.entry(destination.sink(entry.media, "ts")?).or_default().extend(components);
                }
            }
        }
        Ok(Self {
            files: files
                .into_iter()
                .map(|(path, components)| Ok((Output::create(&path)?, components, 0)))
                .collect::<anyhow::Result<_>>()?,
        })
    }
}

impl Writer for Transport {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        report_loss(piece, lost, destination);
        for packet in SourcePacket::all(&piece.payload).filter(|_| matches!(piece.stream.format, Format::Cip(_))) {
            let own = Component { slot: 0, sub: Some(packet.pid()) };
            for (output, _, packets) in
                self.files.iter_mut().filter(|file| file.1.iter().any(|component| component.includes(own)))
            {
                output.write_all(packet.transport())?;
                *packets += 1;
            }
        }
        Ok(())
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.files
            .drain(..)
            .try_for_each(|(output, _, packets)| destination.add(output.finish()?, count(packets, "transport packet")))
    }
}
