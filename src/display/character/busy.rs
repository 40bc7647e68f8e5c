//! The time that each instruction takes: `busy`, and `busy-margin` at the slowest oscillator.

use crate::capture::{Span, Ticks};
use crate::display::operation::Operation;
use crate::display::{Conditions, Summary, advise};
use crate::model::{Judged, Limit, RuleReport, Unit};
use crate::spec::{CharacterSpec, Oscillator};
use crate::timing::verdict::{IntervalChecker, Judgement, RuleStats, TimeResolution};
use crate::units::text::counted;
use crate::units::{Hertz, Seconds, hertz, nanoseconds};

const FLAG_UNSEEN: &str = "the capture does not show the busy flag that the host reads";

/// The waits after the instructions that take one time.
struct Class {
    nominal: Seconds,
    actual: Seconds,
    busy: IntervalChecker,
    /// With the time at the slowest oscillator.
    margin: Option<(IntervalChecker, Seconds)>,
    /// The shortest wait that the capture cannot show to be too short.
    enough: Ticks,
    shortest: Option<Ticks>,
}

pub(super) struct Busy {
    /// Clear, home, and all others.
    classes: [Class; 3],
    running: Option<(Operation, Ticks)>,
    /// When the last access but a status read ended.
    last_end: Option<Ticks>,
    /// The last status read that showed the chip busy for longer than the instruction should take.
    overrun: Option<Ticks>,
    /// Waits that a status read ended, or called into doubt.
    polled: RuleStats,
    /// Waits in which the host read a busy flag that the capture does not show.
    unseen: u64,
    /// Only where `busy-margin` applies.
    oscillator: Option<Oscillator>,
    fosc: Option<Hertz>,
    resolution: TimeResolution,
}

fn class_of(operation: Operation) -> Option<usize> {
    use Operation::{Clear, Home, Ignored, Incomplete, Status, Torn, Undefined, Unreadable};
    match operation {
        Clear => Some(0),
        Home => Some(1),
        Status { .. } | Incomplete(0) | Undefined | Ignored | Torn | Unreadable => None,
        _ => Some(2),
    }
}

impl Busy {
    pub fn new(spec: &CharacterSpec, conditions: &Conditions<'_>) -> Self {
        let (resolution, fosc) = (conditions.resolution, conditions.setup.fosc);
        let scaled = |time: Seconds, oscillator: Oscillator, actual: Hertz| {
            time.times(actual.period().per(oscillator.nominal.period()))
        };
        let checker = |time| IntervalChecker::new(Limit::at_least(time), &resolution);
        let spread = conditions.oscillator.filter(|_| fosc.is_none());
        let class = |nominal| {
            let actual =
                (conditions.oscillator).map_or(nominal, |o| scaled(nominal, o, o.at(fosc)));
            let slowest = spread.map(|oscillator| scaled(nominal, oscillator, oscillator.min));
            Class {
                nominal,
                actual,
                busy: checker(actual),
                margin: slowest.map(|time| (checker(time), time)),
                enough: resolution.first_that_may_reach(actual),
                shortest: None,
            }
        };
        Self {
            classes: [spec.clear, spec.home, spec.instruction].map(class),
            running: None,
            last_end: None,
            overrun: None,
            polled: RuleStats::new(resolution.window),
            unseen: 0,
            oscillator: spread,
            fosc: (conditions.oscillator).and_then(|o| fosc.map(|_| o.at(fosc))),
            resolution,
        }
    }

    /// Until when a chip that takes `operation` at `time` is surely busy.
    pub fn occupied_until(&self, operation: Operation, time: Ticks) -> Ticks {
        class_of(operation).map_or(time, |class| {
            time.saturating_add(self.classes[class].enough)
        })
    }

    /// After any instruction, a shorter wait than this is surely too short.
    pub fn shortest_wait(&self) -> Ticks {
        self.classes[2].enough
    }

    /// A status read shows the chip busy.
    pub fn still_running(&mut self, read: Span) {
        let is_late = |(last, end)| read.start > self.occupied_until(last, end);
        if self.running.is_some_and(is_late) {
            self.overrun = Some(read.end);
        }
    }

    /// Drops the wait in progress, unjudged.
    pub fn forget(&mut self) {
        self.running = None;
    }

    /// A status read shows the chip ready. Tells whether the last instruction may only just have
    /// ended: the address counter moves a few microseconds after the busy flag clears.
    pub fn ready(&mut self, time: Ticks) -> bool {
        if let Some((_, end)) = self.running.take() {
            self.polled.pass(Span::new(end, time));
        }
        (self.last_end).is_some_and(|end| time - end < self.shortest_wait().saturating_mul(3))
    }

    /// The host has seen the flag and the capture has not, so the wait cannot be judged.
    pub fn polled_unseen(&mut self, time: Ticks) {
        self.unseen +=
            u64::from(self.running.take().is_some() && self.resolution.window.contains(time));
    }

    pub fn note(&self) -> Option<String> {
        let waits = counted(self.unseen, "wait");
        (self.unseen > 0).then(|| format!("not judged, since {FLAG_UNSEEN}: {waits}"))
    }

    /// Judges the wait before an access, and starts the one after it.
    #[inline]
    pub fn access(&mut self, operation: Operation, span: Span) {
        self.last_end = Some(span.end);
        let running = self.running.replace((operation, span.end));
        let overrun = self.overrun.take();
        let is_doubted = overrun.is_some_and(|read| span.start - read < self.shortest_wait());
        let Some((last, end)) = running else { return };
        let Some(class) = class_of(last).map(|class| &mut self.classes[class]) else {
            return;
        };
        let wait = Span::new(end, span.start);
        if is_doubted {
            return self.polled.record(Judgement::Inconclusive, wait, None, || {
                let time = class.actual;
                format!(
                    "{operation} starts straight after a status read that shows the chip still \
                     busy with {last}, which should take {time}"
                )
            });
        }
        let message = |ns, time: Seconds, fosc: Option<Hertz>| {
            let at = fosc.map_or(String::new(), |fosc| format!(" at {fosc}"));
            let wait = nanoseconds(ns);
            format!("{operation} starts {wait} after {last}, which takes {time}{at}")
        };
        (class.busy).measure_with(wait, |ns| message(ns, class.actual, self.fosc));
        if let Some((checker, time)) = &mut class.margin {
            checker.measure_with(wait, |ns| {
                message(ns, *time, self.oscillator.map(|o| o.min))
            });
            let window = self.resolution.window;
            if (window.start..=window.end).contains(&wait.end) {
                class.shortest = Some(wait.length().min(class.shortest.unwrap_or(Ticks::MAX)));
            }
        }
    }

    /// Down to which oscillator frequency every wait is long enough.
    fn safe_range(&self, oscillator: Oscillator) -> Option<String> {
        let needed = |class: &Class| {
            let wait = self.resolution.timebase.duration_ns(class.shortest?);
            let surely = (wait - self.resolution.uncertainty.as_ns()).max(0.0);
            Some(oscillator.nominal.as_hz() * class.nominal.as_ns() / surely)
        };
        let needed = self.classes.iter().filter_map(needed).reduce(f64::max)?;
        let safe = hertz((needed / 1e3 - 1e-9).ceil() * 1e3);
        let Oscillator { min, max, .. } = oscillator;
        Some(if needed > max.as_hz() {
            format!("safe at no frequency that the oscillator may have, {min} to {max}")
        } else {
            format!("safe down to {safe}; the oscillator may be as slow as {min}")
        })
    }

    pub fn rules(self, summary: &Summary, lacking: Option<&str>) -> Vec<Judged> {
        let remark = self.oscillator.and_then(|o| self.safe_range(o));
        let (mut busy, mut margin) = (vec![self.polled.clone()], vec![self.polled]);
        for class in self.classes {
            busy.push(class.busy.into_stats());
            margin.extend(class.margin.map(|(checker, _)| checker.into_stats()));
        }
        let is_all_unseen = self.unseen > 0 && busy.iter().all(|stats| stats.total() == 0);
        let lacking = lacking.or(is_all_unseen.then_some(FLAG_UNSEEN));
        let sum_up = |rule: RuleReport, all_stats: &[RuleStats]| {
            let judged = summary.rule(rule.in_unit(Unit::Nanoseconds), all_stats, lacking);
            advise(judged, |missing| {
                format!("wait {missing} longer in the worst case, or poll the busy flag")
            })
        };
        let mut rules = vec![sum_up(RuleReport::new("busy", "Instruction time"), &busy)];
        if self.oscillator.is_some() {
            let rule = RuleReport::new("busy-margin", "Instruction time, slowest chip");
            let mut judged = sum_up(rule.advisory(), &margin);
            if judged.rule.measurements() > 0 {
                judged.rule.remark = remark;
            }
            rules.push(judged);
        }
        rules
    }
}
