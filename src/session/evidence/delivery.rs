//! The rule `delivered`: of all that the host writes, the chip must take something.

use std::collections::BTreeSet;

use crate::bus::{Byte, Traffic};
use crate::capture::Span;
use crate::model::{DELIVERED, Judged, RuleReport, Undelivered};
use crate::session::Session;
use crate::spec::{Acknowledge, Framing, LinkKind};
use crate::timing::verdict::{Judgement, RuleStats};
use crate::units::text::either;

/// The I2C message under way.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Message {
    Address,
    /// A write that the chip takes.
    Write,
    Other,
}

/// From the first to the last access of one kind, if any lies between `--from` and `--to`.
type Accesses = Option<Span>;

pub(crate) struct Delivery<'a> {
    session: &'a Session<'a>,
    /// The chip's I2C addresses; none means any. `None` on a bus without addresses.
    own: Option<&'a [u8]>,
    /// Whether a NACK counts only if the host gives up after the address.
    may_not_acknowledge: bool,
    message: Message,
    is_in_reset: bool,
    taken: Option<Span>,
    reads: Accesses,
    in_reset: Accesses,
    refused: (Accesses, BTreeSet<u8>),
    elsewhere: (Accesses, BTreeSet<u8>),
}

impl<'a> Delivery<'a> {
    /// `None` where the spec describes a bus, and no chip on it.
    pub fn new(session: &'a Session<'a>) -> Option<Self> {
        let i2c = match &session.bus.framing {
            Framing::I2c(roles) if roles.is_addressed && session.behind.is_none() => Some(roles),
            _ => None,
        };
        let wiring = session.wiring()?;
        let has_address = i2c.is_some_and(|roles| !roles.addresses.is_empty());
        let has_display = session.spec.has_display() && !session.bus.is_unfed;
        let is_chip = has_display || wiring.has_reset || has_address;
        // A spec with no link does not say, and so gets the benefit of the doubt.
        let is_optional = session.bus.link.as_ref().is_none_or(|link| {
            matches!(
                link.kind,
                LinkKind::I2c {
                    acknowledge: Acknowledge::Optional,
                    ..
                }
            )
        });
        is_chip.then(|| Self {
            session,
            own: i2c.map(|roles| match session.setup.address.as_slice() {
                [] => &roles.addresses[..],
                given => given,
            }),
            may_not_acknowledge: i2c.is_some_and(|roles| match roles.reply {
                _ if session.setup.host_only => true,
                Some(reply) => !session.wires.is_captured(reply),
                None => is_optional,
            }),
            message: Message::Other,
            is_in_reset: false,
            taken: None,
            reads: None,
            in_reset: None,
            refused: Default::default(),
            elsewhere: Default::default(),
        })
    }

    pub fn take(&mut self, traffic: &[Traffic]) {
        for event in traffic {
            if self.taken.is_some() {
                return;
            }
            match *event {
                Traffic::ResetBegins(_) => self.is_in_reset = true,
                Traffic::Reset(_) | Traffic::Gap(_) => self.is_in_reset = false,
                Traffic::Strobe(strobe) => self.access(strobe.span, strobe.read == Some(true)),
                Traffic::Bit(bit) => self.access(Span::at(bit.time), bit.read),
                Traffic::Bits(run) => run.bits().for_each(|bit| self.take(&[Traffic::Bit(bit)])),
                Traffic::Start(_) => self.message = Message::Address,
                Traffic::Byte(byte) => match (self.own, self.message) {
                    (None, _) | (_, Message::Write) => self.access(byte.span, false),
                    (Some(own), Message::Address) => self.message = self.address(&byte, own),
                    (_, Message::Other) => {}
                },
                _ => {}
            }
        }
    }

    fn note(window: Span, accesses: &mut Accesses, span: Span) {
        if window.contains(span.end) {
            accesses.get_or_insert(span).end = span.end;
        }
    }

    fn access(&mut self, span: Span, is_read: bool) {
        let window = self.session.resolution.window;
        match (is_read, self.is_in_reset) {
            (true, _) => Self::note(window, &mut self.reads, span),
            (_, true) => Self::note(window, &mut self.in_reset, span),
            _ => self.taken = Some(span),
        }
    }

    fn address(&mut self, byte: &Byte, own: &[u8]) -> Message {
        let window = self.session.resolution.window;
        let (address, is_read) = (byte.value >> 1, byte.value & 1 == 1);
        let is_own = own.is_empty() || own.contains(&address);
        let is_refused = byte.acknowledged == Some(false);
        if byte.known != 0xFF {
            return Message::Other;
        }
        if is_read {
            Self::note(window, &mut self.reads, byte.span);
            return Message::Other;
        }
        if !is_own || is_refused {
            let (accesses, addresses) = if is_own {
                &mut self.refused
            } else {
                &mut self.elsewhere
            };
            Self::note(window, accesses, byte.span);
            addresses.insert(address);
        }
        match is_own && (!is_refused || self.may_not_acknowledge) {
            true => Message::Write,
            false => Message::Other,
        }
    }

    /// The first reason for which nothing was taken.
    fn reason(&self) -> Option<(Undelivered, Span)> {
        let listed = |addresses: &BTreeSet<u8>| addresses.iter().copied().collect();
        let (refused, elsewhere) = (&self.refused, &self.elsewhere);
        let refusals = refused.0.filter(|_| !self.session.setup.host_only);
        let reasons = [
            (Undelivered::HeldInReset, self.in_reset),
            (Undelivered::NotAcknowledged(listed(&refused.1)), refusals),
            (
                Undelivered::NeverAddressed(listed(&elsewhere.1)),
                elsewhere.0,
            ),
            (Undelivered::OnlyReads, self.reads),
        ];
        let mut reasons = reasons.into_iter().filter(|_| self.taken.is_none());
        reasons.find_map(|(reason, accesses)| Some((reason, accesses?)))
    }

    pub fn finish(self) -> (Judged, Option<Undelivered>) {
        let (session, reason) = (self.session, self.reason());
        let mut rule = RuleReport::new(DELIVERED, "Writes reach the chip");
        let mut stats = RuleStats::new(Span::ALL);
        stats.pass_many(self.taken.iter().count() as u64);
        if let Some((reason, span)) = &reason {
            let (message, advice) = explain(reason, self.own.unwrap_or_default());
            let (judgement, nets) = match reason {
                Undelivered::OnlyReads => (Judgement::Inconclusive, session.bus.framing.nets()),
                Undelivered::HeldInReset => (Judgement::Fail, Vec::from_iter(session.spec.reset)),
                _ => (Judgement::Fail, session.bus.framing.nets()),
            };
            stats.record(judgement, *span, None, || message);
            (rule.pins, rule.advice) = (session.wires.names(nets), Some(advice.to_owned()));
        }
        let judged = Judged::new(rule, &[stats], &session.resolution.timebase);
        (judged, reason.map(|(reason, _)| reason))
    }
}

/// What happened, and what to do.
fn explain(reason: &Undelivered, own: &[u8]) -> (String, &'static str) {
    /// A scan of the bus calls every address.
    const MOST_LISTED: usize = 4;
    let listed = |addresses: &[u8]| match addresses.len() {
        ..=MOST_LISTED => either(&Vec::from_iter(
            addresses.iter().map(|it| format!("0x{it:02X}")),
        )),
        count => format!("{count} addresses"),
    };
    match reason {
        Undelivered::HeldInReset => (
            "every write comes while the chip is held in reset".to_owned(),
            "release the reset before the first write; if that signal is not this chip's reset, \
             tie the pin with --pin",
        ),
        Undelivered::NotAcknowledged(addresses) => (
            format!("nothing acknowledges address {}", listed(addresses)),
            "check the chip's address pins, its supply and its reset; if it is a testbench's \
             stub, give --host-only",
        ),
        Undelivered::NeverAddressed(addresses) => (
            format!(
                "the host writes to {}, and never to the chip at {}",
                listed(addresses),
                listed(own)
            ),
            "write to the chip's 7-bit address, which goes on the bus shifted left by one",
        ),
        Undelivered::OnlyReads => (
            "every access is a read, so nothing is written to the chip".to_owned(),
            "capture a stretch with writes, and check that the R/W line goes low",
        ),
    }
}
