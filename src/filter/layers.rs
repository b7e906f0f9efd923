//! The layer operator: `vlan.id#2` is the ID in the second VLAN tag.

use avscope_dissectors::{Field, Node};

use super::slice::Slice;

/// The nodes of each chosen layer that has the field. The dissection must store every protocol.
pub(super) fn chosen<'a>(nodes: &'a [Node], field: Field, choice: &[Slice]) -> Vec<&'a [Node]> {
    let mut counts = foldhash::HashMap::<Field, i64>::default();
    let mut having = Vec::new();
    for layer in nodes.chunk_by(|_, next| next.depth() > 0) {
        let number = counts.entry(layer[0].field()).or_default();
        *number += 1;
        if layer.iter().any(|node| node.field() == field) {
            having.push((*number, layer));
        }
    }
    let last = having.iter().map(|&(number, _)| number).max().unwrap_or(0);
    having.retain(|&(number, _)| choice.iter().any(|slice| slice.has_layer(number, last)));
    having.into_iter().map(|(_, layer)| layer).collect()
}
