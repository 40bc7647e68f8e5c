//! Sessions of DreamSourceLab's DSView: a zip archive of a header and each channel's bits.

use std::collections::BTreeMap;

use serde_json::Value;

use super::archive::{Archive, Member};
use super::binary::{Input, damaged, unsupported};
use super::error::{Result, quoted};
use super::reader::{Header, Opened, Reader, Signature};
use super::source::Source;
use super::time::{Span, TICKS_A_SAMPLE, Ticks, Timebase};
use super::toggles::Toggles;
use super::tracks::{self, Channel, Channels, Outlet, Reach, STEP, Track};
use super::{OpenOptions, Signal, SignalKind, limits};
use crate::units::Hertz;

pub(super) const READER: Reader = Reader::new("dsl", Signature::Member("header"), open);

const EXPORT: &str = "in DSView, choose File > Export, and save as VCD or CSV";
const WORD_BITS: u64 = u64::BITS as u64;

/// The `key = value` lines of the member `header`.
struct Settings<'a>(BTreeMap<&'a str, &'a str>);

impl<'a> Settings<'a> {
    fn parse(text: &'a str) -> Self {
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        Self(
            pairs
                .map(|(key, value)| (key.trim(), value.trim()))
                .collect(),
        )
    }

    fn get<T: std::str::FromStr>(&self, key: &str) -> Result<T> {
        let value = self.0.get(key);
        let value = value.ok_or_else(|| damaged(format_args!("its header has no `{key}`")))?;
        let invalid = |_| damaged(format_args!("its `{key}` is {}", quoted(value)));
        value.parse().map_err(invalid)
    }

    /// Each channel's name, by its number.
    fn probes(&self) -> BTreeMap<u32, &'a str> {
        let numbered = |(key, name): (&&str, &&'a str)| {
            Some((key.strip_prefix("probe")?.parse().ok()?, *name))
        };
        self.0.iter().filter_map(numbered).collect()
    }
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let mut archive = Archive::of(source)?;
    let text = archive.text("header", limits::METADATA)?;
    let settings = Settings::parse(&text);
    // The first version did not state its number here.
    let version: u32 = match settings.0.contains_key("version") {
        true => settings.get("version")?,
        false => 1,
    };
    if !matches!(version, 2 | 3) {
        let what = format!("a DSView session of version {version}");
        return Err(unsupported(what, EXPORT));
    }
    if settings.get::<u32>("device mode")? != 0 {
        let what = "a DSView session of the oscilloscope or data acquisition mode";
        return Err(unsupported(
            what,
            "in DSView, choose File > Export, and save as CSV",
        ));
    }
    let period = settings.get::<Hertz>("samplerate")?.period();
    let stated: u64 = settings.get("total samples")?;
    let blocks: u64 = settings.get("total blocks")?;
    let probes = settings.probes();
    limits::TRACKS.admit(probes.len())?;

    let decoders = archive.text("decoders", limits::METADATA).ok();
    let decoders = decoders.and_then(|text| serde_json::from_str(&text).ok());
    let (mut signals, mut all, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    for (number, name) in probes {
        limits::NAME.admit(name.len())?;
        let name = if name.is_empty() {
            number.to_string()
        } else {
            name.to_owned()
        };
        let members = (0..blocks).map(|block| archive.member(&format!("L-{number}/{block}")));
        let members: Vec<Member> = members.collect::<Result<_>>()?;
        let held = Input::of_members(&members).left().saturating_mul(8);
        // DSView counts samples singly, and stores them in whole words.
        if held.abs_diff(stated) >= WORD_BITS && warnings.is_empty() {
            warnings.push(format!(
                "its header states {stated} samples, but channel {number} holds {held}; the smaller number is read"
            ));
        }
        let samples = held.min(stated);
        all.push(Bits { members, samples });
        signals.push(Signal {
            role: decoders
                .as_ref()
                .and_then(|decoders| role(decoders, number)),
            ..Signal::flat(name, SignalKind::WIRE)
        });
    }
    let samples = all.iter().map(|bits| bits.samples).max();
    let samples = samples.filter(|samples| *samples > 0);
    let end = tracks::ticks(samples.ok_or_else(|| damaged("it holds no samples"))?)?;

    let timebase = Timebase::of_samples(Some(period));
    let mut header = Header::sampled(signals, timebase, period, options);
    header.warnings.extend(warnings);
    let extent = Some(Span::new(0, end));
    Ok((header, Box::new(Channels { all, extent })))
}

/// What the first decoder that is set up on a channel calls it, such as `sda`.
fn role(decoders: &Value, channel: u32) -> Option<String> {
    let decoders = decoders.as_array()?.iter();
    // The inputs of this one are numbered from 0, whichever lines of the bus they are on.
    let decoders =
        decoders.filter(|it| !it["id"].as_str().is_some_and(|id| id.ends_with("parallel")));
    let inputs = decoders.filter_map(|it| it["channel"].as_array()).flatten();
    let mut inputs = inputs.filter_map(Value::as_object).flatten();
    let (name, _) = inputs.find(|(_, number)| **number == channel)?;
    Some(name.to_uppercase())
}

/// One bit for each sample, the lowest first.
#[derive(Debug)]
struct Bits {
    members: Vec<Member>,
    samples: u64,
}

impl Channel for Bits {
    fn track(&self) -> Result<Box<dyn Track + '_>> {
        Ok(Box::new(BitTrack {
            input: Input::of_members(&self.members),
            samples: self.samples,
            last: None,
        }))
    }
}

struct BitTrack<'a> {
    input: Input<'a>,
    samples: u64,
    /// The bit before the next word.
    last: Option<u64>,
}

impl Track for BitTrack<'_> {
    fn advance(&mut self, out: &mut Outlet) -> Result<Reach> {
        let time = |sample: u64| sample as Ticks * TICKS_A_SAMPLE;
        let mut sample = self.input.position() * 8;
        let bytes = self.input.peek(8)?;
        let (mut used, mut found) = (0, 0);
        // The first sample is made a change.
        let mut last = (self.last).unwrap_or(bytes.first().map_or(0, |byte| u64::from(!byte & 1)));
        while sample < self.samples && found < STEP / 8 {
            let count = (self.samples - sample).min(WORD_BITS);
            let word = match &bytes[used..] {
                rest if let Some(word) = rest.first_chunk() => u64::from_le_bytes(*word),
                rest if 8 * rest.len() as u64 >= count => {
                    (rest.iter().rev()).fold(0, |word, byte| word << 8 | u64::from(*byte))
                }
                _ => break,
            };
            let samples = (word ^ (word << 1 | last)) & u64::MAX >> (WORD_BITS - count);
            out.toggles(Toggles {
                time: time(sample),
                samples,
                is_high: last == 0,
            });
            found += usize::from(samples != 0);
            last = word >> (WORD_BITS - 1);
            sample += count;
            used += count.div_ceil(8) as usize;
        }
        self.last = Some(last);
        self.input.consume(used);
        if sample < self.samples {
            return Ok(Reach::Until(time(sample)));
        }
        // A member's checksum is tested at its end.
        self.input.skip(self.input.left())?;
        Ok(Reach::End(time(sample)))
    }

    fn share(&self) -> f64 {
        self.input.share()
    }
}
