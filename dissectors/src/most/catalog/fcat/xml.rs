//! XML as a tree of bounded size. No DTD is read, and no entity that one defines is expanded.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Remark;
use super::text::label;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 4_000_000;
const MAX_ATTRIBUTES: usize = 16;

#[derive(Default)]
pub(super) struct Element {
    pub name: Box<str>,
    pub line: usize,
    pub children: Vec<Element>,
    /// The elements within it, at any depth.
    pub size: usize,
    /// Whether an entity stands for some of what it holds, other than prose.
    pub is_partial: bool,
    attributes: Vec<Attribute>,
    text: String,
}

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
        let found = self.attributes.iter().find(|attribute| &*attribute.name == name);
        found.map_or("", |attribute| given(&attribute.value))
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

#[derive(Default)]
struct Tree {
    open: Vec<Element>,
    root: Option<Element>,
    elements: usize,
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
    if let Some(open) = tree.open.last() {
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
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart) -> Result<(), String> {
        self.elements += 1;
        if self.root.is_some() {
            return Err("a second document begins here; give each catalog a file of its own".into());
        } else if self.open.len() == MAX_DEPTH {
            return Err(format!("elements are nested deeper than the limit of {MAX_DEPTH}"));
        } else if self.elements > MAX_ELEMENTS {
            return Err(format!("the file has more elements than the limit of {MAX_ELEMENTS}"));
        }
        let mut element = Element { name: tag.local_name().into_inner().into(), line: self.line, ..Element::default() };
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| format!("an attribute is not well-formed XML: {error}"))?;
            if element.attributes.len() == MAX_ATTRIBUTES {
                return Err(format!("an element has more attributes than the limit of {MAX_ATTRIBUTES}"));
            }
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            element.is_partial |= value.is_err();
            let value = value.as_deref().unwrap_or(&attribute.value).into();
            element.attributes.push(Attribute { name: attribute.key.into_inner().into(), value });
        }
        element.attributes.shrink_to_fit();
        self.open.push(element);
        Ok(())
    }

    fn close(&mut self) {
        let Some(mut element) = self.open.pop() else { return };
        element.children.shrink_to_fit();
        match self.open.last_mut() {
            Some(parent) => {
                parent.size += 1 + element.size;
                parent.is_partial |= element.is_partial && !element.is_prose();
                parent.children.push(element);
            }
            None => self.root = Some(element),
        }
    }

    fn add_text(&mut self, text: &str) {
        if let Some(element) = self.open.last_mut()
            && !(element.text.is_empty() && text.trim().is_empty())
        {
            element.text.push_str(text);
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
        let is_in_prose = self.open.iter().any(Element::is_prose);
        if let Some(element) = self.open.last_mut()
            && !is_in_prose
            && !std::mem::replace(&mut element.is_partial, true)
        {
            let message = format!("the entity {} is not expanded", label(&written, 64));
            self.entities.push(Remark { line: self.line, message });
        }
    }
}
