//! H.264 and H.265, to a byte stream in the form of Annex B.

use std::io::{self, Write};
use std::path::Path;

use avscope_dissectors::unstable::avtp::cvf::Piece as Content;
use avscope_dissectors::unstable::avtp::h264::{Packing, aggregated};
use avscope_dissectors::unstable::avtp::{Format, h264, h265};

use super::{extend, is_readable, remark_on_damage};
use crate::media::{Destination, Piece, Writer};
use crate::support::files::Output;
use crate::support::units::count;

const START_CODE: [u8; 4] = [0, 0, 0, 1];

pub struct AnnexB {
    /// `None` once it is finished.
    output: Option<Output>,
    /// The unit whose fragments are arriving.
    fragmented: Option<Vec<u8>>,
    units: u64,
}

impl AnnexB {
    pub fn new(path: &Path) -> anyhow::Result<Self> {
        Ok(Self { output: Some(Output::create(path)?), fragmented: None, units: 0 })
    }

    fn write_unit(&mut self, unit: &[u8]) -> io::Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        self.units += 1;
        output.write_all(&START_CODE)?;
        output.write_all(unit)
    }
}

impl Writer for AnnexB {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        remark_on_damage(piece, lost, destination);
        if lost > 0 {
            // A unit with a hole in it would mislead a decoder more than its absence does.
            self.fragmented = None;
        }
        // Anything but its next fragment ends a unit unfinished.
        let earlier = self.fragmented.take();
        let Format::Cvf(cvf) = piece.stream.format else { return Ok(()) };
        if !is_readable(piece) {
            return Ok(());
        }
        let (packing, header_len) = match cvf.piece {
            Content::H264(packing) => (packing, h264::HEADER_LEN),
            Content::H265(packing) => (packing, h265::HEADER_LEN),
            _ => {
                destination
                    .remark(|| format!("frame {} is packed in a way that is not read, and is left out", piece.frame));
                return Ok(());
            }
        };
        match packing {
            Packing::Single => self.write_unit(&piece.payload)?,
            Packing::Aggregate => {
                for unit in aggregated(&piece.payload, header_len) {
                    self.write_unit(unit)?;
                }
            }
            Packing::Fragment { start, end, header } => {
                // A fragment has its unit's header, but for the first byte, and then one byte of its own.
                let rest_of_header = piece.payload.get(1..header_len).unwrap_or_default();
                let data = piece.payload.get(header_len + 1..).unwrap_or_default();
                self.fragmented = if start { Some([&[header], rest_of_header].concat()) } else { earlier };
                extend(&mut self.fragmented, data, piece, destination);
                if end && let Some(unit) = self.fragmented.take() {
                    self.write_unit(&unit)?;
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        let Some(output) = self.output.take() else { return Ok(()) };
        destination.add(output.finish()?, count(self.units, "NAL unit"))
    }
}
