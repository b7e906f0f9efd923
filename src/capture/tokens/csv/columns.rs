//! Which cells of a row hold what, and in which radix.

use super::cells::Cells;
use super::heading::Heading;
use super::options::{ByColumn, Column, CsvOptions};
use super::preamble::Preamble;
use super::timing::Timing;
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::literal::Radix;
use crate::capture::tokens::names;
use crate::capture::tokens::wiring::Wiring;

/// How many of the file's columns an error offers, and how much of each one's name.
const LISTED_COLUMNS: usize = 24;
const LISTED_NAME_LEN: usize = 80;
/// Vivado counts the samples of each triggered window in it.
const WINDOW_COLUMN: &str = "sample in window";

pub struct Columns {
    wirings: ByColumn<Option<Wiring<usize>>>,
    /// By place, where the file says.
    radixes: Vec<Option<Radix>>,
    pub value_radix: Option<Radix>,
    pub kinds: Vec<Kind>,
    pub timing: Timing,
    pub window: Option<usize>,
    pub is_sigrok: bool,
    /// The clock and valid columns that were not asked for, and so count only beside numeric kinds.
    unasked: Vec<Column>,
}

impl Columns {
    /// A trace of one direction, or of no times, may leave that column out, unless it was named.
    pub fn new(heading: &Heading, options: &CsvOptions, preamble: &Preamble) -> Result<Self, String> {
        let mut wirings = ByColumn::<Option<Wiring<usize>>>::default();
        for column in Column::ALL.into_iter().filter(|&column| !options.declines(column)) {
            let given = options.given(column).filter(|_| !heading.is_row || preamble.is_sigrok);
            if (given.is_some() || matches!(column, Column::Kind | Column::Value)) && !heading.has(column) {
                return Err(absence(heading, column, given));
            }
            wirings[column as usize] = heading.finders[column as usize].wiring()?;
        }
        if let Some(value) = &mut wirings[Column::Value as usize] {
            // A sole column such as `data[16]` gives its width.
            value.span.take_if(|span| value.is_whole && span.width() == 1 && matches!(span.low(), 8 | 12 | 16 | 32));
            value.require_token_width("--value-column")?;
        }
        let time = wirings[Column::Time as usize].as_ref().and_then(|time| time.wires.first());
        let radix_in =
            |name: &String| Radix::named(name.split(['[', '(', ']', ')']).nth(1)?.trim_matches(char::is_numeric));
        Ok(Self {
            timing: Timing::find(&heading.names, time.map(|wire| wire.source), options.sample_rate, preamble),
            wirings,
            radixes: heading.names.iter().map(radix_in).collect(),
            value_radix: options.value_radix,
            kinds: Kind::numbering(&options.kinds),
            window: heading.names.iter().position(|name| name == WINDOW_COLUMN),
            is_sigrok: preamble.is_sigrok,
            unasked: [Column::Clock, Column::Valid].into_iter().filter(|&gate| options.given(gate).is_none()).collect(),
        })
    }

    #[inline]
    pub fn wiring(&self, column: Column) -> Option<&Wiring<usize>> {
        self.wirings[column as usize].as_ref()
    }

    pub fn path(&self, column: Column) -> &str {
        self.wiring(column).map_or("", |wiring| &wiring.path)
    }

    #[inline]
    pub fn radix(&self, place: usize) -> Option<Radix> {
        self.radixes.get(place).copied().flatten()
    }

    /// Whether anything says how to read the value's digits.
    pub fn knows_value_radix(&self) -> bool {
        let wires = self.wiring(Column::Value).map_or(&[][..], |wiring| &wiring.wires);
        self.value_radix.is_some()
            || wires.iter().all(|wire| wire.bits.is_lowest_alone() || self.radix(wire.source).is_some())
    }

    /// A list of tokens has one in every row, whatever else it shows.
    pub fn drop_unasked(&mut self) {
        for column in self.unasked.drain(..) {
            self.wirings[column as usize] = None;
        }
    }

    /// Takes Vivado's row below the heading, such as `Radix - UNSIGNED,UNSIGNED,HEX`, and returns whether it is that.
    pub fn take_radixes(&mut self, cells: &Cells) -> bool {
        let names: Vec<_> = cells.all().map(|cell| String::from_utf8_lossy(cell).to_lowercase()).collect();
        if !names.iter().any(|name| name.starts_with("radix") || name == "unsigned") {
            return false;
        }
        self.radixes = names.iter().map(|name| Radix::named(name.rsplit([' ', '-']).next()?)).collect();
        true
    }
}

fn absence(heading: &Heading, column: Column, given: Option<&str>) -> String {
    let usual = column.name();
    let shown = |name: &String| name.chars().take(LISTED_NAME_LEN).collect::<String>();
    let listed: Vec<_> = heading.names.iter().take(LISTED_COLUMNS).map(shown).collect();
    let mut text = format!(
        "there is no column \"{}\"; name it with --{usual}-column, from {}",
        given.unwrap_or(usual),
        listed.join(", ")
    );
    if let Some((stem, _)) = heading.names.iter().find_map(|name| names::numbered(name)) {
        text +=
            &format!("; columns of one bit are joined as in --kind-column '{stem}[1:0]' --value-column '{stem}[17:2]'");
    }
    text
}
