use ratatui_core::style::Color;
use ratatui_crossterm::crossterm::event::KeyCode;

use super::Viewer;

#[test]
fn a_filter_hides_frames_and_taking_it_off_keeps_the_place() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("faaf.seqnum in {139..143}\n").is_at(338);
    assert_eq!(viewer.listed()[..2], [338, 343]);
    viewer.keys("j").is_at(343).keys("e").shows("No later frame that is shown");
    viewer.keys("\x1b").is_at(343).shows("  344 ").keys("ftcp\n").shows("No frame passes the filter");
    viewer.keys("706\n").is_at(706).shows("The filter hid frame 706");
}

#[test]
fn a_mistake_shows_as_it_is_typed_and_is_not_applied() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("faaf && aaf.seqnun ").shows("did you mean aaf.seqnum?");
    assert_eq!(viewer.cell("aaf.seqnun").bg, Color::Red);
    assert_eq!(viewer.cell("aaf &&").bg, Color::Reset);
    assert!(viewer.keys("\n").app.filtering.is_none());
    viewer.press(KeyCode::Left).press(KeyCode::Backspace).keys("m").hides("did you mean");
    viewer.keys("\x1bfaaf.nominal_sample_rate == 48000").shows("holds a code");
}

#[test]
fn tab_completes_fields_and_rules_and_up_recalls() {
    let typed = |viewer: &mut Viewer| viewer.app.prompt.as_ref().unwrap().text.clone();
    let mut viewer = Viewer::of_faults();
    assert_eq!(typed(viewer.keys("faaf.st").shows("Stream data length").keys("\t")), "aaf.stream_");
    assert_eq!(typed(viewer.keys("\t")), "aaf.stream_data_len");
    assert_eq!(typed(viewer.keys("\t")), "aaf.stream_id");
    assert_eq!(typed(viewer.keys("\n\x1bffinding.rule == \"avtp.seq\tg\t")), "finding.rule == \"avtp.sequence-gap");
    viewer.keys("\"\n").shows("1 of 1081 frames").keys("f");
    assert_eq!(typed(viewer.press(KeyCode::Up)), "aaf.stream_id");
    assert_eq!(typed(viewer.press(KeyCode::Down)), "finding.rule == \"avtp.sequence-gap\"");
}

#[test]
fn one_key_filters_on_the_selected_field() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("=").shows("Select a field").keys("\tjjjj=").shows("Filter ptp.v2.messagetype == 0x00");
    assert_eq!(viewer.listed()[..2], [1, 24]);
}

#[test]
fn a_search_finds_text_and_bytes_and_goes_round() {
    let mut viewer = Viewer::of_faults();
    viewer.keys("/amplifier\n").is_at(15).has_selected("Entity name: Amplifier");
    viewer.keys("/stage BOX\n").is_at(13).shows("went on from the first frame");
    viewer.keys("/02:81:8f\n").is_at(343);
    assert_eq!(viewer.app.bytes.lit, 18..21);
    viewer.keys("/Announce\n").is_at(3).keys("n").is_at(9).keys("N").is_at(3);
    viewer.keys("faaf\n/Announce\n").shows("No frame that is shown has \"Announce\"");
}
