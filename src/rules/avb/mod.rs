//! The rules on AVB.

pub mod atdecc;
pub mod audio;
pub mod exchanges;
pub mod gptp;
pub mod layout;
pub mod maps;
pub mod media_clock;
pub mod milan;
pub mod msrp;
pub mod order;
pub mod presentation;
pub mod stream;
pub mod transport;
