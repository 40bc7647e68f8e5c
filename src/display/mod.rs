//! Traffic in; its meaning, protocol findings and the screen out. Nothing here knows of edges.
//!
//! A model holds what the capture has shown of the chip's registers. What it has not shown is
//! assumed for the sake of the screen, and no finding rests on it.

mod character;
mod graphic;
mod plain;
mod reset;
mod segment;
mod shifter;
mod summary;
mod tracked;
mod transfer;

#[cfg(test)]
mod testing;

use crate::bus::{PhaseFinder, Protocol, Traffic, Wiring};
use crate::capture::{Span, Ticks};
use crate::model::{Judged, Panel, Programmed, Screen, Setup};
use crate::spec::{ControllerSpec, Oscillator};
use crate::timing::verdict::TimeResolution;

use character::Character;
pub(crate) use character::rom_glyph;
use graphic::Graphic;
use plain::Plain;
use reset::Resets;
use segment::Segment;
use summary::{Summary, advise};
pub(crate) use transfer::{Meaning, Transfer};

/// How many events are held back to find where bytes begin, in a capture that starts mid-way.
const LOOK_AHEAD: usize = PhaseFinder::REACH;

/// A set-up that does not fit the spec's controller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ControllerError {
    /// The chip cannot drive such a panel.
    #[error("this chip cannot drive a {panel} panel\n  {fits}")]
    #[non_exhaustive]
    Panel {
        /// The panel that was asked for.
        panel: Panel,
        /// What it can drive.
        fits: String,
    },
    /// An option is for another kind of chip.
    #[error("{option} is for {chips}\n  leave it out with this spec")]
    #[non_exhaustive]
    Inapplicable {
        /// The option, as the command line spells it.
        option: &'static str,
        /// The chips that it is for.
        chips: &'static str,
    },
    /// No chip in a cascade has this number.
    #[error("there is no chip {0} in a cascade\n  --chip is SA0 · 4 + A1 · 2 + A0, from 0 to 7")]
    Chip(u8),
}

/// All that a model is told before the traffic starts.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub spec: Option<&'a ControllerSpec>,
    pub oscillator: Option<Oscillator>,
    /// The index of the supply range.
    pub supply: usize,
    pub wiring: Wiring,
    pub resolution: TimeResolution,
    pub setup: &'a Setup,
}

/// The display at one moment.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub screen: Screen,
    pub programmed: Programmed,
    /// What was assumed, as sentences.
    pub notes: Vec<String>,
}

/// What a whole capture's traffic came to.
pub(crate) struct Conclusion {
    pub rules: Vec<Judged>,
    /// `None` where no controller takes this bus.
    pub view: Option<View>,
}

trait Model {
    /// Looks ahead at traffic whose beginning the capture does not show. It is then fed as usual.
    fn align(&mut self, ahead: &[Traffic]);
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer));
    /// Completes what is open when the capture ends.
    fn end(&mut self, _extent: Span, _sink: &mut impl FnMut(Transfer)) {}
    fn view(&self) -> Option<View>;
    fn rules(self) -> Vec<Judged>;
}

enum Family {
    Character(Box<Character>),
    Graphic(Box<Graphic>),
    Segment(Box<Segment>),
    Plain(Plain),
}

macro_rules! with_model {
    ($family:expr, $model:ident => $action:expr) => {
        match $family {
            Family::Character($model) => $action,
            Family::Graphic($model) => $action,
            Family::Segment($model) => $action,
            Family::Plain($model) => $action,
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
    is_unpowered: bool,
    view_at: Ticks,
    view: Option<View>,
}

impl Controller {
    pub fn new(conditions: Conditions<'_>) -> Result<Self, ControllerError> {
        use Protocol::{I2c, Parallel, Serial, ThreeWire};
        refuse_foreign_options(&conditions)?;
        let family = match (conditions.spec, conditions.wiring.protocol) {
            (Some(ControllerSpec::Character(spec)), Parallel | Serial) => {
                Family::Character(Box::new(Character::new(spec, &conditions)?))
            }
            (Some(ControllerSpec::Graphic(spec)), Parallel | Serial) => {
                Family::Graphic(Box::new(Graphic::new(spec, &conditions)?))
            }
            (Some(ControllerSpec::Segment(spec)), ThreeWire | I2c) => {
                Family::Segment(Box::new(Segment::new(spec, &conditions)?))
            }
            _ => Family::Plain(Plain::new(conditions.wiring)),
        };
        let has_reset = matches!(family, Family::Graphic(_) | Family::Segment(_))
            && conditions.wiring.has_reset;
        Ok(Self {
            family,
            resets: has_reset.then(|| Resets::new(conditions.resolution)),
            held: Some(Vec::new()),
            is_unpowered: false,
            view_at: Ticks::MAX,
            view: None,
        })
    }

    /// Has the conclusion show the display at `time`, and not at the end.
    pub fn view_at(&mut self, time: Ticks) {
        self.view_at = time;
    }

    /// Transfers reach `sink` in time order, though not always in the call that brought them.
    pub fn feed(&mut self, traffic: &[Traffic], sink: &mut impl FnMut(Transfer)) {
        for event in traffic {
            if let Some(held) = &mut self.held {
                held.push(*event);
                let is_fresh_start = matches!(
                    event,
                    Traffic::Gap(_) | Traffic::PowerOn(_) | Traffic::Reset(_)
                );
                if is_fresh_start || held.len() == LOOK_AHEAD {
                    self.release(sink);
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
        self.release(sink);
        self.pass_time(extent.end);
        with_model!(&mut self.family, model => model.end(extent, sink));
        let view = self.view.take().or_else(|| self.current_view());
        let mut rules = with_model!(self.family, model => model.rules());
        rules.extend(self.resets.map(Resets::finish));
        rules.iter_mut().for_each(summary::advise_on_protocol);
        Conclusion { rules, view }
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
        match event {
            Traffic::PowerOff(_) => self.is_unpowered = true,
            Traffic::PowerOn(_) | Traffic::Gap(_) => self.is_unpowered = false,
            _ => {}
        }
        let resets = &mut self.resets;
        resets.iter_mut().for_each(|resets| resets.take(event));
        let sink = &mut |transfer| {
            resets.iter_mut().for_each(|resets| resets.see(&transfer));
            sink(transfer);
        };
        with_model!(&mut self.family, model => model.take(event, sink));
    }

    fn pass_time(&mut self, now: Ticks) {
        if now > self.view_at {
            self.view = self.current_view();
            self.view_at = Ticks::MAX;
        }
    }

    fn current_view(&self) -> Option<View> {
        let mut view = with_model!(&self.family, model => model.view())?;
        let cause = if self.is_unpowered {
            "its supply is down"
        } else if self.resets.as_ref().is_some_and(Resets::holds_chip) {
            "the chip is held in reset"
        } else {
            return Some(view);
        };
        view.screen.blank();
        view.notes
            .push(format!("the display is blank, since {cause}"));
        Some(view)
    }
}

/// An option that would do nothing is refused, so that nobody trusts a result that ignored it.
fn refuse_foreign_options(conditions: &Conditions<'_>) -> Result<(), ControllerError> {
    let (spec, setup) = (conditions.spec, conditions.setup);
    let is_character = matches!(spec, Some(ControllerSpec::Character(_)));
    let is_segment = matches!(spec, Some(ControllerSpec::Segment(_)));
    let has_straps = matches!(spec, Some(ControllerSpec::Character(spec)) if spec.expansion);
    let (option, chips) = if setup.chip.is_some() && !is_segment {
        ("--chip", "a cascade of segment drivers")
    } else if setup.drop_busy && !is_character {
        ("--drop-busy", "character controllers")
    } else if (setup.csr_high || setup.ssr_high) && !has_straps {
        ("--csr-high or --ssr-high", "the ML9044A")
    } else if setup.panel.is_some() && spec.is_none() {
        ("--panel", "display controllers")
    } else {
        return Ok(());
    };
    Err(ControllerError::Inapplicable { option, chips })
}

/// The panel on a chip whose every pin is one row or column of dots.
fn dot_panel(asked: Option<Panel>, columns: usize, rows: usize) -> Result<Panel, ControllerError> {
    match asked {
        None => Ok(Panel { columns, rows }),
        Some(panel) if panel.columns <= columns && panel.rows <= rows => Ok(panel),
        Some(panel) => Err(ControllerError::Panel {
            panel,
            fits: format!("it drives at most {columns}x{rows} dots"),
        }),
    }
}

fn dot(level: Option<bool>) -> char {
    match level {
        Some(true) => '#',
        Some(false) => '.',
        None => '?',
    }
}
