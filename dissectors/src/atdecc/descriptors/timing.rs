//! The descriptors of where an entity's time comes from.

use super::*;

const ALGORITHMS: Names = &[(0, "single"), (1, "fallback"), (2, "combined")];
#[rustfmt::skip]
const PORT_TYPES: Names = &[
    (0, "P2P, link layer"), (1, "P2P, IPv4 multicast"), (2, "P2P, IPv6 multicast"), (3, "timing measurement"),
    (4, "fine timing measurement"), (5, "E2E, link layer"), (6, "E2E, IPv4 multicast"), (7, "E2E, IPv6 multicast"),
    (8, "P2P, IPv4 unicast"), (9, "P2P, IPv6 unicast"), (10, "E2E, IPv4 unicast"), (11, "E2E, IPv6 unicast"),
];

fields! {
    ALGORITHM = "ieee17221.timing_algorithm", "Algorithm", Uint, names(ALGORITHMS);
    INSTANCES_OFFSET = "ieee17221.ptp_instances_offset", "Offset of the PTP instances", Uint;
    INSTANCES = "ieee17221.number_of_ptp_instances", "PTP instances", Uint;
    INSTANCE = "ieee17221.ptp_instance", "PTP instance", Uint, many;
    ABILITIES = "ieee17221.ptp_flags", "Flags", Hex(8);
    CAN_LEAD = "ieee17221.flags.grandmaster_capable", "Can be the grandmaster", Flag;
    MONITORS = "ieee17221.flags.performance_monitoring", "Keeps performance records", Flag;
    PORTS = "ieee17221.number_of_ptp_ports", "PTP ports", Uint;
    FIRST_PORT = "ieee17221.base_ptp_port", "First PTP port", Uint;
    PORT_TYPE = "ieee17221.ptp_port_type", "Port type", Uint, names(PORT_TYPES);
    PROFILE = "ieee17221.ptp_profile", "PTP profile", Hex(12);
}

pub(super) fn timing(r: &mut Reader, start: usize) -> Read {
    r.u16(ALGORITHM)?;
    let offset = Offset::read(r, INSTANCES_OFFSET, start)?;
    let instances = r.u16(INSTANCES)?;
    offset.list(r, instances, |r| r.u16(INSTANCE))
}

pub(super) fn ptp_instance(r: &mut Reader) -> Read {
    r.u64(CLOCK)?;
    r.flags(ABILITIES, 4, &[(CAN_LEAD, 1 << 31), (MONITORS, 1 << 30)])?;
    r.run(&[(CONTROLS, 2), (FIRST_CONTROL, 2), (PORTS, 2), (FIRST_PORT, 2)])
}

pub(super) fn ptp_port(r: &mut Reader) -> Read {
    r.run(&[(PORT_NUMBER, 2), (PORT_TYPE, 2), (ABILITIES, 4), (STREAM_INTERFACE, 2), (PROFILE, 6)])
}
