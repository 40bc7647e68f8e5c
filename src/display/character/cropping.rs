//! Says what a character panel leaves out, and which size the traffic suggests.

use super::chip::{CELLS, Chip, LINE};
use crate::model::Panel;
use crate::units::text::counted;

/// `shown` are the DDRAM cells on the panel. A size is suggested only if the user gave none.
pub(super) fn note(
    chip: &Chip,
    shown: &[usize],
    panel: Panel,
    is_given: bool,
    lines: usize,
) -> Option<String> {
    let has_text = |cell: &usize| chip.text.shown(*cell).is_some_and(|code| code != b' ');
    let hidden: Vec<usize> = (0..CELLS.into())
        .filter(|cell| has_text(cell) && !shown.contains(cell))
        .collect();
    let cropped = (!hidden.is_empty()).then(|| {
        format!(
            "outside the {panel} panel: {}",
            counted(hidden.len() as u64, "character")
        )
    });
    // A host that shifts the display writes past the panel on purpose.
    let may_suggest = !is_given && lines == 2 && chip.shift.value == 0;
    let suggested = may_suggest.then(|| suggestion(chip, &hidden)).flatten();
    let suggested = suggested.map(|size| format!("the traffic suggests --panel {size}"));
    cropped
        .into_iter()
        .chain(suggested)
        .reduce(|a, b| format!("{a}; {b}"))
}

/// Rows 3 and 4 continue lines 1 and 2, so a host reaches them at the panel's width.
fn suggestion(chip: &Chip, hidden: &[usize]) -> Option<&'static str> {
    let starts_at = |place: u8| {
        [place, 0x40 + place]
            .iter()
            .any(|address| chip.addressed >> address & 1 == 1)
    };
    let last = hidden.iter().map(|cell| cell % usize::from(LINE)).max();
    Some(match (starts_at(16), starts_at(20), last) {
        (true, false, None | Some(..32)) => "16x4",
        (_, true, _) => "20x4",
        (.., Some(..20)) => "20x4, or 20x2",
        (.., Some(_)) => "20x4, or 40x2",
        (.., None) => return None,
    })
}
