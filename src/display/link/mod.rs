//! Links make words of a bus's traffic, and hand them to a command table. They know no command.

mod latch;
mod mode_id;
mod parallel;
mod receiver;
mod serial;
mod shifter;
mod start_byte;
mod two_wire;

use super::character::NibblePort;
use super::film::{Change, RegisterValue, Shot};
use super::table::{Engine, Rules};
use super::tracked::guessed;
use super::transfer::Transfer;
use super::{CHAIN, Conditions, ControllerError, Dark, Model, Readiness, View};
use crate::bus::{BitRun, Protocol, Traffic, Wiring};
use crate::capture::{Span, Ticks};
use crate::model::Judged;
use crate::spec::table::BuiltIn;
use crate::spec::{ControllerSpec, LinkKind, LinkSpec, MAX_CHAIN};
use crate::units::text::{counted, either};

use latch::Latch;
use mode_id::ModeId;
use parallel::Parallel;
use receiver::Receiver;
use serial::Serial;
use start_byte::StartByte;
use two_wire::TwoWire;

enum Link {
    Parallel(Parallel),
    Serial(Serial),
    StartByte(StartByte),
    ModeId(ModeId),
    Latch(Latch),
    TwoWire(TwoWire),
}

/// A link, and the table behind it. Without a link in the spec, it lists plain bytes.
pub(super) struct Linked {
    link: Link,
    receiver: Receiver,
    /// Why no word can be understood, if none can.
    blind: Option<String>,
    load: String,
    is_in_reset: bool,
}

impl Linked {
    pub fn new(conditions: &Conditions<'_>) -> Result<Self, ControllerError> {
        let (wiring, spec) = (conditions.wiring, conditions.link);
        let table = conditions
            .spec
            .and_then(ControllerSpec::table)
            .filter(|_| spec.is_some());
        let most_chips = match spec.map(|spec| &spec.kind) {
            Some(LinkKind::Pin { chips }) => *chips,
            Some(LinkKind::Latch { is_chain: true, .. }) => MAX_CHAIN,
            _ => 1,
        };
        let mut receiver = Receiver {
            engine: table
                .map(|table| Engine::new(table, conditions, most_chips))
                .transpose()?,
            rules: Rules::new(table.map(|table| &**table), conditions),
            asserted: Ticks::MAX,
            ignored: 0,
            guessed: 0,
        };
        let link = match spec {
            Some(spec) => Link::new(spec, conditions, &mut receiver)?,
            None => Link::plain(wiring),
        };
        Ok(Self {
            link,
            receiver,
            blind: spec.and_then(|spec| blind(spec, wiring)),
            load: spec.map(|spec| spec.pins[2].clone()).unwrap_or_default(),
            is_in_reset: false,
        })
    }

    pub fn has_table(&self) -> bool {
        self.receiver.engine.is_some()
    }

    /// Spares the work of saying what each word means.
    pub fn stop_listing(&mut self) {
        (self.receiver.engine.iter_mut()).for_each(|engine| engine.is_listed = false);
    }
}

fn blind(spec: &LinkSpec, wiring: Wiring) -> Option<String> {
    let [data, register, load] = &spec.pins;
    let needed = match (&spec.kind, wiring.protocol) {
        (LinkKind::Nibbles, _) => 0xF0,
        (_, Protocol::Parallel) => 0xFF,
        _ => 1,
    };
    let missing = match spec.kind {
        _ if needed > 1 && wiring.data_lines & needed != needed => {
            return Some(format!("not all lines of {data} are captured"));
        }
        _ if wiring.data_lines == 0 => data,
        LinkKind::Pin { .. } | LinkKind::Nibbles if !wiring.has_register => register,
        LinkKind::Latch { .. } if !wiring.has_frames => load,
        LinkKind::ModeId(_) if !wiring.has_frames => "the chip select",
        _ => return None,
    };
    Some(format!("{missing} is not captured"))
}

impl Link {
    fn plain(wiring: Wiring) -> Self {
        match wiring.protocol {
            Protocol::Parallel => Self::Parallel(Parallel {
                wiring,
                chips: 1,
                is_reversed: false,
                nibbles: None,
            }),
            Protocol::Serial | Protocol::ThreeWire => {
                Self::Serial(Serial::new(wiring, false, false))
            }
            Protocol::I2c => Self::TwoWire(TwoWire::new(wiring.has_address)),
        }
    }

    /// Also has the report list the rules that the link feeds.
    fn new(
        spec: &LinkSpec,
        conditions: &Conditions<'_>,
        to: &mut Receiver,
    ) -> Result<Self, ControllerError> {
        let (wiring, is_lsb_first) = (conditions.wiring, spec.is_lsb_first);
        let (is_parallel, is_mode_id) = (
            wiring.protocol == Protocol::Parallel,
            matches!(spec.kind, LinkKind::ModeId(_)),
        );
        if wiring.protocol == Protocol::Serial {
            (to.rules).list(
                BuiltIn::PartialByte,
                (!wiring.has_frames).then_some("no chip select is captured"),
            );
        }
        if (is_parallel || is_mode_id) && to.engine.as_ref().is_some_and(Engine::reads_back) {
            to.rules.list(BuiltIn::ReadBack, None);
        }
        let parallel = |chips, nibbles| {
            Self::Parallel(Parallel {
                wiring,
                chips,
                is_reversed: is_lsb_first,
                nibbles,
            })
        };
        Ok(match spec.kind {
            LinkKind::Pin { chips } if is_parallel => {
                to.engine
                    .iter_mut()
                    .for_each(|engine| engine.fit_chips(chips));
                parallel(chips, None)
            }
            LinkKind::Nibbles => parallel(1, Some(NibblePort::new(conditions))),
            LinkKind::Pin { .. } => Self::Serial(Serial::new(wiring, false, is_lsb_first)),
            LinkKind::NineBit => Self::Serial(Serial::new(wiring, true, is_lsb_first)),
            LinkKind::StartByte {
                ref start,
                ref word,
            } => {
                to.rules.list(BuiltIn::SerialFrame, None);
                Self::StartByte(StartByte::new(start, word, spec.bits))
            }
            LinkKind::ModeId(ref modes) => {
                to.rules.list(BuiltIn::SerialFrame, None);
                Self::ModeId(ModeId::new(modes, is_lsb_first))
            }
            LinkKind::Latch { data, is_chain } => {
                to.rules.list(BuiltIn::FrameLength, None);
                let choices: Vec<String> = (0..=MAX_CHAIN)
                    .map(|n| if n == 0 { "auto".into() } else { n.to_string() })
                    .collect();
                let chips = if is_chain {
                    conditions.strap(CHAIN, &choices)?
                } else {
                    1
                };
                Self::Latch(Latch::new(
                    spec.bits,
                    data,
                    is_lsb_first,
                    Some(chips).filter(|&chips| chips > 0),
                ))
            }
            LinkKind::I2c {
                control,
                ref addresses,
                acknowledge,
                is_readable,
            } => {
                to.rules.list(BuiltIn::Nack, None);
                if wiring.has_address && !is_readable {
                    to.rules.list(BuiltIn::Read, None);
                }
                let mut link = TwoWire::new(wiring.has_address);
                (link.control, link.addresses) = (Some(control), addresses.clone());
                (link.acknowledge, link.is_lsb_first) = (acknowledge, is_lsb_first);
                to.engine.iter_mut().for_each(|engine| {
                    engine.fit_chips(addresses.len());
                    engine.follow(0);
                });
                chosen_address(addresses, conditions, to)?.inspect(|&chip| link.follow(chip, to));
                Self::TwoWire(link)
            }
        })
    }
}

/// The index of the address that `--address` or `--chip` picks.
fn chosen_address(
    addresses: &[u8],
    conditions: &Conditions<'_>,
    to: &Receiver,
) -> Result<Option<usize>, ControllerError> {
    let Some(address) = conditions.setup.address else {
        let of_chip = (to.engine.as_ref().zip(conditions.setup.chip))
            .and_then(|(e, chip)| e.address_of(chip));
        return Ok(of_chip.filter(|&index| index < addresses.len()));
    };
    let known: Vec<String> = addresses.iter().map(|own| format!("0x{own:02X}")).collect();
    (addresses.iter().position(|&own| own == address).map(Some)).ok_or_else(|| {
        ControllerError::Setting {
            problem: format!("the chip cannot have address 0x{address:02X}"),
            advice: if known.is_empty() {
                "leave --address out".into()
            } else {
                format!("it has {}", either(&known))
            },
        }
    })
}

impl Model for Linked {
    fn align(&mut self, ahead: &[Traffic]) {
        match &mut self.link {
            Link::Parallel(link) => link.align(ahead),
            Link::Serial(link) => link.align(ahead),
            Link::Latch(link) => link.align(ahead, &mut self.receiver),
            _ => {}
        }
        if let Some(Traffic::Reset(span)) = ahead.last() {
            self.receiver.asserted = span.start;
        }
    }

    fn needs_look_ahead(&self) -> bool {
        matches!(&self.link, Link::Latch(link) if !link.knows_its_chain())
    }

    #[inline]
    fn takes_whole(&self, run: &BitRun) -> bool {
        matches!(&self.link, Link::Serial(link) if link.has_room_for(run))
    }

    fn take_burst(&mut self, traffic: &[Traffic]) -> usize {
        match &mut self.link {
            Link::Serial(link) => link.take_burst(traffic, &mut self.receiver),
            Link::TwoWire(link) => link.take_burst(traffic, &mut self.receiver),
            _ => 0,
        }
    }

    #[inline]
    fn take(&mut self, event: &Traffic, sink: &mut impl FnMut(Transfer)) {
        let to = &mut self.receiver;
        match &mut self.link {
            Link::Parallel(link) => link.take(event, to, sink),
            Link::Serial(link) => link.take(event, to, sink),
            Link::StartByte(link) => link.take(event, to, sink),
            Link::ModeId(link) => link.take(event, to, sink),
            Link::Latch(link) => link.take(event, to, sink),
            Link::TwoWire(link) => link.take(event, to, sink),
        }
        match (*event, &mut to.engine) {
            (Traffic::ResetBegins(_), _) => self.is_in_reset = true,
            (Traffic::Reset(span), Some(engine)) => {
                (to.asserted, self.is_in_reset) = (Ticks::MAX, false);
                engine.reset(span, &mut to.rules);
            }
            (Traffic::PowerOn(time), Some(engine)) => engine.power_on(time, &mut to.rules),
            (Traffic::PowerOff(time), Some(engine)) if !self.is_in_reset => {
                engine.power_off(time, &mut to.rules)
            }
            (Traffic::Gap(time), Some(engine)) => engine.gap(time, &mut to.rules),
            (Traffic::Reset(_), None) => to.asserted = Ticks::MAX,
            _ => {}
        }
    }

    fn end(&mut self, extent: Span, sink: &mut impl FnMut(Transfer)) {
        let to = &mut self.receiver;
        match &mut self.link {
            Link::Serial(link) => link.restart(sink),
            Link::StartByte(link) => link.restart(false, sink),
            Link::ModeId(link) => _ = link.flush(sink),
            Link::Latch(link) => {
                link.list_stray(0, sink);
                link.end(extent, to);
            }
            Link::Parallel(_) | Link::TwoWire(_) => {}
        }
        if let Some(engine) = &mut to.engine {
            engine.end(extent.end, &mut to.rules);
        }
    }

    fn view(&self) -> Option<View> {
        let to = &self.receiver;
        let mut view = to.engine.as_ref()?.view();
        let blind = (self.blind.as_ref()).map(|reason| format!("nothing is decoded: {reason}"));
        let ignored = (to.ignored > 0).then(|| {
            format!(
                "written during a reset, and so lost: {}",
                counted(to.ignored, "byte")
            )
        });
        let mut notes = vec![blind, ignored, guessed(to.guessed)];
        match &self.link {
            Link::Latch(link) => notes.extend(link.notes(&self.load, self.blind.is_some())),
            Link::TwoWire(link) => notes.push(link.note()),
            _ => {}
        }
        view.notes.splice(..0, notes.into_iter().flatten());
        Some(view)
    }

    fn shot(&self) -> Option<Shot> {
        self.receiver.engine.as_ref().map(Engine::shot)
    }

    fn read_registers(&self, visit: &mut dyn FnMut(RegisterValue<'_>)) {
        (self.receiver.engine.iter()).for_each(|engine| engine.read_registers(visit));
    }

    fn dot_cost(&self) -> usize {
        (self.receiver.engine.as_ref()).map_or(1, Engine::dot_cost)
    }

    fn watch(&mut self, is_on: bool) {
        (self.receiver.engine.iter_mut()).for_each(|engine| engine.watch(is_on));
    }

    #[inline]
    fn change(&self) -> Change {
        (self.receiver.engine.as_ref()).map_or(Change::Adds, Engine::change)
    }

    fn rewind(&mut self, is_back: bool) -> bool {
        (self.receiver.engine.as_mut()).is_some_and(|engine| engine.rewind(is_back))
    }

    fn dark(&self, view: &View) -> Vec<Dark> {
        (self.receiver.engine.as_ref()).map_or(Vec::new(), |engine| engine.dark(view))
    }

    fn readiness(&self) -> Readiness {
        (self.receiver.engine.as_ref())
            .map(Engine::readiness)
            .unwrap_or_default()
    }

    fn rules(self) -> Vec<Judged> {
        let unframed =
            (self.receiver.guessed > 0).then_some("the capture does not show where bytes begin");
        self.receiver.rules.finish(self.blind.as_deref(), unframed)
    }
}
