//! Data for a chip that has been powered up or reset, and never set up.

use super::finding::Finding;
use super::replay::Case;
use super::wording;
use crate::bus::Traffic;
use crate::display::Role;
use crate::model::{Cause, CauseKind, TransferKind};

pub(super) fn missing(case: &Case<'_>) -> Option<Finding> {
    let is_start = |event: &&Traffic| matches!(event, Traffic::PowerOn(_) | Traffic::Reset(_));
    let start = case.traffic.iter().rfind(is_start)?.end();
    let mut roles = case.roles();
    roles.retain(|(transfer, _)| transfer.span.start >= start && !transfer.read);

    let controller = case.trial.spec.controller.as_ref()?;
    let sense = &case.as_captured.sense;
    let (what, advice) = match controller.table() {
        Some(table) => {
            let is_setting = |(_, role): &(_, Role)| matches!(role, Role::Command { row, .. } if !table.is_addressing(*row));
            let is_dark = !case.report.observations.dark.is_empty();
            (is_dark && !roles.iter().any(is_setting)).then_some(())?;
            (
                "the host sends addresses and data, and no initialisation",
                "send the datasheet's initialisation after every power-on and reset",
            )
        }
        // Without an initialisation by instruction, the host must begin with a Function set.
        None => {
            let first = roles.first().and_then(|(transfer, _)| {
                transfer
                    .byte
                    .filter(|_| transfer.kind == TransferKind::Command)
            });
            let is_narrow = case.trial.bus.expander.is_some() || case.data_lines().len() == 4;
            let is_valid = sense.readiness.has_started_up
                || first.is_some_and(|byte| byte >> 5 == 1)
                || !is_narrow && sense.is_lit();
            (!is_valid && sense.data > 0).then_some(())?;
            let advice = match is_narrow {
                true => {
                    "after power-on, send 3, 3, 3 and 2 as single nibbles, not as whole bytes; then 0x28, 0x0C and 0x01"
                }
                false => "after power-on, send 0x30 three times; then 0x38, 0x0C and 0x01",
            };
            (
                "there is no valid initialisation after the power-on",
                advice,
            )
        }
    };
    let words = case
        .as_captured
        .words()
        .filter(|transfer| transfer.span.start >= start);
    let first = words.clone().next()?.span.start;
    let message = format!("{what}: the chip first gets {}", wording::quote(words));
    Some(Finding::of_all_words(Cause::new(
        CauseKind::NoInit,
        Vec::new(),
        case.ns(first),
        message,
        advice.to_owned(),
    )))
}
