//! Times programs in turns, and prints how they compare.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use wait4::Wait4;

use crate::{MB, Result};

pub const ROUNDS: usize = 9;
/// A program that takes more CPU time than this runs only in the first round.
const LONG_SECONDS: f64 = 4.0;

/// A program to time, and what each run of it has cost.
pub struct Contender {
    pub name: String,
    pub command: Command,
    pub exit_code: i32,
    pub runs: Vec<Run>,
}

pub struct Run {
    seconds: f64,
    cpu_seconds: f64,
    peak_bytes: u64,
}

impl Contender {
    pub fn new(name: &str, mut command: Command) -> Self {
        command.stdout(Stdio::null());
        Self {
            name: name.to_owned(),
            command,
            exit_code: 0,
            runs: Vec::new(),
        }
    }

    pub fn wavelint(arguments: &str, file: &Path) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_wavelint"));
        command.args(arguments.split(' ')).arg(file);
        Self::new(&format!("wavelint {arguments}"), command)
    }

    /// One of the programs in `benches/parsers`.
    pub fn peer(name: &str, file: &Path) -> Result<Self> {
        let mut command = Command::new(build_parser(name)?);
        command.arg(file);
        Ok(Self::new(name, command))
    }

    pub fn run(&mut self) -> Result {
        // On Linux, a child's peak memory starts at its parent's, which has written the captures.
        _ = fs::write("/proc/self/clear_refs", "5");
        let start = Instant::now();
        let usage = self
            .command
            .spawn()
            .map_err(|error| format!("{}: {error}", self.name))?
            .wait4()?;
        self.runs.push(Run {
            seconds: start.elapsed().as_secs_f64(),
            cpu_seconds: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
            peak_bytes: usage.rusage.maxrss,
        });
        match usage.status.code() {
            Some(code) if code == self.exit_code => Ok(()),
            _ => Err(format!("{} ended with {}", self.name, usage.status).into()),
        }
    }

    /// Its row of the table. Each run is held against the run of `first` in the same round.
    fn row(&self, first: &Self) -> String {
        let [_, seconds, _] = spread(self.runs.iter().map(|run| run.seconds));
        let [_, cpu, _] = spread(self.runs.iter().map(|run| run.cpu_seconds));
        let pairs = first.runs.iter().cycle().zip(&self.runs);
        let [least, speed, most] = spread(pairs.map(|(first, run)| first.seconds / run.seconds));
        let memory = self.runs.iter().map(|run| run.peak_bytes / MB).max();
        format!(
            "| `{}` | {seconds:.3} s | {cpu:.3} s | {speed:.2}× ({least:.2} to {most:.2}) | {} MB |",
            self.name,
            memory.unwrap_or_default()
        )
    }
}

/// Builds a parser as well as its users could: by its package's profile, and for this processor.
fn build_parser(name: &str) -> Result<PathBuf> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("parsers");
    let status = Command::new(env!("CARGO"))
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/parsers"))
        .args(["build", "--quiet", "--release", "--locked", "--bin", name])
        .arg("--target-dir")
        .arg(&target)
        .env("RUSTFLAGS", "-C target-cpu=native")
        .status()
        .map_err(|error| format!("benches/parsers: {error}; run this in a clone"))?;
    if !status.success() {
        return Err(format!("cannot build {name}").into());
    }
    Ok(target.join(format!("release/{name}{}", env::consts::EXE_SUFFIX)))
}

/// The least, the median and the most.
fn spread(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [0, values.len() / 2, values.len() - 1].map(|place| values[place])
}

/// Runs them in turns, so that a busy moment hits all alike. The first is the one to beat.
pub fn race(title: &str, mut contenders: Vec<Contender>) -> Result {
    for _ in 0..ROUNDS {
        for contender in &mut contenders {
            if (contender.runs.first()).is_none_or(|run| run.cpu_seconds < LONG_SECONDS) {
                contender.run()?;
            }
        }
    }
    let loads = fs::read_to_string("/proc/loadavg").unwrap_or_default();
    let load = loads.split_whitespace().next().unwrap_or("unknown");
    println!("\n{title} (load average {load})\n");
    println!("| | Time | CPU time | Speed against the first | Peak memory |");
    println!("|---|---|---|---|---|");
    for contender in &contenders {
        println!("{}", contender.row(&contenders[0]));
    }
    Ok(())
}
