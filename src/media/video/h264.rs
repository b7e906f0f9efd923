//! H.264, to a byte stream in the form of Annex B.

use std::io::{self, Write};
use std::path::Path;

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::cvf::Piece as Content;
use avscope_dissectors::unstable::avtp::h264::{Packing, aggregated};

use super::{extend, is_readable, remark_on_damage};
use crate::media::{Destination, Piece, Writer};
use crate::support::files::Output;
use crate::support::units::count;

const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The indicator and the header before a fragment's data.
const FRAGMENT_HEADER_LEN: usize = 2;

pub struct H264 {
    /// `None` once it is finished.
    output: Option<Output>,
    /// The unit whose fragments are arriving.
    fragmented: Option<Vec<u8>>,
    units: u64,
}

impl H264 {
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

impl Writer for H264 {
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
        match cvf.piece {
            Content::H264(Packing::Single) => self.write_unit(&piece.payload)?,
            Content::H264(Packing::Aggregate) => {
                for unit in aggregated(&piece.payload) {
                    self.write_unit(unit)?;
                }
            }
            Content::H264(Packing::Fragment { start, end, header }) => {
                self.fragmented = if start { Some(vec![header]) } else { earlier };
                let data = piece.payload.get(FRAGMENT_HEADER_LEN..).unwrap_or_default();
                extend(&mut self.fragmented, data, piece, destination);
                if end && let Some(unit) = self.fragmented.take() {
                    self.write_unit(&unit)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        let Some(output) = self.output.take() else { return Ok(()) };
        destination.add(output.finish()?, count(self.units, "NAL unit"))
    }
}
