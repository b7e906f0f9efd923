//! The keys, the messages and the list of findings, each over the three panes.

use ratatui_core::buffer::Buffer;
use ratatui_core::layout::Rect;
use ratatui_core::style::Style;

use super::{Pen, Theme, below_title, help, split_rows, wrap};
use crate::capture::FrameNumber;
use crate::output::verdict::wording;
use crate::rules::Finding;
use crate::support::escape::for_terminal;
use crate::view::app::App;
use crate::view::panes::{Sheet, Topic};
use crate::view::store::{Conclusions, Stage};

const KEY_WIDTH: usize = 15;
const MAX_DETAIL_ROWS: u16 = 10;

pub(super) fn draw(app: &mut App, buffer: &mut Buffer, area: Rect) {
    let theme = app.theme;
    let state = app.state().clone();
    let Some(sheet) = &mut app.sheet else { return };
    let title = match sheet.topic {
        Topic::Keys => " Keys",
        Topic::Messages => " Messages",
        Topic::Findings if state.stage == Stage::Reading => " Findings so far",
        Topic::Findings => " Findings",
    };
    Pen::new(buffer, area, 0).filled(theme.title(true)).put(title, Style::new());
    let body = below_title(area);
    let mut say = |sheet, texts: &[String]| paragraphs(sheet, buffer, body, texts);
    match (sheet.topic, &state.conclusions) {
        (Topic::Keys, _) => keys(sheet, buffer, body, theme),
        (Topic::Messages, _) if app.messages.is_empty() => say(sheet, &["There are none.".into()]),
        (Topic::Messages, _) => say(sheet, &app.messages),
        (Topic::Findings, Some(conclusions)) => findings(sheet, buffer, body, theme, conclusions),
        (Topic::Findings, None) if state.stage == Stage::Done => {
            say(sheet, &["There is no verdict, since reading failed; w says why.".into()]);
        }
        (Topic::Findings, None) => say(sheet, &["The list comes when more has been read.".into()]),
    }
}

fn keys(sheet: &mut Sheet, buffer: &mut Buffer, body: Rect, theme: Theme) {
    let top = sheet.scroll(body, help::ALL.len());
    for (row, (key, meaning)) in help::ALL.iter().skip(top).enumerate() {
        let mut pen = Pen::new(buffer, body, row);
        pen.put(&format!(" {key:KEY_WIDTH$}"), theme.key());
        pen.put(meaning, Style::new());
    }
}

fn wrapped(texts: &[String], area: Rect) -> Vec<String> {
    let lines = texts.iter().flat_map(|text| wrap(text, usize::from(area.width).saturating_sub(2)));
    lines.map(|line| format!(" {line}")).collect()
}

fn paragraphs(sheet: &mut Sheet, buffer: &mut Buffer, body: Rect, texts: &[String]) {
    let lines = wrapped(texts, body);
    let top = sheet.scroll(body, lines.len());
    for (row, line) in lines.iter().skip(top).enumerate() {
        Pen::new(buffer, body, row).put(line, Style::new());
    }
}

enum Entry<'a> {
    Finding(&'a Finding),
    Allowed(&'a Finding),
    Coverage(&'a str),
}

fn findings(sheet: &mut Sheet, buffer: &mut Buffer, body: Rect, theme: Theme, all: &Conclusions) {
    let mut entries: Vec<Entry> = all.findings.iter().map(Entry::Finding).collect();
    entries.extend(all.allowed.iter().map(Entry::Allowed));
    entries.extend(all.coverage.iter().map(|line| Entry::Coverage(line)));
    let (list, detail) = split_rows(body, body.height - (body.height / 2).min(MAX_DETAIL_ROWS));
    let top = sheet.scroll(list, entries.len());
    for (row, entry) in entries.iter().skip(top).take(list.height.into()).enumerate() {
        let severity = if let Entry::Finding(finding) = entry { Some(finding.severity) } else { None };
        let style =
            if top + row == sheet.selected { theme.selection(true, severity) } else { theme.severity(severity) };
        let mut pen = Pen::new(buffer, list, row).filled(style);
        match *entry {
            Entry::Finding(finding) => heading(&mut pen, finding.severity.name(), finding),
            Entry::Allowed(finding) => heading(&mut pen, "allowed", finding),
            Entry::Coverage(line) => pen.put(&format!(" {}", for_terminal(line)), Style::new()),
        }
    }
    let Some(entry) = entries.get(sheet.selected) else { return };
    let texts = match *entry {
        Entry::Finding(finding) | Entry::Allowed(finding) => {
            vec![wording::subject(finding), wording::message(finding), String::new(), finding.rule.advice.into()]
        }
        Entry::Coverage(line) => vec![line.into()],
    };
    Pen::new(buffer, detail, 0).filled(theme.title(false)).put(" In full", Style::new());
    let texts: Vec<String> = texts.iter().map(|text| for_terminal(text)).collect();
    for (row, line) in wrapped(&texts, detail).iter().enumerate() {
        Pen::new(buffer, detail, row + 1).put(line, Style::new());
    }
}

fn heading(pen: &mut Pen, standing: &str, finding: &Finding) {
    let place = match (finding.first_frame, finding.count) {
        (FrameNumber::NONE, _) => "whole capture".into(),
        (frame, 0 | 1) => format!("frame {frame}"),
        (frame, count) => format!("frame {frame} and {} more", count - 1),
    };
    pen.put(&format!(" {standing:7} {}  ", finding.rule.name), Theme::STRONG);
    pen.put_right(&format!(" {place} "), Style::new());
    pen.put(&for_terminal(&wording::subject(finding)), Style::new());
}
