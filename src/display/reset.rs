//! The rules on the reset pin. `in-reset`: a chip that is held in reset takes nothing that is
//! written to it. `power-on`: some chips must be reset whenever their supply has come up.

use super::transfer::{Meaning, Transfer};
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::model::{Judged, RuleReport};
use crate::timing::verdict::{Judgement, RuleStats, TimeResolution};

pub(super) struct Resets {
    resolution: TimeResolution,
    /// When the reset under way began, and whether a byte has been lost to it.
    current: Option<(Ticks, bool)>,
    stats: RuleStats,
}

impl Resets {
    pub fn new(resolution: TimeResolution) -> Self {
        Self {
            resolution,
            current: None,
            stats: RuleStats::new(resolution.window),
        }
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic) {
        match (*event, self.current) {
            (Traffic::ResetBegins(time), _) => self.current = Some((time, false)),
            (Traffic::Reset(span), Some((_, false))) => {
                self.stats.pass(span);
                self.current = None;
            }
            (Traffic::Reset(_) | Traffic::Gap(_), _) => self.current = None,
            _ => {}
        }
    }

    pub fn watches_writes(&self) -> bool {
        self.current.is_some()
    }

    #[inline]
    pub fn see(&mut self, transfer: &Transfer) {
        if let Some((since, has_lost)) = &mut self.current
            && transfer.span.end > *since
            && !transfer.read
            && matches!(transfer.meaning, Meaning::Table(_) | Meaning::Fixed(_))
        {
            *has_lost = true;
            self.stats.fail(transfer.span, || {
                let byte = (transfer.byte).map_or("a byte".into(), |byte| format!("0x{byte:02X}"));
                format!("{byte} is written while the chip is held in reset, and is lost")
            });
        }
    }

    /// A host that goes on writing suggests that the signal is another chip's, or active high.
    pub fn holds_chip(&self) -> bool {
        matches!(self.current, Some((_, false)))
    }

    /// Advisory, since on a shared bus the byte may be meant for another chip.
    pub fn finish(self) -> Judged {
        let rule = RuleReport::new("in-reset", "No writes during reset").advisory();
        Judged::new(rule, &[self.stats], &self.resolution.timebase)
    }
}

pub(super) struct PowerOnResets {
    resolution: TimeResolution,
    has_pin: bool,
    is_in_reset: bool,
    /// A power-on that no reset has followed, and the first write since.
    open: Option<(Ticks, Option<Ticks>)>,
    /// The first power-on that had no reset, which may lie before the capture.
    first_miss: Option<Span>,
    has_power_on: bool,
    stats: RuleStats,
}

impl PowerOnResets {
    pub fn new(resolution: TimeResolution, has_pin: bool) -> Self {
        Self {
            resolution,
            has_pin,
            is_in_reset: false,
            open: None,
            first_miss: None,
            has_power_on: false,
            stats: RuleStats::new(resolution.window),
        }
    }

    #[inline]
    pub fn take(&mut self, event: &Traffic) {
        match *event {
            Traffic::PowerOn(time) => {
                self.close();
                (self.open, self.has_power_on) = (Some((time, None)), true);
            }
            Traffic::PowerOff(_) => self.close(),
            Traffic::ResetBegins(_) => self.is_in_reset = true,
            Traffic::Reset(reset) => {
                self.is_in_reset = false;
                if let Some((time, _)) = self.open.take() {
                    self.judge_release(Span::new(time, reset.end));
                }
            }
            Traffic::Gap(_) => (self.open, self.is_in_reset) = (None, false),
            _ => {}
        }
    }

    pub fn watches_writes(&self) -> bool {
        matches!(self.open, Some((_, None)))
    }

    #[inline]
    pub fn see(&mut self, transfer: &Transfer) {
        if let Some((_, write @ None)) = &mut self.open
            && !(transfer.read || self.is_in_reset)
        {
            *write = Some(transfer.span.end);
        }
    }

    fn judge_release(&mut self, since_power_on: Span) {
        if since_power_on.length() > 0 {
            return self.stats.pass(since_power_on);
        }
        self.stats
            .record(Judgement::Inconclusive, since_power_on, None, || {
                "the reset ends at the very moment of power-on, so it may have had no effect"
                    .to_owned()
            });
    }

    /// A reset may come at any time, so a miss is known only when the supply or the capture ends.
    fn close(&mut self) {
        if let Some((time, Some(write))) = self.open.take() {
            match self.first_miss {
                None => self.first_miss = Some(Span::new(time, write)),
                Some(_) => fail(&mut self.stats, Span::new(time, write)),
            }
        }
    }

    pub fn finish(mut self, extent: Span) -> Judged {
        self.open.take_if(|_| self.is_in_reset);
        self.close();
        let rule = RuleReport::new("power-on", "Reset after power-on");
        let mut first = RuleStats::new(self.resolution.window);
        let shown = self.first_miss.filter(|miss| miss.start >= extent.start);
        shown.into_iter().for_each(|miss| fail(&mut first, miss));
        let is_empty = first.total() + self.stats.total() == 0;
        if !self.has_pin {
            Judged::not_measurable(rule, "the reset pin is not captured")
        } else if !self.has_power_on {
            let reason = "the capture does not show the power-on: capture VDD, or give --power-on";
            Judged::not_measurable(rule, reason)
        } else if is_empty && self.first_miss != shown {
            Judged::not_measurable(rule, "the reset may have come before the capture starts")
        } else {
            let mut judged = Judged::new(rule, &[first, self.stats], &self.resolution.timebase);
            judged.advise("hold the reset pin low until the supply is up, or pulse it before the first command");
            judged
        }
    }
}

fn fail(stats: &mut RuleStats, span: Span) {
    stats.fail(span, || {
        "the chip is written to after power-on, and is never reset".to_owned()
    });
}
