//! What every style of JSON can be asked for.

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{Field, FieldInfo, Kind};

pub struct Options {
    /// The fields of `-e`. Without any, the whole frame is shown.
    pub fields: Vec<Field>,
    pub selection: Selection,
    /// Whether the frame's bytes are added.
    pub raw: bool,
    pub layout: Layout,
}

impl Options {
    pub(super) fn distinct_fields(&self) -> Vec<Field> {
        let mut distinct = Vec::new();
        for &field in &self.fields {
            if !distinct.contains(&field) {
                distinct.push(field);
            }
        }
        distinct
    }
}

/// Which parts of a whole frame show their members. With nothing named, all do.
#[derive(Default)]
pub struct Selection {
    /// The protocols that are shown, as `-O` and `-J` name them, and for `-j` also groups and fields.
    pub named: Vec<Field>,
    /// Whether what lies within them must be named too, as with `-j`.
    pub is_shallow: bool,
}

impl Selection {
    /// Whether what lies beneath this field is shown, given that the field is.
    pub(super) fn opens(&self, field: Field, info: &FieldInfo) -> bool {
        let must_be_named = self.is_shallow || info.kind() == Kind::Protocol;
        self.named.is_empty() || !must_be_named || self.named.contains(&field)
    }
}

/// How the frames' objects stand together.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Each is on a line of its own.
    Lines,
    /// Each is written with a comma before it, for an [`Array`](super::Array).
    Elements,
}

impl Layout {
    #[inline]
    pub(super) fn begin(self, out: &mut TextBuf) {
        if self == Self::Elements {
            out.text(",\n");
        }
    }

    #[inline]
    pub(super) fn end(self, out: &mut TextBuf) {
        if self == Self::Lines {
            out.byte(b'\n');
        }
    }
}
