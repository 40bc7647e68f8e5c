//! Why the display is dark or garbled. This comes before the verdict.

use maud::{Markup, html};

use super::{Budget, figure, sentence, text};
use crate::model::{CaptureReport, Cause};
use crate::units::instant;

pub(super) fn section(capture: &CaptureReport, budget: &Budget) -> Markup {
    let has_viewer = capture.illustrations.viewer.is_some();
    let card = |(rank, cause): (usize, &Cause)| {
        let caption = "What the screen would show with this mended";
        let repaired = (cause.repaired_screen.as_ref())
            .and_then(|screen| budget.afford(figure(&screen.draw(), "screen", caption)));
        let words = budget.afford(html! {
            h2 {
                (if rank == 0 { "Likely cause: " } else { "Also: " }) (cause.kind.to_string())
                @if !cause.pins.is_empty() { " " span.muted { (text(&cause.pins.join(", "))) } }
            }
            p { (sentence(&cause.message)) }
            p { strong { "To mend it" } " " (sentence(&cause.advice)) }
            p.muted {
                "It first shows at " (instant(cause.start_ns)) "."
                @if has_viewer { " " button.go.only-live { "Show it in the waveforms" } }
            }
        })?;
        Some(html! {
            article.cause data-from=[has_viewer.then_some(cause.start_ns)] {
                div { (words) }
                @if let Some(repaired) = repaired { (repaired) }
            }
        })
    };
    html! { @for card in capture.causes.iter().enumerate().map_while(card) { (card) } }
}

/// The likeliest cause of each capture that has one, for the top of a page of many.
pub(super) fn digest(captures: &[CaptureReport], has_section: &dyn Fn(usize) -> bool) -> Markup {
    const MAX_LINES: usize = 10;
    let places = captures.iter().enumerate();
    let causes = places.filter_map(|(place, capture)| Some((place, capture.causes.first()?)));
    html! {
        @for (place, cause) in causes.take(MAX_LINES) {
            p.cause {
                span {
                    strong { "Likely cause in " }
                    a href=[has_section(place).then(|| format!("#capture-{place}"))] { (text(&captures[place].path)) }
                    ": " (text(&cause.message)) "."
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::model::{CaptureReport, Cause, CauseKind, Report, Screen};

    #[test]
    fn a_cause_and_its_repaired_screen_come_before_the_verdict_even_of_an_error() {
        let repaired = Screen {
            pixels: vec!["#.".into()],
            picture: vec!["#.".into()],
            ..Screen::default()
        };
        let cause = Cause {
            kind: CauseKind::LineStuck,
            pins: vec!["<b>".into()],
            start_ns: 5e6,
            message: "it never moves".into(),
            advice: "check its wire".into(),
            repaired_screen: Some(repaired),
        };
        for error in [None, Some("no activity".to_owned())] {
            let capture = CaptureReport {
                causes: vec![cause.clone()],
                error,
                ..CaptureReport::default()
            };
            let mut page = Vec::new();
            Report::new(vec![capture]).write_html(&mut page).unwrap();
            let page = String::from_utf8(page).unwrap();
            let body = page.split_once("<body>").unwrap().1;
            let parts = [
                "line-stuck",
                "&lt;b&gt;",
                "It never moves.",
                "Check its wire.",
                "5 ms",
                "<svg",
                "class=\"verdict\"",
            ];
            let places = parts.map(|part| body.find(part).unwrap_or_else(|| panic!("no {part}")));
            assert!(places.is_sorted(), "{places:?}");
        }
    }
}
