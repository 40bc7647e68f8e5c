//! `wavelint drive compare`: holds a scope capture against the multiplexing scheme.

use std::path::{Path, PathBuf};

use clap::Args;
use wavelint::drive::{Comparison, Pixels};
use wavelint::plot::ImageFormat;
use wavelint::report::{CaptureReport, Gate, Report};
use wavelint::{Seconds, Setup, Spec, Volts};

use super::args::{ChipArgs, SetupArgs, TimeAxisArgs, capture_name};
use super::drive::DriveArgs;
use super::report::{Format, ReportArgs};
use super::{Result, folders};

#[derive(Args)]
pub struct CompareArgs {
    /// An analog capture of a few pins, at least one of them a COM; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// Name a pin's signal, as in COM1=CH1 or SEG1..SEG3=CH2..CH4
    #[arg(long = "pin", value_name = "PIN=SIGNAL")]
    pins: Vec<String>,

    /// The picture to expect: a row of #, . and ? for each COM
    #[arg(long, value_name = "FILE")]
    pixels: Option<PathBuf>,

    /// How far a plateau may be from its level [default: the spec's figure, or a quarter step]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    tolerance: Option<Volts>,

    /// The most DC that may lie across a pixel [default: 50mV]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    dc_limit: Option<Volts>,

    /// The scope's DC error [default: 1 % of VLCD]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    accuracy: Option<Volts>,

    /// Leave out what comes before this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<Seconds>,

    /// Leave out what comes after this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<Seconds>,

    #[command(flatten)]
    drive: DriveArgs,

    #[command(flatten)]
    chip: ChipArgs,

    #[command(flatten)]
    time_axis: TimeAxisArgs,

    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &CompareArgs) -> Result {
    let spec = args.drive.load_spec()?;
    let files = folders::inputs(&args.capture);
    let specs = spec.iter().flat_map(Spec::files);
    let inputs: Vec<&Path> = (files.iter().chain(&args.pixels).map(|file| &**file))
        .chain(specs)
        .collect();
    let delivery = (args.report).plan(&[Format::Svg, Format::Png], &inputs, Gate::default())?;
    let setup = SetupArgs {
        chip: args.chip.clone(),
        ..SetupArgs::default()
    }
    .over(Setup::default());
    let drive = args.drive.drive(spec.as_ref(), &setup);
    let mut comparison = Comparison::default();
    comparison.pins.clone_from(&args.pins);
    comparison.pixels = args.pixels.as_ref().map(Pixels::open).transpose()?;
    comparison.tolerance = args.tolerance;
    comparison.dc_limit = args.dc_limit;
    comparison.accuracy = args.accuracy;
    (comparison.from, comparison.to) = (args.from, args.to);

    let capture = args.time_axis.open(&args.capture);
    let compare = |capture| {
        let mut report = drive.compare(&capture, &comparison)?;
        if delivery.wants(Format::Html) {
            wavelint::illustrate_comparison(&mut report, &capture, &comparison);
            let again = super::view::command_again::<CompareArgs>("drive compare", &args.capture);
            report.set_command([again, vec!["--report".into(), "part.html".into()]].concat());
        }
        Ok(report)
    };
    let report = (capture.and_then(compare))
        .unwrap_or_else(|error| CaptureReport::from_error(capture_name(&args.capture), &error));
    delivery.deliver(Report::new(vec![report]), None, |report, format, out| {
        let overlay = report.captures[0]
            .overlay()
            .ok_or("there is nothing to draw")?;
        let format = if format == Format::Png {
            ImageFormat::Png
        } else {
            ImageFormat::Svg
        };
        Ok(out.write_all(&overlay.encode(format)?)?)
    })
}
