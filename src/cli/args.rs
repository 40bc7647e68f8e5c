//! Options that several subcommands share.

use std::path::Path;

use clap::Args;
use wavelint::{Capture, CaptureError, Hertz, OpenOptions, Seconds};

/// What a file does not say about its own time axis.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Time axis")]
pub struct TimeAxisArgs {
    /// The rate at which the capture was sampled, such as 24MHz
    #[arg(long, value_name = "RATE")]
    pub sample_rate: Option<Hertz>,

    /// Overrides a simulator dump's unit of time, such as 1ns
    #[arg(long, value_name = "TIME")]
    pub timescale: Option<Seconds>,
}

impl TimeAxisArgs {
    pub fn open(&self, path: &Path) -> Result<Capture, CaptureError> {
        let mut options = OpenOptions::default();
        options.sample_rate = self.sample_rate;
        options.timescale = self.timescale;
        Capture::open_with(path, &options)
    }
}
