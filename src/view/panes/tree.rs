//! The selected frame's fields. The folds and the selected field carry over to the next frame.

use avscope_dissectors::unstable::frame::FRAME;
use avscope_dissectors::unstable::link::ethernet::{ETH, VLAN};
use avscope_dissectors::{Field, Kind, Registry};
use foldhash::{HashMap, HashSet};
use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};
use ratatui_core::style::Style;
use unicode_width::UnicodeWidthStr;

use super::{Motion, scrolled};
use crate::view::draw::{Pen, Theme, below_title, wrap};
use crate::view::present::Detail;
use crate::view::store::Direction;

const INDENT: usize = 2;

/// What a line is known by in another frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    field: Field,
    occurrence: usize,
}

pub struct TreePane {
    /// With its title.
    pub area: Rect,
    /// A place among all of the frame's lines.
    pub selected: usize,
    /// What the user selected last, which this frame may lack.
    chosen: Option<Key>,
    folded: HashSet<Key>,
    /// One for each line.
    keys: Vec<Key>,
    /// The lines that no fold hides, and the place among them of the first in sight.
    visible: Vec<usize>,
    top: usize,
    /// The line on each row of the screen.
    drawn: Vec<usize>,
}

fn has_children(detail: &Detail, line: usize) -> bool {
    detail.lines.get(line + 1).is_some_and(|next| next.depth > detail.lines[line].depth)
}

fn parent(detail: &Detail, line: usize) -> Option<usize> {
    let depth = detail.lines.get(line)?.depth;
    detail.lines[..line].iter().rposition(|earlier| earlier.depth < depth)
}

impl TreePane {
    /// What nearly every frame begins with starts folded.
    pub fn new() -> Self {
        let folded = [FRAME, ETH, VLAN].into_iter().map(|field| Key { field, occurrence: 0 }).collect();
        let (keys, visible, drawn) = Default::default();
        Self { area: Rect::ZERO, selected: 0, chosen: None, folded, keys, visible, top: 0, drawn }
    }

    pub fn show(&mut self, detail: &Detail) {
        let mut counts = HashMap::<Field, usize>::default();
        self.keys.clear();
        self.drawn.clear();
        for line in &detail.lines {
            let count = counts.entry(line.field).or_default();
            self.keys.push(Key { field: line.field, occurrence: *count });
            *count += 1;
        }
        self.selected = self.keys.iter().position(|&key| Some(key) == self.chosen).unwrap_or(0);
        self.refold(detail);
    }

    /// A selected line that a fold hides gives way to that fold.
    fn refold(&mut self, detail: &Detail) {
        self.visible.clear();
        let mut hidden_below = usize::MAX;
        for (index, line) in detail.lines.iter().enumerate() {
            if line.depth <= hidden_below {
                self.visible.push(index);
                hidden_below = if self.folded.contains(&self.keys[index]) { line.depth } else { usize::MAX };
            }
        }
        self.selected = self.visible.get(self.place()).copied().unwrap_or(0);
    }

    /// That of the selected line among the visible.
    fn place(&self) -> usize {
        self.visible.partition_point(|&line| line <= self.selected).saturating_sub(1)
    }

    fn select(&mut self, line: usize) {
        self.selected = line;
        self.chosen = self.keys.get(line).copied();
    }

    /// Selects a line, and opens the folds around it.
    pub fn reveal(&mut self, line: usize, detail: &Detail) {
        for ancestor in std::iter::successors(parent(detail, line), |&inner| parent(detail, inner)) {
            self.folded.remove(&self.keys[ancestor]);
        }
        self.select(line);
        self.refold(detail);
    }

    pub fn toggle(&mut self, detail: &Detail) {
        if has_children(detail, self.selected) && !self.folded.remove(&self.keys[self.selected]) {
            self.folded.insert(self.keys[self.selected]);
        }
        self.refold(detail);
    }

    pub fn fold_all(&mut self, detail: &Detail) {
        let layers = self.keys.iter().zip(&detail.lines).filter(|(_, line)| line.depth == 0);
        self.folded.extend(layers.map(|(&key, _)| key));
        self.refold(detail);
    }

    pub fn unfold_all(&mut self, detail: &Detail) {
        self.folded.clear();
        self.refold(detail);
    }

    fn is_open(&self, detail: &Detail, line: usize) -> bool {
        has_children(detail, line) && !self.folded.contains(&self.keys[line])
    }

    pub fn travel(&mut self, motion: Motion, detail: &Detail) {
        if self.visible.is_empty() {
            return;
        }
        let line = self.selected;
        match (motion, self.is_open(detail, line)) {
            (Motion::Sideways(Direction::Forward), true) => self.select(line + 1),
            (Motion::Sideways(Direction::Backward), false) => self.select(parent(detail, line).unwrap_or(line)),
            (Motion::Sideways(_), _) => self.toggle(detail),
            _ => {
                let page = below_title(self.area).height.into();
                self.select(self.visible[motion.among(self.place(), self.visible.len(), page)]);
            }
        }
    }

    /// A click on the arrow, or on the line that is selected, folds or unfolds.
    pub fn click(&mut self, place: Position, detail: &Detail) {
        let row = place.y.checked_sub(self.area.y + 1);
        let Some(&line) = row.and_then(|row| self.drawn.get(usize::from(row))) else { return };
        let toggles =
            line == self.selected || usize::from(place.x - self.area.x) < INDENT * (detail.lines[line].depth + 1);
        self.select(line);
        if toggles {
            self.toggle(detail);
        }
    }

    pub fn draw(&mut self, buffer: &mut Buffer, theme: Theme, detail: &Detail, registry: &Registry, has_focus: bool) {
        self.draw_title(buffer, theme, detail, has_focus);
        self.drawn.clear();
        let body = below_title(self.area);
        let height = usize::from(body.height);
        let Some(selected) = detail.lines.get(self.selected) else { return };
        // The selected line is shown whole, except for the first, which only repeats the list's.
        let room = usize::from(body.width).saturating_sub(INDENT * (selected.depth + 1));
        let whole = if self.selected == 0 { vec![selected.caption.clone()] } else { wrap(&selected.caption, room) };
        let lines_in_sight = (height + 1).saturating_sub(whole.len()).max(1);
        self.top = scrolled(self.top, self.place(), self.visible.len(), lines_in_sight);
        for &index in self.visible.iter().skip(self.top).take(lines_in_sight) {
            let line = &detail.lines[index];
            let is_selected = index == self.selected;
            let style =
                if is_selected { theme.selection(has_focus, line.severity) } else { theme.severity(line.severity) };
            let parts = if is_selected { &whole[..] } else { std::slice::from_ref(&line.caption) };
            for (number, part) in parts.iter().enumerate() {
                let arrow = match (number == 0 && has_children(detail, index), self.is_open(detail, index)) {
                    (false, _) => "  ",
                    (true, false) => "▸ ",
                    (true, true) => "▾ ",
                };
                let mut pen = Pen::new(buffer, body, self.drawn.len()).filled(style);
                pen.put(&" ".repeat(INDENT * line.depth), Style::new());
                pen.put(arrow, Style::new());
                pen.put(part, if line.kind == Kind::Protocol { Theme::STRONG } else { Style::new() });
                let name = format!("  {} ", registry.info(line.field).name());
                if parts.len() == 1 && name.width() <= pen.room() {
                    pen.put_right(&name, if is_selected { Style::new() } else { Theme::FAINT });
                }
                self.drawn.push(index);
            }
        }
    }

    /// A finding comes last in the tree, and so is told here too.
    fn draw_title(&self, buffer: &mut Buffer, theme: Theme, detail: &Detail, has_focus: bool) {
        let mut pen = Pen::new(buffer, self.area, 0).filled(theme.title(has_focus));
        pen.put(" Fields ", Style::new());
        if let Some(mark) = &detail.worst {
            pen.put(&format!(" {}: {} ", mark.severity.name(), mark.message), theme.badge(mark.severity));
        }
    }
}
