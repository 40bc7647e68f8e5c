//! Holds one capture against one spec: every timing rule and the controller model, in one pass.

use std::ops::ControlFlow;

use crate::bench::{Bench, CheckError, Observer, Played, Result};
use crate::bus::{Protocol, Scene, Traffic};
use crate::capture::Capture;
use crate::controller::Controller;
use crate::pins::{Oddity, Shortfall};
use crate::report::{CaptureReport, Verdict};
use crate::setup::Setup;
use crate::spec::{Bus, CheckKind, Framing, LineId, Rule, Spec};
use crate::timing::{self, Basis, Runts, UnknownLevels, Watch};
use crate::verdict::{Judged, Ruler, tidy};

/// Checks a capture against a chip's datasheet.
///
/// A broken rule is no error: it is in the report, whose `verdict` sums up.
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
    // A line that never reaches a level would read as stuck. It is reported and left out.
    let mut weak: Vec<(LineId, Shortfall)> = Vec::new();
    loop {
        let ignored: Vec<LineId> = weak.iter().map(|(line, _)| *line).collect();
        let bench = Bench::without(&ignored, capture, spec, setup)?;
        let mut judges = Judges::new(&bench)?;
        let played = bench.play(&mut judges)?;
        let found = weak_lines(&bench, &played)?;
        if !played.is_void && found.is_empty() {
            return judges.report(played, &weak);
        }
        weak.extend(found);
    }
}

/// The lines of the bus that keep missing a level. Without its clock, there is nothing to check.
fn weak_lines(bench: &Bench<'_>, played: &Played) -> Result<Vec<(LineId, Shortfall)>> {
    let own = bench.wires.lines(bench.bus.nets());
    let mut weak = played.shortfalls.clone();
    weak.retain(|(line, s)| {
        s.persistent && own.contains(line) && !bench.spec.pins.of(*line).supply
    });
    let clocks = bench.wires.lines(bench.bus.framing.clocks().to_vec());
    if weak.iter().any(|(line, _)| clocks.contains(line)) {
        return Err(bench.no_activity(played));
    }
    Ok(weak)
}

/// The rules of one bus.
struct Table<'a> {
    basis: Basis<'a>,
    watches: Vec<(&'a Rule, Watch<'a>)>,
}

impl<'a> Table<'a> {
    fn new(bench: &'a Bench<'a>, bus: &'a Bus, basis: Basis<'a>) -> Self {
        let watches = bench
            .rules_of(bus)
            .map(|rule| (rule, Watch::new(rule, basis)));
        Self {
            basis,
            watches: watches.collect(),
        }
    }

    fn run(&mut self, scene: &Scene<'_>) {
        self.watches
            .iter_mut()
            .for_each(|(_, watch)| watch.run(scene));
    }

    fn finish(self, bench: &Bench<'_>, played: &Played, warnings: &mut Vec<String>) -> Vec<Judged> {
        let mut rules = Vec::new();
        for (rule, watch) in self.watches {
            let mut judged = watch.finish(played.extent);
            let row = &mut judged.rule;
            if let Some(remark) =
                timing::other_supply(rule, row, &self.basis).filter(|_| bench.setup.vdd.is_none())
            {
                row.add_remark(&remark);
            }
            let shortest = row.observed.and_then(|observed| observed.min);
            let is_one_sample =
                shortest.is_some_and(|ns| ns < 1.5 * bench.ruler.uncertainty.as_ns());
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

/// All that watches one pass.
struct Judges<'a> {
    bench: &'a Bench<'a>,
    /// The bus's own rules, and then those of the side pins.
    tables: Vec<Table<'a>>,
    behind: Option<Table<'a>>,
    unknown: UnknownLevels<'a>,
    runts: Option<Runts<'a>>,
    controller: Option<Controller>,
}

impl<'a> Judges<'a> {
    fn new(bench: &'a Bench<'a>) -> Result<Self> {
        let basis = |wires, bus: &'a Bus, ruler: Ruler| Basis {
            wires,
            framing: &bus.framing,
            ruler,
            supply: bench.supply,
        };
        let direct = |bus| basis(&bench.wires, bus, bench.ruler);
        let buses = [bench.bus]
            .into_iter()
            .chain(bench.spec.buses_beside(bench.bus));
        // An expander's outputs change together, whatever the sample rate.
        let behind = (bench.behind.as_ref()).map(|(bus, wires)| {
            Table::new(bench, bus, basis(wires, bus, bench.ruler.with_exact_ties()))
        });
        Ok(Self {
            bench,
            tables: buses
                .map(|bus| Table::new(bench, bus, direct(bus)))
                .collect(),
            behind,
            unknown: UnknownLevels::new(&bench.bus.rules, direct(bench.bus)),
            runts: Runts::new(direct(bench.bus)),
            controller: bench.controller()?,
        })
    }

    fn report(self, played: Played, weak: &[(LineId, Shortfall)]) -> Result<CaptureReport> {
        let bench = self.bench;
        let mut report = heading(bench, &played);
        let mut tables = self.behind.into_iter().chain(self.tables);
        let mut finish = |table: Table<'_>| table.finish(bench, &played, &mut report.warnings);
        let own = tables
            .by_ref()
            .take(1 + usize::from(bench.behind.is_some()));
        let mut rules: Vec<Judged> = own.flat_map(&mut finish).collect();
        let is_measured = rules.iter().any(|judged| judged.rule.measurements() > 0);
        let side: Vec<Judged> = tables.flat_map(finish).collect();

        rules.push(self.unknown.finish());
        rules.extend(self.runts.map(Runts::finish));
        if !weak.is_empty() {
            rules.push(timing::input_level(weak, &bench.spec.pins, &bench.ruler));
        }
        if let Some(controller) = self.controller {
            let conclusion = controller.finish(played.extent, &mut |_| {});
            rules.extend(conclusion.rules);
            if let Some(view) = conclusion.view {
                report.notes.extend(view.notes);
                report.screen = Some(view.screen);
            }
        }
        rules.extend(side);
        report.set_rules(rules);

        let is_active = match bench.bus.framing {
            Framing::None => is_measured,
            _ => played.is_active,
        };
        if !is_active && report.verdict != Verdict::Fail {
            return Err(bench.no_activity(&played));
        }
        Ok(report)
    }
}

impl Observer for Judges<'_> {
    fn scene(&mut self, scene: &Scene<'_>) {
        self.tables.iter_mut().for_each(|table| table.run(scene));
        self.unknown.run(scene);
    }

    fn scene_behind(&mut self, scene: &Scene<'_>) {
        self.behind.iter_mut().for_each(|table| table.run(scene));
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
fn heading(bench: &Bench<'_>, played: &Played) -> CaptureReport {
    let (spec, sampling) = (bench.spec, bench.capture.sampling());
    let parallel = bench
        .wiring()
        .filter(|wiring| wiring.protocol == Protocol::Parallel);
    let range = spec.supply.get(bench.supply);
    let lowest = range.filter(|_| spec.supply.len() > 1 && bench.setup.vdd.is_none());
    let lowest = lowest.map(|range| {
        format!("without --vdd, the limits of the lowest supply range apply: {range}")
    });
    let (notes, warnings) = bench.caveats(played);
    CaptureReport {
        path: bench.capture.name().to_owned(),
        spec: Some(spec.id().to_owned()),
        chip: Some(spec.chip().to_owned()),
        bus: Some(bench.bus.name.clone()),
        data_lines: parallel.map(|wiring| wiring.data_lines.count_ones()),
        sample_period_ns: Some(sampling.period.map_or(0.0, |period| tidy(period.as_ns()))),
        sample_period: sampling.period,
        sampling: Some(sampling.source),
        vdd: bench.setup.vdd.map(|vdd| vdd.0),
        supply_range: range.map(ToString::to_string),
        start_ns: Some(bench.ruler.timebase.time_ns(played.extent.start)),
        end_ns: Some(bench.ruler.timebase.time_ns(played.extent.end)),
        pins: bench.mapping.describe(&spec.pins, bench.capture),
        notes: lowest.into_iter().chain(notes).collect(),
        warnings,
        ..CaptureReport::default()
    }
}
