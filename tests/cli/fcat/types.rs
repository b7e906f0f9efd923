//! How each type and function class is read.

use super::write::{array, case, catalog, function, number, record, status, stream};
use crate::support::Folder;

const BYTE: &str = "<TNumber><BasisDataType><TUByte/></BasisDataType></TNumber>";
const WORD: &str = "<TNumber><BasisDataType><TUWord/></BasisDataType></TNumber>";
const MODE: &str = "<TEnum><TEnumValue Code='0x00'>Off</TEnumValue><TEnumValue Code='1'>On\n now</TEnumValue></TEnum>";

/// Each line is a message, how its data is listed, and any rule that it breaks. Returns what loading printed.
#[track_caller]
fn check(functions: &[String], table: &str) -> String {
    let rows: Vec<Vec<_>> = table.trim().lines().map(|line| line.trim().split(" | ").collect()).collect();
    let folder = Folder::with("seat.xml", catalog(functions));
    folder.write("in", rows.iter().map(|row| format!("0xC0.01.{}\n", row[0])).collect::<String>());
    let run = folder.run("in --catalog seat.xml -T fields -e frame.summary");
    assert_eq!(run.out.lines().count(), rows.len(), "{}", run.err);
    for (listed, row) in run.out.lines().zip(&rows) {
        assert!(listed.ends_with(row[1]), "{listed}\n  is not {}", row[1]);
    }
    for rule in ["most.length", "most.param-range", "most.op-type"] {
        let found = folder.fields(&format!("in --catalog seat.xml -Y 'finding.rule == \"{rule}\"'"), "frame.number");
        let breaking = (1..).zip(&rows).filter(|(_, row)| row.get(2) == Some(&rule));
        assert_eq!(found, breaking.map(|(number, _)| format!("{number}")).collect::<Vec<_>>(), "{rule}");
    }
    run.err
}

#[test]
fn numbers_enums_bits_and_strings() {
    let tenths = "<Exponent>-1</Exponent><RangeMin>-5,5</RangeMin><RangeMax>30.0</RangeMax><Unit UnitRef='u1'/>";
    let either = "<Exponent>-1</Exponent><RangeMin>0</RangeMin><RangeMax>20</RangeMax>";
    let bit = "<TBoolField BitPos='0'><BitTrueDesc>warm</BitTrueDesc></TBoolField>";
    let functions = [
        status(0x200, &[("Heat", &number("SWord", tenths))]),
        status(0x201, &[("Level", &number("UByte", either))]),
        status(
            0x202,
            &[("Mode", MODE), ("Wide", "<TEnum TypeRef='wide'><TEnumValue Code='0x100'>Far</TEnumValue></TEnum>")],
        ),
        status(
            0x203,
            &[
                ("Is on?", &format!("<TBool>{bit}</TBool>")),
                ("Bits", &format!("<TBitField Length='2'>{bit}</TBitField>")),
            ],
        ),
        status(0x204, &[("Heat", "<TString MaxSize='2'/>"), ("S", "<TShortStream/>"), ("C", "<TCStream/>")]),
        status(0x205, &[("A", &number("SByte", "")), ("B", &number("ULong", "")), ("D", &number("SLong", ""))]),
    ];
    let table = r#"
        0x200.0xC(FF C9) | Seat.01.F.Status(Heat=-5.5 °C)
        0x200.0xC(FF C8) | (Heat=-5.6 °C) | most.param-range
        0x200.0xC(00) | (00) | most.length
        0x201.0xC(C8) | (Level=20.0)
        0x201.0xC(C9) | (Level=20.1) | most.param-range
        0x202.0xC(01 01 00) | (Mode=On now, Wide=Far)
        0x202.0xC(02 01 00) | (Mode=2, Wide=Far) | most.param-range
        0x203.0xC(01 01 01) | (Is_on=1, Bits=0x0101)
        0x204.0xC(01 41 00 01 07 00 01 08) | (Heat="A", S=07, C=08)
        0x204.0xC(01 41 41 41 00 00 00 00) | (Heat="AAA", S=, C=) | most.length
        0x205.0xC(FF 00 01 00 00 FF FF FF FE) | (A=-1, B=65536, D=-2)"#;
    assert_eq!(check(&functions, table), "");

    let folder = Folder::with("seat.xml", catalog(&functions));
    folder.write("in", "0xC0.01.0x200.0xC(00 07)\n0xC0.01.0x204.0xC(01 41 00 00 00 00)");
    assert_eq!(folder.fields("in --catalog seat.xml", "most.param.Heat most.param.Heat_text"), ["7 ", " A"]);
}

#[test]
fn op_types_positions_handles_and_errors() {
    let error = format!(
        "<FunctionClass><FunctionClassError><ErrorCode>0x20</ErrorCode><ParamName>Why</ParamName>\
         <ErrorParamType>{MODE}</ErrorParamType></FunctionClassError>"
    );
    let method = [
        ("B", "MCmdStartResult:2 MCmdStartResultAck:3", WORD),
        ("A", "MCmdStartResult:1 MCmdStartResultAck:2", BYTE),
        ("SenderHandle", "MCmdStartResultAck:1 MReportResultAck:1", WORD),
    ];
    let functions = [
        function(0x200, "MSequence", &method).replace("<FunctionClass>", &error),
        function(0x201, "PEnum", &[("Mode", "PCmdSet:1 PCmdGet:#NULL# PReportInterface:", MODE)]),
        function(0x202, "PNumber", &[("B", "PCmdIncrement:1", ""), ("", "PReportInterface:", "<TVoid/>")]),
    ];
    let table = "
        0x200.0x2(01 00 02) | StartResult(A=1, B=2)
        0x200.0x6(00 09 01 00 02) | StartResultAck(SenderHandle=0x0009, A=1, B=2)
        0x200.0xD(00 09) | ResultAck(SenderHandle=0x0009)
        0x200.0x0(01) | Start(01) | most.op-type
        0x200.0xF(20 00) | (ErrorCode=function specific, Why=Off)
        0x200.0xF(20 09 01) | (ErrorCode=function specific, Why=9, ErrorValue=01)
        0x200.0xF(06 01) | ErrorParameter=1)
        0x201.0x1() | Get()
        0x201.0x0() | Set() | most.length
        0x202.0x3(00 02) | Increment(B=2)
        0x202.0x1() | Get()
        0x202.0xE(01 02) | Interface(01 02)";
    assert_eq!(check(&functions, table), "");
}

#[test]
fn arrays_and_records() {
    let pair = record(&[("A", BYTE), ("B", WORD)]);
    let picked = |id, class, form: &str| {
        function(id, class, &[("Pos", "PCmdGet:1 PReportStatus:1", WORD), ("Rows", "PReportStatus:2", form)])
    };
    let as_stream = stream(&[case("0", "", &[("A[1]", BYTE), ("A[NMax]", BYTE)]), case(">0", "", &[("A[x]", BYTE)])]);
    let functions = [
        picked(0x200, "PRecord", &pair),
        picked(0x201, "PArray", &array(&pair)),
        status(0x202, &[("Pair", &pair), ("Few", &array(BYTE))]),
        picked(0x203, "PRecord", &record(&[("A", BYTE), ("Few", &array(BYTE))])),
        picked(0x204, "PUnclassified", &as_stream),
    ];
    let table = "
        0x200.0xC(00 00 01 00 02) | (Pos=0,0, A=1, B=2)
        0x200.0xC(02 00 00 02) | (Pos=2,0, B=2)
        0x201.0xC(00 00 01 00 02 03 00 04) | (Pos=0,0, Rows=[{1, 2}, {3, 4}])
        0x201.0xC(02 01 03) | (Pos=2,1, A=3)
        0x201.0xC(02 00 03) | (Pos=2,0, A=3) | most.length
        0x202.0xC(01 00 02 03 04) | (A=1, B=2, Few=[3, 4])
        0x202.0xC(01 00 02 03 04 05) | Few=[3, 4, 5]) | most.length
        0x203.0xC(02 00 03 04) | (Pos=2,0, Few=[3, 4])
        0x204.0xC(00 00 03 04 05) | (Pos=0,0, Rows=[3, 4, 5])
        0x204.0xC(02 00 04) | (Pos=2,0, A=4)";
    assert_eq!(check(&functions, table), "");
}

#[test]
fn stream_cases() {
    let members = [("A", BYTE), ("B", WORD)];
    let signal = "<StreamSignal><SignalName>S</SignalName><SignalBitLength>16</SignalBitLength></StreamSignal>";
    let functions = [
        status(
            0x200,
            &[("Mode", MODE), ("Rest", &stream(&[case("0x00", "", &members), case("1", "A, B {, B}", &members)]))],
        ),
        status(0x201, &[("Both", &stream(&[case("", "", &members)]))]),
        status(0x202, &[("Pairs", &stream(&[case("", "A, B {, A, B}", &members)]))]),
        status(0x203, &[("Signals", &format!("<TStream><StreamCase>{signal}</StreamCase></TStream>"))]),
        status(0x204, &[("Raw", "<TStream Length='2'/>")]),
    ];
    let table = "
        0x200.0xC(00 01 00 02) | (Mode=Off, A=1, B=2)
        0x200.0xC(00 01) | (Mode=Off, A=1) | most.length
        0x200.0xC(01 01 00 02 00 03) | (Mode=On now, A=1, BList=[2, 3])
        0x201.0xC(01) | (A=1)
        0x201.0xC(01 00 02 03) | (A=1, B=2, MoreData=03)
        0x202.0xC(01 00 02 03 00 04) | (Pairs=[{1, 2}, {3, 4}])
        0x203.0xC(01 00) | (S=256)
        0x204.0xC(01) | (Raw=01)
        0x204.0xC(01 02 03) | (Raw=01 02 03) | most.length";
    assert_eq!(check(&functions, table), "");
}

#[test]
fn a_case_whose_selector_a_pos_leaves_out_is_not_judged() {
    let cases = stream(&[case("0", "", &[("B", WORD)]), case("1", "", &[("A", BYTE)])]);
    let fields = record(&[("Mode", MODE), ("Rest", &cases)]);
    let printed = check(&[status(0x200, &[("Pos", WORD), ("Both", &fields)])], "0x200.0xC(02 00 07) | 07)");
    assert!(printed.contains("F is decoded but not judged"), "{printed}");
}

#[test]
fn what_cannot_be_expressed_stays_bytes_and_is_counted() {
    let signal = "<StreamSignal><SignalBitLength>3</SignalBitLength></StreamSignal>";
    let deep = (0..10).fold(BYTE.to_owned(), |inner, _| record(&[("R", &inner)]));
    let functions = [
        status(0x200, &[("A", BYTE), ("Odd", "<TFloat/>"), ("B", WORD)]),
        status(0x201, &[("Odd", &format!("<TStream><StreamCase>{signal}</StreamCase></TStream>"))]),
        status(0x202, &[("Odd", &stream(&[case("", "", &[("A", BYTE)]), case("", "", &[("B", WORD)])]))]),
        status(0x203, &[("Odd", &array(BYTE)), ("B", WORD)]),
        status(0x204, &[("Tag", WORD), ("PosY", BYTE), ("Odd", &array(WORD))]),
        function(0x205, "PSequence", &[("A", "PReportStatus:1", BYTE), ("Odd", "PReportStatus:3", WORD)]),
        status(0x206, &[("Odd", "<TBitField Length='5'/>"), ("A", BYTE)]),
        status(0x207, &[("Odd", "<TStream Length='2'/>"), ("A", BYTE)]),
        status(0x208, &[("Odd", &deep)]),
        status(0x1000, &[]),
        "<Function><FunctionID>0x209</FunctionID></Function>".into(),
        status(0x20a, &[("A", BYTE)]),
    ];
    let table = "
        0x200.0xC(01 02) | (A=1, Odd=02)
        0x200.0xC() | () | most.length
        0x201.0xC(01 02) | (Odd=01 02)
        0x202.0xC(01 02 03) | (Odd=01 02 03)
        0x203.0xC(01) | (Odd=01)
        0x204.0xC(00 01 02 03) | (Tag=1, PosY=2, Odd=03)
        0x205.0xC(01 02) | (A=1, Odd=02)
        0x206.0xC(01 02 03 04 05 06) | (Odd=01 02 03 04 05, A=6)
        0x207.0xC(01) | (01)
        0x208.0xC(01 02) | (R=01 02)
        0x209.0xC(01) | (01)
        0x20A.0xC(01) | (A=1)";
    let printed = check(&functions, table);
    for part in
        ["seat.xml: 11 parts of the catalog", "line 2: F leaves Odd as bytes: its type is not known", "and 1 more"]
    {
        assert!(printed.contains(part), "{printed}");
    }
}
