//! A host that writes traffic, on an exact time axis in nanoseconds.

use super::{Conditions, Controller, Transfer, View};
use crate::bus::{Bit, Byte, Protocol, Strobe, Traffic, Wiring};
use crate::capture::{Span, Ticks, Timebase};
use crate::model::{Judged, RuleReport, Status};
use crate::spec::{Bus, Framing, LinkSpec};
use crate::timing::verdict::TimeResolution;
use crate::{Seconds, Setup, Spec};

pub const US: Ticks = 1_000;
pub const MS: Ticks = 1_000_000;

pub struct Host {
    pub spec: Spec,
    pub wiring: Wiring,
    pub setup: Setup,
    pub sample_period: Option<Seconds>,
    pub traffic: Vec<Traffic>,
    pub now: Ticks,
}

pub struct Outcome {
    pub transfers: Vec<Transfer>,
    pub rules: Vec<Judged>,
    pub view: View,
}

impl Host {
    pub fn new(spec: &str, protocol: Protocol) -> Self {
        Self {
            spec: Spec::load(spec).unwrap(),
            wiring: Wiring {
                protocol,
                data_lines: if protocol == Protocol::Parallel {
                    0xFF
                } else {
                    1
                },
                width: 8,
                has_address: true,
                has_register: true,
                has_frames: true,
                has_reply: true,
                has_reset: true,
            },
            setup: Setup::default(),
            sample_period: None,
            traffic: Vec::new(),
            now: 0,
        }
    }

    pub fn wait(&mut self, time: Ticks) -> &mut Self {
        self.now += time;
        self
    }

    /// An event that takes no time.
    pub fn mark(&mut self, event: fn(Ticks) -> Traffic) -> &mut Self {
        self.traffic.push(event(self.now));
        self
    }

    pub fn reset(&mut self) -> &mut Self {
        self.mark(|now| Traffic::Reset(Span::at(now)))
    }

    /// One microsecond long.
    pub fn strobe(&mut self, register: u8, read: bool, data: u8) -> &mut Self {
        self.traffic.push(Traffic::Strobe(Strobe {
            span: Span::new(self.now, self.now + US),
            read: Some(read),
            register: Some(register),
            strobe: 0,
            data: u16::from(data) & self.wiring.data_lines,
            known: self.wiring.data_lines,
        }));
        self.wait(US)
    }

    /// Changes the last strobe.
    pub fn spoil(&mut self, change: impl FnOnce(&mut Strobe)) -> &mut Self {
        match self.traffic.last_mut() {
            Some(Traffic::Strobe(strobe)) => change(strobe),
            _ => panic!("the last event is no strobe"),
        }
        self
    }

    /// A microsecond each. A digit is the level of both the input and the output.
    pub fn bits(&mut self, digits: &str, register: bool) -> &mut Self {
        for digit in digits.chars().filter(|&digit| digit != ' ') {
            let level = digit.to_digit(2).map(|level| level == 1);
            self.traffic.push(Traffic::Bit(Bit {
                time: self.now,
                place: 0,
                read: false,
                data: level,
                register: Some(register),
                reply: level,
            }));
            self.wait(US);
        }
        self
    }

    /// An I2C message from START to STOP.
    pub fn message(&mut self, bytes: &[u8], acknowledged: bool) -> &mut Self {
        self.mark(Traffic::Start);
        for &value in bytes {
            self.traffic.push(Traffic::Byte(Byte {
                span: Span::new(self.now, self.now + 80 * US),
                value,
                known: 0xFF,
                acknowledged: Some(acknowledged),
            }));
            self.wait(90 * US);
        }
        self.mark(Traffic::Stop)
    }

    /// That of the spec's first bus that carries this traffic.
    fn link(&self) -> Option<&LinkSpec> {
        let carries = |bus: &&Bus| match (&bus.framing, self.wiring.protocol) {
            (Framing::Serial(roles), Protocol::Serial | Protocol::ThreeWire) => {
                roles.word == self.wiring.width
            }
            (Framing::Parallel(_), Protocol::Parallel) | (Framing::I2c(_), Protocol::I2c) => true,
            _ => false,
        };
        self.spec.buses.iter().find(carries)?.link.as_ref()
    }

    pub fn run(&self) -> Outcome {
        let timebase = Timebase {
            tick: Seconds::from_ns(1),
            origin: Seconds::default(),
        };
        let mut controller = Controller::new(Conditions {
            spec: self.spec.controller.as_ref(),
            link: self.link(),
            oscillator: self.spec.oscillator,
            supply: 0,
            wiring: self.wiring,
            resolution: TimeResolution::new(timebase, self.sample_period),
            setup: &self.setup,
        })
        .unwrap();
        let mut transfers = Vec::new();
        let mut sink = |transfer| transfers.push(transfer);
        controller.feed(&self.traffic, &mut sink);
        let conclusion = controller.finish(Span::new(0, self.now), &mut sink);
        Outcome {
            transfers,
            rules: conclusion.rules,
            view: conclusion.view.unwrap(),
        }
    }
}

impl Outcome {
    #[track_caller]
    pub fn rule(&self, id: &str) -> &RuleReport {
        let mut rules = self.rules.iter().map(|judged| &judged.rule);
        rules.find(|rule| rule.id == id).expect("no such rule")
    }

    #[track_caller]
    pub fn status(&self, id: &str) -> Status {
        self.rule(id).status
    }

    #[track_caller]
    pub fn worst(&self, id: &str) -> &str {
        &self.rule(id).worst.as_ref().unwrap().message
    }

    /// The rules that have a finding.
    pub fn raised(&self) -> Vec<&str> {
        let raised = self.rules.iter().filter(|rule| !rule.findings.is_empty());
        raised.map(|judged| judged.rule.id.as_str()).collect()
    }

    /// The bytes, as `28 0C 48`.
    pub fn bytes(&self) -> String {
        let hex = |t: &Transfer| t.byte.map_or("??".to_owned(), |byte| format!("{byte:02X}"));
        self.transfers.iter().map(hex).collect::<Vec<_>>().join(" ")
    }

    pub fn last_meaning(&self) -> String {
        self.transfers.last().unwrap().to_string()
    }

    /// The rows of text, without their trailing spaces.
    pub fn text(&self) -> Vec<&str> {
        let rows = self.view.screen.text.as_ref().unwrap();
        rows.iter().map(|row| row.trim_end()).collect()
    }

    pub fn row(&self, common: usize) -> &str {
        &self.view.screen.pixels[common]
    }

    /// The dots on one SEG pin, from the first COM down.
    pub fn column(&self, segment: usize) -> String {
        let rows = self.view.screen.pixels.iter();
        rows.map(|row| &row[segment..=segment]).collect()
    }

    pub fn notes(&self) -> String {
        self.view.notes.join("\n")
    }
}
