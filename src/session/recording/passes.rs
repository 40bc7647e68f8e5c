//! Passes that do nothing but record.

use std::ops::ControlFlow;

use super::{Recorder, Recording, Row};
use crate::bus::{EvaluatedBlock, Traffic};
use crate::capture::{Batch, Capture, Probes, Span, Ticks};
use crate::display::{Controller, Film};
use crate::model::{CaptureReport, Setup};
use crate::session::{Observer, Result, Session};
use crate::timing::verdict::Sighting;

struct RecordingPass<'a> {
    recorder: &'a mut Recorder,
    controller: Option<Controller>,
    /// The pass ends once its transfers, or else its batches, are past this.
    until: Ticks,
    /// Whether the session's probes are those that the recorder was made for.
    takes_batches: bool,
    takes_packed: bool,
}

impl Observer for RecordingPass<'_> {
    fn takes_packed(&self) -> bool {
        self.takes_packed
    }

    fn batch(&mut self, batch: &Batch, _: &[Sighting]) {
        match self.takes_batches {
            true => self.recorder.take_batch(batch, &[]),
            false => self.recorder.make_room(),
        }
    }

    fn block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.recorder.take_block_behind(evaluated.block);
    }

    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        let Some(controller) = &mut self.controller else {
            return stop_if(self.recorder.now > self.until);
        };
        controller.feed(traffic, &mut |each| self.recorder.take_transfer(each));
        let latest = self.recorder.recording.transfers.times.last();
        stop_if(latest.is_some_and(|&time| time > self.until))
    }
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    match is_done {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    }
}

impl RecordingPass<'_> {
    fn run(mut self, session: &Session<'_>) -> Result<(Span, Option<Film>)> {
        let extent = session.run(&mut self)?.extent;
        let mut sink = |transfer| self.recorder.take_transfer(transfer);
        let conclusion = (self.controller).map(|controller| controller.finish(extent, &mut sink));
        Ok((extent, conclusion.and_then(|conclusion| conclusion.film)))
    }
}

impl Recorder {
    /// Makes a whole pass of the session for which [`Self::of_pins`] made it.
    pub fn run(mut self, session: &Session<'_>) -> Result<Recording> {
        let pass = RecordingPass {
            recorder: &mut self,
            controller: session
                .controller()?
                .map(|it| it.with_film(session.resolution.window)),
            until: Ticks::MAX,
            takes_batches: true,
            takes_packed: session.capture.allows_shortcuts(),
        };
        let (extent, film) = pass.run(session)?;
        Ok(self.finish(extent, film))
    }

    /// Reads the capture with no chip, up to the batch after `until`. Gives the extent of that.
    fn read(&mut self, capture: &Capture, probes: &Probes, until: Ticks) -> Result<Span> {
        let pass = capture.read(probes, &mut |batch| {
            self.take_batch(batch, &[]);
            stop_if(self.now > until)
        })?;
        let end = self.wires.refined(pass.extent.end).max(self.now);
        Ok(Span::new(self.wires.refined(pass.extent.start), end))
    }
}

impl Recording {
    /// Records the whole of `rows`, which are the capture's own signals. If they do not fit, it
    /// keeps the surroundings of the findings of `report`.
    pub fn of_signals(
        capture: &Capture,
        rows: &[Row],
        setup: &Setup,
        report: Option<&CaptureReport>,
    ) -> Result<Self> {
        let probes = Row::probes(rows);
        let mut recorder = Recorder::new(capture, rows, &probes, (capture.timebase(), 1), setup);
        if let Some(report) = report {
            recorder = recorder.keeping(report);
        }
        let extent = recorder.read(capture, &probes, Ticks::MAX)?;
        Ok(recorder.finish(extent, None))
    }

    /// Records any signals and pins, with the session's transfers, as far as `--to`.
    pub fn of_stretch(
        capture: &Capture,
        session: Option<&Session<'_>>,
        rows: &[Row],
        setup: &Setup,
    ) -> Result<Self> {
        let probes = Row::probes(rows);
        let mut recorder = match session {
            Some(session) => Recorder::of_session(session, rows, &probes),
            None => Recorder::new(capture, rows, &probes, (capture.timebase(), 1), setup),
        };
        let until = recorder.recording.focus.end;
        let extent = recorder.read(capture, &probes, until)?;
        if let Some(session) = session {
            let pass = RecordingPass {
                recorder: &mut recorder,
                controller: session.controller()?,
                until,
                takes_batches: false,
                takes_packed: capture.allows_shortcuts(),
            };
            pass.run(session)?;
        }
        Ok(recorder.finish(extent, None))
    }
}
