//! The viewer's markup, which stays hidden until the script has started, and its findings.

use maud::{Markup, PreEscaped, html};
use serde_json::{Value, json};

use super::blob::Blob;
use super::text;
use crate::model::{CaptureReport, Finding, RuleReport};
use crate::render::plot::Dimension;

const KEYS: [(&str, &str); 10] = [
    ("+ −", "Zoom; so do the wheel, a pinch and a double click"),
    ("0", "Show the whole capture"),
    ("← →", "Pan; so does a drag. Home and End go to the ends"),
    ("↑ ↓", "Choose a lane"),
    (
        ", .",
        "Move the cursor to that lane's previous or next edge",
    ),
    ("a b", "Choose the cursor that a click or a key moves"),
    ("z", "Zoom to the two cursors. Esc removes them"),
    ("n p", "Go to the next or the previous finding"),
    ("Space", "Play the screen"),
    ("/", "Search the transfers. Enter goes to the next match"),
];

/// The listed findings, and then the worst case of each rule that passes.
fn places(capture: &CaptureReport) -> impl Iterator<Item = &Finding> {
    let passing = capture.rules.iter().filter(|rule| !rule.has_findings());
    (capture.findings.iter()).chain(passing.filter_map(|rule| rule.worst.as_ref()))
}

/// The value of `data-finding`, which makes an element lead to `finding` in the viewer.
pub(super) fn link(capture: &CaptureReport, finding: &Finding) -> Option<usize> {
    let viewer = capture.illustrations.viewer.as_ref();
    viewer.and_then(|_| places(capture).position(|place| place == finding))
}

pub(super) fn link_to_worst(capture: &CaptureReport, rule: &RuleReport) -> Option<usize> {
    link(capture, rule.worst.as_ref()?)
}

/// Lets the keyboard reach a row that leads into the viewer.
pub(super) fn pressable(is_link: bool, words: Markup) -> Markup {
    html! { @if is_link { button.go title="Show it in the waveforms" { (words) } } @else { (words) } }
}

/// These are packed late, since a waiver changes their status after the capture has been read.
fn findings(capture: &CaptureReport) -> String {
    let describe = |finding: &Finding| {
        let rule = capture.rule(&finding.rule);
        let dimension = rule.and_then(|rule| Dimension::of(rule, finding, &capture.illustrations));
        json!({
            "rule": text(&finding.rule),
            "status": finding.status,
            "span": finding.span().ends(),
            "reach": dimension.as_ref().map_or(finding.span(), Dimension::reach).ends(),
            "label": rule.map(|rule| text(&rule.label_of(finding))).unwrap_or_default(),
            "message": text(&finding.message),
            "dimension": dimension.map(|d| json!({
                "reference": d.reference,
                "edge": d.edge,
                "value": text(&d.value),
                "limit": d.limit,
                "uncertainty": d.uncertainty,
            })),
        })
    };
    let marks = capture.marks();
    let unlisted = (marks.iter()).filter_map(|m| Some((m.unmarked?.0, text(&m.rule.id))));
    let document = json!({
        "findings": places(capture).map(describe).collect::<Vec<Value>>(),
        "unlisted": unlisted.collect::<Vec<_>>(),
    });
    Blob::default().finish(&document, super::VIEWER_BYTES)
}

/// The viewer's data, if the capture has any.
pub(super) fn data(capture: &CaptureReport) -> Option<Markup> {
    let (recorded, findings) = (capture.illustrations.viewer.as_ref()?, findings(capture));
    Some(html! {
        @for blob in recorded.iter().chain([&findings]) {
            script type="application/octet-stream" { (PreEscaped(blob)) }
        }
    })
}

/// The viewer, around the still pictures whose place it takes.
pub(super) fn around(stills: Markup, capture: &CaptureReport, place: usize) -> Markup {
    html! {
        div.stage {
            div.state { (stills) (live_screen()) div.registers hidden { p {} dl {} } }
            (waveforms(&capture.illustrations.command))
        }
        (lists(place))
    }
}

fn live_screen() -> Markup {
    html! {
        figure.live-screen hidden {
            div.bezel { canvas tabindex="0" role="img" {} }
            div.player hidden {
                button data-command="play" { "Play" }
                input type="range" min="0" aria-label="The moment that the screen shows";
            }
            figcaption {}
        }
    }
}

/// `command` shows another stretch of the capture, given `--from` and `--to`.
fn waveforms(command: &[String]) -> Markup {
    let words = command.iter().map(String::as_str);
    let command = shlex::try_join(words).unwrap_or_default();
    let button = |command: &str, label: &str, title: &str| {
        html! { button data-command=(command) title=(title) aria-label=(title) { (label) } }
    };
    html! {
        div.viewer hidden data-rerun=(text(&command)) {
            div.toolbar {
                span.group {
                    (button("zoom-in", "+", "Zoom in (+)"))
                    (button("zoom-out", "−", "Zoom out (−)"))
                    (button("fit", "All", "Show the whole capture (0)"))
                }
                span.group.stepper hidden {
                    (button("previous", "‹", "Previous finding (p)"))
                    (button("next", "Next finding ›", "Next finding (n)"))
                }
                span.group {
                    @for cursor in ["A", "B"] {
                        button data-command={ "cursor-" (cursor.to_lowercase()) } aria-pressed="false"
                            title={ "A click moves cursor " (cursor) } { (cursor) }
                    }
                }
                output.cursors {}
                span.range {}
            }
            canvas.overview role="img" aria-label="The whole capture" {}
            canvas.waveforms tabindex="0" role="application"
                aria-label="Waveforms. The list of keys is below." {}
            output.chosen {}
            p.reduced hidden {
                span {} " For all of this view, run "
                code {}
            }
        }
    }
}

fn lists(place: usize) -> Markup {
    html! {
        div.lists {
            div.finding-list hidden {
                header {
                    h3 { "Findings " output {} }
                    label { input type="checkbox"; " inconclusive too" }
                }
                div.list id={ "findings-" (place) } role="listbox" tabindex="0" aria-label="Findings" {}
            }
            div.transfer-list hidden {
                header {
                    h3 { "Transfers " output {} }
                    input type="search" placeholder="Words, or bytes such as 0x81 20"
                        aria-label="Search the transfers" spellcheck="false";
                }
                div.list id={ "transfers-" (place) } role="listbox" tabindex="0" aria-label="Transfers" {}
            }
        }
        details.keys {
            summary { "Keys" }
            dl { @for (keys, action) in KEYS {
                dt { @for key in keys.split(' ') { kbd { (key) } " " } }
                dd { (action) }
            } }
        }
    }
}
