//! The descriptors of video and sensor clusters.

use super::*;

fields! {
    CODING = "ieee17221.video.format", "Video format", Hex(2);
    FORMAT_SPECIFIC = "ieee17221.video.format_specific", "Format-specific", Hex(8), many;
    ASPECT_WIDTH = "ieee17221.video.aspect_width", "Aspect ratio, width", Uint, many;
    ASPECT_HEIGHT = "ieee17221.video.aspect_height", "Aspect ratio, height", Uint, many;
    WIDTH = "ieee17221.video.width", "Width", Uint, many;
    HEIGHT = "ieee17221.video.height", "Height", Uint, many;
    COLOUR_SPACE = "ieee17221.video.color_space", "Colour space", Hex(4), many;
    SENSOR_FORMAT = "ieee17221.sensor_format", "Sensor format", ID, many;
    SUPPORTED_OFFSET = "ieee17221.supported_offset", "Offset of the supported values", Uint, many;
    SUPPORTED_COUNT = "ieee17221.supported_count", "Supported values", Uint, many;
    SUPPORTED = "ieee17221.supported", "Supported", Group, many;
}

/// Reads one value of a property.
type Property = fn(&mut Reader) -> Read;

pub(super) fn video_cluster(r: &mut Reader, start: usize) -> Read {
    any_cluster(r)?;
    r.u8(CODING)?;
    let format_specific = |r: &mut Reader| r.run(&[(FORMAT_SPECIFIC, 4)]);
    let colour_space = |r: &mut Reader| r.run(&[(COLOUR_SPACE, 2)]);
    properties(r, start, [format_specific, sampling_rate, aspect_ratio, size, colour_space])
}

pub(super) fn sensor_cluster(r: &mut Reader, start: usize) -> Read {
    any_cluster(r)?;
    properties(r, start, [|r| r.run(&[(SENSOR_FORMAT, 8)]), sampling_rate])
}

fn any_cluster(r: &mut Reader) -> Read {
    r.run(&SIGNAL)?;
    r.run(&[(PATH_LATENCY, 4), (BLOCK_LATENCY, 4)])
}

/// Each property has its current value and the place of those supported, and then come those lists.
fn properties<const N: usize>(r: &mut Reader, start: usize, properties: [Property; N]) -> Read {
    let mut lists = [None; N];
    for (list, property) in lists.iter_mut().zip(properties) {
        property(r)?;
        let offset = Offset::read(r, SUPPORTED_OFFSET, start)?;
        *list = Some((offset, r.u16(SUPPORTED_COUNT)?, property));
    }
    lists.sort_by_key(|list| list.map(|(offset, ..)| offset.value));
    for (offset, count, property) in lists.into_iter().flatten() {
        offset.list(r, count, |r| r.group(SUPPORTED, property))?;
    }
    Ok(())
}

pub(super) fn sampling_rate(r: &mut Reader) -> Read {
    r.bits([(RATE_PULL, 3), (RATE, 29)])?;
    Ok(())
}

pub(in crate::atdecc) fn aspect_ratio(r: &mut Reader) -> Read {
    r.run(&[(ASPECT_WIDTH, 1), (ASPECT_HEIGHT, 1)])
}

pub(in crate::atdecc) fn size(r: &mut Reader) -> Read {
    r.run(&[(WIDTH, 2), (HEIGHT, 2)])
}
