//! The report as one HTML file that needs no network and no other file.
//!
//! Its script adds the viewer. Without that, the page is still a whole report.

mod blob;
mod capture;
mod cases;
mod causes;
mod comparison;
mod findings;
mod payload;
mod script;
mod summary;
mod viewer;

use std::cell::Cell;
use std::io::{self, Write};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::words::{status_word, unused_waiver};
use crate::model::canvas::Canvas;
use crate::model::{CaptureReport, Report, RuleReport, Status, Verdict};
use crate::units::text::{counted, xml_safe};

pub(crate) use payload::pack;

const STYLE: &str = concat!(include_str!("style.css"), include_str!("viewer/style.css"));
/// The page stays under 5 MB, with room to spare for the frame around the parts that are counted.
const BUDGET_BYTES: usize = 4_800_000;
/// How much of that the recordings may take.
pub(crate) const VIEWER_BYTES: usize = 3_600_000;
/// A name from a file may be of any length.
const MAX_TEXT_CHARS: usize = 2000;

/// The bytes that are left. The parts of a page are made in order of importance.
struct Budget(Cell<usize>);

impl Budget {
    fn afford(&self, part: Markup) -> Option<Markup> {
        self.0.set(self.0.get().checked_sub(part.0.len())?);
        Some(part)
    }
}

impl Report {
    /// Writes a page that works offline and stays under 5 MB.
    ///
    /// It has the viewer and drawings of the worst cases if [`illustrate`](crate::illustrate) has added them.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        let budget = Budget(Cell::new(BUDGET_BYTES));
        let (subject, body) = match &self.captures[..] {
            [only] => (only.path.clone(), self.lone_capture(only, &budget)),
            all => (
                counted(all.len() as u64, "capture"),
                self.many_captures(&budget),
            ),
        };
        let title = format!("{}: {subject}", self.verdict.to_string().to_uppercase());
        let has_viewer = self
            .captures
            .iter()
            .any(|c| c.illustrations.viewer.is_some());
        let footnote = "A rule fails only if every value that the sampling allows breaks its limit, \
            and passes only if every one meets it.";
        write_page(out, &title, body, footnote, has_viewer)
    }

    fn lone_capture(&self, capture: &CaptureReport, budget: &Budget) -> Markup {
        let section = capture::section(capture, 0, Some(self.gate_notices()), budget);
        section.unwrap_or_else(|| {
            html! {
                (banner(capture.verdict, file_name(capture), &capture.headline(), true))
                (left_out("The rules"))
            }
        })
    }

    fn gate_notices(&self) -> Markup {
        html! {
            @for unmet in self.unmet.iter().take(50) { (notice("fail", "Unmet", unmet)) }
            @for warning in self.warnings.iter().take(50) { (notice("warning", "Warning", warning)) }
            @for rule in self.unused_waivers.iter().take(50) {
                (notice("warning", "Warning", &unused_waiver(rule)))
            }
        }
    }
}

/// The page of a capture that was held against no chip.
pub(crate) fn write_signals_page(capture: &CaptureReport, out: &mut dyn Write) -> io::Result<()> {
    let body = capture::signals_section(capture, &Budget(Cell::new(BUDGET_BYTES)));
    write_page(
        out,
        &capture.path,
        body,
        "",
        capture.illustrations.viewer.is_some(),
    )
}

fn write_page(
    out: &mut dyn Write,
    title: &str,
    body: Markup,
    footnote: &str,
    has_viewer: bool,
) -> io::Result<()> {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(script::policy(has_viewer));
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (text(title)) " · wavelint" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                main { (body) }
                footer { "Made by wavelint " (env!("CARGO_PKG_VERSION")) ". " (footnote) }
                @if has_viewer { script type="module" { (PreEscaped(&*script::SCRIPT)) } }
            }
        }
    };
    writeln!(out, "{}", page.0)
}

/// Text from outside. The template escapes it.
fn text(text: &str) -> String {
    match text.char_indices().nth(MAX_TEXT_CHARS) {
        Some((end, _)) => xml_safe(&text[..end]) + "…",
        None => xml_safe(text),
    }
}

/// The same, with a capital and a full stop.
fn sentence(words: &str) -> String {
    let words = text(&words.replace("\n  ", "; "));
    let (first, rest) = words.split_at(words.chars().next().map_or(0, char::len_utf8));
    // A name such as `tW` or `boot.vcd` keeps its letters.
    let word = words.split(' ').next().unwrap_or_default();
    let is_word = word
        .trim_end_matches([',', ':'])
        .chars()
        .all(|c| c.is_ascii_lowercase());
    let first = if is_word {
        first.to_uppercase()
    } else {
        first.to_owned()
    };
    let stop = if rest.ends_with(['.', '?', '!']) {
        ""
    } else {
        "."
    };
    format!("{first}{rest}{stop}")
}

fn status_class(status: Status) -> &'static str {
    match status {
        Status::Fail => "fail",
        Status::Pass => "pass",
        _ => "warning",
    }
}

fn verdict_class(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Error | Verdict::Fail => "fail",
        Verdict::Inconclusive => "warning",
        Verdict::Pass => "pass",
    }
}

fn badge(status: Status) -> Markup {
    html! { span.badge.(status_class(status)) { (status_word(status)) } }
}

/// The folder steps back, since it may be longer than the name.
fn file_name(capture: &CaptureReport) -> Markup {
    let start = capture.path.rfind(['/', '\\']).map_or(0, |at| at + 1);
    let (folder, name) = capture.path.split_at(start);
    html! { span.folder { (text(folder)) } span.file { (text(name)) } }
}

fn banner(verdict: Verdict, subject: Markup, headline: &str, is_top: bool) -> Markup {
    html! {
        header.banner.(verdict_class(verdict)) {
            p.verdict { (verdict.to_string().to_uppercase()) }
            div {
                @if is_top { h1 { (subject) } } @else { h2 { (subject) } }
                p { (text(headline)) }
            }
        }
    }
}

fn notice(class: &str, label: &str, words: &str) -> Markup {
    html! { p.notice.(class) { strong { (label) } " " (sentence(words)) } }
}

fn left_out(what: &str) -> Markup {
    html! { p.muted { (what) " would make this page too large. A report of fewer captures, or the JSON, has more." } }
}

fn figure(canvas: &Canvas, class: &str, caption: &str) -> Markup {
    html! {
        figure.(class) {
            figcaption { (text(caption)) }
            div role="img" aria-label=(text(caption)) { (PreEscaped(canvas.to_svg())) }
        }
    }
}

/// The anchor of a rule's worst case.
fn case_id(place: usize, capture: &CaptureReport, rule: &RuleReport) -> String {
    let index = capture.rules.iter().position(|known| known.id == rule.id);
    format!("case-{place}-{}", index.unwrap_or_default())
}

/// A rule's row. `link` is an anchor, `place` its worst case in the viewer, and `rest` are the columns after its result.
fn rule_row(
    rule: &RuleReport,
    link: Option<String>,
    place: Option<usize>,
    rest: &[Markup],
) -> Markup {
    let [limit, worst, margin] = rule.figures();
    let is_idle = rule.measurements() == 0;
    html! {
        tr.unmeasured[is_idle] data-finding=[place] {
            th scope="row" { a href=[link.map(|anchor| format!("#{anchor}"))] { (text(&rule.id)) } }
            td { (text(&rule.name)) @if rule.assumed.is_some() { " *" } }
            td.number { (limit) }
            @if is_idle {
                td colspan=(3 + rest.len()) {
                    (rule.status.to_string())
                    @if let Some(reason) = &rule.reason { ": " (text(reason)) }
                }
            } @else {
                td.number { (viewer::pressable(place.is_some() && !worst.is_empty(), html! { (worst) })) }
                td.number.short[rule.failed > 0] { (margin) }
                td { (badge(rule.status)) }
                @for cell in rest { (cell) }
            }
        }
    }
}

fn rule_headings() -> Markup {
    html! {
        th { "Rule" } th { "Parameter" }
        th.number { "Limit" } th.number { "Worst" } th.number { "Margin" }
        th { "Result" }
    }
}
