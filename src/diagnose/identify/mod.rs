//! Works out the chip, the bus and the pins of a capture from what its lines do.
//!
//! `behaviour` finds the clocks, and `guess` the few wirings of each bus that fit around one.
//! `search` replays the start of the capture under each, and `ranking` keeps those whose
//! commands make the most sense.

mod behaviour;
mod fit;
mod guess;
mod names;
mod ranking;
mod search;

use super::built_in::BUILT_IN;
use super::prefix::Prefix;
use crate::capture::{Capture, Ticks};
use crate::model::{CaptureReport, Identification, Identified, SCHEMA, SamplingSource, Setup};
use crate::pins::{Chosen, PinError, Tap, choose};
use crate::session::CheckError;
use crate::spec::Spec;

use fit::{CONVINCING, Fit, SURE, best_display};
use names::Names;
use search::{Depth, Search};

/// With a spec named, only the pins are in question, and less evidence will do.
const PLAUSIBLE: f64 = 4.0;

/// A spec and a set-up in which nothing is left out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completed<'a> {
    /// The spec that was given, or the one that fits best.
    pub spec: &'a Spec,
    /// The set-up that was given, with the bus and the pins that were found.
    pub setup: Setup,
    /// What was taken from the traffic; `None` if nothing was.
    pub identified: Option<Identified>,
}

/// Finds the chips, buses and pins that fit the start of a capture.
///
/// With a `spec`, only that chip's buses and pins are looked for. No guess goes against the
/// `setup`, or against a signal that is named for a pin.
///
/// ```
/// use wavelint::{Capture, Setup, diagnose};
///
/// let capture = Capture::open("traces/hd44780u-pcf8574-clean.vcd")?;
/// let found = diagnose::identify(&capture, None, &Setup::default())?;
/// assert_eq!(found.candidates[0].spec, "hd44780u");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn identify(
    capture: &Capture,
    spec: Option<&Spec>,
    setup: &Setup,
) -> Result<Identification, CheckError> {
    let specs = specs(spec);
    let names = Names::new(capture, &specs, setup)?;
    with_fits(capture, &specs, &names, setup, |fits| Identification {
        schema: SCHEMA,
        path: capture.name().to_owned(),
        candidates: fits
            .iter()
            .map(|fit| ranking::candidate(fit, capture))
            .collect(),
        doubts: ranking::doubts(fits, capture),
    })
}

/// Fills in what the user has left out: the spec, and the pins that have no telling name.
///
/// A capture whose names settle everything is not read. It is an error if no spec is given and
/// none fits.
pub fn complete<'a>(
    capture: &Capture,
    spec: Option<&'a Spec>,
    setup: &Setup,
) -> Result<Completed<'a>, CheckError> {
    let Some(spec) = spec else {
        return guess(capture, None, setup, None)?.ok_or_else(|| unidentified(capture).into());
    };
    let by_name = choose(capture, spec, setup).ok();
    let guessed = match &by_name {
        Some(chosen) if names::settle_all(capture, spec, chosen) => None,
        // The job itself meets the same error, and may still have a part of its result.
        _ => guess(capture, Some(spec), setup, by_name.as_ref()).unwrap_or_default(),
    };
    Ok(guessed.unwrap_or_else(|| Completed::new(spec, setup, None)))
}

impl<'a> Completed<'a> {
    fn new(spec: &'a Spec, setup: &Setup, identified: Option<Identified>) -> Self {
        let mut setup = setup.clone();
        if let Some(identified) = &identified {
            setup.bus = Some(identified.taken.bus.clone());
            setup.pins.extend(identified.pins_guessed.iter().cloned());
        }
        Self {
            spec,
            setup,
            identified,
        }
    }

    /// What [`complete`] gave for the capture of a `report`, without reading that again.
    ///
    /// `None` if no `spec` is given and the report has identified none.
    pub fn of_report(
        report: &CaptureReport,
        spec: Option<&'a Spec>,
        setup: &Setup,
    ) -> Option<Self> {
        let built_in = || {
            let name = &report.identified.as_ref()?.taken.spec;
            BUILT_IN.iter().find(|spec| spec.id() == name)
        };
        Some(Self::new(
            spec.or_else(built_in)?,
            setup,
            report.identified.clone(),
        ))
    }
}

/// `None` where the traffic adds nothing to the bus and the pins that are found `by_name`.
fn guess<'a>(
    capture: &Capture,
    spec: Option<&'a Spec>,
    setup: &Setup,
    by_name: Option<&Chosen<'_>>,
) -> Result<Option<Completed<'a>>, CheckError> {
    let specs = specs(spec);
    let names = Names::new(capture, &specs, setup)?;
    if spec.is_some() && !names.leave_any_free() {
        return Ok(None);
    }
    with_fits(capture, &specs, &names, setup, |fits| {
        let best = fits.first()?;
        if let Some(chosen) = by_name {
            let is_same = |(line, source)| chosen.mapping.source(line) == source;
            let is_known =
                std::ptr::eq(chosen.bus, best.offer.bus) && best.mapping.sources().all(is_same);
            if is_known || best.score() < CONVINCING {
                return None;
            }
        }
        let is_guessed = |line| !best.offer.given.has(line);
        let identified = Identified {
            taken: ranking::candidate(best, capture),
            spec_guessed: spec.is_none(),
            pins_guessed: ranking::assignments(best, capture, is_guessed),
            alternatives: fits[1..]
                .iter()
                .map(|it| ranking::candidate(it, capture))
                .collect(),
            doubts: ranking::doubts(fits, capture),
        };
        let spec = specs
            .iter()
            .find(|it| std::ptr::eq(**it, best.offer.spec))?;
        Some(Completed::new(spec, setup, Some(identified)))
    })
}

/// The error for a capture that fits no built-in spec.
fn unidentified(capture: &Capture) -> PinError {
    let problem = format!(
        "no spec is named, and no built-in chip fits the traffic in {}",
        capture.name()
    );
    let advice = "give --spec NAME|FILE, and --pin for its pins; `wavelint spec list` shows the built-in ones";
    PinError::listing(capture, problem, advice)
}

fn specs(given: Option<&Spec>) -> Vec<&Spec> {
    given.map_or_else(|| BUILT_IN.iter().collect(), |spec| vec![spec])
}

/// Hands the fits that are worth listing to `then`, the best first.
fn with_fits<T>(
    capture: &Capture,
    specs: &[&Spec],
    names: &Names<'_>,
    setup: &Setup,
    then: impl FnOnce(&[Fit<'_>]) -> T,
) -> Result<T, CheckError> {
    capture.require_time_unit()?;
    // The other options say nothing of the words, and a mistake in one must not rule a chip out.
    let replayed = Setup {
        power_on: setup.power_on,
        address: setup.address,
        chip: setup.chip,
        ..Setup::default()
    };
    let briefly = |(wires, from)| (wires, from, true);
    let mut attempts = Vec::from_iter(
        attempts(capture, names, setup)
            .into_iter()
            .rev()
            .map(briefly),
    );
    while let Some((wires, from, is_brief)) = attempts.pop() {
        let (prefix, is_cut_short) = match is_brief {
            true => Prefix::read_briefly(capture, wires, from)?,
            false => (Prefix::read(capture, wires, from)?, false),
        };
        let mut search = Search::new(&prefix, names, &replayed);
        let fits = best_fits(&mut search, capture, specs);
        if is_cut_short && best_display(&fits) < SURE {
            attempts.push((prefix.taps.clone(), from, false));
            continue;
        }
        if !fits.is_empty() {
            return Ok(then(&fits));
        }
        // A system clock can fill the prefix before the traffic starts.
        let (crowding, mut wires) = (search.crowding(), prefix.taps.clone());
        crowding
            .iter()
            .rev()
            .for_each(|&channel| _ = wires.remove(channel));
        attempts.extend((!crowding.is_empty()).then_some((wires, from, true)));
    }
    Ok(then(&[]))
}

/// The wires to read and where to start. Voltages are slow to read, so logic alone is tried first.
fn attempts(capture: &Capture, names: &Names<'_>, setup: &Setup) -> Vec<(Vec<Tap>, Option<Ticks>)> {
    let all = names.wires();
    let is_named = |tap: &Tap| {
        names
            .offers
            .iter()
            .any(|it| it.given.sources().any(|(_, s)| s.tap() == Some(*tap)))
    };
    let quick = all
        .iter()
        .copied()
        .filter(|tap| matches!(tap, Tap::Logic(_)) || is_named(tap));
    let mut sets: Vec<Vec<Tap>> = vec![quick.collect(), all];
    // In a simulator's dump, the other signals are the design's own, and the busiest.
    let is_dump = capture.sampling().source == SamplingSource::Simulator;
    let named = names.best_named(&sets[0]).filter(|_| is_dump);
    sets.splice(..0, named);
    sets.dedup();
    let from = setup
        .from
        .map(|time| Some(capture.timebase().ticks_at(time)));
    let starts = [None].into_iter().chain(from);
    starts
        .flat_map(|from| sets.iter().map(move |set| (set.clone(), from)))
        .collect()
}

fn best_fits<'a>(search: &mut Search<'a>, capture: &Capture, specs: &[&Spec]) -> Vec<Fit<'a>> {
    let mut fits = search.run(Depth::Usual);
    let is_i2c = !ranking::general_i2c(&fits, capture).is_empty();
    let best = fits.first().map_or(0.0, Fit::score);
    if best < CONVINCING && !search.crowding().is_empty() {
        // The next attempt, without those channels, is the better use of the time.
        return Vec::new();
    }
    if best_display(&fits) < SURE && !is_i2c && specs.iter().any(|spec| spec.has_display()) {
        fits.extend(search.run(Depth::Thorough));
        fits.sort_by(|a, b| b.score().total_cmp(&a.score()));
    }
    if let [_] = specs {
        // The words of a faulty bus make no sense, and its lines can still be told apart.
        let plausible = ranking::alike(&fits, specs, PLAUSIBLE);
        let framed = fits.into_iter().filter(Fit::is_framed).take(1);
        return if plausible.is_empty() {
            framed.collect()
        } else {
            plausible
        };
    }
    if best_display(&fits) < CONVINCING && !is_i2c && search.has_named_bus() {
        // The names may be right and the board wrong. The chip is then known by another wiring.
        let nameless = search.run(Depth::Nameless).into_iter();
        let sure = nameless.filter(|fit| fit.score() >= SURE);
        fits = sure.filter_map(Fit::into_named).collect();
    }
    let general = ranking::general_i2c(&fits, capture);
    fits.retain(|fit| fit.offer.spec.has_display());
    let displays = ranking::alike(&fits, specs, CONVINCING);
    if displays.is_empty() {
        general
    } else {
        displays
    }
}
