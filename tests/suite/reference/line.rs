//! A capture in memory, as each line's list of changes.

use std::collections::{BTreeMap, BTreeSet};

use super::{Interval, Tie, only, until};

/// One wire. Its levels are `0`, `1`, `x` and `z`.
#[derive(Clone)]
pub struct Line {
    pub first: char,
    pub changes: Vec<(i64, char)>,
}

impl Line {
    /// Of the values in one instant the last stands, and a value that changes nothing is dropped.
    fn new(first: char, values: impl Iterator<Item = (i64, char)>) -> Self {
        let mut line = Self {
            first,
            changes: Vec::new(),
        };
        for (time, level) in values.collect::<BTreeMap<_, _>>() {
            if level != line.at(time) {
                line.changes.push((time, level));
            }
        }
        line
    }

    /// The level once every change at `time` has happened.
    pub fn at(&self, time: i64) -> char {
        let last = self.changes.iter().rfind(|(at, _)| *at <= time);
        last.map_or(self.first, |&(_, level)| level)
    }

    pub fn just_before(&self, time: i64) -> char {
        self.at(time - 1)
    }

    pub fn times(&self) -> Vec<i64> {
        self.changes.iter().map(|&(time, _)| time).collect()
    }

    pub fn goes_to(&self, level: char) -> Vec<i64> {
        let changes = self.changes.iter().filter(|change| change.1 == level);
        changes.map(|&(time, _)| time).collect()
    }

    pub fn rises(&self) -> Vec<i64> {
        self.goes_to('1')
    }

    pub fn falls(&self) -> Vec<i64> {
        self.goes_to('0')
    }

    pub fn high_pulses(&self) -> Vec<Interval> {
        until(&self.rises(), &self.falls())
    }

    pub fn low_pulses(&self) -> Vec<Interval> {
        until(&self.falls(), &self.rises())
    }
}

/// Every wire of a capture.
pub struct Wave {
    lines: BTreeMap<&'static str, Line>,
    /// As they are driven, before any pull-up.
    driven: BTreeMap<&'static str, Line>,
}

impl Wave {
    /// `values` are in time order, and each wire's first is its level at the start.
    pub fn new(values: &[(i64, &'static str, char)], pulled_up: bool) -> Self {
        let line = |name, pulled_up| {
            let own = values.iter().filter(|value| value.1 == name);
            let mut own = own.map(|&(time, _, level)| match level {
                'z' if pulled_up => (time, '1'),
                _ => (time, level),
            });
            (name, Line::new(own.next().unwrap().1, own))
        };
        let names: BTreeSet<_> = values.iter().map(|value| value.1).collect();
        let lines = |pulled_up| names.iter().map(|&name| line(name, pulled_up)).collect();
        Self {
            lines: lines(pulled_up),
            driven: lines(false),
        }
    }

    pub(super) fn line(&self, name: &str) -> &Line {
        &self.lines[name]
    }

    /// The instants at which any of a group changes.
    pub(super) fn changes(&self, names: &[&str]) -> Vec<i64> {
        let times = names.iter().flat_map(|name| self.line(name).times());
        times.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Those at which one of them changes because it is driven, and not because it is let go.
    pub(super) fn answers(&self, names: &[&str]) -> Vec<i64> {
        let answers = |name: &str, time| {
            self.line(name).times().contains(&time) && self.driven[name].at(time) != 'z'
        };
        only(&self.changes(names), |time| {
            names.iter().any(|name| answers(name, time))
        })
    }

    /// Those at which one of them goes to `level`.
    pub(super) fn any_goes_to(&self, names: &[&str], level: char) -> Vec<i64> {
        let goes = |name: &str, time| self.line(name).goes_to(level).contains(&time);
        only(&self.changes(names), |time| {
            names.iter().any(|name| goes(name, time))
        })
    }

    /// Those of `edges` that latch an unknown level on one of them.
    pub(super) fn unknown(&self, names: &[&str], edges: &[i64], tie: Tie) -> Vec<i64> {
        let latched = |name: &str, time| match tie {
            Tie::Before => self.line(name).at(time),
            Tie::After => self.line(name).just_before(time),
        };
        only(edges, |time| {
            names
                .iter()
                .any(|name| matches!(latched(name, time), 'x' | 'z'))
        })
    }

    /// A line that is high while each of these has its level.
    pub(super) fn all(&self, levels: &[(&str, char)]) -> Line {
        let level_at = |time| {
            let holds = (levels.iter()).all(|&(name, level)| self.line(name).at(time) == level);
            if holds { '1' } else { '0' }
        };
        let names: Vec<_> = levels.iter().map(|&(name, _)| name).collect();
        let times = self.changes(&names).into_iter();
        Line::new(level_at(i64::MIN), times.map(|time| (time, level_at(time))))
    }
}
