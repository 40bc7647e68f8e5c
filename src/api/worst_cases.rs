//! Draws each rule's worst case from a recording.

use crate::model::{CaptureReport, Finding, Illustrations, RuleReport, Window, WorstCase};
use crate::render::plot::{Diagram, Dimension, Violations, of_status};
use crate::session::Session;
use crate::session::recording::{Recording, Row, WindowContents};
use crate::spec::Spec;

/// More would not fit the page's size.
const MAX_WORST_CASES: usize = 48;
const CLOSE_UP_WIDTH: f64 = 590.0;
const CONTEXT_WIDTH: f64 = 900.0;

/// `illustrations` has the transfers around the findings.
pub(super) fn worst_cases(
    report: &CaptureReport,
    session: &Session<'_>,
    recording: &Recording,
    illustrations: &Illustrations,
) -> Vec<WorstCase> {
    // A wrong screen has pictures of its own, and no edge to show.
    let is_drawn = |rule: &&RuleReport| rule.has_findings() && rule.id != crate::model::SCREEN;
    let mut rules: Vec<_> = report.rules.iter().filter(is_drawn).collect();
    rules.sort_by_key(|rule| rule.urgency());
    let plans =
        (rules.into_iter()).filter_map(|rule| Plan::new(rule, report, session, illustrations));
    let rows = Row::of_pins(session);
    let draw = |plan: Plan<'_>| {
        let [close_up, context] =
            [plan.close_up(), plan.context].map(|window| Some(recording.contents(window?)));
        WorstCase {
            rule: plan.rule.id.clone(),
            close_up: close_up.map(|c| plan.close_up_diagram(c, &rows, session.spec).draw()),
            context: context.map(|contents| plan.context_diagram(contents).draw()),
        }
    };
    plans.take(MAX_WORST_CASES).map(draw).collect()
}

/// What to draw of one rule's worst case.
struct Plan<'a> {
    rule: &'a RuleReport,
    worst: &'a Finding,
    dimension: Option<Dimension>,
    context: Option<Window>,
}

impl<'a> Plan<'a> {
    fn new(
        rule: &'a RuleReport,
        report: &CaptureReport,
        session: &Session<'_>,
        illustrations: &Illustrations,
    ) -> Option<Self> {
        let worst = rule.worst.as_ref()?;
        let mut plan = Self {
            rule,
            worst,
            dimension: Dimension::of(rule, worst, illustrations),
            context: None,
        };
        let focus = plan.close_up().unwrap_or(worst.span());
        let transfers = illustrations.around(worst.span()).into_iter().flatten();
        let spans = transfers.map(|t| Window::around([t.start_ns, t.end_ns]));
        let near = spans.filter(|span| span.widened(3.0 * span.length()).touches(focus));
        let context = Window::around(near.chain([focus]).flat_map(Window::ends));
        plan.context = match plan.dimension {
            Some(_) if context.length() < 1.5 * focus.length() => None,
            _ if context.length() > 0.0 => Some(context.widened(0.4 * context.length())),
            _ => Some(context.widened(50.0 * session.resolution.uncertainty.as_ns().max(20.0))),
        };
        let extent = Window::around(report.start_ns.into_iter().chain(report.end_ns));
        plan.context = plan
            .context
            .map(|window| window.within(extent).unwrap_or(window));
        Some(plan)
    }

    /// Both drawings count their times from here.
    fn zero(&self) -> f64 {
        (self.dimension.as_ref()).map_or(self.worst.start_ns, |dimension| dimension.reference)
    }

    fn close_up(&self) -> Option<Window> {
        let reach = self.dimension.as_ref()?.reach();
        Some(reach.widened(0.4 * reach.length()))
    }

    fn close_up_diagram(&self, mut contents: WindowContents, rows: &[Row], spec: &Spec) -> Diagram {
        let is_concerned = |row: &Row| self.rule.pins.iter().any(|pin| row.shows(pin, &spec.pins));
        if rows.iter().any(is_concerned) {
            let mut rows = rows.iter();
            contents
                .lanes
                .retain(|_| rows.next().is_some_and(is_concerned));
        }
        Diagram {
            contents,
            width: CLOSE_UP_WIDTH,
            heading: None,
            zero: Some(self.zero()),
            dimension: self.dimension.clone(),
            violations: Vec::new(),
        }
    }

    fn context_diagram(&self, contents: WindowContents) -> Diagram {
        Diagram {
            contents,
            width: CONTEXT_WIDTH,
            heading: None,
            zero: Some(self.zero()),
            dimension: None,
            violations: vec![Violations {
                rule: self.rule.id.clone(),
                color: of_status(self.worst.status),
                spans: vec![(self.worst.span(), self.rule.label_of(self.worst))],
                unmarked: None,
            }],
        }
    }
}
