//! A capture wired to a chip: which signal is which pin, the supply, and the time resolution.
//!
//! A session can run any number of passes. Checking, decoding and plotting all start from one.

mod background;
mod blanks;
mod check;
mod crossed;
pub(crate) mod decode;
mod error;
mod evidence;
mod expect;
mod follower;
mod gate;
mod listing;
mod markers;
mod oscillator;
mod pass;
mod prefix;
mod project;
mod ramps;
pub(crate) mod recording;
mod supply;
mod voltages;

use std::ops::ControlFlow;

use crate::bus::{ExpanderSearch, PhaseFinder, PortExpander, Traffic, Wires, Wiring};
use crate::capture::{Capture, Span, Ticks, Timebase};
use crate::display::{Conditions, Controller, ControllerError};
use crate::model::{CaptureReport, Setup};
use crate::pins::{Chosen, Mapping, Plan, Tap, choose};
use crate::spec::{Bus, CheckKind, Expander, Framing, LineId, LinkKind, Rule, Spec};
use crate::timing::verdict::TimeResolution;
use crate::units::text::printable;
use crate::units::{Fraction, Seconds, to_float};

use evidence::Unmatched;

pub use check::check;
pub(crate) use check::check_recording;
pub use error::CheckError;
pub use expect::{ExpectError, Expected};
pub use gate::{Gate, UnknownRule, Waiver};
pub use markers::write_markers;
pub(crate) use pass::{Observer, PassSummary};
pub use project::{Project, ProjectError};

pub(crate) type Result<T> = std::result::Result<T, CheckError>;

pub(crate) struct Session<'a> {
    pub capture: &'a Capture,
    pub spec: &'a Spec,
    pub setup: &'a Setup,
    pub bus: &'a Bus,
    pub mapping: Mapping,
    pub wires: Wires<'a>,
    /// The bus that a port expander drives, and the pins as the chip then has them.
    pub behind: Option<(&'a Bus, Wires<'a>)>,
    /// The index of the supply range.
    pub supply: usize,
    /// All times in the traffic use this timebase, which may be finer than the capture's.
    pub resolution: TimeResolution,
    /// What was assumed.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    unmatched: Unmatched,
    /// Where the lines of the bus move with the supply, as an earlier pass has found.
    ramps: Vec<Span>,
    /// As `--expander` has wired it.
    expander: Option<Expander>,
    /// The address of the port expander; without one, the first device that answers is followed.
    expander_address: Option<u8>,
    plan: Plan,
    /// The position, within its byte, of the first bit on a serial bus.
    first_place: u8,
}

impl<'a> Session<'a> {
    pub fn new(capture: &'a Capture, spec: &'a Spec, setup: &'a Setup) -> Result<Self> {
        Self::without(&[], capture, spec, setup)
    }

    /// A session for another pass after a check. A reopened capture does not know the sample period
    /// that the check found, so this takes it from `report`.
    pub fn after(
        report: &CaptureReport,
        capture: &'a Capture,
        spec: &'a Spec,
        setup: &'a Setup,
    ) -> Result<Self> {
        if let Some(period) = report.sample_period {
            capture.set_sample_period(period);
        }
        Self::new(capture, spec, setup)
    }

    /// A session that treats the `ignored` lines as not captured.
    pub fn without(
        ignored: &[LineId],
        capture: &'a Capture,
        spec: &'a Spec,
        setup: &'a Setup,
    ) -> Result<Self> {
        capture.require_time_unit()?;
        supply::range_of(spec, setup.vdd)?;
        let mut chosen = choose(capture, spec, setup)?;
        ignored.iter().for_each(|&line| chosen.mapping.remove(line));
        let (unmatched, second_strobes) = match ignored {
            [] => Unmatched::find(capture, (spec, chosen.bus), setup, &mut chosen.mapping),
            _ => Default::default(),
        };
        let mut session = Self::wired(chosen, capture, spec, setup)?;
        session.warnings.extend(second_strobes);
        Ok(Self {
            unmatched,
            ..session
        })
    }

    /// A session with the bus and the pins that the caller has chosen, whatever the names say.
    pub fn wired(
        chosen: Chosen<'a>,
        capture: &'a Capture,
        spec: &'a Spec,
        setup: &'a Setup,
    ) -> Result<Self> {
        let supply = supply::range_of(spec, setup.vdd)?;
        let Chosen {
            bus,
            mut mapping,
            passed_over,
            warnings,
        } = chosen;
        let mut warnings = [capture.warnings(), &warnings].concat();
        warnings.extend(supply::above_operating_range(spec, setup.vdd));
        warnings.extend(oscillator::validate_fosc(spec, setup, supply)?);
        warnings.extend(supply::validate_analog_pins(
            &mut mapping,
            capture,
            spec,
            bus,
            (supply, setup.vdd),
        )?);

        let is_analog = mapping
            .sources()
            .any(|(_, s)| matches!(s.tap(), Some(Tap::Analog(_))));
        let period = capture.sampling_of(mapping.signals()).period;
        let (refinement, resolution) = resolution(capture.timebase(), period, setup, is_analog)?;
        let period = period.map_or(0.0, |p| to_float(p.per(resolution.timebase.tick)));
        let plan = Plan::new(
            capture,
            &spec.pins,
            &mapping,
            (refinement, period.ceil() as Ticks),
            |thresholds| thresholds.at(supply, setup.vdd.unwrap_or_default()),
        );
        let unchecked = |other: &&Bus| {
            let name = &other.name;
            format!("the capture also has the pins of bus {name}; --bus {name} checks that one")
        };
        let expander = expander(spec, bus, setup)?;
        let mut session = Self {
            capture,
            spec,
            setup,
            bus,
            mapping,
            wires: Wires::new(spec, plan.inputs.clone()),
            behind: (expander.as_ref()).map(|e| (&spec.buses[e.bus], PortExpander::wires(spec, e))),
            expander,
            supply,
            resolution,
            notes: passed_over.iter().map(unchecked).collect(),
            warnings,
            plan,
            first_place: 0,
            unmatched: Unmatched::default(),
            ramps: Vec::new(),
            expander_address: setup.address,
        };
        session.set_input_filters();
        session.find_first_place()?;
        session.find_expander()?;
        Ok(session)
    }

    /// The rules of `bus` that apply with this set-up's clock.
    pub fn rules_of(&self, bus: &'a Bus) -> impl Iterator<Item = &'a Rule> + use<'a> {
        let external = self.setup.external_clock;
        (bus.rules.iter())
            .filter(move |rule| rule.external_clock.is_none_or(|needs| needs == external))
    }

    /// What the chip sees of its bus; `None` for one with no framing.
    pub fn wiring(&self) -> Option<Wiring> {
        match &self.behind {
            Some((bus, wires)) => wires.wiring(&bus.framing),
            None => self.wires.wiring(&self.bus.framing),
        }
    }

    /// A fresh model of the chip, for the traffic that [`Self::run`] gives.
    pub fn controller(&self) -> Result<Option<Controller>> {
        let bus = self.behind.as_ref().map_or(self.bus, |(bus, _)| bus);
        let link = bus.link.as_ref();
        let is_addressed = link.is_some_and(|link| matches!(link.kind, LinkKind::I2c { .. }));
        if self.setup.address.is_some() && self.behind.is_none() && !is_addressed {
            let (option, chips) = ("--address", "a display on I2C, or a port expander");
            return Err(ControllerError::Inapplicable { option, chips }.into());
        }
        let conditions = self.wiring().map(|wiring| Conditions {
            spec: self.spec.controller.as_ref(),
            link,
            oscillator: oscillator::range_of(self.spec, self.setup, self.supply),
            supply: self.supply,
            wiring,
            resolution: self.resolution,
            setup: self.setup,
        });
        let mut controller = conditions.map(Controller::new).transpose()?;
        if let Some((controller, time)) = controller.as_mut().zip(self.setup.screen_at) {
            controller.view_at(self.resolution.timebase.ticks_at(time));
        }
        Ok(controller)
    }

    fn set_input_filters(&mut self) {
        let buses = [self.bus]
            .into_iter()
            .chain(self.spec.buses_beside(self.bus));
        for rule in buses.flat_map(|bus| self.rules_of(bus)).collect::<Vec<_>>() {
            if let (CheckKind::Spike, Some(max)) =
                (rule.checks[0].kind, rule.limits.times(self.supply).max)
            {
                let widest = self.resolution.last_reading(max);
                let lines = self.wires.lines(rule.nets()).into_iter();
                self.plan.filtered.extend(lines.map(|line| (line, widest)));
            }
        }
        if let Framing::I2c(roles) = &self.bus.framing {
            self.plan.prompt_clock = self.wires.lines([roles.clock]).first().copied();
        }
    }

    /// A serial capture may start in the middle of a byte.
    fn find_first_place(&mut self) -> Result<()> {
        struct Prefix(PhaseFinder);
        impl Observer for Prefix {
            fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
                self.0.take(traffic)
            }
        }
        let Framing::Serial(roles) = &self.bus.framing else {
            return Ok(());
        };
        if roles.load.is_none() && roles.word > 1 {
            let mut prefix = Prefix(PhaseFinder::new(roles.word));
            self.run(&mut prefix)?;
            let (place, grounds) = prefix.0.finish();
            self.first_place = place;
            let word = if roles.word == 8 { "byte" } else { "word" };
            let note = |grounds| {
                format!("no chip select opens the first {word}, so {word}s are counted {grounds}")
            };
            self.notes.extend(grounds.map(note));
        }
        Ok(())
    }

    /// Several devices may answer at the addresses that a port expander can have.
    fn find_expander(&mut self) -> Result<()> {
        struct Prefix<'a>(ExpanderSearch<'a>);
        impl Observer for Prefix<'_> {
            fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
                self.0.take(traffic)
            }
        }
        let (Framing::I2c(roles), Some(expander)) = (&self.bus.framing, &self.expander) else {
            return Ok(());
        };
        // Without the bus behind it, a pass gives the I2C traffic itself.
        if let Some(behind) = self.behind.take_if(|_| self.expander_address.is_none()) {
            let mut prefix = Prefix(ExpanderSearch::new(&behind.1, expander, &roles.addresses));
            self.run(&mut prefix)?;
            (self.behind, self.expander_address) = (Some(behind), prefix.0.finish());
        }
        Ok(())
    }
}

fn expander(spec: &Spec, bus: &Bus, setup: &Setup) -> Result<Option<Expander>> {
    match &bus.expander {
        _ if setup.expander.is_empty() => Ok(bus.expander.clone()),
        Some(usual) => usual
            .rewired(&setup.expander, &spec.pins)
            .map(Some)
            .map_err(|problem| {
                let advice = format!(
                    "list the bits from P0, as in {}",
                    usual.names(&spec.pins).join(",")
                );
                CheckError::setup(format!("--expander {}", printable(&problem)), advice)
            }),
        None => {
            let (option, chips) = ("--expander", "a display behind a port expander");
            Err(ControllerError::Inapplicable { option, chips }.into())
        }
    }
}

/// The session's time resolution, and how many of its ticks make one tick of the capture.
fn resolution(
    own: Timebase,
    period: Option<Seconds>,
    setup: &Setup,
    is_analog: bool,
) -> Result<(Ticks, TimeResolution)> {
    let (refinement, mut resolution) = if is_analog {
        // A threshold crossing lies between two samples, so use finer ticks, down to 1 ps.
        let refinement = (own.tick.as_ns() * 1e3).clamp(1.0, 1e3) as Ticks;
        let tick = own.tick.times(Fraction::new(1, refinement.into()));
        (
            refinement,
            TimeResolution::interpolating(Timebase { tick, ..own }, period),
        )
    } else {
        (1, TimeResolution::new(own, period))
    };
    if let Some((from, to)) = setup.from.zip(setup.to).filter(|(from, to)| from >= to) {
        let problem = format!("--from {from} is not before --to {to}");
        return Err(CheckError::setup(
            problem,
            "give the earlier time as --from",
        ));
    }
    let ticks =
        |time: Option<Seconds>, open| time.map_or(open, |time| resolution.timebase.ticks_at(time));
    resolution.window = Span::new(ticks(setup.from, Ticks::MIN), ticks(setup.to, Ticks::MAX));
    Ok((refinement, resolution))
}

fn unfed(bus: &Bus) -> String {
    format!("bus {} cannot feed the spec's controller", bus.name)
}
