//! One pass over a capture: batches of changes in, evaluated blocks and traffic out.

use std::ops::ControlFlow;

use super::blanks::{BlankFinder, Blanks};
use super::{CheckError, Result, Session, supply};
use crate::bus::{Deskew, EvaluatedBlock, Framer, PortExpander, Traffic};
use crate::capture::{Batch, MAX_TICKS, Probes, Span, Ticks};
use crate::pins::{Block, Feed, PinEvent, Shortfall, Swing, TooLong};
use crate::spec::{BusEvent, Framing, LineId, Net, NetId};
use crate::timing::verdict::{Sighting, sightings_during};

/// Takes what a pass finds, in time order.
pub(crate) trait Observer: Send {
    /// Whether it does without a list of the changes in `batch`, and takes [`Traffic::Bits`].
    /// A busy bus is then much quicker to read.
    fn takes_packed(&self) -> bool {
        false
    }
    fn before_batch(&mut self) {}
    /// The changes as the file has them, after their blocks, with the findings that those gave.
    fn batch(&mut self, _batch: &Batch, _findings: &[Sighting]) {}
    fn block(&mut self, _evaluated: &EvaluatedBlock<'_>) {}
    /// A block of the bus behind a port expander.
    fn block_behind(&mut self, _evaluated: &EvaluatedBlock<'_>) {}
    fn pin_event(&mut self, _line: LineId, _event: &PinEvent) {}
    /// The traffic that reaches the chip. A break ends the pass.
    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()>;
    /// The same traffic once more, to be exchanged for any other list by whoever wants to keep it.
    fn keep_traffic(&mut self, _traffic: &mut Vec<Traffic>) {}
}

/// What a whole pass learned.
pub(crate) struct PassSummary {
    pub extent: Span,
    /// Whether a strobe or a clock of the chip's bus was at work between `--from` and `--to`.
    pub is_active: bool,
    /// Set when the sample period proved finer than the start of the file suggested. The capture
    /// now has the right period, and the pass must be repeated in a new session.
    pub must_repeat: bool,
    pub blanks: Option<Blanks>,
    /// The bit of a backpack's backlight and its first write, if that bit is never set.
    pub dark_backlight: Option<(usize, Ticks)>,
    pub shortfalls: Vec<(LineId, Shortfall)>,
    swings: Vec<(LineId, Swing)>,
    /// Whether a strobe or a clock turned unknown while the bus was idle.
    has_lost_clock: bool,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Everything downstream of the pins.
struct Stage<'a, O> {
    observer: &'a mut O,
    /// With the line whose edges it moves.
    deskew: Option<(Deskew, LineId)>,
    ramps: &'a [Span],
    bus_lines: Vec<LineId>,
    /// Whether every byte counts as acknowledged, since the device is a stub.
    ignores_nacks: bool,
    framer: Framer<'a>,
    expander: Option<PortExpander<'a>>,
    /// The time of `--power-on`, until it has been inserted into the traffic.
    power_on: Option<Ticks>,
    window: Span,
    /// Counts strobes and clock edges in the window. A START counts twice, so that one is enough to
    /// show activity.
    activity: u64,
    clocks: &'a [NetId],
    has_lost_clock: bool,
    traffic: Vec<Traffic>,
    flow: ControlFlow<()>,
}

fn activity(evaluated: &EvaluatedBlock<'_>, window: Span) -> u64 {
    let count = |mask: u64| u64::from((mask & evaluated.within(window)).count_ones());
    count(evaluated.marks.sampled) + 2 * count(evaluated.marks.events[BusEvent::Start as usize])
}

impl<O: Observer> Stage<'_, O> {
    /// Takes the next block, or `None` after the last.
    fn take(&mut self, block: Option<&Block>) {
        let Some((mut deskew, line)) = self.deskew.take() else {
            return block.into_iter().for_each(|block| self.run(block));
        };
        deskew.push(block, |block, early| {
            self.run(block);
            (early.iter()).for_each(|span| self.report(line, &PinEvent::EarlyData(*span)));
        });
        self.deskew = Some((deskew, line));
    }

    fn report(&mut self, line: LineId, event: &PinEvent) {
        let span = event.span();
        let ramp = self.ramps.partition_point(|ramp| ramp.end < span.start);
        let is_on_ramp = self.ramps.get(ramp).is_some_and(|it| it.start <= span.end);
        if !is_on_ramp || !self.bus_lines.contains(&line) {
            self.observer.pin_event(line, event);
        }
    }

    fn run(&mut self, block: &Block) {
        // The time of `--power-on` may lie between any two bits.
        self.framer.packs_bits = self.observer.takes_packed() && self.power_on.is_none();
        let evaluated = self.framer.run(block, &mut self.traffic);
        self.observer.block(&evaluated);
        if self.expander.is_none() && self.activity < 2 {
            self.activity += activity(&evaluated, self.window);
            self.has_lost_clock |= evaluated.any(self.clocks, |wave| wave.lost()) != 0;
        }
    }

    /// Hands over the traffic that has gathered.
    fn deliver(&mut self, is_last: bool) {
        for event in self.traffic.iter_mut().take_while(|_| self.ignores_nacks) {
            if let Traffic::Byte(byte) = event {
                byte.acknowledged = Some(true);
            }
        }
        if let Some(expander) = &mut self.expander {
            let mut watch = |evaluated: &EvaluatedBlock<'_>| {
                self.activity += activity(evaluated, self.window);
                self.observer.block_behind(evaluated);
            };
            for event in std::mem::take(&mut self.traffic) {
                expander.take(event, &mut self.traffic, &mut watch);
            }
            if is_last {
                expander.flush(&mut self.traffic, &mut watch);
            }
        }
        if let Some(time) = self.power_on {
            let at = self.traffic.partition_point(|event| event.end() < time);
            if at < self.traffic.len() || is_last {
                self.traffic.insert(at, Traffic::PowerOn(time));
                self.power_on = None;
            }
        }
        if self.flow.is_continue() {
            self.flow = self.observer.traffic(&self.traffic);
            self.observer.keep_traffic(&mut self.traffic);
        }
        self.traffic.clear();
    }

    fn drain(&mut self, feed: &mut Feed<'_>, is_last: bool) {
        for (line, event) in feed.pin_events.drain(..) {
            self.report(line, &event);
        }
        self.deliver(is_last);
    }
}

impl Session<'_> {
    pub fn run(&self, observer: &mut impl Observer) -> Result<PassSummary> {
        let power_on = self
            .setup
            .power_on
            .map(|time| self.resolution.timebase.ticks_at(time));
        let takes_packed = observer.takes_packed();
        let mut stage = Stage {
            observer,
            framer: Framer::new(
                &self.wires,
                self.plan.channel_count(),
                self.bus,
                self.first_place,
            )
            .ignoring(&self.ramps),
            deskew: self.deskew(),
            ramps: &self.ramps,
            bus_lines: self.wires.lines(self.bus.framing.nets()),
            ignores_nacks: self.setup.host_only && self.bus.expander.is_some(),
            expander: self.expander(),
            power_on: power_on.map(|time| time.clamp(-MAX_TICKS, MAX_TICKS)),
            window: self.resolution.window,
            activity: 0,
            clocks: self.bus.framing.clocks(),
            has_lost_clock: false,
            traffic: Vec::new(),
            flow: ControlFlow::Continue(()),
        };
        let mut feed = Feed::new(&self.plan);
        let refinement = self.plan.refinement;
        let probes = &Probes {
            takes_packed,
            ..self.plan.probes.clone()
        };
        let lines = self.wires.lines(match self.bus.framing {
            Framing::None => self.bus.nets().collect(),
            _ => self.bus.framing.nets(),
        });
        let mut blanks = BlankFinder::new(&self.plan, &lines, self.resolution.window);
        let mut fed = Ok(());
        let pass = self.capture.read(probes, &mut |batch| {
            stage.observer.before_batch();
            blanks.take(batch);
            let findings = sightings_during(|| {
                fed = feed.take(batch, &mut |block| stage.take(Some(block)));
                stage.drain(&mut feed, false);
            });
            stage.observer.batch(batch, &findings);
            if fed.is_err() {
                ControlFlow::Break(())
            } else {
                stage.flow
            }
        })?;
        fed.map_err(|TooLong| {
            let problem = format!(
                "the times in {} are too large to place analog edges",
                self.capture.name()
            );
            CheckError::setup(problem, "export it with times that start near 0")
        })?;
        feed.finish(&mut |block| stage.take(Some(block)));
        stage.take(None);
        stage.drain(&mut feed, true);

        let refined = |time: Ticks| time.saturating_mul(refinement).clamp(-MAX_TICKS, MAX_TICKS);
        let extent = Span::new(refined(pass.extent.start), refined(pass.extent.end));
        if let Some(period) = pass.finer_period {
            self.capture.set_sample_period(period);
        }
        // A single rise of SCL is the pull-up coming on at power-up, not activity.
        let is_i2c = matches!(self.bus.framing, Framing::I2c(_)) && self.behind.is_none();
        let mut swings = feed.swings(extent.end);
        swings.retain(|(line, _)| !self.spec.pins.of(*line).bias);
        let tick_ns = self.resolution.timebase.tick.as_ns();
        let period = (self.resolution.uncertainty.as_ns() / tick_ns) as Ticks;
        let shortfall = |(line, swing): &(LineId, Swing)| {
            Some((*line, swing.shortfall(extent.length(), period, tick_ns)?))
        };
        Ok(PassSummary {
            blanks: blanks.finish(pass.extent.end),
            extent,
            is_active: stage.activity > u64::from(is_i2c),
            must_repeat: pass.finer_period.is_some(),
            shortfalls: swings.iter().filter_map(shortfall).collect(),
            swings,
            has_lost_clock: stage.has_lost_clock,
            dark_backlight: stage
                .expander
                .as_ref()
                .and_then(PortExpander::dark_backlight),
            notes: stage.expander.iter().flat_map(PortExpander::note).collect(),
            warnings: pass.warnings,
        })
    }

    /// For an I2C bus that is sampled so fast that no legal START is one sample long.
    fn deskew(&self) -> Option<(Deskew, LineId)> {
        let Framing::I2c(roles) = &self.bus.framing else {
            return None;
        };
        let [clock, data] = [roles.clock, roles.data].map(|net| match self.spec.nets[net] {
            Net::Line(line) => Some((line, self.wires.input(line).channels().next()?)),
            _ => None,
        });
        let ((_, clock), (line, data)) = clock.zip(data)?;
        let start_hold = self
            .rules_of(self.bus)
            .find(|it| it.checks[0].is_start_hold());
        let start_hold = start_hold.and_then(|rule| rule.limits.times(self.supply).min);
        let is_fine = start_hold.is_none_or(|min| min > self.resolution.uncertainty.times(2));
        let deskew = Deskew::new(
            [clock, data],
            self.resolution.one_sample(),
            start_hold.is_some(),
        );
        (self.resolution.is_sampled() && is_fine).then_some((deskew, line))
    }

    fn expander(&self) -> Option<PortExpander<'_>> {
        let Framing::I2c(roles) = &self.bus.framing else {
            return None;
        };
        let (expander, (_, wires)) = self.expander.as_ref().zip(self.behind.as_ref())?;
        Some(PortExpander::new(
            wires,
            expander,
            &roles.addresses,
            self.expander_address,
        ))
    }

    /// The notes and the warnings of the set-up and of a pass.
    pub fn caveats(&self, summary: &PassSummary) -> (Vec<String>, Vec<String>) {
        let mut warnings = [&self.warnings[..], &self.crossed_pins(), &summary.warnings].concat();
        for (line, shortfall) in summary.shortfalls.iter().filter(|(_, s)| s.persistent) {
            warnings.push(format!("{} {shortfall}", self.spec.pins.name(*line)));
        }
        for (line, swing) in &summary.swings {
            let vdd = self.setup.vdd.unwrap_or_default();
            warnings.extend(supply::implausible_voltage(self.spec, *line, swing, vdd));
            let is_reported = summary
                .shortfalls
                .iter()
                .any(|(other, s)| other == line && s.persistent);
            if let Some(time) = swing
                .stranded_since(summary.extent)
                .filter(|_| !is_reported)
            {
                let name = self.spec.pins.name(*line);
                let time = crate::units::instant(self.resolution.timebase.time_ns(time));
                warnings.push(format!(
                    "{name} stays between its thresholds from {time} to the end, where it is taken to keep its last level"
                ));
            }
        }
        ([&self.notes[..], &summary.notes].concat(), warnings)
    }

    /// The error for a pass in which nothing happened on the bus.
    pub fn no_activity(&self, summary: &PassSummary) -> CheckError {
        let (path, pins) = (self.capture.name(), &self.spec.pins);
        let clocks = self.wires.lines(self.bus.framing.clocks().to_vec());
        if let Some((line, shortfall)) = summary
            .shortfalls
            .iter()
            .find(|(line, _)| clocks.contains(line))
        {
            return CheckError::NoActivity {
                problem: format!("{} in {path} {shortfall}", pins.name(*line)),
                advice: Shortfall::ADVICE.to_owned(),
            };
        }
        let is_limited = self.setup.from.is_some() || self.setup.to.is_some();
        let stretch = if is_limited {
            " between --from and --to"
        } else {
            ""
        };
        let mapping = self.mapping.describe(pins, self.capture).into_iter();
        let mapping: Vec<String> = mapping.map(|pin| pin.to_string()).collect();
        let [start, end] = [summary.extent.start, summary.extent.end]
            .map(|time| crate::units::instant(self.resolution.timebase.time_ns(time)));
        let remedy = self.remedy(summary, &clocks);
        CheckError::NoActivity {
            problem: format!("no activity on bus {} in {path}{stretch}", self.bus.name),
            advice: format!(
                "it runs from {start} to {end}, and its pins were taken as: {}\n  {remedy}",
                mapping.join(" ")
            ),
        }
    }

    /// Advice on the likeliest reason why the strobe or clock never moved.
    fn remedy(&self, summary: &PassSummary, clocks: &[LineId]) -> String {
        let pins = &self.spec.pins;
        let is_faint = |(line, swing): &&(LineId, Swing)| clocks.contains(line) && !swing.is_full();
        let is_select = |line: &LineId| {
            pins.of(*line).tie.is_some() && self.mapping.source(*line).tap().is_some()
        };
        let gates = match &self.bus.framing {
            Framing::Serial(roles) => self.wires.lines(roles.select),
            _ => clocks.to_vec(),
        };
        if let Some((line, swing)) = summary.swings.iter().find(is_faint) {
            let name = pins.name(*line);
            format!("{name} {swing}; check the channel and the probe's attenuation")
        } else if self.behind.is_some() {
            let advice =
                "no port expander strobes the chip; if it has an unusual address, give --address";
            [&summary.notes[..], &[advice.to_owned()]]
                .concat()
                .join("\n  ")
        } else if summary.has_lost_clock {
            "the strobe or clock goes to x or z, and only a change between 0 and 1 is an edge"
                .into()
        } else if gates.iter().any(is_select) {
            "only what happens while the chip is selected counts; --pin PIN=!SIGNAL inverts a select".into()
        } else {
            "`wavelint signals` shows which signals move; name those with --pin".into()
        }
    }
}
