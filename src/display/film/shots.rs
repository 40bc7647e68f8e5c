//! Views that are taken during the pass, and drawn on another thread while it goes on.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard};

use super::frames::{Frames, Picture};
use crate::capture::Ticks;
use crate::display::View;

/// Shots are handed over once they have so many dots and cells, which bounds their memory.
const MAX_WAITING: usize = 1 << 16;

/// A view that is still to be drawn. Only its screen and the times of its writes are used.
pub(in crate::display) struct Shot {
    /// How many cells of the chip's memory it holds a copy of.
    cells: usize,
    draw: Box<dyn FnOnce() -> View + Send>,
}

impl Shot {
    pub fn new(cells: usize, draw: impl FnOnce() -> View + Send + 'static) -> Self {
        Self {
            cells,
            draw: Box::new(draw),
        }
    }

    pub fn edited(self, edit: impl FnOnce(&mut View) + Send + 'static) -> Self {
        Self::new(self.cells, || {
            let mut view = (self.draw)();
            edit(&mut view);
            view
        })
    }
}

/// A shot, and then its picture.
struct Print {
    time: Ticks,
    shot: Option<Shot>,
    picture: Option<Picture>,
}

/// Whoever comes first draws it, so that no thread ever waits for a job that has not started.
fn drawn(print: &Mutex<Print>) -> MutexGuard<'_, Print> {
    let mut print = print.lock().expect("drawing the screen has panicked");
    if let Some(shot) = print.shot.take() {
        print.picture = Some(Picture::of(&(shot.draw)()));
    }
    print
}

/// The shots that are in no frame yet. When they get there does not depend on the threads.
#[derive(Default)]
pub(super) struct Shots {
    handed_over: Arc<Vec<Mutex<Print>>>,
    waiting: Vec<Mutex<Print>>,
    size: usize,
}

impl Shots {
    pub fn add(&mut self, time: Ticks, shot: Shot, frames: &mut Frames) {
        self.size += shot.cells + frames.dot_count();
        let (shot, picture) = (Some(shot), None);
        self.waiting.push(Mutex::new(Print {
            time,
            shot,
            picture,
        }));
        if self.size < MAX_WAITING {
            return;
        }
        let earlier = std::mem::take(&mut self.handed_over);
        (self.handed_over, self.size) = (Arc::new(std::mem::take(&mut self.waiting)), 0);
        if rayon::current_num_threads() > 1 {
            let prints = Arc::clone(&self.handed_over);
            // A panic in a job would abort the process. The poisoned lock hands it to the pass.
            let draw = move || prints.iter().for_each(|print| drop(drawn(print)));
            rayon::spawn(move || drop(catch_unwind(AssertUnwindSafe(draw))));
        }
        collect(&earlier, frames);
    }

    /// Puts all of them into frames.
    pub fn draw(&mut self, frames: &mut Frames) {
        let all = std::mem::take(self);
        collect(&all.handed_over, frames);
        collect(&all.waiting, frames);
    }
}

fn collect(prints: &[Mutex<Print>], frames: &mut Frames) {
    // The other thread works from the start.
    prints.iter().rev().for_each(|print| drop(drawn(print)));
    for mut print in prints.iter().map(drawn) {
        if let Some(picture) = print.picture.take() {
            frames.add(print.time, picture);
        }
    }
}
