//! The report for a terminal: what the reader must act on first.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::words::status_word;
use super::{CaptureReport, Report, RuleReport, Status, Verdict};
use crate::text::{Table, printable};
use crate::units::instant;

/// How many findings of a rule are spelt out, besides the worst.
const FINDINGS_SHOWN: usize = 3;

impl Report {
    /// Writes the report as text, with ANSI colours that `anstream` can strip.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (index, capture) in self
            .captures
            .iter()
            .filter(|c| c.error.is_none())
            .enumerate()
        {
            if index > 0 {
                writeln!(out)?;
            }
            write_capture(capture, out)?;
        }
        Ok(())
    }
}

fn style_of(status: Status) -> Style {
    match status {
        Status::Fail => AnsiColor::Red.on_default().bold(),
        Status::Inconclusive | Status::Warning => AnsiColor::Yellow.on_default(),
        Status::Pass => AnsiColor::Green.on_default(),
        Status::NotExercised | Status::NotMeasurable => Style::new(),
    }
}

fn write_capture(capture: &CaptureReport, out: &mut dyn Write) -> io::Result<()> {
    let (bold, style) = (
        Style::new().bold(),
        match capture.verdict {
            Verdict::Pass => style_of(Status::Pass),
            Verdict::Inconclusive => style_of(Status::Inconclusive),
            Verdict::Fail | Verdict::Error => style_of(Status::Fail),
        }
        .bold(),
    );
    let heading = [vec![capture.path.clone()], capture.conditions()]
        .concat()
        .join(" · ");
    writeln!(out, "{bold}{}{bold:#}", printable(&heading))?;
    let verdict = capture.verdict.to_string().to_uppercase();
    writeln!(out, "{style}{verdict}{style:#}: {}\n", capture.headline())?;

    let mut measured: Vec<&RuleReport> = capture
        .rules
        .iter()
        .filter(|r| r.measurements() > 0)
        .collect();
    measured.sort_by_key(|rule| (rule.status, !rule.decisive));
    let mut table = Table::new(&["rule", "parameter", "limit", "worst", "margin", "result"]);
    for rule in &measured {
        let [limit, worst, margin] = rule.figures();
        let name = format!(
            "{}{}",
            rule.name,
            if rule.assumed.is_some() { " *" } else { "" }
        );
        let plain = [rule.id.clone(), name, limit, worst, margin].map(|cell| (cell, Style::new()));
        let result = (status_word(rule.status), style_of(rule.status));
        table.styled_row(
            plain
                .into_iter()
                .chain([result, (capture.outcome(rule), Style::new())]),
        );
    }
    writeln!(out, "{table}")?;

    for rule in measured.iter().filter(|rule| rule.failed > 0) {
        write_findings(capture, rule, out)?;
    }
    write_footnotes(capture, &measured, out)
}

fn write_findings(
    capture: &CaptureReport,
    rule: &RuleReport,
    out: &mut dyn Write,
) -> io::Result<()> {
    let findings = capture.findings.iter();
    let findings = findings.filter(|f| f.rule == rule.id && f.status != Status::Inconclusive);
    let mut shown: Vec<_> = findings.take(FINDINGS_SHOWN).collect();
    let worst = rule.worst.as_ref().filter(|worst| !shown.contains(worst));
    shown.extend(worst);

    let (id, style) = (printable(&rule.id), style_of(rule.status));
    writeln!(out, "  {style}{id}{style:#}")?;
    for finding in &shown {
        writeln!(
            out,
            "    at {}: {}",
            instant(finding.start_ns),
            printable(&finding.message)
        )?;
    }
    match rule.failed.saturating_sub(shown.len() as u64) {
        0 => {}
        more => writeln!(out, "    and {more} more")?,
    }
    let waiver = rule.waiver.as_ref().map(|reason| ("waived", reason));
    for (label, text) in rule
        .advice
        .iter()
        .map(|advice| ("to mend it", advice))
        .chain(waiver)
    {
        writeln!(out, "    {label}: {}", printable(text))?;
    }
    writeln!(out)
}

fn write_footnotes(
    capture: &CaptureReport,
    measured: &[&RuleReport],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut line = |label: &str, text: &str| writeln!(out, "  {label:<14}  {}", printable(text));
    let having = |status| {
        capture
            .rules
            .iter()
            .filter(move |rule| rule.status == status)
    };
    let idle: Vec<&str> = having(Status::NotExercised)
        .map(|rule| rule.id.as_str())
        .collect();
    if !idle.is_empty() {
        line("not exercised", &idle.join(", "))?;
    }
    let lists = [
        (
            "not measurable",
            grouped(having(Status::NotMeasurable), |rule| &rule.reason),
        ),
        (
            "* assumed",
            grouped(measured.iter().copied(), |rule| &rule.assumed),
        ),
        (
            "remarks",
            grouped(measured.iter().copied(), |rule| &rule.remark),
        ),
        ("notes", capture.notes.clone()),
    ];
    for (label, entries) in lists {
        for (index, entry) in entries.iter().enumerate() {
            line(if index == 0 { label } else { "" }, entry)?;
        }
    }
    let pins: Vec<String> = capture.pins.iter().map(ToString::to_string).collect();
    line("pins", &pins.join("  "))
}

/// One line for each text, behind the rules that share it.
fn grouped<'a>(
    rules: impl Iterator<Item = &'a RuleReport>,
    text: impl Fn(&'a RuleReport) -> &'a Option<String>,
) -> Vec<String> {
    let mut groups: Vec<(&String, Vec<&str>)> = Vec::new();
    for (text, id) in rules.filter_map(|rule| Some((text(rule).as_ref()?, rule.id.as_str()))) {
        match groups.iter_mut().find(|(known, _)| *known == text) {
            Some((_, ids)) => ids.push(id),
            None => groups.push((text, vec![id])),
        }
    }
    let line = |(text, ids): (&String, Vec<&str>)| format!("{}: {text}", ids.join(", "));
    groups.into_iter().map(line).collect()
}
