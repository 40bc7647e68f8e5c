//! The report for a terminal: what the reader must act on first.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::words::{status_word, unused_waiver};
use crate::model::{CaptureReport, Report, RuleReport, Screen, Status, Verdict};
use crate::units::instant;
use crate::units::text::{Table, printable};

/// How many findings of a rule are listed, besides the worst.
const FINDINGS_SHOWN: usize = 3;
/// A taller picture is drawn in block characters.
const MAX_ASCII_ROWS: usize = 17;

impl Report {
    /// Writes the report as text, with ANSI colours that `anstream` can strip.
    ///
    /// With several captures, only those that need attention are shown in full, and a summary
    /// follows.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        if let [capture] = &self.captures[..] {
            write_capture(capture, out)?;
        } else {
            for capture in self
                .captures
                .iter()
                .filter(|capture| capture.needs_attention())
            {
                write_capture(capture, out)?;
                writeln!(out)?;
            }
            for capture in self.captures.iter().filter(|it| !it.needs_attention()) {
                if let Some(identified) = &capture.identified {
                    writeln!(out, "{}: {identified}", printable(&capture.path))?;
                }
            }
            self.write_summary(out)?;
        }
        let unused = self
            .unused_waivers
            .iter()
            .map(|rule| ("warning", unused_waiver(rule)));
        let unmet = self.unmet.iter().map(|unmet| ("unmet", unmet.clone()));
        (unused.chain(unmet)).try_for_each(|(label, text)| write_footnote(label, &text, out))
    }
}

pub(super) fn verdict_style(verdict: Verdict) -> Style {
    let status = match verdict {
        Verdict::Pass => Status::Pass,
        Verdict::Inconclusive => Status::Inconclusive,
        Verdict::Fail | Verdict::Error => Status::Fail,
    };
    style_of(status).bold()
}

/// The cells of a rule's row, up to the result column.
pub(super) fn rule_cells(
    rule: &RuleReport,
    name: String,
) -> impl Iterator<Item = (String, Style)> + use<> {
    let [limit, worst, margin] = rule.figures();
    let plain = [rule.id.clone(), name, limit, worst, margin].map(|cell| (cell, Style::new()));
    (plain.into_iter()).chain([(status_word(rule.status), style_of(rule.status))])
}

fn write_footnote(label: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  {label:<14}  {}", printable(text))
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
    // The error itself goes to standard error.
    if capture.error.is_some() && capture.causes.is_empty() && capture.identified.is_none() {
        return Ok(());
    }
    let (bold, style) = (Style::new().bold(), verdict_style(capture.verdict));
    let heading = [vec![capture.path.clone()], capture.conditions()]
        .concat()
        .join(" · ");
    (capture.identified.iter()).try_for_each(|identified| writeln!(out, "{identified}"))?;
    writeln!(out, "{bold}{}{bold:#}", printable(&heading))?;
    write_causes(capture, out)?;
    if capture.error.is_some() {
        return Ok(());
    }
    let verdict = capture.verdict.to_string().to_uppercase();
    writeln!(out, "{style}{verdict}{style:#}: {}\n", capture.headline())?;
    write_drive(capture, out)?;
    // The screen shows at a glance whether the chip and the pins were guessed right.
    let is_wanted = capture.identified.is_some()
        && capture.causes.iter().all(|it| it.repaired_screen.is_none());
    if let Some(screen) = capture.screen.as_ref().filter(|_| is_wanted) {
        write_screen(screen, "  ", out)?;
    }

    let mut measured: Vec<&RuleReport> = capture
        .rules
        .iter()
        .filter(|r| r.measurements() > 0)
        .collect();
    measured.sort_by_key(|rule| rule.urgency());
    let mut table = Table::new(&["rule", "parameter", "limit", "worst", "margin", "result"]);
    for rule in &measured {
        let name = format!(
            "{}{}",
            rule.name,
            if rule.assumed.is_some() { " *" } else { "" }
        );
        // An open rule that has advice is spelt out below.
        let is_spelt_out = rule.failed == 0 && rule.advice.is_some();
        let outcome = if is_spelt_out {
            String::new()
        } else {
            capture.outcome(rule)
        };
        table.styled_row(rule_cells(rule, name).chain([(outcome, Style::new())]));
    }
    writeln!(out, "{table}")?;

    for rule in measured
        .iter()
        .filter(|rule| rule.failed > 0 || rule.advice.is_some())
    {
        write_findings(capture, rule, out)?;
    }
    for comparison in &capture.screen_comparisons {
        comparison.write_text(out)?;
    }
    write_footnotes(capture, &measured, out)
}

fn write_causes(capture: &CaptureReport, out: &mut dyn Write) -> io::Result<()> {
    let bold = Style::new().bold();
    for (rank, cause) in capture.causes.iter().enumerate() {
        if rank == 0 {
            writeln!(out)?;
        }
        let (kind, start) = (cause.kind, instant(cause.start_ns));
        writeln!(out, "  {bold}cause: {kind}{bold:#}")?;
        writeln!(out, "    at {start}: {}", printable(&cause.message))?;
        writeln!(out, "    to mend it: {}\n", printable(&cause.advice))?;
        if let Some(screen) = cause.repaired_screen.as_ref().filter(|_| rank == 0) {
            writeln!(out, "    with that mended, the display shows:")?;
            write_screen(screen, "    ", out)?;
        }
    }
    Ok(())
}

fn write_screen(screen: &Screen, indent: &str, out: &mut dyn Write) -> io::Result<()> {
    (screen.to_string().lines()).try_for_each(|row| writeln!(out, "{indent}{row}"))?;
    writeln!(out)
}

/// What a comparison measured, and the picture that it read.
fn write_drive(capture: &CaptureReport, out: &mut dyn Write) -> io::Result<()> {
    let measured = capture.measured.map(|measured| measured.mode_in_words());
    let Some(measured) = measured.filter(|words| !words.is_empty()) else {
        return Ok(());
    };
    writeln!(out, "  measured  {measured}")?;
    let contrast = capture.measured.map(|drive| drive.contrast_in_words());
    if let Some(contrast) = contrast.filter(|words| !words.is_empty()) {
        writeln!(out, "  contrast  {contrast}")?;
    }
    let is_read = |screen: &&Screen| screen.pixels.iter().any(|row| row.contains(['#', '.']));
    if let Some(screen) = capture.screen.as_ref().filter(is_read) {
        let rows = match screen.pixels.len() {
            ..=MAX_ASCII_ROWS => screen.pixels.join("\n"),
            _ => screen.to_string(),
        };
        for (index, row) in rows.lines().enumerate() {
            writeln!(
                out,
                "  {:8}  {row}",
                if index == 0 { "picture" } else { "" }
            )?;
        }
    }
    writeln!(out)
}

fn write_findings(
    capture: &CaptureReport,
    rule: &RuleReport,
    out: &mut dyn Write,
) -> io::Result<()> {
    let findings = capture.findings.iter();
    let is_telling = |status| status != Status::Inconclusive || rule.failed == 0;
    let findings = findings.filter(|f| f.rule == rule.id && is_telling(f.status));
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
    let mut line = |label: &str, text: &str| write_footnote(label, text, out);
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
            not_measurable_lines(having(Status::NotMeasurable)),
        ),
        (
            "waived",
            grouped(
                measured.iter().copied().filter(|rule| rule.failed == 0),
                |rule| &rule.waiver,
            ),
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
    line("pins", &capture.pin_list())
}

/// Why rules could not be measured. Those that lack pins share one line, and so do those that need
/// an analog capture.
fn not_measurable_lines<'a>(rules: impl Iterator<Item = &'a RuleReport>) -> Vec<String> {
    const ANALOG: &str = "needs an analog capture";
    let mut absent: Vec<&str> = Vec::new();
    let mut entries = Vec::new();
    for rule in rules {
        let reason = rule.reason.as_deref().unwrap_or_default();
        let pins = reason.strip_prefix("needs ").map(|pins| pins.split(", "));
        let is_pin = |name: &str| !name.contains(' ') && !name.starts_with('-');
        entries.push(match pins.filter(|pins| pins.clone().all(is_pin)) {
            Some(pins) => {
                for pin in pins {
                    absent.extend((!absent.contains(&pin)).then_some(pin));
                }
                (None, rule)
            }
            None if reason.starts_with(ANALOG) => (Some(ANALOG), rule),
            None => (Some(reason), rule),
        });
    }
    let lacking = format!("the capture lacks {}", absent.join(", "));
    lines(
        entries
            .into_iter()
            .map(|(text, rule)| (text.unwrap_or(&lacking), rule)),
    )
}

fn grouped<'a>(
    rules: impl Iterator<Item = &'a RuleReport>,
    text: impl Fn(&'a RuleReport) -> &'a Option<String>,
) -> Vec<String> {
    lines(rules.filter_map(|rule| Some((text(rule).as_deref()?, rule))))
}

/// One line for each distinct text, led by the ids of its rules: `tR, tF: text`.
fn lines<'a>(entries: impl Iterator<Item = (&'a str, &'a RuleReport)>) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (text, rule) in entries {
        match groups.iter_mut().find(|(known, _)| *known == text) {
            Some((_, ids)) => ids.push(&rule.id),
            None => groups.push((text, vec![&rule.id])),
        }
    }
    let line = |(text, ids): (&str, Vec<&str>)| format!("{}: {text}", ids.join(", "));
    groups.into_iter().map(line).collect()
}
