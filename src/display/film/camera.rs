//! Decides when to look at the screen and the registers, so that the cost has a bound.

use super::Film;
use super::frames::Frames;
use super::registers::{RegisterLogs, RegisterValue};
use super::shots::{Shot, Shots};
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::display::Transfer;
use crate::model::TransferKind;

/// How many dots the views may have in all before only some changes get one.
const DOT_BUDGET: usize = 3_000_000;
const MAX_VIEWS: usize = 1000;
/// The registers are read after each of so many transfers, and then after so many commands.
const TRANSFER_READS: usize = 160_000;
const COMMAND_READS: usize = 4000;

/// What the latest event did to the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::display) enum Change {
    /// At most, it set dots that have not changed since the last view.
    Adds,
    /// It set a dot again that no view has yet.
    Covers,
    /// It may have moved or hidden the picture.
    Rearranges,
}

/// What a camera needs of a model.
pub(in crate::display) trait Subject {
    /// `None` where there is no screen.
    fn shot_now(&self) -> Option<Shot>;
    /// The view before the latest event, unless that has nothing new.
    fn shot_before(&mut self) -> Option<Shot>;
    fn change(&self) -> Change;
    /// Has changes count from now on, or with `false` not at all.
    fn watch(&mut self, is_on: bool);
    fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>));
}

/// How many events may have changed the chip since something was last done, and when that was.
struct Since {
    steps: u64,
    time: Ticks,
}

impl Since {
    /// Gives the stretch since the last time, if it had steps in between.
    fn restart(&mut self, time: Ticks) -> Option<Span> {
        let skipped = (self.steps > 1).then_some(Span::new(self.time, time));
        *self = Self { steps: 0, time };
        skipped
    }
}

pub(in crate::display) struct Camera {
    frames: Frames,
    shots: Shots,
    registers: RegisterLogs,
    /// The budgets are spent on this stretch.
    focus: Span,
    /// How many dots of the budget one of this screen takes.
    dot_cost: usize,
    /// When the latest transfer ended, and when the last before the latest event did.
    now: Ticks,
    before: Ticks,
    /// Whether the latest event may have changed the chip, and whether it was a command.
    has_effect: bool,
    has_command: bool,
    /// Whether every change gets a view. Otherwise they are taken ever less often.
    is_complete: bool,
    views: usize,
    view_budget: usize,
    sparse_views: usize,
    /// The least steps from one sparse view to the next.
    sparse_steps: u64,
    viewed: Since,
    reads: usize,
    read: Since,
}

impl Camera {
    /// `None` where there is nothing to film.
    pub fn new(subject: &mut impl Subject, focus: Span, dot_cost: usize) -> Option<Self> {
        let start = || Since {
            steps: 0,
            time: Ticks::MIN,
        };
        let mut camera = Self {
            frames: Frames::default(),
            shots: Shots::default(),
            registers: RegisterLogs::default(),
            focus,
            dot_cost,
            now: Ticks::MIN,
            before: Ticks::MIN,
            has_effect: false,
            has_command: false,
            is_complete: false,
            views: 0,
            view_budget: 0,
            sparse_views: 0,
            sparse_steps: 0,
            viewed: start(),
            reads: 0,
            read: start(),
        };
        // The budget depends on the size of the screen.
        (camera.shots).add(Ticks::MIN, subject.shot_now()?, &mut camera.frames);
        camera.shots.draw(&mut camera.frames);
        camera.plan();
        camera.read_registers(subject);
        Some(camera)
    }

    /// Works the budget out anew, since the size of the screen may have changed.
    fn plan(&mut self) {
        let dots = self.frames.dot_count();
        self.view_budget = (DOT_BUDGET / self.dot_cost / dots.max(1)).clamp(32, MAX_VIEWS);
        let doublings = self.sparse_views / (self.view_budget / 64).max(2);
        self.sparse_steps = (4 + dots as u64 / 8) << doublings.min(32);
    }

    fn add(&mut self, time: Ticks, shot: Shot) {
        self.shots.add(time, shot, &mut self.frames);
        self.plan();
    }

    /// Comes before the chip takes `event`.
    #[inline]
    pub fn prepare(&mut self, subject: &mut impl Subject, event: &Traffic) {
        let is_complete = self.focus.contains(event.end()) && self.views < self.view_budget;
        if is_complete != self.is_complete || is_complete && blanks_or_resets(event) {
            if self.viewed.steps > 0 {
                self.take_view(subject);
            }
            self.is_complete = is_complete;
            subject.watch(is_complete);
        }
        (self.before, self.has_effect, self.has_command) = (self.now, false, false);
    }

    #[inline]
    pub fn see(&mut self, transfer: &Transfer) {
        self.now = self.now.max(transfer.span.end);
        self.has_effect |= transfer.kind != TransferKind::Status;
        self.has_command |= transfer.kind == TransferKind::Command || transfer.is_parameter;
    }

    /// Comes after the chip has taken `event`.
    #[inline]
    pub fn follow(&mut self, subject: &mut impl Subject, event: &Traffic) {
        if blanks_or_resets(event) {
            self.now = self.now.max(event.end());
            (self.has_effect, self.has_command) = (true, true);
        }
        self.viewed.steps += u64::from(self.has_effect);
        self.read.steps += u64::from(self.has_effect);
        if self.is_complete {
            match subject.change() {
                _ if blanks_or_resets(event) => self.take_view(subject),
                Change::Adds => {}
                change => self.take_views_around(subject, event, change),
            }
        } else if self.has_effect && self.viewed.steps >= self.spacing() {
            self.sparse_views += 1;
            self.take_view(subject);
        }
        let allowed = TRANSFER_READS + if self.has_command { COMMAND_READS } else { 0 };
        if self.has_effect && self.reads < allowed && self.focus.contains(self.now) {
            self.reads += 1;
            self.read_registers(subject);
        }
    }

    /// The steps from one sparse view to the next. A command tends to follow a whole picture.
    #[inline]
    fn spacing(&self) -> u64 {
        self.sparse_steps * if self.has_command { 1 } else { 16 }
    }

    #[cold]
    fn take_views_around(&mut self, subject: &mut impl Subject, event: &Traffic, change: Change) {
        if let Some(shot) = subject.shot_before() {
            self.views += 1;
            self.add(self.before, shot);
        }
        if change == Change::Rearranges {
            if !self.has_effect {
                self.now = self.now.max(event.end());
            }
            self.take_view(subject);
        }
    }

    #[cold]
    fn take_view(&mut self, subject: &mut impl Subject) {
        if let Some(shot) = subject.shot_now() {
            self.add(self.now, shot);
        }
        let skipped = self.viewed.restart(self.now);
        if self.is_complete {
            self.views += 1;
            subject.watch(true);
        } else {
            self.frames.incomplete.extend(skipped);
        }
        self.read_registers(subject);
    }

    fn read_registers(&mut self, subject: &impl Subject) {
        subject.read_registers(&mut self.registers.reader(self.now));
        self.registers.unread.extend(self.read.restart(self.now));
    }

    pub fn finish(mut self, subject: &mut impl Subject) -> Film {
        self.take_view(subject);
        self.shots.draw(&mut self.frames);
        Film {
            frames: self.frames,
            registers: self.registers,
        }
    }
}

#[inline]
fn blanks_or_resets(event: &Traffic) -> bool {
    use Traffic::{Gap, PowerOff, PowerOn, Reset, ResetBegins};
    matches!(
        event,
        Gap(_) | PowerOff(_) | PowerOn(_) | Reset(_) | ResetBegins(_)
    )
}
