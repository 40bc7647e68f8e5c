//! The least time after a word, and the most time that the host may take for a step.

use super::chip::{Execution, Running};
use crate::capture::Span;
use crate::display::Settling;
use crate::spec::table::{BuiltIn, CommandTable, Row, Trigger, Value, Wait};

impl Running {
    fn wait<'t>(&self, table: &'t CommandTable) -> &'t Wait {
        let waits = if self.is_own {
            &table.rows[self.row].waits
        } else {
            &table.waits
        };
        &waits[self.index]
    }
}

impl Execution<'_> {
    /// After a word of a row. Only its last word has the row's own waits.
    #[inline]
    pub fn start_waits(&mut self, index: usize, grounds: Value, is_last: bool) {
        let row = &self.table.rows[index];
        let is_own = is_last && !row.waits.is_empty();
        let waits = match row.trigger {
            _ if is_own => &row.waits,
            Trigger::On(_) | Trigger::Status(_) => return,
            _ => &self.table.waits,
        };
        for (at, wait) in waits.iter().enumerate() {
            // Any word has the table's waits, whichever row it proves to be.
            let applies = self.chip.holds(wait.when.as_ref());
            if self.is_judged
                && applies.is_true()
                && applies.is_sure()
                && (grounds.is_sure() || !is_own)
            {
                let running = &mut self.chip.waits;
                running.retain(|old| {
                    (old.is_own, old.index) != (is_own, at) || is_own && old.row != index
                });
                running.push(Running {
                    row: index,
                    is_own,
                    index: at,
                    since: self.span.end,
                });
            }
        }
    }

    /// Judges the waits that a word of this row ends.
    #[inline]
    pub fn end_waits(&mut self, row: Option<usize>) {
        let (table, rules) = (self.table, &mut *self.rules);
        self.chip.waits.retain(|running| {
            let before = &table.rows[running.row];
            let wait = running.wait(table);
            let is_ended =
                wait.before.is_empty() || row.is_some_and(|row| wait.before.contains(&row));
            if is_ended && self.is_judged {
                let what = row.map_or("the next word", |row| &table.rows[row].name);
                let is_execution =
                    table.has_execution_times && !matches!(before.trigger, Trigger::On(_));
                // A strobe that rests at its active level starts long before the host means a word.
                let rests_active =
                    self.span.end - self.span.start > self.span.start - running.since;
                let arrival = if self.is_strobed && rests_active {
                    self.span.end
                } else {
                    self.arrival
                };
                rules.judge_wait(
                    wait,
                    is_execution,
                    Span::new(running.since, arrival),
                    [what, &before.name],
                );
            }
            !is_ended
        });
    }

    /// The host has read the busy flag, which the capture may not show.
    pub fn poll(&mut self, is_busy: Option<bool>) {
        if !self.table.has_execution_times || is_busy == Some(true) {
            return;
        }
        let is_execution = |running: &mut Running| running.wait(self.table).before.is_empty();
        let since = self
            .chip
            .waits
            .extract_if(.., is_execution)
            .map(|running| running.since)
            .max();
        if let Some(since) = since.filter(|_| is_busy.is_some()) {
            (self.rules.stats(BuiltIn::Busy)).pass(Span::new(since, self.span.start));
        }
    }

    #[inline]
    pub fn follow_deadlines(&mut self, row: usize, grounds: Value) {
        let (table, now) = (self.table, self.span.end);
        for (rule, spec) in table.rules.iter().enumerate().skip(BuiltIn::COUNT) {
            let Some(deadline) = &spec.deadline else {
                continue;
            };
            let running = self
                .chip
                .deadlines
                .iter()
                .position(|&(known, ..)| known == rule);
            let is_moot = || {
                deadline
                    .unless
                    .as_ref()
                    .is_some_and(|u| u.value(&self.chip.registers).is_true())
            };
            if let Some(at) = running {
                if !(deadline.until.contains(&row) || is_moot()) {
                    continue;
                }
                let (_, from, since) = self.chip.deadlines.remove(at);
                let what = format!("{} comes", table.rows[row].name);
                let (span, from) = (Span::new(since, now), &table.rows[from].name);
                (self.rules).judge_deadline(rule, deadline.within, span, [&what, from]);
            }
            if deadline.from.contains(&row) && self.is_judged && grounds.is_sure() {
                let applies = self.chip.holds(deadline.when.as_ref());
                if applies.is_true() && applies.is_sure() {
                    self.chip.deadlines.push((rule, row, now));
                }
            }
        }
    }

    /// Notes until when a row may keep the display blank.
    #[cold]
    pub fn start_settling(&mut self, row: &Row) {
        for wait in &row.settles {
            if self.chip.holds(wait.when.as_ref()).is_true() {
                let (time, name) = (wait.time, &row.name);
                self.chip.settling = Some(Settling {
                    until: self.rules.after(self.span.end, time),
                    note: format!(
                        "the display may still be blank: it needs up to {time} after {name}"
                    ),
                });
            }
        }
    }

    /// The capture stops showing what follows. That is a fault only where time is up.
    pub fn abandon_deadlines(&mut self) {
        let (table, now) = (self.table, self.span.start);
        for (rule, from, since) in self.chip.deadlines.drain(..) {
            let deadline = table.rules[rule].deadline.as_ref();
            if let Some(deadline) =
                deadline.filter(|d| self.rules.has_passed(d.within, now - since))
            {
                let further = if deadline.until == [from] {
                    "further "
                } else {
                    ""
                };
                let what = format!("no {further}{} has come", table.names(&deadline.until));
                let span = Span::new(since, now);
                (self.rules).judge_deadline(
                    rule,
                    deadline.within,
                    span,
                    [&what, &table.rows[from].name],
                );
            }
        }
    }
}
