//! A capture's bytes, which can be read again and from several threads, wherever they came from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::error::{CaptureError, Cause, Fault};
use super::{encoding, limits};

/// How much of a file's start decides its format.
const HEAD_BYTES: u64 = 16 << 10;
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// How far past a fault the text is unpacked, in search of a failed checksum.
const GZIP_LOOKAHEAD: u64 = 64 << 20;

pub(super) type Progress = Arc<dyn Fn(f64) + Send + Sync>;
pub(super) type Stream = Box<dyn Read + Send>;

pub(super) struct Source {
    pub name: String,
    pub progress: Option<Progress>,
    file: Cursor,
    head: Vec<u8>,
    gzipped: bool,
    /// The content of a gzipped file, once a reader has needed it on disk.
    unpacked: OnceLock<Cursor>,
    utf16: Option<&'static Encoding>,
}

impl Source {
    /// Of a pipe, only the start is read unless `is_known` holds for that.
    pub fn open(path: &Path, is_known: fn(&[u8]) -> bool) -> Result<Self, CaptureError> {
        let name = path.display().to_string();
        if path != Path::new("-") && path.is_dir() {
            return Err(CaptureError::Folder(name));
        }
        match seekable(path, is_known).and_then(|file| Self::recognise(&name, file)) {
            Ok(Some(source)) => Ok(source),
            Ok(None) => Err(CaptureError::Empty(name)),
            Err(error) => Err(Fault::from(error).into_error(&name, None)),
        }
    }

    /// Gives `None` for a file with nothing in it.
    fn recognise(name: &str, file: File) -> io::Result<Option<Self>> {
        let mut source = Self {
            name: name.to_owned(),
            progress: None,
            file: Cursor::new(file)?,
            head: Vec::new(),
            gzipped: false,
            unpacked: OnceLock::new(),
            utf16: None,
        };
        let mut start = head(source.text())?;
        if start.starts_with(GZIP_MAGIC) {
            source.gzipped = true;
            start = head(source.text())?;
        }
        source.utf16 = encoding::utf16(&start);
        if source.utf16.is_some() {
            start = head(source.text())?;
        }
        let blank = encoding::without_bom(&start).trim_ascii().is_empty();
        source.head = start;
        Ok((!blank || source.head.len() as u64 == HEAD_BYTES).then_some(source))
    }

    /// The start of [`Self::text`], by which the format is recognised.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// The file's name without its extensions, for a channel that has no other name.
    pub fn stem(&self) -> String {
        let name = self.name.strip_suffix(".gz").unwrap_or(&self.name);
        let stem = Path::new(name).file_stem().filter(|stem| *stem != "-");
        stem.map_or("CH1".into(), |stem| stem.to_string_lossy().into_owned())
    }

    /// The content from its start: inflated, and in UTF-8 if it was in UTF-16.
    pub fn text(&self) -> Stream {
        self.decode(Box::new(self.file.clone()))
    }

    /// The content from `offset` on, reporting progress as it is read.
    pub fn text_from(&self, offset: u64) -> io::Result<Stream> {
        let mut text = self.decode(match self.progress.clone() {
            Some(progress) => Box::new(Reporting(self.file.clone(), progress)),
            None => Box::new(self.file.clone()),
        });
        io::copy(&mut text.by_ref().take(offset), &mut io::sink())?;
        Ok(text)
    }

    /// The content for a format that is not read in order. If it is gzipped, it is unpacked to disk.
    pub fn random_access(&self) -> Result<Cursor, Fault> {
        if self.gzipped && self.unpacked.get().is_none() {
            let _ = self.unpacked.set(Cursor::inflate(self.file.clone())?);
        }
        Ok(self.unpacked.get().unwrap_or(&self.file).clone())
    }

    /// The share of [`Self::text`] that lies before `offset`; `None` where its length is unknown.
    pub fn share_before(&self, offset: u64) -> Option<f64> {
        (!self.gzipped && self.utf16.is_none()).then(|| offset as f64 / self.file.length() as f64)
    }

    /// Tells whoever asked what share of the file has been read.
    pub fn report(&self, share: f64) {
        if let Some(progress) = &self.progress {
            progress(share);
        }
    }

    fn decode(&self, mut stream: Stream) -> Stream {
        if self.gzipped {
            stream = Box::new(Gunzip(MultiGzDecoder::new(stream)));
        }
        if self.utf16.is_some() {
            let mut builder = DecodeReaderBytesBuilder::new();
            stream = Box::new(builder.encoding(self.utf16).build(stream));
        }
        stream
    }

    /// The line, counted from 1, that holds a byte of the text. LF, CRLF and CR all end a line.
    pub fn line_at(&self, offset: u64) -> u64 {
        let mut text = self.text().take(offset);
        let mut block = vec![0; offset.min(1 << 16) as usize];
        let (mut feeds, mut returns) = (0, 0);
        while let Ok(length @ 1..) = text.read(&mut block) {
            feeds += memchr::memchr_iter(b'\n', &block[..length]).count() as u64;
            returns += memchr::memchr_iter(b'\r', &block[..length]).count() as u64;
        }
        1 + if feeds > 0 { feeds } else { returns }
    }

    pub fn explain(&self, fault: Fault) -> CaptureError {
        let fault = self.damaged_gzip(&fault).unwrap_or(fault);
        let line = fault.offset.map(|offset| self.line_at(offset));
        fault.into_error(&self.name, line)
    }

    /// Damaged gzip unpacks to nonsense before it fails its checksum, and is the cause to name.
    fn damaged_gzip(&self, fault: &Fault) -> Option<Fault> {
        if !self.gzipped || !matches!(fault.cause, Cause::Malformed(_)) {
            return None;
        }
        let mut text = self.text().take(fault.offset? + GZIP_LOOKAHEAD);
        io::copy(&mut text, &mut io::sink()).err().map(Fault::from)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

fn head(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    stream.take(HEAD_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

/// Opens a file, or copies a pipe into one.
fn seekable(path: &Path, is_known: fn(&[u8]) -> bool) -> io::Result<File> {
    let mut pipe: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin().lock())
    } else {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Ok(file);
        }
        Box::new(file)
    };
    let start = head(&mut pipe)?;
    let readable =
        start.starts_with(GZIP_MAGIC) || encoding::utf16(&start).is_some() || is_known(&start);
    // An endless stream of noise must not fill the disk before it is refused.
    let rest = pipe.take(if readable { u64::MAX } else { 0 });
    spool(start.as_slice().chain(rest))
}

fn spool(mut content: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut content, &mut file)?;
    Ok(file)
}

/// A position of its own in a shared file, or in a part of one.
#[derive(Clone, Debug)]
pub(super) struct Cursor {
    file: Arc<Mutex<File>>,
    start: u64,
    /// As it was on opening, so that every pass sees the same part of a file that is growing.
    length: u64,
    position: u64,
}

impl Cursor {
    fn new(file: File) -> io::Result<Self> {
        Ok(Self {
            length: file.metadata()?.len(),
            file: Arc::new(Mutex::new(file)),
            start: 0,
            position: 0,
        })
    }

    /// Unpacks the gzip data from `packed` on into a temporary file.
    pub fn inflate(packed: Self) -> Result<Self, Fault> {
        let most = (limits::UNPACKED.most as u64 + 1) << 20;
        let content = Gunzip(MultiGzDecoder::new(Box::new(packed)));
        let unpacked = Self::new(spool(content.take(most))?)?;
        limits::UNPACKED.admit(unpacked.length >> 20)?;
        Ok(unpacked)
    }

    /// The `length` bytes from `start` on, if there are that many.
    pub fn part(&self, start: u64, length: u64) -> Option<Self> {
        (start.checked_add(length)? <= self.length).then(|| Self {
            file: self.file.clone(),
            start: self.start + start,
            length,
            position: 0,
        })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn position(&self) -> u64 {
        self.position
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.length.saturating_sub(self.position);
        let wanted = left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + self.position))?;
        let length = file.read(&mut buffer[..wanted])?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.length.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

struct Reporting(Cursor, Progress);

impl Read for Reporting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(cursor, progress) = self;
        let length = cursor.read(buffer)?;
        progress(cursor.position as f64 / cursor.length as f64);
        Ok(length)
    }
}

/// Says in its errors that the compression is at fault.
struct Gunzip(MultiGzDecoder<Stream>);

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(format!("its gzip data is damaged or cut short ({error})"))
        })
    }
}
