//! Holds one capture against one spec: every timing rule and the controller model, in one pass.

use std::ops::ControlFlow;

use super::background::Background;
use super::evidence::{Coverage, Delivery, Words};
use super::follower::{Follower, Job, sink};
use super::ramps::RampFinder;
use crate::bus::{EvaluatedBlock, Protocol, Traffic};
use crate::capture::{Batch, Capture, PrefixRecorder};
use crate::display::Dark;
use crate::model::{CaptureReport, Judged, RuleReport, Setup, Undelivered, Verdict};
use crate::pins::{PinEvent, Shortfall};
use crate::session::recording::{Recorder, Recording};
use crate::session::{CheckError, Observer, PassSummary, Result, Session};
use crate::spec::{Bus, Framing, LineId, Spec};
use crate::timing::verdict::Sighting;
use crate::timing::{self, BusContext, Doubts, Runts, Table, UnknownLevels};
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
    check_recording(capture, spec, setup, false).map(|(report, _)| report)
}

/// The same, and if `records`, also a recording from the same pass.
pub(crate) fn check_recording(
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
    records: bool,
) -> Result<(CaptureReport, Option<Recording>)> {
    // An analog line that never reaches a valid level would read as stuck. Report it, and repeat
    // the pass without it.
    let mut weak: Vec<(LineId, Shortfall)> = Vec::new();
    // Lines that move with the supply are known as such only afterwards.
    let mut ramps = Vec::new();
    loop {
        let ignored: Vec<LineId> = weak.iter().map(|(line, _)| *line).collect();
        let mut session = Session::without(&ignored, capture, spec, setup)?;
        session.ramps = std::mem::take(&mut ramps);
        let mut checkers = Checkers::new(&session, records)?;
        let summary = session.run(&mut checkers)?;
        let found = weak_lines(&session, &summary)?;
        if !summary.must_repeat && found.is_empty() {
            ramps = (checkers.ramps.take()).map_or(ramps, |it| it.finish(summary.extent.end));
            if ramps.is_empty() {
                checkers.read_voltages()?;
                return checkers.report(summary, &weak);
            }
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

/// Rules on the traffic that no lost pulse can break.
const CERTAIN_RULES: [&str; 2] = ["power-on", "in-reset"];
/// Those that judge each frame alone, whatever state the chip is in.
const FRAME_RULES: [&str; 3] = ["partial-byte", "serial-frame", "nack"];
/// Those on what the chip answers.
const CHIP_RULES: [&str; 2] = ["read-back", "nack"];

/// Every checker that observes one pass.
struct Checkers<'a> {
    session: &'a Session<'a>,
    own: Table<'a>,
    /// The rules of the bus behind a port expander.
    behind: Option<Table<'a>>,
    side: Vec<Table<'a>>,
    unknown: UnknownLevels<'a>,
    runts: Option<Runts<'a>>,
    background: Background,
    records: bool,
    prefix: PrefixRecorder<'a>,
    delivery: Option<Delivery<'a>>,
    words: Words,
    /// Only until a pass has found them.
    ramps: Option<RampFinder<'a>>,
}

impl<'a> Checkers<'a> {
    fn new(session: &'a Session<'a>, records: bool) -> Result<Self> {
        let direct = |bus: &'a Bus| BusContext {
            wires: &session.wires,
            framing: &bus.framing,
            rules: &bus.rules,
            setup: session.setup,
            resolution: session.resolution,
            supply: session.supply,
        };
        let table = |bus| Table::new(session.rules_of(bus), direct(bus));
        // An expander's outputs change together, whatever the sample rate.
        let behind = session.behind.as_ref().map(|(bus, wires)| {
            let context = BusContext {
                wires,
                resolution: session.resolution.with_exact_ties(),
                ..direct(bus)
            };
            Table::new(session.rules_of(bus), context)
        });
        let controller = session.controller()?.map(|it| match records {
            true => it.with_film(session.resolution.window),
            false => it.without_listing(),
        });
        let recorder = records.then(|| Recorder::of_pins(session).forecasting());
        Ok(Self {
            session,
            own: table(session.bus),
            behind,
            side: session.spec.buses_beside(session.bus).map(table).collect(),
            unknown: UnknownLevels::new(direct(session.bus)),
            runts: Runts::new(direct(session.bus)),
            background: Background::new(Follower::new(controller, recorder)),
            records,
            prefix: session.prefix_recorder(),
            delivery: Delivery::new(session),
            words: Words::new(&session.bus.framing),
            ramps: session.ramps.is_empty().then(|| RampFinder::new(session)),
        })
    }

    fn read_voltages(&mut self) -> Result<()> {
        let tables = std::iter::once(&mut self.own).chain(&mut self.side);
        let mut tables = Vec::from_iter(tables.filter(|table| table.needs_voltages()));
        if tables.is_empty() {
            return Ok(());
        }
        self.session.read_voltages(|span, readings| {
            (tables.iter_mut()).for_each(|table| table.voltages(span, readings));
        })
    }

    fn report(
        self,
        summary: PassSummary,
        weak: &[(LineId, Shortfall)],
    ) -> Result<(CaptureReport, Option<Recording>)> {
        let session = self.session;
        session.keep_prefix(self.prefix, summary.extent);
        let mut report = heading(session, &summary);
        let own = self.own.finish(summary.extent);
        let doubts = own.doubts;
        report.warnings.extend(own.warnings);
        report.warnings.extend(self.unknown.warning());
        if session.bus.is_unfed {
            let problem = super::unfed(session.bus);
            report.warnings.push(format!(
                "{problem}, so only its timing is checked\n  `wavelint spec check` says what to write"
            ));
        }

        let mut rules = (self.behind).map_or(Vec::new(), |it| it.finish(summary.extent).rules);
        rules.iter_mut().for_each(|rule| doubts.apply(rule, false));
        rules.extend(own.rules);
        let is_measured = rules.iter().any(|judged| judged.rule.measurements() > 0);

        rules.push(self.unknown.finish());
        rules.extend(self.runts.map(Runts::finish));
        if !weak.is_empty() {
            rules.push(timing::input_level(
                weak,
                &session.spec.pins,
                &session.resolution,
            ));
        }
        let mut film = None;
        let mut follower = self.background.finish();
        if let Some(controller) = follower.controller {
            let conclusion = controller.finish(summary.extent, &mut sink(&mut follower.recorder));
            film = conclusion.film;
            let protocol = conclusion.rules.into_iter();
            rules.extend(protocol.map(|judged| qualified(judged, session.setup, &doubts)));
            let all = conclusion
                .dark
                .into_iter()
                .chain(summary.dark_backlight.map(Dark::backlight));
            let timebase = session.resolution.timebase;
            report.observations.dark = all.map(|dark| dark.into_cause(&timebase)).collect();
            if let Some(view) = conclusion.view {
                report.notes.extend(view.notes);
                report.screen = Some(view.screen);
            }
        }
        for side in self.side.into_iter().map(|it| it.finish(summary.extent)) {
            rules.extend(side.rules);
            report.warnings.extend(side.warnings);
        }
        if let Some((mut delivered, undelivered)) = self.delivery.map(Delivery::finish) {
            if undelivered != Some(Undelivered::HeldInReset) {
                doubts.apply(&mut delivered, false);
            }
            rules.push(delivered);
            report.observations.undelivered = undelivered;
        }

        let would_pass = !rules.iter().any(|judged| judged.rule.decisive);
        let lost = doubts.lost_pulses.as_ref();
        rules.extend(Coverage::new(session, &summary, &self.words, lost, would_pass).finish());
        report.observations.first_doubt = doubts.first();
        report.observations.lost_pulses = doubts.lost_pulses;
        report.set_rules(rules);

        let is_active = match session.bus.framing {
            Framing::None => is_measured,
            _ => summary.is_active,
        };
        if !is_active && report.verdict != Verdict::Fail {
            return Err(session.no_activity(&summary));
        }
        let recording =
            (follower.recorder).map(|r| r.keeping(&report).finish(summary.extent, film));
        Ok((report, recording))
    }
}

/// A rule of the chip's model, in the light of the sampling and of `--host-only`.
fn qualified(mut judged: Judged, setup: &Setup, doubts: &Doubts) -> Judged {
    let is_among = |ids: &[&str]| ids.contains(&judged.rule.id.as_str());
    let [is_certain, is_alone, is_the_chips] =
        [&CERTAIN_RULES[..], &FRAME_RULES, &CHIP_RULES].map(is_among);
    if is_the_chips && setup.host_only {
        return Judged::left_to_the_chip(RuleReport::new(&judged.rule.id, &judged.rule.name));
    }
    if let Some(advice) = judged.rule.advice.as_mut().filter(|_| is_the_chips) {
        *advice += timing::HOST_ONLY_ADVICE;
    }
    if !is_certain {
        doubts.apply(&mut judged, is_alone);
    }
    judged
}

impl Observer for Checkers<'_> {
    fn takes_packed(&self) -> bool {
        self.session.capture.allows_shortcuts()
    }

    fn before_batch(&mut self) {
        self.background.offer();
    }

    fn batch(&mut self, batch: &Batch, findings: &[Sighting]) {
        _ = self.prefix.take(batch);
        if self.records {
            self.background
                .push(Job::Batch(Box::new(batch.clone()), findings.to_vec()));
        }
    }

    fn block(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.own.run(evaluated);
        self.side.iter_mut().for_each(|table| table.run(evaluated));
        self.unknown.run(evaluated);
        self.words.run(evaluated);
        self.ramps.iter_mut().for_each(|ramps| ramps.run(evaluated));
    }

    fn block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        if self.records {
            self.background
                .push(Job::Behind(Box::new(evaluated.block.clone())));
        }
        self.behind
            .iter_mut()
            .for_each(|table| table.run(evaluated));
    }

    fn pin_event(&mut self, line: LineId, event: &PinEvent) {
        self.own.note(line, event);
        (self.side.iter_mut()).for_each(|table| table.note(line, event));
        self.runts
            .iter_mut()
            .for_each(|runts| runts.note(line, event));
    }

    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        self.delivery.iter_mut().for_each(|it| it.take(traffic));
        self.words.take(traffic);
        ControlFlow::Continue(())
    }

    fn keep_traffic(&mut self, traffic: &mut Vec<Traffic>) {
        self.background.push_traffic(traffic);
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
