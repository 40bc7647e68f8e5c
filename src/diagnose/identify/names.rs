//! What names and `--pin` settle before any guess, and which wires are worth reading.

use std::collections::HashSet;

use crate::capture::{Capture, SignalId};
use crate::diagnose::pinout::Pinout;
use crate::model::Setup;
use crate::pins::{self, Chosen, Mapping, PinError, Source, Tap, channel_number};
use crate::spec::{Bus, Spec};

/// How many wires are read, and the widest vector among them.
const MAX_WIRES: usize = 96;
const MAX_WIDTH: u32 = 32;

/// One bus of one spec, with what is known of its pins.
pub(super) struct Offer<'a> {
    pub spec: &'a Spec,
    pub bus: &'a Bus,
    pub pinout: Pinout,
    /// The lines that `--pin` assigns.
    pub assigned: Mapping,
    /// Those, and the lines that have a telling name. No guess goes against these.
    pub given: Mapping,
    /// Those, and the lines that an analyzer's own names suggest, as D4 does DB4.
    pub suggested: Mapping,
}

impl Offer<'_> {
    /// Whether `mapping` has all the lines that are needed to read a word.
    pub fn is_complete(&self, mapping: &Mapping) -> bool {
        self.pinout.essentials().all(|line| mapping.has(line))
    }

    /// How many of the bus's own pins `mapping` has.
    pub fn pins_in(&self, mapping: &Mapping) -> usize {
        let lines = self.spec.nets.lines(self.bus.framing.nets()).into_iter();
        let lines = lines.filter(|&line| mapping.has(line));
        HashSet::<usize>::from_iter(lines.map(|line| self.spec.pins.index_of(line))).len()
    }

    /// Whether the user has named the channels, so that D4 beside E is the display's own D4.
    pub fn has_named_data(&self) -> bool {
        let clock = self.pinout.clock.line;
        self.given.has(clock) && !self.assigned.has(clock) && self.is_complete(&self.suggested)
    }
}

pub(super) struct Names<'a> {
    capture: &'a Capture,
    in_scope: Vec<SignalId>,
    /// The wires whose names are those of pins, by their identities.
    telling: HashSet<(usize, u32)>,
    pub offers: Vec<Offer<'a>>,
    /// Whether the user has named the chip.
    pub is_one_chip: bool,
}

impl<'a> Names<'a> {
    /// A spec that does not have the user's bus or pins is left out. It is an error if all are.
    pub fn new(capture: &'a Capture, specs: &[&'a Spec], setup: &Setup) -> Result<Self, PinError> {
        let in_scope = pins::signals_in_scope(capture, setup.scope.as_deref())?;
        let spelt = pins::spelling_bus_pins(specs, capture, &in_scope);
        let telling = spelt
            .iter()
            .filter(|&&signal| !is_anonymous(capture, signal));
        let taps = telling.flat_map(|&signal| Tap::all_of(capture, signal));
        let telling = taps.map(|(_, tap)| tap.identity(capture)).collect();

        let (mut offers, mut errors) = (Vec::new(), Vec::new());
        for &spec in specs {
            let found = pins::by_name(capture, spec, setup, &in_scope, &spelt);
            for (bus, assigned, suggested) in found.map_err(|e| errors.push(e)).unwrap_or_default()
            {
                let mut given = suggested.clone();
                for (line, source) in suggested.sources().filter(|(line, _)| !assigned.has(*line)) {
                    if source
                        .tap()
                        .is_some_and(|tap| is_anonymous(capture, tap.signal()))
                    {
                        given.remove(line);
                    }
                }
                offers.extend(Pinout::of(spec, bus).map(|pinout| Offer {
                    spec,
                    bus,
                    pinout,
                    assigned,
                    given,
                    suggested,
                }));
            }
        }
        if errors.len() == specs.len() {
            return Err(errors.swap_remove(0));
        }
        Ok(Self {
            capture,
            in_scope,
            telling,
            offers,
            is_one_chip: specs.len() == 1,
        })
    }

    /// Whether a guess for `offer` may use a wire.
    pub fn is_free(&self, offer: &Offer<'_>, tap: Tap) -> bool {
        let identity = tap.identity(self.capture);
        let is_taken = |source: Source| {
            source
                .tap()
                .is_some_and(|it| it.identity(self.capture) == identity)
        };
        // Where the names give a whole bus, a signal with another name is something else.
        let may_belong =
            is_anonymous(self.capture, tap.signal()) || !offer.is_complete(&offer.suggested);
        may_belong
            && !self.telling.contains(&identity)
            && !offer.given.sources().any(|(_, it)| is_taken(it))
    }

    pub fn leave_any_free(&self) -> bool {
        let is_free = |tap| self.offers.iter().any(|offer| self.is_free(offer, tap));
        self.wires().into_iter().any(is_free)
    }

    /// Those of `wires` that are on the buses which the names give most fully, or that are nameless.
    /// `None` if the names give no whole bus.
    pub fn best_named(&self, wires: &[Tap]) -> Option<Vec<Tap>> {
        let whole = self.offers.iter().filter(|it| it.is_complete(&it.given));
        let most = whole.clone().map(|it| it.pins_in(&it.given)).max()?;
        let best = whole.filter(|it| it.pins_in(&it.given) == most);
        let taps = best
            .flat_map(|it| it.given.sources())
            .filter_map(|(_, source)| source.tap());
        let named: HashSet<_> = taps.map(|tap| tap.identity(self.capture)).collect();
        let is_kept = |tap: &Tap| {
            named.contains(&tap.identity(self.capture)) || is_anonymous(self.capture, tap.signal())
        };
        Some(wires.iter().copied().filter(is_kept).collect())
    }

    /// The wires to read, with neighbouring channels side by side.
    pub fn wires(&self) -> Vec<Tap> {
        let signals = self.capture.signals();
        let mut others = self.in_scope.clone();
        others.retain(|id| signals[id.0].width() <= MAX_WIDTH);
        others.sort_by_key(|id| signals[id.0].scope.len());
        let others = others.iter().flat_map(|&id| Tap::all_of(self.capture, id));
        let named = self
            .offers
            .iter()
            .flat_map(|offer| offer.suggested.sources());
        let all = (named.filter_map(|(_, source)| source.tap())).chain(others.map(|(_, tap)| tap));
        let mut seen = HashSet::new();
        let all = all.filter(|tap| seen.insert(tap.identity(self.capture)));
        let mut wires: Vec<Tap> = all.take(MAX_WIRES).collect();

        let number = |tap: &Tap| channel_number(&signals[tap.signal().0].name);
        let is_numbered = wires.iter().all(|tap| number(tap).is_some());
        wires.sort_by_key(|tap| {
            let (is_analog, bit) = (matches!(tap, Tap::Analog(_)), tap.identity(self.capture).1);
            (
                is_analog,
                number(tap).filter(|_| is_numbered),
                tap.signal(),
                bit,
            )
        });
        wires
    }
}

/// Whether the names have given a whole bus, and have left no nameless channel to wonder about.
pub(super) fn settle_all(capture: &Capture, spec: &Spec, chosen: &Chosen<'_>) -> bool {
    let Some(pinout) = Pinout::of(spec, chosen.bus) else {
        return true;
    };
    let signal = |line| chosen.mapping.source(line).tap().map(Tap::signal);
    let used: HashSet<SignalId> = chosen
        .mapping
        .sources()
        .filter_map(|(line, _)| signal(line))
        .collect();
    let is_spare = |id: SignalId| !used.contains(&id) && is_anonymous(capture, id);
    let is_named = signal(pinout.clock.line).is_some_and(|clock| !is_anonymous(capture, clock));
    let has_nameless = used.iter().any(|&id| is_anonymous(capture, id));
    pinout.essentials().all(|line| chosen.mapping.has(line))
        && (is_named || !has_nameless)
        && !(0..capture.signals().len()).map(SignalId).any(is_spare)
}

/// Whether a signal has only the name that an analyzer gave it.
fn is_anonymous(capture: &Capture, signal: SignalId) -> bool {
    let signal = &capture.signals()[signal.0];
    signal.role.is_none() && channel_number(&signal.name).is_some()
}
