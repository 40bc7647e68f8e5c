//! Arguments in, exit code out. Each subcommand has its own file.

mod args;
mod check;
mod decode;
mod diff;
mod drive;
mod drive_compare;
mod drive_synth;
mod expect;
mod folders;
mod identify;
mod manual;
mod output;
mod plot;
mod progress;
mod project;
mod report;
mod signals;
mod spec;
mod view;

use std::error::Error;
use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// How a job that could be done came out.
enum Outcome {
    Clean,
    RuleFailed,
    /// Part of the job could not be done, and the reason has been printed.
    Incomplete,
}

type Result<T = Outcome> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Holds a waveform against a datasheet.
#[derive(Parser)]
#[command(version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Hold captures against a chip's datasheet
    Check(Box<check::CheckArgs>),
    /// Work out the chip, the bus and the pins from what the lines do
    Identify(Box<identify::IdentifyArgs>),
    /// List the transfers on the bus, and show what the display showed
    Decode(Box<decode::DecodeArgs>),
    /// Explore a capture in the browser: waveforms, findings and the screen over time
    View(Box<view::ViewArgs>),
    /// Show how a capture differs from one that works
    Diff(Box<diff::DiffArgs>),
    /// Draw a timing diagram of a capture
    Plot(Box<plot::PlotArgs>),
    /// Synthesize the COM and SEG voltages, or hold a scope capture against them
    #[command(subcommand)]
    Drive(Box<drive::DriveCommand>),
    /// List the signals of a capture
    Signals(signals::SignalsArgs),
    /// List, show and check spec files
    #[command(subcommand)]
    Spec(spec::SpecCommand),
    /// Print the JSON Schema of a command's output
    Schema(manual::SchemaArgs),
    /// Print a script that completes commands in a shell
    Completions(manual::CompletionsArgs),
    /// Print a man page, or write them all
    Man(manual::ManArgs),
}

fn command() -> clap::Command {
    manual::with_examples(Cli::command(), "")
}

pub fn run() -> ExitCode {
    let cli = Cli::from_arg_matches(&command().get_matches());
    match dispatch(cli.unwrap_or_else(|error| error.exit())) {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::RuleFailed) => ExitCode::from(1),
        Ok(Outcome::Incomplete) => ExitCode::from(2),
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            output::error(&error);
            ExitCode::from(2)
        }
    }
}

fn dispatch(cli: Cli) -> Result {
    if let Some(threads) = cli.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global()?;
    }
    match cli.command {
        Command::Check(args) => check::run(&args),
        Command::Identify(args) => identify::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::View(args) => view::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Plot(args) => plot::run(&args),
        Command::Drive(command) => drive::run(&command),
        Command::Signals(args) => signals::run(&args),
        Command::Spec(command) => spec::run(command),
        Command::Schema(args) => manual::schema(&args),
        Command::Completions(args) => manual::completions(&args, command()),
        Command::Man(args) => manual::man(&args, command()),
    }
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    std::iter::successors(Some(error), |&error| error.source())
        .filter_map(|error| error.downcast_ref::<io::Error>())
        .any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
