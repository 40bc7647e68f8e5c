//! Holds an analog capture of a few COMs and SEGs against the multiplexing scheme.
//!
//! It takes two passes. `prescan` learns how the pins were sampled, and keeps the start of a few.
//! In that, `search` finds the scan: a `view` of the `edges` gives a `grid` of slots and a `table`
//! of their voltages, and each of the `candidates` gets a `fit` to one COM. The `slicer` then follows
//! that COM through the whole capture, and `gather` keeps sums of every pin, from which come the
//! `rules` and the `causes`. Without a scan, DC is still measured over any `repeat` that shows.

mod bridge;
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
mod table;
mod trace;
mod view;

use super::error::DriveError;
use super::options::Drive;
use crate::capture::Capture;
use crate::model::{CaptureReport, Measured, Status};
use crate::units::decimal;
use crate::units::text::printable;
use causes::Fault;
use expectation::Expectation;
use fit::{FEWEST_SAMPLES, Fit};
use measure::Measurement;
use prescan::Prescan;
use probes::Probed;
use search::NoScan;

pub use options::Comparison;

/// So many frames hold a whole selection, wherever they start.
const FRAMES_FOR_A_SELECTION: f64 = 1.2;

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
        let host = comparison.programmed.as_deref();
        let is_off = host.is_some_and(|host| host.programmed.is_grounded == Some(true));
        let (mut drive, mut comparison) = (self.clone(), comparison.clone());
        if let Some(host) = host.filter(|_| !is_off) {
            let pixels;
            (drive, pixels) = self.as_programmed(host)?;
            comparison.pixels.get_or_insert(pixels);
        }
        let cx = Context::new(capture, &drive, &comparison)?;
        let mut report = cx.probed.describe(cx.prescan.span);
        report.spec = self.spec.map(|spec| spec.id().to_owned());
        report.chip = self.chip_name().map(str::to_owned);
        report.vdd = self.vdd.map(|vdd| vdd.0);
        let assumed = self.chip().and_then(|chip| chip.assumed.as_ref());
        (report.notes).extend(assumed.map(|why| format!("the chip's waveform is assumed: {why}")));
        match is_off {
            true => cx.report_display_off(&mut report),
            false => cx.report(&mut report)?,
        }
        if let Some(host) = host {
            report.warnings.extend(host.warnings.iter().cloned());
            let note = match is_off {
                true => {
                    "the host has switched the display off, so every pin should be at 0 V; --at picks another moment of the bus capture"
                }
                false => "the mode and the picture to expect are those that the host programmed",
            };
            report.notes.push(note.to_owned());
        }
        Ok(report)
    }
}

/// The capture after the first pass, and what is expected of it.
struct Context<'a> {
    probed: Probed<'a>,
    prescan: Prescan,
    expected: Expectation<'a>,
}

impl<'a> Context<'a> {
    fn new(
        capture: &'a Capture,
        drive: &'a Drive<'a>,
        comparison: &'a Comparison,
    ) -> Result<Self, DriveError> {
        capture.require_time_unit()?;
        let probed = Probed::new(capture, drive, comparison)?;
        let prescan = Prescan::of(&probed)?;
        if prescan.duration() <= 0.0 && comparison.from.or(comparison.to).is_some() {
            let problem =
                printable(capture.name()).to_string() + " has nothing between --from and --to";
            let advice = "`wavelint signals` shows where it starts and ends";
            return Err(DriveError::invalid(problem, advice));
        }
        let mut pins = prescan.pins.iter().zip(prescan.centred(|_| None));
        let expected = Expectation {
            drive,
            comparison,
            pinout: probed.pinout.clone(),
            duties: drive.duties(),
            is_ground_lost: pins.all(|(pin, is_centred)| is_centred || !pin.moves()),
        };
        Ok(Self {
            probed,
            prescan,
            expected,
        })
    }

    /// How many frames the capture holds at least, if it lasts for so many polarities.
    fn fewest_frames(&self, polarities: f64) -> f64 {
        let seconds = self.probed.duration_ns(self.prescan.duration()) / 1e9;
        self.expected.fewest_frames(polarities, seconds)
    }

    fn holds_a_selection(&self, polarities: f64) -> bool {
        self.fewest_frames(polarities) > FRAMES_FOR_A_SELECTION
    }

    /// Whether an expected line has too few samples.
    fn is_coarse_for_a_line(&self) -> bool {
        let sample = self.probed.duration_ns(self.prescan.resolution) / 1e9;
        (self.expected.shortest_line()).is_some_and(|line| FEWEST_SAMPLES * sample > line)
    }

    /// For each pin, whether it looks AC-coupled. `mean` gives its mean over whole repeats.
    fn ac_coupled(&self, mean: impl Fn(usize) -> Option<f64>) -> Vec<bool> {
        let is_meant = self.expected.has_rails_around_ground();
        let pins = self
            .prescan
            .centred(mean)
            .into_iter()
            .zip(&self.prescan.offsets);
        (pins.map(|(is_centred, &offset)| is_centred && !is_meant || offset != 0.0)).collect()
    }

    fn report(&self, report: &mut CaptureReport) -> Result<(), DriveError> {
        let (prescan, path) = (&self.prescan, printable(self.probed.capture.name()));
        let traced = prescan.zooms[0].pins.iter().copied();
        let (coms, segs) =
            prescan.best_first(&self.probed, traced.filter(|&p| prescan.pins[p].moves()));
        if coms.is_empty() {
            let problem = format!("no COM moves in {path}, so there is no scan to follow");
            let advice = "check the probe, the bias ladder and that the display is on; if that COM is stuck, capture another beside it";
            return Err(DriveError::invalid(problem, advice));
        }
        let moving = [coms, segs].concat();
        let scan = search::find(self, &moving);
        if let Err(NoScan::TooCoarse(samples)) = scan {
            let count = samples.map_or("fewer than six".into(), |n| {
                format!("about {}", decimal(n, 1))
            });
            let problem =
                format!("{path} has {count} samples a plateau, too few to tell it from its edges");
            return Err(DriveError::invalid(
                problem,
                "sample fast enough for six or more",
            ));
        }
        let bridge = bridge::find(self, &moving, scan);
        match bridge.map_or(scan, |pins| Err(NoScan::Bridged(pins))) {
            Ok(fit) => self.report_scan(report, &fit)?,
            Err(reason) => self.report_no_scan(report, moving[0], reason),
        }
        Ok(())
    }

    fn report_scan(&self, report: &mut CaptureReport, fit: &Fit) -> Result<(), DriveError> {
        let gathered = gather::gather(self, fit)?;
        let m = Measurement::new(self, fit, &gathered);
        let troubles = rules::sum_up(self, rules::judge(&m)?, report);
        let failing = |rule| -> Vec<usize> {
            let failures = troubles
                .iter()
                .filter(|t| t.rule == rule && t.status == Status::Fail);
            failures.map(|failure| failure.pin).collect()
        };
        let (off_level, off_scan) = (failing("level"), failing("scan"));
        let mut faulty: Vec<_> = m.pins.iter().collect();
        faulty.retain(|pin| off_level.contains(&pin.place) || off_scan.contains(&pin.place));
        report.measured = Some(m.measured());
        report.screen = Some(rules::screen(self, Some(&m)));
        report.notes.extend(m.notes());
        self.explain(
            report,
            causes::find(&m, &faulty, &off_level),
            &m.is_ac_coupled,
        );
        report.overlay = Some(overlay::over_scan(&m, &troubles, report).into());
        Ok(())
    }

    fn report_no_scan(&self, report: &mut CaptureReport, com: usize, reason: NoScan) {
        rules::sum_up(self, rules::judge_unscanned(self, com, reason), report);
        let faults = match reason {
            NoScan::Bridged(pins) => vec![Fault::bridge(self, pins)],
            _ => Vec::new(),
        };
        self.add_trace(report, self.prescan.overview(com));
        self.explain(report, faults, &self.ac_coupled(|_| None));
    }

    fn report_display_off(&self, report: &mut CaptureReport) {
        rules::sum_up(self, rules::judge_display_off(self), report);
        self.add_trace(report, &self.prescan.zooms[self.prescan.zooms.len() - 1]);
    }

    /// Without a scan nothing is measured, and the picture lets one see why.
    fn add_trace(&self, report: &mut CaptureReport, trace: &trace::Trace) {
        report.measured = Some(Measured::default());
        report.screen = Some(rules::screen(self, None));
        let figure = overlay::as_measured(&self.probed, (trace, trace.end()), &trace.pins, report);
        report.overlay = Some(figure.into());
    }

    fn explain(&self, report: &mut CaptureReport, faults: Vec<Fault>, is_ac_coupled: &[bool]) {
        report.causes = faults
            .into_iter()
            .map(|fault| fault.into_cause(self))
            .collect();
        // Once the fault has a name, general advice on the rules that it breaks would only mislead.
        for rule in &mut report.rules {
            if let (Some(cause), Some(advice)) = (report.causes.first(), &mut rule.advice)
                && ["level", "dc", "scan"].contains(&rule.id.as_str())
            {
                *advice = format!("see the cause, {}", cause.kind);
            }
        }
        let pins = (0..is_ac_coupled.len()).filter(|&pin| is_ac_coupled[pin]);
        let names: Vec<String> = pins.map(|pin| self.probed.name(pin)).collect();
        if let Some(measured) = report.measured.as_mut().filter(|_| !names.is_empty()) {
            measured.ac_coupled = true;
            report.warnings.push(format!(
                "the inputs look AC-coupled, since they are centred on 0 V ({}); DC cannot be seen, so switch the scope to DC coupling",
                names.join(", ")
            ));
        }
    }
}
