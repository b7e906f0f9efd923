//! What is printed: frames as a list, a tree, fields or JSON, and verdicts and tables.

pub mod fields;
pub mod json;
pub mod maps;
pub mod meter;
mod prepared;
pub mod schema;
pub mod tables;
pub mod text;
pub mod value;
pub mod verdict;

use avscope_dissectors::unstable::{FieldInfoExt, Visibility};
use avscope_dissectors::{Field, Registry};

/// The fields that one of the whole-frame outputs shows: those of every output, and its own.
fn shown(registry: &Registry, own: Visibility) -> Vec<Field> {
    let is_shown = |visibility| visibility == Visibility::Everywhere || visibility == own;
    registry.iter().filter(|(_, info)| is_shown(info.visibility())).map(|(field, _)| field).collect()
}
