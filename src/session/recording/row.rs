//! What the lanes of a drawing show: a chip's pins, or a capture's own signals.

use crate::capture::{Capture, Probes, SignalId, Wire};
use crate::pins::{Input, Source, Tap};
use crate::session::Session;
use crate::spec::{LineId, Pins};

/// As many as a [`Word`](super::Word) holds.
const MAX_WIRES: usize = 64;

#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// Captured wires, least significant first, each with whether it is inverted.
    Wires(Vec<(Wire, bool)>),
    Volts(SignalId, Option<(f64, f64)>),
    /// Outputs of a port expander.
    Port(Vec<usize>),
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub name: String,
    /// The chip's lines that it shows.
    lines: Vec<LineId>,
    pub(super) origin: Origin,
}

impl Row {
    /// The captured pins in the spec's order, and then those behind a port expander.
    pub fn of_pins(session: &Session<'_>) -> Vec<Self> {
        let pins = &session.spec.pins;
        let row = |lines: Vec<LineId>, origin| Self {
            name: pins.describe(&lines).concat(),
            lines,
            origin,
        };
        let is_run = |a: LineId, b: LineId| pins.describe(&[a, b]).len() == 1;

        let captured = session
            .mapping
            .sources()
            .filter_map(|(line, source)| match source {
                Source::Captured { tap, inverted } => Some((line, tap, inverted)),
                _ => None,
            });
        let captured: Vec<_> = captured.collect();
        let mut rows = Vec::new();
        let is_logic = |tap| matches!(tap, Tap::Logic(_));
        for run in captured.chunk_by(|a, b| is_run(a.0, b.0) && is_logic(a.1) && is_logic(b.1)) {
            let origin = match run[0] {
                (line, Tap::Analog(signal), _) => {
                    let thresholds = pins.of(line).thresholds.as_ref().zip(session.setup.vdd);
                    Origin::Volts(signal, thresholds.map(|(t, vdd)| t.at(session.supply, vdd)))
                }
                _ => Origin::Wires(wires(run.iter().map(|&(_, tap, inverted)| (tap, inverted)))),
            };
            rows.push(row(run.iter().map(|(line, ..)| *line).collect(), origin));
        }

        let output = |line| match session.behind.as_ref()?.1.input(line) {
            Input::Channel { channel, .. } => Some((line, channel)),
            _ => None,
        };
        let outputs: Vec<_> = (0..pins.line_count())
            .map(LineId)
            .filter_map(output)
            .collect();
        for run in outputs.chunk_by(|a, b| is_run(a.0, b.0)) {
            let (lines, channels) = run.iter().copied().unzip();
            rows.push(row(lines, Origin::Port(channels)));
        }
        rows
    }

    /// Logic wires share one row, as a vector. Each voltage takes its own row, and so does each
    /// further 64 wires.
    pub fn of_taps(name: &str, taps: &[Tap], capture: &Capture) -> Vec<Self> {
        let joins = |a: &Tap, b: &Tap| matches!((a, b), (Tap::Logic(_), Tap::Logic(_)));
        let runs = taps.chunk_by(joins).flat_map(|run| run.chunks(MAX_WIRES));
        let row = |run: &[Tap]| Self {
            name: match run {
                _ if run.len() == taps.len() => name.to_owned(),
                [first, .., last] => format!("{}..{}", first.name(capture), last.name(capture)),
                _ => run[0].name(capture),
            },
            lines: Vec::new(),
            origin: match run[0] {
                Tap::Analog(signal) => Origin::Volts(signal, None),
                Tap::Logic(_) => Origin::Wires(wires(run.iter().map(|&tap| (tap, false)))),
            },
        };
        runs.map(row).collect()
    }

    /// What a pass must read for `rows`.
    pub(super) fn probes(rows: &[Self]) -> Probes {
        let mut probes = Probes::default();
        for row in rows {
            match &row.origin {
                Origin::Wires(wires) => probes.logic.extend(wires.iter().map(|(wire, _)| wire)),
                Origin::Volts(signal, _) => probes.analog.push(*signal),
                Origin::Port(_) => {}
            }
        }
        probes
    }

    /// Whether it shows a line of `name`, which is a pin, a line, or a run such as `DB4..DB7`.
    pub fn shows(&self, name: &str, pins: &Pins) -> bool {
        let (first, last) = name.split_once("..").unwrap_or((name, name));
        let ends = pins.find(first).zip(pins.find(last));
        ends.is_some_and(|(first, last)| {
            let run = first[0]..=last[last.len() - 1];
            self.lines.iter().any(|line| run.contains(line))
        })
    }
}

fn wires(taps: impl Iterator<Item = (Tap, bool)>) -> Vec<(Wire, bool)> {
    let wire = |(tap, inverted)| match tap {
        Tap::Logic(wire) => Some((wire, inverted)),
        Tap::Analog(_) => None,
    };
    taps.filter_map(wire).collect()
}
