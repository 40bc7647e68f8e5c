//! Lines that never move. That is a fault only where the traffic shows that they must.

use std::collections::BTreeSet;

use super::finding::{Finding, is_sensible};
use super::repair::Repair;
use super::replay::Case;
use super::wording;
use crate::bus::Traffic;
use crate::diagnose::pinout::Shape;
use crate::display::Role;
use crate::model::{Cause, CauseKind, TransferKind};
use crate::spec::LineId;

/// A line with so many edges carries traffic.
const BUSY: usize = 16;
/// So many different words, of which so many are commands, move every data line of a healthy bus.
const WORDS: usize = 8;
const COMMANDS: usize = 3;
/// Fewer different words may leave a line low by chance.
const MANY_WORDS: usize = 24;
/// The lines of a byte that text and its commands can leave low.
const ABOVE_DIGITS: usize = 6;
/// With slower sampling, all of a strobe's pulses may lie between samples.
const SLOWEST_SAMPLE_NS: f64 = 100.0;

pub(super) fn lines(case: &Case<'_>) -> Vec<(LineId, Finding)> {
    let found: Vec<(LineId, Option<Repair>)> = match enabling(case) {
        Some((line, repair)) => vec![(line, Some(repair))],
        None => (clock(case)
            .into_iter()
            .chain(data(case))
            .chain(register(case, true)))
        .map(|line| (line, None))
        .collect(),
    };
    let finding = |(line, repair)| Some((line, finding(case, line, repair)?));
    found.into_iter().filter_map(finding).collect()
}

/// A capture of commands alone also has its register line low. So this is a cause only if no
/// repair explains why they are broken.
pub(super) fn register_low(case: &Case<'_>) -> Option<Finding> {
    finding(case, register(case, false)?, None)
}

fn finding(case: &Case<'_>, line: LineId, repair: Option<Repair>) -> Option<Finding> {
    let (kind, _, what, advice) = wording::stuck(case, line, case.resting_level(line)?);
    let words = wording::quote(case.as_captured.words());
    let message = format!("{what}: the chip gets {words}");
    let mut cause = Cause::new(
        kind,
        vec![case.name(line)],
        case.start_ns(),
        message,
        advice,
    );
    cause.repaired_screen = repair.and_then(|repair| case.screen(&repair));
    Some(Finding::of_all_words(cause))
}

fn edge_count(case: &Case<'_>, lines: &[LineId]) -> usize {
    lines
        .iter()
        .filter_map(|&line| case.edges(line))
        .map(|edges| edges.times.len())
        .sum()
}

/// A select or an R/W that keeps all words from the chip, and the tie that lets them in.
fn enabling(case: &Case<'_>) -> Option<(LineId, Repair)> {
    let selects = case
        .pinout
        .selects
        .iter()
        .map(|select| (select.line, select.level));
    let writes = case
        .pinout
        .read
        .iter()
        .chain(&case.pinout.read_strobe)
        .map(|read| (read.line, !read.level));
    let mut wrong = selects
        .chain(writes)
        .filter(|&(line, wanted)| case.resting_level(line) == Some(!wanted));
    let is_starved = case.as_captured.words().next().is_none();
    wrong.find_map(|(line, wanted)| {
        let repair = Repair::Tie(line, wanted);
        (is_starved && is_sensible(&case.replay(&repair)?.sense)).then_some((line, repair))
    })
}

fn clock(case: &Case<'_>) -> Option<LineId> {
    let lines = [case.pinout.clock.line].into_iter().chain(case.pinout.load);
    let has_traffic = edge_count(case, &case.data_lines()) >= BUSY;
    let is_starved =
        case.as_captured.words().next().is_none() && case.sample_ns() <= SLOWEST_SAMPLE_NS;
    lines
        .filter(|_| has_traffic && is_starved)
        .find(|&line| case.resting_level(line).is_some())
}

fn data(case: &Case<'_>) -> Vec<LineId> {
    let lines = case.data_lines();
    let still: Vec<LineId> = lines
        .iter()
        .copied()
        .filter(|&line| case.resting_level(line).is_some())
        .collect();
    let is_sure = match (case.pinout.shape, &still[..]) {
        (_, []) => false,
        (Shape::I2c, _) => edge_count(case, &[case.pinout.clock.line]) > 4 * BUSY,
        // A host may fill a memory with one value. It does not begin so, nor repeat one command.
        (Shape::Serial(_), _) => {
            let has_begun = case
                .traffic
                .iter()
                .any(|it| matches!(it, Traffic::PowerOn(_) | Traffic::Reset(_)));
            let transfers = case.as_captured.transfers.iter();
            transfers
                .filter(|it| has_begun || it.kind != TransferKind::Data)
                .count()
                >= WORDS / 2
        }
        (Shape::Parallel, _) => must_move(case, &lines, &still),
    };
    if is_sure { still } else { Vec::new() }
}

fn must_move(case: &Case<'_>, lines: &[LineId], still: &[LineId]) -> bool {
    let (mut words, mut commands) = (BTreeSet::new(), BTreeSet::new());
    for event in &case.traffic {
        if let Traffic::Strobe(strobe) = event {
            words.insert((strobe.data, strobe.register));
        }
    }
    for (_, role) in case.roles() {
        match role {
            Role::Command { code, .. } => commands.insert(code.value),
            Role::Undefined(value) => commands.insert(value),
            _ => false,
        };
    }
    let sense = &case.as_captured.sense;
    let is_amiss = case.is_troubled()
        || sense.readiness.unmet > 0
        || !case.report.observations.dark.is_empty();
    // The upper lines carry addresses, and no part of Display on.
    let dark = &case.report.observations.dark;
    let is_misplaced = case.is_troubled() || dark.iter().any(|it| it.kind != CauseKind::DisplayOff);
    let is_expected = |line: &LineId| {
        let bit = case.pinout.data[0]
            .iter()
            .position(|own| own == line)
            .unwrap_or(0);
        let is_above_text = sense.text > 0 && lines.len() > 4 && bit >= ABOVE_DIGITS;
        let may_be_low = words.len() < MANY_WORDS && !is_amiss || is_above_text && !is_misplaced;
        // A TFT's usual commands have seven bits. The lines above them carry only colours.
        let table = case
            .trial
            .spec
            .controller
            .as_ref()
            .and_then(|it| it.table());
        let is_for_colours = table.is_some_and(|it| it.parameters_are_data)
            && bit == 7
            && case.resting_level(*line) == Some(false);
        bit >= 8 || is_for_colours || may_be_low && case.resting_level(*line) == Some(false)
    };
    let most = if is_amiss { lines.len().min(8) / 4 } else { 1 };
    // An initialisation has commands of several kinds. Addresses alone may well share a bit.
    let has_begun = sense.readiness.met + sense.readiness.unmet > 0 || is_amiss;
    has_begun
        && words.len() >= WORDS
        && commands.len() >= COMMANDS
        && still.len() <= most
        && !still.iter().any(is_expected)
}

fn register(case: &Case<'_>, is_high: bool) -> Option<LineId> {
    let (line, sense) = (case.pinout.register?, &case.as_captured.sense);
    let is_stuck = match case.resting_level(line).filter(|&level| level == is_high)? {
        // The data is taken for commands, after an initialisation that is right.
        false => {
            let is_amiss = (case.is_troubled() || !sense.is_lit()) && sense.faults > 0.0;
            is_amiss
                && sense.known + sense.unknown >= WORDS
                && (sense.readiness.met > 0 || opens_with_commands(case, line))
        }
        // A driver that resets its chip goes on to set it up.
        true => {
            let is_reset = case
                .traffic
                .iter()
                .any(|it| matches!(it, Traffic::Reset(_)));
            let is_flat = case.edges(line)?.times.is_empty() && sense.words >= WORDS as u64;
            is_reset && is_flat || opens_with_commands(case, line)
        }
    };
    is_stuck.then_some(line)
}

/// Whether the first words are an initialisation, when all are taken as commands.
fn opens_with_commands(case: &Case<'_>, line: LineId) -> bool {
    let per_word = if let Shape::Serial(word) = case.pinout.shape {
        word as usize + 2
    } else {
        1
    };
    [4, 6, 8, 12, 16, 24].into_iter().any(|words| {
        let opening = case.replay_opening(&Repair::Tie(line, false), words * per_word + 2);
        opening.is_some_and(|replay| is_sensible(&replay.sense) && replay.sense.known >= COMMANDS)
    })
}
