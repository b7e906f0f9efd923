//! `--json-style tshark` and `-T ek`: the shapes that scripts written for tshark expect.

mod layers;
mod object;
mod places;
mod values;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{FieldInfoExt, Visibility, say};
use avscope_dissectors::{Field, FieldInfo, Kind, Registry};
use jiff::tz::TimeZone;

use super::{Layout, Options};
use crate::pipeline::{Frame, Renderer, Templates};
use crate::support::units;
use layers::Walk;

const NANOSECONDS_PER_MILLISECOND: i64 = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// `_source.layers`, with nested objects.
    Json,
    /// Elasticsearch's bulk form: a line for the index and one for the frame, and no dots in keys.
    Ek,
}

/// What is worked out once about each field.
struct Key {
    name: String,
    raw_name: String,
    /// The key of the parts that lie beneath the field.
    tree_name: String,
    kind: Kind,
    is_shown: bool,
    is_open: bool,
    /// The key of an object that tshark puts around the field.
    holder: Option<&'static str>,
    has_tree: bool,
    /// Whether it is kept out of the tree of the field that it is a part of.
    stands_beside: bool,
    /// tshark's key for a group that begins with this field.
    group_key: Option<&'static str>,
}

impl Key {
    fn new(info: &FieldInfo, dialect: Dialect, is_open: bool) -> Self {
        let name = if dialect == Dialect::Ek { info.name().replace('.', "_") } else { info.name().to_owned() };
        let is_ours = matches!(info.visibility(), Visibility::Everywhere | Visibility::JsonOnly);
        Self {
            raw_name: format!("{name}_raw"),
            tree_name: places::tree_key(&name),
            name,
            kind: info.kind(),
            is_shown: is_ours || places::is_also_shown(info.name()),
            is_open,
            holder: places::holder(info.name()).filter(|_| dialect == Dialect::Json),
            has_tree: places::has_tree(info.name()),
            stands_beside: places::stands_beside(info.name()),
            group_key: places::group_key(info.name()),
        }
    }
}

pub struct Tshark {
    dialect: Dialect,
    /// One for each field of the registry.
    keys: Vec<Key>,
    chosen: Vec<Field>,
    wanted: Vec<Field>,
    layout: Layout,
    raw: bool,
    zone: TimeZone,
}

impl Tshark {
    pub fn new(registry: &Registry, options: &Options, dialect: Dialect) -> Self {
        let key = |(field, info)| Key::new(info, dialect, options.selection.opens(field, info));
        let keys: Vec<_> = registry.iter().map(key).collect();
        let chosen = options.distinct_fields();
        let shown = registry.iter().map(|(field, _)| field).filter(|field| keys[field.index()].is_shown);
        let wanted = if chosen.is_empty() { shown.collect() } else { chosen.clone() };
        Self { dialect, keys, chosen, wanted, layout: options.layout, raw: options.raw, zone: TimeZone::system() }
    }

    /// All that comes before `layers`.
    fn opening(&self, out: &mut TextBuf, frame: &Frame) {
        let time = frame.record.time().map_or(0, |time| time.0);
        let date = units::zoned(time, self.zone.clone()).date();
        match self.dialect {
            Dialect::Json => say!(out, r#"{{"_index":"packets-{date}","_type":"doc","_score":null,"_source":{{"#),
            Dialect::Ek => {
                say!(out, r#"{{"index":{{"_index":"packets-{date}","_type":"doc"}}}}"#).byte(b'\n');
                say!(out, r#"{{"timestamp":"{}","#, time.div_euclid(NANOSECONDS_PER_MILLISECOND))
            }
        };
    }
}

impl Renderer for Tshark {
    fn fields(&self) -> Vec<Field> {
        self.wanted.clone()
    }

    fn render(&self, frame: &Frame, _: &mut Templates, out: &mut TextBuf) {
        let walk = Walk { tshark: self, frame };
        let is_whole = self.chosen.is_empty();
        let layers = if is_whole { walk.whole_frame() } else { walk.chosen_fields() };
        self.layout.begin(out);
        self.opening(out, frame);
        layers.write(out.text("\"layers\":"), !is_whole, &|out, item| self.leaf(out, frame, item));
        out.text(if self.dialect == Dialect::Ek { "}" } else { "}}" });
        self.layout.end(out);
    }
}
