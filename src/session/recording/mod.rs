//! A capture's pins and transfers, kept in bounded memory for drawings and for the viewer.
//!
//! A recording holds every edge while they fit. After that it keeps the start and the
//! surroundings of each finding in full, and bands elsewhere.

mod changes;
mod envelope;
mod forecast;
mod passes;
mod recorder;
mod row;
mod strip;
#[cfg(test)]
mod tests;
mod track;
mod window;
mod wires;

use std::collections::BTreeSet;

use crate::capture::{Level, Span, Ticks, Timebase};
use crate::display::Film;
use crate::model::{CaptureReport, Finding, NEIGHBOURS, Status, Transfer, Window};
use track::{AnyTrack, Detail};

pub(crate) use envelope::Column;
pub(crate) use recorder::Recorder;
pub(crate) use row::Row;
pub(crate) use strip::{Stretch, Word};
pub(crate) use track::{Anchor, Track, Transfers, Voltage};
pub(crate) use window::{Trace, WindowContents};

/// How much more is kept around a rule's worst case than around its other findings.
pub(super) const WORST_WEIGHT: f64 = 8.0;
/// The end is kept too: it made the last screen, and a finding there may be yet to come.
const END: Anchor = Anchor {
    time: Ticks::MAX,
    weight: WORST_WEIGHT,
};
/// The most bands that one track is cut into, which is more than a screen has pixels.
const MAX_BANDS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Analog {
    pub samples: Track<Voltage>,
    /// Whether it steps from sample to sample, as in a VCD.
    pub is_held: bool,
    /// A pin's low and high thresholds.
    pub thresholds: Option<(f64, f64)>,
    /// The named levels of a drive comparison, and the steps that it expects.
    pub levels: Vec<(f64, String)>,
    pub expected: Track<Voltage>,
}

#[derive(Clone, Debug)]
pub(crate) enum Signal {
    Wire(Track<Option<Level>>),
    /// With the number of its wires.
    Vector(usize, Track<Option<Word>>),
    Analog(Analog),
}

#[derive(Clone, Debug)]
pub(crate) struct Lane {
    pub name: String,
    pub signal: Signal,
}

#[derive(Clone, Debug)]
pub(crate) struct Recording {
    pub timebase: Timebase,
    /// The time between samples in nanoseconds, or of one tick where times are exact.
    pub sample_ns: f64,
    pub extent: Span,
    /// From `--from` to `--to`.
    pub focus: Span,
    pub lanes: Vec<Lane>,
    /// Each at the time of its start.
    pub transfers: Track<Transfers>,
    pub film: Option<Film>,
    /// Where a track has bands, in time order.
    pub reduced: Vec<Span>,
    /// Whether it was thinned on a forecast that proved wrong. Another pass would keep more.
    pub is_needlessly_thin: bool,
    /// The start of `focus`, as far as all of it is kept.
    whole: Span,
}

impl Recording {
    /// Quicker than [`Timebase::time_ns`], and as good for a drawing.
    pub fn to_ns(&self) -> impl Fn(Ticks) -> f64 + Copy + use<> {
        let (origin, tick) = (self.timebase.origin.as_ns(), self.timebase.tick.as_ns());
        move |ticks| origin + ticks as f64 * tick
    }

    pub fn window_of(&self, span: Span) -> Window {
        Window::around([span.start, span.end].map(|time| self.timebase.time_ns(time)))
    }

    /// The places in `report` that a reader will go to.
    pub fn anchors(&self, report: &CaptureReport) -> Vec<Anchor> {
        let weight = |finding: &Finding| match finding.status {
            Status::Inconclusive => 0.25,
            _ => 1.0,
        };
        let listed = report.findings.iter().map(|f| (f, weight(f)));
        let worst = report.rules.iter().filter_map(|rule| rule.worst.as_ref());
        let worst = worst.map(|finding| (finding, WORST_WEIGHT * weight(finding)));
        let ends =
            (listed.chain(worst)).flat_map(|(f, weight)| f.span().ends().map(|t| (t, weight)));
        let anchor = |(ns, weight)| Anchor {
            time: self.timebase.nearest_tick(ns),
            weight,
        };
        let causes = report
            .causes
            .iter()
            .map(|cause| (cause.start_ns, WORST_WEIGHT));
        ends.chain(causes).map(anchor).collect()
    }

    /// Whether it has the edges at every finding of `report`, and not bands.
    pub fn shows_findings_of(&self, report: &CaptureReport) -> bool {
        let mut ends = report.findings.iter().flat_map(|f| f.span().ends());
        ends.all(|ns| {
            let time = self.timebase.nearest_tick(ns);
            let next = self.reduced.partition_point(|span| span.end < time);
            (self.reduced.get(next)).is_none_or(|span| span.start > time)
        })
    }

    /// The transfers around each of `findings`, with their numbers in the capture.
    pub fn transfers_near(&self, findings: &[Finding]) -> Vec<(u64, Transfer)> {
        let all = &self.transfers.values;
        let mut wanted = BTreeSet::new();
        for ns in findings.iter().flat_map(|finding| finding.span().ends()) {
            let time = self.timebase.nearest_tick(ns);
            let at = all.partition_point(|entry| entry.span().end < time);
            wanted.extend(at.saturating_sub(NEIGHBOURS)..=at + NEIGHBOURS);
        }
        let (mut near, mut number) = (Vec::new(), 0);
        let mut wanted = wanted.into_iter().peekable();
        for (at, entry) in all.iter().enumerate() {
            number += entry.count();
            let transfer = wanted.next_if_eq(&at).and(entry.only());
            near.extend(transfer.map(|transfer| (number, Transfer::new(transfer, &self.timebase))));
        }
        near
    }

    fn tracks(&mut self) -> Vec<&mut dyn AnyTrack> {
        let mut tracks: Vec<&mut dyn AnyTrack> = vec![&mut self.transfers];
        for lane in &mut self.lanes {
            match &mut lane.signal {
                Signal::Wire(track) => tracks.push(track),
                Signal::Vector(_, track) => tracks.push(track),
                Signal::Analog(analog) => {
                    tracks.push(&mut analog.samples);
                    tracks.push(&mut analog.expected);
                }
            }
        }
        tracks.retain(|track| !track.times().is_empty());
        tracks
    }

    /// The memory that the tracks take.
    pub fn bytes(&mut self) -> usize {
        let bytes = |track: &&mut dyn AnyTrack| track.times().len() * track.entry_bytes();
        self.tracks().iter().map(bytes).sum()
    }

    /// The memory that the tracks take for `span`.
    fn bytes_during(&mut self, span: Span) -> usize {
        let tracks = self.tracks();
        tracks.iter().map(|track| track.bytes_during(span)).sum()
    }

    /// Thins the tracks to about `bytes`: half for the start, and the rest for the anchors and the
    /// bands.
    pub fn thin_to(&mut self, bytes: usize, anchors: Vec<Anchor>) {
        let (start, mut fits, mut too_far) = (self.whole.start, self.whole.start, self.whole.end);
        if self.bytes_during(self.whole) > bytes / 2 {
            while fits.abs_diff(too_far) > 1 {
                let middle = fits.midpoint(too_far);
                match self.bytes_during(Span::new(start, middle)) <= bytes / 2 {
                    true => fits = middle,
                    false => too_far = middle,
                }
            }
            self.whole.end = fits;
        }
        self.thin_outside_whole(bytes / 2, anchors);
    }

    fn thin_outside_whole(&mut self, bytes: usize, mut anchors: Vec<Anchor>) {
        let (whole, focus) = (self.whole, self.focus);
        let mut tracks = self.tracks();
        let firsts = tracks.iter().filter_map(|track| track.times().first());
        let lasts = tracks.iter().filter_map(|track| track.times().last());
        let Some((&first, &last)) = firsts.min().zip(lasts.max()) else {
            return;
        };
        let band_bytes: usize = tracks.iter().map(|track| 2 * track.entry_bytes()).sum();
        let bands = (bytes / 3 / band_bytes).clamp(16, MAX_BANDS) as u64;
        let width = |from: Ticks, to: Ticks| {
            (to.saturating_sub(from).max(0) as u64 / bands).next_power_of_two() as Ticks
        };
        anchors.push(END);
        let mut detail = Detail {
            whole,
            anchors,
            focus,
            widths: [
                width(first.max(focus.start), last.min(focus.end)),
                width(first, last),
            ],
        };
        let beyond_whole = |detail: &Detail| -> usize {
            let each = tracks.iter();
            (each.map(|track| track.kept_bytes(detail) - track.bytes_during(whole))).sum()
        };
        for _ in 0..12 {
            if beyond_whole(&detail) <= bytes * 2 / 3 {
                break;
            }
            (detail.anchors.iter_mut()).for_each(|anchor| anchor.weight /= 2.0);
        }
        let mut bands: Vec<Span> = tracks.iter_mut().flat_map(|t| t.thin(&detail)).collect();
        bands.sort_unstable();
        bands.dedup_by(|next, open| {
            let overlaps = next.start <= open.end;
            open.end = if overlaps {
                open.end.max(next.end)
            } else {
                open.end
            };
            overlaps
        });
        self.reduced = bands;
    }
}
