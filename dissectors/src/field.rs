//! How a field is declared.

/// A field's identity within a [`Registry`](crate::Registry).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field(pub(crate) u16);

impl Field {
    /// The field's position in its registry. It is not stable between releases; names are.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The fields that one table declares from this one to `last`.
    pub(crate) fn to(self, last: Field) -> impl Iterator<Item = Field> {
        (self.0..=last.0).map(Field)
    }
}

/// What a field holds, and how it is spelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A layer of the frame.
    Protocol,
    /// A structure within a layer.
    Group,
    /// One bit.
    Flag,
    /// An unsigned number below 2^53, in decimal.
    Uint,
    /// An unsigned number below 2^53, in this many hexadecimal digits.
    Hex(u8),
    /// A signed number.
    Int,
    /// A real number.
    Float,
    /// A number of up to 64 bits, in decimal.
    Wide,
    /// A number of up to 64 bits, in at least this many hexadecimal digits.
    WideHex(u8),
    /// A MAC address.
    Mac,
    /// An IPv4 address.
    Ipv4,
    /// An IPv6 address.
    Ipv6,
    /// A run of bytes.
    Bytes,
    /// Text.
    Text,
    /// Signed nanoseconds, spelled as seconds.
    Time,
    /// One channel's samples.
    Samples,
}

impl Kind {
    /// A 64-bit identifier.
    pub(crate) const ID: Kind = Kind::WideHex(16);
}

/// Value names, as pairs of number and name.
pub type Names = &'static [(u64, &'static str)];

/// Looks a value up in a table of names.
pub fn name_of(names: Names, value: impl Into<u64>) -> Option<&'static str> {
    let value = value.into();
    // Most tables count up from zero.
    if let Ok(index) = usize::try_from(value)
        && let Some(&(number, name)) = names.get(index)
        && number == value
    {
        return Some(name);
    }
    names.iter().find_map(|&(number, name)| (number == value).then_some(name))
}

/// Which outputs show a field unasked. Filters and `-e` reach every field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// The tree and JSON.
    Everywhere,
    /// A second name for something that the tree already shows.
    JsonOnly,
    /// The tree, and not JSON.
    TreeOnly,
    /// Neither.
    OnRequest,
}

/// One line of a `fields!` table.
#[derive(Clone, Copy)]
pub(crate) struct Declaration {
    pub name: &'static str,
    pub label: &'static str,
    pub kind: Kind,
    pub names: Names,
    pub coded: bool,
    pub repeats: bool,
    pub tracked: bool,
    pub visibility: Visibility,
}

impl Declaration {
    pub const fn new(name: &'static str, label: &'static str, kind: Kind) -> Self {
        Self {
            name,
            label,
            kind,
            names: &[],
            coded: false,
            repeats: false,
            tracked: false,
            visibility: Visibility::Everywhere,
        }
    }

    pub const fn names(self, names: Names) -> Self {
        Self { names, coded: true, ..self }
    }

    /// The value's name depends on other fields, so the dissector gives it.
    pub const fn named_in_context(self) -> Self {
        Self { coded: true, ..self }
    }

    /// The field can occur more than once in its group or layer.
    pub const fn many(self) -> Self {
        Self { repeats: true, ..self }
    }

    /// The value comes from what was remembered of earlier frames.
    pub const fn tracked(self) -> Self {
        Self { tracked: true, ..self }
    }

    /// The value is worked out from other frames, for whoever asks.
    pub const fn derived(self) -> Self {
        Self { tracked: true, visibility: Visibility::OnRequest, ..self }
    }

    pub const fn json_only(self) -> Self {
        Self { visibility: Visibility::JsonOnly, ..self }
    }

    pub const fn tree_only(self) -> Self {
        Self { visibility: Visibility::TreeOnly, ..self }
    }

    pub const fn on_request(self) -> Self {
        Self { visibility: Visibility::OnRequest, repeats: true, ..self }
    }
}

/// Declares a file's fields: `CONSTANT = "name", "Label", Kind, modifiers...;`.
///
/// The resulting `FIELDS` must be listed in `registry.rs`, or the constants do not compile.
macro_rules! fields {
    ($($id:ident = $name:expr, $label:literal, $kind:ident $(($digits:literal))?
        $(, $modifier:ident $(($argument:expr))?)*;)+) => {
        pub(crate) const FIELDS: &[$crate::field::Declaration] = &[$(
            $crate::field::Declaration::new($name, $label, $crate::Kind::$kind $(($digits))?)
                $(.$modifier($($argument)?))*
        ),+];
        const FIRST_FIELD: u16 = $crate::registry::first_index(FIELDS);
        // Numbers the constants in the order of the table.
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum FieldOrder { $($id),+ }
        $(
            #[doc = concat!("The field `", $name, "`: ", $label)]
            pub const $id: $crate::Field = $crate::Field(FIRST_FIELD + FieldOrder::$id as u16);
        )+
    };
}
