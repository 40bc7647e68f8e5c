//! Fills a recording from a pass over a capture.

use std::ops::Range;

use super::row::{Origin, Row};
use super::track::{Anchor, Detail, Track, Transfers, Value, Voltage};
use super::wires::{Place, Wires};
use super::{Analog, END, Lane, MAX_BANDS, Recording, Signal, WORST_WEIGHT};
use crate::bus::EvaluatedBlock;
use crate::capture::{Batch, Capture, Change, Probes, SignalKind, Span, Ticks, Timebase};
use crate::display::{Film, Transfer};
use crate::model::{CaptureReport, Setup};
use crate::pins::Replay;
use crate::session::Session;
use crate::timing::verdict::Sighting;

/// The memory that the tracks may take, which holds about three million edges.
const MAX_BYTES: usize = 48 << 20;
/// A longer capture is thinned to this part of that.
const THINNED: usize = 6;
/// How many changes of a long capture are recorded on each side of a finding. As many are held back
/// at the end of a batch, since a finding there may come to light only with the next.
const MARGIN: usize = 2048;
/// As many transfers are held back as a worst case keeps on each side.
const HELD_TRANSFERS: usize = (Transfers::REACH * WORST_WEIGHT) as usize;
/// The transfers of a long capture are thinned whenever there are so many new ones.
const NEW_TRANSFERS: usize = 2048;

pub(crate) struct Recorder {
    pub(super) recording: Recording,
    max_bytes: usize,
    pub(super) wires: Wires,
    /// For each output of a port expander.
    ports: Vec<(usize, Place)>,
    /// The lane of each analog probe.
    voltages: Vec<Option<usize>>,
    replay: Replay,
    /// The ends of the findings that are known so far.
    anchors: Vec<Anchor>,
    /// The times of the first batch and of the latest.
    start: Option<Ticks>,
    pub(super) now: Ticks,
    is_thinned: bool,
    /// How many entries of the transfers need no more thinning until the tracks are full.
    settled: usize,
    /// The last changes of the latest batch, where it is still open whether they are kept in full.
    held: Vec<Change>,
}

impl Recorder {
    /// `probes` are those of the pass, and hold all that `rows` show.
    pub(super) fn new(
        capture: &Capture,
        rows: &[Row],
        probes: &Probes,
        (timebase, refinement): (Timebase, Ticks),
        setup: &Setup,
    ) -> Self {
        let mut wires = vec![None; probes.logic.len()];
        let mut voltages = vec![None; probes.analog.len()];
        let (mut ports, mut lanes) = (Vec::new(), Vec::new());
        let logic = |width| match width {
            1 => Signal::Wire(Track::default()),
            _ => Signal::Vector(width, Track::default()),
        };
        for (lane, row) in rows.iter().enumerate() {
            let place = |bit, inverted| Place {
                lane,
                bit,
                inverted,
            };
            let signal = match &row.origin {
                Origin::Wires(own) => {
                    for (bit, (wire, inverted)) in own.iter().enumerate() {
                        claim(&probes.logic, &mut wires, wire, place(bit, *inverted));
                    }
                    logic(own.len())
                }
                Origin::Port(channels) => {
                    ports.extend((channels.iter().enumerate()).map(|(b, &c)| (c, place(b, false))));
                    logic(channels.len())
                }
                Origin::Volts(signal, thresholds) => {
                    claim(&probes.analog, &mut voltages, signal, lane);
                    let kind = capture.signals()[signal.0].kind;
                    Signal::Analog(Analog {
                        samples: Track::default(),
                        is_held: kind == SignalKind::Analog { held: true },
                        thresholds: *thresholds,
                        levels: Vec::new(),
                        expected: Track::default(),
                    })
                }
            };
            let name = row.name.clone();
            lanes.push(Lane { name, signal });
        }
        let focus = Span::new(
            (setup.from).map_or(Ticks::MIN, |time| timebase.ticks_at(time)),
            (setup.to).map_or(Ticks::MAX, |time| timebase.ticks_at(time)),
        );
        let sample = capture.sampling().period.unwrap_or(capture.timebase().tick);
        Self {
            recording: Recording {
                timebase,
                sample_ns: sample.as_ns(),
                extent: Span::default(),
                focus,
                lanes,
                transfers: Track::default(),
                film: None,
                reduced: Vec::new(),
                whole: focus,
            },
            max_bytes: MAX_BYTES,
            wires: Wires {
                places: wires,
                refinement,
            },
            ports,
            voltages,
            replay: Replay::default(),
            anchors: Vec::new(),
            start: None,
            now: Ticks::MIN,
            is_thinned: false,
            settled: 0,
            held: Vec::new(),
        }
    }

    /// For the pins and the transfers of a pass of `session`.
    pub fn of_pins(session: &Session<'_>) -> Self {
        Self::of_session(session, &Row::of_pins(session), &session.plan.probes)
    }

    pub(super) fn of_session(session: &Session<'_>, rows: &[Row], probes: &Probes) -> Self {
        let ticks = (session.resolution.timebase, session.plan.refinement);
        Self::new(session.capture, rows, probes, ticks, session.setup)
    }

    /// For one of `count` recordings that are made at once.
    pub fn one_of(mut self, count: usize) -> Self {
        self.max_bytes /= count.max(1);
        self
    }

    /// Keeps the edges around the findings of `report`, in place of those that it has been told of.
    pub fn keeping(mut self, report: &CaptureReport) -> Self {
        self.anchors = self.recording.anchors(report);
        self
    }

    fn note(&mut self, finding: Sighting) {
        let ends = |span: Span, weight| [span.start, span.end].map(|time| Anchor { time, weight });
        match finding {
            Sighting::Listed(span) => self.anchors.extend(ends(span, 1.0)),
            Sighting::Worst(span, replaced) => {
                for old in replaced.into_iter().flat_map(|old| ends(old, WORST_WEIGHT)) {
                    if let Some(place) = self.anchors.iter().rposition(|anchor| *anchor == old) {
                        self.anchors.swap_remove(place);
                    }
                }
                self.anchors.extend(ends(span, WORST_WEIGHT));
            }
        }
    }

    pub fn take_batch(&mut self, batch: &Batch, findings: &[Sighting]) {
        findings.iter().for_each(|&finding| self.note(finding));
        let first_change = batch.changes.first().map(|change| change.time);
        if let Some(first) = first_change.or(batch.samples.first().map(|sample| sample.time)) {
            self.now = self.wires.refined(first);
            self.start.get_or_insert(self.now);
        }

        self.take_changes(&batch.changes);
        let lanes = &mut self.recording.lanes[..];
        for sample in &batch.samples {
            let lane = self.voltages[sample.probe as usize];
            if let Some(Signal::Analog(analog)) = lane.map(|lane| &mut lanes[lane].signal) {
                (analog.samples).push(self.wires.refined(sample.time), Voltage::at(sample.volts));
            }
        }
        self.make_room();
    }

    fn take_changes(&mut self, changes: &[Change]) {
        let mut held = std::mem::take(&mut self.held);
        let keeps_seam = self.keeps_seam(&held, changes);
        match keeps_seam {
            true => self.wires.record(&mut self.recording.lanes, &held),
            false => self.record_as_bands(&held),
        }
        let mut done = 0;
        for wanted in self.wanted(changes, keeps_seam) {
            self.record_as_bands(&changes[done..wanted.start.max(done)]);
            let changes = &changes[wanted.start.max(done)..wanted.end.max(done)];
            self.wires.record(&mut self.recording.lanes, changes);
            done = done.max(wanted.end);
        }
        let tail = changes.len().saturating_sub(MARGIN).max(done);
        self.record_as_bands(&changes[done..tail]);
        held.clear();
        held.extend_from_slice(&changes[tail..]);
        self.held = held;
    }

    /// Whether the `held` changes and the first of the `next` batch may be kept in full.
    fn keeps_seam(&self, held: &[Change], next: &[Change]) -> bool {
        if held.len() < MARGIN || next.len() <= 2 * MARGIN {
            return true;
        }
        let [start, end] = [held[0], next[MARGIN]].map(|it| self.wires.refined(it.time));
        let whole = self.recording.whole;
        whole.start <= end && start <= whole.end
            || (self.anchors.iter()).any(|anchor| (start..=end).contains(&anchor.time))
    }

    /// The changes that may be kept in full, in the order of their starts.
    fn wanted(&self, changes: &[Change], keeps_start: bool) -> Vec<Range<usize>> {
        let place = |time| changes.partition_point(|c| self.wires.refined(c.time) < time);
        let around = |span: Span| {
            place(span.start).saturating_sub(MARGIN)..(place(span.end) + MARGIN).min(changes.len())
        };
        let whole = if self.is_thinned {
            self.recording.whole
        } else {
            Span::ALL
        };
        let anchors = self.anchors.iter().filter(|anchor| anchor.time >= self.now);
        let start = keeps_start.then_some(Ticks::MIN);
        let times = anchors.map(|anchor| anchor.time).chain(start);
        let whole = (whole.end >= self.now).then_some(whole);
        let mut wanted: Vec<_> = times.map(Span::at).chain(whole).map(around).collect();
        wanted.sort_unstable_by_key(|range| range.start);
        wanted
    }

    /// No band is wider than it would be if the capture ended now.
    fn band_width(&self) -> Ticks {
        let focus = self.recording.focus;
        let start = if focus.contains(self.now) {
            self.start.max(Some(focus.start))
        } else {
            self.start
        };
        self.now.saturating_sub(start.unwrap_or(self.now)) / MAX_BANDS as Ticks
    }

    fn record_as_bands(&mut self, mut changes: &[Change]) {
        let width = self.band_width() / self.wires.refinement;
        while let Some(first) = changes.first() {
            let end = first.time.saturating_add(width);
            let count = changes.partition_point(|change| change.time <= end);
            let (band, rest) = changes.split_at(count);
            self.wires.record_as_band(&mut self.recording.lanes, band);
            changes = rest;
        }
    }

    pub fn take_block_behind(&mut self, evaluated: &EvaluatedBlock<'_>) {
        self.replay.run(evaluated.block, |time, channel, level| {
            for (_, place) in self.ports.iter().filter(|(own, _)| *own == channel) {
                place.set(&mut self.recording.lanes, time, level);
            }
        });
    }

    #[inline]
    pub fn take_transfer(&mut self, transfer: Transfer) {
        let track = &mut self.recording.transfers;
        // The bytes of a frame that one latch takes may come in another order than on the wire.
        let time =
            (track.times.last()).map_or(transfer.span.start, |&t| t.max(transfer.span.start));
        track.push(time, Transfers::One(transfer));
    }

    /// Thins the tracks if they are full.
    pub(super) fn make_room(&mut self) {
        if self.is_thinned && self.recording.transfers.times.len() >= self.settled + NEW_TRANSFERS {
            self.thin_new_transfers();
        }
        if self.recording.bytes() > self.max_bytes {
            self.thin();
        }
    }

    fn thin(&mut self) {
        let (recording, room) = (&mut self.recording, self.max_bytes / THINNED);
        // A stretch that was asked for stays whole while there is any room beside it.
        match recording.bytes_during(recording.whole) > self.max_bytes - 2 * room {
            true => recording.thin_to(room, self.anchors.clone()),
            false => recording.thin_outside_whole(room / 2, self.anchors.clone()),
        }
        self.is_thinned = true;
        self.settle_transfers();
    }

    /// Reduces the latest transfers to bands while they are still in the cache.
    fn thin_new_transfers(&mut self) {
        let width = 1 << self.band_width().max(1).ilog2();
        let Recording {
            transfers,
            whole,
            focus,
            ..
        } = &mut self.recording;
        let since = transfers.times[self.settled.saturating_sub(HELD_TRANSFERS)];
        let near = self.anchors.iter().filter(|anchor| anchor.time >= since);
        let detail = Detail {
            whole: *whole,
            anchors: near.copied().chain([END]).collect(),
            focus: *focus,
            widths: [width; 2],
        };
        transfers.thin_from(self.settled, &detail);
        self.settle_transfers();
    }

    fn settle_transfers(&mut self) {
        self.settled = (self.recording.transfers.times.len()).saturating_sub(HELD_TRANSFERS);
    }

    pub fn finish(mut self, extent: Span, film: Option<Film>) -> Recording {
        self.wires.record(&mut self.recording.lanes, &self.held);
        if self.is_thinned {
            self.thin();
        }
        Recording {
            extent,
            film,
            ..self.recording
        }
    }
}

/// Gives `value` the first free probe that reads `wanted`. Two pins may share a signal.
fn claim<P: PartialEq, T>(probes: &[P], slots: &mut [Option<T>], wanted: &P, value: T) {
    let mut pairs = probes.iter().zip(slots);
    if let Some((_, slot)) = pairs.find(|(probe, slot)| *probe == wanted && slot.is_none()) {
        *slot = Some(value);
    }
}
