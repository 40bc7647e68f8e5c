//! What the sums say of the drive, and the levels and limits that it is held against.

use super::expectation::Expectation;
use super::gather::{Gathered, Group, PinSums};
use super::ladder::{biases, rails};
use super::lock::Lock;
use super::pattern::Pattern;
use super::probes::Probed;
use super::stats::{Moments, significant};
use super::{Comparison, limits};
use crate::drive::pinout::Pin;
use crate::drive::scheme::{Ladder, Level, Polarity};
use crate::model::{Bias, Duty, Measured, Waveform};
use crate::units::volts;

/// The share of a slot that an edge takes from 10 % to 90 %, beyond which nothing is settled.
const SLUGGISH: f64 = 0.52;
const FEW_SLOTS: u64 = 12;
const FEWEST_SLOTS: u64 = 4;
const FEWEST_EDGES: f64 = 3.0;
/// A figure that may be off by more than this share of it is not reported.
const VAGUE: f64 = 0.04;
/// A pin whose plateaus spread less than this share of a step is flat.
const FLAT: f64 = 0.15;

pub(super) struct Measurement<'a> {
    pub expected: &'a Expectation<'a>,
    pub comparison: &'a Comparison,
    pub probed: &'a Probed<'a>,
    pub lock: &'a Lock,
    pub gathered: &'a Gathered,
    pub pattern: Pattern,
    /// The voltages that the levels should have.
    pub ladder: Ladder,
    pub tolerance: f64,
    pub accuracy: f64,
    /// None if the COM shows too few levels, or no ladder has them.
    pub bias: Option<Bias>,
    vlcd: Option<f64>,
}

impl<'a> Measurement<'a> {
    pub fn new(
        expected: &'a Expectation<'a>,
        comparison: &'a Comparison,
        probed: &'a Probed<'a>,
        lock: &'a Lock,
        gathered: &'a Gathered,
    ) -> Self {
        let (drive, pattern) = (expected.drive, lock.scan.pattern);
        let (bottom, top) = rails(gathered, lock.reference);
        let accuracy = limits::accuracy(comparison, top - bottom);
        let (likely, bias) = biases(expected, lock, gathered, accuracy);
        let ladder = expected.ladder((bottom, top), likely, gathered.levels.step());
        Self {
            expected,
            comparison,
            probed,
            lock,
            gathered,
            pattern,
            ladder,
            tolerance: limits::tolerance(drive, comparison, &ladder),
            accuracy,
            bias,
            vlcd: (lock.scan.levels_seen > 2).then_some(top - bottom),
        }
    }

    pub fn duty(&self) -> Duty {
        self.pattern.sequence.duty
    }

    /// Each captured pin, with its place among them.
    pub fn pins(&self) -> impl Iterator<Item = (usize, Pin, &'a PinSums)> + use<'a> {
        let pins = self.probed.pins.iter().zip(&self.gathered.pins).enumerate();
        pins.map(|(place, (&pin, sums))| (place, pin, sums))
    }

    /// Whether its plateaus come within the tolerance of where they are heading.
    pub fn settles(&self, place: usize) -> bool {
        !self.is_sluggish()
            && self.gathered.pins[place].response.shortfall <= self.tolerance.max(self.accuracy)
    }

    /// Whether it is so slow that one level could pass for the next.
    pub fn is_blurred(&self, place: usize) -> bool {
        self.is_sluggish()
            || self.gathered.pins[place].response.shortfall > 0.5 * self.gathered.levels.step()
    }

    /// Edges that fill most of a slot hide where it ends, and with that how slow any pin is.
    fn is_sluggish(&self) -> bool {
        self.gathered.rounding.mean > SLUGGISH
    }

    /// Why the scan that was found may not be the true one, if it may not. One that was not
    /// foreseen needs better evidence.
    pub fn doubt(&self) -> Option<String> {
        let (reference, com) = (self.lock.reference, self.probed.name(self.lock.reference));
        // Too fine a grid cuts a slow edge into plateaus, whose edges then hardly keep to it.
        let is_cut_up = self.lock.tolerance > 0.3 && self.lock.scan.creep > 0.12;
        let is_slow = self.is_blurred(reference) || is_cut_up;
        // A slow COM can pass for another of several duties.
        let is_foreseen = self.expected.agrees(&self.pattern)
            && match self.expected.duties.len() {
                0 => false,
                1 => true,
                _ => !is_slow,
            };
        if !self.lock.scan.is_confirmed {
            Some(format!(
                "{com} is selected only once, so the duty does not show; capture more than two frames"
            ))
        } else if self.gathered.slots < FEW_SLOTS
            && self.gathered.edges.count() < FEWEST_EDGES
            && !self.pattern.is_static()
        {
            Some(format!(
                "{com} has too few edges to show how long a plateau is; capture more frames"
            ))
        } else if is_foreseen {
            None
        } else if is_slow {
            Some(format!("{com} is too slow for its levels to be told apart"))
        } else if self.lock.scan.is_polarity_vague {
            Some(format!(
                "{com} does not show when the polarity changes; give --duty and --waveform, or sample faster"
            ))
        } else {
            (!self.is_borne_out()).then(|| {
                format!("{com} keeps to no scan for long; capture more frames, with less noise")
            })
        }
    }

    /// Whether the reference COM mostly does what the pattern says, and nothing in between.
    fn is_borne_out(&self) -> bool {
        let (gathered, com) = (self.gathered, self.probed.pins[self.lock.reference]);
        let own = self.expected.assumed_line(com, self.duty()) as usize;
        let lines = &gathered.pins[self.lock.reference].lines;
        let wrong: u64 = (lines.iter().enumerate())
            .map(|(line, sums)| sums.clear[usize::from(line != own)])
            .sum();
        let (seen, found) = (gathered.levels, self.lock.scan.levels);
        let keeps_levels =
            (seen.swing() / found.swing() - 1.0).abs() < 0.25 && seen.step() > 0.5 * found.step();
        // Some line inversion fits almost any few slots.
        let is_inversion = matches!(self.pattern.sequence.waveform, Waveform::Lines(_));
        keeps_levels
            && (gathered.slots >= FEW_SLOTS || !is_inversion)
            && self.is_backed()
            && (lines[own].clear[1] >= 6 || 2.0 * (wrong as f64) < lines[own].lead.count)
            && 4 * gathered.interrupted <= gathered.slots
    }

    /// A few slots fit many patterns, as do one selection and less than a cycle of a line
    /// inversion. Only the pins being at their levels can then speak for one.
    fn is_backed(&self) -> bool {
        let gathered = self.gathered;
        let cycle = match self.pattern.sequence.waveform {
            Waveform::Lines(lines) if !self.pattern.is_shifted_b() => 2 * u64::from(lines),
            _ => 0,
        };
        // A COM with four levels of its own is no piece of another scan, whatever other pins do.
        let shows_ladder = self.lock.scan.levels_seen == 4 && self.bias > Some(Bias(2));
        let agrees = |place: usize| {
            self.is_on_ladder(place)
                || place != self.lock.reference && (shows_ladder || self.is_flat(place))
        };
        (self.lock.scan.is_confirmed || shows_ladder) && gathered.slots >= FEW_SLOTS.max(cycle)
            || self.pattern.is_static()
            || gathered.slots >= FEWEST_SLOTS && (0..gathered.pins.len()).all(agrees)
    }

    fn is_on_ladder(&self, place: usize) -> bool {
        let (sums, step) = (&self.gathered.pins[place], self.gathered.levels.step());
        let is_at_level = |(level, group): (Level, &Group)| {
            let is_within = |volts: f64, reach| (volts - self.ladder.volts(level)).abs() < reach;
            let mut extremes = group.lowest.into_iter().chain(group.highest);
            (group.volts.value()).is_none_or(|mean| is_within(mean, 0.3 * step))
                && extremes
                    .all(|(volts, _)| is_within(volts, 0.6 * step + 5.0 * sums.response.noise))
        };
        Level::ALL.into_iter().zip(&sums.groups).all(is_at_level)
    }

    /// Whether the plateaus are known for the levels that they are. That may be so where the
    /// capture is too short to show the duty.
    pub fn are_levels_known(&self) -> bool {
        match self.lock.scan.is_confirmed {
            true => self.doubt().is_none(),
            false => {
                // Of several duties, the wrong one may have brought its bias along.
                let has_ladder = |bias| bias == self.ladder.bias || self.expected.duties.len() == 1;
                self.bias.is_some_and(has_ladder) && !self.is_sluggish() && self.is_backed()
            }
        }
    }

    /// Whether the options and the bias leave no other duty, should the capture not show it.
    pub fn is_only_duty(&self) -> bool {
        let has_bias = |&&duty: &&Duty| {
            let biases = self.expected.drive.biases(duty);
            biases.is_empty() || self.bias.is_some_and(|bias| biases.contains(&bias))
        };
        let duties = &self.expected.duties;
        *duties == [self.duty()] || duties.iter().filter(has_bias).eq([&self.duty()])
    }

    /// Whether each slot is known for the line that it is.
    pub fn are_lines_known(&self) -> bool {
        self.are_levels_known()
            && self.lock.is_duty_sharp
            && (self.lock.scan.is_confirmed || self.is_only_duty())
    }

    /// Whether a COM is selected in a line, or a SEG on, where the capture can tell.
    pub fn state(&self, place: usize, line: u32) -> Option<bool> {
        let sums = &self.gathered.pins[place];
        let least_lead = 0.2 * self.gathered.levels.step() + sums.response.shortfall;
        sums.lines[line as usize].state(sums.response.noise, least_lead)
    }

    /// What `--pixels` says of a SEG in a line.
    pub fn expected_pixel(&self, column: u32, line: u32) -> Option<bool> {
        let row = self.expected.pinout.scan_order(line, self.duty());
        self.comparison.pixels.as_ref()?.get(row, column)
    }

    /// Whether a pin is flat although the scheme needs it to move. An off SEG at 1/4 bias need
    /// not, nor an unused COM at 1/2 bias.
    pub fn is_stuck(&self, place: usize) -> bool {
        self.is_too_flat(place, |column, line| self.expected_pixel(column, line))
    }

    /// Whether it is stuck whatever the picture should be, so that it shows none.
    pub fn is_dead(&self, place: usize) -> bool {
        self.is_too_flat(place, |_, _| None)
    }

    fn is_flat(&self, place: usize) -> bool {
        let (sums, step) = (&self.gathered.pins[place], self.gathered.levels.step());
        sums.volts.count >= 2.0 && sums.volts.deviation() <= FLAT * step + 1.5 * sums.response.noise
    }

    fn is_too_flat(&self, place: usize, pixel: impl Fn(u32, u32) -> Option<bool>) -> bool {
        let (sums, pin) = (&self.gathered.pins[place], self.probed.pins[place]);
        let step = self.gathered.levels.step();
        if !self.is_flat(place) {
            return false;
        }
        let ladder = Ladder {
            bottom: self.gathered.levels.0[0],
            vlcd: self.gathered.levels.swing(),
            bias: self.bias.unwrap_or(self.ladder.bias),
        };
        let could_hold = |held: Level, line: u32| {
            let is_seen =
                |&polarity: &Polarity| sums.lines[line as usize].in_polarity(polarity).count > 0.0;
            let (level_of, known): (fn(bool, Polarity) -> Level, _) = match pin {
                Pin::Seg(column) => (Level::of_seg, pixel(column, line)),
                com => (
                    Level::of_com,
                    Some(self.expected.line(com, self.duty()) == Some(line)),
                ),
            };
            [false, true]
                .into_iter()
                .filter(|&active| known != Some(!active))
                .any(|active| {
                    let mut seen = Polarity::BOTH.into_iter().filter(is_seen);
                    seen.all(|polarity| {
                        level_of(active, polarity).steps(ladder.bias) == held.steps(ladder.bias)
                    })
                })
        };
        let mut near = Level::ALL
            .into_iter()
            .filter(|&level| (ladder.volts(level) - sums.volts.mean).abs() < 0.9 * step);
        let explained = near.any(|held| (0..self.duty().0).all(|line| could_hold(held, line)));
        // One selection among many rests hardly shows in the deviation.
        let means = sums
            .lines
            .iter()
            .flat_map(|line| Polarity::BOTH.map(|polarity| line.in_polarity(polarity)));
        let strays = |cell: Moments| {
            (cell.mean - sums.volts.mean).abs()
                > 0.5 * step + 5.0 * sums.response.noise / cell.count.sqrt()
        };
        !explained && !means.filter(|cell| cell.count > 0.0).any(strays)
    }

    /// In static drive the waveforms differ only in what is called a frame.
    pub fn waveform(&self) -> Waveform {
        let drive = self.expected.drive;
        match self.pattern.is_static() {
            true => drive
                .waveform
                .or(drive.chip().map(|chip| chip.waveforms[0]))
                .unwrap_or(Waveform::A),
            false => self.pattern.sequence.waveform,
        }
    }

    pub fn slots_a_frame(&self) -> f64 {
        match (self.pattern.is_static(), self.waveform()) {
            (true, Waveform::B) => 1.0,
            (true, Waveform::Lines(lines)) => 1.0 / f64::from(lines),
            _ => self.pattern.sequence.slots_a_frame() as f64,
        }
    }

    /// The length of a slot, and its error as a share of it.
    pub fn slot_length(&self) -> (f64, f64) {
        let grid = self.lock.grid;
        let rounding = self.gathered.rounding.value().unwrap_or(1.0);
        let edge_error = grid
            .resolution
            .hypot((0.02 + 0.25 * rounding).min(0.05) * grid.length);
        let edges = self.gathered.edges;
        match edges.slope() {
            Some(length) => (length, edge_error / (length * edges.reach)),
            // The grid may then rest on an edge that the capture cuts.
            None => (grid.length, 0.5),
        }
    }

    pub fn is_rate_vague(&self) -> bool {
        self.slot_length().1 >= VAGUE
    }

    pub fn frame_rate(&self) -> Option<f64> {
        let frame = self.slot_length().0 * self.slots_a_frame();
        self.doubt()
            .is_none()
            .then(|| 1e9 / self.probed.duration_ns(frame))
    }

    pub fn measured(&self) -> Measured {
        let (scan, is_sure) = (&self.lock.scan, self.doubt().is_none());
        let shortfall = self.gathered.pins[self.lock.reference].response.shortfall;
        let digits = |value: f64| significant(value, 5);
        let shows_ladder = self.are_levels_known() && !self.is_sluggish();
        Measured {
            frame_rate_hz: self
                .frame_rate()
                .filter(|_| !self.is_rate_vague())
                .map(digits),
            vlcd: self
                .vlcd
                .filter(|vlcd| shows_ladder && shortfall < VAGUE * vlcd)
                .map(digits),
            duty: (is_sure && self.lock.is_duty_sharp).then_some(self.duty().0),
            bias: self.bias.filter(|_| shows_ladder).map(|bias| bias.0),
            waveform: (is_sure && !scan.is_polarity_vague && self.pattern.frozen.is_none())
                .then(|| self.waveform()),
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let Ladder { bottom, vlcd, bias } = self.ladder;
        let bias = if self.pattern.is_static() {
            String::new()
        } else {
            format!(" at {bias} bias")
        };
        let mut notes = vec![format!(
            "levels are held against rails of {} and {}{bias}; the scope's error is taken as {}",
            volts(bottom),
            volts(bottom + vlcd),
            volts(self.accuracy)
        )];
        let (duty, best) = (self.duty(), self.duty().best_bias());
        // A large middle resistor makes a sound ladder of another bias.
        if self.expected.drive.biases(duty).is_empty()
            && self.measured().bias.is_some_and(|bias| bias > best.0 + 1)
        {
            notes.push(format!(
                "no bias was expected; the best for {duty} duty is {best}"
            ));
        }
        for (place, pin, sums) in self.pins() {
            let name = self.probed.name(place);
            if pin.is_seg() && !self.is_stuck(place) && sums.lines.iter().any(|line| line.changes())
            {
                notes.push(format!(
                    "the picture on {name} changes during the capture; what changes reads as ?"
                ));
            } else if !pin.is_seg() && self.expected.is_free(pin, self.duty()) {
                notes.push(format!(
                    "{name} lies beyond the duty, so when it is selected is not judged"
                ));
            }
        }
        notes
    }
}
