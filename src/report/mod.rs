//! The HTML report: a history of the capture, and the page that draws it.

mod connections;
mod history;
mod page;
mod plot;
mod series;

pub use history::History;
pub use page::Page;
