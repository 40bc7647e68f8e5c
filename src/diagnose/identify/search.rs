//! Replays the guesses for every bus of every spec, and keeps the best of each.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::behaviour::{self, Pulses, Sampled, Toggles};
use super::fit::{CONVINCING, Fit, SURE, best_display};
use super::guess::{Given, Guess, Guesser};
use super::names::{Names, Offer};
use crate::diagnose::causes::mended_sense;
use crate::diagnose::pinout::Shape;
use crate::diagnose::prefix::{Prefix, Trial};
use crate::diagnose::sense::Sense;
use crate::model::Setup;
use crate::pins::{Mapping, Source};
use crate::spec::LineId;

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
/// What it costs that the words make sense only with a clock or a register line inverted, or a
/// fault mended.
const MISWIRED: f64 = 3.0;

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
        let best = best_display(&fits);
        let leaders = fits
            .par_iter_mut()
            .filter(|fit| fit.score() > best - CONVINCING);
        leaders.for_each(|fit| self.straighten(fit));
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
            let level = pinout.clock.level ^ is_inverted ^ known.is_inverted(pinout.clock.line);
            let is_parallel = pinout.shape == Shape::Parallel;
            let sampled = (self.sampled.entry((clock, level, is_parallel))).or_insert_with(|| {
                behaviour::sample(&self.channels, clock, pulses, level, is_parallel)
            });
            let guesser = Guesser {
                pinout,
                given: &given,
                known,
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
                    is_mended: false,
                    sense: Sense::default(),
                    period: pulses.period,
                    prior: guess.prior + NAMED * offer.pins_in(known) as f64
                        - MISWIRED * f64::from(is_inverted),
                    extras: extras
                        .map(|(line, channel)| (line, captured(channel, false)))
                        .collect(),
                };
                for (line, channel, inverted) in guess.lines {
                    fit.mapping.set(line, captured(channel, false));
                    fit.miswired.extend(inverted.then_some(line));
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
                        miswired: [&fit.miswired[..], &[line]].concat(),
                        prior: fit.prior - MISWIRED,
                        ..fit.clone()
                    });
                }
                fits.push(fit);
            }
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

    /// A host that is out of step sends words that make some sense with the data lines shuffled.
    /// Puts those in a row, if that makes more sense once the fault is mended.
    fn straighten(&self, fit: &mut Fit<'a>) {
        let (offer, taps) = (fit.offer, &self.prefix.taps);
        let mut lines = offer.pinout.data[0].clone();
        lines.retain(|&line| fit.mapping.has(line));
        let channel = |&line: &LineId| {
            let tap = fit
                .mapping
                .source(line)
                .tap()
                .filter(|_| !offer.given.has(line));
            self.prefix.channel(tap?)
        };
        let order: Option<Vec<usize>> = lines.iter().map(channel).collect();
        let order = order.unwrap_or_default();
        let mut row = order.clone();
        row.sort_unstable();
        let is_shuffled_row = row.windows(2).all(|pair| pair[0] + 1 == pair[1])
            && order.windows(2).any(|pair| pair[0].abs_diff(pair[1]) > 1);
        if !is_shuffled_row || fit.sense.faults == 0.0 && fit.sense.readiness.unmet == 0 {
            return;
        }
        let mut straight = Fit {
            is_mended: true,
            prior: fit.prior + SUGGESTED - MISWIRED,
            ..fit.clone()
        };
        for _ in 0..2 {
            (lines.iter().zip(&row))
                .for_each(|(&line, &at)| straight.mapping.set(line, taps[at].into()));
            if let Some(sense) = mended_sense(self.prefix, &self.trial(&straight), &offer.pinout) {
                straight.sense = sense;
                if straight.score() > fit.score() {
                    *fit = straight.clone();
                }
            }
            row.reverse();
        }
    }

    /// `None` where the user's options do not go with this chip.
    fn replay(&self, fit: Fit<'a>, words: usize) -> Option<Fit<'a>> {
        let sense = self.prefix.sense(&self.trial(&fit), words).ok()??;
        Some(Fit { sense, ..fit })
    }

    fn trial(&self, fit: &Fit<'a>) -> Trial<'a> {
        let Offer { spec, bus, .. } = *fit.offer;
        let mut mapping = fit.mapping.clone();
        fit.miswired.iter().for_each(|&line| mapping.invert(line));
        let nets = bus.framing.nets().into_iter().chain(spec.reset);
        mapping.tie_missing(&spec.pins, spec.nets.lines(nets));
        let setup = self.setup;
        Trial {
            spec,
            bus,
            mapping,
            setup,
        }
    }
}

/// Whether the data lines are those that the names suggest.
fn has_suggested_data(offer: &Offer<'_>, mapping: &Mapping) -> bool {
    let mut lines = offer.pinout.data[0]
        .iter()
        .filter(|&&line| mapping.has(line));
    offer.pinout.shape == Shape::Parallel
        && lines.all(|&it| mapping.source(it) == offer.suggested.source(it))
}
