//! A spec as tables, to hold against its datasheet.

use std::fmt;

use super::{Bus, Pin, Rule, Spec, Thresholds};
use crate::units::text::{Table, printable};

/// The tables that `wavelint spec show` prints.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = [Some(&self.chip), self.description.as_ref()];
        let title: Vec<&str> = title.into_iter().flatten().map(String::as_str).collect();
        writeln!(f, "{}", printable(&title.join(" · ")))?;
        if let Some(source) = &self.source {
            writeln!(f, "source: {}", printable(source))?;
        }
        if let Some(oscillator) = self.oscillator {
            let (min, nominal, max) = (oscillator.min, oscillator.nominal, oscillator.max);
            writeln!(f, "oscillator: {min} to {max}, nominally {nominal}")?;
        }

        let mut pins = Table::new(&["pin", "thresholds", "if absent", "also found as"]);
        for pin in &self.pins.all {
            pins.row(self.pin_row(pin));
        }
        write!(f, "\n{pins}")?;
        for bus in &self.buses {
            self.show_bus(f, bus)?;
        }
        if let Some(controller) = &self.controller {
            write!(f, "\n{controller}")?;
        }
        if let Some(drive) = &self.drive {
            write!(f, "\n{drive}")?;
        }
        if !self.notes.is_empty() {
            writeln!(f, "\nnotes")?;
        }
        (self.notes.iter()).try_for_each(|note| writeln!(f, "  {}", printable(note)))
    }
}

impl Spec {
    fn ranges(&self) -> std::ops::Range<usize> {
        0..self.supply.len().max(1)
    }

    fn pin_row(&self, pin: &Pin) -> [String; 4] {
        let show = |thresholds: &Thresholds| {
            let mut shown: Vec<String> =
                self.ranges().map(|range| thresholds.show(range)).collect();
            shown.dedup();
            shown.join("; ")
        };
        let mut levels: Vec<String> = pin.thresholds.iter().map(show).collect();
        levels.extend((pin.output_thresholds.iter()).map(|t| format!("driven {}", show(t))));
        levels.extend(pin.pull_up.then(|| "pull-up".to_owned()));
        let tie = pin.tie.map_or("", |high| if high { "high" } else { "low" });
        [
            self.pins
                .describe(&pin.lines().collect::<Vec<_>>())
                .concat(),
            levels.join(", "),
            tie.to_owned(),
            [&pin.aliases[..], &pin.loose_aliases].concat().join(" "),
        ]
    }

    fn show_bus(&self, f: &mut fmt::Formatter<'_>, bus: &Bus) -> fmt::Result {
        let pins = self.pins.describe(&self.nets.lines(bus.nets())).join(" ");
        let beside = if bus.side {
            ", also checked beside any other"
        } else {
            ""
        };
        writeln!(f, "\nbus {}{beside}: {pins}", printable(&bus.name))?;
        if let Some(expander) = &bus.expander {
            let outputs = expander.names(&self.pins);
            let (outputs, behind) = (outputs.join(" "), printable(&self.buses[expander.bus].name));
            writeln!(
                f,
                "  a port expander drives {outputs}, under the rules of bus {behind}"
            )?;
        }
        if bus.rules.is_empty() {
            return Ok(());
        }

        let mut heads = vec!["rule".to_owned(), "parameter".to_owned()];
        heads.extend(self.supply.iter().map(ToString::to_string));
        heads.extend(self.supply.is_empty().then(|| "limit".to_owned()));
        heads.push("measured as".to_owned());
        let mut table = Table::new(&heads);
        for rule in &bus.rules {
            let limit = |range| rule.limits.bounds(range).show(rule.limits.unit());
            let names = [rule.id.clone(), rule.name.clone()].into_iter();
            table.row(
                names
                    .chain(self.ranges().map(limit))
                    .chain([measured_as(rule)]),
            );
        }
        write!(f, "{table}")?;
        for rule in &bus.rules {
            let assumed = rule
                .assumed
                .iter()
                .map(|why| format!("{} is assumed: {why}", rule.id));
            let note = rule.note.iter().map(|note| format!("{}: {note}", rule.id));
            (assumed.chain(note)).try_for_each(|line| writeln!(f, "  * {}", printable(&line)))?;
        }
        Ok(())
    }
}

fn measured_as(rule: &Rule) -> String {
    let mut text = rule.text.clone();
    if let Some(from) = rule.scales_from {
        text += &format!(", limits × VDD ÷ {from}");
    }
    if rule.advisory {
        text += ", advisory";
    }
    match rule.external_clock {
        Some(true) => text + ", with --clock external",
        Some(false) => text + ", on the chip's own oscillator",
        None => text,
    }
}
