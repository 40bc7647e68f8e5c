//! Parses events and expressions, and looks their names up as it goes.

mod checks;

use std::fmt::Display;
use std::ops::Range;

use winnow::ascii::multispace0;
use winnow::combinator::{alt, delimited, repeat};
use winnow::token::{any, take_while};
use winnow::{LocatingSlice, Parser as _};

use super::check::TRIGGERS;
use super::pin::read_name;
use super::{BusEvent, Check, Event, Item, LineId, Net, NetId, Nets, Pins, Trigger};
use crate::units::text::suggest;

const MAX_DEPTH: usize = 32;
const MAX_NETS: usize = 2048;

/// The pins, signals and bus events that an expression may name.
pub(super) struct Names<'a> {
    pub pins: &'a Pins,
    pub nets: &'a mut Nets,
    /// An invalid signal has no net, and using it reports no further mistake.
    pub signals: Vec<(String, Option<NetId>)>,
    pub events: &'static [(&'static str, BusEvent)],
}

impl<'a> Names<'a> {
    pub fn new(pins: &'a Pins, nets: &'a mut Nets) -> Self {
        Self {
            pins,
            nets,
            signals: Vec::new(),
            events: &[],
        }
    }

    /// Reads a table of signals. Each may use those above it.
    pub fn define(&mut self, table: Option<Item<'_>>) {
        for (key, value) in table.map(Item::entries).unwrap_or_default() {
            let net = self.expression(value);
            match read_name(key) {
                Some(name) if self.pins.find(name).is_some() => {
                    key.reject::<()>(format!("`{name}` is a pin"), "give the signal another name");
                }
                Some(_) if self.signals.len() == MAX_NETS => {
                    let message = format!("there are more signals than the limit of {MAX_NETS}");
                    key.reject::<()>(message, "leave out those that no rule needs");
                    return;
                }
                Some(name) => self.signals.push((name.to_owned(), net)),
                None => {}
            }
        }
    }

    /// The signal that a framing supplies. One of the spec's own with that name stands.
    pub fn define_answering(&mut self) {
        const NAME: &str = "answering";
        if !self.has_signal(NAME) {
            let net = self.nets.add(Net::Answering);
            self.signals.push((NAME.to_owned(), Some(net)));
        }
    }

    fn has_signal(&self, name: &str) -> bool {
        (self.signals.iter()).any(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    pub fn expression(&mut self, item: Item<'_>) -> Option<NetId> {
        Parser::whole(self, item, |parser| parser.expression(0))
    }

    pub fn group(&mut self, item: Item<'_>) -> Option<Vec<NetId>> {
        Parser::whole(self, item, |parser| parser.group())
    }

    /// The edge of one signal.
    pub fn edge(&mut self, item: Item<'_>) -> Option<Event> {
        let event = Parser::whole(self, item, |parser| parser.event())?;
        match (event.trigger, event.nets.len(), event.condition) {
            (Trigger::Rise | Trigger::Fall, 1, None) => Some(event),
            _ => item.reject("this is not one edge", "write one such as \"posedge CLK\""),
        }
    }

    pub fn check(&mut self, item: Item<'_>) -> Option<Check> {
        Parser::whole(self, item, |parser| parser.check())
    }
}

type Token<'t> = (&'t str, Range<usize>);

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let word = take_while(1.., is_word_char);
    let token = alt((word, "&&&", "&&", "||", "??", any.take()));
    let mut all = repeat(0.., delimited(multispace0, token.with_span(), multispace0));
    let tokens: Result<_, winnow::error::EmptyError> =
        all.parse_next(&mut LocatingSlice::new(text));
    tokens.unwrap_or_default()
}

struct Parser<'p, 'a, 't> {
    names: &'p mut Names<'a>,
    item: Item<'t>,
    /// The remaining tokens, in reverse order.
    tokens: Vec<Token<'t>>,
    length: usize,
    /// Set by an unknown name. Parsing goes on, to find further mistakes.
    failed: bool,
}

impl<'p, 'a, 't> Parser<'p, 'a, 't> {
    fn whole<T>(
        names: &'p mut Names<'a>,
        item: Item<'t>,
        parse: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let text = item.text()?;
        let mut parser = Self {
            names,
            item,
            tokens: tokens(text).into_iter().rev().collect(),
            length: text.len(),
            failed: false,
        };
        let parsed = parse(&mut parser)?;
        if !parser.tokens.is_empty() {
            return parser.expected("nothing more");
        }
        (!parser.failed).then_some(parsed)
    }

    fn here(&self) -> Range<usize> {
        let end = self.length..self.length;
        self.tokens.last().map_or(end, |(_, span)| span.clone())
    }

    fn expected<T>(&self, wanted: impl Display) -> Option<T> {
        let message = match self.tokens.last() {
            Some((token, _)) => format!("unexpected `{token}`"),
            None => "the text ends too soon".to_owned(),
        };
        (self.item).reject_part(self.here(), message, format!("expected {wanted}"))
    }

    fn eat(&mut self, wanted: &str) -> bool {
        let found = (self.tokens).pop_if(|(token, _)| token.eq_ignore_ascii_case(wanted));
        found.is_some()
    }

    fn require(&mut self, wanted: &str) -> Option<()> {
        self.eat(wanted)
            .then_some(())
            .or_else(|| self.expected(format!("`{wanted}`")))
    }

    fn word(&mut self, wanted: &str) -> Option<Token<'t>> {
        let word = self
            .tokens
            .pop_if(|(token, _)| token.starts_with(is_word_char));
        word.or_else(|| self.expected(wanted))
    }

    /// The line of a wide pin that `[3]` picks, or all of its `lines`.
    fn indexed(&mut self, lines: Vec<LineId>) -> Option<Vec<LineId>> {
        if !self.eat("[") {
            return Some(lines);
        }
        let (index, span) = self.word("the number of a line")?;
        let Some(&line) = index.parse().ok().and_then(|bit: usize| lines.get(bit)) else {
            let advice = format!("the pin's last is {}", lines.len() - 1);
            return (self.item).reject_part(span, format!("there is no line {index}"), advice);
        };
        self.require("]").map(|()| vec![line])
    }

    fn event(&mut self) -> Option<Event> {
        let next = self.tokens.last().map_or("", |(token, _)| *token);
        let events = self
            .names
            .events
            .iter()
            .filter(|_| self.names.pins.find(next).is_none() && !self.names.has_signal(next));
        let mut event =
            if let Some((_, event)) = { events }.find(|(n, _)| n.eq_ignore_ascii_case(next)) {
                self.tokens.pop();
                Event::new(Trigger::Bus(*event), Vec::new())
            } else {
                let trigger = TRIGGERS.iter().find(|(word, _)| self.eat(word));
                Event::new(trigger.map_or(Trigger::Change, |(_, t)| *t), self.group()?)
            };
        if self.eat("&&&") {
            event.condition = Some(self.expression(0)?);
        }
        Some(event)
    }

    fn group(&mut self) -> Option<Vec<NetId>> {
        if !self.eat("{") {
            return self.member();
        }
        let nets = self.members()?;
        self.require("}").map(|()| nets)
    }

    fn members(&mut self) -> Option<Vec<NetId>> {
        let mut nets = self.member()?;
        while self.eat(",") {
            let member = self.member()?;
            let new: Vec<NetId> = member
                .into_iter()
                .filter(|net| !nets.contains(net))
                .collect();
            nets.extend(new);
        }
        Some(nets)
    }

    /// The nets of one name; none for an unknown one.
    fn member(&mut self) -> Option<Vec<NetId>> {
        let as_net = if self.eat("driven") {
            Net::Driven
        } else {
            Net::Line
        };
        let (name, span) = self.word("a pin or a signal")?;
        if let Some(lines) = self.names.pins.find(name) {
            return (self.indexed(lines)?.into_iter())
                .map(|line| self.add(as_net(line)))
                .collect();
        }
        let signals = &self.names.signals;
        let signal = signals
            .iter()
            .rfind(|(known, _)| known.eq_ignore_ascii_case(name));
        if signal.is_none() {
            let pins = self.names.pins.all.iter().map(|pin| pin.name.as_str());
            let known = pins.chain(signals.iter().map(|(name, _)| name.as_str()));
            let known = known.chain(self.names.events.iter().map(|(name, _)| *name));
            // A pin follows, so this word was meant as an edge, such as `posedge`.
            if self
                .tokens
                .last()
                .is_some_and(|(next, _)| self.names.pins.find(next).is_some())
            {
                let advice = suggest(name, TRIGGERS.iter().map(|(word, _)| *word));
                return (self.item).reject_part(span, format!("unknown edge `{name}`"), advice);
            }
            let message = format!("unknown pin `{name}`");
            let advice = (!self.item.is_swamped()).then(|| suggest(name, known));
            (self.item).reject_part::<()>(span, message, advice.unwrap_or_default());
        }
        let net = signal.and_then(|(_, net)| *net);
        self.failed |= net.is_none();
        Some(net.into_iter().collect())
    }

    fn expression(&mut self, depth: usize) -> Option<NetId> {
        let mut net = self.conjunction(depth)?;
        loop {
            let join = if self.eat("|") || self.eat("||") {
                Net::Or
            } else if self.eat("??") {
                Net::Else
            } else {
                return Some(net);
            };
            let other = self.conjunction(depth)?;
            net = self.add(join(net, other))?;
        }
    }

    fn conjunction(&mut self, depth: usize) -> Option<NetId> {
        let mut net = self.operand(depth)?;
        while self.eat("&") || self.eat("&&") {
            let other = self.operand(depth)?;
            net = self.add(Net::And(net, other))?;
        }
        Some(net)
    }

    fn operand(&mut self, depth: usize) -> Option<NetId> {
        let span = self.here();
        if depth > MAX_DEPTH {
            let message = format!("this is nested deeper than the limit of {MAX_DEPTH}");
            return (self.item).reject_part(span, message, "name a part of it in `signals`");
        }
        if self.eat("!") || self.eat("~") {
            let inner = self.operand(depth + 1)?;
            return self.add(Net::Not(inner));
        }
        if self.eat("(") {
            let inner = self.expression(depth + 1)?;
            return self.require(")").map(|()| inner);
        }
        match self.member()?[..] {
            [net] => Some(net),
            [] => None,
            _ => (self.item).reject_part(span, "this pin has several lines", "name one of them"),
        }
    }

    fn add(&mut self, net: Net) -> Option<NetId> {
        if self.names.nets.len() >= MAX_NETS {
            let message = format!("the spec has more terms than the limit of {MAX_NETS}");
            return self.item.reject(message, "split it into several");
        }
        Some(self.names.nets.add(net))
    }
}
