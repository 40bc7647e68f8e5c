//! The passes that collect the contents of windows. Each stops after the last window.

use std::ops::ControlFlow;

use super::envelope::Envelope;
use super::row::Origin;
use super::strip::{Strip, Windows};
use super::{Lane, Row, Trace, WindowContents, Word};
use crate::bus::{EvaluatedBlock, Traffic};
use crate::capture::{Batch, Capture, Level, Probes, SignalKind, Ticks, Timebase};
use crate::display::{Controller, Transfer};
use crate::model::Window;
use crate::pins::Replay;
use crate::session::{Observer, Result, Session};

/// Converts ticks to nanoseconds in floats. Exact fractions would take longer than reading the
/// file.
#[derive(Clone, Copy)]
struct TickScale {
    origin: f64,
    tick: f64,
}

impl TickScale {
    fn new(timebase: Timebase) -> Self {
        Self {
            origin: timebase.origin.as_ns(),
            tick: timebase.tick.as_ns(),
        }
    }

    #[inline]
    fn ns(self, ticks: Ticks) -> f64 {
        self.origin + ticks as f64 * self.tick
    }
}

/// Records the wires of one lane. If one timestamp has several values, only the last counts.
struct LogicTrack {
    windows: Windows<Strip<Word>>,
    /// The value before the latest instant, and since when it held.
    settled: (f64, Word),
    latest: (f64, Word),
}

impl LogicTrack {
    fn new(windows: &[Window]) -> Self {
        let unseen = (f64::MIN, Word::default());
        Self {
            windows: Windows::new(windows),
            settled: unseen,
            latest: unseen,
        }
    }

    #[inline]
    fn set(&mut self, time: f64, bit: usize, level: Level) {
        if time != self.latest.0 {
            self.settle();
            self.latest.0 = time;
        }
        self.latest.1.set(bit, level);
    }

    #[inline]
    fn settle(&mut self) {
        let ((start, old), (end, new)) = (self.settled, self.latest);
        if new != old {
            self.windows.push(Window { start, end }, old);
            self.settled = self.latest;
        }
    }

    fn finish(mut self, end: f64, width: usize) -> Vec<Trace> {
        self.settle();
        let (start, word) = self.settled;
        self.windows.push(Window { start, end }, word);
        let strips = self.windows.finish();
        strips
            .map(|strip| Trace::Logic(width, strip.stretches))
            .collect()
    }
}

struct AnalogTrack {
    windows: Windows<Envelope>,
    is_held: bool,
    last: Option<(f64, f64)>,
}

impl AnalogTrack {
    fn sample(&mut self, end: f64, volts: f64) {
        if let Some((start, old)) = self.last.replace((end, volts)) {
            let reached = if self.is_held { old } else { volts };
            self.windows.push(Window { start, end }, [old, reached]);
        }
    }

    fn finish(mut self, end: f64, thresholds: Option<(f64, f64)>) -> Vec<Trace> {
        if self.is_held {
            self.sample(end, f64::NAN);
        }
        let envelopes = self.windows.finish();
        envelopes
            .map(|e| Trace::Analog(e.columns, thresholds))
            .collect()
    }
}

/// The rows that are the capture's own signals.
#[derive(Default)]
struct Signals {
    probes: Probes,
    /// For each logic probe: its track, its bit, and whether it is inverted.
    places: Vec<(usize, usize, bool)>,
    logic: Vec<LogicTrack>,
    analog: Vec<AnalogTrack>,
}

impl Signals {
    fn new(capture: &Capture, rows: &[Row], windows: &[Window]) -> Self {
        let mut signals = Self::default();
        for row in rows {
            match &row.origin {
                Origin::Wires(wires) => {
                    for (bit, &(wire, inverted)) in wires.iter().enumerate() {
                        signals.probes.logic.push(wire);
                        signals.places.push((signals.logic.len(), bit, inverted));
                    }
                    signals.logic.push(LogicTrack::new(windows));
                }
                Origin::Volts(signal, _) => {
                    signals.probes.analog.push(*signal);
                    signals.analog.push(AnalogTrack {
                        windows: Windows::new(windows),
                        is_held: capture.signals()[signal.0].kind
                            == SignalKind::Analog { held: true },
                        last: None,
                    });
                }
                Origin::Port(_) => {}
            }
        }
        signals
    }

    fn take(&mut self, batch: &Batch, scale: TickScale) {
        for change in &batch.changes {
            let (track, bit, inverted) = self.places[change.probe as usize];
            let level = match change.level {
                Level::Low if inverted => Level::High,
                Level::High if inverted => Level::Low,
                level => level,
            };
            self.logic[track].set(scale.ns(change.time), bit, level);
        }
        for sample in &batch.samples {
            self.analog[sample.probe as usize].sample(scale.ns(sample.time), sample.volts.into());
        }
    }

    /// Reads up to `until`, and returns the time up to which the last values are valid.
    fn read(&mut self, capture: &Capture, until: f64) -> Result<f64> {
        let (scale, probes) = (TickScale::new(capture.timebase()), self.probes.clone());
        let mut is_past = false;
        let pass = capture.read(&probes, &mut |batch| {
            self.take(batch, scale);
            let changes = batch.changes.first().map(|change| change.time);
            let first = changes.or(batch.samples.first().map(|sample| sample.time));
            is_past = first.is_some_and(|time| scale.ns(time) > until);
            flow(is_past)
        })?;
        Ok(if is_past {
            f64::MAX
        } else {
            scale.ns(pass.extent.end)
        })
    }
}

fn flow(is_done: bool) -> ControlFlow<()> {
    match is_done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    }
}

/// Watches what the chip sees: its transfers, and the pins behind a port expander.
struct Listener<'a, F> {
    scale: TickScale,
    controller: Controller,
    each: F,
    is_done: bool,
    /// Each track, with the expander's outputs that it follows.
    ports: &'a mut [(Vec<usize>, LogicTrack)],
    replay: Replay,
}

impl<F: FnMut(Window, Transfer) -> ControlFlow<()>> Listener<'_, F> {
    fn sink(scale: TickScale, each: &mut F, is_done: &mut bool) -> impl FnMut(Transfer) {
        move |transfer| {
            let span =
                Window::around([transfer.span.start, transfer.span.end].map(|t| scale.ns(t)));
            *is_done = *is_done || each(span, transfer).is_break();
        }
    }
}

impl<F: FnMut(Window, Transfer) -> ControlFlow<()> + Send> Observer for Listener<'_, F> {
    fn block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.replay.run(evaluated.block, |time, channel, level| {
            for (channels, track) in self.ports.iter_mut() {
                if let Some(bit) = channels.iter().position(|&own| own == channel) {
                    track.set(self.scale.ns(time), bit, level);
                }
            }
        });
    }

    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        let mut sink = Self::sink(self.scale, &mut self.each, &mut self.is_done);
        self.controller.feed(traffic, &mut sink);
        drop(sink);
        flow(self.is_done)
    }
}

fn listen(
    session: &Session<'_>,
    ports: &mut [(Vec<usize>, LogicTrack)],
    each: impl FnMut(Window, Transfer) -> ControlFlow<()> + Send,
) -> Result<()> {
    let Some(controller) = session.controller()? else {
        return Ok(());
    };
    let mut listener = Listener {
        scale: TickScale::new(session.resolution.timebase),
        controller,
        each,
        is_done: false,
        ports,
        replay: Replay::default(),
    };
    let summary = session.run(&mut listener)?;
    let mut sink = Listener::sink(listener.scale, &mut listener.each, &mut listener.is_done);
    listener.controller.finish(summary.extent, &mut sink);
    Ok(())
}

/// Hands over each transfer with its span, until `each` breaks. A bus without framing has none.
pub(crate) fn each_transfer(
    session: &Session<'_>,
    each: impl FnMut(Window, Transfer) -> ControlFlow<()> + Send,
) -> Result<()> {
    listen(session, &mut [], each)
}

/// From a capture's first time to its last.
pub(crate) fn extent(capture: &Capture) -> Result<Window> {
    let pass = capture.read(&Probes::default(), &mut |_| ControlFlow::Continue(()))?;
    let ends = [pass.extent.start, pass.extent.end];
    Ok(Window::around(
        ends.map(|time| capture.timebase().time_ns(time)),
    ))
}

/// The contents of each window. With a session, they include the transfers.
pub(crate) fn record(
    capture: &Capture,
    session: Option<&Session<'_>>,
    rows: &[Row],
    windows: &[Window],
) -> Result<Vec<WindowContents>> {
    let until = Window::around(windows.iter().map(|window| window.end)).end;
    let mut signals = Signals::new(capture, rows, windows);
    let end = signals.read(capture, until)?;

    let ports = rows.iter().filter_map(|row| match &row.origin {
        Origin::Port(channels) => Some((channels.clone(), LogicTrack::new(windows))),
        _ => None,
    });
    let mut ports: Vec<_> = ports.collect();
    let mut transfers = Windows::<Strip<Transfer>>::new(windows);
    if let Some(session) = session {
        listen(session, &mut ports, |span, transfer| {
            transfers.push(span, transfer);
            flow(span.start > until)
        })?;
    }

    let contents = |(&window, strip): (&Window, Strip<Transfer>)| WindowContents {
        window,
        lanes: Vec::new(),
        transfers: strip.stretches,
    };
    let mut all_contents: Vec<_> = windows
        .iter()
        .zip(transfers.finish())
        .map(contents)
        .collect();
    let (mut logic, mut analog) = (signals.logic.into_iter(), signals.analog.into_iter());
    let mut ports = ports.into_iter();
    for row in rows {
        let traces = match &row.origin {
            Origin::Wires(wires) => logic.next().map(|track| track.finish(end, wires.len())),
            Origin::Volts(_, thresholds) => analog.next().map(|t| t.finish(end, *thresholds)),
            Origin::Port(bits) => ports.next().map(|(_, t)| t.finish(end, bits.len())),
        };
        for (contents, trace) in all_contents.iter_mut().zip(traces.unwrap_or_default()) {
            let name = row.name.clone();
            contents.lanes.push(Lane { name, trace });
        }
    }
    Ok(all_contents)
}
