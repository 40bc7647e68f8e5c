//! Turns a screen as `--rotate` and `--mirror` ask.

use super::picture;
use crate::capture::Ticks;
use crate::model::{Rotation, Screen, Setup, Technology};

#[derive(Clone, Copy)]
pub(super) struct Orientation {
    rotation: Option<Rotation>,
    mirror: bool,
}

impl Orientation {
    pub fn of(setup: &Setup) -> Self {
        Self {
            rotation: setup.rotation,
            mirror: setup.mirror,
        }
    }

    /// `written` has a time for each dot, and is turned with them.
    pub fn turn(self, screen: &mut Screen, written: &mut Vec<Vec<Option<Ticks>>>) {
        let Self { rotation, mirror } = self;
        if screen.technology == Technology::Digits && rotation.is_none() {
            // A module chooses the order of its digits, but not their shape.
            if mirror {
                screen.picture.reverse();
                screen.face.reverse();
                written.reverse();
            }
        } else if rotation.is_some() || mirror {
            if screen.technology == Technology::Digits {
                screen.technology = Technology::LedMatrix;
            }
            screen.picture = picture::turned_text(&screen.picture, rotation, mirror);
            screen.face = picture::turned_text(&screen.face, rotation, mirror);
            screen.colours = picture::turned(std::mem::take(&mut screen.colours), rotation, mirror);
            *written = picture::turned(std::mem::take(written), rotation, mirror);
        }
    }
}
