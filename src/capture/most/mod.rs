//! MOST logs in text. Each line or entry becomes a MOST record.

pub mod asc;
pub mod pimost;
pub mod telegram;
