//! Why a capture's signals could not be matched to a chip's pins.

use crate::capture::Capture;
use crate::units::text::{complaint, printable};

/// How many signals a message lists.
const MAX_LISTED: usize = 48;

/// A pin or a bus that could not be found, or told from another.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", complaint(problem, advice))]
pub struct PinError {
    problem: String,
    advice: String,
}

impl PinError {
    pub(super) fn new(problem: impl Into<String>, advice: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            advice: advice.into(),
        }
    }

    /// With the capture's signals before the advice.
    pub(crate) fn listing(capture: &Capture, problem: String, advice: &str) -> Self {
        let mut signals: Vec<_> = capture.signals().iter().collect();
        signals.sort_by_key(|signal| signal.scope.len());
        let is_flat = signals
            .iter()
            .all(|signal| signal.scope == signals[0].scope);
        let show = |signal: &&crate::capture::Signal| {
            quoted(&if is_flat {
                signal.name.clone()
            } else {
                signal.path()
            })
        };
        let mut listed: Vec<String> = signals.iter().take(MAX_LISTED).map(show).collect();
        match signals.len() {
            0 => listed.push("no signals".to_owned()),
            count if count > MAX_LISTED => {
                let more = count - MAX_LISTED;
                listed.push(format!("and {more} more, which `wavelint signals` lists"));
            }
            _ => {}
        }
        Self::new(
            problem,
            format!("the capture has: {}\n  {advice}", listed.join(" ")),
        )
    }
}

/// A name as it is typed in a shell.
pub(super) fn quoted(name: &str) -> String {
    let name = printable(name);
    if name.contains(' ') {
        format!("\"{name}\"")
    } else {
        name.into_owned()
    }
}
