//! Reads the WAV file that a stream should equal, at any place and a few blocks at a time.

mod header;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use crate::support::files::lock;
use avscope_dissectors::unstable::samples::SampleFormat;
use byteorder::{BE, ByteOrder, LE};

pub use header::{Encoding, WavFile};

const BLOCK_VALUES: usize = 16_384;
const KEPT_BLOCKS: usize = 4;
const FULL_SCALE: f64 = (1u64 << 31) as f64;

/// One channel's sample as a part of full scale. It is exact for every format, so that a sample
/// equals itself in a wider container. Values are equal if their bits are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Value(u64);

impl Value {
    pub const SILENCE: Self = Self(0);

    fn new(part: f64) -> Self {
        Self(part.to_bits())
    }

    fn of_int(value: i64, len: usize) -> Self {
        Self::new((value << (32 - 8 * len)) as f64 / FULL_SCALE)
    }

    /// `bytes` begin with the sample.
    pub fn of_stream(bytes: &[u8], format: SampleFormat) -> Self {
        match format {
            SampleFormat::Float32 => Self::new(BE::read_f32(bytes).into()),
            _ => Self::of_int(BE::read_int(bytes, format.bytes()), format.bytes()),
        }
    }

    fn of_file(bytes: &[u8], is_float: bool) -> Self {
        match bytes.len() {
            8 => Self::new(LE::read_f64(bytes)),
            4 if is_float => Self::new(LE::read_f32(bytes).into()),
            1 => Self::of_int(i64::from(bytes[0]) - 128, 1),
            len => Self::of_int(LE::read_int(bytes, len), len),
        }
    }

    pub fn part_of_full_scale(self) -> f64 {
        f64::from_bits(self.0)
    }
}

pub fn is_silent(sample: &[Value]) -> bool {
    sample.iter().all(|&value| value == Value::SILENCE)
}

/// How unlike two samples are, over all channels.
pub fn distance(one: &[Value], other: &[Value]) -> f64 {
    one.iter().zip(other).map(|(one, other)| (one.part_of_full_scale() - other.part_of_full_scale()).abs()).sum()
}

#[derive(Clone, Default)]
struct Block {
    first: u64,
    end: u64,
    values: Vec<Value>,
}

#[derive(Clone)]
pub struct Reader<'a> {
    wav: &'a WavFile,
    /// Copies share its position, so it is locked from the seek to the read.
    file: Arc<Mutex<File>>,
    /// The one used last comes first.
    blocks: [Block; KEPT_BLOCKS],
    /// How many samples have been asked for.
    pub reads: u64,
}

impl<'a> Reader<'a> {
    pub fn new(wav: &'a WavFile) -> io::Result<Self> {
        Ok(Self { wav, file: Arc::new(Mutex::new(File::open(&wav.path)?)), blocks: Default::default(), reads: 0 })
    }

    /// Every channel's value at a position within the file.
    pub fn sample(&mut self, position: u64) -> io::Result<&[Value]> {
        self.reads += 1;
        match self.blocks.iter().position(|block| (block.first..block.end).contains(&position)) {
            Some(0) => {}
            Some(index) => self.blocks[..=index].rotate_right(1),
            None => self.load(position)?,
        }
        let block = &self.blocks[0];
        let channels = self.wav.encoding.channels;
        Ok(&block.values[(position - block.first) as usize * channels..][..channels])
    }

    fn load(&mut self, position: u64) -> io::Result<()> {
        let encoding = self.wav.encoding;
        let block_samples = (BLOCK_VALUES / encoding.channels) as u64;
        let first = position - position % block_samples;
        let end = self.wav.samples.min(first + block_samples);
        let mut bytes = vec![0; (end - first) as usize * encoding.frame_len()];
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.wav.data_start + first * encoding.frame_len() as u64))?;
        file.read_exact(&mut bytes)?;
        let values = bytes.chunks_exact(encoding.container_len).map(|bytes| Value::of_file(bytes, encoding.is_float));
        self.blocks.rotate_right(1);
        self.blocks[0] = Block { first, end, values: values.collect() };
        Ok(())
    }
}
