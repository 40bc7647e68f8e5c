//! `wavelint decode`: the transfers, and what the display showed.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use wavelint::decode::{self, Writer};
use wavelint::plot::ImageFormat;
use wavelint::{Seconds, Spec};

use super::project::SettingsArgs;
use super::{Outcome, Result, folders, output};

#[derive(Args)]
pub struct DecodeArgs {
    /// A VCD, FST, CSV, or the file of an analyzer, scope or SPICE, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// Draw the screen as .png or .svg
    #[arg(long, value_name = "FILE")]
    screen: Option<PathBuf>,

    /// Show the screen at this time [default: --to, or the end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<Seconds>,

    /// Show what a chip would that ignores accesses while it is busy
    #[arg(long)]
    drop_busy: bool,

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

pub fn run(args: &DecodeArgs) -> Result {
    let settings = args.settings.resolve()?;
    let spec = settings.spec()?;
    let files = folders::inputs(&args.capture);
    let inputs: Vec<&Path> = (settings.inputs().chain(files.iter().map(|file| &**file))).collect();
    let picture = (args.screen.as_deref())
        .map(|path| picture_file(path, spec, &inputs))
        .transpose()?;
    let capture = settings.open(&args.capture)?;
    let mut setup = settings.setup.clone();
    setup.drop_busy = args.drop_busy;
    setup.screen_at = args.at.or(setup.to);

    let mut out = output::stdout();
    let mut writer = Writer::new(
        &mut out,
        match args.format {
            Format::Text => decode::Format::Text,
            Format::Json => decode::Format::Json,
            Format::Csv => decode::Format::Csv,
        },
    );
    let mut written = Ok(());
    let decoded = decode::transfers(&capture, spec, &setup, |transfer| {
        if written.is_ok() {
            written = writer.transfer(transfer);
        }
        // The picture is still wanted when the reader of the list has gone.
        match written.is_err() && picture.is_none() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })?;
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
        let image = screen.draw().encode(format)?;
        output::write_file(path, &inputs, |out| Ok(out.write_all(&image)?))?;
    }
    Ok(Outcome::Clean)
}

/// Refuses a picture that could not be written, before the capture is read.
fn picture_file<'a>(
    path: &'a Path,
    spec: &Spec,
    inputs: &[&Path],
) -> Result<(&'a Path, ImageFormat)> {
    if !spec.has_display() {
        let chip = spec.chip();
        return Err(
            format!("{chip} has no screen to draw\n  leave --screen out with this spec").into(),
        );
    }
    Ok((path, output::vet_picture(path, inputs)?))
}
