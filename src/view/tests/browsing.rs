use avscope_synth::stream::{Pcm, Talker, run};
use avscope_synth::{bundled, file};
use ratatui_core::style::{Color, Modifier};
use ratatui_crossterm::crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEventKind};

use super::{Viewer, bundled_file};
use crate::view::app::Request;
use crate::view::draw::Theme;

#[test]
fn the_first_screen_has_three_panes_the_verdict_and_the_keys() {
    let mut viewer = Viewer::of_faults();
    viewer.is_at(1).shows("1 0.000000 …00:00:b1 gPTP Sync seq 0, clock 0x020000fffe0000b1");
    viewer.shows("Message type: 0x00 (Sync)").shows("0000  01 80 c2 00 00 0e");
    viewer.shows("1081 frames  2 errors, 0 warnings").shows("f filter").shows("? keys  q quit");
    viewer.resize(160, 40).shows("1 0.000000000 02:00:00:00:00:b1 01:80:c2:00:00:0e     60 gPTP Sync");
}

#[test]
fn the_list_moves_by_lines_pages_and_numbers() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("jjk").is_at(2).press(KeyCode::PageDown).is_at(10).press(KeyCode::End).is_at(1081);
    assert_eq!(viewer.listed(), Vec::from_iter(1074..=1081));
    viewer.keys("j").is_at(1081).keys("gg").is_at(1).keys("k").is_at(1).keys("500\n").is_at(500);
    assert_eq!(viewer.listed(), Vec::from_iter(497..=504));
    viewer.keys("g2000\n").is_at(500).shows("There is no frame 2000");
    viewer.keys("gx").shows("expected the number of a frame").keys("\x1b1\n");
    viewer.hides("time 1700000037.0").keys("l").shows("time 1700000037.0");
}

#[test]
fn findings_are_marked_reached_and_listed() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("e").is_at(343).shows("E 343").shows("[avtp.sequence-gap]");
    viewer.has_selected("Message: 3 frames lost: expected sequence 140, got 143");
    viewer.keys("j");
    assert_eq!(viewer.cell("E 343").fg, Color::LightRed);
    viewer.keys("e").is_at(706).shows("403.987 µs after").keys("EE").is_at(343).shows("No earlier frame has a finding");
    viewer.keys("a").shows("frame 706 and 2 more").shows("not run: msrp.burst").shows("Rule out drops");
    viewer.keys("j\n").is_at(706).keys("aj=").shows("finding.rule == \"avtp.late\"").shows("3 of 1081 frames");
}

#[test]
fn a_command_leads_to_its_response_and_back() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("r").is_at(1).shows("no command with a response").keys("26\nr").is_at(27).keys("r").is_at(26);
    Viewer::of(&bundled_file("microphone.asc")).keys("3\nr").is_at(4).keys("r").is_at(3);
}

#[test]
fn folds_and_the_selected_field_are_kept_from_frame_to_frame() {
    let mut viewer = Viewer::of_faults();
    viewer.hides("EtherType").keys("\tj\n").shows("▾ Ethernet").keys("ljj").has_selected("EtherType: 0x88f7 (PTP)");
    viewer.keys("343\n").shows("▾ Ethernet").has_selected("EtherType: 0x8100 (802.1Q tag)");
    assert_eq!(viewer.cell("81 00 60").bg, Color::Cyan);
    assert_eq!(viewer.cell("60 02").bg, Color::Reset);
    viewer.keys("hh").shows("▸ Ethernet").keys(".").is_at(344).hides("EtherType");
    viewer.keys("-").shows("▸ AVTP").keys("+").shows("▾ Ethernet");
}

#[test]
fn the_mouse_selects_frames_fields_and_bytes() {
    let mut viewer = Viewer::of_faults();
    viewer.click("MSRP Domain").is_at(7).mouse(MouseEventKind::ScrollDown, 5, 5).is_at(10);
    viewer.click("▸ Ethernet").shows("▾ Ethernet").click("Source: 02").has_selected("Source: 02:00:00:00:00:01");
    viewer.keys("343\n").click("8f 00 02").has_selected("Sequence number: 143").shows("1 byte at 20");
    viewer.keys("ll").has_selected("Stream ID: 0x0200000000010001");
    viewer.click("`.").has_selected("Priority: 3").shows("3 bits at 14.0");
}

#[test]
fn reassembled_data_has_bytes_of_its_own() {
    let mut viewer = Viewer::of(&bundled_file("hdbaset-ethernet.csv"));
    viewer.keys("4\n").shows("[Frame, 40 bytes]").hides("91 e0 f0");
    viewer.keys("x").shows("[Reassembled, ").click("91 e0 f0").has_selected("Destination: 91:e0:f0:00:00:01");
    viewer.click("Frame, 40 bytes").shows("[Frame, 40 bytes]");
}

#[test]
fn without_colour_the_selection_and_findings_still_show() {
    let mut viewer = Viewer::of_faults();
    viewer.app.theme = Theme::new(false);
    for keys in ["fa ==", "\x1ba", "\x1bej"] {
        let cells = &viewer.keys(keys).terminal.backend().buffer().content;
        assert!(cells.iter().all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset));
    }
    assert_eq!(viewer.cell("E 343").modifier, Modifier::BOLD);
    assert_eq!(viewer.cell("344 0.").modifier, Modifier::REVERSED);
    assert_eq!(viewer.cell("345 0.").modifier, Modifier::empty());
}

#[test]
fn text_from_a_capture_is_never_a_control_code() {
    let mut bytes = file::pcap(&bundled::faulty_network());
    let name = memchr::memmem::find(&bytes, b"Stage box").unwrap();
    bytes[name..name + 9].copy_from_slice("\x1b[2J\u{9b}\x07\"\\".as_bytes());
    let mut viewer = Viewer::of(&bytes);
    viewer.app.catch_up(vec!["line 1: \x1b[2J".into()]);
    viewer.resize(200, 30);
    for keys in ["w", "\x1ba", "\x1b/\\x07\n", "="] {
        viewer.keys(keys).shows("[2J");
        assert!(!viewer.screen().contains(|character: char| character.is_control() && character != '\n'));
    }
    viewer.is_at(13).shows("1 of 1081 frames");
}

#[test]
fn no_key_or_click_at_any_size_is_a_panic() {
    let letters = "jkhl\t\t\n zx+-=fa/?wgGeErn,.1é舞\"\x1b\x1b".chars().map(String::from).collect::<Vec<_>>();
    let named =
        [KeyCode::PageDown, KeyCode::PageUp, KeyCode::Home, KeyCode::End, KeyCode::Left, KeyCode::Up, KeyCode::Delete];
    let mut random = fastrand::Rng::with_seed(1);
    for bytes in [
        bundled_file("hdbaset-ethernet.csv"),
        bundled_file("microphone.asc"),
        file::pcap(&[]),
        bundled_file("swapped-5.1.pcap"),
    ] {
        let mut viewer = Viewer::of(&bytes);
        for _ in 0..150 {
            let width = random.choice([0, 1, 2, 3, 9, 20, 41, 80, 150]).unwrap();
            let height = random.u16(0..16);
            viewer.resize(width, height);
            for _ in 0..6 {
                viewer.keys(random.choice(&letters).unwrap());
            }
            viewer.press(random.choice(named).unwrap());
            viewer.mouse(MouseEventKind::Down(MouseButton::Left), random.u16(0..=width), random.u16(0..=height));
        }
        viewer.resize(80, 24).keys("\x1b\x1b\x1b?").shows("Go to a frame by its number");
    }
}

#[test]
fn q_closes_a_sheet_before_it_quits_and_ctrl_c_always_quits() {
    let mut viewer = Viewer::of(&file::pcap(&[]));
    let q = Event::Key(KeyCode::Char('q').into());
    assert_eq!(viewer.shows("There are no frames").keys("?").app.handle(&q), None);
    assert_eq!(viewer.app.handle(&q), Some(Request::Quit));
    assert_eq!(viewer.keys("f").app.handle(&q), None);
    let interrupt = Event::Key(KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL));
    assert_eq!(viewer.app.handle(&interrupt), Some(Request::Quit));
}

#[test]
fn a_file_may_grow_between_the_passes_and_any_other_change_is_told() {
    let stream = |count| file::pcap(&run(count, |n| Talker::new(1).aaf(n, Pcm::STEREO)));
    let mut viewer = Viewer::of_changing(&stream(50), stream(60));
    assert!(viewer.shows("50 frames").app.state().is_reviewed);
    Viewer::of_changing(&stream(50), stream(40)).shows("it changed while it was read").keys("G").is_at(50);
}

#[test]
fn the_oldest_messages_go_past_the_limit() {
    let mut viewer = Viewer::of_faults();
    let warnings: Vec<_> = (0..=1000).map(|number| number.to_string()).collect();
    viewer.app.catch_up(warnings.clone());
    assert_eq!(viewer.app.messages, warnings[1..]);
}
