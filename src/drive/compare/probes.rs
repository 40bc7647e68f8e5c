//! Which of a capture's signals are COMs and SEGs, and their voltages in time order.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::options::Comparison;
use super::trace::Span;
use crate::capture::{Capture, CaptureError, Probes, SignalId, SignalKind, Ticks};
use crate::drive::pinout::{Pin, Pinout};
use crate::drive::{Drive, DriveError};
use crate::model::{CaptureReport, MAX_COLUMNS, MAX_DUTY, PinMapping};
use crate::pins::{PinError, Signals, expand};
use crate::units::text::printable;
use crate::units::tidy;

/// The captured pins: the COMs, then the SEGs. Elsewhere a pin is its place in this list, and times
/// are ticks of the capture.
pub(super) struct Probed<'a> {
    pub capture: &'a Capture,
    pub pinout: Pinout,
    pub pins: Vec<Pin>,
    probes: Probes,
    pub comparison: &'a Comparison,
}

impl<'a> Probed<'a> {
    pub fn new(
        capture: &'a Capture,
        drive: &Drive<'_>,
        comparison: &'a Comparison,
    ) -> Result<Self, DriveError> {
        let path = printable(capture.name());
        if !(0..capture.signals().len()).any(|signal| is_analog(capture, SignalId(signal))) {
            return Err(DriveError::invalid(
                format!("{path} has only logic signals, and drive levels lie between the rails"),
                "give an analog capture, such as a scope's CSV; `wavelint check` is for the bus",
            ));
        }
        let mut named = assigned(capture, &comparison.pins)?;
        add_those_found_by_name(capture, &mut named)?;

        let mut pinout = Pinout::new(drive.chip(), drive.scan.unwrap_or_default());
        if drive.chip().is_none() {
            let has = |name| named.contains_key(name);
            pinout.first = u32::from(!has("COM0") && !has("SEG0"));
            pinout.has_indicator = has("COMS");
        }
        let place = |(name, &signal): (&String, _)| Ok((pin_of(name, &pinout)?, signal));
        let pins: BTreeMap<Pin, SignalId> =
            named.iter().map(place).collect::<Result<_, DriveError>>()?;
        if pins.keys().all(|pin| pin.is_seg()) {
            let problem = format!("no COM in {path}, and the scan shows only on a COM");
            let advice = format!("name one with --pin {}=<signal>", pinout.name(Pin::Com(0)));
            return Err(PinError::listing(capture, problem, &advice).into());
        }

        Ok(Self {
            capture,
            pinout,
            probes: Probes {
                analog: pins.values().copied().collect(),
                ..Probes::default()
            },
            pins: pins.into_keys().collect(),
            comparison,
        })
    }

    pub fn name(&self, place: usize) -> String {
        self.pinout.name(self.pins[place])
    }

    pub fn is_seg(&self, place: usize) -> bool {
        self.pins[place].is_seg()
    }

    /// A point on the users' axis.
    pub fn time_ns(&self, ticks: f64) -> f64 {
        self.capture.timebase().time_ns(0) + self.duration_ns(ticks)
    }

    pub fn duration_ns(&self, ticks: f64) -> f64 {
        ticks * self.capture.timebase().duration_ns(1)
    }

    /// The time between samples, or 0 if the file does not say.
    fn period_ns(&self) -> f64 {
        let sampling = self.capture.sampling_of(self.probes.signals());
        sampling.period.map_or(0.0, |period| period.as_ns())
    }

    /// That time in ticks, if voltages are written only when they change.
    pub fn held_resolution(&self) -> Option<f64> {
        let kind = self.capture.signals()[self.probes.analog[0].0].kind;
        let is_held = kind == SignalKind::Analog { held: true };
        is_held.then(|| self.period_ns() / self.duration_ns(1.0))
    }

    /// Hands `sink` each time, pin and voltage, up to about `limit` of them. Gives the time up to
    /// which the last ones hold, and the reader's warnings.
    pub fn replay(
        &self,
        mut limit: usize,
        mut sink: impl FnMut(f64, usize, f64) + Send,
    ) -> Result<(f64, Vec<String>), CaptureError> {
        let ticks = |time| self.capture.timebase().ticks_at(time);
        let from = self.comparison.from.map_or(Ticks::MIN, ticks);
        let to = self.comparison.to.map_or(Ticks::MAX, ticks);
        let mut earlier = BTreeMap::new();
        let pass = self.capture.read(&self.probes, &mut |batch| {
            for sample in batch.samples.iter().take_while(|sample| sample.time <= to) {
                let volts = Some(sample.volts).filter(|volts| volts.is_finite());
                let (pin, volts) = (sample.probe as usize, volts.map_or(f64::NAN, f64::from));
                if sample.time < from {
                    earlier.insert(pin, volts);
                    continue;
                }
                while !earlier.is_empty()
                    && let Some((pin, volts)) = earlier.pop_first()
                {
                    sink(from as f64, pin, volts);
                }
                sink(sample.time as f64, pin, volts);
                limit = limit.saturating_sub(1);
            }
            match limit {
                0 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        })?;
        if let Some(period) = pass.finer_period {
            self.capture.set_sample_period(period);
        }
        Ok((pass.extent.end.min(to) as f64, pass.warnings))
    }

    /// What a report says of the capture itself.
    pub fn describe(&self, (start, end): Span, warnings: &[String]) -> CaptureReport {
        let mapping = |(place, signal): (usize, &SignalId)| PinMapping {
            pin: self.name(place),
            signal: self.capture.signals()[signal.0].path(),
            tied: false,
        };

        CaptureReport {
            path: self.capture.name().to_owned(),
            sample_period_ns: Some(self.period_ns()),
            sampling: Some(self.capture.sampling_of(self.probes.signals()).source),
            start_ns: Some(tidy(self.time_ns(start))),
            end_ns: Some(tidy(self.time_ns(end))),
            pins: self.probes.analog.iter().enumerate().map(mapping).collect(),
            warnings: [self.capture.warnings(), warnings].concat(),
            ..CaptureReport::default()
        }
    }
}

fn is_analog(capture: &Capture, signal: SignalId) -> bool {
    matches!(capture.signals()[signal.0].kind, SignalKind::Analog { .. })
}

/// The pin that a name spells: `COM1` for `v(com1)`, `lcd_com_1` or `CH2 COM01 (V)`.
fn spelled_pin(name: &str) -> Option<String> {
    let name = name.to_ascii_uppercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let words = words.flat_map(|word| {
        let number = word.find(|c: char| c.is_ascii_digit());
        <[&str; 2]>::from(word.split_at(number.unwrap_or(word.len())))
    });
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let pin = |(index, word): (usize, &&str)| {
        let number = || words.get(index + 1)?.parse::<u16>().ok();
        let bare = word.strip_prefix("LCD").or(word.strip_prefix('V'));
        match bare.unwrap_or(word) {
            "COMS" => Some("COMS".to_owned()),
            "COM" | "COMMON" | "BP" => Some(format!("COM{}", number()?)),
            "SEG" | "SEGMENT" => Some(format!("SEG{}", number()?)),
            _ => None,
        }
    };
    // A name with two pins in it, such as `COM1-SEG1`, is a scope's math channel.
    let pins: Vec<String> = words.iter().enumerate().filter_map(pin).collect();
    <[String; 1]>::try_from(pins).ok().map(|[pin]| pin)
}

impl Comparison {
    /// Whether an assignment such as `COM1=CH1` is for a COM or a SEG, and not for a pin of the bus.
    pub fn is_glass_pin(assignment: &str) -> bool {
        let first = assignment.split(['=', '.']).next();
        first.and_then(spelled_pin).is_some()
    }
}

/// The signal of each pin, by the name of the pin.
type Named = BTreeMap<String, SignalId>;

fn assigned(capture: &Capture, assignments: &[String]) -> Result<Named, DriveError> {
    let (in_scope, mut named) = (&[], BTreeMap::new());
    let signals = Signals { capture, in_scope };
    for assignment in assignments {
        let invalid = |problem: &str, advice| {
            DriveError::invalid(format!("--pin {} {problem}", printable(assignment)), advice)
        };
        let usage = "write PIN=SIGNAL, such as COM1=CH1 or SEG1..SEG3=CH2..CH4";
        let sides = assignment.split_once('=');
        let (pins, sources) = sides.ok_or_else(|| invalid("names no signal", usage))?;
        let list = |side: &str| expand(side).unwrap_or(vec![side.to_owned()]);
        let (pins, sources) = (list(pins.trim()), list(sources.trim()));
        if pins.len() != sources.len() {
            return Err(invalid("does not name as many signals as pins", usage));
        }
        for (pin, source) in pins.iter().zip(&sources) {
            let pin = spelled_pin(pin).ok_or_else(|| invalid("names no COM or SEG", usage))?;
            let Some(signal) = signals.find(source)? else {
                let problem = format!("no signal {} in {}", printable(source), capture.name());
                return Err(PinError::listing(capture, problem, "name one of them").into());
            };
            let is_taken = |(other, &taken): (&String, _)| signal == taken && *other != pin;
            if !is_analog(capture, signal) {
                let advice = "drive levels need an analog one";
                return Err(invalid("names a logic signal", advice));
            } else if named.iter().any(is_taken) {
                let advice = "give each pin its own";
                return Err(invalid("names a signal that another pin has", advice));
            }
            named.insert(pin, signal);
        }
    }
    Ok(named)
}

/// Of two signals that spell one pin, that in the shallower scope wins.
fn add_those_found_by_name(capture: &Capture, named: &mut Named) -> Result<(), DriveError> {
    let signals = capture.signals();
    let is_free =
        |&id: &SignalId| is_analog(capture, id) && !named.values().any(|&taken| taken == id);
    let mut free: Vec<SignalId> = (0..signals.len()).map(SignalId).filter(is_free).collect();
    free.sort_by_key(|id| signals[id.0].scope.len());
    let mut found = BTreeMap::new();
    for id in free {
        let signal = &signals[id.0];
        let Some(pin) = spelled_pin(&signal.name).filter(|pin| !named.contains_key(pin)) else {
            continue;
        };
        let first: SignalId = *found.entry(pin.clone()).or_insert(id);
        let is_as_deep = signals[first.0].scope.len() == signal.scope.len();
        if is_as_deep && capture.net(first) != capture.net(id) {
            let (a, b) = (signals[first.0].path(), signal.path());
            let problem = format!("{pin} could be {} or {}", printable(&a), printable(&b));
            let advice = format!("choose with --pin {pin}=<signal>");
            return Err(DriveError::invalid(problem, advice));
        }
    }
    named.extend(found);
    Ok(())
}

fn pin_of(name: &str, pinout: &Pinout) -> Result<Pin, DriveError> {
    let chip = pinout.chip.as_ref();
    let (coms, segs) = chip.map_or((MAX_DUTY, MAX_COLUMNS), |chip| (chip.coms, chip.max_segs));
    let exists = |pin: &Pin| match *pin {
        Pin::Com(index) => index < coms,
        Pin::Indicator => pinout.has_indicator,
        Pin::Seg(index) => index < segs,
    };
    pinout.parse(name).filter(exists).ok_or_else(|| {
        let [a, b] = [0, coms - 1].map(|index| pinout.name(Pin::Com(index)));
        let [c, d] = [0, segs - 1].map(|index| pinout.name(Pin::Seg(index)));
        let advice =
            format!("the pins are {a} to {b} and {c} to {d}; --pin gives a signal another name");
        DriveError::invalid(format!("there is no pin {name}"), advice)
    })
}

#[cfg(test)]
mod tests {
    use super::spelled_pin;

    #[test]
    fn a_pin_is_found_in_the_names_that_scopes_and_simulators_give() {
        for name in [
            "COM1",
            "v(com1)",
            "lcd_com_1",
            "CH2 COM01 (V)",
            "com[1]",
            "Vcom1",
            "Common 1",
            "BP1",
        ] {
            assert_eq!(spelled_pin(name).as_deref(), Some("COM1"), "{name}");
        }
        for name in ["COM", "CH1", "COM1-SEG1", "telecom1", "comp1"] {
            assert_eq!(spelled_pin(name), None, "{name}");
        }
    }
}
