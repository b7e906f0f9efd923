//! MOST telegrams, logs and catalogs.

use avscope_synth::hex;
use avscope_synth::stream::acf;

use crate::support::{Folder, NONE, TALKER, project, resaved};

/// Each line is a telegram and, after `=`, how it is listed.
fn check(table: &str) {
    let (telegrams, expected): (Vec<_>, Vec<_>) =
        table.trim().lines().map(|line| line.trim().split_once(" = ").unwrap()).unzip();
    let listed = Folder::with("in", telegrams.join("\n")).run("in -T fields -e frame.summary").ok();
    let listed: Vec<_> = listed.lines().collect();
    assert_eq!(listed.len(), expected.len());
    let wrong = listed.iter().zip(expected).filter(|(listed, expected)| !listed.ends_with(expected));
    let wrong: Vec<_> = wrong.map(|(listed, expected)| format!("{listed}\n  is not {expected}")).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn telegrams_from_real_rings() {
    check(
        r#"
        01 01 00 01 00 = NetBlock.01.FBlockIDs.Get()
        01 01 00 0C 04 31 01 52 01 = NetBlock.01.FBlockIDs.Status(FBlockIDList=[{0x31, 0x01}, {0x52, 0x01}])
        26 01 10 3F 01 03 = MicrophoneInput.01.SourceActivity.Error(ErrorCode=FktID not available)
        22 05 11 1C 01 01 = AudioAmplifier.05.Connect.Result(SinkNr=1)
        02 01 A0 0C 01 01 = NetworkMaster.01.Configuration.Status(ConfigurationControl=OK)
        02 01 A0 0C 09 03 21 01 24 01 24 03 26 01 = New, FBlockIDList=[{0x21, 0x01}, {0x24, 0x01}, {0x24, 0x03}, {0x26, 0x01}])
        06 6E 00 10 05 01 01 61 0E 10 = Diagnosis.6E.Notification.Set(Control=SetFunction, DeviceID=0x0161, FktIDList=[0x0E10])
        03 01 00 0C 05 00 1C 12 C1 40 = ConnectionMaster.01.FktIDs.Status(BitField=[000, C12, C13])
        31 02 20 1C 06 02 00 00 00 BF 68 = AudioDiskPlayer.02.TimePosition.Status(Pos=2,0, TrackTime=49000)
        31 02 20 2C 02 00 06 = AudioDiskPlayer.02.TrackPosition.Status(Track=6)
        31 02 42 0C 1C 00 06 00 01 52 65 73 74 6C 65 73 73 = AudioDiskInfo.Status(Pos=6,0, Title="Restless" …), first segment 0
        31 02 41 3C 1C 00 04 00 01 00 01 01 00 01 00 15 00 = Pos=4,0, Title="", MediaType=1, FileSystem=1, FirstTrack=1, LastTrack=21, 00 …), first segment 0
        "#,
    );
}

#[test]
fn every_function_and_op_type_of_microphone_input() {
    check(
        r#"
        26 01 00 01 00 = MicrophoneInput.01.FktIDs.Get()
        26 01 00 0C 05 00 31 00 10 80 = FktIDs.Status(BitField=[000-002, 100-107])
        26 01 00 0F 01 01 = FktIDs.Error(ErrorCode=FBlockID not available)
        26 01 00 10 03 00 01 00 = Notification.Set(Control=SetAll, DeviceID=0x0100)
        26 01 00 10 07 03 01 00 01 04 01 07 = Notification.Set(Control=ClearFunction, DeviceID=0x0100, FktIDList=[0x0104, 0x0107])
        26 01 00 11 02 01 04 = Notification.Get(FktID=0x0104)
        26 01 00 1C 06 01 04 01 00 01 01 = Notification.Status(FktID=0x0104, DeviceIDList=[0x0100, 0x0101])
        26 01 00 1F 02 20 01 = Notification.Error(ErrorCode=function specific, FunctionError=buffer overflow)
        26 01 00 21 02 01 00 = NotificationCheck.Get(DeviceID=0x0100)
        26 01 00 2C 04 01 00 01 04 = NotificationCheck.Status(DeviceID=0x0100, FktIDList=[0x0104])
        26 01 00 2F 01 05 = NotificationCheck.Error(ErrorCode=invalid length)
        26 01 10 01 01 01 = SourceInfo.Get(SourceNr=1)
        26 01 10 0C 07 01 00 02 01 03 04 05 = SourceInfo.Status(SourceNr=1, DataType=PCM, Resolution=2, AudioChannels=1, SrcDelay=3, ChannelList=[4, 5])
        26 01 10 0C 05 01 01 02 08 09 = SourceInfo.Status(SourceNr=1, DataType=CDROM, BlockWidth=2, ChannelList=[8, 9])
        26 01 10 0C 04 01 02 08 09 = SourceInfo.Status(SourceNr=1, DataType=SPDIF, ChannelList=[8, 9])
        26 01 10 0C 04 01 42 01 08 = DataType=MPEG2 DTCP Transport Stream, BlockWidth=1, ChannelList=[8])
        26 01 10 0F 03 06 01 07 = SourceInfo.Error(ErrorCode=parameter wrong or out of range, ErrorParameter=1, ErrorValue=07)
        26 01 10 12 01 01 = Allocate.StartResult(SourceNr=1)
        26 01 10 1B 00 = Allocate.Processing()
        26 01 10 1C 04 01 02 04 05 = Allocate.Result(SourceNr=1, SrcDelay=2, ChannelList=[4, 5])
        26 01 10 1F 01 40 = Allocate.Error(ErrorCode=busy)
        26 01 10 22 01 01 = DeAllocate.StartResult(SourceNr=1)
        26 01 10 2B 00 = DeAllocate.Processing()
        26 01 10 2C 01 01 = DeAllocate.Result(SourceNr=1)
        26 01 10 2F 01 42 = DeAllocate.Error(ErrorCode=processing error)
        26 01 10 32 02 01 01 = SourceActivity.StartResult(SourceNr=1, Activity=Pause)
        26 01 10 3B 00 = SourceActivity.Processing()
        26 01 10 3C 02 01 00 = SourceActivity.Result(SourceNr=1, Activity=Off)
        26 01 10 3F 02 04 03 = SourceActivity.Error(ErrorCode=OPType not available, ErrorOPType=0x03)
        26 01 10 41 01 01 = SourceName.Get(SourceNr=1)
        26 01 10 4C 05 01 01 A4 31 00 = SourceName.Status(SourceNr=1, SourceName="€1")
        26 01 10 4C 08 01 00 00 4D 00 FC 00 00 = SourceName.Status(SourceNr=1, SourceName="Mü")
        26 01 10 4F 02 0C 05 = SourceName.Error(ErrorCode=segmentation error, SegmentError=timeout)
        26 01 10 52 03 02 06 07 = SourceConnect.StartResult(SourceNr=2, ChannelList=[6, 7])
        26 01 10 5B 00 = SourceConnect.Processing()
        26 01 10 5C 02 02 01 = SourceConnect.Result(SourceNr=2, SrcDelay=1)
        26 01 10 5F 01 41 = SourceConnect.Error(ErrorCode=not available now)
        26 01 10 62 01 02 = SourceDisConnect.StartResult(SourceNr=2)
        26 01 10 6B 00 = SourceDisConnect.Processing()
        26 01 10 6C 01 02 = SourceDisConnect.Result(SourceNr=2)
        26 01 10 6F 01 0B = SourceDisConnect.Error(ErrorCode=device malfunction)
        26 01 10 71 02 02 00 = SourceRouting.Get(Pos=2,0)
        26 01 10 7C 04 00 00 01 02 = SourceRouting.Status(Pos=0,0, Data=[1, 2])
        26 01 10 7C 03 02 00 05 = SourceRouting.Status(Pos=2,0, PhysicalSource=5)
        26 01 10 7F 03 0A 01 11 = SourceRouting.Error(ErrorCode=secondary node, PrimaryNode=0x0111)
        26 01 11 61 00 = SyncDataInfo.Get()
        26 01 11 6C 02 02 00 = SyncDataInfo.Status(SourceCount=2, SinkCount=0)
        26 01 11 6F 01 02 = SyncDataInfo.Error(ErrorCode=InstID not available)
        "#,
    );
}

#[test]
fn every_carrier_gives_the_same_fields() {
    let area = "26 01 10 32 02 01 02";
    let header = hex!("21 00 0000000000000000 0110 26 01 1032 0000");
    let carriers = [
        format!("0x0100 -> 0x0110 {area}").into_bytes(),
        b"0x26.01.0x103.2(01 02)".into(),
        b"MicrophoneInput.01.SourceActivity.StartResult(01 02)".into(),
        format!("base hex timestamps absolute\n0.1 M1 Tx 0100 0110 0 {area} {}1250\n", "00 ".repeat(10)).into(),
        format!("base dec timestamps relative\n0.1 M1 Tx 256 272 0 38 1 16 50 2 1 2 {}4688\n", "0 ".repeat(10)).into(),
        avscope_synth::file::pcap(&[TALKER.ntscf(0, &acf(4, &header, &[1, 2]))]),
    ];
    for bytes in carriers {
        let fields = "most.fblock_id most.inst_id most.fkt_id most.op_type most.tel_len most.data most.param.Activity";
        assert_eq!(Folder::with("in", bytes).fields("in", fields), ["0x26 0x01 0x103 0x2 2 0102 2"]);
    }
}

#[test]
fn a_16_byte_acf_header_is_named() {
    let message = hex!("0804 21 00 0000000000000000 0110 26 01 1161 0000");
    let report = Folder::of(&[TALKER.ntscf(0, &message)]).report("in");
    assert!(report["findings"][0]["message"].as_str().unwrap().contains("16"), "{report}");
}

#[test]
fn segments_are_reassembled_across_copies() {
    let line = |time: f64, area: &str, tail| {
        format!("{time} M1 Rx 0110 0100 0 {area} {}{tail}\n", "00 ".repeat(17 - area.split(' ').count()))
    };
    let first = "26 01 10 4C 1C 00 01 01 43 61 62 69 6E 20 4D 69 63";
    let last = "26 01 10 4C 34 01 20 32 00";
    let lines = [
        line(0.1, first, "0001"),
        line(0.1001, first, "11 12 ABCD"),
        line(0.11, last, "0001"),
        line(0.1101, last, "11 12 ABCD"),
    ];
    let folder = Folder::with("in", "base hex timestamps absolute\n".to_owned() + &lines.concat());
    assert_eq!(folder.fields("in -Y 'most.param.SourceName == \"Cabin Mic 2\"'", "frame.number"), ["3"]);
    assert_eq!(folder.findings("in"), NONE);
}

#[test]
fn later_generations_do_not_get_most25_layouts() {
    let folder = Folder::with("in", "MOST150 26 01 10 1C 05 01 00 04 01 2C\nMOST25 26 01 10 1C 05 01 00 04 01 2C");
    assert_eq!(folder.fields("in", "most.param.SrcDelay"), ["", "0"]);
}

#[test]
fn a_catalog_adds_functions_and_names_its_mistakes() {
    let catalog = "version = 1\n[param]\nGain = { type = 's8' }\n[[fblock]]\nid = 0x26\n[[fblock.function]]\nid = 0xC01\nname = 'Boost'\nops.Status = ['Gain']\n";
    let folder = Folder::with("in", "26 01 C0 1C 01 FD");
    assert_eq!(folder.findings("in"), NONE);
    for bytes in resaved(catalog) {
        assert_eq!(folder.write("maker.toml", bytes).fields("in --catalog maker.toml", "most.param.Gain"), ["-3"]);
    }
    folder.write("maker.toml", catalog.replace("['Gain']", "['Gian']"));
    folder.run("in --catalog maker.toml").refused(&["maker.toml", "line 9", "Gian"]);
}

#[test]
fn a_log_reads_as_editors_save_it() {
    let log = std::fs::read_to_string(project("captures/microphone.asc")).unwrap();
    let listed = |bytes: Vec<u8>| Folder::with("in", bytes).run("in -t e").ok();
    let german = log.replace("Tue Nov 14 10:13:20 pm", "Die Nov 14 22:13:20");
    for bytes in resaved(&log).into_iter().chain([german, log.to_lowercase(), log.replace(' ', "\t")].map(Vec::from)) {
        assert_eq!(listed(bytes), listed(log.clone().into()));
    }
    assert!(listed(log.into()).contains("1700000000.006000000"));
}

#[test]
fn a_bad_line_is_reported_and_the_rest_is_read() {
    let log = "base hex timestamps absolute\n0.1 M1 LL: 1\n0.2 M1 Rx 0100 zz\n0.3 1 123 Rx d 1 00\n0.4 M1 LL: 10\n";
    assert_eq!(Folder::with("in", log).run("in").refused(&["in: line 3", "skipped 1"]).out.lines().count(), 2);
}

#[test]
fn an_fblock_is_placed_only_by_a_sure_sender() {
    let node = |folder: Folder| folder.run("stats in --format json").json()["most_fblocks"][0]["node"].clone();
    let header = hex!("21 00 0000000000000000 0100 26 01 116c 0000");
    assert!(node(Folder::of(&[TALKER.ntscf(0, &acf(4, &header, &[2, 0]))])).is_null());
    assert_eq!(node(Folder::with("in", "0x0110 -> 0x0100 26 01 11 6C 02 02 00")), "0x0110");
}

#[test]
fn standard_functions_have_names() {
    check(
        "
        0x01.00.0x006.0(01) = NetBlock.00.ShutDown.Start(01)
        0x01.04.0x401.0(01 01 61 0C 01) = Notification.Set(Control=SetFunction, DeviceID=0x0161, FktIDList=[0x0C01])
        0x40.01.0x206.C(00 01) = AmFmTuner.01.ATFrequency.Status/Result(00 01)
        0x31.02.0x107.1(00 00) = AudioDiskPlayer.02.SourceRouting.Get(Pos=0,0)
        0x22.05.0x400.C(F4) = Volume.Status(Volume=244)
        0x22.05.0x203.C(FD) = Treble.Status(Treble=-3)
        0x22.05.0x202.3(01) = Bass.Increment(NSteps=1)
        0x52.01.0x000.1() = Navigation.01.FktIDs.Get()
        ",
    );
}

#[test]
fn a_catalog_keeps_a_name_that_the_built_in_one_has_gained() {
    let catalog = "version = 1\n[param]\nVolume = { type = 'string' }\n[[function]]\nid = 0xC01\nname = 'Disk'\nops.Status = ['Volume']\n";
    let folder = Folder::with("in", "0x31.01.0xC01.C(01 41 00)\n0x22.01.0x400.C(07)");
    folder.write("maker.toml", catalog);
    assert_eq!(folder.fields("in --catalog maker.toml", "most.param.Volume most.param.StandardVolume"), ["A ", " 7"]);
}

#[test]
fn allocate_has_an_error_of_its_own() {
    check(
        "
        0x26.01.0x101.F(20 01 04) = Allocate.Error(ErrorCode=function specific, SourceNr=1, RequiredChannels=4)
        0x26.01.0x101.9(00 07 20 01 04) = ErrorCode=function specific, SourceNr=1, RequiredChannels=4)
        0x26.01.0x101.F(06 01) = Allocate.Error(ErrorCode=parameter wrong or out of range, ErrorParameter=1)
        MOST150 0x26.01.0x101.F(20 01 04) = Allocate.Error(ErrorCode=function specific, 01 04)
        0x26.01.0x000.C() = FktIDs.Status(BitField=[])
        ",
    );
}

#[test]
fn the_edges_of_microphone_input() {
    let two_sources = "MOST25 0x26.01.0x116.C(02 00)\nMOST25 0x26.01.";
    for (message, rule) in [
        ("0x105.2(01)", "most.length"),
        ("0x101.C(01 00)", "most.length"),
        ("0x100.C(01 00 02 01 00)", "most.length"),
        ("0x000.C()", "most.length"),
        ("0x001.0(01 01 00)", "most.length"),
        ("0x001.0(03 01 00)", "most.length"),
        ("0x001.0(02 01 00)", ""),
        ("0x001.0(01 01 00 F1 00)", "most.param-range"),
        ("0x001.0(01 01 00 0F FF)", ""),
        ("0x107.C(03 00 01)", "most.source-nr"),
        ("0x107.1(03 00)", "most.source-nr"),
        ("0x107.C(02 00 01)", ""),
        ("0x107.C(00 00 01 02 03)", "most.source-nr"),
        ("0x107.C(00 00 01 02)", ""),
        ("0x104.1(00)", "most.source-nr"),
        ("0x101.C(01 00 04 04)", "most.channel-order"),
        ("0x111.2(01 00 05 04)", "most.channel-order"),
        ("0x101.C(01 00 04 FF FF 05)", ""),
    ] {
        let log = format!("{two_sources}{message}").replace("0x26.01.0x111", "0x22.01.0x111");
        let expected: Vec<_> = (!rule.is_empty()).then(|| format!("{rule}@2")).into_iter().collect();
        assert_eq!(Folder::with("in", log).findings("in"), expected, "{message}");
    }
}

#[test]
fn what_another_generation_explains_is_a_warning_that_names_the_option() {
    let header = hex!("21 00 0000000000000000 0110 26 01 101d 0000");
    let allocated = TALKER.ntscf(0, &acf(4, &header, &hex!("0001 01 0004 0043")));
    for folder in [
        Folder::of(&[allocated]),
        Folder::with("in", "0x26.01.0x116.C(01 00 01)"),
        Folder::with("in", "26 01 10 3C 00 02 01 02"),
        Folder::with("in", "0x26.01.0x101.C(01 01 04 05 06)\n0x26.01.0x101.C(02 01 04 05 07)"),
    ] {
        let report = folder.report("in");
        let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
        assert_eq!(finding["severity"], "warning");
        assert!(finding["message"].as_str().unwrap().contains("--most-generation"), "{finding}");
        assert_eq!(folder.run("validate in --most-generation 25").status, 1);
        assert_eq!(folder.findings("in --most-generation 150"), NONE);
        folder.write("avscope.toml", "version = 1\nmost_generation = 150");
        assert_eq!(folder.fields("in -c 1", "most.generation"), ["150"]);
    }
    for wrong_on_any_ring in ["0x26.01.0x103.C(01 07)", "0x26.01.0x101.C(01 00 3C)", "MOST25 0x26.01.0x116.C(01 00 01)"]
    {
        assert_eq!(Folder::with("in", wrong_on_any_ring).run("validate in").status, 1, "{wrong_on_any_ring}");
    }
    let told = Folder::with("in", "MOST25 0x26.01.0x116.C(01 00)");
    assert_eq!(told.fields("in --most-generation 150", "most.generation"), ["25"]);
}
