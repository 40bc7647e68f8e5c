//! Batches of a capture in, blocks of pin states out.

use super::analog::{Comparator, Seen};
use super::block::{Block, State};
use super::filler::Blocks;
use super::mapping::{Mapping, Source, Tap};
use super::slope::Slope;
use super::spikes::SpikeFilter;
use super::swing::Swing;
use crate::capture::{Batch, Capture, Level, MAX_TICKS, Packed, Probes, SignalKind, Span, Ticks};
use crate::spec::{LineId, Pins, Thresholds};

/// How many analog edges may wait for an earlier one that is still under way.
const MAX_WAITING: usize = 1 << 18;

/// What stands behind a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Missing,
    Tied(bool),
    Channel {
        channel: usize,
        /// The channel that shows it while the chip drives it, if any does.
        driven: Option<usize>,
        /// Whether the pin's own edges can be timed.
        analog: bool,
    },
}

impl Input {
    /// Its channels: none, one, or a second one with the thresholds of an output.
    pub fn channels(self) -> std::ops::Range<usize> {
        match self {
            Self::Channel {
                channel, driven, ..
            } => channel..driven.unwrap_or(channel) + 1,
            _ => 0..0,
        }
    }

    pub fn is_analog(self) -> bool {
        matches!(self, Self::Channel { analog: true, .. })
    }
}

/// What the pins show besides their levels.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PinEvent {
    Slope(Slope),
    /// With its peak in volts.
    Runt(Span, f64),
    Spike(Span),
    /// I2C data that changes one sample before the clock falls, and has been moved onto that edge.
    EarlyData(Span),
}

impl PinEvent {
    pub fn span(&self) -> Span {
        match *self {
            Self::Slope(Slope { span, .. })
            | Self::Runt(span, _)
            | Self::Spike(span)
            | Self::EarlyData(span) => span,
        }
    }
}

#[derive(Clone, Debug)]
struct Channel {
    line: LineId,
    /// Indexed by [`Level`].
    states: [State; 5],
    /// Set for the second reading of a line, through its output thresholds.
    is_shadow: bool,
}

/// Which signals to read and how. Logic channels come first, in the order of their probes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub probes: Probes,
    /// For each line of the spec.
    pub inputs: Vec<Input>,
    /// How many of the pins' ticks make one of the capture's.
    pub refinement: Ticks,
    /// Lines whose spikes up to this width are removed.
    pub filtered: Vec<(LineId, Ticks)>,
    /// A clock whose fall takes effect as it starts: data that changes during it is no START.
    pub prompt_clock: Option<LineId>,
    channels: Vec<Channel>,
    comparators: Vec<Comparator>,
}

impl Plan {
    /// `volts` gives each analog pin's thresholds. `period` is in the pins' ticks.
    pub fn new(
        capture: &Capture,
        pins: &Pins,
        mapping: &Mapping,
        (refinement, period): (Ticks, Ticks),
        volts: impl Fn(&Thresholds) -> (f64, f64),
    ) -> Self {
        let mut plan = Self {
            inputs: vec![Input::Missing; pins.line_count()],
            refinement,
            ..Self::default()
        };
        let mut sources: Vec<_> = mapping.sources().collect();
        sources.sort_by_key(|(_, source)| matches!(source.tap(), Some(Tap::Analog(_))));
        for (line, source) in sources {
            let (pin, channel) = (pins.of(line), plan.channels.len());
            let (tap, inverted) = match source {
                Source::Captured { tap, inverted } => (tap, inverted),
                _ => {
                    plan.inputs[line.0] = Input::Tied(source == Source::Tied { high: true });
                    continue;
                }
            };
            let readings = match tap {
                Tap::Logic(wire) => {
                    plan.probes.logic.push(wire);
                    1
                }
                Tap::Analog(signal) => {
                    let held =
                        capture.signals()[signal.0].kind == SignalKind::Analog { held: true };
                    let thresholds = pin.thresholds.iter().chain(&pin.output_thresholds);
                    for thresholds in thresholds.clone() {
                        plan.probes.analog.push(signal);
                        plan.comparators
                            .push(Comparator::new(volts(thresholds), period, held));
                    }
                    thresholds.count()
                }
            };
            let levels = [
                Level::Low,
                Level::High,
                Level::Floating,
                Level::Unknown,
                Level::Absent,
            ];
            plan.channels.extend((0..readings).map(|reading| Channel {
                line,
                states: levels.map(|level| State::of(level, inverted, pin.pull_up)),
                is_shadow: reading > 0,
            }));
            plan.inputs[line.0] = Input::Channel {
                channel,
                driven: Some(plan.channels.len() - 1),
                analog: matches!(tap, Tap::Analog(_)) && !inverted,
            };
        }
        plan
    }

    /// The line that a probe reads. The analog probes are counted after the logic ones.
    pub fn line_of(&self, probe: usize) -> LineId {
        self.channels[probe].line
    }

    pub fn channel_count(&self) -> usize {
        self.channels.len()
    }
}

/// A change that waits until no earlier one can turn up.
#[derive(Clone, Copy, Debug)]
struct Waiting {
    due: Ticks,
    span: Span,
    channel: usize,
    level: Level,
}

impl Waiting {
    fn at(time: Ticks, channel: usize, level: Level) -> Self {
        Self {
            due: time,
            span: Span::at(time),
            channel,
            level,
        }
    }
}

/// One pass over a capture.
pub(crate) struct Feed<'a> {
    plan: &'a Plan,
    comparators: Vec<Comparator>,
    waiting: Vec<Waiting>,
    blocks: Blocks,
    /// Those of the plan's channels.
    states: Vec<[State; 5]>,
    spikes: SpikeFilter,
    /// What has been found since the caller last emptied this.
    pub pin_events: Vec<(LineId, PinEvent)>,
}

/// A time that the finer ticks of analog edges cannot hold.
pub(crate) struct TooLong;

impl<'a> Feed<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let mut spikes = SpikeFilter::default();
        for &(line, widest) in &plan.filtered {
            if let Input::Channel { channel, .. } = plan.inputs[line.0] {
                spikes.filter(channel, widest);
            }
        }
        Self {
            plan,
            comparators: plan.comparators.clone(),
            waiting: Vec::new(),
            blocks: Blocks::new(plan.channels.len()),
            states: plan.channels.iter().map(|it| it.states).collect(),
            spikes,
            pin_events: Vec::new(),
        }
    }

    pub fn take(&mut self, batch: &Batch, sink: &mut impl FnMut(&Block)) -> Result<(), TooLong> {
        if self.comparators.is_empty() {
            self.enter_packed(&batch.packed, sink);
            let mut full = filtering(self.plan, &mut self.spikes, &mut self.pin_events, sink);
            self.blocks.set_all(&batch.changes, &self.states, &mut full);
            return Ok(());
        }
        let changes = batch.changes.iter().map(|change| change.time);
        let samples = batch.samples.iter().map(|sample| sample.time);
        let ends = [
            changes.clone().next(),
            samples.clone().next(),
            changes.clone().next_back(),
            samples.clone().next_back(),
        ];
        let limit = MAX_TICKS / self.plan.refinement;
        if ends.iter().flatten().any(|time| time.abs() > limit) {
            return Err(TooLong);
        }
        self.compare(batch);
        if let Some(now) = ends.into_iter().flatten().max() {
            self.release(self.horizon(now * self.plan.refinement), sink);
        }
        Ok(())
    }

    /// Hands over all that is held back.
    pub fn finish(&mut self, sink: &mut impl FnMut(&Block)) {
        for (probe, comparator) in self.comparators.iter_mut().enumerate() {
            comparator.flush(&mut noting(
                self.plan,
                probe,
                &mut self.waiting,
                &mut self.pin_events,
            ));
        }
        self.release(Ticks::MAX, sink);
        self.blocks.flush(&mut filtering(
            self.plan,
            &mut self.spikes,
            &mut self.pin_events,
            sink,
        ));
        self.spikes.release(Ticks::MAX, sink);
    }

    /// What each analog line has done, once the capture has reached its `end`.
    pub fn swings(&self, end: Ticks) -> Vec<(LineId, Swing)> {
        let channels = &self.plan.channels[self.plan.probes.logic.len()..];
        let inputs = channels
            .iter()
            .zip(&self.comparators)
            .filter(|(c, _)| !c.is_shadow);
        inputs
            .filter_map(|(channel, c)| Some((channel.line, c.swing(end)?)))
            .collect()
    }

    #[inline]
    fn enter(
        &mut self,
        changes: impl Iterator<Item = (Span, usize, Level)>,
        sink: &mut impl FnMut(&Block),
    ) {
        let mut full = filtering(self.plan, &mut self.spikes, &mut self.pin_events, sink);
        let channels = &self.plan.channels[..];
        for (span, channel, level) in changes {
            let state = channels[channel].states[level as usize];
            self.blocks
                .set((span.start, span.end), channel, state, &mut full);
        }
    }

    fn enter_packed(&mut self, packed: &Packed, sink: &mut impl FnMut(&Block)) {
        let Some(first) = packed.first_time() else {
            return;
        };
        // The first moment may end a gap, or go on from the last batch.
        let levels = packed
            .levels(0)
            .map(|levels| Level::driven(levels & 1 == 1));
        let changes = levels.enumerate();
        self.enter(
            changes.map(|(channel, level)| (Span::at(first), channel, level)),
            sink,
        );
        let mut full = filtering(self.plan, &mut self.spikes, &mut self.pin_events, sink);
        self.blocks.extend(packed, &mut full);
    }

    fn compare(&mut self, batch: &Batch) {
        let plan = self.plan;
        let changes = batch.changes.iter();
        (self.waiting).extend(
            changes.map(|c| Waiting::at(c.time * plan.refinement, c.probe as usize, c.level)),
        );
        for sample in &batch.samples {
            let (probe, time) = (sample.probe as usize, sample.time * plan.refinement);
            let mut note = noting(plan, probe, &mut self.waiting, &mut self.pin_events);
            self.comparators[probe].sample(time, sample.volts.into(), &mut note);
        }
    }

    fn horizon(&self, now: Ticks) -> Ticks {
        if self.waiting.len() > MAX_WAITING {
            return now;
        }
        let channels = &self.plan.channels[self.plan.probes.logic.len()..];
        let horizon = |(channel, comparator): (&Channel, &Comparator)| {
            let is_prompt = self.plan.prompt_clock == Some(channel.line);
            let fall = comparator.falling_since().filter(|_| is_prompt);
            fall.unwrap_or(now).min(comparator.horizon(now))
        };
        channels
            .iter()
            .zip(&self.comparators)
            .map(horizon)
            .fold(now, Ticks::min)
    }

    fn release(&mut self, horizon: Ticks, sink: &mut impl FnMut(&Block)) {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_by_key(|change| (change.due, change.span));
        let due = waiting.partition_point(|change| change.due < horizon);
        self.enter(
            waiting.drain(..due).map(|c| (c.span, c.channel, c.level)),
            sink,
        );
        self.waiting = waiting;
    }
}

/// What is done with all that the comparator of an analog `probe` sees.
#[inline]
fn noting(
    plan: &Plan,
    probe: usize,
    waiting: &mut Vec<Waiting>,
    found: &mut Vec<(LineId, PinEvent)>,
) -> impl FnMut(Seen) {
    let level = Level::driven;
    move |seen| {
        let index = plan.probes.logic.len() + probe;
        let Channel {
            line, is_shadow, ..
        } = plan.channels[index];
        let event = match seen {
            Seen::Level(time, high) => {
                return waiting.push(Waiting::at(time, index, high.map_or(Level::Absent, level)));
            }
            Seen::Edge(slope) => {
                let is_prompt = !slope.rising && plan.prompt_clock == Some(line);
                let due = if is_prompt {
                    slope.departure
                } else {
                    slope.span.end
                };
                waiting.push(Waiting {
                    span: slope.span,
                    ..Waiting::at(due, index, level(slope.rising))
                });
                PinEvent::Slope(slope)
            }
            Seen::Runt(span, peak) => PinEvent::Runt(span, peak),
        };
        found.extend((!is_shadow).then_some((line, event)));
    }
}

/// What is done with a full block.
fn filtering(
    plan: &Plan,
    spikes: &mut SpikeFilter,
    found: &mut Vec<(LineId, PinEvent)>,
    sink: &mut impl FnMut(&Block),
) -> impl FnMut(&mut Box<Block>) {
    |block| {
        let note =
            |channel: usize, span| found.push((plan.channels[channel].line, PinEvent::Spike(span)));
        spikes.push(block, note, sink);
    }
}
