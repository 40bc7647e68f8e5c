//! Looks at the signals that no pin has taken, for the bus's own lines under other names.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use crate::capture::{Batch, Capture, Level, Probes, SignalId, SignalKind, Ticks};
use crate::model::Setup;
use crate::pins::{Mapping, Tap, is_channel_name, is_numbered_twin, signals_in_scope, spells_pin};
use crate::session::markers::is_marker;
use crate::spec::{Bus, Framing, LineId, Pins, Spec};
use crate::units::text::printable;

/// How many edges of the strobe are looked at, and how many signals.
const REACH: usize = 4096;
const MOST_SIGNALS: usize = 256;
const MOST_NAMED: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Unmatched {
    /// The data and register lines that the capture lacks.
    pub missing: Vec<LineId>,
    /// The signals that move with the strobe, and that are taken for no pin.
    pub moving: Vec<String>,
}

impl Unmatched {
    /// Also removes from `mapping` the data lines that prove to be an analyzer's spare channels,
    /// and gives a warning for each second strobe.
    pub fn find(
        capture: &Capture,
        (spec, bus): (&Spec, &Bus),
        setup: &Setup,
        mapping: &mut Mapping,
    ) -> (Self, Vec<String>) {
        let search = Search::new(capture, (spec, bus), setup, mapping);
        let guessed = search.guessed_data(setup);
        let is_lacking = !search.missing(mapping).is_empty();
        let has_rivals = !search.others.is_empty() || guessed.len() > search.narrowest();
        let warnings = search.second_strobes();
        if !is_lacking && (guessed.is_empty() || !has_rivals) {
            return (Self::default(), warnings);
        }

        let guesses = guessed.iter().map(|&(_, tap)| Candidate::Line(tap));
        let candidates: Vec<Candidate> = guesses.chain(search.others.iter().copied()).collect();
        let (strobe, changes) = search.read(&candidates);
        let is_moving: Vec<bool> = (candidates.iter().zip(&changes))
            .map(|(candidate, changes)| moves_with(&strobe, changes, candidate))
            .collect();
        let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
        let is_still: Vec<bool> = changes[..guessed.len()].iter().map(Vec::is_empty).collect();

        // The lines that any form of the bus needs are the last.
        let needed_but_still = count(&is_still[guessed.len().saturating_sub(search.narrowest())..]);
        let is_elsewhere = count(&is_moving[guessed.len()..]) >= needed_but_still
            || guessed.len() - count(&is_still) == search.narrowest();
        let is_wrong = needed_but_still > 0 && is_elsewhere && strobe.len() >= 16
            || search.has_only_spare_half(mapping);
        let first = if is_wrong { 0 } else { guessed.len() };
        let moving = (candidates.iter().zip(is_moving).skip(first)).filter(|(_, moves)| *moves);
        let mut moving: Vec<&Candidate> = moving.map(|(candidate, _)| candidate).collect();
        moving.sort_by_key(|candidate| candidate.signal());
        if is_wrong && !moving.is_empty() {
            guessed.iter().for_each(|(line, _)| mapping.remove(*line));
        }
        let unmatched = Self {
            missing: search.missing(mapping),
            moving: moving.iter().map(|it| it.name(capture)).collect(),
        };
        (unmatched, warnings)
    }

    /// What is wrong and what to do, if lines are missing and signals are left over.
    pub fn complaint(&self, pins: &Pins) -> Option<(String, String)> {
        let missing = pins.describe(&self.missing);
        let (first, signals) = (missing.first()?, &self.moving);
        let mut named = signals[..signals.len().min(MOST_NAMED)].join(", ");
        if signals.len() > MOST_NAMED {
            named += &format!(" and {} more", signals.len() - MOST_NAMED);
        }
        let verb = if signals.len() == 1 { "moves" } else { "move" };
        let fits = missing.len() == 1 && signals.len() == self.missing.len();
        let guess = if fits {
            signals.join(",")
        } else {
            "<signal>".to_owned()
        };
        (!signals.is_empty()).then(|| {
            (
                format!(
                    "no signal is taken for {}, though {named} {verb} with the bus",
                    missing.join(", ")
                ),
                format!("name the lines, as in {}", pin_option(first, &guess)),
            )
        })
    }
}

fn pin_option(pin: &str, signal: &str) -> String {
    match printable(signal) {
        signal if signal.contains(' ') => format!("--pin \"{pin}={signal}\""),
        signal => format!("--pin {pin}={signal}"),
    }
}

#[derive(Clone, Copy)]
enum Candidate {
    Line(Tap),
    Vector(SignalId),
}

impl Candidate {
    fn signal(&self) -> SignalId {
        match *self {
            Self::Line(tap) => tap.signal(),
            Self::Vector(signal) => signal,
        }
    }

    fn name(&self, capture: &Capture) -> String {
        match *self {
            Self::Line(tap) => tap.name(capture),
            Self::Vector(signal) => capture.signals()[signal.0].path(),
        }
    }
}

struct Search<'a> {
    capture: &'a Capture,
    pins: &'a Pins,
    /// The data lines, and the register selects.
    data: Vec<LineId>,
    registers: Vec<LineId>,
    /// What the data lines are taken from.
    data_taps: Vec<(LineId, Tap)>,
    /// The lines that make an access: the strobe or the clock, and the selects.
    gates: Vec<(LineId, Tap)>,
    others: Vec<Candidate>,
    /// The thresholds for a voltage that belongs to no pin.
    thresholds: (f32, f32),
}

impl<'a> Search<'a> {
    fn new(
        capture: &'a Capture,
        (spec, bus): (&'a Spec, &Bus),
        setup: &Setup,
        mapping: &Mapping,
    ) -> Self {
        let framing = &bus.framing;
        let (data, select) = match framing {
            Framing::Parallel(roles) => (roles.data.clone(), None),
            Framing::Serial(roles) => (vec![roles.data], roles.select),
            _ => (framing.data_and_register(), None),
        };
        let data = spec.nets.lines(data);
        let mut registers = spec.nets.lines(framing.data_and_register());
        registers.retain(|line| !data.contains(line));
        let taps = |lines: &[LineId]| -> Vec<(LineId, Tap)> {
            let tap = |&line: &LineId| Some((line, mapping.source(line).tap()?));
            lines.iter().filter_map(tap).collect()
        };
        let gates = spec
            .nets
            .lines(framing.clocks().iter().copied().chain(select));

        let taken = mapping.sources().filter_map(|(_, source)| source.tap());
        let mut seen: BTreeSet<_> = taken.map(|tap| tap.identity(capture)).collect();
        let partly_taken: BTreeSet<usize> = seen.iter().map(|(net, _)| *net).collect();
        let mut others = Vec::new();
        for signal in signals_in_scope(capture, setup.scope.as_deref()).unwrap_or_default() {
            let (net, declared) = (capture.net(signal), &capture.signals()[signal.0]);
            if others.len() >= MOST_SIGNALS {
                break;
            } else if is_marker(declared) {
                // It moves with the bus, but is none of its lines.
                continue;
            } else if declared.width() > 1 && !partly_taken.contains(&net) {
                others.extend(seen.insert((net, 0)).then_some(Candidate::Vector(signal)));
            } else if declared.kind != SignalKind::Other {
                let taps = Tap::all_of(capture, signal).into_iter().map(|(_, tap)| tap);
                let free = taps.filter(|tap| seen.insert(tap.identity(capture)));
                others.extend(free.take(MOST_SIGNALS).map(Candidate::Line));
            }
        }
        let vdd = setup.vdd.map_or(3.3, |vdd| vdd.0 as f32);
        Self {
            capture,
            pins: &spec.pins,
            data_taps: taps(&data),
            gates: taps(&gates),
            data,
            registers,
            others,
            thresholds: (0.3 * vdd, 0.5 * vdd),
        }
    }

    /// Whether a line is one that the narrow form of its bus leaves open.
    fn is_optional(&self, line: LineId) -> bool {
        self.pins.of(line).optional_lines().any(|open| open == line)
    }

    /// How many data lines the bus needs at least.
    fn narrowest(&self) -> usize {
        (self.data.iter().filter(|&&line| !self.is_optional(line))).count()
    }

    fn missing(&self, mapping: &Mapping) -> Vec<LineId> {
        let lines = self.registers.iter().chain(&self.data).copied();
        let mut lines: Vec<_> = lines
            .filter(|&it| !mapping.has(it) && !self.is_optional(it))
            .collect();
        lines.sort();
        lines
    }

    /// Whether all the lines that may be left open are there, and none of those that may not.
    fn has_only_spare_half(&self, mapping: &Mapping) -> bool {
        (self.data.iter()).all(|&line| mapping.has(line) == self.is_optional(line))
    }

    /// The lines of a wide data pin that rest on nothing but an analyzer's channel numbers, or
    /// that are its optional half. Those that it needs come last.
    fn guessed_data(&self, setup: &Setup) -> Vec<(LineId, Tap)> {
        let name = |tap: &Tap| &self.capture.signals()[tap.signal().0].name;
        let is_assigned = setup.pins.iter().any(|assignment| {
            let pin = assignment
                .split(['=', '.', ',', '['])
                .next()
                .unwrap_or_default();
            let pin = self.pins.find(pin.trim()).unwrap_or_default();
            pin.iter().any(|line| self.data.contains(line))
        });
        let mut taps = self.data_taps.clone();
        let is_guess = taps.iter().all(|(_, tap)| is_channel_name(name(tap)))
            || taps.iter().all(|(line, _)| self.is_optional(*line));
        taps.retain(|_| is_guess && !is_assigned && self.data.len() > 1);
        taps.sort_by_key(|(line, _)| !self.is_optional(*line));
        taps
    }

    /// Warns of each `E2` beside `E` that has pulses, as on a module with two chips.
    fn second_strobes(&self) -> Vec<String> {
        let signal = |tap: &Tap| &self.capture.signals()[tap.signal().0];
        let twin = |other: &Candidate| {
            let Candidate::Line(other) = other else {
                return None;
            };
            let is_twin = |(line, tap): &&(LineId, Tap)| {
                // PB3 and PB4 are a port's pins, and no two strobes.
                spells_pin(&signal(tap).name, self.pins.of(*line))
                    && signal(tap).scope == signal(other).scope
                    && is_numbered_twin(&signal(tap).name, &signal(other).name)
            };
            Some((self.gates.iter().find(is_twin)?.0, *other))
        };
        let warning = |(line, tap): (LineId, Tap)| {
            let (name, pin) = (tap.name(self.capture), self.pins.name(line));
            let changes = self.changes(&[Candidate::Line(tap)], 4).remove(0);
            (changes.len() >= 2).then(|| {
                format!(
                    "{} looks like a second {pin}, and is not checked\n  check it with {}",
                    printable(&name),
                    pin_option(pin, &name)
                )
            })
        };
        let twins = self.others.iter().filter_map(twin).take(MOST_NAMED);
        twins.filter_map(warning).collect()
    }

    /// The edges of the strobe or the clock, and the changes of each candidate.
    fn read(&self, candidates: &[Candidate]) -> (Vec<Ticks>, Vec<Vec<Ticks>>) {
        let is_strobe = |(line, _): &&(LineId, Tap)| self.pins.of(*line).tie.is_none();
        let strobe = self.gates.iter().find(is_strobe).or(self.gates.first());
        let Some(&(_, strobe)) = strobe else {
            return (Vec::new(), vec![Vec::new(); candidates.len()]);
        };
        let all = [&[Candidate::Line(strobe)], candidates].concat();
        let mut changes = self.changes(&all, REACH);
        let strobe = changes.remove(0);
        if let Some(&end) = strobe.get(REACH - 1) {
            (changes.iter_mut()).for_each(|times| times.retain(|&time| time <= end));
        }
        (strobe, changes)
    }

    /// When each candidate changes, until the first has changed `reach` times.
    fn changes(&self, candidates: &[Candidate], reach: usize) -> Vec<Vec<Ticks>> {
        let mut probes = Probes::default();
        // For logic, analog and whole probes, the candidate that each one reads.
        let mut owners: [Vec<usize>; 3] = Default::default();
        for (index, candidate) in candidates.iter().enumerate() {
            match *candidate {
                Candidate::Line(Tap::Logic(wire)) => {
                    (probes.logic.push(wire), owners[0].push(index))
                }
                Candidate::Line(Tap::Analog(id)) => (probes.analog.push(id), owners[1].push(index)),
                Candidate::Vector(id) => (probes.whole.push(id), owners[2].push(index)),
            };
        }
        let mut tracks = vec![(None, Vec::new()); candidates.len()];
        let (low, high) = self.thresholds;
        // A broken file fails again in the check itself, which says why.
        let _ = self.capture.read(&probes, &mut |batch: &Batch| {
            let is_driven = |level| matches!(level, Level::Low | Level::High);
            let logic = (batch.changes.iter().filter(|it| is_driven(it.level)))
                .map(|it| (owners[0][it.probe as usize], it.time, it.level as u64));
            let analog = (batch
                .samples
                .iter()
                .filter(|it| it.volts <= low || it.volts >= high))
            .map(|it| {
                (
                    owners[1][it.probe as usize],
                    it.time,
                    u64::from(it.volts >= high),
                )
            });
            let whole =
                (batch.values.iter()).map(|it| (owners[2][it.probe as usize], it.time, it.digest));
            for (index, time, value) in logic.chain(analog).chain(whole) {
                let (last, times) = &mut tracks[index];
                let most = if index == 0 { reach } else { 4 * reach };
                if last.replace(value).is_some_and(|last| last != value) && times.len() < most {
                    times.push(time);
                }
            }
            match tracks[0].1.len() >= reach {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        tracks.into_iter().map(|(_, times)| times).collect()
    }
}

/// Whether a signal behaves like data: it changes near the strobe's edges, and not much more often.
/// A system clock is too fast for that, a blinking LED goes on while the bus is idle, and another
/// probe on the strobe has the very same number of edges.
fn moves_with(strobe: &[Ticks], changes: &[Ticks], candidate: &Candidate) -> bool {
    let step = if strobe.len() > 2 { 2 } else { 1 };
    let mut cycles: Vec<Ticks> = (strobe.windows(step + 1))
        .map(|it| it[step] - it[0])
        .collect();
    cycles.sort_unstable();
    let Some(reach) = cycles
        .get(cycles.len() / 2)
        .map(|cycle| cycle.saturating_mul(8))
    else {
        return false;
    };
    let is_near = |&&time: &&Ticks| {
        let next = strobe.partition_point(|&edge| edge < time.saturating_sub(reach));
        (strobe.get(next)).is_some_and(|&edge| edge <= time.saturating_add(reach))
    };
    let near = changes.iter().filter(is_near).count();
    let is_copy = matches!(candidate, Candidate::Line(_)) && near == strobe.len() && near >= 8;
    near > 0 && 2 * near >= changes.len() && changes.len() <= 3 * strobe.len() && !is_copy
}
