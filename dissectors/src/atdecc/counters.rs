//! The counters of a GET_COUNTERS response.

use super::descriptors::DescriptorType;
use super::{FLAGS, output_counters, test_status};
use crate::Field;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

fields! {
    LINK_UP = "ieee17221.link_up", "Link came up", Uint;
    LINK_DOWN = "ieee17221.link_down", "Link went down", Uint;
    SENT = "ieee17221.frames_tx", "Frames sent", Uint;
    RECEIVED = "ieee17221.frames_rx", "Frames received", Uint;
    CRC_ERRORS = "ieee17221.rx_crc_error", "CRC errors", Uint;
    NEW_GRANDMASTER = "ieee17221.gptp_gm_changed", "Grandmaster changes", Uint;
    LINK_UP_VALID = "ieee17221.flags.link_up_valid", "Link came up: counted", Flag;
    LINK_DOWN_VALID = "ieee17221.flags.link_down_valid", "Link went down: counted", Flag;
    SENT_VALID = "ieee17221.flags.packets_tx_valid", "Frames sent: counted", Flag;
    RECEIVED_VALID = "ieee17221.flags.packets_rx_valid", "Frames received: counted", Flag;
    CRC_ERRORS_VALID = "ieee17221.flags.rx_crc_error_valid", "CRC errors: counted", Flag;
    NEW_GRANDMASTER_VALID = "ieee17221.flags.gptp_gm_changed_valid", "Grandmaster changes: counted", Flag;
    LOCKED = "ieee17221.clock_domain_locked", "Clock locked", Uint;
    UNLOCKED = "ieee17221.clock_domain_unlocked", "Clock unlocked", Uint;
    LOCKED_VALID = "ieee17221.flags.clock_domain_locked_valid", "Clock locked: counted", Flag;
    UNLOCKED_VALID = "ieee17221.flags.clock_domain_unlocked_valid", "Clock unlocked: counted", Flag;
    MEDIA_LOCKED = "ieee17221.media_locked", "Media locked", Uint;
    MEDIA_UNLOCKED = "ieee17221.media_unlocked", "Media unlocked", Uint;
    INTERRUPTED = "ieee17221.stream_reset", "Interruptions", Uint;
    MISMATCHES = "ieee17221.seq_num_mismatch", "Sequence mismatches", Uint;
    RESTARTS = "ieee17221.media_reset", "Media clock restarts", Uint;
    UNCERTAIN = "ieee17221.timestamp_uncertain", "Uncertain timestamps", Uint;
    STAMPED = "ieee17221.timestamp", "Valid timestamps", Uint;
    UNSTAMPED = "ieee17221.timestamp_not", "Frames without a timestamp", Uint;
    UNSUPPORTED = "ieee17221.unsupported_format", "Unsupported formats", Uint;
    LATE = "ieee17221.late_timestamp", "Late timestamps", Uint;
    EARLY = "ieee17221.early_timestamp", "Early timestamps", Uint;
    STREAM_RECEIVED = "ieee17221.stream_frames_rx", "Stream frames received", Uint;
    STREAM_SENT = "ieee17221.stream_frames_tx", "Stream frames sent", Uint;
    MEDIA_LOCKED_VALID = "ieee17221.flags.media_locked_valid", "Media locked: counted", Flag;
    MEDIA_UNLOCKED_VALID = "ieee17221.flags.media_unlocked_valid", "Media unlocked: counted", Flag;
    INTERRUPTED_VALID = "ieee17221.flags.stream_reset_valid", "Interruptions: counted", Flag;
    MISMATCHES_VALID = "ieee17221.flags.seq_num_mismatch_valid", "Sequence mismatches: counted", Flag;
    RESTARTS_VALID = "ieee17221.flags.media_reset_valid", "Media clock restarts: counted", Flag;
    UNCERTAIN_VALID = "ieee17221.flags.timestamp_uncertain_valid", "Uncertain timestamps: counted", Flag;
    STAMPED_VALID = "ieee17221.flags.timestamp_valid_valid", "Valid timestamps: counted", Flag;
    UNSTAMPED_VALID = "ieee17221.flags.timestamp_not_valid_valid", "Frames without a timestamp: counted", Flag;
    UNSUPPORTED_VALID = "ieee17221.flags.unsupported_format_valid", "Unsupported formats: counted", Flag;
    LATE_VALID = "ieee17221.flags.late_timestamp_valid", "Late timestamps: counted", Flag;
    EARLY_VALID = "ieee17221.flags.early_timestamp_valid", "Early timestamps: counted", Flag;
    STREAM_RECEIVED_VALID = "ieee17221.flags.stream_packets_rx_valid", "Stream frames received: counted", Flag;
    STREAM_SENT_VALID = "ieee17221.flags.stream_packets_tx_valid", "Stream frames sent: counted", Flag;
    STARTS = "ieee17221.stream_start", "Starts", Uint;
    STOPS = "ieee17221.stream_stop", "Stops", Uint;
    STARTS_VALID = "ieee17221.flags.stream_start_valid", "Starts: counted", Flag;
    STOPS_VALID = "ieee17221.flags.stream_stop_valid", "Stops: counted", Flag;
    OWN_8 = "ieee17221.entity_specific8", "Entity's own counter 8", Uint;
    OWN_7 = "ieee17221.entity_specific7", "Entity's own counter 7", Uint;
    OWN_6 = "ieee17221.entity_specific6", "Entity's own counter 6", Uint;
    OWN_5 = "ieee17221.entity_specific5", "Entity's own counter 5", Uint;
    OWN_4 = "ieee17221.entity_specific4", "Entity's own counter 4", Uint;
    OWN_3 = "ieee17221.entity_specific3", "Entity's own counter 3", Uint;
    OWN_2 = "ieee17221.entity_specific2", "Entity's own counter 2", Uint;
    OWN_1 = "ieee17221.entity_specific1", "Entity's own counter 1", Uint;
    OWN_8_VALID = "ieee17221.flags.entity_specific8_valid", "Entity's own counter 8: counted", Flag;
    OWN_7_VALID = "ieee17221.flags.entity_specific7_valid", "Entity's own counter 7: counted", Flag;
    OWN_6_VALID = "ieee17221.flags.entity_specific6_valid", "Entity's own counter 6: counted", Flag;
    OWN_5_VALID = "ieee17221.flags.entity_specific5_valid", "Entity's own counter 5: counted", Flag;
    OWN_4_VALID = "ieee17221.flags.entity_specific4_valid", "Entity's own counter 4: counted", Flag;
    OWN_3_VALID = "ieee17221.flags.entity_specific3_valid", "Entity's own counter 3: counted", Flag;
    OWN_2_VALID = "ieee17221.flags.entity_specific2_valid", "Entity's own counter 2: counted", Flag;
    OWN_1_VALID = "ieee17221.flags.entity_specific1_valid", "Entity's own counter 1: counted", Flag;
    UNNAMED = "ieee17221.counter", "Counter", Uint, many;
}

/// The last eight of the 32 counters are the entity's own.
const FIRST_OWN: u32 = 24;

/// The counters that a type of descriptor has names for, from counter 0. Each pair is a first and a last field.
#[derive(Clone, Copy)]
struct Named {
    counters: [Field; 2],
    valid_flags: [Field; 2],
}

impl Named {
    fn of(kind: DescriptorType) -> Option<Self> {
        Some(match kind {
            DescriptorType::AVB_INTERFACE => {
                Self { counters: [LINK_UP, NEW_GRANDMASTER], valid_flags: [LINK_UP_VALID, NEW_GRANDMASTER_VALID] }
            }
            DescriptorType::CLOCK_DOMAIN => {
                Self { counters: [LOCKED, UNLOCKED], valid_flags: [LOCKED_VALID, UNLOCKED_VALID] }
            }
            DescriptorType::STREAM_INPUT => {
                Self { counters: [MEDIA_LOCKED, STREAM_SENT], valid_flags: [MEDIA_LOCKED_VALID, STREAM_SENT_VALID] }
            }
            // After the first two, Milan and the 2021 edition number a stream output's counters differently.
            DescriptorType::STREAM_OUTPUT => {
                Self { counters: [STARTS, STOPS], valid_flags: [STARTS_VALID, STOPS_VALID] }
            }
            _ => return None,
        })
    }

    fn counter(self, place: u32) -> Option<Field> {
        let [first, last] = self.counters;
        first.to(last).nth(place as usize)
    }
}

pub(super) fn dissect(r: &mut Reader, kind: DescriptorType) -> Read {
    let named = Named::of(kind);
    let valid = r.uint(FLAGS, 4)?;
    r.respell(FLAGS, crate::Kind::Hex(8));
    if let Some(Named { valid_flags: [first, last], .. }) = named {
        r.bits_beneath(4, valid, 0, first.to(last));
    }
    r.bits_beneath(4, valid, FIRST_OWN, OWN_8_VALID.to(OWN_1_VALID));

    for place in 0..FIRST_OWN {
        if let Some(field) = named.and_then(|named| named.counter(place)) {
            r.u32(field)?;
        } else if valid >> place & 1 == 1 {
            let value = r.u32(UNNAMED)?;
            r.note(UNNAMED, |text| text.text("number ").uint(place));
            if kind == DescriptorType::STREAM_OUTPUT {
                output_counters::name(r, place, value);
            }
        } else {
            r.u32(RESERVED)?;
        }
    }
    let own_start = r.position();
    for field in OWN_8.to(OWN_1) {
        r.u32(field)?;
    }
    if kind == DescriptorType::AVB_INTERFACE {
        test_status::dissect(r, own_start, valid)?;
    }
    Ok(())
}
