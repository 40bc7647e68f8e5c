//! Sessions of sigrok and PulseView: a zip archive of metadata and raw samples.

mod logic;
mod metadata;

use std::ops::ControlFlow;
use std::{mem, slice};

use super::archive::{Archive, Content, Member};
use super::error::{Fault, Result};
use super::origin::NO_SAMPLE_RATE;
use super::reader::{Body, Header, Opened, Reader, Signature};
use super::source::Source;
use super::stream::{Batch, Change, Level, Pass, Probes, Sample, Sink};
use super::time::{MAX_TICKS, Sampling, Span, TICKS_A_SAMPLE, Ticks, Timebase};
use super::{OpenOptions, Signal, SignalKind, limits, pipeline};
use crate::units::text::counted;
use logic::{Channels, GROUP, Track};
use metadata::Metadata;

pub(super) const READER: Reader = Reader::new("sr", Signature::Member("metadata"), open);

/// A batch is handed over once it holds about this many changes or samples.
const BATCH: usize = 16 << 10;
const ANALOG_SAMPLE: usize = size_of::<f32>();

#[derive(Debug)]
struct Session {
    unit: usize,
    logic: Vec<Member>,
    /// The bit of each logic signal. These come first among the signals.
    bits: Vec<usize>,
    analog: Vec<Vec<Member>>,
    logic_samples: u64,
    /// Those of the longest channel.
    samples: u64,
    block: usize,
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let mut archive = Archive::of(source)?;
    let metadata = read_metadata(&mut archive)?;
    let stem = metadata.capture_file.as_deref().unwrap_or("logic-1");
    let logic = match metadata.logic.is_empty() {
        true => Vec::new(),
        false => archive.series(stem)?,
    };
    let analog = metadata
        .analog
        .keys()
        .map(|number| archive.series(&format!("analog-1-{number}")));
    let analog: Vec<Vec<Member>> = analog.collect::<Result<_>>()?;

    let logic_samples = sample_count(&logic, metadata.unit)?;
    let mut samples = logic_samples;
    for members in &analog {
        samples = samples.max(sample_count(members, ANALOG_SAMPLE)?);
    }
    let session = Session {
        unit: metadata.unit,
        bits: metadata.logic.keys().map(|number| number - 1).collect(),
        logic,
        analog,
        logic_samples,
        samples,
        block: options.chunk_bytes(),
    };
    Ok((header(metadata, options), Box::new(session)))
}

fn read_metadata(archive: &mut Archive) -> Result<Metadata> {
    let mut text_of = |name| archive.text(name, limits::METADATA);
    if !matches!(text_of("version")?.trim(), "1" | "2") {
        return Err(Fault::malformed(
            "only versions 1 and 2 of sigrok's sessions can be read",
        ));
    }
    Metadata::parse(&text_of("metadata")?)
}

fn sample_count(members: &[Member], unit: usize) -> Result<u64> {
    let bytes = members
        .iter()
        .fold(0, |sum, member| member.size.saturating_add(sum));
    let samples = bytes.checked_div(unit as u64).unwrap_or_default();
    if samples * unit as u64 != bytes {
        let problem =
            format!("its {bytes} bytes of data are no whole number of {unit}-byte samples");
        return Err(Fault::malformed(problem));
    }
    if samples > (MAX_TICKS / TICKS_A_SAMPLE) as u64 {
        return Err(Fault::malformed("it has more samples than can be counted"));
    }
    Ok(samples)
}

fn header(metadata: Metadata, options: &OpenOptions) -> Header {
    let logic = metadata
        .logic
        .into_values()
        .map(|name| Signal::flat(name, SignalKind::WIRE));
    let analog = metadata.analog.into_values();
    let analog = analog.map(|name| Signal::flat(name, SignalKind::Analog { held: false }));
    let stated = metadata.rate.map(|rate| rate.period());
    let sampling = Sampling::of_rate(options.sample_rate, stated);
    let mut header = Header::flat(
        logic.chain(analog).collect(),
        Timebase::of_samples(sampling.period),
        sampling,
    );
    header.doubt = sampling.period.is_none().then_some(NO_SAMPLE_RATE);
    header.warnings.extend(sampling.contradiction(stated));
    if metadata.unstored > 0 {
        let probes = counted(metadata.unstored as u64, "probe");
        (header.warnings).push(format!(
            "left out {probes} that the session names, but has no samples of"
        ));
    }
    if metadata.has_other_devices {
        header
            .warnings
            .push("the session holds several devices; only the first is read".into());
    }
    header
}

/// A member's track, and as much of its changes as has been decoded.
#[derive(Default)]
struct Piece<'a> {
    track: Option<Track<'a>>,
    batch: Batch,
    more: Option<Result<bool>>,
}

impl Session {
    /// Inflates whole members side by side. One with many changes is finished as it is delivered.
    fn read_logic(
        &self,
        source: &Source,
        channels: &Channels,
        sink: &mut Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        let mut members = self.logic.iter();
        let (mut first, mut delivered) = (0, 0);
        let advance =
            |track: &mut Track, batch: &mut Batch| track.advance(u64::MAX, Some(BATCH), batch);
        pipeline::run(
            |piece: &mut Piece| {
                piece.track = members.next().map(|member| {
                    let next = first + member.size / self.unit as u64;
                    Track::new(
                        channels,
                        slice::from_ref(member),
                        mem::replace(&mut first, next),
                        self.block,
                    )
                });
                Ok(piece.track.is_some())
            },
            |piece| {
                piece.batch.clear();
                piece.more = piece
                    .track
                    .as_mut()
                    .map(|track| advance(track, &mut piece.batch));
            },
            |piece| {
                let (Some(mut track), Some(more)) = (piece.track.take(), piece.more.take()) else {
                    return Ok(ControlFlow::Continue(()));
                };
                let produce = |batch: &mut Batch| advance(&mut track, batch);
                let flow = pipeline::overlap(&mut piece.batch, more?, produce, sink)?;
                delivered += 1;
                source.report(f64::from(delivered) / self.logic.len() as f64);
                Ok(flow)
            },
        )
    }

    /// Moves all the wanted channels on together, a stretch of samples at a time.
    fn read_in_step(
        &self,
        source: &Source,
        channels: &Channels,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        let has_logic = !probes.logic.is_empty();
        let mut track = has_logic.then(|| Track::new(channels, &self.logic, 0, self.block));
        let members = probes
            .analog
            .iter()
            .map(|signal| &self.analog[signal.0 - self.bits.len()]);
        let mut contents: Vec<Content> = members.map(|members| Content::new(members)).collect();
        let stretch = (self.block / ANALOG_SAMPLE).min(2 * BATCH)
            / (contents.len() + probes.logic.len()).max(1);
        let stretch = stretch.max(1).next_multiple_of(GROUP);
        let mut blocks = vec![vec![0; stretch * ANALOG_SAMPLE]; contents.len()];
        let mut first = 0;
        let produce = |batch: &mut Batch| {
            let end = self.samples.min(first + stretch as u64);
            if let Some(track) = &mut track {
                track.advance(end, None, batch)?;
                if (first..end).contains(&self.logic_samples) {
                    let (time, level) =
                        (self.logic_samples as Ticks * TICKS_A_SAMPLE, Level::Absent);
                    let probes = 0..probes.logic.len() as u32;
                    batch
                        .changes
                        .extend(probes.map(|probe| Change { time, probe, level }));
                }
            }
            for (content, block) in contents.iter_mut().zip(&mut blocks) {
                let filled = content.fill(block)?;
                // All ones are NaN, for a channel that ends before the others.
                block[filled..].fill(0xff);
            }
            interleave(&blocks, first..end, &mut batch.samples);
            first = end;
            source.report(end as f64 / self.samples.max(1) as f64);
            Ok(end < self.samples)
        };
        pipeline::overlap(&mut Batch::default(), true, produce, sink)
    }
}

fn interleave(blocks: &[Vec<u8>], numbers: std::ops::Range<u64>, samples: &mut Vec<Sample>) {
    for (place, number) in numbers.enumerate() {
        let time = number as Ticks * TICKS_A_SAMPLE;
        samples.extend((0..).zip(blocks).map(|(probe, block)| {
            let volts = f32::from_le_bytes(block.as_chunks().0[place]);
            let volts = if volts.is_finite() { volts } else { f32::NAN };
            Sample { time, probe, volts }
        }));
    }
}

impl Body for Session {
    fn read(
        &self,
        source: &Source,
        _: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let wanted = probes.logic.iter().map(|wire| self.bits[wire.signal.0]);
        let channels = Channels::new(self.unit, &Vec::from_iter(wanted), probes.may_pack());
        let whole_samples = |member: &Member| member.size.is_multiple_of(self.unit as u64);
        let logic_alone = probes.analog.is_empty() && self.logic_samples == self.samples;
        let _ = if logic_alone && self.logic.iter().all(whole_samples) {
            self.read_logic(source, &channels, sink)?
        } else {
            self.read_in_step(source, &channels, probes, sink)?
        };
        Ok(Pass {
            extent: Span::new(0, self.samples as Ticks * TICKS_A_SAMPLE),
            ..Pass::default()
        })
    }
}
