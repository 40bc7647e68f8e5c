//! The raw files of ngspice, LTspice and Xyce: plots, each a header of text and then its points.

mod plot;

use memchr::memmem;

use super::binary::{damaged, unsupported};
use super::encoding::without_bom;
use super::error::{Fault, Result, quoted};
use super::reader::{Body, Header, Opened, Reader, Signature};
use super::source::{Cursor, Source};
use super::stream::{Batch, Pass, Probes, Sample, Sink};
use super::time::{MAX_TICKS, Sampling, Span, Ticks, Timebase};
use super::{OpenOptions, Signal, SignalKind, pipeline};
use crate::model::SamplingSource;
use crate::units::{Fraction, Seconds};
use plot::{Plot, Points, RawFile};

pub(super) const READER: Reader = Reader::new("raw", Signature::Start(is_raw), open);

/// Simulators take steps far below a picosecond at an edge.
const TICKS_A_SECOND: i128 = 1_000_000_000_000_000;
/// A batch is handed over once it holds about this many samples.
const BATCH: usize = 16 << 10;

fn is_raw(start: &[u8]) -> bool {
    without_bom(start).starts_with(b"Title:") && memmem::find(start, b"\nPlotname:").is_some()
}

#[derive(Debug)]
struct Transient {
    file: Cursor,
    /// The first transient analysis. Later ones of the same variables are further steps.
    first: Plot,
    /// The variable of each signal.
    voltages: Vec<usize>,
}

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let mut raw = RawFile::new(&file)?;
    let first = loop {
        let plot = Plot::read(&mut raw)?;
        if plot.is_transient() {
            break plot;
        }
        // LTspice's other analyses have sizes of their own, and nothing follows them.
        if plot.skip(&mut raw).is_err() || !raw.has_plot()? {
            let what = format!("a SPICE raw file that ends with {}", quoted(&plot.name));
            return Err(unsupported(what, "save a transient analysis (.tran)"));
        }
    };
    if first.points == 0 {
        return Err(damaged(
            "it states no points, as when a simulation has not ended",
        ));
    }
    let is_voltage = |variable: &usize| first.variables[*variable].kind == "voltage";
    let voltages: Vec<usize> = (1..first.variables.len()).filter(is_voltage).collect();
    if voltages.is_empty() {
        return Err(Fault::malformed(
            "its transient analysis has no voltages\n  save the nodes of the pins, as with .save v(e)",
        ));
    }
    let signal = |variable: &usize| {
        let name = first.variables[*variable].name.clone();
        Signal::flat(name, SignalKind::Analog { held: false })
    };
    let timebase = Timebase {
        tick: Seconds(Fraction::new(1, TICKS_A_SECOND)),
        origin: Seconds::default(),
    };
    let mut sampling = Sampling::of_rate(options.sample_rate, None);
    if sampling.period.is_none() {
        sampling.source = SamplingSource::Simulator;
    }
    let header = Header::flat(voltages.iter().map(signal).collect(), timebase, sampling);
    Ok((
        header,
        Box::new(Transient {
            file,
            first,
            voltages,
        }),
    ))
}

/// Lays the steps of a sweep end to end, though each has its own times.
#[derive(Default)]
struct Steps {
    extent: Option<Span>,
    count: u64,
    /// What is added to the times of this step.
    shift: Ticks,
}

impl Steps {
    /// Puts a point's own time on the capture's axis. If it starts another step, also gives the
    /// time at which the gap before it begins.
    fn place(
        &mut self,
        seconds: f64,
        is_new_plot: bool,
        is_stepped: bool,
    ) -> Result<(Ticks, Option<Ticks>)> {
        let too_late = || {
            Fault::malformed(format!(
                "it has a time of {seconds:e} s, and wavelint reads the first 30 minutes of a simulation\n  \
             simulate a shorter time, or fewer steps"
            ))
        };
        let in_range = |time: f64| time.abs() < MAX_TICKS as f64 * 0.4;
        let own = (seconds * TICKS_A_SECOND as f64).round();
        let own = in_range(own).then_some(own as Ticks).ok_or_else(too_late)?;
        let extent = self.extent.get_or_insert(Span::at(own));
        let (goes_back, mut gap) = (own + self.shift < extent.end, None);
        if self.count == 0 {
            self.count = 1;
        } else if is_new_plot || goes_back && is_stepped {
            // Each step starts at a round time, so that its own times are easy to read off.
            let round = 10_i64.pow((extent.end - self.shift).max(1).ilog10().min(17) + 1);
            self.shift = (extent.end + 1 - own.min(0)).div_euclid(round) * round + round;
            self.count += 1;
            gap = Some(extent.end + 1);
        } else if goes_back {
            return Err(damaged("time runs backwards"));
        }
        extent.end = own + self.shift;
        in_range(extent.end as f64)
            .then_some((extent.end, gap))
            .ok_or_else(too_late)
    }
}

/// One pass over the points of every transient plot.
struct Walk<'a> {
    transient: &'a Transient,
    raw: RawFile,
    /// Time, and then the variable of each probe.
    wanted: Vec<usize>,
    /// The plot that is being read, and how many of its points have been.
    current: Option<(Plot, Points, u64)>,
    steps: Steps,
    skipped_a_transient: bool,
}

impl Walk<'_> {
    fn next_plot(&mut self) -> Result<Option<(Plot, Points, u64)>> {
        while self.raw.has_plot()? {
            let plot = Plot::read(&mut self.raw)?;
            if plot.is_transient() && plot.variables == self.transient.first.variables {
                let points = plot.points(&mut self.raw, &self.wanted)?;
                return Ok(Some((plot, points, 0)));
            }
            self.skipped_a_transient |= plot.is_transient();
            plot.skip(&mut self.raw)?;
        }
        Ok(None)
    }

    /// Decodes the next points, and says whether there may be more.
    fn advance(&mut self, batch: &mut Batch) -> Result<bool> {
        if (self.current.as_ref()).is_none_or(|(plot, _, done)| *done == plot.points) {
            self.current = self.next_plot()?;
        }
        let Some((plot, points, done)) = &mut self.current else {
            return Ok(false);
        };
        let (mut values, is_stepped) = (vec![0.0; self.wanted.len()], plot.has_flag("stepped"));
        let end = plot.points.min(*done + BATCH.div_ceil(values.len()) as u64);
        for point in std::mem::replace(done, end)..end {
            points.next(&mut self.raw, &mut values)?;
            let (time, gap) = self
                .steps
                .place(plot.seconds(values[0]), point == 0, is_stepped)?;
            let probes = || (0..).zip(&values[1..]);
            if let Some(time) = gap {
                let volts = f32::NAN;
                batch
                    .samples
                    .extend(probes().map(|(probe, _)| Sample { time, probe, volts }));
            }
            batch.samples.extend(probes().map(|(probe, volts)| {
                let volts = Some(*volts as f32)
                    .filter(|volts| volts.is_finite())
                    .unwrap_or(f32::NAN);
                Sample { time, probe, volts }
            }));
        }
        Ok(true)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let count @ 2.. = self.steps.count {
            warnings.push(format!(
                "it holds {count} steps, which are laid end to end; nothing is measured across the gaps between them"
            ));
        }
        if self.skipped_a_transient {
            warnings.push("a later transient analysis has other variables, and is left out".into());
        }
        if self.current.is_none() && self.raw.input.left() > 0 {
            let left = self.raw.input.left();
            warnings.push(format!(
                "the {left} bytes after its last stated point are left out"
            ));
        }
        warnings
    }
}

impl Body for Transient {
    fn read(
        &self,
        source: &Source,
        _: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let voltages = probes.analog.iter().map(|signal| self.voltages[signal.0]);
        let mut walk = Walk {
            transient: self,
            raw: RawFile::new(&self.file)?,
            wanted: [0].into_iter().chain(voltages).collect(),
            current: None,
            steps: Steps::default(),
            skipped_a_transient: false,
        };
        let produce = |batch: &mut Batch| {
            source.report(walk.raw.input.share());
            walk.advance(batch)
        };
        let _ = pipeline::overlap(&mut Batch::default(), true, produce, sink)?;
        Ok(Pass {
            extent: walk.steps.extent.unwrap_or_default(),
            warnings: walk.warnings(),
            ..Pass::default()
        })
    }
}
