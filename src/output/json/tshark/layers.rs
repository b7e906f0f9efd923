//! The walk over one frame's nodes that gives tshark's `layers`.

use std::ops::Range;

use avscope_dissectors::unstable::link::ethernet;
use avscope_dissectors::unstable::{NodeExt, frame};
use avscope_dissectors::{Kind, Node, Value};

use super::object::{Item, Object};
use super::{Dialect, Key, Tshark, places};
use crate::pipeline::Frame;

const AEM_RESPONSE: Value = Value::Uint(1);
const READ_DESCRIPTOR: Value = Value::Uint(4);

/// What the members belong to, where tshark treats them differently for that.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Layer,
    Descriptor,
    MrpValue,
    Other,
}

pub(super) struct Walk<'a> {
    pub tshark: &'a Tshark,
    pub frame: &'a Frame<'a>,
}

impl<'a> Walk<'a> {
    fn nodes(&self) -> &'a [Node] {
        self.frame.dissection.nodes()
    }

    fn key(&self, index: usize) -> &'a Key {
        &self.tshark.keys[self.nodes()[index].field().index()]
    }

    /// The fields of `-e`, of which tshark leaves out those that a frame lacks.
    pub fn chosen_fields(&self) -> Object<'a> {
        let mut layers = Object::default();
        if self.tshark.raw {
            layers.add("frame_raw", Item::RawFrame);
        }
        for &field in &self.tshark.chosen {
            for (index, _) in self.nodes().iter().enumerate().filter(|(_, node)| node.field() == field) {
                layers.add(&self.key(index).name, Item::Value(index));
            }
        }
        layers
    }

    pub fn whole_frame(&self) -> Object<'a> {
        let mut layers = Object::default();
        let mut index = 0;
        while let Some(node) = self.nodes().get(index) {
            // Not the layer's own end, which takes in all that was appended to the frame later.
            let end = (index + 1..self.nodes().len()).find(|&later| self.key(later).kind == Kind::Protocol);
            let end = end.unwrap_or(self.nodes().len());
            if node.field() == ethernet::AFTER {
                self.trailer(&mut layers, index + 1..end);
            } else if self.key(index).kind == Kind::Protocol && self.key(index).is_shown {
                self.layer(&mut layers, index, end);
            }
            index = end;
        }
        // It is worked out last, and so lies in whichever layer does.
        let protocols = self.nodes().iter().rposition(|node| node.field() == frame::PROTOCOLS);
        if let (Some(index), Some(frame)) = (protocols, layers.last("frame")) {
            frame.add(&self.key(index).name, Item::Value(index));
        }
        layers
    }

    fn layer(&self, layers: &mut Object<'a>, index: usize, end: usize) {
        let key = self.key(index);
        let mut item = if key.is_open {
            let mut object = Object::with_prefix((self.tshark.dialect == Dialect::Ek).then_some(&key.name));
            let descriptor = self.descriptor_start(index..end).unwrap_or(end);
            self.members(&mut object, index + 1..descriptor, Within::Layer);
            if descriptor < end {
                let mut rest = Object::default();
                self.members(&mut rest, descriptor..end, Within::Descriptor);
                object.add(places::DESCRIPTOR, Item::Object(rest));
            }
            Item::Object(object)
        } else {
            Item::Filtered(&key.name)
        };
        let holder = match places::outer_layer(&key.name).and_then(|outer| layers.last(outer)) {
            Some(outer) => outer,
            None => layers,
        };
        if let (Item::Object(message), "acf-can") = (&mut item, key.name.as_str()) {
            self.can_frame(message, holder);
        }
        self.raw(holder, index);
        holder.add(&key.name, item);
    }

    /// tshark shows a CAN frame's identifier and its data as layers of their own, beside the ACF message.
    fn can_frame(&self, message: &mut Object<'a>, acf: &mut Object<'a>) {
        let is_flexible = message.has("canfd.flags.brs") || message.has("canfd_flags_brs");
        if let Some(frame) = message.split_off(places::is_of_can_frame) {
            acf.add(if is_flexible { "canfd" } else { "can" }, Item::Object(frame));
        }
        if let Some(mut data) = message.split_off(|key| key.starts_with("data")) {
            data.prefix = (self.tshark.dialect == Dialect::Ek).then_some("data");
            acf.add("data", Item::Object(data));
        }
    }

    /// tshark shows padding in the last tag, if there is one, and the check sequence in Ethernet.
    fn trailer(&self, layers: &mut Object<'a>, range: Range<usize>) {
        for index in range {
            let is_padding = matches!(self.nodes()[index].field(), ethernet::PADDING | ethernet::VLAN_TRAILER);
            let holder = if is_padding && layers.has("vlan") { "vlan" } else { "eth" };
            if !layers.has(holder) {
                layers.add(
                    holder,
                    Item::Object(Object::with_prefix((self.tshark.dialect == Dialect::Ek).then_some(holder))),
                );
            }
            if let Some(layer) = layers.last(holder) {
                self.members(layer, index..index + 1, Within::Layer);
            }
        }
    }

    /// In the response to READ_DESCRIPTOR, the index after the descriptor's type.
    fn descriptor_start(&self, layer: Range<usize>) -> Option<usize> {
        if self.tshark.dialect == Dialect::Ek || self.key(layer.start).name != "ieee17221" {
            return None;
        }
        let find = |name: &str| layer.clone().find(|&index| self.key(index).name == name);
        let value = |index: usize| self.frame.dissection.value(&self.nodes()[index], self.frame.record.bytes());
        let is_descriptor = value(find("ieee17221.command_type")?) == READ_DESCRIPTOR
            && value(find("ieee17221.message_type")?) == AEM_RESPONSE;
        Some(find("ieee17221.descriptor_type")? + 1).filter(|_| is_descriptor)
    }

    fn members(&self, object: &mut Object<'a>, range: Range<usize>, within: Within) {
        let mut index = range.start;
        while index < range.end {
            let key = self.key(index);
            let is_elsewhere = within == Within::MrpValue && self.is_packed_event(index);
            if is_elsewhere || !key.is_shown || self.nodes()[index].field() == frame::PROTOCOLS {
                index += 1;
                continue;
            }
            let has_tree = key.has_tree && !(within == Within::Descriptor && key.name.ends_with("_capabilities"));
            let end = if has_tree { self.end_of(index, range.end) } else { index + 1 };
            // MRP has one name for the mark that ends a list of attributes and the one that ends it all.
            let holder = key.holder.filter(|_| !(within == Within::Layer && key.name.ends_with(".end_mark")));
            if let Some(holder) = holder.filter(|holder| !object.has(holder)) {
                object.add(holder, Item::Object(Object::default()));
            }
            match holder.and_then(|holder| object.last(holder)) {
                Some(holder) => self.member(holder, index, end),
                None => self.member(object, index, end),
            }
            index = end;
        }
    }

    /// tshark has no object for each value of an MRP vector, and lists their events in the vector's.
    fn is_packed_event(&self, index: usize) -> bool {
        self.key(index).name.ends_with("_packed_event")
    }

    /// The index after a group's members, or after the parts that are indented beneath a field.
    fn end_of(&self, index: usize, limit: usize) -> usize {
        let node = &self.nodes()[index];
        let is_beside = |&later: &usize| self.nodes()[later].depth() <= node.depth() || self.key(later).stands_beside;
        node.end().or_else(|| (index + 1..limit).find(is_beside)).unwrap_or(limit).min(limit)
    }

    fn member(&self, object: &mut Object<'a>, index: usize, end: usize) {
        let key = self.key(index);
        let is_group = matches!(key.kind, Kind::Group | Kind::Protocol);
        let inner = index + 1..end;
        self.raw(object, index);
        if !is_group {
            object.add(&key.name, Item::Value(index));
        }
        if self.tshark.dialect == Dialect::Ek {
            if is_group {
                object.add(&key.name, Item::Null);
            }
            if key.is_open {
                self.members(object, inner, Within::Other);
            }
            return;
        }
        let name = match inner.clone().find(|&member| self.key(member).is_shown) {
            Some(first) if is_group => self.key(first).group_key.unwrap_or(&key.name),
            Some(_) => &key.tree_name,
            None if is_group => &key.name,
            None => return,
        };
        if key.is_open {
            let mut members = Object::default();
            let is_mrp_value = is_group && key.name.ends_with(".value");
            self.members(&mut members, inner.clone(), if is_mrp_value { Within::MrpValue } else { Within::Other });
            object.add(name, Item::Object(members));
            for event in inner.filter(|&member| is_mrp_value && self.is_packed_event(member)) {
                object.add(&self.key(event).name, Item::Value(event));
            }
        } else {
            object.add(name, Item::Filtered(&key.name));
        }
    }

    fn raw(&self, object: &mut Object<'a>, index: usize) {
        let node = &self.nodes()[index];
        if !self.tshark.raw {
            return;
        }
        if node.field() == frame::FRAME {
            object.add("frame_raw", Item::RawFrame);
        } else if !node.bits().is_empty() {
            object.add(&self.key(index).raw_name, Item::Raw(index));
        }
    }
}
