//! The conditions of `[controller.visible]` that have hidden all data, as causes.

use super::Engine;
use super::state::Ram;
use crate::display::{Dark, View};
use crate::model::{CauseKind, Technology};

impl Engine {
    /// `view` is the display as it is.
    pub fn dark(&self, view: &View) -> Vec<Dark> {
        let (table, mut found) = (&*self.table, Vec::<Dark>::new());
        let has_supply = table.straps.iter().any(|strap| strap.name == "supply");
        for (number, chip) in self.shown_chips().iter().enumerate() {
            let Some(since) = chip.first_write else {
                continue;
            };
            for (index, condition) in table.visible.iter().enumerate() {
                let Some(kind) = condition
                    .cause
                    .filter(|&kind| found.iter().all(|dark| dark.kind != kind))
                else {
                    continue;
                };
                // What is off the screen is so by the data itself, and not from the start.
                let has_held = chip.has_held >> index & 1 == 1 && kind != CauseKind::OffScreen;
                if has_held || condition.needs.value(&chip.registers).if_sure() != Some(0) {
                    continue;
                }
                let mut advice = condition
                    .advice
                    .as_ref()
                    .map_or("see the datasheet's initialisation".to_owned(), |it| {
                        it.text(&chip.registers)
                    });
                if kind == CauseKind::NoPower && condition.is_advisory && has_supply {
                    advice += "; an external LCD supply would explain it, and --strap supply=external says so";
                }
                let (label, state) = (
                    self.label(number),
                    condition.otherwise.text(&chip.registers),
                );
                found.push(Dark {
                    screen: (kind != CauseKind::OffScreen).then(|| self.draw(true).screen),
                    ..Dark::new(
                        kind,
                        since,
                        format!("when the capture ends, {label}{state}"),
                        advice,
                    )
                });
            }
        }
        if found.is_empty() {
            found.extend(self.off_screen(view));
        }
        found
    }

    /// The memory holds something, and none of it is on the panel.
    fn off_screen(&self, view: &View) -> Option<Dark> {
        let (table, chips) = (&*self.table, self.shown_chips());
        // Text has its spaces, digits their blank code, and a cascade its other chips.
        let is_of_dots = table.screen.text.is_none()
            && table.screen.technology != Technology::Digits
            && table.cascade.is_none();
        let is_hidden = |chip: &super::Chip| {
            let mut conditions = table
                .visible
                .iter()
                .filter(|condition| !condition.is_advisory);
            conditions.any(|condition| condition.needs.value(&chip.registers).if_sure() == Some(0))
        };
        let is_lit = view.screen.picture.iter().any(|row| row.contains('#'));
        let has_content = || {
            chips
                .iter()
                .flat_map(|chip| &chip.rams)
                .any(Ram::has_content)
        };
        if !is_of_dots
            || is_lit
            || self.tally.unplaced > 0
            || chips.iter().any(is_hidden)
            || !has_content()
        {
            return None;
        }
        let message = "when the capture ends, all that the host has drawn lies where the panel does not show it";
        let advice = "check the addresses, the start line and the number of rows that are scanned";
        let since = chips.iter().filter_map(|chip| chip.first_write).min()?;
        Some(Dark::new(
            CauseKind::OffScreen,
            since,
            message.to_owned(),
            advice.to_owned(),
        ))
    }
}
