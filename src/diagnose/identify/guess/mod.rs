//! The few wirings of a bus that fit the way the channels move. Only a replay tells which is right.

mod data;
mod selects;

use std::cmp::Reverse;

use super::behaviour::{Pulses, Sampled};
use crate::diagnose::pinout::{Active, Pinout, Shape};
use crate::pins::Mapping;
use crate::spec::LineId;

/// What it earns, in bits, that a guess explains one more channel, or has its data lines in a row.
const EXPLAINS: f64 = 1.0;
const IN_A_ROW: f64 = 1.5;
/// What it costs that a select hides part of the traffic, or that a strobe rests while active.
const SHARED_BUS: f64 = 2.0;
const RESTS_ACTIVE: f64 = 2.0;
/// So many data lines may lie on any channels. More are side by side.
const SCATTERED: usize = 4;

/// The channels of those lines that neither a name nor `--pin` settles.
#[derive(Clone, Debug, Default)]
pub(super) struct Guess {
    /// Each line, its channel, and whether that is inverted.
    pub lines: Vec<(LineId, usize, bool)>,
    /// How likely such a wiring is, in bits.
    pub prior: f64,
}

impl Guess {
    fn has(&self, channel: usize) -> bool {
        self.lines.iter().any(|&(_, taken, _)| taken == channel)
    }

    pub fn with(&self, line: LineId, channel: usize, inverted: bool, prior: f64) -> Self {
        let mut guess = self.clone();
        guess.lines.push((line, channel, inverted));
        guess.prior += prior;
        guess
    }
}

/// What is known of a line before any guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Given {
    Nothing,
    Tied,
    Channel(usize),
}

/// Guesses the other lines of one bus, once its clock is chosen.
pub(super) struct Guesser<'a> {
    pub pinout: &'a Pinout,
    /// For each line of the spec.
    pub given: &'a [Given],
    /// The same, with the lines that `--pin` inverts.
    pub known: &'a Mapping,
    /// For each channel: whether a guess may use it, and how it moves.
    pub is_free: &'a [bool],
    pub sampled: &'a [Sampled],
    pub pulses: &'a [Option<Pulses>],
    pub clock: usize,
    /// The level of that channel after its sampling edge.
    pub closes_to: bool,
    /// Whether to try what is rare too.
    pub is_thorough: bool,
}

impl Guesser<'_> {
    /// `start` holds the clock, and on I2C the data.
    pub fn guesses(&self, mut start: Guess) -> Vec<Guess> {
        let then = |guesses: Vec<Guess>, step: &dyn Fn(&Guess) -> Vec<Guess>| -> Vec<Guess> {
            guesses.iter().flat_map(step).collect()
        };
        match self.pinout.shape {
            Shape::I2c => vec![start],
            Shape::Serial(word) => {
                let framed = then(self.selects(&start, word), &|it| self.loads(it, word));
                let whole = then(framed, &|it| self.serial_registers(it, word));
                then(whole, &|it| self.serial_data(it, word))
            }
            Shape::Parallel => {
                let rests_active =
                    self.pulses[self.clock].is_some_and(|it| it.level == self.closes_to);
                start.prior -= f64::from(rests_active) * RESTS_ACTIVE;
                let with_data = then(self.selects(&start, 1), &|it| self.parallel_data(it));
                then(then(with_data, &|it| self.parallel_registers(it)), &|it| {
                    self.reads(it)
                })
            }
        }
    }

    /// Lines that the words can be read without: a reset, a strobe for reads, and a select that is
    /// released early.
    pub fn extras(&self, guess: &Guess) -> Vec<(LineId, usize)> {
        let open = |input: &Active| self.is_open(input.line);
        let reset = self.pinout.reset.filter(open).and_then(|reset| {
            let fits = self
                .unused(guess)
                .filter(|&it| self.sampled[it].is_reset(reset.level));
            let best = fits.min_by_key(|&it| Reverse(self.sampled[it].edges_at(!reset.level)));
            Some((reset.line, best?))
        });
        let read_strobe = self.pinout.read_strobe.filter(open).and_then(|strobe| {
            let channel = self.unused(guess).find(|&it| self.is_read_strobe(it))?;
            Some((strobe.line, channel))
        });
        let select = self
            .pinout
            .selects
            .first()
            .filter(|select| open(select) && self.channel_of(guess, select.line).is_none());
        let select = select.and_then(|select| {
            let channel = self
                .unused(guess)
                .find(|&it| self.ends_words_early(it, select.level))?;
            Some((select.line, channel))
        });
        reset.into_iter().chain(read_strobe).chain(select).collect()
    }

    fn is_open(&self, line: LineId) -> bool {
        self.given[line.0] == Given::Nothing
    }

    fn unused(&self, guess: &Guess) -> impl Iterator<Item = usize> + Clone {
        let is_unused = |&it: &usize| self.is_free[it] && it != self.clock && !guess.has(it);
        (0..self.sampled.len()).filter(is_unused)
    }

    /// The unused channels that carry something in step with the clock.
    fn moving(&self, guess: &Guess) -> Vec<usize> {
        self.unused(guess).filter(|&it| self.moves(it)).collect()
    }

    fn moves(&self, channel: usize) -> bool {
        let sampled = &self.sampled[channel];
        // The first few edges may be strays, from before the host had set its pins up.
        sampled.is_in_step && sampled.changes.last().is_some_and(|&edge| edge > 2)
    }

    fn channel_of(&self, guess: &Guess, line: LineId) -> Option<(usize, bool)> {
        match self.given[line.0] {
            Given::Channel(channel) => Some((channel, self.known.is_inverted(line))),
            _ => (guess.lines.iter().find(|it| it.0 == line)).map(|it| (it.1, it.2)),
        }
    }

    /// Whether a channel has short pulses between those of the clock.
    fn is_read_strobe(&self, channel: usize) -> bool {
        let pulses = self.pulses[channel].zip(self.pulses[self.clock]);
        let strobe = self.pinout.read_strobe.zip(pulses);
        strobe.is_some_and(|(strobe, (own, clock))| {
            let is_short = own.level == strobe.level && own.width / 8 <= clock.width;
            let sampled = &self.sampled[channel];
            is_short && sampled.edges_at(strobe.level) == 0 && sampled.closeness > 0.0
        })
    }

    /// The ranges of edges in which the chip is selected.
    fn frames(&self, guess: &Guess) -> Vec<(u32, u32)> {
        let select = self.pinout.selects.first();
        match select.and_then(|it| Some((it.level, self.channel_of(guess, it.line)?))) {
            Some((level, (channel, inverted))) => {
                self.sampled[channel].stretches(level ^ inverted).collect()
            }
            None => vec![(0, self.sampled[self.clock].edges())],
        }
    }

    fn serial_registers(&self, guess: &Guess, word: u32) -> Vec<Guess> {
        let frames = self.frames(guess);
        let mut aligned = self.moving(guess);
        aligned.retain(|&it| self.sampled[it].alignment(word, &frames) > 0.7);
        self.registers(guess, aligned)
    }

    fn parallel_registers(&self, guess: &Guess) -> Vec<Guess> {
        self.registers(guess, self.controls(guess))
    }

    /// The channels that could be RS or R/W. On a narrow bus, these hold for both halves of a byte.
    fn controls(&self, guess: &Guess) -> Vec<usize> {
        // A dump may hold one signal under several names, and only the first is of use.
        let mut taken: Vec<usize> = guess.lines.iter().map(|line| line.1).collect();
        let mut channels = self.moving(guess);
        channels.retain(|&it| {
            let is_copy = taken
                .iter()
                .any(|&other| self.sampled[other].is_copy_of(&self.sampled[it]));
            taken.push(it);
            !is_copy
        });
        let is_wired = |&&line: &&LineId| self.channel_of(guess, line).is_some();
        if self.pinout.data[0].iter().filter(is_wired).count() <= SCATTERED && channels.len() > 1 {
            let least = if self.is_thorough { 0.6 } else { 0.75 };
            channels.retain(|&it| self.pairing(it) > least);
        }
        channels
    }

    fn pairing(&self, channel: usize) -> f64 {
        self.sampled[channel].alignment(2, &[(0, self.sampled[self.clock].edges())])
    }

    fn registers(&self, guess: &Guess, mut channels: Vec<usize>) -> Vec<Guess> {
        let Some(line) = self.pinout.register.filter(|&line| self.is_open(line)) else {
            return vec![guess.clone()];
        };
        self.keep_closest(&mut channels, if self.is_thorough { 7 } else { 3 });
        // A capture of commands alone has its register select low throughout.
        let is_low = |&it: &usize| self.sampled[it].is_still() && !self.sampled[it].level_at(0);
        let low = self
            .unused(guess)
            .find(is_low)
            .filter(|_| channels.is_empty() || self.is_thorough);
        let moving = channels
            .into_iter()
            .map(|it| guess.with(line, it, false, EXPLAINS));
        moving
            .chain(low.map(|it| guess.with(line, it, false, -EXPLAINS)))
            .collect()
    }

    /// Keeps the `count` channels that move closest to the clock's edges.
    fn keep_closest(&self, channels: &mut Vec<usize>, count: usize) {
        let closeness = |&it: &usize| (self.sampled[it].closeness * 4.0).round() as u8;
        channels.sort_by_key(|it| Reverse((closeness(it), self.sampled[*it].changes.len())));
        channels.truncate(count);
    }

    /// With and without R/W. Most boards tie it.
    fn reads(&self, guess: &Guess) -> Vec<Guess> {
        let mut guesses = vec![guess.clone()];
        if let Some(read) = self.pinout.read.filter(|read| self.is_open(read.line)) {
            let mut channels = self.controls(guess);
            channels.retain(|&it| self.sampled[it].closeness > 0.4);
            self.keep_closest(&mut channels, 2);
            guesses.extend(
                channels
                    .into_iter()
                    .map(|it| guess.with(read.line, it, false, 0.0)),
            );
        }
        guesses
    }
}
