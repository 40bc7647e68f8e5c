//! The findings as CSV, for a spreadsheet.

use std::io::{self, Write};

use super::words::unused_waiver;
use crate::model::{Report, Unit};
use crate::units::text::inert_cell;

const HEADINGS: [&str; 9] = [
    "capture", "rule", "status", "start_ns", "end_ns", "measured", "unit", "message", "waiver",
];

#[derive(Default)]
struct Row<'a> {
    capture: &'a str,
    rule: &'a str,
    status: &'a str,
    /// The start, the end and the value.
    numbers: [Option<f64>; 3],
    unit: Option<Unit>,
    message: &'a str,
    waiver: Option<&'a str>,
}

impl Row<'_> {
    fn cells(&self) -> impl Iterator<Item = String> {
        let text = |text| inert_cell(text).into_owned();
        let numbers = self
            .numbers
            .map(|n| n.map_or(String::new(), |n| n.to_string()));
        let unit = self.unit.map_or("", Unit::symbol);
        let after = [unit, self.message, self.waiver.unwrap_or_default()].map(text);
        let before = [self.capture, self.rule, self.status].map(text);
        before.into_iter().chain(numbers).chain(after)
    }
}

impl Report {
    /// Writes a row for each finding. Rows without times say what else the reader must know:
    /// findings that are left out, captures that could not be checked, and the gate's complaints.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // Write to memory first: the CSV writer would hide the kind of an I/O error, such as a
        // closed pipe.
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(HEADINGS)?;
        let mut write = |row: Row<'_>| table.write_record(row.cells());
        for report in &self.captures {
            let capture = &report.path;
            if let Some(error) = &report.error {
                let message = &error.replace("\n  ", "; ");
                write(Row {
                    capture,
                    status: "error",
                    message,
                    ..Row::default()
                })?;
            }
            for finding in &report.findings {
                let rule = report.rule(&finding.rule);
                write(Row {
                    capture,
                    rule: &finding.rule,
                    status: &finding.status.to_string(),
                    numbers: [
                        Some(finding.start_ns),
                        Some(finding.end_ns),
                        finding.measured,
                    ],
                    unit: finding.measured.and(rule.and_then(|rule| rule.unit)),
                    message: &finding.message,
                    waiver: rule.and_then(|rule| rule.waiver.as_deref()),
                })?;
            }
            for rule in &report.rules {
                let listed = report.findings_of(rule).count() as u64;
                if let more @ 1.. = (rule.failed + rule.inconclusive).saturating_sub(listed) {
                    let message = &format!("{more} more of this rule's findings are not listed");
                    write(Row {
                        capture,
                        rule: &rule.id,
                        status: "omitted",
                        message,
                        ..Row::default()
                    })?;
                }
            }
        }
        for rule in &self.unused_waivers {
            let message = &unused_waiver(rule);
            write(Row {
                rule,
                status: "warning",
                message,
                ..Row::default()
            })?;
        }
        let warnings = self.warnings.iter().map(|message| ("warning", message));
        for (status, message) in warnings.chain(self.unmet.iter().map(|message| ("unmet", message)))
        {
            write(Row {
                status,
                message,
                ..Row::default()
            })?;
        }
        table.flush()?;
        out.write_all(table.get_ref())
    }
}
