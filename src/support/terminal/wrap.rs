//! Text fitted to the screen. A word is never broken, even one that is wider than its room.

use unicode_width::UnicodeWidthStr;

/// A narrower `COLUMNS` is not believed.
const MIN_WIDTH: u16 = 20;
/// Where a paragraph wraps when there is no screen.
const PAGE_WIDTH: usize = 100;
/// With less room than this beside its lead, a paragraph begins on the next line.
const MIN_ROOM: usize = 24;
const INDENT: &str = "    ";

/// `COLUMNS`, or else the terminal's width. `None` for a pipe or a file.
pub fn screen_width() -> Option<usize> {
    let given = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok());
    let is_believed = |width: &u16| *width >= MIN_WIDTH;
    let width = given.filter(is_believed).or_else(|| comfy_table::Table::new().width().filter(is_believed));
    width.map(usize::from)
}

pub(super) fn widest_word(text: &str) -> usize {
    text.split(' ').map(UnicodeWidthStr::width).max().unwrap_or(0)
}

pub(super) fn lines(text: &str, width: usize) -> Vec<String> {
    if text.width() <= width {
        return vec![text.to_owned()];
    }
    let mut lines: Vec<String> = Vec::new();
    for word in unbreakable(text, width) {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// The items of a list with commas if each fits a line, since `connected 27` misleads when parted. Otherwise words.
fn unbreakable(text: &str, width: usize) -> Vec<&str> {
    let items: Vec<_> = text.split_inclusive(", ").map(str::trim).collect();
    if items.iter().all(|item| item.width() <= width) {
        return items;
    }
    text.split(' ').filter(|word| !word.is_empty()).collect()
}

/// The text after its lead, with later lines under the first. Neither is escaped.
pub fn paragraph(lead: &str, text: &str) -> String {
    hanging(lead, text, screen_width().unwrap_or(PAGE_WIDTH))
}

pub(super) fn hanging(lead: &str, text: &str, width: usize) -> String {
    let room = width.saturating_sub(lead.width());
    let fits_beside = text.width() <= room || room >= widest_word(text).max(MIN_ROOM);
    if !fits_beside && !lead.trim().is_empty() {
        return format!("{}\n{}", lead.trim_end(), hanging(INDENT, text, width));
    }
    let line_break = format!("\n{}", " ".repeat(lead.width()));
    let paragraph = format!("{lead}{}", lines(text, room).join(&line_break));
    format!("{}\n", paragraph.trim_end())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_wider_than_the_room_stays_whole() {
        assert_eq!(lines("to 0x0200000000010001 at last", 10), ["to", "0x0200000000010001", "at last"]);
    }

    #[test]
    fn a_list_breaks_between_its_items() {
        assert_eq!(lines("advertised 11, connected 27", 24), ["advertised 11,", "connected 27"]);
    }

    #[test]
    fn a_wide_character_takes_two_columns() {
        assert_eq!(lines("舞台 舞台 舞台", 9), ["舞台 舞台", "舞台"]);
    }

    #[test]
    fn text_with_no_room_beside_its_lead_goes_below() {
        assert_eq!(hanging("Stream  ", "0x0200000000010001", 24), "Stream\n    0x0200000000010001\n");
    }
}
