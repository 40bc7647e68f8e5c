//! Guesses the data lines, and their order.

use super::{EXPLAINS, Given, Guess, Guesser, IN_A_ROW, SCATTERED, SHARED_BUS};
use crate::diagnose::combinations::{permutations, subsets};
use crate::spec::LineId;

impl Guesser<'_> {
    pub(super) fn serial_data(&self, guess: &Guess, word: u32) -> Vec<Guess> {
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

    pub(super) fn parallel_data(&self, guess: &Guess) -> Vec<Guess> {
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

    /// How much a channel looks like a data line: it moves often, and close to the clock's edges.
    fn merit(&self, channel: usize) -> f64 {
        let sampled = &self.sampled[channel];
        sampled.closeness * (sampled.changes.len() as f64).ln_1p()
    }
}
