//! Dumps from Vivado's Integrated Logic Analyzer (ILA).
//!
//! The ILA does not know its clock, so it writes one sample a picosecond. It adds the wires
//! `_TRIGGER` and `_WINDOW`, and `_WINDOW` toggles where a separate acquisition starts.

use std::ops::ControlFlow;

use super::error::Result;
use super::gaps::GapMarker;
use super::reader::{Body, Header, Opened};
use super::source::Source;
use super::stream::{Batch, Level, Pass, Probes, SignalId, Sink, Wire};
use super::time::{MAX_TICKS, Sampling, Span, TICKS_A_SAMPLE, Ticks, Timebase};
use super::{OpenOptions, limits};
use crate::units::{Fraction, Seconds};

const NO_CLOCK: &str = "is from Vivado's ILA, which counts samples and does not state their rate\n  \
    give the ILA's clock with --sample-rate, such as --sample-rate 50MHz";

#[derive(Debug)]
struct Ila {
    dump: Box<dyn Body>,
    /// The first sample of each window but the first.
    windows: Vec<Ticks>,
}

/// Corrects the time axis of a VCD or FST if the ILA wrote it. Any other is returned as it is.
pub(super) fn adapt(
    (mut header, dump): Opened,
    source: &Source,
    options: &OpenOptions,
) -> Result<Opened> {
    let find = |name: &str| {
        let mut signals = header.signals.iter();
        signals.position(|signal| signal.name == name && signal.width() == 1)
    };
    let Some(window) = find("_TRIGGER").and_then(|_| find("_WINDOW")) else {
        return Ok((header, dump));
    };
    let windows = toggles(&*dump, source, &header, SignalId(window))?;
    // Any other timescale was set by the user, to the period of the clock.
    let picosecond = Seconds(Fraction::from(10).pow(-12));
    let stated =
        Some(header.timebase.tick).filter(|unit| *unit != picosecond && header.doubt.is_none());
    header.sampling = Sampling::of_rate(options.sample_rate, stated);
    header.timebase = Timebase::of_samples(header.sampling.period);
    header.doubt = header.sampling.period.is_none().then_some(NO_CLOCK);
    Ok((header, Box::new(Ila { dump, windows })))
}

fn toggles(
    dump: &dyn Body,
    source: &Source,
    header: &Header,
    signal: SignalId,
) -> Result<Vec<Ticks>> {
    let probes = Probes {
        logic: vec![Wire { signal, bit: 0 }],
        ..Probes::default()
    };
    let (mut times, mut last) = (Vec::new(), None);
    dump.read(source, header, &probes, &mut |batch| {
        let driven = (batch.changes.iter())
            .filter(|change| matches!(change.level, Level::Low | Level::High));
        for change in driven {
            if last
                .replace(change.level)
                .is_some_and(|last| last != change.level)
            {
                times.push(ticks(change.time));
            }
        }
        match limits::WINDOWS.admit(times.len()) {
            Ok(_) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    })?;
    limits::WINDOWS.admit(times.len())?;
    times.dedup();
    Ok(times)
}

fn ticks(sample: Ticks) -> Ticks {
    (sample.saturating_mul(TICKS_A_SAMPLE)).clamp(-MAX_TICKS, MAX_TICKS)
}

impl Body for Ila {
    fn read(
        &self,
        source: &Source,
        header: &Header,
        probes: &Probes,
        sink: &mut Sink<'_>,
    ) -> Result<Pass> {
        let mut marker = GapMarker::new(probes);
        let mut windows = self.windows.iter().peekable();
        // The time between two windows is unknown, so it is a gap of one tick.
        let mut mark = |batch: &Batch, until: Ticks| {
            let starts = std::iter::from_fn(|| windows.next_if(|start| **start <= until));
            marker.mark(batch, starts.map(|start| Span::new(start - 1, *start)))
        };
        let mut flow = ControlFlow::Continue(());
        let probes = &Probes {
            takes_packed: false,
            ..probes.clone()
        };
        let mut pass = self.dump.read(source, header, probes, &mut |batch| {
            let mut batch = batch.clone();
            batch.retime(ticks);
            // An analyzer writes `x` where it has no data.
            let unknown =
                (batch.changes.iter_mut()).filter(|change| change.level == Level::Unknown);
            unknown.for_each(|change| change.level = Level::Absent);
            flow = sink(&mark(&batch, batch.last_time().unwrap_or(Ticks::MIN)));
            flow
        })?;
        if flow.is_continue() {
            let _ = sink(&mark(&Batch::default(), Ticks::MAX));
        }
        pass.extent = Span::new(ticks(pass.extent.start), ticks(pass.extent.end));
        pass.warnings.extend(marker.warning(&header.timebase));
        pass.finer_period = None;
        Ok(pass)
    }
}
