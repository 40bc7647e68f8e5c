//! The table of formats. A new format is a module with a [`Reader`], and a line in [`READERS`].

use std::path::Path;

use super::error::CaptureError;
use super::reader::{Reader, Signature};
use super::source::Source;
use super::{archive, csv, dsl, fst, kvdat, refusals, saleae, scope, spice, sr, vcd};

/// The first reader whose signature a file has takes it, so loose signatures come last.
const READERS: &[Reader] = &[
    fst::READER,
    sr::READER,
    saleae::session::READER,
    dsl::READER,
    refusals::OTHER_ZIP,
    saleae::export::READER,
    kvdat::READER,
    scope::keysight::READER,
    scope::isf::READER,
    scope::wfm::READER,
    scope::lecroy::READER,
    spice::READER,
    refusals::SIGNED_BINARY,
    refusals::UTF_32,
    vcd::READER,
    csv::READER,
];

/// Opens a file's bytes. A pipe is copied only if it starts like a capture.
pub(super) fn source(path: &Path) -> Result<Source, CaptureError> {
    Source::open(path, knows)
}

/// The reader for a file, if there is one.
pub(super) fn find(source: &Source) -> Option<&'static Reader> {
    let zip = std::cell::LazyCell::new(|| archive::Archive::of(source).ok());
    READERS.iter().find(|reader| match reader.signature {
        Signature::Start(test) => test(source.head()),
        Signature::Member(name) => {
            archive::is_zip(source.head()) && zip.as_ref().is_some_and(|zip| zip.has(name))
        }
    })
}

/// Whether some reader may take a file that starts like this.
fn knows(start: &[u8]) -> bool {
    READERS.iter().any(|reader| match reader.signature {
        Signature::Start(test) => test(start),
        Signature::Member(_) => archive::is_zip(start),
    })
}
