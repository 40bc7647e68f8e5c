//! A command table as `wavelint spec show` prints it.

use std::fmt;

use super::commands::CommandTable;
use super::expression::Expression;
use super::row::{Row, Wait};
use crate::units::text::{Table, either, printable};

impl fmt::Display for CommandTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut commands = Table::new(&["command", "bits", "only when", "then wait"]);
        for row in &self.rows {
            let waits = self.waits_in_words(&row.waits);
            commands.row([&row.name, &row.source[0], &self.condition(row), &waits]);
        }
        write!(f, "{commands}")?;
        if !self.waits.is_empty() {
            writeln!(
                f,
                "  * after any other word, wait {}",
                self.waits_in_words(&self.waits)
            )?;
        }

        let resets = self.registers.iter().map(|register| {
            let value = match &register.reset {
                None => "kept".to_owned(),
                Some(Expression::Constant(value)) if value.is_known() => value.whole().to_string(),
                Some(Expression::Constant(_)) => "unknown".to_owned(),
                Some(_) => "as strapped".to_owned(),
            };
            format!("{} {value}", register.name)
        });
        writeln!(
            f,
            "\nafter a reset: {}",
            resets.collect::<Vec<_>>().join(", ")
        )?;
        for memory in &self.memories {
            let axes = memory
                .axes
                .iter()
                .map(|(axis, size)| format!("{size} ({axis})"));
            let axes = axes.collect::<Vec<_>>().join(" × ");
            writeln!(f, "memory {}: {}", memory.name, printable(&axes))?;
        }
        for strap in &self.straps {
            writeln!(f, "--strap {}: {}", strap.name, either(&strap.choices))?;
        }
        for rule in &self.rules {
            if let Some(deadline) = &rule.deadline {
                let [from, until] = [&deadline.from, &deadline.until].map(|rows| self.names(rows));
                writeln!(
                    f,
                    "{}: {until} within {} of {from}",
                    rule.id, deadline.within
                )?;
            }
        }
        Ok(())
    }
}

impl CommandTable {
    /// The names of rows, as `a, b or c`.
    pub fn names(&self, rows: &[usize]) -> String {
        either(
            &rows
                .iter()
                .map(|&row| &self.rows[row].name)
                .collect::<Vec<_>>(),
        )
    }

    /// What must hold for a row to apply.
    pub fn condition(&self, row: &Row) -> String {
        let after = (!row.after.is_empty()).then(|| format!("after {}", self.names(&row.after)));
        let when = Some(row.source[1].clone()).filter(|when| !when.is_empty());
        when.into_iter().chain(after).collect::<Vec<_>>().join(", ")
    }

    fn waits_in_words(&self, waits: &[Wait]) -> String {
        let words = waits.iter().map(|wait| match &wait.before[..] {
            [] => wait.time.to_string(),
            before => format!("{} before {}", wait.time, self.names(before)),
        });
        words.collect::<Vec<_>>().join("; ")
    }
}
