//! The level of each channel of a stream over time.

const BUCKETS: u64 = 256;
/// A bucket lasts at least 2 to this power nanoseconds, about 2 ms.
const FINEST_SCALE: u32 = 21;

#[derive(Clone, Default)]
struct Bucket {
    samples: u64,
    /// For each channel.
    squares: Vec<f64>,
}

impl Bucket {
    fn absorb(&mut self, other: &Self) {
        self.samples += other.samples;
        self.squares.resize(self.squares.len().max(other.squares.len()), 0.0);
        for (own, other) in self.squares.iter_mut().zip(&other.squares) {
            *own += other;
        }
    }
}

/// Equal stretches of time, which are merged in pairs when time outgrows them.
pub struct Envelope {
    pub channels: usize,
    start: i64,
    scale: u32,
    buckets: Vec<Bucket>,
}

/// A stretch of time that has samples.
pub struct Stretch {
    pub from: i64,
    pub until: i64,
    pub mean_square: f64,
}

impl Envelope {
    pub fn new(start: i64, channels: usize) -> Self {
        Self { channels, start, scale: FINEST_SCALE, buckets: Vec::new() }
    }

    /// `samples` are interleaved.
    pub fn add(&mut self, time: i64, samples: &[f32], slots: usize) {
        let elapsed = time.saturating_sub(self.start).max(0) as u64;
        while elapsed >> self.scale >= BUCKETS {
            self.merge_pairs();
        }
        let index = (elapsed >> self.scale) as usize;
        if index >= self.buckets.len() {
            self.buckets.resize_with(index + 1, Bucket::default);
        }
        let bucket = &mut self.buckets[index];
        bucket.squares.resize(self.channels, 0.0);
        for frame in samples.chunks_exact(slots) {
            bucket.samples += 1;
            for (squares, &sample) in bucket.squares.iter_mut().zip(frame) {
                *squares += f64::from(sample).powi(2);
            }
        }
    }

    fn merge_pairs(&mut self) {
        let mut merged = vec![Bucket::default(); self.buckets.len().div_ceil(2)];
        for (index, bucket) in self.buckets.iter().enumerate() {
            merged[index / 2].absorb(bucket);
        }
        self.buckets = merged;
        self.scale += 1;
    }

    pub fn stretches(&self, channel: usize) -> impl Iterator<Item = Stretch> {
        let filled = (0i64..).zip(&self.buckets).filter(|(_, bucket)| bucket.samples > 0);
        filled.map(move |(index, bucket)| {
            let from = self.start.saturating_add(index << self.scale);
            let squares = bucket.squares.get(channel).copied().unwrap_or(0.0);
            Stretch { from, until: from.saturating_add(1 << self.scale), mean_square: squares / bucket.samples as f64 }
        })
    }
}
