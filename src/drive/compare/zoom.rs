//! The second pass: the start of a few pins at every scale. Nothing says yet how long a slot is,
//! but at one of these scales it is a handy number of points.

use super::prescan::Prescan;
use super::probes::Probed;
use super::stats::extremes;
use super::trace::{Integrator, Trace};
use crate::capture::CaptureError;

/// Four frames of waveform A at the highest duty, at 16 points a slot.
const POINTS: usize = 1 << 15;
/// Each zoom is this many times coarser than the last.
const RATIO: f64 = 4.0;
/// With that ratio, so many reach from a picosecond to hours.
const MOST_ZOOMS: usize = 20;
/// A file with a row at each change gets this many points for its shortest plateau.
const POINTS_A_ROW: f64 = 16.0;
/// How many COMs, and how many SEGs, take part in the search. Few scopes have more channels.
const PINS_OF_A_KIND: usize = 4;
/// A COM that is never selected swings at most 7/9 as far as one that is, up to 1/9 bias.
const SELECTED_SWING: f64 = 0.8;

pub(super) struct Zooms {
    /// The place of each pin of the traces among the captured pins: COMs first, the best first.
    pub places: Vec<usize>,
    /// From fine to coarse. The last one reaches the end of the capture.
    pub traces: Vec<Trace>,
}

impl Zooms {
    pub fn record(probed: &Probed<'_>, prescan: &Prescan) -> Result<Self, CaptureError> {
        let places = telling_pins(probed, prescan);
        let mut indices = vec![None; probed.pins.len()];
        for (index, &place) in places.iter().enumerate() {
            indices[place] = Some(index);
        }
        let finest = prescan.resolution.max(prescan.spacing / POINTS_A_ROW);
        let coarser = |width: &f64| {
            (width * (POINTS - 1) as f64 <= prescan.duration()).then_some(width * RATIO)
        };
        let mut traces: Vec<Trace> = std::iter::successors(Some(finest), coarser)
            .take(MOST_ZOOMS)
            .map(|width| Trace::new(prescan.span.0, width, places.len()))
            .collect();

        let mut integrator = Integrator::new(prescan.span.0, places.len());
        let mut due = prescan.span.0;
        let end = probed.replay(|time, place, volts| {
            let Some(index) = indices[place] else { return };
            if time >= due {
                let fill = |trace| integrator.fill(trace, time, POINTS);
                due = extremes(traces.iter_mut().filter_map(fill)).0;
            }
            integrator.add(time, index, volts);
        })?;
        for trace in &mut traces {
            integrator.fill(trace, end + trace.width / 2.0, POINTS);
        }
        Ok(Self { places, traces })
    }

    /// Whether a trace reaches the end of the capture.
    pub fn is_whole(trace: &Trace) -> bool {
        trace.points() < POINTS
    }
}

/// The COMs that are selected, and the SEGs that change most.
fn telling_pins(probed: &Probed<'_>, prescan: &Prescan) -> Vec<usize> {
    let (mut segs, mut coms): (Vec<usize>, Vec<usize>) =
        (0..probed.pins.len()).partition(|&place| probed.pins[place].is_seg());
    let swing = |place: usize| prescan.pins[place].swing();
    let widest = extremes(coms.iter().map(|&place| swing(place))).1;
    coms.sort_by_key(|&place| {
        (
            !prescan.moves(place),
            swing(place) < SELECTED_SWING * widest,
        )
    });
    let energy = |place: usize| prescan.pins[place].edge_energy();
    segs.sort_by(|&a, &b| energy(b).total_cmp(&energy(a)));
    coms.truncate(PINS_OF_A_KIND);
    segs.truncate(PINS_OF_A_KIND);
    [coms, segs].concat()
}
