//! `wavelint check`: holds captures against a datasheet.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clap::Args;
use rayon::prelude::*;
use wavelint::Capture;
use wavelint::diagnose::Completed;
use wavelint::report::{CaptureReport, Report};

use super::Result;
use super::args::{self, capture_name};
use super::expect::ExpectArgs;
use super::folders::{self, Entry};
use super::progress::Progress;
use super::project::{Settings, SettingsArgs};
use super::report::{Format, ReportArgs};
use super::view::command_again;

#[derive(Args)]
pub struct CheckArgs {
    /// VCD, FST, CSV, or the files of analyzers, scopes or SPICE, gzipped or not, or folders of them; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    captures: Vec<PathBuf>,

    /// Leave out the rules on what the chip drives, for a testbench whose chip is a stub
    #[arg(long)]
    host_only: bool,

    #[command(flatten)]
    settings: SettingsArgs,

    #[command(flatten)]
    expect: ExpectArgs,

    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: &CheckArgs) -> Result {
    let mut settings = args.settings.resolve()?;
    settings.setup.host_only |= args.host_only;
    let expected = args.expect.resolve(&mut settings)?;
    let (spec, setup) = (settings.spec.as_ref(), &settings.setup);
    let (mut found, warnings) = folders::expand(&args.captures);
    if settings.merge {
        found = vec![Entry::merged(found)];
    }
    let files: Vec<PathBuf> = found.iter().flat_map(Entry::files).collect();
    let paths = files.iter().map(PathBuf::as_path);
    let inputs: Vec<&Path> = paths.chain(settings.inputs()).collect();
    let delivery = (args.report).plan(&[Format::Vcd], &inputs, settings.gate.clone())?;
    if delivery.wants(Format::Vcd) && found.len() > 1 {
        return Err("a marker VCD shows one capture\n  check them one at a time".into());
    }

    // The page's evidence is gathered in the same pass, unless a finding may be added after it.
    let is_for_page = delivery.wants(Format::Html) && expected.is_empty();
    let (reports, kept) = check_all(&found, &settings, is_for_page);
    let compared = |mut report: CaptureReport| match report.expect(&expected, &settings.setup) {
        Ok(()) => report,
        Err(error) => settings.failure(&report.path, &error),
    };
    let mut report = Report::new(reports.into_iter().map(compared).collect());
    report.warnings = warnings;
    let open = |place: usize| match &kept[place] {
        Some(capture) => Ok(Arc::clone(capture)),
        None => args::open(&found[place].paths, &settings.options).map(Arc::new),
    };
    if delivery.wants(Format::Html) {
        wavelint::illustrate_identified(&mut report, spec, setup, open);
        for (capture, entry) in report.captures.iter_mut().zip(&found) {
            capture.set_command(command_again::<SettingsArgs>("view", &entry.paths));
        }
    }
    let mut checked = report.captures.iter();
    let first = checked.find_map(|it| Completed::of_report(it, spec, setup));
    delivery.deliver(
        report,
        first.as_ref().map(|it| it.spec),
        |report, _, out| {
            let Completed { spec, setup, .. } = first.as_ref().ok_or("no chip is known")?;
            Ok(wavelint::write_markers(
                &report.captures[0],
                &*open(0)?,
                spec,
                setup,
                out,
            )?)
        },
    )
}

/// Also gives the captures that are kept open. Only so many files can be, but a pipe cannot be
/// opened again.
fn check_all(
    found: &[Entry],
    settings: &Settings,
    is_for_page: bool,
) -> (Vec<CaptureReport>, Vec<Option<Arc<Capture>>>) {
    let is_alone = found.len() == 1;
    let progress = (!is_alone).then(|| Progress::new(format!("{} captures", found.len())));
    let done = AtomicUsize::new(0);
    let check = |Entry { paths, problem }: &Entry| {
        let opened: Result<Capture> = match problem {
            Some(problem) => Err(problem.as_str().into()),
            None => args::open(paths, &settings.options).map_err(Into::into),
        };
        let checked =
            opened.map(|capture| (settings.check(&capture, is_for_page && is_alone), capture));
        if let Some(progress) = &progress {
            progress.set((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / found.len() as f64);
        }
        match checked {
            Ok((report, capture)) => (
                report,
                (is_alone || !paths.iter().all(|path| path.is_file() || path.is_dir()))
                    .then(|| capture.into()),
            ),
            Err(error) => (CaptureReport::from_error(capture_name(paths), &error), None),
        }
    };
    found.par_iter().with_max_len(1).map(check).unzip()
}
