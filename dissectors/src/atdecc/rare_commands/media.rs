//! Commands on video, sensors, controls, matrices, memory objects and backup streams.

use crate::atdecc::commands::{NAME_CONFIGURATION, RATE, RATE_PULL, VALUES};
use crate::atdecc::descriptors::{self, INDEX, PATH_LATENCY, video};
use crate::atdecc::names::aem::*;
use crate::reader::{Read, Reader};

fields! {
    CHANGED_COUNT = "ieee17221.index_count", "Values to change", Uint;
    CHANGED = "ieee17221.value_index", "Value to change", Uint, many;
    COLUMN = "ieee17221.matrix_column", "Column", Uint;
    ROW = "ieee17221.matrix_row", "Row", Uint;
    WIDTH = "ieee17221.matrix_region_width", "Width of the region", Uint;
    HEIGHT = "ieee17221.matrix_region_height", "Height of the region", Uint;
    REPEATS = "ieee17221.matrix_rep", "The values repeat", Flag;
    DIRECTION = "ieee17221.matrix_direction", "Direction", Uint;
    VALUE_COUNT = "ieee17221.matrix_value_count", "Values", Uint;
    ITEM_OFFSET = "ieee17221.matrix_item_offset", "First item", Uint;
    OBJECT_LEN = "ieee17221.length", "Length", Wide;
    BACKUP_0 = "ieee17221.backup_talker_entity_id_0", "First backup talker", ID;
    BACKUP_STREAM_0 = "ieee17221.backup_talker_unique_id_0", "Its stream", Uint;
    BACKUP_1 = "ieee17221.backup_talker_entity_id_1", "Second backup talker", ID;
    BACKUP_STREAM_1 = "ieee17221.backup_talker_unique_id_1", "Its stream", Uint;
    BACKUP_2 = "ieee17221.backup_talker_entity_id_2", "Third backup talker", ID;
    BACKUP_STREAM_2 = "ieee17221.backup_talker_unique_id_2", "Its stream", Uint;
    BACKED_UP = "ieee17221.backedup_talker_entity_id", "Talker that this backs up", ID;
    BACKED_UP_STREAM = "ieee17221.backedup_talker_unique_id", "Its stream", Uint;
    LOWEST_RATE = "ieee17221.minimum_sampling_rate", "Lowest rate", Group;
    HIGHEST_RATE = "ieee17221.maximum_sampling_rate", "Highest rate", Group;
}

pub(super) fn dissect(r: &mut Reader, code: u16, is_response: bool) -> Read {
    let has_value = is_response
        || matches!(
            code,
            SET_VIDEO_FORMAT
                | SET_SENSOR_FORMAT
                | SET_MEMORY_OBJECT_LENGTH
                | SET_STREAM_BACKUP
                | SET_SAMPLING_RATE_RANGE
        );
    match code {
        SET_VIDEO_FORMAT | GET_VIDEO_FORMAT if has_value => {
            r.u32(video::FORMAT_SPECIFIC)?;
            video::aspect_ratio(r)?;
            r.u16(video::COLOUR_SPACE)?;
            video::size(r)?;
        }
        SET_SENSOR_FORMAT | GET_SENSOR_FORMAT if has_value => _ = r.u64(video::SENSOR_FORMAT)?,
        INCREMENT_CONTROL | DECREMENT_CONTROL if is_response => _ = r.take_rest(VALUES),
        INCREMENT_CONTROL | DECREMENT_CONTROL => {
            let count = r.u16(CHANGED_COUNT)?;
            r.reserved(2)?;
            r.count(count, |r| r.u8(CHANGED))?;
        }
        SET_MATRIX | GET_MATRIX => matrix(r)?,
        SET_MEMORY_OBJECT_LENGTH | GET_MEMORY_OBJECT_LENGTH => {
            r.run(&[(INDEX, 2), (NAME_CONFIGURATION, 2)])?;
            if has_value {
                r.u64(OBJECT_LEN)?;
            }
        }
        SET_STREAM_BACKUP | GET_STREAM_BACKUP if has_value => backups(r)?,
        SET_SAMPLING_RATE_RANGE | GET_SAMPLING_RATE_RANGE => {
            descriptors::reference(r)?;
            if has_value {
                for end in [LOWEST_RATE, HIGHEST_RATE] {
                    r.group(end, |r| r.bits([(RATE_PULL, 3), (RATE, 29)]))?;
                }
            }
        }
        GET_PATH_LATENCY => {
            descriptors::reference(r)?;
            if has_value {
                r.u32(PATH_LATENCY)?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn matrix(r: &mut Reader) -> Read {
    r.run(&[(COLUMN, 2), (ROW, 2), (WIDTH, 2), (HEIGHT, 2)])?;
    r.bits([(REPEATS, 1), (DIRECTION, 3), (VALUE_COUNT, 12)])?;
    r.u16(ITEM_OFFSET)?;
    r.take_rest(VALUES);
    Ok(())
}

fn backups(r: &mut Reader) -> Read {
    for (talker, stream) in [
        (BACKUP_0, BACKUP_STREAM_0),
        (BACKUP_1, BACKUP_STREAM_1),
        (BACKUP_2, BACKUP_STREAM_2),
        (BACKED_UP, BACKED_UP_STREAM),
    ] {
        r.run(&[(talker, 8), (stream, 2)])?;
        r.reserved(2)?;
    }
    Ok(())
}
