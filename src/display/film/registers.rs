//! The values that a chip's registers take over time.

use crate::capture::{Span, Ticks};

/// A register at one moment.
pub(in crate::display) struct RegisterValue<'a> {
    /// Which of several chips beside each other has it, from 0.
    pub chip: usize,
    pub name: &'a str,
    pub value: Option<i64>,
    /// Whether the capture shows the value. If not, it is assumed.
    pub is_sure: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RegisterLog {
    pub chip: usize,
    pub name: String,
    /// From when it has which value, and whether that is sure.
    pub changes: Vec<(Ticks, (Option<i64>, bool))>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RegisterLogs {
    pub all: Vec<RegisterLog>,
    /// Between the readings at their ends, transfers passed with no reading.
    pub unread: Vec<Span>,
}

impl RegisterLogs {
    /// Takes all registers at `time`. They come in the same order each time.
    pub(super) fn reader(&mut self, time: Ticks) -> impl FnMut(RegisterValue<'_>) {
        let mut place = 0;
        move |register| {
            if place == self.all.len() {
                self.all.push(RegisterLog {
                    chip: register.chip,
                    name: register.name.to_owned(),
                    changes: Vec::new(),
                });
            }
            let (changes, value) = (
                &mut self.all[place].changes,
                (register.value, register.is_sure),
            );
            if changes.last().is_none_or(|(_, old)| *old != value) {
                changes.push((time, value));
            }
            place += 1;
        }
    }
}
