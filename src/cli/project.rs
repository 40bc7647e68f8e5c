//! Lays the flags over the project file, for the commands that read a capture as a chip's.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::Args;
use wavelint::diagnose::{self, Completed};
use wavelint::report::{CaptureReport, Gate};
use wavelint::{Capture, OpenOptions, Project, Setup, Spec};

use super::args::{self, SetupArgs, TimeAxisArgs};
use super::{Result, folders};

#[derive(Args)]
pub struct SettingsArgs {
    /// A built-in chip (see `wavelint spec list`) or a spec file [default: the one that the traffic fits]
    #[arg(long, value_name = "NAME|FILE")]
    spec: Option<PathBuf>,

    /// The project file, which flags override [default: wavelint.toml, if there is one]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Read no project file
    #[arg(long, conflicts_with = "config")]
    no_config: bool,

    #[command(flatten)]
    setup: SetupArgs,

    #[command(flatten)]
    time_axis: TimeAxisArgs,
}

/// What the flags and the project file come to.
pub struct Settings {
    pub spec: Option<Spec>,
    pub setup: Setup,
    pub gate: Gate,
    /// Whether all the files that are named are one capture.
    pub merge: bool,
    pub options: OpenOptions,
    pub expected_screen: Option<PathBuf>,
    pub expected_texts: Vec<String>,
    project_path: Option<PathBuf>,
}

impl SettingsArgs {
    pub fn resolve(&self) -> Result<Settings> {
        // A link that leads nowhere is an error too, or its waivers and pins would go missing.
        let is_there = |path: &PathBuf| !self.no_config && path.symlink_metadata().is_ok();
        let usual = Some(PathBuf::from(Project::FILE_NAME)).filter(is_there);
        let project_path = self.config.clone().or(usual);
        let project = project_path.as_ref().map(Project::load).transpose()?;
        let project = project.unwrap_or_default();
        let spec_path = self.spec.clone().or(project.spec);
        Ok(Settings {
            spec: spec_path.as_ref().map(Spec::load).transpose()?,
            setup: self.setup.over(project.setup),
            gate: project.gate,
            merge: self.time_axis.merge || project.merge,
            expected_screen: project.expected_screen,
            expected_texts: project.expected_texts,
            options: self.time_axis.over(project.options),
            project_path,
        })
    }
}

impl Settings {
    /// With the spec and the pins that the user has left out taken from the traffic.
    pub fn complete(&self, capture: &Capture) -> Result<Completed<'_>> {
        Ok(diagnose::complete(
            capture,
            self.spec.as_ref(),
            &self.setup,
        )?)
    }

    /// Checks a capture. An error goes into the report, beside what has been identified.
    pub fn check(&self, capture: &Capture, is_illustrated: bool) -> CaptureReport {
        let failed = |error: &dyn Display| self.failure(capture.name(), error);
        let completed = match self.complete(capture) {
            Ok(completed) => completed,
            Err(error) => return failed(&error),
        };
        let check = if is_illustrated {
            wavelint::check_illustrated
        } else {
            wavelint::check
        };
        let checked = check(capture, completed.spec, &completed.setup);
        let is_read = matches!(
            checked,
            Ok(_) | Err(wavelint::CheckError::NoActivity { .. })
        );
        let mut report = checked.unwrap_or_else(|error| failed(&error));
        report.identified = completed.identified;
        if is_read {
            wavelint::diagnose::explain(&mut report, capture, completed.spec, &completed.setup);
        }
        report.notes.extend(self.note());
        report
    }

    /// The report of a check that could not be done. A forgotten project file may be the reason.
    pub fn failure(&self, path: &str, error: &dyn Display) -> CaptureReport {
        let hint = self
            .note()
            .map(|note| format!("\n  {note}; --no-config leaves them out"));
        CaptureReport::from_error(path, &format_args!("{error}{}", hint.unwrap_or_default()))
    }

    pub fn open(&self, paths: &[PathBuf]) -> Result<Capture> {
        Ok(args::open(
            &folders::one_capture(paths, self.merge)?,
            &self.options,
        )?)
    }

    /// The files that the settings came from.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let specs = self.spec.iter().flat_map(Spec::files);
        let files = [&self.project_path, &self.expected_screen];
        specs.chain(files.into_iter().filter_map(Option::as_deref))
    }

    /// Tells a report's reader that the command line is not the whole set-up.
    pub fn note(&self) -> Option<String> {
        let path = self.project_path.as_ref()?.display();
        Some(format!("settings were read from {path}"))
    }
}
