//! Names the fault behind a comparison that does not pass.

use super::ladder::WrongResistor;
use super::measure::Measurement;
use super::probes::Probed;
use super::stats::{Moments, extremes, significant};
use super::trace::Trace;
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Level, Polarity};
use crate::model::{Bias, Cause, CauseKind, Duty};
use crate::units::text::either;
use crate::units::{decimal, tidy, volts};

/// Two pins are one net if their difference is under this share of their own movement, beyond noise.
const SAME_NET: f64 = 0.06;
/// That many standard deviations of noise may lie between two probes on one net.
const NOISE_MARGIN: f64 = 1.5;
/// A level is wrong, and not just imprecise, beyond this share of a bias step.
const OFF_LEVEL: f64 = 0.25;
/// A stuck pin moves less than this share of VLCD, with hum. A floating one follows its neighbours.
const STILL: f64 = 0.045;
/// A resistor within this ratio of its value is not named.
const RESISTOR_TOLERANCE: f64 = 1.15;
/// From this duty on, a slot is shorter than the lateness that a static pin is blamed for.
const SURELY_MULTIPLEXED: Duty = Duty(8);
/// Only so many faulty pins are compared with each other.
const MOST_COMPARED: usize = 16;

pub(super) fn cause(
    probed: &Probed<'_>,
    (kind, places, start): (CauseKind, &[usize], f64),
    message: String,
    advice: &str,
) -> Cause {
    Cause {
        kind,
        pins: places.iter().map(|&place| probed.name(place)).collect(),
        start_ns: tidy(probed.time_ns(start).round()),
        message,
        advice: advice.to_owned(),
        repaired_screen: None,
    }
}

/// Whether two pins of a trace that move carry the same voltage all the time.
pub(super) fn are_one_net(trace: &Trace, a: usize, b: usize) -> bool {
    let difference = Moments::of(trace.volts(a).zip(trace.volts(b)).map(|(a, b)| a - b));
    let (movement, noise) = (
        Moments::of(trace.volts(a)).deviation(),
        trace.noise(a).hypot(trace.noise(b)),
    );
    let allowed = SAME_NET * movement + NOISE_MARGIN * noise;
    difference.deviation().max(difference.mean.abs() / 2.0) < allowed && allowed < movement
}

pub(super) fn bridged(probed: &Probed<'_>, places: [usize; 2], start: f64) -> Cause {
    let [a, b] = places.map(|place| probed.name(place));
    cause(
        probed,
        (CauseKind::PinsBridged, &places, start),
        format!(
            "{a} and {b} look shorted to each other: they carry the same voltage where they should differ"
        ),
        "look for solder or a misaligned connector between the two pins, and check that the probes are on different ones",
    )
}

/// The causes, likeliest first. `faulty` are the pins that fail `level` or `scan`.
pub(super) fn find(m: &Measurement<'_>, faulty: &[usize]) -> Vec<Cause> {
    let finder = Finder { m, faulty };
    let reference = m.fit.reference;
    if let Some(cause) = finder.bridged_coms() {
        return vec![cause];
    }
    // Plateaus that are read at the wrong time, or behind a capacitor, would suggest any fault.
    if m.pins().any(|pin| m.lateness(pin.0).is_some()) || m.is_ac_coupled(reference) {
        return finder.unequal_polarities().into_iter().collect();
    } else if let Some(cause) = finder.no_inversion().or_else(|| finder.weak_ladder()) {
        return vec![cause];
    } else if !m.fit.is_collapsed && m.doubt().is_some() {
        return Vec::new();
    }
    let mut causes = finder.bridged_pairs();
    let resistor = finder.ladder_resistor();
    if m.fit.is_collapsed || resistor.is_some() && causes.is_empty() {
        causes = resistor.into_iter().collect();
    } else {
        let is_named = |place: &usize| {
            causes
                .iter()
                .any(|c| c.pins.contains(&m.probed.name(*place)))
        };
        let others: Vec<usize> = faulty
            .iter()
            .copied()
            .filter(|place| !is_named(place))
            .collect();
        causes.extend(others.into_iter().filter_map(|place| finder.of_pin(place)));
    }
    causes.extend(finder.swapped_coms().filter(|_| !m.fit.is_collapsed));
    causes.extend(finder.unequal_polarities());
    causes
}

struct Finder<'a> {
    m: &'a Measurement<'a>,
    faulty: &'a [usize],
}

impl Finder<'_> {
    fn cause(&self, kind: CauseKind, places: &[usize], message: String, advice: &str) -> Cause {
        cause(
            self.m.probed,
            (kind, places, self.m.prescan.span.0),
            message,
            advice,
        )
    }

    fn no_inversion(&self) -> Option<Cause> {
        self.m.fit.pattern.frozen.map(|_| {
            self.cause(
                CauseKind::NoInversion,
                &[],
                "the polarity never changes, so every pixel has DC across it".to_owned(),
                "switch the panel off, and check the driver's polarity signal (M or FR) or the code that inverts the pins",
            )
        })
    }

    fn unequal_polarities(&self) -> Option<Cause> {
        let (share, dc) = self.m.unequal_polarities()?;
        let [first, second] = [share, 1.0 - share].map(|share| decimal(100.0 * share, 1));
        (dc > self.m.comparison.dc_limit() / 2.0).then(|| {
            self.cause(
                CauseKind::UnequalPolarities,
                &[],
                format!(
                    "the polarities last {first} % and {second} % of the time, which puts up to {} of DC on a pixel",
                    volts(significant(dc, 2))
                ),
                "time both polarities from one timer, with the same code path; an external clock needs a duty cycle of 50 %",
            )
        })
    }

    fn weak_ladder(&self) -> Option<Cause> {
        let m = self.m;
        let is_slow = |&place: &usize| {
            let response = m.gathered.pins[place].response;
            !m.settles(place) && response.shortfall > m.accuracy && !response.is_drooping
        };
        let slow: Vec<usize> = (0..m.probed.pins.len()).filter(is_slow).collect();
        // One slow pin among fast ones is that pin's fault.
        let is_general =
            slow.contains(&m.fit.reference) || 2 * slow.len() >= m.probed.pins.len().max(3);
        let shortfall = (slow
            .iter()
            .map(|&place| m.gathered.pins[place].response.shortfall))
        .fold(0.0, f64::max);
        (is_general && !m.fit.pattern.is_static() && !m.fit.is_rough).then(|| {
            self.cause(
                CauseKind::WeakLadder,
                &slow,
                format!(
                    "the bias ladder is too weak for the panel's capacitance: plateaus end up to {} short of their level",
                    volts(significant(shortfall, 2))
                ),
                "use smaller ladder resistors, capacitors on the taps or the driver's high-drive mode, or lower the frame rate",
            )
        })
    }

    fn ladder_resistor(&self) -> Option<Cause> {
        let m = self.m;
        // The ladder feeds every pin, so the reference COM shows it unless only a SEG's tap is off.
        let is_shared =
            m.fit.is_collapsed || self.faulty.contains(&m.fit.reference) || self.off_levels_agree();
        let biases = m.expected.drive.biases(m.duty());
        let mut resistors = m
            .taps
            .wrong_resistors(biases, m.bias.unwrap_or(m.ladder.bias));
        let is_sound = |r: &WrongResistor| r.times.max(1.0 / r.times) < RESISTOR_TOLERANCE;
        if !is_shared || m.fit.pattern.is_static() || resistors.iter().any(is_sound) {
            return None;
        }
        // Static drive with a pin out of step looks like an open middle resistor at a low duty.
        let has_other_com = m.pins().any(|(place, pin, _)| {
            !pin.is_seg()
                && m.expected.line(pin, m.duty()).is_some()
                && !are_one_net(&m.gathered.opening.0, place, m.fit.reference)
        });
        if m.fit.has_two_voltages()
            && m.expected.allows_duty(Duty(1))
            && m.duty() < SURELY_MULTIPLEXED
            && !has_other_com
        {
            return None;
        }
        resistors.sort_by_key(|r| {
            (r.between.0.steps(r.bias) + r.between.1.steps(r.bias)).abs_diff(r.bias.0)
        });
        let described: Vec<String> = resistors.iter().map(|r| self.describe(r)).collect();
        let first = resistors.first()?;
        let other_bias = m
            .bias
            .filter(|&bias| bias != first.bias && self.is_on_ladder_of(bias));
        let or_bias = other_bias.map(|bias| format!(", or the bias is set to {bias}"));
        Some(self.cause(
            CauseKind::LadderResistor,
            &[],
            format!(
                "in the 1/{} bias ladder, {}{}",
                first.bias.0,
                described.join(", or "),
                or_bias.unwrap_or_default()
            ),
            "measure that resistor, and look for a leaking capacitor or a short on its taps",
        ))
    }

    fn is_on_ladder_of(&self, bias: Bias) -> bool {
        let resistors = self.m.taps.wrong_resistors(vec![bias], bias);
        resistors
            .iter()
            .any(|r| r.times.max(1.0 / r.times) < RESISTOR_TOLERANCE)
    }

    /// Whether every SEG that shows an off pixel is faulty.
    fn off_levels_agree(&self) -> bool {
        let m = self.m;
        let has_off =
            |place: usize| (0..m.duty().0).any(|line| m.state(place, line) == Some(false));
        let mut segs = m.pins().filter(|pin| pin.1.is_seg() && has_off(pin.0));
        !self.faulty.is_empty() && segs.all(|pin| self.faulty.contains(&pin.0))
    }

    fn describe(&self, resistor: &WrongResistor) -> String {
        let ((lower, upper), bias) = (resistor.between, resistor.bias);
        let place = match (lower.steps(bias), upper.steps(bias)) {
            (0, _) => "bottom ",
            (_, top) if top == bias.0 => "top ",
            (low, high) if low + high == bias.0 => "middle ",
            _ => "",
        };
        let [lower, upper] = [lower, upper].map(|level| self.m.expected.level_name(level, bias));
        let fault = match resistor.times {
            0.0 => "shorted".to_owned(),
            f64::INFINITY => "open".to_owned(),
            times @ 1.0.. => format!("too large, about {} times its value", significant(times, 2)),
            times => format!("too small, about {} times its value", significant(times, 2)),
        };
        format!("the {place}resistor between {upper} and {lower} is {fault}")
    }

    /// Two COMs that are one net make the scan look like another, so this comes before all else.
    fn bridged_coms(&self) -> Option<Cause> {
        let m = self.m;
        let is_wrong = !self.faulty.is_empty()
            && m.fit.is_confirmed
            && !m.fit.is_collapsed
            && !m.fit.pattern.is_static();
        let is_twin = |&(place, pin, _): &(usize, Pin, _)| {
            let line = m.expected.line(pin, m.duty());
            let is_spare = line.is_some()
                && line == m.expected.line(m.probed.pins[m.fit.reference], m.duty())
                || line.is_none() && !self.faulty.contains(&m.fit.reference) && !m.fit.is_overrun;
            place != m.fit.reference
                && !pin.is_seg()
                && !is_spare
                && are_one_net(&m.gathered.opening.0, m.fit.reference, place)
        };
        let (twin, ..) = m.pins().filter(|_| is_wrong).find(is_twin)?;
        Some(bridged(
            m.probed,
            [twin.min(m.fit.reference), twin.max(m.fit.reference)],
            m.prescan.span.0,
        ))
    }

    fn bridged_pairs(&self) -> Vec<Cause> {
        let (m, faulty) = (self.m, &self.faulty[..self.faulty.len().min(MOST_COMPARED)]);
        // SEGs with the same picture are alike anyway. Shorted ones meet between on and off.
        let are_bridged = |&[a, b]: &[usize; 2]| {
            let are_segs = m.probed.pins[a].is_seg();
            match m.is_dead(a) {
                true => {
                    are_segs
                        && m.is_dead(b)
                        && [a, b].map(|seg| self.undecided_lines(seg)) == [m.duty().0; 2]
                }
                false => {
                    are_one_net(&m.gathered.opening.0, a, b)
                        && if are_segs {
                            self.undecided_lines(a) > 0
                        } else {
                            !m.fit.pattern.is_static()
                        }
                }
            }
        };
        let pairs = faulty
            .iter()
            .enumerate()
            .flat_map(|(n, &a)| faulty[n + 1..].iter().map(move |&b| [a, b]));
        let start = m.prescan.span.0;
        pairs
            .filter(are_bridged)
            .map(|pair| bridged(m.probed, pair, start))
            .collect()
    }

    fn count_lines(&self, place: usize, holds: impl Fn(Polarity, f64) -> bool) -> u32 {
        let all_hold = |&line: &u32| {
            self.m
                .cells(place, line)
                .all(|(polarity, volts)| holds(polarity, volts))
        };
        (0..self.m.duty().0).filter(all_hold).count() as u32
    }

    /// In how many lines a SEG lies halfway between on and off, which is where a COM rests.
    fn undecided_lines(&self, place: usize) -> u32 {
        let levels = self.m.fit.levels;
        self.count_lines(place, |polarity, volts| {
            (volts - levels.volts(Level::of_com(false, polarity))).abs()
                < 2.0 * OFF_LEVEL * levels.step()
        })
    }

    /// In how many lines a pin moves between the polarities as far as a driven one does. An offset
    /// does not change that.
    fn driven_lines(&self, place: usize) -> u32 {
        let (m, is_seg) = (self.m, self.m.probed.pins[place].is_seg());
        let level_of = if is_seg { Level::of_seg } else { Level::of_com };
        let is_driven = |&line: &u32| {
            let cells: Vec<(Polarity, f64)> = m.cells(place, line).collect();
            [false, true].into_iter().any(|is_active| {
                let errors = cells
                    .iter()
                    .map(|&(p, volts)| volts - m.ladder.volts(level_of(is_active, p)));
                let errors = Moments::of(errors);
                errors.deviation() < OFF_LEVEL * m.ladder.step()
                    && errors.mean.abs() < m.ladder.step()
            })
        };
        (0..m.duty().0).filter(is_driven).count() as u32
    }

    fn of_pin(&self, place: usize) -> Option<Cause> {
        let (m, name) = (self.m, self.m.probed.name(place));
        let (pin, mean) = (m.probed.pins[place], m.gathered.pins[place].volts.mean);
        let is_near =
            |level| (m.ladder.volts(level) - mean).abs() < OFF_LEVEL * m.fit.levels.step() / 2.0;
        let (driven, lines) = (self.driven_lines(place), m.duty().0);
        let undecided = if pin.is_seg() {
            self.undecided_lines(place)
        } else {
            0
        };
        let sums = &m.gathered.pins[place];
        let most_scatter = OFF_LEVEL * m.ladder.step() + NOISE_MARGIN * sums.response.noise;
        let is_steady = (sums.lines.iter().flat_map(|line| line.volts))
            .all(|cell| cell.deviation() < most_scatter);
        if m.is_stuck(place)
            && self.swing(place) < STILL * m.ladder.vlcd
            && Level::ALL.into_iter().any(is_near)
        {
            Some(self.cause(
                CauseKind::LineStuck,
                &[place],
                format!("{name} is stuck at {}", volts(mean)),
                "look for a short from the pin to that voltage, and check that the pin is set up as an LCD output",
            ))
        } else if undecided > 0 && driven > 0 && undecided + driven >= lines && is_steady {
            Some(self.cause(
                CauseKind::PinsBridged,
                &[place],
                format!("{name} looks shorted to another SEG: in some lines it lies halfway between on and off"),
                "look for solder or a misaligned connector between the pin and its neighbours",
            ))
        } else if m.is_stuck(place) || 2 * driven < lines && is_steady && self.swings_less(place) {
            Some(self.cause(
                CauseKind::PinFloating,
                &[place],
                format!("{name} looks floating: it is at none of its levels, and only follows its neighbours"),
                "check the pin's track and connector, that it is set up as an LCD output, and the probe's ratio",
            ))
        } else {
            None
        }
    }

    /// From the lowest to the highest mean of a pin in any line.
    fn swing(&self, place: usize) -> f64 {
        let cells = (0..self.m.duty().0).flat_map(|line| self.m.cells(place, line));
        let (low, high) = extremes(cells.map(|cell| cell.1));
        high - low
    }

    /// A floating pin follows others through a capacitive divider, so it reaches neither rail.
    fn swings_less(&self, place: usize) -> bool {
        self.swing(place) < self.m.ladder.vlcd - 2.0 * OFF_LEVEL * self.m.ladder.step()
    }

    fn swapped_coms(&self) -> Option<Cause> {
        let m = self.m;
        let misplaced = |(place, pin, _): (usize, Pin, _)| {
            let own = m.expected.line(pin, m.duty())?;
            let is_whole = self.driven_lines(place) == m.duty().0
                || m.ladder.bias.0 == 2 && !self.swings_less(place);
            matches!(m.selected_lines(place)[..], [line] if is_whole && (line != own || m.state(place, line) == Some(false))).then_some(place)
        };
        let mut places: Vec<usize> = m.pins().filter_map(misplaced).collect();
        if places.is_empty() {
            return None;
        }
        // Lines are counted from the reference COM, so it may be the one that is out of place.
        if places.len() == 1
            && places != [m.fit.reference]
            && m.pins().filter(|pin| !pin.1.is_seg()).count() == 2
        {
            places.push(m.fit.reference);
            places.sort_unstable();
        }
        let names: Vec<String> = places.iter().map(|&place| m.probed.name(place)).collect();
        let message = match &names[..] {
            [one] => {
                format!("{one} may be swapped with another COM: it is selected in the wrong line")
            }
            _ => format!(
                "{} may be swapped: they are selected in the wrong order",
                either(&names).replace(" or ", " and ")
            ),
        };
        let advice = "check the probes and the order of the COMs on the board; if the driver scans backwards, give --scan reverse";
        Some(self.cause(CauseKind::LinesSwapped, &places, message, advice))
    }
}
