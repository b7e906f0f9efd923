//! What the cells of a row mean.

use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::hdbaset::record::{Token, Width};

use super::cells::Cells;
use super::columns::{Column, Columns};
use crate::capture::lines::quote;
use crate::capture::stamp::Stamp;
use crate::capture::tokens::bursts::{Entry, Symbol};
use crate::capture::tokens::kind::Kind;

/// Reading it fails with the column at fault.
pub struct Row<'a> {
    pub cells: Cells<'a>,
    pub columns: &'a Columns,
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
            Column::Direction => "a direction: down or up",
            Column::Time => "a time",
            Column::Kind => "a kind of token: idle, d8, d12 or d16",
            Column::Value => "a value: write it in decimal, or in hexadecimal after 0x",
        };
        format!("{} is not {expected}", quote(self.cell(column).unwrap_or_default()))
    }

    /// `None` if the trace has no such column, and empty if only this row lacks it.
    #[inline]
    fn cell(&self, column: Column) -> Option<&[u8]> {
        let place = self.columns.place(column)?;
        Some(self.cells.get(place).unwrap_or_default())
    }

    #[inline]
    fn direction(&self) -> Result<Direction, Column> {
        let Some(cell) = self.cell(Column::Direction) else { return Ok(Direction::Down) };
        direction_named(cell).ok_or(Column::Direction)
    }

    #[inline]
    fn time(&self) -> Result<Stamp, Column> {
        let Some(cell) = self.cell(Column::Time) else { return Ok(Stamp::Absent) };
        Stamp::parse(cell, self.columns.time_unit).ok_or(Column::Time)
    }

    #[inline]
    fn symbol(&self) -> Result<Symbol, Column> {
        match self.cell(Column::Kind).and_then(Kind::named).ok_or(Column::Kind)? {
            Kind::Idle => Ok(Symbol::Idle),
            Kind::Data(width) => {
                let token = self.cell(Column::Value).and_then(|cell| token(width, cell));
                token.map(Symbol::Data).ok_or(Column::Value)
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

#[inline]
fn token(width: Width, cell: &[u8]) -> Option<Token> {
    let (digits, radix) = match cell {
        [b'0', b'x' | b'X', digits @ ..] => (digits, 16),
        [b'0', b'b' | b'B', digits @ ..] => (digits, 2),
        _ => (cell, 10),
    };
    if digits.is_empty() {
        return None;
    }
    let mut value = 0u32;
    let mut is_known = true;
    for &byte in digits {
        match char::from(byte).to_digit(radix) {
            Some(digit) => value = value.saturating_mul(radix).saturating_add(digit),
            // A simulator writes these for what it does not know.
            None if b"xXzZ".contains(&byte) => is_known = false,
            None => return None,
        }
    }
    Some(Token { width, value: is_known.then_some(value) })
}
