//! The screen and the registers over time, from a bounded number of views.
//!
//! A view of a large screen is costly, so views are taken where they tell most: after a register
//! that seldom changes, after a command, and at a pause. Each dot has the time of its own write,
//! which fills in what lies between two views.

use super::View;
use super::transfer::Transfer;
use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::model::TransferKind;

/// How many dots the views may have in all before they are taken less and less often.
const DOT_BUDGET: usize = 4_000_000;
/// With more changed dots than this, every other frame is dropped.
const MAX_CHANGES: usize = 1_000_000;
/// A register is news for this many changes. After that it is a counter.
const NEWS: usize = 12;
/// The registers are read after this many transfers, and then after as many commands.
const REGISTER_READS: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shade {
    /// Between two characters.
    Gap,
    Off,
    On,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dot {
    /// Counted along the rows from the top left.
    pub index: u32,
    pub shade: Shade,
    pub written: Option<Ticks>,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub time: Ticks,
    /// The width and the height.
    pub size: [usize; 2],
    /// The dots that differ from the frame before, in order; all of them if its size was another.
    pub changes: Vec<Dot>,
    /// The rows of a character display.
    pub text: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct RegisterLog {
    pub name: String,
    pub changes: Vec<(Ticks, String)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Film {
    pub frames: Vec<Frame>,
    pub registers: Vec<RegisterLog>,
    /// Between the readings at their ends, transfers passed with no reading of the registers.
    pub unread: Vec<Span>,
}

impl Film {
    /// Drops every other frame but the first and the last, and tells whether there were any.
    pub fn halve(&mut self) -> bool {
        let count = self.frames.len();
        let mut frames = std::mem::take(&mut self.frames).into_iter();
        self.frames.extend(frames.next());
        while let Some(frame) = frames.next() {
            self.frames.push(match frames.next() {
                Some(mut next) if next.size == frame.size => {
                    next.changes.extend(frame.changes);
                    // The sort is stable, so the later of two changes to a dot stays.
                    next.changes.sort_by_key(|dot| dot.index);
                    next.changes.dedup_by_key(|dot| dot.index);
                    next
                }
                next => next.unwrap_or(frame),
            });
        }
        self.frames.len() < count
    }
}

/// Decides when to look at the chip, and keeps the differences.
#[derive(Debug)]
pub(super) struct Camera {
    film: Film,
    /// The dots of the last frame.
    picture: Vec<Dot>,
    changes: usize,
    /// When the chip last took something, and how long after the time before.
    now: Ticks,
    interval: Ticks,
    was_data: bool,
    /// The transfers since the last view, and how many are needed for the next.
    unseen: u64,
    spacing: u64,
    views: usize,
    /// Whether something has happened that needs a view at once, and how often that was so.
    has_news: bool,
    news_views: usize,
    /// The transfers since the registers were read, when that was, and how often they were.
    unread: u64,
    read_at: Ticks,
    reads: usize,
}

impl Camera {
    pub fn new() -> Self {
        Self {
            film: Film::default(),
            picture: Vec::new(),
            changes: 0,
            now: Ticks::MIN,
            interval: Ticks::MAX,
            was_data: false,
            unseen: 1,
            spacing: 1,
            views: 0,
            has_news: true,
            news_views: 0,
            unread: 1,
            read_at: Ticks::MIN,
            reads: 0,
        }
    }

    /// How many views are taken before their spacing starts to grow.
    fn view_budget(&self) -> usize {
        (DOT_BUDGET / self.picture.len().max(1)).clamp(48, 1000)
    }

    #[inline]
    pub fn see_transfer(&mut self, transfer: &Transfer) {
        self.interval = transfer.span.end.saturating_sub(self.now);
        self.now = self.now.max(transfer.span.end);
        self.was_data = transfer.kind != TransferKind::Command;
        self.unseen += 1;
        self.unread += 1;
    }

    /// Reads the registers and takes a view, if they are due before the chip takes `next`.
    #[inline]
    pub fn look(
        &mut self,
        next: Option<&Traffic>,
        registers: impl Fn() -> Vec<(String, String)>,
        view: impl FnOnce() -> Option<View>,
    ) {
        if self.wants_registers() {
            self.take_registers(registers());
        }
        if next.is_none_or(|next| self.wants_view(next)) {
            if self.unread > 0 {
                self.take_registers(registers());
            }
            self.take_view(view());
        }
        if let Some(next) = next.filter(|next| changes_everything(next)) {
            self.now = self.now.max(next.end());
            (self.has_news, self.was_data) = (true, false);
            self.unseen += 1;
            self.unread += 1;
        }
    }

    #[inline]
    fn wants_registers(&self) -> bool {
        let allowed = if self.was_data { 1 } else { 2 } * REGISTER_READS;
        self.unread > 0 && self.reads < allowed
    }

    /// Whether to take a view before the chip takes `next`.
    #[inline]
    fn wants_view(&self, next: &Traffic) -> bool {
        if self.has_news && self.news_views < self.view_budget() {
            return true;
        }
        let is_pause = || next.end().saturating_sub(self.now) / 4 > self.interval;
        let is_overdue = self.unseen >= 8 * self.spacing + self.picture.len() as u64;
        self.unseen >= self.spacing
            && (!self.was_data || is_pause() || is_overdue || changes_everything(next))
    }

    fn take_registers(&mut self, registers: Vec<(String, String)>) {
        let logs = &mut self.film.registers;
        for (place, (name, value)) in registers.into_iter().enumerate() {
            if place == logs.len() {
                let changes = Vec::new();
                logs.push(RegisterLog { name, changes });
            }
            let changes = &mut logs[place].changes;
            if changes.last().is_none_or(|(_, old)| *old != value) {
                self.has_news |= !self.was_data && changes.len() <= NEWS;
                changes.push((self.now, value));
            }
        }
        if self.unread > 1 {
            self.film.unread.push(Span::new(self.read_at, self.now));
        }
        (self.unread, self.read_at) = (0, self.now);
        self.reads += 1;
    }

    fn take_view(&mut self, view: Option<View>) {
        self.unseen = 0;
        match std::mem::take(&mut self.has_news) {
            true => self.news_views += 1,
            false => self.views += 1,
        }
        if let Some(view) = view {
            self.add_frame(&view);
        }
        let budget = self.view_budget();
        let doublings = self.views.saturating_sub(budget) / (budget / 8);
        self.spacing = (1 + self.picture.len() as u64 / 2048) << doublings.min(40);
    }

    fn add_frame(&mut self, view: &View) {
        let (size, dots) = dots_of(view);
        let last = self.film.frames.last();
        let changes: Vec<Dot> = match last.is_some_and(|last| last.size == size) {
            true => (dots.iter().zip(&self.picture))
                .filter_map(|(new, old)| (new != old).then_some(*new))
                .collect(),
            false => dots.clone(),
        };
        let text = view.screen.text.clone().unwrap_or_default();
        self.picture = dots;
        if changes.is_empty() && last.is_none_or(|last| last.text == text) {
            return;
        }
        self.changes += changes.len();
        self.film.frames.push(Frame {
            time: self.now,
            size,
            changes,
            text,
        });
        if self.changes > MAX_CHANGES && self.film.halve() {
            self.changes = self.film.frames.iter().map(|f| f.changes.len()).sum();
        }
    }

    /// `None` where the chip has no screen.
    pub fn finish(self) -> Option<Film> {
        (!self.film.frames.is_empty()).then_some(self.film)
    }
}

#[inline]
fn changes_everything(event: &Traffic) -> bool {
    use Traffic::{Gap, PowerOff, PowerOn, Reset, ResetBegins};
    matches!(
        event,
        Gap(_) | PowerOff(_) | PowerOn(_) | Reset(_) | ResetBegins(_)
    )
}

fn dots_of(view: &View) -> ([usize; 2], Vec<Dot>) {
    let rows = view.screen.face();
    let width = rows.iter().map(String::len).max().unwrap_or(0);
    let marks = rows.iter().flat_map(|row| {
        let padding = std::iter::repeat_n(b' ', width - row.len());
        row.bytes().chain(padding)
    });
    let dot = |(index, mark)| Dot {
        index,
        shade: match mark {
            b'#' => Shade::On,
            b'.' => Shade::Off,
            b'?' => Shade::Unknown,
            _ => Shade::Gap,
        },
        written: None,
    };
    ([width, rows.len()], (0..).zip(marks).map(dot).collect())
}
