//! The few wirings of a bus that fit the way the channels move. Only a replay tells which is right.

use std::cmp::Reverse;

use super::behaviour::{Frames, Pulses, Sampled};
use crate::diagnose::combinations::{permutations, subsets};
use crate::diagnose::pinout::{Active, Pinout, Shape};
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

    /// Whether a channel opens a frame with nearly every word, and closes it before the word ends.
    fn ends_words_early(&self, channel: usize, level: bool) -> bool {
        let (Shape::Serial(word @ 2..), sampled) = (self.pinout.shape, &self.sampled[channel])
        else {
            return false;
        };
        let frames: Vec<(u32, u32)> = sampled.stretches(level).collect();
        let is_early = |pair: &&[(u32, u32)]| {
            (pair[1].0 - pair[0].0).is_multiple_of(word) && pair[1].0 - pair[0].1 < word
        };
        frames.len() > 4
            && 10 * frames.windows(2).filter(is_early).count() >= 9 * (frames.len() - 1)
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
            Given::Channel(channel) => Some((channel, false)),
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

    /// The unused channels that make frames at `level`, those with the most whole frames first.
    fn framers(&self, guess: &Guess, level: bool, word: u32) -> Vec<(usize, Frames)> {
        let in_step = self.unused(guess).filter(|&it| self.sampled[it].is_in_step);
        let frames = |it: usize| Some((it, self.sampled[it].frames(level, word)?));
        let mut all: Vec<_> = in_step.filter_map(frames).collect();
        all.sort_by_key(|&(channel, it)| {
            let whole = (it.whole * it.count as f64) as usize;
            Reverse((
                it.is_exact,
                whole,
                it.count,
                self.sampled[channel].edges_at(level),
            ))
        });
        all
    }

    fn selects(&self, guess: &Guess, word: u32) -> Vec<Guess> {
        let select = match self.pinout.selects[..] {
            [left, right, ..] if self.is_open(left.line) && self.is_open(right.line) => {
                let mut pairs = self.select_pairs(guess, [left, right]);
                pairs.push(guess.clone());
                return pairs;
            }
            [select] if self.is_open(select.line) => select,
            _ => return vec![guess.clone()],
        };
        let framers = self.framers(guess, select.level, word);
        // A reset that is released before the traffic also looks like one long frame.
        let is_select = |(channel, frames): &&(usize, Frames)| {
            let is_reset = |reset: Active| self.sampled[*channel].is_reset(reset.level);
            frames.is_covering && !self.pinout.reset.is_some_and(is_reset)
        };
        let own = framers.iter().find(is_select);
        if let Some(&(channel, _)) = own.filter(|(_, frames)| frames.count > 1) {
            return vec![guess.with(select.line, channel, false, EXPLAINS)];
        }
        let inverse = self.framers(guess, !select.level, word);
        let is_inverse = |(channel, it): &&(usize, Frames)| {
            it.is_covering && it.count > 2 && it.whole > 0.9 && !self.is_read_strobe(*channel)
        };
        if let Some(&(channel, _)) = inverse.iter().find(is_inverse) {
            return vec![guess.with(select.line, channel, true, 0.0)];
        }
        let is_shared = |(_, it): &&(usize, Frames)| {
            !it.is_covering && it.whole > 0.9 && (word > 1 || self.is_thorough)
        };
        let shared = framers
            .iter()
            .filter(is_shared)
            .take(if word > 1 { 3 } else { 1 });
        let shared =
            shared.map(|&(channel, _)| guess.with(select.line, channel, false, -SHARED_BUS));
        let alone = own.map(|&(channel, _)| guess.with(select.line, channel, false, 0.0));
        shared
            .chain([alone.unwrap_or_else(|| guess.clone())])
            .collect()
    }

    /// Two channels of which one or both are active at every edge. The left chip is selected first.
    fn select_pairs(&self, guess: &Guess, [left, right]: [Active; 2]) -> Vec<Guess> {
        let mut slowest = self.moving(guess);
        slowest.sort_by_key(|&it| self.sampled[it].changes.len());
        slowest.truncate(6);
        let mut pairs = Vec::new();
        for (place, &a) in slowest.iter().enumerate() {
            for &b in &slowest[..place] {
                let [first, second] = [a, b].map(|it| &self.sampled[it]);
                let edges = [0].iter().chain(&first.changes).chain(&second.changes);
                let mut levels: Vec<_> = edges
                    .map(|&at| (at, first.level_at(at), second.level_at(at)))
                    .collect();
                levels.sort_unstable();
                let is_idle = |level: bool| {
                    levels
                        .iter()
                        .any(|&(at, a, b)| at > 2 && a != level && b != level)
                };
                let Some(level) = [left.level, !left.level]
                    .into_iter()
                    .find(|&it| !is_idle(it))
                else {
                    continue;
                };
                let Some(&(_, is_first, _)) = levels.iter().find(|(_, a, b)| a != b) else {
                    continue;
                };
                let [a, b] = if is_first == level { [a, b] } else { [b, a] };
                let half = guess.with(left.line, a, level != left.level, EXPLAINS);
                pairs.push(half.with(right.line, b, level != right.level, EXPLAINS));
            }
        }
        pairs.truncate(2);
        pairs
    }

    /// A load pulse may be high or low, so long as it lies between the frames.
    fn loads(&self, guess: &Guess, word: u32) -> Vec<Guess> {
        let Some(line) = self.pinout.load.filter(|&line| self.is_open(line)) else {
            return vec![guess.clone()];
        };
        let best = |level| {
            let mut framers = self.framers(guess, level, word).into_iter();
            framers.find(|(channel, it)| {
                let sampled = &self.sampled[*channel];
                it.count > 1 && sampled.edges_at(!level) <= sampled.edges() / 8
            })
        };
        let found = [false, true].into_iter().filter_map(best);
        found
            .map(|(channel, _)| guess.with(line, channel, false, EXPLAINS))
            .collect()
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

    /// How much a channel looks like a data line: it moves often, and close to the clock's edges.
    fn merit(&self, channel: usize) -> f64 {
        let sampled = &self.sampled[channel];
        sampled.closeness * (sampled.changes.len() as f64).ln_1p()
    }

    /// Keeps the `count` channels that move closest to the clock's edges.
    fn keep_closest(&self, channels: &mut Vec<usize>, count: usize) {
        let closeness = |&it: &usize| (self.sampled[it].closeness * 4.0).round() as u8;
        channels.sort_by_key(|it| Reverse((closeness(it), self.sampled[*it].changes.len())));
        channels.truncate(count);
    }

    fn serial_data(&self, guess: &Guess, word: u32) -> Vec<Guess> {
        let line = self.pinout.data[0][0];
        if !self.is_open(line) {
            return vec![guess.clone()];
        }
        let frames = self.frames(guess);
        let mut channels = self.moving(guess);
        channels.retain(|&it| word == 1 || self.sampled[it].alignment(word, &frames) < 0.9);
        self.keep_closest(&mut channels, 2);
        channels
            .into_iter()
            .map(|it| guess.with(line, it, false, 0.0))
            .collect()
    }

    fn parallel_data(&self, guess: &Guess) -> Vec<Guess> {
        let forms = &self.pinout.data;
        let is_given = |form: &&Vec<LineId>| form.iter().all(|&line| !self.is_open(line));
        if forms.iter().any(|form| is_given(&form)) {
            return vec![guess.clone()];
        }
        let mut guesses = Vec::new();
        for form in forms {
            let mut orders = self.rows(guess, form);
            // Half of a wide bus moves like a narrow one, but is seldom one.
            if form.len() <= SCATTERED && guesses.is_empty() && guess.prior > -SHARED_BUS {
                let scattered = self.scattered(guess, form).into_iter();
                let is_new = |order: &Vec<usize>| orders.iter().all(|(known, _)| known != order);
                let new: Vec<_> = scattered.filter(is_new).collect();
                orders.extend(new.into_iter().map(|order| (order, -IN_A_ROW)));
            }
            for (order, prior) in orders {
                let mut guess = Guess {
                    prior: guess.prior + prior,
                    ..guess.clone()
                };
                let open = form
                    .iter()
                    .zip(order)
                    .filter(|(line, _)| self.is_open(**line));
                guess
                    .lines
                    .extend(open.map(|(&line, channel)| (line, channel, false)));
                guesses.push(guess);
            }
        }
        guesses
    }

    /// Whether the channels of `order` can be the lines of `form`.
    fn fits(&self, guess: &Guess, form: &[LineId], order: &[usize]) -> bool {
        form.iter()
            .zip(order)
            .all(|(line, &channel)| match self.given[line.0] {
                Given::Channel(given) => given == channel,
                _ => self.sampled[channel].is_in_step && self.unused(guess).any(|it| it == channel),
            })
    }

    /// Neighbouring channels, in either order. A line may be stuck, or its bit never be set.
    fn rows(&self, guess: &Guess, form: &[LineId]) -> Vec<(Vec<usize>, f64)> {
        let all: Vec<usize> = (0..self.sampled.len()).collect();
        let both = |row: &[usize]| [row.to_vec(), row.iter().rev().copied().collect()];
        let mut rows: Vec<_> = all.windows(form.len()).flat_map(both).collect();
        let still = |row: &[usize]| row.iter().filter(|&&it| !self.moves(it)).count();
        rows.retain(|row| still(row) <= form.len() / 4 && self.fits(guess, form, row));
        let merit = |row: &[usize]| -> f64 {
            let moving = row.iter().filter(|&&it| self.moves(it));
            moving.map(|&it| self.merit(it)).sum()
        };
        rows.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        rows.truncate(if self.is_thorough { 10 } else { 6 });
        let prior = |row: &[usize]| IN_A_ROW - EXPLAINS * still(row) as f64;
        rows.into_iter()
            .map(|row| (row.clone(), prior(&row)))
            .collect()
    }

    /// Every order of the likeliest sets of channels.
    fn scattered(&self, guess: &Guess, form: &[LineId]) -> Vec<Vec<usize>> {
        let open: Vec<usize> = (0..form.len())
            .filter(|&bit| self.is_open(form[bit]))
            .collect();
        let mut channels = self.moving(guess);
        self.keep_closest(&mut channels, SCATTERED + 3);
        let unlike_data = |&it: &usize| (self.pairing(it) - self.sampled[it].closeness, it);
        let mut channels: Vec<(f64, usize)> = channels.iter().map(unlike_data).collect();
        channels.sort_by(|a, b| a.0.total_cmp(&b.0));
        let channels: Vec<usize> = channels
            .iter()
            .take(open.len() + 1)
            .map(|it| it.1)
            .collect();
        let mut sets = subsets(&channels, open.len());
        sets.truncate(if self.is_thorough { 3 } else { 1 });
        let given = |line: &LineId| {
            self.channel_of(guess, *line)
                .map_or(0, |(channel, _)| channel)
        };
        let fill = |channels: Vec<usize>| {
            let mut order: Vec<usize> = form.iter().map(given).collect();
            open.iter()
                .zip(channels)
                .for_each(|(&bit, channel)| order[bit] = channel);
            order
        };
        sets.iter()
            .flat_map(|set| permutations(set))
            .map(fill)
            .collect()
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
