//! One capture's part of the page: verdict, screen, viewer, set-up, rules and worst cases.

use maud::{Markup, html};

use super::{
    Budget, badge, banner, case_id, cases, causes, figure, file_name, findings, left_out, notice,
    rule_headings, rule_row, sentence, text, viewer,
};
use crate::model::{CaptureReport, RuleReport, Screen};
use crate::units::{instant, volts};

/// How many broken rules are named under the verdict.
const MAX_IN_DIGEST: usize = 4;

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
        let head = budget.afford(html! {
            (banner(capture.verdict, file_name(capture), "This capture could not be checked", is_top))
            (identified(capture))
            pre.notice.fail { @for line in error.lines() { (text(line)) "\n" } }
        })?;
        return Some(with_viewer(capture, place, head, budget, || html! {}));
    }
    let mut rules: Vec<&RuleReport> = capture.rules.iter().collect();
    rules.sort_by_key(|rule| rule.urgency());
    let head = budget.afford(html! {
        (banner(capture.verdict, file_name(capture), &capture.headline(), is_top))
        (identified(capture))
        (digest(capture, place, &rules))
        @if let Some(lead) = lead { (lead) }
        @for rule in &rules {
            @if let Some(reason) = &rule.waiver {
                (notice("warning", "Warning", &format!("{} is waived: {reason}", rule.id)))
            }
        }
        @for warning in &capture.warnings { (notice("warning", "Warning", warning)) }
    })?;
    let tables = budget.afford(html! {
        h2 { "Set-up" }
        (set_up(capture))
        (rule_table(capture, place, &rules))
        (notes(capture))
    })?;
    Some(with_viewer(capture, place, head, budget, || {
        let overlay = capture.overlay().map(|canvas| {
            let caption = "The captured pins, over what the scheme expects";
            (budget.afford(figure(canvas, "overlay", caption)))
                .unwrap_or_else(|| left_out("The overlay"))
        });
        html! {
            (tables)
            @if let Some(overlay) = overlay { h2 id={ "overlay-" (place) } { "Waveforms" } (overlay) }
            (cases::section(capture, place, &rules, budget))
            (findings::section(capture, place, budget))
        }
    }))
}

fn identified(capture: &CaptureReport) -> Markup {
    html! {
        @if let Some(identified) = &capture.identified {
            p.identified { (sentence(&identified.to_string())) }
        }
    }
}

pub(super) fn signals_section(capture: &CaptureReport, budget: &Budget) -> Markup {
    let head = html! {
        header.banner.plain { div {
            h1 { (file_name(capture)) }
            p { "No chip is known, so nothing is checked or decoded. " code { "--spec" } " names one." }
        } }
        @for warning in capture.warnings.iter().take(50) { (notice("warning", "Warning", warning)) }
    };
    with_viewer(capture, 0, head, budget, || set_up(capture))
}

/// The causes, `head`, the screen, the viewer and `rest`. They share the budget in that order too.
fn with_viewer(
    capture: &CaptureReport,
    place: usize,
    head: Markup,
    budget: &Budget,
    rest: impl FnOnce() -> Markup,
) -> Markup {
    let causes = causes::section(capture, budget);
    let afford = |part, what| budget.afford(part).unwrap_or_else(|| left_out(what));
    let stills = html! {
        @if let Some(screen) = &capture.screen { div.still-screen { (afford(picture(capture, screen), "The screen")) } }
        @if let Some(canvas) = &capture.illustrations.signals {
            div.still-signals { (afford(figure(canvas, "signals", "The capture's signals"), "The signals")) }
        }
    };
    let data = viewer::data(capture).and_then(|data| budget.afford(data));
    html! {
        section id={ "capture-" (place) } data-capture=[data.is_some().then_some(place)] {
            (causes)
            (head)
            @if data.is_some() { (viewer::around(stills, capture, place)) } @else { (stills) }
            (rest())
            @if let Some(data) = data { (data) }
        }
    }
}

/// The broken rules, each in a line, so that the screen need not wait for the whole table.
fn digest(capture: &CaptureReport, place: usize, rules: &[&RuleReport]) -> Markup {
    let is_broken = rules.iter().any(|rule| rule.failed > 0);
    let named = rules
        .iter()
        .filter(|rule| rule.failed > 0 || !is_broken && rule.decisive);
    let named: Vec<_> = named
        .filter_map(|rule| Some((rule, rule.worst.as_ref()?)))
        .collect();
    let shown = if named.len() > MAX_IN_DIGEST + 1 {
        MAX_IN_DIGEST
    } else {
        named.len()
    };
    html! {
        ul.digest {
            @for (rule, worst) in &named[..shown] {
                li {
                    (badge(rule.status))
                    a href={ "#" (case_id(place, capture, rule)) } data-finding=[viewer::link(capture, worst)] {
                        (text(&rule.id))
                    }
                    span { (sentence(&worst.message)) }
                }
            }
            @if shown < named.len() { li.muted { (named.len() - shown) " more are in the table of rules." } }
        }
    }
}

fn picture(capture: &CaptureReport, screen: &Screen) -> Markup {
    let face = screen.face();
    let has = |dots: &[char]| face.iter().any(|row| row.contains(dots));
    if !has(&['#', '.']) {
        return html! { p.muted { "The capture shows none of the screen's dots." } };
    }
    let source = match capture.measured {
        Some(_) => "Read back from the voltages, with a row for each COM and a column for each SEG",
        None => "The screen, as the capture leaves it",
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
            @if !capture.pins.is_empty() { div.wide {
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
            } }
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
                    (rule_row(rule, link, viewer::link_to_worst(capture, rule), &[html! { td.muted.details { (text(&details(capture, rule))) } }]))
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
