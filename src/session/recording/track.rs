//! Values over time, which can be thinned to bands where they are not needed in full.

use std::ops::Range;

use super::strip::Word;
use crate::capture::{Level, Span, Ticks};
use crate::display::Transfer;

/// What a track holds: one value, or a band that stands for several.
pub(crate) trait Value: Clone {
    /// How many entries are kept on each side of an anchor of weight 1.
    const REACH: f64;
    fn band(values: &[Self]) -> Self;
    fn is_band(&self) -> bool;
}

/// A wire's level, or `None` for a band.
impl Value for Option<Level> {
    const REACH: f64 = 256.0;

    fn band(_: &[Self]) -> Self {
        None
    }

    fn is_band(&self) -> bool {
        self.is_none()
    }
}

/// A vector's value, or `None` for a band.
impl Value for Option<Word> {
    const REACH: f64 = 64.0;

    fn band(_: &[Self]) -> Self {
        None
    }

    fn is_band(&self) -> bool {
        self.is_none()
    }
}

/// One sample, or the range of several. NaN is a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Voltage {
    pub low: f32,
    pub high: f32,
}

impl Voltage {
    pub fn at(volts: f32) -> Self {
        let volts = if volts.is_finite() { volts } else { f32::NAN };
        let (low, high) = (volts, volts);
        Self { low, high }
    }
}

impl Value for Voltage {
    const REACH: f64 = 2048.0;

    fn band(values: &[Self]) -> Self {
        (values.iter()).fold(Self::at(f32::NAN), |range, value| Self {
            low: range.low.min(value.low),
            high: range.high.max(value.high),
        })
    }

    fn is_band(&self) -> bool {
        self.low < self.high
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Transfers {
    One(Transfer),
    Many { span: Span, count: u64 },
}

impl Transfers {
    pub fn span(&self) -> Span {
        match self {
            Self::One(transfer) => transfer.span,
            Self::Many { span, .. } => *span,
        }
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::One(_) => 1,
            Self::Many { count, .. } => *count,
        }
    }

    pub fn only(&self) -> Option<&Transfer> {
        match self {
            Self::One(transfer) => Some(transfer),
            Self::Many { .. } => None,
        }
    }
}

impl Value for Transfers {
    const REACH: f64 = 24.0;

    fn band(values: &[Self]) -> Self {
        Self::Many {
            span: Span::new(values[0].span().start, values[values.len() - 1].span().end),
            count: values.iter().map(Self::count).sum(),
        }
    }

    fn is_band(&self) -> bool {
        self.only().is_none()
    }
}

/// A place around which entries are kept. The greater its weight, the more of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Anchor {
    pub time: Ticks,
    pub weight: f64,
}

/// What survives a thinning.
pub(super) struct Detail {
    /// Every entry in this stretch is kept.
    pub whole: Span,
    pub anchors: Vec<Anchor>,
    /// The stretch that was asked for, which has bands of its own width.
    pub focus: Span,
    /// The width of a band inside `focus` and outside it. As powers of two, they line up with
    /// those of an earlier thinning.
    pub widths: [Ticks; 2],
}

impl Detail {
    /// Where a band that starts at `time` must end.
    fn band_end(&self, time: Ticks) -> Ticks {
        let end = |width: Ticks| (time | (width - 1)).saturating_add(1);
        match time {
            _ if self.focus.contains(time) => end(self.widths[0]),
            _ if time < self.focus.start => end(self.widths[1]).min(self.focus.start),
            _ => end(self.widths[1]),
        }
    }
}

/// Each value holds from its time until the next.
#[derive(Clone, Debug)]
pub(crate) struct Track<V> {
    pub times: Vec<Ticks>,
    pub values: Vec<V>,
}

impl<V> Default for Track<V> {
    fn default() -> Self {
        let (times, values) = (Vec::new(), Vec::new());
        Self { times, values }
    }
}

impl<V: Value> Track<V> {
    #[inline]
    pub fn push(&mut self, time: Ticks, value: V) {
        self.times.push(time);
        self.values.push(value);
    }

    /// The entries that hold at some time in `span`.
    pub fn during(&self, span: Span) -> Range<usize> {
        let first = self.times.partition_point(|&time| time < span.start);
        first.saturating_sub(1)..self.times.partition_point(|&time| time <= span.end)
    }

    /// The entries that `detail` keeps, in the order of their starts.
    fn kept(&self, detail: &Detail) -> Vec<Range<usize>> {
        /// A finding is listed with the transfers around it, however little room there is.
        const LEAST_REACH: usize = 4;
        let around = |anchor: &Anchor| {
            let at = self.times.partition_point(|&time| time < anchor.time);
            let reach = ((V::REACH * anchor.weight) as usize).max(LEAST_REACH);
            at.saturating_sub(reach)..(at + reach).min(self.times.len())
        };
        let mut kept: Vec<_> = detail.anchors.iter().map(around).collect();
        kept.push(self.during(detail.whole));
        kept.push(self.times.len()..self.times.len());
        kept.sort_unstable_by_key(|range| range.start);
        kept
    }
}

impl<V: Value + PartialEq> Track<V> {
    /// Records a change. Of several values in one instant, the last stands.
    #[inline]
    pub fn set(&mut self, time: Ticks, value: V) {
        if self.times.last() == Some(&time) {
            self.times.pop();
            self.values.pop();
        }
        if self.values.last() != Some(&value) {
            self.push(time, value);
        }
    }
}

/// What a recording does with all of its tracks alike.
pub(super) trait AnyTrack {
    fn times(&self) -> &[Ticks];
    fn entry_bytes(&self) -> usize;
    fn bytes_during(&self, span: Span) -> usize;
    fn kept_bytes(&self, detail: &Detail) -> usize;
    /// Gives the stretches that are bands afterwards.
    fn thin(&mut self, detail: &Detail) -> Vec<Span>;
}

impl<V: Value> AnyTrack for Track<V> {
    fn times(&self) -> &[Ticks] {
        &self.times
    }

    fn entry_bytes(&self) -> usize {
        size_of::<Ticks>() + size_of::<V>()
    }

    fn bytes_during(&self, span: Span) -> usize {
        self.during(span).len() * self.entry_bytes()
    }

    fn kept_bytes(&self, detail: &Detail) -> usize {
        let (mut count, mut end) = (0, 0);
        for range in self.kept(detail) {
            count += range.end.saturating_sub(range.start.max(end));
            end = end.max(range.end);
        }
        count * self.entry_bytes()
    }

    fn thin(&mut self, detail: &Detail) -> Vec<Span> {
        let bands = self.thin_from(0, detail);
        self.times.shrink_to_fit();
        self.values.shrink_to_fit();
        bands
    }
}

impl<V: Value> Track<V> {
    /// Leaves the entries before the index `first` as they are.
    ///
    /// A band ends with the last entry in its width, which stays. So the levels between two bursts
    /// are true, and a lone edge or pulse is kept as it is.
    pub(super) fn thin_from(&mut self, first: usize, detail: &Detail) -> Vec<Span> {
        let (mut read, mut written) = (first, first);
        let mut bands: Vec<Span> = Vec::new();
        for kept in self.kept(detail) {
            let mut follows_band = false;
            while read < kept.start {
                let (start, end) = (self.times[read], detail.band_end(self.times[read]));
                let count = self.times[read + 1..kept.start].partition_point(|&time| time < end);
                if count > 1 {
                    let band = V::band(&self.values[read..read + count]);
                    (self.times[written], self.values[written]) = (start, band);
                    (read, written) = (read + count, written + 1);
                }
                let last = if count == 1 { read + 1 } else { read };
                let is_band = count > 1 || self.values[read..=last].iter().any(V::is_band);
                let until = self.times[last + usize::from(self.values[last].is_band())];
                match bands.last_mut() {
                    _ if !is_band => {}
                    Some(open) if follows_band && start - open.end <= end - start => {
                        open.end = until;
                    }
                    _ => bands.push(Span::new(start, until)),
                }
                follows_band = is_band;
                self.shift(read..last + 1, &mut written);
                read = last + 1;
            }
            let rest = read..kept.end.max(read);
            // An anchor may be new, and lie where there are bands already.
            let old = rest.clone().filter(|&at| self.values[at].is_band());
            bands.extend(old.map(|at| Span::new(self.times[at], self.times[at + 1])));
            read = rest.end;
            self.shift(rest, &mut written);
        }
        self.times.truncate(written);
        self.values.truncate(written);
        bands
    }

    fn shift(&mut self, entries: Range<usize>, written: &mut usize) {
        if entries.start != *written {
            self.times.copy_within(entries.clone(), *written);
            (entries.clone().zip(*written..)).for_each(|(from, to)| self.values.swap(from, to));
        }
        *written += entries.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detail(whole: Span, anchors: &[Ticks]) -> Detail {
        let anchor = |&time| Anchor { time, weight: 1.0 };
        Detail {
            whole,
            anchors: anchors.iter().map(anchor).collect(),
            focus: Span::ALL,
            widths: [4096; 2],
        }
    }

    fn toggling(times: impl IntoIterator<Item = Ticks>) -> Track<Option<Level>> {
        let mut track = Track::default();
        for (time, level) in (times.into_iter()).zip([Level::Low, Level::High].into_iter().cycle())
        {
            track.set(time, Some(level));
        }
        track
    }

    fn value_at<V: Value>(track: &Track<V>, time: Ticks) -> V {
        track.values[track.during(Span::at(time)).end - 1].clone()
    }

    #[test]
    fn of_several_values_in_one_instant_the_last_stands() {
        assert_eq!(toggling([0, 5, 5, 9]).times, [0, 9]);
    }

    #[test]
    fn whatever_is_not_said_to_be_a_band_is_true() {
        let bursts = (0..40).flat_map(|burst| (0..777).map(move |edge| burst * 9000 + edge * 3));
        let whole = toggling(bursts);
        let mut track = whole.clone();
        track.thin(&detail(Span::new(0, 20_000), &[100_000, 200_000]));
        let bands = track.thin(&detail(Span::new(0, 1000), &[100_000, 300_000]));
        assert!(track.times.len() < 1600, "{}", track.times.len());
        for time in 0..360_000 {
            let is_marked = bands.iter().any(|band| band.contains(time));
            match value_at(&track, time) {
                None => assert!(is_marked, "{time}"),
                level => assert_eq!(level, value_at(&whole, time), "{time}"),
            }
            let must_be_kept = time <= 1000 || time.abs_diff(100_000) < 700;
            assert!(!(must_be_kept && is_marked), "{time}");
        }
    }

    #[test]
    fn a_lone_glitch_is_no_band() {
        let mut track = toggling([0, 50_000, 50_001, 90_000]);
        assert_eq!(track.thin(&detail(Span::at(0), &[])), []);
        assert_eq!(track.times, [0, 50_000, 50_001, 90_000]);
    }

    #[test]
    fn a_spike_of_one_sample_survives_in_its_band() {
        let mut track = Track::default();
        for time in 0..100_000 {
            track.push(time, Voltage::at(if time == 54_321 { 7.0 } else { 1.0 }));
        }
        track.thin(&detail(Span::at(0), &[]));
        assert!(track.times.len() < 60);
        let Voltage { low, high } = value_at(&track, 54_321);
        assert_eq!([low, high], [1.0, 7.0]);
    }
}
