//! Guesses the lines that frame the words: the selects, and a load pin.

use std::cmp::Reverse;

use super::{EXPLAINS, Guess, Guesser, SHARED_BUS};
use crate::diagnose::identify::behaviour::Frames;
use crate::diagnose::pinout::{Active, Shape};

impl Guesser<'_> {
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

    pub(super) fn selects(&self, guess: &Guess, word: u32) -> Vec<Guess> {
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
    pub(super) fn loads(&self, guess: &Guess, word: u32) -> Vec<Guess> {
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

    /// Whether a channel opens a frame with nearly every word, and closes it before the word ends.
    pub(super) fn ends_words_early(&self, channel: usize, level: bool) -> bool {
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
}
