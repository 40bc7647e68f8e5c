//! Sessions of KingstVIS: XML settings, and then the sample numbers at which each channel flips.

use memchr::memmem;

use super::binary::{self, Input, damaged};
use super::encoding::without_bom;
use super::error::Result;
use super::reader::{Header, Opened, Reader, Signature};
use super::source::{Cursor, Source};
use super::time::{Span, TICKS_A_SAMPLE, Ticks, Timebase};
use super::tracks::{self, Channel, Channels, Outlet, Reach, STEP, Track};
use super::{OpenOptions, Signal, SignalKind, limits};

pub(super) const READER: Reader = Reader::new("kvdat", Signature::Start(is_kvdat), open);

const MARK: &[u8] = b"kvdat\0\0\0";
const CHANNEL_MARK: u32 = u32::from_le_bytes(*b"##D\0");
/// A sample number has 40 bits.
const NUMBER_BYTES: usize = 5;

fn is_kvdat(start: &[u8]) -> bool {
    let has = |part: &[u8]| memmem::find(start, part).is_some();
    without_bom(start).starts_with(b"<?xml") && (has(MARK) || has(b"<chnShowIndex>"))
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let mut input = Input::of_file(&file);
    let start = input.peek(limits::METADATA.most + MARK.len())?;
    let Some(length) = memmem::find(start, MARK) else {
        limits::METADATA.admit(start.len())?;
        return Err(damaged("it has KingstVIS's settings but no samples"));
    };
    let settings = String::from_utf8_lossy(&start[..length]).into_owned();
    input.consume(length + MARK.len());
    let fields = input.fields(32)?;
    let (samples, period) = (fields.u64(0), binary::period_of_rate(fields.u64(8) as f64)?);
    let extent = Some(Span::new(0, tracks::ticks(samples)?));

    let (mut numbers, mut signals, mut all) = (Vec::new(), Vec::new(), Vec::new());
    while input.left() > 0 || all.is_empty() {
        let fields = input.fields(16)?;
        let (number, level, count) = (usize::from(fields.u8(4)), fields.u8(5), fields.u64(8));
        if fields.u32(0) != CHANNEL_MARK || level > 1 || count == 0 || numbers.contains(&number) {
            return Err(damaged("a channel's header is not valid"));
        }
        let flips = input.section(&file, count - 1, NUMBER_BYTES)?;
        if sample_number(input.take(NUMBER_BYTES)?) != samples {
            return Err(damaged("a channel does not end at the last sample"));
        }
        all.push(Flips {
            flips,
            starts_high: level == 1,
            samples,
        });
        signals.push(Signal::flat(name(&settings, number)?, SignalKind::WIRE));
        numbers.push(number);
    }

    let timebase = Timebase::of_samples(Some(period));
    let mut header = Header::sampled(signals, timebase, period, options);
    header
        .warnings
        .extend(missing_channels(&settings, &numbers));
    Ok((header, Box::new(Channels { all, extent })))
}

/// The text of the first element of this name.
fn element<'a>(settings: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = settings.split_once(&format!("<{name}>"))?;
    Some(rest.split_once('<')?.0.trim()).filter(|text| !text.is_empty())
}

fn name(settings: &str, number: usize) -> Result<String> {
    let Some(name) = element(settings, &format!("chnShowName{number}")) else {
        return Ok(format!("CH{number}"));
    };
    limits::NAME.admit(name.len())?;
    let plain = quick_xml::escape::unescape(name);
    Ok(plain.unwrap_or(name.into()).into_owned())
}

/// The file does not count its channels, so this is the only sign of a cut between two of them.
fn missing_channels(settings: &str, stored: &[usize]) -> Option<String> {
    let last = *stored.iter().max()?;
    let enabled = element(settings, "chnEnable")?.split(',').enumerate();
    let (first, _) = enabled
        .skip(last + 1)
        .find(|(_, flag)| flag.trim() == "1")?;
    Some(format!(
        "its settings enable CH{first}, but it stores no channel after CH{last}\n  \
         if KingstVIS shows more channels, the file is cut short"
    ))
}

fn sample_number(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..NUMBER_BYTES].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

#[derive(Debug)]
struct Flips {
    flips: Cursor,
    starts_high: bool,
    samples: u64,
}

impl Channel for Flips {
    fn track(&self) -> Result<Box<dyn Track + '_>> {
        Ok(Box::new(FlipTrack {
            input: Input::of_file(&self.flips),
            is_high: self.starts_high,
            last: 0,
            samples: self.samples,
        }))
    }
}

struct FlipTrack {
    input: Input<'static>,
    is_high: bool,
    last: u64,
    samples: u64,
}

impl Track for FlipTrack {
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach> {
        let time = |sample: u64| sample as Ticks * TICKS_A_SAMPLE;
        if self.input.position() == 0 {
            out.level(0, self.is_high);
        }
        let length = self.input.left().min((STEP * NUMBER_BYTES) as u64);
        for bytes in self.input.take(length as usize)?.chunks_exact(NUMBER_BYTES) {
            let sample = sample_number(bytes);
            if !(self.last..=self.samples).contains(&sample) {
                return Err(damaged("a channel's edges are out of order"));
            }
            (self.last, self.is_high) = (sample, !self.is_high);
            out.level(time(sample), self.is_high);
        }
        Ok(match self.input.left() {
            0 => Reach::End(time(self.samples)),
            _ => Reach::Until(time(self.last)),
        })
    }

    fn share(&self) -> f64 {
        self.input.share()
    }
}
