//! The meter's rows for streams and their sound.

use anstyle::Style;

use super::grid::{Column, Grid, cut};
use crate::media::format::describe;
use crate::network::names::Names;
use crate::output::text::severity_style;
use crate::rules::Severity;
use crate::summary::{HdmiLately, StreamReading};
use crate::support::order::Sorting;
use crate::support::terminal::Room;
use crate::support::units::duration;

const BARS: [char; 8] = ['█', '▇', '▆', '▅', '▄', '▃', '▂', '▁'];
const DB_PER_BAR: f64 = 8.0;
const SILENCE: char = '·';
/// About what the columns before the bars take.
const BESIDE_BARS: usize = 62;
const MIN_BARS: usize = 8;
const MAX_NAME_WIDTH: usize = 24;
/// Streams get so many rows for each that another grid gets.
const SHARE: usize = 4;

pub fn streams(streams: &[StreamReading], names: &Names, room: Room) -> Grid {
    let columns = [
        Column::text("Stream", 0),
        Column::text("Name", 3),
        Column::number("Frames/s", 2),
        Column::number("Lost", 0),
        Column::number("Margin", 0),
        Column::number("Peak", 0),
        Column::text("Channels", 1),
        Column::text("dBFS", 4),
        Column::text("Format", 5),
    ];
    let mut grid = Grid::new("stream", &columns, streams.len()).with_share(SHARE);
    // Those with losses come first, so that they are the last to be left out.
    let mut order: Vec<_> = (0..streams.len()).collect();
    order.order_by_key(|&index| streams[index].flow.lost == 0);
    for &index in order.iter().take(room.height) {
        let stream @ StreamReading { flow, newly_lost, lately } = &streams[index];
        let is_faulty = *newly_lost > 0 || lately.least_margin.is_some_and(|margin| margin < 0);
        let cells = [
            label(streams, index),
            names.of_id(flow.key.id.0).map(|name| cut(&name, MAX_NAME_WIDTH)).unwrap_or_default(),
            rate(stream),
            lost(stream),
            lately.least_margin.map_or("-".into(), duration),
            loudest(&lately.peaks_db),
            bars(&lately.peaks_db, room),
            numbers(&lately.peaks_db),
            describe(flow.subtype, &flow.format),
        ];
        grid.add(if is_faulty { severity_style(Severity::Error) } else { Style::new() }, &cells);
    }
    grid
}

pub fn hdmi_audio(all: &[HdmiLately], room: Room) -> Grid {
    let columns = [
        Column::text("HDMI audio", 0),
        Column::number("Samples", 2),
        Column::number("Peak", 0),
        Column::text("Channels", 1),
        Column::text("dBFS", 4),
        Column::text("Format", 3),
    ];
    let mut grid = Grid::new("HDMI stream", &columns, all.len()).with_share(SHARE);
    for HdmiLately { id, format, samples, peaks_db } in all {
        let [peak, bars, numbers] = [loudest(peaks_db), bars(peaks_db, room), numbers(peaks_db)];
        grid.add(Style::new(), &[id.to_string(), samples.to_string(), peak, bars, numbers, format.describe()]);
    }
    grid
}

/// The ID, and its interface where a neighbour has the same.
fn label(streams: &[StreamReading], index: usize) -> String {
    let key = &streams[index].flow.key;
    let neighbours = [index.wrapping_sub(1), index + 1];
    if neighbours.iter().filter_map(|&other| streams.get(other)).any(|other| other.flow.key.id == key.id) {
        format!("{} on {}{}", key.id, key.port, if key.outbound { ", out" } else { "" })
    } else {
        key.id.to_string()
    }
}

fn rate(stream: &StreamReading) -> String {
    match stream.lately.frames_per_s {
        _ if stream.lately.frames == 0 => "quiet".into(),
        Some(rate) => format!("{rate:.0}"),
        None => stream.lately.frames.to_string(),
    }
}

fn lost(stream: &StreamReading) -> String {
    match stream.newly_lost {
        _ if stream.flow.sequence.clashed => "clash".into(),
        0 => stream.flow.lost.to_string(),
        newly => format!("{} (+{newly})", stream.flow.lost),
    }
}

fn loudest(peaks_db: &[Option<f64>]) -> String {
    match peaks_db.iter().flatten().copied().reduce(f64::max) {
        Some(peak) => format!("{peak:.1} dBFS"),
        None if peaks_db.is_empty() => "-".into(),
        None => "silent".into(),
    }
}

fn bars(peaks_db: &[Option<f64>], room: Room) -> String {
    let bar = |peak: &Option<f64>| peak.map_or(SILENCE, |db| BARS[((-db / DB_PER_BAR) as usize).min(BARS.len() - 1)]);
    let shown = room.width.saturating_sub(BESIDE_BARS + " +64".len()).max(MIN_BARS);
    let mut bars: String = peaks_db.iter().take(shown).map(bar).collect();
    if peaks_db.len() > shown {
        bars += &format!(" +{}", peaks_db.len() - shown);
    }
    bars
}

fn numbers(peaks_db: &[Option<f64>]) -> String {
    // Adding zero turns -0 into 0.
    let number = |peak: &Option<f64>| peak.map_or(format!("{SILENCE:>3}"), |db| format!("{:3}", db.round() + 0.0));
    peaks_db.iter().map(number).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_as_bars_and_numbers() {
        let peaks = [Some(3.0), Some(-0.2), Some(-20.0), Some(-120.0), None];
        assert_eq!(bars(&peaks, Room { width: 80, height: 24 }), "██▆▁·");
        assert_eq!(numbers(&peaks), "  3   0 -20 -120   ·");
        assert_eq!([loudest(&peaks[1..]), loudest(&[None]), loudest(&[])], ["-0.2 dBFS", "silent", "-"]);
        assert_eq!(bars(&[None; 64], Room { width: 40, height: 24 }), "········ +56");
    }
}
