//! Reads the files side by side, and hands their values over in one time order.
//!
//! Each file is read on a thread of its own, which waits while it is ahead of the others. So
//! memory holds only a few batches of each file.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::part::Part;
use crate::capture::error::{CaptureError, Fault};
use crate::capture::stream::{Batch, Change, Level, Probes, Sample, SignalId, Sink, Value, Wire};
use crate::capture::time::Ticks;

type Message = Result<Batch, CaptureError>;

pub(super) fn read(
    parts: &[Part],
    probes: &Probes,
    sink: &mut Sink<'_>,
) -> Result<(), CaptureError> {
    thread::scope(|scope| {
        let mut queues = Vec::new();
        for part in parts {
            let Some(share) = Share::of(part, probes) else {
                continue;
            };
            let (sender, receiver) = sync_channel(1);
            let read = move || {
                if let Err(error) = part.send(&share, &sender) {
                    // Nobody listens if the pass has been stopped.
                    let _ = sender.send(Err(error));
                }
            };
            let spawned = thread::Builder::new().spawn_scoped(scope, read);
            spawned.map_err(|error| Fault::from(error).into_error(part.file.name(), None))?;
            queues.push(Queue::new(receiver));
        }
        interleave(queues, sink)
    })
}

/// The probes that are on one file, and the index that each has among all the probes.
struct Share {
    probes: Probes,
    logic: Vec<u32>,
    analog: Vec<u32>,
    whole: Vec<u32>,
}

impl Share {
    /// `None` if no probe is on the file.
    fn of(part: &Part, all: &Probes) -> Option<Self> {
        let pick = |signals: &[SignalId]| -> (Vec<u32>, Vec<SignalId>) {
            let numbered = (0..).zip(signals);
            numbered
                .filter_map(|(index, signal)| Some((index, part.own(*signal)?)))
                .unzip()
        };
        let wires = (0..)
            .zip(&all.logic)
            .filter_map(|(index, &Wire { signal, bit })| {
                part.own(signal).map(|signal| (index, Wire { signal, bit }))
            });
        let mut probes = Probes::default();
        let (logic, analog, whole): (Vec<u32>, _, _);
        (logic, probes.logic) = wires.unzip();
        (analog, probes.analog) = pick(&all.analog);
        (whole, probes.whole) = pick(&all.whole);
        (logic.len() + analog.len() + whole.len() > 0).then_some(Self {
            probes,
            logic,
            analog,
            whole,
        })
    }

    fn renumber(&self, batch: &mut Batch) {
        (batch.changes.iter_mut())
            .for_each(|change| change.probe = self.logic[change.probe as usize]);
        (batch.samples.iter_mut())
            .for_each(|sample| sample.probe = self.analog[sample.probe as usize]);
        (batch.values.iter_mut()).for_each(|value| value.probe = self.whole[value.probe as usize]);
    }

    fn absent_from(&self, time: Ticks) -> Batch {
        let (level, volts) = (Level::Absent, f32::NAN);
        let mut batch = Batch::default();
        (batch.changes).extend(
            self.logic
                .iter()
                .map(|&probe| Change { time, probe, level }),
        );
        (batch.samples).extend(
            self.analog
                .iter()
                .map(|&probe| Sample { time, probe, volts }),
        );
        batch
    }
}

impl Part {
    fn send(&self, share: &Share, sender: &SyncSender<Message>) -> Result<(), CaptureError> {
        // A reader that waited on a thread of the common pool would keep the other files from it.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let pool = pool.map_err(|error| {
            Fault::from(io::Error::other(error)).into_error(self.file.name(), None)
        })?;
        let mut last = Ticks::MIN;
        let mut forward = |batch: &Batch| {
            let mut batch = batch.clone();
            batch.retime(|time| self.conversion.apply(time));
            share.renumber(&mut batch);
            last = batch.last_time().unwrap_or(last);
            match sender.send(Ok(batch)) {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        };
        pool.install(|| self.file.read(&share.probes, &mut forward))?;
        if self.ends_early {
            // One tick later, so that a change in the file's last instant is kept.
            let _ = sender.send(Ok(share.absent_from(self.extent.end.max(last) + 1)));
        }
        Ok(())
    }
}

/// What has come from one file, and has not been handed over yet.
struct Queue {
    receiver: Receiver<Message>,
    /// Nothing that is still to come is earlier than this. `None` once the file has ended.
    reached: Option<Ticks>,
    changes: VecDeque<Change>,
    samples: VecDeque<Sample>,
    values: VecDeque<Value>,
}

impl Queue {
    fn new(receiver: Receiver<Message>) -> Self {
        Self {
            receiver,
            reached: Some(Ticks::MIN),
            changes: VecDeque::new(),
            samples: VecDeque::new(),
            values: VecDeque::new(),
        }
    }

    fn receive(&mut self) -> Result<(), CaptureError> {
        let Some(batch) = self.receiver.recv().ok().transpose()? else {
            self.reached = None;
            return Ok(());
        };
        self.reached = self.reached.max(batch.last_time());
        self.changes.extend(batch.changes);
        self.samples.extend(batch.samples);
        self.values.extend(batch.values);
        Ok(())
    }
}

/// Always waits for the file that is furthest behind, and then hands over all that is no later.
fn interleave(mut queues: Vec<Queue>, sink: &mut Sink<'_>) -> Result<(), CaptureError> {
    let mut batch = Batch::default();
    loop {
        let open = queues.iter_mut().filter(|queue| queue.reached.is_some());
        let Some(slowest) = open.min_by_key(|queue| queue.reached) else {
            return Ok(());
        };
        slowest.receive()?;
        let reached = queues.iter().filter_map(|queue| queue.reached).min();
        let until = reached.unwrap_or(Ticks::MAX);
        let changes = queues.iter_mut().map(|queue| &mut queue.changes);
        gather(changes, until, |change| change.time, &mut batch.changes);
        let samples = queues.iter_mut().map(|queue| &mut queue.samples);
        gather(samples, until, |sample| sample.time, &mut batch.samples);
        let values = queues.iter_mut().map(|queue| &mut queue.values);
        gather(values, until, |value| value.time, &mut batch.values);
        if sink(&batch).is_break() {
            return Ok(());
        }
    }
}

/// Fills `out` with the entries up to `until`, in time order.
fn gather<'a, T: 'a>(
    queues: impl Iterator<Item = &'a mut VecDeque<T>>,
    until: Ticks,
    time: impl Fn(&T) -> Ticks,
    out: &mut Vec<T>,
) {
    out.clear();
    for queue in queues {
        let due = queue.partition_point(|entry| time(entry) <= until);
        out.extend(queue.drain(..due));
    }
    // The sort is stable, so the last value of a wire in an instant stays the last.
    out.sort_by_key(time);
}
