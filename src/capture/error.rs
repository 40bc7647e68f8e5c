//! Why a capture could not be read.

use std::io;

use super::limits::Limit;
use crate::units::text::printable;

/// A capture that could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// The file is missing, or the system would not give its bytes.
    #[error("cannot read {path}: {}", explain(source))]
    #[non_exhaustive]
    Unreadable {
        /// The path as it was given.
        path: String,
        /// What the system said.
        source: io::Error,
    },
    /// The path names a folder.
    #[error("{0} is a folder\n  name a capture inside it")]
    Folder(String),
    /// The file holds nothing.
    #[error("{0} is empty\n  export the capture again")]
    Empty(String),
    /// No reader takes the file.
    #[error("{0} is in no format that wavelint reads\n  {advice}", advice = super::extensions::advice(.0))]
    UnknownFormat(String),
    /// Never returned, since Saleae's sessions are read. It stays for programs that match on it.
    #[error(
        "{0} is a Saleae .sal session, whose format is not published\n  in Logic 2, choose File > Export Data (Raw Data), export as CSV, and use that file"
    )]
    SaleaeSession(String),
    /// The file breaks its format, or could be read in two ways.
    #[error("{}: {problem}", place(path, *line))]
    #[non_exhaustive]
    Malformed {
        /// The path as it was given.
        path: String,
        /// Counted from 1; `None` where no one line is at fault.
        line: Option<u64>,
        /// What is wrong, and what to do about it.
        problem: String,
    },
    /// The file is past one of the stated limits.
    #[error("{}: {what} is past the limit of {limit}", place(path, *line))]
    #[non_exhaustive]
    PastLimit {
        /// The path as it was given.
        path: String,
        /// Counted from 1; `None` where no one line is at fault.
        line: Option<u64>,
        /// What is limited.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
    /// The file's times have no unit that can be trusted.
    #[error("{path} {problem}")]
    #[non_exhaustive]
    NoTimeUnit {
        /// The path as it was given.
        path: String,
        /// What the file lacks, and the option that supplies it.
        problem: &'static str,
    },
}

fn explain(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    }
}

fn place(path: &str, line: Option<u64>) -> String {
    match line {
        Some(line) => format!("{path}, line {line}"),
        None => path.to_owned(),
    }
}

/// An error as a reader meets it, before the file's name and the line are looked up.
#[derive(Debug)]
pub(super) struct Fault {
    /// Bytes into the file's text. Lines are counted only once there is an error to report.
    pub offset: Option<u64>,
    pub cause: Cause,
}

#[derive(Debug)]
pub(super) enum Cause {
    Io(io::Error),
    Malformed(String),
    PastLimit(Limit),
    UnknownFormat,
}

pub(super) type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn malformed(problem: impl Into<String>) -> Self {
        Cause::Malformed(problem.into()).into()
    }

    pub fn at(mut self, offset: u64) -> Self {
        self.offset.get_or_insert(offset);
        self
    }

    pub fn into_error(self, path: &str, line: Option<u64>) -> CaptureError {
        let path = path.to_owned();
        match self.cause {
            Cause::Io(source) => CaptureError::Unreadable { path, source },
            Cause::Malformed(problem) => CaptureError::Malformed {
                path,
                line,
                problem,
            },
            Cause::PastLimit(Limit { what, most }) => CaptureError::PastLimit {
                path,
                line,
                what,
                limit: most,
            },
            Cause::UnknownFormat => CaptureError::UnknownFormat(path),
        }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self {
            offset: None,
            cause,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Cause::Io(error).into()
    }
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Self {
        Cause::PastLimit(limit).into()
    }
}

/// The start of a piece of the file, fit to stand in a message.
pub(super) fn quoted(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 48;
    let text = text.as_ref();
    let start = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    let more = if text.len() > SHOWN { "…" } else { "" };
    format!("`{}{more}`", printable(&start))
}
