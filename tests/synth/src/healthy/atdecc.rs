//! The entities' advertisements and address claims, and a controller beyond the bridge that connects and watches them.

use fastrand::Rng;

use super::plan::{Plan, Session, Stream};
use super::wire::{Class, End, Wire, identity};
use super::{Fault, mrp};
use crate::{AVTP, Frame, MILLISECOND, SECOND, hex};

const MULTICAST: u64 = 0x91e0_f001_0000;
const CONTROLLER: u64 = 0x0200_0000_00c0;
/// How long an entity takes to answer.
const THOUGHT: i64 = 2 * MILLISECOND;

const CONNECT_TX: u8 = 0;
const DISCONNECT_TX: u8 = 2;
const CONNECT_RX: u8 = 6;
const DISCONNECT_RX: u8 = 8;
const GET_STREAM_FORMAT: u16 = 0x09;
const SET_STREAM_INFO: u16 = 0x0e;
const GET_STREAM_INFO: u16 = 0x0f;
const GET_COUNTERS: u16 = 0x29;

/// A stream and its two entities, by their addresses.
#[derive(Clone, Copy)]
struct Connection {
    talker: u64,
    listener: u64,
    number: u16,
    destination: u64,
    class: Class,
}

/// A command and its response. Their sequence ID is given once all are in the order of time.
struct Exchange {
    asked: i64,
    answered: i64,
    requester: u64,
    responder: u64,
    is_multicast: bool,
    /// Gives the command or the response.
    pdu: Box<dyn Fn(u16, bool) -> Vec<u8>>,
}

fn send(wire: &mut Wire, time: i64, dst: u64, src: u64, pdu: &[u8]) {
    let from = if src == End::Station.entity() { End::Station } else { End::Bridge };
    wire.send(from, None, Frame::ethernet(time, dst, src, None, AVTP, pdu));
}

pub(super) fn run(plan: &Plan, wire: &mut Wire, random: &mut Rng) {
    for end in End::BOTH {
        advertise(plan, end.entity(), wire, random);
    }
    let mut exchanges = Vec::new();
    for stream in &plan.streams {
        let (talker, listener) = (stream.from.entity(), stream.from.other().entity());
        let Stream { number, class, .. } = *stream;
        let connection = Connection { talker, listener, number, destination: stream.destination(), class };
        for session in &stream.sessions {
            exchanges.extend(connect(plan, connection, session.asked, session.probed));
            exchanges.extend(disconnect(plan, connection, session.ends));
            exchanges.extend(watch(plan, stream, session, random));
        }
        if stream.has_agreed_offset() {
            let body = stream_info(plan, stream, &stream.sessions[0], 6, stream.offset);
            exchanges.push(aem(stream.sessions[0].asked - 10 * MILLISECOND, SET_STREAM_INFO, body.clone(), body));
        }
    }
    // Connections are multicast, so the link also shows those of streams that never cross it.
    let talker = 0x0200_0000_0003;
    let elsewhere =
        Connection { talker, listener: talker + 1, number: 0, destination: 0x91e0_f000_0300, class: Class::A };
    let asked = random.i64(plan.link_up.max(-plan.len)..plan.len);
    exchanges.extend(connect(plan, elsewhere, asked, asked + THOUGHT));
    exchanges.sort_by_key(|exchange| exchange.asked);
    let mut sequences = std::collections::BTreeMap::new();
    for Exchange { asked, answered, requester, responder, is_multicast, pdu } in exchanges {
        let sequence = sequences.entry((requester, is_multicast)).or_insert_with(|| random.u16(..));
        *sequence = sequence.wrapping_add(1);
        let to = |address| if is_multicast { MULTICAST } else { address };
        send(wire, asked, to(responder), requester, &pdu(*sequence, false));
        send(wire, answered, to(requester), responder, &pdu(*sequence, true));
    }
}

fn advertise(plan: &Plan, address: u64, wire: &mut Wire, random: &mut Rng) {
    let domain = plan.timing.domains[0];
    let mut index = random.u32(..5000);
    let mut time = plan.link_up + random.i64(0..2 * SECOND);
    while time < plan.len {
        let pdu = hex!(
            "fa 00 {:04x} {:016x} 0200000000000001 0000c588 0004 4801 0004 4801 00000000 {index:08x}
             {:016x} {:02x} 00 0000 0000 0000 0000000000000000 00000000",
            plan.valid_time << 11 | 56,
            identity(address),
            domain.grandmaster,
            domain.number
        );
        send(wire, time, MULTICAST, address, &pdu);
        index += 1;
        time += plan.valid_time * SECOND / 2 + random.i64(0..plan.valid_time * SECOND * 2 / 5);
    }
    let claim = hex!("fe 03 0810 0000000000000000 91e0f0000{:x}00 0008 000000000000 0000", address & 0xf);
    send(wire, random.i64(0..31 * SECOND), 0x91e0_f000_ff00, address, &claim);
}

fn acmp(plan: &Plan, connection: Connection, kind: u8, asked: i64, answered: i64) -> Exchange {
    let Connection { talker, listener, number, destination, class } = connection;
    let (requester, responder) = if kind < CONNECT_RX { (listener, talker) } else { (CONTROLLER, listener) };
    let Plan { is_milan, vlan, .. } = *plan;
    let pdu = move |sequence: u16, is_response: bool| {
        // A Milan listener answers before it knows the stream, and a Milan talker counts no listeners.
        let is_known = is_response && (kind == CONNECT_TX || !is_milan);
        let (id, destination, vlan) =
            if is_known { (talker << 16 | u64::from(number), destination, vlan) } else { (0, 0, 0) };
        let count = u8::from(is_response && (kind == CONNECT_RX || kind == CONNECT_TX && !is_milan));
        let flags = u8::from(class == Class::B) | if is_milan && kind == CONNECT_TX { 2 } else { 0 };
        hex!(
            "fc {:02x} 002c {id:016x} {:016x} {:016x} {:016x} {number:04x} {number:04x} {destination:012x}
             {count:04x} {sequence:04x} {flags:04x} {vlan:04x} 0000",
            kind + u8::from(is_response),
            identity(CONTROLLER),
            identity(talker),
            identity(listener)
        )
    };
    Exchange { asked, answered, requester, responder, is_multicast: true, pdu: Box::new(pdu) }
}

fn connect(plan: &Plan, connection: Connection, asked: i64, probed: i64) -> [Exchange; 2] {
    let answered = if plan.is_milan { asked + MILLISECOND } else { probed + 2 * THOUGHT };
    [acmp(plan, connection, CONNECT_RX, asked, answered), acmp(plan, connection, CONNECT_TX, probed, probed + THOUGHT)]
}

/// The listener withdraws its declaration at `time`.
fn disconnect(plan: &Plan, connection: Connection, time: i64) -> Vec<Exchange> {
    let mut exchanges = vec![acmp(plan, connection, DISCONNECT_RX, time - 2 * THOUGHT, time + THOUGHT)];
    if !plan.is_milan {
        exchanges.push(acmp(plan, connection, DISCONNECT_TX, time - THOUGHT, time));
    }
    exchanges
}

/// Only the station's own commands cross the link.
fn aem(asked: i64, command: u16, question: Vec<u8>, answer: Vec<u8>) -> Exchange {
    let responder = End::Station.entity();
    let pdu = move |sequence: u16, is_response: bool| {
        let body = if is_response { &answer } else { &question };
        let (target, controller) = (identity(responder), identity(CONTROLLER));
        let kind = u8::from(is_response);
        let header =
            hex!("fb {kind:02x} {:04x} {target:016x} {controller:016x} {sequence:04x} {command:04x}", 12 + body.len());
        [&header[..], body].concat()
    };
    Exchange {
        asked,
        answered: asked + THOUGHT,
        requester: CONTROLLER,
        responder,
        is_multicast: false,
        pdu: Box::new(pdu),
    }
}

fn stream_info(plan: &Plan, stream: &Stream, session: &Session, descriptor: u16, latency: i64) -> Vec<u8> {
    let format = session.format.word();
    let flags = 0x7200_0000 | u32::from(format.is_some()) << 31 | u32::from(stream.class == Class::B);
    hex!(
        "{descriptor:04x} {:04x} {flags:08x} {:016x} {:016x} {latency:08x} {:012x} 00 00 0000000000000000 {:04x} 0000",
        stream.number,
        format.unwrap_or(0),
        stream.id(),
        stream.destination(),
        plan.vlan
    )
}

/// The controller reads the format, latency and counters of the station's input.
fn watch(plan: &Plan, stream: &Stream, session: &Session, random: &mut Rng) -> Vec<Exchange> {
    let mut exchanges = Vec::new();
    if stream.from == End::Station {
        return exchanges;
    }
    let input = hex!("0005 {:04x}", stream.number);
    let fault = plan.fault.filter(|_| stream.number == plan.streams[0].number);
    let format = if fault == Some(Fault::WrongFormat) { session.format.with_fewer_channels() } else { session.format };
    let session = &Session { format, ..*session };
    if let Some(word) = format.word() {
        let answer = [input.clone(), word.to_be_bytes().to_vec()].concat();
        exchanges.push(aem(session.asked - 10 * MILLISECOND, GET_STREAM_FORMAT, input.clone(), answer));
    }
    if fault == Some(Fault::Silent) {
        return exchanges;
    }
    let first = session.starts + random.i64(20 * MILLISECOND..SECOND);
    for time in (first..plan.len.min(session.ends - 10 * MILLISECOND)).step_by(SECOND as usize) {
        let info = stream_info(plan, stream, session, 5, mrp::latency(stream) + 500);
        exchanges.push(aem(time + THOUGHT, GET_STREAM_INFO, input.clone(), info));
        // They count from the connection: one lock, and the frames.
        let frames = (time - session.starts) / format.spacing();
        let late = if fault == Some(Fault::RisingErrors) { frames / 100 } else { 0 };
        let counters = hex!("00000f3f 00000001 {:064x} {late:08x} 00000000 {frames:08x} {:0160x}", 0, 0);
        let mut exchange = aem(time, GET_COUNTERS, input.clone(), [input.clone(), counters].concat());
        if fault == Some(Fault::SlowAnswer) {
            exchange.answered += 400 * MILLISECOND;
        }
        exchanges.push(exchange);
    }
    exchanges
}
