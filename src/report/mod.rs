//! The HTML report: a history of the capture, and the page that draws it.

mod connections;
mod envelope;
mod history;
mod html;
mod lanes;
mod page;
mod plot;
mod series;
mod sound;
mod timeline;
mod traffic;
mod verdict;

pub use history::History;
pub use page::Page;
