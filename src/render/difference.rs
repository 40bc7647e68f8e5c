//! How two captures differ, for a terminal.

use std::collections::HashMap;
use std::io::{self, Write};

use anstyle::Style;

use super::text::verdict_style;
use crate::model::{
    CommandChange, CommandChangeKind, Difference, RuleChange, SentCommand, Status, Verdict,
};
use crate::units::text::{Table, counted, printable};
use crate::units::{instant, nanoseconds};

/// How many rows of a list are shown, and how many words of a command.
const MAX_ROWS: usize = 24;
const MAX_WORDS: usize = 6;

impl Difference {
    /// Writes it as text, with ANSI colours that `anstream` can strip.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let bold = Style::new().bold();
        let heading = format!(
            "{} (good) · {} (bad) · {}",
            self.good.path, self.bad.path, self.spec
        );
        writeln!(out, "{bold}{}{bold:#}", printable(&heading))?;
        for (label, side) in [("good", &self.good), ("bad", &self.bad)] {
            (side.identified.iter())
                .try_for_each(|identified| writeln!(out, "{label}: {identified}"))?;
        }
        let (word, style) = match self.same {
            true => ("SAME", verdict_style(Verdict::Pass)),
            false => ("DIFFERENT", verdict_style(Verdict::Fail)),
        };
        writeln!(out, "{style}{word}{style:#}: {}", self.headline())?;

        let rows = folded(&self.commands).into_iter().flat_map(command_rows);
        write_list(["command", "in", "at", "words", "meaning"], rows, out)?;
        let value =
            |value: Option<i64>| value.map_or("unknown".to_owned(), |value| value.to_string());
        let rows =
            (self.registers.iter()).map(|it| [it.name.clone(), value(it.good), value(it.bad)]);
        write_list(["register", "good", "bad"], rows, out)?;
        let rows = self.waits.iter().map(|wait| {
            let [good, bad] = [wait.good_ns, wait.bad_ns].map(nanoseconds);
            [
                wait.after.meaning.clone(),
                instant(wait.after.start_ns),
                good,
                bad,
            ]
        });
        write_list(["wait after", "at", "good", "bad"], rows, out)?;
        write_list(
            ["rule", "parameter", "good", "bad"],
            self.rules.iter().map(rule_row),
            out,
        )?;

        for (label, side) in [("good", &self.good), ("bad", &self.bad)] {
            if let Some(screen) = side.screen.as_ref().filter(|_| self.screens_differ) {
                write!(out, "\n{bold}{label}{bold:#}\n{screen}")?;
            }
        }
        Ok(())
    }

    fn headline(&self) -> String {
        let commands = match (self.commands.len() as u64, self.later_commands_differ) {
            (0, false) => format!("the same {}", counted(self.good.command_count, "command")),
            (0, true) => {
                "commands that differ late in the captures, which --from can show".to_owned()
            }
            (count, false) => counted(count, "different command"),
            (count, true) => format!("{} and more later", counted(count, "different command")),
        };
        let screens = (self.good.screen.is_some()).then(|| {
            if self.screens_differ {
                "another screen"
            } else {
                "the same screen"
            }
            .to_owned()
        });
        let rules = match self.rules.iter().filter(|rule| rule.worse).count() as u64 {
            0 => "no rule worse".to_owned(),
            count => format!("{} worse", counted(count, "rule")),
        };
        Vec::from_iter([Some(commands), screens, Some(rules)].into_iter().flatten()).join(", ")
    }
}

fn write_list<const N: usize>(
    heads: [&str; N],
    mut rows: impl Iterator<Item = [String; N]>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut table = Table::new(&heads);
    if rows
        .by_ref()
        .take(MAX_ROWS)
        .map(|row| table.row(row))
        .count()
        == 0
    {
        return Ok(());
    }
    write!(out, "\n{table}")?;
    match rows.count() {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more, which --format json lists"),
    }
}

/// The first of each set of like changes, with how many there are.
fn folded(changes: &[CommandChange]) -> Vec<(&CommandChange, usize)> {
    fn words(command: &Option<SentCommand>) -> Option<&[Option<u32>]> {
        command.as_ref().map(|command| &command.words[..])
    }
    let mut places = HashMap::new();
    let mut folded = Vec::new();
    for change in changes {
        let place = *places
            .entry((words(&change.good), words(&change.bad)))
            .or_insert_with(|| {
                folded.push((change, 0));
                folded.len() - 1
            });
        folded[place].1 += 1;
    }
    folded
}

fn command_rows((change, count): (&CommandChange, usize)) -> impl Iterator<Item = [String; 5]> {
    let kind = match change.kind {
        CommandChangeKind::Missing => "missing",
        CommandChangeKind::Extra => "extra",
        CommandChangeKind::Changed => "changed",
        CommandChangeKind::Moved => "moved",
    };
    let mut kind = if count > 1 {
        format!("{kind} × {count}")
    } else {
        kind.to_owned()
    };
    let sides = [("good", &change.good), ("bad", &change.bad)].into_iter();
    sides.filter_map(move |(side, command)| {
        let command = command.as_ref()?;
        let (kind, time) = (std::mem::take(&mut kind), instant(command.start_ns));
        Some([
            kind,
            side.to_owned(),
            time,
            words(command),
            command.meaning.clone(),
        ])
    })
}

fn words(command: &SentCommand) -> String {
    let hex = |word: &Option<u32>| word.map_or("??".to_owned(), |word| format!("{word:02X}"));
    let more = (command.words.len() > MAX_WORDS).then(|| "…".to_owned());
    Vec::from_iter(command.words.iter().take(MAX_WORDS).map(hex).chain(more)).join(" ")
}

fn rule_row(rule: &RuleChange) -> [String; 4] {
    let result = |status: Status, margin: Option<f64>| match rule.unit.zip(margin) {
        Some((unit, margin)) => format!("{status}, margin {}", unit.show(margin)),
        None => status.to_string(),
    };
    let (good, bad) = (
        result(rule.good_status, rule.good_margin),
        result(rule.bad_status, rule.bad_margin),
    );
    [rule.id.clone(), rule.name.clone(), good, bad]
}
