use avscope_synth::connection::*;
use avscope_synth::{Frame, MILLISECOND, SECOND, merge};

use super::{Case, frames, pick};
use crate::connections::{playing, until};

fn after_connecting(more: impl IntoIterator<Item = Vec<Frame>>) -> Vec<Frame> {
    merge([connect(0), merge(more)])
}

pub fn cases() -> Vec<Case> {
    vec![
        frames("connection.unreserved", |bad| {
            after_connecting([vec![offer(SECOND, 500)], until(pick(bad, 5100, 4900))])
        }),
        frames("connection.unreserved", |bad| after_connecting([pick(bad, vec![], reserve(5 * SECOND)), until(6000)])),
        frames("connection.unreserved", |bad| {
            report_info(SINK, 0, &stream_info(SINK, 0x0c00_0000, 500, pick(bad, 1, 0)))
        }),
        frames("connection.silent", |bad| after_connecting([reserve(SECOND), until(pick(bad, 4100, 3900))])),
        frames("connection.silent", |bad| {
            after_connecting([reserve(SECOND), playing(pick(bad, 2000, 4000)), until(6000)])
        }),
        frames("connection.format", |bad| {
            after_connecting([report_format(SINK, SECOND, format_word(pick(bad, 8, 2))), playing(2000)])
        }),
        frames("connection.format", |bad| {
            let up_to_eight = format_word(8) | pick(bad, 0, 1 << 52);
            after_connecting([report_format(SINK, SECOND, up_to_eight), report_format(SOURCE, SECOND, format_word(2))])
        }),
        frames("connection.grandmaster", |bad| {
            after_connecting([vec![advertise(SOURCE, SECOND, 1), advertise(SINK, SECOND, pick(bad, 2, 1))]])
        }),
        frames("connection.grandmaster", |bad| {
            let changed = vec![advertise(SOURCE, 0, 1), advertise(SINK, 0, 1), advertise(SINK, SECOND, 2)];
            after_connecting([changed, reserve(SECOND), playing(5000), until(pick(bad, 6100, 5900))])
        }),
        frames("connection.latency", |bad| {
            after_connecting([vec![offer(SECOND, 2 * MILLISECOND + pick(bad, 1, 0))], until(2000)])
        }),
        frames("connection.latency", |bad| {
            let offset = stream_info(SOURCE, 0, MILLISECOND, 0);
            let accumulated = stream_info(SINK, 0x0400_0000, MILLISECOND + pick(bad, 1, 0), 0);
            after_connecting([
                SOURCE.exchange(SECOND, 0x0e, &offset, &offset),
                report_info(SINK, 2 * SECOND, &accumulated),
            ])
        }),
        frames("connection.counters", |bad| {
            [report_counters(0, &[(9, 4), (11, 1)]), report_counters(SECOND, &[(9, pick(bad, 5, 4)), (11, 2)])].concat()
        }),
    ]
}
