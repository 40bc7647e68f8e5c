//! Adds to a report what its HTML form shows beyond the verdicts.

use std::borrow::Borrow;

use rayon::prelude::*;

use super::waveform::Waveform;
use super::worst_cases::worst_cases;
use crate::capture::{Capture, CaptureError};
use crate::diagnose::Completed;
use crate::model::{CaptureReport, Dimensioning, Illustrations, Report, Setup};
use crate::render::{VIEWER_BYTES, pack};
use crate::session::recording::{Recorder, Recording};
use crate::session::{CheckError, Result, Session, check_recording};
use crate::spec::{Bus, CheckKind, Spec};

/// More would not fit the page's size.
const MAX_CAPTURES: usize = 24;

/// Adds the viewer, drawings of the worst cases, and the transfers around the findings, for
/// [`Report::write_html`]. `open` gives the capture that has a place in `report.captures`.
///
/// Each capture is read once more, unless it came from [`check_illustrated`]. Of many captures, only
/// the most telling of those with findings are. One that can no longer be read gets a warning.
///
/// ```
/// use wavelint::{Capture, Setup, Spec, report::Report};
///
/// let capture = Capture::open("traces/ml9040-parallel-faulty.vcd")?;
/// let (spec, setup) = (Spec::load("ml9040")?, Setup::default());
/// let mut report = Report::new(vec![wavelint::check(&capture, &spec, &setup)?]);
/// wavelint::illustrate(&mut report, &spec, &setup, |_| Ok(&capture));
/// report.write_html(&mut std::io::sink())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn illustrate<C: Borrow<Capture>>(
    report: &mut Report,
    spec: &Spec,
    setup: &Setup,
    open: impl Fn(usize) -> std::result::Result<C, CaptureError> + Sync,
) {
    illustrate_identified(report, Some(spec), setup, open);
}

/// As [`illustrate`], for captures whose spec or pins may have been identified, each on its own.
/// `spec` and `setup` are as they were given to [`complete`](crate::diagnose::complete).
pub fn illustrate_identified<C: Borrow<Capture>>(
    report: &mut Report,
    spec: Option<&Spec>,
    setup: &Setup,
    open: impl Fn(usize) -> std::result::Result<C, CaptureError> + Sync,
) {
    let mut chosen = report.by_interest();
    chosen.retain(|&place| {
        let capture = &report.captures[place];
        let is_wanted = report.captures.len() == 1 || !capture.findings.is_empty();
        is_wanted && capture.illustrations.viewer.is_none()
    });
    chosen.truncate(MAX_CAPTURES);
    // A page of many captures needs more of its room for their drawings.
    let shares = if report.captures.len() > 1 {
        2 * chosen.len()
    } else {
        1
    };
    let captures = report.captures.par_iter_mut().enumerate();
    captures
        .filter(|(place, _)| chosen.contains(place))
        .for_each(|(place, report)| {
            let gathered = open(place).map_err(Into::into).and_then(|capture| {
                let completed = Completed::of_report(report, spec, setup);
                let Some(Completed { spec, setup, .. }) =
                    completed.filter(|_| report.error.is_none())
                else {
                    return signals(capture.borrow(), setup);
                };
                let session = Session::after(report, capture.borrow(), spec, &setup)?;
                gather(report, &session, None, shares)
            });
            match gathered {
                Ok(illustrations) => report.illustrations = illustrations,
                // The error has said what is wrong with the file.
                Err(_) if report.error.is_some() => {}
                Err(error) => report.warnings.push(format!("it has no drawings: {error}")),
            }
        });
}

/// [`check`](crate::check) and [`illustrate`] for a page of one capture, which is quicker than the
/// two in turn: most captures are read only once.
pub fn check_illustrated(
    capture: &Capture,
    spec: &Spec,
    setup: &Setup,
) -> std::result::Result<CaptureReport, CheckError> {
    let (mut report, recording) = check_recording(capture, spec, setup, true)?;
    let recording = recording.filter(|it| !it.is_needlessly_thin && it.shows_findings_of(&report));
    let session = Session::after(&report, capture, spec, setup)?;
    report.illustrations = gather(&report, &session, recording, 1)?;
    Ok(report)
}

/// Where the check has failed, the signals as they are may show why.
fn signals(capture: &Capture, setup: &Setup) -> Result<Illustrations> {
    let waveform = Waveform {
        setup: setup.clone(),
        ..Waveform::default()
    };
    Ok(waveform.explore(capture)?.report.illustrations)
}

/// Makes a pass unless there is a recording. The viewer gets one of `shares` parts of the room.
fn gather(
    report: &CaptureReport,
    session: &Session<'_>,
    recording: Option<Recording>,
    shares: usize,
) -> Result<Illustrations> {
    let recording = match recording {
        Some(recording) => recording,
        None => (Recorder::of_pins(session).one_of(shares).keeping(report)).run(session)?,
    };
    let command = [
        "wavelint",
        "view",
        &report.path,
        "--spec",
        session.spec.id(),
    ];
    let mut illustrations = Illustrations {
        dimensioning: Some(dimensioning(session)),
        transfers: recording.transfers_near(&report.findings),
        command: command.map(str::to_owned).into(),
        ..Illustrations::default()
    };
    illustrations.worst_cases = worst_cases(report, session, &recording, &illustrations);
    let anchors = recording.anchors(report);
    illustrations.viewer = pack(recording, &anchors, VIEWER_BYTES / shares);
    Ok(illustrations)
}

fn dimensioning(session: &Session<'_>) -> Dimensioning {
    let behind: Option<&Bus> = session.behind.as_ref().map(|(bus, _)| *bus);
    let buses =
        (behind.into_iter().chain([session.bus])).chain(session.spec.buses_beside(session.bus));
    let rules = buses.flat_map(|bus| &bus.rules);
    let setups = rules.filter(|rule| rule.checks[0].kind == CheckKind::Setup);
    let behind = behind.iter().flat_map(|bus| &bus.rules);
    Dimensioning {
        setups: setups.map(|rule| rule.id.clone()).collect(),
        behind_expander: behind.map(|rule| rule.id.clone()).collect(),
        uncertainty_ns: session.resolution.uncertainty.as_ns(),
    }
}
