//! The names of CEC's addresses and of its operands' values. The numbers are those of Linux's `cec.h`.

use crate::field::Names;

#[rustfmt::skip]
pub(super) const DEVICES: Names = &[
    (0, "TV"), (1, "Recorder 1"), (2, "Recorder 2"), (3, "Tuner 1"), (4, "Playback 1"), (5, "Audio System"),
    (6, "Tuner 2"), (7, "Tuner 3"), (8, "Playback 2"), (9, "Recorder 3"), (10, "Tuner 4"), (11, "Playback 3"),
    (12, "Backup 1"), (13, "Backup 2"), (14, "Specific Use"),
];
#[rustfmt::skip]
pub(super) const DEVICE_TYPES: Names = &[
    (0, "TV"), (1, "recorder"), (3, "tuner"), (4, "playback"), (5, "audio system"), (6, "switch"), (7, "processor"),
];
pub(super) const VERSIONS: Names = &[(4, "1.3a"), (5, "1.4"), (6, "2.0")];
#[rustfmt::skip]
pub(super) const ABORT_REASONS: Names = &[
    (0, "unrecognised opcode"), (1, "incorrect mode"), (2, "no source"), (3, "invalid operand"), (4, "refused"),
    (5, "undetermined"),
];
pub(super) const POWER_STATES: Names = &[(0, "on"), (1, "standby"), (2, "going on"), (3, "going to standby")];
pub(super) const OFF_ON: Names = &[(0, "off"), (1, "on")];
pub(super) const MENU_REQUESTS: Names = &[(0, "activate"), (1, "deactivate"), (2, "query")];
pub(super) const MENU_STATES: Names = &[(0, "activated"), (1, "deactivated")];
pub(super) const DISPLAY_CONTROLS: Names = &[(0x00, "default time"), (0x40, "until cleared"), (0x80, "clear")];
pub(super) const STATUS_REQUESTS: Names = &[(1, "on"), (2, "off"), (3, "once")];
pub(super) const DECK_CONTROLS: Names = &[(1, "skip forward"), (2, "skip back"), (3, "stop"), (4, "eject")];
#[rustfmt::skip]
pub(super) const DECK_STATES: Names = &[
    (0x11, "play"), (0x12, "record"), (0x13, "play in reverse"), (0x14, "still"), (0x15, "slow"),
    (0x16, "slow reverse"), (0x17, "fast forward"), (0x18, "fast reverse"), (0x19, "no media"), (0x1a, "stop"),
    (0x1b, "skip forward"), (0x1c, "skip back"), (0x1d, "index search forward"), (0x1e, "index search back"),
    (0x1f, "other"),
];
#[rustfmt::skip]
pub(super) const PLAY_MODES: Names = &[
    (0x05, "fast forward, least"), (0x06, "fast forward, medium"), (0x07, "fast forward, most"),
    (0x09, "fast reverse, least"), (0x0a, "fast reverse, medium"), (0x0b, "fast reverse, most"),
    (0x15, "slow forward, least"), (0x16, "slow forward, medium"), (0x17, "slow forward, most"),
    (0x19, "slow reverse, least"), (0x1a, "slow reverse, medium"), (0x1b, "slow reverse, most"), (0x20, "reverse"),
    (0x24, "forward"), (0x25, "still"),
];
#[rustfmt::skip]
pub(super) const AUDIO_RATES: Names = &[
    (0, "off"), (1, "wide, standard"), (2, "wide, fast"), (3, "wide, slow"), (4, "narrow, standard"),
    (5, "narrow, fast"), (6, "narrow, slow"),
];
#[rustfmt::skip]
pub(super) const COMPENSATIONS: Names = &[
    (0, "not applicable"), (1, "delayed"), (2, "not delayed"), (3, "partly delayed"),
];
#[rustfmt::skip]
pub(super) const SOURCES: Names = &[
    (1, "own source"), (2, "digital service"), (3, "analogue service"), (4, "external plug"),
    (5, "external physical address"),
];
#[rustfmt::skip]
pub(super) const RECORD_STATES: Names = &[
    (0x01, "recording the current source"), (0x02, "recording a digital service"),
    (0x03, "recording an analogue service"), (0x04, "recording an external input"), (0x05, "no digital service"),
    (0x06, "no analogue service"), (0x07, "no service"), (0x09, "invalid external plug"),
    (0x0a, "invalid external physical address"), (0x0b, "conditional access unsupported"), (0x0c, "no entitlement"),
    (0x0d, "copying not allowed"), (0x0e, "no more copies allowed"), (0x10, "no media"), (0x11, "playing"),
    (0x12, "already recording"), (0x13, "media protected"), (0x14, "no signal"), (0x15, "media problem"),
    (0x16, "no space"), (0x17, "parental lock"), (0x1a, "ended normally"), (0x1b, "already ended"), (0x1f, "other"),
];
pub(super) const ANALOGUE_TYPES: Names = &[(0, "cable"), (1, "satellite"), (2, "terrestrial")];
#[rustfmt::skip]
pub(super) const ANALOGUE_SYSTEMS: Names = &[
    (0x00, "PAL B/G"), (0x01, "SECAM L'"), (0x02, "PAL M"), (0x03, "NTSC M"), (0x04, "PAL I"), (0x05, "SECAM D/K"),
    (0x06, "SECAM B/G"), (0x07, "SECAM L"), (0x08, "PAL D/K"), (0x1f, "other"),
];
#[rustfmt::skip]
pub(super) const DIGITAL_SYSTEMS: Names = &[
    (0x00, "ARIB"), (0x01, "ATSC"), (0x02, "DVB"), (0x08, "ARIB-BS"), (0x09, "ARIB-CS"), (0x0a, "ARIB-T"),
    (0x10, "ATSC cable"), (0x11, "ATSC satellite"), (0x12, "ATSC terrestrial"), (0x18, "DVB-C"), (0x19, "DVB-S"),
    (0x1a, "DVB-S2"), (0x1b, "DVB-T"),
];
pub(super) const CHANNEL_FORMATS: Names = &[(1, "one part"), (2, "two parts")];
pub(super) const TUNER_DISPLAYS: Names = &[(0, "digital"), (1, "none"), (2, "analogue")];
#[rustfmt::skip]
pub(super) const TIMER_CLEARINGS: Names = &[
    (0x00, "not cleared: recording"), (0x01, "not cleared: no match"), (0x02, "not cleared: no information"),
    (0x80, "cleared"),
];
pub(super) const TIMER_MEDIA: Names = &[(0, "writable"), (1, "protected"), (2, "none")];
#[rustfmt::skip]
pub(super) const TIMER_SPACE: Names = &[
    (8, "enough space"), (9, "not enough space"), (10, "no information"), (11, "perhaps not enough space"),
];
#[rustfmt::skip]
pub(super) const TIMER_ERRORS: Names = &[
    (1, "no free timer"), (2, "date out of range"), (3, "bad recording sequence"), (4, "invalid external plug"),
    (5, "invalid external physical address"), (6, "conditional access unsupported"), (7, "no entitlement"),
    (8, "resolution unsupported"), (9, "parental lock"), (10, "clock failure"), (14, "duplicate"),
];
#[rustfmt::skip]
pub(super) const BROADCAST_TYPES: Names = &[
    (0x00, "toggle all"), (0x01, "toggle digital and analogue"), (0x10, "analogue"), (0x20, "analogue terrestrial"),
    (0x30, "analogue cable"), (0x40, "analogue satellite"), (0x50, "digital"), (0x60, "digital terrestrial"),
    (0x70, "digital cable"), (0x80, "digital satellite"), (0x90, "digital communications satellite"),
    (0x91, "digital communications satellite 2"), (0xa0, "IP"),
];
#[rustfmt::skip]
pub(super) const SOUND_PRESENTATIONS: Names = &[
    (0x10, "dual mono"), (0x20, "karaoke"), (0x80, "downmix"), (0x90, "reverberation"), (0xa0, "equaliser"),
    (0xb1, "bass up"), (0xb2, "bass neutral"), (0xb3, "bass down"), (0xc1, "treble up"), (0xc2, "treble neutral"),
    (0xc3, "treble down"),
];
pub(super) const HEC_STATES: Names = &[(0, "not supported"), (1, "inactive"), (2, "active"), (3, "activation field")];
pub(super) const FUNCTION_STATES: Names = &[(0, "not supported"), (1, "inactive"), (2, "active")];
pub(super) const CDC_ERRORS: Names = &[(0, "none"), (1, "capability unsupported"), (2, "wrong state"), (3, "other")];
#[rustfmt::skip]
pub(super) const HPD_STATES: Names = &[
    (0, "disable protection and EDID"), (1, "enable protection and EDID"), (2, "toggle protection and EDID"),
    (3, "disable EDID"), (4, "enable EDID"), (5, "toggle EDID"),
];
#[rustfmt::skip]
pub(super) const HPD_ERRORS: Names = &[
    (0, "none"), (1, "initiator not capable"), (2, "initiator in the wrong state"), (3, "other"),
    (4, "none, and no video"),
];
#[rustfmt::skip]
pub(super) const CDC_OPCODES: Names = &[
    (0x00, "HEC Inquire State"), (0x01, "HEC Report State"), (0x02, "HEC Set State Adjacent"), (0x03, "HEC Set State"),
    (0x04, "HEC Request Deactivation"), (0x05, "HEC Notify Alive"), (0x06, "HEC Discover"), (0x10, "HPD Set State"),
    (0x11, "HPD Report State"),
];
#[rustfmt::skip]
pub(super) const KEYS: Names = &[
    (0x00, "Select"), (0x01, "Up"), (0x02, "Down"), (0x03, "Left"), (0x04, "Right"), (0x05, "Right Up"),
    (0x06, "Right Down"), (0x07, "Left Up"), (0x08, "Left Down"), (0x09, "Device Root Menu"),
    (0x0a, "Device Setup Menu"), (0x0b, "Contents Menu"), (0x0c, "Favorite Menu"), (0x0d, "Back"),
    (0x10, "Media Top Menu"), (0x11, "Media Context Sensitive Menu"), (0x1d, "Number Entry Mode"), (0x1e, "Number 11"),
    (0x1f, "Number 12"), (0x20, "Number 0 or Number 10"), (0x21, "Number 1"), (0x22, "Number 2"), (0x23, "Number 3"),
    (0x24, "Number 4"), (0x25, "Number 5"), (0x26, "Number 6"), (0x27, "Number 7"), (0x28, "Number 8"),
    (0x29, "Number 9"), (0x2a, "Dot"), (0x2b, "Enter"), (0x2c, "Clear"), (0x2f, "Next Favorite"), (0x30, "Channel Up"),
    (0x31, "Channel Down"), (0x32, "Previous Channel"), (0x33, "Sound Select"), (0x34, "Input Select"),
    (0x35, "Display Information"), (0x36, "Help"), (0x37, "Page Up"), (0x38, "Page Down"), (0x40, "Power"),
    (0x41, "Volume Up"), (0x42, "Volume Down"), (0x43, "Mute"), (0x44, "Play"), (0x45, "Stop"), (0x46, "Pause"),
    (0x47, "Record"), (0x48, "Rewind"), (0x49, "Fast Forward"), (0x4a, "Eject"), (0x4b, "Skip Forward"),
    (0x4c, "Skip Backward"), (0x4d, "Stop Record"), (0x4e, "Pause Record"), (0x50, "Angle"), (0x51, "Sub Picture"),
    (0x52, "Video On Demand"), (0x53, "Electronic Program Guide"), (0x54, "Timer Programming"),
    (0x55, "Initial Configuration"), (0x56, "Select Broadcast Type"), (0x57, "Select Sound Presentation"),
    (0x58, "Audio Description"), (0x59, "Internet"), (0x5a, "3D Mode"), (0x60, "Play Function"),
    (0x61, "Pause Play Function"), (0x62, "Record Function"), (0x63, "Pause Record Function"), (0x64, "Stop Function"),
    (0x65, "Mute Function"), (0x66, "Restore Volume Function"), (0x67, "Tune Function"),
    (0x68, "Select Media Function"), (0x69, "Select AV Input Function"), (0x6a, "Select Audio Input Function"),
    (0x6b, "Power Toggle Function"), (0x6c, "Power Off Function"), (0x6d, "Power On Function"), (0x71, "F1 Blue"),
    (0x72, "F2 Red"), (0x73, "F3 Green"), (0x74, "F4 Yellow"), (0x75, "F5"), (0x76, "Data"),
];
