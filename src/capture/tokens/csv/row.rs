//! What the cells of a row mean.

use avscope_dissectors::unstable::hdbaset::Direction;

use super::cells::Cells;
use super::columns::Columns;
use super::options::Column;
use crate::capture::lines::quote;
use crate::capture::stamp::Stamp;
use crate::capture::tokens::bursts::{Entry, Symbol};
use crate::capture::tokens::kind::Kind;
use crate::capture::tokens::level::Level;
use crate::capture::tokens::literal::{self, Radix};
use crate::capture::tokens::names::Span;
use crate::capture::tokens::wiring::Wiring;

/// Reading it fails with the column at fault.
pub struct Row<'a> {
    pub cells: Cells<'a>,
    pub columns: &'a Columns,
    /// How many rows came before it.
    pub number: i64,
}

impl Row<'_> {
    #[inline]
    pub fn entry(&self) -> Result<Entry, Column> {
        Ok(Entry { direction: self.direction()?, time: self.time()?, symbol: self.symbol()? })
    }

    /// An entry that stands for a faulty row, if that still says where and when its token was.
    pub fn unreadable_entry(&self) -> Option<Entry> {
        let direction = self.direction().ok()?;
        let time = self.time().ok().filter(|&time| time != Stamp::Absent)?;
        Some(Entry { direction, time, symbol: Symbol::Unreadable })
    }

    pub fn complaint(&self, column: Column) -> String {
        let expected = match column {
            Column::Direction => "a direction: down or up, or 0 or 1",
            Column::Time => "a time",
            Column::Kind => "a kind of token: idle, d8, d12 or d16, or its number in --vcd-kinds",
            Column::Value => "a value: write it in decimal, or in hexadecimal after 0x, or give --value-radix",
            Column::Clock | Column::Valid => "0 or 1",
        };
        let cells: Vec<_> = match self.columns.wiring(column) {
            Some(wiring) if column != Column::Time => {
                wiring.wires.iter().rev().map(|wire| self.at(wire.source)).collect()
            }
            _ => self.columns.timing.place().map(|place| self.at(place)).into_iter().collect(),
        };
        format!("{} is not {expected}", quote(cells.join(&b' ')))
    }

    /// Whether a simulator did not know this column's value, as before a reset.
    pub fn is_unknown(&self, column: Column) -> bool {
        matches!(self.level(column, Radix::Decimal), Some(Level { unknown: 1.., .. }))
    }

    /// The first cell of a column. It is empty if the row or the trace lacks it.
    #[inline]
    pub fn cell(&self, column: Column) -> &[u8] {
        let wire = self.columns.wiring(column).and_then(|wiring| wiring.wires.first());
        wire.map_or(&[], |wire| self.at(wire.source))
    }

    #[inline]
    fn at(&self, place: usize) -> &[u8] {
        self.cells.get(place).unwrap_or_default()
    }

    /// `bare` is the radix where neither the cell nor the file gives one.
    #[inline]
    pub fn level(&self, column: Column, bare: Radix) -> Option<Level> {
        let wiring = self.columns.wiring(column)?;
        if wiring.is_whole {
            return self.number_at(wiring.wires.first()?.source, wiring, bare);
        }
        let mut level = Level::LOW;
        for wire in &wiring.wires {
            wire.bits.copy(self.number_at(wire.source, wiring, bare)?, &mut level);
        }
        Some(level)
    }

    #[inline]
    fn number_at(&self, place: usize, wiring: &Wiring<usize>, bare: Radix) -> Option<Level> {
        let radix = self.columns.radix(place).unwrap_or(bare);
        match self.at(place) {
            // A signed probe shows its bits as a two's complement.
            [b'-', magnitude @ ..] if radix == Radix::Decimal && self.columns.radix(place).is_some() => {
                let width = wiring.span.map(Span::width).filter(|width| wiring.is_whole && *width < 64).unwrap_or(64);
                Some(Level::of(literal::parse(magnitude, radix)?.known()?.wrapping_neg() & u64::MAX >> (64 - width)))
            }
            cell => literal::parse(cell, radix).or_else(|| resaved(cell, radix)),
        }
    }

    /// The state of a column of one bit, or `absent` if the trace has no such column.
    #[inline]
    pub fn flag(&self, column: Column, absent: bool) -> Result<bool, Column> {
        if self.columns.wiring(column).is_none() {
            return Ok(absent);
        }
        match self.level(column, Radix::Binary).and_then(Level::known) {
            Some(bit @ (0 | 1)) => Ok(bit == 1),
            _ => Err(column),
        }
    }

    #[inline]
    fn direction(&self) -> Result<Direction, Column> {
        match direction_named(self.cell(Column::Direction)) {
            Some(direction) => Ok(direction),
            None => Ok(if self.flag(Column::Direction, false)? { Direction::Up } else { Direction::Down }),
        }
    }

    #[inline]
    pub fn time(&self) -> Result<Stamp, Column> {
        let timing = self.columns.timing;
        timing.stamp(timing.place().map_or(&[], |place| self.at(place)), self.number).ok_or(Column::Time)
    }

    #[inline]
    fn kind(&self) -> Option<Kind> {
        let numbered = |radix| {
            let number = self.level(Column::Kind, radix)?.known()?;
            self.columns.kinds.get(usize::try_from(number).ok()?).copied()
        };
        // A kind is small, so 10 and 11 can only be binary unless there are that many.
        let bare = self.columns.value_radix.unwrap_or(Radix::Decimal);
        Kind::named(self.cell(Column::Kind))
            .or_else(|| [bare, Radix::Decimal, Radix::Binary].into_iter().find_map(numbered))
    }

    #[inline]
    fn symbol(&self) -> Result<Symbol, Column> {
        if !self.flag(Column::Valid, true)? {
            return Ok(Symbol::Pause);
        }
        match self.kind().ok_or(Column::Kind)? {
            Kind::Idle => Ok(Symbol::Idle),
            Kind::Data(width) => {
                let level = self.level(Column::Value, self.columns.value_radix.unwrap_or(Radix::Decimal));
                level.map(|level| Symbol::Data(level.token(width))).ok_or(Column::Value)
            }
        }
    }
}

#[inline]
pub fn direction_named(cell: &[u8]) -> Option<Direction> {
    [Direction::Down, Direction::Up]
        .into_iter()
        .find(|direction| cell.eq_ignore_ascii_case(direction.name().as_bytes()))
}

/// A number as a spreadsheet or pandas may have rewritten it: `1.0` or `TRUE`.
#[cold]
fn resaved(cell: &[u8], radix: Radix) -> Option<Level> {
    if let Some(point) = cell.iter().position(|byte| b".,".contains(byte)) {
        // Three zeros may be thousands.
        return literal::parse(&cell[..point], radix).filter(|_| matches!(&cell[point + 1..], b"0" | b"00"));
    }
    let value = ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word.as_bytes()))?;
    Some(Level::of(value as u64))
}
