//! Replays the guesses for every bus of every spec, and keeps the best of each.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::behaviour::{self, Pulses, Sampled, Toggles};
use super::guess::{Given, Guess, Guesser};
use super::names::{Names, Offer};
use crate::diagnose::pinout::Shape;
use crate::diagnose::prefix::{Prefix, Trial};
use crate::diagnose::sense::Sense;
use crate::model::Setup;
use crate::pins::{Mapping, Source};
use crate::spec::LineId;

/// From this score on, a reading is taken for a display. Below [`SURE`], that is said to be unsure.
pub(super) const CONVINCING: f64 = 10.0;
pub(super) const SURE: f64 = 16.0;
/// How many channels are tried as the clock.
const MAX_CLOCKS: usize = 4;
/// With so many pulses, a clock that never pauses may have crowded the traffic out of the prefix.
const OSCILLATOR_PULSES: usize = 1 << 14;
/// The words that all first replays of one bus share, and the bounds for each of them.
const GLANCE_WORDS: usize = 1 << 11;
const GLANCE: (usize, usize) = (40, 300);
/// The most guesses of one bus that get a glance, the likeliest first.
const MAX_GUESSES: usize = 96;
/// How many guesses of a bus get a long replay, how many of all buses, and its words.
const FINALISTS: usize = 3;
const MAX_FINALISTS: usize = 16;
const LONG_REPLAY: usize = 1536;
/// What it earns, in bits, that a pin has a telling name, or that D4..D7 are DB4..DB7.
const NAMED: f64 = 1.0;
const SUGGESTED: f64 = 2.0;
/// What a guess has earned by the time that it explains a select and a register select.
const FRAMED: f64 = 2.0;
/// What it costs that a line makes sense only when it is inverted.
const MISWIRED: f64 = 3.0;

/// A wiring of one bus, and how well it fits.
#[derive(Clone)]
pub(super) struct Fit<'a> {
    pub offer: &'a Offer<'a>,
    /// Without the default ties.
    pub mapping: Mapping,
    /// The lines that are inverted in the replay alone. Such a fault is for a check to find.
    pub miswired: Vec<LineId>,
    /// Whether the replay had another wiring than `mapping`, which the names give.
    pub is_misnamed: bool,
    pub sense: Sense,
    /// The usual period of the clock, in ticks.
    pub period: i64,
    prior: f64,
    extras: Vec<(LineId, Source)>,
}

impl Fit<'_> {
    pub fn score(&self) -> f64 {
        // Without a controller there is only the framing to go by, and the guess has met that.
        let framing = match self.offer.spec.has_display() {
            false if self.sense.words > 0 => CONVINCING,
            _ => 0.0,
        };
        self.sense.bits + self.prior + framing
    }

    /// Whether the lines move as this bus's do, whatever their words mean.
    pub fn is_framed(&self) -> bool {
        self.prior >= FRAMED && self.sense.words > 0
    }

    /// The sources of the highest data lines, which every width of a bus has.
    fn upper_data(&self) -> Vec<Source> {
        let lines = self.offer.pinout.data[0]
            .iter()
            .rev()
            .filter(|&&line| self.mapping.has(line));
        lines
            .take(4)
            .map(|&line| self.mapping.source(line))
            .collect()
    }

    /// The same chip and bus with the pins that the names give, if they give all.
    pub fn into_named(self) -> Option<Self> {
        let offer = self.offer;
        offer.has_named_data().then(|| Self {
            mapping: offer.suggested.clone(),
            miswired: Vec::new(),
            is_misnamed: true,
            ..self
        })
    }
}

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    Usual,
    /// With rare wirings, and with the clock or the register select inverted.
    Thorough,
    /// As `Thorough`, and as if no signal had a name.
    Nameless,
}

pub(super) struct Search<'a> {
    prefix: &'a Prefix<'a>,
    names: &'a Names<'a>,
    setup: &'a Setup,
    channels: Vec<Toggles>,
    pulses: Vec<Option<Pulses>>,
    /// The channels that look like clocks, the likeliest first.
    clocks: Vec<usize>,
    /// By the clock, the level after its edge, and whether the bus is parallel.
    sampled: BTreeMap<(usize, bool, bool), Vec<Sampled>>,
    /// For a clock, the channels that carry I2C messages with it, the busiest first.
    i2c_data: BTreeMap<usize, Vec<usize>>,
}

impl<'a> Search<'a> {
    pub fn new(prefix: &'a Prefix<'a>, names: &'a Names<'a>, setup: &'a Setup) -> Self {
        let channels: Vec<Toggles> = prefix.recordings.iter().map(Toggles::new).collect();
        let pulses: Vec<_> = channels.iter().map(Toggles::pulses).collect();
        let clocks = behaviour::clocks(&channels, &pulses, MAX_CLOCKS);
        Self {
            prefix,
            names,
            setup,
            channels,
            pulses,
            clocks,
            sampled: BTreeMap::new(),
            i2c_data: BTreeMap::new(),
        }
    }

    /// The channels that may have used up the prefix, if one of them is a clock that never pauses.
    pub fn crowding(&self) -> Vec<usize> {
        let is_busy = |&it: &usize| self.pulses[it].is_some_and(|it| it.count > OSCILLATOR_PULSES);
        let busy: Vec<usize> = (0..self.pulses.len()).filter(is_busy).collect();
        let is_oscillator = |&it: &usize| self.pulses[it].is_some_and(|it| it.is_free_running);
        if busy.iter().any(is_oscillator) {
            busy
        } else {
            Vec::new()
        }
    }

    pub fn has_named_bus(&self) -> bool {
        self.names.offers.iter().any(Offer::has_named_data)
    }

    /// The best few wirings of each bus, best first.
    pub fn run(&mut self, depth: Depth) -> Vec<Fit<'a>> {
        let mut fits: Vec<Fit<'a>> = Vec::new();
        for rank in 0..MAX_CLOCKS {
            let pulses = |rank| self.pulses[*self.clocks.get(rank)?];
            let is_rival = pulses(rank)
                .zip(pulses(0))
                .is_some_and(|(own, first)| own.is_rival_of(first));
            if !is_rival && best_display(&fits) >= SURE {
                break;
            }
            let offers = self.names.offers.iter();
            for offer in offers.filter(|offer| depth != Depth::Nameless || offer.has_named_data()) {
                let mut guesses = self.wirings(offer, rank, depth);
                // The chips come commonest first. Once one makes sense of the data, the order of
                // its lines need not be found again.
                let leaders = fits
                    .iter()
                    .filter(|it| it.offer.spec.has_display() && it.score() >= 1.5 * SURE);
                if let Some(leader) = leaders.max_by(|a, b| a.score().total_cmp(&b.score())) {
                    guesses.retain(|guess| guess.upper_data() == leader.upper_data());
                }
                fits.extend(self.glance(guesses));
            }
        }
        // A glance may end before the first command, so only a clear leader rules others out.
        let best = best_display(&fits);
        let least = if best < SURE {
            -CONVINCING / 2.0
        } else {
            best / 2.0
        };
        fits.retain(|fit| {
            fit.score() > least
                || !fit.offer.spec.has_display()
                || best < SURE && self.names.is_one_chip
        });
        fits.sort_by(|a, b| b.score().total_cmp(&a.score()));
        fits.truncate(MAX_FINALISTS);
        let mut fits: Vec<_> = fits
            .into_par_iter()
            .filter_map(|it| self.examine(it))
            .collect();
        fits.sort_by(|a, b| b.score().total_cmp(&a.score()));
        fits
    }

    /// Every guess for a bus with the clock of this `rank`.
    fn wirings(&mut self, offer: &'a Offer<'a>, rank: usize, depth: Depth) -> Vec<Fit<'a>> {
        let (pinout, prefix) = (&offer.pinout, self.prefix);
        let is_moving: Vec<bool> = self.channels.iter().map(|it| it.count() > 0).collect();
        let moves = |source: Source| {
            let channel = source.tap().and_then(|tap| prefix.channel(tap));
            channel.is_none_or(|channel| is_moving[channel])
        };
        let named_data_moves = || {
            offer
                .pinout
                .essentials()
                .all(|it| moves(offer.suggested.source(it)))
        };
        let known = match depth {
            Depth::Nameless => &offer.assigned,
            _ if offer.has_named_data() && named_data_moves() => &offer.suggested,
            _ => &offer.given,
        };
        let lines = (0..offer.spec.pins.line_count()).map(LineId);
        let given = |line| match known.source(line) {
            Source::Missing => Given::Nothing,
            source => (source.tap().and_then(|tap| prefix.channel(tap)))
                .map_or(Given::Tied, Given::Channel),
        };
        let given: Vec<Given> = lines.map(given).collect();
        let is_free = |(channel, &tap)| {
            let is_allowed = depth == Depth::Nameless || self.names.is_free(offer, tap);
            is_allowed && !given.contains(&Given::Channel(channel))
        };
        let is_free: Vec<bool> = prefix.taps.iter().enumerate().map(is_free).collect();

        let free_clock = self.clocks.get(rank).copied().filter(|&it| is_free[it]);
        let (clock, mut start) = match (given[pinout.clock.line.0], free_clock) {
            (Given::Channel(clock), _) if rank == 0 => (clock, Guess::default()),
            (Given::Nothing, Some(clock)) => (
                clock,
                Guess::default().with(pinout.clock.line, clock, false, 0.0),
            ),
            _ => return Vec::new(),
        };
        let data = pinout.data[0][0];
        if pinout.shape == Shape::I2c {
            let is_meant = |it: usize| {
                is_free[it] && given[data.0] == Given::Nothing
                    || given[data.0] == Given::Channel(it)
            };
            match self
                .i2c_data(clock)
                .iter()
                .copied()
                .find(|&it| is_meant(it))
            {
                Some(channel) if is_free[channel] => start = start.with(data, channel, false, 0.0),
                Some(_) => {}
                None => return Vec::new(),
            }
        }

        let Some(pulses) = self.pulses[clock] else {
            return Vec::new();
        };
        let mut fits = Vec::new();
        let is_thorough = depth != Depth::Usual;
        let may_invert = is_thorough && pinout.shape != Shape::I2c;
        for is_inverted in [false, true].into_iter().take(1 + usize::from(may_invert)) {
            let is_given_inverted = matches!(
                known.source(pinout.clock.line),
                Source::Captured { inverted: true, .. }
            );
            let level = pinout.clock.level ^ is_inverted ^ is_given_inverted;
            let is_parallel = pinout.shape == Shape::Parallel;
            let sampled = (self.sampled.entry((clock, level, is_parallel))).or_insert_with(|| {
                behaviour::sample(&self.channels, clock, pulses, level, is_parallel)
            });
            let guesser = Guesser {
                pinout,
                given: &given,
                is_free: &is_free,
                sampled,
                pulses: &self.pulses,
                clock,
                closes_to: level,
                is_thorough,
            };
            let captured = |channel: usize, inverted| Source::Captured {
                tap: prefix.taps[channel],
                inverted,
            };
            for guess in guesser.guesses(start.clone()) {
                let extras = guesser.extras(&guess).into_iter();
                let mut fit = Fit {
                    offer,
                    mapping: known.clone(),
                    miswired: Vec::from_iter(is_inverted.then_some(pinout.clock.line)),
                    is_misnamed: false,
                    sense: Sense::default(),
                    period: pulses.period,
                    prior: guess.prior + NAMED * offer.pins_in(known) as f64,
                    extras: extras
                        .map(|(line, channel)| (line, captured(channel, false)))
                        .collect(),
                };
                for (line, channel, inverted) in guess.lines {
                    fit.mapping.set(line, captured(channel, inverted));
                }
                if has_suggested_data(offer, &fit.mapping) {
                    fit.prior += SUGGESTED;
                } else if offer.has_named_data() && depth != Depth::Nameless {
                    // Only lines that all move may take the place of named ones.
                    if !pinout.data[0]
                        .iter()
                        .all(|&it| moves(fit.mapping.source(it)))
                    {
                        continue;
                    }
                }
                // Only a serial bus has few enough guesses to try each twice.
                if let Some(line) = pinout
                    .register
                    .filter(|_| may_invert && !is_inverted && !is_parallel)
                {
                    fits.push(Fit {
                        miswired: vec![line],
                        ..fit.clone()
                    });
                }
                fits.push(fit);
            }
        }
        for fit in &mut fits {
            fit.prior -= MISWIRED * fit.miswired.len() as f64;
        }
        fits
    }

    fn i2c_data(&mut self, clock: usize) -> &[usize] {
        self.i2c_data.entry(clock).or_insert_with(|| {
            let messages = self
                .channels
                .iter()
                .map(|data| self.channels[clock].i2c_messages(data));
            let mut found: Vec<_> = messages
                .enumerate()
                .filter(|(_, count)| *count > 0)
                .collect();
            found.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            found.into_iter().map(|(channel, _)| channel).collect()
        })
    }

    /// Keeps the guesses of one bus that do best in a short replay.
    fn glance(&self, mut guesses: Vec<Fit<'a>>) -> Vec<Fit<'a>> {
        guesses.sort_by(|a, b| b.prior.total_cmp(&a.prior));
        guesses.truncate(MAX_GUESSES);
        let words = (GLANCE_WORDS / guesses.len().max(1)).clamp(GLANCE.0, GLANCE.1);
        let mut fits: Vec<_> = guesses
            .into_par_iter()
            .filter_map(|fit| self.replay(fit, words))
            .collect();
        fits.sort_by(|a, b| b.score().total_cmp(&a.score()));
        let best = fits.first().map_or(0.0, Fit::score);
        // Polls cost a replay little. So a guess that takes writes for polls sees more of the
        // traffic, and the best one without R/W must get a long replay too.
        let has_reads =
            |fit: &Fit<'_>| (fit.offer.pinout.read).is_some_and(|it| fit.mapping.has(it.line));
        let write_only = fits.iter().position(|fit| !has_reads(fit));
        let mut places = 0..;
        fits.retain(|fit| {
            let place = places.next();
            place < Some(FINALISTS) && fit.score() > best - CONVINCING / 2.0 || place == write_only
        });
        fits
    }

    /// Gives a guess its long replay, and those of its extra lines that do no harm.
    fn examine(&self, mut fit: Fit<'a>) -> Option<Fit<'a>> {
        let extras = std::mem::take(&mut fit.extras);
        if fit.sense.is_cut_short && fit.score() > -CONVINCING {
            fit = self.replay(fit, LONG_REPLAY)?;
        }
        for (line, source) in extras {
            if fit.score() < 0.0 {
                break;
            }
            let mut wider = Fit {
                prior: fit.prior + NAMED,
                ..fit.clone()
            };
            wider.mapping.set(line, source);
            // Such a select spoils every word, and that is for the check to find.
            if fit
                .offer
                .pinout
                .selects
                .iter()
                .any(|select| select.line == line)
            {
                fit = wider;
                continue;
            }
            // A reset may show that the display is dark, which is no reason to leave it out.
            let is_harmless = |it: &Fit| {
                it.sense.faults < fit.sense.faults + NAMED && it.sense.data >= fit.sense.data
            };
            let wider = self.replay(wider, LONG_REPLAY);
            fit = match wider {
                Some(it) if it.score() > fit.score() - NAMED => it,
                Some(it) if is_harmless(&it) => Fit {
                    sense: fit.sense,
                    ..it
                },
                _ => fit,
            };
        }
        Some(fit)
    }

    /// `None` where the user's options do not go with this chip.
    fn replay(&self, fit: Fit<'a>, words: usize) -> Option<Fit<'a>> {
        let Offer { spec, bus, .. } = *fit.offer;
        let mut mapping = fit.mapping.clone();
        fit.miswired.iter().for_each(|&line| mapping.invert(line));
        let nets = bus.framing.nets().into_iter().chain(spec.reset);
        mapping.tie_missing(&spec.pins, spec.nets.lines(nets));
        let setup = self.setup;
        let trial = Trial {
            spec,
            bus,
            mapping,
            setup,
        };
        let sense = self.prefix.sense(&trial, words).ok()??;
        Some(Fit { sense, ..fit })
    }
}

/// The best score of a chip that has commands to go by.
pub(super) fn best_display(fits: &[Fit<'_>]) -> f64 {
    let displays = fits.iter().filter(|fit| fit.offer.spec.has_display());
    displays.map(Fit::score).fold(f64::MIN, f64::max)
}

/// Whether the data lines are those that the names suggest.
fn has_suggested_data(offer: &Offer<'_>, mapping: &Mapping) -> bool {
    let mut lines = offer.pinout.data[0]
        .iter()
        .filter(|&&line| mapping.has(line));
    offer.pinout.shape == Shape::Parallel
        && lines.all(|&it| mapping.source(it) == offer.suggested.source(it))
}
