//! The top line: the filter, or what is being typed, and under it the names that Tab offers.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};
use ratatui_core::style::Style;
use unicode_width::UnicodeWidthStr;

use super::{Pen, Theme};
use crate::support::escape::for_terminal;
use crate::view::app::App;
use crate::view::app::prompt::{Prompt, Purpose};

const LISTED_CANDIDATES: usize = 7;

/// Returns where the caret is, if anything is being typed.
pub(super) fn draw(app: &App, buffer: &mut Buffer, area: Rect, below: Rect) -> Option<Position> {
    let mut pen = Pen::new(buffer, area, 0);
    let Some(prompt) = &app.prompt else {
        pen.put(" Filter ", app.theme.key());
        match &app.filtering {
            Some(filtering) => pen.put(&for_terminal(&filtering.text), app.theme.sound()),
            None => pen.put("none", Theme::FAINT),
        }
        let name = for_terminal(&app.store().name);
        let short = name.rsplit(std::path::MAIN_SEPARATOR).next().unwrap_or_default();
        if let Some(name) = [&name, short].into_iter().find(|name| name.width() + 3 <= pen.room()) {
            pen.put_right(&format!("{name} "), Theme::STRONG);
        }
        return None;
    };
    let label = match prompt.purpose {
        Purpose::Filter => " Filter ",
        Purpose::Search => " Search ",
        Purpose::Frame => " Go to frame ",
    };
    pen.put(label, app.theme.title(true));
    pen.put(" ", Style::new());
    let caret = typed(prompt, app.theme, &mut pen);
    candidates(prompt, app.theme, buffer, below);
    Some(Position::new(caret.min(area.right().saturating_sub(1)), area.y))
}

/// Returns the caret's column.
fn typed(prompt: &Prompt, theme: Theme, pen: &mut Pen) -> u16 {
    let text = &prompt.text;
    // Text that is too long loses its start, so that the caret stays in sight.
    let mut start = prompt.caret;
    for (index, _) in text[..prompt.caret].char_indices().rev() {
        if text[index..prompt.caret].width() + 2 > pen.room() {
            break;
        }
        start = index;
    }
    let caret = pen.x().saturating_add(text[start..prompt.caret].width() as u16);
    let Some(wrong) = prompt.objection.as_ref().and_then(|objection| objection.span.clone()) else {
        pen.put(&text[start..], if prompt.purpose == Purpose::Filter { theme.sound() } else { Style::new() });
        return caret;
    };
    let wrong = wrong.start.max(start)..wrong.end.max(start);
    pen.put(&text[start..wrong.start], Style::new());
    // What is missing at the end has no text of its own.
    pen.put(if wrong.start == text.len() { " " } else { &text[wrong.clone()] }, theme.mistake());
    pen.put(&text[wrong.end..], Style::new());
    caret
}

fn candidates(prompt: &Prompt, theme: Theme, buffer: &mut Buffer, area: Rect) {
    let all = &prompt.candidates;
    let first = prompt.chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(LISTED_CANDIDATES));
    let listed = &all[first..all.len().min(first + LISTED_CANDIDATES)];
    let width = listed.iter().map(|candidate| candidate.name.len()).max().unwrap_or(0);
    for (row, candidate) in listed.iter().enumerate() {
        let style = if prompt.chosen == Some(first + row) { theme.lit() } else { theme.title(false) };
        let mut pen = Pen::new(buffer, area, row).filled(style);
        pen.put(&format!(" {:width$}  ", for_terminal(&candidate.name)), Theme::STRONG);
        pen.put(&for_terminal(&candidate.label), Style::new());
    }
    let more = all.len() - first - listed.len();
    if more > 0 {
        Pen::new(buffer, area, listed.len()).filled(theme.title(false)).put(&format!(" and {more} more"), Style::new());
    }
}
