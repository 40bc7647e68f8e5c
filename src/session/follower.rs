//! The part of a check that nothing else waits for: the controller's model, and the recorder.

use crate::bus::Traffic;
use crate::capture::Batch;
use crate::display::{Controller, Transfer};
use crate::pins::Block;
use crate::session::recording::Recorder;
use crate::timing::verdict::{Sighting, sightings_during};

/// What a pass hands on, in the order in which it finds it.
pub(super) enum Job {
    Traffic(Vec<Traffic>),
    /// A block of the bus behind a port expander.
    Behind(Box<Block>),
    /// With the findings of the timing rules in it.
    Batch(Box<Batch>, Vec<Sighting>),
}

impl Job {
    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Traffic(traffic) => size_of_val(&traffic[..]),
            Self::Behind(_) => size_of::<Block>(),
            Self::Batch(batch, _) => size_of::<Batch>() + batch.bytes(),
        }
    }
}

#[derive(Default)]
pub(super) struct Follower {
    pub controller: Option<Controller>,
    pub recorder: Option<Recorder>,
    /// The model's findings since the last batch.
    sightings: Vec<Sighting>,
}

impl Follower {
    pub fn new(controller: Option<Controller>, recorder: Option<Recorder>) -> Self {
        Self {
            controller,
            recorder,
            sightings: Vec::new(),
        }
    }

    pub fn take(&mut self, job: &mut Job) {
        match (job, &mut self.controller, &mut self.recorder) {
            (Job::Traffic(traffic), Some(controller), None) => {
                controller.feed(traffic, &mut |_| {})
            }
            (Job::Traffic(traffic), Some(controller), recorder) => {
                let feed = || controller.feed(traffic, &mut sink(recorder));
                self.sightings.extend(sightings_during(feed));
            }
            (Job::Behind(block), _, Some(recorder)) => recorder.take_block_behind(block),
            (Job::Batch(batch, findings), _, Some(recorder)) => {
                findings.append(&mut self.sightings);
                recorder.take_batch(batch, findings);
            }
            _ => {}
        }
    }
}

/// Where the model's transfers go.
pub(super) fn sink(recorder: &mut Option<Recorder>) -> impl FnMut(Transfer) {
    move |transfer| {
        if let Some(recorder) = recorder {
            recorder.take_transfer(transfer);
        }
    }
}
