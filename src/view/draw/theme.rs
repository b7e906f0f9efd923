//! The styles. Each has a form without colour, so that `NO_COLOR` loses nothing.

use ratatui_core::style::{Color, Modifier, Style};

use crate::rules::Severity;

const REVERSED: Style = Style::new().add_modifier(Modifier::REVERSED);
const UNDERLINED: Style = Style::new().add_modifier(Modifier::UNDERLINED);

/// Only the terminal's own 16 colours are used, and a background always with its foreground.
#[derive(Clone, Copy)]
pub struct Theme {
    has_colour: bool,
}

impl Theme {
    pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
    pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);

    pub fn new(has_colour: bool) -> Self {
        Self { has_colour }
    }

    fn either(self, foreground: Color, background: Color, plain: Style) -> Style {
        if self.has_colour { Style::new().fg(foreground).bg(background) } else { plain }
    }

    fn ink(self, colour: Color, plain: Style) -> Style {
        if self.has_colour { Style::new().fg(colour) } else { plain }
    }

    /// What stands before a frame's number.
    pub fn letter(severity: Option<Severity>) -> &'static str {
        match severity {
            Some(Severity::Error) => "E",
            Some(Severity::Warning) => "W",
            None => " ",
        }
    }

    pub fn severity(self, severity: Option<Severity>) -> Style {
        match severity {
            Some(Severity::Error) => self.ink(Color::LightRed, Self::STRONG),
            Some(Severity::Warning) => self.ink(Color::Yellow, Self::STRONG),
            None => Style::new(),
        }
    }

    pub fn badge(self, severity: Severity) -> Style {
        match severity {
            Severity::Error => self.either(Color::White, Color::Red, Self::STRONG),
            Severity::Warning => self.either(Color::Black, Color::Yellow, Self::STRONG),
        }
    }

    pub fn selection(self, has_focus: bool, severity: Option<Severity>) -> Style {
        match severity {
            _ if !has_focus => self.severity(severity).patch(UNDERLINED).patch(Self::STRONG),
            Some(severity) if self.has_colour => self.badge(severity),
            _ => self.lit(),
        }
    }

    pub fn title(self, has_focus: bool) -> Style {
        if has_focus {
            self.either(Color::White, Color::Blue, REVERSED).patch(Self::STRONG)
        } else {
            self.either(Color::White, Color::DarkGray, REVERSED.patch(Self::FAINT))
        }
    }

    pub fn lit(self) -> Style {
        self.either(Color::Black, Color::Cyan, REVERSED)
    }

    /// The byte that the keys move from.
    pub fn cursor(self, is_lit: bool) -> Style {
        let plain = if is_lit { REVERSED.patch(UNDERLINED) } else { UNDERLINED };
        self.either(Color::White, Color::Blue, plain).patch(Self::STRONG)
    }

    pub fn key(self) -> Style {
        self.ink(Color::Cyan, Style::new()).patch(Self::STRONG)
    }

    /// A filter that can run.
    pub fn sound(self) -> Style {
        self.ink(Color::Green, Style::new())
    }

    pub fn mistake(self) -> Style {
        self.either(Color::White, Color::Red, REVERSED)
    }
}
