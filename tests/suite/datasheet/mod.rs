//! Every digital row of every timing table, at its limit and 1 ns past it.
//!
//! The numbers come from the datasheets and never from `specs/`, so that a wrong spec fails.
//!
//! A row's waveform is a script: steps 20 µs apart, with the interval under test in brackets.
//! `RS=1, [E=1, E=0]` is an E pulse. Steps inside the brackets are spread evenly.

pub mod advice;
mod analog;
mod character;
mod character_rules;
mod colour;
mod graphic;
mod graphic_rules;
mod i2c;
mod oled;
mod segment;
mod segment_drivers;
mod small_lcd;
mod table;
mod waveforms;

use wavelint::report::{RuleReport, Status};
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;

const STEP: i64 = 20_000;

/// One chip on one bus, at one supply voltage.
struct Bench {
    spec: Spec,
    setup: Setup,
    idle: &'static str,
    /// What breaking a limit comes to.
    broken: Status,
}

const LARGE_SCREENS: &str = "ili9341 ks0108 ml9051g ml9059 pcd8544 sh1106 ssd1306 st7565r \
                             st7567 st7735s st7789v st7920 uc1701";

impl Bench {
    fn new(spec: &str, bus: &str, vdd: &str, idle: &'static str) -> Self {
        let mut setup = Setup::default();
        setup.bus = Some(bus.to_owned());
        setup.vdd = Some(vdd.parse().unwrap());
        // These checks read no picture, and drawing a large one would take most of their time.
        let has_large_screen = LARGE_SCREENS.split(' ').any(|chip| chip == spec);
        let bare = format!("format = 1\nextends = '{spec}'\ncontroller = false");
        let spec = if has_large_screen {
            Spec::parse(spec, &bare)
        } else {
            Spec::load(spec)
        };
        Self {
            spec: spec.unwrap(),
            setup,
            idle,
            broken: Status::Fail,
        }
    }

    fn on_external_clock(mut self) -> Self {
        self.setup.external_clock = true;
        self
    }

    fn advisory(mut self) -> Self {
        self.broken = Status::Warning;
        self
    }

    #[track_caller]
    fn at_least(&self, id: &str, ns: i64, script: &str) {
        let rule = self.passes(id, ns, script);
        assert_eq!(rule.limit.unwrap().min, Some(ns as f64), "{rule:#?}");
        assert_eq!(rule.observed.unwrap().min, Some(ns as f64), "{rule:#?}");
        if ns != 0 {
            assert_eq!(self.breaks(id, ns - 1, script), (ns - 1) as f64, "{id}");
        }
        self.follows_advice(id, ns, 1, script);
    }

    #[track_caller]
    fn at_most(&self, id: &str, ns: i64, script: &str) {
        let rule = self.passes(id, ns, script);
        assert_eq!(rule.limit.unwrap().max, Some(ns as f64), "{rule:#?}");
        assert_eq!(rule.observed.unwrap().max, Some(ns as f64), "{rule:#?}");
        assert_eq!(self.breaks(id, ns + 1, script), (ns + 1) as f64, "{id}");
        self.follows_advice(id, ns, -1, script);
    }

    /// The brackets hold one period.
    #[track_caller]
    fn no_faster_than(&self, id: &str, hertz: f64, script: &str) {
        let period = (1e9 / hertz).ceil() as i64;
        let rule = self.passes(id, period, script);
        assert_eq!(rule.limit.unwrap().max, Some(hertz), "{rule:#?}");
        self.breaks_as_frequency(id, period - 1, script);
        self.follows_advice(id, period, 1, script);
    }

    #[track_caller]
    fn no_slower_than(&self, id: &str, hertz: f64, script: &str) {
        let period = (1e9 / hertz).floor() as i64;
        let rule = self.passes(id, period, script);
        assert_eq!(rule.limit.unwrap().min, Some(hertz), "{rule:#?}");
        self.breaks_as_frequency(id, period + 1, script);
        self.follows_advice(id, period, -1, script);
    }

    /// A rise or fall time, which logic levels cannot show.
    #[track_caller]
    fn edge_at_most(&self, id: &str, ns: i64, script: &str) {
        let (rule, _) = self.play(id, STEP, script);
        assert_eq!(rule.status, Status::NotMeasurable, "{rule:#?}");
        assert_eq!(rule.limit.unwrap().max, Some(ns as f64), "{rule:#?}");
        assert_eq!(rule.advisory, self.broken == Status::Warning, "{rule:#?}");
    }

    #[track_caller]
    fn passes(&self, id: &str, ns: i64, script: &str) -> RuleReport {
        let (rule, _) = self.play(id, ns, script);
        assert_eq!(rule.status, Status::Pass, "at {ns} ns: {rule:#?}");
        rule
    }

    /// Asserts one finding, on the edges in brackets, and gives its value.
    #[track_caller]
    fn breaks(&self, id: &str, ns: i64, script: &str) -> f64 {
        let (rule, from) = self.play(id, ns, script);
        let outcome = (rule.status, rule.failed);
        assert_eq!(outcome, (self.broken, 1), "at {ns} ns: {rule:#?}");
        let finding = rule.worst.unwrap();
        let edges = [from.min(from + ns), from.max(from + ns)].map(|time| time as f64);
        assert_eq!([finding.start_ns, finding.end_ns], edges, "{finding:#?}");
        finding.measured.unwrap()
    }

    #[track_caller]
    fn breaks_as_frequency(&self, id: &str, period: i64, script: &str) {
        let hertz = self.breaks(id, period, script);
        assert!((hertz - 1e9 / period as f64).abs() < 0.01, "{id}: {hertz}");
    }

    /// Gives the rule, and the time of the opening bracket.
    #[track_caller]
    fn play(&self, id: &str, ns: i64, script: &str) -> (RuleReport, i64) {
        let (trace, from) = self.trace(ns, script);
        (self.rule(id, &trace), from)
    }

    fn trace(&self, ns: i64, script: &str) -> (Trace, i64) {
        let (before, rest) = script.split_once('[').unwrap();
        let (inside, after) = rest.split_once(']').unwrap();
        let [before, inside, after] = [before, inside, after].map(steps);
        let from = STEP * (before.len() as i64 + 1);
        let times = (1..=before.len() as i64).map(|n| n * STEP);
        let gaps = inside.len() as i64 - 1;
        let times = times.chain((0..=gaps).map(|n| from + ns * n / gaps));
        let times = times.chain((1..).map(|n| from + ns + n * STEP));
        let trace = (times.zip([before, inside, after].concat()))
            .fold(Trace::new(self.idle), |trace, (time, step)| {
                trace.at(time, step)
            });
        (trace, from)
    }

    #[track_caller]
    fn rule(&self, id: &str, trace: &Trace) -> RuleReport {
        let report = trace.check(&self.spec, &self.setup);
        let rule = report.rules.into_iter().find(|rule| rule.id == id);
        rule.unwrap_or_else(|| panic!("{} has no rule {id}", self.spec.id()))
    }
}

fn steps(script: &str) -> Vec<&str> {
    let steps = script.split(',').map(str::trim);
    steps.filter(|step| !step.is_empty()).collect()
}
