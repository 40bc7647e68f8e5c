//! `wavelint check`: holds captures against a datasheet.

use std::path::PathBuf;

use clap::Args;
use wavelint::Spec;
use wavelint::report::{CaptureReport, Report};

use super::Result;
use super::args::{SetupArgs, TimeAxisArgs};
use super::report::ReportArgs;

#[derive(Args)]
pub struct CheckArgs {
    /// VCD, FST, CSV or sigrok sessions, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,

    /// A built-in chip (see `wavelint spec list`) or a spec file
    #[arg(long, value_name = "NAME|FILE")]
    spec: String,

    #[command(flatten)]
    setup: SetupArgs,

    #[command(flatten)]
    time_axis: TimeAxisArgs,

    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &CheckArgs) -> Result {
    let spec = Spec::load(&args.spec)?;
    let setup = args.setup.setup();
    let check = |path: &PathBuf| {
        let capture = args.time_axis.open(path).map_err(Into::into);
        (capture.and_then(|capture| wavelint::check(&capture, &spec, &setup)))
            .unwrap_or_else(|error| CaptureReport::from_error(path.display().to_string(), &error))
    };
    let report = Report::new(args.captures.iter().map(check).collect());
    args.report.deliver(report, Some(&spec))
}
