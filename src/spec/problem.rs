//! Collects all of a document's mistakes, and shows each under its line.

use std::cell::RefCell;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::document::plain;
use super::tree::Place;
use crate::text::printable;

/// Past this many, the rest are only counted.
const MAX_SHOWN: usize = 50;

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
}

#[derive(Debug, Default)]
pub(crate) struct Problems(RefCell<Vec<Problem>>);

impl Problems {
    pub fn add(&self, place: Place, message: &str, advice: &str) {
        self.0.borrow_mut().push(Problem {
            place,
            message: printable(message).into_owned(),
            advice: printable(advice).into_owned(),
        });
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    /// How many there are, and the text that shows them in the files' order.
    pub fn render(self, sources: &[Source]) -> (u64, String) {
        let mut problems = self.0.into_inner();
        problems.sort_by_cached_key(|p| (p.place.file, p.place.bytes.start, p.message.clone()));
        problems.dedup_by(|a, b| a.place == b.place && a.message == b.message);
        let mut shown: Vec<String> = (problems.iter().take(MAX_SHOWN))
            .map(|problem| render(problem, &sources[problem.place.file]))
            .collect();
        if problems.len() > MAX_SHOWN {
            shown.push(format!("and {} more", problems.len() - MAX_SHOWN));
        }
        (problems.len() as u64, shown.join("\n\n"))
    }
}

fn render(problem: &Problem, source: &Source) -> String {
    let text = &source.text;
    let start = text.floor_char_boundary(problem.place.bytes.start);
    let end = text.ceil_char_boundary(problem.place.bytes.end.max(start));
    let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
    let mark = AnnotationKind::Primary.span(start..end.min(line_end));
    let snippet = Snippet::source(text)
        .path(source.name.as_str())
        .annotation(mark.label(&problem.advice));
    let title = Level::ERROR.primary_title(&problem.message);
    Renderer::plain().render(&[title.element(snippet)])
}
