//! The candidates for a capture as text, and the line with which a report says what was guessed.

use std::io::{self, Write};

use anstyle::Style;

use crate::model::{Candidate, Identification, Identified};
use crate::units::text::printable;

impl Candidate {
    /// The options that choose it, as they are typed in a shell.
    pub fn options(&self) -> String {
        let pins = self
            .pins
            .iter()
            .map(|pin| format!(" --pin {}", shell_word(pin)));
        format!(
            "--spec {} --bus {}{}",
            shell_word(&self.spec),
            shell_word(&self.bus),
            String::from_iter(pins)
        )
    }

    /// The text of a `wavelint.toml` that chooses it. `file` is the spec's, unless that is built in.
    pub fn project_file(&self, file: Option<&std::path::Path>) -> String {
        let quoted = |text: &str| toml::Value::from(text).to_string();
        let spec = file.map_or(self.spec.as_str().into(), |path| path.to_string_lossy());
        let (spec, bus) = (quoted(&spec), quoted(&self.bus));
        let pins = self.pins.iter().filter_map(|pin| pin.split_once('='));
        let pins = pins.map(|(pin, signal)| format!("{} = {}\n", quoted(pin), quoted(signal)));
        format!(
            "format = 1\nspec = {spec}\nbus = {bus}\n\n[pins]\n{}",
            String::from_iter(pins)
        )
    }
}

fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "=._-/+:,".contains(c);
    match printable(text) {
        text if text.chars().all(is_plain) => text.into_owned(),
        text => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

impl Identification {
    /// Writes the candidates, with ANSI styles that `anstream` can strip.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some((best, others)) = self.candidates.split_first() else {
            return Ok(());
        };
        let bold = Style::new().bold();
        let heading = format!("{} · {} on bus {}", self.path, best.spec, best.bus);
        writeln!(out, "{bold}{}{bold:#}", printable(&heading))?;
        writeln!(out, "  {}\n  {}", best.options(), printable(&best.reason))?;
        if !others.is_empty() {
            writeln!(out, "\nThese fit too:")?;
        }
        for other in others {
            writeln!(out, "  {}", other.options())?;
        }
        if !self.doubts.is_empty() {
            writeln!(out)?;
        }
        (self.doubts.iter()).try_for_each(|doubt| writeln!(out, "unsure: {}", printable(doubt)))
    }
}

/// What was taken, and what else would fit, in one line.
impl std::fmt::Display for Identified {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Candidate { spec, bus, .. } = &self.taken;
        let pins = self.pins_guessed.join(" ");
        let taken = match (self.spec_guessed, pins.is_empty()) {
            (true, true) => format!("{spec} on bus {bus}"),
            (true, false) => format!("{spec} on bus {bus}, with {pins}"),
            (false, true) => format!("bus {bus}"),
            (false, false) => format!("bus {bus}, with {pins}"),
        };
        let doubts = self.doubts.iter().map(|doubt| format!(" ({doubt})"));
        write!(
            f,
            "{}",
            printable(&format!("identified {taken}{}", String::from_iter(doubts)))
        )
    }
}
