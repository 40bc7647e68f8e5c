//! Formats that are recognised only to say what to save instead.

use super::archive::{self, Archive};
use super::binary::unsupported;
use super::encoding;
use super::error::{Cause, Fault};
use super::reader::{Reader, Signature};

/// The first bytes of a format, its name, and what to use instead.
type Signed = (&'static [&'static [u8]], &'static str, &'static str);

const SIGNED: [Signed; 4] = [
    // Each family has a layout of its own, and the DS1000Z's codes are uncalibrated.
    (
        &[
            b"\xa5\xa5\0\0",
            b"\xa1\xa5\0\0",
            b"\xa5\xa5\x38\0",
            b"\xa5\xa5\xa4\x01",
            b"\x01\xff\xff\xff",
        ],
        "a Rigol .wfm file",
        "save the waveform as CSV or .bin on the scope",
    ),
    (
        &[b"GHDLwave\n"],
        "a GHDL .ghw file",
        "run GHDL with --fst=FILE.fst in place of --wave",
    ),
    (
        &[b"\x89HDF\r\n\x1a\n"],
        "an HDF5 file (.h5)",
        "save the waveform as .bin or CSV on the scope",
    ),
    (
        &[b"MATLAB 5.0 MAT-file"],
        "a MATLAB .mat file",
        "save the waveform as CSV",
    ),
];

fn signed(start: &[u8]) -> Option<&'static Signed> {
    (SIGNED.iter()).find(|(marks, ..)| marks.iter().any(|mark| start.starts_with(mark)))
}

pub(super) const SIGNED_BINARY: Reader = Reader {
    name: "binary",
    signature: Signature::Start(|start| signed(start).is_some()),
    // In a folder, such a file usually lies beside its export.
    is_capture: |_| false,
    open: |source, _| {
        let (_, name, advice) = signed(source.head()).ok_or(Cause::UnknownFormat)?;
        Err(unsupported(name, advice))
    },
};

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
