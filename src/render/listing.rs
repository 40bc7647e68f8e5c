//! The signals of a capture, as a table for a terminal.

use std::io::{self, Write};

use anstyle::Style;

use crate::model::{Activity, Listing, SamplingSource};
use crate::units::text::{counted, printable};
use crate::units::{hertz, instant, nanoseconds, volts};

impl Listing {
    /// Writes a table for a terminal, with ANSI styles.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (bold, dim) = (Style::new().bold(), Style::new().dimmed());
        let (path, format) = (printable(&self.path), self.format.to_uppercase());
        let count = counted(self.signals.len() as u64, "signal");
        writeln!(
            out,
            "{bold}{path}{bold:#} · {format} · {count} · {}\n",
            self.time_axis()
        )?;

        let lengths = self
            .signals
            .iter()
            .map(|signal| printable(&signal.name).chars().count());
        let width = lengths.max().unwrap_or_default().clamp("signal".len(), 72);
        writeln!(
            out,
            "  {dim}{:width$}  {:9}  activity{dim:#}",
            "signal", "kind"
        )?;
        for signal in &self.signals {
            let (kind, mut activity) = signal.activity.describe();
            if let Some(role) = &signal.role {
                activity += &format!(", decoded as {}", printable(role));
            }
            let row = format!("  {:width$}  {kind:9}  {activity}", printable(&signal.name));
            writeln!(out, "{}", row.trim_end())?;
        }
        Ok(())
    }

    fn time_axis(&self) -> String {
        if !self.time_unit_known {
            return "times of unknown unit".to_owned();
        }
        let period = self.sample_period_ns;
        let sampled = |grounds: &str| {
            format!(
                "sampled at {} (±{}), {grounds}",
                hertz(1e9 / period),
                nanoseconds(period)
            )
        };
        let sampling = match self.sampling {
            SamplingSource::Given => sampled("as given"),
            SamplingSource::Stated => sampled("as the file states"),
            SamplingSource::Grid => sampled("going by its times"),
            SamplingSource::Simulator => "simulated, with exact times".to_owned(),
            SamplingSource::Assumed => "times taken as exact".to_owned(),
        };
        format!(
            "{} to {} · {sampling}",
            instant(self.start_ns),
            instant(self.end_ns)
        )
    }
}

impl Activity {
    fn describe(self) -> (String, String) {
        match self {
            Self::Logic { width: 1, changes } => ("logic".into(), counted(changes, "change")),
            Self::Logic { width, changes } => (format!("{width} bits"), counted(changes, "change")),
            Self::Analog { min, max } => {
                let range = min
                    .zip(max)
                    .map(|(min, max)| format!("{} to {}", volts(min), volts(max)));
                (
                    "analog".into(),
                    range.unwrap_or_else(|| "no samples".into()),
                )
            }
            Self::Other => ("other".into(), String::new()),
        }
    }
}
