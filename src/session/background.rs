//! Runs a check's [`Follower`] on another thread, while the pass goes on to the next batches.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use rayon::Yield;

use super::follower::{Follower, Job};
use crate::bus::Traffic;
use crate::timing::verdict::sightings_during;

/// Fewer bytes of jobs than this are not worth waking a thread for.
const WORTH_A_THREAD: usize = 48 << 10;
/// The pass waits when it is this many bytes ahead. That is more than the first frame of a TFT,
/// whose addresses take long to work out.
const MOST_WAITING: usize = 9 << 20;
/// The same beside a recorder, which needs the memory itself.
const MOST_WAITING_TO_RECORD: usize = 2 << 20;
/// While it waits, it looks for other work this often.
const PAUSE: Duration = Duration::from_micros(50);
const HAS_PANICKED: &str = "the controller's model has panicked";

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    bytes: usize,
    /// Empty lists, to be used again.
    spare: Vec<Vec<Traffic>>,
    is_offered: bool,
}

struct Shared {
    follower: Mutex<Follower>,
    queue: Mutex<Queue>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect(HAS_PANICKED)
}

/// Says whether the pool had one. It may belong to another check, so its findings are dropped.
fn run_other_job() -> bool {
    let mut outcome = None;
    sightings_during(|| outcome = rayon::yield_now());
    outcome == Some(Yield::Executed)
}

impl Shared {
    /// Does what is waiting. Whoever comes first does it, so that no thread ever waits for work
    /// that has not started.
    fn catch_up(&self) -> MutexGuard<'_, Follower> {
        self.work(lock(&self.follower))
    }

    fn work<'a>(&self, mut follower: MutexGuard<'a, Follower>) -> MutexGuard<'a, Follower> {
        loop {
            let Some(mut job) = lock(&self.queue).jobs.pop_front() else {
                return follower;
            };
            follower.take(&mut job);
            let mut queue = lock(&self.queue);
            queue.bytes -= job.bytes();
            if let Job::Traffic(mut traffic) = job {
                traffic.clear();
                queue.spare.push(traffic);
            }
        }
    }
}

pub(super) struct Background {
    shared: Arc<Shared>,
    most_waiting: usize,
}

impl Background {
    pub fn new(follower: Follower) -> Self {
        let most_waiting = match follower.recorder {
            _ if rayon::current_num_threads() == 1 => 0,
            Some(_) => MOST_WAITING_TO_RECORD,
            None => MOST_WAITING,
        };
        let shared = Arc::new(Shared {
            follower: Mutex::new(follower),
            queue: Mutex::default(),
        });
        Self {
            shared,
            most_waiting,
        }
    }

    pub fn push(&self, job: Job) {
        let mut queue = lock(&self.shared.queue);
        queue.bytes += job.bytes();
        queue.jobs.push_back(job);
        drop(queue);
        while lock(&self.shared.queue).bytes > self.most_waiting {
            match self.shared.follower.try_lock() {
                Ok(follower) => drop(self.shared.work(follower)),
                // Meanwhile the follower may hand out screens to draw.
                Err(TryLockError::WouldBlock) if run_other_job() => {}
                Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
                Err(TryLockError::Poisoned(_)) => panic!("{HAS_PANICKED}"),
            }
        }
    }

    /// Leaves an empty list in its place.
    pub fn push_traffic(&self, traffic: &mut Vec<Traffic>) {
        if !traffic.is_empty() {
            let spare = lock(&self.shared.queue).spare.pop().unwrap_or_default();
            self.push(Job::Traffic(std::mem::replace(traffic, spare)));
        }
    }

    /// Offers what is waiting to another thread. That must come before the caller's own work: as
    /// soon as a thread of the pool is free, it takes back what it offered last.
    pub fn offer(&self) {
        let mut queue = lock(&self.shared.queue);
        if queue.bytes < WORTH_A_THREAD || std::mem::replace(&mut queue.is_offered, true) {
            return;
        }
        drop(queue);
        let shared = Arc::clone(&self.shared);
        rayon::spawn(move || {
            // A panic in the pool would abort the process. The poisoned lock hands it to the pass.
            _ = catch_unwind(AssertUnwindSafe(|| {
                drop(shared.catch_up());
                lock(&shared.queue).is_offered = false;
            }));
        });
    }

    pub fn finish(self) -> Follower {
        std::mem::take(&mut self.shared.catch_up())
    }
}
