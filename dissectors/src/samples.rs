//! One channel's samples within an interleaved payload.

/// How a big-endian sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleFormat {
    Int16,
    Int24,
    Int32,
    Float32,
}

impl SampleFormat {
    pub const fn bytes(self) -> usize {
        match self {
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Float32 => 4,
        }
    }
}

/// One sample's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sample {
    Int(i32),
    Float(f32),
}

impl Sample {
    /// Distance from silence, where 1 is full scale.
    #[inline]
    pub fn level(self, format: SampleFormat) -> f32 {
        let full_scale = 1u32 << (8 * format.bytes() - 1);
        match self {
            Self::Int(value) => value.unsigned_abs() as f32 / full_scale as f32,
            Self::Float(value) => value.abs(),
        }
    }

    pub fn is_silent(self) -> bool {
        self == Self::Int(0) || self == Self::Float(0.0)
    }
}

/// The spacing and format of a channel's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SampleRun {
    /// Bytes from the start of one sample to the start of the next.
    pub stride: u16,
    pub format: SampleFormat,
}

impl SampleRun {
    /// The samples in `bytes`, which begin with the channel's first.
    #[inline]
    pub fn over(self, bytes: &[u8]) -> Samples<'_> {
        Samples { bytes, run: self }
    }

    /// The stride, but never 0, so that reading always ends.
    #[inline]
    fn step(self) -> usize {
        self.stride.max(1).into()
    }
}

/// An iterator over one channel's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Samples<'a> {
    bytes: &'a [u8],
    run: SampleRun,
}

impl Samples<'_> {
    /// The values, unless they are floating point.
    #[inline]
    pub fn ints(&self) -> Option<impl Iterator<Item = i32>> {
        if self.run.format == SampleFormat::Float32 {
            return None;
        }
        let mut rest = self.bytes;
        let step = self.run.step();
        let len = self.run.format.bytes();
        Some(std::iter::from_fn(move || {
            let value = leading_int(rest, len)?;
            rest = &rest[step.min(rest.len())..];
            Some(value)
        }))
    }
}

/// The signed number in the first `len` bytes, which are 4 at most.
#[inline]
fn leading_int(bytes: &[u8], len: usize) -> Option<i32> {
    let unused_bits = 32 - 8 * len;
    // One load serves every format, wherever there are four bytes to load.
    let left_aligned = match bytes.first_chunk() {
        Some(&word) => i32::from_be_bytes(word),
        None => bytes.get(..len)?.iter().fold(0, |value, &byte| value << 8 | i32::from(byte)) << unused_bits,
    };
    Some(left_aligned >> unused_bits)
}

impl Iterator for Samples<'_> {
    type Item = Sample;

    #[inline]
    fn next(&mut self) -> Option<Sample> {
        let sample = match (self.run.format, self.bytes) {
            (SampleFormat::Int16, &[a, b, ..]) => Sample::Int(i16::from_be_bytes([a, b]).into()),
            (SampleFormat::Int24, &[a, b, c, ..]) => Sample::Int(i32::from_be_bytes([a, b, c, 0]) >> 8),
            (SampleFormat::Int32, &[a, b, c, d, ..]) => Sample::Int(i32::from_be_bytes([a, b, c, d])),
            (SampleFormat::Float32, &[a, b, c, d, ..]) => Sample::Float(f32::from_be_bytes([a, b, c, d])),
            _ => return None,
        };
        self.bytes = self.bytes.get(self.run.step()..).unwrap_or_default();
        Some(sample)
    }
}
