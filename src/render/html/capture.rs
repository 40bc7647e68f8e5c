//! One capture's part of the page: verdict, set-up, rules, and then the evidence.

use maud::{Markup, html};

use super::{
    Budget, banner, case_id, cases, figure, file_name, findings, left_out, notice, rule_headings,
    rule_row, sentence, text,
};
use crate::model::{CaptureReport, RuleReport, Screen};
use crate::units::{instant, volts};

/// `lead` is for a capture that is the whole page, and follows its verdict. `None` if not even the
/// table of rules fits the budget.
pub(super) fn section(
    capture: &CaptureReport,
    place: usize,
    lead: Option<Markup>,
    budget: &Budget,
) -> Option<Markup> {
    let is_top = lead.is_some();
    if let Some(error) = &capture.error {
        return budget.afford(html! {
            (banner(capture.verdict, file_name(capture), "This capture could not be checked", is_top))
            pre.notice.fail { @for line in error.lines() { (text(line)) "\n" } }
        });
    }
    let mut rules: Vec<&RuleReport> = capture.rules.iter().collect();
    rules.sort_by_key(|rule| rule.urgency());
    let head = budget.afford(html! {
        (banner(capture.verdict, file_name(capture), &capture.headline(), is_top))
        @if let Some(lead) = lead { (lead) }
        @for rule in &rules {
            @if let Some(reason) = &rule.waiver {
                (notice("warning", "Warning", &format!("{} is waived: {reason}", rule.id)))
            }
        }
        @for warning in &capture.warnings { (notice("warning", "Warning", warning)) }
        (set_up(capture))
        (rule_table(capture, place, &rules))
        (notes(capture))
    })?;

    let overlay = capture.overlay().map(|canvas| {
        let drawn = figure(
            canvas,
            "overlay",
            "The captured pins, over what the scheme expects",
        );
        budget
            .afford(drawn)
            .unwrap_or_else(|| left_out("The overlay"))
    });
    rules.retain(|rule| rule.has_findings());
    let cases: Vec<Markup> = rules
        .iter()
        .map(|rule| cases::case(capture, place, rule, budget))
        .collect();
    let screen = (capture.screen.as_ref()).map(|screen| {
        budget
            .afford(picture(capture, screen))
            .unwrap_or_else(|| left_out("The screen"))
    });
    Some(html! {
        section id={ "capture-" (place) } {
            (head)
            @if let Some(overlay) = overlay { h2 id={ "overlay-" (place) } { "Waveforms" } (overlay) }
            @if !cases.is_empty() {
                h2 { "Worst cases" }
                @for case in cases { (case) }
            }
            @if let Some(screen) = screen { h2 { "Screen" } (screen) }
            (findings::section(capture, place, budget))
        }
    })
}

fn picture(capture: &CaptureReport, screen: &Screen) -> Markup {
    let face = screen.face();
    let has = |dots: &[char]| face.iter().any(|row| row.contains(dots));
    if !has(&['#', '.']) {
        return html! { p.muted { "The capture shows none of its dots." } };
    }
    let source = match capture.measured {
        Some(_) => "Read back from the voltages, with a row for each COM and a column for each SEG",
        None => "As the capture leaves it",
    };
    let grey = match has(&['?']) {
        true => "; grey dots are those that the capture does not show",
        false => "",
    };
    figure(&screen.draw(), "screen", &format!("{source}{grey}"))
}

fn set_up(capture: &CaptureReport) -> Markup {
    let width = capture
        .data_lines
        .map_or(String::new(), |lines| format!(", {lines} data lines"));
    let supply = match (capture.vdd.map(volts), &capture.supply_range) {
        (Some(vdd), Some(range)) => Some(format!("{vdd}, with the limits for {range}")),
        (None, Some(range)) => Some(format!("limits for {range}")),
        (vdd, None) => vdd,
    };
    let stretch = capture.start_ns.zip(capture.end_ns);
    let facts = [
        ("Chip", capture.chip.clone()),
        ("Bus", capture.bus.clone().map(|bus| bus + &width)),
        (
            "Measured",
            capture.measured.map(|measured| measured.to_string()),
        ),
        ("Supply", supply),
        ("Sampling", capture.sampling_phrase()),
        (
            "Time",
            stretch.map(|(start, end)| format!("{} to {}", instant(start), instant(end))),
        ),
    ];
    html! {
        dl.set-up {
            @for (label, fact) in facts {
                @if let Some(fact) = fact.filter(|fact| !fact.is_empty()) { div { dt { (label) } dd { (text(&fact)) } } }
            }
            div.wide {
                dt { "Pins" }
                dd {
                    @for pin in &capture.pins {
                        span.pin {
                            b { (text(&pin.pin)) }
                            @if pin.tied { " tied " } @else { " ← " }
                            (text(&pin.signal))
                        } " "
                    }
                }
            }
        }
    }
}

fn rule_table(capture: &CaptureReport, place: usize, rules: &[&RuleReport]) -> Markup {
    html! {
        h2 { "Rules" }
        div.scroll { table.rules {
            thead { tr { (rule_headings()) th { "Details" } } }
            tbody {
                @for rule in rules {
                    @let link = rule.has_findings().then(|| case_id(place, capture, rule));
                    (rule_row(rule, link, &[html! { td.muted.details { (text(&details(capture, rule))) } }]))
                }
            }
        } }
    }
}

fn details(capture: &CaptureReport, rule: &RuleReport) -> String {
    match (rule.failed, rule.inconclusive) {
        (0, 0) => format!("{0} of {0} met", rule.passed),
        (0, _) => capture.outcome(rule),
        (failed, _) => format!("{failed} of {} broken", rule.measurements()),
    }
}

/// What was assumed, and the remarks on rules that have no worst case of their own to carry them.
fn notes(capture: &CaptureReport) -> Markup {
    html! {
        ul.notes {
            @for note in &capture.notes { li { (sentence(note)) } }
            @for rule in &capture.rules {
                @if let Some(remark) = rule.remark.as_ref().filter(|_| !rule.has_findings()) {
                    li { b { (text(&rule.id)) } ": " (text(remark)) "." }
                }
                @if let Some(grounds) = &rule.assumed {
                    li { "* " b { (text(&rule.id)) } " has assumed edges: " (text(grounds)) "." }
                }
            }
        }
    }
}
