//! Holds an analog capture of a few COMs and SEGs against the multiplexing scheme.
//!
//! It takes three passes. `prescan` learns how the pins were sampled. `zoom` keeps the start of a
//! few pins, in which `search` finds the scan: `edges` give a `grid` of slots, and each of the
//! `candidates` gets a `fit` to one COM. The `slicer` then follows that COM through the whole
//! capture, and `gather` keeps sums of every pin, from which come the `rules` and the `causes`.
//! Without a scan, DC is still measured over any `repeat` that shows.

mod candidates;
mod causes;
mod contrast;
mod edges;
mod expectation;
mod fit;
mod gather;
mod grid;
mod integral;
mod ladder;
mod measure;
mod options;
mod overlay;
mod pattern;
mod plateau;
mod prescan;
mod probes;
mod repeat;
mod rules;
mod search;
mod slicer;
mod square;
mod stats;
mod timing;
mod trace;
mod view;
mod zoom;

use super::error::DriveError;
use super::options::Drive;
use crate::capture::Capture;
use crate::model::{CaptureReport, Measured, Status};
use crate::units::decimal;
use crate::units::text::printable;
use expectation::Expectation;
use fit::Fit;
use measure::Measurement;
use prescan::Prescan;
use probes::Probed;
use rules::Unscanned;
use search::{NoScan, Search};
use zoom::Zooms;

pub use options::Comparison;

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
        let Some(decoded) = &comparison.programmed else {
            return self.compare_as_given(capture, comparison);
        };
        if decoded.programmed.is_grounded == Some(true) {
            return Err(DriveError::invalid(
                "the host has switched the display off, so every COM and SEG should be at 0 V",
                "pick a moment of the bus capture at which it is on with --at",
            ));
        }
        let (drive, pixels) = self.as_programmed(decoded)?;
        let comparison = Comparison {
            pixels: comparison.pixels.clone().or(Some(pixels)),
            ..comparison.clone()
        };
        let mut report = drive.compare_as_given(capture, &comparison)?;
        report.warnings.extend(decoded.warnings.iter().cloned());
        report.notes.push(
            "the mode and the picture to expect are those that the host programmed".to_owned(),
        );
        Ok(report)
    }

    fn compare_as_given(
        &self,
        capture: &Capture,
        comparison: &Comparison,
    ) -> Result<CaptureReport, DriveError> {
        capture.require_time_unit()?;
        let mut probed = Probed::new(capture, self, comparison)?;
        let prescan = Prescan::of(&probed)?;
        if prescan.duration() <= 0.0 && comparison.from.or(comparison.to).is_some() {
            let problem = format!(
                "{} has nothing between --from and --to",
                printable(capture.name())
            );
            let advice = "`wavelint signals` shows where it starts and ends";
            return Err(DriveError::invalid(problem, advice));
        }
        probed.offsets = prescan.offsets();
        let mut expected = Expectation::new(self, probed.pinout.clone());
        expected.rate_setting =
            (comparison.programmed.as_ref()).and_then(|host| host.programmed.frame_rate);
        let mut moving = (0..probed.pins.len()).filter(|&place| prescan.moves(place));
        expected.is_ground_lost = moving.all(|place| prescan.is_centred(place));

        let mut report = CaptureReport {
            spec: self.spec.map(|spec| spec.id().to_owned()),
            chip: self.chip_name().map(str::to_owned),
            vdd: self.vdd.map(|vdd| vdd.0),
            ..probed.describe(prescan.span)
        };
        let assumed = self.chip().and_then(|chip| chip.assumed.as_ref());
        (report.notes).extend(assumed.map(|why| format!("the chip's waveform is assumed: {why}")));
        let search = Search {
            expected: &expected,
            probed: &probed,
            prescan: &prescan,
            zooms: &Zooms::record(&probed, &prescan)?,
        };
        match search.run() {
            Ok(fit) => report_scan(&mut report, &search, comparison, &fit)?,
            Err(reason) => {
                refuse_unfit(reason, &probed)?;
                report_no_scan(&mut report, &search, comparison, reason);
            }
        }
        Ok(report)
    }
}

fn report_scan(
    report: &mut CaptureReport,
    search: &Search<'_>,
    comparison: &Comparison,
    fit: &Fit,
) -> Result<(), DriveError> {
    let (probed, prescan) = (search.probed, search.prescan);
    let gathered = gather::gather(search, fit)?;
    let measurement = Measurement::new(
        (search.expected, comparison),
        (probed, prescan),
        fit,
        &gathered,
    );
    let (judged, troubles) = rules::judge(&measurement)?;
    let is_on_pin =
        |rule: &str, status| status == Status::Fail && ["level", "scan"].contains(&rule);
    let mut faulty: Vec<usize> = (troubles.iter())
        .filter(|t| is_on_pin(&t.rule, t.status))
        .map(|t| t.place)
        .collect();
    faulty.sort_unstable();
    faulty.dedup();
    report.set_rules(judged);
    report.causes = causes::find(&measurement, &faulty);
    report.measured = Some(measurement.measured(contrast::rms(&measurement)));
    report.screen = Some(rules::screen(&measurement));
    report.notes.extend(measurement.notes());
    warn_of_ac_coupling(report, probed, |place| measurement.is_ac_coupled(place));
    defer_to_causes(report);
    report.overlay = Some(overlay::draw(&measurement, &troubles, report));
    Ok(())
}

fn report_no_scan(
    report: &mut CaptureReport,
    search: &Search<'_>,
    comparison: &Comparison,
    reason: NoScan,
) {
    let (probed, zooms, moving) = (search.probed, search.zooms, search.moving_pins());
    let repetition = repeat::find(&zooms.traces, moving[0].index, search.prescan.resolution);
    let trace = repetition
        .as_ref()
        .map_or(&zooms.traces[zooms.traces.len() - 1], |found| found.trace);
    // A COM is like another pin only between its selections, or if the duty leaves it unused.
    let shows_frames = matches!(reason, NoScan::Unselected(_))
        || repetition.as_ref().is_some_and(|r| r.has_selections);
    let pairs = moving
        .iter()
        .enumerate()
        .flat_map(|(n, a)| moving[n + 1..].iter().map(move |b| (a, b)));
    let bridge = pairs
        .filter(|(a, b)| {
            shows_frames
                && !a.pin.is_seg()
                && (b.pin.is_seg() || search.expected.always_uses(b.pin))
        })
        .find(|(a, b)| causes::are_one_net(trace, a.index, b.index))
        .map(|(a, b)| [a.place.min(b.place), a.place.max(b.place)])
        .map(|places| (places, causes::bridged(probed, places, trace.start)));
    let unscanned = Unscanned {
        reason,
        search,
        repetition,
        bridge,
    };
    report.set_rules(rules::judge_unscanned(&unscanned, comparison));
    report
        .causes
        .extend(unscanned.bridge.as_ref().map(|(_, cause)| cause.clone()));
    report.measured = Some(Measured::default());
    report.screen = Some(rules::unknown_screen(search.expected, &probed.pins));
    warn_of_ac_coupling(report, probed, |place| unscanned.is_ac_coupled(place));
    defer_to_causes(report);
    report.overlay = Some(overlay::draw_unscanned(
        probed,
        trace,
        &zooms.places,
        report,
    ));
}

fn warn_of_ac_coupling(
    report: &mut CaptureReport,
    probed: &Probed<'_>,
    is_ac_coupled: impl Fn(usize) -> bool,
) {
    let places = (0..probed.pins.len()).filter(|&place| is_ac_coupled(place));
    let names: Vec<String> = places.map(|place| probed.name(place)).collect();
    if let Some(measured) = report.measured.as_mut().filter(|_| !names.is_empty()) {
        measured.ac_coupled = true;
        report.warnings.push(format!(
            "the inputs look AC-coupled, since they are centred on 0 V ({}); DC cannot be seen, so switch the scope to DC coupling",
            names.join(", ")
        ));
    }
}

/// Once the fault has a name, general advice on the rules that it breaks would only mislead.
fn defer_to_causes(report: &mut CaptureReport) {
    let Some(cause) = report.causes.first() else {
        return;
    };
    let explained = report
        .rules
        .iter_mut()
        .filter(|rule| ["level", "dc", "scan"].contains(&rule.id.as_str()));
    for advice in explained.filter_map(|rule| rule.advice.as_mut()) {
        *advice = format!("see the cause, {}", cause.kind);
    }
}

/// A capture that no length of recording would make fit is an error, and not a result.
fn refuse_unfit(reason: NoScan, probed: &Probed<'_>) -> Result<(), DriveError> {
    let path = printable(probed.capture.name());
    let too_coarse = |samples: &str| {
        Err(DriveError::invalid(
            format!("{path} has {samples} samples a plateau, too few to tell it from its edges"),
            "sample fast enough for six or more",
        ))
    };
    match reason {
        NoScan::NoComMoves => Err(DriveError::invalid(
            format!("no COM moves in {path}, so there is no scan to follow"),
            "check the probe, the bias ladder and that the display is on; if that COM is stuck, capture another beside it",
        )),
        NoScan::TooCoarse(Some(samples)) => too_coarse(&format!("about {}", decimal(samples, 1))),
        NoScan::TooCoarse(None) => too_coarse("fewer than six"),
        NoScan::Unselected(_) | NoScan::Unused(_) | NoScan::Unclear => Ok(()),
    }
}
