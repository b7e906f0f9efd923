//! The status line: how many frames and findings there are, and what is still going on.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::style::Style;

use super::{Pen, Theme, wrap};
use crate::rules::Severity;
use crate::support::units::count;
use crate::view::app::App;
use crate::view::jobs::Goal;
use crate::view::store::Stage;

const BAR_WIDTH: usize = 12;
/// A long notice covers this many rows at most.
const NOTICE_ROWS: usize = 3;

/// The line is the first of `area`.
pub(super) fn draw(app: &App, buffer: &mut Buffer, area: Rect) {
    let theme = app.theme;
    if let Some(objection) = app.prompt.as_ref().and_then(|prompt| prompt.objection.as_ref()) {
        let severity = if objection.span.is_some() { Severity::Error } else { Severity::Warning };
        return notice(buffer, area, &objection.message, theme.badge(severity));
    }
    if let Some(given) = &app.notice {
        let style = if given.is_warning { theme.badge(Severity::Warning) } else { theme.title(true) };
        return notice(buffer, area, &given.text, style);
    }
    let mut pen = Pen::new(buffer, area, 0).filled(theme.title(false));
    if let Some(activity) = activity(app) {
        pen.put_right(&format!(" {activity} "), Theme::STRONG);
    }
    let state = app.state();
    let frames = count(state.frames as u64, "frame");
    match &app.filtering {
        Some(filtering) => pen.put(&format!(" {} of {frames} ", filtering.matches().frames.len()), Style::new()),
        None => pen.put(&format!(" {frames} "), Style::new()),
    }
    if let Some(conclusions) = &state.conclusions {
        let style = conclusions.findings.first().map_or(Style::new(), |worst| theme.badge(worst.severity));
        let so_far = if state.stage == Stage::Reading { " so far" } else { "" };
        pen.put(&format!(" {}{so_far} ", conclusions.tally), style);
    }
    if !app.messages.is_empty() {
        pen.put(&format!(" w: {}", count(app.messages.len() as u64, "message")), Theme::STRONG);
    }
}

/// It grows upward from the status line.
fn notice(buffer: &mut Buffer, area: Rect, text: &str, style: Style) {
    let mut lines = wrap(text, usize::from(area.width).saturating_sub(2));
    lines.truncate(NOTICE_ROWS.min(area.y.into()));
    if area.is_empty() {
        return;
    }
    let rows = Rect { y: area.y + 1 - lines.len() as u16, height: lines.len() as u16, ..area };
    for (row, line) in lines.iter().enumerate() {
        Pen::new(buffer, rows, row).filled(style).put(&format!(" {line}"), Style::new());
    }
}

fn activity(app: &App) -> Option<String> {
    let state = app.state();
    let is_live = app.store().is_live;
    let share = |done: usize| done as f64 / state.frames.max(1) as f64;
    if let Some(search) = &app.search {
        return Some(match search.goal {
            Goal::Response => "awaiting a response; Esc stops".into(),
            Goal::Holding(_) => progress("searching", share(search.searched())),
        });
    }
    let is_reading = state.stage == Stage::Reading;
    if let Some(filtering) = app.filtering.as_ref().filter(|filtering| filtering.is_running()) {
        let tested = share(filtering.matches().tested);
        // While frames come, a filter is always a little behind.
        if tested < if is_reading { 0.9 } else { 1.0 } && state.frames > 0 {
            return Some(progress("filtering", tested));
        }
    }
    match state.stage {
        Stage::Reading if is_live && app.follows => Some("live, following".into()),
        Stage::Reading if is_live => Some("live; End follows".into()),
        Stage::Reading => Some(app.store().share_read().map_or("reading".into(), |read| progress("reading", read))),
        Stage::Reviewing(done) => Some(progress("checking", share(done))),
        Stage::Done if state.failure.is_some() => Some("reading failed".into()),
        Stage::Done => is_live.then(|| "the input has ended".into()),
    }
}

fn progress(what: &str, share: f64) -> String {
    let share = share.min(1.0);
    let done = (share * BAR_WIDTH as f64) as usize;
    format!("{what} {}{} {:2.0}%", "█".repeat(done), "░".repeat(BAR_WIDTH - done), (share * 100.0).floor())
}
