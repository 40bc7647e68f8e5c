//! Views that are taken during the pass and drawn later, many at once on all cores.

use rayon::prelude::*;

use super::frames::{Frames, Picture};
use crate::capture::Ticks;
use crate::display::View;

/// Shots are drawn once they have so many dots and cells, which bounds their memory.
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

/// The shots that are in no frame yet.
#[derive(Default)]
pub(super) struct Shots {
    waiting: Vec<(Ticks, Shot)>,
    size: usize,
}

impl Shots {
    pub fn add(&mut self, time: Ticks, shot: Shot, frames: &mut Frames) {
        self.size += shot.cells + frames.dot_count();
        self.waiting.push((time, shot));
        if self.size >= MAX_WAITING {
            self.draw(frames);
        }
    }

    pub fn draw(&mut self, frames: &mut Frames) {
        let draw = |(time, shot): (Ticks, Shot)| (time, Picture::of(&(shot.draw)()));
        let waiting = std::mem::take(self).waiting;
        let pictures: Vec<_> = waiting.into_par_iter().map(draw).collect();
        pictures
            .into_iter()
            .for_each(|(time, picture)| frames.add(time, picture));
    }
}
