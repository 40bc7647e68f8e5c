//! `wavelint signals`: what a capture holds.

use std::path::PathBuf;

use clap::Args;
use wavelint::Listing;

use super::args::{Format, TimeAxisArgs};
use super::{Outcome, Result, output};

#[derive(Args)]
pub struct SignalsArgs {
    /// A VCD, FST, CSV, or the file of an analyzer, scope or SPICE, gzipped or not; - is standard input
    #[arg(required = true, value_name = "CAPTURE")]
    capture: Vec<PathBuf>,

    /// How to print the list
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    #[command(flatten)]
    time_axis: TimeAxisArgs,
}

pub fn run(args: &SignalsArgs) -> Result {
    let listing = Listing::of(&args.time_axis.open(&args.capture)?)?;
    for warning in &listing.warnings {
        output::warning(warning);
    }
    output::print(|out| match args.format {
        Format::Text => listing.write_text(out),
        Format::Json => output::json(out, &listing),
    })?;
    Ok(Outcome::Clean)
}
