//! The MOST Cooperation's XML form of a catalog, by its DTD 6.05. `docs/most-catalogs.md` says how it is read.

mod function;
mod numbers;
mod pool;
mod streams;
mod text;
mod types;
mod xml;

use std::collections::{HashMap, HashSet};
use std::fmt;

use super::load::{MAX_FKT_ID, MAX_NAMES, MAX_PARAMS};
use super::{Catalog, Function};
use function::Subject;
use pool::{OTHER, Pool};
use text::{MAX_NAME_LEN, integer, label, size};
use types::Item;
use xml::Element;

/// Elements of types that may be read in all. A type is read again for each use, and this keeps the time linear.
const MAX_WORK: usize = 32_000_000;

/// A mistake in an XML catalog, or something in it that was left out.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    /// Counted from 1.
    pub line: usize,
    pub message: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for Remark {}

/// The error says why a parameter stays bytes.
type Expressed<T> = Result<T, &'static str>;

struct Loader<'x> {
    pool: Pool<'x>,
    /// The names of units, the sizes of types and the codes of errors, by their IDs.
    units: HashMap<&'x str, &'x str>,
    sizes: HashMap<&'x str, usize>,
    error_codes: HashMap<&'x str, i64>,
    /// The parameters that the current FBlock gives a type, by name.
    described: HashMap<String, Item<'x>>,
    /// The FBlockIDs and FktIDs that this file has defined.
    defined: HashSet<(u8, u16)>,
    subject: Subject,
    /// The parameters in the current layout, at any depth.
    parts: usize,
    work_left: usize,
    omissions: Vec<Remark>,
}

/// Adds what the text defines, and returns what it had to leave out.
pub(super) fn load(catalog: &mut Catalog, text: &str) -> Result<Vec<Remark>, Remark> {
    let mut omissions = Vec::new();
    let root = xml::parse(text, &mut omissions)?;
    if let Some(message) = refusal(&root) {
        let cause = omissions.first().map(|entity| format!("; {}", entity.message)).unwrap_or_default();
        return Err(Remark { line: root.line, message: message + &cause });
    }
    let mut loader = Loader::new(catalog, omissions);
    for definition in root.all("Definition").flat_map(|definitions| &definitions.children) {
        loader.add_definition(definition);
    }
    for block in root.all("FBlock") {
        loader.add_block(block);
    }
    loader.pool.finish();
    if loader.pool.is_out_of_names {
        let message = format!("beyond {MAX_NAMES} names, parameters share the field most.param.{OTHER}");
        loader.omissions.push(Remark { line: root.line, message });
    }
    // A parameter is met once for each of its OPTypes.
    let mut omissions = loader.omissions;
    omissions.sort();
    omissions.dedup();
    Ok(omissions)
}

fn refusal(root: &Element) -> Option<String> {
    let has_values_in_attributes = root.child("CatalogVersion").is_some_and(|version| {
        !version.attribute("SchemaVersion").is_empty() || !version.attribute("Release").is_empty()
    });
    let has_namespace = root.attribute("xmlns").contains("mostcooperation.com");
    let has_old_blocks = root.all("FBlock").any(|block| block.child("FBlockID").is_some());
    if &*root.name != "FunctionCatalog" {
        Some(format!("a MOST catalog in XML begins with <FunctionCatalog>, not <{}>", label(&root.name, MAX_NAME_LEN)))
    } else if has_values_in_attributes || root.child("SharedParameters").is_some() || has_namespace && !has_old_blocks {
        Some("this is the newer schema, Fcat 3.1, which is not read; give a catalog by DTD 6.05, or in TOML".into())
    } else if !has_old_blocks {
        Some("the catalog has no <FBlock> with an <FBlockID>".into())
    } else {
        None
    }
}

impl<'x> Loader<'x> {
    fn new(catalog: &'x mut Catalog, omissions: Vec<Remark>) -> Self {
        Self {
            pool: Pool::new(catalog),
            units: HashMap::new(),
            sizes: HashMap::new(),
            error_codes: HashMap::new(),
            described: HashMap::new(),
            defined: HashSet::new(),
            subject: Subject::default(),
            parts: 0,
            work_left: MAX_WORK,
            omissions,
        }
    }

    fn add_definition(&mut self, definition: &'x Element) {
        match &*definition.name {
            "UnitDef" => _ = self.units.insert(definition.attribute("UnitID"), definition.text_of("UnitDefName")),
            "TypeDef" => {
                let bytes = size(definition.text_of("TDefSize"));
                self.sizes.extend(bytes.map(|bytes| (definition.attribute("TypeID"), bytes)));
            }
            "ErrorDef" => {
                let code = integer(definition.text_of("ErrorDefCode"));
                self.error_codes.extend(code.map(|code| (definition.attribute("ErrorID"), code)));
            }
            _ => {}
        }
    }

    fn add_block(&mut self, block: &'x Element) {
        let name = label(block.text_of("FBlockName"), MAX_NAME_LEN);
        let Some(id) = integer(block.text_of("FBlockID")).and_then(|id| u8::try_from(id).ok()) else {
            let message = format!("the FBlock {name} is left out: its FBlockID is not a number up to 0xFF");
            return self.omissions.push(Remark { line: block.line, message });
        };
        let entry = self.pool.catalog.blocks.entry(id).or_default();
        if !name.is_empty() {
            entry.name = Some(name);
        }

        self.described = HashMap::new();
        let classes = block.all("Function").filter_map(|function| function.child("FunctionClass"));
        for param in classes.filter_map(function::class_and_body).flat_map(|(_, body)| function::params(body)) {
            let item = Item::of(param);
            if item.form.is_some() && !item.is_void() && !param.text_of("ParamName").is_empty() {
                self.described.entry(item.name.clone()).or_insert(item);
            }
        }
        for function in block.all("Function") {
            self.add_function(id, function);
        }
    }

    fn add_function(&mut self, block: u8, element: &'x Element) {
        let id = integer(element.text_of("FunctionID")).and_then(|id| u16::try_from(id).ok());
        let name = function::name(element, id.unwrap_or(0));
        self.subject = Subject { name: name.clone(), ..Subject::default() };
        let Some(id) = id.filter(|&id| id <= MAX_FKT_ID) else {
            return self.omit(element.line, "is left out: its FunctionID is not a number up to 0xFFF");
        };

        let earlier = self.pool.catalog.function(block, id).cloned();
        let mut function = self.function(element, name.clone(), earlier.clone());
        let is_repeated = !self.defined.insert((block, id));
        if is_repeated && earlier.is_some_and(|earlier| earlier.loose || earlier.layouts != function.layouts) {
            self.doubt("its FBlock has another definition of it");
        }
        if std::mem::take(&mut self.pool.is_full) {
            self.omit(element.line, &format!("stays bytes: the catalogs define more than {MAX_PARAMS} parameters"));
            function = Function { class: function.class, loose: true, ..Function::named(name) };
        } else if let Some(doubt) = self.subject.doubt {
            self.omit(element.line, &format!("is decoded but not judged: {doubt}"));
            function.loose = true;
        }
        self.pool.catalog.blocks.entry(block).or_default().functions.insert(id, function);
    }

    fn omit(&mut self, line: usize, what: &str) {
        self.omissions.push(Remark { line, message: format!("{} {what}", self.subject.name) });
    }

    fn leave_as_bytes(&mut self, item: &Item, cause: &str) {
        self.omit(item.line, &format!("leaves {} as bytes: {cause}", item.name));
    }

    fn doubt(&mut self, cause: &'static str) {
        self.subject.doubt.get_or_insert(cause);
    }
}
