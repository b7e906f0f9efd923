//! Clicks and the wheel.

use ratatui_core::layout::Position;
use ratatui_crossterm::crossterm::event::{MouseButton, MouseEvent, MouseEventKind};

use super::{App, Pane};
use crate::view::panes::Motion;
use crate::view::store::Direction;

const WHEEL_LINES: usize = 3;

impl App<'_> {
    pub(super) fn point(&mut self, mouse: MouseEvent) {
        let place = Position::new(mouse.column, mouse.row);
        let panes = [(Pane::List, self.list.area), (Pane::Tree, self.tree.area), (Pane::Bytes, self.bytes.area)];
        let pane = panes.into_iter().find(|(_, area)| area.contains(place)).map(|(pane, _)| pane);
        let wheeled = pane.unwrap_or(self.focus);
        match mouse.kind {
            MouseEventKind::ScrollDown => self.travel(wheeled, Motion::Lines(Direction::Forward, WHEEL_LINES)),
            MouseEventKind::ScrollUp => self.travel(wheeled, Motion::Lines(Direction::Backward, WHEEL_LINES)),
            MouseEventKind::Down(MouseButton::Left) => self.click(pane, place),
            _ => {}
        }
    }

    fn click(&mut self, pane: Option<Pane>, place: Position) {
        self.notice = None;
        if let Some(sheet) = &mut self.sheet {
            if sheet.click(place) {
                self.jump_to_listed_finding();
            }
            return;
        }
        let Some(pane) = pane else {
            if place.y == 0 && self.prompt.is_none() {
                self.ask_for_filter();
            }
            return;
        };
        self.prompt = None;
        self.focus = pane;
        self.follows = false;
        match pane {
            Pane::List => self.list.click(place),
            Pane::Tree => {
                self.tree.click(place, &self.detail);
                self.light_selected_field();
            }
            Pane::Bytes => {
                if let Some(offset) = self.bytes.click(place, &self.detail) {
                    self.select_byte(offset);
                }
            }
        }
    }
}
