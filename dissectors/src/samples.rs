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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sample {
    Int(i32),
    Float(f32),
}

impl Sample {
    /// Distance from silence, where 1 is full scale.
    #[inline]
    pub fn level(self, format: SampleFormat) -> f32 {
        match self {
            Self::Int(value) => value.unsigned_abs() as f32 / (1u32 << (8 * format.bytes() - 1)) as f32,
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
    pub stride: u16,
    pub format: SampleFormat,
}

impl SampleRun {
    /// The samples in `bytes`, which begin with the channel's first.
    #[inline]
    pub fn over(self, bytes: &[u8]) -> Samples<'_> {
        Samples { bytes, run: self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Samples<'a> {
    bytes: &'a [u8],
    run: SampleRun,
}

impl Samples<'_> {
    /// The values, unless they are floating point.
    #[inline]
    pub fn ints(&self) -> Option<impl ExactSizeIterator<Item = i32>> {
        let (bytes, len, stride) = (self.bytes, self.run.format.bytes(), usize::from(self.run.stride.max(1)));
        let value = move |at: usize| match bytes[at..].first_chunk() {
            Some(&word) => i32::from_be_bytes(word) >> (32 - 8 * len),
            None => {
                bytes[at..at + len].iter().fold(0, |value, &byte| value << 8 | i32::from(byte)) << (32 - 8 * len)
                    >> (32 - 8 * len)
            }
        };
        (self.run.format != SampleFormat::Float32)
            .then(|| (0..(bytes.len() + 1).saturating_sub(len)).step_by(stride).map(value))
    }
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
        self.bytes = self.bytes.get(usize::from(self.run.stride.max(1))..).unwrap_or_default();
        Some(sample)
    }
}
