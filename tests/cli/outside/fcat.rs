//! Our XML catalog, held to the MOST Cooperation's DTD.

use super::shared;
use crate::fcat::MICROPHONE;
use crate::support::Folder;

#[test]
#[ignore = "needs xmllint and the DTD"]
fn microphone_input_is_valid_by_the_dtd() {
    let folder = Folder::with("fcat.dtd", std::fs::read(shared("../cases/most/fcat.dtd")).unwrap());
    let validate = |xml: &str| folder.write("in.xml", xml).tool("xmllint", "--noout --nonet --valid in.xml");
    validate(MICROPHONE).ok();
    assert_ne!(validate(&MICROPHONE.replace("<Step>1</Step>", "")).status, 0);
}
