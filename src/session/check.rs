//! Holds one capture against one spec: every timing rule and the controller model, in one pass.

use std::ops::ControlFlow;

use crate::bus::{EvaluatedBlock, Protocol, Traffic};
use crate::capture::Capture;
use crate::display::Controller;
use crate::model::{CaptureReport, Judged, Setup, Verdict};
use crate::pins::{Oddity, Shortfall};
use crate::session::{CheckError, Observer, PassSummary, Result, Session};
use crate::spec::{Bus, CheckKind, Framing, LineId, Rule, Spec};
use crate::timing::verdict::TimeResolution;
use crate::timing::{self, Basis, Runts, UnknownLevels, Watch};
use crate::units::tidy;

/// Checks a capture against a chip's datasheet.
///
/// A broken rule is not an error. It is listed in the report, and shows in its `verdict`.
///
/// ```
/// use wavelint::{Capture, Setup, Spec, report::Verdict};
///
/// let capture = Capture::open("traces/ml9040-parallel-clean.vcd")?;
/// let report = wavelint::check(&capture, &Spec::load("ml9040")?, &Setup::default())?;
/// assert_eq!(report.verdict, Verdict::Pass);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
) -> std::result::Result<CaptureReport, CheckError> {
    // An analog line that never reaches a valid level would read as stuck. Report it, and repeat
    // the pass without it.
    let mut weak: Vec<(LineId, Shortfall)> = Vec::new();
    loop {
        let ignored: Vec<LineId> = weak.iter().map(|(line, _)| *line).collect();
        let session = Session::without(&ignored, capture, spec, setup)?;
        let mut judges = Judges::new(&session)?;
        let summary = session.run(&mut judges)?;
        let found = weak_lines(&session, &summary)?;
        if !summary.is_void && found.is_empty() {
            judges.read_voltages()?;
            return judges.report(summary, &weak);
        }
        weak.extend(found);
    }
}

/// The bus lines that keep falling short of a logic level. If the clock is one, that is an error.
fn weak_lines(session: &Session<'_>, summary: &PassSummary) -> Result<Vec<(LineId, Shortfall)>> {
    let own = session.wires.lines(session.bus.nets());
    let mut weak = summary.shortfalls.clone();
    weak.retain(|(line, s)| {
        s.persistent && own.contains(line) && !session.spec.pins.of(*line).supply
    });
    let clocks = session.wires.lines(session.bus.framing.clocks().to_vec());
    if weak.iter().any(|(line, _)| clocks.contains(line)) {
        return Err(session.no_activity(summary));
    }
    Ok(weak)
}

/// The rules of one bus.
struct Table<'a> {
    basis: Basis<'a>,
    watches: Vec<(&'a Rule, Watch<'a>)>,
}

impl<'a> Table<'a> {
    fn new(session: &'a Session<'a>, bus: &'a Bus, basis: Basis<'a>) -> Self {
        let watches = session
            .rules_of(bus)
            .map(|rule| (rule, Watch::new(rule, basis)));
        Self {
            basis,
            watches: watches.collect(),
        }
    }

    fn run(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.watches
            .iter_mut()
            .for_each(|(_, watch)| watch.run(evaluated));
    }

    fn finish(
        self,
        session: &Session<'_>,
        summary: &PassSummary,
        warnings: &mut Vec<String>,
    ) -> Vec<Judged> {
        let mut rules = Vec::new();
        for (rule, watch) in self.watches {
            let mut judged = watch.finish(summary.extent);
            let row = &mut judged.rule;
            if let Some(remark) =
                timing::other_supply(rule, row, &self.basis).filter(|_| session.setup.vdd.is_none())
            {
                row.add_remark(&remark);
            }
            let shortest = row.observed.and_then(|observed| observed.min);
            let is_one_sample =
                shortest.is_some_and(|ns| ns < 1.5 * session.resolution.uncertainty.as_ns());
            if is_one_sample && rule.checks[0].kind == CheckKind::Width {
                let pins = row.pins.join(", ");
                let warning = format!(
                    "some pulses on {pins} are one sample wide, so others may be missing; sample faster"
                );
                warnings.extend((!warnings.contains(&warning)).then_some(warning));
            }
            rules.push(judged);
        }
        rules
    }
}

/// Every checker that observes one pass.
struct Judges<'a> {
    session: &'a Session<'a>,
    /// The bus's own rules, and then those of the side pins.
    tables: Vec<Table<'a>>,
    behind: Option<Table<'a>>,
    unknown: UnknownLevels<'a>,
    runts: Option<Runts<'a>>,
    controller: Option<Controller>,
}

impl<'a> Judges<'a> {
    fn new(session: &'a Session<'a>) -> Result<Self> {
        let basis = |wires, bus: &'a Bus, resolution: TimeResolution| Basis {
            wires,
            framing: &bus.framing,
            resolution,
            supply: session.supply,
            vdd: session.setup.vdd,
        };
        let direct = |bus| basis(&session.wires, bus, session.resolution);
        let buses = [session.bus]
            .into_iter()
            .chain(session.spec.buses_beside(session.bus));
        // An expander's outputs change together, whatever the sample rate.
        let behind = (session.behind.as_ref()).map(|(bus, wires)| {
            Table::new(
                session,
                bus,
                basis(wires, bus, session.resolution.with_exact_ties()),
            )
        });
        Ok(Self {
            session,
            tables: buses
                .map(|bus| Table::new(session, bus, direct(bus)))
                .collect(),
            behind,
            unknown: UnknownLevels::new(&session.bus.rules, direct(session.bus)),
            runts: Runts::new(direct(session.bus)),
            controller: session.controller()?.map(Controller::without_listing),
        })
    }

    fn read_voltages(&mut self) -> Result<()> {
        let watches = self.tables.iter_mut().flat_map(|table| &mut table.watches);
        let mut watches: Vec<_> = watches
            .filter(|(_, watch)| watch.needs_voltages())
            .collect();
        if watches.is_empty() {
            return Ok(());
        }
        self.session.read_voltages(|span, readings| {
            (watches.iter_mut()).for_each(|(_, watch)| watch.voltages(span, readings));
        })
    }

    fn report(self, summary: PassSummary, weak: &[(LineId, Shortfall)]) -> Result<CaptureReport> {
        let session = self.session;
        let mut report = heading(session, &summary);
        let mut tables = self.behind.into_iter().chain(self.tables);
        let mut finish = |table: Table<'_>| table.finish(session, &summary, &mut report.warnings);
        let own = tables
            .by_ref()
            .take(1 + usize::from(session.behind.is_some()));
        let mut rules: Vec<Judged> = own.flat_map(&mut finish).collect();
        let is_measured = rules.iter().any(|judged| judged.rule.measurements() > 0);
        let side: Vec<Judged> = tables.flat_map(finish).collect();

        rules.push(self.unknown.finish());
        rules.extend(self.runts.map(Runts::finish));
        if !weak.is_empty() {
            rules.push(timing::input_level(
                weak,
                &session.spec.pins,
                &session.resolution,
            ));
        }
        if let Some(controller) = self.controller {
            let conclusion = controller.finish(summary.extent, &mut |_| {});
            rules.extend(conclusion.rules);
            if let Some(view) = conclusion.view {
                report.notes.extend(view.notes);
                report.screen = Some(view.screen);
            }
        }
        rules.extend(side);
        report.set_rules(rules);

        let is_active = match session.bus.framing {
            Framing::None => is_measured,
            _ => summary.is_active,
        };
        if !is_active && report.verdict != Verdict::Fail {
            return Err(session.no_activity(&summary));
        }
        Ok(report)
    }
}

impl Observer for Judges<'_> {
    fn block(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.tables
            .iter_mut()
            .for_each(|table| table.run(evaluated));
        self.unknown.run(evaluated);
    }

    fn block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.behind
            .iter_mut()
            .for_each(|table| table.run(evaluated));
    }

    fn oddity(&mut self, line: LineId, oddity: &Oddity) {
        let watches = self.tables.iter_mut().flat_map(|table| &mut table.watches);
        watches.for_each(|(_, watch)| watch.note(line, oddity));
        self.runts
            .iter_mut()
            .for_each(|runts| runts.note(line, oddity));
    }

    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        if let Some(controller) = &mut self.controller {
            controller.feed(traffic, &mut |_| {});
        }
        ControlFlow::Continue(())
    }
}

/// The report without its rules.
fn heading(session: &Session<'_>, summary: &PassSummary) -> CaptureReport {
    let spec = session.spec;
    let sampling = session.capture.sampling_of(session.mapping.signals());
    let parallel = session
        .wiring()
        .filter(|wiring| wiring.protocol == Protocol::Parallel);
    let range = spec.supply.get(session.supply);
    let lowest = range.filter(|_| spec.supply.len() > 1 && session.setup.vdd.is_none());
    let lowest = lowest.map(|range| {
        format!("without --vdd, the limits of the lowest supply range apply: {range}")
    });
    let (notes, warnings) = session.caveats(summary);
    CaptureReport {
        path: session.capture.name().to_owned(),
        spec: Some(spec.id().to_owned()),
        chip: Some(spec.chip().to_owned()),
        bus: Some(session.bus.name.clone()),
        data_lines: parallel.map(|wiring| wiring.data_lines.count_ones()),
        sample_period_ns: Some(sampling.period.map_or(0.0, |period| tidy(period.as_ns()))),
        sample_period: sampling.period,
        sampling: Some(sampling.source),
        vdd: session.setup.vdd.map(|vdd| vdd.0),
        supply_range: range.map(ToString::to_string),
        start_ns: Some(session.resolution.timebase.time_ns(summary.extent.start)),
        end_ns: Some(session.resolution.timebase.time_ns(summary.extent.end)),
        pins: session.mapping.describe(&spec.pins, session.capture),
        notes: lowest.into_iter().chain(notes).collect(),
        warnings,
        ..CaptureReport::default()
    }
}
