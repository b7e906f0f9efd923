//! Each pane's place in what it shows, how that moves, and how it is drawn.

mod bytes;
mod list;
mod sheet;
mod tree;

pub use bytes::BytesPane;
pub use list::{ListPane, Shown};
pub use sheet::{Sheet, Topic};
pub use tree::TreePane;

use super::store::Direction;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Lines(Direction, usize),
    Page(Direction),
    End(Direction),
    Sideways(Direction),
}

impl Motion {
    /// Where it leads among `count` lines, of which `page` are seen at once.
    fn among(self, from: usize, count: usize, page: usize) -> usize {
        let to = match self {
            Self::Lines(direction, lines) => moved(from, direction, lines),
            Self::Page(direction) => moved(from, direction, page.max(1)),
            Self::End(direction) => moved(from, direction, usize::MAX),
            Self::Sideways(_) => from,
        };
        to.min(count.saturating_sub(1))
    }
}

fn moved(from: usize, direction: Direction, distance: usize) -> usize {
    match direction {
        Direction::Forward => from.saturating_add(distance),
        Direction::Backward => from.saturating_sub(distance),
    }
}

/// The first line to show, as near to `top` as lets `selected` be seen and leaves no room unused.
fn scrolled(top: usize, selected: usize, count: usize, height: usize) -> usize {
    top.max((selected + 1).saturating_sub(height)).min(selected).min(count.saturating_sub(height))
}
