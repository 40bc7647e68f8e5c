//! The pictures of the rule `screen`: what was expected, what is shown, and their difference.

use maud::{Markup, html};

use super::{figure, text};
use crate::model::CaptureReport;

pub(super) fn pictures(capture: &CaptureReport) -> Markup {
    html! {
        @for comparison in &capture.screen_comparisons {
            div.compared {
                @for pane in comparison.panes() {
                    @let caption = match (pane.title, pane.screen.text.is_some()) {
                        ("expected", _) => format!("Expected: {}", comparison.source),
                        ("shown", _) => "Shown".to_owned(),
                        (_, true) => "Difference: ^ is wrong, ? is unknown".to_owned(),
                        (_, false) => "Difference: red is wrong, amber is unknown".to_owned(),
                    };
                    @if pane.screen.text.is_some() {
                        figure { figcaption { (text(&caption)) } pre { @for line in pane.screen.to_string().lines() { (text(line)) "\n" } } }
                    } @else {
                        (figure(&pane.draw(), "pane", &caption))
                    }
                }
            }
        }
    }
}
