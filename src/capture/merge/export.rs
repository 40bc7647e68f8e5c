//! A Saleae binary export, which has a file for each channel in one folder.

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::interleave;
use super::part::Part;
use crate::capture::error::CaptureError;
use crate::capture::formats;
use crate::capture::grid::{Grid, PREFIX_TIMES};
use crate::capture::stream::{Probes, SignalId, Wire};
use crate::capture::time::{Span, Ticks, Timebase};
use crate::model::SamplingSource;
use crate::units::Seconds;

/// The files of the export in `folder`: logic channels first, and each kind in numeric order.
pub(in crate::capture) fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries
        .filter_map(|entry| {
            let (path, name) = (
                entry.path(),
                entry.file_name().to_string_lossy().to_lowercase(),
            );
            let is_binary = name.ends_with(".bin") || name.ends_with(".bin.gz");
            if !is_binary || name.starts_with('.') || !path.is_file() {
                return None;
            }
            // A channel's file that is damaged must give its error, and not go missing.
            let is_named = name.starts_with("digital_") || name.starts_with("analog_");
            let signed = formats::source(&path).is_ok_and(|source| is_channel(source.head()));
            (signed || is_named).then(|| (name.starts_with("analog"), name.len(), path, signed))
        })
        .collect();
    files.sort();
    if !files.iter().any(|(.., is_signed)| *is_signed) {
        return Vec::new();
    }
    files.into_iter().map(|(_, _, path, _)| path).collect()
}

/// The signature, a version, and the type 0 for logic or 1 for analog.
fn is_channel(start: &[u8]) -> bool {
    start.starts_with(b"<SALEAE>") && matches!(start.get(12..16), Some([0 | 1, 0, 0, 0]))
}

/// Gives the logic channels of one export the grid that all their edges lie on. They state no
/// rate, and a channel with two edges would otherwise make the whole capture seem coarse.
pub(super) fn share_grid(parts: &[Part], timebase: Timebase) -> Result<(), CaptureError> {
    let mut exports = BTreeMap::<Span, Vec<&Part>>::new();
    for part in parts {
        if part.file.format == "saleae-bin" && part.file.sampling().source == SamplingSource::Grid {
            exports.entry(part.extent).or_default().push(part);
        }
    }
    for channels in exports.values().filter(|channels| channels.len() > 1) {
        let period = common_period(parts, channels, timebase)?;
        (channels.iter()).for_each(|part| part.file.set_sample_period(period));
    }
    Ok(())
}

fn common_period(
    parts: &[Part],
    channels: &[&Part],
    timebase: Timebase,
) -> Result<Seconds, CaptureError> {
    let wire = |part: &&Part| Wire {
        signal: SignalId(part.first_signal),
        bit: 0,
    };
    let probes = Probes {
        logic: channels.iter().map(wire).collect(),
        ..Probes::default()
    };
    let nanoseconds = |time: Ticks| timebase.duration_ns(time).round() as Ticks;
    let infer = |times: &[Ticks]| Grid::infer(times, Seconds::from_ns(1), 1);
    let (mut times, mut grid) = (Vec::new(), None);
    interleave::read(parts, &probes, &mut |batch| {
        times.extend(batch.changes.iter().map(|change| nanoseconds(change.time)));
        times.dedup();
        if grid.is_some() || times.len() >= PREFIX_TIMES {
            grid.get_or_insert_with(|| infer(&times[..PREFIX_TIMES]))
                .verify(&times);
            times.clear();
        }
        ControlFlow::Continue(())
    })?;
    times.push(nanoseconds(channels[0].extent.end));
    times.dedup();
    let grid = grid.get_or_insert_with(|| infer(&times));
    grid.verify(&times);
    Ok(grid.period())
}
