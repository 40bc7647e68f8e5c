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
mod margins;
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
use crate::model::{CaptureReport, Measured};
use crate::units::decimal;
use crate::units::text::printable;
use causes::Fault;
use expectation::Expectation;
use fit::{Fit, NoScan};
use measure::Measurement;
use prescan::Prescan;
use probes::Probed;
use rules::Outcome;
use trace::Trace;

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
        let host = comparison.programmed.as_deref();
        let is_off = host.is_some_and(|host| host.programmed.is_grounded == Some(true));
        let (mut drive, mut comparison) = (self.clone(), comparison.clone());
        if let Some(host) = host.filter(|_| !is_off) {
            let pixels;
            (drive, pixels) = self.as_programmed(host)?;
            comparison.pixels.get_or_insert(pixels);
        }
        capture.require_time_unit()?;
        let probed = &Probed::new(capture, &drive, &comparison)?;
        let prescan = &Prescan::of(probed)?;
        if prescan.duration() <= 0.0 && comparison.from.or(comparison.to).is_some() {
            let path = printable(capture.name());
            let problem = format!("{path} has nothing between --from and --to");
            let advice = "`wavelint signals` shows where it starts and ends";
            return Err(DriveError::invalid(problem, advice));
        }
        let cx = Context {
            probed,
            prescan,
            expected: Expectation::new(&drive, probed, prescan),
        };

        let mut report = probed.describe(prescan.span, &prescan.warnings);
        report.spec = self.spec.map(|spec| spec.id().to_owned());
        report.chip = self.chip_name().map(str::to_owned);
        report.vdd = self.vdd.map(|vdd| vdd.0);
        let assumed = self.chip().and_then(|chip| chip.assumed.as_ref());
        (report.notes).extend(assumed.map(|why| format!("the chip's waveform is assumed: {why}")));
        if is_off {
            let whole = &prescan.zooms[prescan.zooms.len() - 1];
            cx.report_trace(&mut report, rules::unscanned::judge_off(&cx), whole);
            let note = "the host has switched the display off, so every pin should be at 0 V; --at picks another moment of the bus capture";
            report.notes.push(note.to_owned());
        } else {
            cx.report(&mut report)?;
            let note = "the mode and the picture to expect are those that the host programmed";
            report.notes.extend(host.map(|_| note.to_owned()));
        }
        (report.warnings).extend(host.iter().flat_map(|host| host.warnings.clone()));
        Ok(report)
    }
}

/// The capture after the first pass, and what is expected of it.
struct Context<'a> {
    probed: &'a Probed<'a>,
    prescan: &'a Prescan,
    expected: Expectation<'a>,
}

impl Context<'_> {
    /// For each pin, whether it looks AC-coupled. `mean` gives its mean over whole repeats.
    fn ac_coupled(&self, mean: impl Fn(usize) -> Option<f64>) -> Vec<bool> {
        match self.expected.has_rails_around_ground() {
            true => vec![false; self.probed.pins.len()],
            false => self.prescan.centred(mean),
        }
    }

    fn report(&self, report: &mut CaptureReport) -> Result<(), DriveError> {
        let (prescan, path) = (self.prescan, printable(self.probed.capture.name()));
        let mut moving = prescan.zooms[0].pins.clone();
        moving.retain(|&pin| prescan.pins[pin].moves());
        if moving.iter().all(|&pin| self.probed.is_seg(pin)) {
            let problem = format!("no COM moves in {path}, so there is no scan to follow");
            let advice = "check the probe, the bias ladder and that the display is on; if that COM is stuck, capture another beside it";
            return Err(DriveError::invalid(problem, advice));
        }
        let scan = search::find(self, &moving);
        if let Err(NoScan::TooCoarse(samples)) = scan {
            let count = samples.map(|count| format!("about {}", decimal(count, 1)));
            let count = count.as_deref().unwrap_or("fewer than six");
            let problem =
                format!("{path} has {count} samples a plateau, too few to tell it from its edges");
            let advice = "sample fast enough for six or more";
            return Err(DriveError::invalid(problem, advice));
        }
        let bridge = bridge::find(self, &moving, scan);
        let reason = match bridge.map_or(scan, |pins| Err(NoScan::Bridged(pins))) {
            Ok(fit) => return self.report_scan(report, &fit),
            Err(reason) => reason,
        };
        let outcomes = rules::unscanned::judge(self, moving[0], reason);
        self.report_trace(report, outcomes, prescan.overview(moving[0]));
        let faults = Vec::from_iter(bridge.map(|pins| Fault::bridge(self, pins)));
        self.explain(report, faults, &self.ac_coupled(|_| None));
        Ok(())
    }

    fn report_scan(&self, report: &mut CaptureReport, fit: &Fit) -> Result<(), DriveError> {
        let gathered = gather::gather(self, fit)?;
        let m = Measurement::new(self, fit, &gathered);
        let (rows, troubles) = rules::sum_up(self, rules::judge(&m)?);
        report.set_rules(rows);
        report.measured = Some(m.measured());
        report.screen = Some(rules::screen(self, Some(&m)));
        report.notes.extend(m.notes());
        self.explain(report, causes::find(&m, &troubles), &m.is_ac_coupled);
        report.overlay = Some(overlay::draw(&m, &troubles, report).into());
        Ok(())
    }

    /// Without a scan nothing is measured, and the picture lets one see why.
    fn report_trace(&self, report: &mut CaptureReport, outcomes: [Outcome; 5], trace: &Trace) {
        report.set_rules(rules::sum_up(self, outcomes).0);
        report.measured = Some(Measured::default());
        report.screen = Some(rules::screen(self, None));
        let mut pins = trace.pins.clone();
        pins.sort_unstable();
        let figure = overlay::as_measured(self.probed, (trace, trace.end()), &pins, report);
        report.overlay = Some(figure.into());
    }

    fn explain(&self, report: &mut CaptureReport, faults: Vec<Fault>, is_ac_coupled: &[bool]) {
        let causes = faults.into_iter().map(|fault| fault.into_cause(self));
        report.causes = causes.collect();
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
