//! Options that several subcommands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use wavelint::{
    Capture, CaptureError, Fosc, Hertz, OpenOptions, Panel, Rotation, Seconds, Setup, Volts,
};

use super::{Result, folders};

/// What a file does not say about its own time axis.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Time axis")]
pub struct TimeAxisArgs {
    /// The rate at which the capture was sampled, such as 24MHz
    #[arg(long, value_name = "RATE")]
    pub sample_rate: Option<Hertz>,

    /// Overrides the unit of a file's times, such as 1ns
    #[arg(long, value_name = "TIME")]
    pub timescale: Option<Seconds>,

    /// Read all the files as one capture, as when a scope saves each channel apart
    #[arg(long)]
    pub merge: bool,
}

impl TimeAxisArgs {
    pub fn open(&self, paths: &[PathBuf]) -> Result<Capture> {
        let files = folders::one_capture(paths, self.merge)?;
        Ok(open(&files, &self.over(OpenOptions::default()))?)
    }

    /// `options`, with whatever these flags override.
    pub fn over(&self, mut options: OpenOptions) -> OpenOptions {
        options.sample_rate = self.sample_rate.or(options.sample_rate);
        options.timescale = self.timescale.or(options.timescale);
        options
    }
}

/// Opens the files of one capture, whose reading shows its progress.
pub fn open(
    files: &[PathBuf],
    options: &OpenOptions,
) -> std::result::Result<Capture, CaptureError> {
    let mut capture = Capture::merge(files, options)?;
    super::progress::watch(&mut capture);
    Ok(capture)
}

/// How a capture is called in a report, also if it cannot be opened.
pub fn capture_name(paths: &[PathBuf]) -> String {
    let names: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    names.join(" + ")
}

/// What the user knows about the board.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Set-up")]
pub struct SetupArgs {
    #[command(flatten)]
    pub chip: ChipArgs,

    #[command(flatten)]
    pub wiring: WiringArgs,
}

/// The conditions in which the chip runs.
#[derive(Args, Clone, Default)]
pub struct ChipArgs {
    /// The supply voltage, such as 3.3 [default: the limits of the lowest range]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    pub vdd: Option<Volts>,

    /// The chip's oscillator: a frequency such as 270kHz, min or max [default: nominal]
    #[arg(long, value_name = "FREQ")]
    pub fosc: Option<Fosc>,

    /// Where the chip's clock comes from [default: internal]
    #[arg(long, value_enum, ignore_case = true)]
    pub clock: Option<ClockSource>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ClockSource {
    Internal,
    External,
}

/// How the capture's signals reach the chip, and which stretch of them counts.
#[derive(Args, Clone, Default)]
pub struct WiringArgs {
    /// The bus [default: the one whose pins the capture has]
    #[arg(long, value_name = "NAME")]
    pub bus: Option<String>,

    /// Name a pin's signal, as in E=D2, DB4..DB7=D0..D3, CS1=!sel or RW=low
    #[arg(long = "pin", value_name = "PIN=SIGNAL")]
    pub pins: Vec<String>,

    /// Look for pins only in this scope, such as tb.dut
    #[arg(long)]
    pub scope: Option<String>,

    /// When the supply came up, on the capture's time axis
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub power_on: Option<Seconds>,

    /// Judge nothing that ends before this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub from: Option<Seconds>,

    /// Judge nothing that ends after this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub to: Option<Seconds>,

    /// The panel, in characters or dots, such as 20x4, 128x64 or 128x64+4+0 [default: 16x2, or every dot]
    #[arg(long, value_name = "WxH[+X+Y]")]
    pub panel: Option<Panel>,

    /// Turn the picture clockwise by 90, 180 or 270 degrees
    #[arg(long, value_name = "DEGREES")]
    pub rotate: Option<Rotation>,

    /// Mirror the picture left to right, after any turn
    #[arg(long)]
    pub mirror: bool,

    /// What the board ties, such as supply=external; `spec show` lists a chip's straps
    #[arg(long = "strap", value_name = "NAME=VALUE")]
    pub straps: Vec<String>,

    /// The pins on a backpack's bits P0 to P7 [default: RS,RW,E,BL,DB4,DB5,DB6,DB7]
    #[arg(
        long,
        value_name = "PIN,PIN,…",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    pub expander: Vec<String>,

    /// Which chip of a cascade to follow, from 0 [default: the first addressed]
    #[arg(long, value_name = "N")]
    pub chip: Option<u8>,

    /// The I2C address of the display or its backpack, such as 0x27 [default: the first in use]
    #[arg(long, value_parser = i2c_address)]
    pub address: Option<u8>,

    /// The ML9044A's CSR pin is high, so that its COMs run from last to first
    #[arg(long)]
    pub csr_high: bool,

    /// The ML9044A's SSR pin is high, so that its SEGs run from last to first
    #[arg(long)]
    pub ssr_high: bool,
}

fn i2c_address(text: &str) -> std::result::Result<u8, &'static str> {
    let text = text.trim().to_lowercase();
    let address = match text.strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    (address.ok().filter(|&address| address < 0x80)).ok_or("write a 7-bit address, such as 0x27")
}

impl SetupArgs {
    /// `setup`, with whatever these flags override.
    pub fn over(&self, mut setup: Setup) -> Setup {
        let Self { chip, wiring } = self.clone();
        setup.vdd = chip.vdd.or(setup.vdd);
        setup.fosc = chip.fosc.or(setup.fosc);
        if let Some(clock) = chip.clock {
            setup.external_clock = clock == ClockSource::External;
        }
        setup.bus = wiring.bus.or(setup.bus);
        // The signal of an assignment that is overridden need not be in the capture.
        let pin = |assignment: &str| Some(assignment.split_once('=')?.0.trim().to_lowercase());
        (setup.pins).retain(|old| wiring.pins.iter().all(|new| pin(new) != pin(old)));
        setup.pins.extend(wiring.pins);
        setup.scope = wiring.scope.or(setup.scope);
        setup.power_on = wiring.power_on.or(setup.power_on);
        setup.from = wiring.from.or(setup.from);
        setup.to = wiring.to.or(setup.to);
        setup.panel = wiring.panel.or(setup.panel);
        setup.rotation = wiring.rotate.or(setup.rotation);
        setup.mirror |= wiring.mirror;
        setup.straps.extend(wiring.straps);
        if !wiring.expander.is_empty() {
            setup.expander = wiring.expander;
        }
        setup.chip = wiring.chip.or(setup.chip);
        setup.address = wiring.address.or(setup.address);
        setup.csr_high |= wiring.csr_high;
        setup.ssr_high |= wiring.ssr_high;
        setup
    }
}

/// For a result that is no report.
#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}
