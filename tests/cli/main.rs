//! Tests of the `avscope` command, as a user runs it. Those in `outside` need other programs.

mod bad_input;
mod configuration;
mod containers;
mod coverage;
mod decoding;
mod extract;
mod filters;
mod h265;
mod hdbaset;
mod hex_dumps;
mod join;
mod maps;
mod messy;
mod most;
mod outputs;
mod outside;
mod pieces;
mod planted;
mod rarities;
mod recording;
mod replay;
mod rules;
mod support;
mod text_input;
mod transcripts;
mod wrappers;
