//! Reads captures again for what the HTML report shows beyond the verdicts.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::ops::ControlFlow;

use rayon::prelude::*;

use crate::capture::{Capture, CaptureError};
use crate::model::{
    CaptureReport, Evidence, Exhibit, Finding, NEIGHBOURS, Report, RuleReport, Setup, Transfer,
    Unit, Window,
};
use crate::render::plot::{Diagram, Dimension, Violations, of_status};
use crate::session::window::{self, Row, WindowContents};
use crate::session::{Result, Session};
use crate::spec::{CheckKind, Spec};
use crate::units::nanoseconds;

/// More would not fit the page's size.
const MAX_CAPTURES: usize = 24;
const MAX_EXHIBITS: usize = 48;
const CLOSE_UP_WIDTH: f64 = 590.0;
const CONTEXT_WIDTH: f64 = 900.0;

/// Adds drawings of the worst cases, and the transfers around the findings, for
/// [`Report::write_html`]. `open` returns the capture at an index of `report.captures`.
///
/// Only captures with findings are read again, and at most 24, worst first. A capture that can no
/// longer be read gets a warning.
///
/// ```
/// use wavelint::{Capture, Setup, Spec, report::Report};
///
/// let capture = Capture::open("traces/ml9040-parallel-faulty.vcd")?;
/// let (spec, setup) = (Spec::load("ml9040")?, Setup::default());
/// let mut report = Report::new(vec![wavelint::check(&capture, &spec, &setup)?]);
/// wavelint::illustrate(&mut report, &spec, &setup, |_| Ok(&capture));
/// report.write_html(&mut std::io::sink())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn illustrate<C: Borrow<Capture>>(
    report: &mut Report,
    spec: &Spec,
    setup: &Setup,
    open: impl Fn(usize) -> std::result::Result<C, CaptureError> + Sync,
) {
    let mut chosen = report.by_interest();
    chosen.retain(|&place| !report.captures[place].findings.is_empty());
    chosen.truncate(MAX_CAPTURES);
    let captures = report.captures.par_iter_mut().enumerate();
    captures
        .filter(|(place, _)| chosen.contains(place))
        .for_each(|(place, report)| {
            let capture = open(place).map_err(Into::into);
            match capture.and_then(|capture| gather(report, capture.borrow(), spec, setup)) {
                Ok(evidence) => report.evidence = evidence,
                Err(error) => report.warnings.push(format!("it has no drawings: {error}")),
            }
        });
}

fn gather(
    report: &CaptureReport,
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
) -> Result<Evidence> {
    let session = Session::after(report, capture, spec, setup)?;
    let mut evidence = Evidence {
        transfers: nearby_transfers(&session, &report.findings)?,
        exhibits: Vec::new(),
    };
    let mut rules: Vec<_> = report
        .rules
        .iter()
        .filter(|rule| rule.has_findings())
        .collect();
    rules.sort_by_key(|rule| rule.urgency());
    let plans = rules
        .into_iter()
        .filter_map(|rule| Plan::new(rule, report, &session, &evidence));
    let plans: Vec<Plan<'_>> = plans.take(MAX_EXHIBITS).collect();

    let windows = plans
        .iter()
        .flat_map(|plan| [plan.close_up(), plan.context]);
    let windows: Vec<Window> = windows.flatten().collect();
    let rows = Row::of_pins(&session);
    let mut all_contents = window::record(capture, Some(&session), &rows, &windows)?.into_iter();
    for plan in plans {
        let mut next = |window: Option<Window>| window.and_then(|_| all_contents.next());
        evidence.exhibits.push(Exhibit {
            rule: plan.rule.id.clone(),
            close_up: next(plan.close_up()).map(|e| plan.close_up_diagram(e, &rows, spec).draw()),
            context: next(plan.context).map(|contents| plan.context_diagram(contents).draw()),
        });
    }
    Ok(evidence)
}

fn nearby_transfers(session: &Session<'_>, findings: &[Finding]) -> Result<Vec<(u64, Transfer)>> {
    let mut edges: Vec<f64> = findings.iter().flat_map(|f| f.span().ends()).collect();
    edges.sort_by(f64::total_cmp);
    let mut edges = edges.into_iter().peekable();
    let (mut kept, mut recent) = (Vec::new(), VecDeque::new());
    let (mut number, mut owed) = (0, 0);
    // Spans are rounded, and a finding's edge may be the very last edge of a transfer.
    let slack = session.resolution.timebase.tick.as_ns() / 2.0;
    window::each_transfer(session, |span, transfer| {
        number += 1;
        while edges.next_if(|&edge| edge <= span.end + slack).is_some() {
            kept.extend(recent.drain(..));
            owed = NEIGHBOURS + 1;
        }
        if owed > 0 {
            owed -= 1;
            kept.push((number, transfer));
        } else if edges.peek().is_none() {
            return ControlFlow::Break(());
        } else {
            recent.drain(..(recent.len() + 1).saturating_sub(NEIGHBOURS));
            recent.push_back((number, transfer));
        }
        ControlFlow::Continue(())
    })?;
    kept.extend(recent);
    let describe = |(number, transfer)| {
        (
            number,
            Transfer::new(&transfer, &session.resolution.timebase),
        )
    };
    Ok(kept.into_iter().map(describe).collect())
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
        evidence: &Evidence,
    ) -> Option<Self> {
        let worst = rule.worst.as_ref()?;
        let mut plan = Self {
            rule,
            worst,
            dimension: dimension(rule, worst, session),
            context: None,
        };
        let focus = plan.close_up().unwrap_or(worst.span());
        let transfers = evidence.around(worst.span()).into_iter().flatten();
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

/// The arrows for a finding's close-up. `None` if the finding is not a time interval.
fn dimension(rule: &RuleReport, worst: &Finding, session: &Session<'_>) -> Option<Dimension> {
    let (unit, value) = rule
        .unit
        .zip(worst.measured)
        .filter(|(unit, _)| *unit != Unit::Volts)?;
    let behind = session.behind.as_ref().map(|(bus, _)| *bus);
    let buses = behind
        .into_iter()
        .chain([session.bus])
        .chain(session.spec.buses_beside(session.bus));
    let row = buses
        .flat_map(|bus| &bus.rules)
        .find(|row| row.id == rule.id);

    // A setup time is measured back from its strobe. Everything else is measured forward from its
    // first edge.
    let is_setup = row.is_some_and(|row| row.checks[0].kind == CheckKind::Setup);
    let [reference, edge] = match is_setup == (value < 0.0) {
        true => [worst.start_ns, worst.end_ns],
        false => [worst.end_ns, worst.start_ns],
    };
    let direction = if is_setup { -1.0 } else { 1.0 };
    let limit = rule.limit.and_then(|limit| {
        let ns = match (unit, limit.nearest(value)?) {
            (Unit::Nanoseconds, ns) => ns,
            (Unit::Hertz, hz) => 1e9 / hz,
            _ => return None,
        };
        Some((
            reference + direction * ns,
            format!("limit {}", limit.show(unit)),
        ))
    });
    // An expander's outputs change together, whatever the sample rate.
    let is_exact =
        value == 0.0 && behind.is_some_and(|bus| bus.rules.iter().any(|r| r.id == rule.id));
    let uncertainty =
        Some(session.resolution.uncertainty.as_ns()).filter(|&ns| ns > 0.0 && !is_exact);
    let dimension = Dimension {
        reference,
        edge,
        value: format!("{} = {}", rule.id, unit.show(value)),
        limit,
        uncertainty: uncertainty.map(|ns| (ns, format!("sampling ±{}", nanoseconds(ns)))),
        color: of_status(worst.status),
    };
    (dimension.reach().length() > 0.0).then_some(dimension)
}
