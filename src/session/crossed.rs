//! Notices a signal that has been taken for two pins which no board connects.

use super::Session;
use crate::spec::LineId;

impl Session<'_> {
    /// A warning for each clock or strobe that is read from the signal of a data or register line.
    pub(super) fn crossed_pins(&self) -> Vec<String> {
        let (framing, pins) = (&self.bus.framing, &self.spec.pins);
        let tap = |line: LineId| self.mapping.source(line).tap();
        let signal = |line| tap(line).map(|tap| tap.identity(self.capture));
        let data = self.wires.lines(framing.data_and_register());
        let warning = |clock: LineId| {
            let is_crossed = |&&line: &&LineId| line != clock && signal(line) == signal(clock);
            let (name, other) = (
                tap(clock)?.name(self.capture),
                *data.iter().find(is_crossed)?,
            );
            let [clock, other] = [clock, other].map(|line| pins.name(line));
            Some(format!(
                "{clock} and {other} are both read from {name}; check --pin"
            ))
        };
        let clocks = self.wires.lines(framing.clocks().to_vec());
        clocks.into_iter().filter_map(warning).collect()
    }
}
