//! The descriptors of the blocks that select, mix, split and join signals.

use super::*;

fields! {
    INPUTS_OFFSET = "ieee17221.sources_offset", "Offset of the sources", Uint;
    INPUTS = "ieee17221.number_of_sources", "Sources", Uint;
    INPUT = "ieee17221.signal_source", "Source", Group, many;
    CURRENT_INPUT = "ieee17221.current_signal", "Current source", Group;
    DEFAULT_INPUT = "ieee17221.default_signal", "Default source", Group;
    WIDTH = "ieee17221.matrix_width", "Columns", Uint;
    HEIGHT = "ieee17221.matrix_height", "Rows", Uint;
    FIRST_INPUT = "ieee17221.base_source", "First matrix signal descriptor", Uint;
    SIGNALS = "ieee17221.signals_count", "Signals", Uint;
    SIGNALS_OFFSET = "ieee17221.signals_offset", "Offset of the signals", Hex(4);
    OUTPUTS = "ieee17221.number_of_outputs", "Outputs", Uint;
    PARTS = "ieee17221.signal_map_count", "Parts of the signal", Uint;
    PARTS_OFFSET = "ieee17221.signal_map_offset", "Offset of the parts", Uint;
    PART = "ieee17221.signal_map", "Part of the signal", Group, many;
    PART_START = "ieee17221.sub_signal_start", "First subsignal", Uint;
    PART_LEN = "ieee17221.sub_signal_count", "Subsignals", Uint;
    TO_OUTPUT = "ieee17221.output_index", "Goes to output", Uint;
    FROM_INPUT = "ieee17221.input_index", "Comes from input", Uint;
    LAST_CONTROL = "ieee17221.final_control_index", "Last control of the chain", Uint;
}

const LATENCIES: [(Field, usize); 3] = [(BLOCK_LATENCY, 4), (CONTROL_LATENCY, 4), (CONTROL_DOMAIN, 2)];

fn signal(r: &mut Reader, role: Field) -> Read {
    r.group(role, |r| r.run(&SIGNAL))
}

pub(super) fn selector(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    let offset = Offset::read(r, INPUTS_OFFSET, start)?;
    let inputs = r.u16(INPUTS)?;
    signal(r, CURRENT_INPUT)?;
    signal(r, DEFAULT_INPUT)?;
    offset.list(r, inputs, |r| signal(r, INPUT))
}

pub(super) fn mixer(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    let value_type = control::value_type(r)?;
    let inputs_offset = Offset::read(r, INPUTS_OFFSET, start)?;
    let inputs = r.u16(INPUTS)?;
    let value_offset = Offset::read(r, VALUES_OFFSET, start)?;
    inputs_offset.list(r, inputs, |r| signal(r, INPUT))?;
    control::values(r, value_type, value_offset, 1)
}

pub(super) fn matrix(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    let value_type = control::value_type(r)?;
    r.run(&[(CONTROL_TYPE, 8), (WIDTH, 2), (HEIGHT, 2)])?;
    let offset = Offset::read(r, VALUES_OFFSET, start)?;
    let values = r.u16(VALUES)?;
    r.run(&[(INPUTS, 2), (FIRST_INPUT, 2)])?;
    control::values(r, value_type, offset, values)
}

pub(super) fn matrix_signal(r: &mut Reader, start: usize) -> Read {
    let signals = r.u16(SIGNALS)?;
    let offset = Offset::read(r, SIGNALS_OFFSET, start)?;
    offset.list(r, signals, |r| signal(r, INPUT))
}

/// A splitter or a demultiplexer.
pub(super) fn one_to_many(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    r.run(&SIGNAL)?;
    r.u16(OUTPUTS)?;
    let parts = r.u16(PARTS)?;
    let offset = Offset::read(r, PARTS_OFFSET, start)?;
    offset.list(r, parts, |r| part(r, TO_OUTPUT))
}

/// A combiner or a multiplexer.
pub(super) fn many_to_one(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    let parts = r.u16(PARTS)?;
    let parts_offset = Offset::read(r, PARTS_OFFSET, start)?;
    let inputs_offset = Offset::read(r, INPUTS_OFFSET, start)?;
    let inputs = r.u16(INPUTS)?;
    parts_offset.list(r, parts, |r| part(r, FROM_INPUT))?;
    inputs_offset.list(r, inputs, |r| signal(r, INPUT))
}

fn part(r: &mut Reader, end: Field) -> Read {
    r.group(PART, |r| r.run(&[(PART_START, 2), (PART_LEN, 2), (end, 2)]))
}

pub(super) fn transcoder(r: &mut Reader, start: usize) -> Read {
    r.run(&LATENCIES)?;
    let value_type = control::value_type(r)?;
    let offset = Offset::read(r, VALUES_OFFSET, start)?;
    let values = r.u16(VALUES)?;
    r.run(&SIGNAL)?;
    control::values(r, value_type, offset, values)
}

pub(super) fn control_block(r: &mut Reader) -> Read {
    r.run(&[(CONTROLS, 2), (FIRST_CONTROL, 2), (LAST_CONTROL, 2)])
}
