//! `wavelint plot`: a timing diagram of a capture.

use std::path::{Path, PathBuf};

use clap::Args;
use wavelint::plot::Waveform;

use super::project::SettingsArgs;
use super::{Outcome, Result, folders, output};

#[derive(Args)]
pub struct PlotArgs {
    /// A VCD, FST, CSV, or the file of an analyzer, scope or SPICE, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// Write the diagram as .svg or .png; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,

    /// The pins or signals to draw, such as E,DB or D0..D7 [default: the pins, or the first 32]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    show: Vec<String>,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: &PlotArgs) -> Result {
    let settings = args.settings.resolve()?;
    let files = folders::inputs(&args.capture);
    let inputs: Vec<&Path> = (settings.inputs().chain(files.iter().map(|file| &**file))).collect();
    let formats = args
        .output
        .iter()
        .map(|path| output::vet_picture(path, &inputs));
    let formats = formats.collect::<Result<Vec<_>>>()?;

    let mut waveform = Waveform::default();
    waveform.spec = settings.spec.as_ref();
    waveform.setup = settings.setup.clone();
    waveform.show = args.show.clone();
    waveform.waivers = settings.gate.waivers.clone();
    let capture = settings.open(&args.capture)?;
    // Without a spec, `--show` names signals, and a capture that fits no chip is drawn as it is.
    let is_wanted = settings.spec.is_some() || args.show.is_empty();
    let completed = is_wanted
        .then(|| settings.complete(&capture).ok())
        .flatten();
    let as_identified = completed.and_then(|completed| {
        let identified = completed.identified?;
        let mut waveform = waveform.clone();
        (waveform.spec, waveform.setup) = (Some(completed.spec), completed.setup);
        let drawn = waveform.draw(&capture);
        (drawn.is_ok() || settings.spec.is_some()).then_some((identified, drawn))
    });
    let drawn = match as_identified {
        Some((identified, drawn)) => {
            output::print(|out| writeln!(out, "{identified}"))?;
            drawn?
        }
        None => waveform.draw(&capture)?,
    };
    drawn.warnings.iter().for_each(|text| output::warning(text));
    for (path, format) in args.output.iter().zip(formats) {
        let image = drawn.canvas.encode(format)?;
        output::write_file(path, &inputs, |out| Ok(out.write_all(&image)?))?;
    }
    Ok(Outcome::Clean)
}
