//! `wavelint decode`: the transfers, and what the display showed.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use wavelint::decode::{self, Detail, Writer};
use wavelint::diagnose::Completed;
use wavelint::plot::ScreenFormat;
use wavelint::{Seconds, Spec};

use super::expect::require_display;
use super::project::SettingsArgs;
use super::{Outcome, Result, folders, output};

#[derive(Args)]
pub struct DecodeArgs {
    /// A VCD, FST, CSV, or the file of an analyzer, scope or SPICE, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// Write the screen: drawn as .png or .svg, or dot for dot as .txt or .ppm
    #[arg(long, value_name = "FILE")]
    screen: Option<PathBuf>,

    /// Show the screen at this time [default: --to, or the end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<Seconds>,

    /// Show what a chip would that ignores accesses while it is busy
    #[arg(long)]
    drop_busy: bool,

    /// List every transfer on a line of its own, as JSON and CSV do
    #[arg(long)]
    all: bool,

    /// List no transfers
    #[arg(long, conflicts_with = "all")]
    only_screen: bool,

    /// How to print the transfers
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    settings: SettingsArgs,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

impl DecodeArgs {
    fn writer<W: Write>(&self, out: W) -> Writer<W> {
        let format = match self.format {
            Format::Text => decode::Format::Text,
            Format::Json => decode::Format::Json,
            Format::Csv => decode::Format::Csv,
        };
        let detail = match (self.all, self.only_screen) {
            (true, _) => Detail::All,
            (_, true) => Detail::OnlyScreen,
            _ => Detail::Folded,
        };
        let writer = Writer::new(out, format).with_detail(detail);
        match output::colour_columns() {
            Some(columns) => writer.in_colour(columns),
            None => writer,
        }
    }
}

pub fn run(args: &DecodeArgs) -> Result {
    let mut settings = args.settings.resolve()?;
    // This is how the expected screen is made, so it is no input here.
    settings.expected_screen = None;
    let files = folders::inputs(&args.capture);
    let inputs: Vec<&Path> = (settings.inputs().chain(files.iter().map(|file| &**file))).collect();
    let capture = settings.open(&args.capture)?;
    let Completed {
        spec,
        mut setup,
        identified,
        ..
    } = settings.complete(&capture)?;
    if args.only_screen {
        require_display(spec, "--only-screen")?;
    }
    let picture = (args.screen.as_deref())
        .map(|path| picture_file(path, spec, &inputs))
        .transpose()?;
    setup.drop_busy = args.drop_busy;
    setup.screen_at = args.at.or(setup.screen_at).or(setup.to);

    let mut out = output::stdout();
    match (&identified, args.format) {
        (Some(identified), Format::Text) => writeln!(out, "{identified}")?,
        (Some(identified), Format::Csv) => output::warning(identified),
        _ => {}
    }
    let mut writer = args.writer(&mut out);
    let mut written = Ok(());
    let list = |transfer: &decode::Transfer| {
        if written.is_ok() {
            written = writer.transfer(transfer);
        }
        // The picture is still wanted when the reader of the list has gone.
        match written.is_err() && picture.is_none() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let mut decoded = match args.only_screen {
        true => decode::screen(&capture, spec, &setup)?,
        false => decode::transfers(&capture, spec, &setup, list)?,
    };
    decoded.identified = identified;
    let written = written.and_then(|()| writer.finish(&decoded));
    output::finish(written, &mut out)?;
    decoded
        .warnings
        .iter()
        .for_each(|warning| output::warning(warning));

    if let Some((path, format)) = picture {
        let screen = decoded
            .screen
            .ok_or("this bus does not reach the chip's display, so there is no screen")?;
        let image = screen.encode(format)?;
        output::write_file(path, &inputs, |out| Ok(out.write_all(&image)?))?;
    }
    Ok(Outcome::Clean)
}

/// Refuses a picture that could not be written, before the capture is read.
fn picture_file<'a>(
    path: &'a Path,
    spec: &Spec,
    inputs: &[&Path],
) -> Result<(&'a Path, ScreenFormat)> {
    require_display(spec, "--screen")?;
    output::vet_target(path, inputs)?;
    let format = ScreenFormat::from_path(path).ok_or_else(|| {
        let path = path.display();
        format!("cannot tell what to write to {path}\n  end its name in .png, .svg, .txt or .ppm")
    })?;
    Ok((path, format))
}
