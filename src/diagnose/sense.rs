//! How much sense a capture makes when it is read in one way.
//!
//! The score is in bits: the logarithm of how much likelier the words are to come from a driver
//! of this chip than to be random. A word counts once, however often it is repeated, since a
//! wrong reading repeats its mistakes too.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::prefix::{Prefix, Trial};
use crate::bus::Traffic;
use crate::capture::Span;
use crate::display::{Code, Controller, Readiness, Role, Roles, Transfer};
use crate::model::{RuleReport, TransferKind};
use crate::session::{CheckError, Observer};
use crate::spec::Framing;

/// The most that all words of one kind of command can earn, one of them, and one parameter.
const MAX_FOR_A_ROW: f64 = 6.0;
const MAX_FOR_A_WORD: f64 = 4.0;
const MAX_FOR_A_PARAMETER: f64 = 2.0;
/// The cost of an undefined command. It is halved where the spec says that drivers send such.
const UNDEFINED: f64 = 4.0;
/// The cost of a set bit that does not matter, or of a parameter that is left out.
const UNUSUAL: f64 = 1.5;
/// A command with this many bits of payload sets an address or a level, which a driver then uses.
const ADDRESS_BITS: u8 = 5;
/// What an initialisation by instruction earns, and a display that is surely lit.
const STARTED_UP: f64 = 5.0;
const LIT: f64 = 4.0;
/// How many runs of data after commands earn a bit each.
const MAX_RUNS: usize = 6;

/// What a replay came to.
#[derive(Clone, Debug, Default)]
pub(super) struct Sense {
    /// The evidence for this reading, less `faults`. Random words score below zero.
    pub bits: f64,
    /// The evidence against the chip: undefined commands, broken rules and the like. A host's slips
    /// are not among them, or it would pass for the driver of a chip that allows them.
    pub faults: f64,
    /// How many different commands the chip has, and has not.
    pub known: usize,
    pub unknown: usize,
    /// How many words went to a memory, and how many of those are text.
    pub data: u64,
    pub text: u64,
    /// The part of `bits` that says how much that text looks like a message.
    pub legibility: f64,
    /// What its unusual characters cost, in bits, before the usual ones make up for that.
    pub garbling: f64,
    /// How many whole words crossed the bus, for any device.
    pub words: u64,
    pub readiness: Readiness,
    /// The protocol rules that are broken.
    pub broken: Vec<RuleReport>,
    /// Whether the prefix has more words than were replayed.
    pub is_cut_short: bool,
}

impl Sense {
    /// That of traffic which has been gathered, and perhaps edited. `each` gets its transfers.
    pub fn of(
        trial: &Trial<'_>,
        controller: Controller,
        traffic: &[Traffic],
        extent: Span,
        mut each: impl FnMut(Transfer),
    ) -> Self {
        let (mut controller, mut tally) = (controller.without_listing(), Tally::new(trial));
        let mut take = |transfer| {
            tally.take(&transfer);
            each(transfer);
        };
        controller.feed(traffic, &mut take);
        let (rules, readiness) = controller.finish_unseen(extent, &mut take);
        tally.sense(
            rules.into_iter().map(|judged| judged.rule).collect(),
            readiness,
        )
    }

    /// Whether the capture shows that all is set for a visible picture.
    pub fn is_lit(&self) -> bool {
        self.readiness.conditions > 0 && self.readiness.met == self.readiness.conditions
    }
}

impl Prefix<'_> {
    /// Replays about the first `words` words for the chip. `None` for a bus with no framing.
    pub fn sense(&self, trial: &Trial<'_>, words: usize) -> Result<Option<Sense>, CheckError> {
        let session = self.session(trial)?;
        let Some(controller) = session.controller()?.map(Controller::without_listing) else {
            return Ok(None);
        };
        let addresses = match &trial.bus.framing {
            Framing::I2c(roles) if trial.bus.expander.is_none() => &roles.addresses[..],
            _ => &[],
        };
        let mut replay = Replay {
            controller,
            tally: Tally::new(trial),
            budget: Budget {
                left: Budget::WORD * words,
                addresses,
                is_address_next: false,
                is_for_chip: true,
            },
        };
        let extent = session.run(&mut replay)?.extent;
        let Replay {
            controller,
            mut tally,
            ..
        } = replay;
        let (rules, readiness) = controller.finish_unseen(extent, &mut |it| tally.take(&it));
        let rules = rules.into_iter().map(|judged| judged.rule).collect();
        Ok(Some(tally.sense(rules, readiness)))
    }
}

struct Replay<'a> {
    controller: Controller,
    tally: Tally<'a>,
    budget: Budget<'a>,
}

impl Observer for Replay<'_> {
    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        let end = traffic.iter().position(|event| !self.budget.spend(event));
        let traffic = &traffic[..end.unwrap_or(traffic.len())];
        self.controller
            .feed(traffic, &mut |it| self.tally.take(&it));
        self.tally.sense.is_cut_short = end.is_some();
        end.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }
}

/// Bounds a replay. Polls cost little, and the messages of other I2C devices nothing.
struct Budget<'a> {
    left: usize,
    addresses: &'a [u8],
    is_address_next: bool,
    is_for_chip: bool,
}

impl Budget<'_> {
    const WORD: usize = 32;

    fn spend(&mut self, event: &Traffic) -> bool {
        let is_address = std::mem::replace(
            &mut self.is_address_next,
            matches!(event, Traffic::Start(_)),
        );
        let cost = match event {
            Traffic::Bit(_) => Self::WORD / 8,
            Traffic::Strobe(it)
                if (it.read, it.register.map(|rs| rs & 1)) == (Some(true), Some(0)) =>
            {
                1
            }
            Traffic::Strobe(_) => Self::WORD,
            Traffic::Byte(byte) => {
                if is_address && !self.addresses.is_empty() {
                    self.is_for_chip = self.addresses.contains(&(byte.value >> 1));
                }
                Self::WORD * usize::from(self.is_for_chip)
            }
            _ => 0,
        };
        self.left
            .checked_sub(cost)
            .map(|rest| self.left = rest)
            .is_some()
    }
}

#[derive(Default)]
struct Tally<'a> {
    /// `None` where the spec has no controller.
    roles: Option<Roles<'a>>,
    is_i2c: bool,
    /// What it earns that a message has one of the chip's addresses.
    address_bits: f64,
    /// The logarithm of the sum of the weights of all commands.
    spread: f64,
    /// What each kind of command has earned.
    rows: BTreeMap<usize, f64>,
    last_values: BTreeMap<usize, u32>,
    /// Each word that has counted: its row, its place in the command, and its value.
    seen: BTreeSet<(usize, usize, u32)>,
    /// The last command, with how many of its parameters have come and how many it has.
    open: Option<(usize, usize, usize)>,
    incomplete: BTreeSet<usize>,
    /// The addresses that were set and then set again, with no data between.
    unused: BTreeSet<u32>,
    last_address: Option<(usize, u32)>,
    undefined: BTreeSet<u32>,
    controls: BTreeSet<u8>,
    characters: BTreeSet<u8>,
    runs: usize,
    stray: u64,
    sense: Sense,
}

impl<'a> Tally<'a> {
    fn new(trial: &Trial<'a>) -> Self {
        let roles = trial.spec.controller.as_ref().map(Roles::new);
        let payloads = roles.iter().flat_map(Roles::payloads);
        let addresses = match &trial.bus.framing {
            Framing::I2c(roles) => Some(roles.addresses.len()),
            _ => None,
        };
        let named = addresses.filter(|&count| count > 0);
        Self {
            spread: payloads.map(|bits| weight(bits).exp2()).sum::<f64>().log2(),
            roles,
            is_i2c: addresses.is_some(),
            address_bits: named.map_or(0.0, |count| (128.0 / count as f64).log2().min(4.0)),
            ..Self::default()
        }
    }

    fn take(&mut self, transfer: &Transfer) {
        match transfer.kind {
            TransferKind::Bits => self.stray += 1,
            _ => self.sense.words += 1,
        }
        if transfer.kind == TransferKind::Control {
            self.controls.extend(transfer.byte);
        }
        let role = self.roles.as_mut().map(|roles| roles.of(transfer));
        match role.unwrap_or(Role::Other) {
            Role::Command {
                row,
                code,
                parameters,
            } => self.command(row, code, parameters),
            Role::Parameter(code) => self.parameter(code),
            Role::Undefined(value) => {
                self.undefined.insert(value);
                self.open = None;
            }
            Role::Text(character) => {
                self.characters.insert(character);
                self.sense.text += 1;
                self.data();
            }
            Role::Data => self.data(),
            Role::Other => {}
        }
    }

    fn command(&mut self, row: usize, code: Code, parameters: usize) {
        if let Some((last, come, wanted)) = self.open.replace((row, 0, parameters))
            && come < wanted
        {
            self.incomplete.insert(last);
        }
        // In a command that is wider than a byte, the payload is data.
        let is_address = code.payload >= ADDRESS_BITS && code.bits <= 8 && parameters == 0;
        let address = is_address.then_some((row, code.value));
        if let Some((last, value)) = std::mem::replace(&mut self.last_address, address)
            && last == row
            && value != code.value
        {
            self.unused.insert(value);
        }
        let before = self.last_values.insert(row, code.value);
        if self.seen.insert((row, 0, code.value)) {
            self.sense.known += 1;
            let bits = f64::from(code.bits - code.payload) + weight(code.payload) - self.spread;
            // A host counts through the pages or rows, so the next value is no surprise.
            let is_next = before.is_some_and(|before| before.abs_diff(code.value) == 1);
            // Any device may send a word of zeros.
            let most = if code.value == 0 { 1.0 } else { MAX_FOR_A_WORD };
            self.earn(
                row,
                code,
                bits.clamp(if is_next { 0.5 } else { f64::MIN }, most),
            );
        }
    }

    fn parameter(&mut self, code: Code) {
        let Some((row, come, _)) = &mut self.open else {
            return;
        };
        *come += 1;
        let (row, place) = (*row, *come);
        if self.seen.insert((row, place, code.value)) {
            let spare = f64::from(code.bits - code.payload);
            self.earn(row, code, (spare / 2.0 + 0.5).min(MAX_FOR_A_PARAMETER));
        }
    }

    fn earn(&mut self, row: usize, code: Code, bits: f64) {
        *self.rows.entry(row).or_default() += if code.odd_bits == 0 {
            bits
        } else {
            bits.min(1.0)
        };
        self.sense.faults += f64::from(code.odd_bits.min(3)) * UNUSUAL;
    }

    fn data(&mut self) {
        self.sense.data += 1;
        self.runs += usize::from(self.open.take().is_some());
        self.last_address = None;
    }

    fn sense(self, rules: Vec<RuleReport>, readiness: Readiness) -> Sense {
        let mut sense = Sense {
            unknown: self.undefined.len(),
            legibility: legibility(&self.characters),
            garbling: self
                .characters
                .iter()
                .map(|it| (-likeness(it)).max(0.0))
                .sum(),
            readiness,
            broken: rules.into_iter().filter(|rule| rule.failed > 0).collect(),
            ..self.sense
        };
        let is_tolerated = (sense.broken.iter()).any(|rule| rule.id == "command" && rule.advisory);
        let undefined = if is_tolerated {
            UNDEFINED / 2.0
        } else {
            UNDEFINED
        };
        // The lower bits of an I2C control byte are zeros.
        let odd_controls = self
            .controls
            .iter()
            .filter(|&&byte| self.is_i2c && byte & 0x3F != 0);
        let odd_controls = odd_controls.count();
        let stray_share = self.stray as f64 / (self.stray + sense.words).max(1) as f64;
        let cost_of_breaking = |of_slips: bool| -> f64 {
            let rules = sense.broken.iter().filter(|rule| is_slip(rule) == of_slips);
            rules.map(cost).sum()
        };
        let slips = cost_of_breaking(true);
        sense.faults += undefined * (self.undefined.len() + odd_controls) as f64
            + UNUSUAL * (self.incomplete.len() + self.unused.len()) as f64
            + cost_of_breaking(false)
            + readiness.spills.min(6) as f64
            + 16.0 * stray_share;

        let commands: f64 = self.rows.values().map(|bits| bits.min(MAX_FOR_A_ROW)).sum();
        let controls = 2.0 * (self.controls.len() - odd_controls).min(2) as f64;
        let is_addressed = sense.known > 0 || sense.data > 0;
        let is_placed = sense.data > readiness.unplaced;
        let lit = match readiness {
            _ if sense.is_lit() => LIT,
            Readiness { unmet: 1.., .. } => -1.0,
            Readiness {
                met, conditions, ..
            } => LIT / 2.0 * met as f64 / conditions.max(1) as f64,
        };
        let earned = commands
            + controls
            + sense.legibility
            + f64::from(is_addressed) * (self.address_bits + lit)
            + f64::from(is_placed) * (2 + self.runs.min(MAX_RUNS)) as f64
            + f64::from(readiness.has_started_up) * STARTED_UP;
        sense.bits = earned - sense.faults - slips;
        sense
    }
}

/// The logarithm of a command's share of the different words that a driver sends. One with a
/// larger payload has more of them, though not in proportion.
fn weight(payload: u8) -> f64 {
    f64::from(payload) / 2.0
}

/// Whether a broken rule is a mistake that any host may make: haste, or a stray address.
fn is_slip(rule: &RuleReport) -> bool {
    rule.unit.is_some() || rule.id == "address-range" && rule.failed <= 3
}

/// Healthy drivers break waits and advisory rules too, so those cost little. So do reads
/// that differ, since a testbench's chip is often a stub.
fn cost(rule: &RuleReport) -> f64 {
    let share = rule.failed as f64 / rule.measurements() as f64;
    let longest = rule.observed.and_then(|observed| observed.max);
    let needed = rule.limit.and_then(|limit| limit.min);
    // No driver that anyone has tried is this far off, at every word. A memory bus is.
    if !rule.advisory
        && share > 0.9
        && rule.failed > 32
        && longest.zip(needed).is_some_and(|(a, b)| 10.0 * a < b)
    {
        return 6.0;
    }
    match rule.advisory || rule.unit.is_some() || rule.id == "read-back" {
        true => 0.5 + share,
        // Two mistakes among three addresses say less than twenty among thirty.
        false => 2.0 + 16.0 * rule.failed as f64 / (rule.measurements() + 8) as f64,
    }
}

/// How much the characters look like those of a message, and not like random bytes.
fn legibility(characters: &BTreeSet<u8>) -> f64 {
    // Long texts must not outweigh the commands.
    let sum: f64 = characters.iter().map(likeness).sum();
    sum.clamp(-12.0, 12.0) * (2.0 / 3.0) + sum / 3.0
}

/// The evidence of one character, in bits.
fn likeness(character: &u8) -> f64 {
    match character {
        b' ' => 3.0,
        b'j' | b'q' | b'x' | b'z' | b'J' | b'Q' | b'X' | b'Z' => 0.3,
        b'a'..=b'z' | b'0'..=b'9' => 1.8,
        b'A'..=b'Z' => 1.4,
        b'.' | b',' | b':' | b'!' | b'-' | b'%' | b'/' | b'=' => 1.0,
        // User glyphs, the degree sign and the full block.
        0..=7 | 0xDF | 0xFF => -0.3,
        b'!'..=b'~' => -1.0,
        _ => -2.0,
    }
}
