//! `wavelint drive synth`: the voltage on every COM and SEG over time.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use wavelint::drive::{Picture, Pixels};
use wavelint::plot::ImageFormat;
use wavelint::{Setup, Spec};

use super::args::{Format, SetupArgs, TimeAxisArgs};
use super::drive::DriveArgs;
use super::{Outcome, Result, folders, output};

#[derive(Args)]
#[command(group(
    ArgGroup::new("for_a_capture")
        .args(["bus", "pins", "scope", "power_on", "from", "to", "panel", "chip", "address"])
        .args(["rotate", "mirror", "straps", "expander", "csr_high", "ssr_high"])
        .args(["sample_rate", "timescale", "merge"])
        .multiple(true)
        .requires("from_capture")
        .conflicts_with_all(["pixels", "text"])
))]
pub struct SynthArgs {
    /// The picture: a row of # and . for each COM [default: a test pattern]
    #[arg(long, value_name = "FILE", group = "picture")]
    pixels: Option<PathBuf>,

    /// The picture as text in 5 × 8 cells; \n starts a line
    #[arg(long, group = "picture", allow_hyphen_values = true)]
    text: Option<String>,

    /// Take the picture and the mode from what the host sent in a bus capture
    #[arg(long, value_name = "CAPTURE", group = "picture", requires = "spec", num_args = 1..)]
    from_capture: Option<Vec<PathBuf>>,

    /// How many frames to write [default: one repeat of the polarities, and at least two]
    #[arg(long, value_name = "N")]
    frames: Option<u32>,

    /// Write the waveforms as .svg, .png, .csv or .vcd; may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,

    /// The pins to plot, such as COM1,SEG3 [default: a few telling ones]
    #[arg(long, value_name = "PINS", value_delimiter = ',')]
    show: Vec<String>,

    /// How to print the summary
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    drive: DriveArgs,

    #[command(flatten)]
    setup: SetupArgs,

    #[command(flatten)]
    time_axis: TimeAxisArgs,
}

enum FileKind {
    Image(ImageFormat),
    Csv,
    Vcd,
}

fn kind_of(path: &Path) -> Result<FileKind> {
    let is = |known| {
        path.extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(known))
    };
    match ImageFormat::from_path(path) {
        Some(format) => Ok(FileKind::Image(format)),
        None if is("csv") => Ok(FileKind::Csv),
        None if is("vcd") => Ok(FileKind::Vcd),
        None => {
            let path = path.display();
            Err(format!(
                "cannot tell what to write to {path}\n  end its name in .svg, .png, .csv or .vcd"
            )
            .into())
        }
    }
}

pub fn run(args: &SynthArgs) -> Result {
    let kinds: Vec<FileKind> = args
        .output
        .iter()
        .map(|path| kind_of(path))
        .collect::<Result<_>>()?;
    let spec = args.drive.load_spec()?;
    let mut setup = args.setup.over(Setup::default());
    setup.screen_at = setup.to;
    let picture = match (
        &args.pixels,
        &args.text,
        args.from_capture.as_ref().zip(spec.as_ref()),
    ) {
        (Some(path), ..) => Picture::Pixels(Pixels::open(path)?),
        (_, Some(text), _) => Picture::Text(text.clone()),
        (.., Some((paths, spec))) => {
            let capture = args.time_axis.open(paths)?;
            Picture::Decoded(Box::new(wavelint::decode::screen(&capture, spec, &setup)?))
        }
        _ => Picture::TestPattern,
    };
    let synthesis = args
        .drive
        .drive(spec.as_ref(), &setup)
        .synthesize(&picture, args.frames)?;
    let plot = synthesis.plot(&args.show)?;

    let files = folders::inputs(args.from_capture.as_deref().unwrap_or_default());
    let specs = spec.iter().flat_map(Spec::files);
    let inputs: Vec<&Path> = (files.iter().chain(&args.pixels).map(|file| &**file))
        .chain(specs)
        .collect();
    for (path, kind) in args.output.iter().zip(kinds) {
        output::write_file(path, &inputs, |out| {
            Ok(match kind {
                FileKind::Image(format) => out.write_all(&plot.encode(format)?),
                FileKind::Csv => synthesis.write_csv(out),
                FileKind::Vcd => synthesis.write_vcd(out),
            }?)
        })?;
    }

    let summary = synthesis.summary();
    for warning in &summary.warnings {
        output::warning(warning);
    }
    output::print(|out| match args.format {
        Format::Text => synthesis.write_text(out),
        Format::Json => output::json(out, &summary),
    })?;
    Ok(Outcome::Clean)
}
