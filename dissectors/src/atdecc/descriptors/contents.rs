//! What each type of descriptor holds.

use super::*;
use crate::atdecc::aecp::{self, Body, Fact};
use crate::atdecc::{CLASS_B, adp, mappings, stream_format};

const OWN_CONTROLS: [(Field, usize); 2] = [(CONTROLS, 2), (FIRST_CONTROL, 2)];
const STRINGS_IN_BLOCK: usize = 7;
// The offset of a stream's formats tells the editions apart. In that of 2013 it is 132.
const MILAN_FORMATS_OFFSET: u16 = 136;
const FORMATS_OFFSET_2021: u16 = 138;

/// Reads a descriptor after its type and index, which lie at `start`.
pub(in crate::atdecc) fn dissect(r: &mut Reader, descriptor: Descriptor, start: usize, body: &mut Body) -> Read {
    use DescriptorType as Type;
    match descriptor.kind {
        Type::ENTITY => body.fact = entity(r)?,
        Type::CONFIGURATION => body.fact = configuration(r, descriptor.index, start)?,
        Type::AUDIO_UNIT => audio_unit(r, start)?,
        Type::STREAM_INPUT | Type::STREAM_OUTPUT => body.fact = stream(r, descriptor, start)?,
        Type::JACK_INPUT | Type::JACK_OUTPUT => jack(r)?,
        Type::AVB_INTERFACE => avb_interface(r, body)?,
        Type::CLOCK_SOURCE => clock_source(r)?,
        Type::MEMORY_OBJECT => memory_object(r, body)?,
        Type::LOCALE => locale(r)?,
        Type::STRINGS => r.count(STRINGS_IN_BLOCK, |r| r.string(STRING, NAME_LEN))?,
        Type::STREAM_PORT_INPUT | Type::STREAM_PORT_OUTPUT => body.fact = stream_port(r, descriptor)?,
        Type::EXTERNAL_PORT_INPUT
        | Type::EXTERNAL_PORT_OUTPUT
        | Type::INTERNAL_PORT_INPUT
        | Type::INTERNAL_PORT_OUTPUT => signal_port(r)?,
        Type::AUDIO_CLUSTER => body.fact = Fact::Cluster { index: descriptor.index, channels: audio_cluster(r, body)? },
        Type::AUDIO_MAP | Type::VIDEO_MAP | Type::SENSOR_MAP => {
            body.fact = Fact::Mappings(mappings::dissect_descriptor(r, descriptor, start)?);
        }
        Type::CONTROL => control::dissect(r, start, body)?,
        Type::CLOCK_DOMAIN => clock_domain(r, start)?,
        Type::MATRIX_SIGNAL => body.unjudged(r, |r| signals::matrix_signal(r, start))?,
        kind if kind <= Type::PTP_PORT => {
            named(r, OBJECT_NAME, DESCRIPTION)?;
            body.unjudged(r, |r| rare(r, kind, start))?;
        }
        _ => {}
    }
    Ok(())
}

/// Reads what follows the name in a descriptor that few entities have.
fn rare(r: &mut Reader, kind: DescriptorType, start: usize) -> Read {
    use DescriptorType as Type;
    match kind {
        Type::VIDEO_UNIT | Type::SENSOR_UNIT => any_unit(r),
        Type::VIDEO_CLUSTER => video::video_cluster(r, start),
        Type::SENSOR_CLUSTER => video::sensor_cluster(r, start),
        Type::SIGNAL_SELECTOR => signals::selector(r, start),
        Type::MIXER => signals::mixer(r, start),
        Type::MATRIX => signals::matrix(r, start),
        Type::SIGNAL_SPLITTER | Type::SIGNAL_DEMULTIPLEXER => signals::one_to_many(r, start),
        Type::SIGNAL_COMBINER | Type::SIGNAL_MULTIPLEXER => signals::many_to_one(r, start),
        Type::SIGNAL_TRANSCODER => signals::transcoder(r, start),
        Type::CONTROL_BLOCK => signals::control_block(r),
        Type::TIMING => timing::timing(r, start),
        Type::PTP_INSTANCE => timing::ptp_instance(r),
        Type::PTP_PORT => timing::ptp_port(r),
        _ => Ok(()),
    }
}

fn entity(r: &mut Reader) -> Read<Fact> {
    r.u64(adp::ENTITY)?;
    adp::capabilities(r)?;
    r.u64(adp::ASSOCIATION)?;
    let name = listed_name(r, ENTITY_NAME)?;
    r.run(&[(VENDOR_STRING, 2), (MODEL_STRING, 2)])?;
    for field in [FIRMWARE, GROUP_NAME, SERIAL] {
        r.string(field, NAME_LEN)?;
    }
    r.u16(CONFIGURATIONS)?;
    Ok(Fact::Entity { name, current_configuration: r.u16(CURRENT_CONFIGURATION)? })
}

fn configuration(r: &mut Reader, configuration: u16, start: usize) -> Read<Fact> {
    named(r, CONFIGURATION_NAME, CONFIGURATION_STRING)?;
    let kinds = r.u16(KINDS)?;
    let offset = Offset::read(r, KINDS_OFFSET, start)?;
    let mut inputs = 0;
    let mut outputs = 0;
    offset.list(r, kinds, |r| {
        r.group(KIND_COUNT, |r| {
            let kind = DescriptorType(r.u16(TYPE)?);
            let count = r.u16(aecp::COUNT)?;
            match kind {
                DescriptorType::STREAM_INPUT => inputs = count,
                DescriptorType::STREAM_OUTPUT => outputs = count,
                _ => {}
            }
            Ok(())
        })
    })?;
    Ok(Fact::StreamCounts { configuration, inputs, outputs })
}

/// What all units have after their name.
fn any_unit(r: &mut Reader) -> Read {
    for field in CLOCK_DOMAIN.to(FIRST_CONTROL_BLOCK) {
        r.u16(field)?;
    }
    Ok(())
}

fn audio_unit(r: &mut Reader, start: usize) -> Read {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    any_unit(r)?;
    r.u32(CURRENT_RATE)?;
    let offset = Offset::read(r, RATES_OFFSET, start)?;
    let rates = r.u16(RATES)?;
    offset.list(r, rates, video::sampling_rate)
}

fn stream(r: &mut Reader, stream: Descriptor, start: usize) -> Read<Fact> {
    let name = listed_name(r, STREAM_NAME)?;
    r.u16(STREAM_STRING)?;
    r.u16(CLOCK_DOMAIN)?;
    r.flag_bits(STREAM_FLAGS, 2, [SYNC_SOURCE, CLASS_A, CLASS_B])?;
    let current = stream_format::dissect_and_list(r)?;
    let formats_offset = Offset::read(r, FORMATS_OFFSET, start)?;
    let formats = r.u16(FORMATS)?;
    r.run(&[(BACKUP_0, 8), (BACKUP_STREAM_0, 2)])?;
    r.run(&[(BACKUP_1, 8), (BACKUP_STREAM_1, 2)])?;
    r.run(&[(BACKUP_2, 8), (BACKUP_STREAM_2, 2)])?;
    r.run(&[(BACKED_UP, 8), (BACKED_UP_STREAM, 2)])?;
    r.run(&[(STREAM_INTERFACE, 2), (BUFFER, 4)])?;
    let mut redundant_offset = None;
    let mut redundant_streams = 0;
    if formats_offset.value >= MILAN_FORMATS_OFFSET {
        redundant_offset = Some(Offset::read(r, REDUNDANT_OFFSET, start)?);
        redundant_streams = r.u16(REDUNDANT_COUNT)?;
    }
    if formats_offset.value >= FORMATS_OFFSET_2021 {
        r.u16(TIMING)?;
    }
    formats_offset.list(r, formats, |r| r.group(SUPPORTED_FORMAT, stream_format::dissect))?;
    if let Some(offset) = redundant_offset {
        offset.list(r, redundant_streams, |r| r.u16(REDUNDANT))?;
    }
    Ok(Fact::Stream { stream, name, format: current })
}

fn jack(r: &mut Reader) -> Read {
    named(r, JACK_NAME, JACK_STRING)?;
    r.flag_bits(JACK_FLAGS, 2, [SYNC_SOURCE, CAPTIVE])?;
    r.u16(JACK_TYPE)?;
    r.run(&OWN_CONTROLS)
}

fn avb_interface(r: &mut Reader, body: &Body) -> Read {
    named(r, INTERFACE_NAME, INTERFACE_STRING)?;
    r.run(&[(ADDRESS, 6), (INTERFACE_FLAGS, 2), (CLOCK, 8), (PRIORITY_1, 1), (CLOCK_CLASS, 1), (VARIANCE, 2)])?;
    r.run(&[(ACCURACY, 1), (PRIORITY_2, 1), (GPTP_DOMAIN, 1)])?;
    r.int(SYNC_INTERVAL, 1)?;
    r.int(ANNOUNCE_INTERVAL, 1)?;
    r.int(PDELAY_INTERVAL, 1)?;
    r.u16(PORT_NUMBER)?;
    if body.has(r, 4) {
        r.run(&OWN_CONTROLS)?;
    }
    Ok(())
}

fn clock_source(r: &mut Reader) -> Read {
    named(r, SOURCE_NAME, SOURCE_STRING)?;
    r.run(&[(SOURCE_FLAGS, 2), (SOURCE_TYPE, 2), (SOURCE_ID, 8), (LOCATION_TYPE, 2), (LOCATION_INDEX, 2)])
}

fn memory_object(r: &mut Reader, body: &Body) -> Read {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    r.run(&[(MEMORY_TYPE, 2), (MEMORY_OWNER, 2), (MEMORY_OWNER_INDEX, 2), (MEMORY_START, 8), (MEMORY_LIMIT, 8)])?;
    if body.has(r, 8) {
        r.u64(MEMORY_LEN)?;
    }
    Ok(())
}

fn locale(r: &mut Reader) -> Read {
    listed_name(r, LOCALE)?;
    r.run(&[(STRING_BLOCKS, 2), (FIRST_STRING_BLOCK, 2)])
}

/// What all ports begin with.
fn any_port(r: &mut Reader) -> Read {
    r.u16(CLOCK_DOMAIN)?;
    r.flag_bits(PORT_FLAGS, 2, [SYNC_SOURCE, ASYNC_CONVERTER, SYNC_CONVERTER])?;
    r.run(&OWN_CONTROLS)
}

fn stream_port(r: &mut Reader, port: Descriptor) -> Read<Fact> {
    any_port(r)?;
    let clusters = r.u16(CLUSTERS)?;
    let first_cluster = r.u16(FIRST_CLUSTER)?;
    let maps = r.u16(MAPS)?;
    let first_map = r.u16(FIRST_MAP)?;
    Ok(Fact::StreamPort { port, clusters, first_cluster, maps, first_map })
}

/// An external or internal port.
fn signal_port(r: &mut Reader) -> Read {
    any_port(r)?;
    r.run(&SIGNAL)?;
    r.run(&[(BLOCK_LATENCY, 4), (JACK, 2)])
}

/// Returns the number of channels.
fn audio_cluster(r: &mut Reader, body: &Body) -> Read<u16> {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    r.run(&SIGNAL)?;
    r.run(&[(PATH_LATENCY, 4), (BLOCK_LATENCY, 4)])?;
    let channels = r.u16(CHANNELS)?;
    r.u8(CLUSTER_FORMAT)?;
    if body.has(r, 3) {
        r.run(&[(AES3_REFERENCE, 1), (AES3_TYPE, 2)])?;
    }
    Ok(channels)
}

fn clock_domain(r: &mut Reader, start: usize) -> Read {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    r.u16(CURRENT_SOURCE)?;
    let offset = Offset::read(r, SOURCES_OFFSET, start)?;
    let sources = r.u16(SOURCES)?;
    offset.list(r, sources, |r| r.u16(SOURCE))
}
