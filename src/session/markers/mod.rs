//! The pins as a VCD, with a marker for each broken rule, to open in a waveform viewer.
//!
//! Every signal is one wire, since that is all that sigrok reads.

mod port;

use std::io::{self, Write};
use std::ops::ControlFlow;

use vcd::{IdCode, TimescaleUnit, Value};

use crate::bus::{EvaluatedBlock, Traffic, Wires};
use crate::capture::{Capture, Level, Signal, Ticks};
use crate::model::{CaptureReport, Marks, SamplingSource, Setup};
use crate::pins::{Input, Replay};
use crate::session::{Observer, Session};
use crate::spec::{LineId, Spec};
use crate::units::decimal;

const MARKER_SUFFIX: &str = "_violation";

/// Whether a signal is a marker that [`write_markers`] wrote. The scope is not asked for, since
/// converting the file with sigrok drops it.
pub(super) fn is_marker(signal: &Signal) -> bool {
    signal.name.ends_with(MARKER_SUFFIX)
}

/// Writes the pins that `report` was made from, and for each broken rule a signal such as
/// `tW_violation`, which is high during each of its findings.
///
/// A report lists only the first findings of a rule, and the worst. Where more follow, the marker
/// is `x` from then on, and the file's header says so.
pub fn write_markers(
    report: &CaptureReport,
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    let session = Session::after(report, capture, spec, setup).map_err(io::Error::other)?;
    let axis = Axis::new(&session, report);
    let marks = report.marks();
    let mut vcd = vcd::Writer::new(out);
    write_remarks(&mut vcd, report, &marks, axis)?;

    vcd.add_module("pins")?;
    let pins = declare(&mut vcd, &session.wires, spec)?;
    let port = match &session.behind {
        Some((_, wires)) => Some(port::Changes::record(
            &session,
            declare(&mut vcd, wires, spec)?,
            axis,
        )?),
        None => None,
    };
    vcd.upscope()?;
    let (mut events, mut first_values) = (Vec::new(), Vec::new());
    if !marks.is_empty() {
        vcd.add_module("violations")?;
        for marks in &marks {
            let id = vcd.add_wire(1, &signal_name(marks))?;
            first_values.push((0, id, Value::V0));
            events.extend(marker(marks, axis).map(|(time, value)| (time, id, value)));
        }
        vcd.upscope()?;
    }
    vcd.enddefinitions()?;
    events.splice(..0, first_values);
    events.sort_by_key(|(time, ..)| *time);

    let mut dump = Dump {
        axis,
        pins,
        replay: Replay::default(),
        stream: Stream {
            vcd,
            now: None,
            markers: events.into_iter().peekable(),
            port,
        },
        written: Ok(()),
    };
    session.run(&mut dump).map_err(io::Error::other)?;
    dump.written?;
    dump.stream
        .finish(axis.at(report.end_ns.unwrap_or_default()))
}

/// A time in the file's unit, a signal and its new value.
type Change = (u64, IdCode, Value);

/// Declares a VCD wire for each captured pin, and returns their ids by channel.
fn declare(
    vcd: &mut Writer<'_>,
    wires: &Wires<'_>,
    spec: &Spec,
) -> io::Result<Vec<Option<IdCode>>> {
    let mut pins = Vec::new();
    for line in (0..spec.pins.line_count()).map(LineId) {
        if let Input::Channel { channel, .. } = wires.input(line) {
            pins.resize(pins.len().max(channel + 1), None);
            pins[channel] = Some(vcd.add_wire(1, spec.pins.name(line))?);
        }
    }
    Ok(pins)
}

fn value_of(level: Level) -> Value {
    match level {
        Level::Low => Value::V0,
        Level::High => Value::V1,
        Level::Floating => Value::Z,
        Level::Unknown | Level::Absent => Value::X,
    }
}

/// Replaces characters that would end a VCD name or read as a bit index.
fn signal_name(marks: &Marks<'_>) -> String {
    let is_foreign = |c: char| !c.is_ascii_alphanumeric() && c != '-';
    marks.rule.id.replace(is_foreign, "_") + MARKER_SUFFIX
}

/// The file's unit, and how the capture's times map onto it.
#[derive(Clone, Copy)]
struct Axis {
    /// The VCD's time unit is 10^`power` fs.
    power: i32,
    unit_ns: f64,
    /// The capture's time at the file's 0. A VCD has no negative times.
    zero_ns: f64,
    origin_ns: f64,
    tick_ns: f64,
}

impl Axis {
    /// Picks the coarsest unit that the times allow, since sigrok makes one sample per unit.
    fn new(session: &Session<'_>, report: &CaptureReport) -> Self {
        let timebase = session.resolution.timebase;
        let is_analog =
            (session.mapping.sources()).any(|(line, _)| session.wires.input(line).is_analog());
        let step_fs = session
            .capture
            .sampling_of(session.mapping.signals())
            .period
            .unwrap_or(timebase.tick)
            .as_ns()
            * 1e6;
        let coarsest = (step_fs.log10() + 1e-9).floor() as i32;
        let steps = step_fs / 10f64.powi(coarsest);
        let is_whole = !is_analog && (steps - steps.round()).abs() < 1e-9;
        let power = (coarsest - i32::from(!is_whole)).clamp(0, 14);
        let unit_ns = 10f64.powi(power - 6);
        let start = report.start_ns.unwrap_or_default();
        Self {
            power,
            unit_ns,
            zero_ns: (start.min(0.0) / unit_ns).floor() * unit_ns,
            origin_ns: timebase.origin.as_ns(),
            tick_ns: timebase.tick.as_ns(),
        }
    }

    fn at(self, ns: f64) -> u64 {
        ((ns - self.zero_ns) / self.unit_ns).round() as u64
    }

    fn at_ticks(self, ticks: Ticks) -> u64 {
        self.at(self.origin_ns + ticks as f64 * self.tick_ns)
    }
}

type Writer<'a> = vcd::Writer<&'a mut (dyn Write + Send)>;

fn write_remarks(
    vcd: &mut Writer<'_>,
    report: &CaptureReport,
    marks: &[Marks<'_>],
    axis: Axis,
) -> io::Result<()> {
    vcd.version(concat!("wavelint ", env!("CARGO_PKG_VERSION")))?;
    let mut remarks =
        vec!["A marker is high from one edge of a violation to the other.".to_owned()];
    match (
        report.sample_period_ns.filter(|&ns| ns > 0.0),
        report.sampling,
    ) {
        (Some(ns), _) => remarks.push(format!("Sample rate: {} Hz", decimal(1e9 / ns, 3))),
        (_, Some(SamplingSource::Simulator)) => {
            remarks.push("The times are a simulator's.".to_owned())
        }
        _ => {}
    }
    if axis.zero_ns < 0.0 {
        remarks.push(format!("Time 0 is {:.3} ns in the capture.", axis.zero_ns));
    }
    for marks in marks {
        let name = signal_name(marks);
        if let Some((_, count)) = marks.unmarked {
            remarks.push(format!(
                "{name}: {count} more are not marked; they lie where it is x."
            ));
        }
        if let Some(reason) = &marks.rule.waiver {
            // A `$` could end the comment.
            let reason = crate::units::text::printable(reason).replace('$', "\\x24");
            remarks.push(format!("warning: {name} is waived: {reason}"));
        }
    }
    vcd.comment(&remarks.join("\n    "))?;
    use TimescaleUnit::{FS, MS, NS, PS, US};
    let power = axis.power as usize;
    vcd.timescale(10u32.pow(power as u32 % 3), [FS, PS, NS, US, MS][power / 3])
}

/// The changes of one marker, in time order. A finding of no length is one unit long.
fn marker(marks: &Marks<'_>, axis: Axis) -> impl Iterator<Item = (u64, Value)> {
    let mut spans: Vec<[u64; 2]> = Vec::new();
    for finding in &marks.findings {
        let [start, end] = finding.span().ends().map(|ns| axis.at(ns));
        let end = end.max(start.saturating_add(1));
        match spans.last_mut() {
            Some([_, last]) if start <= *last => *last = end.max(*last),
            _ => spans.push([start, end]),
        }
    }
    let unmarked = marks.unmarked.map_or(u64::MAX, |(from, _)| axis.at(from));
    spans.into_iter().flat_map(move |[start, end]| {
        [
            (start, Value::V1),
            (end, if end >= unmarked { Value::X } else { Value::V0 }),
        ]
    })
}

/// Merges the changes of the markers and of an expander's port into those of the captured pins.
struct Stream<'a> {
    vcd: Writer<'a>,
    now: Option<u64>,
    markers: std::iter::Peekable<std::vec::IntoIter<Change>>,
    port: Option<port::Changes>,
}

impl Stream<'_> {
    /// Time never runs backwards, though a slow analog edge may end after a later one.
    fn advance(&mut self, time: u64) -> io::Result<()> {
        if self.now < Some(time) {
            self.now = Some(time);
            self.vcd.timestamp(time)?;
        }
        Ok(())
    }

    fn write_markers_until(&mut self, time: u64) -> io::Result<()> {
        while let Some((at, id, value)) = self.markers.next_if(|(at, ..)| *at <= time) {
            self.advance(at)?;
            self.vcd.change_scalar(id, value)?;
        }
        Ok(())
    }

    fn write_port_until(&mut self, time: u64) -> io::Result<()> {
        while let Some(port) = &mut self.port
            && let Some(change) = port.next_until(time)?
        {
            self.write(change)?;
        }
        Ok(())
    }

    fn change(&mut self, time: u64, id: IdCode, value: Value) -> io::Result<()> {
        self.write_port_until(time)?;
        self.write((time, id, value))
    }

    fn write(&mut self, (time, id, value): Change) -> io::Result<()> {
        self.write_markers_until(time)?;
        self.advance(time)?;
        self.vcd.change_scalar(id, value)
    }

    fn finish(mut self, end: u64) -> io::Result<()> {
        self.write_port_until(u64::MAX)?;
        self.write_markers_until(u64::MAX)?;
        self.advance(end)
    }
}

struct Dump<'a> {
    axis: Axis,
    /// For each channel that is a pin.
    pins: Vec<Option<IdCode>>,
    replay: Replay,
    stream: Stream<'a>,
    written: io::Result<()>,
}

impl Observer for Dump<'_> {
    fn block(&mut self, evaluated: &EvaluatedBlock<'_>) {
        let axis = self.axis;
        self.replay.run(evaluated.block, |ticks, channel, level| {
            if let (Some(&Some(id)), Ok(())) = (self.pins.get(channel), &self.written) {
                self.written = self
                    .stream
                    .change(axis.at_ticks(ticks), id, value_of(level));
            }
        });
    }

    fn traffic(&mut self, _: &[Traffic]) -> ControlFlow<()> {
        match self.written {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }
}
