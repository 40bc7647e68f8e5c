//! A timing diagram of any stretch of a capture.

use std::collections::HashSet;
use std::io::{self, Write};

use crate::capture::{Capture, SignalKind};
use crate::model::canvas::Canvas;
use crate::model::{CaptureReport, Marks, Setup, Window};
use crate::pins::{PinError, Signals, Tap, signals_in_scope};
use crate::render::plot::{Diagram, Violations, of_status};
use crate::render::{VIEWER_BYTES, pack, write_signals_page};
use crate::session::recording::{Recording, Row};
use crate::session::{CheckError, Session, Waiver, check};
use crate::spec::Spec;
use crate::units::text::counted;
use crate::units::{Seconds, instant};

const WIDTH: f64 = 1200.0;
/// The most lanes that are drawn without `--show`.
const USUAL_LANES: usize = 32;
const MAX_LANES: usize = 128;

/// What to draw of a capture. By default, its first signals over its whole length.
///
/// ```
/// let capture = wavelint::Capture::open("traces/ml9040-parallel-clean.vcd")?;
/// let drawn = wavelint::plot::Waveform::default().draw(&capture)?;
/// assert!(drawn.canvas.to_svg().starts_with("<svg"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Waveform<'a> {
    /// With a spec, the lanes are the chip's pins, and transfers and violations are drawn too.
    pub spec: Option<&'a Spec>,
    /// Its `from` and `to` are the stretch to draw.
    pub setup: Setup,
    /// The pins or signals to draw, in this order.
    pub show: Vec<String>,
    /// Rules whose violations are drawn as warnings.
    pub waivers: Vec<Waiver>,
}

/// A finished timing diagram.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Drawn {
    /// The picture.
    pub canvas: Canvas,
    /// What it leaves out, and the pin_events of the capture.
    pub warnings: Vec<String>,
}

/// An HTML page on which to explore a capture's signals, with no chip and no verdict.
#[derive(Clone, Debug)]
pub struct Page {
    pub(super) report: CaptureReport,
}

impl Page {
    /// What it leaves out, and the oddities of the capture.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }

    /// See [`CaptureReport::set_command`].
    pub fn set_command(&mut self, command: Vec<String>) {
        self.report.set_command(command);
    }

    /// Writes one file that works offline and stays under 5 MB.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        write_signals_page(&self.report, out)
    }
}

impl Waveform<'_> {
    /// Reads the capture's own signals into a page with a viewer. The spec plays no part: with one,
    /// [`check_illustrated`](crate::check_illustrated) gives a report that has the viewer.
    pub fn explore(&self, capture: &Capture) -> Result<Page, CheckError> {
        capture.require_time_unit()?;
        let mut warnings = capture.warnings().to_vec();
        let rows = self.rows(capture, None, &mut warnings)?;
        let recording = Recording::of_signals(capture, &rows, &self.setup, None)?;
        let diagram = Diagram {
            contents: recording.contents(self.window(capture, &recording)?),
            width: WIDTH,
            heading: None,
            zero: None,
            dimension: None,
            violations: Vec::new(),
        };
        let (extent, sampling) = (recording.window_of(recording.extent), capture.sampling());
        let mut report = CaptureReport {
            path: capture.name().to_owned(),
            sample_period_ns: sampling.period.map(Seconds::as_ns),
            sampling: Some(sampling.source),
            start_ns: Some(extent.start),
            end_ns: Some(extent.end),
            warnings,
            ..CaptureReport::default()
        };
        report.illustrations.signals = Some(diagram.draw());
        report.illustrations.viewer = pack(recording, &[], VIEWER_BYTES);
        report.set_command(
            ["wavelint", "view", capture.name()]
                .map(str::to_owned)
                .into(),
        );
        Ok(Page { report })
    }

    /// Reads the capture and draws it. Memory does not grow with the number of edges.
    pub fn draw(&self, capture: &Capture) -> Result<Drawn, CheckError> {
        capture.require_time_unit()?;
        let mut warnings = Vec::new();
        let report = self.judge(capture, &mut warnings)?;
        let session = self
            .spec
            .map(|spec| Session::new(capture, spec, &self.setup))
            .transpose()?;
        let rows = self.rows(capture, session.as_ref(), &mut warnings)?;
        let recording = Recording::of_stretch(capture, session.as_ref(), &rows, &self.setup)?;
        let window = self.window(capture, &recording)?;

        let stretch = format!("{} to {}", instant(window.start), instant(window.end));
        let conditions = report.iter().flat_map(CaptureReport::conditions);
        let subtitle: Vec<String> = [stretch].into_iter().chain(conditions).collect();
        let diagram = Diagram {
            contents: recording.contents(window),
            width: WIDTH,
            heading: Some([capture.name().to_owned(), subtitle.join(" · ")]),
            zero: None,
            dimension: None,
            violations: report.as_ref().map_or(Vec::new(), violations),
        };
        let canvas = diagram.draw();
        Ok(Drawn { canvas, warnings })
    }

    fn judge(
        &self,
        capture: &Capture,
        warnings: &mut Vec<String>,
    ) -> Result<Option<CaptureReport>, CheckError> {
        let Some(spec) = self.spec else {
            if self.setup.bus.is_some() || !self.setup.pins.is_empty() {
                let advice = "give --spec, or pick signals with --show";
                return Err(CheckError::setup("--pin and --bus need a spec", advice));
            }
            return Ok(None);
        };
        match check(capture, spec, &self.setup) {
            Ok(mut report) => {
                for Waiver { rule, reason, .. } in &self.waivers {
                    report.waive(rule, reason);
                }
                warnings.append(&mut report.warnings);
                Ok(Some(report))
            }
            // Draw a silent bus anyway, since the picture shows why it is silent.
            Err(CheckError::NoActivity { problem, .. }) => {
                warnings.push(problem);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn window(&self, capture: &Capture, recording: &Recording) -> Result<Window, CheckError> {
        let extent = recording.window_of(recording.extent);
        let [from, to] = [self.setup.from, self.setup.to].map(|time| time.map(Seconds::as_ns));
        let window = Window {
            start: from.map_or(extent.start, |from| from.max(extent.start)),
            end: to.map_or(extent.end, |to| to.min(extent.end)),
        };
        if window.length() > 0.0 {
            return Ok(window);
        }
        // The recording has stopped at `--to`.
        let whole = Recording::of_signals(capture, &[], &self.setup, None)?;
        let [start, end] = whole.window_of(whole.extent).ends().map(instant);
        let (problem, advice) = match from.or(to) {
            Some(_) => (
                "has nothing between --from and --to",
                "give two times in that range, the earlier as --from",
            ),
            None => ("has no length", "there is nothing to draw"),
        };
        let problem = format!("{} {problem}", capture.name());
        Err(CheckError::setup(
            problem,
            format!("it runs from {start} to {end}; {advice}"),
        ))
    }

    fn rows(
        &self,
        capture: &Capture,
        session: Option<&Session<'_>>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Row>, CheckError> {
        let in_scope = &signals_in_scope(capture, self.setup.scope.as_deref())?;
        let signals = Signals { capture, in_scope };
        let pins = session.map_or(Vec::new(), Row::of_pins);
        let mut rows = Vec::new();
        for name in self.show.iter().map(|name| name.trim()) {
            let is_named = |row: &&Row| self.spec.is_some_and(|spec| row.shows(name, &spec.pins));
            let mut named: Vec<Row> = pins.iter().filter(is_named).cloned().collect();
            if named.is_empty() {
                let taps = signals.taps(name).map_err(|_| {
                    let problem = format!("--show {name} is not one signal of {}", capture.name());
                    PinError::listing(capture, problem, "name one of them")
                })?;
                named = Row::of_taps(name, &taps, capture);
            }
            rows.extend(named);
        }
        if rows.len() > MAX_LANES {
            let problem = format!("--show asks for {} lanes", rows.len());
            return Err(CheckError::setup(
                problem,
                format!("the limit is {MAX_LANES}"),
            ));
        }
        match (rows.is_empty(), session) {
            (false, _) => Ok(rows),
            (true, Some(_)) => Ok(pins),
            (true, None) => usual_rows(&signals, warnings),
        }
    }
}

/// The rows drawn by default: signals nearest the top scope first, and each net only once.
fn usual_rows(signals: &Signals<'_>, warnings: &mut Vec<String>) -> Result<Vec<Row>, CheckError> {
    let (capture, all) = (signals.capture, signals.capture.signals());
    let mut ids = signals.in_scope.to_vec();
    ids.sort_by_key(|id| all[id.0].scope.len());
    let mut nets = HashSet::new();
    ids.retain(|&id| all[id.0].kind != SignalKind::Other && nets.insert(capture.net(id)));
    let is_flat = ids.iter().all(|id| all[id.0].scope == all[ids[0].0].scope);

    let (mut rows, mut drawn) = (Vec::new(), 0);
    for &id in &ids {
        if rows.len() >= USUAL_LANES {
            break;
        }
        let signal = &all[id.0];
        let name = if is_flat {
            signal.name.clone()
        } else {
            signal.path()
        };
        let mut taps: Vec<Tap> = Tap::all_of(capture, id)
            .into_iter()
            .map(|(_, tap)| tap)
            .collect();
        // Keep the file's bit order, whether the vector is declared [7:0] or [0:7].
        taps.sort_by_key(|tap| tap.identity(capture));
        taps.truncate(64 * USUAL_LANES);
        rows.extend(Row::of_taps(&name, &taps, capture));
        drawn += 1;
    }
    if rows.is_empty() {
        let problem = format!("{} has no logic or analog signal", capture.name());
        return Err(CheckError::setup(problem, "there is nothing to draw"));
    }
    if drawn < ids.len() {
        let all = counted(ids.len() as u64, "signal");
        warnings.push(format!(
            "only the first {drawn} of {all} are drawn; pick with --show or --scope"
        ));
    }
    Ok(rows)
}

fn violations(report: &CaptureReport) -> Vec<Violations> {
    let lane = |marks: Marks<'_>| {
        let rule = marks.rule;
        let spans = marks.findings.iter().map(|f| (f.span(), rule.label_of(f)));
        Violations {
            rule: rule.id.clone(),
            color: of_status(marks.findings[0].status),
            spans: spans.collect(),
            unmarked: (marks.unmarked)
                .map(|(from, count)| (from, format!("{count} more are not marked"))),
        }
    };
    report.marks().into_iter().map(lane).collect()
}
