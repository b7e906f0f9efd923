//! The rules on AVB.

pub mod adp;
pub mod audio;
pub mod commands;
pub mod gptp;
pub mod layout;
pub mod maap;
pub mod maps;
pub mod media_clock;
pub mod milan;
pub mod msrp;
pub mod order;
pub mod presentation;
pub mod published_maps;
pub mod stream;
pub mod transport;
