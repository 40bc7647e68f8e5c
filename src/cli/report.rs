//! How a report is judged and delivered, for `check` and `drive compare` alike.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use wavelint::Spec;
use wavelint::report::{Gate, Report, Verdict, Waiver};

use super::output::{self, Label, Sink};
use super::{Outcome, Result};

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct ReportArgs {
    /// Waive a rule: its failures become warnings
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    allow: Vec<String>,

    /// Exit with 1 unless this rule was measured
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    require: Vec<String>,

    /// Exit with 1 if a rule is inconclusive
    #[arg(long)]
    strict: bool,

    /// How to print the report; vcd is for check, and svg for drive compare
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,

    /// Also write the report to a file, in the format that its extension names; may be repeated
    #[arg(long = "report", value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    #[value(alias = "xml")]
    Junit,
    Csv,
    Html,
    Vcd,
    Svg,
    #[value(skip)]
    Png,
}

impl Format {
    /// Those that need nothing but the report.
    const COMMON: [Self; 5] = [Self::Html, Self::Json, Self::Junit, Self::Csv, Self::Text];

    fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Json => "json",
            Self::Junit => "xml",
            Self::Csv => "csv",
            Self::Html => "html",
            Self::Vcd => "vcd",
            Self::Svg => "svg",
            Self::Png => "png",
        }
    }

    fn of_file(path: &Path, offered: &[Self]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default();
        let is_named = |format: &&Self| {
            extension.eq_ignore_ascii_case(format.extension())
                || **format == Self::Html && extension.eq_ignore_ascii_case("htm")
        };
        offered.iter().find(is_named).copied().ok_or_else(|| {
            let known: Vec<&str> = offered.iter().map(|format| format.extension()).collect();
            let (path, known) = (path.display(), known.join(", ."));
            format!("cannot tell what to write to {path}\n  end its name in one of .{known}").into()
        })
    }
}

/// Where a report is to go, vetted before any capture is read.
pub struct Delivery<'a> {
    format: Format,
    files: Vec<(&'a Path, Format)>,
    inputs: &'a [&'a Path],
    gate: Gate,
}

impl ReportArgs {
    /// `own` are the formats that this job has beyond the common ones. The flags add to `gate`.
    pub fn plan<'a>(
        &'a self,
        own: &[Format],
        inputs: &'a [&'a Path],
        mut gate: Gate,
    ) -> Result<Delivery<'a>> {
        let offered = [&Format::COMMON[..], own].concat();
        if !offered.contains(&self.format) {
            let format = self.format.extension();
            return Err(format!(
                "this command has no {format} report\n  choose text, json, junit, csv or html"
            )
            .into());
        }
        let mut files = Vec::new();
        for path in &self.files {
            output::vet_target(path, inputs)?;
            files.push((path.as_path(), Format::of_file(path, &offered)?));
        }
        for rule in self.allow.iter().map(|rule| rule.trim()) {
            if !gate.waivers.iter().any(|waiver| waiver.rule == rule) {
                gate.waivers.push(Waiver::new(rule, "given with --allow"));
            }
        }
        (gate.required).extend(self.require.iter().map(|rule| rule.trim().to_owned()));
        gate.strict |= self.strict;
        Ok(Delivery {
            format: self.format,
            files,
            inputs,
            gate,
        })
    }
}

impl Delivery<'_> {
    pub fn wants(&self, format: Format) -> bool {
        self.format == format || self.files.iter().any(|(_, wanted)| *wanted == format)
    }

    /// Judges the report and writes it everywhere. `write_own` writes the job's own formats.
    pub fn deliver(
        &self,
        mut report: Report,
        spec: Option<&Spec>,
        write_own: impl Fn(&Report, Format, &mut Sink) -> Result<()>,
    ) -> Result {
        let passes = self.gate.apply(&mut report, spec)?;
        let write = |format, out: &mut Sink| match format {
            Format::Text => Ok(report.write_text(out)?),
            Format::Json => Ok(output::json(out, &report)?),
            Format::Junit => Ok(report.write_junit(out)?),
            Format::Csv => Ok(report.write_csv(out)?),
            Format::Html => Ok(report.write_html(out)?),
            Format::Vcd | Format::Svg | Format::Png => write_own(&report, format, out),
        };
        // These show a capture, and so there is none where that could not be read.
        let exists = |format| Format::COMMON.contains(&format) || report.verdict != Verdict::Error;

        let files = self.files.iter().filter(|(_, format)| exists(*format));
        let written = files.map(|&(path, format)| {
            output::write_file(path, self.inputs, |out| match format {
                Format::Text => output::without_colour(out, |out| {
                    write(format, out)?;
                    // A file is read without the standard error that went with it.
                    for (label, remark) in remarks(&report) {
                        writeln!(out, "{label}: {}", output::inert(&remark))?;
                    }
                    Ok(())
                }),
                _ => write(format, out),
            })
        });
        let mut errors: Vec<_> = written.filter_map(Result::err).collect();
        if exists(self.format) {
            let mut out = output::stdout();
            let printed = write(self.format, &mut out).and_then(|()| Ok(out.flush()?));
            errors.extend(printed.err().filter(|e| !super::is_closed_pipe(&**e)));
        }

        self.print_remarks(&report);
        errors.iter().for_each(|error| output::error(error));
        Ok(match report.verdict {
            _ if !errors.is_empty() => Outcome::Incomplete,
            Verdict::Error => Outcome::Incomplete,
            _ if passes => Outcome::Clean,
            _ => Outcome::RuleFailed,
        })
    }

    fn print_remarks(&self, report: &Report) {
        for (label, remark) in remarks(report) {
            output::remark(label, &remark);
        }
        // A text report on a terminal has just said the rest.
        if self.format == Format::Text && io::stdout().is_terminal() {
            return;
        }
        for rule in &report.unused_waivers {
            output::warning(&format_args!("the waiver of {rule} matches nothing"));
        }
        report.unmet.iter().for_each(|unmet| output::error(unmet));
    }
}

/// The warnings and errors, which the text report leaves out.
fn remarks(report: &Report) -> impl Iterator<Item = (Label, String)> {
    let general = report
        .warnings
        .iter()
        .map(|text| (Label::Warning, text.clone()));
    general.chain(report.captures.iter().flat_map(|capture| {
        let warning = |text| (Label::Warning, format!("{}: {text}", capture.path));
        let error = capture.error.clone().map(|text| (Label::Error, text));
        capture.warnings.iter().map(warning).chain(error)
    }))
}
