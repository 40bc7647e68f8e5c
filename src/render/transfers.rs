//! Writes transfers as they come, so that memory does not grow with their number.

use std::io::{self, Write};

use crate::model::{Decoded, SCHEMA, Transfer};
use crate::units::instant;
use crate::units::text::inert_cell;

/// A form of the list of transfers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table, then the screen and the notes.
    #[default]
    Text,
    /// One document, with a line for each transfer.
    Json,
    /// The transfers alone.
    Csv,
}

/// Writes decoded transfers as they arrive. Nothing is written until the first transfer, or
/// `finish`.
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    format: Format,
    has_begun: bool,
}

impl<W: Write> Writer<W> {
    /// `out` should be buffered.
    pub fn new(out: W, format: Format) -> Self {
        Self {
            out,
            format,
            has_begun: false,
        }
    }

    fn begin(&mut self) -> io::Result<()> {
        self.has_begun = true;
        match self.format {
            Format::Text => writeln!(self.out, "{:>15}  kind     byte  meaning", "time"),
            Format::Json => write!(self.out, "{{\n  \"schema\": {SCHEMA},\n  \"transfers\": ["),
            Format::Csv => writeln!(self.out, "start_ns,end_ns,kind,read,byte,meaning"),
        }
    }

    /// Writes the next transfer.
    pub fn transfer(&mut self, transfer: &Transfer) -> io::Result<()> {
        let is_first = !self.has_begun;
        if is_first {
            self.begin()?;
        }
        let Transfer {
            start_ns,
            end_ns,
            kind,
            read,
            byte,
            meaning,
            ..
        } = transfer;
        match self.format {
            Format::Text => {
                let time = instant(*start_ns);
                let byte = byte.map_or("  ??".to_owned(), |byte| format!("0x{byte:02X}"));
                writeln!(self.out, "{time:>15}  {kind:7}  {byte}  {meaning}")
            }
            Format::Json => {
                write!(self.out, "{}\n    ", if is_first { "" } else { "," })?;
                Ok(serde_json::to_writer(&mut self.out, transfer)?)
            }
            Format::Csv => {
                let byte = byte.map(|byte| byte.to_string()).unwrap_or_default();
                let meaning = inert_cell(meaning).replace('"', "\"\"");
                writeln!(
                    self.out,
                    "{start_ns},{end_ns},{kind},{read},{byte},\"{meaning}\""
                )
            }
        }
    }

    /// Ends the list, and writes the screen and the notes where the format has a place for them.
    pub fn finish(mut self, decoded: &Decoded) -> io::Result<()> {
        if !self.has_begun {
            self.begin()?;
        }
        let out = &mut self.out;
        match self.format {
            Format::Text => {
                if let Some(screen) = &decoded.screen {
                    write!(out, "\n{screen}")?;
                }
                (decoded.notes.iter()).try_for_each(|note| writeln!(out, "note: {note}"))
            }
            Format::Json => {
                // The rest of the document is `decoded` without its opening brace.
                let rest = serde_json::to_string_pretty(decoded)?;
                writeln!(out, "\n  ],{}", rest.trim_start_matches('{'))
            }
            Format::Csv => Ok(()),
        }
    }
}
