//! Collects all of a document's mistakes, and shows each under its line.

use std::cell::RefCell;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::document::plain;
use crate::units::text::printable;

/// Mistakes past this many are only counted.
const MAX_SHOWN: usize = 50;
/// They are also only counted once the quoted source lines add up to this many bytes.
const MAX_SHOWN_BYTES: usize = 64 << 10;

/// A stretch of one of the files that make up a document.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: usize,
    pub bytes: Range<usize>,
}

/// One of the files that make up a document.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: plain(text),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
struct Problem {
    place: Place,
    message: String,
    advice: String,
    /// Whether the document may be used all the same.
    is_tolerated: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Problems(RefCell<Vec<Problem>>);

impl Problems {
    pub fn add(&self, place: Place, message: &str, advice: &str) {
        self.0.borrow_mut().push(Problem {
            place,
            message: printable(message).into_owned(),
            advice: printable(advice).into_owned(),
            is_tolerated: false,
        });
    }

    pub fn tolerate(&self, place: Place, message: &str, advice: &str) {
        self.add(place, message, advice);
        if let Some(problem) = self.0.borrow_mut().last_mut() {
            problem.is_tolerated = true;
        }
    }

    pub fn are_all_tolerated(&self) -> bool {
        self.0.borrow().iter().all(|problem| problem.is_tolerated)
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    /// Whether there are so many mistakes that another is unlikely to be shown.
    pub fn is_swamped(&self) -> bool {
        self.0.borrow().len() > 4 * MAX_SHOWN
    }

    /// The number of mistakes, and a text that shows them in file order.
    pub fn render(self, sources: &[Source]) -> (u64, String) {
        let mut problems = self.0.into_inner();
        problems.sort_by_cached_key(|p| (p.place.file, p.place.bytes.start, p.message.clone()));
        problems.dedup_by(|a, b| a.place == b.place && a.message == b.message);
        let (mut shown, mut bytes) = (Vec::new(), 0);
        for problem in &problems {
            if shown.len() == MAX_SHOWN || bytes > MAX_SHOWN_BYTES {
                shown.push(format!("and {} more", problems.len() - shown.len()));
                break;
            }
            let source = &sources[problem.place.file];
            let line = line_around(&source.text, problem.place.bytes.start);
            bytes += line.len();
            shown.push(render(problem, source, line));
        }
        (problems.len() as u64, shown.join("\n\n"))
    }
}

/// The line that holds a byte, with its newline. The end of the text belongs to the last line.
fn line_around(text: &str, at: usize) -> Range<usize> {
    let at = text.floor_char_boundary(at.min(text.len().saturating_sub(1)));
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    start..text[at..].find('\n').map_or(text.len(), |end| at + end + 1)
}

fn render(problem: &Problem, source: &Source, line: Range<usize>) -> String {
    let text = &source.text;
    let start = text.floor_char_boundary(problem.place.bytes.start);
    let end = text.ceil_char_boundary(problem.place.bytes.end.max(start));
    let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
    let mark = AnnotationKind::Primary.span(start - line.start..end.min(line_end) - line.start);
    let snippet = Snippet::source(&text[line.clone()])
        .line_start(1 + text[..line.start].matches('\n').count())
        .path(source.name.as_str())
        .annotation(mark.label(&problem.advice));
    let title = Level::ERROR.primary_title(&problem.message);
    Renderer::plain().render(&[title.element(snippet)])
}
