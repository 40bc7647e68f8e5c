//! Writes transfers as they come, so that memory does not grow with their number.

mod fold;
mod line;
mod repeats;

use std::io::{self, Write};

use crate::model::{Decoded, SCHEMA, Transfer};
use crate::units::text::inert_cell;

use fold::Folder;
use line::{Line, with_commas};
use repeats::Repeats;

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

/// How much of the traffic is listed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Every transfer.
    #[default]
    All,
    /// As text, a line for a command with its parameters, for a run of data or of polls, and for
    /// lines that repeat. JSON and CSV have every transfer.
    Folded,
    /// No transfers.
    OnlyScreen,
}

/// Writes decoded transfers as they arrive. Nothing is written until the first transfer, or
/// `finish`.
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    format: Format,
    detail: Detail,
    /// The width of a terminal that takes colours.
    colour_columns: Option<usize>,
    has_begun: bool,
    folder: Folder,
    repeats: Repeats,
    transfer_count: u64,
    line_count: u64,
}

impl<W: Write> Writer<W> {
    /// `out` should be buffered.
    pub fn new(out: W, format: Format) -> Self {
        Self {
            out,
            format,
            detail: Detail::All,
            colour_columns: None,
            has_begun: false,
            folder: Folder::default(),
            repeats: Repeats::default(),
            transfer_count: 0,
            line_count: 0,
        }
    }

    /// Lists less than every transfer.
    pub fn with_detail(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// Draws the screen in ANSI colours. A TFT that is wider than `columns` is scaled down.
    pub fn in_colour(mut self, columns: usize) -> Self {
        self.colour_columns = Some(columns);
        self
    }

    /// Folds a transfer in, or with `None` ends the list, and writes the lines that are settled.
    fn fold(&mut self, transfer: Option<&Transfer>) -> io::Result<()> {
        let mut lines = Vec::new();
        match transfer {
            Some(transfer) => self.folder.take(transfer, &mut lines),
            None => self.folder.flush(&mut lines),
        }
        self.repeats.add(&mut lines);
        self.repeats.release(transfer.is_none(), &mut lines);
        self.transfer_count += u64::from(transfer.is_some());
        self.line_count += lines.len() as u64;
        lines
            .iter()
            .try_for_each(|line| writeln!(self.out, "{line}"))
    }

    fn finish_text(&mut self, decoded: &Decoded) -> io::Result<()> {
        self.fold(None)?;
        let out = &mut self.out;
        if self.line_count < self.transfer_count {
            let count = with_commas(self.transfer_count);
            writeln!(
                out,
                "{:>15}  {count} transfers are folded; --all lists each",
                ""
            )?;
        }
        if let Some(screen) = &decoded.screen {
            let gap = if self.detail == Detail::OnlyScreen {
                ""
            } else {
                "\n"
            };
            match self.colour_columns {
                Some(columns) => write!(out, "{gap}{}", screen.in_colour(columns))?,
                None => write!(out, "{gap}{screen}")?,
            }
        }
        (decoded.notes.iter()).try_for_each(|note| writeln!(out, "note: {note}"))
    }

    fn begin(&mut self) -> io::Result<()> {
        self.has_begun = true;
        match self.format {
            Format::Text if self.detail == Detail::OnlyScreen => Ok(()),
            Format::Text => writeln!(self.out, "{:>15}  kind     byte  meaning", "time"),
            Format::Json => write!(self.out, "{{\n  \"schema\": {SCHEMA},\n  \"transfers\": ["),
            Format::Csv => writeln!(self.out, "start_ns,end_ns,kind,read,byte,meaning"),
        }
    }

    /// Writes the next transfer.
    pub fn transfer(&mut self, transfer: &Transfer) -> io::Result<()> {
        if self.detail == Detail::OnlyScreen {
            return Ok(());
        }
        let is_first = !self.has_begun;
        if is_first {
            self.begin()?;
        }
        let Transfer {
            start_ns,
            end_ns,
            kind,
            read,
            meaning,
            ..
        } = transfer;
        match self.format {
            Format::Text if self.detail == Detail::Folded => self.fold(Some(transfer)),
            Format::Text => writeln!(self.out, "{}", Line::of(transfer)),
            Format::Json => {
                write!(self.out, "{}\n    ", if is_first { "" } else { "," })?;
                Ok(serde_json::to_writer(&mut self.out, transfer)?)
            }
            Format::Csv => {
                let byte = transfer
                    .value()
                    .map(|value| value.to_string())
                    .unwrap_or_default();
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
        match self.format {
            Format::Text => self.finish_text(decoded),
            Format::Json => {
                // The rest of the document is `decoded` without its opening brace.
                let rest = serde_json::to_string_pretty(decoded)?;
                writeln!(self.out, "\n  ],{}", rest.trim_start_matches('{'))
            }
            Format::Csv => Ok(()),
        }
    }
}
