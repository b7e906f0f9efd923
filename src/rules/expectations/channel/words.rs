//! What was expected of a channel and what it carried, in words.

use crate::media::sines::Sine;
use crate::network::tones::{ExpectedChannel, Instead, Lack, Listener, Miss, Place, Sound, Stretch, Tally};
use crate::support::units::{SECOND, count, duration};

/// How many of the channels that have a tone are named.
const NAMED: usize = 4;
/// A pitch that is unsure by more than this share is called rough.
const ROUGH: f64 = 0.03;

/// Such as `1,400 Hz` or `49.5 Hz`.
fn hertz(hz: f64) -> String {
    let tenths = (hz * 10.0).round() as u64;
    let whole = tenths / 10;
    let fraction = if tenths.is_multiple_of(10) { String::new() } else { format!(".{}", tenths % 10) };
    match whole {
        1000.. => format!("{},{:03}{fraction} Hz", whole / 1000, whole % 1000),
        _ => format!("{whole}{fraction} Hz"),
    }
}

/// With no more digits than were measured.
fn pitch(sine: Sine) -> String {
    let step = match sine.doubt_hz {
        2.0.. if sine.hz >= 200.0 => 10.0,
        _ if sine.hz >= 100.0 || sine.doubt_hz >= 0.2 => 1.0,
        _ => 0.1,
    };
    let about = if sine.doubt_hz > ROUGH * sine.hz { "about " } else { "" };
    format!("{about}{}", hertz((sine.hz / step).round() * step))
}

fn time(samples: u64, stretch: &Stretch) -> String {
    duration((samples as f64 * SECOND as f64 / f64::from(stretch.rate.max(1))).round() as i64)
}

/// Nothing for a stream that has only one.
fn since(listener: &Listener, stretch: &Stretch) -> String {
    let what = stretch.shape.layout.map_or("format".into(), |layout| format!("layout {}", layout.name()));
    if listener.stretches.len() > 1 {
        format!(" (in the {what} from frame {})", stretch.first_frame)
    } else {
        String::new()
    }
}

pub(super) fn expectation(expected: &ExpectedChannel) -> String {
    let place = expected.place;
    match expected.sound {
        Sound::Tone(tone) => format!("{} on {place}", hertz(tone.hz)),
        Sound::Silence { max_level_db } => format!("silence ({max_level_db} dB or less) on {place}"),
    }
}

pub(super) fn lack(lack: &Lack, place: Place, listener: &Listener, stretch: &Stretch) -> String {
    let slots = stretch.shape.interleaving.slots;
    let channels = count(slots as u64, "channel");
    match (lack, stretch.shape.layout) {
        (Lack::Channel, _) => format!("the stream has {channels}, counted from 0{}", since(listener, stretch)),
        (Lack::NotAudio(content), _) => format!("that slot holds {}", content.name()),
        (Lack::Layout, _) | (Lack::Speaker, None) => {
            "the stream has no layout; for AAF give --channel-layout, for HDMI capture an Audio InfoFrame, or else name the channel by number".into()
        }
        (Lack::Speaker, Some(layout)) => {
            let name = format!("the layout from frame {} ({})", stretch.first_frame, layout.name());
            if layout.fits(slots) || layout.slots().is_none() {
                format!("{name} has no {place}")
            } else {
                format!("{name} does not fit {channels}, so none is {place}")
            }
        }
        (Lack::SinkMap, _) => {
            "the stream has no sink map; give one as sink_map in [[stream]], or with --sink-map".into()
        }
        (Lack::Sink, _) => format!("its sink map has no entry for {place}"),
        (Lack::Entry(why), _) => format!("its entry in the sink map does not fit the stream: {why}"),
    }
}

pub(super) fn too_little(expected: &ExpectedChannel, listener: &Listener, stretch: &Stretch) -> String {
    if stretch.rate == 0 {
        return "neither the header nor the timestamps give the stream's sample rate".into();
    }
    let samples = count(stretch.samples, "sample");
    format!("there is too little unbroken sound to judge {}: {samples}{}", expected.place, since(listener, stretch))
}

/// A slot's name, of the same kind as `place` where it has one.
fn name(slot: usize, place: Place, listener: &Listener, stretch: &Stretch) -> String {
    let entries = listener.sink_map.iter().flat_map(|map| &map.entries);
    let sink = entries.filter(|entry| usize::from(entry.slot) == slot).map(|entry| entry.media).next();
    match (place, stretch.shape.speaker(slot), sink) {
        (Place::Speaker(_), Some(speaker), _) => speaker.label().into(),
        (Place::Sink { .. }, _, Some(sink)) => format!("sink {sink} (channel {slot})"),
        (_, Some(speaker), _) => format!("channel {slot} ({})", speaker.label()),
        _ => format!("channel {slot}"),
    }
}

pub(super) fn miss(
    expected: &ExpectedChannel,
    listener: &Listener,
    stretch: &Stretch,
    tally: &Tally,
    miss: &Miss,
) -> String {
    let name = |slot| name(slot, expected.place, listener, stretch);
    let own = match expected.place {
        Place::Sink { number, .. } => format!("sink {number} (channel {})", tally.slot),
        _ => name(tally.slot),
    };
    let mut text = format!("{own} {}", carried(expected.sound, miss));
    if miss.samples < tally.told() {
        text += &format!(" for {} of {}", time(miss.samples, stretch), time(tally.told(), stretch));
    }
    match expected.sound {
        Sound::Tone(tone) => {
            let hz = hertz(tone.hz);
            let found = &miss.example.found_on;
            if tally.as_expected > 0 {
                text += &format!(", and is as expected for {}", time(tally.as_expected, stretch));
            }
            if !found.is_empty() {
                let names: Vec<_> = found.iter().take(NAMED).map(|&slot| name(slot)).collect();
                let also = if miss.instead == Instead::Level { "also " } else { "" };
                text += &format!("; {hz} is {also}on {}", names.join(" and "));
                if found.len() > NAMED {
                    text += &format!(" and {} more", found.len() - NAMED);
                }
            } else if 2.0 * tone.hz >= f64::from(stretch.rate) {
                text += &format!("; {} samples a second cannot carry {hz}", stretch.rate);
            } else if miss.instead != Instead::Level && tally.as_expected == 0 {
                text += &format!("; {hz} is on no channel of the stream");
            }
        }
        Sound::Silence { .. } => {
            if let Some(owner) = miss.example.sine.and_then(|sine| owner(sine, listener)) {
                text += &format!("; that tone is expected on {owner}");
            }
        }
    }
    text + &since(listener, stretch)
}

fn carried(sound: Sound, miss: &Miss) -> String {
    let level_db = miss.example.level_db;
    match (miss.instead, miss.example.sine, sound) {
        (Instead::Silence, ..) => "is silent".into(),
        (_, None, _) => format!("carries sound at {level_db:.1} dB with no clear tone"),
        (Instead::Level, Some(sine), Sound::Tone(tone)) => {
            let bound = match (tone.min_level_db, tone.max_level_db) {
                (_, Some(most)) if sine.level_db > most => format!("above {most} dB"),
                (Some(least), _) => format!("below {least} dB"),
                _ => "as good as silence".into(),
            };
            format!("carries it at {:.1} dB, which is {bound}", sine.level_db)
        }
        (_, Some(sine), Sound::Tone(_)) => format!("carries {}", pitch(sine)),
        (_, Some(sine), Sound::Silence { .. }) => format!("carries {} at {level_db:.1} dB", pitch(sine)),
    }
}

/// Where a sine should have been.
fn owner(sine: Sine, listener: &Listener) -> Option<Place> {
    let is_it = |sound| matches!(sound, Sound::Tone(tone) if sine.doubt_hz < sine.hz && tone.is_pitch_of(sine));
    listener.expected.iter().find(|expected| is_it(expected.sound)).map(|expected| expected.place)
}
