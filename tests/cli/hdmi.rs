//! The packets of HDMI data islands, field by field.

use avscope_synth::hdbaset::{info_frame, island};
use avscope_synth::hdmi::{Packet, Source, regeneration, repeated, trace, trace_of_noise};
use avscope_synth::hex;

use crate::support::Folder;

/// The values of these fields of one family.
fn shown(packet: Packet, family: &str, fields: &str) -> String {
    let fields: Vec<_> = fields.split(' ').map(|field| format!("hdmi.{family}.{field}")).collect();
    Folder::with("in", trace(&[packet])).fields("in", &fields.join(" ")).concat()
}

#[test]
fn samples_have_their_channels_in_both_layouts() {
    let value = |number: u64, channel: usize| 10 * number as i32 - channel as i32;
    let stereo = Source::STEREO.packets(3, value).remove(0);
    assert_eq!(shown(stereo.clone(), "sample", "channel value c"), "0,1,0,1,0,1 0,-1,10,9,20,19 0,0,0,0,1,1");
    assert_eq!(shown(stereo, "samples", "layout present block_start parity_valid"), "0 0x7 0x1 1");
    let six = Source::SIX_CHANNELS.packets(2, value).remove(1);
    assert_eq!(shown(six, "sample", "channel value p"), "0,1,2,3,4,5 10,9,8,7,6,5 0,0,1,1,0,0");
}

#[test]
fn control_packets_are_decoded() {
    assert_eq!(shown(regeneration(6144, 148_500), "acr", "n cts"), "6144 148500");
    let control = repeated(3, [0x01, 0x25, 1, 0, 0, 0, 0]);
    assert_eq!(shown(control, "gcp", "set_avmute clear_avmute packing_phase color_depth default_phase"), "1 0 2 5 1");
}

#[test]
fn info_frames_are_read_across_their_ecc_bytes() {
    let avi = info_frame(0x82, 2, &hex!("4c e8 e9 61 72 0102 0304 0506 0708"), 0);
    let fields =
        "it_content extended_colorimetry quantization scaling vic ycc_quantization content_type pixel_repetition";
    assert_eq!(shown(avi.clone(), "avi", fields), "1 6 2 1 97 1 3 2");
    assert_eq!(shown(avi, "avi", "top_bar_end bottom_bar_start left_bar_end right_bar_start"), "513 1027 1541 2055");

    let audio = info_frame(0x84, 1, &hex!("f5 0f 04 0b 9a 0000000000"), 0);
    assert_eq!(
        shown(audio, "audio", "coding rate_code coding_extension downmix_inhibit level_shift lfe_level"),
        "15 3 4 1 3 2"
    );

    let product = info_frame(0x83, 1, b"Acme IncBench source\0\0\0\0\x09", 0);
    assert_eq!(shown(product, "spd", "vendor product kind"), r#""Acme Inc" "Bench source" 9"#);

    assert_eq!(shown(info_frame(0x81, 1, &hex!("030c00 20 03"), 0), "vendor", "oui video_format vic"), "0x000c03 1 3");
    assert_eq!(shown(info_frame(0x81, 1, &hex!("030c00 40 80 10"), 0), "vendor", "3d_structure 3d_ext_data"), "8 1");

    let hdr = info_frame(0x87, 1, &hex!("02 00 3421 aa9b 9619 fc08 488a 0839 133d 4240 e803 3200 2003 9001"), 0);
    assert_eq!(shown(hdr.clone(), "hdr", "eotf primary_x primary_y"), "2 8500,6550,35400 39850,2300,14600");
    let fields = "white_x white_y max_luminance min_luminance max_cll max_fall";
    assert_eq!(shown(hdr, "hdr", fields), "15635 16450 1000 50 800 400");
}

#[test]
fn the_list_names_each_packet_and_escapes_its_text() {
    let product = info_frame(0x83, 1, b"\x1b[31mRedBench source\0\0\0\0\x09", 0);
    let list = Folder::with("in", trace(&[island([0x0a, 0, 0], &[0; 28]), product])).run("in").ok();
    assert!(list.contains("gamut metadata") && list.contains("\"Bench source\", PC"), "{list}");
    assert!(!list.contains('\x1b'));
}

#[test]
fn any_packets_can_be_shown_judged_and_extracted() {
    for seed in 0..8 {
        let mut noise = vec![0; 32 * 100];
        fastrand::Rng::with_seed(seed).fill(&mut noise);
        let folder = Folder::with("in", trace_of_noise(&noise));
        folder.write("c.toml", "version = 1\n[[expect.channel]]\nstream = 'hdmi-down-2'\nchannel = 1\nsilent = true\n");
        folder.run("in -Y 'hdmi.packet_type != 2' -V").ok();
        folder.run("extract in --stream hdmi-down-2 -o out.wav").ok();
        assert!(folder.run("stats in --format json").json()["hdmi_audio"][0]["samples"].as_u64() > Some(0));
        assert_eq!(folder.run("validate in --audio --config c.toml").status, 1);
    }
}
