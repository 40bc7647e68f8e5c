//! `wavelint view`: writes the page of one capture, and opens it.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use wavelint::Capture;
use wavelint::diagnose::Completed;
use wavelint::plot::Waveform;
use wavelint::report::{CaptureReport, Report};

use super::output::{self, Sink};
use super::project::{Settings, SettingsArgs};
use super::{Outcome, Result};

#[derive(Args)]
pub struct ViewArgs {
    /// A capture of any format that `check` reads; - is standard input. Several need --merge
    #[arg(required = true, value_name = "CAPTURE")]
    files: Vec<PathBuf>,

    /// Write the page to this file, and do not open it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Show these signals, such as CH1,D0..D7, and check no chip
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        conflicts_with = "spec"
    )]
    show: Vec<String>,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: &ViewArgs) -> Result {
    let settings = args.settings.resolve()?;
    let inputs: Vec<&Path> = settings
        .inputs()
        .chain(args.files.iter().map(PathBuf::as_path))
        .collect();
    if let Some(path) = &args.output {
        output::vet_target(path, &inputs)?;
    }
    let capture = settings.open(&args.files)?;
    let command = command_again::<ViewArgs>("view", &args.files);
    let mut page = Vec::new();
    let checked = args.show.is_empty().then(|| settings.check(&capture, true));
    let outcome = match checked.filter(|it| settings.spec.is_some() || it.error.is_none()) {
        Some(checked) => write_report(&capture, checked, &settings, command, &mut page)?,
        None => write_signals(&capture, args, &settings, command, &mut page)?,
    };
    match &args.output {
        Some(path) => output::write_file(path, &inputs, |out| Ok(out.write_all(&page)?))?,
        None => open_in_browser(&page)?,
    }
    Ok(outcome)
}

/// A capture that cannot be checked still gets a page, since its signals may show why.
fn write_report(
    capture: &Capture,
    checked: CaptureReport,
    settings: &Settings,
    command: Vec<String>,
    out: &mut Sink,
) -> Result {
    let (spec, setup) = (settings.spec.as_ref(), &settings.setup);
    let completed = Completed::of_report(&checked, spec, setup);
    let mut report = Report::new(vec![checked]);
    wavelint::illustrate_identified(&mut report, spec, setup, |_| Ok(capture));
    report.captures[0].set_command(command);
    settings
        .gate
        .apply(&mut report, completed.map(|it| it.spec))?;
    report.write_html(out)?;

    let checked = &report.captures[0];
    checked
        .warnings
        .iter()
        .for_each(|text| output::warning(text));
    checked.error.iter().for_each(|text| output::error(text));
    Ok(checked
        .error
        .as_ref()
        .map_or(Outcome::Clean, |_| Outcome::Incomplete))
}

fn write_signals(
    capture: &Capture,
    args: &ViewArgs,
    settings: &Settings,
    command: Vec<String>,
    out: &mut Sink,
) -> Result {
    if args.show.is_empty() && (settings.setup.bus.is_some() || !settings.setup.pins.is_empty()) {
        return Err(
            "--pin and --bus need a spec\n  give --spec, or pick signals with --show".into(),
        );
    }
    let mut waveform = Waveform::default();
    waveform.setup = settings.setup.clone();
    waveform.show = args.show.clone();
    let mut page = waveform.explore(capture)?;
    page.set_command(command);
    page.warnings()
        .iter()
        .for_each(|text| output::warning(text));
    page.write_html(out)?;
    Ok(Outcome::Clean)
}

/// The file stays, since the browser reads it after this program has ended.
fn open_in_browser(page: &[u8]) -> Result<()> {
    let mut builder = tempfile::Builder::new();
    let file = builder.prefix("wavelint-").suffix(".html").tempfile();
    let failed = |error| format!("cannot write a temporary file: {error}\n  name a file with -o");
    let (mut file, path) = file.and_then(|file| Ok(file.keep()?)).map_err(failed)?;
    file.write_all(page).map_err(failed)?;
    output::print(|out| writeln!(out, "{}", path.display()))?;
    let opened = match std::env::var("BROWSER") {
        Ok(browser) if !browser.is_empty() => open::with_detached(&path, browser),
        _ => open::that_detached(&path),
    };
    if let Err(error) = opened {
        output::warning(&format_args!(
            "no browser could be started ({error})\n  open the file by hand, or set BROWSER"
        ));
    }
    Ok(())
}

/// `wavelint SUBCOMMAND CAPTURE` with those options of this run that `A` has, but for the ones
/// that choose the stretch and the output.
pub fn command_again<A: Args>(subcommand: &str, files: &[PathBuf]) -> Vec<String> {
    const LEFT_OUT: [&str; 5] = ["from", "to", "output", "report", "format"];
    let all = super::command().get_matches();
    let levels = std::iter::successors(Some(&all), |level| Some(level.subcommand()?.1));
    let given = levels.last().unwrap_or(&all);

    let mut words = vec!["wavelint".to_owned()];
    words.extend(subcommand.split(' ').map(str::to_owned));
    words.extend(files.iter().map(|file| file.display().to_string()));
    for option in A::augment_args(Command::new("")).get_arguments() {
        let (id, Some(long)) = (option.get_id().as_str(), option.get_long()) else {
            continue;
        };
        let is_given = given.value_source(id) == Some(clap::parser::ValueSource::CommandLine);
        if !is_given || LEFT_OUT.contains(&long) {
            continue;
        }
        for value in given.get_raw(id).into_iter().flatten() {
            words.push(format!("--{long}"));
            let takes_value = option.get_action().takes_values();
            words.extend(takes_value.then(|| value.to_string_lossy().into_owned()));
        }
    }
    words
}
