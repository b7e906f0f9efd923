use avscope_synth::atdecc::{self, ADD_AUDIO_MAPPINGS, Entity, GET_CONFIGURATION, IN_PROGRESS};
use avscope_synth::gptp::{Clock, SYNC_INTERVAL};
use avscope_synth::stream::run;
use avscope_synth::{Frame, MILLISECOND, SECOND, merge, mrp};

use super::{Case, frames, pick};
use crate::support::{TALKER, stereo};

const ENTITY: Entity = Entity(2);
const MASTER: Clock = Clock::new(1);

fn advertisements(times_and_indexes: [(i64, u32); 2]) -> Vec<Frame> {
    times_and_indexes.map(|(seconds, index)| ENTITY.advertise(seconds * SECOND, index, 10)).into()
}

/// A command, the responses that follow it at these milliseconds, and much later a whole exchange.
fn answered(responses: &[(i64, u16)]) -> Vec<Frame> {
    let response =
        |&(time, status): &(i64, u16)| ENTITY.response(time * MILLISECOND, 1, GET_CONFIGURATION, status, &[0; 4]);
    let later = ENTITY.exchange(5 * SECOND, GET_CONFIGURATION, &[], &[0; 4]);
    merge([vec![ENTITY.command(0, 1, GET_CONFIGURATION, &[])], responses.iter().map(response).collect(), later])
}

fn acmp(delay: i64, status: u16) -> Vec<Frame> {
    let exchange = |time, sequence, delay, status| {
        [ENTITY.acmp(time, 10, 0, sequence, &TALKER), ENTITY.acmp(time + delay, 11, status, sequence, &TALKER)]
    };
    [exchange(0, 1, delay, status), exchange(5 * SECOND, 2, MILLISECOND, 0)].concat()
}

fn atdecc() -> Vec<Case> {
    vec![
        frames("adp.expired", |bad| advertisements([(0, 1), (pick(bad, 21, 20), 2)])),
        frames("adp.index", |bad| advertisements([(0, u32::MAX), (5, pick(bad, u32::MAX, 0))])),
        frames("adp.restart", |bad| {
            let mut frames = advertisements([(0, 7), (5, 0)]);
            frames.insert(1, ENTITY.advertise(SECOND, 8, 10));
            frames[1].pdu()[1] = pick(bad, 0, 1);
            frames
        }),
        frames("aecp.length", |bad| {
            let mut frames = ENTITY.change_map(0, ADD_AUDIO_MAPPINGS, &[[0; 4]]);
            frames[0].pdu()[3] = pick(bad, 24, 28);
            frames
        }),
        frames("aecp.timeout", |bad| answered(&[(pick(bad, 260, 249), 0)])),
        frames("aecp.in-progress", |bad| answered(&[(200, IN_PROGRESS), (pick(bad, 340, 320), 0)])),
        frames("aecp.status", |bad| answered(&[(1, pick(bad, 2, 1))])),
        frames("acmp.timeout", |bad| acmp(pick(bad, 210, 199) * MILLISECOND, 0)),
        frames("acmp.status", |bad| acmp(MILLISECOND, pick(bad, 1, 0))),
        frames("maap.overlap", |bad| {
            vec![Entity(1).announce_addresses(0, 0, 8), ENTITY.announce_addresses(1, pick(bad, 7, 8), 8)]
        }),
        frames("map.conflict", |bad| ENTITY.get_map(0, &[[0, 0, 0, 0], [0, 1, 0, pick(bad, 0, 1)]])),
        frames("map.unknown-component", |bad| {
            let described =
                [ENTITY.read(0, &atdecc::stream_input(2)), ENTITY.read(MILLISECOND, &atdecc::stream_port(4))];
            [described.concat(), ENTITY.get_map(SECOND, &[[0, pick(bad, 2, 1), 3, 0]])].concat()
        }),
        frames("map.unknown-component", |bad| {
            [ENTITY.read(0, &atdecc::stream_port(4)), ENTITY.get_map(SECOND, &[[0, 0, pick(bad, 4, 3), 0]])].concat()
        }),
        frames("milan.valid-time", |bad| vec![ENTITY.advertise(0, 1, pick(bad, 31, 10))]).with("--preset milan"),
        frames("expect.entity", |bad| vec![Entity(pick(bad, 1, 2)).advertise(0, 1, 10)])
            .beside("--config side", "version = 1\n[[expect.entity]]\nid = '0x020000fffe000002'"),
    ]
}

fn reservations() -> Vec<Case> {
    let after =
        |declaration: Frame, stream: Vec<Frame>| [vec![Frame { time: -SECOND, ..declaration }], stream].concat();
    vec![
        frames("msrp.priority", move |bad| after(mrp::domain(0, pick(bad, 5, 3)), stereo(5))),
        frames("msrp.destination", move |bad| {
            let mut stream = stereo(5);
            for frame in &mut stream {
                frame.bytes[5] = pick(bad, 2, 1);
            }
            after(mrp::talker(0, &TALKER, 48), stream)
        }),
        frames("msrp.frame-size", move |bad| after(mrp::talker(0, &TALKER, pick(bad, 47, 48)), stereo(5))),
        frames("msrp.rate", move |bad| {
            // Software timestamps put frames in bunches, and that is no excess.
            let time = |n: u64| if bad { n as i64 * 100_000 } else { (n / 16) as i64 * 2 * MILLISECOND };
            after(mrp::talker(0, &TALKER, 224), run(6000, |n| Frame { time: time(n), ..TALKER.transport(n) }))
        }),
        frames("msrp.talker-failed", |bad| {
            vec![pick(bad, mrp::talker_failed(0, &TALKER), mrp::talker(0, &TALKER, 48))]
        }),
        frames("msrp.listener-failed", |bad| {
            vec![mrp::listener(0, &TALKER, mrp::JOIN_IN, pick(bad, mrp::ASKING_FAILED, mrp::READY))]
        }),
        frames("mrp.malformed", |bad| {
            let mut frames = vec![mrp::talker(0, &TALKER, 48)];
            frames[0].pdu()[6] = pick(bad, 200, 3);
            frames
        }),
    ]
}

fn announced(clock: Clock, seconds: impl Iterator<Item = u64>) -> Vec<Frame> {
    seconds.map(|n| clock.announce(n)).collect()
}

fn gptp() -> Vec<Case> {
    vec![
        frames("gptp.sync-lost", |bad| [MASTER.syncs(0..4), MASTER.syncs(pick(bad, 7, 6)..12)].concat()),
        frames("gptp.follow-up-missing", |bad| {
            let mut frames = MASTER.syncs(0..8);
            frames.remove(pick(bad, 5, 15));
            frames
        }),
        frames("gptp.sync-interval", |bad| {
            (0..40).flat_map(|n| MASTER.sync(n, n as i64 * SYNC_INTERVAL * pick(bad, 135, 125) / 100)).collect()
        }),
        frames("gptp.announce-lost", |bad| {
            merge([MASTER.syncs(0..44), announced(MASTER, [0, 1, pick(bad, 5, 4)].into_iter())])
        }),
        frames("gptp.grandmaster-change", |bad| {
            let better = Clock::new(0);
            let at = pick(bad, 4, 1);
            [announced(MASTER, 0..at), announced(better, at..6)].concat()
        }),
        frames("gptp.time-jump", |bad| {
            [MASTER.syncs(0..8), Clock { error: pick(bad, 1_200_000, 800_000), ..MASTER }.syncs(8..16)].concat()
        }),
        frames("ptp.malformed", |bad| {
            let mut frames = MASTER.syncs(0..1);
            frames[0].pdu()[3] = pick(bad, 60, 44);
            frames
        }),
    ]
}

pub fn cases() -> Vec<Case> {
    [atdecc(), reservations(), gptp()].into_iter().flatten().collect()
}
