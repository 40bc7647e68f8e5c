//! Runs a controller's model on another thread, while the pass goes on to the next batches.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::bus::Traffic;
use crate::display::Controller;

/// Fewer events than this are not worth waking a thread for.
const WORTH_A_THREAD: usize = 1024;
/// The pass waits for the model when it is this many events ahead, so that memory stays bounded.
/// That is more than the first frame of a TFT, whose addresses take long to work out.
const MOST_WAITING: usize = 192 << 10;

#[derive(Default)]
struct Queue {
    batches: VecDeque<Vec<Traffic>>,
    events: usize,
    /// Empty lists, to be used again.
    spare: Vec<Vec<Traffic>>,
    has_job: bool,
}

struct Shared {
    /// `None` once it has been given back.
    controller: Mutex<Option<Controller>>,
    queue: Mutex<Queue>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("the controller's model has panicked")
}

impl Shared {
    /// Does what is waiting. Whoever comes first does it, so that no thread ever waits for a job
    /// that has not started.
    fn catch_up(&self) -> MutexGuard<'_, Option<Controller>> {
        let mut controller = lock(&self.controller);
        loop {
            let Some(mut traffic) = lock(&self.queue).batches.pop_front() else {
                return controller;
            };
            (controller.iter_mut()).for_each(|it| it.feed(&traffic, &mut |_| {}));
            let mut queue = lock(&self.queue);
            queue.events -= traffic.len();
            traffic.clear();
            queue.spare.push(traffic);
        }
    }
}

/// A controller whose transfers nobody reads.
pub(super) struct Background(Arc<Shared>);

impl Background {
    pub fn new(controller: Controller) -> Self {
        Self(Arc::new(Shared {
            controller: Mutex::new(Some(controller)),
            queue: Mutex::default(),
        }))
    }

    /// Leaves an empty list in place of `traffic`.
    pub fn feed(&self, traffic: &mut Vec<Traffic>) {
        if traffic.is_empty() {
            return;
        }
        let mut queue = lock(&self.0.queue);
        let spare = queue.spare.pop().unwrap_or_default();
        queue.events += traffic.len();
        queue.batches.push_back(std::mem::replace(traffic, spare));
        let must_wait = queue.events > MOST_WAITING || rayon::current_num_threads() == 1;
        drop(queue);
        if must_wait {
            drop(self.0.catch_up());
        }
    }

    /// Offers what is waiting to another thread. That must come before the caller's own work: as
    /// soon as a thread of the pool is free, it takes back the job that it offered last.
    pub fn start(&self) {
        let mut queue = lock(&self.0.queue);
        if queue.events < WORTH_A_THREAD || std::mem::replace(&mut queue.has_job, true) {
            return;
        }
        drop(queue);
        let shared = Arc::clone(&self.0);
        rayon::spawn(move || {
            // A panic in a job would abort the process. The poisoned lock hands it to the pass.
            _ = catch_unwind(AssertUnwindSafe(|| {
                drop(shared.catch_up());
                lock(&shared.queue).has_job = false;
            }));
        });
    }

    pub fn finish(self) -> Option<Controller> {
        self.0.catch_up().take()
    }
}
