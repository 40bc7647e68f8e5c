//! How a table's rows are spaced in time, inferred from its first rows and verified on the way.

use crate::capture::error::Fault;
use crate::capture::grid::{Grid, roundest};
use crate::capture::time::{Span, Ticks};
use crate::units::{Fraction, Seconds, to_float};

/// Rounded times can make the step between two rows wrong by this fraction of the period.
const ROUNDING: f64 = 0.55;
/// Fewer rows than these may be evenly spaced by chance.
const FEWEST_EVEN_ROWS: usize = 8;

#[derive(Clone, Debug)]
pub(super) enum Spacing {
    /// A row for each sample, this many ticks apart.
    Even(Fraction),
    /// A row for each change, on a grid that the file does not state.
    Grid(Box<Grid>),
    /// A row for each change, at a known rate.
    Changes,
    /// Rows wherever a simulator put them. Two may share a time.
    Exact,
}

pub(super) fn lost_digits(evidence: &str) -> Fault {
    Fault::malformed(lost_digits_problem(evidence))
}

pub(super) fn lost_digits_problem(evidence: &str) -> String {
    format!(
        "the times have lost their digits: {evidence}\n  a spreadsheet saves only the digits that it \
         shows; use the instrument's own file, or export with more digits"
    )
}

/// The period of rows that are evenly spaced, but for rounding and a few gaps.
pub(super) fn even_period(times: &[Ticks], tick: Seconds) -> Option<Fraction> {
    let mut gaps: Vec<Ticks> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let median = *gaps.get(gaps.len().checked_sub(1)? / 2)?;
    let regular =
        &gaps[..gaps.partition_point(|gap| *gap as f64 <= median as f64 * (1.0 + ROUNDING))];
    let missing = gaps.len() - regular.len();
    if median <= 0
        || (gaps[0] as f64) < median as f64 * (1.0 - ROUNDING)
        || missing * 20 > gaps.len()
    {
        return None;
    }
    let total = regular.iter().copied().map(i128::from).sum();
    let mean = Fraction::new(total, regular.len() as i128);
    // Rounding errors cancel within a run of rows, and are left only at its ends.
    let spread = (regular[regular.len() - 1] - regular[0]) as f64;
    let error = spread * (missing + 1) as f64 / regular.len() as f64;
    let [low, high] = [-error, error].map(|error| (to_float(mean) + error) * to_float(tick.0));
    let round = (1..=8).find_map(|digits| {
        let rate = || roundest(1.0 / high, 1.0 / low, digits).map(|rate| rate.recip());
        roundest(low, high, digits).or_else(rate)
    });
    Some(round.map_or(mean, |period| Seconds(period).per(tick)))
}

/// If each of many evenly spaced times has two rows, the row at which the first pair starts.
pub(super) fn even_pairs(times: &[Ticks], tick: Seconds) -> Option<usize> {
    let start = usize::from(times.first() != times.get(1));
    let (pairs, _) = times[start..].as_chunks();
    let firsts: Vec<Ticks> = pairs.iter().map(|[first, _]| *first).collect();
    let are_pairs = pairs.len() >= FEWEST_EVEN_ROWS && pairs.iter().all(|[a, b]| a == b);
    even_period(&firsts, tick)
        .filter(|_| are_pairs)
        .map(|_| start)
}

/// Whether rows only look uneven because their times have too few digits.
pub(super) fn is_rounded_grid(times: &[Ticks], resolution: Ticks) -> bool {
    let mut gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    times.len() >= FEWEST_EVEN_ROWS && gaps.all(|gap| (0..=2 * resolution).contains(&gap))
}

/// Whether rows of logic levels are samples, which repeat, and not a list of changes.
pub(super) fn are_samples(rows: usize, repeats: usize) -> bool {
    rows >= FEWEST_EVEN_ROWS && repeats > 0
}

/// Checks that all of a file's rows keep the spacing of its first ones.
pub(super) struct SpacingCheck {
    pub spacing: Spacing,
    pub last: Option<Ticks>,
    /// The shortest and the longest step between two rows with no sample missing.
    usual: (Ticks, Ticks),
}

impl SpacingCheck {
    pub fn new(spacing: Spacing) -> Self {
        let usual = match &spacing {
            Spacing::Even(period) => {
                let share = |share: f64| (to_float(*period) * share).round() as Ticks;
                (share(1.0 - ROUNDING).max(1), share(1.0 + ROUNDING).max(1))
            }
            Spacing::Grid(_) | Spacing::Changes => (1, Ticks::MAX),
            Spacing::Exact => (0, Ticks::MAX),
        };
        Self {
            spacing,
            last: None,
            usual,
        }
    }

    /// Checks the next rows' times. Stretches in which samples are missing are added to `gaps`.
    /// An error comes with the index of its row.
    pub fn verify(&mut self, times: &[Ticks], gaps: &mut Vec<Span>) -> Result<(), (usize, Fault)> {
        let (least, most) = self.usual;
        for (row, &time) in times.iter().enumerate() {
            match self.last {
                Some(last) if time - last > most => {
                    gaps.push(Span::new(last + least.midpoint(most), time))
                }
                Some(last) if time - last < least => return Err((row, too_close(time - last))),
                _ => {}
            }
            self.last = Some(time);
        }
        if let Spacing::Grid(grid) = &mut self.spacing {
            grid.verify(times);
        }
        Ok(())
    }
}

fn too_close(gap: Ticks) -> Fault {
    match gap {
        ..0 => Fault::malformed(
            "time runs backwards\n  the rows must be in the order in which they were captured",
        ),
        0 => lost_digits("this row has the same time as the one before"),
        _ => lost_digits("the rows were evenly spaced until this one"),
    }
}
