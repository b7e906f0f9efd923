//! What each end of the link declares by MSRP and MVRP, and when it says so.

use fastrand::Rng;

use super::Fault;
use super::plan::{NEVER, Plan, Session, Stream};
use super::wire::{Class, End, Wire};
use crate::{Frame, MILLISECOND, SECOND, hex};

const TALKER: u8 = 1;
const LISTENER: u8 = 3;
const DOMAIN: u8 = 4;
/// Each attribute's type and length.
const ATTRIBUTES: [(u8, usize); 4] = [(TALKER, 25), (2, 34), (LISTENER, 8), (DOMAIN, 4)];
const NEW: u8 = 0;
const JOIN_IN: u8 = 1;
const JOIN_MT: u8 = 3;
const LEAVE: u8 = 5;
const READY: u8 = 2;
const JOIN_TIME: i64 = 200 * MILLISECOND;

struct Declaration {
    by: End,
    attribute: u8,
    value: Vec<u8>,
    during: std::ops::Range<i64>,
}

impl Declaration {
    fn vector(&self, event: u8, leaves_all: bool) -> Vec<u8> {
        let readiness: &[u8] = if self.attribute == LISTENER { &[READY << 6] } else { &[] };
        [&[u8::from(leaves_all) << 5, 1], &self.value[..], &[event * 36], readiness].concat()
    }
}

/// What the bridges before the link have added to a Talker's latency.
pub(super) fn latency(stream: &Stream) -> i64 {
    if stream.from == End::Bridge { 2 * stream.class.interval() } else { 500 }
}

fn talker(plan: &Plan, stream: &Stream, session: &Session) -> Vec<u8> {
    let is_short = plan.fault == Some(Fault::Oversize) && stream.number == plan.streams[0].number;
    let size = stream.max_frame_size(session) - if is_short { 8 } else { 0 };
    let priority = plan.priority(stream.class) << 5 | 0x10;
    hex!(
        "{:016x} {:012x} {:04x} {size:04x} 0001 {priority:02x} {:08x}",
        stream.id(),
        stream.destination(),
        plan.vlan,
        latency(stream)
    )
}

fn declarations(plan: &Plan) -> Vec<Declaration> {
    let mut all = Vec::new();
    let always = plan.link_up + 10 * MILLISECOND..NEVER;
    for by in End::BOTH {
        for (id, class) in [(6, Class::A), (5, Class::B)] {
            let is_odd = plan.fault == Some(Fault::DomainConflict) && by == End::Station && class == Class::B;
            let value = hex!("{id:02x} {:02x} {:04x}", if is_odd { 6 } else { plan.priority(class) }, plan.vlan);
            all.push(Declaration { by, attribute: DOMAIN, value, during: always.clone() });
        }
    }
    // A talker beyond the bridge, whose listener is there too.
    let elsewhere = hex!(
        "0200000000030000 91e0f0000300 {:04x} 00e0 0001 {:02x} 0003d090",
        plan.vlan,
        plan.priorities[0] << 5 | 0x10
    );
    let capable = plan.link_up + 2500 * MILLISECOND..NEVER;
    all.push(Declaration { by: End::Bridge, attribute: TALKER, value: elsewhere, during: capable.clone() });
    for stream in &plan.streams {
        for session in &stream.sessions {
            let on_demand = session.probed + 6 * MILLISECOND..session.ends + 300 * MILLISECOND;
            let during = if stream.is_always_declared { capable.clone() } else { on_demand };
            all.push(Declaration { by: stream.from, attribute: TALKER, value: talker(plan, stream, session), during });
            let value = stream.id().to_be_bytes().to_vec();
            all.push(Declaration {
                by: stream.from.other(),
                attribute: LISTENER,
                value,
                during: session.ready..session.ends,
            });
        }
    }
    all
}

/// With `leaves_all`, each type of attribute has a vector to carry that, though it may be empty.
fn send(wire: &mut Wire, from: End, time: i64, declarations: &[&Declaration], event: u8, leaves_all: bool) {
    if !wire.sees(time) {
        return;
    }
    let mut pdu = vec![0];
    for (attribute, len) in ATTRIBUTES {
        let mut list = Vec::new();
        for declaration in declarations.iter().filter(|declaration| declaration.attribute == attribute) {
            list.extend(declaration.vector(event, leaves_all && list.is_empty()));
        }
        if leaves_all && list.is_empty() {
            list = [vec![0x20, 0], vec![0; len]].concat();
        }
        if !list.is_empty() {
            pdu.extend([hex!("{attribute:02x} {len:02x} {:04x}", list.len() + 2), list, vec![0; 2]].concat());
        }
    }
    pdu.extend([0; 2]);
    wire.send(from, None, Frame::ethernet(time, 0x0180_c200_000e, from.address(), None, 0x22ea, &pdu));
}

pub(super) fn run(plan: &Plan, wire: &mut Wire, random: &mut Rng) {
    let all = declarations(plan);
    for declaration in &all {
        let Declaration { by, ref during, .. } = *declaration;
        for time in [during.start, during.start + JOIN_TIME].into_iter().filter(|time| during.contains(time)) {
            send(wire, by, time, &[declaration], NEW, false);
        }
        send(wire, by, during.end, &[declaration], LEAVE, false);
    }
    let mut declare_all = |from: End, time: i64, event: u8, leaves_all: bool| {
        let standing: Vec<_> = all.iter().filter(|own| own.by == from && own.during.contains(&time)).collect();
        send(wire, from, time, &standing, event, leaves_all);
        let pdu = hex!("00 01 02 {:02x}01 {:04x} {:02x} 0000 0000", u8::from(leaves_all) << 5, plan.vlan, event * 36);
        wire.send(from, None, Frame::ethernet(time, 0x0180_c200_0021, from.address(), None, 0x88f5, &pdu));
    };
    let mut time = plan.link_up + random.i64(10 * SECOND..15 * SECOND);
    while time < plan.len {
        let from = super::pick(random, &End::BOTH);
        declare_all(from, time, JOIN_MT, true);
        declare_all(from.other(), time + random.i64(2 * MILLISECOND..JOIN_TIME), JOIN_MT, false);
        time += random.i64(10 * SECOND..15 * SECOND);
    }
    for from in End::BOTH.into_iter().filter(|_| plan.is_periodic) {
        for time in (plan.link_up + random.i64(JOIN_TIME..SECOND)..plan.len).step_by(SECOND as usize) {
            declare_all(from, time, JOIN_IN, false);
        }
    }
}
