//! The start of a capture, held in memory to be replayed under any spec and any wiring.

use crate::capture::{Capture, CaptureError, Recording, SignalId, Ticks, Wire};
use crate::model::Setup;
use crate::pins::{Chosen, Mapping, Source, Tap};
use crate::session::{CheckError, Session};
use crate::spec::{Bus, Spec};

/// One way to read a capture: as this bus of this chip, with these signals on its pins.
#[derive(Clone, Debug)]
pub(super) struct Trial<'a> {
    pub spec: &'a Spec,
    pub bus: &'a Bus,
    /// In terms of the whole capture, and with its ties. Any line may be inverted.
    pub mapping: Mapping,
    pub setup: &'a Setup,
}

/// The first changes of some of a capture's wires. Voltages are kept as logic levels.
pub(super) struct Prefix<'a> {
    pub whole: &'a Capture,
    /// The index of a tap and its recording is called a channel.
    pub taps: Vec<Tap>,
    pub recordings: Vec<Recording>,
    replayed: Capture,
}

impl<'a> Prefix<'a> {
    /// Reads from the start of the capture, or from the time `from`.
    pub fn read(
        whole: &'a Capture,
        taps: Vec<Tap>,
        from: Option<Ticks>,
    ) -> Result<Self, CaptureError> {
        let recordings = whole.prefix(&Tap::probes(&taps), from)?;
        Ok(Self::sorted(whole, taps, recordings))
    }

    /// The same, but it may stop early in a long file with few changes, and then says so.
    pub fn read_briefly(
        whole: &'a Capture,
        taps: Vec<Tap>,
        from: Option<Ticks>,
    ) -> Result<(Self, bool), CaptureError> {
        let (recordings, is_cut_short) = whole.brief_prefix(&Tap::probes(&taps), from)?;
        Ok((Self::sorted(whole, taps, recordings), is_cut_short))
    }

    /// From the recordings of the logic taps, followed by those of the analog ones.
    fn sorted(whole: &'a Capture, taps: Vec<Tap>, mut logic: Vec<Recording>) -> Self {
        let mut analog = logic.split_off(Tap::probes(&taps).logic.len()).into_iter();
        let mut logic = logic.into_iter();
        let next = |tap: &Tap| match tap {
            Tap::Logic(_) => logic.next(),
            Tap::Analog(_) => analog.next(),
        };
        let recordings = taps.iter().filter_map(next).collect();
        Self::new(whole, taps, recordings)
    }

    /// From recordings, which may have been edited.
    pub fn new(whole: &'a Capture, taps: Vec<Tap>, recordings: Vec<Recording>) -> Self {
        Self {
            whole,
            taps,
            replayed: whole.of_recordings(recordings.clone()),
            recordings,
        }
    }

    /// The channel that holds a wire, by any of its names.
    pub fn channel(&self, tap: Tap) -> Option<usize> {
        let wanted = tap.identity(self.whole);
        (self.taps.iter()).position(|own| own.identity(self.whole) == wanted)
    }

    /// A session whose passes replay the prefix. A wire that was not read counts as not captured.
    pub fn session<'s>(&'s self, trial: &Trial<'s>) -> Result<Session<'s>, CheckError> {
        let mut mapping = trial.mapping.clone();
        for (line, source) in trial.mapping.sources() {
            let Source::Captured { tap, inverted } = source else {
                continue;
            };
            let replayed = |channel| {
                let (signal, bit) = (SignalId(channel), 0);
                let tap = Tap::Logic(Wire { signal, bit });
                Source::Captured { tap, inverted }
            };
            mapping.set(line, self.channel(tap).map_or(Source::Missing, replayed));
        }
        let chosen = Chosen {
            bus: trial.bus,
            mapping,
            passed_over: Vec::new(),
            warnings: Vec::new(),
        };
        Session::wired(chosen, &self.replayed, trial.spec, trial.setup)
    }
}
