//! Reads the user's own assignments: `E=D2`, `DB4..DB7=D0..D3`, `CS1=!sel`, `RW=low`.

use super::error::{PinError, quoted};
use super::mapping::{Mapping, Source, Tap};
use super::names::{numbered, parses, plain};
use crate::capture::{Capture, Signal, SignalId};
use crate::spec::{LineId, Pins};
use crate::units::text::{closest, counted, suggest};

type Result<T> = std::result::Result<T, PinError>;

/// Of two assignments to one pin, the later stands. `in_scope` are the signals to prefer.
pub(super) fn assign(
    assignments: &[String],
    pins: &Pins,
    capture: &Capture,
    in_scope: &[SignalId],
) -> Result<Mapping> {
    let mut mapping = Mapping::new(pins);
    let signals = Signals { capture, in_scope };
    for assignment in assignments {
        let (pin, signal) = sides(assignment)?;
        let mut lines = find_lines(pins, pin).map_err(|error| {
            let is_swapped = find_lines(pins, signal).is_ok() && signals.taps(pin).is_ok();
            if !is_swapped {
                return error;
            }
            let problem = format!("--pin {} has its sides swapped", quoted(assignment));
            let swapped = quoted(&format!("{signal}={pin}"));
            PinError::new(problem, format!("the pin comes first: --pin {swapped}"))
        })?;
        let mut sources = signals.sources(signal)?;
        match (Order::of(pin), Order::of(signal)) {
            (Order::Downward, Order::OfSlice | Order::OfVector) => lines.reverse(),
            (Order::OfSlice | Order::OfVector, Order::Downward) => sources.reverse(),
            (Order::OfSlice, Order::AsListed) if counts_down(pin) => sources.reverse(),
            _ => {}
        }
        if let [tie @ Source::Tied { .. }] = sources[..] {
            sources = vec![tie; lines.len()];
        }
        let wide = pins.of(lines[0]);
        if lines.len() == wide.width() && wide.narrow_low == Some(sources.len()) {
            lines.truncate(sources.len());
        }
        let is_narrow = lines.len() == wide.width() && wide.narrow == Some(sources.len());
        if sources.len() != lines.len() && !is_narrow {
            let (lines, wires) = (lines.len() as u64, sources.len() as u64);
            let (lines, wires) = (counted(lines, "line"), counted(wires, "wire"));
            let problem = format!("--pin {} gives {wires} for {lines}", quoted(assignment));
            let advice = "name as many on each side, as in E=PORTB[3] or DB4..DB7=D0..D3";
            return Err(PinError::new(problem, advice));
        }
        for (line, source) in lines.into_iter().rev().zip(sources.into_iter().rev()) {
            mapping.set(line, source);
        }
    }
    Ok(mapping)
}

fn sides(assignment: &str) -> Result<(&str, &str)> {
    let (pin, signal) = assignment.split_once('=').unwrap_or((assignment, ""));
    let lacking = match (pin.trim(), signal.trim()) {
        ("", _) => "pin",
        (_, "") => "signal",
        sides => return Ok(sides),
    };
    let problem = format!("--pin {} names no {lacking}", quoted(assignment));
    Err(PinError::new(problem, "write PIN=SIGNAL, such as E=D2"))
}

/// How one side of an assignment orders its wires. A vector or a slice gives them from the lowest
/// bit up, so a range beside it must too, or `DB7..DB4=PORTD[7:4]` would cross them.
enum Order {
    Upward,
    Downward,
    AsListed,
    OfSlice,
    OfVector,
}

impl Order {
    fn of(side: &str) -> Self {
        match (side.contains(','), side.contains("..")) {
            (true, _) => Self::AsListed,
            (_, true) if counts_down(side) => Self::Downward,
            (_, true) => Self::Upward,
            _ if expand(side).is_some() => Self::OfSlice,
            _ => Self::OfVector,
        }
    }
}

/// Whether a range or a slice is written from its highest number to its lowest.
fn counts_down(range: &str) -> bool {
    let number = |end| numbered(end).map(|(_, number, _)| number);
    let ends = range.split_once("..").or(range.rsplit_once(':'));
    ends.is_some_and(|(first, last)| number(first) > number(last))
}

/// `D0..D3`, `D0..3` or `db[3:0]` as the names in it. A slice counts upward, as a vector does.
pub(crate) fn expand(range: &str) -> Option<Vec<String>> {
    const MAX_RUN: u64 = 256;
    let (first, last, is_slice) = match range.split_once("..") {
        Some((first, last)) => (first.trim().to_owned(), last.trim(), false),
        None => {
            let (first, last) = range.strip_suffix(']')?.rsplit_once(':')?;
            (format!("{first}]"), last, true)
        }
    };
    let ((stem, from, tail), (last_stem, to, _)) = (numbered(&first)?, numbered(last)?);
    if from.abs_diff(to) >= MAX_RUN || !last_stem.is_empty() && plain(last_stem) != plain(stem) {
        return None;
    }
    let tail = if stem.ends_with('[') { "]" } else { tail };
    let name = |number| format!("{stem}{number}{tail}");
    let mut names: Vec<String> = (from.min(to)..=from.max(to)).map(name).collect();
    if from > to && !is_slice {
        names.reverse();
    }
    Some(names)
}

fn find_lines(pins: &Pins, typed: &str) -> Result<Vec<LineId>> {
    let by_alias = |name: &str| {
        pins.all.iter().find_map(|pin| {
            let mut known = [&pin.name]
                .into_iter()
                .chain(&pin.aliases)
                .chain(&pin.loose_aliases);
            known.find_map(|known| match name.strip_prefix(&plain(known))? {
                "" => Some(pin.lines().collect()),
                bit if pin.width() > 1 => Some(vec![pin.lines().nth(bit.parse().ok()?)?]),
                _ => None,
            })
        })
    };
    let mut lines = Vec::new();
    let parts = typed.split(',').map(str::trim);
    for name in parts.flat_map(|part| expand(part).unwrap_or(vec![part.to_owned()])) {
        let unmarked = parses(&name).into_iter().filter(|r| r.prefix.is_empty());
        let mut spellings = [plain(&name)].into_iter().chain(unmarked.map(|r| r.core));
        let found = (pins.find(&name)).or_else(|| spellings.find_map(|name| by_alias(&name)));
        lines.extend(found.ok_or_else(|| {
            let advice = suggest(&name, pins.all.iter().map(|pin| pin.name.as_str()));
            PinError::new(format!("the spec has no pin {}", quoted(&name)), advice)
        })?);
    }
    Ok(lines)
}

/// Whether `name` is an analyzer's own for the channel with this `number`, as `Channel 3` is.
fn is_channel(name: &str, number: &str) -> bool {
    number.parse().is_ok_and(|number: u64| {
        matches!(numbered(&plain(name)), Some(("channel" | "ch" | "d" | "dio", own, "")) if own == number)
    })
}

/// Looks signals up by the names that users type.
pub(crate) struct Signals<'a> {
    pub capture: &'a Capture,
    pub in_scope: &'a [SignalId],
}

impl Signals<'_> {
    fn sources(&self, typed: &str) -> Result<Vec<Source>> {
        match typed.to_lowercase().as_str() {
            "low" => return Ok(vec![Source::Tied { high: false }]),
            "high" => return Ok(vec![Source::Tied { high: true }]),
            _ => {}
        }
        // A signal's own name may start with `!` or hold a comma.
        if self.find(typed)?.is_none() {
            if typed.contains(',') {
                let parts = typed.split(',').map(|part| self.sources(part.trim()));
                return Ok(parts.collect::<Result<Vec<_>>>()?.concat());
            }
            if let Some(name) = typed.strip_prefix(['!', '~']) {
                let inverted = true;
                let taps = self.taps(name.trim())?.into_iter();
                return Ok(taps.map(|tap| Source::Captured { tap, inverted }).collect());
            }
        }
        Ok(self.taps(typed)?.into_iter().map(Source::from).collect())
    }

    /// The wires of a signal, of one bit of it, or of a range of either.
    pub fn taps(&self, typed: &str) -> Result<Vec<Tap>> {
        if let Some(signal) = self.find(typed)? {
            let taps = Tap::all_of(self.capture, signal).into_iter();
            return Ok(taps.map(|(_, tap)| tap).collect());
        }
        if let Some(names) = expand(typed) {
            let parts = names.iter().map(|name| self.single(name));
            return Ok(parts.collect::<Result<Vec<_>>>()?.concat());
        }
        self.single(typed)
    }

    fn single(&self, typed: &str) -> Result<Vec<Tap>> {
        let (name, index) = match (self.find(typed)?, numbered(typed)) {
            (None, Some((stem, index, "]"))) => (stem.trim_end_matches(['[', ' ']), Some(index)),
            _ => (typed, None),
        };
        let all = self
            .find(name)?
            .map(|signal| Tap::all_of(self.capture, signal));
        let is_meant = |at: i32| index.is_none_or(|index| u64::try_from(at) == Ok(index));
        let taps = all.into_iter().flatten().filter(|(at, _)| is_meant(*at));
        let taps: Vec<Tap> = taps.map(|(_, tap)| tap).collect();
        if taps.is_empty() {
            let names = self
                .capture
                .signals()
                .iter()
                .map(|signal| signal.name.as_str());
            let advice = match closest(typed, names) {
                Some(name) if typed.len() > 2 => format!("did you mean {}?", quoted(name)),
                _ => "name one of them, or tie the pin with `low` or `high`".to_owned(),
            };
            let problem = format!("no signal {} in {}", quoted(typed), self.capture.name());
            return Err(PinError::listing(self.capture, problem, &advice));
        }
        Ok(taps)
    }

    /// By its path or the end of it. Letter case matters only where it tells two apart.
    pub fn find(&self, typed: &str) -> Result<Option<SignalId>> {
        let squeezed = |name: &str| name.to_lowercase().replace([' ', '_'], "");
        let (loosely, dots) = (squeezed(typed), typed.matches('.').count());
        let closeness = |signal: &Signal| {
            let mut name = signal.name.clone();
            for scope in signal.scope.iter().rev().filter(|scope| !scope.is_empty()) {
                if name.matches('.').count() >= dots {
                    break;
                }
                name = format!("{scope}.{name}");
            }
            let tests = [
                name == typed,
                name.eq_ignore_ascii_case(typed),
                squeezed(&name) == loosely,
                is_channel(&name, typed),
            ];
            tests.iter().position(|&holds| holds)
        };
        let mut found: Vec<_> = (self.capture.signals().iter().enumerate())
            .filter_map(|(index, signal)| {
                let is_outside = self.in_scope.binary_search(&SignalId(index)).is_err();
                let rank = (
                    is_outside,
                    closeness(signal)?,
                    signal.scope.len(),
                    signal.width() == 0,
                );
                Some((rank, SignalId(index)))
            })
            .collect();
        found.sort();
        let Some(&(best, signal)) = found.first() else {
            return Ok(None);
        };
        let net = |signal| self.capture.net(signal);
        match found
            .iter()
            .find(|(rank, other)| *rank == best && net(*other) != net(signal))
        {
            None => Ok(Some(signal)),
            Some(&(_, other)) => {
                let [a, b] = [signal, other].map(|id| quoted(&self.capture.signals()[id.0].path()));
                let problem = format!("{} could be {a} or {b}", quoted(typed));
                Err(PinError::new(
                    problem,
                    "give its whole path, or its scope with --scope",
                ))
            }
        }
    }
}
