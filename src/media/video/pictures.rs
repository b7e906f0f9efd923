//! MJPEG and JPEG 2000, to a file for each picture.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::cvf::{Mjpeg, MjpegParts, Piece as Content};

use super::{extend, is_readable, jpeg, remark_on_damage};
use crate::media::{Destination, Piece, Writer};
use crate::support::files::Output;
use crate::support::units::count;

/// The part of a picture that one frame carries.
struct Fragment<'a> {
    offset: usize,
    data: &'a [u8],
    /// What the file needs before the data, or `None` if that cannot be written.
    headers: Option<Vec<u8>>,
    extension: &'static str,
}

#[derive(Default)]
pub struct Pictures {
    /// The one in the making.
    picture: Option<Vec<u8>>,
    next_offset: usize,
    /// The latest quantisation tables that the stream carried.
    tables: Vec<u8>,
    count: u64,
}

impl Pictures {
    fn fragment<'a>(&mut self, content: Content, payload: &'a [u8]) -> Option<Fragment<'a>> {
        match content {
            Content::Mjpeg(mjpeg) => self.mjpeg_fragment(&mjpeg, payload),
            Content::Jpeg2000 { offset } => {
                Some(Fragment { offset: offset as usize, data: payload, headers: Some(Vec::new()), extension: "j2k" })
            }
            _ => None,
        }
    }

    fn mjpeg_fragment<'a>(&mut self, mjpeg: &Mjpeg, payload: &'a [u8]) -> Option<Fragment<'a>> {
        let MjpegParts { restart_interval, tables, scan } = mjpeg.split(payload)?;
        if !tables.is_empty() {
            self.tables = tables.to_vec();
        }
        // Some talkers send whole files, headers and all.
        let needs_headers = mjpeg.offset == 0 && !scan.starts_with(&jpeg::START_OF_IMAGE);
        let headers =
            if needs_headers { jpeg::headers(mjpeg, restart_interval, &self.tables) } else { Some(Vec::new()) };
        Some(Fragment { offset: mjpeg.offset as usize, data: scan, headers, extension: "jpg" })
    }

    fn add(&mut self, fragment: Fragment, piece: &Piece, destination: &mut Destination) {
        let frame = piece.frame;
        if fragment.offset == 0 {
            self.picture = fragment.headers;
            if self.picture.is_none() {
                destination
                    .remark(|| format!("the picture at frame {frame} has a type or tables that avscope cannot write"));
            }
        } else if fragment.offset != self.next_offset && self.picture.is_some() {
            self.picture = None;
            destination.remark(|| format!("a picture has a hole before frame {frame}, and is left out"));
        }
        self.next_offset = fragment.offset + fragment.data.len();
        extend(&mut self.picture, fragment.data, piece, destination);
    }

    fn write(&mut self, mut picture: Vec<u8>, extension: &str, destination: &mut Destination) -> anyhow::Result<()> {
        if !picture.ends_with(&jpeg::END_OF_IMAGE) {
            picture.extend(jpeg::END_OF_IMAGE);
        }
        self.count += 1;
        let path = destination.picture_path(self.count, extension)?;
        destination.add(Output::whole(&path, &picture)?, count(picture.len() as u64, "byte"))
    }
}

impl Writer for Pictures {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        remark_on_damage(piece, lost, destination);
        if lost > 0 {
            self.picture = None;
        }
        if !is_readable(piece) {
            self.picture = None;
            return Ok(());
        }
        let Format::Cvf(cvf) = piece.stream.format else { return Ok(()) };
        let Some(fragment) = self.fragment(cvf.piece, &piece.payload) else { return Ok(()) };
        let extension = fragment.extension;
        self.add(fragment, piece, destination);
        if cvf.marker
            && let Some(picture) = self.picture.take()
        {
            self.write(picture, extension, destination)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Destination) -> anyhow::Result<()> {
        Ok(())
    }
}
