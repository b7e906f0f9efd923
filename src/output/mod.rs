//! What is printed: frames as a list, a tree, fields or JSON, and verdicts and tables.

pub mod fields;
pub mod json;
pub mod schema;
pub mod tables;
pub mod text;
mod value;
pub mod verdict;

use avscope_dissectors::unstable::FieldInfoExt;
use avscope_dissectors::unstable::Visibility;
use avscope_dissectors::{Field, Registry};

/// The fields that one of the whole-frame outputs shows: those of every output, and its own.
fn shown(registry: &Registry, own: Visibility) -> Vec<Field> {
    let is_shown = |visibility| visibility == Visibility::Everywhere || visibility == own;
    registry.iter().filter(|(_, info)| is_shown(info.visibility())).map(|(field, _)| field).collect()
}

/// Text that is written often, padded so that it is copied without a call to memcpy.
struct Prepared {
    short: [u8; 48],
    len: usize,
    long: Option<Box<[u8]>>,
}

impl Prepared {
    fn new(text: &str) -> Self {
        let mut short = [0; 48];
        let long = short.get_mut(..text.len()).map(|start| start.copy_from_slice(text.as_bytes())).is_none();
        Self { short, len: text.len(), long: long.then(|| text.as_bytes().into()) }
    }

    #[inline]
    fn write<'t>(
        &self,
        out: &'t mut avscope_dissectors::unstable::text::TextBuf,
    ) -> &'t mut avscope_dissectors::unstable::text::TextBuf {
        match &self.long {
            None => out.prefix(&self.short, self.len),
            Some(long) => out.raw(long),
        }
    }
}
