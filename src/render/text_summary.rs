//! The end of a text report of several captures: each one's verdict, and each rule's worst case.

use std::io::{self, Write};

use anstyle::Style;

use super::text::{rule_cells, verdict_style};
use crate::model::Report;
use crate::units::text::Table;

impl Report {
    pub(super) fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let (bold, style, plain) = (
            Style::new().bold(),
            verdict_style(self.verdict),
            Style::new(),
        );
        let verdict = self.verdict.to_string().to_uppercase();
        writeln!(out, "{bold}Summary{bold:#}")?;
        writeln!(out, "{style}{verdict}{style:#}: {}\n", self.headline())?;

        let mut table = Table::new(&["capture", "result"]);
        for capture in &self.captures {
            table.styled_row([
                (capture.path.clone(), plain),
                (capture.verdict_word(), verdict_style(capture.verdict)),
                (capture.one_line(), plain),
            ]);
        }
        write!(out, "{table}")?;

        let (measured, unmeasured): (Vec<_>, Vec<_>) =
            (self.worst_cases().into_iter()).partition(|(row, ..)| row.measured_in > 0);
        let mut table = Table::new(&[
            "rule",
            "parameter",
            "limit",
            "worst",
            "margin",
            "result",
            "broken in",
            "worst in",
        ]);
        for (row, capture, rule) in &measured {
            let home = rule
                .worst
                .as_ref()
                .map(|_| self.short_path(capture).to_owned());
            let own = [row.spread(), home.unwrap_or_default()].map(|cell| (cell, plain));
            table.styled_row(rule_cells(rule, rule.name.clone()).chain(own));
        }
        if !measured.is_empty() {
            write!(out, "\n{table}")?;
        }
        if !unmeasured.is_empty() {
            let ids: Vec<&str> = unmeasured.iter().map(|(row, ..)| row.id.as_str()).collect();
            let ids = ids.join(", ");
            writeln!(
                out,
                "\n  measured in no capture: {}",
                crate::units::text::printable(&ids)
            )?;
        }
        Ok(())
    }
}
