//! Fills a recording from a pass over a capture.

use std::collections::VecDeque;

use super::changes::Changes;
use super::forecast::Forecast;
use super::row::{Origin, Row};
use super::track::{Anchor, Detail, Track, Transfers, Value, Voltage};
use super::wires::{Place, Wires};
use super::{Analog, END, Lane, MAX_BANDS, Recording, Signal, WORST_WEIGHT};
use crate::capture::{Batch, Capture, Level, Probes, SignalKind, Span, Ticks, Timebase};
use crate::display::{Film, Transfer};
use crate::model::{CaptureReport, Setup};
use crate::pins::{Block, Replay};
use crate::session::Session;
use crate::timing::verdict::Sighting;

/// The memory that the tracks may take, which holds two to four million edges.
const MAX_BYTES: usize = 32 << 20;
/// A longer capture is thinned to this part of that.
const THINNED: usize = 6;
/// A batch is held back until so many changes follow it. A finding in it may come to light only
/// with the next, and the end of the capture is kept in full.
const HELD_CHANGES: usize = 2048;
/// Of a long capture, this part of a batch's time is recorded on each side of a finding.
const MARGIN: Ticks = 4;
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
    /// The level of each logic probe after the latest batch.
    levels: Vec<Option<Level>>,
    /// The latest batches, for which it is still open what is kept in full, and their changes.
    held: VecDeque<(Span, Changes)>,
    held_count: usize,
    /// Only where another pass can make up for a wrong one.
    forecast: Option<Forecast>,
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
                is_needlessly_thin: false,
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
            levels: vec![None; probes.logic.len()],
            held: VecDeque::new(),
            held_count: 0,
            forecast: None,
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

    /// Thins the recording as soon as the size of the file says that it will not fit.
    pub fn forecasting(mut self) -> Self {
        self.forecast = (self.recording.focus == Span::ALL).then(Forecast::default);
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
        let changes = Changes::new(batch, &mut self.levels);
        let (span, count) = (changes.span(), changes.count + batch.samples.len());
        let first_change = span.map(|span| span.start);
        if let Some(first) = first_change.or(batch.samples.first().map(|sample| sample.time)) {
            self.now = self.wires.refined(first);
            self.start.get_or_insert(self.now);
        }

        if let Some(span) = span {
            self.hold(span, changes);
        }
        let lanes = &mut self.recording.lanes[..];
        for sample in &batch.samples {
            let lane = self.voltages[sample.probe as usize];
            if let Some(Signal::Analog(analog)) = lane.map(|lane| &mut lanes[lane].signal) {
                (analog.samples).push(self.wires.refined(sample.time), Voltage::at(sample.volts));
            }
        }
        self.look_ahead(count, batch.share);
        self.make_room();
    }

    fn look_ahead(&mut self, count: usize, share: Option<f64>) {
        let Some(forecast) = &mut self.forecast else {
            return;
        };
        forecast.count(count);
        let room = self.max_bytes / THINNED;
        if let Some(share) = share.filter(|_| !self.is_thinned)
            && let bytes = self.recording.bytes()
            // The start of a thinned recording takes half of its room.
            && bytes > room * 5 / 8
            && forecast.overflows(bytes, share, self.max_bytes)
        {
            self.recording.thin_to(room, self.anchors.clone());
            self.is_thinned = true;
            self.settle_transfers();
        }
    }

    fn hold(&mut self, span: Span, changes: Changes) {
        self.held_count += changes.count;
        self.held.push_back((span, changes));
        while let Some((span, changes)) =
            (self.held).pop_front_if(|(_, it)| self.held_count - it.count >= HELD_CHANGES)
        {
            self.held_count -= changes.count;
            let mut next = span.start;
            for wanted in self.wanted(span) {
                self.record_as_bands(&changes, Span::new(next, wanted.start - 1));
                self.record(&changes, Span::new(wanted.start.max(next), wanted.end));
                next = next.max(wanted.end + 1);
            }
            self.record_as_bands(&changes, Span::new(next, span.end));
        }
    }

    /// The parts of a batch that may be kept in full, in the order of their starts. They and `batch`
    /// are in the capture's own ticks.
    fn wanted(&self, batch: Span) -> Vec<Span> {
        if !self.is_thinned {
            return vec![batch];
        }
        let (margin, refinement) = (batch.length() / MARGIN, self.wires.refinement);
        let around = |span: Span| {
            let start = (span.start / refinement)
                .saturating_sub(margin)
                .max(batch.start);
            let end = (span.end / refinement)
                .saturating_add(margin)
                .min(batch.end);
            (start <= end).then_some(Span::new(start, end))
        };
        let reach = [
            batch.start.saturating_sub(margin),
            batch.end.saturating_add(margin),
        ];
        let [from, to] = reach.map(|time| self.wires.refined(time));
        let near = self
            .anchors
            .iter()
            .filter(|anchor| (from..=to).contains(&anchor.time));
        let spans = near
            .map(|anchor| Span::at(anchor.time))
            .chain([self.recording.whole]);
        let mut wanted: Vec<Span> = spans.filter_map(around).collect();
        wanted.sort_unstable();
        wanted
    }

    fn record(&mut self, changes: &Changes, span: Span) {
        if span.start <= span.end {
            changes.visit(span, |change| {
                self.wires.record(&mut self.recording.lanes, change)
            });
        }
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

    fn record_as_bands(&mut self, changes: &Changes, mut span: Span) {
        let width = self.band_width() / self.wires.refinement;
        while let Some(first) = changes.next(span.start).filter(|&first| first <= span.end) {
            let band = Span::new(first, first.saturating_add(width).min(span.end));
            (self.wires).record_as_band(&mut self.recording.lanes, &changes.outline(band));
            span.start = band.end + 1;
        }
    }

    pub fn take_block_behind(&mut self, block: &Block) {
        self.replay.run(block, |time, channel, level| {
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
        for (span, changes) in std::mem::take(&mut self.held) {
            self.record(&changes, span);
        }
        if self.is_thinned {
            self.thin();
        }
        Recording {
            extent,
            film,
            is_needlessly_thin: self.forecast.is_some_and(|it| it.was_wrong(self.max_bytes)),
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
