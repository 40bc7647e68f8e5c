//! A program that uses every public item of the release. Most of the test is that it compiles.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Serialize;
use wavelint::decode::{self, Decoded, Format, Transfer, TransferKind, Writer};
use wavelint::drive::{
    Bias, Comparison, Drive, DriveError, Duty, ParseModeError, Picture, Pixels, PixelsError, Scan,
    Summary, Synthesis, Waveform,
};
use wavelint::plot::{self, Canvas, Drawn, ImageFormat, PlotError};
use wavelint::report::{
    Bin, Bounds, CaptureReport, Finding, Gate, Measured, PinMapping, Report, RuleReport,
    RuleSummary, Status, Unit, UnknownRule, Verdict, Waiver,
};
use wavelint::{
    Activity, Capture, CaptureError, CheckError, ControllerError, Fosc, Hertz, ListedSignal,
    Listing, OpenOptions, Panel, ParsePanelError, ParseQuantityError, PinError, Project,
    ProjectError, SamplingSource, Screen, Seconds, Setup, Spec, SpecError, Volts,
};

/// Every type in the list has the traits, and is `Debug`, `Send`, `Sync` and `Unpin`.
macro_rules! implement {
    ([$($type:ty),+]: $($bounds:tt)+) => {
        const _: fn() = || {
            fn has<T: Debug + Send + Sync + Unpin + $($bounds)+>() {}
            $(has::<$type>();)+
        };
    };
}

trait Plain: UnwindSafe + RefUnwindSafe {}
impl<T: UnwindSafe + RefUnwindSafe> Plain for T {}

implement!([Writer<Vec<u8>>]: Plain);
implement!([Capture]: Sized);
implement!([Canvas, Drawn, Picture, Synthesis]: Plain + Clone);
implement!([Spec]: Plain + Clone + Display);
implement!([Comparison, Drive<'static>, Gate, OpenOptions]: Plain + Clone + Default);
implement!([plot::Waveform<'static>, Project, Setup]: Plain + Clone + Default);
implement!([Pixels, Waiver]: Plain + Clone + Eq);
implement!([Format, Scan]: Plain + Copy + Eq + Default);
implement!([Fosc, ImageFormat]: Plain + Copy + Eq);
implement!([Panel, Waveform]: Plain + Copy + Eq + Display);
implement!([Bias, Duty, Hertz, Seconds, Status, Verdict]: Plain + Copy + Ord + Display);
implement!([Volts]: Plain + Copy + PartialOrd + Display);

trait Json: Plain + Clone + Serialize + JsonSchema {}
impl<T: Plain + Clone + Serialize + JsonSchema> Json for T {}

implement!([CaptureReport, Decoded, Report, Summary]: Json);
implement!([Finding, ListedSignal, Listing, RuleReport, RuleSummary, Transfer]: Json + PartialEq);
implement!([Activity, Bin, Bounds, Measured]: Json + Copy + PartialEq);
implement!([SamplingSource, Status, TransferKind, Unit, Verdict, Waveform]: Json + Copy + Eq);
implement!([PinMapping, Screen]: Json + Eq);
implement!([Measured, PinMapping, Screen, TransferKind]: Display);
implement!([Bounds, CaptureReport, Decoded, Measured, Screen, Seconds, Verdict, Volts]: Default);

implement!([Bias, Duty, Scan, Waveform]: FromStr<Err = ParseModeError>);
implement!([Fosc, Hertz, Seconds, Volts]: FromStr<Err = ParseQuantityError>);
implement!([Panel]: FromStr<Err = ParsePanelError>);
implement!([Pixels]: FromStr<Err = PixelsError>);

implement!([CaptureError, ProjectError, SpecError]: Error);
implement!([CheckError, DriveError]: Error + From<CaptureError> + From<PinError>);
implement!([CheckError]: From<ControllerError>);
implement!([ControllerError, ParseModeError, ParsePanelError]: Plain + Error);
implement!([PixelsError, PlotError, UnknownRule]: Plain + Error);
implement!([ParseQuantityError, PinError]: Plain + Error + Clone + Eq);

/// The struct or variant has these public fields, of exactly these types.
macro_rules! fields {
    ($($type:ident $(::$variant:ident)? { $($field:tt: $of:ty),* })+) => {$(
        fields!(@each $type, $type$(::$variant)?, $($field: $of),*);
    )+};
    (@each $type:ty, $path:path, $($field:tt: $of:ty),*) => {$(
        const _: fn(&mut $type) -> Option<&mut $of> = |value| match value {
            $path { $field: field, .. } => Some(field),
            #[allow(unreachable_patterns)]
            _ => None,
        };
    )*};
}

type Plot = plot::Waveform<'static>;
type StaticDrive = Drive<'static>;

fields! {
    Transfer {
        start_ns: f64, end_ns: f64, kind: TransferKind, read: bool, byte: Option<u8>,
        acknowledged: Option<bool>, meaning: String
    }
    Decoded { screen: Option<Screen>, notes: Vec<String>, warnings: Vec<String> }
    Comparison {
        pins: Vec<String>, pixels: Option<Pixels>, tolerance: Option<Volts>,
        dc_limit: Option<Volts>, accuracy: Option<Volts>, from: Option<Seconds>, to: Option<Seconds>
    }
    DriveError::NoDrive { 0: String }
    DriveError::Lacks { chip: String, asked: String, has: String }
    DriveError::Capture { 0: CaptureError }
    DriveError::Pins { 0: PinError }
    DriveError::Invalid { problem: String, advice: String }
    Waveform::Lines { 0: u32 }
    StaticDrive {
        spec: Option<&'static Spec>, duty: Option<Duty>, bias: Option<Bias>,
        waveform: Option<Waveform>, scan: Option<Scan>, vlcd: Option<Volts>, vdd: Option<Volts>,
        frame_rate: Option<Hertz>, fosc: Option<Fosc>, external_clock: bool
    }
    Picture::Pixels { 0: Pixels }
    Picture::Text { 0: String }
    Picture::Decoded { 0: Box<Decoded> }
    Summary {
        schema: u32, chip: Option<String>, duty: u32, bias: u32, waveform: Waveform, vlcd: f64,
        frame_rate_hz: f64, levels: Vec<f64>, level_names: Vec<String>, v_on_rms: f64,
        v_off_rms: f64, on_off_ratio: Option<f64>, best_bias: u32, dc: f64, repeat_frames: u64,
        warnings: Vec<String>
    }
    PlotError::TooLarge { 0: u32, 1: u32 }
    PlotError::Backend { 0: String }
    Drawn { canvas: Canvas, warnings: Vec<String> }
    Plot { spec: Option<&'static Spec>, setup: Setup, show: Vec<String>, waivers: Vec<Waiver> }
    CaptureReport {
        path: String, spec: Option<String>, chip: Option<String>, bus: Option<String>,
        data_lines: Option<u32>, verdict: Verdict, error: Option<String>,
        sample_period_ns: Option<f64>, sampling: Option<SamplingSource>, vdd: Option<f64>,
        supply_range: Option<String>, start_ns: Option<f64>, end_ns: Option<f64>,
        pins: Vec<PinMapping>, rules: Vec<RuleReport>, findings: Vec<Finding>,
        findings_omitted: u64, notes: Vec<String>, warnings: Vec<String>,
        measured: Option<Measured>, screen: Option<Screen>
    }
    PinMapping { pin: String, signal: String, tied: bool }
    Report {
        schema: u32, verdict: Verdict, captures: Vec<CaptureReport>, summary: Vec<RuleSummary>,
        unmet: Vec<String>, unused_waivers: Vec<String>, warnings: Vec<String>
    }
    Gate { waivers: Vec<Waiver>, required: Vec<String>, strict: bool }
    Waiver { rule: String, reason: String }
    Measured {
        frame_rate_hz: Option<f64>, vlcd: Option<f64>, duty: Option<u32>, bias: Option<u32>,
        waveform: Option<Waveform>
    }
    Bin { from: f64, to: f64, count: u64 }
    Bounds { min: Option<f64>, max: Option<f64> }
    Finding {
        rule: String, status: Status, start_ns: f64, end_ns: f64, measured: Option<f64>,
        message: String
    }
    RuleReport {
        id: String, name: String, status: Status, unit: Option<Unit>, limit: Option<Bounds>,
        observed: Option<Bounds>, passed: u64, failed: u64, inconclusive: u64,
        worst: Option<Finding>, margin: Option<f64>, decisive: bool, advisory: bool,
        settle_rate_hz: Option<f64>, reason: Option<String>, assumed: Option<String>,
        note: Option<String>, remark: Option<String>, advice: Option<String>,
        waiver: Option<String>, pins: Vec<String>, histogram: Vec<Bin>
    }
    RuleSummary {
        id: String, name: String, status: Status, unit: Option<Unit>, limit: Option<Bounds>,
        worst: Option<f64>, margin: Option<f64>, capture: usize, measured_in: u64, broken_in: u64
    }
    CheckError::Capture { 0: CaptureError }
    CheckError::Pins { 0: PinError }
    CheckError::Controller { 0: ControllerError }
    CheckError::Setup { problem: String, advice: String }
    CheckError::NoActivity { problem: String, advice: String }
    CaptureError::Unreadable { path: String, source: io::Error }
    CaptureError::Folder { 0: String }
    CaptureError::Empty { 0: String }
    CaptureError::UnknownFormat { 0: String }
    CaptureError::SaleaeSession { 0: String }
    CaptureError::Malformed { path: String, line: Option<u64>, problem: String }
    CaptureError::PastLimit { path: String, line: Option<u64>, what: &'static str, limit: usize }
    CaptureError::NoTimeUnit { path: String, problem: &'static str }
    OpenOptions {
        sample_rate: Option<Hertz>, timescale: Option<Seconds>, chunk_size: Option<NonZeroUsize>
    }
    ControllerError::Panel { panel: Panel, fits: String }
    ControllerError::Inapplicable { option: &'static str, chips: &'static str }
    ControllerError::Chip { 0: u8 }
    Activity::Logic { width: u32, changes: u64 }
    Activity::Analog { min: Option<f64>, max: Option<f64> }
    ListedSignal { name: String, activity: Activity }
    Listing {
        schema: u32, path: String, format: &'static str, sample_period_ns: f64,
        sampling: SamplingSource, time_unit_known: bool, start_ns: f64, end_ns: f64,
        signals: Vec<ListedSignal>, warnings: Vec<String>
    }
    Project { spec: Option<PathBuf>, setup: Setup, options: OpenOptions, gate: Gate }
    ProjectError::Unreadable { path: PathBuf, source: io::Error }
    ProjectError::Invalid { path: PathBuf, count: u64, shown: String }
    Screen { text: Option<Vec<String>>, pixels: Vec<String> }
    Fosc::At { 0: Hertz }
    Setup {
        bus: Option<String>, pins: Vec<String>, scope: Option<String>, vdd: Option<Volts>,
        fosc: Option<Fosc>, external_clock: bool, power_on: Option<Seconds>, from: Option<Seconds>,
        to: Option<Seconds>, screen_at: Option<Seconds>, panel: Option<Panel>, chip: Option<u8>,
        address: Option<u8>, drop_busy: bool, csr_high: bool, ssr_high: bool
    }
    SpecError::NotFound { name: String, advice: String }
    SpecError::Unreadable { path: PathBuf, source: io::Error }
    SpecError::Invalid { name: String, count: u64, shown: String }
    Volts { 0: f64 }
}

const _: [TransferKind; 5] = [
    TransferKind::Command,
    TransferKind::Data,
    TransferKind::Status,
    TransferKind::Address,
    TransferKind::Control,
];
const _: [Format; 3] = [Format::Text, Format::Json, Format::Csv];
const _: [Scan; 2] = [Scan::Forward, Scan::Reverse];
const _: [Waveform; 2] = [Waveform::A, Waveform::B];
const _: [Picture; 1] = [Picture::TestPattern];
const _: [ImageFormat; 2] = [ImageFormat::Svg, ImageFormat::Png];
const _: [Verdict; 4] = [
    Verdict::Error,
    Verdict::Fail,
    Verdict::Inconclusive,
    Verdict::Pass,
];
const _: [Status; 6] = [
    Status::Fail,
    Status::Inconclusive,
    Status::Warning,
    Status::Pass,
    Status::NotExercised,
    Status::NotMeasurable,
];
const _: [Unit; 4] = [Unit::Nanoseconds, Unit::Hertz, Unit::Volts, Unit::Percent];
const _: [SamplingSource; 5] = [
    SamplingSource::Given,
    SamplingSource::Stated,
    SamplingSource::Grid,
    SamplingSource::Simulator,
    SamplingSource::Assumed,
];
const _: [Activity; 1] = [Activity::Other];
const _: [Fosc; 2] = [Fosc::Min, Fosc::Max];

// A program may build these variants and this struct, so they cannot gain fields.
const _: fn(Hertz, u32, f64) -> (Fosc, Waveform, Volts) =
    |rate, lines, volts| (Fosc::At(rate), Waveform::Lines(lines), Volts(volts));
const _: fn(Pixels, String, Box<Decoded>) -> [Picture; 3] =
    |a, b, c| [Picture::Pixels(a), Picture::Text(b), Picture::Decoded(c)];

type Checked<T> = Result<T, CheckError>;
type Driven<T> = Result<T, DriveError>;
type Writes<T> = fn(&T, &mut dyn Write) -> io::Result<()>;
type Sink<'a> = &'a mut (dyn Write + Send);

const _: fn(&Capture, &Spec, &Setup) -> Checked<CaptureReport> = wavelint::check;
const _: fn(&CaptureReport, &Capture, &Spec, &Setup, Sink) -> io::Result<()> =
    wavelint::write_markers;
const _: fn(&Capture, &Spec, &Setup) -> Checked<Decoded> = decode::screen;
const _: fn(&Capture) -> &str = Capture::name;
const _: fn(&Capture) -> Result<Listing, CaptureError> = Listing::of;
const _: fn(&str, &str) -> Result<Spec, SpecError> = Spec::parse;
const _: [fn(&Spec) -> &str; 2] = [Spec::id, Spec::chip];
const _: fn(&Spec) -> Option<&str> = Spec::description;
const _: fn(&Spec) -> bool = Spec::has_display;
const _: fn(Hertz) -> f64 = Hertz::as_hz;
const _: fn(Hertz) -> Seconds = Hertz::period;
const _: fn(i64) -> Seconds = Seconds::from_ns;
const _: fn(Seconds) -> f64 = Seconds::as_ns;
const _: fn(Vec<CaptureReport>) -> Report = Report::new;
const _: [Writes<Report>; 4] = [
    Report::write_text,
    Report::write_html,
    Report::write_junit,
    Report::write_csv,
];
const _: [Writes<Synthesis>; 3] = [
    Synthesis::write_text,
    Synthesis::write_csv,
    Synthesis::write_vcd,
];
const _: Writes<Listing> = Listing::write_text;
const _: fn(&CaptureReport) -> Option<&Canvas> = CaptureReport::overlay;
const _: for<'a> fn(&'a CaptureReport, &str) -> Option<&'a RuleReport> = CaptureReport::rule;
const _: fn(&mut CaptureReport, &str, &str) -> bool = CaptureReport::waive;
const _: fn(&RuleReport) -> u64 = RuleReport::measurements;
const _: fn(&Gate, &mut Report, Option<&Spec>) -> Result<bool, UnknownRule> = Gate::apply;
const _: fn(&Screen) -> Canvas = Screen::draw;
const _: fn(&Canvas, ImageFormat) -> Result<Vec<u8>, PlotError> = Canvas::encode;
const _: fn(&Canvas) -> String = Canvas::to_svg;
const _: fn(&Path) -> Option<ImageFormat> = ImageFormat::from_path;
const _: fn(&Plot, &Capture) -> Checked<Drawn> = Plot::draw;
const _: fn(&StaticDrive, &Capture, &Comparison) -> Driven<CaptureReport> = Drive::compare;
const _: fn(&StaticDrive, &Picture, Option<u32>) -> Driven<Synthesis> = Drive::synthesize;
const _: fn(&Synthesis, &[String]) -> Driven<Canvas> = Synthesis::plot;
const _: fn(&Synthesis) -> Summary = Synthesis::summary;

// The generic functions are called below.

fn path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(file)
}

#[test]
fn a_program_checks_a_capture_and_writes_a_report() -> Result<(), Box<dyn Error>> {
    assert_eq!(Project::FILE_NAME, "wavelint.toml");
    let project: Result<_, ProjectError> = Project::load(path("tests/release/users/project.toml"));
    let Project {
        spec,
        setup,
        options,
        mut gate,
        ..
    } = project?;
    let spec: Result<_, SpecError> = Spec::load(spec.unwrap());
    let spec = spec?;
    assert!(
        spec.files()
            .any(|file: &Path| file.ends_with("ml9044a.toml"))
    );
    assert!(spec.buses().any(|bus: &str| bus == "serial"));
    assert!(Spec::built_in().any(|name: &'static str| name == "ml9044a"));

    let file = path("traces/ml9044a-parallel-faulty.vcd");
    assert!(Capture::recognises(&file));
    let capture: Result<_, CaptureError> = Capture::open_with(&file, &options);
    let mut capture = capture?;
    capture.on_progress(|done: f64| assert!((0.0..=1.0).contains(&done)));
    let mut report = Report::new(vec![wavelint::check(&capture, &spec, &setup)?]);
    assert_eq!(report.verdict, Verdict::Fail);

    let waived = ["tB", "busy", "init-wait"].map(|id| Waiver::new(id, String::from("known")));
    gate.waivers.extend(waived);
    assert!(gate.apply(&mut report, Some(&spec))?);

    wavelint::illustrate(&mut report, &spec, &setup, |_: usize| Ok(&capture));
    wavelint::illustrate(&mut report, &spec, &setup, |_| Capture::open(&file));
    let mut html = Vec::new();
    report.write_html(&mut html)?;
    assert!(String::from_utf8(html)?.contains("<svg"));

    let lost = CaptureReport::from_error("lost.vcd", &"no such file");
    assert_eq!(lost.verdict, Verdict::Error);
    Ok(())
}

#[test]
fn a_program_lists_transfers_and_synthesizes_a_picture() -> Result<(), Box<dyn Error>> {
    let capture = Capture::open(path("traces/hd44780u-parallel-clean.vcd"))?;
    let (spec, mut csv) = (Spec::load("hd44780u")?, Vec::new());
    let mut writer = Writer::new(&mut csv, Format::Csv);
    let decoded: Checked<_> = decode::transfers(&capture, &spec, &Setup::default(), |transfer| {
        let written: io::Result<()> = writer.transfer(transfer);
        written.map_or(ControlFlow::Break(()), ControlFlow::Continue)
    });
    let decoded = decoded?;
    let finished: io::Result<()> = writer.finish(&decoded);
    finished?;
    assert!(csv.starts_with(b"start_ns,end_ns,"));
    assert_eq!(decoded.screen.unwrap().text.unwrap()[1], "Hello, world!   ");

    let pixels: Result<_, PixelsError> = Pixels::open(path("tests/release/users/pixels.txt"));
    let mut drive = Drive::default();
    (drive.duty, drive.bias) = (Some("1/4".parse()?), Some("1/3".parse()?));
    let summary = drive.synthesize(&Picture::Pixels(pixels?), None)?.summary();
    assert!((summary.on_off_ratio.unwrap() - 3f64.sqrt()).abs() < 1e-9);
    Ok(())
}

#[test]
fn statuses_and_verdicts_sort_worst_first() {
    use Status::{Fail, Inconclusive, NotExercised, NotMeasurable, Pass, Warning};
    assert!(
        [
            Fail,
            Inconclusive,
            Warning,
            Pass,
            NotExercised,
            NotMeasurable
        ]
        .is_sorted()
    );
    assert!(
        [
            Verdict::Error,
            Verdict::Fail,
            Verdict::Inconclusive,
            Verdict::Pass
        ]
        .is_sorted()
    );
}
