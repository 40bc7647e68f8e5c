//! `wavelint drive`: the options that describe a drive.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use wavelint::drive::{Bias, DeadTime, Drive, Duty, Scan, Waveform};
use wavelint::{Hertz, Setup, Spec, SpecError, Volts};

use super::{Result, drive_compare, drive_synth};

#[derive(Subcommand)]
pub enum DriveCommand {
    /// Give the voltage on every COM and SEG over time
    Synth(Box<drive_synth::SynthArgs>),
    /// Hold a scope capture of COM and SEG pins against them
    Compare(Box<drive_compare::CompareArgs>),
}

#[derive(Args)]
#[command(next_help_heading = "Drive")]
pub struct DriveArgs {
    /// The chip: a built-in's name, or a spec file
    #[arg(long, value_name = "NAME|FILE")]
    spec: Option<PathBuf>,

    /// The duty, such as 1/4 or static
    #[arg(long)]
    duty: Option<Duty>,

    /// The bias, such as 1/3
    #[arg(long)]
    bias: Option<Bias>,

    /// The voltage between the rails
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    vlcd: Option<Volts>,

    /// How often all COMs are scanned, such as 150Hz
    #[arg(long, value_name = "RATE")]
    frame_rate: Option<Hertz>,

    /// When the polarity changes: within each line, after each frame, or after every N lines
    #[arg(long, value_name = "a|b|lines:N")]
    waveform: Option<Waveform>,

    /// Time with all pins at one voltage: a share of every slot, or N slots after each repeat
    #[arg(long, value_name = "20%|slots:N")]
    dead_time: Option<DeadTime>,

    /// The order in which the COMs are selected
    #[arg(long, value_name = "forward|reverse")]
    scan: Option<Scan>,
}

impl DriveArgs {
    pub fn load_spec(&self) -> std::result::Result<Option<Spec>, SpecError> {
        self.spec.as_ref().map(Spec::load).transpose()
    }

    pub fn drive<'a>(&self, spec: Option<&'a Spec>, setup: &Setup) -> Drive<'a> {
        let mut drive = Drive::default();
        drive.spec = spec;
        drive.duty = self.duty;
        drive.bias = self.bias;
        drive.waveform = self.waveform;
        drive.dead_time = self.dead_time;
        drive.scan = self.scan;
        drive.vlcd = self.vlcd;
        drive.frame_rate = self.frame_rate;
        drive.vdd = setup.vdd;
        drive.fosc = setup.fosc;
        drive.external_clock = setup.external_clock;
        drive
    }
}

pub fn run(command: &DriveCommand) -> Result {
    match command {
        DriveCommand::Synth(args) => drive_synth::run(args),
        DriveCommand::Compare(args) => drive_compare::run(args),
    }
}
