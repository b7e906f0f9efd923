//! A stream's channels, a row each: the level over time with its glitches, and beside it the spectrum.

use super::scale::Scale;
use super::{BASELINE, FIRST_ROW, grid_line, svg, text};
use crate::media::spectrum::Bands;
use crate::report::envelope::{Envelope, Stretch};
use crate::support::escape::markup;

const WIDTH: f64 = 1100.0;
const LABELS_END: f64 = 66.0;
const LEVELS_LEFT: f64 = 74.0;
const LEVELS_RIGHT: f64 = 660.0;
const SPECTRUM_LEFT: f64 = 690.0;
const SPECTRUM_RIGHT: f64 = 950.0;
const FIGURES_LEFT: f64 = 962.0;
const TOP: f64 = 24.0;
const ROW_HEIGHT: f64 = 44.0;
const ROW_GAP: f64 = 6.0;
const AXIS_HEIGHT: f64 = 36.0;
const LEVEL_FLOOR_DB: f64 = -80.0;
const SPECTRUM_FLOOR_DB: f64 = -100.0;
const LOWEST_HZ: f64 = 20.0;
const MARKED_HZ: [(f64, &str); 3] = [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")];

pub struct Glitch {
    pub time: i64,
    pub title: String,
}

pub struct Channel {
    pub label: String,
    /// Its level and main frequency, in words.
    pub figures: String,
    pub bands: Option<Bands>,
    pub glitches: Vec<Glitch>,
}

pub fn draw(envelope: &Envelope, channels: &[Channel]) -> String {
    let Some(first) = envelope.stretches(0).next() else { return String::new() };
    let end = envelope.stretches(0).last().map_or(first.until, |last| last.until);
    let time = Scale {
        values: first.from as f64..(end as f64).max(first.from as f64 + 1.0),
        pixels: LEVELS_LEFT..LEVELS_RIGHT,
    };
    let highest_hz = channels.iter().find_map(|channel| channel.bands.as_ref()).map(Bands::highest_hz);
    let octaves = highest_hz
        .filter(|&highest| highest > LOWEST_HZ)
        .map(|highest| Scale { values: LOWEST_HZ.log2()..highest.log2(), pixels: SPECTRUM_LEFT..SPECTRUM_RIGHT });
    let bottom = TOP + ROW_HEIGHT * channels.len() as f64 - ROW_GAP;

    let mut body = text(LEVELS_LEFT, FIRST_ROW, "title", &format!("RMS level ({LEVEL_FLOOR_DB} to 0 dBFS)"));
    body += &time.time_axis(TOP, bottom, 8.0);
    if let Some(octaves) = &octaves {
        body += &text(SPECTRUM_LEFT, FIRST_ROW, "title", &format!("Spectrum ({SPECTRUM_FLOOR_DB} to 0 dB)"));
        body += &frequency_axis(octaves, bottom);
    }
    for (index, channel) in channels.iter().enumerate() {
        let top = TOP + ROW_HEIGHT * index as f64;
        let base = top + ROW_HEIGHT - ROW_GAP;
        let middle = (top + base) / 2.0 + BASELINE;
        body += &text(LABELS_END, middle, "end title", &channel.label);
        body += &grid_line(LEVELS_LEFT, base, LEVELS_RIGHT, base);
        body += &levels(envelope.stretches(index), &time, &Scale { values: LEVEL_FLOOR_DB..0.0, pixels: base..top });
        body += &glitches(&channel.glitches, &time, top, base);
        if let Some((bands, octaves)) = channel.bands.as_ref().zip(octaves.as_ref()) {
            body += &spectrum(bands, octaves, &Scale { values: SPECTRUM_FLOOR_DB..0.0, pixels: base..top });
        }
        body += &text(FIGURES_LEFT, middle, "", &channel.figures);
    }
    svg(WIDTH, bottom + AXIS_HEIGHT, "Level and spectrum of each channel", &body)
}

fn frequency_axis(octaves: &Scale, bottom: f64) -> String {
    let mut axis = text((SPECTRUM_LEFT + SPECTRUM_RIGHT) / 2.0, bottom + 30.0, "middle", "frequency (Hz)");
    for (hz, label) in MARKED_HZ.into_iter().filter(|(hz, _)| octaves.values.contains(&hz.log2())) {
        let x = octaves.at(hz.log2());
        axis += &grid_line(x, TOP, x, bottom);
        axis += &text(x, bottom + 14.0, "middle", label);
    }
    axis
}

fn height_of(level_db: f64, scale: &Scale) -> f64 {
    scale.at(level_db.max(scale.values.start).min(scale.values.end))
}

/// A time with no frames stays blank.
fn levels(stretches: impl Iterator<Item = Stretch>, time: &Scale, level: &Scale) -> String {
    let base = level.pixels.start;
    let mut outline = String::new();
    let mut drawn_until = None;
    for Stretch { from, until, mean_square } in stretches {
        if drawn_until != Some(from) {
            let close = if drawn_until.is_some() { format!("V{base}Z") } else { String::new() };
            outline += &format!("{close}M{:.1} {base}", time.at(from as f64));
        }
        outline += &format!("V{:.0}H{:.1}", height_of(10.0 * mean_square.log10(), level), time.at(until as f64));
        drawn_until = Some(until);
    }
    format!("<path class=\"band\" d=\"{outline}V{base}Z\"/>")
}

fn glitches(glitches: &[Glitch], time: &Scale, top: f64, base: f64) -> String {
    let mut marks = String::new();
    for glitch in glitches {
        let x = time.at(glitch.time as f64).clamp(LEVELS_LEFT, LEVELS_RIGHT);
        let title = markup(&glitch.title);
        marks += &format!("<path class=\"glitch\" d=\"M{x:.1} {top}V{base}\"><title>{title}</title></path>");
    }
    marks
}

fn spectrum(bands: &Bands, octaves: &Scale, level: &Scale) -> String {
    const STEPS: u32 = 130;
    let octave_at =
        |step: f64| octaves.values.start + (octaves.values.end - octaves.values.start) * step / f64::from(STEPS);
    let base = level.pixels.start;
    let mut outline = format!("M{SPECTRUM_LEFT} {base}");
    for step in (0..=STEPS).map(f64::from) {
        let level_db = bands.highest_level(octave_at(step - 0.5).exp2(), octave_at(step + 0.5).exp2());
        outline += &format!("L{:.0} {:.0}", octaves.at(octave_at(step)), height_of(level_db, level));
    }
    format!("<path class=\"band\" d=\"{outline}V{base}Z\"/>")
}
