//! `wavelint identify`: which chip, bus and pins a capture has.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use wavelint::Project;
use wavelint::diagnose::{self, Candidate};

use super::args::Format;
use super::project::{Settings, SettingsArgs};
use super::{Outcome, Result, output};

#[derive(Args)]
pub struct IdentifyArgs {
    /// A VCD, FST, CSV, or the file of an analyzer, scope or SPICE, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// Write the best candidate to wavelint.toml, if there is no such file yet
    #[arg(long)]
    save: bool,

    /// How to print the candidates
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: &IdentifyArgs) -> Result {
    let path = Path::new(Project::FILE_NAME);
    if args.save && path.symlink_metadata().is_ok() {
        return Err(format!(
            "{} exists already\n  edit it, or move it away first",
            path.display()
        )
        .into());
    }
    let settings = args.settings.resolve()?;
    let capture = settings.open(&args.capture)?;
    let found = diagnose::identify(&capture, settings.spec.as_ref(), &settings.setup)?;
    output::print(|out| match args.format {
        Format::Text => found.write_text(out),
        Format::Json => output::json(out, &found),
    })?;
    let Some(best) = found.candidates.first() else {
        let chips = settings
            .spec
            .as_ref()
            .map_or("any built-in chip", |spec| spec.chip());
        return Err(format!(
            "the traffic in {} does not fit {chips}\n  capture every line of the bus from power-on, \
             at four samples or more for each clock; `wavelint signals` shows what moves",
            capture.name()
        )
        .into());
    };
    if let Some(note) = settings.note() {
        output::warning(&format!("{note}; --no-config leaves them out"));
    }
    if args.save {
        save(best, &settings, path)?;
    }
    Ok(Outcome::Clean)
}

fn save(candidate: &Candidate, settings: &Settings, path: &Path) -> Result<()> {
    let file = settings.spec.as_ref().and_then(|spec| spec.files().next());
    let text = candidate.project_file(file);
    let written =
        std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
    Ok(written.map_err(|error| format!("cannot write {}: {}", path.display(), error.kind()))?)
}
