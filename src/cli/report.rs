//! How a report is judged and delivered, for `check` and `drive compare` alike.

use clap::{Args, ValueEnum};
use wavelint::Spec;
use wavelint::report::{Gate, Report, Verdict, Waiver};

use super::{Outcome, Result, output};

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

    /// How to print the report
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

impl ReportArgs {
    pub fn deliver(&self, mut report: Report, spec: Option<&Spec>) -> Result {
        let mut gate = Gate::default();
        gate.waivers = self
            .allow
            .iter()
            .map(|rule| Waiver::new(rule.trim(), "--allow"))
            .collect();
        gate.required = self
            .require
            .iter()
            .map(|rule| rule.trim().to_owned())
            .collect();
        gate.strict = self.strict;
        let passes = gate.apply(&mut report, spec)?;

        output::print(|out| match self.format {
            Format::Text => report.write_text(out),
            Format::Json => output::json(out, &report),
        })?;
        for capture in &report.captures {
            let warnings = capture.warnings.iter();
            warnings
                .for_each(|warning| output::warning(&format_args!("{}: {warning}", capture.path)));
            capture.error.iter().for_each(|error| output::error(error));
        }
        for rule in &report.unused_waivers {
            output::warning(&format_args!("the waiver of {rule} matches nothing"));
        }
        report.unmet.iter().for_each(|unmet| output::error(unmet));
        Ok(match report.verdict {
            Verdict::Error => Outcome::Incomplete,
            _ if passes => Outcome::Clean,
            _ => Outcome::RuleFailed,
        })
    }
}
