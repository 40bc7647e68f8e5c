//! The rule `power-on`: no write before the supply is up and the chip has reset itself.

use super::port::Access;
use super::wait::Wait;
use crate::capture::{Span, Ticks};
use crate::display::{Conditions, advise};
use crate::model::{Judged, Limit, RuleReport, Unit};
use crate::spec::CharacterSpec;
use crate::timing::verdict::{RuleStats, TimeResolution};
use crate::units::nanoseconds;

/// Pins that rise or fall with the supply can look like this many writes.
const STRAY_WRITES: u32 = 3;

#[derive(Clone, Copy)]
enum Supply {
    /// Up and written to, or not shown.
    Settled,
    /// With the writes that have come since.
    Down(u32),
    /// The host has surely meant to write, in this access.
    Missed(Span),
    /// Up since then, and not yet written to.
    Up(Ticks),
}

/// How a host brings the chip up, which decides how long it must wait first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    ByInstruction,
    InternalReset,
}

pub(super) struct Power {
    resolution: TimeResolution,
    supply: Supply,
    /// Whether `--power-on` is still to come, so that the supply is down whatever is captured.
    is_due: bool,
    has_risen: bool,
    has_been_down: bool,
    /// From power-on to the first write, until it is known how the host starts.
    first_write: Option<Span>,
    /// From power-on to a status read that showed the internal reset over.
    poll: Option<Span>,
    wait: Wait,
    internal_reset: Wait,
    polled: RuleStats,
    lost: RuleStats,
}

impl Power {
    pub fn new(spec: &CharacterSpec, conditions: &Conditions<'_>) -> Self {
        let (needed, resolution) = (spec.power_on.at(conditions.supply), conditions.resolution);
        let is_due = conditions.setup.power_on.is_some();
        Self {
            resolution,
            supply: if is_due {
                Supply::Down(0)
            } else {
                Supply::Settled
            },
            is_due,
            has_risen: false,
            has_been_down: false,
            first_write: None,
            poll: None,
            wait: Wait::new(needed, "power-on", &resolution),
            internal_reset: Wait::new(
                spec.internal_reset.unwrap_or(needed),
                "power-on",
                &resolution,
            ),
            polled: RuleStats::new(resolution.window),
            lost: RuleStats::new(resolution.window),
        }
    }

    /// Gives the time until which the chip is surely busy.
    pub fn rise(&mut self, time: Ticks) -> Ticks {
        self.settle(Start::InternalReset);
        self.poll = None;
        (self.is_due, self.has_risen) = (false, true);
        let needed = self.wait.time;
        if let Supply::Missed(access) = self.supply {
            let lead = Span::new(time, access.start);
            self.wait.checker.measure_with(lead, |ns| {
                let early = nanoseconds(-ns);
                format!("a write starts {early} before power-on, which needs {needed}")
            });
        }
        self.supply = Supply::Up(time);
        time.saturating_add(
            self.resolution
                .first_that_may_reach(self.internal_reset.time),
        )
    }

    /// If `access` is the first write and opens an initialisation by instruction, the time until
    /// which the chip may ignore it.
    pub fn busy_until(&self, access: &Access) -> Option<Ticks> {
        let lead = self
            .first_write
            .filter(|lead| lead.end == access.span.start)?;
        let opens = access.instruction_nibble() == Some(3) && access.value & 0x0F == 0;
        let wait = self.resolution.first_that_may_reach(self.wait.time);
        opens.then(|| lead.start.saturating_add(wait))
    }

    /// A status read shows the chip ready.
    pub fn ready(&mut self, time: Ticks) {
        if let Supply::Up(since) = self.supply {
            self.poll.get_or_insert(Span::new(since, time));
        }
    }

    /// Judges the wait before the first write, if that is still open.
    #[inline]
    pub fn settle(&mut self, start: Start) {
        let Some(lead) = self.first_write.take() else {
            return;
        };
        let is_early = lead.length() < self.resolution.first_reading(self.internal_reset.time);
        let wait = match (start, self.poll) {
            (Start::ByInstruction, _) => &mut self.wait,
            (Start::InternalReset, Some(poll)) if is_early => return self.polled.pass(poll),
            (Start::InternalReset, _) => &mut self.internal_reset,
        };
        wait.measure("the first write", lead.start, lead.end);
    }

    pub fn fall(&mut self) {
        self.has_been_down = true;
        if matches!(self.supply, Supply::Settled | Supply::Up(_)) {
            self.supply = Supply::Down(0);
        }
    }

    /// The capture stops showing the supply.
    pub fn forget(&mut self) {
        self.settle(Start::InternalReset);
        if self.is_due {
            return;
        }
        if let Supply::Missed(access) = self.supply {
            let message = || "the chip is written to while VDD is low".to_owned();
            self.lost.fail(access, message);
        }
        self.supply = Supply::Settled;
    }

    #[inline]
    pub fn judge(&mut self, access: &Access) {
        self.supply = match (self.supply, access.read) {
            (Supply::Settled | Supply::Missed(_), _) | (_, Some(true)) => return,
            (Supply::Down(_), _) if !self.resolution.window.contains(access.span.start) => return,
            (Supply::Down(writes), _) => match access.instruction_nibble() {
                Some(2 | 3) => Supply::Missed(access.span),
                _ if writes == STRAY_WRITES => Supply::Missed(access.span),
                _ => Supply::Down(writes + 1),
            },
            (Supply::Up(_), None) => Supply::Settled,
            (Supply::Up(time), Some(false)) => {
                self.first_write = Some(Span::new(time, access.span.start));
                Supply::Settled
            }
        };
    }

    pub fn rule(mut self) -> Judged {
        self.forget();
        let mut rule =
            RuleReport::new("power-on", "Wait after power-on").in_unit(Unit::Nanoseconds);
        let [by_instruction, by_reset] =
            [self.wait.checker, self.internal_reset.checker].map(|c| c.into_stats());
        let needed = match (by_instruction.total(), by_reset.total()) {
            (0, 1..) => self.internal_reset.time,
            _ => self.wait.time,
        };
        rule.limit = Some(Limit::at_least(needed).in_ns());
        if !self.has_risen && self.lost.total() == 0 {
            let reason = match self.has_been_down {
                true => "VDD does not rise in the capture",
                false => "the capture does not show the power-on: capture VDD, or give --power-on",
            };
            return Judged::not_measurable(rule, reason);
        }
        let is_lost = self.lost.total() > 0;
        let all_stats = [by_instruction, by_reset, self.polled, self.lost];
        let judged = Judged::new(rule, &all_stats, &self.resolution.timebase);
        let mut judged = advise(judged, |missing| {
            format!("wait {missing} longer before the first write")
        });
        if is_lost {
            judged.advise(
                "power the chip first; if that signal is not its supply, give --pin VDD=high",
            );
        }
        judged
    }
}
