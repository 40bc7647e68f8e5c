//! A capture that is held in memory, so that it can be read many times at little cost.

use std::sync::Arc;

use super::reader::Header;
use super::signal::{Signal, SignalKind};
use super::stream::{Batch, Change, Level, Pass, Probes, Sink};
use super::time::{Span, Ticks};

/// Small, since most passes stop early.
const BATCH: usize = 256;

/// The levels of one wire.
#[derive(Clone, Debug)]
pub(crate) struct Recording {
    pub name: String,
    /// In time order, each different from the one before.
    pub levels: Arc<[(Ticks, Level)]>,
    /// The stretch in which no change is left out.
    pub extent: Span,
}

impl Recording {
    pub(super) fn signal(&self) -> Signal {
        Signal::flat(self.name.clone(), SignalKind::WIRE)
    }
}

#[derive(Debug)]
pub(super) struct Recorded {
    pub name: String,
    pub format: &'static str,
    pub header: Header,
    pub recordings: Vec<Recording>,
}

impl Recorded {
    pub fn read(&self, probes: &Probes, sink: &mut Sink<'_>) -> Pass {
        let probed = probes
            .logic
            .iter()
            .map(|wire| &self.recordings[wire.signal.0]);
        let extents = probed.clone().map(|recording| recording.extent);
        let common = |a: Span, b: Span| Span::new(a.start.max(b.start), a.end.min(b.end));
        let mut extent = extents.reduce(common).unwrap_or_default();

        let mut rests: Vec<&[(Ticks, Level)]> = probed.map(|wire| &*wire.levels).collect();
        let mut batch = Batch::default();
        let mut next = Some(extent.start);
        while let Some(now) = next.take() {
            let mut earliest = Ticks::MAX;
            for (probe, rest) in (0..).zip(&mut rests) {
                while let [(time, level), later @ ..] = *rest {
                    if *time > now {
                        earliest = earliest.min(*time);
                        break;
                    }
                    let (time, level) = (now, *level);
                    batch.changes.push(Change { time, probe, level });
                    *rest = later;
                }
            }
            next = (earliest <= extent.end).then_some(earliest);
            if batch.changes.len() >= BATCH || next.is_none() {
                if sink(&batch).is_break() {
                    extent.end = now;
                    break;
                }
                batch.clear();
            }
        }
        Pass {
            extent,
            ..Pass::default()
        }
    }
}
