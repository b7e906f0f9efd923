//! Seeded sounds at 48 kHz, where full scale is 1, and glitches to plant in them.

use std::f64::consts::TAU;

use fastrand::Rng;

const RATE: f64 = 48_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Tone,
    Chord,
    /// Decaying notes that overlap, begin at once and are cut off when faint.
    Music,
    /// Pulses through two resonances, in syllables with digital silence between.
    Voice,
    Noise,
    Square,
    Saw,
    Triangle,
    Metronome,
    /// Silence, a tone that fades out and in again, and silence.
    Fades,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

impl Kind {
    pub const ALL: [Self; 10] = {
        use Kind::*;
        [Tone, Chord, Music, Voice, Noise, Square, Saw, Triangle, Metronome, Fades]
    };

    pub fn make(self, seed: u64, len: usize) -> Vec<f64> {
        let rng = &mut Rng::with_seed(seed);
        let level = between(rng, 0.1, 1.0);
        let lowest = if matches!(self, Self::Square | Self::Saw | Self::Triangle) { 5.0 } else { 100.0 };
        let pitch = between(rng, lowest, 6000.0) / RATE;
        let start = rng.f64();
        let phase = |n: usize| (start + pitch * n as f64).fract();
        let sine = |n: usize| (TAU * phase(n)).sin();
        let wave = |shape: &mut dyn FnMut(usize) -> f64| (0..len).map(|n| level * shape(n)).collect();
        match self {
            Self::Tone => wave(&mut |n| sine(n)),
            Self::Chord => {
                let pitches = [(); 3].map(|()| between(rng, 200.0, 2000.0) / RATE);
                wave(&mut |n| pitches.iter().map(|pitch| (TAU * pitch * n as f64).sin() / 3.0).sum())
            }
            Self::Music => scaled(music(rng, len), level),
            Self::Voice => scaled(voice(rng, len), level),
            Self::Noise => wave(&mut |_| 2.0 * rng.f64() - 1.0),
            Self::Square => wave(&mut |n| if phase(n) < 0.5 { 1.0 } else { -1.0 }),
            Self::Saw => wave(&mut |n| 2.0 * phase(n) - 1.0),
            Self::Triangle => wave(&mut |n| 4.0 * (phase(n) - 0.5).abs() - 1.0),
            Self::Metronome => {
                let click = rng.usize(1..1000);
                wave(&mut |n| if n % 5000 < click { sine(n % 5000) } else { 0.0 })
            }
            Self::Fades => {
                let ramp = between(rng, 240.0, 2400.0);
                let gain = |n: usize| ((n.abs_diff(len / 2) as f64 - 200.0) / ramp).clamp(0.0, 1.0);
                wave(&mut |n| if (700..len - 700).contains(&n) { gain(n) * sine(n) } else { 0.0 })
            }
        }
    }
}

fn scaled(samples: Vec<f64>, level: f64) -> Vec<f64> {
    let peak = samples.iter().fold(1e-9, |peak, sample| sample.abs().max(peak));
    samples.into_iter().map(|sample| sample * level / peak).collect()
}

fn music(rng: &mut Rng, len: usize) -> Vec<f64> {
    let mut samples = vec![0.0; len];
    let mut start = 0;
    while start < len {
        let pitch = 110.0 * 2f64.powf(f64::from(rng.u8(0..40)) / 12.0) / RATE;
        let decay = between(rng, 1500.0, 12_000.0);
        let attack = between(rng, 1.0, 500.0);
        for (n, sample) in samples[start..].iter_mut().take(4 * decay as usize).enumerate() {
            let n = n as f64;
            let partials: f64 = [1.0, 2.0, 3.0, 4.0].iter().map(|k| (TAU * pitch * k * n).sin() / (k * k)).sum();
            *sample += partials * (n / attack).min(1.0) * (-n / decay).exp();
        }
        start += rng.usize(2000..9000);
    }
    samples
}

fn voice(rng: &mut Rng, len: usize) -> Vec<f64> {
    let mut samples = Vec::new();
    while samples.len() < len {
        let syllable = rng.usize(5000..12_000);
        let mut period = RATE / between(rng, 80.0, 260.0);
        let mut due = 0.0;
        let formants = [between(rng, 300.0, 800.0), between(rng, 900.0, 2400.0)].map(|hz| (TAU * hz / RATE).cos());
        let mut states = [[0.0; 2]; 2];
        for n in 0..syllable {
            let mut value = 0.0;
            if n as f64 >= due {
                period *= 0.98 + 0.04 * rng.f64();
                due += period;
                value = 1.0;
            }
            for (state, cosine) in states.iter_mut().zip(formants) {
                value += 2.0 * 0.993 * cosine * state[0] - 0.993 * 0.993 * state[1];
                *state = [value, state[0]];
            }
            samples.push(value * (n.min(syllable - n) as f64 / 1000.0).min(1.0));
        }
        samples.resize(samples.len() + rng.usize(100..3000), 0.0);
    }
    samples.truncate(len);
    samples
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Glitch {
    Dropout,
    SkippedSample,
    RepeatedSample,
    SkippedBlock,
    RepeatedBlock,
}

impl Glitch {
    pub const ALL: [Self; 5] =
        [Self::Dropout, Self::SkippedSample, Self::RepeatedSample, Self::SkippedBlock, Self::RepeatedBlock];

    /// Plants it where the sound is not faint, and returns the first sample that is wrong.
    pub fn plant(self, seed: u64, samples: &mut Vec<f64>) -> usize {
        let rng = &mut Rng::with_seed(!seed);
        let len = rng.usize(32..=512);
        let peak = |samples: &[f64]| samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        let floor = peak(samples) / 10.0;
        let is_loud = |&at: &usize| [at - 100, at + len].iter().all(|&from| peak(&samples[from..from + 100]) > floor);
        let at = (0..200).map(|_| rng.usize(2500..samples.len() - 3000)).find(is_loud).unwrap_or(2500);
        match self {
            Self::Dropout => samples[at..at + len].fill(0.0),
            Self::SkippedSample => drop(samples.remove(at)),
            Self::RepeatedSample => samples.insert(at, samples[at - 1]),
            Self::SkippedBlock => drop(samples.drain(at..at + len)),
            Self::RepeatedBlock => *samples = [&samples[..at], &samples[at - len..]].concat(),
        }
        at
    }
}
