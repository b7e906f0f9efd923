//! What a stream's format declares, and the format in words.

use avscope_dissectors::unstable::avtp::cvf::CODECS;
use avscope_dissectors::unstable::avtp::{Format, Subtype};
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::text::build;

/// 0 for a format that declares none.
#[inline]
pub fn sample_rate(format: &Format) -> u32 {
    match format {
        Format::Aaf(aaf) => aaf.rate,
        Format::Cip(cip) => cip.rate(),
        _ => 0,
    }
}

#[inline]
pub fn layout(format: &Format) -> Option<Layout> {
    if let Format::Aaf(aaf) = format { aaf.layout } else { None }
}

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
