//! Traffic in; its meaning, protocol findings and the screen out. Nothing here knows of edges.
//!
//! A model holds what the capture has shown of the chip's registers. What it has not shown is
//! assumed for the sake of the screen, and no finding rests on it.

mod character;
mod conditions;
mod dark;
mod error;
mod film;
mod font;
mod link;
mod operation;
mod orientation;
mod picture;
mod reset;
mod role;
mod summary;
mod table;
mod tracked;
mod transfer;
mod word;

#[cfg(test)]
mod testing;

use crate::bus::{BitRun, PhaseFinder, Protocol, Traffic};
use crate::capture::{Span, Ticks};
use crate::model::{Judged, Programmed, Screen};
use crate::spec::ControllerSpec;

use character::Character;
use conditions::CHAIN;
pub(crate) use conditions::Conditions;
pub(crate) use dark::Dark;
pub use error::ControllerError;
use film::{Camera, Change, RegisterValue, Shot, Subject};
pub(crate) use film::{Film, Frames, RegisterLog, RegisterLogs};
pub(crate) use font::rom_glyph;
use link::Linked;
use orientation::Orientation;
use picture::dot;
use reset::{PowerOnResets, Resets};
pub(crate) use role::{Code, Readiness, Role, Roles};
use summary::{Summary, advise};
pub(crate) use transfer::{Meaning, Transfer};

/// How many events are held back to find where bytes begin, in a capture that starts mid-way.
const LOOK_AHEAD: usize = PhaseFinder::REACH;

/// The display at one moment.
#[derive(Clone, Debug, Default)]
pub(crate) struct View {
    pub screen: Screen,
    pub programmed: Programmed,
    /// What was assumed, as sentences.
    pub notes: Vec<String>,
    settling: Option<Settling>,
    /// Each register's name, and its value where that is known.
    pub registers: Vec<(String, Option<i64>)>,
    /// For each dot of the picture, when its cell of the memory was given its value.
    pub written: Vec<Vec<Option<Ticks>>>,
}

/// A time after a command for which the display may stay blank.
#[derive(Clone, Debug)]
struct Settling {
    until: Ticks,
    note: String,
}

/// What a whole capture's traffic came to.
pub(crate) struct Conclusion {
    pub rules: Vec<Judged>,
    /// `None` where no controller takes this bus.
    pub view: Option<View>,
    /// Why the data cannot be seen at the end, where the chip's state shows it.
    pub dark: Vec<Dark>,
    /// Only from a controller [`with_film`](Controller::with_film).
    pub film: Option<Film>,
}

trait Model {
    /// Looks ahead at traffic whose beginning the capture does not show. It is then fed as usual.
    fn align(&mut self, ahead: &[Traffic]);
    /// Whether it must see more before it can start, even after a power-on or a reset.
    fn needs_look_ahead(&self) -> bool {
        false
    }
    /// Whether it can take these bits in one step. If not, it gets them one by one.
    fn takes_whole(&self, _run: &BitRun) -> bool {
        false
    }
    /// Takes events from the start of `traffic` for as long as they are data that is only stored,
    /// and says how many. It makes no transfers of them, and so takes none if those are listed.
    fn take_burst(&mut self, _traffic: &[Traffic]) -> usize {
        0
    }
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer));
    /// Completes what is open when the capture ends.
    fn end(&mut self, _extent: Span, _sink: &mut impl FnMut(Transfer)) {}
    fn view(&self) -> Option<View>;
    /// The screen as it is now, to be drawn later.
    fn shot(&self) -> Option<Shot> {
        self.view().map(|view| Shot::new(0, || view))
    }
    /// Always in the same order.
    fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>));
    /// How many times as long as a plain dot one of its dots takes to work out.
    fn dot_cost(&self) -> usize {
        1
    }
    /// Has `change` count from now on, or with `false` not at all.
    fn watch(&mut self, is_on: bool);
    fn change(&self) -> Change;
    /// Goes to the state before the latest event, or `is_back` from it. Tells whether that state
    /// has anything new since `watch`.
    fn rewind(&mut self, _is_back: bool) -> bool {
        false
    }
    /// `view` is the display as it is.
    fn dark(&self, view: &View) -> Vec<Dark>;
    fn readiness(&self) -> Readiness;
    fn rules(self) -> Vec<Judged>;
}

enum Family {
    Character(Box<Character>),
    Linked(Box<Linked>),
}

macro_rules! with_model {
    ($family:expr, $model:ident => $action:expr) => {
        match $family {
            Family::Character($model) => $action,
            Family::Linked($model) => $action,
        }
    };
}

/// The model that a spec names, or a plain list of bytes where it names none.
pub(crate) struct Controller {
    family: Family,
    /// The traffic since the start or the last gap, until the model has looked ahead at it.
    held: Option<Vec<Traffic>>,
    /// `None` where no reset pin is captured.
    resets: Option<Resets>,
    /// `None` for a chip that resets itself.
    power_on_resets: Option<PowerOnResets>,
    is_unpowered: bool,
    view_at: Ticks,
    view: Option<View>,
    orientation: Orientation,
    camera: Option<Box<Camera>>,
}

impl Controller {
    pub fn new(conditions: Conditions<'_>) -> Result<Self, ControllerError> {
        use Protocol::{Parallel, Serial};
        conditions.refuse_foreign_options()?;
        let family = match (conditions.spec, conditions.wiring.protocol) {
            (Some(ControllerSpec::Character(spec)), Parallel | Serial) => {
                Family::Character(Box::new(Character::new(spec, &conditions)?))
            }
            _ => Family::Linked(Box::new(Linked::new(&conditions)?)),
        };
        let has_table = matches!(&family, Family::Linked(linked) if linked.has_table());
        let has_reset = has_table && conditions.wiring.has_reset;
        let table = conditions.spec.and_then(ControllerSpec::table);
        let needs_reset = has_table && table.is_some_and(|table| table.needs_reset_pin);
        Ok(Self {
            family,
            power_on_resets: needs_reset
                .then(|| PowerOnResets::new(conditions.resolution, has_reset)),
            resets: has_reset.then(|| Resets::new(conditions.resolution)),
            held: Some(Vec::new()),
            is_unpowered: false,
            view_at: Ticks::MAX,
            view: None,
            camera: None,
            orientation: Orientation::of(conditions.setup),
        })
    }

    /// Spares work in a pass that lists no transfers. They lack their meanings, and data that comes as
    /// [`Traffic::Bits`] may make none.
    pub fn without_listing(mut self) -> Self {
        if let Family::Linked(linked) = &mut self.family {
            linked.stop_listing();
        }
        self
    }

    /// Has the conclusion hold the screen and the registers over time, above all in `focus`.
    pub fn with_film(mut self, focus: Span) -> Self {
        let dot_cost = with_model!(&self.family, model => model.dot_cost());
        self.camera = Camera::new(&mut self, focus, dot_cost).map(Box::new);
        self
    }

    /// Has the conclusion show the display at `time`, and not at the end.
    pub fn view_at(&mut self, time: Ticks) {
        self.view_at = time;
    }

    /// Transfers reach `sink` in time order, though not always in the call that brought them.
    pub fn feed(&mut self, mut traffic: &[Traffic], sink: &mut impl FnMut(Transfer)) {
        loop {
            if matches!(traffic, [Traffic::Bits(_) | Traffic::Byte(_), ..])
                && !self.watches_writes()
            {
                traffic =
                    &traffic[with_model!(&mut self.family, model => model.take_burst(traffic))..];
            }
            let Some(event) = traffic.split_off_first() else {
                return;
            };
            if let Traffic::Bits(run) = event
                && !self.takes_whole(run)
            {
                run.bits()
                    .for_each(|bit| self.feed(&[Traffic::Bit(bit)], sink));
            } else if let Some(held) = &mut self.held {
                held.push(*event);
                let is_fresh_start = matches!(
                    event,
                    Traffic::Gap(_) | Traffic::PowerOn(_) | Traffic::Reset(_)
                );
                if is_fresh_start || held.len() == LOOK_AHEAD {
                    self.release(sink);
                    if with_model!(&self.family, model => model.needs_look_ahead()) {
                        self.held = Some(Vec::new());
                    }
                }
            } else {
                self.step(event, sink);
            }
            if matches!(event, Traffic::Gap(_)) {
                self.held = Some(Vec::new());
            }
        }
    }

    /// `extent` is that of the whole capture.
    pub fn finish(mut self, extent: Span, sink: &mut impl FnMut(Transfer)) -> Conclusion {
        self.end(extent, sink);
        let film = self.camera.take().map(|camera| camera.finish(&mut self));
        let last = self.current_view(extent.end);
        let mut dark = Vec::new();
        if let Some(last) = last.as_ref().filter(|_| self.blanked_by().is_none()) {
            dark = with_model!(&self.family, model => model.dark(last));
            (dark.iter_mut().flat_map(|dark| &mut dark.screen))
                .for_each(|screen| self.orientation.turn(screen, &mut Vec::new()));
        }
        let view = self.view.take().or(last);
        let rules = self.rules(extent);
        Conclusion {
            rules,
            view,
            dark,
            film,
        }
    }

    /// As `finish`, but spares the work of drawing the screen.
    pub fn finish_unseen(
        mut self,
        extent: Span,
        sink: &mut impl FnMut(Transfer),
    ) -> (Vec<Judged>, Readiness) {
        self.end(extent, sink);
        let readiness = with_model!(&self.family, model => model.readiness());
        (self.rules(extent), readiness)
    }

    /// As `finish`, but gives only each register's name, and its value where that is sure.
    pub fn finish_registers(
        mut self,
        extent: Span,
        sink: &mut impl FnMut(Transfer),
    ) -> Vec<(String, Option<i64>)> {
        self.end(extent, sink);
        let mut registers = Vec::new();
        let visit = &mut |register: RegisterValue<'_>| {
            let name = match register.chip {
                0 => register.name.to_owned(),
                chip => format!("chip {}: {}", chip + 1, register.name),
            };
            registers.push((name, register.value.filter(|_| register.is_sure)));
        };
        with_model!(&self.family, model => model.read_registers(visit));
        registers
    }

    fn end(&mut self, extent: Span, sink: &mut impl FnMut(Transfer)) {
        self.release(sink);
        self.pass_time(extent.end);
        with_model!(&mut self.family, model => model.end(extent, sink));
    }

    fn rules(self, extent: Span) -> Vec<Judged> {
        let mut rules = with_model!(self.family, model => model.rules());
        rules.extend(self.power_on_resets.map(|resets| resets.finish(extent)));
        rules.extend(self.resets.map(Resets::finish));
        rules.iter_mut().for_each(summary::advise_on_protocol);
        rules
    }

    /// Whether anything but the model has to see the next write.
    #[inline]
    fn watches_writes(&self) -> bool {
        self.held.is_some()
            || self.camera.is_some()
            || self.view_at != Ticks::MAX
            || self.resets.as_ref().is_some_and(Resets::watches_writes)
            || (self.power_on_resets.as_ref()).is_some_and(PowerOnResets::watches_writes)
    }

    #[inline]
    fn takes_whole(&self, run: &BitRun) -> bool {
        self.held.is_none() && with_model!(&self.family, model => model.takes_whole(run))
    }

    #[cold]
    fn release(&mut self, sink: &mut impl FnMut(Transfer)) {
        let Some(held) = self.held.take() else { return };
        with_model!(&mut self.family, model => model.align(&held));
        for event in &held {
            self.step(event, sink);
        }
    }

    #[inline]
    fn step(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        if self.view_at != Ticks::MAX {
            self.pass_time(event.end());
        }
        let mut camera = self.camera.take();
        camera
            .iter_mut()
            .for_each(|camera| camera.prepare(self, event));
        match event {
            Traffic::PowerOff(_) => self.is_unpowered = true,
            Traffic::PowerOn(_) | Traffic::Gap(_) => self.is_unpowered = false,
            _ => {}
        }
        let resets = &mut self.resets;
        resets.iter_mut().for_each(|resets| resets.take(event));
        let first = &mut self.power_on_resets;
        first.iter_mut().for_each(|first| first.take(event));
        let sink = &mut |transfer| {
            first.iter_mut().for_each(|first| first.see(&transfer));
            resets.iter_mut().for_each(|resets| resets.see(&transfer));
            camera.iter_mut().for_each(|camera| camera.see(&transfer));
            sink(transfer);
        };
        with_model!(&mut self.family, model => model.take(event, sink));
        if let Some(mut camera) = camera {
            camera.follow(self, event);
            self.camera = Some(camera);
        }
    }

    fn pass_time(&mut self, now: Ticks) {
        if now > self.view_at {
            self.view = self.current_view(self.view_at);
            self.view_at = Ticks::MAX;
        }
    }

    /// What keeps the whole chip from working now.
    fn blanked_by(&self) -> Option<&'static str> {
        let is_in_reset = self.resets.as_ref().is_some_and(Resets::holds_chip);
        (self.is_unpowered.then_some("its supply is down"))
            .or(is_in_reset.then_some("the chip is held in reset"))
    }

    /// `now` decides only whether a note says that the display may still be blank.
    fn current_view(&self, now: Ticks) -> Option<View> {
        let mut view = with_model!(&self.family, model => model.view())?;
        self.orientation.turn(&mut view.screen, &mut view.written);
        if let Some(cause) = self.blanked_by() {
            view.programmed.is_grounded = view.programmed.is_grounded.and(Some(true));
            view.screen.blank();
            view.notes
                .push(format!("the display is blank, since {cause}"));
        } else if let Some(settling) = view.settling.take_if(|it| now < it.until) {
            view.notes.push(settling.note);
        }
        Some(view)
    }
}

impl Subject for Controller {
    fn shot_now(&self) -> Option<Shot> {
        let (orientation, is_blank) = (self.orientation, self.blanked_by().is_some());
        let shot = with_model!(&self.family, model => model.shot())?;
        Some(shot.edited(move |view| {
            orientation.turn(&mut view.screen, &mut view.written);
            if is_blank {
                view.screen.blank();
            }
        }))
    }

    fn shot_before(&mut self) -> Option<Shot> {
        let has_news = with_model!(&mut self.family, model => model.rewind(false));
        let shot = has_news.then(|| self.shot_now());
        with_model!(&mut self.family, model => model.rewind(true));
        shot.flatten()
    }

    #[inline]
    fn change(&self) -> Change {
        with_model!(&self.family, model => model.change())
    }

    fn watch(&mut self, is_on: bool) {
        with_model!(&mut self.family, model => model.watch(is_on));
    }

    fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>)) {
        with_model!(&self.family, model => model.read_registers(visit));
    }
}
