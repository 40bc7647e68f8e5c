//! `wavelint check`: holds captures against a datasheet.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use rayon::prelude::*;
use wavelint::report::{CaptureReport, Report};
use wavelint::{Capture, CheckError, Spec};

use super::progress::Progress;
use super::project::{Settings, SettingsArgs};
use super::report::{Format, ReportArgs};
use super::{Result, folders};

#[derive(Args)]
pub struct CheckArgs {
    /// VCD, FST, CSV or sigrok sessions, gzipped or not, or folders of them; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,

    #[command(flatten)]
    settings: SettingsArgs,

    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &CheckArgs) -> Result {
    let settings = args.settings.resolve()?;
    let spec = settings.spec()?;
    let found = folders::expand(&args.captures);
    let paths = found.iter().map(|entry| entry.path.as_path());
    let inputs: Vec<&Path> = paths.chain(settings.inputs()).collect();
    let delivery = (args.report).plan(&[], &inputs, settings.gate.clone())?;
    if delivery.wants(Format::Vcd) && found.len() > 1 {
        return Err("a marker VCD shows one capture\n  check them one at a time".into());
    }

    let progress = (found.len() > 1).then(|| Progress::new(format!("{} captures", found.len())));
    let done = AtomicUsize::new(0);
    let check = |entry: &folders::Entry| {
        let checked = match &entry.problem {
            Some(problem) => Err(problem.clone()),
            None => check(&entry.path, spec, &settings).map_err(|error| error.to_string()),
        };
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        if let Some(progress) = &progress {
            progress.set(done as f64 / found.len() as f64);
        }
        match checked {
            // Only so many files can be open at once, but a pipe cannot be opened again.
            Ok((report, capture)) => (
                report,
                (found.len() == 1 || !entry.path.is_file()).then_some(capture),
            ),
            Err(error) => (
                CaptureReport::from_error(entry.path.display().to_string(), &error),
                None,
            ),
        }
    };
    let (reports, open): (Vec<_>, Vec<_>) = found.par_iter().with_max_len(1).map(check).unzip();
    drop(progress);
    let report = Report::new(reports);
    drop(open);
    delivery.deliver(report, Some(spec), |_, _, _| Ok(()))
}

fn check(
    path: &Path,
    spec: &Spec,
    settings: &Settings,
) -> std::result::Result<(CaptureReport, Capture), CheckError> {
    let capture = settings.open(path)?;
    let mut report = wavelint::check(&capture, spec, &settings.setup)?;
    report.notes.extend(settings.note());
    Ok((report, capture))
}
