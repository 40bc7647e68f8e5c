//! Tells a pass where findings lie as soon as they are made, so that it can keep their edges.
//!
//! Every monitor and every controller model owns its [`RuleStats`](super::RuleStats), and hands
//! them over only at the end. They all report here, to whoever is collecting on this thread.
//! No verdict depends on it.

use std::cell::RefCell;

use crate::capture::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sighting {
    /// A case that the report will list.
    Listed(Span),
    /// A rule's worst case so far, and the one whose place it takes.
    Worst(Span, Option<Span>),
}

thread_local! {
    static COLLECTED: RefCell<Option<Vec<Sighting>>> = const { RefCell::new(None) };
}

pub(super) fn report(sighting: Sighting) {
    COLLECTED.with_borrow_mut(|collected| collected.iter_mut().for_each(|all| all.push(sighting)));
}

/// Gives the sightings that `work` makes on this thread.
pub(crate) fn sightings_during(work: impl FnOnce()) -> Vec<Sighting> {
    let outer = COLLECTED.replace(Some(Vec::new()));
    work();
    COLLECTED.replace(outer).unwrap_or_default()
}
