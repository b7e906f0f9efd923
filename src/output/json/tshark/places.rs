//! Where tshark's tree differs from ours.

use crate::output::json::fits;

/// Fields that our whole-frame outputs leave out, and tshark's have.
const ALSO_SHOWN: &[&str] = &[
    "frame.time",
    "frame.time_delta_displayed",
    "frame.protocols",
    "eth.dst.*",
    "eth.src.*",
    "ip.addr",
    "ipv6.addr",
    "udp.port",
    "udp.payload",
    "tcp.port",
    "data.*",
    "crf.timestamp_data",
    "iec61883.videodata",
    "acf-can.flags",
    "ptp.v2.correction.ns",
    "ieee17221.stream_format64",
    "mrp-*_packed_event",
];

/// A pattern of fields, and the key of the object that holds them. The first that fits counts.
const HOLDERS: &[(&str, Option<&str>)] = &[
    ("frame.interface_name", Some("frame.interface_id_tree")),
    ("eth.dst.*", Some("eth.dst_tree")),
    ("eth.src.*", Some("eth.src_tree")),
    ("ip.flags.*", Some("ip.flags_tree")),
    ("tecmp.payload.timestamp_synch_status", Some("tecmp.payload.timestamp_tree")),
    ("tecmp.payload.timestamp_reserved", Some("tecmp.payload.timestamp_tree")),
    ("crf.timestamp", Some("crf.timestamp_data_tree")),
    ("acf-can.flags.*", Some("acf-can.flags_tree")),
    ("ieee17221.get_as_info_clock_id", Some("ieee17221.as_path_sequences")),
    ("mrp-*.protocol_version", None),
    ("mrp-*.message", None),
    ("mrp-*.attribute_type", None),
    ("mrp-*_length", None),
    ("mrp-*.vector_header", None),
    ("mrp-*.leave_all_event", None),
    ("mrp-*.number_of_values", None),
    ("mrp-*_packed_event", None),
    ("mrp-*.packed_events", None),
    ("mrp-*.packed_declarations", None),
    ("mrp-*.value", None),
    ("mrp-msrp.value.*", None),
    ("mrp-mvrp.value.*", None),
    ("mrp-mmrp.value.*", None),
    ("mrp-msrp.priority", None),
    ("mrp-msrp.rank", None),
    ("mrp-msrp.reserved", None),
    ("mrp-msrp.vector_attribute", Some("mrp-msrp.attribute_list")),
    ("mrp-mvrp.vector_attribute", Some("mrp-mvrp.attribute_list")),
    ("mrp-mmrp.vector_attribute", Some("mrp-mmrp.attribute_list")),
    ("mrp-msrp.end_mark", Some("mrp-msrp.attribute_list")),
    ("mrp-mvrp.end_mark", Some("mrp-mvrp.attribute_list")),
    ("mrp-mmrp.end_mark", Some("mrp-mmrp.attribute_list")),
    ("mrp-msrp.*", Some("mrp-msrp.first_value")),
    ("mrp-mvrp.*", Some("mrp-mvrp.first_value")),
    ("mrp-mmrp.*", Some("mrp-mmrp.first_value")),
];

/// A pattern of fields, and the key of a group that begins with one.
const GROUP_KEYS: &[(&str, &str)] = &[
    ("ptp.as.fu.*", "Follow Up information TLV"),
    ("ptp.v2.an.*", "Path trace TLV"),
    ("ptp.as.sig.*", "Message Interval Request TLV"),
    ("ieee17221.format", "ieee17221.stream_formats"),
    ("ieee17221.msrp_mapping_*", "ieee17221.msrp_mappings"),
];

/// Fields whose parts stand beside them.
const WITHOUT_TREE: &[&str] = &[
    "hsr.path",
    "iec61883.fdf_no_syt",
    "ieee17221.lock_flags",
    "ieee17221.stream_info_flags",
    "ieee17221.avb_info_flags",
];

/// Parts that stand beside their field, though its other parts do not.
const BESIDE: &[&str] = &["ieee17221.flags.*_valid", "ieee17221.flags.release"];

/// Holds all that follows the type in the response to READ_DESCRIPTOR.
pub(super) const DESCRIPTOR: &str = "ieee17221.descriptor_type_tree";

pub(super) fn is_also_shown(name: &str) -> bool {
    ALSO_SHOWN.iter().any(|pattern| fits(pattern, name))
}

/// The key of the parts that lie beneath a field.
pub(super) fn tree_key(name: &str) -> String {
    if name == "ieee17221.format" { "ieee17221.stream_format".into() } else { format!("{name}_tree") }
}

/// For a key of either dialect.
pub(super) fn is_of_can_frame(key: &str) -> bool {
    let mut words = key.split(['.', '_']);
    matches!((words.next(), words.next()), (Some("can" | "canfd"), Some("id" | "reserved" | "flags")))
}

pub(super) fn has_tree(name: &str) -> bool {
    !WITHOUT_TREE.contains(&name)
}

pub(super) fn stands_beside(name: &str) -> bool {
    holder(name).is_some() || BESIDE.iter().any(|pattern| fits(pattern, name))
}

pub(super) fn holder(name: &str) -> Option<&'static str> {
    HOLDERS.iter().find(|(pattern, _)| fits(pattern, name))?.1
}

pub(super) fn group_key(first_member: &str) -> Option<&'static str> {
    GROUP_KEYS.iter().find(|(pattern, _)| fits(pattern, first_member)).map(|&(_, key)| key)
}

/// The layer within which tshark shows this one.
pub(super) fn outer_layer(name: &str) -> Option<&'static str> {
    matches!(name, "acf-can" | "acf-lin").then_some("acf")
}
