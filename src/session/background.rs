//! Runs a controller's model on another thread, while the pass goes on to the next batch.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::bus::Traffic;
use crate::display::Controller;

/// Fewer events than this are not worth waking a thread for.
const WORTH_A_THREAD: usize = 1024;

struct Work {
    /// `None` once it has been given back.
    controller: Option<Controller>,
    waiting: Vec<Traffic>,
}

/// Locks the work, and does what is waiting. Whoever comes first does it, so that no thread ever
/// waits for a job that has not started.
fn catch_up(work: &Mutex<Work>) -> MutexGuard<'_, Work> {
    let mut guard = work.lock().expect("the controller's model has panicked");
    let Work {
        controller,
        waiting,
    } = &mut *guard;
    (controller.iter_mut()).for_each(|controller| controller.feed(waiting, &mut |_| {}));
    waiting.clear();
    guard
}

/// A controller whose transfers nobody reads.
pub(super) struct Background(Arc<Mutex<Work>>);

impl Background {
    pub fn new(controller: Controller) -> Self {
        Self(Arc::new(Mutex::new(Work {
            controller: Some(controller),
            waiting: Vec::new(),
        })))
    }

    /// May leave an empty list in place of `traffic`.
    pub fn feed(&self, traffic: &mut Vec<Traffic>) {
        let mut work = catch_up(&self.0);
        if traffic.len() < WORTH_A_THREAD || rayon::current_num_threads() == 1 {
            return (work.controller.iter_mut()).for_each(|it| it.feed(traffic, &mut |_| {}));
        }
        std::mem::swap(&mut work.waiting, traffic);
        drop(work);
        let work = Arc::clone(&self.0);
        // A panic in a job would abort the process. The poisoned lock hands it to the pass.
        rayon::spawn(move || drop(catch_unwind(AssertUnwindSafe(|| drop(catch_up(&work))))));
    }

    pub fn finish(self) -> Option<Controller> {
        catch_up(&self.0).controller.take()
    }
}
