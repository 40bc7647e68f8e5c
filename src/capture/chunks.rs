//! Cuts a stream of text into chunks that end at the end of a line.

use std::io::Read;
use std::ops::ControlFlow;

use super::error::{Fault, Result};
use super::limits::Limit;
use super::source::Stream;

/// Small enough that a chunk and what it decodes to stay in a core's cache.
pub(super) const DEFAULT_SIZE: usize = 128 << 10;

#[derive(Debug, Default)]
pub(super) struct Chunk {
    /// Only grows, so that it is zeroed once.
    buffer: Vec<u8>,
    length: usize,
    /// Where the chunk starts in the file's text.
    pub offset: u64,
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// What comes of a chunk once its values are delivered. Its fault counts only if the reading
    /// goes on, and what came before the fault has been delivered, so the cuts decide nothing.
    pub fn conclude(&self, flow: ControlFlow<()>, fault: Option<Fault>) -> Result<ControlFlow<()>> {
        match fault {
            Some(mut fault) if flow.is_continue() => {
                fault.offset = fault.offset.map(|offset| self.offset + offset);
                Err(fault)
            }
            _ => Ok(flow),
        }
    }

    /// Reads until the chunk is `size` long, and says whether the stream had that much.
    fn extend_to(&mut self, size: usize, stream: &mut Stream) -> Result<bool> {
        while self.length < size {
            if self.length == self.buffer.len() {
                self.buffer.resize((4 * self.length).max(8192).min(size), 0);
            }
            let end = size.min(self.buffer.len());
            match stream.read(&mut self.buffer[self.length..end])? {
                0 => return Ok(false),
                length => self.length += length,
            }
        }
        Ok(true)
    }
}

/// What to do with a line that is longer than the limit.
#[derive(Clone, Copy, Debug)]
pub(super) enum LongLines {
    /// Cut it between words, and hold each word to the limit.
    Split(Limit),
    Refuse(Limit),
}

pub(super) struct Chunker {
    stream: Stream,
    size: usize,
    long_lines: LongLines,
    /// What was read beyond the last cut.
    rest: Vec<u8>,
    offset: u64,
}

impl Chunker {
    /// Takes a stream that stands at `offset` in the file's text.
    pub fn new(stream: Stream, offset: u64, size: usize, long_lines: LongLines) -> Self {
        Self {
            stream,
            size,
            long_lines,
            rest: Vec::new(),
            offset,
        }
    }

    /// Fills in the next chunk, and says whether there was one. Only the last can end in mid-word.
    pub fn load(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.offset = self.offset;
        chunk.length = self.rest.len();
        if chunk.buffer.len() < chunk.length {
            chunk.buffer.resize(chunk.length, 0);
        }
        chunk.buffer[..chunk.length].copy_from_slice(&self.rest);

        let (LongLines::Split(limit) | LongLines::Refuse(limit)) = self.long_lines;
        let longest = limit.most + 1;
        let mut size = (chunk.length + self.size).min(longest);
        let cut = loop {
            if !chunk.extend_to(size, &mut self.stream)? {
                break chunk.length;
            }
            if let Some(end) = memchr::memrchr2(b'\n', b'\r', chunk.text()) {
                break end + 1;
            }
            if size == longest {
                let space = memchr::memrchr2(b' ', b'\t', chunk.text());
                let space = space.filter(|_| matches!(self.long_lines, LongLines::Split(_)));
                break 1 + space.ok_or_else(|| Fault::from(limit).at(self.offset))?;
            }
            size = (2 * size).min(longest);
        };
        self.rest.clear();
        self.rest.extend_from_slice(&chunk.text()[cut..]);
        chunk.length = cut;
        self.offset += cut as u64;
        Ok(cut > 0)
    }
}
