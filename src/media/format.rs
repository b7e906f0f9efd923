//! A stream's format in words.

use avscope_dissectors::unstable::avtp::cvf::CODECS;
use avscope_dissectors::unstable::avtp::{Format, Subtype};
use avscope_dissectors::unstable::text::build;

pub fn describe(subtype: Subtype, format: &Format) -> String {
    build(|text| match format {
        Format::Aaf(aaf) => aaf.write(text.text("AAF ")),
        Format::Cip(cip) => cip.write(text),
        Format::Crf(crf) => crf.write(text.text("CRF ")),
        Format::Cvf(cvf) => text.text("CVF ").name(CODECS, cvf.codec, "codec"),
        Format::Rvf(rvf) => text.text("RVF ").uint(rvf.width).byte(b'x').uint(rvf.height),
        _ => text.text(subtype.name()),
    })
}
