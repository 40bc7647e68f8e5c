//! Every signal whose name could be that of a pin.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::mapping::{Mapping, Tap};
use super::names::{parses, plain, spanning};
use crate::capture::{Capture, Signal, SignalId, SignalKind};
use crate::spec::{LineId, Pin, Pins, Spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Spelling {
    Name,
    Alias,
    Loose,
}

/// How a signal's name spells a pin, and where the signal is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Found<'a> {
    /// An index into the spec's pins.
    pub pin: usize,
    pub scope: &'a [String],
    pub prefix: String,
    pub spelling: Spelling,
    pub marked: bool,
    pub analog: bool,
}

/// A signal, or a set of numbered ones, that could be a pin.
#[derive(Clone, Debug)]
pub(super) struct Candidate<'a> {
    pub found: Found<'a>,
    pub taps: Vec<(LineId, Tap)>,
}

impl Candidate<'_> {
    /// Whether it has a line that an analyzer's spare channels, D0 to D3, would not be taken for.
    pub fn has_upper_line(&self, pins: &Pins) -> bool {
        let pin = &pins.all[self.found.pin];
        let upper = pin.line(lower_lines(pin));
        self.taps.iter().any(|(line, _)| *line >= upper)
    }

    /// Whether it has more lines of the same bus under another spelling, as `D6` has beside `DB5`.
    pub fn completes(&self, other: &Self, pins: &Pins) -> bool {
        let (own, other) = (&self.found, &other.found);
        (own.scope, &own.prefix) == (other.scope, &other.prefix) && self.has_upper_line(pins)
    }
}

/// A pin, one of its lines if the name is that of a line, and how the name spells it.
type Meaning = (usize, Option<usize>, Spelling, String);

fn vocabulary(pins: &Pins) -> HashMap<String, Vec<Meaning>> {
    let mut vocabulary: HashMap<_, Vec<_>> = HashMap::new();
    for (index, pin) in pins.all.iter().enumerate() {
        let names = [
            (std::slice::from_ref(&pin.name), Spelling::Name),
            (&pin.aliases[..], Spelling::Alias),
            (&pin.loose_aliases[..], Spelling::Loose),
        ];
        for (names, spelling) in names {
            for name in names.iter().map(|name| plain(name)) {
                let bits = (0..pin.width()).filter(|_| pin.width() > 1).map(Some);
                for bit in bits.chain([None]) {
                    let word = bit.map_or(name.clone(), |bit| format!("{name}{bit}"));
                    let meaning = (index, bit, spelling, name.clone());
                    vocabulary.entry(word).or_default().push(meaning);
                }
            }
        }
    }
    vocabulary
}

/// The signals whose names could be those of a pin that frames or resets a bus of one of `specs`.
pub(crate) fn spelling_bus_pins(
    specs: &[&Spec],
    capture: &Capture,
    in_scope: &[SignalId],
) -> Vec<SignalId> {
    let mut words = HashSet::new();
    for spec in specs {
        let nets = spec.buses.iter().flat_map(|bus| bus.framing.nets());
        let lines = spec.nets.lines(nets.chain(spec.reset).chain(spec.power));
        let is_used = |(pin, ..): &Meaning| lines.iter().any(|&it| spec.pins.index_of(it) == *pin);
        let used = vocabulary(&spec.pins)
            .into_iter()
            .filter(|(_, all)| all.iter().any(is_used));
        words.extend(used.map(|(word, _)| word));
    }
    let spells = |id: &SignalId| {
        let signal = &capture.signals()[id.0];
        let mut names = [&signal.name]
            .into_iter()
            .chain(&signal.role)
            .flat_map(|it| parses(it));
        names.any(|name| words.contains(&name.core))
    };
    in_scope.iter().copied().filter(spells).collect()
}

/// Leaves out what the user has `assigned`: its lines, and its signals.
pub(super) fn candidates<'a>(
    pins: &Pins,
    capture: &'a Capture,
    in_scope: &[SignalId],
    assigned: &Mapping,
) -> Vec<Candidate<'a>> {
    let vocabulary = vocabulary(pins);
    let signals = in_scope.iter().map(|id| &capture.signals()[id.0]);
    let bits = signals.filter(|signal| signal.name.ends_with(']'));
    let bits: HashSet<_> = bits.map(|bit| (&bit.scope, bit.name.clone())).collect();
    // SignalTap lists a bus beside its own bits. They are one candidate, and not two.
    let is_listed_by_bit = |signal: &Signal| match signal.kind {
        SignalKind::Logic { left, right } => (left.min(right)..=left.max(right))
            .all(|bit| bits.contains(&(&signal.scope, format!("{}[{bit}]", signal.name)))),
        _ => false,
    };
    let mut whole = Vec::new();
    let mut split: BTreeMap<_, Vec<(i32, Tap)>> = BTreeMap::new();
    for &id in in_scope {
        let signal = &capture.signals()[id.0];
        let span = spanning(&signal.name, signal.width());
        let mut names = parses(span.map_or(&signal.name, |(stem, _)| stem));
        // A channel that is not named for a pin may be one by the analyzer's settings.
        if let Some(role) = &signal.role
            && !names.iter().any(|name| vocabulary.contains_key(&name.core))
        {
            names = parses(role);
        }
        for reading in names {
            for (pin, bit, spelling, stem) in vocabulary.get(&reading.core).into_iter().flatten() {
                let found = Found {
                    pin: *pin,
                    scope: &signal.scope,
                    prefix: reading.prefix.clone(),
                    spelling: *spelling,
                    marked: reading.marked,
                    analog: signal.width() == 0,
                };
                let most = bit.map_or(pins.all[*pin].width(), |_| 1);
                if signal.width() as usize > most || is_listed_by_bit(signal) {
                    continue;
                }
                let wires = Tap::all_of(capture, id);
                match (bit, span) {
                    (None, None) => whole.push((found, wires, true)),
                    (None, Some((_, lowest))) => {
                        let wires = (lowest..).zip(wires.into_iter().map(|(_, tap)| tap));
                        split.entry((found, stem, false)).or_default().extend(wires);
                    }
                    (Some(bit), _) => {
                        let key = (found, stem, signal.name.ends_with(']'));
                        let wires = wires.into_iter().map(|(_, tap)| (*bit as i32, tap));
                        split.entry(key).or_default().extend(wires);
                    }
                }
            }
        }
    }

    let taken = assigned.sources().filter_map(|(_, source)| source.tap());
    let taken: HashSet<_> = taken.map(|tap| tap.identity(capture)).collect();
    whole.retain(|(found, wires, _)| wires.len() > 1 || pins.all[found.pin].width() == 1);
    let split = split
        .into_iter()
        .map(|((found, _, is_vector), wires)| (found, wires, is_vector));
    let candidate = |(found, wires, is_vector): (Found<'a>, _, _)| {
        let pin = &pins.all[found.pin];
        let mut taps = onto_lines(pin, wires, is_vector)?;
        taps.retain(|(line, tap)| !assigned.has(*line) && !taken.contains(&tap.identity(capture)));
        let lower = lower_lines(pin);
        let is_found = |line| assigned.has(line) || taps.iter().any(|(found, _)| *found == line);
        // An analyzer's spare channels are also called D0 to D3, so those count all or none.
        let is_stray =
            (!is_vector || pin.narrow.is_some()) && !pin.lines().take(lower).all(is_found);
        // Whoever names all the lines of a narrow bus has said that the others are not wired.
        let is_narrow = pin.narrow.is_some() && pin.lines().skip(lower).all(|l| assigned.has(l));
        if is_stray || is_narrow && (is_vector || found.spelling != Spelling::Name) {
            taps.retain(|(line, _)| *line >= pin.line(lower));
        }
        let is_narrow_low = |low| pin.lines().take(low).all(|line| assigned.has(line));
        if pin.narrow_low.is_some_and(is_narrow_low) && found.spelling != Spelling::Name {
            return None;
        }
        (!taps.is_empty()).then_some(Candidate { found, taps })
    };
    whole
        .into_iter()
        .chain(split)
        .filter_map(candidate)
        .collect()
}

/// A vector as wide as the pin, or as its narrow form, fills it from the top. Other wires go by
/// their own numbers.
fn onto_lines(
    pin: &Pin,
    mut wires: Vec<(i32, Tap)>,
    is_vector: bool,
) -> Option<Vec<(LineId, Tap)>> {
    wires.sort_by_key(|(index, _)| *index);
    wires.dedup_by_key(|(index, _)| *index);
    if is_vector && (wires.len() == pin.width() || Some(wires.len()) == pin.narrow) {
        let lines = pin.lines().skip(pin.width() - wires.len());
        return Some(lines.zip(wires.into_iter().map(|(_, tap)| tap)).collect());
    }
    let line = |(index, tap): (i32, Tap)| Some((pin.lines().nth(index.try_into().ok()?)?, tap));
    wires.into_iter().map(line).collect()
}

fn lower_lines(pin: &Pin) -> usize {
    let needed = pin.narrow_low.unwrap_or(pin.width());
    pin.narrow.map_or(needed / 2, |narrow| pin.width() - narrow)
}
