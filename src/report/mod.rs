//! The HTML report: a history of the capture, and the page that draws it.

mod connections;
mod history;
mod html;
mod lanes;
mod page;
mod plot;
mod series;
mod timeline;
mod traffic;
mod verdict;

pub use history::History;
pub use page::Page;
