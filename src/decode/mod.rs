//! What crossed the bus, what it meant, and what the display then showed.

mod write;

use std::ops::ControlFlow;

use schemars::JsonSchema;
use serde::Serialize;

use crate::bench::{Bench, CheckError, Observer};
use crate::bus::Traffic;
use crate::capture::{Capture, SamplingSource, Span, Timebase};
use crate::controller::{self, Controller};
use crate::screen::{Programmed, Screen};
use crate::setup::Setup;
use crate::spec::Spec;
use crate::units::instant;

pub use crate::controller::TransferKind;
pub use write::{Format, Writer};

/// One byte on the bus, and what it means.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Transfer {
    /// Its first edge, on the capture's own axis.
    pub start_ns: f64,
    /// Its last edge.
    pub end_ns: f64,
    /// What part it plays.
    pub kind: TransferKind,
    /// Whether it is read from the chip, or is the I2C address that opens a read.
    pub read: bool,
    /// `None` where a bit is unknown. An I2C address has its R/W bit.
    pub byte: Option<u8>,
    /// On I2C, whether it was acknowledged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<bool>,
    /// In words, which may change between versions.
    pub meaning: String,
}

impl Transfer {
    pub(crate) fn new(transfer: &controller::Transfer, timebase: &Timebase) -> Self {
        Self {
            start_ns: timebase.time_ns(transfer.span.start),
            end_ns: timebase.time_ns(transfer.span.end),
            kind: transfer.kind,
            read: transfer.read,
            byte: transfer.byte,
            acknowledged: transfer.acknowledged,
            meaning: transfer.to_string(),
        }
    }
}

/// What all the transfers came to.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Decoded {
    /// `None` where the spec names no controller.
    pub screen: Option<Screen>,
    /// What was assumed.
    pub notes: Vec<String>,
    /// What may make the result less than it seems.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) programmed: Programmed,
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
    // What is dropped rests on the sample period, and a list cannot be taken back.
    if setup.drop_busy && capture.sampling().source == SamplingSource::Grid {
        screen(capture, spec, setup)?;
    }
    let bench = Bench::new(capture, spec, setup)?;
    let ruler = bench.ruler;
    let (decoded, _) = pass(&bench, |transfer| {
        match ruler.window.contains(transfer.span.end) {
            true => each(&Transfer::new(&transfer, &ruler.timebase)),
            false => ControlFlow::Continue(()),
        }
    })?;
    Ok(decoded)
}

/// The screen alone, which is quicker.
pub fn screen(capture: &Capture, spec: &Spec, setup: &Setup) -> Result<Decoded, CheckError> {
    loop {
        let bench = Bench::new(capture, spec, setup)?;
        if let (decoded, false) = pass(&bench, |_| ControlFlow::Continue(()))? {
            return Ok(decoded);
        }
    }
}

struct Listener<F> {
    controller: Controller,
    each: F,
    flow: ControlFlow<()>,
}

impl<F: FnMut(controller::Transfer) -> ControlFlow<()> + Send> Observer for Listener<F> {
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

/// Also tells whether the sample period has proved finer than was thought.
fn pass(
    bench: &Bench<'_>,
    each: impl FnMut(controller::Transfer) -> ControlFlow<()> + Send,
) -> Result<(Decoded, bool), CheckError> {
    let controller = bench.controller()?.ok_or_else(|| {
        let problem = format!(
            "bus {} has rules but no framing, so it carries no bytes",
            bench.bus.name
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
    let played = bench.play(&mut listener)?;
    if !played.is_active {
        return Err(bench.no_activity(&played));
    }
    let Listener {
        controller,
        mut each,
        mut flow,
    } = listener;
    let conclusion = controller.finish(played.extent, &mut until_break(&mut flow, &mut each));

    let mut decoded = Decoded::default();
    (decoded.notes, decoded.warnings) = bench.caveats(&played);
    if let Some(view) = conclusion.view {
        decoded
            .warnings
            .extend(screen_outside(bench, played.extent));
        decoded.notes.extend(view.notes);
        decoded.screen = Some(view.screen);
        decoded.programmed = view.programmed;
    }
    Ok((decoded, played.is_void))
}

/// Warns of a screen that is asked for at a time that the capture does not hold.
fn screen_outside(bench: &Bench<'_>, extent: Span) -> Option<String> {
    let (setup, timebase) = (bench.setup, bench.ruler.timebase);
    // A generous `--to` asks for no more than the end.
    let time = setup.screen_at.filter(|&time| Some(time) != setup.to)?;
    (!extent.contains(timebase.ticks_at(time))).then(|| {
        let [start, end] = [extent.start, extent.end].map(|end| instant(timebase.time_ns(end)));
        format!("--at {time} is outside the capture, which runs from {start} to {end}")
    })
}
