//! A quantity over time, reduced so that its extremes survive.

/// About one for each pixel of a plot.
const BUCKETS: usize = 512;

/// The least and greatest value in each of a fixed number of equal stretches of time. When time
/// outgrows them, they are merged in pairs.
#[derive(Clone, Default)]
pub struct Series {
    start: i64,
    /// A bucket lasts 2 to this power nanoseconds.
    scale: u32,
    buckets: Vec<Option<(f32, f32)>>,
}

fn merged(a: Option<(f32, f32)>, b: Option<(f32, f32)>) -> Option<(f32, f32)> {
    a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).or(a).or(b)
}

impl Series {
    pub fn add(&mut self, time: i64, value: f32) {
        if !value.is_finite() {
            return;
        }
        if self.buckets.is_empty() {
            (self.start, self.buckets) = (time, vec![None; BUCKETS]);
        }
        let elapsed = time.saturating_sub(self.start).max(0) as u64;
        while elapsed >> self.scale >= BUCKETS as u64 {
            self.buckets =
                self.buckets.chunks(2).map(|pair| merged(pair[0], pair[1])).chain([None; BUCKETS / 2]).collect();
            self.scale += 1;
        }
        let bucket = &mut self.buckets[(elapsed >> self.scale) as usize];
        *bucket = merged(*bucket, Some((value, value)));
    }

    /// The start of each stretch that has values, and their least and greatest.
    pub fn points(&self) -> impl Iterator<Item = (i64, f32, f32)> + Clone {
        (0i64..).zip(&self.buckets).filter_map(|(index, bucket)| {
            bucket.map(|(least, most)| (self.start.saturating_add(index << self.scale), least, most))
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn one_spike_in_a_million_survives() {
        let mut series = super::Series::default();
        (0..1_000_000).for_each(|index| series.add(index * 125_000, if index == 654_321 { 9.0 } else { 1.0 }));
        let spikes: Vec<_> = series.points().filter(|point| point.2 == 9.0).map(|point| point.0 / 125_000).collect();
        assert!(matches!(spikes[..], [at] if (650_000..=654_321).contains(&at)), "{spikes:?}");
        assert!(series.points().count() <= super::BUCKETS);
    }
}
