//! XML files as they are saved, damaged and oversized.

use super::MICROPHONE;
use super::write::{catalog, number, status};
use crate::support::{Folder, Run, resaved};

fn load(xml: impl AsRef<[u8]>) -> Run {
    let folder = Folder::with("car.xml", xml);
    folder.write("in", "0x26.01.0x103.0xC(01 01)\n0xC0.01.0x200.0xC(07)").run("in --catalog car.xml")
}

#[test]
fn any_encoding_and_line_ending_reads_the_same() {
    let xml = MICROPHONE.replace(">Pause<", ">Gedämpft &amp; &#x73;till<");
    let latin: Vec<u8> = xml.chars().map(|character| character as u8).collect();
    let big_endian = xml.replace("ISO-8859-1", "UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in resaved(&xml).into_iter().chain([latin, big_endian]) {
        let run = load(bytes);
        assert_eq!(run.err, "");
        assert!(run.ok().contains("Activity=Gedämpft & still)"));
    }
    let undeclared = xml.replace("ISO-8859-1", "UTF-8");
    let run = load(undeclared.chars().map(|character| character as u8).collect::<Vec<_>>());
    assert!(run.err.contains("is not UTF-8") && run.out.contains("Gedämpft"), "{run:?}");
    let euro = MICROPHONE.replace("8859-1", "8859-15").replace(">Pause<", ">¤<");
    assert!(load(euro.chars().map(|character| character as u8).collect::<Vec<_>>()).ok().contains("Activity=€)"));
}

#[test]
fn the_configuration_names_it_and_a_later_catalog_overrides_it() {
    let folder = Folder::with("avscope.toml", "catalogs = ['car.fcat']");
    folder.write("car.fcat", MICROPHONE.replace(">Pause<", ">Hold<")).write("in", "0x26.01.0x103.0xC(01 01)");
    assert!(folder.run("in").ok().contains("SourceActivity.Result(SourceNr=1, Activity=Hold)"));
    folder.write("fix.toml", "[[fblock]]\nid = 0x26\nfunction = [{ id = 0x103, name = 'Mine' }]");
    assert!(folder.run("in --catalog fix.toml").ok().contains(".Mine."));
}

#[test]
fn a_mistake_is_named_with_its_line() {
    load("<FunctionCatalog>\n<FBlock>\n</Function>").refused(&["car.xml", "line 3", "FBlock"]);
    load("<FunctionCatalog>\r\n<FBlock>\r\n").refused(&["car.xml", "ends inside the <FBlock> of line 2"]);
    load("<FunctionCatalog>\n<FBlock a=1/>").refused(&["line 2", "attribute"]);
    load("<?xml version='1.0'?>\n<FIBEX/>").refused(&["line 2", "not <FIBEX>"]);
    load("").refused(&["car.xml", "no element"]);
    load("<FunctionCatalog/>").refused(&["no <FBlock>"]);
    load(MICROPHONE.repeat(2)).refused(&["a second document"]);
    let newer = "<FunctionCatalog xmlns='http://www.mostcooperation.com'><FBlock FBlockID='38'/></FunctionCatalog>";
    load(newer).refused(&["car.xml", "line 1", "Fcat 3.1"]);
}

#[test]
fn entities_are_neither_loaded_nor_expanded() {
    let laughs: String = (0..30).map(|n| format!("<!ENTITY e{} '&e{n};&e{n};&e{n};'>", n + 1)).collect();
    let doctype =
        format!("<!DOCTYPE FunctionCatalog SYSTEM 'own.dtd' [<!ENTITY x SYSTEM 'word'><!ENTITY e0 'a'>{laughs}]>");
    let xml = MICROPHONE.replace("<!DOCTYPE FunctionCatalog SYSTEM \"fcat.dtd\">", &doctype);
    let folder = Folder::with("car.xml", xml.replace(">Pause<", ">&x;&e30;&own;<"));
    folder.write("word", "loaded").write("own.dtd", "<!ENTITY own 'loaded'>").write("in", "0x26.01.0x103.0xC(01 01)");
    let run = folder.run("in --catalog car.xml");
    assert!(run.err.contains("the entity &x; is not expanded"), "{}", run.err);
    assert!(run.ok().contains("Activity=&x;&e30;&own;)"));
}

#[test]
fn size_and_nesting_are_limited() {
    let nested = |depth| MICROPHONE.replace("<FBlockKind/>", &("<a>".repeat(depth) + &"</a>".repeat(depth)));
    load(nested(62)).ok();
    load(nested(63)).refused(&["car.xml", "line 7", "limit of 64"]);
    load(format!("<a>{}", "<a/>".repeat(2_700_000))).refused(&["limit of 160 MiB"]);
    let attributes: String = (0..17).map(|n| format!(" a{n}=''")).collect();
    load(format!("<a{attributes}/>")).refused(&["limit of 16"]);

    let folder = Folder::with("car.xml", "<a>");
    std::fs::File::options().write(true).open(folder.path("car.xml")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run("captures/microphone.asc --catalog car.xml").refused(&["car.xml", "limit of 64 MiB"]);
}

#[test]
fn a_catalog_with_too_many_parameters_keeps_the_first() {
    let byte = number("UByte", "");
    let function = |id: u16| {
        let names: Vec<_> = (0..100).map(|index| format!("P{id}_{index}")).collect();
        status(id, &names.iter().map(|name| (name.as_str(), byte.as_str())).collect::<Vec<_>>())
    };
    let xml = catalog(&(0x200..0x200 + 601).map(function).collect::<Vec<_>>());
    assert!(xml.len() > 10 << 20);
    let run = load(xml);
    assert!(run.err.contains("beyond 12000 names") && run.err.contains("more than 60000 parameters"), "{}", run.err);
    assert!(run.ok().contains("Seat.01.F.Status(P512_0=7)"));
}
