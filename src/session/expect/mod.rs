//! The rule `screen`: holds a report's screen against the pictures and texts that are expected.

mod error;
mod file;
mod grid;
mod image;
mod search;

use std::path::Path;

use crate::model::{
    CaptureReport, Finding, Judged, RuleReport, SCREEN, Screen, ScreenComparison, Setup, Status,
    Technology,
};
use crate::units::instant;
use crate::units::text::counted;

pub use error::ExpectError;
use file::Content;
use grid::{Cells, Grid};

/// A picture or a text that a screen must show.
#[derive(Clone, Debug)]
pub struct Expected {
    /// The path, or the text in quotes.
    source: String,
    target: Target,
}

#[derive(Clone, Debug)]
enum Target {
    /// All of the screen.
    File(Content),
    /// Parts of neighbouring rows.
    Lines(Vec<String>),
}

/// A comparison, and what the rule says of it.
struct Outcome {
    comparison: ScreenComparison,
    message: String,
    advice: Option<String>,
}

impl Expected {
    /// Reads a file that [`Screen::encode`] made, or a PBM, XBM or PNG with one pixel a dot.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ExpectError> {
        let source = path.as_ref().display().to_string();
        let content = file::read(path.as_ref()).map_err(|error| {
            let problem = format!(
                "cannot read the expected screen {source}: {}",
                error.problem
            );
            ExpectError { problem, ..error }
        })?;
        let target = Target::File(content);
        Ok(Self { source, target })
    }

    /// Text that must stand somewhere in a row. After a line break or `\n` comes the next row.
    pub fn text(text: &str) -> Result<Self, ExpectError> {
        let lines: Vec<String> = text
            .replace("\\n", "\n")
            .lines()
            .map(String::from)
            .collect();
        if lines.iter().all(String::is_empty) {
            let advice = "give the characters that the display must show";
            return Err(ExpectError::new("the expected text is empty", advice));
        }
        Ok(Self {
            source: format!("\"{}\"", lines.join("\\n")),
            target: Target::Lines(lines),
        })
    }

    fn compare(&self, screen: &Screen) -> Result<Outcome, ExpectError> {
        let grids = match &self.target {
            Target::File(content) => grid::pair(content, screen),
            Target::Lines(lines) => search::place(lines, screen),
        };
        let [expected, shown] = grids.map_err(|error| {
            let problem = format!("cannot expect {}: {}", self.source, error.problem);
            ExpectError { problem, ..error }
        })?;
        let difference = expected.difference(&shown);
        let (status, message) = self.judge([&expected, &shown], &difference, screen);
        let screens = [&expected, &shown].map(|grid| grid.to_screen(screen.technology));
        Ok(Outcome {
            advice: (status == Status::Fail).then(|| self.advice(&expected, &shown)),
            comparison: ScreenComparison {
                source: self.source.clone(),
                status,
                expected: screens[0]
                    .text
                    .clone()
                    .unwrap_or(screens[0].picture.clone()),
                difference,
                screens,
            },
            message,
        })
    }

    fn judge(
        &self,
        [expected, shown]: [&Grid; 2],
        difference: &[String],
        screen: &Screen,
    ) -> (Status, String) {
        let source = &self.source;
        let noun = match (shown.cells, screen.technology) {
            (Cells::Characters, _) => "character",
            (_, Technology::Digits) => "segment",
            _ => "dot",
        };
        if expected.size() != shown.size() {
            let [expected, shown] = [expected, shown].map(Grid::panel);
            return (
                Status::Fail,
                format!("{source} has {expected} {noun}s, and the screen {shown}"),
            );
        }
        let count = |sign| {
            difference
                .iter()
                .map(|row| row.matches(sign).count() as u64)
                .sum()
        };
        let all = expected.rows.iter().flatten().flatten().count() as u64;
        let of_all = |part: u64| format!("{part} of {}", counted(all, noun));
        let first = |sign| {
            let mut rows = difference.iter().enumerate();
            let (x, y) = rows
                .find_map(|(y, row)| Some((row.find(sign)?, y)))
                .unwrap_or_default();
            format!("first at column {x}, row {y}")
        };
        match (count('#'), count('?')) {
            (0, 0) if all == 0 => (
                Status::Inconclusive,
                format!("{source} ignores every {noun}"),
            ),
            (0, 0) => (Status::Pass, format!("the screen shows {source}")),
            (0, unknown) => {
                let message = format!(
                    "the capture does not show {} of {source}, {}",
                    of_all(unknown),
                    first('?')
                );
                (Status::Inconclusive, message)
            }
            _ if matches!(self.target, Target::Lines(_)) => {
                (Status::Fail, format!("the screen does not show {source}"))
            }
            (wrong, _) => {
                let message = format!(
                    "the screen differs from {source} in {}, {}",
                    of_all(wrong),
                    first('#')
                );
                (Status::Fail, message)
            }
        }
    }

    fn advice(&self, expected: &Grid, shown: &Grid) -> String {
        let renew = "if the screen is right, write the file again with `wavelint decode --screen`";
        if expected.size() != shown.size() {
            format!(
                "give --panel {}, if that is the panel's size",
                expected.panel()
            )
        } else if matches!(self.target, Target::Lines(_)) {
            "look at what the host writes with `wavelint decode`; if the text shows at another time, give --at".to_owned()
        } else if expected.is_inverse_of(shown) {
            format!("every dot is inverted, on the display or in the file; {renew}")
        } else if expected.differs_only_in_low_bits(shown) {
            format!("the colours differ only in low bits, which the display may not have; {renew}")
        } else {
            renew.to_owned()
        }
    }
}

impl CaptureReport {
    /// Adds the rule `screen`, with a case for each of `expected`, and updates the verdict. `setup`
    /// is the one that the capture was checked with.
    ///
    /// ```
    /// use wavelint::report::{Expected, Verdict};
    /// use wavelint::{Capture, Setup, Spec};
    ///
    /// let (capture, setup) = (Capture::open("traces/ml9040-parallel-clean.vcd")?, Setup::default());
    /// let mut report = wavelint::check(&capture, &Spec::load("ml9040")?, &setup)?;
    /// report.expect(&[Expected::text("No such words")?], &setup)?;
    /// assert_eq!(report.verdict, Verdict::Fail);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expect(&mut self, expected: &[Expected], setup: &Setup) -> Result<(), ExpectError> {
        if expected.is_empty() || self.error.is_some() {
            return Ok(());
        }
        let screen = self.screen.as_ref().ok_or_else(|| {
            let problem =
                "this bus does not reach the chip's display, so there is no screen to expect";
            ExpectError::new(problem, "choose another with --bus")
        })?;
        let outcomes = expected.iter().map(|expected| expected.compare(screen));
        let mut outcomes = outcomes.collect::<Result<Vec<_>, _>>()?;

        let end = self.end_ns.unwrap_or_default();
        let time = setup.screen_at.map_or(end, |time| time.as_ns());
        if let Some((_, why)) = self
            .observations
            .first_doubt
            .filter(|&(start, _)| start <= time)
        {
            outcomes
                .iter_mut()
                .for_each(|outcome| outcome.doubt(Status::Fail, why));
        }
        // A `--to` past the end of the capture just means the end.
        if time > end && setup.screen_at != setup.to {
            let late = format!("the capture ends at {}, before --at", instant(end));
            // A firmware that stops early must not get through, so a difference still fails.
            outcomes
                .iter_mut()
                .for_each(|outcome| outcome.doubt(Status::Pass, &late));
            self.warnings.push(late);
        }
        self.set_rules(vec![rule(&outcomes, time.min(end))]);
        (self.screen_comparisons).extend(outcomes.into_iter().map(|outcome| outcome.comparison));
        Ok(())
    }
}

impl Outcome {
    /// Makes it inconclusive if it has this status.
    fn doubt(&mut self, status: Status, reason: &str) {
        if self.comparison.status == status {
            (self.comparison.status, self.advice) = (Status::Inconclusive, None);
            self.message = format!("{}, but {reason}", self.message);
        }
    }
}

fn rule(outcomes: &[Outcome], time_ns: f64) -> Judged {
    let finding = |outcome: &Outcome| Finding {
        limit: None,
        rule: SCREEN.to_owned(),
        status: outcome.comparison.status,
        start_ns: time_ns,
        end_ns: time_ns,
        measured: None,
        message: outcome.message.clone(),
    };
    let mut findings: Vec<Finding> = outcomes.iter().map(finding).collect();
    let count = |status| findings.iter().filter(|case| case.status == status).count() as u64;
    let worst = findings.iter().min_by_key(|case| case.status).cloned();
    let status = worst
        .as_ref()
        .map_or(Status::NotExercised, |case| case.status);
    let rule = RuleReport {
        status,
        passed: count(Status::Pass),
        failed: count(Status::Fail),
        inconclusive: count(Status::Inconclusive),
        decisive: status != Status::Pass,
        advice: outcomes.iter().find_map(|outcome| outcome.advice.clone()),
        worst,
        ..RuleReport::new(SCREEN, "Expected screen")
    };
    findings.retain(|case| case.status != Status::Pass);
    Judged { rule, findings }
}
