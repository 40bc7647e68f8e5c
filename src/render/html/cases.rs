//! The worst case of a rule: what happened, what to change, and the drawings that show it.

use maud::{Markup, html};

use super::{Budget, badge, case_id, figure, left_out, sentence, status_class, text, viewer};
use crate::model::{CaptureReport, Finding, RuleReport, SCREEN, Transfer, Unit, WorstCase};
use crate::render::plot::histogram;
use crate::units::instant;
use crate::units::text::counted;

/// Beside a broken rule, the inconclusive ones are folded away.
pub(super) fn section(
    capture: &CaptureReport,
    place: usize,
    rules: &[&RuleReport],
    budget: &Budget,
) -> Markup {
    let is_broken = rules.iter().any(|rule| rule.failed > 0);
    let rules = rules.iter().filter(|rule| rule.has_findings());
    let (shown, folded): (Vec<&RuleReport>, _) =
        rules.partition(|rule| rule.failed > 0 || !is_broken);
    html! {
        @if !shown.is_empty() { h2 { "Worst cases" } }
        @for rule in shown { (case(capture, place, rule, budget)) }
        @if !folded.is_empty() {
            details.inconclusive {
                summary { (counted(folded.len() as u64, "inconclusive rule")) }
                @for rule in folded { (case(capture, place, rule, budget)) }
            }
        }
    }
}

fn case(capture: &CaptureReport, place: usize, rule: &RuleReport, budget: &Budget) -> Markup {
    let account = budget.afford(account(capture, rule));
    let drawings = budget.afford(drawings(capture, rule));
    let worst_case = worst_case(capture, rule);
    html! {
        article.case.brief[worst_case.is_none()].(status_class(rule.status)) id=(case_id(place, capture, rule)) {
            @if let Some(account) = account { (account) }
            (drawings.unwrap_or_else(|| left_out("The drawings")))
            @if capture.overlay().is_some() { p { a href={ "#overlay-" (place) } { "See the waveforms" } } }
        }
    }
}

fn account(capture: &CaptureReport, rule: &RuleReport) -> Markup {
    let advice = match &rule.advice {
        Some(advice) => Some(("To mend it", advice.clone())),
        None if rule.failed == 0 => rule.settling().map(|words| ("Inconclusive", words)),
        None => None,
    };
    let asides = [
        ("Waived", &rule.waiver),
        ("Remark", &rule.remark),
        ("Datasheet", &rule.note),
    ];
    html! {
        header {
            h3 { (badge(rule.status)) " " b { (text(&rule.id)) } " " (text(&rule.name)) }
            p.muted { (share(rule)) }
        }
        @if let Some(worst) = &rule.worst {
            p { (when(capture, worst)) ": " (text(&worst.message)) "." (whereabouts(capture, worst))
                @if let Some(place) = viewer::link(capture, worst) {
                    " " button.go.only-live data-finding=(place) { "Show it in the waveforms" }
                }
            }
        }
        @if let Some((label, words)) = advice { p.advice { strong { (label) } " " (sentence(&words)) } }
        @for (label, aside) in asides {
            @if let Some(words) = aside { p.muted { (label) ": " (text(words)) } }
        }
    }
}

fn when(capture: &CaptureReport, finding: &Finding) -> String {
    match [capture.start_ns, capture.end_ns] == finding.span().ends().map(Some) {
        true => "Over the whole capture".to_owned(),
        false => format!("At {}", instant(finding.start_ns)),
    }
}

fn share(rule: &RuleReport) -> String {
    let counts = [(rule.failed, "broken"), (rule.inconclusive, "inconclusive")];
    let parts = counts.into_iter().filter(|(count, _)| *count > 0);
    let parts: Vec<String> = parts
        .map(|(count, word)| format!("{count} {word}"))
        .collect();
    format!("{} of {}", parts.join(" and "), rule.measurements())
}

/// The transfer that a finding fell in, or those between which it lies.
fn whereabouts(capture: &CaptureReport, finding: &Finding) -> Markup {
    let name = |transfer: &Transfer| {
        html! {
            span.transfer {
                @if let Some(byte) = transfer.byte { code { (format!("0x{byte:02X}")) } " " }
                (text(&transfer.meaning))
            }
        }
    };
    html! {
        @match capture.illustrations.around(finding.span()) {
            // A finding about the transfer itself has named it.
            [Some(first), _] if [first.start_ns, first.end_ns] == finding.span().ends()
                && finding.measured.is_none() => {},
            [Some(first), Some(last)] if first == last => {
                @if finding.end_ns <= first.start_ns { " It leads up to " }
                @else if finding.start_ns >= first.end_ns { " It follows " }
                @else { " It falls in " }
                (name(first)) "."
            },
            [Some(first), Some(last)] => { " It lies between " (name(first)) " and " (name(last)) "." },
            [Some(before), None] => { " It comes after " (name(before)) "." },
            [None, Some(after)] => { " It comes before " (name(after)) "." },
            [None, None] => {},
        }
    }
}

fn worst_case<'a>(capture: &'a CaptureReport, rule: &RuleReport) -> Option<&'a WorstCase> {
    let mut worst_cases = capture.illustrations.worst_cases.iter();
    worst_cases.find(|worst_case| worst_case.rule == rule.id)
}

fn drawings(capture: &CaptureReport, rule: &RuleReport) -> Markup {
    let worst_case = worst_case(capture, rule);
    let findings: Vec<&Finding> = capture.findings_of(rule).collect();
    let period = capture
        .sample_period_ns
        .filter(|_| rule.unit == Some(Unit::Nanoseconds));
    let histogram = histogram::draw(rule, &findings, period.unwrap_or_default());
    let values: u64 = rule.histogram.iter().map(|bin| bin.count).sum();
    let caption = match values {
        1 => "The one measurement against this limit".to_owned(),
        _ if values < rule.measurements() => {
            format!("The {values} measurements against this limit")
        }
        _ => format!("All {values} measurements"),
    };
    html! {
        @if rule.id == SCREEN { (super::comparison::pictures(capture)) }
        div.drawings {
            @if let Some(canvas) = worst_case.and_then(|worst_case| worst_case.close_up.as_ref()) {
                (figure(canvas, "close-up", "The worst case"))
            }
            @if let Some(canvas) = &histogram { (figure(canvas, "histogram", &caption)) }
            @if let Some(canvas) = worst_case.and_then(|worst_case| worst_case.context.as_ref()) {
                (figure(canvas, "context", "Where it lies in the traffic"))
            }
        }
    }
}
