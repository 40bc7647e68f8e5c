//! No pass on what was not seen, and no failure that the instrument made.

mod advice;
mod corpus;
mod coverage;
mod delivery;
mod estimates;
mod host;
mod power_up;
mod sampling;
mod sweep;

use serde_json::Value;

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, wavelint};

/// The same check as JSON and as text.
#[derive(Debug)]
struct Checked {
    json: Run,
    text: String,
}

/// `options` start with the spec.
fn check(trace: &Trace, options: &str) -> Checked {
    check_file("trace.vcd", &trace.vcd(), options)
}

fn check_file(name: &str, content: &str, options: &str) -> Checked {
    let scratch = Scratch::new();
    check_path(&scratch.file(name, content), options)
}

fn check_path(path: &str, options: &str) -> Checked {
    let scratch = Scratch::new();
    let text = scratch.path("report.txt");
    let mut args = vec!["check", path, "--format", "json", "--report", &text];
    args.extend(["--spec"].into_iter().chain(options.split(' ')));
    let json = wavelint(&args);
    let text = std::fs::read_to_string(text).unwrap_or_default();
    Checked { json, text }
}

impl Checked {
    fn capture(&self) -> Value {
        self.json.json()["captures"][0].clone()
    }

    #[track_caller]
    fn rule(&self, id: &str) -> Value {
        self.json.rule(id)
    }

    #[track_caller]
    fn has_verdict(&self, verdict: &str) -> &Self {
        assert_eq!(self.capture()["verdict"], verdict, "{}", self.text);
        assert_eq!(self.json.code, i32::from(verdict == "fail"));
        self
    }

    #[track_caller]
    fn has_status(&self, id: &str, status: &str) -> &Self {
        assert_eq!(self.rule(id)["status"], status, "{id}: {}", self.text);
        self
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(self.text.contains(words), "no `{words}` in {}", self.text);
        self
    }

    #[track_caller]
    fn does_not_say(&self, words: &str) -> &Self {
        assert!(!self.text.contains(words), "`{words}` in {}", self.text);
        self
    }
}
