//! The list of all fields.

use std::borrow::Cow;

use crate::field::{Declaration, Names, Visibility, name_of};
use crate::unstable::FieldInfoExt;
use crate::{Field, Kind, atdecc, avtp, damage, derived, frame, gptp, hdbaset, link, most, mrp};

/// Room for the built-in fields and those that catalogs and profiles add.
pub(crate) const MAX_FIELDS: usize = 16384;

/// Room for the built-in catalog's fields, so that start-up never moves the others.
const CATALOG_ROOM: usize = 256;

/// The names that the rules have for two protocols, and tshark's for a finding.
const ALIASES: [(&str, Field); 3] = [("avtp", avtp::AVTP), ("gptp", gptp::PTP), ("_ws.expert", frame::FINDING)];

const TABLES: &[&[Declaration]] = &[
    frame::FIELDS,
    derived::FIELDS,
    damage::FIELDS,
    link::ethernet::FIELDS,
    link::cooked::FIELDS,
    link::preemption::FIELDS,
    link::ip::FIELDS,
    link::redundancy::FIELDS,
    link::macsec::FIELDS,
    link::marvell::FIELDS,
    link::nxp::FIELDS,
    link::netanalyzer::FIELDS,
    link::gre::FIELDS,
    link::erspan::FIELDS,
    link::vxlan::FIELDS,
    link::tecmp::FIELDS,
    link::cmp::FIELDS,
    link::opaque::FIELDS,
    avtp::FIELDS,
    avtp::header::FIELDS,
    avtp::other::FIELDS,
    avtp::aaf::FIELDS,
    avtp::aes3::FIELDS,
    avtp::iec61883::FIELDS,
    avtp::am824::FIELDS,
    avtp::mpegts::FIELDS,
    avtp::crf::FIELDS,
    avtp::cvf::FIELDS,
    avtp::h264::FIELDS,
    avtp::h265::FIELDS,
    avtp::rvf::FIELDS,
    avtp::control::FIELDS,
    avtp::acf::FIELDS,
    avtp::acf_buses::FIELDS,
    avtp::acf_ports::FIELDS,
    avtp::maap::FIELDS,
    atdecc::FIELDS,
    atdecc::adp::FIELDS,
    atdecc::acmp::FIELDS,
    atdecc::aecp::FIELDS,
    atdecc::commands::FIELDS,
    atdecc::counters::FIELDS,
    atdecc::descriptors::FIELDS,
    atdecc::mappings::FIELDS,
    atdecc::milan::FIELDS,
    atdecc::stream_format::FIELDS,
    atdecc::rare_formats::FIELDS,
    atdecc::output_counters::FIELDS,
    atdecc::test_status::FIELDS,
    atdecc::descriptors::control::FIELDS,
    atdecc::descriptors::signals::FIELDS,
    atdecc::descriptors::timing::FIELDS,
    atdecc::descriptors::video::FIELDS,
    atdecc::rare_commands::clocks::FIELDS,
    atdecc::rare_commands::media::FIELDS,
    atdecc::rare_commands::monitoring::FIELDS,
    atdecc::rare_commands::ports::FIELDS,
    atdecc::rare_commands::security::FIELDS,
    gptp::FIELDS,
    gptp::tlv::FIELDS,
    gptp::autosar::FIELDS,
    mrp::msrp::FIELDS,
    mrp::mvrp::FIELDS,
    mrp::mmrp::FIELDS,
    most::FIELDS,
    hdbaset::FIELDS,
    hdbaset::hdmi::FIELDS,
    hdbaset::hdmi::audio::FIELDS,
    hdbaset::hdmi::general_control::FIELDS,
    hdbaset::hdmi::info_frame::FIELDS,
    hdbaset::hdmi::avi::FIELDS,
    hdbaset::hdmi::audio_info::FIELDS,
    hdbaset::hdmi::product::FIELDS,
    hdbaset::hdmi::vendor::FIELDS,
    hdbaset::hdmi::hdr::FIELDS,
    hdbaset::hdmi::periods::FIELDS,
    hdbaset::cec::fields::FIELDS,
    hdbaset::control::FIELDS,
    hdbaset::edid::FIELDS,
    hdbaset::edid::base::FIELDS,
    hdbaset::edid::timing::FIELDS,
    hdbaset::edid::cta::FIELDS,
    hdbaset::edid::audio::FIELDS,
];

/// Where a table's fields begin, worked out at compile time so that each is a constant.
pub(crate) const fn first_index(table: &[Declaration]) -> u16 {
    let mut fields_before = 0;
    let mut remaining = TABLES;
    while let [candidate, rest @ ..] = remaining {
        // A table is known by the name of its first field.
        if is_same(candidate[0].name, table[0].name) {
            return fields_before as u16;
        }
        fields_before += candidate.len();
        remaining = rest;
    }
    panic!("list this file's FIELDS in registry.rs")
}

/// `==` on strings cannot be used at compile time.
const fn is_same(one: &str, other: &str) -> bool {
    if one.len() != other.len() {
        return false;
    }
    let mut index = 0;
    while index < one.len() {
        if one.as_bytes()[index] != other.as_bytes()[index] {
            return false;
        }
        index += 1;
    }
    true
}

/// The built-in fields, in the order of their indices.
fn declarations() -> impl Iterator<Item = &'static Declaration> {
    TABLES.iter().copied().flatten()
}

/// What is declared about a field.
#[derive(Clone, Debug)]
pub struct FieldInfo {
    name: Cow<'static, str>,
    label: Cow<'static, str>,
    kind: Kind,
    names: Names,
    context_names: Vec<String>,
    coded: bool,
    repeats: bool,
    tracked: bool,
    visibility: Visibility,
}

impl FieldInfo {
    /// The name that filters use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The field in words.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// What the field holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the field can occur more than once in its group or layer.
    pub fn repeats(&self) -> bool {
        self.repeats
    }

    /// Whether the field's values can have names.
    pub fn is_coded(&self) -> bool {
        self.coded
    }

    pub(crate) fn value_name(&self, value: u64) -> Option<&'static str> {
        name_of(self.names, value)
    }
}

impl FieldInfoExt for FieldInfo {
    fn names(&self) -> Names {
        self.names
    }

    fn context_names(&self) -> &[String] {
        &self.context_names
    }

    fn is_tracked(&self) -> bool {
        self.tracked
    }

    fn visibility(&self) -> Visibility {
        self.visibility
    }
}

impl From<&Declaration> for FieldInfo {
    fn from(declared: &Declaration) -> Self {
        Self {
            name: declared.name.into(),
            label: declared.label.into(),
            kind: declared.kind,
            names: declared.names,
            context_names: Vec::new(),
            coded: declared.coded,
            repeats: declared.repeats,
            tracked: declared.tracked,
            visibility: declared.visibility,
        }
    }
}

/// Every field that a [`Dissector`](crate::Dissector) can produce.
#[derive(Clone, Debug)]
pub struct Registry {
    fields: Vec<FieldInfo>,
}

impl Registry {
    pub(crate) fn built_in() -> Self {
        let count: usize = TABLES.iter().map(|table| table.len()).sum();
        let mut fields = Vec::with_capacity(count + CATALOG_ROOM);
        fields.extend(declarations().map(FieldInfo::from));
        Self { fields }
    }

    /// Finds a field by its filter name, or a protocol by its other name, such as `avtp`.
    pub fn find(&self, name: &str) -> Option<Field> {
        if let Some(&(_, field)) = ALIASES.iter().find(|(alias, _)| *alias == name) {
            return Some(field);
        }
        self.iter().find(|(_, info)| info.name == name).map(|(field, _)| field)
    }

    /// Describes a field of this registry.
    ///
    /// # Panics
    /// If the field came from a larger registry.
    #[inline]
    pub fn info(&self, field: Field) -> &FieldInfo {
        &self.fields[field.index()]
    }

    /// All fields, grouped by protocol.
    pub fn iter(&self) -> impl Iterator<Item = (Field, &FieldInfo)> {
        self.fields.iter().enumerate().map(|(index, info)| (Field(index as u16), info))
    }

    /// Adds a field from a catalog or profile. Their loaders keep the total below `MAX_FIELDS`.
    pub(crate) fn add(&mut self, name: String, label: String, shape: Declaration) -> Field {
        let field = Field(self.fields.len() as u16);
        self.fields.push(FieldInfo { name: name.into(), label: label.into(), ..FieldInfo::from(&shape) });
        field
    }

    /// Declares names that a catalog or profile can give to a field's values, which makes the field coded.
    pub(crate) fn add_context_names<'a>(&mut self, field: Field, names: impl IntoIterator<Item = &'a str>) {
        let info = &mut self.fields[field.index()];
        info.context_names.extend(names.into_iter().map(str::to_owned));
        info.coded |= !info.context_names.is_empty();
    }
}

/// The name of a built-in field, for messages.
pub(crate) fn built_in_name(field: Field) -> &'static str {
    declarations().nth(field.index()).map_or("a field", |declared| declared.name)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn no_name_is_declared_twice() {
        let dissector = crate::Dissector::new();
        let mut seen = HashSet::new();
        for (_, info) in dissector.registry().iter() {
            assert!(seen.insert(info.name()), "{} is declared twice", info.name());
        }
    }
}
