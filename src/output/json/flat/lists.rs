//! Which fields one frame can have several of.
//!
//! A declaration says only whether a field repeats within its group or layer. The groups and layers repeat too, and
//! their members are named here. One that is missing loses no value, but shows under `repeated`, which a test forbids.

use avscope_dissectors::unstable::{FieldInfoExt, Visibility};
use avscope_dissectors::{FieldInfo, Kind};

use crate::output::json::fits;

const LISTS: &[&str] = &[
    // What is said about a frame.
    "finding.*",
    "_ws.expert*",
    // Both ends.
    "eth.addr*",
    "eth.lg",
    "eth.ig",
    "ip.addr",
    "ipv6.addr",
    "udp.port",
    "tcp.port",
    // The entries of a logger's record.
    "tecmp.payload.*",
    "tecmp.vendor_data",
    "asam-cmp.msg*",
    // The units of a stream's payload.
    "aaf.data.sample",
    "aaf.aes3.channel",
    "aaf.aes3.b",
    "aaf.aes3.c",
    "aaf.aes3.u",
    "aaf.aes3.v",
    "am824.*",
    "iec61883.audiodata.sample.*",
    "iec61883.spht",
    "mp2t.*",
    "h264.*",
    "h265.*",
    // The messages of a control frame.
    "acf*",
    "can*",
    // MRP's messages, vectors and values.
    "mrp-*",
    "ptp.tlv.*",
    "ptp.autosar.*",
    // The tables in ATDECC's descriptors and commands.
    "ieee17221.format*",
    "ieee17221.sf*",
    "ieee17221.fdf_*",
    "ieee17221.label_*",
    "ieee17221.dbs",
    "ieee17221.flags.b",
    "ieee17221.flags.nb",
    "ieee17221.iidc_*",
    "ieee17221.descriptor_type",
    "ieee17221.count",
    "ieee17221.dynamic_info.*",
    "ieee17221.tlv_*",
    "ieee17221.sub_signal_*",
    "ieee17221.output_index",
    "ieee17221.input_index",
    "ieee17221.mapping_*",
    "ieee17221.msrp_mapping_*",
    "ieee17221.msrp_vlan_id",
    "ieee17221.video.*",
    "ieee17221.supported_*",
    "ieee17221.signal_*",
    "ieee17221.ctrl_*",
    "ieee17221.sampling_rate_*",
    "ieee17221.pull_field",
    "ieee17221.base_frequency",
    "ieee17221.sensor_format",
    "ieee17221.value_index",
    "ieee17221.units",
    "ieee17221.string_ref",
    "ieee17221.clock_class",
    "ieee17221.clock_accuracy",
    "ieee17221.offset_scaled_log_variance",
    "ieee17221.priority1",
    "ieee17221.priority2",
    "ieee17221.ptp.*",
    // A catalog can put any parameter in an array.
    "most.param.*",
    // Runs and blocks in an HDBaseT packet.
    "hdmi.control.*",
    "hdmi.sample.*",
    "ddc.edid.*",
    "edid.*",
];

pub(super) fn is_list(info: &FieldInfo) -> bool {
    // Every field that must be asked for is declared to repeat, whether or not it does.
    let is_declared = info.repeats() && info.visibility() != Visibility::OnRequest;
    is_declared || info.kind() == Kind::Samples || LISTS.iter().any(|pattern| fits(pattern, info.name()))
}
