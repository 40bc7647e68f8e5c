//! Formats that are recognised only to say what to save instead.

use super::archive::{self, Archive};
use super::encoding;
use super::error::{Cause, Fault};
use super::readers::{Reader, Signature};

pub(super) const SALEAE_SESSION: Reader =
    Reader::new("sal", Signature::Member("meta.json"), |_, _| {
        Err(Cause::SaleaeSession.into())
    });

pub(super) const OTHER_ZIP: Reader = Reader {
    name: "zip",
    signature: Signature::Start(archive::is_zip),
    // A damaged archive may well be a capture, and its error is wanted.
    is_capture: |source| Archive::of(source).is_err(),
    open: |source, _| {
        let archive = Archive::of(source)?;
        Err(
            if archive.has("xl/workbook.xml") || archive.has("content.xml") {
                Fault::malformed(
                    "this is a spreadsheet's own file\n  use the instrument's export, or save its sheet as CSV with every digit of the times",
                )
            } else {
                Cause::UnknownFormat.into()
            },
        )
    },
};

pub(super) const UTF_32: Reader =
    Reader::new("utf-32", Signature::Start(encoding::is_utf32), |_, _| {
        Err(Fault::malformed(
            "the text is in UTF-32, which is not read\n  save it as UTF-8",
        ))
    });
