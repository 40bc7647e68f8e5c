//! Holds an analog capture of a few COMs and SEGs against the multiplexing scheme.
//!
//! It takes three passes. The first two find the slots and the scan in one COM (`survey`, `edges`,
//! `recognise`, `fit`, `lock`, `choice`, `square`). The third cuts every pin into slots (`slicer`)
//! and keeps sums of their plateaus (`calibration`, `gather`), on which the `rules` are judged.
//! Without a scan, only where the COM `rests` is judged.

mod calibration;
mod choice;
mod edges;
mod expectation;
mod fit;
mod gather;
mod ladder;
mod limits;
mod lock;
mod measure;
mod overlay;
mod pattern;
mod probes;
mod recognise;
mod rests;
mod rules;
mod slicer;
mod square;
mod stats;
mod survey;

use super::error::DriveError;
use super::options::Drive;
use super::pixels::Pixels;
use crate::capture::Capture;
use crate::model::{CaptureReport, Measured, Screen};
use crate::units::text::printable;
use crate::units::{Seconds, Volts, decimal};
use expectation::Expectation;
use lock::{Finder, Unlocked};
use measure::Measurement;
use probes::Probed;
use survey::Survey;

/// How a capture is to be compared. The default finds the pins by name, and expects no picture.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// Assignments such as `COM1=CH1` or `SEG1..SEG3=CH2..CH4`.
    pub pins: Vec<String>,
    /// The picture that the panel should show. Its `?` and whatever it lacks are ignored.
    pub pixels: Option<Pixels>,
    /// How far a plateau may be from its level; by default the spec's figure, or a quarter of a
    /// bias step.
    pub tolerance: Option<Volts>,
    /// The most DC that may lie across a pixel; by default 50 mV.
    pub dc_limit: Option<Volts>,
    /// The scope's DC error; by default 1 % of VLCD.
    pub accuracy: Option<Volts>,
    /// Where on the capture's axis to start.
    pub from: Option<Seconds>,
    /// Where to stop.
    pub to: Option<Seconds>,
}

impl Comparison {
    fn validate(&self) -> Result<(), DriveError> {
        let limits = [
            ("--tolerance", self.tolerance),
            ("--dc-limit", self.dc_limit),
            ("--accuracy", self.accuracy),
        ];
        for (option, limit) in limits {
            if let Some(limit) = limit.filter(|limit| !(0.0..=1000.0).contains(&limit.0)) {
                let problem = format!("{option} {limit} is out of range");
                return Err(DriveError::invalid(problem, "give 0 V to 1000 V"));
            }
        }
        Ok(())
    }
}

impl Drive<'_> {
    /// Judges an analog capture of at least one COM by the rules `level`, `frame-rate`, `dc`,
    /// `scan` and `pixels`. What this drive leaves open is taken from the capture.
    ///
    /// ```
    /// use wavelint::Capture;
    /// use wavelint::drive::{Comparison, Drive};
    /// use wavelint::report::Verdict;
    ///
    /// let capture = Capture::open("traces/drive/healthy.csv")?;
    /// let report = Drive::default().compare(&capture, &Comparison::default())?;
    /// assert_eq!(report.verdict, Verdict::Pass);
    /// assert_eq!(report.measured.and_then(|measured| measured.duty), Some(4));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compare(
        &self,
        capture: &Capture,
        comparison: &Comparison,
    ) -> Result<CaptureReport, DriveError> {
        self.validate()?;
        comparison.validate()?;
        capture.require_time_unit()?;
        let probed = Probed::new(capture, self, comparison)?;
        let expected = Expectation::new(self, probed.pinout.clone());
        let survey = Survey::of(&probed)?;
        if survey.end <= survey.start && comparison.from.or(comparison.to).is_some() {
            let problem = format!(
                "{} has nothing between --from and --to",
                printable(capture.name())
            );
            return Err(DriveError::invalid(
                problem,
                "`wavelint signals` shows where it starts and ends",
            ));
        }
        let mut report = CaptureReport {
            spec: self.spec.map(|spec| spec.id().to_owned()),
            chip: self.chip_name().map(str::to_owned),
            vdd: self.vdd.map(|vdd| vdd.0),
            measured: Some(Measured::default()),
            screen: Some(Screen::default()),
            ..probed.describe(&survey)
        };
        let assumed = self.chip().and_then(|chip| chip.assumed.as_ref());
        (report.notes).extend(assumed.map(|why| format!("the chip's waveform is assumed: {why}")));

        let watched = &lock::watched_pins(&probed.pins, &survey);
        let finder = Finder {
            expected: &expected,
            pins: &probed.pins,
            survey: &survey,
            seconds: probed.duration_ns(survey.end - survey.start) / 1e9,
            watched,
            zooms: &survey.zooms(&probed, watched)?,
        };
        let lock = match finder.find() {
            Ok(lock) => lock,
            Err(reason) => {
                refuse_unfit(reason, &probed)?;
                report.set_rules(rules::without_timing(reason, &finder, &probed, comparison));
                report.screen = Some(rules::unknown_screen(&expected, &probed.pins));
                report.overlay = Some(overlay::unlocked(&probed, &survey, &report)?);
                return Ok(report);
            }
        };
        let gathered = gather::gather(&probed, &survey, &lock, &expected)?;
        let measurement = Measurement::new(&expected, comparison, &probed, &lock, &gathered);
        let (judged, troubles) = rules::judge(&measurement, &finder)?;
        report.set_rules(judged);
        report.measured = Some(measurement.measured());
        report.screen = Some(rules::screen(&measurement));
        report.notes.extend(measurement.notes());
        report.overlay = Some(overlay::draw(&measurement, &troubles, &report));
        Ok(report)
    }
}

/// A capture that no length of recording would make fit is an error, and not a result.
fn refuse_unfit(reason: Unlocked, probed: &Probed<'_>) -> Result<(), DriveError> {
    let path = printable(probed.capture.name());
    let too_coarse = |samples: &str| {
        Err(DriveError::invalid(
            format!("{path} has {samples} samples a plateau, too few to tell it from its edges"),
            "sample fast enough for six or more",
        ))
    };
    match reason {
        Unlocked::NoComMoves => Err(DriveError::invalid(
            format!("no COM moves in {path}, so there is no scan to follow"),
            "check the probe, the bias ladder and that the display is on; if that COM is stuck, capture another beside it",
        )),
        Unlocked::TooCoarse(samples) => too_coarse(&format!("about {}", decimal(samples, 1))),
        Unlocked::Aliased => too_coarse("fewer than six"),
        Unlocked::Irregular(_)
        | Unlocked::Unselected(_)
        | Unlocked::Unused(_)
        | Unlocked::Unclear => Ok(()),
    }
}
