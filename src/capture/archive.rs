//! The members of a zip archive, each of which can be inflated on a thread of its own.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::error::{Fault, Result, quoted};
use super::limits::{self, Limit};
use super::source::{Cursor, Source, Stream};

/// No deflate stream expands by more than this.
const MOST_EXPANSION: u64 = 1032;

#[derive(Clone, Debug)]
pub(super) struct Member {
    /// The member's bytes as they are stored.
    stored: Cursor,
    deflated: bool,
    crc: u32,
    pub size: u64,
}

pub(super) struct Archive {
    file: Cursor,
    zip: ZipArchive<BufReader<Cursor>>,
    /// Each member's place in the archive.
    names: BTreeMap<String, usize>,
}

pub(super) fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04")
}

fn damaged(error: ZipError) -> Fault {
    Fault::malformed(format!("its zip archive is damaged or cut short ({error})"))
}

/// How many members the end of a large archive claims. Listing millions would take long.
fn claimed_members(mut file: Cursor) -> Option<u64> {
    /// The Zip64 end record, its locator, the plain end record and the longest comment.
    const TAIL: u64 = 56 + 20 + 22 + 0xffff;
    let length = file.seek(SeekFrom::End(0)).ok()?;
    file.seek(SeekFrom::Start(length.saturating_sub(TAIL)))
        .ok()?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail).ok()?;
    let record = &tail[memchr::memmem::rfind(&tail, b"PK\x06\x06")?..];
    let has_locator = record.get(56..)?.starts_with(b"PK\x06\x07");
    has_locator.then_some(u64::from_le_bytes(*record[32..].first_chunk()?))
}

impl Archive {
    pub fn of(source: &Source) -> Result<Self> {
        let file = source.random_access()?;
        limits::MEMBERS.admit(claimed_members(file.clone()).unwrap_or_default())?;
        let zip = ZipArchive::new(BufReader::new(file.clone())).map_err(damaged)?;
        limits::MEMBERS.admit(zip.len())?;
        let names = zip
            .file_names_raw()
            .map(|name| String::from_utf8_lossy(name).into_owned());
        let names = names.zip(0..).collect();
        Ok(Self { file, zip, names })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub fn member(&mut self, name: &str) -> Result<Member> {
        let fault = |what: &str| Fault::malformed(format!("its member {} {what}", quoted(name)));
        let index = *self
            .names
            .get(name)
            .ok_or_else(|| fault("is missing\n  copy or save the file again"))?;
        let entry = self.zip.by_index_raw(index).map_err(damaged)?;
        let deflated = match entry.compression() {
            CompressionMethod::Stored if !entry.encrypted() => false,
            CompressionMethod::Deflated if !entry.encrypted() => true,
            _ => {
                return Err(fault(
                    "is encrypted, or packed with another method than deflate",
                ));
            }
        };
        let (size, packed) = (entry.size(), entry.compressed_size());
        let stored = entry
            .data_start()
            .and_then(|start| self.file.part(start, packed));
        let stored = stored.filter(|_| size / MOST_EXPANSION <= packed);
        Ok(Member {
            stored: stored.ok_or_else(|| fault("is damaged or cut short"))?,
            deflated,
            crc: entry.crc32(),
            size,
        })
    }

    /// The whole of a member that describes the others.
    pub fn text(&mut self, name: &str, limit: Limit) -> Result<String> {
        let member = self.member(name)?;
        let mut text = vec![0; limit.admit(member.size)?];
        Content::new(&[member]).fill(&mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    /// The member called `stem`, or else `stem-1`, `stem-2`, … in numeric order.
    pub fn series(&mut self, stem: &str) -> Result<Vec<Member>> {
        if self.has(stem) {
            return Ok(vec![self.member(stem)?]);
        }
        let prefix = format!("{stem}-");
        let following = self.names.range(prefix.clone()..);
        let numbers = following.map_while(|(name, _)| name.strip_prefix(&prefix));
        let last = numbers
            .filter_map(|number| number.parse::<u64>().ok())
            .max();
        let all = 1..=last.unwrap_or(1);
        all.map(|number| self.member(&format!("{prefix}{number}")))
            .collect()
    }
}

impl Member {
    fn open(&self) -> CrcReader<Stream> {
        let stored = self.stored.clone();
        CrcReader::new(match self.deflated {
            true => Box::new(DeflateDecoder::new(stored)) as Stream,
            false => Box::new(stored),
        })
    }
}

/// The content of members, one after another, each held to its size and checksum.
pub(super) struct Content<'a> {
    members: &'a [Member],
    current: Option<CrcReader<Stream>>,
    given: u64,
}

impl<'a> Content<'a> {
    pub fn new(members: &'a [Member]) -> Self {
        Self {
            members,
            current: None,
            given: 0,
        }
    }

    /// Fills `buffer` as far as the content goes, and says how far that is.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let damaged =
            |_| Fault::malformed("its zip archive is damaged: a member fails its checksum");
        let mut filled = 0;
        while let Some(member) = self.members.first().filter(|_| filled < buffer.len()) {
            let reader = self.current.get_or_insert_with(|| member.open());
            let wanted = (member.size - self.given).min((buffer.len() - filled) as u64) as usize;
            reader
                .read_exact(&mut buffer[filled..][..wanted])
                .map_err(damaged)?;
            filled += wanted;
            self.given += wanted as u64;
            if self.given == member.size {
                if reader.crc().sum() != member.crc {
                    return Err(damaged(io::ErrorKind::InvalidData.into()));
                }
                *self = Self::new(&self.members[1..]);
            }
        }
        Ok(filled)
    }
}
