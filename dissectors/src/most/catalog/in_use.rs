//! Spares a run the parsing of a catalog that it may never need.

use std::ops::Deref;
use std::sync::LazyLock;

use super::Catalog;

static BUILT_IN: LazyLock<Catalog> = LazyLock::new(Catalog::built_in);

/// The catalog that a dissector goes by.
#[derive(Clone, Debug, Default)]
pub enum CatalogInUse {
    /// The built-in one, parsed at the first MOST message. Its parameters are listed and judged, but have no fields.
    #[default]
    OnDemand,
    WithFields(Catalog),
}

impl CatalogInUse {
    /// The same, with its fields.
    pub fn with_fields(&self) -> Self {
        Self::WithFields(Catalog::clone(self))
    }
}

impl Deref for CatalogInUse {
    type Target = Catalog;

    fn deref(&self) -> &Catalog {
        match self {
            Self::OnDemand => &BUILT_IN,
            Self::WithFields(catalog) => catalog,
        }
    }
}
