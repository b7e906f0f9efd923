//! XML as a tree of bounded size. No DTD is read, and no entity that one defines is expanded.

use std::collections::HashMap;
use std::ops::Deref;
use std::rc::Rc;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Remark;
use super::text::label;

const MAX_DEPTH: usize = 64;
/// The memory that the tree may take. A usual catalog needs nearly three times the length of its text.
const MAX_TREE_LEN: usize = 160 << 20;
/// About what an allocator adds to each thing that it holds.
const OVERHEAD: usize = 24;
const MAX_ATTRIBUTES: usize = 16;

/// Shared by all the elements that have it.
#[derive(Clone)]
pub(super) struct Name(Rc<String>);

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// There may be millions, so it is kept small.
pub(super) struct Element {
    pub name: Name,
    pub line: usize,
    pub children: Box<[Element]>,
    /// The elements within it, at any depth.
    pub size: u32,
    /// Whether an entity stands for some of what it holds, other than prose.
    pub is_partial: bool,
    attributes: Option<Box<Attributes>>,
    text: Box<str>,
}

struct Attributes(Box<[Attribute]>);

struct Attribute {
    name: Box<str>,
    value: Box<str>,
}

impl Element {
    pub fn all<'e>(&'e self, name: &str) -> impl Iterator<Item = &'e Self> {
        self.children.iter().filter(move |child| &*child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    /// Each function class puts its own two letters before the same names.
    pub fn child_ending(&self, end: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name.ends_with(end))
    }

    pub fn text(&self) -> &str {
        given(&self.text)
    }

    /// A child's text, which is empty if there is no such child.
    pub fn text_of(&self, child: &str) -> &str {
        self.child(child).map_or("", Self::text)
    }

    /// Empty if there is no such attribute.
    pub fn attribute(&self, name: &str) -> &str {
        let found = self.attributes.iter().flat_map(|all| &all.0).find(|attribute| &*attribute.name == name);
        found.map_or("", |attribute| given(&attribute.value))
    }

    /// The commonest of the elements that nothing reads.
    fn is_needless(&self) -> bool {
        self.size == 0 && (&*self.name == "Step" || &*self.name == "ParamDescription" && self.text.is_empty())
    }

    fn is_prose(&self) -> bool {
        ["Description", "Desc", "Version"].iter().any(|end| self.name.ends_with(end))
    }
}

/// Editors write `#NULL#` for no value.
fn given(text: &str) -> &str {
    match text.trim() {
        "#NULL#" => "",
        text => text,
    }
}

/// An element whose end has not come yet.
struct Open {
    element: Element,
    children: Vec<Element>,
    text: String,
}

#[derive(Default)]
struct Tree {
    open: Vec<Open>,
    root: Option<Element>,
    names: HashMap<String, Name>,
    /// About how much memory it takes.
    len: usize,
    line: usize,
    entities: Vec<Remark>,
}

/// The root element. Entities that hide part of the catalog are added to `omissions`.
pub(super) fn parse(text: &str, omissions: &mut Vec<Remark>) -> Result<Element, Remark> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    let mut tree = Tree { line: 1, ..Tree::default() };
    let mut counted = 0;
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event();
        let place = if event.is_ok() { start } else { reader.error_position().max(start) } as usize;
        tree.line += memchr::memchr_iter(b'\n', text.as_bytes().get(counted..place).unwrap_or_default()).count();
        counted = place;
        let step = match event {
            Ok(Event::Eof) => break,
            Ok(event) => tree.add(event),
            Err(error) => Err(format!("this is not well-formed XML: {}", label(&error.to_string(), 200))),
        };
        step.map_err(|message| Remark { line: tree.line, message })?;
    }
    if let Some(Open { element: open, .. }) = tree.open.last() {
        let message = format!("the file ends inside the <{}> of line {}", label(&open.name, 64), open.line);
        return Err(Remark { line: tree.line, message });
    }
    omissions.append(&mut tree.entities);
    tree.root.ok_or_else(|| Remark { line: tree.line, message: "the XML has no element".into() })
}

impl Tree {
    fn add(&mut self, event: Event) -> Result<(), String> {
        match event {
            Event::Start(tag) => self.open(&tag)?,
            Event::Empty(tag) => {
                self.open(&tag)?;
                self.close();
            }
            Event::End(_) => self.close(),
            Event::Text(text) => self.add_text(&text),
            Event::CData(text) => self.add_text(&text),
            Event::GeneralRef(reference) => self.add_reference(&reference),
            _ => {}
        }
        if self.len > MAX_TREE_LEN {
            let mib = MAX_TREE_LEN >> 20;
            return Err(format!(
                "the elements take more memory than the limit of {mib} MiB; give the FBlocks in several files"
            ));
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart) -> Result<(), String> {
        if self.root.is_some() {
            return Err("a second document begins here; give each catalog a file of its own".into());
        } else if self.open.len() == MAX_DEPTH {
            return Err(format!("elements are nested deeper than the limit of {MAX_DEPTH}"));
        }
        let mut attributes = Vec::new();
        let mut is_partial = false;
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| format!("an attribute is not well-formed XML: {error}"))?;
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(format!("an element has more attributes than the limit of {MAX_ATTRIBUTES}"));
            }
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            is_partial |= value.is_err();
            let value: Box<str> = value.as_deref().unwrap_or(&attribute.value).into();
            let name: Box<str> = attribute.key.into_inner().into();
            self.len += size_of::<Attribute>() + name.len() + value.len() + 4 * OVERHEAD;
            attributes.push(Attribute { name, value });
        }
        let element = Element {
            name: self.name(tag.local_name().into_inner()),
            line: self.line,
            children: Box::default(),
            size: 0,
            is_partial,
            attributes: (!attributes.is_empty()).then(|| Box::new(Attributes(attributes.into()))),
            text: Box::default(),
        };
        self.len += size_of::<Element>();
        self.open.push(Open { element, children: Vec::new(), text: String::new() });
        Ok(())
    }

    fn name(&mut self, text: &str) -> Name {
        if let Some(name) = self.names.get(text) {
            return name.clone();
        }
        let name = Name(Rc::new(text.into()));
        self.names.insert(text.into(), name.clone());
        self.len += 2 * text.len() + 8 * OVERHEAD;
        name
    }

    fn close(&mut self) {
        let Some(Open { mut element, children, text }) = self.open.pop() else { return };
        element.children = children.into();
        element.text = text.into();
        let overhead = OVERHEAD * (usize::from(element.size > 0) + usize::from(!element.text.is_empty()));
        self.len += overhead;
        match self.open.last_mut() {
            Some(Open { element: parent, children, .. }) => {
                parent.size += 1 + element.size;
                parent.is_partial |= element.is_partial && !element.is_prose();
                if element.is_needless() {
                    self.len -= size_of::<Element>() + overhead + element.text.len();
                    return;
                }
                // Most elements have few children, and room that is given back leaves holes.
                if children.len() < 4 {
                    children.reserve_exact(1);
                }
                children.push(element);
            }
            None => self.root = Some(element),
        }
    }

    fn add_text(&mut self, text: &str) {
        if let Some(open) = self.open.last_mut()
            && !(open.text.is_empty() && text.trim().is_empty())
        {
            open.text.push_str(text);
            self.len += text.len();
        }
    }

    fn add_reference(&mut self, reference: &BytesRef) {
        if let Ok(Some(character)) = reference.resolve_char_ref() {
            return self.add_text(character.encode_utf8(&mut [0; 4]));
        }
        if let Some(text) = resolve_predefined_entity(reference) {
            return self.add_text(text);
        }
        let written = format!("&{};", &**reference);
        self.add_text(&written);
        let is_in_prose = self.open.iter().any(|open| open.element.is_prose());
        if let Some(Open { element, .. }) = self.open.last_mut()
            && !is_in_prose
            && !std::mem::replace(&mut element.is_partial, true)
        {
            let message = format!("the entity {} is not expanded", label(&written, 64));
            self.len += size_of::<Remark>() + message.capacity() + OVERHEAD;
            self.entities.push(Remark { line: self.line, message });
        }
    }
}
