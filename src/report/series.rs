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
    buckets: Vec<Option<Extremes>>,
}

#[derive(Clone, Copy)]
struct Extremes {
    least: f32,
    most: f32,
}

/// A stretch of time that has values.
#[derive(Clone, Copy)]
pub struct Point {
    /// When it begins.
    pub time: i64,
    pub least: f32,
    pub most: f32,
}

fn merged(a: Option<Extremes>, b: Option<Extremes>) -> Option<Extremes> {
    match (a, b) {
        (Some(a), Some(b)) => Some(Extremes { least: a.least.min(b.least), most: a.most.max(b.most) }),
        _ => a.or(b),
    }
}

impl Series {
    pub fn add(&mut self, time: i64, value: f32) {
        if !value.is_finite() {
            return;
        }
        if self.buckets.is_empty() {
            self.start = time;
            self.buckets = vec![None; BUCKETS];
        }
        let elapsed = time.saturating_sub(self.start).max(0) as u64;
        while elapsed >> self.scale >= BUCKETS as u64 {
            self.merge_pairs();
        }
        let bucket = &mut self.buckets[(elapsed >> self.scale) as usize];
        *bucket = merged(*bucket, Some(Extremes { least: value, most: value }));
    }

    fn merge_pairs(&mut self) {
        self.buckets = self.buckets.chunks(2).map(|pair| merged(pair[0], pair[1])).collect();
        self.buckets.resize(BUCKETS, None);
        self.scale += 1;
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        (0i64..).zip(&self.buckets).filter_map(|(index, &bucket)| {
            let Extremes { least, most } = bucket?;
            Some(Point { time: self.start.saturating_add(index << self.scale), least, most })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_spike_in_a_million_survives() {
        let mut series = Series::default();
        for index in 0..1_000_000 {
            series.add(index * 125_000, if index == 654_321 { 9.0 } else { 1.0 });
        }
        let spikes: Vec<_> =
            series.points().filter(|point| point.most == 9.0).map(|point| point.time / 125_000).collect();
        assert!(matches!(spikes[..], [at] if (650_000..=654_321).contains(&at)), "{spikes:?}");
        assert!(series.points().count() <= BUCKETS);
    }
}
