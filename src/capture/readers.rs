//! The table of formats. A new format is a module with a [`Reader`], and a line in [`READERS`].

use super::error::Result;
use super::source::Source;
use super::{
    Body, Header, OpenOptions, archive, csv, dsl, fst, kvdat, refusals, saleae, scope, spice, sr,
    vcd,
};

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

/// A file's header, and the means to stream its values.
pub(super) type Opened = (Header, Box<dyn Body>);

/// A format: how its files are recognised and opened.
pub(super) struct Reader {
    /// The format's name in reports.
    pub name: &'static str,
    pub signature: Signature,
    /// Whether a file with the signature is meant as a capture, sound or not. The others are
    /// left out when a folder is searched.
    pub is_capture: fn(&Source) -> bool,
    pub open: fn(&Source, &OpenOptions) -> Result<Opened>,
}

/// What marks a file as one of a format.
pub(super) enum Signature {
    /// A test of [`Source::head`].
    Start(fn(&[u8]) -> bool),
    /// A zip archive with a member of this name.
    Member(&'static str),
}

impl Reader {
    /// A format of which every file is a capture.
    pub const fn new(
        name: &'static str,
        signature: Signature,
        open: fn(&Source, &OpenOptions) -> Result<Opened>,
    ) -> Self {
        Self {
            name,
            signature,
            is_capture: |_| true,
            open,
        }
    }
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
pub(super) fn knows(start: &[u8]) -> bool {
    READERS.iter().any(|reader| match reader.signature {
        Signature::Start(test) => test(start),
        Signature::Member(_) => archive::is_zip(start),
    })
}
