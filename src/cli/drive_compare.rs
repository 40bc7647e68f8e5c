//! `wavelint drive compare`: holds a scope capture against the multiplexing scheme.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use wavelint::drive::{Comparison, Pixels};
use wavelint::plot::ImageFormat;
use wavelint::report::{CaptureReport, Gate, Report};
use wavelint::{Hertz, Seconds, Setup, Spec, Volts};

use super::args::{SetupArgs, TimeAxisArgs, capture_name};
use super::drive::DriveArgs;
use super::report::{Format, ReportArgs};
use super::{Result, folders};

#[derive(Args)]
#[command(
    group(
        ArgGroup::new("for_the_bus")
            .args(["at", "bus", "scope", "power_on", "panel", "chip", "address"])
            .args(["rotate", "mirror", "straps", "csr_high", "ssr_high"])
            .args(["bus_sample_rate", "bus_timescale"])
            .multiple(true)
            .requires("from_capture")
    ),
    mut_arg("pins", |pins| pins.help(
        "Name a pin's signal, as in COM1=CH1 or SEG1..SEG3=CH2..CH4; other pins are those of --from-capture"
    )),
    mut_arg("from", |from| from.help("Leave out what comes before this time")),
    mut_arg("to", |to| to.help("Leave out what comes after this time")),
)]
pub struct CompareArgs {
    /// An analog capture of a few pins, at least one of them a COM; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// The picture to expect: a row of #, . and ? for each COM
    #[arg(long, value_name = "FILE")]
    pixels: Option<PathBuf>,

    /// Expect the picture and the mode that the host sent in a bus capture
    #[arg(long, value_name = "BUS", requires = "spec")]
    from_capture: Option<PathBuf>,

    /// Take them from this time of the bus capture [default: its end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<Seconds>,

    /// The rate at which the bus capture was sampled, such as 24MHz
    #[arg(long, value_name = "RATE")]
    bus_sample_rate: Option<Hertz>,

    /// Overrides the unit of the bus capture's times, such as 1ns
    #[arg(long, value_name = "TIME")]
    bus_timescale: Option<Seconds>,

    /// How far a plateau may be from its level [default: the spec's figure, or a quarter step]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    tolerance: Option<Volts>,

    /// The most DC that may lie across a pixel [default: 50mV]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    dc_limit: Option<Volts>,

    /// The scope's DC error [default: 1 % of VLCD]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    accuracy: Option<Volts>,

    #[command(flatten)]
    drive: DriveArgs,

    #[command(flatten)]
    setup: SetupArgs,

    #[command(flatten)]
    time_axis: TimeAxisArgs,

    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &CompareArgs) -> Result {
    let spec = args.drive.load_spec()?;
    let files = folders::inputs(&[&args.capture[..], args.from_capture.as_slice()].concat());
    let specs = spec.iter().flat_map(Spec::files);
    let inputs: Vec<&Path> = (files.iter().chain(&args.pixels).map(|file| &**file))
        .chain(specs)
        .collect();
    let delivery = (args.report).plan(&[Format::Svg, Format::Png], &inputs, Gate::default())?;
    let mut setup = args.setup.over(Setup::default());
    let drive = args.drive.drive(spec.as_ref(), &setup);
    let mut comparison = Comparison::default();
    comparison.pixels = args.pixels.as_ref().map(Pixels::open).transpose()?;
    comparison.tolerance = args.tolerance;
    comparison.dc_limit = args.dc_limit;
    comparison.accuracy = args.accuracy;
    (comparison.from, comparison.to) = (setup.from.take(), setup.to.take());
    comparison.pins = std::mem::take(&mut setup.pins);
    if let Some((path, spec)) = args.from_capture.as_ref().zip(spec.as_ref()) {
        (comparison.pins, setup.pins) = comparison
            .pins
            .into_iter()
            .partition(|pin| Comparison::is_glass_pin(pin));
        setup.screen_at = args.at;
        let time_axis = TimeAxisArgs {
            sample_rate: args.bus_sample_rate,
            timescale: args.bus_timescale,
            merge: false,
        };
        let bus = time_axis.open(std::slice::from_ref(path))?;
        comparison.programmed = Some(Box::new(wavelint::decode::screen(&bus, spec, &setup)?));
    }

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
