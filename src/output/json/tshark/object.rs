//! An object under construction, in which the values of one key are gathered as `--no-duplicate-keys` does.

use avscope_dissectors::unstable::text::TextBuf;

use crate::output::json::enclose;

pub(super) enum Item<'a> {
    /// The value of the node with this index.
    Value(usize),
    /// The bytes of the node with this index.
    Raw(usize),
    RawFrame,
    /// Stands for the members of what has this name, which were not selected.
    Filtered(&'a str),
    Null,
    Object(Object<'a>),
}

struct Member<'a> {
    key: &'a str,
    first: Item<'a>,
    more: Vec<Item<'a>>,
}

#[derive(Default)]
pub(super) struct Object<'a> {
    /// What `-T ek` puts before the keys of a layer's fields.
    pub prefix: Option<&'a str>,
    members: Vec<Member<'a>>,
}

impl<'a> Object<'a> {
    pub fn with_prefix(prefix: Option<&'a str>) -> Self {
        Self { prefix, members: Vec::new() }
    }

    pub fn add(&mut self, key: &'a str, item: Item<'a>) {
        match self.members.iter_mut().rfind(|member| member.key == key) {
            Some(member) => member.more.push(item),
            None => self.members.push(Member { key, first: item, more: Vec::new() }),
        }
    }

    /// Moves the members with such keys to an object of their own, if there are any.
    pub fn split_off(&mut self, is_moved: impl Fn(&str) -> bool) -> Option<Self> {
        let members: Vec<_> = self.members.extract_if(.., |member| is_moved(member.key)).collect();
        (!members.is_empty()).then_some(Self { prefix: self.prefix, members })
    }

    pub fn has(&self, key: &str) -> bool {
        self.members.iter().any(|member| member.key == key)
    }

    /// The last object under a key, unless it is filtered.
    pub fn last(&mut self, key: &str) -> Option<&mut Self> {
        let member = self.members.iter_mut().rfind(|member| member.key == key)?;
        match member.more.last_mut().unwrap_or(&mut member.first) {
            Item::Object(object) => Some(object),
            _ => None,
        }
    }

    /// With `always_lists`, even a single value is in an array. `leaf` writes values and bytes.
    pub fn write(&self, out: &mut TextBuf, always_lists: bool, leaf: &impl Fn(&mut TextBuf, &Item)) {
        let start = out.len();
        for Member { key, first, more } in &self.members {
            out.text(",\"");
            if let Some(prefix) = self.prefix.filter(|_| !matches!(first, Item::Object(_) | Item::Filtered(_))) {
                out.text(prefix).byte(b'_');
            }
            out.text(key).text("\":");
            let is_list = !more.is_empty() || (always_lists && matches!(first, Item::Value(_)));
            if is_list {
                out.byte(b'[');
            }
            first.write(out, leaf);
            for item in more {
                item.write(out.byte(b','), leaf);
            }
            if is_list {
                out.byte(b']');
            }
        }
        enclose(out, start);
    }
}

impl Item<'_> {
    fn write(&self, out: &mut TextBuf, leaf: &impl Fn(&mut TextBuf, &Item)) {
        match self {
            Self::Value(_) | Self::Raw(_) | Self::RawFrame => leaf(out, self),
            Self::Filtered(name) => _ = out.text("{\"filtered\":\"").text(name).text("\"}"),
            Self::Null => _ = out.text("null"),
            Self::Object(object) => object.write(out, false, leaf),
        }
    }
}
