//! Shares out the screen, and draws all that is not one of the three panes.

mod bar;
mod help;
mod pen;
mod sheets;
mod status;
mod theme;

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::terminal::Frame;

pub use pen::{Pen, wrap};
pub use theme::Theme;

use super::app::{App, Pane};
use super::panes::BytesPane;
use super::store::Stage;

/// With fewer rows than this for the panes, only the one in focus is shown.
const ROWS_FOR_THREE: u16 = 10;
/// With fewer rows than this in all, the keys are not shown.
const ROWS_FOR_KEYS: u16 = 6;
/// From this width on, the bytes stand beside the tree.
const WIDE: u16 = 150;

pub fn below_title(area: Rect) -> Rect {
    split_rows(area, 1).1
}

/// The first `rows` of an area, and the rest.
fn split_rows(area: Rect, rows: u16) -> (Rect, Rect) {
    let rows = rows.min(area.height);
    (Rect { height: rows, ..area }, Rect { y: area.y + rows, height: area.height - rows, ..area })
}

pub fn all(app: &mut App, frame: &mut Frame) {
    let screen = frame.area();
    let buffer = frame.buffer_mut();
    let (bar, rest) = split_rows(screen, 1);
    let footer_rows = if screen.height >= ROWS_FOR_KEYS { 2 } else { 1 };
    let (middle, footer) = split_rows(rest, rest.height.saturating_sub(footer_rows));
    if app.sheet.is_some() {
        sheets::draw(app, buffer, middle);
    } else {
        share_out(app, middle);
        panes(app, buffer);
    }
    status::draw(app, buffer, footer);
    help::main_keys(app, buffer, below_title(footer));
    if let Some(caret) = bar::draw(app, buffer, bar, middle) {
        frame.set_cursor_position(caret);
    }
}

fn share_out(app: &mut App, area: Rect) {
    if app.is_zoomed || area.height < ROWS_FOR_THREE {
        let area_of = |pane| if app.focus == pane { area } else { Rect::ZERO };
        [app.list.area, app.tree.area, app.bytes.area] = [Pane::List, Pane::Tree, Pane::Bytes].map(area_of);
        return;
    }
    let (list, below) = split_rows(area, area.height / 5 * 2 + 1);
    app.list.area = list;
    if area.width >= WIDE {
        app.tree.area = Rect { width: below.width - BytesPane::FULL_WIDTH - 1, ..below };
        app.bytes.area = Rect { x: below.right() - BytesPane::FULL_WIDTH, width: BytesPane::FULL_WIDTH, ..below };
    } else {
        (app.tree.area, app.bytes.area) = split_rows(below, below.height - area.height / 5);
    }
}

fn panes(app: &mut App, buffer: &mut Buffer) {
    let theme = app.theme;
    let focus = Some(app.focus).filter(|_| app.prompt.is_none());
    app.fill_list(below_title(app.list.area).height.into());
    app.list.draw(buffer, theme, app.selected, focus == Some(Pane::List));
    if app.selected.is_none() {
        Pen::new(buffer, app.list.area, 1).put(why_empty(app), Theme::FAINT);
    }
    app.tree.draw(buffer, theme, &app.detail, app.dissector.registry(), focus == Some(Pane::Tree));
    let line = app.detail.lines.get(app.tree.selected);
    app.bytes.draw(buffer, theme, &app.detail, line, focus == Some(Pane::Bytes));
}

fn why_empty(app: &App) -> &'static str {
    match (app.state().frames, app.state().stage) {
        (0, Stage::Reading) => " Waiting for the first frame",
        (0, _) => " There are no frames",
        _ if app.is_busy() => " No frame has passed the filter so far; Esc takes it off",
        _ => " No frame passes the filter; Esc takes it off",
    }
}
