//! `wavelint diff`: how a capture differs from one that works.

use std::path::{Path, PathBuf};

use clap::Args;
use wavelint::diagnose;

use super::args::Format;
use super::project::SettingsArgs;
use super::{Outcome, Result, output};

#[derive(Args)]
pub struct DiffArgs {
    /// The capture of a driver that works
    good: PathBuf,

    /// The capture of one that does not
    bad: PathBuf,

    /// How to print the differences
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: &DiffArgs) -> Result {
    if [&args.good, &args.bad]
        .iter()
        .all(|path| *path == Path::new("-"))
    {
        return Err("standard input holds one capture\n  give the other as a file".into());
    }
    let settings = args.settings.resolve()?;
    let open = |path| settings.open(std::slice::from_ref(path));
    let (good, bad) = (open(&args.good)?, open(&args.bad)?);
    let difference = diagnose::diff(&good, &bad, settings.spec.as_ref(), &settings.setup)?;
    output::print(|out| match args.format {
        Format::Text => difference.write_text(out),
        Format::Json => output::json(out, &difference),
    })?;
    for side in [&difference.good, &difference.bad] {
        for warning in &side.warnings {
            output::warning(&format_args!("{}: {warning}", side.path));
        }
    }
    Ok(if difference.same {
        Outcome::Clean
    } else {
        Outcome::RuleFailed
    })
}
