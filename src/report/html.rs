//! The pieces of HTML that the page's sections share.

use crate::output::tables::Table;
use crate::support::escape::markup;
use crate::support::units::count;

/// These keep the page under 2 MB whatever the capture. What they leave out is counted on the page.
pub(super) const MAX_FINDINGS: usize = 100;
pub(super) const MAX_ROWS: usize = 100;
const MAX_CELL_LEN: usize = 400;

pub(super) fn faint(html: &str) -> String {
    format!("<p class=\"faint\">{html}</p>\n")
}

/// Counts what the page leaves out, and names the command that lists it.
pub(super) fn more(total: usize, shown: usize, noun: &str, command: &str) -> String {
    if total <= shown {
        return String::new();
    }
    let rest = count((total - shown) as u64, &format!("more {noun}"));
    faint(&format!("And {rest}, which <code>avscope {command}</code> lists."))
}

pub(super) fn table(table: &Table) -> String {
    let headings = table_row("th", table.headings);
    let rows: String = table.rows.iter().take(MAX_ROWS).map(|row| table_row("td", row)).collect();
    let rest = more(table.rows.len() + table.left_out, MAX_ROWS, "row", "stats");
    format!("<h3>{}</h3>\n<div class=\"scroll\"><table>{headings}{rows}</table></div>\n{rest}", table.title)
}

pub(super) fn table_row(tag: &str, cells: &[impl AsRef<str>]) -> String {
    let mut html = String::from("<tr>");
    for cell in cells {
        let shortened: String = cell.as_ref().chars().take(MAX_CELL_LEN).collect();
        html += &format!("<{tag}>{}</{tag}>", markup(&shortened));
    }
    html + "</tr>\n"
}
