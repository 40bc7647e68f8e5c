//! Small helpers for text that came from users.

use std::borrow::Cow;
use std::fmt;

use anstyle::Style;

/// Shows control codes as escapes, so that a name from a file cannot steer a terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    // Bidirectional overrides can make a line read as its opposite.
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if steers(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

/// An error's text: what is wrong, and under it what to do. Either may quote a file.
pub(crate) fn complaint(problem: &str, advice: &str) -> String {
    let text = format!("{problem}\n  {advice}");
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// Printable, and without the two other characters that XML forbids. Markup is left to the writer.
pub(crate) fn xml_safe(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// Keeps a spreadsheet from running a CSV cell as a formula.
pub(crate) fn inert_cell(text: &str) -> Cow<'_, str> {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text
    }
}

/// The candidate that `typed` is most likely a misspelling of.
pub(crate) fn closest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    let tolerance = (typed.chars().count() / 3).clamp(1, 3);
    let distance = |name: String| match name.strip_prefix(&typed) {
        // An ending is more often left off than a letter is mistyped.
        Some(ending) if typed.len() > 3 && ending.len() < 3 => 0,
        _ => strsim::osa_distance(&typed, &name),
    };
    candidates
        .into_iter()
        .map(|name| (distance(name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|&(distance, name)| (distance, !name.eq_ignore_ascii_case(&typed)))
        .map(|(_, name)| name)
}

/// Advice for a name that is not among `known`: the likely one, or else all of them.
pub(crate) fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match closest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none".to_owned(),
        None => format!("choose from: {}", known.join(", ")),
    }
}

/// `1/8 or 1/6`.
pub(crate) fn either<T: ToString>(choices: &[T]) -> String {
    let choices: Vec<String> = choices.iter().map(T::to_string).collect();
    choices.join(" or ")
}

/// `1 rule`, `2 rules`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Columns of text, aligned and indented. Cells are made printable.
pub(crate) struct Table {
    rows: Vec<Vec<(String, Style)>>,
}

impl Table {
    pub fn new(heads: &[impl AsRef<str>]) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(heads);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.styled_row(cells.into_iter().map(|cell| (cell, Style::new())));
    }

    pub fn styled_row(&mut self, cells: impl IntoIterator<Item = (impl AsRef<str>, Style)>) {
        let cells = cells.into_iter();
        let cells = cells.map(|(text, style)| (printable(text.as_ref()).into_owned(), style));
        self.rows.push(cells.collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(|(text, _)| text.chars().count()).max()
        };
        let widths: Vec<usize> = (0..).map_while(width).collect();
        for row in &self.rows {
            let mut line = String::new();
            for ((text, style), width) in row.iter().zip(&widths) {
                let padding = " ".repeat(width - text.chars().count());
                line += &format!("  {style}{text}{style:#}{padding}");
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
