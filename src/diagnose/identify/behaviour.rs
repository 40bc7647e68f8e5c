//! What the channels do, whatever chip they belong to: which look like clocks, and how the others
//! move against each of those.

use std::cmp::Reverse;

use crate::capture::{Level, Recording, Ticks};

/// How many edges of a clock are looked at.
const MAX_EDGES: usize = 1 << 13;
/// How many pulses show whether a channel looks like a clock.
const MAX_PULSES: usize = 1 << 11;
/// A line of a bus changes at most this often between two edges of its clock.
const MAX_BETWEEN_EDGES: usize = 4;

/// When a channel goes from one logic level to the other.
pub(super) struct Toggles {
    starts_high: bool,
    times: Vec<Ticks>,
    /// The stretch in which the list is complete.
    start: Ticks,
    end: Ticks,
}

/// A channel's likeness to a clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pulses {
    pub count: usize,
    /// The level of the pulses, and so not the one at which it rests.
    pub level: bool,
    /// Their usual width, and the usual time from one to the next.
    pub width: Ticks,
    pub period: Ticks,
    /// Whether most have that width.
    is_regular: bool,
    /// Whether it never pauses, as an oscillator or a PWM.
    pub is_free_running: bool,
}

impl Toggles {
    pub fn new(recording: &Recording) -> Self {
        let (mut starts_high, mut now, mut times) = (None, false, Vec::new());
        for &(time, level) in recording.levels.iter() {
            let is_high = match level {
                Level::Low => false,
                Level::High => true,
                // An open drain has a pull-up, but a pin that is not yet driven has no level.
                Level::Floating if starts_high.is_some() => true,
                _ => continue,
            };
            if starts_high.is_some() && is_high != now {
                times.push(time);
            }
            (starts_high, now) = (starts_high.or(Some(is_high)), is_high);
        }
        Self {
            starts_high: starts_high.unwrap_or(true),
            times,
            start: recording.extent.start,
            end: recording.extent.end,
        }
    }

    pub fn count(&self) -> usize {
        self.times.len()
    }

    /// The level after so many toggles.
    fn level_after(&self, toggles: usize) -> bool {
        self.starts_high ^ (toggles % 2 == 1)
    }

    /// The times at which it goes to `level`.
    fn edges(&self, level: bool) -> impl Iterator<Item = Ticks> + Clone {
        let first = usize::from(self.starts_high == level);
        self.times.iter().copied().skip(first).step_by(2)
    }

    /// `None` for a channel with too few pulses to carry a word.
    pub fn pulses(&self) -> Option<Pulses> {
        let times = &self.times[..self.times.len().min(2 * MAX_PULSES)];
        if times.len() < 8 {
            return None;
        }
        let sorted = |level: bool, toggles: usize| {
            let spans = times
                .windows(toggles + 1)
                .skip(usize::from(self.starts_high == level));
            let mut lengths: Vec<Ticks> = spans.step_by(2).map(|t| t[toggles] - t[0]).collect();
            lengths.sort_unstable();
            lengths
        };
        // The level at which a bus rests is the one with the long stays.
        let [low, high] = [false, true].map(|level| sorted(level, 1));
        let long = |widths: &[Ticks]| widths[widths.len() * 9 / 10];
        let level = long(&high) <= long(&low);
        let (widths, periods) = (if level { high } else { low }, sorted(level, 2));
        let (width, period) = (widths[widths.len() / 4], periods[periods.len() / 4]);
        let idle = (times[0] - self.start).max(self.end - self.times[self.times.len() - 1]);
        let is_steady = periods[periods.len() - 1].max(idle) / 2 <= period;
        Some(Pulses {
            count: self.times.len() / 2,
            level,
            width,
            period,
            is_regular: widths[widths.len() * 3 / 4] / 2 <= width,
            is_free_running: is_steady && periods.len() >= 64,
        })
    }

    /// How many whole I2C messages `data` has with this as the clock. It is 0 if most are not whole.
    pub fn i2c_messages(&self, data: &Self) -> usize {
        let (mut passed, mut started) = (0, None);
        let (mut whole, mut broken) = (0, 0);
        let times = data.times.iter().take(MAX_EDGES);
        for (index, &time) in times.take_while(|&&time| time <= self.end).enumerate() {
            passed += self.times[passed..].partition_point(|&edge| edge < time);
            if !self.level_after(passed) || self.times.get(passed) == Some(&time) {
                continue;
            }
            // Nine clocks for each byte, and one more before the STOP.
            match started.map(|since: usize| (passed - since) / 2) {
                None => {}
                Some(clocks @ 9..) if clocks % 9 <= 1 => whole += 1,
                Some(_) => broken += 1,
            }
            started = (!data.level_after(index + 1)).then_some(passed);
        }
        // The prefix may end inside a long message.
        let is_cut = started.is_some_and(|since| self.times.len() - since > 4 * 18);
        if whole > broken {
            whole
        } else {
            usize::from(broken == 0 && is_cut && self.is_steady_under(data))
        }
    }

    /// Whether `data` moves often, and nearly always while this clock is low.
    fn is_steady_under(&self, data: &Self) -> bool {
        let is_low = |time: &&Ticks| !self.level_after(self.times.partition_point(|t| t <= *time));
        let count = data.count().min(256);
        count >= 16 && data.times[..count].iter().filter(is_low).count() + 2 >= count
    }
}

/// At most `count` channels that could be a clock or a strobe, the likeliest first.
pub(super) fn clocks(channels: &[Toggles], pulses: &[Option<Pulses>], count: usize) -> Vec<usize> {
    let pulsing = pulses.iter().enumerate();
    let mut clocks: Vec<_> = pulsing
        .filter_map(|(channel, it)| Some((channel, (*it)?)))
        .collect();
    let merit = |it: &Pulses| it.count * if it.is_regular { 3 } else { 2 };
    clocks.sort_by_key(|(_, it)| (it.is_free_running, Reverse(merit(it))));
    let mut kept = Vec::new();
    while kept.len() < count && !clocks.is_empty() {
        let (clock, own) = clocks.remove(0);
        kept.push(clock);
        if !own.is_free_running && !clocks.is_empty() {
            // What keeps close to this clock and moves less is a line of its bus.
            let sampled = sample(channels, clock, own, own.level, false);
            let is_follower = |it: &Sampled| it.is_in_step && it.closeness > 0.75;
            clocks.retain(|(it, pulses)| pulses.is_rival_of(own) || !is_follower(&sampled[*it]));
        }
    }
    kept
}

impl Pulses {
    /// A select that frames each word has as many pulses as the strobe, and data can have more.
    pub fn is_rival_of(self, clock: Self) -> bool {
        self.is_regular && (8 * self.count > 7 * clock.count || !clock.is_regular)
    }
}

/// One channel, as the edges of a clock see it.
pub(super) struct Sampled {
    starts_high: bool,
    /// For each toggle, how many edges have sampled the level before it.
    toggles: Vec<u32>,
    edges: u32,
    /// Whether it toggles after the last edge that is looked at.
    moves_later: bool,
    /// The edges at which its level is not that at the edge before.
    pub changes: Vec<u32>,
    /// Whether it moves no faster than the clock can follow.
    pub is_in_step: bool,
    /// The share of its toggles that lie close to an edge. Those of a bus's own lines do.
    pub closeness: f64,
}

/// All channels, as the edges at which `clock` goes to `level` see them.
///
/// With `is_before`, a change in the very instant of an edge comes too late for it.
pub(super) fn sample(
    channels: &[Toggles],
    clock: usize,
    pulses: Pulses,
    level: bool,
    is_before: bool,
) -> Vec<Sampled> {
    let edges: Vec<Ticks> = channels[clock].edges(level).take(MAX_EDGES).collect();
    let reach = pulses.period.saturating_mul(3);
    let last = match edges.last() {
        Some(&last) if edges.len() == MAX_EDGES => last,
        _ => channels[clock].end,
    };
    let one = |channel: &Toggles| {
        let times = &channel.times[..channel.times.partition_point(|&time| time <= last)];
        let (mut passed, mut close) = (0, 0);
        let place = |&time: &Ticks| {
            let is_passed = |edge: Ticks| edge < time || is_before && edge == time;
            while edges.get(passed).is_some_and(|&edge| is_passed(edge)) {
                passed += 1;
            }
            let mut around = edges[passed.saturating_sub(1)..].iter().take(2);
            close += usize::from(around.any(|edge| (edge - time).abs() <= reach));
            passed as u32
        };
        let toggles: Vec<u32> = times.iter().map(place).collect();
        let bursts = toggles.chunk_by(|a, b| a == b);
        let between = bursts.filter(|burst| (1..edges.len() as u32).contains(&burst[0]));
        let hurried = between
            .clone()
            .filter(|burst| burst.len() > MAX_BETWEEN_EDGES);
        let hurried: usize = hurried.map(<[u32]>::len).sum();
        let is_whole = edges.last().is_none_or(|&last| channel.end >= last);
        Sampled {
            starts_high: channel.starts_high,
            changes: between
                .filter(|burst| burst.len() % 2 == 1)
                .map(|burst| burst[0])
                .collect(),
            is_in_step: is_whole && 4 * hurried <= toggles.len(),
            closeness: close as f64 / toggles.len().max(1) as f64,
            moves_later: times.len() < channel.count(),
            edges: edges.len() as u32,
            toggles,
        }
    };
    channels.iter().map(one).collect()
}

/// How a channel divides the edges of a clock into frames, if it is a select or a load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frames {
    pub count: usize,
    /// The share of the frames that hold whole words.
    pub whole: f64,
    /// Whether nearly all edges lie inside frames.
    pub is_covering: bool,
    /// Whether all do, but for the first few, and there are several frames.
    pub is_exact: bool,
}

impl Sampled {
    /// The stretches in which it has `level`, as ranges of edges. Those with no edge are left out.
    pub fn stretches(&self, level: bool) -> impl Iterator<Item = (u32, u32)> + Clone {
        let starts = [0].into_iter().chain(self.toggles.iter().copied());
        let ends = self.toggles.iter().copied().chain([self.edges]);
        let all = starts
            .zip(ends)
            .skip(usize::from(self.starts_high != level));
        all.step_by(2).filter(|(start, end)| start < end)
    }

    pub fn level_at(&self, edge: u32) -> bool {
        self.starts_high ^ (self.toggles.partition_point(|&toggle| toggle <= edge) % 2 == 1)
    }

    pub fn edges(&self) -> u32 {
        self.edges
    }

    /// How many edges see `level`.
    pub fn edges_at(&self, level: bool) -> u32 {
        self.stretches(level).map(|(start, end)| end - start).sum()
    }

    pub fn is_copy_of(&self, other: &Self) -> bool {
        (self.starts_high, &self.toggles) == (other.starts_high, &other.toggles)
    }

    pub fn is_still(&self) -> bool {
        self.toggles.is_empty() && !self.moves_later
    }

    /// Whether nearly all edges see `level`. A host makes a few stray edges as it sets its pins up.
    pub fn rests_at(&self, level: bool) -> bool {
        self.edges_at(!level) <= (self.edges / 50).max(2).min(self.edges / 4)
    }

    /// Whether it is at `level` before the traffic, and never again.
    pub fn is_reset(&self, level: bool) -> bool {
        let is_early = |&last: &u32| last <= 2 && self.level_at(last) != level;
        self.toggles.len() <= 8 && !self.moves_later && self.toggles.last().is_some_and(is_early)
    }

    /// `None` if it never opens or closes a frame at `level`.
    pub fn frames(&self, level: bool, word: u32) -> Option<Frames> {
        let all = self.stretches(level);
        let count = all.clone().count();
        // The capture may cut the first frame and the last.
        let is_whole = |&(start, end): &(u32, u32)| {
            (end - start).is_multiple_of(word) || start == 0 || end == self.edges
        };
        (count > 0 && !self.toggles.is_empty()).then(|| Frames {
            count,
            whole: all.filter(is_whole).count() as f64 / count as f64,
            is_covering: self.rests_at(level),
            is_exact: count > 1 && self.stretches(!level).all(|(_, end)| end <= 2),
        })
    }

    /// The share of its changes that come at one place in a word, as those of a register select
    /// do. Words are counted from the start of each of the `frames`.
    pub fn alignment(&self, word: u32, frames: &[(u32, u32)]) -> f64 {
        let mut votes = vec![0; word as usize];
        for &edge in &self.changes {
            match frames[..frames.partition_point(|frame| frame.0 <= edge)].last() {
                Some(&(start, end)) if edge < end => votes[((edge - start) % word) as usize] += 1,
                _ => {}
            }
        }
        let most = votes.iter().copied().max().unwrap_or(0);
        f64::from(most) / f64::from(votes.iter().sum::<u32>().max(1))
    }
}
