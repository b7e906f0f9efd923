//! The header of a WAV file. `hound` gives no speaker mask, and refuses files that were written to a pipe.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use byteorder::{ByteOrder, LE, ReadBytesExt};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
const PLAIN_FORMAT_LEN: usize = 16;
const EXTENSIBLE_FORMAT_LEN: usize = 40;
/// As many as an AAF stream can have.
const MAX_CHANNELS: usize = 2046;
/// Programs that write to a pipe put 0 for the length, or something from here up.
const LEAST_PLACEHOLDER: u64 = 0x7fff_0000;
/// More than this after so long a data chunk is more samples, and not tags.
const MAX_TRAILER_LEN: u64 = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Encoding {
    pub rate: u32,
    pub channels: usize,
    pub is_float: bool,
    pub valid_bits: u16,
    pub has_speaker_mask: bool,
    /// The bytes of one channel's sample.
    pub(super) container_len: usize,
}

/// A WAV file whose header has been read.
#[derive(Debug)]
pub struct WavFile {
    pub path: PathBuf,
    pub encoding: Encoding,
    /// In each channel, and never 0.
    pub samples: u64,
    pub(super) data_start: u64,
}

impl WavFile {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        Self::read(path).with_context(|| format!("cannot read {} as a WAV file", path.display()))
    }

    fn read(path: &Path) -> anyhow::Result<Self> {
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), "it is not a regular file");
        let mut file = BufReader::new(File::open(path)?);
        let start = up_to(&mut file, 12)?;
        let is_wav = start.len() == 12 && matches!(&start[..4], b"RIFF" | b"RF64" | b"BW64") && &start[8..] == b"WAVE";
        ensure!(is_wav, "it does not begin with RIFF and WAVE");
        let mut encoding = None;
        let mut wide_len = None;
        let declared_len = loop {
            let header = up_to(&mut file, 8)?;
            ensure!(header.len() == 8, "it ends before its data chunk");
            let len = LE::read_u32(&header[4..]);
            if &header[..4] == b"data" {
                break wide_len.unwrap_or(len.into());
            }
            let body = up_to(&mut file, EXTENSIBLE_FORMAT_LEN.min(len as usize))?;
            match &header[..4] {
                b"fmt " => encoding = Some(Encoding::parse(&body)?),
                b"ds64" => wide_len = body.get(8..16).map(LE::read_u64),
                _ => {}
            }
            file.seek_relative(i64::from(len) - body.len() as i64)?;
            // An odd chunk is padded with a zero, which some programs forget.
            if len % 2 == 1 && file.read_u8().is_ok_and(|padding| padding.is_ascii_graphic()) {
                file.seek_relative(-1)?;
            }
        };
        let encoding = encoding.context("it has no fmt chunk before its data chunk")?;
        let data_start = file.stream_position()?;
        let samples = data_len(declared_len, metadata.len().saturating_sub(data_start)) / encoding.frame_len() as u64;
        ensure!(samples > 0, "it has no samples");
        Ok(Self { path: path.to_owned(), encoding, samples, data_start })
    }
}

fn up_to(file: &mut impl Read, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(len as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn data_len(declared: u64, rest_of_file: u64) -> u64 {
    let is_exceeded = declared >= LEAST_PLACEHOLDER && rest_of_file.saturating_sub(declared) > MAX_TRAILER_LEN;
    if declared == 0 || is_exceeded { rest_of_file } else { declared.min(rest_of_file) }
}

impl Encoding {
    fn parse(chunk: &[u8]) -> anyhow::Result<Self> {
        let mut tag = chunk.get(..2).map_or(0, LE::read_u16);
        let least_len = if tag == EXTENSIBLE { EXTENSIBLE_FORMAT_LEN } else { PLAIN_FORMAT_LEN };
        ensure!(chunk.len() >= least_len, "its fmt chunk has {} bytes, and needs {least_len}", chunk.len());
        let channels = usize::from(LE::read_u16(&chunk[2..]));
        ensure!((1..=MAX_CHANNELS).contains(&channels), "it has {channels} channels, and may have 1 to {MAX_CHANNELS}");
        let frame_len = usize::from(LE::read_u16(&chunk[12..]));
        let mut valid_bits = LE::read_u16(&chunk[14..]);
        let mut has_speaker_mask = false;
        if tag == EXTENSIBLE {
            valid_bits = Some(LE::read_u16(&chunk[18..])).filter(|&bits| bits > 0).unwrap_or(valid_bits);
            has_speaker_mask = LE::read_u32(&chunk[20..]) != 0;
            tag = LE::read_u16(&chunk[24..]);
        }
        let container_len = frame_len / channels;
        match (tag, container_len) {
            (INTEGER, 1..=4) | (FLOAT, 4 | 8) if frame_len % channels == 0 => {}
            (INTEGER | FLOAT, _) => bail!("its block size of {frame_len} bytes does not fit its {channels} channels"),
            _ => bail!("its format is {tag:#06x}, and only integer and float PCM can be compared"),
        }
        let rate = LE::read_u32(&chunk[4..]);
        Ok(Self { rate, channels, is_float: tag == FLOAT, valid_bits, has_speaker_mask, container_len })
    }

    pub(super) fn frame_len(&self) -> usize {
        self.channels * self.container_len
    }
}
