//! A stretch of the capture, and what the chip makes of it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::OnceLock;

use super::edges::Edges;
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::diagnose::pinout::{Pinout, Shape};
use crate::diagnose::prefix::{Prefix, Trial};
use crate::diagnose::sense::Sense;
use crate::display::{Readiness, Role, Roles, Transfer};
use crate::model::{CaptureReport, RuleReport, Screen, Setup, TransferKind};
use crate::pins::Source;
use crate::session::{Observer, Session};
use crate::spec::LineId;

/// So much evidence against a reading, in bits, is more than healthy drivers give.
const TROUBLE: f64 = 4.0;
/// Text with so much evidence, in bits, is a message: about five different letters.
const LEGIBLE: f64 = 8.0;

/// What the chip makes of one reading.
pub(super) struct Replay {
    pub sense: Sense,
    pub transfers: Vec<Transfer>,
}

impl Replay {
    /// The runs of bits that make no word.
    pub fn strays(&self) -> impl Iterator<Item = &Transfer> {
        (self.transfers.iter()).filter(|transfer| transfer.kind == TransferKind::Bits)
    }

    /// The writes that are commands or data.
    pub fn words(&self) -> impl Iterator<Item = &Transfer> + Clone {
        let is_word = |it: &&Transfer| {
            matches!(it.kind, TransferKind::Command | TransferKind::Data) && !it.read
        };
        self.transfers.iter().filter(is_word)
    }
}

/// All that is known of a stretch of the capture.
pub(super) struct Case<'a> {
    pub window: &'a Prefix<'a>,
    /// All that was read, for the screen that a repair gives.
    pub prefix: &'a Prefix<'a>,
    pub trial: &'a Trial<'a>,
    pub pinout: &'a Pinout,
    pub report: &'a CaptureReport,
    /// The time of the check's first failure.
    pub trouble: Option<Ticks>,
    pub traffic: Vec<Traffic>,
    pub as_captured: Replay,
    pub session: Session<'a>,
    pub extent: Span,
    /// For each line, in the window.
    edges: Vec<Option<Edges>>,
    resting_levels: Vec<Option<bool>>,
    calls: OnceLock<BTreeMap<u8, bool>>,
}

impl Observer for Vec<Traffic> {
    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        self.extend_from_slice(traffic);
        ControlFlow::Continue(())
    }
}

pub(super) fn traffic_of(session: &Session<'_>) -> Option<(Vec<Traffic>, Span)> {
    let mut traffic = Vec::new();
    let extent = session.run(&mut traffic).ok()?.extent;
    Some((traffic, extent))
}

pub(super) fn judge(
    session: &Session<'_>,
    trial: &Trial<'_>,
    traffic: &[Traffic],
    extent: Span,
) -> Option<Replay> {
    let mut transfers = Vec::new();
    let sense = Sense::of(trial, session.controller().ok()??, traffic, extent, |it| {
        transfers.push(it)
    });
    Some(Replay { sense, transfers })
}

/// Replays a prefix under another reading, which may be another chip's.
pub(super) fn replay(prefix: &Prefix<'_>, trial: &Trial<'_>) -> Option<Replay> {
    let session = prefix.session(trial).ok()?;
    let (traffic, extent) = traffic_of(&session)?;
    judge(&session, trial, &traffic, extent)
}

/// The screen at the end of a prefix, once `edit` has changed its traffic.
pub(super) fn screen(
    prefix: &Prefix<'_>,
    trial: &Trial<'_>,
    edit: impl FnOnce(&mut Vec<Traffic>),
) -> Option<Screen> {
    let session = prefix.session(trial).ok()?;
    let (mut traffic, extent) = traffic_of(&session)?;
    edit(&mut traffic);
    let mut controller = session.controller().ok()??.without_listing();
    controller.feed(&traffic, &mut |_| {});
    Some(controller.finish(extent, &mut |_| {}).view?.screen)
}

impl<'a> Case<'a> {
    pub fn new(
        window: &'a Prefix<'a>,
        prefix: &'a Prefix<'a>,
        trial: &'a Trial<'a>,
        pinout: &'a Pinout,
        report: &'a CaptureReport,
        trouble: Option<Ticks>,
    ) -> Option<Self> {
        let session = window.session(trial).ok()?;
        let (traffic, extent) = traffic_of(&session)?;
        let mut case = Self {
            as_captured: judge(&session, trial, &traffic, extent)?,
            window,
            prefix,
            trial,
            pinout,
            report,
            trouble,
            traffic,
            session,
            extent,
            edges: Vec::new(),
            resting_levels: Vec::new(),
            calls: OnceLock::new(),
        };
        let lines = (0..trial.spec.pins.line_count()).map(LineId);
        case.edges = (lines.clone())
            .map(|line| case.edges_in(window, line))
            .collect();
        case.resting_levels = lines.map(|line| case.find_resting_level(line)).collect();
        Some(case)
    }

    pub fn covers(&self, time: Ticks) -> bool {
        self.extent.contains(time)
    }

    pub fn ns(&self, time: Ticks) -> f64 {
        self.session.resolution.timebase.time_ns(time)
    }

    pub fn duration_ns(&self, ticks: Ticks) -> f64 {
        self.session.resolution.timebase.duration_ns(ticks)
    }

    /// The time between samples, or 0 for exact times.
    pub fn sample_ns(&self) -> f64 {
        self.session.resolution.uncertainty.as_ns()
    }

    /// When the first word begins, or else the capture.
    pub fn start_ns(&self) -> f64 {
        let first = self.as_captured.transfers.first();
        self.ns(first.map_or(self.extent.start, |transfer| transfer.span.start))
    }

    pub fn name(&self, line: LineId) -> String {
        self.trial.spec.pins.name(line).to_owned()
    }

    /// How a line moves in the window; `None` if it is not captured.
    pub fn edges(&self, line: LineId) -> Option<&Edges> {
        self.edges[line.0].as_ref()
    }

    pub fn edges_in(&self, prefix: &Prefix<'_>, line: LineId) -> Option<Edges> {
        self.first_edges_in(prefix, line, usize::MAX)
    }

    fn first_edges_in(&self, prefix: &Prefix<'_>, line: LineId, most: usize) -> Option<Edges> {
        let Source::Captured { tap, inverted } = self.trial.mapping.source(line) else {
            return None;
        };
        Edges::of(&prefix.recordings[prefix.channel(tap)?], inverted, most)
    }

    /// The level of a line that never moves once the traffic has begun.
    pub fn resting_level(&self, line: LineId) -> Option<bool> {
        self.resting_levels[line.0]
    }

    fn find_resting_level(&self, line: LineId) -> Option<bool> {
        let edges = self.first_edges_in(self.prefix, line, 2)?;
        // A pin may take its level as the host sets it up.
        let clock = self.edges(self.pinout.clock.line);
        let begun = clock
            .and_then(|clock| clock.times.get(2).copied())
            .unwrap_or(i64::MAX);
        let is_still = edges.times.len() <= 1 && edges.times.iter().all(|&time| time < begun);
        is_still.then(|| edges.level_after(edges.times.len()))
    }

    /// The data lines that are captured, from the lowest.
    pub fn data_lines(&self) -> Vec<LineId> {
        let all = self.pinout.data[0].iter().copied();
        all.filter(|&line| self.trial.mapping.source(line).tap().is_some())
            .collect()
    }

    /// The I2C addresses that the host writes to, and whether each ever answers.
    pub fn calls(&self) -> &BTreeMap<u8, bool> {
        self.calls.get_or_init(|| self.find_calls())
    }

    fn find_calls(&self) -> BTreeMap<u8, bool> {
        let mut bare = self.trial.bus.clone();
        (bare.expander, bare.link) = (None, None);
        let trial = Trial {
            bus: &bare,
            setup: &Setup::default(),
            ..self.trial.clone()
        };
        let listing = (self.pinout.shape == Shape::I2c)
            .then(|| replay(self.window, &trial))
            .flatten();
        let mut answered = BTreeMap::new();
        for call in listing.iter().flat_map(|it| &it.transfers) {
            if let (TransferKind::Address, false, Some(byte)) = (call.kind, call.read, call.byte) {
                *answered.entry(byte >> 1).or_default() |= call.acknowledged != Some(false);
            }
        }
        answered
    }

    /// What each transfer is to the chip.
    pub fn roles(&self) -> Vec<(&Transfer, Role)> {
        let mut roles = self.trial.spec.controller.as_ref().map(Roles::new);
        let transfers = self.as_captured.transfers.iter();
        transfers
            .filter_map(|it| Some((it, roles.as_mut()?.of(it))))
            .collect()
    }

    /// Whether it sets the chip up and shows something, with nothing amiss. No repair of the
    /// wiring can then make much more sense.
    pub fn is_sound(&self) -> bool {
        let sense = &self.as_captured.sense;
        let is_legible = sense.text == 0 || sense.legibility >= LEGIBLE && sense.garbling < TROUBLE;
        // A driver may switch the display on after its first picture, which fills the window.
        let Readiness {
            conditions,
            met,
            unmet,
            ..
        } = sense.readiness;
        let is_lit_later =
            conditions > 0 && met + unmet == conditions && self.report.observations.dark.is_empty();
        (sense.is_lit() || is_lit_later && self.report.error.is_none())
            && sense.data > 0
            && sense.faults < 1.0
            && is_legible
    }

    /// Whether the words are such as no working driver sends.
    pub fn is_broken(&self) -> bool {
        let sense = &self.as_captured.sense;
        // A capture that starts midway has stray bits until its first word.
        let begun = self.as_captured.words().next().map(|word| word.span.start);
        let strays = self
            .as_captured
            .strays()
            .filter(|stray| Some(stray.span.start) > begun);
        let is_hard = |rule: &RuleReport| !rule.advisory && rule.unit.is_none();
        strays.count() > 1 || sense.legibility <= -TROUBLE || sense.broken.iter().any(is_hard)
    }

    /// Whether that is so, or much speaks against them.
    pub fn is_troubled(&self) -> bool {
        self.as_captured.sense.faults >= TROUBLE || self.is_broken()
    }

    /// Whether pulses may be lost with no trace. On a serial bus, a lost clock breaks the framing.
    pub fn may_lack_pulses(&self) -> bool {
        let has_signs = self.report.observations.lost_pulses.is_some();
        has_signs && (self.pinout.shape == Shape::Parallel || self.is_troubled())
    }
}
