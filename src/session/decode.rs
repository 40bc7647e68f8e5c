//! What crossed the bus, what it meant, and what the display then showed.

use std::ops::ControlFlow;

use crate::bus::Traffic;
use crate::capture::{Capture, Span, Timebase};
use crate::display::{self, Controller};
use crate::model::{Decoded, SamplingSource, Setup, Transfer};
use crate::session::{CheckError, Observer, Session};
use crate::spec::Spec;
use crate::units::instant;

impl Transfer {
    pub(crate) fn new(transfer: &display::Transfer, timebase: &Timebase) -> Self {
        Self {
            start_ns: timebase.time_ns(transfer.span.start),
            end_ns: timebase.time_ns(transfer.span.end),
            kind: transfer.kind,
            read: transfer.read,
            byte: transfer.byte,
            word: transfer.word,
            bits: (transfer.bits != 8).then_some(transfer.bits),
            is_parameter: transfer.is_parameter,
            acknowledged: transfer.acknowledged,
            meaning: transfer.to_string(),
        }
    }
}

/// Hands each transfer to `each` as it is read, until that breaks, and then gives the screen.
///
/// ```
/// use std::ops::ControlFlow;
/// use wavelint::{Capture, Setup, Spec};
///
/// let capture = Capture::open("traces/ml9040-parallel-clean.vcd")?;
/// let spec = Spec::load("ml9040")?;
/// let decoded = wavelint::decode::transfers(&capture, &spec, &Setup::default(), |transfer| {
///     println!("{}", transfer.meaning);
///     ControlFlow::Continue(())
/// })?;
/// assert!(decoded.screen.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn transfers(
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
    mut each: impl FnMut(&Transfer) -> ControlFlow<()> + Send,
) -> Result<Decoded, CheckError> {
    // Which accesses are dropped depends on the sample period. Transfers that were handed out
    // cannot be recalled, so a first pass finds the period.
    if setup.drop_busy && capture.sampling().source == SamplingSource::Grid {
        screen(capture, spec, setup)?;
    }
    let session = Session::new(capture, spec, setup)?;
    let resolution = session.resolution;
    let (decoded, _) = pass(&session, |transfer| {
        match resolution.window.contains(transfer.span.end) {
            true => each(&Transfer::new(&transfer, &resolution.timebase)),
            false => ControlFlow::Continue(()),
        }
    })?;
    Ok(decoded)
}

/// The screen alone, which is quicker.
pub fn screen(capture: &Capture, spec: &Spec, setup: &Setup) -> Result<Decoded, CheckError> {
    loop {
        let session = Session::new(capture, spec, setup)?;
        if let (decoded, false) = pass(&session, |_| ControlFlow::Continue(()))? {
            return Ok(decoded);
        }
    }
}

struct Listener<F> {
    controller: Controller,
    each: F,
    flow: ControlFlow<()>,
}

impl<F: FnMut(display::Transfer) -> ControlFlow<()> + Send> Observer for Listener<F> {
    fn takes_packed(&self) -> bool {
        true
    }

    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        self.controller
            .feed(traffic, &mut until_break(&mut self.flow, &mut self.each));
        self.flow
    }
}

fn until_break<T>(
    flow: &mut ControlFlow<()>,
    each: &mut impl FnMut(T) -> ControlFlow<()>,
) -> impl FnMut(T) {
    |item| {
        if flow.is_continue() {
            *flow = each(item);
        }
    }
}

/// The flag is set if the sample period proved finer than assumed, so that the pass must be
/// repeated.
fn pass(
    session: &Session<'_>,
    each: impl FnMut(display::Transfer) -> ControlFlow<()> + Send,
) -> Result<(Decoded, bool), CheckError> {
    if session.bus.is_unfed {
        let advice = "`wavelint spec check` shows the line, and what to write there";
        return Err(CheckError::setup(super::unfed(session.bus), advice));
    }
    let controller = session.controller()?.ok_or_else(|| {
        let problem = format!(
            "bus {} has rules but no framing, so it carries no bytes",
            session.bus.name
        );
        CheckError::setup(
            problem,
            "choose another with --bus, or give it a `framing` in the spec",
        )
    })?;
    let flow = ControlFlow::Continue(());
    let mut listener = Listener {
        controller,
        each,
        flow,
    };
    let summary = session.run(&mut listener)?;
    if !summary.is_active {
        return Err(session.no_activity(&summary));
    }
    let Listener {
        controller,
        mut each,
        mut flow,
    } = listener;
    let conclusion = controller.finish(summary.extent, &mut until_break(&mut flow, &mut each));

    let mut decoded = Decoded::default();
    (decoded.notes, decoded.warnings) = session.caveats(&summary);
    if let Some(view) = conclusion.view {
        decoded
            .warnings
            .extend(screen_outside(session, summary.extent));
        decoded.notes.extend(view.notes);
        decoded.screen = Some(view.screen);
        decoded.programmed = view.programmed;
    }
    Ok((decoded, summary.must_repeat))
}

/// Warns of a screen that is asked for at a time that the capture does not hold.
fn screen_outside(session: &Session<'_>, extent: Span) -> Option<String> {
    let (setup, timebase) = (session.setup, session.resolution.timebase);
    // A `--to` past the end of the capture just means the end.
    let time = setup.screen_at.filter(|&time| Some(time) != setup.to)?;
    (!extent.contains(timebase.ticks_at(time))).then(|| {
        let [start, end] = [extent.start, extent.end].map(|end| instant(timebase.time_ns(end)));
        format!("--at {time} is outside the capture, which runs from {start} to {end}")
    })
}
